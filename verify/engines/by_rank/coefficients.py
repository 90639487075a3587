"""The numbers that densities are computed with: exact ones while they stay short, or else intervals."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import lru_cache
from typing import Any, TypeAlias

from sympy import QQ, Add, CRootOf, Expr, S

from instances.laws.intervals import Interval
from verify.exact.enclosure import Enclosure

# A rational of sympy's domain QQ, a `_Sum` or an `Interval`. Each has +, * and unary -, and is false only if it is 0.
Coefficient: TypeAlias = Any

_MOST_TERMS, _MOST_BITS = 48, 20_000


class NotShort(Exception):
    """The exact value would be too long to be of use, or has no closed form."""


class Coefficients(ABC):
    """A kind of coefficient."""

    @abstractmethod
    def fraction(self, numerator: int, denominator: int = 1) -> Coefficient: ...

    @abstractmethod
    def of(self, value: Expr | Enclosure) -> Coefficient: ...

    @abstractmethod
    def result(self, coefficient: Coefficient) -> Expr | Enclosure: ...

    def require_short(self, coefficient: Coefficient) -> None:  # noqa: B027 - intervals never grow
        """Raise NotShort if the coefficient has grown too long."""


def _terms_of(value: Expr) -> dict[Expr, Any]:
    terms = value.expand().as_coefficients_dict().items()
    return {constant: QQ(factor.p, factor.q) for constant, factor in terms if factor}


@lru_cache(maxsize=2**14)
def _product(left: Expr, right: Expr) -> list[tuple[Expr, Any]]:
    return list(_terms_of(left * right).items())


class _Sum:
    """A sum of constants such as exp(-1) * log(2), each times a rational. It is many times faster than sympy's own."""

    __slots__ = ("terms",)

    def __init__(self, terms: dict[Expr, Any]) -> None:
        self.terms = terms

    @staticmethod
    def of(terms: dict[Expr, Any]) -> Coefficient:
        terms = {constant: factor for constant, factor in terms.items() if factor}
        return _Sum(terms) if terms.keys() - {S.One} else terms.get(S.One, QQ.zero)

    def __add__(self, other: Coefficient) -> Coefficient:
        terms = dict(self.terms)
        for constant, factor in other.terms.items() if type(other) is _Sum else [(S.One, other)]:
            terms[constant] = terms[constant] + factor if constant in terms else factor
        return _Sum.of(terms)

    def __mul__(self, other: Coefficient) -> Coefficient:
        if type(other) is not _Sum:
            return _Sum({constant: factor * other for constant, factor in self.terms.items()}) if other else other
        terms: dict[Expr, Any] = {}
        for left, first in self.terms.items():
            for right, second in other.terms.items():
                for constant, factor in _product(left, right):
                    terms[constant] = terms.get(constant, 0) + first * second * factor
        return _Sum.of(terms)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Coefficient:
        return self * -1

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Sum) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))


class Exact(Coefficients):
    """Rationals, and sums of irrational constants. Unless it is `unbounded`, it gives up on long ones."""

    def __init__(self, unbounded: bool = False) -> None:
        self._unbounded = unbounded

    def fraction(self, numerator: int, denominator: int = 1) -> Coefficient:
        return QQ(numerator, denominator)

    def of(self, value: Expr | Enclosure) -> Coefficient:
        # The powers of a CRootOf are not reduced, so nothing short would come of them.
        if isinstance(value, Enclosure) or (value.has(CRootOf) and not self._unbounded):
            raise NotShort
        self.require_short(found := QQ(value.p, value.q) if value.is_Rational else _Sum.of(_terms_of(value)))
        return found

    def result(self, coefficient: Coefficient) -> Expr:
        self.require_short(coefficient)
        if type(coefficient) is not _Sum:
            return QQ.to_sympy(coefficient)
        return Add(*(QQ.to_sympy(factor) * constant for constant, factor in coefficient.terms.items()))

    def require_short(self, coefficient: Coefficient) -> None:
        factors = coefficient.terms.values() if type(coefficient) is _Sum else [coefficient]
        bits = sum(int(factor.denominator).bit_length() for factor in factors)
        if (len(factors) > _MOST_TERMS or bits > _MOST_BITS) and not self._unbounded:
            raise NotShort


class Rounded(Coefficients):
    """Intervals with this many binary places."""

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def fraction(self, numerator: int, denominator: int = 1) -> Coefficient:
        return Interval.of(numerator, denominator, self.bits)

    def of(self, value: Expr | Enclosure) -> Coefficient:
        low, high = Enclosure.of(value, self.bits)
        return Interval(self.fraction(low.p, low.q).low, self.fraction(high.p, high.q).high, self.bits)

    def result(self, coefficient: Coefficient) -> Enclosure:
        return Enclosure.over(coefficient.low, coefficient.high, 1 << self.bits)
