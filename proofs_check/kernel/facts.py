"""Facts, which only the kernel's rules make, and the proposals that the kernel is handed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from sympy import Expr, Rational
from sympy.core.relational import Relational

from proofs_check.kernel.terms import Where

if TYPE_CHECKING:
    from proofs_check.kernel.domain import Domain


@dataclass(frozen=True, init=False, eq=False)
class Fact:
    """A proved statement: wherever the hypotheses hold, both sides of the relation are defined, and it holds.

    Attributes
    ----------
    where : tuple of relations
        The hypotheses.
    relation : relation
        The conclusion.
    rule : str
        The name of the rule that made it.
    premises : tuple of Fact
        The facts that the rule was given.
    source : object
        The axiom or statement that it cites, or None.
    """

    where: Where
    relation: Relational
    rule: str
    premises: tuple[Fact, ...]
    source: Any

    def __init__(self, *arguments: Any, **options: Any) -> None:
        raise TypeError("only the kernel's rules make a fact")


def _made(where: Where, relation: Relational, rule: str, *premises: Fact, source: Any = None) -> Fact:
    fact = object.__new__(Fact)
    vars(fact).update(where=where, relation=relation, rule=rule, premises=premises, source=source)
    return fact


class Inequality(NamedTuple):
    """A polynomial that is known to be nonnegative, or positive if `strict`."""

    polynomial: Expr
    strict: bool


class Summand(NamedTuple):
    """One term of a sum of squares: the weight, times the inequalities at these places, times the root squared."""

    weight: Rational
    chosen: tuple[int, ...]
    root: Expr


class Proposer(Protocol):
    """The search that the kernel consults on side conditions. Every answer is checked, and None is always allowed."""

    def sum_of_squares(self, target: Expr, known: tuple[Inequality, ...], hard: bool) -> tuple[Summand, ...] | None:
        """Summands that add up to the target polynomial."""

    def side_condition(self, domain: Domain, relation: Relational) -> Fact | None:
        """A proof of a relation that algebra alone does not give."""

    def convergence(self, domain: Domain, whole: Expr) -> Fact | None:
        """A fact whose left side is this limit, series or improper integral, which therefore has a value."""

    def spend(self, steps: int) -> None:
        """Take note of the kernel's work, and raise an exception to end it."""
