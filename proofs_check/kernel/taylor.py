"""Arithmetic on enclosed Taylor coefficients.

A list holds enclosures of f, f', f''/2!, … over a whole box. It ends where no more is known, so a list of one says
that f may jump, be steep without bound, or be undefined somewhere in the box. Where f has a corner, the second entry
encloses its slopes on both sides, and is the last.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce

from proofs_check.kernel import intervals
from proofs_check.kernel.intervals import NOUGHT, ONE, Interval, ratio

Coefficients = list[Interval]


def constant(value: Interval, length: int) -> Coefficients:
    return [value, *[NOUGHT] * (length - 1)]


def _dot(pairs: Iterable[tuple[Interval, Interval]]) -> Interval:
    return reduce(intervals.add, (intervals.multiply(a, b) for a, b in pairs if a != NOUGHT != b), NOUGHT)


def add(f: Coefficients, g: Coefficients) -> Coefficients:
    return list(map(intervals.add, f, g))


def negate(f: Coefficients) -> Coefficients:
    return list(map(intervals.negate, f))


def multiply(f: Coefficients, g: Coefficients) -> Coefficients:
    if len(f) == 1 or len(g) == 1:
        return [intervals.multiply(f[0], g[0])]
    return [_dot(zip(f, g[k::-1], strict=False)) for k in range(min(len(f), len(g)))]


def slope(f: Coefficients) -> Coefficients:
    """Those of the derivative."""
    return [(low * k, high * k) for k, (low, high) in enumerate(f) if k]


def primitive(value: Interval, f: Coefficients) -> Coefficients:
    """Those of a function with this value and the derivative f."""
    return [value, *(intervals.multiply(own, ratio(1, k + 1)) if k else own for k, own in enumerate(f))]


def composed(outer: Coefficients, f: Coefficients) -> Coefficients:
    """Those of h(f), from those of h over the range of f."""
    f = f[: len(outer)]
    step, result = [NOUGHT, *f[1:]], constant(outer[0], len(f))
    for k in range(1, len(f)):
        result = add(result, [intervals.multiply(outer[k], own) if own != NOUGHT else own for own in step])
        step = multiply(step, [NOUGHT, *f[1:]]) if k + 1 < len(f) else step
    return result


def exp(f: Coefficients) -> Coefficients:
    result, rates = [intervals.exp(f[0])], slope(f)
    for k in range(1, len(f)):
        result.append(intervals.multiply(_dot(zip(rates, reversed(result), strict=False)), ratio(1, k)))
    return result


def log(f: Coefficients) -> Coefficients:
    value = intervals.log(f[0])
    return primitive(value, multiply(slope(f), whole_power(f[:-1], -1))) if f[0][0] > 0 and f[1:] else [value]


def whole_power(f: Coefficients, n: int) -> Coefficients:
    outer, binomial = [intervals.power(f[0], n)], 1
    if len(f) == 1 or (n < 0 and f[0][0] <= 0 <= f[0][1]):
        return outer
    if n < 0 and len(f) > 2:
        inverse = [intervals.invert(f[0])]
        for _ in f[1:]:
            inverse.append(
                intervals.negate(intervals.multiply(inverse[0], _dot(zip(f[1:], inverse[::-1], strict=False))))
            )
        return whole_power(inverse, -n) if n < -1 else inverse
    for k in range(1, len(f)):
        binomial = binomial * (n - k + 1) // k
        outer.append(intervals.multiply(ratio(binomial), intervals.power(f[0], n - k)) if binomial else NOUGHT)
    return composed(outer, f)


def power(f: Coefficients, g: Coefficients, whole: bool) -> Coefficients:
    """f^g. The base can be negative only if the exponent is `whole`, and 0^0 is 1."""
    (low, high), (least, most) = f[0], g[0]
    if least == most and not least % intervals.UNIT and abs(least) < 2**64 * intervals.UNIT and set(g[1:]) <= {NOUGHT}:
        return whole_power(f, least >> intervals.BITS)[: len(g)]
    if low > 0:
        return exp(multiply(g, log(f)))
    size = max(-low, high, 1) if whole else max(high, 1)
    value = intervals.exp(intervals.multiply(g[0], intervals.log((0, size))))
    value = intervals.hull([value, NOUGHT, *[ONE] * (least <= 0 <= most)])
    return [(-value[1], value[1]) if whole and low < 0 else value]


def larger(f: Coefficients, g: Coefficients) -> Coefficients:
    if (f[0][0] >= g[0][1]) != (g[0][0] >= f[0][1]):
        return (f if f[0][0] >= g[0][1] else g)[: min(len(f), len(g))]
    return [(max(f[0][0], g[0][0]), max(f[0][1], g[0][1])), *map(intervals.hull, zip(f[1:2], g[1:2], strict=False))]


def floor(f: Coefficients) -> Coefficients:
    value = intervals.floor(f[0])
    return constant(value, len(f) if value[0] == value[1] else 1)
