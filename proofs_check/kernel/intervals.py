"""Interval arithmetic on integers over 2^128, rounded outward.

An operation encloses its results at those arguments where it is defined, so the logarithm of [0, 1] is [-∞, 0].
Whether a term is defined is a separate question, which `domain.py` answers.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from mpmath import libmp

# An end is an integer. The only floats are -∞ as a lower end and ∞ as an upper end.
Interval = tuple[Any, Any]

BITS = 128
UNIT, INFINITY = 1 << BITS, math.inf
NOUGHT, ONE, EVERYTHING = (0, 0), (UNIT, UNIT), (-INFINITY, INFINITY)
# Larger ends are given up, so that an integer can always be added to an infinite end. e^550 is just below this.
_LARGEST, _LARGEST_EXPONENT = UNIT << 800, 550 * UNIT
_LARGEST_PRODUCT, _GUARD = _LARGEST << BITS, 32


def _rounded(low: Any, high: Any) -> Interval:
    """From ends that are counted in units of 2^-256."""
    return (
        -INFINITY if low < -_LARGEST_PRODUCT else min(low, _LARGEST_PRODUCT) >> BITS,
        INFINITY if high > _LARGEST_PRODUCT else -(min(-high, _LARGEST_PRODUCT) >> BITS),
    )


def ratio(top: int, bottom: int = 1) -> Interval:
    """The enclosure of a rational number."""
    return _rounded((top << 2 * BITS) // bottom, -((-top << 2 * BITS) // bottom))


def is_bounded(a: Interval) -> bool:
    return bool(a[0] > -INFINITY and a[1] < INFINITY)


def hull(parts: Iterable[Interval]) -> Interval:
    """The smallest interval that holds them all."""
    lows, highs = zip(*parts, strict=True)
    return min(lows), max(highs)


def add(a: Interval, b: Interval) -> Interval:
    return a[0] + b[0], a[1] + b[1]


def negate(a: Interval) -> Interval:
    return -a[1], -a[0]


def subtract(a: Interval, b: Interval) -> Interval:
    return a[0] - b[1], a[1] - b[0]


def multiply(a: Interval, b: Interval) -> Interval:
    (p, q), (r, s) = a, b
    # An infinite end is not attained, so its product with 0 is 0.
    products = (p and r and p * r, p and s and p * s, q and r and q * r, q and s and q * s)
    return _rounded(min(products), max(products))


def invert(a: Interval) -> Interval:
    low, high = a
    if low < 0 < high or a == NOUGHT:
        return EVERYTHING
    if high <= 0:
        return negate(invert(negate(a)))
    return 0 if high == INFINITY else UNIT * UNIT // high, -(-UNIT * UNIT // low) if low else INFINITY


def power(a: Interval, n: int) -> Interval:
    """A whole power. 0^0 is 1."""
    if n < 0:
        return power(invert(a), -n) if a[0] >= 0 or a[1] <= 0 else invert(power(a, -n))
    if n <= 1:
        return a if n else ONE
    if n % 2 and a[0] < 0 < a[1]:
        return power((a[0], 0), n)[0], power((0, a[1]), n)[1]
    size = max(a[0], -a[1], 0), max(-a[0], a[1])
    even = power(multiply(size, size), n // 2)
    return multiply(even, a) if n % 2 else even


def _widened(number: Any) -> Interval:
    """mpmath's result, with room for an error of 2^16 in its last place."""
    middle = int(libmp.to_fixed(number, 2 * BITS))
    error = (abs(middle) >> BITS + _GUARD // 2) + 2
    return _rounded(middle - error, middle + error)


@lru_cache(maxsize=20_000)
def _exp(end: Any) -> Interval:
    if abs(end) > _LARGEST_EXPONENT:
        return (0, 1) if end < 0 else (_exp(_LARGEST_EXPONENT)[0], INFINITY)
    low, high = _widened(libmp.mpf_exp(libmp.from_man_exp(end, -BITS), BITS + _GUARD)) if end else ONE
    return max(low, 0), high


@lru_cache(maxsize=20_000)
def _log(end: int) -> Interval:
    return NOUGHT if end == UNIT else _widened(libmp.mpf_log(libmp.from_man_exp(end, -BITS), BITS + _GUARD))


def exp(a: Interval) -> Interval:
    return 0 if a[0] == -INFINITY else _exp(a[0])[0], _exp(a[1])[1]


def log(a: Interval) -> Interval:
    return _log(a[0])[0] if a[0] > 0 else -INFINITY, _log(a[1])[1] if 0 < a[1] < INFINITY else INFINITY


def floor(a: Interval) -> Interval:
    low, high = (end if abs(end) == INFINITY else end >> BITS << BITS for end in a)
    return low, high


PI, EULER_GAMMA = _widened(libmp.mpf_pi(BITS + _GUARD)), _widened(libmp.mpf_euler(BITS + _GUARD))
