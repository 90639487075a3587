"""A certificate for scenarios, and the two bounds that it proves."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from instances.errors import InputError, at, shown
from instances.instance import Instance
from verify.axes import Arrival, Benchmark, Objective, Order, Shown
from verify.policies.game import Ratio
from verify.policies.scenarios import checker, oblivious_checker
from verify.policies.scenarios.policy import Part
from verify.policies.scenarios.problem import Goal, Lineup, Problem


class ScenarioProof(NamedTuple):
    """The bounds, and the part whose order sets the upper one. All three are None where nothing is scored."""

    problem: Problem
    parts: Sequence[Part]
    lower: Ratio | None
    upper: Ratio | None
    decisive: Part | None


def checked(problem: Problem, parts: Sequence[Part]) -> ScenarioProof:
    """What the parts prove. Raises InputError for unsound ones.

    An order that is chosen is announced, so each order is a game of its own, and the least or the greatest counts.
    """
    lineups = problem.lineups() if problem.is_scored else []
    if [part.lineup for part in parts] != lineups:
        raise InputError(f"there must be one part for each of the {len(lineups)} orders, in lexicographic order.")
    if not parts:
        return ScenarioProof(problem, parts, None, None, None)
    rules = oblivious_checker if problem.arrival.observes_first else checker
    lowers, uppers = [], []
    for number, part in enumerate(parts):
        goals = _goals(problem, part.lineup)
        with at("parts", number):
            _require_sound(problem, goals, part)
            lowers.append(rules.least_score(problem, goals, part))
            uppers.append(rules.best_average(problem, goals, part))
        if lowers[-1] > uppers[-1]:
            raise ArithmeticError("a policy scores more than the best answer to the adversary")
    pick = max if problem.arrival.order is Order.BEST else min
    return ScenarioProof(problem, parts, pick(lowers), pick(uppers), parts[uppers.index(pick(uppers))])


def informed_value(instance: Instance, arrival: Arrival) -> Ratio:
    """What the best policy without samples wins where chance picks the scenario. The order must be settled."""
    problem = Problem(instance, replace(arrival, shown=Shown.DISTRIBUTIONS), Objective.WEIGHT)
    (lineup,) = problem.lineups()
    goals = problem.goals(lineup)
    return checker.best_average(problem, goals, Part(lineup, [], {}, dict.fromkeys(goals, 1)))


def _goals(problem: Problem, lineup: Lineup) -> Mapping[Goal, Ratio]:
    """Where chance picks, the online benchmark changes with the order. So against it, the bounds are on the ratio."""
    goals = problem.goals(lineup)
    if not problem.chances or problem.objective is not Objective.WEIGHT or problem.against is not Benchmark.ONLINE:
        return goals
    benchmark = informed_value(problem.instance, problem.arrival.given(lineup) if lineup else problem.arrival)
    return dict.fromkeys(goals, benchmark) if benchmark else goals


def _require_sound(problem: Problem, goals: Mapping[Goal, Ratio], part: Part) -> None:
    _require_distribution(part.mixture.values(), "the adversary's mixture")
    if not part.mixture.keys() <= goals.keys():
        raise InputError("the adversary picks a scenario or an agent that has no score.")
    _require_distribution((start.chance for start in part.starts), "the policy's start")
    most = len(problem.agents) - 1 if problem.arrival.observes_first else 0
    if not all(0 <= start.observe <= most for start in part.starts):
        raise InputError(f"in this model the policy observes from 0 to {most} agents.")
    for (state, agent, weights), steps in part.steps.items():
        _require_distribution((step.chance for step in steps), f"the policy's state {state} for {agent}")
        for element in (step.element for step in steps if step.element is not None and step.element not in weights):
            raise InputError(f"in state {state}, the policy gives {agent} the element {shown(element)} of weight 0.")
    for sighting, orders in part.orders.items():
        _require_distribution(orders.values(), "the adversary's orders")
        if not problem.arrival.observes_first or set(orders) - {
            *oblivious_checker.orders_after(problem, sighting.observed)
        }:
            raise InputError("the adversary picks an order that the model does not allow.")


def _require_distribution(chances: Iterable[Ratio], what: str) -> None:
    listed = list(chances)
    if sum(listed) != 1 or any(chance <= 0 for chance in listed):
        raise InputError(f"the chances in {what} must be positive, and sum to 1.")
