"""Exact real constants, as long as they stay short enough to read."""

from __future__ import annotations

from functools import total_ordering

from sympy import Expr, Integer, Pow, Rational, count_ops, expand

from instances.formula import MOST_DEGREE
from instances.laws.base import Law
from instances.laws.named import Pareto
from verify.exact.enclosure import Enclosure

# A closed form is short while its integers have at most 100 digits, and it has at most this many operations.
MOST_BITS, MOST_OPERATIONS = 333, 30
_MOST_POWER = 6


class NoClosedForm(Exception):
    """A value has no short closed form that can be found, so it has to be enclosed."""


def short(value: Expr) -> Expr:
    """The value, expanded. Raises NoClosedForm unless it is short."""
    if not value.is_Rational:
        # A high power of a sum is short only until it is expanded, which can take very long.
        powers = (own.exp for own in value.atoms(Pow) if own.base.is_Add and own.exp.is_Rational)
        if count_ops(value) > 4 * MOST_OPERATIONS or any(abs(power) > _MOST_POWER for power in powers):
            raise NoClosedForm
        if count_ops(value := expand(value)) > MOST_OPERATIONS:
            raise NoClosedForm
    if any(max(abs(own.p), own.q).bit_length() > MOST_BITS for own in value.atoms(Rational)):
        raise NoClosedForm
    return value


@total_ordering
class ClosedForm:
    """A short exact constant. Sums and integer multiples stay exact, and a comparison rests on rigorous bounds.

    An operation raises NoClosedForm if its result is long, or if it cannot tell two constants apart.

    >>> from sympy import E
    >>> (ClosedForm(1 / E) * 2 + 1).value, ClosedForm(1 / E) * 3 > 1
    (2*exp(-1) + 1, True)
    """

    def __init__(self, value: Expr | int) -> None:
        self.value = short(Integer(value) if isinstance(value, int) else value)

    def __add__(self, other: ClosedForm | int) -> ClosedForm:
        return ClosedForm(self.value + (other if isinstance(other, int) else other.value))

    def __mul__(self, factor: int) -> ClosedForm:
        return ClosedForm(self.value * factor)

    def __neg__(self) -> ClosedForm:
        return self * -1

    def __sub__(self, other: ClosedForm | int) -> ClosedForm:
        return self + -other

    __radd__ = __add__
    __rmul__ = __mul__

    def _sign_against(self, other: object) -> int:
        difference = self.value - (other.value if isinstance(other, ClosedForm) else other)
        bounds = Enclosure.of(difference, bits=32)
        if bounds.width and bounds.contains(0):
            raise NoClosedForm
        return int(bounds.low.p > 0) - int(bounds.high.p < 0)

    def __eq__(self, other: object) -> bool:
        return self._sign_against(other) == 0

    def __lt__(self, other: ClosedForm | int) -> bool:
        return self._sign_against(other) < 0

    def __gt__(self, other: ClosedForm | int) -> bool:
        return self._sign_against(other) > 0


def require_plain(law: Law) -> None:
    """Raise NoClosedForm if the law's formula has powers so high that even one exact value of it is costly."""
    if isinstance(law, Pareto) and law.shape.p > MOST_DEGREE:
        raise NoClosedForm


def exact_excess(law: Law, threshold: Expr) -> ClosedForm:
    """E[max(X - threshold, 0)]. Raises NoClosedForm unless it has a short form."""
    require_plain(law)
    # The law picks its formula by sympy's comparisons, which are numerical, so they must not be close.
    bounds = Enclosure.of(threshold, bits=32)
    if bounds.width and any(end is not None and bounds.contains(end) for end in (law.low, law.high)):
        raise NoClosedForm
    if (excess := law.excess(threshold)) is None:
        raise NoClosedForm
    return ClosedForm(excess)
