"""Proposals for the checker: a policy and an adversary's mixture for one order."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress

from sympy import QQ

from instances.weights import Weights
from verify.policies.columns import as_solution, equilibrium
from verify.policies.flows import solve_by_flows
from verify.policies.game import Game, Ratio, Solution
from verify.policies.scenarios.beliefs import Unfolding
from verify.policies.scenarios.policy import Part, Start, State, Step, Steps
from verify.policies.scenarios.problem import WHAT, Goal, Lineup, Problem
from verify.policies.scenarios.symmetry import Joined, situations_by_state

# Column generation always makes the bounds meet, but its cost grows with a high power of the goals.
_FEW_GOALS, _SOME_GOALS = 8, 40


def solve(problem: Problem, lineup: Lineup, goals: Mapping[Goal, Ratio]) -> Part:
    game = Unfolding(problem, lineup, goals).build()
    if len(goals) == 1:
        solution = Solution(game.certain(game.answer([1])[1]), [1])
    else:
        joined = Joined(game, WHAT)
        solution = joined.lifted(_solution(joined.game))
    states, steps = automaton(game, solution.policy)
    mixture = {goal: QQ(1) * chance for goal, chance in zip(goals, solution.mixture, strict=True) if chance}
    return Part(lineup, [Start(0, QQ(1), states[0])], steps, mixture)


def _solution(game: Game) -> Solution:
    if len(game.demands) > _FEW_GOALS:
        # Floats may fail on numbers of very different sizes, which the integers below do not mind.
        with suppress(ArithmeticError):
            found = solve_by_flows(game)
            if len(game.demands) > _SOME_GOALS or game.lower_bound(found.policy) == game.upper_bound(found.mixture):
                return found
    return as_solution(game, equilibrium(game, WHAT))


def automaton(game: Game, policy: Sequence[Sequence[Ratio]]) -> tuple[list[State], Steps]:
    """The policy's state for each of the game's, and its steps. It keeps only what the policy can reach.

    States that act alike from then on become one. A situation without a label is no step.
    """
    reached = {0}
    for situation, chances in zip(game.situations, policy, strict=True):
        if situation.state in reached:
            reached.update(move.state for move, chance in zip(situation.moves, chances, strict=True) if chance)
    numbers: dict[Hashable, int] = {}
    tables: list[dict[tuple[str, Weights], list[Step]]] = []
    states: list[State] = [None] * len(game.units)
    for state, positions in reversed(situations_by_state(game).items()):
        table = {}
        for position in positions if state in reached else ():
            if label := game.situations[position].label:
                moves = zip(label.elements, policy[position], game.situations[position].moves, strict=True)
                steps = [Step(element, QQ(1) * chance, states[move.state]) for element, chance, move in moves if chance]
                if any(step.element is not None or step.next is not None for step in steps):
                    table[label.agent, label.weights] = steps
        if table:
            key = frozenset((case, *map(_key, steps)) for case, steps in table.items())
            states[state] = numbers.setdefault(key, len(tables))
            if states[state] == len(tables):
                tables.append(table)

    def from_the_start(state: State) -> State:
        return None if state is None else len(tables) - 1 - state

    return list(map(from_the_start, states)), {
        (number, *case): [step._replace(next=from_the_start(step.next)) for step in steps]
        for number, table in enumerate(reversed(tables))
        for case, steps in table.items()
    }


def _key(step: Step) -> Hashable:
    return step.element, int(step.chance.numerator), int(step.chance.denominator), step.next
