"""The by-rank engine with cells: a rule's states, each with the density of the draws that it remembers.

A rule that only compares cannot tell apart two runs whose draws lie in the same cells in the same order. So those
merge, and the state keeps their joint density in place of a probability.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import accumulate, permutations
from math import factorial, prod
from operator import or_
from typing import Any, NamedTuple, TypeAlias

from instances.bits import union
from instances.memo import Memo
from instances.weights import Weights
from verify.engines.by_rank.cell_run import Position
from verify.engines.by_rank.cell_step import ADVICE, NAME, Branch, CellSteps, Situation
from verify.engines.by_rank.coefficients import Coefficient
from verify.engines.by_rank.densities import Density, add_to, keeping, mass_of, with_draws
from verify.engines.by_rank.functions import Functions
from verify.engines.sums import TOTAL
from verify.offline.residual import residual_for
from verify.online.objectives import OPTIMAL, WEIGHT, Measure
from verify.online.rules import Rule
from verify.online.sample_rules import SampleRule
from verify.online.worlds import Setting
from verify.work.budget import Task, require_time

_SET_NANOSECONDS = 300_000
_WORST_ORDER_ADVICE = f"The worst order is what costs: try --order listed. {ADVICE}"


class _State(NamedTuple):
    """`others` are the agents who were observed, or in random order the number who still wait in each queue."""

    situation: Situation
    rest: Any
    time: int
    others: Any


_Layer: TypeAlias = dict[_State, Density]


class Tally:
    """What the runs add up to. `won` is the density of the draws that were won, by (low cut, high cut, function)."""

    def __init__(self, functions: Functions) -> None:
        self._functions = functions
        self.sums: dict[Any, Coefficient] = {}
        self.won: dict[tuple[int, ...], Coefficient] = {}

    def add(self, measure: Measure, amount: Coefficient) -> None:
        add_to(self.sums, [(measure, amount)])  # type: ignore[list-item]

    def __getitem__(self, measure: Measure) -> Coefficient:
        """The measure's mean."""
        functions = self._functions
        total = self.sums.get(measure, functions.arithmetic.fraction(0))
        for (low, high, function), coefficient in self.won.items() if measure == WEIGHT else ():
            moment = functions.product[function, functions.identity]
            total += coefficient * (
                functions.antiderivative_at[moment, high] + -functions.antiderivative_at[moment, low]
            )
        return total


class CellWalk:
    """Carries the states through the arrivals. `detail` is what they keep, as in `Chain`."""

    def __init__(
        self, rule: Rule, setting: Setting, functions: Functions, steps: CellSteps, detail: frozenset[str]
    ) -> None:
        self._rule, self._stage, self._functions, self._steps, self._detail = (
            rule,
            setting.stage,
            functions,
            steps,
            detail,
        )
        system, laws = self._stage.system, self._stage.distributions
        bids = {id(law): [own if isinstance(own, Weights) else own.weights for own in law] for law in laws.values()}
        masks = {key: union(map(system.mask_of, own)) for key, own in bids.items()}
        self._wanted = {agent: -1 if "elements" in detail else masks[id(law)] for agent, law in laws.items()}
        self._residual = residual_for(system, self._wanted_by(laws))
        self._order: tuple[str, ...] | None = None
        self._gains: Memo[Any, Coefficient] = Memo(functions.arithmetic.of)
        self._task = Task(NAME)
        self.moves = 0

    def _wanted_by(self, agents: Iterable[str]) -> int:
        return union(self._wanted[agent] for agent in agents)

    def _queues(self, apart: bool = False) -> list[tuple[str, ...]]:
        """The agents, with those together whom the rule must treat alike."""
        apart = apart or self._rule.reads_names or bool(self._detail & {"names", "assigned"})
        together: dict[Hashable, list[str]] = {}
        for agent, law in self._stage.distributions.items():
            together.setdefault(agent if apart else law, []).append(agent)
        return list(map(tuple, together.values()))

    def _after(self, density: Density, branch: Branch, chance: Coefficient, agents: Sequence[str], tally: Tally) -> Any:
        """The terms of the next state's density. What one of these equal agents wins goes to the tally."""
        functions, cells, paid = self._functions, branch.cells, branch.paid
        density = with_draws(functions, {key: own * chance for key, own in density.items()}, branch.laws)
        density, remaining = keeping(functions, density, cells, {*branch.kept, paid})
        if branch.gain:
            gain = self._gains[branch.gain]
            won, own = keeping(functions, density, remaining, {paid})
            served = mass_of(functions, won, own)
            if paid is None:
                tally.add(WEIGHT, served * gain)
            else:
                add_to(tally.won, (((*own[0][:2], key[paid]), mass * gain) for key, mass in won.items()))
            tally.add(("served", agents[0]), served * functions.arithmetic.fraction(1, len(agents)))
            density, _ = keeping(functions, density, remaining, branch.kept)
        self.moves += 1
        self._task.advance(0)
        return ((tuple([key[draw] for draw in branch.kept]), mass) for key, mass in density.items())

    def _begun(self, others: Callable[[frozenset[str]], Any]) -> _Layer:
        """The states after the rule's start."""
        rest, agents, one = self._residual.start, self._stage.agents, self._functions.arithmetic.fraction(1)
        position = Position(None, self._residual.fitting(rest), self._wanted_by(agents), None, self._order)
        layer: _Layer = {}
        for branch, chance in self._steps.start(position).items():
            state = _State(branch.following, rest, len(branch.observed), others(branch.observed))
            add_to(layer.setdefault(state, {}), self._after({(): one}, branch, chance, (), Tally(self._functions)))
        for agent in agents if isinstance(self._rule, SampleRule) else ():
            earlier, layer = layer, {}
            for state, density in earlier.items():
                for branch, chance in self._steps.learn(state.situation, agent, position).items():
                    terms = self._after(density, branch, chance, (), Tally(self._functions))
                    add_to(layer.setdefault(state._replace(situation=branch.following), {}), terms)
            self._tidy(layer)
        return layer

    def _arrive(
        self,
        state: _State,
        density: Density,
        agents: Sequence[str],
        later: int,
        others: Any,
        into: _Layer,
        tally: Tally,
    ) -> None:
        """One of these equal agents comes. `later` are the elements that those still to come want."""
        (situation, rest, time, _), residual, visible = state, self._residual, self._wanted[agents[0]] | later
        position = Position(time, residual.fitting(rest), visible, agents[0] if len(agents) == 1 else None, self._order)
        for branch, chance in self._steps.arrive(situation, agents[0], position).items():
            left = (
                residual.restrict(rest, later) if branch.element is None else residual.add(rest, branch.element, later)
            )
            terms = self._after(density, branch, chance, agents, tally)
            add_to(into.setdefault(_State(branch.following, left, time + 1, others), {}), terms)

    def _tidy(self, layer: _Layer) -> _Layer:
        self._steps.move_on()
        for state, density in layer.items():
            layer[state] = {key: mass for key, mass in density.items() if mass}
            for mass in density.values():
                self._functions.arithmetic.require_short(mass)
        return layer

    def _next(self, layer: _Layer, agent: str, later: int, tally: Tally) -> _Layer:
        """This agent comes, unless it was observed."""
        following: _Layer = {}
        for state, density in layer.items():
            if agent in state.others:
                add_to(following.setdefault(state, {}), density.items())
            else:
                self._arrive(state, density, (agent,), later, state.others, following, tally)
        return self._tidy(following)

    def _close(self, layer: _Layer, tally: Tally) -> Tally:
        for state, density in layer.items():
            mass = mass_of(self._functions, density, state.situation.cells)
            for measure in (TOTAL, OPTIMAL) if state.situation.is_optimal else (TOTAL,):
                tally.add(measure, mass)
        return tally

    def in_order(self, order: Sequence[str], stands_for_others: bool = False) -> Tally:
        """An order `stands_for_others` if the search for the worst took those as equal, unless the rule reads it."""
        self._order = None if stands_for_others and "order" not in self._detail else tuple(order)
        tally = Tally(self._functions)
        wanted = [
            *accumulate((self._wanted[agent] for agent in order[:0:-1]), or_, initial=-("elements" in self._detail))
        ]
        with Task(NAME, len(order), ADVICE, unit="arrivals") as self._task:
            layer = self._begun(lambda observed: observed)
            for agent, later in zip(order, reversed(wanted), strict=True):
                layer = self._next(layer, agent, later, tally)
                self._task.advance()
            return self._close(layer, tally)

    def _turns(self, queues: Sequence[tuple[str, ...]], waiting: tuple[int, ...]) -> Iterator[tuple[int, Any, int]]:
        """Each queue in which someone waits, the numbers who wait after that one has come, and what they want."""
        for number, count in enumerate(waiting):
            if count:
                left = (*waiting[:number], count - 1, *waiting[number + 1 :])
                later = self._wanted_by(queue[0] for queue, own in zip(queues, left, strict=True) if own)
                yield number, left, -1 if "elements" in self._detail else later

    def in_random_order(self) -> Tally:
        queues, tally, size = self._queues(), Tally(self._functions), len(self._stage.agents)
        sets = prod(len(queue) + 1 for queue in queues)
        require_time(NAME, sets, "sets of agents or more", _SET_NANOSECONDS * len(queues), ADVICE)
        with Task(NAME, sets, ADVICE, unit="sets of agents") as self._task:
            layer = self._begun(lambda observed: tuple(len(set(queue) - observed) for queue in queues))
            for time in range(size):
                following = {state: density for state, density in layer.items() if state.time > time}
                due = {state: density for state, density in layer.items() if state.time == time}
                for state, density in due.items():
                    for number, left, later in self._turns(queues, state.others):
                        chance = self._functions.arithmetic.fraction(state.others[number], size - time)
                        share = {key: mass * chance for key, mass in density.items()}
                        self._arrive(state, share, queues[number], later, left, following, tally)
                layer = self._tidy(following)
                self._task.advance(len({state.others for state in due}))
            self._close(layer, tally)
        for first, *others in (queue for queue in queues if ("served", queue[0]) in tally.sums):
            tally.sums |= {("served", other): tally.sums["served", first] for other in others}
        return tally

    def least(self, measures: Sequence[Measure], lesser: Callable[[Any, Any], Any]) -> dict[Measure, Any]:
        """For each measure, its least mean over all orders, and the first such order as places in the list of agents.

        `lesser` picks among two such pairs.
        """
        agents, zero = self._stage.agents, self._functions.arithmetic.fraction(0)
        if "order" in self._detail:
            require_time(NAME, factorial(len(agents)), "orders", _SET_NANOSECONDS * len(agents), _WORST_ORDER_ADVICE)
            least: dict[Measure, Any] = {}
            for order in permutations(range(len(agents))):
                tally = self.in_order([agents[place] for place in order])
                _keep(least, {measure: (tally[measure], order) for measure in measures}, lesser)
            return least
        queues = self._queues(apart=any(kind == "served" for kind, _ in measures))
        if len(queues) == 1:
            return dict.fromkeys(measures, (None, range(len(agents))))
        sets = prod(len(queue) + 1 for queue in queues)
        require_time(NAME, sets, "sets of agents or more", _SET_NANOSECONDS * len(queues), _WORST_ORDER_ADVICE)
        with Task(NAME, sets, _WORST_ORDER_ADVICE, unit="sets of agents") as self._task:
            # Beginnings with the same agents and the same states merge.
            begun = self._begun(lambda observed: observed)
            beginnings = [(tuple(map(len, queues)), begun, dict.fromkeys(measures, (zero, ())))]
            for _ in agents:
                merged: dict[Hashable, Any] = {}
                for waiting, layer, lows in beginnings:
                    for number, left, later in self._turns(queues, waiting):
                        agent, tally = queues[number][-waiting[number]], Tally(self._functions)
                        after, place = self._next(layer, agent, later, tally), self._stage.places[agent]
                        if not any(left):
                            self._close(after, tally)
                            after = {}
                        key = left, frozenset((state, frozenset(own.items())) for state, own in after.items())
                        found = {own: (mean + tally[own], (*order, place)) for own, (mean, order) in lows.items()}
                        _keep(merged.setdefault(key, (left, after, {}))[2], found, lesser)
                self._task.advance(len({waiting for waiting, _, _ in beginnings}))
                beginnings = list(merged.values())
        return beginnings[0][2]


def _keep(lows: dict[Measure, Any], found: dict[Measure, Any], lesser: Callable[[Any, Any], Any]) -> None:
    for measure, own in found.items():
        lows[measure] = lesser(*sorted((lows[measure], own), key=lambda pair: pair[1])) if measure in lows else own
