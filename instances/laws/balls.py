"""Conversions between sympy's exact numbers and FLINT's balls.

A ball (`flint.arb`) is a midpoint and a radius, and each operation on balls returns one that contains the true result.
It works at the precision of the surrounding `with flint.ctx.workprec(bits)`. A low precision only makes a ball wide.
"""

from __future__ import annotations

import math

import sympy
from flint import arb, ctx, fmpq, fmpz_poly
from sympy import CRootOf, Expr, Rational

_FUNCTIONS = {sympy.exp: arb.exp, sympy.log: arb.log, sympy.atan: arb.atan}


def ball(value: Expr) -> arb:
    """A ball around a real constant that is built from rationals, roots, exp, log and atan."""
    if value.is_Rational:
        return arb(fmpq(value.p, value.q))
    if value is sympy.E:
        return arb.const_e()
    if value is sympy.pi:
        return arb.pi()
    if isinstance(value, CRootOf) and value.is_real:
        return _real_root(value)
    if value.is_Add:
        return sum(map(ball, value.args), arb(0))
    if value.is_Mul:
        return math.prod(map(ball, value.args), start=arb(1))
    if value.is_Pow:
        return ball(value.base) ** (int(value.exp) if value.exp.is_Integer else ball(value.exp))
    if value.func in _FUNCTIONS:
        return _FUNCTIONS[value.func](ball(value.args[0]))
    raise TypeError(f"cannot enclose {value}: only rationals, roots, exp, log and atan are exact here")


def _real_root(root: CRootOf) -> arb:
    # Both libraries list the real roots first, in ascending order, and sympy's polynomial is irreducible.
    polynomial = fmpz_poly([int(coefficient) for coefficient in reversed(root.poly.all_coeffs())])
    found: arb = polynomial.complex_roots()[root.index][0].real
    return found


def dyadic(point: arb) -> Rational:
    """The value of a ball of radius 0, such as another's `lower()`, `mid()` or `upper()`."""
    mantissa, exponent = map(int, point.man_exp())
    return Rational(mantissa << max(exponent, 0), 1 << max(-exponent, 0))


def rounded(value: Expr, bits: int) -> Rational:
    """The value itself if it is rational, and otherwise a rational that shares about this many bits with it."""
    if value.is_Rational:
        return value
    with ctx.workprec(bits):
        return dyadic(ball(value).mid())
