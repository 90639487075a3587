"""Which certifier and sampler each kind of system gets."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from instances.errors import InputError, shown
from instances.systems.base import System
from instances.systems.matchoid import Matchoid
from verify.certificates.bundle import Bundle
from verify.certificates.certifier import Canonical, Certifier
from verify.certificates.directed import DisjointPieces, MatchedEdge, OwnRow, RootedForest, SamePart
from verify.certificates.hypergraph import EdgeCertifier
from verify.certificates.laminar import ChainSlots
from verify.certificates.optimal import OptimalAssignment
from verify.certificates.rounding import BundleRounding, EdgeRounding
from verify.certificates.sampler import Sampler, TieRuleSampler


def _bundle(system: Matchoid) -> Bundle:
    return Bundle(system, [certifier_for(matroid) for matroid in system.matroids])


_CERTIFIERS: dict[str, Callable[[Any], Certifier]] = {
    "hypergraph": EdgeCertifier,
    "partition": SamePart,
    "graphic": RootedForest,
    "transversal": MatchedEdge,
    "matching": MatchedEdge,
    "sparse": OwnRow,
    "framed": OwnRow,
    "gammoid": DisjointPieces,
    "packing": DisjointPieces,
    "uniform": ChainSlots,
    "laminar": ChainSlots,
    "matchoid": _bundle,
    "explicit": Canonical,
    "oracle": Canonical,
}


def certifier_for(system: System) -> Certifier:
    """The certifier of the system's kind, whose `k` is proved for the kind or counted on this presentation."""
    if not isinstance(system, System):
        raise InputError(f"expected an independence system, found {shown(system)}.")
    return _CERTIFIERS[system.kind](system)


def sampler_for(source: System | Certifier) -> Sampler:
    """The paper's sampler (Algorithm 4, 5 or 6) for a system, or Algorithm 5 for your own directed certifier."""
    if not isinstance(source, Certifier):
        return standard_sampler(source)
    return _sampler_on(source)


@lru_cache(maxsize=4)
def standard_sampler(system: System) -> TieRuleSampler:
    """Shared between calls, so that an algorithm that is replayed many times solves each program once."""
    return _sampler_on(certifier_for(system))


def given_or_standard(sampler: Sampler | None, system: System) -> Sampler:
    """The caller's sampler, which must be for this system, or else the paper's."""
    sampler = sampler or standard_sampler(system)
    if not isinstance(sampler, Sampler):
        raise InputError(f"expected a Sampler, found {shown(sampler)}. `sampler_for` makes one from a certifier.")
    theirs = sampler.certifier.system
    if theirs is not system and theirs.to_data() != system.to_data():
        raise InputError("the sampler's certifier is for another system than the instance's.")
    return sampler


def _sampler_on(certifier: Certifier) -> TieRuleSampler:
    if isinstance(certifier, EdgeCertifier):
        return EdgeRounding(certifier)
    if isinstance(certifier, Bundle):
        return BundleRounding(certifier)
    return OptimalAssignment(certifier)
