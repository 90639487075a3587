"""The best algorithm for scenarios: solve each order's game, check the answer, and report what was proved."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from sympy import Rational, S

from instances.errors import InputError
from instances.instance import Instance
from verify.axes import Arrival, Benchmark, Objective, Order
from verify.exact.enclosure import Enclosure
from verify.offline.ex_ante import ex_ante_value
from verify.offline.scenarios import correlated_expected_optimum, marginal_instance
from verify.policies.saved.fields import as_rational
from verify.policies.scenarios import oblivious, solving
from verify.policies.scenarios.certificate import ScenarioProof, checked, informed_value
from verify.policies.scenarios.problem import ADVICE, NO_ONLINE_BENCHMARK, WHAT, Problem, online_value
from verify.policies.scenarios.results import BestOnCorrelated, BestOnScenarios, PolicyRow
from verify.work.budget import Task


def best_on_scenarios(
    instance: Instance,
    arrival: Arrival,
    objective: Objective = Objective.WEIGHT,
    against: Benchmark = Benchmark.PROPHET,
    *,
    opt: bool = True,
    policy: bool = False,
) -> BestOnScenarios | BestOnCorrelated:
    """The best algorithm that knows the list of scenarios, and is not told which one is played.

    The result is a `BestOnScenarios` where an adversary picks. An instance without scenarios counts as one certain
    scenario. `opt` and `policy` are as for `best_online`.
    """
    return result_of(_proof(Problem(instance, arrival, objective, against)), opt=opt, policy=policy)


def _proof(problem: Problem) -> ScenarioProof:
    lineups, parts = problem.lineups() if problem.is_scored else [], []
    with Task(WHAT, len(lineups), ADVICE if len(lineups) > 1 else None, unit="orders") as task:
        for lineup in lineups:
            goals = problem.goals(lineup)
            is_oblivious = problem.arrival.observes_first
            parts.append(oblivious.solve(problem, goals) if is_oblivious else solving.solve(problem, lineup, goals))
            task.advance()
    return checked(problem, parts)


def benchmark_of(instance: Instance, arrival: Arrival, against: Benchmark) -> Rational:
    """A ratio's denominator on one scenario, or where chance picks it. The online policy has no sample."""
    if against is Benchmark.PROPHET:
        return correlated_expected_optimum(instance)
    if against is Benchmark.EX_ANTE:
        return ex_ante_value(marginal_instance(instance))
    if arrival.observes_first:
        raise InputError(NO_ONLINE_BENCHMARK)
    if not instance.scenarios:
        return online_value(instance, None if arrival.is_random else tuple(arrival.arranged(instance.agents)))
    return as_rational(informed_value(instance, arrival))


def result_of(proof: ScenarioProof, *, opt: bool = True, policy: bool = False) -> BestOnScenarios | BestOnCorrelated:
    """The result that reports a checked proof."""
    problem, part = proof.problem, proof.decisive
    rows = [
        PolicyRow(*case, step.element, as_rational(step.chance), step.next)
        for case, steps in (part.steps.items() if part and policy else ())
        for step in steps
    ]
    common: dict[str, Any] = {
        "model": problem.arrival.model,
        "objective": problem.objective.value,
        "against": problem.against.value,
        "worst_order": part.lineup if part and problem.arrival.order is Order.WORST else None,
        "best_order": part.lineup if part and problem.arrival.order is Order.BEST else None,
        "policy": tuple(rows) if policy else None,
        "_proof": proof,
    }
    if problem.chances is not None:
        return BestOnCorrelated(order=problem.arrival.order.value, **_values(proof, opt), **common)
    lower, upper, split = as_rational(proof.lower), as_rational(proof.upper), _split(proof)
    return BestOnScenarios(
        order=problem.arrival.sequence or problem.arrival.order.value,
        scenarios=len(problem.scenarios),
        lower=lower,
        upper=upper,
        score=lower if lower == upper else None,
        mixture=tuple(sum(own.values(), S.Zero) for own in split) if part else None,
        mixture_by_agent=tuple(split) if part and problem.objective.is_by_agent else None,
        **common,
    )


def _split(proof: ScenarioProof) -> list[dict[Any, Rational]]:
    """For each scenario, the adversary's chance of each agent. A group's agents share its chance equally."""
    split: list[dict[Any, Rational]] = [{} for _ in proof.problem.scenarios]
    if part := proof.decisive:
        groups: dict[Any, Any] = defaultdict(lambda: [None], {own[0]: own for own in proof.problem.groups(part.lineup)})
        for (scenario, name), chance in part.mixture.items():
            split[scenario or 0] |= dict.fromkeys(groups[name], as_rational(chance / len(groups[name])))
    return split


def _values(proof: ScenarioProof, opt: bool) -> dict[str, Any]:
    """The numbers of a `Best`. They are enclosed where the solver's bounds do not quite meet."""
    problem, bounds = proof.problem, Enclosure(as_rational(proof.lower), as_rational(proof.upper))
    if proof.lower is None:
        return {"best": None}
    values: dict[str, Any] = {}
    found = {"best": bounds} if problem.objective is Objective.WEIGHT else {"best": bounds, "score": bounds}
    if problem.objective is Objective.WEIGHT:
        values["opt"] = values["benchmark"] = correlated_expected_optimum(problem.instance) if opt else None
        if problem.against is not Benchmark.PROPHET:
            lineup = proof.decisive and proof.decisive.lineup
            arrival = problem.arrival.given(lineup) if lineup else problem.arrival
            values["benchmark"] = benchmark_of(problem.instance, arrival, problem.against)
        if problem.against is Benchmark.ONLINE:
            # These bounds are on the ratio.
            found["best"] = bounds * values["benchmark"]
        if values["benchmark"]:
            found["ratio"] = found["score"] = found["best"] / values["benchmark"]
    if bounds.width:
        return values | {"best": None, "enclosures": found}
    return values | {name: own.low for name, own in found.items()}
