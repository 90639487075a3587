"""Which certifier and sampler each kind of system gets."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any

from instances.errors import InputError, shown
from instances.memo import Memo
from instances.systems.base import System
from instances.systems.matchoid import Matchoid
from instances.weights import Profile
from verify.certificates.bundle import Bundle
from verify.certificates.certifier import Canonical, Certifier
from verify.certificates.directed import DisjointPieces, MatchedEdge, OwnRow, RootedForest, SamePart
from verify.certificates.hypergraph import EdgeCertifier
from verify.certificates.laminar import ChainSlots
from verify.certificates.optimal import OptimalAssignment
from verify.certificates.rounding import BundleRounding, EdgeRounding
from verify.certificates.sampler import Proposal, Sampler, TieRuleSampler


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
    """The standard certifier for a system's kind.

    Parameters
    ----------
    system : System
        A system of any kind.

    Returns
    -------
    Certifier
        Its `k` is proved for the kind, or counted on this presentation of the system.

    Raises
    ------
    InputError
        If `system` is not an independence system.

    Examples
    --------
    >>> from instances import Graphic
    >>> certifier_for(Graphic({"a": (1, 2), "b": (2, 3), "c": (3, 1)})).k
    2
    """
    if not isinstance(system, System):
        raise InputError(f"expected an independence system, found {shown(system)}.")
    return _CERTIFIERS[system.kind](system)


def sampler_for(source: System | Certifier) -> Sampler:
    """The paper's sampler for a system or a certifier.

    On a hypergraph or a matchoid it rounds a linear program (Algorithms 4 and 6). Otherwise it proposes an optimal
    assignment (Algorithm 5).

    Parameters
    ----------
    source : System or Certifier
        A system, which gets its standard certifier, or a directed certifier of your own.

    Returns
    -------
    Sampler
        A new object on each call. If you edit it, it is audited like any sampler of your own.

    Raises
    ------
    InputError
        If `source` is neither.

    Examples
    --------
    >>> import instances
    >>> sampler = sampler_for(instances.load("triangle").system)
    >>> sampler.gamma, sampler.k
    (1, 2)
    """
    return _sampler_on(source) if isinstance(source, Certifier) else PaperSampler(source)


class PaperSampler(Sampler):
    """A user's handle on the shared sampler, which itself is never handed out."""

    def __init__(self, system: System) -> None:
        super().__init__(certifier_for(system))
        self.system = system

    def proposals(self, profile: Profile) -> Mapping[str, Proposal]:
        return standard_sampler(self.system).proposals(profile)

    def distributions(self, profile: Profile) -> Mapping[str, Proposal]:
        return self.proposals(profile) if self._keeps(PaperSampler, "proposals") else super().distributions(profile)


def _alike(given: Any, fresh: Any) -> bool:
    """Whether two objects have the same attributes throughout, apart from what they have cached."""
    if given is fresh or type(given) is not type(fresh):
        return given is fresh
    if isinstance(given, list | tuple):
        return len(given) == len(fresh) and all(map(_alike, given, fresh))
    if isinstance(given, Sampler | Certifier):
        cached = {name for name in vars(given) if isinstance(getattr(type(given), name, None), cached_property)}
        names = (vars(given).keys() | vars(fresh).keys()) - cached
        return all(_alike(vars(given).get(name, given), vars(fresh).get(name, fresh)) for name in names)
    return isinstance(given, Memo) or bool(given == fresh)


@lru_cache(maxsize=4)
def standard_sampler(system: System) -> TieRuleSampler:
    """Shared between calls, so that an algorithm that is replayed many times solves each program once."""
    return _sampler_on(certifier_for(system))


def given_or_standard(sampler: Sampler | None, system: System) -> Sampler:
    """The caller's sampler, which must be for this system, or else the paper's."""
    if sampler is None:
        return standard_sampler(system)
    if not isinstance(sampler, Sampler):
        raise InputError(f"expected a Sampler, found {shown(sampler)}. `sampler_for` makes one from a certifier.")
    theirs = sampler.certifier.system
    if theirs is not system and theirs.to_data() != system.to_data():
        raise InputError("the sampler's certifier is for another system than the instance's.")
    if type(sampler) is PaperSampler and _alike(sampler, PaperSampler(theirs)):
        return standard_sampler(system)
    return sampler


def _sampler_on(certifier: Certifier) -> TieRuleSampler:
    if isinstance(certifier, EdgeCertifier):
        return EdgeRounding(certifier)
    if isinstance(certifier, Bundle):
        return BundleRounding(certifier)
    return OptimalAssignment(certifier)
