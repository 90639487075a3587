"""Rigorous comparison of constants built from rationals, roots, exp and log."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations
from typing import Any

import sympy
from mpmath.ctx_iv import MPIntervalContext
from mpmath.libmp import to_rational
from sympy import Expr, Rational, multiplicity

_MOST_BITS = 2**17


@lru_cache(maxsize=32)
def _context(bits: int) -> Any:
    context = MPIntervalContext()
    context.prec = bits
    return context


@lru_cache(maxsize=2048)
def _interval(value: Expr, context: Any) -> Any:
    # mpmath rounds exp and log outward from guard digits alone, and so misses exp(2^-80). Leave room for that.
    def widened(interval: Any) -> Any:
        return interval * (1 + context.mpf([-1, 1]) * context.mpf(2) ** (4 - context.prec))

    if value.is_Rational:
        return context.mpf(value.p) / value.q
    if value is sympy.E:
        return widened(context.exp(1))
    if isinstance(value, sympy.CRootOf) and value.is_real:
        ends = value.poly.intervals(eps=Rational(1, 2**context.prec), sqf=True, fast=True)[value.index]
        low, high = (_interval(end, context) for end in ends)
        return context.mpf([low.a, high.b])
    if not (value.is_Add or value.is_Mul or value.is_Pow or isinstance(value, sympy.exp | sympy.log)):
        raise TypeError(f"cannot enclose {value}: only rationals, roots, exp and log are exact here")
    parts = [_interval(part, context) for part in value.args]
    if value.is_Add:
        return sum(parts)
    if value.is_Mul:
        return math.prod(parts)
    if isinstance(value, sympy.exp):
        return widened(context.exp(parts[0]))
    if value.is_Pow and value.exp.is_Integer:
        return parts[0] ** int(value.exp)
    if not parts[0].a > 0:
        return context.mpf(["-inf", "inf"])
    logarithm = widened(context.log(parts[0]))
    return widened(context.exp(logarithm * parts[1])) if value.is_Pow else logarithm


def enclosure(value: Expr, bits: int = 128) -> tuple[Rational, Rational]:
    """Rationals below and above the value, from interval arithmetic with this many bits."""
    if value.is_Rational:
        return value, value
    interval = _interval(value, _context(bits))
    if not interval.delta < _context(bits).inf:
        if bits >= _MOST_BITS:
            raise ArithmeticError(f"{value} is not a finite real number")
        return enclosure(value, 4 * bits)
    low, high = (Rational(*map(int, to_rational(end))) for end in interval._mpi_)
    return low, high


def sign(value: Expr | int) -> int:
    """-1, 0 or 1. Enclosures are refined until they exclude zero, and zero itself is decided symbolically.

    >>> sign(sympy.exp(-1) - Rational(367879441171442321, 10**18)), sign((1 + sympy.sqrt(2)) ** 2 - 3 - sympy.sqrt(8))
    (1, 0)
    """
    if isinstance(value, float):
        raise TypeError(f"cannot enclose {value}: a float decides nothing")
    if not isinstance(value, Expr):
        return (value > 0) - (value < 0)
    if value.is_Rational:
        return sign(int(value.p))
    bits = 128
    while bits <= _MOST_BITS:
        low, high = enclosure(value, bits)
        if low.p > 0 or high.p < 0:
            return sign(low)
        if bits == 512 and _is_zero(value):
            return 0
        bits *= 4
    raise ArithmeticError(f"the sign of an expression is undecided at {_MOST_BITS} bits")


def _coprime_factors(numbers: Iterable[int]) -> set[int]:
    """Pairwise coprime integers above 1, of which each of these positive ones is a product."""
    found = set(numbers) - {1}
    while pair := next((own for own in combinations(found, 2) if math.gcd(*own) > 1), None):
        shared = math.gcd(*pair)
        found = (found - {*pair} | {shared, *(number // shared for number in pair)}) - {1}
    return found


def _with_independent_logs(value: Expr) -> Expr:
    """Coprime numbers serve as well as primes, which can take forever to find."""
    value = sympy.expand(value)
    logs = {own: int(own.args[0]) for own in value.atoms(sympy.log) if own.args[0].is_Integer}
    factors = _coprime_factors(logs.values())
    return value.xreplace({own: sum(multiplicity(f, n) * sympy.log(f) for f in factors) for own, n in logs.items()})


def _is_zero(value: Expr) -> bool:
    expanded = sympy.expand(_with_independent_logs(value))
    if sympy.expand(sympy.numer(sympy.together(expanded))) == 0:
        return True
    if expanded.has(sympy.E, sympy.exp, sympy.log):
        return False
    unknown = sympy.Dummy()
    return bool(sympy.minimal_polynomial(expanded, unknown) == unknown)
