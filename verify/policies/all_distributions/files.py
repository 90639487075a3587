"""A certificate for all distributions as JSON data."""

from __future__ import annotations

from typing import Any, NamedTuple

from instances.errors import InputError, at
from instances.formats.schema import system_from_data, validated
from instances.instance import Instance
from instances.limits import digit_limit
from instances.systems.base import Matroid, System
from instances.systems.explicit import as_matroid
from verify.offline.summands import is_uniform
from verify.policies.all_distributions.checker import FiniteLaw, Seats, Thresholds, bounds
from verify.policies.game import Ratio
from verify.policies.saved import fields

KIND = "all-distributions"


class AllDistributionsProof(NamedTuple):
    """A policy and a hard distribution, with the bounds that the checker found: None where the rank is 0."""

    matroid: Matroid
    thresholds: Thresholds
    law: FiniteLaw
    lower: Ratio | None
    upper: Ratio | None


def uniform_matroid(source: System | Instance) -> Matroid:
    """The system, which must be a uniform matroid."""
    matroid = as_matroid(source.system if isinstance(source, Instance) else source)
    if not is_uniform(matroid):
        raise InputError("over all distributions the system must be a uniform matroid: any k of its n elements.")
    return matroid


def seats_of(matroid: Matroid) -> Seats:
    return Seats(len(matroid.elements), matroid.rank)


class _Threshold(fields.Table):
    time: int
    taken: int
    quantile: str


class _Outcome(fields.Table):
    weight: str
    probability: str


class _File(fields.Head):
    system: Any
    policy: list[_Threshold]
    distribution: list[_Outcome]


@digit_limit(0)
def to_data(proof: AllDistributionsProof) -> dict[str, Any]:
    rows = proof.thresholds.items()
    body = {
        "policy": [{"time": time, "taken": taken, "quantile": str(quantile)} for (time, taken), quantile in rows],
        "distribution": [{"weight": str(weight), "probability": str(chance)} for weight, chance in proof.law],
    }
    return fields.head(KIND) | {"system": proof.matroid.to_data()} | fields.claims(proof.lower, proof.upper) | body


def proof_from(data: Any) -> AllDistributionsProof:
    """What the data proves. Raises InputError if it is malformed, or claims anything else."""
    file = validated(_File, data)
    with at("system"):
        matroid = uniform_matroid(system_from_data(file.system))
    with at("policy"):
        thresholds = fields.chances([((row.time, row.taken), row.quantile) for row in file.policy])
    with at("distribution"):
        law = [(fields.fraction(row.weight), fields.fraction(row.probability)) for row in file.distribution]
    lower, upper = bounds(seats_of(matroid), thresholds, law)
    file.require_proved(lower, upper)
    return AllDistributionsProof(matroid, dict(sorted(thresholds.items())), law, lower, upper)
