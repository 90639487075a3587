"""A certificate for all weights as JSON data, with elements by name and places counted from 1."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from instances import names
from instances.bits import members
from instances.errors import InputError, at, shown
from instances.formats.schema import system_from_data, validated
from instances.limits import digit_limit
from instances.systems.base import Matroid
from instances.systems.explicit import as_matroid
from verify.axes import Objective
from verify.offline.summands import restriction
from verify.online.comparable import objective_of
from verify.policies.all_weights.checker import Ranking, SummandProof, bounds, mask_of
from verify.policies.saved import fields

KIND = "all-weights"


class AllWeightsProof(NamedTuple):
    """A policy and a mixture for each summand, with the bounds that the checker found: None where the rank is 0."""

    matroid: Matroid
    objective: Objective
    parts: Sequence[SummandProof]
    lower: Any
    upper: Any


class _Decision(fields.Table):
    seen: list[str]
    newcomer: str
    taken: list[str]
    accept: str


class _Pick(fields.Table):
    ranking: list[str]
    target: str
    chance: str


class _UniformDecision(fields.Table):
    time: int
    place: int
    taken: int
    accept: str


class _UniformPick(fields.Table):
    place: int
    chance: str


class _Part(fields.Table):
    elements: list[str]
    symmetries: list[list[str]] | None = None
    policy: list[Any]
    mixture: list[Any]


class _File(fields.Head):
    system: Any
    objective: str
    parts: list[_Part]


@digit_limit(0)
def to_data(proof: AllWeightsProof) -> dict[str, Any]:
    matroid, objective, parts, lower, upper = proof
    question = {"system": matroid.to_data(), "objective": objective.value}
    return fields.head(KIND) | question | fields.claims(lower, upper) | {"parts": list(map(_part_data, parts))}


def _part_data(part: SummandProof) -> dict[str, Any]:
    elements, policy, mixture = list(part.matroid.elements), part.policy.items(), part.mixture.items()
    if part.symmetries is None:
        return {
            "elements": elements,
            "policy": [{"time": t, "place": p + 1, "taken": n, "accept": str(chance)} for (t, p, n), chance in policy],
            "mixture": [{"place": place + 1, "chance": str(chance)} for (_, place), chance in mixture],
        }

    def named(positions: Any) -> list[str]:
        return [elements[position] for position in positions]

    return {
        "elements": elements,
        "symmetries": list(map(named, part.symmetries)),
        "policy": [
            {"seen": named(seen), "newcomer": elements[seen[p]], "taken": named(members(taken)), "accept": str(chance)}
            for (seen, p, taken), chance in policy
        ],
        "mixture": [
            {"ranking": named(ranking), "target": elements[ranking[place]], "chance": str(chance)}
            for (ranking, place), chance in mixture
        ],
    }


def proof_from(data: Any) -> AllWeightsProof:
    """What the data proves. Raises InputError if it is malformed, or claims anything else."""
    file, parts = validated(_File, data), []
    objective = Objective(objective_of(file.objective))
    with at("system"):
        matroid = as_matroid(system_from_data(file.system))
    for number, part in enumerate(file.parts):
        with at("parts", number):
            parts.append(_part(matroid, objective, part))
    lower, upper = bounds(matroid, parts)
    file.require_proved(lower, upper)
    return AllWeightsProof(matroid, objective, parts, lower, upper)


def _part(whole: Matroid, objective: Objective, part: _Part) -> SummandProof:
    whole.require(part.elements)
    if list(names.distinct(part.elements)) != part.elements:
        raise InputError("the elements must be in name order.")
    matroid = restriction(whole, part.elements)

    def positions(elements: list[str]) -> Ranking:
        matroid.require(elements)
        names.distinct(elements)
        return tuple(matroid.index[element] for element in elements)

    def placed(element: str, ranking: list[str]) -> tuple[Ranking, int]:
        if element not in ranking:
            raise InputError(f"{shown(element)} is not in its ranking.")
        return positions(ranking), ranking.index(element)

    def decision(data: Any) -> tuple[tuple[Any, int, int], str]:
        if part.symmetries is None:
            own = validated(_UniformDecision, data)
            return (own.time, own.place - 1, own.taken), own.accept
        row = validated(_Decision, data)
        return (*placed(row.newcomer, row.seen), mask_of(positions(row.taken))), row.accept

    def pick(data: Any) -> tuple[tuple[Ranking, int], str]:
        if part.symmetries is None:
            own = validated(_UniformPick, data)
            return ((), own.place - 1), own.chance
        row = validated(_Pick, data)
        return placed(row.target, row.ranking), row.chance

    with at("symmetries"):
        symmetries = None if part.symmetries is None else names.each(part.symmetries, positions)
    with at("policy"):
        policy = fields.chances(names.each(part.policy, decision))
    with at("mixture"):
        return SummandProof(matroid, objective, symmetries, policy, fields.chances(names.each(part.mixture, pick)))
