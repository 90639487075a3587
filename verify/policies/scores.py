"""The best policy for the objectives `selectable` and `optimal`, with known distributions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from math import factorial, prod
from typing import Any, NamedTuple

from sympy import Rational
from sympy.utilities.iterables import multiset_permutations

from instances.instance import Instance
from instances.memo import Memo
from instances.numbers import quotient
from instances.systems.base import Matroid
from instances.weights import Weights
from verify.axes import Objective
from verify.offline.components import wanted_by
from verify.offline.crowds import alike
from verify.offline.residual import residual_for
from verify.online.stage import Stage
from verify.policies.columns import as_solution, equilibrium
from verify.policies.flows import solve_by_flows
from verify.policies.game import Game, Move, Ratio, Situation
from verify.policies.replay import ForwardPlay
from verify.policies.rows import Choice
from verify.policies.stages import Moves, StageGraph
from verify.work.budget import Task, require_time

_WHAT = "The best online policy"
_ADVICE = "Try fewer agents or outcomes, or the listed order."
# A policy for `optimal` is played on every profile, so only where they are few.
_CHEAP_PROFILES = 1000
# With more goals than this, the solver's proposal is tried first.
_FEW_GOALS = 8
# Without the solver's exact vertex, the work grows at least with the cube of the goals, so it is worth as much.
_EFFORT = 20_000_000


class _Position(NamedTuple):
    """All that a policy needs to know of the past.

    `state` is the place of what remains of the system in its stage. `drawn` numbers the weight functions that a later
    optimum may use, and `won` is the weight so far. `assigned` is kept only to list a policy.
    """

    state: int = 0
    drawn: tuple[int, ...] = ()
    won: int = 0
    assigned: frozenset[str] = frozenset()


class _Stage(NamedTuple):
    """A stage of the game, with the game's state for each position.

    A position's mass is `certain` if it is sure to occur. A mass times `undrawn` is a chance times the game's whole.
    """

    undrawn: int
    certain: int
    positions: dict[_Position, int]


class Scoring:
    """The game of a policy that is scored by `selectable` or `optimal`, laid over the graph of stages.

    With `listing`, positions stay apart wherever a reader of the policy would tell them apart.
    """

    def __init__(self, instance: Instance, objective: Objective, listing: bool = False) -> None:
        self.instance, self.listing, self.selectable = instance, listing, objective is Objective.SELECTABLE
        self._residual = residual_for(instance.system, wanted_by(instance.system, instance.distributions.values()))
        self._functions = list(dict.fromkeys(w for law in instance.distributions.values() for w in law if w))
        self._numbers = {weights: number for number, weights in enumerate(self._functions)}
        self._stage, self._optimum, self._joined = Stage(instance), Memo(self._solve), Memo(self._join)
        self._forgets = isinstance(instance.system, Matroid) and all(len(w) == 1 for w in self._functions)

    def _solve(self, drawn: tuple[int, ...]) -> tuple[Any, tuple[int, ...]]:
        found = self._stage.optimum({str(place): self._functions[number] for place, number in enumerate(drawn)})
        held = [(drawn[int(place)], element) for place, element in found.assignment.items()]
        weight = sum(
            dict(self._functions[number].scaled(self.instance.weight_denominator))[element] for number, element in held
        )
        return weight, tuple(sorted(number for number, _ in held))

    def _join(self, key: tuple[tuple[int, ...], Weights]) -> tuple[tuple[int, ...], Any]:
        """What is drawn after one more arrival, and its optimum."""
        drawn = tuple(sorted([*key[0], self._numbers[key[1]]])) if key[1] else key[0]
        weight, used = self._optimum[drawn]
        # With single bids in a matroid, a bid that has left the optimum never returns to it.
        return used if self._forgets else drawn, weight

    def _options(
        self, position: _Position, weights: Weights, moves: Moves, is_open: Sequence[bool]
    ) -> dict[str | None, _Position | None]:
        """Passing and each element that fits, with the next position. That is None once the optimum is missed.

        `is_open` says, for each state of the next stage, whether anything can still be taken.
        """
        state, drawn, won, assigned = position
        drawn, optimum = (drawn, 0) if self.selectable else self._joined[drawn, weights]
        ahead: list[tuple[str | None, int, int]] = [(None, moves.passing[state], 0)]
        for element, weight in weights.scaled(self.instance.weight_denominator):
            if (after := moves.options[state].get(self.instance.system.index[element])) is not None:
                ahead.append((element, after, 0 if self.selectable else weight))
        options: dict[str | None, _Position | None] = {}
        for choice, after, gain in ahead:
            missed = not is_open[after] and won + gain < optimum
            taken = assigned | {choice} if self.listing and choice else assigned
            options[choice] = None if missed else _Position(after, drawn, won + gain, taken)
        return options

    def _graph(self, order: Sequence[str] | None) -> tuple[list[list[str]], StageGraph]:
        """In random order, agents with equal distributions do equally well under some best policy, so they group."""
        apart = order is not None or self.listing
        groups = [[agent] for agent in order or self.instance.agents] if apart else list(alike(self.instance).values())
        counts = list(map(len, groups))
        if order is None:
            require_time(_WHAT, prod(count + 1 for count in counts), "arrived sets", 30_000 * len(counts), _ADVICE)
        wanted = [wanted_by(self.instance.system, [self.instance.distributions[group[0]]]) for group in groups]
        graph = StageGraph(self._residual, wanted, counts, None if order is None else range(len(groups)))
        graph.unfold_within_budget(_WHAT, _ADVICE)
        return groups, graph

    def game(self, order: Sequence[str] | None) -> Game:
        """The game in this order, or in random order. It has a goal for each group that bids, or one for `optimal`."""
        (groups, graph), size = self._graph(order), len(self.instance.agents)
        laws, counts = [self.instance.distributions[group[0]] for group in groups], graph.counts
        whole = (1 if order else factorial(size)) * prod(law.total**n for law, n in zip(laws, counts, strict=True))
        bidding = {g: sum(n for weights, n in law.weighted() if weights) for g, law in enumerate(laws) if any(law)}
        goals = {group: goal for goal, group in enumerate(bidding)}
        demands = [whole // laws[g].total * n * counts[g] for g, n in bidding.items()]
        game = Game(demands if self.selectable else [whole])
        layer = {0: _Stage(whole, 1, {_Position(): game.state(0, 1)})}
        lost = game.state(None, 1)
        with Task(f"{_WHAT}: situations", size) as task:
            for time in range(size):
                count = sum(len(own.positions) for own in layer.values()) * (size - time)
                require_time(_WHAT, count * max(map(len, laws)), "situations or more", 30_000, _ADVICE)
                reached: dict[int, _Stage] = {}
                for stage, own in layer.items():
                    came = self._arrived(graph, stage, order) if self.listing else ()
                    for group, waiting, following in graph.arrivals(stage):
                        total = laws[group].total
                        undrawn = own.undrawn // (total * (1 if order else size - time))
                        ways = total * waiting * (1 if order else time + 1)
                        certain = own.certain * ways // (counts[group] - waiting + 1)
                        after = reached.setdefault(following, _Stage(undrawn, certain, {}))
                        paying = group in goals if self.selectable else time + 1 == size
                        prize = game.prize({goals[group] if self.selectable else 0: undrawn}) if paying else 0
                        moves = graph.moves(stage, group, following)
                        is_open = [bool(self._residual.fitting(state)) for state in graph.states(following)]
                        for position, state in own.positions.items():
                            for weights, share in laws[group].weighted():
                                options = self._options(position, weights, moves, is_open)
                                for then in options.values():
                                    if then is not None and then not in after.positions:
                                        after.positions[then] = game.state((following, then), certain)
                                choices = tuple(
                                    Move(lost, 0)
                                    if then is None
                                    else Move(after.positions[then], prize if element or not self.selectable else 0)
                                    for element, then in options.items()
                                )
                                label = self.listing and (came, position, groups[group][0], weights, options)
                                game.situations.append(Situation(state, waiting * share, choices, label))
                            task.advance(0)
                layer = reached
                task.advance()
        return game

    def _arrived(self, graph: StageGraph, stage: int, order: Sequence[str] | None) -> tuple[str, ...]:
        if order is not None:
            return tuple(order[:stage])
        return tuple(agent for agent, came in zip(self.instance.agents, graph.arrived(stage), strict=True) if came)

    def solve(self, order: Sequence[str] | None) -> tuple[Rational, tuple[Choice, ...] | None]:
        """The score in this order, or in random order. When listing also the policy, which is played as a check."""
        score, choices = self._solve_game(self.game(order))
        is_cheap = self.selectable or self.instance.profile_count <= _CHEAP_PROFILES
        if choices is not None and is_cheap and not self.instance.is_traced and self._played(choices, order) != score:
            raise ArithmeticError("the best policy, played forward, does not have the score that was computed")
        return score, choices

    def _played(self, choices: Sequence[Choice], order: Sequence[str] | None) -> Rational:
        def remember(seen: tuple[Weights, ...], weights: Weights) -> tuple[Weights, ...]:
            drawn, _ = self._joined[tuple(map(self._numbers.__getitem__, seen)), weights]
            return tuple(self._functions[number] for number in drawn)

        if self.selectable:
            return ForwardPlay(self.instance, choices, order).least_selection()
        played = ForwardPlay(self.instance, choices, order, remember)
        return played.chance_of_optimum(lambda profile: self._stage.optimum(profile).weight)

    def _solve_game(self, game: Game) -> tuple[Rational, tuple[Choice, ...] | None]:
        if len(game.demands) > _FEW_GOALS and not self.instance.is_traced:
            # The solver may fail on chances of very different sizes, which the integers below do not mind.
            with suppress(ArithmeticError):
                policy, mixture = solve_by_flows(game, _EFFORT + 100 * len(game.demands) ** 3)
                if (score := game.lower_bound(policy)) == game.upper_bound(mixture):
                    return _rational(score), self._listed(game, policy) if self.listing else None
        found = equilibrium(game, _WHAT)
        choices = self._listed(game, as_solution(game, found).policy) if self.listing else None
        return quotient(found.numerator, found.denominator), choices

    def extreme_order(self, *, highest: bool) -> tuple[Rational, tuple[str, ...]]:
        """The lowest score of any order, or the highest, and the first order with it. Equal agents keep their order."""
        groups = list(alike(self.instance).values())
        pattern = [number for number, agents in enumerate(groups) for _ in agents]
        count = factorial(len(pattern)) // prod(map(factorial, Counter(pattern).values()))
        require_time(_WHAT, count, "orders", 200_000 * len(pattern), _ADVICE)

        def scored() -> Iterator[tuple[Rational, tuple[str, ...]]]:
            for numbers in multiset_permutations(pattern):
                waiting = list(map(iter, groups))
                order = tuple(next(waiting[number]) for number in numbers)
                yield self.solve(order)[0], order
                task.advance()

        with Task(_WHAT, count, _ADVICE, unit="orders") as task:
            return (max if highest else min)(scored(), key=lambda pair: pair[0])

    def _listed(self, game: Game, policy: Sequence[Sequence[Ratio]]) -> tuple[Choice, ...]:
        """Each decision that the policy can reach and take."""
        choices = []
        for situation, chances, flows in zip(game.situations, policy, game.flows(policy), strict=True):
            arrived, (_, drawn, won, assigned), agent, weights, elements = situation.label
            seen = tuple(self._functions[number] for number in drawn)
            past = (None, None) if self.selectable else (seen, quotient(won, self.instance.weight_denominator))
            for element, chance, flow in zip(elements, chances, flows, strict=True):
                if flow:
                    choices.append(Choice(arrived, assigned, agent, weights, element, _rational(chance), *past))
        return tuple(choices)


def _rational(value: Ratio) -> Rational:
    return Rational(value.numerator, value.denominator)
