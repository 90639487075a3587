"""Definitions 1 and 4: certificates, the blocking relation, and certifications."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from instances.bits import union
from instances.errors import at, braced
from instances.numbers import whole
from instances.systems.base import System
from verify.work.budget import require_time


class Certificate(NamedTuple):
    """The pair (S, e). For a directed certifier, `support` is an independent frozenset that holds `element`."""

    support: Hashable
    element: str

    def __str__(self) -> str:
        return f"({_described(self.support)}, {self.element})"


def _described(support: Hashable) -> str:
    if isinstance(support, tuple):
        return " ".join(map(_described, support))
    return braced(map(str, support)) if isinstance(support, frozenset) else str(support)


class Masks(NamedTuple):
    """One certificate blocks another when what it takes meets what the other needs."""

    takes: int
    needs: int


class Certifier(ABC):
    """A blocking relation under which a sequence that never blocks forward is independent.

    Subclass it with `blocks`. `k` is what you claim, and an audit confirms it before any guarantee uses it.
    """

    def __init__(self, system: System, k: int) -> None:
        self.system = system
        with at("k"):
            self.k = whole(k, least=1)

    @abstractmethod
    def blocks(self, earlier: Certificate, later: Certificate) -> bool:
        """Whether accepting `earlier` rules out `later`."""

    def certificate(self, independent: frozenset[str], element: str) -> Certificate:
        """The certificate that an independent set gives to one of its elements."""
        return Certificate(independent, element)

    def certificates(self) -> Iterable[Certificate]:
        """Every certificate; by default, each independent set's for each of its elements."""
        sets = self.system.independent_sets()
        return dict.fromkeys(self.certificate(chosen, element) for chosen in sets for element in sorted(chosen))

    def encode(self, certificates: Sequence[Certificate]) -> list[Masks]:
        """The relation among these certificates as masks."""
        require_time("Comparing the certificates", len(certificates) ** 2, "pairs", 200, "Try a smaller instance.")
        return [
            Masks(union(1 << bit for bit, later in enumerate(certificates) if self.blocks(earlier, later)), 1 << own)
            for own, earlier in enumerate(certificates)
        ]


class Canonical(Certifier):
    """The certifier that every system has: only different elements of one independent set leave each other alone."""

    def __init__(self, system: System) -> None:
        super().__init__(system, max(1, system.capacity(system.everything)))

    def blocks(self, earlier: Certificate, later: Certificate) -> bool:
        return earlier.support != later.support or earlier.element == later.element


class MaskCertifier(Certifier):
    """A certifier whose certificates take and need resources."""

    @abstractmethod
    def masks(self, certificate: Certificate) -> Masks: ...

    def blocks(self, earlier: Certificate, later: Certificate) -> bool:
        return bool(self.masks(earlier).takes & self.masks(later).needs)

    def encode(self, certificates: Sequence[Certificate]) -> list[Masks]:
        return [self.masks(certificate) for certificate in certificates]


class Certification:
    """The sequence C of Algorithms 1-3."""

    def __init__(self, certifier: Certifier) -> None:
        self.certifier = certifier
        self.accepted: list[Certificate] = []

    def offer(self, proposal: Certificate | None) -> str | None:
        """Append the proposal and return its element, unless it is None or something accepted blocks it."""
        if proposal is None or any(self.certifier.blocks(earlier, proposal) for earlier in self.accepted):
            return None
        self.accepted.append(proposal)
        return proposal.element
