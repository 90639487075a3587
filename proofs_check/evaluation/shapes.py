"""How sums, limits and recursions are taken apart, for each of the evaluators."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from sympy import (
    Add,
    And,
    Dummy,
    Expr,
    Function,
    Integer,
    Integral,
    Limit,
    Max,
    Min,
    Mul,
    Not,
    Or,
    Piecewise,
    Pow,
    Product,
    S,
    Sum,
    Symbol,
)
from sympy.core.relational import Relational

from proofs_check.evaluation.reals import Undefined, Unknown

BINDERS = (Sum, Product, Integral)
ALLOWED_SIGNS = {"==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}, "<=": {-1, 0}, "<": {-1}}


def bound(head: Any, body: Expr, *limits: Any) -> Expr:
    """A sum, product or integral of this very body. sympy's constructor evaluates what stands around a Piecewise."""
    if type(body) is head:
        body, limits = body.function, (*body.limits, *limits)
    whole = Expr.__new__(head, body, *head(Dummy(), *limits).limits)
    whole.is_commutative = True
    return whole


def unevaluated(head: Any, *parts: Any) -> Any:
    """The compound term with just these parts."""
    if head in BINDERS:
        return bound(head, *parts)
    if head in (Add, Mul, Pow, Piecewise, And, Or, Not, Max, Min) or issubclass(head, Function | Relational):
        return head(*parts, evaluate=False)
    return head(*parts)


def replaced(term: Any, values: Mapping[Any, Any]) -> Any:
    """The term with these parts replaced, bound symbols too, and nothing evaluated."""
    if term in values:
        return values[term]
    parts = tuple(replaced(part, values) for part in term.args)
    return term if parts == term.args else unevaluated(term.func, *parts)


@lru_cache(maxsize=4096)
def opened(whole: Expr) -> tuple[Expr, Symbol, Expr, Expr]:
    """The body, the index and the two ends of the outermost sum, product or integral."""
    *inner, outer = whole.limits
    if len(outer) != 3:
        raise Unknown
    return (bound(whole.func, whole.function, *inner) if inner else whole.function), *outer


@lru_cache(maxsize=20_000)
def symbols_of(term: Any) -> frozenset[Symbol]:
    """Its free symbols. sympy's own answer evaluates the body of a sum, and can lose one."""
    if isinstance(term, BINDERS):
        found = symbols_of(term.function)
        for index, *ends in term.limits:
            found = found.difference([index] if ends else []).union(*map(symbols_of, ends))
        return found
    if isinstance(term, Limit):
        return symbols_of(term.args[0]) - {term.args[1]} | symbols_of(term.args[2])
    return frozenset([term]) if term.is_Symbol else frozenset().union(*map(symbols_of, term.args))


@lru_cache(maxsize=4096)
def size_of(term: Any) -> int:
    return 1 + sum(map(size_of, term.args))


@lru_cache(maxsize=4096)
def harmonic_factor(body: Expr, index: Symbol) -> Expr | None:
    """The c for which the body is c/index, if there is one."""
    factors = list(body.args) if body.is_Mul else [body]
    varying = [own for own in factors if index in symbols_of(own)]
    if varying != [1 / index]:
        return None
    return body.func(*(own for own in factors if own not in varying), evaluate=False) if body.is_Mul else S.One


def is_recursion(term: Any) -> bool:
    return hasattr(type(term), "step")


@lru_cache(maxsize=256)
def definition(function: Any) -> tuple[tuple[Symbol, ...], int, tuple[Expr, ...], Expr]:
    """The symbols n and parameters, the first index, the first values, and the value at n + 1."""
    n, *rest = function.variables()
    *first, step = (
        Integer(own) if type(own) is int else own for own in (*function.initial(*rest), function.step(n, *rest))
    )
    return (n, *rest), function.start, tuple(first), step


class _Needed(Exception):
    """A recursion asks for a value that is not yet in the table."""


class Recursions:
    """The values of functions that are defined by recursion, found without Python's own, whose depth is limited.

    `evaluate(term, symbols, n, parameters)` values a term of a definition, and `key` makes a parameter hashable.
    """

    def __init__(
        self, evaluate: Callable[[Expr, tuple[Symbol, ...], int, Any], Any], key: Callable[[Any], Any]
    ) -> None:
        self._evaluate, self._key = evaluate, key
        self._table: dict[Any, Any] = {}
        self._filling = False

    def value(self, function: Any, n: int, rest: Any, deepest: int) -> Any:
        wanted = function, n, *map(self._key, rest)
        if wanted in self._table:
            return self._table[wanted]
        if self._filling:
            raise _Needed(wanted, rest)
        if n > deepest:
            raise Unknown
        pending, self._filling = [(wanted, rest)], True
        try:
            while pending:
                key, parameters = pending[-1]
                try:
                    self._table[key] = self._at(key[0], key[1], parameters)
                    pending.pop()
                except _Needed as needed:
                    pending.append(needed.args)
        finally:
            self._filling = False
        return self._table[wanted]

    def _at(self, function: Any, n: int, rest: Any) -> Any:
        symbols, start, first, step = definition(function)
        if n < start:
            raise Undefined
        return self._evaluate(first[n - start] if n - start < len(first) else step, symbols, n - 1, rest)
