"""Linear programs that are written as hypotheses. A float solver proposes the dual, which is then made exact."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from sympy import QQ, Expr, Rational, S
from sympy.core.relational import Relational

from proofs_check.kernel.enclosures import Enclosures
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.intervals import BITS
from proofs_check.kernel.linear import duality, linear_form
from proofs_check.kernel.terms import NONNEGATIVE, NONPOSITIVE, NONZERO, ZERO, Unproved, free_in, relate, signs_of
from proofs_check.tactics.given import Given
from proofs_check.tactics.steps import Stuck
from verify.offline.linear import Row, maximize_in_floats

Linear = Mapping[Expr, Any]
_TOLERANCE = 1e-9


def _irrational_parts(given: Given, goal: Relational) -> list[Expr]:
    parts = dict.fromkeys(part for own in (goal, *given.where) for part in linear_form(own))
    return [own for own in parts if not own.is_Symbol and own is not S.One]


def _as_multiple(part: Expr) -> tuple[Expr, Expr]:
    """A constant, and the rest."""
    number, rest = part.as_independent(*free_in(part), as_Add=False) if free_in(part) else (part, S.One)
    return number, rest


def is_linear_program(given: Given, goal: Relational) -> bool:
    """Whether the goal and all hypotheses are linear."""
    return all(_as_multiple(own)[1].is_Atom for own in _irrational_parts(given, goal))


def _rational_bounds(given: Given, part: Expr) -> Iterator[Fact]:
    """An irrational number, or such a multiple of a nonnegative variable, between two rational ones."""
    number, x = _as_multiple(part)
    signed = given.under(own for own in given.where if free_in(own) == {x})
    ends = Enclosures({}, given.steps.spend).value(number)
    for end, signs, step in zip(ends, (NONNEGATIVE, NONPOSITIVE), (-1, 2), strict=True):
        with suppress(Unproved):
            yield signed.so(relate(part, signs, Rational((end >> BITS - 48) + step, 2**48) * x))


def _solved(equations: list[tuple[dict[int, Any], Any]], given: Given) -> dict[int, Any] | None:
    """A solution of sparse linear equations, by elimination with the shortest row first. Free unknowns are 0."""
    done = []
    while equations:
        row, side = equations.pop(min(range(len(equations)), key=lambda place: len(equations[place][0])))
        if not row:
            continue
        pivot = min(row)
        done.append((pivot, row, side))
        for place, (other, other_side) in enumerate(equations):
            if pivot in other:
                given.steps.spend(len(row))
                factor = other[pivot] / row[pivot]
                for unknown, own in row.items():
                    if new := other.pop(unknown, QQ.zero) - factor * own:
                        other[unknown] = new
                equations[place] = other, other_side - factor * side
    values: dict[int, Any] = {}
    for pivot, row, side in reversed(done):
        values[pivot] = (side - sum(own * values.get(unknown, 0) for unknown, own in row.items())) / row[pivot]
    return values


class _Program:
    """Minimise the goal's slack. A variable that a hypothesis bounds on its own is measured from that bound."""

    def __init__(self, given: Given, goal: Relational) -> None:
        self._given, self._goal = given, linear_form(goal)
        self._rows = {place: linear_form(own) for place, own in enumerate(given.where) if signs_of(own) != NONZERO}
        self._unknowns = list(
            dict.fromkeys(x for row in (self._goal, *self._rows.values()) for x in row if x is not S.One)
        )
        self._bounds: dict[Expr, int] = {}
        for place, row in self._rows.items():
            moving = [x for x, own in row.items() if own and x is not S.One]
            if len(moving) == 1 and row[moving[0]] > 0 and signs_of(given.where[place]) != ZERO:
                self._bounds.setdefault(moving[0], place)
        self._lows = {
            x: -self._rows[place].get(S.One, QQ.zero) / self._rows[place][x] for x, place in self._bounds.items()
        }
        self._others = [place for place in self._rows if place not in set(self._bounds.values())]

    def _prices(self, margin: float) -> dict[int, float] | None:
        """The dual in floats. A margin on the cost of each bounded variable leaves room to round."""
        columns = [(x, sign) for x in self._unknowns for sign in ((1,) if x in self._bounds else (1, -1))]
        size = max(abs(float(self._goal.get(x, 0))) for x in self._unknowns) or 1.0
        costs = [-sign * float(self._goal.get(x, 0)) / size + margin * (x in self._bounds) for x, sign in columns]
        rows, scales = [], []
        for place in self._others:
            row = self._rows[place]
            terms = {number: -sign * float(row[x]) for number, (x, sign) in enumerate(columns) if row.get(x)}
            scales.append(scale := max(map(abs, terms.values()), default=1.0))
            limit = row.get(S.One, 0) + sum(row[x] * low for x, low in self._lows.items() if low and x in row)
            equal = signs_of(self._given.where[place]) == ZERO
            rows.append(Row({number: own / scale for number, own in terms.items()}, float(limit) / scale, equal))
        if (solution := maximize_in_floats(costs, rows)) is None:
            return None
        prices = zip(self._others, solution.dual, scales, strict=True)
        return {place: price * size / scale for place, price, scale in prices if abs(price) > _TOLERANCE / 100}

    def _rest(self, weights: Mapping[int, Any]) -> dict[Expr, Any]:
        rest = {x: self._goal.get(x, QQ.zero) for x in self._unknowns}
        for place, weight in weights.items():
            for x, own in self._rows[place].items():
                if x is not S.One:
                    rest[x] -= weight * own
        return rest

    def _corrected(self, weights: dict[int, Any], exactly: bool) -> dict[int, Any]:
        """So that nothing is left of a free variable, nor, if `exactly`, of one whose rest is about 0."""
        rest, size = self._rest(weights), max(abs(float(own)) for own in self._goal.values())
        tight = [
            x for x in rest if x not in self._bounds or (exactly and abs(float(rest[x])) < 100 * _TOLERANCE * size)
        ]
        system = [
            ({place: self._rows[place][x] for place in weights if self._rows[place].get(x)}, rest[x]) for x in tight
        ]
        changes = _solved(system, self._given) or {}
        return {place: own + changes.get(place, 0) for place, own in weights.items()}

    def duals(self) -> Iterator[dict[int, Rational]]:
        for margin in (100 * _TOLERANCE, 0.0):
            if (prices := self._prices(margin)) is not None:
                weights = self._corrected(
                    {place: QQ(*own.as_integer_ratio()) for place, own in prices.items()}, not margin
                )
                rest = self._rest(weights)
                weights |= {place: rest[x] / self._rows[place][x] for x, place in self._bounds.items()}
                yield {place: QQ.to_sympy(own) for place, own in weights.items() if own}


def by_duality(given: Given, goal: Relational) -> Fact:
    """A bound on a linear function under linear hypotheses."""
    facts = [fact for part in _irrational_parts(given, goal) for fact in _rational_bounds(given, part)]
    known = given.knowing(*facts)
    for weights in _Program(known, goal).duals():
        with suppress(Unproved):
            return given.so(goal, *facts, duality(known.domain, goal, weights))
    raise Stuck("the dual of the linear program does not give this bound")
