"""Rigorous integration of an analytic function, from its values at a few points and a bound on a disc."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

from sympy import Rational

from instances.laws.intervals import Interval

# The function must be analytic on the disc around the range's middle whose radius is this many half widths.
REACH = 4


@lru_cache(maxsize=64)
def _rule(count: int) -> tuple[list[Rational], list[Rational], int]:
    """Points in (-1, 1), weights that integrate every polynomial of degree below `count`, and a bound on Σ|weight|.

    Any distinct points have such weights, which are computed exactly. Floats only place them near Chebyshev's.
    """
    unit = 1 << 2 * count.bit_length() + 3
    points = sorted({round(unit * math.cos(math.pi * (j + 0.5) / count)) for j in range(count)})
    if len(points) < count:
        raise ArithmeticError("two points of a quadrature rule coincide")
    product = [1]
    for point in points:
        product = [high - point * low for high, low in zip([*product, 0], [0, *product], strict=True)]
    common = math.lcm(*range(1, count + 1, 2))
    moments = [0 if power % 2 else 2 * unit**power * (common // (power + 1)) for power in reversed(range(count))]
    weights = []
    for point in points:
        # Dividing the product by (x - point) leaves Lagrange's polynomial, up to its value at the point.
        coefficient = integral = value = 0
        for own, moment in zip(product, moments, strict=False):
            coefficient = coefficient * point + own
            integral, value = integral + coefficient * moment, value * point + coefficient
        weights.append(Rational(integral, value * common))
    size = sum((abs(weight.p) << 10) // weight.q + 1 for weight in weights)
    return [Rational(point, unit) for point in points], weights, (size >> 10) + 1


def integrate(
    function: Callable[[Rational], Interval], low: Rational, high: Rational, change: Rational, bits: int
) -> Interval:
    """Bounds on the integral of a function that moves by at most `change` from its middle value on the disc.

    By Cauchy's estimate, its Taylor terms from the n-th on are together below change · 4/3 · 4^-n on the range. The
    rule integrates the earlier terms exactly, and n is chosen so that the later ones add about a unit.

    >>> from sympy import S
    >>> integrate(lambda x: Interval.of(x.p**2, x.q**2, 40), S(0), S(3), change=S(54), bits=8)
    Interval(2302, 2306, bits=8)
    """
    middle, half = (low + high) / 2, (high - low) / 2
    count = 4 * (int(change * half * 2 ** (bits + 3)).bit_length() // 8 + 1)
    points, weights, size = _rule(count)
    values = [function(middle + half * point) for point in points]
    finest = max(own.bits for own in values)
    terms = (value.at(finest).times(weight.p, weight.q) for value, weight in zip(values, weights, strict=True))
    total = sum(terms, Interval(0, 0, finest)).times(half.p, half.q).at(bits)
    error = int(change * half * (2 + size) * Rational(4 << bits, 3 * 4**count)) + 1
    return total + Interval(-error, error, bits)
