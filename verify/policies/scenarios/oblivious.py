"""The order-oblivious model as a game. The order can tell the algorithm about the scenario, so a state is a history."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import lcm
from typing import NamedTuple

from sympy import QQ

from verify.axes import Objective
from verify.offline.scenarios import correlated_expected_optimum
from verify.policies.flows import solve_by_flows
from verify.policies.game import Game, Move, Ratio, Situation, in_proportion
from verify.policies.scenarios.beliefs import Label
from verify.policies.scenarios.checker import Past, Rules
from verify.policies.scenarios.oblivious_checker import Reading, orders_after, reading, sightings
from verify.policies.scenarios.policy import Part, Sighting, Start
from verify.policies.scenarios.problem import WHAT, Goal, Problem, ratio
from verify.policies.scenarios.solving import automaton
from verify.work.budget import Task


class _Case(NamedTuple):
    """One goal of the game: a sighting with an order for it. `worth` is what a unit of gain adds to its score."""

    sighting: Sighting
    order: tuple[str, ...]
    agents: Reading
    worth: Ratio


class _BundledGame(Game):
    """A bundle is one of the problem's goals, and a group in it holds the orders for one sighting."""

    def lower_bound(self, policy: Sequence[Sequence[Ratio]]) -> Ratio:
        scores = [QQ(1, demand) * gain for gain, demand in zip(self.gains(policy), self.demands, strict=True)]
        return min(sum(min(scores[goal] for goal in group) for group in bundle) for bundle in self.bundles)

    def choices(self, prices: Sequence[Ratio]) -> tuple[list[Ratio], dict[int, Ratio]]:
        """The chance of each bundle, and of each goal within its group."""
        totals = [min(sum(prices[goal] for goal in group) for group in bundle) for bundle in self.bundles]
        within: dict[int, Ratio] = {}
        for group in (group for bundle in self.bundles for group in bundle):
            within.update(zip(group, in_proportion([prices[goal] for goal in group]), strict=True))
        return in_proportion(totals), within

    def upper_bound(self, mixture: Sequence[Ratio]) -> Ratio:
        chances, within = self.choices(mixture)
        bundles = zip(chances, self.bundles, strict=True)
        return super().upper_bound([p * within[goal] for p, bundle in bundles for group in bundle for goal in group])


def solve(problem: Problem, goals: Mapping[Goal, Ratio]) -> Part:
    if problem.chances and problem.objective is Objective.WEIGHT:
        # This goal is E[ALG] itself, and the solver needs a score of about 1.
        goals = dict.fromkeys(goals, ratio(correlated_expected_optimum(problem.instance)) or QQ(1))
    cases: list[_Case] = []
    bundles: dict[Goal, list[range]] = defaultdict(list)
    for sighting, worth in sightings(problem, goals):
        orders = orders_after(problem, sighting.observed)
        bundles[sighting.goal].append(range(len(cases), len(cases) + len(orders)))
        cases += (_Case(sighting, order, reading(problem, sighting, order), worth) for order in orders)
    game = _game(problem, cases)
    game.bundles = list(bundles.values())
    solution = solve_by_flows(game)
    states, steps = automaton(game, solution.policy)
    first_moves = enumerate(zip(solution.policy[0], game.situations[0].moves, strict=True))
    starts = [Start(count, QQ(1) * chance, states[move.state]) for count, (chance, move) in first_moves if chance]
    chances, within = game.choices(solution.mixture)
    mixture = {goal: QQ(1) * chance for goal, chance in zip(bundles, chances, strict=True) if chance}
    chosen: dict[Sighting, dict[tuple[str, ...], Ratio]] = defaultdict(dict)
    for group in (group for goal in mixture for group in bundles[goal] if within[group[0]] != 1):
        for number in filter(within.__getitem__, group):
            chosen[cases[number].sighting][cases[number].order] = QQ(1) * within[number]
    return Part(None, starts, steps, mixture, dict(chosen))


def _game(problem: Problem, cases: Sequence[_Case]) -> _BundledGame:
    """Chance is in the prizes, so a state's mass is the chance of the algorithm's own moves up to it."""
    rules, size = Rules(problem), len(problem.agents)
    whole = lcm(*{int(case.worth.denominator) for case in cases})
    whole *= problem.instance.weight_denominator if problem.objective is Objective.WEIGHT else 1
    game = _BundledGame([whole] * len(cases))

    def new_state() -> int:
        return game.state(len(game.units), 1)

    def unfold(numbers: Sequence[int], observed: int, time: int, states: Mapping[Past, int]) -> None:
        branches = defaultdict(list)
        for number in numbers:
            branches[cases[number].agents[time]].append(number)
        for (agent, weights), own in branches.items():
            reached: dict[Past, int] = defaultdict(new_state)
            paid = [number for number in own if cases[number].sighting.goal.agent == rules.credited(agent)]
            for past, state in states.items():
                elements = (None, *(element for element in weights if time >= observed and rules.fits(past, element)))
                moves = []
                for gain, then in (rules.after(past, weights, element) for element in elements):
                    gain += rules.at_the_end(then) if time + 1 == size else 0
                    prize = game.prize({n: int(cases[n].worth * gain * whole) for n in paid}) if gain and paid else 0
                    moves.append(Move(reached[then], prize))
                game.situations.append(Situation(state, 1, tuple(moves), Label(agent, weights, elements)))
            task.advance()
            if time + 1 < size:
                unfold(own, observed, time + 1, reached)

    start, firsts = new_state(), [new_state() for _ in range(size)]
    game.situations.append(Situation(start, 1, tuple(map(Move, firsts))))
    with Task(f"{WHAT}: states") as task:
        for observed, state in enumerate(firsts):
            numbers = [number for number, case in enumerate(cases) if len(case.sighting.observed) == observed]
            unfold(numbers, observed, 0, {Past(): state})
    return game
