"""A certificate for scenarios as JSON data. Scenarios are counted from 1."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from pydantic import Field

from instances import names
from instances.errors import InputError, at, unknown
from instances.formats.schema import from_data as instance_from_data
from instances.formats.schema import validated
from instances.limits import digit_limit
from instances.weights import Weights
from verify.axes import Benchmark, Objective, arrival_of_policy
from verify.policies.game import Ratio
from verify.policies.saved import fields
from verify.policies.scenarios.certificate import ScenarioProof, checked
from verify.policies.scenarios.policy import Part, Sighting, Start, Step
from verify.policies.scenarios.problem import Goal, Problem

KIND = "scenarios"


class _Start(fields.Table):
    observe: int
    chance: str
    state: int | None


class _Step(fields.Table):
    state: int
    agent: str
    weights: dict[str, Any]
    element: str | None
    chance: str
    next: int | None


class _Pick(fields.Table):
    scenario: int | None = None
    agent: str | None = None
    chance: str


class _Ordering(fields.Table):
    scenario: int
    agent: str | None = None
    weights: list[dict[str, Any]]
    observed: list[str]
    order: list[str]
    chance: str


class _Part(fields.Table):
    order: list[str] | None
    start: list[_Start]
    policy: list[_Step]
    mixture: list[_Pick]
    orders: list[_Ordering] = Field(default_factory=list)


class _File(fields.Head):
    model: str
    order: Any
    objective: str
    against: str
    instance: Any
    parts: list[_Part]


@digit_limit(0)
def to_data(proof: ScenarioProof) -> dict[str, Any]:
    problem = proof.problem
    question = {
        "model": problem.arrival.model,
        "order": list(problem.arrival.sequence) or problem.arrival.order.value,
        "objective": problem.objective.value,
        "against": problem.against.value,
    }
    body = {"instance": problem.instance.to_data(), "parts": list(map(_part_data, proof.parts))}
    return fields.head(KIND) | question | fields.claims(proof.lower, proof.upper) | body


def _part_data(part: Part) -> dict[str, Any]:
    def named(scenario: int | None, agent: str | None) -> dict[str, Any]:
        return ({} if scenario is None else {"scenario": scenario + 1}) | ({} if agent is None else {"agent": agent})

    orders = [
        named(seen.scenario, seen.goal.agent)
        | {"weights": [own.to_data() for own in seen.profile], "observed": list(seen.observed)}
        | {"order": list(order), "chance": str(chance)}
        for seen, chances in part.orders.items()
        for order, chance in chances.items()
    ]
    return {
        "order": part.lineup and list(part.lineup),
        "start": [{"observe": count, "chance": str(chance), "state": state} for count, chance, state in part.starts],
        "policy": [
            {"state": state, "agent": agent, "weights": weights.to_data()}
            | {"element": step.element, "chance": str(step.chance), "next": step.next}
            for (state, agent, weights), steps in part.steps.items()
            for step in steps
        ],
        "mixture": [named(*goal) | {"chance": str(chance)} for goal, chance in part.mixture.items()],
    } | ({"orders": orders} if orders else {})


def proof_from(data: Any) -> ScenarioProof:
    """What the data proves. Raises InputError if it is malformed, or claims anything else."""
    file = validated(_File, data)
    with at("instance"):
        instance = instance_from_data(file.instance)
    if not isinstance(file.order, str | list):
        raise InputError("expected the name of an order, or a list of the agents.", ("order",))
    arrival = arrival_of_policy(file.order, file.model, instance)
    problem = Problem(instance, arrival, Objective.named(file.objective), Benchmark.named(file.against))
    with at("parts"):
        parts = names.each(file.parts, lambda part: _part(problem, part))
    proof = checked(problem, parts)
    file.require_proved(proof.lower, proof.upper)
    return proof


def _part(problem: Problem, part: _Part) -> Part:
    def weights(table: dict[str, Any]) -> Weights:
        with at("weights"):
            problem.system.require(found := Weights(table))
        return found

    def step(row: _Step) -> tuple[tuple[int, str, Weights, str | None, int | None], str]:
        if row.agent not in problem.agents:
            raise unknown("agent", row.agent, problem.agents)
        return (row.state, row.agent, weights(row.weights), row.element, row.next), row.chance

    def ordering(row: _Ordering) -> tuple[tuple[Sighting, tuple[str, ...]], str]:
        goal = Goal(None if problem.chances else row.scenario - 1, row.agent)
        seen = Sighting(goal, row.scenario - 1, tuple(map(weights, row.weights)), tuple(row.observed))
        return (seen, tuple(row.order)), row.chance

    steps: dict[tuple[int, str, Weights], list[Step]] = defaultdict(list)
    orders: dict[Sighting, dict[tuple[str, ...], Ratio]] = defaultdict(dict)
    with at("start"):
        first = fields.chances([((row.observe, row.state), row.chance) for row in part.start])
    with at("policy"):
        for (state, agent, own, element, following), chance in fields.chances(names.each(part.policy, step)).items():
            steps[state, agent, own].append(Step(element, chance, following))
    with at("mixture"):
        mixture = fields.chances([(_goal(row), row.chance) for row in part.mixture])
    with at("orders"):
        for (seen, order), chance in fields.chances(names.each(part.orders, ordering)).items():
            orders[seen][order] = chance
    starts: Sequence[Start] = [Start(count, chance, state) for (count, state), chance in first.items()]
    return Part(None if part.order is None else tuple(part.order), starts, dict(steps), mixture, dict(orders))


def _goal(row: _Pick) -> Goal:
    return Goal(None if row.scenario is None else row.scenario - 1, row.agent)
