"""Intervals of integers over a power of two, rounded outward: the arithmetic of inner loops that cannot be exact."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from mpmath.libmp import from_man_exp, mpf_exp, mpf_log, to_fixed

_GUARD_BITS = 16


class Interval:
    """The real numbers from `low` / 2^bits to `high` / 2^bits.

    An operation takes integers, or intervals with the same `bits`, and its result contains every possible result.
    Errors are absolute, so a small number needs more bits. Too few bits only make an interval wide.

    >>> third = Interval.of(1, 3, bits=8)
    >>> third, 1 - 3 * third**2
    (Interval(85, 86, bits=8), Interval(169, 172, bits=8))
    """

    __slots__ = ("bits", "high", "low")

    def __init__(self, low: int, high: int, bits: int) -> None:
        self.low, self.high, self.bits = low, high, bits

    @staticmethod
    def of(numerator: int, denominator: int, bits: int) -> Interval:
        """The narrowest interval around a fraction with a positive denominator."""
        low, rest = divmod(numerator << bits, denominator)
        return Interval(low, low + (rest > 0), bits)

    def times(self, numerator: int, denominator: int) -> Interval:
        """The product with a fraction that has a positive denominator."""
        low, high = (self.low, self.high) if numerator >= 0 else (self.high, self.low)
        return Interval(low * numerator // denominator, -(-high * numerator // denominator), self.bits)

    def at(self, bits: int) -> Interval:
        """The same numbers at another precision."""
        low, high = self.low << bits, self.high << bits
        return Interval(low >> self.bits, -(-high >> self.bits), bits)

    def __add__(self, other: Interval | int) -> Interval:
        if isinstance(other, int):
            return Interval(self.low + (other << self.bits), self.high + (other << self.bits), self.bits)
        return Interval(self.low + other.low, self.high + other.high, self.bits)

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low, self.bits)

    def __sub__(self, other: Interval | int) -> Interval:
        if isinstance(other, int):
            return self + -other
        return Interval(self.low - other.high, self.high - other.low, self.bits)

    def __rsub__(self, other: int) -> Interval:
        return -self + other

    def __mul__(self, other: Interval | int) -> Interval:
        if isinstance(other, int):
            return self.times(other, 1)
        if self.low >= 0 and other.low >= 0:
            low, high = self.low * other.low, self.high * other.high
        else:
            products = [own * end for own in (self.low, self.high) for end in (other.low, other.high)]
            low, high = min(products), max(products)
        return Interval(low >> self.bits, -(-high >> self.bits), self.bits)

    __radd__ = __add__
    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Interval:
        """For an exponent of at least 0."""
        bits, size = self.bits, max(-self.low, self.high)
        low = high = 1 << bits
        for digit in f"{exponent:b}":
            low, high = low * low >> bits, -(-high * high >> bits)
            if digit == "1":
                low, high = low * self.low >> bits, -(-high * size >> bits)
        return Interval(low if self.low >= 0 or not exponent else -high, high, bits)

    def __bool__(self) -> bool:
        """False only for exactly 0."""
        return bool(self.low or self.high)

    def exp(self) -> Interval:
        """The exponential of numbers that are at most 0."""
        return self._rising(mpf_exp, 0)

    def log(self) -> Interval:
        """The logarithm of positive numbers."""
        return self._rising(mpf_log, (self.bits + self.high.bit_length()).bit_length())

    def _rising(self, function: Callable[[Any, int], Any], magnitude: int) -> Interval:
        """An increasing function of mpmath's, whose values are below 2^magnitude in size.

        mpmath's last bits are not certain, so it gets guard bits, and each end moves out by a whole unit.
        """
        bits, precision = self.bits, self.bits + magnitude + _GUARD_BITS
        low, high = (
            int(to_fixed(function(from_man_exp(end, -bits), precision), bits)) for end in (self.low, self.high)
        )
        return Interval(low - 1, high + 2, bits)

    def __repr__(self) -> str:
        return f"Interval({self.low}, {self.high}, bits={self.bits})"
