"""Orders of growth in a variable u that tends to infinity, such as 2^u·u^3/log u."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache

from sympy import Add, Expr, Rational, S, expand, factorint, log

from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.reals import Real, Unknown

# A scale is exp of a sum of terms a·u^p·(log u)^b, listed as ((p, b), a) from the fastest. (0, 0) means log log u.
Growth = tuple[Rational, Rational]
Scale = tuple[tuple[Growth, Expr], ...]
LOG: Growth = (S.Zero, S.One)
LOG_LOG: Growth = (S.Zero, S.Zero)
ONE: Scale = ()
U: Scale = ((LOG, S.One),)


@lru_cache(maxsize=4096)
def tidy(number: Expr) -> Expr:
    """The constant, multiplied out, so that what cancels is gone."""
    if number.is_Rational:
        return number
    logs = {own: own.args[0] for own in number.atoms(log) if own.args[0].is_Rational}
    split = {own: Add(*(n * log(p) for p, n in factorint(of.p, 1000).items())) for own, of in logs.items()}
    split = {own: split[own] - Add(*(n * log(p) for p, n in factorint(of.q, 1000).items())) for own, of in logs.items()}
    return expand(number.xreplace(split), log=False, power_base=False, power_exp=False)


def highest_power_in(exponent: Expr) -> int:
    """The highest power or root that sympy would take if it were given exp of this constant."""
    weights = [own.as_coeff_Mul()[0] for own in Add.make_args(exponent) if own.has(log)]
    return max((int(max(abs(own.p), own.q)) for own in weights), default=0)


@lru_cache(maxsize=4096)
def combined(first: Scale, second: Scale, power: Expr = S.One) -> Scale:
    """The first scale times this power of the second."""
    weights: dict[Growth, Expr] = defaultdict(lambda: S.Zero, first)
    for growth, weight in second:
        weights[growth] = tidy(weights[growth] + power * weight)
    return tuple((growth, weights[growth]) for growth in sorted(weights, reverse=True) if weights[growth] != 0)


@lru_cache(maxsize=4096)
def compared(first: Scale, second: Scale) -> int:
    """1, 0 or -1, as the first grows faster, alike or more slowly."""
    quotient = combined(first, second, S.NegativeOne)
    return constant(quotient[0][1]).sign() if quotient else 0


def of_growth(growth: Growth) -> Scale:
    """The scale u^p·(log u)^b."""
    return tuple((own, weight) for own, weight in zip((LOG, LOG_LOG), growth, strict=True) if weight)


def value(scale: Scale, u: Real) -> Real:
    total = u * 0
    for (p, b), weight in scale:
        total += constant(weight) * (_plain(p, b, u) if p or b else u.log().log())
    return total.exp()


def _plain(p: Rational, b: Rational, u: Real) -> Real:
    return (u.log() * constant(p) + u.log().log() * constant(b)).exp()


def _plain_beyond(p: Rational, b: Rational, start: Real) -> Real:
    """The values of u^p·(log u)^b from `start` on, if it is monotone there."""
    if not p and not b:
        return start * 0 + 1
    rate = constant(p) + constant(b) * start.log().reciprocal().hull(start * 0) if p else constant(b)
    return _plain(p, b, start).hull(Real.infinity() if rate.sign() > 0 else start * 0)


def slope(scale: Scale, start: Real) -> Real:
    """The values of u·s'(u)/s(u) from `start` on, which is at least 3. For u^p that is p."""
    parts: dict[Growth, Expr] = defaultdict(lambda: S.Zero)
    for (p, b), weight in scale:
        parts[p, b] += p * weight
        parts[p, b - 1] += (b if p or b else 1) * weight
    kept = {growth: weight for growth, weight in parts.items() if weight != 0}
    top_p, top_b = max(kept, default=LOG_LOG)
    shares = (constant(weight) * _plain_beyond(p - top_p, b - top_b, start) for (p, b), weight in kept.items())
    return sum(shares, start * 0) * _plain_beyond(top_p, top_b, start)


def beyond(scale: Scale, start: Real) -> Real:
    """The values from `start` on of a scale that does not grow."""
    if not scale:
        return start * 0 + 1
    if slope(scale, start).signs()[-1] > 0:
        raise Unknown
    return value(scale, start).hull(start * 0)


def area(scale: Scale, start: Real) -> Real:
    """Its integral from `start` on, by comparison with the powers of u that have its least and greatest slope."""
    decay = -slope(scale, start) - 1
    if decay.signs()[-1] <= 0:
        return Real.infinity()
    return value(scale, start) * start * decay.reciprocal()  # type: ignore[no-any-return]
