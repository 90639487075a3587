"""Quick estimates of a term in floats. They only propose where a formula may fail."""

from __future__ import annotations

import heapq
import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy
from sympy import And, Expr, Integral, Not, Or, Piecewise, Product, S, Symbol
from sympy.core.relational import Relational

from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.reals import Undefined, Unknown
from proofs_check.evaluation.shapes import (
    BINDERS,
    Recursions,
    harmonic_factor,
    is_recursion,
    opened,
    size_of,
    symbols_of,
)

Floats = dict[Symbol, float]
Estimate = Callable[[Floats], Any]
_MOST_TERMS, _MOST_SHARED_TERMS, _MOST_PIECES = 3000, 100_000, 30
_COMPARISONS = {"==": "eq", "!=": "ne", ">=": "ge", ">": "gt", "<=": "le", "<": "lt"}
_GAMMA = float(S.EulerGamma)
_NODES = (0.0, 0.5384693101056831, -0.5384693101056831, 0.906179845938664, -0.906179845938664)
_WEIGHTS = (0.5688888888888889, *[0.4786286704993665] * 2, *[0.2369268850561891] * 2)


def _binomial(n: float, k: float) -> float:
    if k < 0 or (n == int(n) and k == int(k) and 0 <= n < k):
        return 0.0
    if k == int(k) and k < 30:
        return math.prod((n - j) / (j + 1) for j in range(int(k)))
    if n - k <= -1:
        raise Unknown
    return math.exp(math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1))


_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{getattr(sympy, name): getattr(math, name) for name in ("exp", "log", "sin", "cos", "tan", "atan", "gamma")},
    sympy.Pow: math.pow,
    sympy.Abs: abs,
    sympy.Max: max,
    sympy.Min: min,
    sympy.floor: lambda x: float(math.floor(x + 1e-12)),
    sympy.ceiling: lambda x: float(math.ceil(x - 1e-12)),
    sympy.Mod: operator.mod,
    sympy.sign: lambda x: float((x > 0) - (x < 0)),
    sympy.KroneckerDelta: lambda a, b: float(a == b),
    sympy.factorial: lambda x: math.gamma(x + 1),
    sympy.binomial: _binomial,
    And: lambda *truths: all(truths),
    Or: lambda *truths: any(truths),
    Not: operator.not_,
}


def _unknown(_: Floats) -> float:
    raise Unknown


def _area(function: Callable[[float], float], most_pieces: int) -> float:
    """Over [0, 1], by Gauss's rule on pieces. The piece that changes most when it is halved goes first."""

    def rule(low: float, size: float) -> float:
        return sum(w * function(low + size * (1 + x) / 2) for x, w in zip(_NODES, _WEIGHTS, strict=True)) * size / 2

    heap = [(-math.inf, 0.0, 1.0, rule(0, 1))]
    while len(heap) < most_pieces and heap[0][0] < -1e-11:
        _, low, size, whole = heapq.heappop(heap)
        halves = [(start, size / 2, rule(start, size / 2)) for start in (low, low + size / 2)]
        for half in halves:
            heapq.heappush(heap, (-abs(whole - halves[0][2] - halves[1][2]), *half))
    return sum(own[3] for own in heap)


class Estimator:
    """Turns terms into Python functions of a dict of floats. `operations` counts their work.

    Such a function raises ValueError or ZeroDivisionError where the term seems to have no value, and Unknown or
    OverflowError where floats do not reach.

    >>> x = Symbol("x")
    >>> round(Estimator().compiled(Integral(sympy.exp(-x), (x, 0, S.Infinity)))({}), 9)
    1.0
    """

    def __init__(self) -> None:
        self.operations = 0
        self._compiled: dict[Any, Estimate] = {}
        self._recursions = Recursions(self._of_definition, float)

    def compiled(self, term: Any) -> Estimate:
        if term not in self._compiled:
            try:
                self._compiled[term] = self._compile(term)
            except (Unknown, Undefined):
                self._compiled[term] = _unknown
        return self._compiled[term]

    def _compile(self, term: Any) -> Estimate:
        if term.is_Symbol:
            return operator.itemgetter(term)
        if term.is_Atom:
            number = float(bool(term)) if term in (S.true, S.false) else float(constant(term))
            return lambda _: number
        if isinstance(term, BINDERS):
            return self._integral(term) if isinstance(term, Integral) else self._repeated(term)
        if isinstance(term, Piecewise):
            cases = [(self.compiled(own), self.compiled(condition)) for own, condition in term.args]
            return lambda at: next((own for own, holds in cases if holds(at)), lambda _: math.log(0))(at)
        parts = [self.compiled(part) for part in term.args]
        if is_recursion(term):
            return lambda at: self._recursion(term.func, *(part(at) for part in parts))
        if term.is_Add:
            return reduce(lambda f, g: lambda at: f(at) + g(at), parts) if len(parts) < 9 else _long_sum(parts)
        if term.is_Mul:
            return reduce(lambda f, g: lambda at: f(at) * g(at), parts) if len(parts) < 9 else _long_product(parts)
        if not isinstance(term, Relational) and term.func not in _FUNCTIONS:
            raise Unknown
        apply = getattr(operator, _COMPARISONS[term.rel_op]) if term.is_Relational else _FUNCTIONS[term.func]
        first, last = parts[0], parts[-1]
        if len(parts) > 2:
            return lambda at: apply(*(part(at) for part in parts))
        return (lambda at: apply(first(at))) if len(parts) == 1 else lambda at: apply(first(at), last(at))

    def _recursion(self, function: Any, n: float, *rest: float) -> Any:
        if n != int(n):
            raise Undefined
        return self._recursions.value(function, int(n), rest, _MOST_TERMS if rest else _MOST_SHARED_TERMS)

    def _of_definition(self, term: Expr, symbols: tuple[Symbol, ...], n: int, rest: Any) -> Any:
        self.operations += 30
        return self.compiled(term)(dict(zip(symbols, (float(n), *rest), strict=True)))

    def _repeated(self, term: Expr) -> Estimate:
        body, index, low, high = opened(term)
        each, first, last = map(self.compiled, (body, low, high))
        others, size, is_product = [*symbols_of(body) - {index}], size_of(body), isinstance(term, Product)
        factor = None if is_product else harmonic_factor(body, index)
        known: dict[Any, list[float]] = {}

        def total(at: Floats) -> float:
            start, end, inner = first(at), last(at), dict(at)
            if start != int(start) or end < start - 1:
                raise Unknown
            if factor is not None and start >= 1 and end < math.inf:
                return float(self.compiled(factor)(at) * (_harmonic(end) - _harmonic(start - 1)))
            if _MOST_TERMS + (0 if others else _MOST_SHARED_TERMS) < end - start < math.inf:
                raise Unknown
            if len(known) > 1000:
                known.clear()
            partial = known.setdefault((start, *(at[own] for own in others)), [float(is_product)])
            while len(partial) <= end - start + 1:
                if end == math.inf and len(partial) > 20 and abs(partial[-1] - partial[-6]) < 1e-15 * abs(partial[-1]):
                    return partial[-1]
                if end == math.inf and len(partial) > _MOST_TERMS:
                    raise Unknown
                inner[index] = start + len(partial) - 1
                self.operations += size
                partial.append(partial[-1] * each(inner) if is_product else partial[-1] + each(inner))
            return partial[int(end - start) + 1]

        return total

    def _integral(self, term: Expr) -> Estimate:
        body, index, low, high = opened(term)
        each, first, last = map(self.compiled, (body, low, high))
        size, most_pieces = size_of(body) + 5, _MOST_PIECES // (3 if body.has(Integral) else 1)

        def total(at: Floats) -> float:
            start, end, inner = first(at), last(at), dict(at)
            if math.isinf(start):
                raise Unknown

            def stretched(s: float) -> float:
                # The substitution flattens what is singular at an end.
                share, rate = s * s * (3 - 2 * s), 6 * s * (1 - s)
                span = math.copysign(1 / (1 - share), end) if math.isinf(end) else end - start
                inner[index] = start + span * share
                self.operations += size
                return float(each(inner) * rate * span * (abs(span) if math.isinf(end) else 1))

            return 0.0 if start == end else _area(stretched, most_pieces)

        return total


def _long_sum(parts: list[Estimate]) -> Estimate:
    return lambda at: sum(part(at) for part in parts)


def _long_product(parts: list[Estimate]) -> Estimate:
    return lambda at: math.prod(part(at) for part in parts)


def _harmonic(n: float) -> float:
    if n < 60:
        return sum(1 / k for k in range(1, int(n) + 1))
    return math.log(n) + _GAMMA + 1 / (2 * n) - 1 / (12 * n * n) + n**-4 / 120 - n**-6 / 252
