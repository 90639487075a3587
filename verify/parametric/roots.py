"""Real roots of polynomials, compared exactly."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any

from sympy import QQ, CRootOf, Expr, Function, Rational, sqrt

from verify.exact.signs import enclosure
from verify.parametric.polynomials import (
    Polynomial,
    changes,
    derivative,
    divided,
    factors,
    greatest_divisor,
    is_whole,
    sign_at,
    signs_between,
    tidied,
    to_sympy,
    without_repeated_roots,
)

# With integer coefficients every loop here ends. With other constants, sympy could miss a relation between them.
_MOST_HALVINGS = 2000
_HALVINGS_BEFORE_REMOVING_REPEATS = 12


class Root:
    """The one root of a polynomial that lies strictly between `low` and `high`. It is not a repeated one.

    The bounds close in as comparisons need it, and are equal for a root that is known to be rational.

    >>> negative, positive = roots_between((-2, 0, 1), QQ(-5), None)
    >>> positive.exact, positive.sign_of((-3, 2)), positive.compare(negative)
    (sqrt(2), -1, 1)
    """

    def __init__(self, polynomial: Polynomial, low: Any, high: Any) -> None:
        self.polynomial, self.low, self.high = polynomial, low, high
        self._sign_before = 0 if low == high else signs_between(polynomial, low, high)[0]

    @staticmethod
    def at(value: Any) -> Root:
        point = QQ.convert(value)
        return Root((-int(point.numerator), int(point.denominator)), point, point)

    @property
    def is_rational(self) -> bool:
        return bool(self.low == self.high)

    def narrow(self, halvings: int) -> Root:
        for _ in range(0 if self.is_rational else halvings):
            self._side_of(_middle(self.low, self.high))
        return self

    def near(self, bits: int) -> Any:
        """A rational within 2^-bits."""
        while (self.high - self.low) * 2**bits > 1:
            self.narrow(8)
        return self.low

    def _side_of(self, point: Any) -> int:
        """The sign of the root minus a rational, which becomes a bound if it lies between them."""
        if self.low < point < self.high:
            side = sign_at(self.polynomial, point) * self._sign_before
            self.low, self.high = point if side >= 0 else self.low, point if side <= 0 else self.high
        return 0 if self.low == point == self.high else 1 if point <= self.low else -1

    def compare(self, other: Root) -> int:
        """The sign of this root minus the other."""
        if other is self:
            return 0
        if other.is_rational:
            return self._side_of(other.low)
        if self._side_of(other.low) <= 0:
            return -1
        if self._side_of(other.high) >= 0:
            return 1
        return -self.sign_of(other.polynomial) * other._sign_before

    def sign_of(self, polynomial: Polynomial) -> int:
        """The sign of the polynomial's value here."""
        halvings = 0
        while len(polynomial) > 1 and not self.is_rational:
            signs = signs_between(polynomial, self.low, self.high)
            if not changes(signs):
                return signs[0]
            if not halvings and self._is_root_of(polynomial):
                return 0
            halvings = 2 * halvings or 8
            _require_progress(polynomial + self.polynomial, halvings)
            self.narrow(halvings)
        return sign_at(polynomial, self.low)

    def _is_root_of(self, polynomial: Polynomial) -> bool:
        if is_whole(polynomial + self.polynomial) and divided(polynomial, self.polynomial):
            return True
        signs = signs_between(greatest_divisor(polynomial, self.polynomial), self.low, self.high)
        return signs[0] != signs[-1]

    def sign_beside(self, polynomial: Polynomial, side: int) -> int:
        """The polynomial's sign just after the root (side 1), or just before it (side -1)."""
        order = 0
        while polynomial and not (found := self.sign_of(polynomial)):
            polynomial, order = derivative(polynomial), order + 1
        return found * int(side**order) if polynomial else 0

    def simplified(self) -> Root:
        """The same number as a root of an irreducible polynomial, so that a rational one shows."""
        if self.is_rational:
            return Root.at(self.low)
        factor = next(factor for factor, _ in factors(self.polynomial) if self._is_root_of(factor))
        if len(factor) == 2 and is_whole(factor):
            return Root.at(QQ(-factor[0], factor[1]))
        return Root(factor, self.low, self.high).narrow(24)

    @cached_property
    def exact(self) -> Expr:
        """The number in sympy: with a square root at most, or else as a CRootOf or a RootBetween."""
        root = self.simplified()
        polynomial, low, high = root.polynomial, QQ.to_sympy(root.low), QQ.to_sympy(root.high)
        if len(polynomial) == 2:
            return (-polynomial[0] / (Rational(1) * polynomial[1])).expand()
        if len(polynomial) == 3:
            c, b, a = polynomial
            # The polynomial rises through the root with the positive square root, whatever the sign of a.
            return ((-b - root._sign_before * sqrt((Rational(1) * b * b - 4 * a * c).expand())) / (2 * a)).expand()
        if is_whole(polynomial):
            return CRootOf(to_sympy(polynomial), to_sympy(polynomial).count_roots(None, low))
        return RootBetween(low, high, *polynomial)


class RootBetween(Function):  # type: ignore[misc]
    """RootBetween(low, high, c0, c1, …): the one root of c0 + c1·x + … between two rationals.

    CRootOf takes only rational coefficients, and these may hold exp(-1).
    """

    def _eval_evalf(self, bits: int) -> Expr:
        return QQ.to_sympy(_approximation(self.args, 256 << (bits // 256).bit_length()))._eval_evalf(bits)


@lru_cache(maxsize=256)
def _approximation(arguments: tuple[Expr, ...], bits: int) -> Any:
    """Only for decimals, so the coefficients may be rounded, with as many bits again to spare."""
    low, high, *coefficients = arguments
    rounded = tidied(tuple(enclosure(coefficient, 2 * bits)[0] for coefficient in coefficients))
    return Root(rounded, QQ.convert(low), QQ.convert(high)).near(bits)


def _middle(low: Any, high: Any) -> Any:
    """A short binary fraction near the middle. True middles would grow longer with each root that bounds the next."""
    width, middle = high - low, (low + high) / 2
    unit = 1 << max(0, int(width.denominator).bit_length() - int(width.numerator).bit_length() + 3)
    return QQ(int(middle.numerator) * unit // int(middle.denominator), unit)


def roots_between(polynomial: Polynomial, low: Any, high: Any | None) -> Iterator[Root]:
    """The distinct roots strictly between two rationals, or above one, in ascending order, by Descartes' rule."""
    simple, is_simple = polynomial, False
    waiting = [(low, high, 0)]
    while waiting:
        low, high, depth = waiting.pop()
        if low == high:
            if not sign_at(simple, low):
                yield Root.at(low)
        elif (count := changes(signs_between(simple, low, high))) == 1 and high is not None:
            yield Root(simple, low, high)
        elif count:
            _require_progress(simple, depth)
            # A repeated root never separates. They are rare, and can be slow to remove.
            if depth >= _HALVINGS_BEFORE_REMOVING_REPEATS and not is_simple:
                simple, is_simple = without_repeated_roots(polynomial), True
            middle = _middle(low, low + 2 * abs(low) + 2 if high is None else high)
            waiting += [(middle, high, depth + 1), (middle, middle, depth), (low, middle, depth + 1)]


def first_root(polynomial: Polynomial, after: Root, before: Root | None) -> Root | None:
    """The least root strictly between two others, or after one."""
    found = (root for root in roots_between(polynomial, after.low, before and before.high) if root.compare(after) > 0)
    root = next(found, None)
    return root if root and (before is None or root.compare(before) < 0) else None


def _require_progress(coefficients: Polynomial, halvings: int) -> None:
    if halvings > _MOST_HALVINGS and not is_whole(coefficients):
        raise ArithmeticError("two roots that involve irrational constants can be neither separated nor shown equal")
