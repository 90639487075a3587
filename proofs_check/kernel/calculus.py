"""The rules of analysis: the mean value theorem, integrals from primitives, limits, and series."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from sympy import Add, Expr, Integral, Limit, Mul, Pow, S, Sum, Symbol, exp, log
from sympy.core.relational import Relational

from proofs_check.kernel.domain import Domain
from proofs_check.kernel.facts import Fact, _made
from proofs_check.kernel.limits import finite_limit
from proofs_check.kernel.rules import Span, _span, algebra, require_proof
from proofs_check.kernel.terms import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Unproved,
    Where,
    between,
    bound,
    built,
    free,
    is_variable,
    minus,
    opened,
    opposite,
    put,
    relate,
    require,
    signs_of,
    term,
)


def derivative(value: Expr, x: Symbol) -> Expr:
    """The derivative of a term that `require_continuous` finds smooth."""
    if x not in free([value]) or value == x:
        return S.One if value == x else S.Zero
    if value.func is Sum:
        body, *span = opened(value)
        return bound(Sum, derivative(body, x), tuple(span))
    if value.func is Integral:
        body, t, low, high = opened(value)
        require(x not in free([body]) - {t}, "{} has no derivative here", value)
        ends = [built(Mul, put(body, {t: end}), derivative(end, x)) if x in free([end]) else 0 for end in (high, low)]
        return minus(*ends)
    parts, slopes = value.args, [derivative(part, x) for part in value.args]
    if value.is_Add:
        return built(Add, *slopes)
    if value.is_Mul:
        moved = ((*parts[:place], slope, *parts[place + 1 :]) for place, slope in enumerate(slopes) if slope != 0)
        return built(Add, *(built(Mul, *own) for own in moved))
    if value.is_Pow:
        by_base = built(Mul, parts[1], built(Pow, parts[0], minus(parts[1], 1)), slopes[0]) if slopes[0] != 0 else 0
        return built(Add, by_base, built(Mul, value, built(log, parts[0]), slopes[1]) if slopes[1] != 0 else 0)
    require(value.func in (exp, log), "{} has no derivative here", value)
    return built(Mul, slopes[0], value if value.func is exp else built(Pow, parts[0], -1))


def interval(span: Span, closed: tuple[bool, bool]) -> Where:
    """The hypotheses that a variable lies in its range, where each finite end is `closed` or open."""
    x, low, high = span
    above = between(low, x, S.Infinity, NONNEGATIVE if closed[0] else POSITIVE)
    return *above, *between(S.NegativeInfinity, x, high, NONNEGATIVE if closed[1] else POSITIVE)


def _require_continuous(domain: Domain, value: Expr, span: Span, closed: tuple[bool, bool]) -> None:
    """On the interval, and differentiable if both its ends are open."""
    inside = domain.also(*interval(span, closed))
    inside.require_defined(value)
    inside.defined.require_continuous(value, span[0], smooth=not any(closed))


def end_value(domain: Domain, value: Expr, span: Span, upper: bool) -> Expr:
    """The limit of a term at one end of an interval, wherever that is not empty. Often it is the value there."""
    x, low, high = span
    end = high if upper else low
    if low is not S.NegativeInfinity and high is not S.Infinity:
        domain = domain.also(relate(low, NEGATIVE, high))
    if end not in (S.Infinity, S.NegativeInfinity):
        with suppress(Unproved):
            _require_continuous(domain, value, span, (not upper, upper))
            return put(value, {x: end})
    return finite_limit(domain, value, x, end, -1 if upper else 1)


def mean_value(domain: Domain, value: Expr, span: Span, closed: tuple[bool, bool], upper: bool, fact: Fact) -> Fact:
    """A term whose derivative has one sign inside an interval lies on one side of its limit at either end.

    The result holds on the interval, and compares the term with its `upper` or lower end.
    """
    x, low, high = span = _span(domain, span)
    signs = signs_of(fact.relation)
    require(not x.is_integer and signs != NONZERO, "{} does not make {} monotone", fact.relation, value)
    for ends in (closed, (False, False)):
        _require_continuous(domain, value, span, ends)
    require_proof(domain.also(*interval(span, (False, False))), relate(derivative(value, x), signs), fact)
    end = high if upper else low
    if closed[upper] and end not in (S.Infinity, S.NegativeInfinity):
        reached, signs = put(value, {x: end}), signs | ZERO
    else:
        reached = end_value(domain, value, span, upper)
    relation = relate(value, opposite(signs) if upper else signs, reached)
    return _made(domain.also(*interval(span, closed)).where, relation, "mean value", fact)


def integration(domain: Domain, whole: Integral, primitive: Expr, fact: Fact) -> Fact:
    """If the integrand is at least, at most or exactly F' between the ends, the integral is so against F's change.

    Where it is exactly F' and continuous, and F has limits at the ends, an improper integral converges.
    """
    require(type(whole) is Integral, "{} is no integral", whole)
    domain.defined.require_range(whole)
    body, x, low, high = opened(whole)
    span, signs = _span(domain, (x, low, high)), signs_of(fact.relation) | ZERO
    _require_continuous(domain, primitive, span, (False, False))
    inner = domain.also(*between(low, x, high, POSITIVE))
    # The shapes that are differentiable have continuous derivatives.
    shown = algebra(inner, relate(body, signs, derivative(primitive, x)), fact)
    if signs != ZERO:
        domain.require_defined(whole)
    finite = low is not S.NegativeInfinity and high is not S.Infinity
    if finite and not domain.shows(relate(low, NEGATIVE, high)):
        _require_continuous(domain, primitive, span, (True, True))
        change = minus(put(primitive, {x: high}), put(primitive, {x: low}))
    else:
        change = minus(end_value(domain, primitive, span, True), end_value(domain, primitive, span, False))
    return _made(domain.where, relate(whole, signs, change), "integration", shown)


def series(domain: Domain, whole: Sum, primitive: Expr, scale: Expr, known: Sum, fact: Fact) -> Fact:
    """If each term is F(i + 1) - F(i) plus a multiple of a convergent series' term, and F has a limit, so has the sum.

    The `known` series may start earlier. If `scale` is 0, it is not read.
    """
    require(type(whole) is Sum and opened(whole)[3] is S.Infinity, "{} is no series", whole)
    domain.defined.require_range(whole)
    body, i, low, _ = opened(whole)
    _span(domain, (i, low, S.Infinity))
    step = minus(put(primitive, {i: i + 1}), primitive)
    inside = domain.also(relate(i, NONNEGATIVE, low))
    inside.require_defined(primitive)
    total = minus(finite_limit(domain, primitive, i, S.Infinity, 1), put(primitive, {i: low}))
    if scale != 0:
        require(type(known) is Sum and opened(known)[3] is S.Infinity and i not in free([scale, known]), "no series")
        other, j, first, _ = opened(known)
        rest = built(Mul, scale, minus(known, bound(Sum, other, (j, first, minus(low, 1)))))
        domain.require_defined(rest)
        step, total = built(Add, step, built(Mul, scale, put(other, {j: i}))), built(Add, total, rest)
    shown = algebra(inside, relate(body, ZERO, step), fact)
    return _made(domain.where, relate(whole, ZERO, total), "series", shown)


def multiple(domain: Domain, whole: Integral, scale: Expr, known: Fact, same: Fact) -> Fact:
    """If its integrand is a multiple of that of an integral with the same ends and a known value, so is an integral."""
    domain.knowing(known).require_defined(scale)
    other = known.relation.lhs
    require(type(whole) is type(other) is Integral and signs_of(known.relation) == ZERO, "{} has no value", other)
    (body, t, low, high), (model, u, *ends) = opened(whole), opened(other)
    require(ends == [low, high] and t not in free([scale, other]), "{} has other ends, or uses {}", other, t)
    domain.defined.require_range(whole)
    inside = domain.also(*between(low, _span(domain, (t, low, high))[0], high, POSITIVE))
    shown = algebra(inside, relate(body, ZERO, built(Mul, scale, put(model, {u: t}))), same)
    return _made(domain.where, relate(whole, ZERO, built(Mul, scale, known.relation.rhs)), "multiple", known, shown)


def comparison(domain: Domain, whole: Expr, below: Fact, above: Fact) -> tuple[Fact, Fact]:
    """A series or integral whose terms lie between those of two convergent ones converges, and lies between them."""
    require(type(whole) in (Sum, Integral), "{} is no sum or integral", whole)
    domain.defined.require_range(whole)
    body, index, low, high = opened(whole)
    span = _span(domain, (index, low, high))
    inside = domain.also(*between(low, index, high, POSITIVE if whole.func is Integral else NONNEGATIVE))
    found = []
    for fact, signs in ((below, NONNEGATIVE), (above, NONPOSITIVE)):
        require_proof(inside, relate(body, signs, fact.relation.rhs), fact)
        domain.require_defined(model := bound(whole.func, fact.relation.rhs, span))
        found.append(_made(domain.where, relate(whole, signs, model), "comparison", below, above))
    return found[0], found[1]


def approach(whole: Limit, within: Any) -> tuple[Expr, Where]:
    """The distance y of a limit's variable from its point, and the hypotheses that 0 < y < within. At ∞, y is 1/x."""
    _, x, point, side = whole.args
    if point is S.Infinity:
        return 1 / x, (relate(x, POSITIVE), relate(built(Mul, x, within), POSITIVE, 1))
    require(str(side) in ("+", "-") and not x.is_integer, "{} is no limit of a real variable from one side", whole)
    distance = minus(x, point) if str(side) == "+" else minus(point, x)
    return distance, (relate(distance, POSITIVE), relate(distance, NEGATIVE, within))


def limit(domain: Domain, whole: Limit, within: Any = 1, same: Fact | None = None) -> Fact:
    """The value of a limit, by expansion. `same` is an equation for its term, `within` some distance of the point."""
    require(type(whole) is Limit and is_variable(whole.args[1]), "{} is no limit", whole)
    value, x, point, side = whole.args
    if same is not None:
        require(x not in free([*domain.where, term(within)]), "the variable {} is in use", x)
        algebra(domain, relate(within, POSITIVE))
        require_proof(domain.also(*approach(whole, within)[1]), relate(value, ZERO, same.relation.rhs), same)
        value = same.relation.rhs
    first, *other = (
        finite_limit(domain, value, x, point, own) for own in {"+": [1], "-": [-1], "+-": [1, -1]}[str(side)]
    )
    agreed = [algebra(domain, relate(first, ZERO, own)) for own in other]
    return _made(domain.where, relate(whole, ZERO, first), "limit", *agreed, *filter(None, [same]))


def squeeze(domain: Domain, goal: Relational, y: Symbol, within: Any, lower: Expr, upper: Expr, *facts: Fact) -> Fact:
    """A limit. Near its point the term lies between two functions of the distance y, which meet as y falls to 0."""
    require(signs_of(goal) == ZERO and type(goal.lhs) is Limit, "{} is no equation for a limit", goal)
    (value, x, point, _), within, bounds = goal.lhs.args, term(within), (term(lower), term(upper))
    fixed = [goal.rhs, within, *([] if point is S.Infinity else [point])]
    require(is_variable(x) and x not in free([*domain.where, *fixed, *bounds]), "the variable {} is in use", x)
    require(is_variable(y) and not y.is_integer and y not in free([*domain.where, *fixed, value, x]), "{} is in use", y)
    for own in fixed:
        domain.require_defined(own)
    algebra(domain, relate(within, POSITIVE))
    distance, near = approach(goal.lhs, within)
    shown = []
    for side, signs in zip(bounds, (NONNEGATIVE, NONPOSITIVE), strict=True):
        shown.append(algebra(domain, relate(end_value(domain, side, (y, S.Zero, within), False), ZERO, goal.rhs)))
        shown.append(algebra(domain.also(*near), relate(value, signs, put(side, {y: distance})), *facts))
    return _made(domain.where, goal, "squeeze", *shown)
