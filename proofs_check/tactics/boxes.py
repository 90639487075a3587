"""Branch and bound: where to cut a box, and which combination of hypotheses may settle a part."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

from sympy import Integral, Rational, S, Symbol
from sympy.core.relational import Relational

from proofs_check.kernel import intervals
from proofs_check.kernel.bisection import Combination, Cut, Slack, bisection, excludes, slacks
from proofs_check.kernel.enclosures import Enclosures
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.intervals import BITS, EVERYTHING, INFINITY, UNIT, Interval
from proofs_check.kernel.terms import Unproved, free_in, is_polynomial
from proofs_check.tactics.given import Given
from proofs_check.tactics.ranges import hull
from proofs_check.tactics.steps import Ranges, Stuck

_NARROWEST, _ACCURACIES = 2.0**-30, (14, 24, 36, 56)
Slopes = dict[Symbol, Interval]


def _middle(span: Interval) -> int:
    """Far from 0, a range is halved on a logarithmic scale."""
    low, high = span
    if high <= 0 and low < high:
        return -_middle((-high, -low))
    if low < 0 and not intervals.is_bounded(span):
        return 0
    far = max(2 * low, UNIT, low * low >> BITS + 4)
    return int(far if high > 16 * far else (low + high) // 2)


def _size(span: Interval) -> float:
    """Its width, after all the reals are pressed into (-1, 1)."""
    low, high = (end / (UNIT + abs(end)) if abs(end) != INFINITY else (end > 0) - (end < 0) for end in span)
    return float(high - low)


def _center(span: Interval, slope: Interval) -> int | None:
    """The point about which the mean value form has the least upper end."""
    (low, high), (least, most) = span, slope
    if low == high or most <= 0 or least >= 0:
        end = low if most <= 0 else high
        return None if abs(end) == INFINITY else int(end)
    bounded = intervals.is_bounded(span) and intervals.is_bounded(slope)
    return int((most * high - least * low) // (most - least)) if bounded else None


class _Chooser:
    """Answers the kernel for each part of the box. `last` is the part that it saw last."""

    def __init__(self, known: Sequence[Slack]) -> None:
        self._known = known
        simple = [len(free_in(own.term)) == 1 and is_polynomial(own.term) and _is_line(own) for own in known]
        self._constraints = [place for place in range(1, len(known)) if not simple[place]]
        self._first: dict[Symbol, float] = {}
        self.last: dict[Symbol, Interval] = {}

    def _slopes(self, box: Enclosures, place: int) -> Slopes:
        found = {x: box.coefficients(self._known[place].term, x, 2) for x, (low, high) in box.box.items() if low < high}
        return {x: own[1] if own[1:] else EVERYTHING for x, own in found.items()}

    def _weights(self, box: Enclosures, middle: Enclosures, active: list[int]) -> dict[int, int]:
        """Lagrange multipliers that make the linearised sum small, by descent in one of them at a time."""
        rows = {}
        for place in (0, *active):
            spans = [middle.value(self._known[place].term), *self._slopes(box, place).values()]
            if all(map(intervals.is_bounded, spans)):
                rows[place] = [(low + high) / (2 * UNIT) for low, high in spans]
        radii = [(high - low) / (2 * UNIT) for low, high in box.box.values() if low < high]
        if 0 not in rows or INFINITY in radii:
            return {0: UNIT}
        weights, total = dict.fromkeys(rows.keys() - {0}, 0.0), rows[0]
        for place in sorted(weights) * min(len(weights), 3):
            row = rows[place]
            rest = [a - weights[place] * b for a, b in zip(total, row, strict=True)]

            def height(weight: float, rest: list[float] = rest, row: list[float] = row) -> float:
                value, *slopes = (a + weight * b for a, b in zip(rest, row, strict=True))
                return value + sum(abs(own) * radius for own, radius in zip(slopes, radii, strict=True))

            corners = (-a / b for a, b in zip(rest[1:], row[1:], strict=True) if b and 0 < -a / b < 1e30)
            weights[place] = min([0.0, *corners], key=height)
            total = [a + weights[place] * b for a, b in zip(rest, row, strict=True)]
        return {0: UNIT} | {place: int(own * UNIT) for place, own in weights.items() if own * UNIT >= 1}

    def __call__(self, box: Enclosures) -> Cut | Combination:
        known, self.last = self._known, dict(box.box)
        self._first = self._first or {x: _size(span) or 1.0 for x, span in box.box.items()}
        for place in (0, *self._constraints):
            if excludes(box, known, plain := Combination({place: UNIT})):
                return plain
        active = [place for place in self._constraints if box.value(known[place].term)[0] < 0]
        at = {x: _middle(span) >> BITS << BITS if x.is_integer else _middle(span) for x, span in box.box.items()}
        middle = box.moved({x: (own, own) for x, own in at.items()})
        if all(middle.value(known[place].term)[0] > 0 for place in (0, *active)):
            raise Unproved("it fails in this box")
        weights = self._weights(box, middle, active) if active else {0: UNIT}
        each = [(self._slopes(box, place), (own, own)) for place, own in weights.items()]
        slopes = {x: reduce(intervals.add, (intervals.multiply(own[x], by) for own, by in each)) for x in each[0][0]}
        center: Any = {x: _center(span, slopes.get(x, EVERYTHING)) for x, span in box.box.items()}
        if slopes and None not in center.values() and excludes(box, known, centered := Combination(weights, center)):
            return centered
        return self._cut(box, slopes, at)

    def _cut(self, box: Enclosures, slopes: Slopes, at: dict[Symbol, int]) -> Cut:
        """Across the variable that moves the value most, unless another has been left much wider."""
        sizes = {x: _size(box.box[x]) / self._first[x] for x in slopes}
        if not sizes or max(sizes.values()) < _NARROWEST:
            raise Unproved("the parts became too small")
        x = widest = max(sizes, key=sizes.__getitem__)
        if all(intervals.is_bounded(slopes[x]) and intervals.is_bounded(box.box[x]) for x in slopes):
            x = max(
                sizes,
                key=lambda x: (
                    (slopes[x][1] - slopes[x][0] + max(map(abs, slopes[x]))) * (box.box[x][1] - box.box[x][0])
                ),
            )
        x = x if 64 * sizes[x] > sizes[widest] else widest
        low, high = box.box[x]
        rising = slopes[x][1] > -slopes[x][0] or (slopes[x] == EVERYTHING and high == INFINITY)
        return Cut(x, min(max(at[x], low), high), bool(rising or high == INFINITY))


def _is_line(slack: Slack) -> bool:
    return bool(slack.term.as_poly().degree() == 1) if slack.term.expand().free_symbols else True


def _as_ranges(box: dict[Symbol, Interval]) -> Ranges:
    def number(end: Any) -> Any:
        return S.Infinity * end if abs(end) == INFINITY else Rational(end, UNIT)

    return {x: (number(low), number(high)) for x, (low, high) in box.items()}


def by_bisection(given: Given, goal: Relational, steps: float) -> Fact:
    """A proof by enclosures within this many steps, or else `Stuck` with the part of the box that would not close."""
    chooser = _Chooser(slacks(given.domain, goal))
    with suppress(Unproved), given.steps.at_most(steps):
        for accuracy in _ACCURACIES if goal.has(Integral) else _ACCURACIES[:1]:
            with suppress(Unproved):
                return bisection(given.domain, goal, hull(given), chooser, accuracy)
    raise Stuck("enclosures do not settle it", [_as_ranges(chooser.last)])
