"""The exact value of a term at a point, as a sympy number. It settles the equalities that enclosures cannot."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache, reduce
from typing import Any

from sympy import (
    Abs,
    Add,
    And,
    Dummy,
    Expr,
    Integer,
    Integral,
    Limit,
    Max,
    Min,
    Mod,
    Mul,
    Not,
    NumberSymbol,
    Or,
    Piecewise,
    Pow,
    Product,
    Rational,
    S,
    Sum,
    Symbol,
    ceiling,
    exp,
    expand,
    floor,
    log,
    minimal_polynomial,
    numer,
    together,
)
from sympy.core.relational import Relational

from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.reals import BITS, Undefined, Unknown
from proofs_check.evaluation.scales import highest_power_in, tidy
from proofs_check.evaluation.shapes import ALLOWED_SIGNS, definition, is_recursion, opened, symbols_of

Point = Mapping[Symbol, Expr]
_MOST_TERMS, _DEEPEST_RECURSION, _LARGEST_COUNT, _HIGHEST_ROOT = 5000, 12, 100_000, 100
_BITS, _MOST_BITS = 1024, 10**6


def _sign(number: Expr) -> int:
    for bits in (BITS, _BITS):
        with suppress(Unknown):
            return constant(number, bits).sign()
    if constant(number, _BITS).width < 1e-100 and _is_zero(number):
        return 0
    return constant(number, 4 * _BITS).sign()


def _is_zero(number: Expr) -> bool:
    expanded = tidy(expand(number))
    if tidy(numer(together(expanded))) == 0:
        return True
    roots = expanded.atoms(Pow)
    if expanded.has(NumberSymbol, exp, log) or not all(own.exp.is_Rational for own in roots):
        return False
    unknown = Dummy()
    return math.prod(own.exp.q for own in roots) <= 64 and bool(minimal_polynomial(expanded, unknown) == unknown)


@lru_cache(maxsize=10_000)
def _recursion(function: Any, n: Expr, *rest: Expr) -> Expr:
    symbols, start, first, step = definition(function)
    if not n.is_Integer or n < start:
        raise Undefined if n.is_Rational else Unknown
    if n - start > _DEEPEST_RECURSION:
        raise Unknown
    return value_at(
        first[n - start] if n - start < len(first) else step, dict(zip(symbols, (n - 1, *rest), strict=True))
    )


def _bound(term: Expr, point: Point, room: int) -> Expr:
    body, index, *ends = opened(term)
    low, high = (value_at(end, point) for end in ends)
    if isinstance(term, Integral):
        return _integral(_at(body, index, point), index, low, high)
    if not (low.is_Integer and high.is_Integer and -1 <= high - low < room):
        raise Unknown
    terms = [value_at(body, {**point, index: Integer(at)}, room // int(high - low + 1)) for at in range(low, high + 1)]
    return _applied(Add if isinstance(term, Sum) else Mul, *terms)


def _at(body: Expr, x: Symbol, point: Point) -> Expr:
    """A rational function of x, with the other symbols at their values. sympy could change any other term."""
    if x not in symbols_of(body):
        return value_at(body, point)
    if not (body.is_Symbol or body.is_Add or body.is_Mul or body.is_Pow):
        raise Unknown
    parts = [_at(part, x, point) for part in body.args]
    if body.is_Pow and not (
        parts[1].is_Integer and abs(parts[1]) <= _HIGHEST_ROOT and (parts[1] >= 0 or parts[0] == x)
    ):
        raise Unknown
    return body.func(*parts) if parts else x


def _integral(body: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    """Of a sum of whole powers of x."""
    powers = [part.as_coeff_exponent(x) for part in Add.make_args(expand(body))]
    if any(weight.has(x) or not n.is_Integer or (n < 0 and _sign(low * high) <= 0) for weight, n in powers):
        raise Unknown
    return Add(*(w * (log(high / low) if n == -1 else (high ** (n + 1) - low ** (n + 1)) / (n + 1)) for w, n in powers))


def _applied(head: Any, *parts: Expr) -> Expr:
    """sympy simplifies irrational numbers by signs that it takes from floats, so its answer must fit the enclosure."""
    if all(own.is_Rational for own in parts):
        return head(*parts)
    try:
        number = head(*parts)
        gap = constant(number, _BITS) - constant(head(*parts, evaluate=False), _BITS)
    except (TypeError, ArithmeticError, RecursionError, Undefined):
        raise Unknown from None
    if 0 not in gap.signs():
        raise Unknown
    return number


def _compared(first: Expr, second: Expr) -> int:
    return _sign(_applied(Add, first, _applied(Mul, S.NegativeOne, second)))


def _power(base: Expr, power: Expr) -> Expr:
    if power.is_Rational and (abs(power) > _LARGEST_COUNT or power.q > _HIGHEST_ROOT):
        raise Unknown
    length = sum(max(abs(own.p), own.q).bit_length() for own in base.atoms(Rational))
    if length * abs(power.as_coeff_Add()[0]) > _MOST_BITS:
        raise Unknown
    side = _sign(base)
    if side == 0 and (direction := _sign(power)) >= 0:
        return Integer(direction == 0)
    if side == 0 or (side < 0 and power.is_Rational and not power.is_Integer):
        raise Undefined
    if side < 0 and not power.is_Integer:
        raise Undefined if _compared(_rounded(floor, power), power) else Unknown
    return _applied(Pow, base, power)


def _rounded(function: Any, number: Expr) -> Expr:
    side = _sign(number)
    if function is Abs:
        return _applied(Mul, Integer(side), number)
    direction = 1 if function is floor else -1
    number = _applied(Mul, Integer(direction), number)
    highest = constant(number, _BITS).bounds()[1].floor()
    for candidate in (highest, highest - 1):
        if _compared(number, candidate) >= 0:
            return direction * candidate
    raise Unknown


def value_at(term: Expr, point: Point, room: int = _MOST_TERMS) -> Expr:
    """Raises Undefined or Unknown. `room` is the number of terms that nested sums and products may have."""
    if term.is_Atom:
        if term in (S.Infinity, S.NegativeInfinity, S.ComplexInfinity, S.NaN):
            raise Unknown
        return point.get(term, term)
    if isinstance(term, Sum | Product | Integral):
        return _bound(term, point, room)
    if isinstance(term, Limit):
        raise Unknown
    if isinstance(term, Piecewise):
        for own, condition in term.args:
            if holds_exactly(condition, point):
                return value_at(own, point)
        raise Undefined
    if not all(isinstance(part, Expr) for part in term.args):
        raise Unknown
    parts = [value_at(part, point, room) for part in term.args]
    if isinstance(term, Max | Min):
        direction = 1 if isinstance(term, Max) else -1
        return reduce(lambda a, b: a if _compared(a, b) == direction else b, parts)
    if is_recursion(term):
        return _recursion(term.func, *parts)
    if term.func in (Abs, floor, ceiling) and not parts[0].is_Rational:
        return _rounded(term.func, parts[0])
    if term.is_Pow:
        return _power(*parts)
    if term.func is log and any(_sign(own) <= 0 for own in parts):
        raise Undefined
    if term.is_Add or term.is_Mul or (term.func is log and len(parts) == 1):
        return _applied(term.func, *parts)
    # The last argument is an exponent, or counts the factors of a factorial or binomial.
    if term.func not in (Abs, floor, ceiling, Mod) and parts[-1].is_Rational and abs(parts[-1]) > _LARGEST_COUNT:
        raise Unknown
    if term.func is exp:
        if highest_power_in(parts[0]) > _MOST_TERMS:
            raise Unknown  # sympy would compute the power.
        return _applied(exp, *parts)
    if not all(own.is_Rational for own in parts):
        raise Unknown  # sympy might decide it in floats.
    try:
        number = term.func(*parts)
    except (ZeroDivisionError, ValueError, TypeError):
        raise Undefined from None
    if not number.is_Rational and (number.has(S.NaN, S.ComplexInfinity) or number.is_real is False):
        raise Undefined
    return number


def holds_exactly(relation: Any, point: Point) -> bool:
    """Whether a relation is true there, or a condition made of relations."""
    if isinstance(relation, Relational):
        return _compared(value_at(relation.lhs, point), value_at(relation.rhs, point)) in ALLOWED_SIGNS[relation.rel_op]
    if isinstance(relation, And | Or | Not):
        with suppress(Undefined):
            truths = [holds_exactly(part, point) for part in relation.args]
            return any(truths) if isinstance(relation, Or) else all(truths) != isinstance(relation, Not)
    if relation not in (S.true, S.false):
        raise Unknown
    return bool(relation)
