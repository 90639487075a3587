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
    """One exact comparison, `left relation right`, for the claim whose id is `key`.

    A property that has no two sides has the relation "holds", and `left` is 1 or 0.
    """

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
    """One exact case of the claim ``left >= right``, for a survey to yield.

    The case is vacuous when the lower bound is not positive.
    It is still judged, but a check needs some case that is not vacuous.

    Parameters
    ----------
    key : str
        The id of the claim.
    left : int or sympy number
        The quantity that is bounded.
    right : int or sympy number
        Its lower bound.
    where : str
        Which case this is, such as ``"n = 3"``. It is printed if the case is false, or the tightest.
    instance : Instance, optional
        The instance that the case is about. It is saved with a false case.

    Returns
    -------
    Case
        The comparison. Its ``is_true`` is decided exactly.

    Raises
    ------
    TypeError
        If a side holds a float.

    Examples
    --------
    >>> print(at_least("powers", 2**3, 3**2, "n = 3"))
    n = 3: [8] ≥ [9] is false
    """
    return _case(key, "≥", left, right, where, instance)


def at_most(key: str, left: Any, right: Any, where: str, instance: Instance | None = None) -> Case:
    """One exact case of the claim ``left <= right``, for a survey to yield.

    The case is vacuous when the quantity is not positive.
    It is still judged, but a check needs some case that is not vacuous.

    Parameters
    ----------
    key : str
        The id of the claim.
    left : int or sympy number
        The quantity that is bounded.
    right : int or sympy number
        Its upper bound.
    where : str
        Which case this is, such as ``"n = 3"``. It is printed if the case is false, or the tightest.
    instance : Instance, optional
        The instance that the case is about. It is saved with a false case.

    Returns
    -------
    Case
        The comparison. Its ``is_true`` is decided exactly.

    Raises
    ------
    TypeError
        If a side holds a float.

    Examples
    --------
    >>> from sympy import harmonic, log
    >>> at_most("harmonic", harmonic(5), 1 + log(5), "n = 5").is_true
    True
    """
    return _case(key, "≤", left, right, where, instance)


def equal(key: str, left: Any, right: Any, where: str, instance: Instance | None = None) -> Case:
    """One exact case of the claim ``left == right``, for a survey to yield.

    The case is vacuous when both sides are 0.
    It is still judged, but a check needs some case that is not vacuous.

    Parameters
    ----------
    key : str
        The id of the claim.
    left : int or sympy number
        One side.
    right : int or sympy number
        The other side.
    where : str
        Which case this is, such as ``"n = 3"``. It is printed if the case is false, or the tightest.
    instance : Instance, optional
        The instance that the case is about. It is saved with a false case.

    Returns
    -------
    Case
        The comparison. Its ``is_true`` is decided exactly.

    Raises
    ------
    TypeError
        If a side holds a float.

    Examples
    --------
    >>> print(equal("odd", 1 + 3 + 5, 3**2, "n = 3"))
    n = 3: [9] = [9]
    """
    return _case(key, "=", left, right, where, instance)


def holds(key: str, truth: bool, where: str, instance: Instance | None = None, *, vacuous: bool = False) -> Case:
    """One case of a property that has no two sides."""
    return Case(key, "holds", S.One if truth else S.Zero, S.One, where, instance, vacuous)


@dataclass
class Tally:
    """What is kept of one claim's cases. `substantial` counts those that are not vacuous."""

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
