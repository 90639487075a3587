"""The domain of a formula, with coordinates in a unit cube, so that a search can walk along its faces and equations."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from sympy import Add, Expr, Integer, Mul, Pow, Rational, S, Symbol, ceiling, floor
from sympy.core.relational import Relational

from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.exact import value_at
from proofs_check.evaluation.floats import Estimator, Floats
from proofs_check.evaluation.reals import Undefined, Unknown
from proofs_check.evaluation.shapes import replaced, symbols_of, unevaluated

FLOAT_TROUBLE = (ArithmeticError, ValueError, Undefined, Unknown)
_CELLS = 32
_FARTHEST = 1 - 1e-7


class Offset(NamedTuple):
    """A coordinate: this far above the lower end of the range if `side` is 1, or below the upper end if it is -1.

    Where that end is missing, it counts from the other end, or from 0.
    """

    side: int
    distance: Rational


Coordinates = Sequence[float | Offset]


def line(term: Expr, x: Symbol) -> tuple[Expr, Expr] | None:
    """The a and b without x for which the term is a·x + b, if its shape shows that. Nothing is evaluated."""
    if x not in symbols_of(term):
        return S.Zero, term
    if term.is_Symbol:
        return S.One, S.Zero
    if term.is_Add and None not in (parts := [line(part, x) for part in term.args]):
        slopes, levels = zip(*parts, strict=True)
        return _joined(Add, slopes), _joined(Add, levels)
    varying = [part for part in term.args if x in symbols_of(part)]
    if not term.is_Mul or len(varying) != 1 or (inner := line(varying[0], x)) is None:
        return None
    others = [part for part in term.args if part is not varying[0]]
    return _joined(Mul, [*others, inner[0]]), _joined(Mul, [*others, inner[1]])


def _joined(head: Any, parts: Sequence[Expr]) -> Expr:
    parts = [part for part in parts if part is not head.identity]
    return head(*parts) if all(part.is_Rational for part in parts) else unevaluated(head, *parts)


def difference(relation: Relational) -> Expr:
    """The larger side minus the smaller, or for an equation the left minus the right."""
    first, second = relation.args[:: -1 if relation.rel_op[0] == "<" else 1]
    return _joined(Add, [first, _joined(Mul, [S.NegativeOne, second])])


def _next_solution(where: Sequence[Relational]) -> tuple[Relational, Symbol, Expr] | None:
    """An equation, a symbol and its value. Only to be rid of all but one equation is a term divided by."""
    equations = [own for own in where if own.rel_op == "=="]
    options = [(own, False) for own in equations] + [(own, True) for own in equations if len(equations) > 1]
    return next(((own, *found) for own, dividing in options if (found := _solution(own, dividing))), None)


def _solution(equation: Relational, dividing: bool) -> tuple[Symbol, Expr] | None:
    for x in sorted(symbols_of(equation), key=lambda own: (not own.is_integer, own.name), reverse=True):
        if (found := line(difference(equation), x)) and found[0] != 0 and (found[0].is_Rational or dividing):
            inverse = 1 / found[0] if found[0].is_Rational else unevaluated(Pow, found[0], S.NegativeOne)
            value = _joined(Mul, [_joined(Mul, [S.NegativeOne, inverse]), found[1]])
            if not x.is_integer or (not dividing and value.is_integer):
                return x, value
    return None


class _Bound(NamedTuple):
    """slope·x + level is positive, or with `closed` may be 0."""

    slope: Expr
    level: Expr
    closed: bool


class Region:
    """A formula whose linear equations are solved, and whose other hypotheses each bound one symbol, where they can.

    Attributes
    ----------
    relation, where : the formula without the symbols in `solved`, which maps each to a term in the others
    symbols : those others, in the order in which they get their values
    roots : for some of them, the equation of which it is a root
    """

    def __init__(self, relation: Relational, where: Sequence[Relational], estimator: Estimator) -> None:
        self.solved: dict[Symbol, Expr] = {}
        everything, where = frozenset().union(*map(symbols_of, (relation, *where))), list(where)
        while found := _next_solution(where):
            equation, x, value = found
            self.solved = {own: replaced(term, {x: value}) for own, term in self.solved.items()} | {x: value}
            where.remove(equation)
            relation, *where = (replaced(own, {x: value}) for own in (relation, *where))
        self.relation, self.where, self._estimator = relation, where, estimator
        self.symbols = sorted(everything - self.solved.keys(), key=lambda own: (not own.is_integer, own.name))
        if sum(bool(own.is_integer) for own in self.symbols) > 1:
            # In "m ≤ n", n should come first, for it is n that may grow.
            self.symbols.sort(key=lambda own: (not own.is_integer, bool(own.is_integer) and self._is_capped(own)))
        self.roots: dict[Symbol, Relational] = {}
        self._bounds: dict[Symbol, list[_Bound]] = {x: [] for x in self.symbols}
        self._others: list[Relational] = []
        for own in where:
            self._assign(own)

    @property
    def curved(self) -> list[Relational]:
        """The inequalities whose borders are no faces of the cube."""
        return [own for own in self._others if own.rel_op[0] in "<>"]

    def _is_capped(self, x: Symbol) -> bool:
        lines = (line(difference(own), x) for own in self.where if own.rel_op[0] in "<>")
        return any(own and own[0].is_Rational and own[0] < 0 for own in lines)

    def _assign(self, hypothesis: Relational) -> None:
        x = max(symbols_of(hypothesis), key=self.symbols.index, default=None)
        if x is not None and hypothesis.rel_op[0] in "<>" and (found := line(difference(hypothesis), x)):
            self._bounds[x].append(_Bound(*found, closed="=" in hypothesis.rel_op))
        elif x is not None and hypothesis.rel_op == "==" and not x.is_integer and x not in self.roots:
            self.roots[x] = hypothesis
        else:
            self._others.append(hypothesis)

    def _range(self, x: Symbol, at: Floats) -> list[tuple[float, _Bound | None]]:
        ends: list[tuple[float, _Bound | None]] = [(-math.inf, None), (math.inf, None)]
        for own in self._bounds[x]:
            slope, level = self._estimator.compiled(own.slope)(at), self._estimator.compiled(own.level)(at)
            if not slope:
                continue
            side = 1 if slope > 0 else -1
            end = -level / slope
            if x.is_integer:
                end = side * (math.ceil(side * end - 1e-9) if own.closed else math.floor(side * end + 1e-9) + 1)
            if (side * end, not own.closed) > (side * ends[side < 0][0], False):
                ends[side < 0] = float(end), own
        return ends

    def estimate(self, coordinates: Coordinates) -> Floats | None:
        """The point in floats, or None if it seems to lie outside."""
        at: Floats = {}
        with suppress(*FLOAT_TROUBLE):
            for x, place in zip(self.symbols, coordinates, strict=True):
                (low, below), (high, above) = self._range(x, at)
                at[x] = self._root(x, at, low, high, place) if x in self.roots else _spread(place, low, high)
                if x.is_integer:
                    at[x] = float(round(at[x]))
                elif (below and not below.closed and at[x] == low) or (above and not above.closed and at[x] == high):
                    return None
                if not low <= at[x] <= high:
                    return None
            return at if all(self._estimator.compiled(own)(at) for own in self._others) else None
        return None

    def _root(self, x: Symbol, at: Floats, low: float, high: float, place: float | Offset) -> float:
        """The coordinate chooses among the changes of sign."""
        estimate = self._estimator.compiled(difference(self.roots[x]))

        def gap(value: float) -> float:
            self._estimator.operations += 10
            with suppress(*FLOAT_TROUBLE):
                return float(estimate(at | {x: value}))
            return math.nan

        grid = [(own, gap(own)) for own in (_spread(cell / _CELLS, low, high) for cell in range(_CELLS + 1))]
        if not (cells := [(a, b) for a, b in pairwise(grid) if a[1] * b[1] <= 0]):
            raise Unknown
        share = (place.side < 0) if isinstance(place, Offset) else place
        (a, first), (b, _) = cells[min(int(share * len(cells)), len(cells) - 1)]
        while first and a < (middle := (a + b) / 2) < b and b - a > 1e-18:
            a, b = (middle, b) if gap(middle) * first > 0 else (a, middle)
        return b if first else a

    def coordinates(self, values: Mapping[Symbol, float]) -> list[float]:
        """Those of the point with these values, or of one near it."""
        at: Floats = {}
        found = []
        for x in self.symbols:
            low, high = 0.0, 1.0
            with suppress(*FLOAT_TROUBLE):
                (low, _), (high, _) = self._range(x, at)
            a, b = 0.0, 1.0
            for _ in range(50):
                a, b = ((a + b) / 2, b) if _spread((a + b) / 2, low, high) < values.get(x, 0) else (a, (a + b) / 2)
            found.append(b)
            at[x] = _spread(b, low, high)
        return found

    def exactly(self, coordinates: Coordinates, denominator: int) -> dict[Symbol, Expr]:
        """A nearby point, on the same faces, and else in fractions with about this denominator.

        It need not meet the hypotheses, and a root is only close. Raises Unknown if there is no such point.
        """
        point: dict[Symbol, Expr] = {}
        try:
            for x, place in zip(self.symbols, coordinates, strict=True):
                at = {symbol: float(constant(value)) for symbol, value in point.items()}
                (low, below), (high, above) = self._range(x, at)
                if x in self.roots:
                    point[x] = Rational(self._root(x, at, low, high, place))
                elif isinstance(place, Offset) or (place == 0 and below) or (place == 1 and above):
                    side, distance = place if isinstance(place, Offset) else (1 - 2 * int(place), S.Zero)
                    side = side if (below is None) == (above is None) else 1 if below else -1
                    point[x] = _end(x, below if side > 0 else above, side, point) + side * distance
                else:
                    point[x] = _fraction(_spread(place, low, high), 1 if x.is_integer else denominator)
        except FLOAT_TROUBLE:
            raise Unknown from None
        return point


def _end(x: Symbol, bound: _Bound | None, side: int, point: Mapping[Symbol, Expr]) -> Expr:
    if bound is None:
        return S.Zero
    end = unevaluated(Mul, Integer(-side), bound.level, unevaluated(Pow, bound.slope, S.NegativeOne))
    if not x.is_integer:
        return side * value_at(end, point)
    return side * (value_at(unevaluated(ceiling if bound.closed else floor, end), point) + (not bound.closed))


def _fraction(value: float, denominator: int) -> Rational:
    """The simplest nearby one. A small number keeps its leading digits."""
    scale = 10 ** max(0, -2 - math.floor(math.log10(abs(value)))) if abs(value) > 1e-9 and denominator > 99 else 1
    return Rational(value * scale).limit_denominator(denominator) / scale


def _spread(place: float | Offset, low: float, high: float) -> float:
    if isinstance(place, Offset):
        side = place.side if math.isinf(low) == math.isinf(high) else 1 if math.isinf(high) else -1
        end = low if side > 0 else high
        return (0.0 if math.isinf(end) else end) + side * float(place.distance)
    if math.isinf(low) and math.isinf(high):
        return math.copysign(_stretched(abs(2 * place - 1)), place - 0.5)
    if math.isinf(low) or math.isinf(high):
        return low + _stretched(place) if math.isinf(high) else high - _stretched(1 - place)
    return high if place == 1 else low + place * (high - low)


def _stretched(share: float) -> float:
    """From [0, 1] onto the half-line."""
    return 3 * math.pow(share / (1 - min(share, _FARTHEST)), 1.5)
