"""Rational functions of the parameter: their formulas, their values and their limits."""

from __future__ import annotations

from math import prod
from typing import NamedTuple

from sympy import Expr, S, Symbol, oo, radsimp

from verify.exact.signs import sign
from verify.parametric.polynomials import (
    Polynomial,
    by_constant,
    derivative,
    evaluated,
    factors,
    is_whole,
    lowest_terms,
    multiply,
    subtract,
    tidied,
    to_sympy,
)
from verify.parametric.roots import Root

_FACTORED_DEGREE = 40


class Function(NamedTuple):
    above: Polynomial
    below: Polynomial

    @staticmethod
    def constant(value: Expr) -> Function:
        above, below = (value.p, value.q) if value.is_Rational else (value, 1)
        return Function((above,) if above else (), (below,))

    @property
    def is_constant(self) -> bool:
        return not self.slope()

    def minus(self, other: Function) -> Polynomial:
        """The numerator of the difference, over the product of the denominators."""
        return tidied(subtract(multiply(self.above, other.below), multiply(other.above, self.below)))

    def slope(self) -> Polynomial:
        """The numerator of the derivative."""
        return self.minus(Function(derivative(self.above), derivative(self.below)))

    def agrees_at(self, other: Function, point: Root) -> bool:
        return bool(point.sign_of(self.below) and point.sign_of(other.below) and not point.sign_of(self.minus(other)))

    def beside(self, point: Root | None, side: int) -> Function | Expr:
        """A function whose value at the point is this one's limit from that side, or else ±oo. None is infinity."""
        above, below = self
        if point is None:
            if len(above) > len(below):
                return oo * sign(above[-1] * below[-1])
            return Function(above[len(below) - 1 :], below[-1:])
        while not point.sign_of(below):
            if point.sign_of(above):
                return oo * point.sign_of(above) * point.sign_beside(below, side)
            above, below = derivative(above), derivative(below)
        return Function(above, below)

    def at(self, point: Root) -> Expr:
        """The value, where the denominator is not 0."""
        above, below = self
        if not point.is_rational and is_whole(above + below + point.polynomial):
            # Only the remainders matter, and they cancel if the value is rational.
            remainders = (to_sympy(own).rem(to_sympy(point.polynomial)).all_coeffs()[::-1] for own in self)
            above, below = lowest_terms(*map(tuple, remainders))
        value = evaluated(above, point.exact) / evaluated(below, point.exact)
        is_quadratic = len(point.polynomial) == 3 and is_whole(above + below + point.polynomial)
        return radsimp(value).expand() if is_quadratic else value

    def formula(self, symbol: Symbol, inside: Root) -> Expr:
        """In factors, each written so that it is positive just after this point."""
        side = (inside.sign_beside(self.below, 1),)
        above, below = (
            sum((constant * _factored(term, symbol, inside) for constant, term in by_constant(own).items()), S.Zero)
            for own in (multiply(side, self.above), multiply(side, self.below))
        )
        return above / below


def _factored(polynomial: Polynomial, symbol: Symbol, inside: Root) -> Expr:
    if not 1 < len(polynomial) <= _FACTORED_DEGREE:
        return evaluated(polynomial, symbol)
    signed = [(multiply((inside.sign_beside(f, 1),), f), power) for f, power in factors(tidied(polynomial))]
    leading = polynomial[-1] / prod(factor[-1] ** power for factor, power in signed)
    return leading * prod(evaluated(factor, symbol) ** power for factor, power in signed)
