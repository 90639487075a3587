"""A rule's chain, carried through the arrivals: in one order, in random order, or in search of the worst."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import accumulate, permutations
from math import factorial, perm, prod
from operator import or_
from typing import Any, NamedTuple

from sympy import S

from instances.numbers import common_multiple
from verify.engines.chain import Chain, Laws, Newcomer, State
from verify.engines.sums import Lows, Sums, aims, keep_lower
from verify.work.budget import Task, require_time

NAME = "The stepwise engine"
ADVICE = "Try fewer agents, a rule that remembers less, or `verify simulate` for an estimate."

# What one set of agents costs at the least: in random order, and when each has a distribution of states of its own.
_MASS_NANOSECONDS, _ORDER_NANOSECONDS = 100, 20_000
# Orders of this many agents that all differ are taken as a sign that none will ever merge.
_TELLING_PREFIX = 4


class Start(NamedTuple):
    """The states after the rule's start that look alike to an adversary, as masses over a denominator."""

    seen: Hashable
    laws: Laws
    waiting: tuple[str, ...]
    masses: dict[State, int]
    denominator: int


def starts(chain: Chain, laws: Laws, seen: Hashable = (), share: int = 1, total: int = 1) -> Iterator[Start]:
    moves = chain.first_moves(laws)
    scale = common_multiple(*{move[2] for _, move in moves})
    by_observed: dict[tuple[str, ...], dict[State, int]] = defaultdict(lambda: defaultdict(int))
    for observed, (state, numerator, denominator, _) in moves:
        by_observed[observed][state] += share * numerator * (scale // denominator)
    for observed, masses in by_observed.items():
        waiting = tuple(agent for agent in laws if agent not in observed)
        yield Start((seen, observed), laws, waiting, masses, scale * total)


class Walk:
    """`spend` is told how many moves were made.

    With `bits`, a walk in one order or in random order rounds its masses down to so many binary places. What it adds up
    is then a lower bound, and the masses no longer sum to 1.
    """

    def __init__(self, chain: Chain, spend: Callable[[int], None], bits: int | None = None) -> None:
        self.chain, self._spend, self._bits = chain, spend, bits

    def _rounded(self, tables: Iterable[dict[Any, int]], denominator: int) -> int:
        """Round the masses in place, and return their new denominator."""
        if self._bits is None or denominator >> self._bits == 0:
            return denominator
        for masses in tables:
            for key, mass in masses.items():
                masses[key] = (mass << self._bits) // denominator
        return 1 << self._bits

    def _advance(
        self, masses: dict[State, int], denominator: int, arrival: Newcomer, time: int, sums: Sums
    ) -> tuple[dict[State, int], int]:
        moves = [(mass, self.chain.moves(state, arrival, time)) for state, mass in masses.items()]
        scale = common_multiple(*{move[2] for _, own in moves for move in own})
        following: dict[State, int] = defaultdict(int)
        prizes: dict[Any, int] = defaultdict(int)
        for mass, own in moves:
            for state, numerator, below, prize in own:
                moved = mass * (numerator * (scale // below))
                following[state] += moved
                if prize is not None:
                    prizes[state[2].draws, prize] += moved
        self._spend(sum(len(own) for _, own in moves))
        self.chain.pay(sums, arrival.agents, prizes, denominator * scale)
        return following, denominator * scale

    def in_order(self, start: Start, order: Sequence[str], sums: Sums) -> None:
        chain, masses, denominator = self.chain, start.masses, start.denominator
        wanted = [
            *accumulate((chain.wanted_by([agent]) for agent in reversed(order)), or_, initial=chain.wanted_by([]))
        ]
        with Task(NAME, len(order), ADVICE, unit="arrivals") as task:
            for place, agent in enumerate(order):
                arrival = chain.newcomer((agent,), start.laws, wanted[len(order) - place - 1])
                time = len(start.laws) - len(order) + place
                masses, denominator = self._advance(masses, denominator, arrival, time, sums)
                denominator = self._rounded([masses], denominator)
                task.advance()
        chain.close(sums, masses.items(), denominator)

    def in_random_order(self, sums: Sums) -> None:
        """Each state has a mass for each set of waiting agents, written as one bit field of counts."""
        chain, laws = self.chain, self.chain.stage.distributions
        queues = chain.queues(laws, laws)
        sets = prod(len(queue) + 1 for queue in queues)
        require_time(NAME, sets, "sets of agents or more", _MASS_NANOSECONDS * len(queues), ADVICE)
        shifts = [0, *accumulate(len(queue).bit_length() for queue in queues)]
        units = {agent: 1 << shift for queue, shift in zip(queues, shifts, strict=False) for agent in queue}
        arrivals = [(chain.newcomer(queue, laws), units[queue[0]]) for queue in queues]
        begun = list(starts(chain, laws))
        layer: dict[State, dict[int, int]] = {}
        denominator = first = begun[0].denominator
        with Task(NAME, sets, ADVICE, unit="sets of agents") as task:
            for time in range(len(laws) + 1):
                for start in (start for start in begun if len(start.waiting) == len(laws) - time):
                    waiting = sum(map(units.__getitem__, start.waiting))
                    for state, mass in start.masses.items():
                        own = layer.setdefault(state, defaultdict(int))
                        own[waiting] += mass * denominator // first if self._bits else mass * (denominator // first)
                if time < len(laws):
                    met = len({waiting for own in layer.values() for waiting in own})
                    layer, denominator = self._scatter(layer, denominator, arrivals, time, sums)
                    denominator = self._rounded(layer.values(), denominator)
                    task.advance(met)
        chain.close(sums, ((state, own[0]) for state, own in layer.items()), denominator)
        for first_agent, *others in queues:
            sums.parts.update({("served", other): sums.parts.get(("served", first_agent), {}) for other in others})

    def _scatter(
        self,
        layer: dict[State, dict[int, int]],
        denominator: int,
        arrivals: Sequence[tuple[Newcomer, int]],
        time: int,
        sums: Sums,
    ) -> tuple[dict[State, dict[int, int]], int]:
        """One arrival in random order. A state's moves are found once for all the sets of agents that it has."""
        chain, work = self.chain, []
        fields = [((1 << len(arrival.agents).bit_length()) - 1) * unit for arrival, unit in arrivals]
        for state, own in layer.items():
            somewhere = 0
            for waiting in own:
                somewhere |= waiting
            for number, (arrival, _) in enumerate(arrivals):
                if somewhere & fields[number]:
                    work.append((own, number, chain.moves(state, arrival, time)))
        scale = common_multiple(*{move[2] for _, _, moves in work for move in moves})
        following: dict[State, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        prizes: list[dict[Any, int]] = [defaultdict(int) for _ in arrivals]
        for own, number, moves in work:
            field, unit = fields[number], arrivals[number][1]
            if field == unit:
                sent = [(waiting - unit, mass) for waiting, mass in own.items() if waiting & field]
            else:
                sent = [(w - unit, mass * ((w & field) // unit)) for w, mass in own.items() if w & field]
            for state, numerator, below, prize in moves:
                target, factor = following[state], numerator * (scale // below)
                for waiting, mass in sent:
                    target[waiting] += mass * factor
                if prize is not None:
                    prizes[number][state[2].draws, prize] += factor * sum([mass for _, mass in sent])
            self._spend(len(sent) * len(moves))
        denominator *= scale * (len(chain.stage.agents) - time)
        for (arrival, _), won in zip(arrivals, prizes, strict=True):
            chain.pay(sums, arrival.agents, won, denominator)
        return following, denominator

    def lows(self, start: Start) -> Lows:
        """The least mean of each measure over all orders. Prefixes with the same agents and the same states merge."""
        chain, places, measures = self.chain, self.chain.stage.places, aims(self.chain.scorecard)
        queues = chain.queues(start.waiting, start.laws, apart=chain.scorecard.objective.is_by_agent)
        sets = prod(len(queue) + 1 for queue in queues)
        require_time(NAME, sets, "sets of agents or more", _ORDER_NANOSECONDS * len(queues), ADVICE)
        nothing: Lows = dict.fromkeys(measures, (S.Zero, ()))
        layer = {((0,) * len(queues), start.denominator, frozenset(start.masses.items())): nothing}
        with Task(NAME, sets, ADVICE, unit="sets of agents") as task:
            for step in range(len(start.waiting)):
                if step == _TELLING_PREFIX and len(layer) == perm(len(start.waiting), step):
                    require_time(NAME, factorial(len(start.waiting)), "orders", _ORDER_NANOSECONDS, ADVICE)
                time, turns = len(start.laws) - len(start.waiting) + step, {}
                following: dict[Any, Lows] = defaultdict(dict)
                for (come, denominator, masses), lows in layer.items():
                    if come not in turns:
                        turns[come] = list(self._turns(queues, come, start.laws))
                    for arrival, later in turns[come]:
                        after, below = self._advance(dict(masses), denominator, arrival, time, gains := Sums())
                        reached = following[later, below, frozenset(after.items())]
                        keep_lower(reached, _plus(lows, gains, (places[arrival.agents[0]],)))
                layer = following
                task.advance(len(turns))
        least: Lows = {}
        for (_, denominator, masses), lows in layer.items():
            chain.close(gains := Sums(), masses, denominator)
            keep_lower(least, _plus(lows, gains, ()))
        return least

    def _turns(
        self, queues: Sequence[tuple[str, ...]], come: tuple[int, ...], laws: Laws
    ) -> Iterator[tuple[Newcomer, tuple[int, ...]]]:
        """Who can come next, when so many have come from each queue, and the counts after that."""
        for number, (queue, count) in enumerate(zip(queues, come, strict=True)):
            if count < len(queue):
                later = (*come[:number], count + 1, *come[number + 1 :])
                wanted = self.chain.wanted_by(agent for own, n in zip(queues, later, strict=True) for agent in own[n:])
                yield self.chain.newcomer((queue[count],), laws, wanted), later

    def lows_with_foresight(self) -> Lows:
        """As `lows`, for a rule that reads the order, so that no two orders share anything."""
        chain, least = self.chain, dict[Any, Any]()
        agents, count = chain.stage.agents, factorial(len(chain.stage.agents))
        require_time(NAME, count, "orders", _ORDER_NANOSECONDS * len(agents), ADVICE)
        with Task(NAME, count, ADVICE, unit="orders") as task:
            for places in permutations(range(len(agents))):
                chain.order = tuple(agents[place] for place in places)
                (start,) = starts(chain, chain.stage.distributions)
                self.in_order(start, chain.order, sums := Sums())
                keep_lower(least, {measure: (sums[measure], places) for measure in aims(chain.scorecard)})
                task.advance()
        return least


def _plus(lows: Lows, gains: Sums, places: tuple[int, ...]) -> Lows:
    return {
        measure: (mean + gains[measure] if measure in gains.parts else mean, order + places)
        for measure, (mean, order) in lows.items()
    }
