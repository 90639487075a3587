"""The infimum over u of ALG(u) / OPT(u): how many a rule accepts above the quantile u, over how many the optimum does.

Both are polynomials between the quantiles that the rule names, and both fall to 0 at u = 1. So the infimum is at the
end of a piece, at a root of the quotient's derivative, or in the limit at 1.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cmp_to_key, reduce
from itertools import count, pairwise
from math import comb
from typing import NamedTuple

from sympy import QQ, Expr, Rational, S

from verify.exact.enclosure import Enclosure
from verify.exact.signs import sign
from verify.parametric import polynomials
from verify.parametric.functions import Function
from verify.parametric.polynomials import Polynomial, add, derivative, evaluated, multiply, subtract, tidied
from verify.parametric.roots import Root, roots_between
from verify.work.budget import Task

_BITS = 128
# A root is written out exactly while its polynomial has at most this degree, and this many bits in all.
_MOST_DEGREE, _MOST_BITS = 24, 4000


class Piece(NamedTuple):
    """Between two quantiles, the density of the quantiles that are accepted."""

    low: Expr
    high: Expr
    density: Polynomial


class Infimum(NamedTuple):
    """Exact bounds, which are equal if the value is known. It is reached at the `quantile`, or approached if that is 1.

    Where the bounds differ, the `quantile` is a rational at which the ratio is at most `upper`.
    """

    lower: Expr
    upper: Expr
    quantile: Expr


def _compare(left: Expr, right: Expr) -> int:
    return sign(left - right)


def _optimum(agents: int, rank: int) -> Polynomial:
    """E[min(Binomial(agents, 1 - u), rank)]."""
    total: Polynomial = (rank,)
    for above in range(rank):
        chance = (0,) * (agents - above) + tuple((-1) ** power * comb(above, power) for power in range(above + 1))
        total = subtract(total, multiply(((rank - above) * comb(agents, above),), chance))
    return total


def _at(polynomial: Polynomial, point: Expr) -> Expr:
    if not point.is_Rational or not all(S(own).is_Rational for own in polynomial):
        return S(evaluated(polynomial, point)).expand()
    x = QQ(point.p, point.q)
    return QQ.to_sympy(reduce(lambda total, own: total * x + QQ.convert(own), reversed(polynomial), QQ.zero))


class Ratio:
    """The function ALG(u) / OPT(u) for `rank` of so many `agents`. The `pieces` of the density may overlap."""

    def __init__(self, pieces: Iterable[Piece], agents: int, rank: int) -> None:
        self._optimum, self._agents = _optimum(agents, rank), agents
        changes: dict[Expr, Polynomial] = {S.Zero: (), S.One: ()}
        for low, high, density in pieces:
            changes[high], changes[low] = add(changes.get(high, ()), density), subtract(changes.get(low, ()), density)
        ends = sorted(changes, key=cmp_to_key(_compare), reverse=True)
        # From the top down: the ends of each piece, and ALG(u) on it.
        self._pieces: list[tuple[Expr, Expr, Polynomial]] = []
        density, accepted = (), S.Zero
        for high, low in pairwise(ends):
            density = add(density, changes[high])
            integral = (0, *(S(own) / (power + 1) for power, own in enumerate(density)))
            above = subtract((accepted + _at(integral, high),), integral)
            self._pieces.append((low, high, above))
            accepted = _at(above, low)

    def _accepted(self, u: Expr) -> Expr:
        return _at(next(above for low, _, above in self._pieces if sign(u - low) >= 0), u)

    def at(self, u: Expr) -> Expr:
        """The ratio, or at 1 its limit."""
        if u == 1:
            return -_at(derivative(self._pieces[0][2]), S.One) / self._agents
        return self._accepted(u) / _at(self._optimum, u)

    def _turns(self) -> Iterator[tuple[Root, Function]]:
        with Task("Finding the worst quantile", len(self._pieces)) as task:
            for low, high, above in self._pieces:
                # One positive factor makes the coefficients whole where they can be, and keeps the quotient.
                both = tidied((*above, *[0] * (len(self._optimum) - len(above)), *self._optimum))
                function = Function(add(both[: -len(self._optimum)], ()), both[-len(self._optimum) :])
                if slope := function.slope():
                    ends = QQ.convert(Enclosure.of(low).low), QQ.convert(min(S.One, Enclosure.of(high).high))
                    yield from ((root, function) for root in roots_between(slope, *ends))
                task.advance()

    def _around(self, root: Root, bits: int) -> Enclosure:
        """The ratio near the root. Its numerator and its denominator both fall."""
        root.near(bits)
        while root.high == 1:
            root.narrow(8)
        ends = QQ.to_sympy(root.low), QQ.to_sympy(root.high)
        (most, least), (largest, smallest) = map(self._accepted, ends), (_at(self._optimum, end) for end in ends)
        return Enclosure(Enclosure.of(least / largest, 2 * bits).low, Enclosure.of(most / smallest, 2 * bits).high)

    def infimum(self) -> Infimum:
        ends = [(self.at(u), u) for u in [*(low for low, _, _ in reversed(self._pieces)), S.One]]
        value, quantile = reduce(lambda best, other: other if sign(other[0] - best[0]) < 0 else best, ends)
        at_an_end, turns = Enclosure.of(value, 2 * _BITS), list(self._turns())
        for bits in (_BITS // 8, _BITS // 2, _BITS):
            bounds = [self._around(root, bits) for root, _ in turns]
            ceiling = min(own.high for own in [at_an_end, *bounds])
            close = [place for place, own in enumerate(bounds) if own.low <= ceiling]
            turns, bounds = [turns[place] for place in close], [bounds[place] for place in close]
        if not turns:
            return Infimum(value, value, quantile)
        if all(_is_short(root) for root, _ in turns):
            exact = [(function.at(root := own.simplified()), root.exact) for own, function in turns]
            # Values that agree to so many bits are compared only where that is sure to be quick.
            rivals = [(value, quantile)] * bool(at_an_end.low <= ceiling) + exact
            if len(rivals) == 1 or all(own.is_Rational for own, _ in rivals):
                value, quantile = min(rivals, key=lambda rival: rival[0]) if len(rivals) > 1 else rivals[0]
                return Infimum(value, value, quantile)
        if at_an_end.high > ceiling:
            quantile = next(
                QQ.to_sympy(root.low) for (root, _), own in zip(turns, bounds, strict=True) if own.high == ceiling
            )
        found = Enclosure(min(own.low for own in [at_an_end, *bounds]), ceiling).rounded(_BITS // 2)
        return Infimum(found.low, found.high, quantile)

    def near(self, infimum: Infimum, within: Rational) -> Rational:
        """A short rational quantile below 1, at which the ratio exceeds the upper bound by less than `within`."""
        wanted, ceiling = Enclosure.of(infimum.quantile).low, Enclosure.of(infimum.upper).low + within
        points = (
            min(Rational(round(wanted * 10**digits), 10**digits), 1 - Rational(1, 10**digits)) for digits in count(1)
        )
        if infimum.quantile.is_Rational and wanted < 1 and wanted.q < 10**12:
            return wanted
        return next(point for point in points if sign(self.at(point) - ceiling) < 0)


def _is_short(root: Root) -> bool:
    own = root.polynomial
    return polynomials.is_whole(own) and len(own) <= _MOST_DEGREE + 1 and sum(n.bit_length() for n in own) <= _MOST_BITS
