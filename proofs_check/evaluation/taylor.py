"""The first Taylor coefficients of a function of one variable, enclosed at a point or over a range."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from operator import add
from typing import Any

from proofs_check.evaluation.reals import Real, Unknown


def depth_of(value: Any) -> int:
    return value.depth if type(value) is Taylor else 0


def _dot(first: Sequence[Any], second: Sequence[Any]) -> Any:
    return reduce(add, (a * b for a, b in zip(first, second, strict=True)))


class Taylor:
    """`terms[k]` holds the k-th derivative over k!. An operation raises Unknown unless its result is smooth.

    In a nested integral the terms are series in the outer variable, which has a smaller `depth`.

    >>> [term.ratio for term in Taylor.variable(Real.of(0), 3, 1).exp().terms]
    [(1, 1), (1, 1), (1, 2), (1, 6)]
    """

    __slots__ = ("depth", "terms")

    def __init__(self, terms: list[Any], depth: int) -> None:
        self.terms, self.depth = terms, depth

    @staticmethod
    def variable(at: Real, order: int, depth: int) -> Taylor:
        return Taylor([at, *(Real.of(int(k == 1), 1, at.bits) for k in range(1, order + 1))], depth)

    def __add__(self, other: Any) -> Taylor:
        if depth_of(other) > self.depth:
            return other + self  # type: ignore[no-any-return]
        if depth_of(other) < self.depth:
            return Taylor([self.terms[0] + other, *self.terms[1:]], self.depth)
        return Taylor(list(map(add, self.terms, other.terms)), self.depth)

    def __mul__(self, other: Any) -> Taylor:
        if depth_of(other) > self.depth:
            return other * self  # type: ignore[no-any-return]
        if depth_of(other) < self.depth:
            return Taylor([term * other for term in self.terms], self.depth)
        return Taylor([_dot(self.terms[: k + 1], other.terms[k::-1]) for k in range(len(self.terms))], self.depth)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Taylor:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __abs__(self) -> Taylor:
        return self * self.sign()

    def over(self, divisor: int) -> Taylor:
        return Taylor([term.over(divisor) for term in self.terms], self.depth)

    def signs(self) -> range:
        """A value of 0 says nothing of the sign nearby."""
        signs: range = self.terms[0].signs()
        return range(-1, 2) if 0 in signs else signs

    def sign(self) -> int:
        if len(signs := self.signs()) > 1:
            raise Unknown
        return signs[0]

    def floor(self) -> Real:
        whole: Real = self.terms[0].floor()
        if whole.integer is None or (self - whole).sign() <= 0:
            raise Unknown
        return whole

    def _solving(self, first: Any, slope: Callable[[list[Any]], Sequence[Any]]) -> Taylor:
        """The series g with this first term and g' = self' · slope(g)."""
        rates, found = [term * k for k, term in enumerate(self.terms)], [first]
        for k in range(1, len(rates)):
            found.append(_dot(rates[1 : k + 1], slope(found)[k - 1 :: -1]).over(k))
        return Taylor(found, self.depth)

    def reciprocal(self) -> Taylor:
        self.sign()
        found = [self.terms[0].reciprocal()]
        for k in range(1, len(self.terms)):
            found.append(-found[0] * _dot(self.terms[1 : k + 1], found[::-1]))
        return Taylor(found, self.depth)

    def whole_power(self, n: int) -> Any:
        if n < 0:
            return self.reciprocal().whole_power(-n)
        if n < 2:
            return self if n else self * 0 + 1
        if n > 8 and 0 not in self.terms[0].signs():
            return (abs(self).log() * n).exp() * self.sign() ** (n % 2)
        half = self.whole_power(n // 2)
        found = half * half * self if n % 2 else half * half
        return Taylor([self.terms[0].whole_power(n), *found.terms[1:]], self.depth)

    def exp(self) -> Taylor:
        return self._solving(self.terms[0].exp(), lambda found: found)

    def log(self) -> Taylor:
        slope = self.reciprocal().terms
        return self._solving(self.terms[0].log(), lambda _: slope)

    def atan(self) -> Taylor:
        slope = (self.whole_power(2) + 1).reciprocal().terms
        return self._solving(self.terms[0].atan(), lambda _: slope)

    def sin_cos(self) -> tuple[Taylor, Taylor]:
        rates = [term * k for k, term in enumerate(self.terms)]
        sin, cos = ([own] for own in self.terms[0].sin_cos())
        for k in range(1, len(rates)):
            sine, cosine = (_dot(rates[1 : k + 1], own[::-1]).over(k) for own in (cos, sin))
            sin.append(sine)
            cos.append(-cosine)
        return Taylor(sin, self.depth), Taylor(cos, self.depth)

    def log_gamma(self) -> Taylor:
        raise Unknown
