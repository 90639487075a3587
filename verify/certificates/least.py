"""The least k for which a small system has a k-directed certifier.

There is one Boolean for each ordered pair of certificates. Only maximal sets need certificates of their own: a smaller
set can use those of a maximal set around it, which keeps every property.
"""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from time import monotonic
from typing import Any, cast

from instances.bits import members
from instances.errors import InputError
from instances.memo import Memo
from instances.systems.base import System
from verify.certificates.audit import CertifierAudit, Relation, audit_certifier
from verify.certificates.certifier import Canonical, Certificate, Certifier
from verify.certificates.choice import certifier_for
from verify.display.sheet import Line, Result, Sheet
from verify.work.budget import Task, TooLarge, affordable, require_time

_CLAUSES_A_ROUND = 3000
_ADVICE = "Try a matroid with fewer bases."


@dataclass(frozen=True, repr=False)
class LeastK(Result):
    """`certifier` reaches `least_k` and has passed the audit. `lower_bound` says what rules out a smaller k."""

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


class _Tabulated(Certifier):
    def __init__(self, relation: Relation, k: int) -> None:
        super().__init__(relation.system, k)
        self._blocked = relation.blocked
        self._numbers = {certificate: number for number, certificate in enumerate(relation.certificates)}
        self._extended: Memo[Certificate, int] = Memo(self._extend)

    def _extend(self, certificate: Certificate) -> int:
        chosen = self.system.mask_of(cast(frozenset[str], certificate.support))
        around = next(basis for basis in self.system.maximal_masks if not chosen & ~basis)
        return self._numbers[Certificate(self.system.names_of(around), certificate.element)]

    def blocks(self, earlier: Certificate, later: Certificate) -> bool:
        return bool(self._blocked[self._extended[earlier]] >> self._extended[later] & 1)


def _solver() -> Any:
    try:
        from pysat.solvers import Solver
    except ImportError:
        raise InputError(
            'the least k needs a SAT solver. In the project\'s folder, run: pip install ".[sat]"'
        ) from None
    return Solver(name="cadical153")


def _counting_clauses(certificates: Sequence[Certificate], k: int) -> Iterator[list[int]]:
    """Properties (b) and (e). Variable i·n + j + 1 says that certificate i blocks certificate j."""
    n = len(certificates)
    by_set: dict[object, list[int]] = {}
    for i, earlier in enumerate(certificates):
        by_set.setdefault(earlier.support, []).append(i)
        yield from ([i * n + j + 1] for j, later in enumerate(certificates) if later.element == earlier.element)
    for numbers in by_set.values():
        for crowd in combinations(numbers, k + 1):
            yield from ([-(i * n + j + 1) for i in crowd] for j in range(n))


def directed_certifier(system: System, k: int) -> Certifier | None:
    """A k-directed certifier, or None if the solver finds the clauses unsatisfiable.

    Property (c) has too many clauses to list, so each dependent certification is forbidden as it turns up.
    """
    certificates = [
        Certificate(system.names_of(basis), system.elements[e])
        for basis in system.maximal_masks
        for e in members(basis)
    ]
    n, start = len(certificates), monotonic()
    require_time("The least k", n**2, "variables", n**2 // 4, _ADVICE)
    with _solver() as solver, Task(f"Looking for a {k}-directed certifier") as task:
        solver.append_formula(_counting_clauses(certificates, k))
        solver.set_phases(range(1, n * n + 1))
        while affordable(int((monotonic() - start) * 1e9)):
            solver.conf_budget(20_000)
            satisfiable = solver.solve_limited()
            task.advance()
            if satisfiable is None:
                continue
            if not satisfiable:
                return None
            true = {literal for literal in solver.get_model() if literal > 0}
            blocked = [sum(1 << j for j in range(n) if i * n + j + 1 in true) for i in range(n)]
            relation = Relation(system, certificates, blocked)
            failures = relation.dependent_certifications(_CLAUSES_A_ROUND)
            if not failures:
                return _Tabulated(relation, k)
            solver.append_formula([i * n + j + 1 for i, j in combinations(failure, 2)] for failure in failures)
    raise TooLarge(
        f"The solver did not settle k = {k} on {n * n:,} variables in time. {_ADVICE} --force lifts the limit."
    )


def least_k(system: System) -> LeastK:
    """The least k, with a certifier that `sampler_for` turns into a sampler. Needs the `sat` extra.

    >>> from instances import Uniform
    >>> least_k(Uniform(["a", "b", "c"], 1)).least_k
    1
    """
    known = certifier_for(system)
    audit = audit_certifier(known)
    if not audit.directed:
        known = Canonical(system)
        audit = audit_certifier(known)
    certifier = copy.copy(known)
    certifier.k = max(1, audit.k)
    for k in range(1, certifier.k):
        if (found := directed_certifier(system, k)) is not None:
            certifier = found
            break
    audit = audit_certifier(certifier)
    if not (audit.valid and audit.directed):
        raise ArithmeticError(f"the certifier that was found fails its audit: {audit.witness}")
    reason = "k is at least 1, since a certificate blocks itself"
    if certifier.k > 1:
        reason = f'rests on the SAT solver\'s "unsatisfiable" for k = {certifier.k - 1}, which is not checked here'
    return LeastK(certifier.k, reason, audit, certifier)
