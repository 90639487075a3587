"""Rigorous integration over [0, 1] or [0, ∞), by Taylor's formula on pieces that are halved where it is weakest."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from contextlib import suppress
from functools import reduce
from itertools import count
from operator import add, mul
from typing import Any, NamedTuple

from proofs_check.evaluation.reals import OutOfEffort, Real, Undefined, Unknown
from proofs_check.evaluation.taylor import Taylor, depth_of

# An expansion near an end is costly, and needs a narrow piece.
_FIRST_EXPANSION = 3
_SHORTEST_RUN = 16


class Integrand(NamedTuple):
    """`at` takes a Real or a Taylor series. `near(end, u)` integrates over the last 1/u before the end 0 or 1, or
    for the end None, from u to infinity. `depth` exceeds that of every series that the integrand holds."""

    at: Callable[[Any], Any]
    near: Callable[[int | None, Real], Real]
    depth: int


class _Piece(NamedTuple):
    """From place/2^level to (place + 1)/2^level, or with no place, from 2^level to infinity."""

    place: int | None
    level: int

    def halves(self) -> tuple[_Piece, _Piece]:
        if self.place is None:
            return _Piece(1, -self.level), _Piece(None, self.level + 1)
        return _Piece(2 * self.place, self.level + 1), _Piece(2 * self.place + 1, self.level + 1)


def _width(value: Any) -> float:
    if value is None:
        return math.inf
    return _width(value.terms[0]) if type(value) is Taylor else float(value.width)


def _by_taylor(integrand: Integrand, low: Real, radius: Real, order: int) -> Any:
    """The order is even, so the remainder's weight keeps one sign, and the odd terms integrate to 0."""
    whole = integrand.at(Taylor.variable(low.hull(low + radius * 2), order, integrand.depth))
    if depth_of(whole) < integrand.depth:
        return whole * radius * 2
    middle = integrand.at(Taylor.variable(low + radius, order - 2, integrand.depth))
    if depth_of(middle) < integrand.depth:
        raise Unknown
    terms = enumerate([*middle.terms[::2], whole.terms[order]])
    return reduce(add, (term * (radius.whole_power(2 * k + 1) * 2).over(2 * k + 1) for k, term in terms))


def _over(piece: _Piece, integrand: Integrand, bounded: bool, order: int, bits: int) -> Any:
    """The narrowest enclosure that is found, or None."""
    place, level = piece
    size, found = Real.of(2, 1, bits).whole_power(-level), []
    if place is None:
        with suppress(Unknown):
            return integrand.near(None, size.reciprocal()) if level >= 2 else None
        return None
    with suppress(Unknown):
        found.append(_by_taylor(integrand, size * place, size.over(2), order))
    if not found or _width(found[0]) > float(size) ** 2:
        with suppress(Unknown):
            found.append(integrand.at((size * place).hull(size * (place + 1))) * size)
    if not found and level >= _FIRST_EXPANSION and (place == 0 or (bounded and place + 1 == 2**level)):
        with suppress(Unknown):
            found.append(integrand.near(int(place > 0), size.reciprocal()))
    return min(found, key=_width, default=None)


def integral(integrand: Integrand, bounded: bool, tolerance: float, most_pieces: int, order: int, bits: int) -> Any:
    """The integral over [0, 1] if `bounded`, and else over [0, ∞). It stops at the tolerance, or out of pieces."""

    def entry(piece: _Piece) -> tuple[float, int, _Piece, Any]:
        value = _over(piece, integrand, bounded, order, bits)
        # An end at which the integral diverges is settled.
        diverges = type(value) is Real and not value.is_finite and len(value.signs()) == 1
        return 0 if diverges else -_width(value), next(turns), piece, value

    turns = count()
    heap = sorted(map(entry, [_Piece(0, 0)] if bounded else [_Piece(0, 0), _Piece(None, 0)]))
    with suppress(OutOfEffort):
        while len(heap) < most_pieces and -sum(own[0] for own in heap) > tolerance:
            first, second = map(entry, heap[0][2].halves())
            heapq.heapreplace(heap, first)
            heapq.heappush(heap, second)
    if any(own[3] is None for own in heap):
        raise Unknown
    return reduce(add, (own[3] for own in heap))


def long_sum(at: Callable[[Any], Any], first: int, last: int, tolerance: float, bits: int) -> Real:
    """The sum of a smooth function over a long range of integers, by Taylor's formula on runs of them."""
    total, runs = Real.of(0, 1, bits), [(first, last)]
    while runs:
        low, high = runs.pop()
        if high - low < _SHORTEST_RUN:
            total = sum((at(Real.of(place, 1, bits)) for place in range(low, high + 1)), total)
        elif (found := _over_a_run(at, low, high, bits)) is not None and found.width <= tolerance:
            total += found
        else:
            # Near 0 a function mostly changes fastest.
            middle = math.isqrt(max(low, 1) * high) if 0 <= 4 * low < high else (low + high) // 2
            runs += [(low, middle), (middle + 1, high)]
    return total


def _over_a_run(at: Callable[[Any], Any], low: int, high: int, bits: int) -> Real | None:
    """About the run's middle, the odd powers sum to 0."""
    with suppress(Unknown, Undefined):
        whole = at(Taylor.variable(Real.of(low, 1, bits).hull(Real.of(high, 1, bits)), 6, 1))
        middle = at(Taylor.variable(Real.of(low + high, 2, bits), 4, 1))
        if type(whole) is type(middle) is Taylor:
            n = high - low + 1
            second = Real.of(n * (n * n - 1), 12, bits)
            sums = n, second, (second * (3 * n * n - 7)).over(20), (second * (3 * n**4 - 18 * n * n + 31)).over(112)
            return sum(map(mul, [*middle.terms[::2], whole.terms[6]], sums), Real.of(0, 1, bits))
    return None
