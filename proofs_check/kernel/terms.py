"""Terms and relations. A symbol is an integer or a real, and all else that is known of it is a hypothesis."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from sympy import (
    Abs,
    Add,
    Dummy,
    Eq,
    Expr,
    Function,
    Ge,
    Gt,
    Integer,
    Integral,
    Le,
    Lt,
    Max,
    Min,
    Mul,
    Ne,
    Pow,
    Product,
    Sum,
    Symbol,
    binomial,
    exp,
    factorial,
    log,
)
from sympy.core.relational import Relational

Signs = frozenset[int]
Where = tuple[Relational, ...]

ZERO, POSITIVE, NEGATIVE = frozenset({0}), frozenset({1}), frozenset({-1})
NONNEGATIVE, NONPOSITIVE, NONZERO = ZERO | POSITIVE, ZERO | NEGATIVE, POSITIVE | NEGATIVE
ANY = ZERO | NONZERO
BINDERS = (Sum, Product, Integral)
_SIGNS = {Eq: ZERO, Ne: NONZERO, Ge: NONNEGATIVE, Gt: POSITIVE, Le: NONPOSITIVE, Lt: NEGATIVE}
_SORTS = (Symbol("n", integer=True).assumptions0, Symbol("x", real=True).assumptions0)


class Unproved(Exception):
    """A rule does not apply. The statement may still be true."""


class Recursion(Function):  # type: ignore[misc]
    """A function of natural numbers (n, …). A subclass gives `base(…)`, its value at 0, and `step(n, …)`, its value at
    n + 1, in which it may call itself at n."""


def require(condition: Any, reason: str, *terms: Any) -> None:
    if not condition:
        raise Unproved(reason.format(*terms))


def term(value: Any) -> Expr:
    require(type(value) is int or isinstance(value, Expr), "{!r} is no exact term", value)
    return Integer(value) if type(value) is int else value


def signs_of(relation: Relational) -> Signs:
    """The signs that it allows its left side minus its right side."""
    require(type(relation) in _SIGNS, "{} is no relation between two terms", relation)
    return _SIGNS[type(relation)]


def relate(left: Any, signs: Signs, right: Any = 0) -> Relational:
    """The relation, which sympy is not allowed to decide."""
    kinds = [kind for kind, own in _SIGNS.items() if own == signs]
    require(kinds, "no relation between {} and {} follows", left, right)
    return kinds[0](term(left), term(right), evaluate=False)


def opposite(signs: Signs) -> Signs:
    return frozenset(-sign for sign in signs)


def negation(relation: Relational) -> Relational:
    return relate(relation.lhs, ANY - signs_of(relation), relation.rhs)


def between(low: Any, middle: Any, high: Any, signs: Signs = NONNEGATIVE) -> Where:
    return relate(middle, signs, low), relate(middle, opposite(signs), high)


def is_variable(value: Any) -> bool:
    return type(value) in (Symbol, Dummy) and value.assumptions0 in _SORTS


def is_whole(value: Expr) -> bool:
    """Whether its shape makes it an integer wherever it is defined."""
    if value.is_Atom:
        return bool(value.is_Integer or (is_variable(value) and value.is_integer))
    if value.is_Pow:
        return bool(value.exp.is_Integer and value.exp >= 0 and is_whole(value.base))
    return value.func in (Add, Mul, Max, Min, Abs, binomial, factorial) and all(map(is_whole, value.args))


@lru_cache(maxsize=20_000)
def _free(value: Any) -> frozenset[Symbol]:
    return frozenset(value.free_symbols)


def free(terms: Iterable[Any]) -> set[Symbol]:
    return {symbol for own in terms for symbol in _free(own)}


def fresh(like: Symbol) -> Symbol:
    return Dummy(like.name, **like.assumptions0)


def opened(whole: Expr) -> tuple[Expr, Symbol, Expr, Expr]:
    """The body, index and two ends of a sum, product or integral. Of nested ones, the outermost."""
    *inner, outer = whole.limits
    require(len(outer) == 3, "{} lacks an end", whole)
    index, low, high = outer
    return (whole.func(whole.function, *inner) if inner else whole.function), index, low, high


def put(whole: Any, values: Mapping[Symbol, Any]) -> Any:
    """Substitute for free symbols, all at once. An index that would capture a symbol is renamed."""
    values = {symbol: term(value) for symbol, value in values.items() if symbol in _free(whole)}
    if not values:
        return whole
    if whole.is_Symbol:
        return values[whole]
    if isinstance(whole, BINDERS):
        body, index, low, high = opened(whole)
        renamed = fresh(index) if index in free(values.values()) else index
        return whole.func(put(body, {**values, index: renamed}), (renamed, put(low, values), put(high, values)))
    require(not whole.is_Atom and _free(whole) == free(whole.args), "cannot substitute in {}", whole)
    parts = [put(part, values) for part in whole.args]
    return whole.func(*parts) if whole.func in (Add, Mul, Pow, exp, log) else whole.func(*parts, evaluate=False)
