"""The infimum and supremum of one number of a piecewise result."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cmp_to_key
from typing import NamedTuple

from sympy import QQ, Dummy, Expr, Poly, Rational, oo, resultant

from verify.exact.signs import enclosure, sign
from verify.parametric.fields import as_function, named
from verify.parametric.functions import Function
from verify.parametric.polynomials import Polynomial, evaluated, from_sympy, multiply
from verify.parametric.roots import Root, first_root, roots_between
from verify.parametric.sweep import Stretch, Sweep


class Extreme(NamedTuple):
    """An infimum or a supremum. If it is `attained`, that is `at` these points and `throughout` these open intervals.

    If not, it is the limit at each point of `at`, from one side or both.
    """

    value: Expr
    attained: bool
    at: tuple[Expr, ...]
    throughout: tuple[tuple[Expr, Expr], ...]


class _Candidate(NamedTuple):
    """A function's value at a point, or ±oo. None is the point at infinity."""

    function: Function | Expr
    point: Root | None
    attained: bool
    throughout: Stretch | None = None

    @property
    def is_explicit(self) -> bool:
        """Whether its value involves no root."""
        return self.point is None or self.point.is_rational or self.function.is_constant

    @property
    def value(self) -> Expr:
        if isinstance(self.function, Expr):
            return self.function
        if self.function.is_constant:
            return Rational(1) * sum(self.function.above[-1:]) / self.function.below[-1]
        assert self.point is not None
        return self.function.at(self.point)


def place(point: Root | None) -> Expr:
    return oo if point is None else point.exact


def limits(sweep: Sweep, name: str) -> tuple[Expr | None, Expr | None]:
    first, last = sweep.pieces[0], sweep.pieces[-1]
    found = []
    for piece, point, side in ((first, first.start, 1), (last, last.end, -1)):
        function = as_function(named(piece.result)[name])
        found.append(function and _Candidate(function.beside(point, side), point, False).value)
    return found[0], found[1]


def extremes(sweep: Sweep, name: str) -> tuple[Extreme | None, Extreme | None]:
    """The infimum and the supremum over the values of the parameter at which the number is defined."""
    candidates = list(_candidates(sweep, name))
    if not candidates:
        return None, None
    least, most = (_extreme(choose(candidates, key=cmp_to_key(_compare)), candidates) for choose in (min, max))
    return least, most


def _extreme(best: _Candidate, candidates: list[_Candidate]) -> Extreme:
    tied = [candidate for candidate in candidates if candidate is best or not _compare(candidate, best)]
    where = [candidate for candidate in tied if candidate.attained] or tied
    return Extreme(
        max(tied, key=lambda own: isinstance(own.function, Expr) or own.is_explicit).value,
        where[0].attained,
        tuple(dict.fromkeys(place(own.point) for own in where if not own.throughout)),
        tuple((place(own.throughout.start), place(own.throughout.end)) for own in where if own.throughout),
    )


def _candidates(sweep: Sweep, name: str) -> Iterator[_Candidate]:
    """From left to right: the ends of each stretch without an exception, its turning points, and the breakpoints."""
    points = iter(sweep.points)
    for piece in sweep.pieces:
        function, start = as_function(named(piece.result)[name]), piece.start
        while True:
            point = next(points, None)
            end = piece.end if point is None else point.at
            if function and function.is_constant:
                yield _Candidate(function, start, True, Stretch(start, end, None))
            elif function:
                yield _Candidate(function.beside(start, 1), start, False)
                turn: Root | None = start
                while turn := turn and first_root(function.slope(), turn, end):
                    yield _Candidate(function, turn := turn.simplified(), True)
                yield _Candidate(function.beside(end, -1), end, False)
            if point and point.reason is None and (there := as_function(named(point.result)[name])):
                yield _Candidate(there, point.at, True)
            if end is None or end is piece.end:
                break
            start = end


def _compare(left: _Candidate, right: _Candidate) -> int:
    if isinstance(left.function, Expr) or isinstance(right.function, Expr):
        return sign(_infinity(left) - _infinity(right))
    if right.is_explicit:
        return _against(left, Function.constant(right.value))
    if left.is_explicit:
        return -_compare(right, left)
    if left.point is right.point:
        return _against(left, right.function)
    # Values at two irrational points: find a rational between them, or else show that they are one root.
    halvings = 32
    while True:
        middle = (_near(left, halvings) + _near(right, halvings)) / 2
        sides = [_against(own, Function.constant(middle)) for own in (left, right)]
        if sides[0] != sides[1] or not sides[0]:
            return sign(sides[0] - sides[1])
        low, high = (middle + Rational(side, 2 ** (halvings // 2)) for side in (-1, 1))
        if halvings > 32 and all(
            _against(own, Function.constant(low)) > 0 > _against(own, Function.constant(high)) for own in (left, right)
        ):
            both = multiply(_vanishing(left), _vanishing(right))
            if len(list(roots_between(both, QQ.convert(low), QQ.convert(high)))) == 1:
                return 0
        halvings *= 4


def _infinity(candidate: _Candidate) -> int:
    return (1 if candidate.function == oo else -1) if isinstance(candidate.function, Expr) else 0


def _against(candidate: _Candidate, other: Function) -> int:
    function, point = candidate.function, candidate.point or Root.at(0)
    return point.sign_of(function.minus(other)) * point.sign_of(function.below) * point.sign_of(other.below)


def _near(candidate: _Candidate, halvings: int) -> Rational:
    assert candidate.point is not None
    value = enclosure(candidate.function.at(Root.at(candidate.point.near(halvings))), 4 * halvings)[0]
    return Rational((value.p << 2 * halvings) // value.q, 1 << 2 * halvings)


def _vanishing(candidate: _Candidate) -> Polynomial:
    """A polynomial that has the candidate's value among its roots."""
    assert candidate.point is not None
    x, y = Dummy(), Dummy()
    above, below, vanishing = (evaluated(own, x) for own in (*candidate.function, candidate.point.polynomial))
    return from_sympy(Poly(resultant(vanishing, above - y * below, x), y))
