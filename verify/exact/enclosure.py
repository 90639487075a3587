"""Rigorous bounds on a number whose exact value is out of reach."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from sympy import Expr, Integer, Rational, S

from instances.laws.intervals import Interval
from verify.exact.signs import enclosure

# The relative width, in decimal digits, that is aimed at where a caller names none.
DEFAULT_DIGITS = 9
_MOST_BITS = 2**20


class Enclosure(NamedTuple):
    """Two rational numbers between which a value is proved to lie.

    The operators `+`, `-`, `*` and `/` take enclosures, integers and rationals, and enclose every possible result.

    Attributes
    ----------
    low, high : Rational
        The bounds. They are equal if the value is known exactly.

    Examples
    --------
    >>> from sympy import Rational, exp
    >>> Enclosure(Rational(1), Rational(2)) / Enclosure(Rational(3), Rational(4))
    Enclosure(low=1/4, high=2/3)
    >>> Enclosure.of(1 + exp(-1)).has_digits(30)
    True
    """

    low: Rational
    high: Rational

    @staticmethod
    def of(value: Enclosure | Interval | Expr | int, bits: int = 128) -> Enclosure:
        """An enclosure of a real constant with a relative width of about 2^-bits. A rational is enclosed exactly."""
        if isinstance(value, Enclosure):
            return value
        if isinstance(value, Interval):
            return Enclosure.over(value.low, value.high, 1 << value.bits)
        value, precision = Integer(value) if isinstance(value, int) else value, bits + 16
        while True:
            found = Enclosure(*enclosure(value, precision))
            # A disguised 0 never gains a relative bit, so an absolute bound must do in the end.
            if found.width * 2**bits <= min(map(abs, found)) or precision >= 64 * bits:
                return found
            precision *= 4

    @staticmethod
    def over(low: int, high: int, denominator: int) -> Enclosure:
        """The enclosure from two numerators over one denominator, as a pass down and a pass up give them."""
        if low > high:
            raise ArithmeticError("a lower bound came out above its upper bound")
        return Enclosure(Rational(low, denominator), Rational(high, denominator))

    @property
    def width(self) -> Rational:
        """The distance between the bounds."""
        return self.high - self.low

    def contains(self, value: Rational) -> bool:
        """Whether the value lies between the bounds, or on one."""
        return bool(self.low <= value <= self.high)

    def meets(self, other: Enclosure) -> bool:
        """Whether some number lies in both, so that they can enclose the same value."""
        return bool(self.low <= other.high and other.low <= self.high)

    def has_digits(self, digits: int) -> bool:
        """Whether the width is at most 10^-digits of every number inside."""
        return bool(self.width * 10**digits <= min(abs(self.low), abs(self.high)))

    def rounded(self, bits: int) -> Enclosure:
        """An enclosure around this one, whose bounds are integers of about this many bits times a power of two."""
        size = max(abs(self.low), abs(self.high))
        unit = Rational(2) ** (size.p.bit_length() - size.q.bit_length() - bits)
        low, high = self.low / unit, self.high / unit
        return Enclosure(low.p // low.q * unit, -(-high.p // high.q) * unit)

    def __neg__(self) -> Enclosure:
        return Enclosure(-self.high, -self.low)

    def __add__(self, other: Enclosure | Expr | int) -> Enclosure:
        other = Enclosure.of(other)
        return Enclosure(self.low + other.low, self.high + other.high)

    def __sub__(self, other: Enclosure | Expr | int) -> Enclosure:
        return self + -Enclosure.of(other)

    def __mul__(self, other: Enclosure | Expr | int) -> Enclosure:
        products = [own * end for own in self for end in Enclosure.of(other)]
        return Enclosure(min(products), max(products))

    def __truediv__(self, other: Enclosure | Expr | int) -> Enclosure:
        other = Enclosure.of(other)
        if other.contains(0):
            raise ZeroDivisionError("the enclosure of the divisor contains 0")
        return self * Enclosure(1 / other.high, 1 / other.low)

    def __radd__(self, other: Expr | int) -> Enclosure:
        return self + other

    def __rmul__(self, other: Expr | int) -> Enclosure:
        return self * other


# A number as an engine returns it: exact, or else enclosed.
Real: TypeAlias = Expr | Enclosure


def total_of(terms: Iterable[Real]) -> Real:
    """The sum, which is exact if every term is. An exact term among enclosed ones is enclosed as finely as they are."""
    listed = list(terms)
    exact = sum((term for term in listed if not isinstance(term, Enclosure)), S.Zero)
    enclosed = [term for term in listed if isinstance(term, Enclosure)]
    return sum(enclosed, Enclosure.of(exact, _bits_in(enclosed))) if enclosed else exact


def ratio_of(numerator: Real, denominator: Real) -> Real | None:
    """The quotient, which is exact if both are. None if the denominator is exactly 0."""
    enclosed = [own for own in (numerator, denominator) if isinstance(own, Enclosure)]
    if not enclosed:
        return numerator / denominator if denominator else None
    above, below = (Enclosure.of(own, _bits_in(enclosed)) for own in (numerator, denominator))
    return above / below if any(below) else None


def _bits_in(enclosures: Iterable[Enclosure]) -> int:
    """A precision that adds next to nothing to the relative width of any of these."""
    sizes = [max(map(abs, own)) / own.width for own in enclosures if own.width]
    return 64 + max((int(size).bit_length() for size in sizes), default=4096)


def reported(numbers: Mapping[str, Real | None]) -> dict[str, Any]:
    """A result's fields: each exact number under its name, and None there for those that are in `enclosures`."""
    enclosures = {name: _shortened(own) for name, own in numbers.items() if isinstance(own, Enclosure)}
    return {name: None if name in enclosures else own for name, own in numbers.items()} | {
        "enclosures": enclosures or None
    }


def _shortened(bounds: Enclosure) -> Enclosure:
    """Without the digits that its width makes meaningless. It grows by less than a thousandth."""
    return bounds.rounded(_bits_in([bounds]) - 48) if bounds.width else bounds


def refined(enclose: Callable[[int], Enclosure], digits: int, bits: int) -> Enclosure:
    """`enclose(bits)`, with twice the bits until it has these digits. The value must not be 0, or else be exact."""
    while not (found := enclose(bits)).has_digits(digits):
        if bits > _MOST_BITS:
            raise ArithmeticError("an enclosure does not narrow as its precision grows")
        bits *= 2
    return found


def bits_for(digits: int, roundings: int = 1) -> int:
    """The binary places that keep this many decimal digits through this many roundings, with some to spare."""
    return 10 * digits // 3 + roundings.bit_length() + 16
