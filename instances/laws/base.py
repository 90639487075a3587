"""What every continuous law offers."""

from __future__ import annotations

import random
from abc import ABC, abstractmethod
from collections.abc import Hashable
from functools import cached_property
from typing import Any

from sympy import Expr, Rational, S

from instances.laws.intervals import Interval

DRAWN_BITS = 64


class Law(ABC):
    """The law of a random number X ≥ 0 with a finite mean and no atom.

    Its distribution function rises strictly from 0 at `low` to 1 at `high`. Two laws are equal if they give every
    event the same chance, however they were written. Methods whose names end in `_bounds` take a fraction as two
    integers, and return an `Interval` of a few units at the given `bits`. The others work on exact sympy values.

    Attributes
    ----------
    low : Rational
        The least value.
    high : Rational or None
        The greatest value, or None if X has no bound.
    """

    low: Rational
    high: Rational | None

    @abstractmethod
    def tail_formula(self, x: Expr) -> Expr:
        """P(X > x), for a number or a symbol x that lies between `low` and `high`."""

    @abstractmethod
    def tail_change(self, center: Rational, radius: Rational) -> Rational | None:
        """A bound on how far `tail_formula` moves from its value at the center, on the complex disc of this radius.

        None unless the formula is surely analytic on the disc.
        """

    @abstractmethod
    def _tail_bounds(self, numerator: int, denominator: int, bits: int) -> Interval:
        """`tail_bounds` between `low` and `high`."""

    @abstractmethod
    def _excess(self, x: Expr) -> Expr | None:
        """`excess` for x between `low` and `high`."""

    @abstractmethod
    def _excess_bounds(self, numerator: int, denominator: int, bits: int) -> Interval:
        """`excess_bounds` between `low` and `high`."""

    @abstractmethod
    def quantile(self, chance: Rational) -> Expr:
        """The x with P(X ≤ x) = chance, for a chance from 0 to 1. At 1 it is `oo` if X has no bound."""

    @abstractmethod
    def rounded_quantile(self, chance: Rational) -> Rational:
        """`quantile` to about 64 bits, for a chance strictly between 0 and 1."""

    @abstractmethod
    def identity(self, factor: Rational) -> Hashable:
        """What two laws share exactly when `factor` times a draw has the same distribution in both."""

    @abstractmethod
    def to_data(self) -> dict[str, Any]:
        """The law as a file's `scale` has it."""

    def tail(self, x: Expr) -> Expr:
        """P(X > x), for any real constant x."""
        if x <= self.low:
            return S.One
        return S.Zero if self.high is not None and x >= self.high else self.tail_formula(x)

    def cdf(self, x: Expr) -> Expr:
        """P(X ≤ x), for any real constant x."""
        return 1 - self.tail(x)

    def excess(self, x: Expr) -> Expr | None:
        """E[max(X - x, 0)], or None where only `excess_bounds` has it. E[X; X > x] is this plus x P(X > x)."""
        if self.high is not None and x >= self.high:
            return S.Zero
        if x >= self.low:
            return self._excess(x)
        inside = self._excess(self.low)
        return None if inside is None else inside + self.low - x

    def tail_bounds(self, numerator: int, denominator: int, bits: int) -> Interval:
        """Bounds on P(X > x), for the fraction x with a positive denominator."""
        if self.high is not None and numerator * self.high.q >= self.high.p * denominator:
            return Interval(0, 0, bits)
        if numerator * self.low.q <= self.low.p * denominator:
            return Interval.of(1, 1, bits)
        return self._tail_bounds(numerator, denominator, bits)

    def excess_bounds(self, numerator: int, denominator: int, bits: int) -> Interval:
        """Bounds on E[max(X - x, 0)], for the fraction x with a positive denominator."""
        if self.high is not None and numerator * self.high.q >= self.high.p * denominator:
            return Interval(0, 0, bits)
        below = self.low.p * denominator - numerator * self.low.q
        if below <= 0:
            return self._excess_bounds(numerator, denominator, bits)
        return self._excess_bounds(self.low.p, self.low.q, bits) + Interval.of(below, self.low.q * denominator, bits)

    def draw(self, generator: random.Random) -> Rational:
        """One draw, to about 64 bits. The same seed gives the same draw on every machine."""
        return self.rounded_quantile(Rational(2 * generator.getrandbits(DRAWN_BITS) + 1, 2 << DRAWN_BITS))

    @cached_property
    def _identity(self) -> Hashable:
        return self.identity(S.One)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)
