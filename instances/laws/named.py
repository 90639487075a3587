"""The exponential and the Pareto law."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from mpmath.libmp import from_rational, mpf_log, mpf_pow, to_rational
from sympy import Expr, Rational, S, exp, log

from instances.errors import InputError, shown
from instances.formula import MOST_DEGREE
from instances.laws.base import DRAWN_BITS, Law
from instances.laws.intervals import Interval
from instances.laws.rational import X, rational_identity
from instances.numbers import Number, as_data, exact

# A bound on a tail need not be smaller than 2 to the minus this.
_MOST_DECAY = 10_000


class Exponential(Law):
    """The law with P(X > x) = exp(-rate · x), whose mean is 1/rate.

    >>> Exponential(2).excess(Rational(1)), Exponential(2).quantile(Rational(1, 2))
    (exp(-2)/2, log(2)/2)
    """

    def __init__(self, rate: Number) -> None:
        self.rate, self.low, self.high = exact(rate), S.Zero, None
        if self.rate <= 0:
            raise InputError(f"the rate must be positive, and this is {shown(self.rate)}.")

    def tail_formula(self, x: Expr) -> Expr:
        return exp(-self.rate * x)

    def tail_change(self, center: Rational, radius: Rational) -> Rational | None:
        # e^y - 1 is at most y / (1 - y/2) for y below 2.
        reach = self.rate * radius
        if reach <= 1:
            return reach / (1 - reach / 2) * _decay(self.rate * center)
        return _decay(self.rate * (center - radius)) if radius <= center else None

    def _tail_bounds(self, numerator: int, denominator: int, bits: int) -> Interval:
        return Interval.of(-numerator * self.rate.p, denominator * self.rate.q, bits).exp()

    def _excess(self, x: Expr) -> Expr:
        return exp(-self.rate * x) / self.rate

    def _excess_bounds(self, numerator: int, denominator: int, bits: int) -> Interval:
        finer = bits + (self.rate.q // self.rate.p).bit_length()
        return self._tail_bounds(numerator, denominator, finer).times(self.rate.q, self.rate.p).at(bits)

    def quantile(self, chance: Rational) -> Expr:
        return S.Infinity if chance == 1 else log(1 / (1 - chance)) / self.rate

    def rounded_quantile(self, chance: Rational) -> Rational:
        return Rational(*map(int, to_rational(mpf_log(_odds(chance), DRAWN_BITS)))) / self.rate

    def identity(self, factor: Rational) -> Hashable:
        return "exponential", self.rate / factor

    def to_data(self) -> dict[str, Any]:
        return {"exponential": as_data(self.rate)}

    def __repr__(self) -> str:
        return f"exponential({self.rate})"


class Pareto(Law):
    """The law with P(X > x) = x^-shape for x ≥ 1. Its mean is finite, as the shape is above 1.

    >>> Pareto(2).excess(Rational(4)), Pareto(2).quantile(Rational(1, 2))
    (1/4, sqrt(2))
    """

    def __init__(self, shape: Number) -> None:
        self.shape, self.low, self.high = exact(shape), S.One, None
        if self.shape <= 1:
            raise InputError(f"the shape must be above 1, or the mean is infinite. This is {shown(self.shape)}.")
        self._excess_power = self.shape - 1

    def tail_formula(self, x: Expr) -> Expr:
        return x**-self.shape

    def tail_change(self, center: Rational, radius: Rational) -> Rational | None:
        # The Taylor coefficients alternate in sign, so the formula moves most at the disc's left end.
        if 2 * radius > center or self.shape * radius > center:
            return None
        bits = DRAWN_BITS + min(int(self.shape + 1) * int(center).bit_length(), _MOST_DECAY)
        share = 1 - radius / center
        shrunk, tail = _power(share.p, share.q, self.shape, bits), self._tail_bounds(center.p, center.q, bits)
        return Rational(tail.high * (2**bits - shrunk.low), shrunk.low << bits)

    def _tail_bounds(self, numerator: int, denominator: int, bits: int) -> Interval:
        return _power(denominator, numerator, self.shape, bits)

    def _excess(self, x: Expr) -> Expr:
        return x ** (1 - self.shape) / (self.shape - 1)

    def _excess_bounds(self, numerator: int, denominator: int, bits: int) -> Interval:
        power = self._excess_power
        finer = bits + (power.q // power.p).bit_length()
        return _power(denominator, numerator, power, finer).times(power.q, power.p).at(bits)

    def quantile(self, chance: Rational) -> Expr:
        return S.Infinity if chance == 1 else (1 / (1 - chance)) ** (1 / self.shape)

    def rounded_quantile(self, chance: Rational) -> Rational:
        root = mpf_pow(_odds(chance), from_rational(self.shape.q, self.shape.p, 2 * DRAWN_BITS), DRAWN_BITS)
        return max(self.low, Rational(*map(int, to_rational(root))))

    def identity(self, factor: Rational) -> Hashable:
        if self.shape.is_Integer and self.shape <= MOST_DEGREE:
            return rational_identity(X**-self.shape, self.low, self.high, factor)
        return "pareto", self.shape, factor

    def to_data(self) -> dict[str, Any]:
        return {"pareto": as_data(self.shape)}

    def __repr__(self) -> str:
        return f"pareto({self.shape})"


def _decay(exponent: Rational) -> Rational:
    """A power of two that is at least e^-exponent, for an exponent of at least 0. It uses log2(e) > 1.44."""
    return Rational(1, 2 ** min(int(exponent * 36 / 25), _MOST_DECAY))


def _odds(chance: Rational) -> Any:
    """1 / (1 - chance) as mpmath's raw float, long enough to tell it from 1."""
    return from_rational(chance.q, chance.q - chance.p, 2 * DRAWN_BITS + chance.q.bit_length())


def _power(numerator: int, denominator: int, exponent: Rational, bits: int) -> Interval:
    """A fraction in (0, 1] to a positive power."""
    if exponent.q == 1 and exponent.p <= MOST_DEGREE:
        return Interval.of(numerator**exponent.p, denominator**exponent.p, bits)
    finer = bits + (exponent.p // exponent.q).bit_length() + 4
    logarithm = Interval.of(denominator, numerator, finer).log().times(-exponent.p, exponent.q)
    return Interval(logarithm.low, min(0, logarithm.high), finer).exp().at(bits)
