"""The best policy for the objectives `selectable` and `optimal`, with known distributions."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from math import factorial, prod
from typing import Any, NamedTuple

from sympy import Rational
from sympy.utilities.iterables import multiset_permutations

from instances.bits import union
from instances.instance import Instance
from instances.memo import Memo
from instances.numbers import quotient
from instances.systems.base import Matroid
from instances.weights import Weights
from verify.offline.components import wanted_by
from verify.offline.residual import State, residual_for
from verify.online.stage import Stage
from verify.policies.columns import as_solution, equilibrium
from verify.policies.flows import solve_by_flows
from verify.policies.game import Game, Move, Ratio, Situation
from verify.work.budget import Task, require_time

_WHAT = "The best online policy"
_ADVICE = "Try fewer agents or outcomes, or the listed order."
# With more goals than this, the solver's proposal is tried first.
_FEW_GOALS = 8


class Choice(NamedTuple):
    """After `arrived`, with `assigned` taken, `agent` shows `weights` and gets `element` with this `chance`.

    For the objective `optimal` it also matters which weights were `seen`, and how much is `won`.
    """

    arrived: tuple[str, ...]
    assigned: frozenset[str]
    agent: str
    weights: Weights
    element: str | None
    chance: Rational
    seen: tuple[Weights, ...] | None
    won: Rational | None


class _Position(NamedTuple):
    """`drawn` numbers the weight functions that a later optimum may use. `assigned` is kept only to list a policy."""

    rest: State
    drawn: tuple[int, ...] = ()
    won: int = 0
    assigned: frozenset[str] = frozenset()


class Scoring:
    """With `listing`, states stay apart wherever a reader of the policy would tell them apart."""

    def __init__(self, instance: Instance, objective: str, listing: bool = False) -> None:
        self.instance, self.listing, self.selectable = instance, listing, objective == "selectable"
        self._residual = residual_for(instance.system, wanted_by(instance.system, instance.distributions.values()))
        self._functions = list(dict.fromkeys(w for law in instance.distributions.values() for w in law if w))
        self._numbers = {weights: number for number, weights in enumerate(self._functions)}
        self._stage, self._optimum, self._joined = Stage(instance), Memo(self._solve), Memo(self._join)
        self._forgets = isinstance(instance.system, Matroid) and all(len(w) == 1 for w in self._functions)

    def _solve(self, drawn: tuple[int, ...]) -> tuple[Any, tuple[int, ...]]:
        found = self._stage.optimum({str(place): self._functions[number] for place, number in enumerate(drawn)})
        held = [(drawn[int(place)], element) for place, element in found.assignment.items()]
        weight = sum(dict(self._functions[number].scaled(self.instance.scale))[element] for number, element in held)
        return weight, tuple(sorted(number for number, _ in held))

    def _join(self, key: tuple[tuple[int, ...], Weights]) -> tuple[tuple[int, ...], Any]:
        """What is drawn after one more arrival, and its optimum."""
        drawn = tuple(sorted([*key[0], self._numbers[key[1]]])) if key[1] else key[0]
        weight, used = self._optimum[drawn]
        # With single bids in a matroid, a bid that has left the optimum never returns to it.
        return used if self._forgets else drawn, weight

    def _options(
        self, position: _Position, weights: Weights, later: int
    ) -> Iterator[tuple[str | None, _Position | None]]:
        """Passing and each element that fits, with the next position. That is None once the optimum is missed."""
        residual, (rest, drawn, won, assigned) = self._residual, position
        drawn, optimum = (drawn, 0) if self.selectable else self._joined[drawn, weights]
        ahead: list[tuple[str | None, State, int]] = [(None, residual.restrict(rest, later), 0)]
        for element, weight in weights.scaled(self.instance.scale):
            if residual.fits(rest, number := self.instance.system.index[element]):
                ahead.append((element, residual.add(rest, number, later), 0 if self.selectable else weight))
        for choice, left, gain in ahead:
            missed = not residual.fitting(left) & later and won + gain < optimum
            taken = assigned | {choice} if self.listing and choice else assigned
            yield choice, None if missed else _Position(left, drawn, won + gain, taken)

    def _groups(self, order: Sequence[str] | None) -> list[list[str]]:
        """In random order, agents with equal distributions do equally well under some best policy."""
        if order is not None or self.listing:
            return [[agent] for agent in order or self.instance.agents]
        groups = defaultdict(list)
        for agent, law in self.instance.distributions.items():
            groups[law].append(agent)
        return list(groups.values())

    def game(self, order: Sequence[str] | None) -> Game:
        """A stage is a count of each group. A mass, times what its stage leaves to draw, is a chance times `whole`."""
        groups, size = self._groups(order), len(self.instance.agents)
        laws, full = [self.instance.distributions[group[0]] for group in groups], tuple(map(len, groups))
        if order is None:
            require_time(_WHAT, prod(most + 1 for most in full), "arrived sets", 30_000 * len(full), _ADVICE)
        wanted = [wanted_by(self.instance.system, [law]) for law in laws]
        whole = (1 if order else factorial(size)) * prod(law.total**n for law, n in zip(laws, full, strict=True))
        bidding = {g: sum(n for weights, n in law.weighted() if weights) for g, law in enumerate(laws) if any(law)}
        goals = {group: goal for goal, group in enumerate(bidding)}
        game = Game([whole // laws[g].total * n * full[g] for g, n in bidding.items()] if self.selectable else [whole])
        start = (0,) * len(groups)
        layer = {start: (whole, 1, {_Position(self._residual.start): game.state(start, 1)})}
        lost = game.state(None, 1)
        with Task(f"{_WHAT}: states", size) as task:
            for time in range(size):
                count = sum(len(positions) for _, _, positions in layer.values()) * (size - time)
                require_time(_WHAT, count * max(map(len, laws)), "situations or more", 30_000, _ADVICE)
                reached: dict[tuple[int, ...], tuple[int, int, dict[_Position, int]]] = {}
                for stage, (left, unit, positions) in layer.items():
                    for g in [time] if order else [g for g, n in enumerate(stage) if n < full[g]]:
                        after, waiting = (*stage[:g], stage[g] + 1, *stage[g + 1 :]), full[g] - stage[g]
                        later = union(mask for mask, n, most in zip(wanted, after, full, strict=True) if n < most)
                        rest = left // (laws[g].total * (1 if order else size - time))
                        size_after = unit * laws[g].total * waiting * (1 if order else time + 1) // after[g]
                        following = reached.setdefault(after, (rest, size_after, {}))[2]
                        paying = g in goals if self.selectable else time + 1 == size
                        prize = game.prize({goals[g] if self.selectable else 0: rest}) if paying else 0
                        came = tuple(group[0] for group, n in zip(groups, stage, strict=True) if n and self.listing)
                        for position, state in positions.items():
                            for weights, share in laws[g].weighted():
                                options, moves = list(self._options(position, weights, later)), []
                                for element, then in options:
                                    if then is not None and then not in following:
                                        following[then] = game.state((after, then), size_after)
                                    wins = element if self.selectable else then
                                    moves.append(Move(lost if then is None else following[then], prize if wins else 0))
                                label = self.listing and (came, position, groups[g][0], weights, dict(options))
                                game.situations.append(Situation(state, waiting * share, tuple(moves), label))
                            task.advance(0)
                layer = reached
                task.advance()
        return game

    def solve(self, order: Sequence[str] | None) -> tuple[Rational, tuple[Choice, ...] | None]:
        """The score in this order, or in random order; and when listing, the policy."""
        game = self.game(order)
        if len(game.demands) > _FEW_GOALS and not self.instance.is_traced:
            # The solver may fail on chances of very different sizes, which the integers below do not mind.
            with suppress(ArithmeticError):
                policy, mixture = solve_by_flows(game)
                if (score := game.lower_bound(policy)) == game.upper_bound(mixture):
                    return _rational(score), self._listed(game, policy) if self.listing else None
        found = equilibrium(game, _WHAT)
        choices = self._listed(game, as_solution(game, found).policy) if self.listing else None
        return quotient(found.numerator, found.denominator), choices

    def extreme_order(self, sign: int) -> tuple[str, ...]:
        """The first order with the highest score, or with `sign` -1 the lowest. Equal agents keep their order."""
        laws = self.instance.distributions
        numbers: Mapping[Any, int] = {law: number for number, law in enumerate(dict.fromkeys(laws.values()))}
        pattern = [numbers[law] for law in laws.values()]
        count = factorial(len(pattern)) // prod(map(factorial, Counter(pattern).values()))
        require_time(_WHAT, count, "orders", 200_000 * len(pattern), _ADVICE)

        def orders() -> Iterator[tuple[str, ...]]:
            for groups in multiset_permutations(pattern):
                waiting = {n: iter([agent for agent in laws if numbers[laws[agent]] == n]) for n in numbers.values()}
                yield tuple(next(waiting[group]) for group in groups)
                task.advance()

        with Task(_WHAT, count, _ADVICE, unit="orders") as task:
            return max(orders(), key=lambda order: sign * self.solve(order)[0])

    def _listed(self, game: Game, policy: Sequence[Sequence[Ratio]]) -> tuple[Choice, ...]:
        """Each decision that the policy can reach and take."""
        choices = []
        for situation, chances, flows in zip(game.situations, policy, game.flows(policy), strict=True):
            arrived, (_, drawn, won, assigned), agent, weights, elements = situation.label
            seen = tuple(self._functions[number] for number in drawn)
            past = (None, None) if self.selectable else (seen, quotient(won, self.instance.scale))
            for element, chance, flow in zip(elements, chances, flows, strict=True):
                if flow:
                    choices.append(Choice(arrived, assigned, agent, weights, element, _rational(chance), *past))
        return tuple(choices)


def _rational(value: Ratio) -> Rational:
    return Rational(value.numerator, value.denominator)
