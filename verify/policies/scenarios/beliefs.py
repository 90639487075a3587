"""Scenarios as a game. A state is who has come, the likelihood of each scenario, and what remains of the system."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import factorial, gcd, lcm, prod
from typing import Any, NamedTuple, TypeAlias

from sympy import QQ

from instances.bits import union
from instances.memo import Memo
from instances.weights import Weights
from verify.axes import Objective, Shown
from verify.offline.residual import residual_for
from verify.offline.scenarios import profile_optimum
from verify.policies.game import Game, Move, Ratio, Situation
from verify.policies.scenarios.problem import ADVICE, WHAT, Goal, Lineup, Problem
from verify.work.budget import Task, require_time

# The scenarios that are still possible, each with its likelihood. The likelihoods have no common factor.
Belief: TypeAlias = tuple[tuple[int, int], ...]
# How many of each group of agents have come.
Counts: TypeAlias = tuple[int, ...]


class Label(NamedTuple):
    """What a situation stands for. `elements` has what the agent gets by each move."""

    agent: str
    weights: Weights
    elements: tuple[str | None, ...]


class _Position(NamedTuple):
    """`belief` is a number. Only the objective `optimal` needs the weights `seen`, by number, and the weight `won`."""

    belief: int
    rest: Any
    seen: tuple[int, ...] = ()
    won: int = 0


class _Beliefs:
    """The beliefs that occur, by number. Histories whose likelihoods are proportional share one."""

    def __init__(self, problem: Problem, names: Sequence[str]) -> None:
        self.listed: list[Belief] = []
        self._numbers: dict[Belief, int] = {}
        self._laws = [[laws[name] for laws in problem.laws] for name in names]
        # In each group, the chances of all scenarios are shares of one total.
        self.totals = [lcm(*(law.total for law in laws)) for laws in self._laws]
        self._mask = Memo(problem.system.mask_of)
        self.updates = Memo(self._update)
        self.wanted = Memo(self._wanted)

    def number(self, likelihoods: Sequence[tuple[int, int]]) -> tuple[int, int]:
        """The belief that these likelihoods give, and their common factor."""
        common = gcd(*(share for _, share in likelihoods))
        belief = tuple((scenario, share // common) for scenario, share in likelihoods)
        if (number := self._numbers.setdefault(belief, len(self.listed))) == len(self.listed):
            self.listed.append(belief)
        return number, common

    def _update(self, key: tuple[int, int]) -> list[tuple[Weights, int, int]]:
        """For a belief and a group, each thing that an agent may show, with the next belief and its common factor."""
        belief, group = key
        shown: dict[Weights, list[tuple[int, int]]] = defaultdict(list)
        for scenario, likelihood in self.listed[belief]:
            law = self._laws[group][scenario]
            for weights, share in law.weighted():
                shown[weights].append((scenario, likelihood * share * (self.totals[group] // law.total)))
        return [(weights, *self.number(likelihoods)) for weights, likelihoods in shown.items()]

    def _wanted(self, key: tuple[int, int]) -> int:
        belief, group = key
        laws = self._laws[group]
        return union(self._mask[weights] for scenario, _ in self.listed[belief] for weights in laws[scenario].outcomes)


class Unfolding:
    """Builds the game for one order.

    A state's mass, times a scenario's likelihood, times the ways in which the rest can be drawn, is the chance of that
    state in that scenario times `whole`.
    """

    def __init__(self, problem: Problem, lineup: Lineup, goals: Mapping[Goal, Ratio]) -> None:
        self._problem, self._groups = problem, problem.groups(lineup)
        self._sizes = tuple(map(len, self._groups))
        self._is_random, self._objective = lineup is None, problem.objective
        self._beliefs = _Beliefs(problem, [group[0] for group in self._groups])
        self._residual = residual_for(problem.system)
        self._numbers = {goal: number for number, goal in enumerate(goals)}
        self._scale = problem.instance.weight_denominator
        self._functions: dict[Weights, int] = {}
        self._bids, self._later = Memo(self._read_bids), Memo(self._wanted_later)
        self._prizes, self._optima = Memo(self._prize), Memo(self._optimum)

        chances = problem.chances or [QQ(1)] * len(problem.scenarios)
        prior = lcm(*(int(chance.denominator) for chance in chances))
        self._first, common = self._beliefs.number([(s, int(p * prior)) for s, p in enumerate(chances) if p])
        self._draws = prod(map(pow, self._beliefs.totals, self._sizes))
        self._orders = factorial(len(problem.agents)) if self._is_random else 1
        self._has_samples = problem.arrival.shown is Shown.SAMPLE
        whole = QQ(prior, common) * self._orders * self._draws ** (1 + self._has_samples)
        demands = [whole * own * (self._scale if self._objective is Objective.WEIGHT else 1) for own in goals.values()]
        self._factors = [int(demand.denominator) for demand in demands]
        self.game = Game([int(demand.numerator) for demand in demands])
        self._unit = max(share for _, share in self._beliefs.listed[self._first])

    def build(self) -> Game:
        """The game, whose situations are labelled."""
        size, totals = len(self._problem.agents), self._beliefs.totals
        if self._is_random:
            require_time(WHAT, prod(most + 1 for most in self._sizes), "arrived sets", 30_000 * len(totals), ADVICE)
        self.game.state("start", 1)
        self._end = self.game.state("end", 1)
        with Task(f"{WHAT}: states", size) as self._task:
            start = self._sampled() if self._has_samples else {self._first: 0}
            positions = {_Position(belief, self._residual.start): state for belief, state in start.items()}
            layer = {(0,) * len(totals): positions}
            for time in range(size):
                count = sum(map(len, layer.values())) * (size - time)
                require_time(WHAT, count, "situations or more", 30_000, ADVICE)
                reached: dict[Counts, dict[_Position, int]] = defaultdict(dict)
                for counts, positions in layer.items():
                    for group in range(len(counts)) if self._is_random else [time]:
                        if counts[group] < self._sizes[group]:
                            after = (*counts[:group], counts[group] + 1, *counts[group + 1 :])
                            self._arrive(group, after, positions, reached[after])
                layer = reached
                self._task.advance()
        return self.game

    def _new_state(self, belief: int, unit: int) -> int:
        most = max(share for _, share in self._beliefs.listed[belief])
        return self.game.state(len(self.game.units), -(-unit // most))

    def _sampled(self) -> dict[int, int]:
        """The state for each belief that the samples can lead to. They are read in the order of the groups' agents."""
        layer, places = {self._first: 0}, {agent: n for n, group in enumerate(self._groups) for agent in group}
        for group in (places[agent] for agent in (self._problem.agents if self._is_random else places)):
            self._unit *= self._beliefs.totals[group]
            reached: dict[int, int] = {}
            for belief, state in layer.items():
                for weights, following, ways in self._beliefs.updates[belief, group]:
                    if following not in reached:
                        reached[following] = self._new_state(following, self._unit)
                    label = Label(self._groups[group][0], weights, (None,))
                    self.game.situations.append(Situation(state, ways, (Move(reached[following]),), label))
                self._task.advance(0)
            layer = reached
        return layer

    def _arrive(
        self, group: int, after: Counts, positions: Mapping[_Position, int], reached: dict[_Position, int]
    ) -> None:
        """Add the situations in which an agent of this group comes next."""
        waiting = tuple(most - count for most, count in zip(self._sizes, after, strict=True))
        ahead = prod(map(pow, self._beliefs.totals, waiting)) * (factorial(sum(waiting)) if self._is_random else 1)
        unit, name = self._unit * self._orders * self._draws // ahead, self._groups[group][0]
        alike = self._problem.first_alike
        still = tuple(
            {alike[self._groups[number][0]]: number for number, count in enumerate(waiting) if count}.values()
        )
        for position, state in positions.items():
            for weights, belief, ways in self._beliefs.updates[position.belief, group]:
                options = self._options(position, weights, belief, self._later[belief, still], name)
                moves = []
                for then, (gain, _) in options.items():
                    if then is not None and then not in reached:
                        reached[then] = self._new_state(belief, unit)
                    prize = gain and self._prizes[belief, name if self._objective.is_by_agent else None, gain * ahead]
                    moves.append(Move(self._end if then is None else reached[then], prize))
                label = Label(name, weights, tuple(element for _, element in options.values()))
                self.game.situations.append(Situation(state, ways * (waiting[group] + 1), tuple(moves), label))
            self._task.advance(0)

    def _options(
        self, position: _Position, weights: Weights, belief: int, later: int, name: str
    ) -> dict[_Position | None, tuple[int, str | None]]:
        """For each next position, the decision that gains most on the way there. None is the end of all gains."""
        options: dict[_Position | None, tuple[int, str | None]] = {}
        seen = position.seen
        if self._objective is Objective.OPTIMAL and weights:
            seen = tuple(sorted([*seen, self._functions.setdefault(weights, len(self._functions))]))
        for element, weight, rest in self._decisions(position.rest, weights, later):
            is_open, then = bool(self._residual.fitting(rest)), None
            if self._objective is not Objective.OPTIMAL:
                gain = int(weight > 0) if self._objective.is_by_agent else weight
                then = _Position(belief, rest) if is_open else None
            elif not later:
                gain = int(position.won + weight == self._optima[seen])
            else:
                gain = 0
                if is_open or position.won + weight == self._optima[seen]:
                    then = _Position(belief, rest, seen, position.won + weight)
            if then not in options or gain > options[then][0]:
                options[then] = gain, element
        return options

    def _decisions(self, rest: Any, weights: Weights, later: int) -> Iterator[tuple[str | None, int, Any]]:
        yield None, 0, self._residual.restrict(rest, later)
        for element, number, weight in self._bids[weights]:
            if self._residual.fits(rest, number):
                yield element, weight, self._residual.add(rest, number, later)

    def _read_bids(self, weights: Weights) -> list[tuple[str, int, int]]:
        return [(e, self._problem.system.index[e], weight) for e, weight in weights.scaled(self._scale)]

    def _wanted_later(self, key: tuple[int, tuple[int, ...]]) -> int:
        belief, groups = key
        return union(self._beliefs.wanted[belief, group] for group in groups)

    def _optimum(self, seen: tuple[int, ...]) -> int:
        functions = list(self._functions)
        return int(profile_optimum(self._problem.system, (functions[number] for number in seen)) * self._scale)

    def _prize(self, key: tuple[int, str | None, int]) -> int:
        belief, agent, amount = key
        gains: dict[int, int] = defaultdict(int)
        for scenario, likelihood in self._beliefs.listed[belief]:
            goal = self._numbers.get(Goal(None if self._problem.chances else scenario, agent))
            if goal is not None:
                gains[goal] += likelihood * amount * self._factors[goal]
        return self.game.prize(dict(gains)) if gains else 0
