"""Limits and infinite series in closed form, and sums of reciprocals as harmonic numbers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sympy import (
    Add,
    Dummy,
    Expr,
    Integral,
    Limit,
    Mul,
    Pow,
    Product,
    Rational,
    S,
    Sum,
    Symbol,
    apart,
    cancel,
    combsimp,
    factorial,
    ff,
    floor,
    powsimp,
    sqrt,
)
from sympy.core.relational import Relational

from proofs_check.kernel import axioms, calculus, rules
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.terms import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    ZERO,
    Unproved,
    bound,
    free_in,
    is_whole,
    opened,
    put,
    relate,
    replaced,
    require,
)
from proofs_check.tactics.forms import straightened
from proofs_check.tactics.given import Given, NeedsCases, outermost
from proofs_check.tactics.integrals import breakpoint_of
from proofs_check.tactics.summation import primitives, ratio, suggested

_J = Dummy("j", integer=True)


def harmonic(n: Expr) -> Expr:
    """1 + 1/2 + … + 1/n."""
    return Sum(1 / _J, (_J, 1, n))


def as_harmonic(given: Given, whole: Sum) -> Fact:
    """A sum of c/(i + d), or of c/(d - i), as a difference of harmonic numbers."""
    body, i, low, high = opened(whole)
    line: Any = suggested(lambda: cancel(1 / body)).as_poly(i) if body.is_rational_function(i) else None
    require(line is not None and line.degree() == 1, "{} is not harmonic", whole)
    offset = cancel(line.TC() / line.LC())
    require(is_whole(offset) and whole != harmonic(high), "{} is not harmonic", whole)
    if (offset, low, line.LC()) == (0, 1, 1):
        return given.equal(whole, harmonic(high))
    backwards = not given.knows(relate(low + offset, NONNEGATIVE, 1))
    moved = given.shift(whole, -offset, backwards)
    _, _, first, last = opened(moved.relation.rhs)
    total = (harmonic(last) - harmonic(first - 1)) / line.LC() * (-1 if backwards else 1)
    span = (i, first, last)
    tidy = given.termwise(
        Sum, span, given.over(span).equal(moved.relation.rhs.function, (-1 if backwards else 1) / line.LC() / i)
    )
    return given.equal(whole, total, moved, tidy, given.split(harmonic(last), first - 1))


def closed_limit(given: Given, whole: Limit) -> Fact:
    """An equation between a limit and its value. Sums and integrals in its term are put in closed form first."""
    value, x = whole.args[:2]
    inner = [own for own in dict.fromkeys(outermost(value, (Sum, Product, Integral, Limit))) if x in free_in(own)]
    with suppress(Unproved):
        if inner:
            return calculus.limit(given.domain, whole)
    for within in (S.One, Rational(1, 16)) if inner else ():
        with suppress(Unproved):
            near = given.also(*calculus.approach(whole, within)[1])
            known = [near.value_of(own) for own in inner if own != harmonic(opened(own)[3])]
            simpler = replaced(value, {own.relation.lhs: own.relation.rhs for own in known})
            same = rules.rewrite(near.domain, relate(value, ZERO, simpler), near.equal(simpler, simpler), *known)
            return calculus.limit(given.domain, whole, within, same)
    return calculus.limit(given.domain, whole)


def by_squeezing(given: Given, goal: Relational) -> Fact:
    """An equation for a limit, from bounds that close in on its value like a power of the distance y."""
    value, y = goal.lhs.args[0], Dummy("y", real=True)
    distance, near = calculus.approach(goal.lhs, S.One)
    here, bounds, facts = given.also(*near), [], []
    for side, signs in ((-1, NONNEGATIVE), (1, NONPOSITIVE)):
        for gap in (S.Zero, 2 * y, 8 * y, 4 * sqrt(y)):
            with suppress(Unproved), given.steps.at_most(given.steps.left / 4):
                facts.append(here.prove(relate(value, signs, goal.rhs + side * put(gap, {y: distance}))))
                bounds.append(goal.rhs + side * gap)
                break
        else:
            raise Unproved(f"no bound was found that closes in on {goal.lhs}")
    return given.squeeze(goal, y, 1, bounds[0], bounds[1], *facts)


def _exponential(given: Given, body: Expr, i: Symbol) -> tuple[Expr, Expr, Fact]:
    """p(i) x^i/i! for a polynomial p. In falling powers, each part of it telescopes to a multiple of x^i/i!."""
    plain = powsimp(body * factorial(i))
    x = suggested(_growth, plain, i)
    polynomial = suggested(
        lambda: cancel(powsimp((plain / x**i).expand(power_base=True, force=True), force=True))
    ).as_poly(i)
    require(polynomial is not None and polynomial.degree() <= 12, "{} is no term of the series of exp", body)
    scale, multiplier = S.Zero, S.Zero
    while not polynomial.is_zero:
        k, weight = polynomial.degree(), polynomial.LC()
        scale += weight * x**k
        multiplier -= weight * Add(*(x ** (k - j) * ff(i, j).expand(func=True) for j in range(1, k + 1)))
        polynomial -= (weight * ff(i, k).expand(func=True)).as_poly(i)
    return multiplier * x**i / factorial(i), scale, given.at(axioms.axiom(axioms.EXPONENTIAL_SERIES), x=x)


def _growth(body: Expr, i: Symbol) -> Expr:
    """The limit of the ratio of two terms in a row, which is a rational function of i."""
    top, bottom = (own.as_poly(i) for own in cancel(ratio(put(body, {i: i + 1}), body)).as_numer_denom())
    return top.LC() / bottom.LC() if top.degree() == bottom.degree() else S.NaN


def _rational(given: Given, body: Expr, i: Symbol) -> tuple[Expr, Expr, Fact]:
    """x^i times a rational function with integer poles, which differs from x^i/i or 1/i² by terms that telescope."""
    x = suggested(_growth, body, i)
    rest = suggested(lambda: apart(cancel(powsimp((body / x**i).expand(power_base=True, force=True), force=True)), i))
    scale, order = S.Zero, 2 if x == 1 else 1
    for part in Add.make_args(rest):
        weight, pole = part.as_independent(i, as_Add=False)
        base, power = pole.as_base_exp()
        if power == -order and (line := base.as_poly(i)).degree() == 1:
            scale += weight / line.LC() ** order * x ** -(line.TC() / line.LC())
    known = axioms.axiom(axioms.BASEL) if x == 1 else given.at(axioms.axiom(axioms.LOGARITHMIC_SERIES), x=x)
    left = cancel(rest - scale / i**order)
    return next(primitives(left * x**i, i)) if left != 0 else S.Zero, scale, known


def _decompositions(given: Given, body: Expr, i: Symbol) -> Iterator[tuple[Expr, Expr, Fact | None]]:
    bases = [own.base for own in body.atoms(Pow) if own.exp.has(i) and not own.base.has(i)]
    if body == 0 or any(given.knows(relate(own, ZERO)) for own in bases):
        yield S.Zero, S.Zero, None
        return
    with suppress(Unproved):
        if body.has(factorial):
            yield _exponential(given, body, i)
    with suppress(Unproved):
        yield from ((own, S.Zero, None) for own in primitives(body, i))
    with suppress(Unproved):
        yield _rational(given, body, i)


def _after(given: Given, whole: Sum, last: Expr) -> Fact:
    """The terms up to `last` one by one, and the rest as a series."""
    body, i, low, _ = opened(whole)
    tail = given.value_of(bound(Sum, body, (i, last + 1, S.Infinity)))
    parts = given.knowing(tail).split(whole, last)
    return given.equal(whole, bound(Sum, body, (i, low, last)) + tail.relation.rhs, tail, parts)


def closed_series(given: Given, whole: Sum) -> Fact:
    """An equation between an infinite series and its value."""
    body, i, low, _ = opened(whole)
    given.domain.defined.require_range(whole)
    if (point := breakpoint_of(given, whole)) is not None:
        return _after(given, whole, point if is_whole(point) else floor(point))
    inside = given.also(relate(i, NONNEGATIVE, low))
    inside.domain.require_defined(body)
    plain = straightened(inside, body, inside.shows).doit()
    if plain.has(factorial) and any(
        own.is_polynomial(i) and own.has(i) for own in Mul.make_args(plain.as_numer_denom()[1])
    ):
        plain = suggested(combsimp, plain)
    for power in (own for own in outermost(plain, Pow) if i in free_in(own.exp) and i not in free_in(own.base)):
        for condition in filter(given.is_open, (relate(power.base, POSITIVE), relate(power.base, NEGATIVE))):
            raise NeedsCases(condition)
    offsets = {own.args[0] - i for own in plain.atoms(factorial) if i in free_in(own)}
    if len(offsets) == 1 and (offset := offsets.pop()) != 0 and i not in free_in(offset):
        moved = given.value_of(bound(Sum, put(body, {i: i - offset}), (i, low + offset, S.Infinity)))
        given.note(moved)
        return given.chain(given.shift(whole, -offset), moved)
    for primitive, scale, known in _decompositions(given, plain, i):
        with suppress(Unproved):
            given.steps.spend(10_000)
            known = known and given.so(known.relation, known)
            here = given.knowing(known) if known else given
            fact = calculus.series(
                here.domain, whole, primitive, scale, known.relation.lhs if known else whole, inside.equal(0, 0)
            )
            value = replaced(fact.relation.rhs, {known.relation.lhs: known.relation.rhs} if known else {})
            return given.equal(whole, value, *filter(None, [known]), fact)
    # A power 0^0, or a pole of the primitive, may spoil the first term.
    require(low.is_Integer and low <= 1, "no closed form of {} was found", whole)
    return _after(given, whole, low)
