"""A certificate for all weights as JSON data, with elements by name and places counted from 1."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ConfigDict
from sympy import QQ

from instances import names
from instances.bits import members
from instances.errors import InputError, at, shown
from instances.formats.schema import system_from_data, validated
from instances.limits import digit_limit
from instances.systems.base import Matroid
from instances.systems.explicit import as_matroid
from verify.offline.summands import restriction
from verify.online.comparable import objective_of
from verify.policies.all_weights.checker import Part, Ranking, mask_of

K = TypeVar("K", bound=Hashable)
KIND = "all-weights"


class Certificate(NamedTuple):
    """The bounds are claims until the checker has confirmed them. They are None on a matroid of rank 0."""

    matroid: Matroid
    objective: str
    parts: Sequence[Part]
    lower: Any
    upper: Any


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class _Decision(_Table):
    seen: list[str]
    newcomer: str
    taken: list[str]
    accept: str


class _Attack(_Table):
    ranking: list[str]
    target: str
    chance: str


class _UniformDecision(_Table):
    time: int
    place: int
    taken: int
    accept: str


class _UniformAttack(_Table):
    place: int
    chance: str


class _Part(_Table):
    elements: list[str]
    symmetries: list[list[str]] | None = None
    policy: list[Any]
    mixture: list[Any]


class _File(_Table):
    certificate: str
    format: int
    system: Any
    objective: str
    lower: str | None
    upper: str | None
    parts: list[_Part]


@digit_limit(0)
def to_data(certificate: Certificate) -> dict[str, Any]:
    matroid, objective, parts, lower, upper = certificate
    head = {"certificate": KIND, "format": 1, "system": matroid.to_data(), "objective": objective}
    claims = {"lower": None if lower is None else str(lower), "upper": None if upper is None else str(upper)}
    return head | claims | {"parts": list(map(_part_data, parts))}


def _part_data(part: Part) -> dict[str, Any]:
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


def from_data(data: Any) -> Certificate:
    """Raises InputError where the data is malformed. Whether it proves anything is for the checker to say."""
    if not isinstance(data, dict) or data.get("certificate") != KIND:
        raise InputError("this is no certificate. `verify best --all-weights --certificate FILE` writes one.")
    if data.get("format") != 1:
        raise InputError(f"this release reads certificates of format 1, not {shown(data.get('format'))}.")
    file, parts = validated(_File, data), []
    objective = objective_of(file.objective)
    with at("system"):
        matroid = as_matroid(system_from_data(file.system))
    for number, part in enumerate(file.parts):
        with at("parts", number):
            parts.append(_part(matroid, objective, part))
    lower, upper = (None if text is None else _fraction(text) for text in (file.lower, file.upper))
    return Certificate(matroid, objective, parts, lower, upper)


def _part(whole: Matroid, objective: str, part: _Part) -> Part:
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

    def attack(data: Any) -> tuple[tuple[Ranking, int], str]:
        if part.symmetries is None:
            own = validated(_UniformAttack, data)
            return ((), own.place - 1), own.chance
        row = validated(_Attack, data)
        return placed(row.target, row.ranking), row.chance

    with at("symmetries"):
        symmetries = None if part.symmetries is None else names.each(part.symmetries, positions)
    with at("policy"):
        policy = _chances(names.each(part.policy, decision))
    with at("mixture"):
        return Part(matroid, objective, symmetries, policy, _chances(names.each(part.mixture, attack)))


def _chances(rows: Sequence[tuple[K, str]]) -> dict[K, Any]:
    chances: dict[K, Any] = {}
    for number, (key, text) in enumerate(rows):
        with at(number):
            if key in chances:
                raise InputError("this case is listed twice.")
            chances[key] = _fraction(text)
    return chances


@digit_limit(0)
def _fraction(text: str) -> Any:
    # These have more digits than an instance's numbers may.
    if not (match := re.fullmatch(r"([0-9]+)(?:/([1-9][0-9]*))?", text)):
        raise InputError(f'expected a fraction such as "2/3", found {shown(text)}.')
    return QQ(int(match[1]), int(match[2] or 1))
