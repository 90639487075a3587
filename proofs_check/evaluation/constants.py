"""Enclosures of constants in closed form."""

from __future__ import annotations

import math
from functools import lru_cache

from mpmath import libmp
from sympy import Expr, S, exp, log

from proofs_check.evaluation.reals import BITS, Real, Unknown

_NAMED = {
    S.Pi: libmp.mpf_pi,
    S.Exp1: libmp.mpf_e,
    S.EulerGamma: libmp.mpf_euler,
    S.GoldenRatio: libmp.mpf_phi,
}


@lru_cache(maxsize=4096)
def constant(number: Expr, bits: int = BITS) -> Real:
    """A term of rationals, named constants, arithmetic, powers, exp and log, or an infinity."""
    if number.is_Rational:
        return Real((int(number.p), int(number.q)), None, bits)
    if number in _NAMED:
        return Real.constant(_NAMED[number], bits)
    if number in (S.Infinity, S.NegativeInfinity):
        return Real.infinity(bits) * (1 if number is S.Infinity else -1)
    if not (number.is_Add or number.is_Mul or number.is_Pow or (number.func in (exp, log) and len(number.args) == 1)):
        raise Unknown
    first, *others = (constant(part, bits) for part in number.args)
    if number.is_Pow:
        return first.power(others[0]) if others[0].integer is None else first.whole_power(others[0].integer)
    if others:
        return sum(others, first) if number.is_Add else math.prod(others, start=first)
    return first.exp() if number.func is exp else first.log()
