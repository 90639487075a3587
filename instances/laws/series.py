"""Quotients of polynomials near a point: how far they move on a disc, and their integrals to any precision."""

from __future__ import annotations

from bisect import bisect_right
from math import lcm
from typing import NamedTuple

from sympy import Poly, Rational, S

from instances.laws.intervals import Interval

# A cell's series converges on a disc of this many times its half width, so each term gains two bits.
_REACH = 4


def _around(above: Poly, below: Poly, center: Rational, radius: Rational) -> tuple[list[int], list[int]]:
    """The quotient as a function of s, where x = center + radius · s. Integer coefficients, with the constant first."""
    line = Poly([radius, center], above.gen, domain=above.domain)
    parts = [own.compose(line).all_coeffs()[::-1] for own in (above, below)]
    common = lcm(*(own.q for part in parts for own in part)) * (-1 if parts[1][0] < 0 else 1)
    return [int(own * common) for own in parts[0]], [int(own * common) for own in parts[1]]


def change_on_disc(above: Poly, below: Poly, center: Rational, radius: Rational) -> Rational | None:
    """A bound on |f(z) - f(center)| for f = above/below and complex z within the radius. None if a pole may be near."""
    top, bottom = _around(above, below, center, radius)
    size, least = max(len(top), len(bottom)), bottom[0] - sum(map(abs, bottom[1:]))
    if 2 * least < bottom[0] or not least:
        return None
    top, bottom = ([*own, *[0] * (size - len(own))] for own in (top, bottom))
    return Rational(sum(abs(a * bottom[0] - b * top[0]) for a, b in zip(top, bottom, strict=True)), bottom[0] * least)


class _Cell(NamedTuple):
    """The integral from 0 to center + half · s is the polynomial `terms` in s, highest first, within `error` units."""

    center: Rational
    half: Rational
    terms: list[int]
    error: int


class Integral:
    """The integral of above/below from 0 to any point up to `end`. There must be no pole from 0 to `end`.

    The range is cut into cells, each with a Taylor series. Cauchy's estimate bounds what a series leaves out.
    """

    def __init__(self, above: Poly, below: Poly, end: Rational, bits: int) -> None:
        self._asked, self._bits = bits, bits + 2 * bits.bit_length() + 16
        self._cells: list[_Cell] = []
        self._starts: list[Rational] = []
        waiting, reached, error = [(end / 2, end / 2)], 0, 0
        while waiting:
            center, half = waiting.pop()
            change = change_on_disc(above, below, center, _REACH * half)
            if change is None:
                waiting += [(center + half / 2, half / 2), (center - half / 2, half / 2)]
                continue
            terms = self._series(*_around(above, below, center, half), half, change)
            # Each term is off by less than a unit, and so are the terms left out together.
            error += 2 * (len(terms) + 1)
            reached -= sum(term * (-1) ** power for power, term in enumerate(terms, start=1))
            self._cells.append(_Cell(center, half, [*reversed(terms), reached], error))
            self._starts.append(center - half)
            reached += sum(terms)

    def _series(self, top: list[int], bottom: list[int], half: Rational, change: Rational) -> list[int]:
        """The antiderivative's coefficients of s, s², …, rounded down. The j-th of f is at most change / 4^j."""
        count = len(top) if len(bottom) == 1 else (self._bits + int(change * half + S.One).bit_length()) // 2 + 2
        # The j-th coefficient of f is numerators[j] / bottom[0]^(j + 1).
        numerators, powers = list[int](), [1]
        for j in range(count):
            earlier = sum(b * numerators[j - i] * powers[i - 1] for i, b in enumerate(bottom[1 : j + 1], start=1))
            numerators.append((top[j] * powers[j] if j < len(top) else 0) - earlier)
            powers.append(powers[-1] * bottom[0])
        return [(own * half.p << self._bits) // (powers[j] * half.q * j) for j, own in enumerate(numerators, start=1)]

    def up_to(self, numerator: int, denominator: int) -> Interval:
        """The integral from 0 to this fraction."""
        after = bisect_right(self._starts, False, key=lambda start: start.p * denominator > numerator * start.q)
        center, half, terms, error = self._cells[after - 1]
        top, bottom = (numerator * center.q - center.p * denominator) * half.q, denominator * center.q * half.p
        value = 0
        for term in terms:
            value = value * top // bottom + term
        error += len(terms)
        return Interval(value - error, value + error, self._bits).at(self._asked)
