"""The exponential and the Pareto law."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from flint import acb, arb, ctx
from sympy import Expr, Rational, S, exp, log

from instances.errors import InputError, shown
from instances.formula import MOST_DEGREE
from instances.laws.balls import ball, dyadic
from instances.laws.base import DRAWN_BITS, Law
from instances.laws.rational import X, rational_identity
from instances.numbers import Number, as_data, exact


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

    def tail_formula_ball(self, x: acb) -> acb:
        return (-x * ball(self.rate)).exp()

    def _excess(self, x: Expr) -> Expr:
        return exp(-self.rate * x) / self.rate

    def _excess_ball(self, x: arb) -> arb:
        rate = ball(self.rate)
        return (-x * rate).exp() / rate

    def quantile(self, chance: Rational) -> Expr:
        return S.Infinity if chance == 1 else log(1 / (1 - chance)) / self.rate

    def rounded_quantile(self, chance: Rational) -> Rational:
        with ctx.workprec(DRAWN_BITS):
            return dyadic((ball(chance / (1 - chance)).log1p() / ball(self.rate)).mid())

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

    def tail_formula(self, x: Expr) -> Expr:
        return x**-self.shape

    def tail_formula_ball(self, x: acb) -> acb:
        return x.pow(-acb(ball(self.shape)), analytic=True)

    def _excess(self, x: Expr) -> Expr:
        return x ** (1 - self.shape) / (self.shape - 1)

    def _excess_ball(self, x: arb) -> arb:
        power = ball(self.shape - 1)
        return x**-power / power

    def quantile(self, chance: Rational) -> Expr:
        return S.Infinity if chance == 1 else (1 / (1 - chance)) ** (1 / self.shape)

    def rounded_quantile(self, chance: Rational) -> Rational:
        with ctx.workprec(DRAWN_BITS):
            return max(self.low, dyadic((ball(1 / (1 - chance)) ** ball(1 / self.shape)).mid()))

    def identity(self, factor: Rational) -> Hashable:
        if self.shape.is_Integer and self.shape <= MOST_DEGREE:
            return rational_identity(X**-self.shape, self.low, self.high, factor)
        return "pareto", self.shape, factor

    def to_data(self) -> dict[str, Any]:
        return {"pareto": as_data(self.shape)}

    def __repr__(self) -> str:
        return f"pareto({self.shape})"
