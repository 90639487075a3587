"""What the kernel is handed: the searches that answer its questions about side conditions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from sympy import Expr
from sympy.core.relational import Relational

from proofs_check.kernel.domain import Domain
from proofs_check.kernel.facts import Fact, Inequality, Summand
from proofs_check.kernel.terms import Unproved
from proofs_check.tactics.steps import STEPS, Steps
from proofs_check.tactics.sums_of_squares import propose

Search = Callable[[Domain, Any], Fact]


class Searches(NamedTuple):
    """For a proof of a relation, for a side condition, for a closed form, and for a sign that a term converges."""

    prove: Search
    side_condition: Search
    value_of: Search
    convergence: Search


class Proposals:
    """The kernel's `Proposer`. `proofs` remembers what each search gave, so that nothing is tried twice."""

    def __init__(self, searches: Searches) -> None:
        self.steps = Steps()
        self.spend = self.steps.spend
        self.proofs: dict[Any, Any] = {}
        self.searches = searches

    def sum_of_squares(self, target: Expr, known: tuple[Inequality, ...], hard: bool) -> tuple[Summand, ...] | None:
        if (key := (target, known, hard)) not in self.proofs:
            self.proofs[key], work = propose(target, known, hard)
            self.spend(work)
        return self.proofs[key]  # type: ignore[no-any-return]

    def _searched(self, search: Search, domain: Domain, question: Any) -> Fact | None:
        if (key := (search, domain.where, question)) not in self.proofs:
            self.proofs[key] = None  # A search that meets its own question again gets no answer.
            try:
                with self.steps.at_most(STEPS // 3):
                    self.proofs[key] = search(domain, question)
            except Unproved:
                pass
            except BaseException:
                del self.proofs[key]
                raise
        return self.proofs[key]  # type: ignore[no-any-return]

    def side_condition(self, domain: Domain, relation: Relational) -> Fact | None:
        return self._searched(self.searches.side_condition, domain, relation)

    def convergence(self, domain: Domain, whole: Expr) -> Fact | None:
        return self._searched(self.searches.convergence, domain, whole)
