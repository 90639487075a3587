"""The two rules of analysis: a bound on a derivative is a bound on an integral, and a limit between two others."""

from __future__ import annotations

from typing import Any

from sympy import Add, Expr, Integral, Limit, Mul, Pow, S, Sum, Symbol, exp, log
from sympy.core.relational import Relational

from proofs_check.kernel.domain import domain
from proofs_check.kernel.rules import Fact, _defined, _made, _span, algebra
from proofs_check.kernel.terms import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    ZERO,
    Where,
    between,
    built,
    free,
    is_variable,
    minus,
    opened,
    put,
    relate,
    require,
    signs_of,
    term,
)


def derivative(value: Expr, x: Symbol) -> Expr:
    """Of a term that `require_continuous` finds smooth."""
    if x not in free([value]) or value == x:
        return S.One if value == x else S.Zero
    if value.func is Sum:
        body, *span = opened(value)
        return Sum(derivative(body, x), tuple(span))
    parts, slopes = value.args, [derivative(part, x) for part in value.args]
    if value.is_Add:
        return built(Add, *slopes)
    if value.is_Mul:
        moved = ((*parts[:place], slope, *parts[place + 1 :]) for place, slope in enumerate(slopes) if slope != 0)
        return built(Add, *(built(Mul, *own) for own in moved))
    if value.is_Pow:
        by_base = built(Mul, parts[1], built(Pow, parts[0], minus(parts[1], 1)), slopes[0])
        return built(Add, by_base, built(Mul, value, built(log, parts[0]), slopes[1]) if slopes[1] != 0 else 0)
    require(value.func in (exp, log), "{} has no derivative here", value)
    return built(Mul, slopes[0], value if value.func is exp else built(Pow, parts[0], -1))


def integration(where: Where, whole: Integral, primitive: Expr, fact: Fact) -> Fact:
    """If the integrand is at least, at most or exactly F' between the ends, the integral is so against F's change."""
    require(type(whole) is Integral, "{} is no integral", whole)
    domain(where).require_defined(whole)
    body, x, low, high = opened(whole)
    _span(where, (x, low, high))
    closed, inner = (*where, *between(low, x, high)), (*where, *between(low, x, high, POSITIVE))
    domain(closed).require_defined(primitive)
    domain(closed).require_continuous(primitive, x)
    domain(inner).require_continuous(primitive, x, smooth=True)
    signs = signs_of(fact.relation) | ZERO
    shown = algebra(inner, relate(body, signs, derivative(primitive, x)), fact)
    change = minus(put(primitive, {x: high}), put(primitive, {x: low}))
    return _defined(where, relate(whole, signs, change), "integration", shown)


def approach(whole: Limit, within: Any) -> tuple[Expr, Where]:
    """The distance y of a limit's variable from its point, and the hypotheses that 0 < y < within. At ∞, y is 1/x."""
    _, x, point, side = whole.args
    if point is S.Infinity:
        return 1 / x, (relate(x, POSITIVE), relate(built(Mul, x, within), POSITIVE, 1))
    require(str(side) in ("+", "-") and not x.is_integer, "{} is no limit of a real variable from one side", whole)
    distance = minus(x, point) if str(side) == "+" else minus(point, x)
    return distance, (relate(distance, POSITIVE), relate(distance, NEGATIVE, within))


def squeeze(where: Where, goal: Relational, y: Symbol, within: Any, lower: Expr, upper: Expr, *facts: Fact) -> Fact:
    """A limit. Near its point the term lies between two continuous functions of the distance y, which meet at y = 0."""
    require(signs_of(goal) == ZERO and type(goal.lhs) is Limit, "{} is no equation for a limit", goal)
    (value, x, point, _), within, bounds = goal.lhs.args, term(within), (term(lower), term(upper))
    fixed = [goal.rhs, within, *([] if point is S.Infinity else [point])]
    require(is_variable(x) and x not in free([*where, *fixed, *bounds]), "the variable {} is in use", x)
    require(is_variable(y) and not y.is_integer and y not in free([*where, *fixed, value, x]), "{} is in use", y)
    for own in fixed:
        domain(where).require_defined(own)
    algebra(where, relate(within, POSITIVE))
    distance, near = approach(goal.lhs, within)
    shown = []
    for bound, signs in zip(bounds, (NONNEGATIVE, NONPOSITIVE), strict=True):
        closed = domain((*where, *between(0, y, within)))
        closed.require_defined(bound)
        closed.require_continuous(bound, y)
        shown.append(algebra(where, relate(put(bound, {y: 0}), ZERO, goal.rhs)))
        shown.append(algebra((*where, *near), relate(value, signs, put(bound, {y: distance})), *facts))
    return _made(where, goal, "squeeze", *shown)
