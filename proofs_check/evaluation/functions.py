"""sympy's functions on enclosures. A value is a Real, a Taylor series or an Expansion, which have the same methods."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy
from sympy import Rational, S

from proofs_check.evaluation.asymptotics import Expansion
from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.reals import Real, Undefined, Unknown

_MOST_FACTORS, _LARGEST_EXACT = 200, 2000


def as_rational(value: Any) -> Rational | None:
    if type(value) is Expansion:
        number = value.exact_constant
        return number if number is not None and number.is_Rational else None
    return Rational(*value.ratio) if type(value) is Real and value.ratio else None


def as_integer(value: Any) -> int | None:
    if type(value) is Real:
        return value.integer
    number = as_rational(value)
    return int(number) if number is not None and number.is_Integer else None


def power(base: Any, exponent: Any, is_whole: bool) -> Any:
    """`is_whole` says that the exponent takes only integer values."""
    if (n := as_integer(exponent)) is not None:
        return base.whole_power(n)
    if type(base) is type(exponent) is Real:
        return base.power(exponent)
    if base.sign() > 0:
        return (base.log() * exponent).exp()
    if base.sign() == 0 and exponent.sign() > 0:
        return base
    if base.sign() < 0 and is_whole and type(exponent) is Expansion:
        return exponent.within(-1, 1) * ((-base).log() * exponent).exp()
    raise Unknown


def _larger(first: Any, second: Any) -> Any:
    if type(first) is type(second) is Real:
        return first.max(second)
    return first if (first - second).sign() >= 0 else second


def _sign(x: Any) -> Real:
    signs = x.signs() if type(x) is Real else [x.sign()]
    return Real.of(signs[0]).hull(Real.of(signs[-1]))


def _falling(x: Any, count: Any) -> Any:
    if (k := as_integer(count)) is not None and 0 <= k <= _MOST_FACTORS:
        return math.prod((x - j for j in range(k)), start=x * 0 + 1)
    return ((x + 1).log_gamma() - (x - count + 1).log_gamma()).exp()


def _binomial(n: Any, k: Any) -> Any:
    top, count = as_integer(n), as_integer(k)
    if count is not None and (count < 0 or (top is not None and 0 <= top < count)):
        return n * 0
    if count is not None and count <= _MOST_FACTORS:
        return _falling(n, k).over(math.factorial(count))
    return _falling(n, k) * (-(k + 1).log_gamma()).exp()


def _tangent(x: Any) -> Any:
    sin, cos = x.sin_cos()
    return sin * cos.reciprocal()


ELEMENTARY: dict[Any, Callable[..., Any]] = {
    sympy.exp: lambda x: x.exp(),
    sympy.log: lambda x, base=None: x.log() if base is None else x.log() * base.log().reciprocal(),
    sympy.Abs: abs,
    sympy.Max: lambda *parts: reduce(_larger, parts),
    sympy.Min: lambda *parts: -reduce(_larger, (-part for part in parts)),
    sympy.floor: lambda x: x.floor(),
    sympy.ceiling: lambda x: -(-x).floor(),
    sympy.frac: lambda x: x - x.floor(),
    sympy.Mod: lambda x, m: x - m * (x * m.reciprocal()).floor(),
    sympy.sign: _sign,
    sympy.Heaviside: lambda x, middle: (Real.of(0), middle, Real.of(1))[x.sign() + 1],
    sympy.KroneckerDelta: lambda a, b: Real.of(int((a - b).sign() == 0)),
    sympy.sin: lambda x: x.sin_cos()[0],
    sympy.cos: lambda x: x.sin_cos()[1],
    sympy.tan: _tangent,
    sympy.atan: lambda x: x.atan(),
    sympy.sinh: lambda x: (x.exp() - (-x).exp()).over(2),
    sympy.cosh: lambda x: (x.exp() + (-x).exp()).over(2),
    sympy.tanh: lambda x: ((x * 2).exp() + 1).reciprocal() * -2 + 1,
}
_BY_GAMMA: dict[Any, Callable[..., Any]] = {
    sympy.gamma: lambda x: x.log_gamma().exp(),
    sympy.loggamma: lambda x: x.log_gamma(),
    sympy.factorial: lambda x: (x + 1).log_gamma().exp(),
    sympy.binomial: _binomial,
    sympy.FallingFactorial: _falling,
    sympy.RisingFactorial: lambda x, k: _falling(x + k - 1, k),
    sympy.beta: lambda a, b: (a.log_gamma() + b.log_gamma() - (a + b).log_gamma()).exp(),
}
KNOWN = {*ELEMENTARY, *_BY_GAMMA}


def applied(head: Any, parts: list[Any], bits: int) -> Any:
    """The function at these values. Where we have no formula, sympy's exact answer on small integers is taken."""
    if head in ELEMENTARY:
        return ELEMENTARY[head](*parts)
    whole = [n for n in map(as_integer, parts) if n is not None and abs(n) <= _LARGEST_EXACT]
    if len(whole) == len(parts):
        try:
            number = head(*whole)
        except (ZeroDivisionError, ValueError, TypeError):
            raise Unknown from None
        if number is S.ComplexInfinity:
            raise Undefined
        return constant(number, bits)
    if head not in _BY_GAMMA:
        raise Unknown
    return _BY_GAMMA[head](*parts)


def harmonic_number(n: Any, gamma: Any) -> Any:
    """By the Euler–Maclaurin formula, whose error lies between 0 and the next term. `gamma` is Euler's constant."""
    inverse, share = n.reciprocal(), Real.of(0).hull(Real.of(1, 120))
    return n.log() + gamma + inverse.over(2) - inverse.whole_power(2).over(12) + inverse.whole_power(4) * share
