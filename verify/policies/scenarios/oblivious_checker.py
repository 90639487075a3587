"""What a policy and an adversary prove in the order-oblivious model, in exact arithmetic and apart from any solver.

The algorithm picks a number, and observes a uniformly random set of that many agents. The adversary sees that set and
all weights, and orders the rest. The algorithm is not told the order.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, permutations
from math import comb, factorial
from typing import NamedTuple, TypeAlias

from sympy import QQ

from instances.weights import Weights
from verify.axes import Order
from verify.policies.game import Ratio
from verify.policies.scenarios.checker import WHAT, Past, Rules, steps_of
from verify.policies.scenarios.policy import Part, Sighting, State
from verify.policies.scenarios.problem import Goal, Problem, ratio
from verify.work.budget import Task, require_time

# The agents as the algorithm reads them, with their weights: first the observed ones as listed, and then the rest.
Reading: TypeAlias = tuple[tuple[str, Weights], ...]

_ADVICE = "Try fewer agents, outcomes or scenarios: about five agents are within reach in this model."


def sightings(problem: Problem, goals: Mapping[Goal, Ratio]) -> Iterator[tuple[Sighting, Ratio]]:
    """What the adversary may know, each with its chance given the number observed, over the goal's denominator."""
    size = len(problem.agents)
    orders = 3 * factorial(size) if problem.arrival.order is Order.WORST else 2**size
    per_scenario = len(goals) if problem.chances else -(-len(goals) // len(problem.scenarios))
    count = problem.instance.profile_count * orders * per_scenario
    require_time("The order-oblivious model", count, "runs", 400_000 * size, _ADVICE)
    for goal, denominator in goals.items():
        chances = enumerate(problem.chances or ()) if goal.scenario is None else [(goal.scenario, 1)]
        for scenario, chance in chances:
            for profile, drawn in problem.scenarios[scenario].profiles() if chance else ():
                for observed in (own for count in range(size) for own in combinations(problem.agents, count)):
                    worth = chance * ratio(drawn) / (denominator * comb(size, len(observed)))
                    yield Sighting(goal, scenario, tuple(profile.values()), observed), worth


def orders_after(problem: Problem, observed: Sequence[str]) -> list[tuple[str, ...]]:
    """The orders that the adversary may give to the agents who were not observed."""
    rest = [agent for agent in problem.agents if agent not in observed]
    return list(permutations(rest)) if problem.arrival.order is Order.WORST else [tuple(problem.arrival.arranged(rest))]


def reading(problem: Problem, sighting: Sighting, order: Sequence[str]) -> Reading:
    weights = dict(zip(problem.agents, sighting.profile, strict=True))
    return tuple((agent, weights[agent]) for agent in (*sighting.observed, *order))


def least_score(problem: Problem, goals: Mapping[Goal, Ratio], part: Part) -> Ratio:
    """The lower bound: the policy's least score, where the adversary takes the worst order for each sighting."""
    rules, scores = Rules(problem), dict.fromkeys(goals, QQ(0))
    with Task(WHAT) as task:
        for sighting, worth in sightings(problem, goals):
            readings = (reading(problem, sighting, order) for order in orders_after(problem, sighting.observed))
            scores[sighting.goal] += worth * min(_earned(rules, part, sighting, own) for own in readings)
            task.advance()
    return min(scores.values())


def _earned(rules: Rules, part: Part, sighting: Sighting, agents: Reading) -> Ratio:
    runs: dict[tuple[State, Past], Ratio] = defaultdict(int)
    for count, chance, state in part.starts:
        if count == len(sighting.observed):
            runs[state, Past()] += chance
    earned = QQ(0)
    for agent, weights in agents:
        before, runs = runs, defaultdict(int)
        for (state, past), mass in before.items():
            for element, chance, following in steps_of(part, state, agent, weights, agent in sighting.observed):
                gain, then = rules.after(past, weights, element)
                runs[following, then] += mass * chance
                earned += mass * chance * gain * int(rules.credited(agent) == sighting.goal.agent)
    return earned + sum(mass * rules.at_the_end(past) for (_, past), mass in runs.items())


class _Run(NamedTuple):
    agents: Reading
    credited: str | None
    worth: Ratio


def best_average(problem: Problem, goals: Mapping[Goal, Ratio], part: Part) -> Ratio:
    """The upper bound: the most that any algorithm scores on average against this adversary."""
    rules, by_count = Rules(problem), defaultdict(list)
    for sighting, worth in sightings(problem, {goal: goals[goal] for goal in part.mixture}):
        orders = part.orders.get(sighting) or {orders_after(problem, sighting.observed)[0]: 1}
        for order, chance in orders.items():
            run = _Run(
                reading(problem, sighting, order), sighting.goal.agent, worth * chance * part.mixture[sighting.goal]
            )
            by_count[len(sighting.observed)].append(run)

    def value(runs: Sequence[_Run], observed: int, time: int, past: Past) -> Ratio:
        """Of runs that have looked alike so far."""
        task.advance()
        if time == len(problem.agents):
            return rules.at_the_end(past) * sum(run.worth for run in runs)
        branches = defaultdict(list)
        for run in runs:
            branches[run.agents[time]].append(run)
        total = QQ(0)
        for (agent, weights), own in branches.items():
            price = sum(run.worth for run in own if run.credited == rules.credited(agent))
            elements = [None, *(element for element in weights if time >= observed and rules.fits(past, element))]
            outcomes = (rules.after(past, weights, element) for element in elements)
            total += max(price * gain + value(own, observed, time + 1, then) for gain, then in outcomes)
        return total

    with Task(WHAT) as task:
        return max(value(runs, observed, 0, Past()) for observed, runs in by_count.items())
