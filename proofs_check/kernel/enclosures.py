"""Enclosures of a term, and of its Taylor coefficients in one variable, over a box."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import sympy
from sympy import Abs, And, Expr, Integral, Max, Min, Or, Piecewise, Product, S, Sum, Symbol

from proofs_check.kernel import intervals, taylor
from proofs_check.kernel.intervals import BITS, EVERYTHING, INFINITY, NOUGHT, ONE, UNIT, Interval, ratio
from proofs_check.kernel.taylor import Coefficients
from proofs_check.kernel.terms import Recursion, Signs, equations_of, free_in, is_whole, opened, signs_of

Box = Mapping[Any, Interval]

_CONSTANTS = {S.Pi: intervals.PI, S.EulerGamma: intervals.EULER_GAMMA, S.Exp1: intervals.exp(ONE)}
_MOST_TERMS, _ORDER, _MOST_CELLS = 20_000, 6, 600


def possible_signs(a: Interval) -> Signs:
    """The signs of the numbers in an interval."""
    return frozenset(sign for sign, met in ((-1, a[0] < 0), (0, a[0] <= 0 <= a[1]), (1, a[1] > 0)) if met)


def _integer(a: Interval) -> int | None:
    """The only integer in it, if there is just one."""
    return a[1] >> BITS if intervals.is_bounded(a) and -(-a[0] >> BITS) == a[1] >> BITS else None


class Enclosures:
    """Each result holds at every point of the box where the term is defined. An unknown term may have any value.

    `spend` is told of the work. An integral is cut into cells until each has an error of about 2^-`accuracy`.
    """

    def __init__(self, box: Box, spend: Callable[[int], None], accuracy: int = 24) -> None:
        self.box, self._spend, self._accuracy = box, spend, accuracy
        self._units = dict.fromkeys(box, ONE)
        self._found: dict[tuple[Expr, Symbol | None, int], Coefficients] = {}
        self._constants: dict[tuple[Expr, Symbol | None, int], Coefficients] = {}

    def moved(self, changes: Box, unit: Interval = ONE) -> Enclosures:
        """The same with other ranges for some variables. Their Taylor coefficients are for steps of this `unit`."""
        other = Enclosures({**self.box, **changes}, self._spend, self._accuracy)
        other._constants, other._units = self._constants, self._units | dict.fromkeys(changes, unit)
        return other

    def value(self, term: Expr) -> Interval:
        return self.coefficients(term, None, 1)[0]

    def coefficients(self, term: Expr, x: Symbol | None, length: int) -> Coefficients:
        """At most `length` Taylor coefficients in x, as `taylor.py` describes them."""
        symbols = free_in(term)
        if length > 1 and x not in symbols:
            return taylor.constant(self.value(term), length)
        store, key = self._found if symbols else self._constants, (term, x if length > 1 else None, length)
        if (found := store.get(key)) is None:
            self._spend(length * (len(term.args) or 1))
            found = store[key] = self._computed(term, x, length)
        return found

    def _computed(self, term: Expr, x: Symbol | None, length: int) -> Coefficients:
        head = term.func
        if term.is_Symbol:
            return [self.box.get(term, EVERYTHING), self._units.get(term, ONE), *[NOUGHT] * length][:length]
        if term.is_Atom:
            return [ratio(term.p, term.q) if term.is_Rational else _CONSTANTS.get(term, EVERYTHING)]
        if head is Piecewise:
            return self._piecewise(term, x, length)
        if head in (Sum, Product, Integral):
            return (self._integral if head is Integral else self._sum)(term, x, length)
        if head is sympy.Limit:
            return [EVERYTHING]
        parts = [self.coefficients(part, x, length) for part in term.args]
        if term.is_Add or term.is_Mul or head is Max:
            return reduce(taylor.add if term.is_Add else taylor.multiply if term.is_Mul else taylor.larger, parts)
        if term.is_Pow:
            return taylor.power(parts[0], parts[1], is_whole(term.exp))
        if head is Min:
            return taylor.negate(reduce(taylor.larger, map(taylor.negate, parts)))
        if head is Abs:
            (low, high), *rest = taylor.larger(parts[0], taylor.negate(parts[0]))
            return [(max(low, 0), high), *rest]
        if head is sympy.ceiling:
            return taylor.negate(taylor.floor(taylor.negate(parts[0])))
        if head in (sympy.exp, sympy.log, sympy.floor) and len(parts) == 1:
            return {sympy.exp: taylor.exp, sympy.log: taylor.log, sympy.floor: taylor.floor}[head](parts[0])
        return [self._counted(head, [part[0] for part in parts])]

    def _counted(self, head: Any, parts: list[Interval]) -> Interval:
        """A factorial, binomial or recursion, where its integer arguments are fixed."""
        n, last = _integer(parts[0]), _integer(parts[-1])
        if n is not None and 0 <= n <= _MOST_TERMS:
            self._spend(n // 8)
            if head is sympy.factorial:
                return ratio(math.factorial(n))
            if head is sympy.binomial and last is not None:
                return ratio(math.comb(n, last) if last >= 0 else 0)
            if issubclass(head, Recursion):
                return self._recursion(head, n, parts[1:])
        return (UNIT, INFINITY) if head is sympy.factorial else EVERYTHING

    def _recursion(self, function: Any, n: int, parameters: list[Interval]) -> Interval:
        (index, *rest), initial, step = equations_of(function)
        fixed = self.moved(dict(zip(rest, parameters, strict=True)))
        values, calls = [fixed.value(own) for own in initial], step.atoms(Recursion)
        if n < function.start or any(call.args[1:] != tuple(rest) for call in calls):
            return EVERYTHING
        for at in range(function.start + len(initial) - 1, n):
            now = fixed.moved({index: ratio(at)})
            now._found = {(call, None, 1): [values[int(call.args[0] - index) - 1]] for call in calls}
            values.append(intervals.multiply(now.value(step), ONE))  # A product caps the size of its ends.
        return values[n - int(function.start)]

    def _truth(self, condition: Any, x: Symbol | None, length: int) -> tuple[bool | None, int]:
        """Its truth value if that is the same all over the box, and the coefficients that its sides have."""
        if condition in (S.true, S.false):
            return bool(condition), length
        if isinstance(condition, And | Or):
            truths, lengths = zip(*(self._truth(own, x, length) for own in condition.args), strict=True)
            decisive = isinstance(condition, Or)
            return decisive if decisive in truths else None if None in truths else not decisive, min(lengths)
        left, right = (self.coefficients(side, x, length) for side in condition.args)
        met, allowed = possible_signs(intervals.subtract(left[0], right[0])), signs_of(condition)
        return True if met <= allowed else None if met & allowed else False, min(len(left), len(right))

    def _piecewise(self, term: Expr, x: Symbol | None, length: int) -> Coefficients:
        possible: list[Interval] = []
        for piece, condition in term.args:
            truth, length = self._truth(condition, x, length)
            if truth and not possible:
                return self.coefficients(piece, x, length)
            if truth is not False:
                possible.append(self.value(piece))
            if truth:
                break
        return [intervals.hull(possible or [EVERYTHING])]

    def _sum(self, whole: Expr, x: Symbol | None, length: int) -> Coefficients:
        body, index, low, high = opened(whole)
        first, last = _integer(self.value(low)), _integer(self.value(high))
        if first is None or last is None or last - first > _MOST_TERMS:
            return [EVERYTHING]
        length = 1 if x in free_in(low) | free_in(high) else length
        terms = (self.moved({index: ratio(i)}).coefficients(body, x, length) for i in range(first, last + 1))
        combine, empty = (taylor.add, NOUGHT) if whole.func is Sum else (taylor.multiply, ONE)
        return reduce(combine, terms, taylor.constant(empty, length))

    def _integral(self, whole: Expr, x: Symbol | None, length: int) -> Coefficients:
        body, t, low, high = opened(whole)
        a, b = self.value(low), self.value(high)
        if not intervals.is_bounded(a) or not intervals.is_bounded(b):
            return [EVERYTHING]

        def roughly(span: Interval, widths: Interval) -> Interval:
            return intervals.multiply(self.moved({t: span}).value(body), widths) if widths != NOUGHT else NOUGHT

        if length == 1 and a[1] >= b[0]:
            return [roughly(intervals.hull([a, b]), intervals.subtract(b, a))]
        if length == 1:
            margins = (roughly(end, (0, end[1] - end[0])) for end in (a, b))
            return [reduce(intervals.add, margins, self._quadrature(body, t, a[1], b[0]))]
        # Leibniz's rule, which needs an integrand that is continuous all over the range.
        span, value = intervals.hull([a, b]), self.value(whole)
        everywhere, rate = self.moved({t: span}), taylor.constant(NOUGHT, length - 1)
        if x == t or len(everywhere.coefficients(body, t, 2)) < 2:
            return [value]
        if x in free_in(body):
            slopes = everywhere.coefficients(body, x, 2)[1:]
            rate = [intervals.multiply(own, intervals.subtract(b, a)) for own in slopes]
        for end, sign in ((high, list), (low, taylor.negate)):
            if x in free_in(end):
                moving = self.coefficients(end, x, length)
                height = taylor.composed(self.moved({t: moving[0]}).coefficients(body, t, length), moving)
                rate = taylor.add(rate, sign(taylor.multiply(height, taylor.slope(moving)))) if moving[1:] else []
        return taylor.primitive(value, rate)

    def _quadrature(self, body: Expr, t: Symbol, start: int, end: int) -> Interval:
        """On each cell, the Taylor polynomial about its middle is integrated, and the next coefficient is the error."""
        total, cells = NOUGHT, [(start, end)]
        for count, (low, high) in enumerate(cells):
            middle = (low + high) // 2
            radius, left = (high - middle,) * 2, ratio(low - middle, high - middle)
            over = self.moved({t: (low, high)}, radius).coefficients(body, t, _ORDER + 1)
            order = len(over) - 1
            error = _monomial_integral(over[order], order, left, radius)
            if error[1] - error[0] > UNIT >> self._accuracy and high - low > 1 and max(count, len(cells)) < _MOST_CELLS:
                cells += [(low, middle), (middle, high)]
                continue
            # At the point alone, the arguments of a maximum may tie, and not show which one holds on the cell.
            near = max(low, middle - 1), middle + 1
            at = self.moved({t: near}, radius).coefficients(body, t, order) if order else []
            terms = (_monomial_integral(own, k, left, radius) for k, own in enumerate(at))
            total = reduce(intervals.add, terms, intervals.add(total, error if len(at) == order else EVERYTHING))
        return total


def _monomial_integral(factor: Interval, k: int, left: Interval, radius: Interval) -> Interval:
    """The integral of c(s) s^k from left ≤ 0 to 1, times the radius. c stays in `factor`, and s^k may change sign."""
    sides = intervals.add(factor, intervals.multiply(factor, intervals.negate(intervals.power(left, k + 1))))
    return intervals.multiply(sides, intervals.multiply(radius, ratio(1, k + 1)))
