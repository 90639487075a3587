"""A formula tried at one point after another. Only this file says that a point is a counterexample."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sympy import (
    Abs,
    Add,
    Eq,
    Expr,
    Integer,
    Max,
    Min,
    Mul,
    Pow,
    Rational,
    Symbol,
    cos,
    exp,
    log,
    preorder_traversal,
    sin,
)
from sympy.core.relational import Relational

from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.enclosing import EFFORTS, GLANCE, Effort
from proofs_check.evaluation.exact import Point, value_at
from proofs_check.evaluation.reals import Real, Undefined, Unknown
from proofs_check.evaluation.shapes import symbols_of
from proofs_check.evaluation.truth import Comparer, Place
from proofs_check.refutation.region import Region, difference
from proofs_check.refutation.witness import witness

# These are continuous wherever an enclosure finds them defined.
_CONTINUOUS = (Add, Mul, Pow, exp, log, Abs, Max, Min, sin, cos)
_LARGEST_SHOWN = 10**100
Key = tuple[Expr, ...]


class Refuted(Exception):
    """Ends a search. `witness` describes the counterexample."""

    def __init__(self, found: dict[str, Any]) -> None:
        super().__init__(found["summary"])
        self.witness = found


class Trials:
    """Tries a formula at points, and raises Refuted at the first that is surely in its domain and surely fails.

    Attributes
    ----------
    inside : int
        The number of points that met the hypotheses.
    points : int
        The number at which the relation was found true.
    gaps : dict
        For each point at which the sides were not told apart, the most by which they may differ.
    tightest : tuple or None
        The smallest slack of an inequality, and its point.
    """

    def __init__(self, relation: Relational, region: Region) -> None:
        self._relation, self._region, self.comparer = relation, region, Comparer()
        self.inside = self.points = 0
        self.gaps: dict[Key, float] = {}
        self.tightest: tuple[Real, Place] | None = None
        self._settled: dict[Key, bool] = {}
        self._open: dict[Key, tuple[Place, set[Effort]]] = {}

    @property
    def undecided(self) -> list[Place]:
        """The exact points of the domain at which nothing was decided, and the sides were not even found close."""
        vague = (key for key in self._open if key not in self._settled and self.gaps.get(key, math.inf) > 1e-9)
        places = (self._open[key][0] for key in vague)
        return [place for place in places if not any(type(own) is Real for own in place.values())]

    def key(self, point: Point) -> Key:
        return tuple(point[x] for x in self._region.symbols)

    def at(self, point: Point, efforts: Sequence[Effort] = (GLANCE,)) -> bool | None:
        """True if it holds there, False if the point is not seen to lie in the domain, and else None."""
        if (key := self.key(point)) not in self._settled and key not in self._open:
            try:
                self._open[key] = self._completed(point), set()
                self.inside += 1
            except (Undefined, Unknown):
                self._settled[key] = False
        if key in self._settled:
            return self._settled[key]
        place, tried = self._open[key]
        efforts = [own for own in efforts if own not in tried]
        tried.update(efforts)
        try:
            holds, sides = self.comparer.compare(self._relation, place, efforts)
        except Undefined:
            raise Refuted(witness(self._relation, place, None, defined=False)) from None
        if holds is False:
            raise Refuted(witness(self._relation, place, sides, defined=True))
        if holds:
            self._settled[key], self.points = True, self.points + 1
            self.gaps.pop(key, None)
            self._note_slack(sides, place)
        elif sides is not None:
            self.gaps[key] = min((sides[0] - sides[1]).width, self.gaps.get(key, math.inf))
        return holds

    def _note_slack(self, sides: tuple[Real, Real] | None, place: Place) -> None:
        if sides is None or self._relation.rel_op[0] not in "<>":
            return
        if any(isinstance(own, Integer) and abs(own) > _LARGEST_SHOWN for own in place.values()):
            return
        slack: Real = (sides[0] - sides[1]) * (-1 if self._relation.rel_op[0] == "<" else 1)
        if not slack.is_finite or (self.tightest and (slack - self.tightest[0]).signs()[-1] >= 0):
            return
        if len(slack.signs()) > 1:
            # Then exact numbers have decided, and most likely found the sides equal.
            is_tight = self.comparer.compare(Eq(*self._relation.args, evaluate=False), place, [GLANCE]).holds
            slack = Real.of(0) if is_tight else slack.max(Real.of(0))
        self.tightest = slack, place

    def _completed(self, point: Point) -> Place:
        """The point with its roots enclosed and its solved symbols valued. Raises unless it meets the hypotheses."""
        region = self._region
        place: dict[Symbol, Expr | Real] = dict(point)
        if not all(point[x].is_Integer for x in region.symbols if x.is_integer):
            raise Unknown
        for x in region.symbols if region.roots else ():
            if x in region.roots:
                place[x] = self._root(x, place)
        for own in region.where:
            if own not in region.roots.values() and not self.comparer.compare(own, place, EFFORTS[:2]).holds:
                raise Unknown
        for x, term in region.solved.items():
            place[x] = self.comparer.enclose(term, place, EFFORTS[1])
            with suppress(Unknown):
                if not any(type(place[own]) is Real for own in symbols_of(term)):
                    place[x] = value_at(term, place)
        return place

    def _root(self, x: Symbol, place: Place) -> Expr | Real:
        """A root near the estimate: a fraction, or a range over which the equation's sides cross."""
        equation, near = self._region.roots[x], place[x]
        assert isinstance(near, Expr)
        for guess in (near.limit_denominator(1000), near):
            if abs(guess - near) * 10**9 < 1 and self.comparer.compare(equation, {**place, x: guess}, [GLANCE]).holds:
                return guess
        gap = difference(equation)
        if not all(
            own.is_Atom or own.func in _CONTINUOUS or x not in symbols_of(own) for own in preorder_traversal(gap)
        ):
            raise Unknown
        for digits in (13, 10, 7):
            size = Rational(10) ** (len(str(abs(int(near)))) - 1 - digits)
            low, high = (((near / size).floor() + step) * size for step in (-1, 2))
            around = constant(low).hull(constant(high))
            first, last, _ = (self.comparer.enclose(gap, {**place, x: own}, GLANCE) for own in (low, high, around))
            if (first * last).signs()[-1] < 0:
                return around
        raise Unknown
