"""Terms and relations. A symbol is an integer or a real, and all else that is known of it is a hypothesis."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from inspect import signature
from typing import Any

from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Dummy,
    Eq,
    Expr,
    Function,
    Ge,
    Gt,
    Integer,
    Integral,
    Le,
    Limit,
    Lt,
    Max,
    Min,
    Mul,
    Ne,
    Or,
    Piecewise,
    Pow,
    Product,
    S,
    Sum,
    Symbol,
    binomial,
    ceiling,
    exp,
    factorial,
    floor,
    log,
    sstr,
)
from sympy.core.relational import Relational
from sympy.functions.elementary.piecewise import ExprCondPair

Signs = frozenset[int]
Where = tuple[Relational, ...]

ZERO, POSITIVE, NEGATIVE = frozenset({0}), frozenset({1}), frozenset({-1})
NONNEGATIVE, NONPOSITIVE, NONZERO = ZERO | POSITIVE, ZERO | NEGATIVE, POSITIVE | NEGATIVE
ANY = ZERO | NONZERO
BINDERS = (Sum, Product, Integral)
CONSTANTS = (S.Exp1, S.Pi, S.EulerGamma)
_SIGNS = {Eq: ZERO, Ne: NONZERO, Ge: NONNEGATIVE, Gt: POSITIVE, Le: NONPOSITIVE, Lt: NEGATIVE}
_SORTS = (Symbol("n", integer=True).assumptions0, Symbol("x", real=True).assumptions0)


class Unproved(Exception):
    """A rule does not apply. The statement may still be true."""


class Recursion(Function):  # type: ignore[misc]
    """A function of an integer n ≥ `start` and of parameters, defined by recursion on n.

    A subclass gives `base(…)`, its value at the start, and `step(n, …)`, its value at n + 1, in which it may call
    itself at n. With d `initial` values in place of `base`, the step may call it at n - d + 1, …, n.
    """

    start = 0

    @classmethod
    def variables(cls) -> tuple[Symbol, ...]:
        """Symbols for n and the parameters, which say whether each is an integer or a real."""
        return tuple(Dummy(name, integer=True) for name in signature(cls.step).parameters)

    @classmethod
    def initial(cls, *parameters: Expr) -> tuple[Expr, ...]:
        """Its values at `start`, `start` + 1, and so on."""
        return (cls.base(*parameters),)

    @classmethod
    def conditions(cls, *parameters: Expr) -> Where:
        """Where it is defined."""
        return tuple(relate(own, NONNEGATIVE) for own in parameters)

    @classmethod
    def invariant(cls, value: Expr) -> Where:
        """Bounds on all its values, which the step may need to be defined. The kernel proves them by induction."""
        return ()


@lru_cache(maxsize=1000)
def equations_of(function: Any) -> tuple[tuple[Symbol, ...], tuple[Expr, ...], Expr]:
    """A recursion's variables (n, …), its initial values, and its value at n + 1, once it is seen to end."""
    n, *rest = symbols = function.variables()
    initial, step = tuple(map(term, function.initial(*rest))), term(function.step(*symbols))
    plain = free(initial) <= set(rest) and free([step]) <= set(symbols) and not step.has(*BINDERS, Limit)
    plain = plain and all(map(is_variable, symbols)) and n.is_integer and len(set(symbols)) == len(symbols)
    require(plain and initial and not any(own.has(Recursion) for own in initial), "{} is no plain recursion", function)
    for call in step.atoms(Recursion):
        earlier = call.func is function and call.args[0] in [n - back for back in range(len(initial))]
        require(earlier and not any(part.has(Recursion) for part in call.args), "{} may not end", call)
    return symbols, initial, step


@lru_cache(maxsize=1000)
def _invariant(function: Any) -> tuple[Symbol, Where]:
    value = Dummy(real=True)
    bounds = function.invariant(value)
    require(all(is_polynomial(own) and free([own]) == {value} for own in bounds), "{} has no plain bounds", function)
    return value, bounds


def invariant_of(function: Any, value: Expr) -> Where:
    """A recursion's bounds, stated of this term."""
    symbol, bounds = _invariant(function)
    return tuple(put(own, {symbol: value}, evaluate=False) for own in bounds)


def require(condition: Any, reason: str, *terms: Any) -> None:
    if not condition:
        # To put the terms of a sum in order, sympy would evaluate each integral among them, which can take minutes.
        shown = (sstr(own, order="none") if isinstance(own, Basic) and own.has(*BINDERS) else own for own in terms)
        raise Unproved(reason.format(*shown))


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
    """The hypotheses that the middle lies between the two, strictly if `signs` is POSITIVE. No bound is infinite."""
    above = () if low is S.NegativeInfinity else (relate(middle, signs, low),)
    return above if high is S.Infinity else (*above, relate(middle, opposite(signs), high))


def is_variable(value: Any) -> bool:
    return type(value) in (Symbol, Dummy) and value.assumptions0 in _SORTS


def is_whole(value: Expr) -> bool:
    """Whether its shape makes it an integer wherever it is defined."""
    if value.is_Atom:
        return bool(value.is_Integer or (is_variable(value) and value.is_integer))
    if value.is_Pow:
        return bool(value.exp.is_Integer and value.exp >= 0 and is_whole(value.base))
    if value.func in (floor, ceiling):
        return True
    return value.func in (Add, Mul, Max, Min, Abs, binomial, factorial) and all(map(is_whole, value.args))


@lru_cache(maxsize=200_000)
def free_in(value: Any) -> frozenset[Symbol]:
    """The free symbols of a term. sympy's own answer for a sum evaluates its body again, and can lose one."""
    if isinstance(value, Limit):
        return free_in(value.args[0]) - {value.args[1]} | free_in(value.args[2])
    if isinstance(value, BINDERS):
        found = free_in(value.function)
        for index, *ends in value.limits:
            found = (found - {index} if ends else found) | free(ends)
        return found
    plain = value.is_Add or value.is_Mul or value.is_Pow or value.is_Function or value.is_Relational
    return frozenset(free(value.args) if plain or isinstance(value, ExprCondPair | And | Or) else value.free_symbols)


def free(terms: Iterable[Any]) -> set[Symbol]:
    return {symbol for own in terms for symbol in free_in(own)}


def fresh(like: Symbol) -> Symbol:
    return Dummy(like.name, **like.assumptions0)


def bound(head: Any, body: Expr, *spans: Any) -> Expr:
    """A sum, product or integral. sympy's constructor would evaluate the functions around a `Piecewise` in its body."""
    if not body.has(Piecewise):
        return head(body, *spans)
    body, spans = (body.function, (*body.limits, *spans)) if type(body) is head else (body, spans)
    whole = Expr.__new__(head, body, *head(Dummy(), *spans).limits)
    whole.is_commutative = True
    return whole


def opened(whole: Expr) -> tuple[Expr, Symbol, Expr, Expr]:
    """The body, index and two ends of a sum, product or integral. Of nested ones, the outermost."""
    *inner, outer = whole.limits
    require(len(outer) == 3, "{} lacks an end", whole)
    index, low, high = outer
    return (bound(whole.func, whole.function, *inner) if inner else whole.function), index, low, high


def is_rational(value: Any) -> bool:
    """Whether it is a rational function of symbols, or a relation between two."""
    compound = value.is_Add or value.is_Mul or value.is_Relational or (value.is_Pow and value.exp.is_Integer)
    return bool(value.is_Rational or value.is_Symbol or (compound and all(map(is_rational, value.args))))


@lru_cache(maxsize=20_000)
def is_polynomial(value: Any) -> bool:
    """Whether it is a polynomial in variables with rational coefficients, or a relation between two."""
    if value.is_Atom:
        return bool(value.is_Rational or is_variable(value))
    whole_power = value.is_Pow and value.exp.is_Integer and value.exp.p >= 0
    return bool(value.is_Add or value.is_Mul or whole_power or type(value) in _SIGNS) and all(
        map(is_polynomial, value.args)
    )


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
    values = {symbol: term(value) for symbol, value in values.items() if symbol in free_in(whole)}
    if not values:
        return whole
    if whole.is_Symbol:
        return values[whole]
    if isinstance(whole, BINDERS):
        body, index, low, high = opened(whole)
        renamed = fresh(index) if index in free(values.values()) else index
        ends = (put(end, values, evaluate) for end in (low, high))
        return bound(whole.func, put(body, {**values, index: renamed}, evaluate), (renamed, *ends))
    if isinstance(whole, Limit):
        body, x, point, side = whole.args
        renamed = fresh(x) if x in free([*values.values(), point]) else x
        return Limit(put(body, {**values, x: renamed}, evaluate), renamed, put(point, values, evaluate), side)
    require(not whole.is_Atom and free_in(whole) == free(whole.args), "cannot substitute in {}", whole)
    return rebuilt(whole, [put(part, values, evaluate) for part in whole.args], evaluate)


def rebuilt(whole: Any, parts: Sequence[Any], evaluate: bool) -> Any:
    """A term or condition with the same head, and other parts."""
    if isinstance(whole, ExprCondPair | And | Or):
        return whole.func(*parts)
    plain = evaluate and not isinstance(whole, Piecewise)
    return built(whole.func, *parts) if plain else whole.func(*parts, evaluate=False)


def replaced(whole: Any, terms: Mapping[Expr, Expr]) -> Any:
    """Replace whole subterms that lie in no sum, product, integral or limit. Nothing is evaluated."""
    if whole in terms or whole.is_Atom or isinstance(whole, (*BINDERS, Limit)):
        return terms.get(whole, whole)
    parts = tuple(replaced(part, terms) for part in whole.args)
    return whole if parts == whole.args else rebuilt(whole, parts, False)
