"""Terms and relations. A symbol is an integer or a real, and all else that is known of it is a hypothesis."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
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
    """sympy's own answer for a sum evaluates its body again, and can lose a symbol that cancels."""
    if isinstance(value, BINDERS):
        found = _free(value.function)
        for index, *ends in value.limits:
            found = (found - {index} if ends else found) | free(ends)
        return found
    plain = value.is_Add or value.is_Mul or value.is_Pow or value.is_Function or value.is_Relational
    return frozenset(free(value.args) if plain else value.free_symbols)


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


def is_rational(value: Any) -> bool:
    """Whether it is a rational function of symbols, or a relation between two."""
    compound = value.is_Add or value.is_Mul or value.is_Relational or (value.is_Pow and value.exp.is_Integer)
    return bool(value.is_Rational or value.is_Symbol or (compound and all(map(is_rational, value.args))))


def _may_evaluate(head: Any, parts: Sequence[Expr]) -> bool:
    if head in (Add, Mul) or (head is Pow and parts[1].is_Integer):
        return all(_may_evaluate(own.func, own.args) for own in parts if own.func in (Add, Mul, Pow, exp, log))
    return head in (Pow, exp, log) and all(map(is_rational, parts))


def built(head: Any, *parts: Any) -> Any:
    """A compound term. sympy may not evaluate it where that would ask for the sign of more than a rational function:
    it holds C(n, 3) to be negative, for one."""
    terms = [term(part) for part in parts]
    return head(*terms) if _may_evaluate(head, terms) else head(*terms, evaluate=False)


def minus(first: Any, second: Any) -> Expr:
    return built(Add, first, built(Mul, -1, second))


def put(whole: Any, values: Mapping[Symbol, Any], evaluate: bool = True) -> Any:
    """Substitute for free symbols, all at once. An index that would capture a symbol is renamed.

    To `evaluate` keeps the value of a term that is defined, but can hide that one is not.
    """
    values = {symbol: term(value) for symbol, value in values.items() if symbol in _free(whole)}
    if not values:
        return whole
    if whole.is_Symbol:
        return values[whole]
    if isinstance(whole, BINDERS):
        body, index, low, high = opened(whole)
        renamed = fresh(index) if index in free(values.values()) else index
        ends = (put(end, values, evaluate) for end in (low, high))
        return whole.func(put(body, {**values, index: renamed}, evaluate), (renamed, *ends))
    require(not whole.is_Atom and _free(whole) == free(whole.args), "cannot substitute in {}", whole)
    parts = [put(part, values, evaluate) for part in whole.args]
    return built(whole.func, *parts) if evaluate else whole.func(*parts, evaluate=False)
