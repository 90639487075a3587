"""Closed forms and recurrences of sums. sympy suggests each, and the kernel is then asked to confirm it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from sympy import (
    Add,
    Dummy,
    Expr,
    Product,
    S,
    Sum,
    Symbol,
    Tuple,
    binomial,
    combsimp,
    degree,
    exp,
    factor,
    factorial,
    powsimp,
    solve,
)
from sympy.concrete.gosper import gosper_term
from sympy.core.relational import Relational

from proofs_check.kernel.facts import Fact
from proofs_check.kernel.terms import Unproved, between, opened, put, require
from proofs_check.tactics.given import Given, outermost
from proofs_check.tactics.steps import OutOfSteps
from verify.work.budget import NO_VERDICT

# Gosper's algorithm takes a resultant, which can run for hours on a rate of high degree.
_HIGHEST_DEGREE = 6


def suggested(suggest: Callable[..., Any], *arguments: Any) -> Expr:
    """sympy's algorithms give up by many kinds of exception."""
    try:
        found = suggest(*arguments)
    except (*NO_VERDICT, OutOfSteps):
        raise
    except Exception:
        found = None
    require(isinstance(found, Expr | Tuple) and not found.has(S.NaN, S.ComplexInfinity), "sympy suggests nothing")
    return found


def simple_roots(value: Expr, x: Symbol) -> list[Expr]:
    """Values of x that may make it 0. sympy can take very long, unless x occurs once or the degree is low."""
    require(not value.is_polynomial(x) or degree(value, x) <= 2 or value.count(x) == 1, "{} is hard to solve", value)
    useless = (x, S.ImaginaryUnit, S.ComplexInfinity, S.NaN)
    roots = partial(solve, value, x, check=False, simplify=False)
    return list(suggested(lambda: Tuple(*(own for own in roots() if not own.has(*useless)))))


def ratio(later: Expr, earlier: Expr) -> Expr:
    return factor(combsimp(powsimp((later / earlier).rewrite(factorial))))


def _degree(rate: Expr, n: Symbol) -> Expr:
    return max(degree(part, n) for part in rate.as_numer_denom())


def _without_poles(body: Expr, multiplier: Expr) -> Iterator[Expr]:
    """The product of the two, in forms that may be defined where the multiplier has a pole."""
    product = factor(multiplier) * body
    yield product
    yield factor(product)
    for old in sorted(body.atoms(binomial), key=str):
        for up, down in ((0, -1), (-1, -1), (0, 1), (1, 1), (1, 0), (-1, 0)):
            new = binomial(old.args[0] + up, old.args[1] + down)
            yield factor(product / old * ratio(old, new)) * new


def _summed(given: Given, whole: Sum, candidates: Iterator[Expr]) -> Fact:
    inside = given.also(*between(whole.limits[0][1], whole.limits[0][0], whole.limits[0][2] + 1))
    for primitive in candidates:
        with suppress(Unproved):
            inside.domain.require_defined(primitive)
            return given.telescope(whole, primitive)
    raise Unproved(f"{whole} does not telescope")


def primitives(body: Expr, index: Symbol) -> Iterator[Expr]:
    """Terms F that may have F(i + 1) - F(i) as the body: for a geometric sum, and from Gosper's algorithm."""
    if (
        body.has(exp)
        and not (rate := powsimp((put(body, {index: index + 1}) / body).expand())).has(index)
        and rate != 1
    ):
        yield body / (rate - 1)
    yield from _without_poles(body, suggested(gosper_term, body, index))


def _partial_product(body: Expr, index: Symbol) -> Expr:
    """F with F(i + 1) = F(i) f(i), where the linear factors of f differ from i by integers."""
    last = Dummy(integer=True, positive=True)
    if body.is_Pow and index not in body.base.free_symbols:
        return body.base ** put(Sum(body.exp, (index, 1, last - 1)).doit(), {last: index})
    number, result = factor(body).as_independent(index, as_Add=False)
    running = number**index
    for own, power in result.as_powers_dict().items() if result != 1 else ():
        line = own.as_poly(index)
        slope, offset = line.all_coeffs()
        start = offset / slope
        if start.is_Rational and start.q == 2:
            # The odd numbers are all numbers without the even ones.
            half = index + start - S.Half
            running *= (slope**index * factorial(2 * half) / (4**index * factorial(half))) ** power
        elif slope.could_extract_minus_sign() or (start.free_symbols and start.could_extract_minus_sign()):
            running *= ((-slope) ** index / factorial(-index - start)) ** power
        else:
            running *= (slope**index * factorial(index + start - 1)) ** power
    return running


def _binomial_sum(given: Given, whole: Sum) -> Fact:
    """Terms c C(n, i) x^i, by the binomial theorem."""
    body, index, low, n = opened(whole)
    require(low == 0 and body.has(binomial(n, index)), "{} is no binomial sum", whole)
    x = y = S.One
    for base, power in (body / binomial(n, index)).as_powers_dict().items():
        slope = power.diff(index)
        require(slope.is_Integer and index not in base.free_symbols, "{} is no binomial sum", whole)
        x, y = (x * base**slope, y) if slope >= 0 else (x, y * base**-slope)
    standard = binomial(n, index) * x**index * y ** (n - index)
    scale = suggested(ratio, body, standard)
    each = given.over((index, low, n)).equal(body, scale * standard)
    theorem = given.binomial_theorem(n, x, y)
    return given.equal(whole, scale * (x + y) ** n, given.termwise(Sum, (index, low, n), each), theorem)


def _convolution(given: Given, whole: Sum) -> Fact:
    """Terms c C(a, i) C(b, n - i), by Vandermonde's identity."""
    body, index, low, n = opened(whole)
    tops = {own.args[1]: own.args[0] for own in body.atoms(binomial)}
    require(low == 0 and index in tops and n - index in tops, "{} is no convolution", whole)
    a, b = tops[index], tops[n - index]
    scale = body / (binomial(a, index) * binomial(b, n - index))
    return given.equal(whole, scale * binomial(a + b, n), given.vandermonde(a, b, n))


def closed_form(given: Given, whole: Expr) -> Fact:
    """An equation between the sum or product and a term without one."""
    body, *span = opened(whole)
    if inner := list(outermost(body, (Sum, Product))):
        inside = given.over(tuple(span))
        known = [closed_form(inside, own) for own in inner]
        simpler = inside.equal(body, body.xreplace({own.relation.lhs: own.relation.rhs for own in known}), *known)
        outer = given.termwise(whole.func, tuple(span), simpler)
        return given.chain(outer, closed_form(given, outer.relation.rhs))
    if isinstance(whole, Product):
        fact = given.telescope(whole, suggested(_partial_product, body, span[0]))
        return given.equal(whole, fact.relation.rhs * whole / fact.relation.lhs, fact)
    for known_sum in (_binomial_sum, _convolution):
        with suppress(Unproved):
            return known_sum(given, whole)
    return _summed(given, whole, primitives(body, span[0]))


def recurrence(given: Given, goal: Relational, whole: Sum, n: Symbol) -> Iterator[Fact]:
    """Wilf and Zeilberger: if the goal's closed form grows by r(n), then f(n + 1, i) - r(n) f(n, i) telescopes.

    The last terms are taken singly, since the primitive has its poles there.
    """
    body, index, low, high = opened(whole)
    value = Dummy()
    line = (goal.lhs - goal.rhs).xreplace({whole: value}).as_poly(value)
    require(line is not None and line.degree() == 1 and n not in low.free_symbols, "{} has no recurrence", whole)
    later, following = put(whole, {n: n + 1}), put(body, {n: n + 1})
    closed = -line.TC() / line.LC()
    # Where the closed form is no single hypergeometric term, each of its terms may give the rate.
    rates = dict.fromkeys(
        suggested(ratio, put(own, {n: n + 1}), own) for own in Add.make_args(closed.expand(power_exp=False)) if own != 0
    )
    for rate in dict.fromkeys(
        [*([suggested(ratio, put(closed, {n: n + 1}), closed)] if closed != 0 else []), *rates, S.Zero]
    ):
        with suppress(Unproved):
            require(rate.is_rational_function(n) and _degree(rate, n) <= _HIGHEST_DEGREE, "{} is no rate", rate)
            share = factor(suggested(ratio, following, body) - rate)
            multiplier = share * suggested(gosper_term, share * body, index) if share else S.Zero
            middle = Sum(following - rate * body, (index, low, high - 1))
            telescoped = _summed(given, middle, _without_poles(body, multiplier))
            parts = [given.split(own, high - 1) for own in (whole, later)]
            return iter([telescoped, *parts])
    raise Unproved(f"{whole} has no recurrence")
