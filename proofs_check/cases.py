"""One exact comparison, and the tally of many."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sympy import Expr, Float, S

from instances import Instance
from verify.display.numbers import approximation, short_text
from verify.display.sheet import as_data
from verify.exact.signs import sign

LISTED_CASES = 8


class Case(NamedTuple):
    """`left relation right` for the claim with this key. A property that has no two sides is `left` = 1 or 0."""

    key: str
    relation: str
    left: Expr
    right: Expr
    where: str
    instance: Instance | None
    vacuous: bool

    @property
    def slack(self) -> Expr:
        return self.left - self.right if self.relation == "≥" else self.right - self.left

    @property
    def is_true(self) -> bool:
        direction = sign(self.slack)
        return direction >= 0 if self.relation in "≥≤" else direction == 0

    def __str__(self) -> str:
        if self.relation == "holds":
            return self.where
        left, right = (f"{short_text(side)} {approximation(side)}".strip() for side in (self.left, self.right))
        return f"{self.where}: [{left}] {self.relation} [{right}]" + ("" if self.is_true else " is false")

    def to_data(self) -> dict[str, Any]:
        sides = {} if self.relation == "holds" else {"left": self.left, "relation": self.relation, "right": self.right}
        if sides:
            sides["approximately"] = [float(self.left), float(self.right)]
        instance = {} if self.instance is None else {"instance": self.instance}
        return dict(as_data({"where": self.where, **sides, **instance}))


def _case(key: str, relation: str, left: Any, right: Any, where: str, instance: Instance | None) -> Case:
    left, right = (side if isinstance(side, Expr) else S.One * side for side in (left, right))
    if any(not side.is_Rational and side.has(Float) for side in (left, right)):
        raise TypeError(f"a float reached the ledger at {where}")
    vacuous = left == 0 == right if relation == "=" else sign(right if relation == "≥" else left) <= 0
    return Case(key, relation, left, right, where, instance, vacuous)


def at_least(key: str, left: Any, right: Any, where: str, instance: Instance | None = None) -> Case:
    """Vacuous when the lower bound is not positive."""
    return _case(key, "≥", left, right, where, instance)


def at_most(key: str, left: Any, right: Any, where: str, instance: Instance | None = None) -> Case:
    """Vacuous when what is bounded is not positive."""
    return _case(key, "≤", left, right, where, instance)


def equal(key: str, left: Any, right: Any, where: str, instance: Instance | None = None) -> Case:
    """Vacuous when both sides are 0."""
    return _case(key, "=", left, right, where, instance)


def holds(key: str, truth: bool, where: str, instance: Instance | None = None, *, vacuous: bool = False) -> Case:
    return Case(key, "holds", S.One if truth else S.Zero, S.One, where, instance, vacuous)


@dataclass
class Tally:
    cases: int = 0
    substantial: int = 0
    failures: int = 0
    first_failure: Case | None = None
    tightest: Case | None = None
    first: list[Case] = field(default_factory=list)

    def add(self, case: Case) -> None:
        self.cases += 1
        self.substantial += not case.vacuous
        if len(self.first) < LISTED_CASES:
            self.first.append(case)
        if not case.is_true:
            self.failures += 1
            self.first_failure = self.first_failure or case
        if not case.vacuous and case.relation in "≥≤" and self._is_tighter(case):
            self.tightest = case

    def _is_tighter(self, case: Case) -> bool:
        return self.tightest is None or sign(case.slack - self.tightest.slack) < 0
