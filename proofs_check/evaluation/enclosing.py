"""Rigorous enclosures of a term at a point, with its sums, integrals, series, limits and recursions."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from copy import copy
from functools import reduce
from operator import add, mul
from typing import Any, NamedTuple

from sympy import And, Expr, Integral, Limit, Not, Or, Piecewise, Product, S, Sum, Symbol, log
from sympy.core.relational import Relational

from proofs_check.evaluation.asymptotics import Expansion
from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.functions import applied, as_integer, harmonic_number, power
from proofs_check.evaluation.quadrature import Integrand, integral, long_sum
from proofs_check.evaluation.reals import OutOfEffort, Real, Undefined, Unknown
from proofs_check.evaluation.shapes import (
    ALLOWED_SIGNS,
    BINDERS,
    Recursions,
    bound,
    harmonic_factor,
    is_recursion,
    opened,
    size_of,
    symbols_of,
)
from proofs_check.evaluation.taylor import depth_of

Values = Mapping[Symbol, Any]
_INFINITIES = (S.Infinity, S.NegativeInfinity)


class Effort(NamedTuple):
    """The bits of a number, the width asked of an integral or series, and the most pieces, terms and operations."""

    bits: int
    tolerance: float
    pieces: int
    terms: int
    operations: int


GLANCE = Effort(96, 1e-3, 40, 300, 12_000)
EFFORTS = (
    GLANCE,
    Effort(128, 1e-7, 120, 6_000, 120_000),
    Effort(400, 1e-12, 400, 100_000, 600_000),
    Effort(4000, 1e-13, 0, 3_000, 30_000),
)


class Encloser:
    """Values terms at points that map symbols to Reals. It keeps partial sums and recursions from point to point.

    >>> from sympy import exp
    >>> t = Symbol("t")
    >>> round(float(Encloser(EFFORTS[1]).enclose(Integral(exp(-t * t), (t, 0, S.Infinity)), {})), 6)
    0.886227
    """

    def __init__(self, effort: Effort) -> None:
        self.effort, self._plain = effort, self
        self._variable: Expansion | None = None
        self._left = self.operations = 0
        self._partial: dict[Any, list[Any]] = {}
        self._recursions = Recursions(self._of_definition, lambda value: value.key)

    def enclose(self, term: Expr, point: Values) -> Real:
        """Raises Undefined if the term has no value there, and Unknown if none was found."""
        self._left = self.effort.operations
        try:
            return self._value(term, point)  # type: ignore[no-any-return]
        except (OutOfEffort, RecursionError):
            raise Unknown from None
        finally:
            self.operations += self.effort.operations - self._left

    def _number(self, n: int) -> Real:
        return Real((n, 1), None, self.effort.bits)

    def _value(self, term: Expr, point: Values) -> Any:
        self._plain._left -= 1
        if self._plain._left < 0:
            raise OutOfEffort
        if term.is_Atom:
            value = point[term] if term in point else constant(term, self.effort.bits)
            if self._variable is None:
                return value
            return self._variable.of(value if term in point or term in _INFINITIES else term)
        if term.is_Add or term.is_Mul:
            return reduce(add if term.is_Add else mul, [self._value(part, point) for part in term.args])
        if term.is_Pow:
            base, exponent = (self._value(part, point) for part in term.args)
            if type(base) is not Real:
                self._plain._left -= 30 * abs(as_integer(exponent) or 8).bit_length()
            return power(base, exponent, type(exponent) is Expansion and bool(term.exp.is_integer))
        if isinstance(term, Piecewise):
            return self._by_cases(term.args, point)
        if isinstance(term, (*BINDERS, Limit)) or is_recursion(term):
            is_fixed = all(type(point.get(own)) is Real for own in symbols_of(term))
            return (self._plain if is_fixed else self)._compound(term, point)
        if not term.args or not all(isinstance(part, Expr) for part in term.args):
            raise Unknown
        return applied(term.func, [self._value(part, point) for part in term.args], self.effort.bits)

    def _truth(self, condition: Any, point: Values) -> bool | None:
        if isinstance(condition, Relational):
            signs = set((self._value(condition.lhs, point) - self._value(condition.rhs, point)).signs())
            allowed = ALLOWED_SIGNS[condition.rel_op]
            return True if signs <= allowed else None if signs & allowed else False
        if isinstance(condition, And | Or | Not):
            truths: list[bool | None] = [None] * len(condition.args)
            for place, part in enumerate(condition.args):
                with suppress(Undefined):
                    truths[place] = self._truth(part, point)
            decisive = isinstance(condition, Or)
            whole = decisive if decisive in truths else None if None in truths else not decisive
            return not whole if isinstance(condition, Not) and whole is not None else whole
        if condition not in (S.true, S.false):
            raise Unknown
        return bool(condition)

    def _by_cases(self, cases: Any, point: Values) -> Any:
        if not cases:
            raise Undefined
        term, condition = cases[0].args
        if (truth := self._truth(condition, point)) is not None:
            return self._value(term, point) if truth else self._by_cases(cases[1:], point)
        with suppress(Undefined):
            first, second = self._value(term, point), self._by_cases(cases[1:], point)
            # A series would have to be smooth across the border, and so would a constant within one.
            if all(type(point[own]) is Real for own in symbols_of(condition)) and type(first) is type(second) is Real:
                return first.hull(second)
        raise Unknown

    def _compound(self, term: Expr, point: Values) -> Any:
        if isinstance(term, Limit):
            return self._limit(term, point)
        if isinstance(term, Integral):
            return self._integral(term, point)
        if isinstance(term, BINDERS):
            return self._repeated(term, point)
        n, *rest = (self._value(part, point) for part in term.args)
        if not all(type(own) is Real for own in (n, *rest)) or n.integer is None:
            raise Undefined if type(n) is Real and n.ratio and n.integer is None else Unknown
        return self._recursions.value(term.func, n.integer, rest, self.effort.terms)

    def _of_definition(self, term: Expr, symbols: tuple[Symbol, ...], n: int, rest: Any) -> Any:
        return self._value(term, dict(zip(symbols, (self._number(n), *rest), strict=True)))

    def _beyond(self, start: Real, size: int, point: Values) -> tuple[Encloser, Expansion]:
        """An encloser whose values are expansions in a variable that runs from `start` on, and that variable."""
        if self._variable is not None or not all(type(value) is Real for value in point.values()):
            raise Unknown
        other = copy(self)
        other._variable = Expansion.variable(start, size)
        return other, other._variable

    def _expanded(self, term: Expr, point: Values) -> Expansion:
        assert self._variable is not None
        self._plain._left -= 30 * size_of(term)
        return self._variable.of(self._value(term, point))

    def _limit(self, term: Limit, point: Values) -> Real:
        body, variable, end, sides = term.args
        if variable.is_integer and end not in _INFINITIES:
            raise Unknown
        sizes = (2,) if any(harmonic_factor(*opened(own)[:2]) is None for own in body.atoms(*BINDERS)) else (2, 4, 7)
        for size in sizes:
            other, u = self._beyond(self._number(2**64), size, point)
            if end in _INFINITIES:
                paths = [u if end is S.Infinity else -u]
            else:
                paths = [other._expanded(end, point) + u.reciprocal() * int(f"{side}1") for side in sides.name]
            with suppress(Unknown):
                first, *second = (other._expanded(body, {**point, variable: path}).limit() for path in paths)
                if second and 0 not in (first - second[0]).signs():
                    raise Undefined
                if size == sizes[-1] or not self.effort.tolerance < first.width < float("inf"):
                    return first.hull(second[0]) if second else first
        raise Unknown

    def _repeated(self, term: Expr, point: Values) -> Any:
        body, index, low, high = opened(term)
        if high is S.Infinity and low not in _INFINITIES:
            if isinstance(term, Sum):
                return self._series(term, point)
            with suppress(Undefined):
                return self._series(bound(Sum, log(body, evaluate=False), (index, low, high)), point).exp()
            raise Unknown
        ends = [self._value(end, point) for end in (low, high)]
        first, last = map(as_integer, ends)
        factor = harmonic_factor(body, index) if isinstance(term, Sum) else None
        if first is not None and last is not None:
            # With a factor that varies, no two harmonic sums share their terms.
            if (
                -1
                <= last - first
                < (100 if factor is not None and first > 0 and symbols_of(factor) else self.effort.terms)
            ):
                return self._first(term, first, last - first + 1, point)
            if factor is None and first < last < 10**40:
                return self._long(term, first, last, point)
        is_whole = all(
            own.is_integer or as_integer(end) is not None for own, end in zip((low, high), ends, strict=True)
        )
        if not is_whole or any(map(depth_of, ends)) or (ends[1] - ends[0]).sign() < 0:
            raise Unknown
        if factor is None:
            return self._by_cells(term, ends[0], ends[1] + 1 - ends[0], point)
        return (self._harmonic(ends[1]) - self._harmonic(ends[0] - 1)) * self._value(factor, point)

    def _long(self, term: Expr, first: int, last: int, point: Values) -> Real:
        body, index, _, _ = opened(term)
        if self._variable is not None or any(type(own) is not Real for own in point.values()):
            raise Unknown

        def at(place: Any) -> Any:
            self._left -= 4 * size_of(body) * depth_of(place)
            value = self._value(body, {**point, index: place})
            if isinstance(term, Product) and value.sign() <= 0:
                raise Unknown
            return value.log() if isinstance(term, Product) else value

        total = long_sum(at, first, last, max(self.effort.tolerance * 1e-4, 1e-13), self.effort.bits)
        return total.exp() if isinstance(term, Product) else total

    def _by_cells(self, term: Expr, start: Any, length: Any, point: Values) -> Any:
        """A sum or integral in a limit, such as a Riemann sum. Each cell adds its size times its range of values."""
        body, index, _, _ = opened(term)
        if self._variable is None or isinstance(term, Product):
            raise Unknown
        cells, total = max(self.effort.pieces, 1), self._variable.of(0)
        size = self._variable.of(length).over(cells) + self._variable.within(-1, 1) * int(isinstance(term, Sum))
        with suppress(Undefined):
            for cell in range(cells):
                share = Real.of(cell, cells).hull(Real.of(cell + 1, cells))
                total += size * self._expanded(body, {**point, index: self._variable.of(length) * share + start})
            return total
        raise Unknown

    def _harmonic(self, n: Any) -> Any:
        if n.sign() < 0:
            raise Unknown
        if (count := as_integer(n)) is not None and count < 100:
            return sum((self._number(1).over(k) for k in range(1, count + 1)), self._number(0))
        return harmonic_number(n, self._value(S.EulerGamma, {}))

    def _first(self, term: Expr, start: int, count: int, point: Values) -> Any:
        """The sum or product of the first `count` terms."""
        body, index, _, _ = opened(term)
        others = [point[own] for own in symbols_of(body) - {index}]
        partial = [self._number(int(isinstance(term, Product)))]
        if self._variable is None and all(type(own) is Real for own in others):
            partial = self._partial.setdefault((term, start, *(own.key for own in others)), partial)
        join = mul if isinstance(term, Product) else add
        for place in range(start + len(partial) - 1, start + count):
            partial.append(join(partial[-1], self._value(body, {**point, index: self._number(place)})))
        return partial[count]

    def _series(self, term: Expr, point: Values) -> Any:
        body, index, low, _ = opened(term)
        if (start := as_integer(self._value(low, point))) is None:
            raise Unknown
        found, count = None, max(16, 16 - start)
        while count <= min(self.effort.terms, 20_000) and (found is None or found[1].width > self.effort.tolerance):
            other, u = self._beyond(self._number(start + count), 2, point)
            with suppress(Unknown):
                found = count, other._expanded(body, {**point, index: u}).tail(discrete=True)
                if not found[1].is_finite:
                    break
            count *= 4
        if found is None:
            raise Unknown
        return self._first(term, start, found[0], point) + found[1]

    def _integral(self, term: Expr, point: Values) -> Any:
        body, index, low, high = opened(term)
        if self._variable is not None and not {low, high} & {*_INFINITIES}:
            start = self._value(low, point)
            return self._by_cells(term, start, self._value(high, point) - start, point)
        if self._variable is not None or (low in _INFINITIES and low == high):
            raise Unknown
        if low in _INFINITIES:
            if high in _INFINITIES:
                return reduce(
                    add,
                    (self._integral(bound(Integral, body, (index, *ends)), point) for ends in ((low, 0), (0, high))),
                )
            return -self._integral(bound(Integral, body, (index, high, low)), point)
        bounded, origin = high not in _INFINITIES, self._value(low, point)
        span = self._value(high, point) - origin if bounded else self._number(1 if high is S.Infinity else -1)
        if type(span) is Real and span.ratio == (0, 1):
            return span

        def near(end: int | None, start: Real) -> Real:
            other, u = self._beyond(start, 3, point)
            first = other._expanded(low, point)
            length = other._expanded(high, point) - first if bounded else u.of(span)
            share = u if end is None else u.reciprocal() * (1 - 2 * end) + end
            value = other._expanded(body, {**point, index: first + length * share})
            return (value if end is None else value * u.whole_power(-2)).tail(discrete=False)

        def at(share: Any) -> Any:
            # An operation on a series costs as much as many on numbers.
            self._plain._left -= size_of(body) * (order * order // 3) ** depth_of(share)
            return self._value(body, {**point, index: origin + span * share})

        depth = 1 + max(map(depth_of, point.values()), default=0)
        is_sharp = all(type(own) is Real and own.width < self.effort.tolerance for own in point.values())
        pieces = self.effort.pieces if is_sharp else min(self.effort.pieces, 4 + self.effort.pieces // 40)
        order = 4 if self.effort is GLANCE or body.has(Integral) or depth > 1 else 8
        try:
            whole = integral(
                Integrand(at, near, depth), bounded, self.effort.tolerance, pieces, order, self.effort.bits
            )
        except Undefined:
            # On a range that may be a single point, the integrand need not have a value.
            raise Undefined if 0 not in span.signs() else Unknown from None
        return whole * span
