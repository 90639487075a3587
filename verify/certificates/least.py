"""The least k for which a small system has a k-directed certifier.

A certifier that passes the audit shows that k is enough, and a refutation that passes its checker shows that k - 1 is
not. Whatever finds them is not trusted.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from instances.bits import members, union
from instances.errors import InputError, shown
from instances.systems.base import System
from instances.systems.explicit import as_matroid
from instances.systems.transversal import presentation_of
from verify.certificates.audit import CertifierAudit, audit_certifier, directed_certificates
from verify.certificates.certifier import Canonical, Certificate, Certifier, MaskCertifier, Masks
from verify.certificates.choice import certifier_for
from verify.certificates.directed import MatchedEdge
from verify.certificates.refutation import Refutation, check_refutation
from verify.certificates.satisfiability import settle
from verify.display.sheet import Line, Result, Sheet
from verify.work.budget import TooLarge


@dataclass(frozen=True, repr=False)
class LeastK(Result):
    """The least k of any directed certifier for a system, as `least_k` returns it.

    Attributes
    ----------
    least_k : int
        That k.
    lower_bound : str
        What rules out a smaller one.
    audit : CertifierAudit
        The audit that `certifier` passed.
    certifier : Certifier
        One that reaches it. `sampler_for` turns it into a sampler.
    """

    least_k: int
    lower_bound: str
    audit: CertifierAudit
    certifier: Certifier = field(metadata={"json": False})

    def _sheet(self) -> Sheet:
        return Sheet(
            "The least k of any directed certifier",
            [
                Line("least k", self.least_k),
                Line("reached", f"audited: (a)-(e) hold on all {self.audit.certificates:,} certificates"),
                Line("no smaller", self.lower_bound),
            ],
        )


class _Clashes(MaskCertifier):
    """An element blocks those that it cannot be chosen with, as it must. That is enough where no circuit is longer."""

    def __init__(self, system: System) -> None:
        super().__init__(system, max(1, len(system.elements)))
        bits = [1 << position for position in range(len(system.elements))]
        self._masks = [Masks(own | union(bit for bit in bits if not system.allows[own | bit]), own) for own in bits]

    def masks(self, certificate: Certificate) -> Masks:
        return self._masks[self.system.index[certificate.element]]


class _Borrowed(MaskCertifier):
    """The certifier of another presentation of the same system."""

    def __init__(self, system: System, lender: MaskCertifier) -> None:
        super().__init__(system, lender.k)
        self._lender = lender

    def masks(self, certificate: Certificate) -> Masks:
        return self._lender.masks(certificate)


def least_k(system: System) -> LeastK:
    """The least k for which a small system has a directed certifier: one whose certificates are the pairs (I, e).

    Both bounds are checked. Partition, graphic and transversal matroids need no SAT solver, and other systems may.

    Parameters
    ----------
    system : System
        A system that is small enough to list its independent sets.

    Returns
    -------
    LeastK

    Raises
    ------
    InputError
        If a SAT solver is needed, and the `sat` extra is not installed.
    TooLarge
        If the system is too large to audit, or the solver does not finish in time.

    Examples
    --------
    >>> from instances import Explicit
    >>> least_k(Explicit([["a", "b"], ["b", "c"], ["c", "a"]])).least_k
    2
    """
    if not isinstance(system, System):
        raise InputError(f"expected an independence system, found {shown(system)}.")
    # This refuses a system that is too large to audit.
    directed_certificates(system)
    refutation = circuit_refutation(system)
    least = 2 if refutation else 1
    audited = []
    for candidate in _candidates(system, only_pairs=refutation is None):
        if (audit := audit_certifier(candidate)).directed:
            audited.append((audit, candidate))
            if audit.k <= least:
                break
    audit, certifier = min(audited, key=lambda pair: pair[0].k)
    while least < audit.k:
        try:
            found = settle(system, least)
        except TooLarge as refusal:
            raise TooLarge(f"The least k is at most {audit.k}. {refusal}") from None
        if isinstance(found, Refutation):
            refutation, least = found, least + 1
        else:
            audit, certifier = audit_certifier(found), found
            break
    if not (audit.valid and audit.directed and max(1, audit.k) == least):
        raise ArithmeticError(f"the certifier that was found fails its audit for k = {least}: {audit.witness}")
    certifier.k = least
    return LeastK(least, _none_below(system, least, refutation), replace(audit, claimed_k=least), certifier)


def _none_below(system: System, k: int, refutation: Refutation | None) -> str:
    if refutation is None:
        return "k is at least 1, since a certificate blocks itself"
    check_refutation(system, refutation._replace(k=k - 1))
    return f"checked: a refutation of k = {k - 1}, on {len(refutation.certificates):,} certificates"


def _candidates(system: System, *, only_pairs: bool) -> Iterator[Certifier]:
    yield certifier_for(system)
    if only_pairs:
        yield _Clashes(system)
    with suppress(InputError):
        if (presentation := presentation_of(as_matroid(system))) is not None:
            yield _Borrowed(system, MatchedEdge(presentation))
    yield Canonical(system)


def circuit_refutation(system: System) -> Refutation | None:
    """A refutation of k = 1 from a circuit C of three or more elements, or None if there is no such circuit.

    Take a, b and c in C. With k = 1, (I, e) blocks no certificate of another element of I. So in the dependent
    sequence of (C - c, a), then (C - a, e) for each further e, and last (C - a, c), the first must block the last.
    So must (C - c, b), by the same sequence with b for a but the same end. That makes two blockers in C - c.
    """
    if (circuit := next(_long_circuits(system), None)) is None:
        return None
    a, b, c, *_ = elements = sorted(circuit)
    last = Certificate(circuit - {a}, c)
    sequences = [
        [
            Certificate(circuit - {c}, first),
            *(Certificate(circuit - {first}, e) for e in elements if e not in (first, c)),
        ]
        for first in (a, b)
    ]
    certificates = [Certificate(circuit - {gone}, e) for gone in (a, b, c) for e in elements if e != gone]
    number = certificates.index
    return Refutation(1, certificates, [[*map(number, own), number(last)] for own in sequences])


def _long_circuits(system: System) -> Iterator[frozenset[str]]:
    for chosen in system.independent_masks():
        for position in range(chosen.bit_length(), len(system.elements)) if chosen.bit_count() > 1 else ():
            grown = chosen | 1 << position
            if not system.allows[grown] and all(system.allows[grown ^ 1 << other] for other in members(chosen)):
                yield system.names_of(grown)
