"""Sums, products and integrals without a closed form: the start is enclosed, and the tail is compared with a power."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice, product
from typing import NamedTuple

from sympy import Dummy, Expr, Integral, Product, Rational, S, Sum, Symbol, exp, log, sqrt
from sympy.core.relational import Relational

from proofs_check.kernel import calculus, rules
from proofs_check.kernel.enclosures import Enclosures
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.intervals import UNIT, is_bounded, ratio
from proofs_check.kernel.terms import (
    BINDERS,
    NONNEGATIVE,
    NONPOSITIVE,
    ZERO,
    Unproved,
    bound,
    free_in,
    minus,
    opened,
    put,
    relate,
    replaced,
    require,
    signs_of,
)
from proofs_check.tactics.boxes import by_bisection
from proofs_check.tactics.given import DISCRETE, Given, Proof, outermost, remembered
from proofs_check.tactics.integers import by_bounds, by_induction, discrete_parts
from proofs_check.tactics.integrals import primitives
from proofs_check.tactics.ranges import sampled_signs, seems_false
from proofs_check.tactics.variables import generalised, rewritten

_CUTS, _NEGLIGIBLE, _SLIVER = (8, 32, 256), 1e-13, Rational(1, 2**56)


class _Decay(NamedTuple):
    """Beyond the cut, the terms seem to lie between two multiples of the growth of `primitive`, which tends to 0."""

    primitive: Expr
    least: Rational
    most: Rational


def _growth(primitive: Expr, i: Symbol) -> Expr:
    return minus(put(primitive, {i: i + 1}), primitive) if i.is_integer else calculus.derivative(primitive, i)


def _decay(given: Given, body: Expr, i: Symbol, cut: int) -> _Decay:
    require(free_in(body) == {i}, "the terms {} depend on more than their index", body)

    def at(value: Expr, point: int) -> float:
        low, high = span = Enclosures({i: ratio(point)}, given.steps.spend).value(value)
        return (low + high) / 2 / UNIT if is_bounded(span) and (low > 0 or high < 0) else 0.0

    near, far = (abs(at(body, cut * own)) for own in (64, 128))
    power = Rational(round(4 * math.log2(near / far)), 4) if min(near, far) > 1e-30 else S.Infinity
    require(power > 1, "the terms {} seem to fall too slowly", body)
    primitive = -((i - S.Half if i.is_integer else i) ** (1 - (power if power < 8 else 2)))
    points = [cut, cut + 1, cut + 2, 2 * cut, 2 * cut + 1, 8 * cut, 64 * cut] + [2**14 * cut] * bool(power <= 4)
    shares = [at(body, point) / at(_growth(primitive, i), point) for point in points]
    size = max(*map(abs, shares), _NEGLIGIBLE)
    room = size / 4096 if power < 8 else size
    least, most = (Rational(round(own * 2**60), 2**60) for own in (min(shares) - room, max(shares) + room))
    return _Decay(primitive, max(least, S.Zero) if min(shares) >= 0 else least, most)


@remembered
def enclosed_tail(given: Given, whole: Expr, cut: int) -> tuple[Fact, Fact, Fact]:
    """A series or an integral to ∞ as its start plus its tail, and rational bounds below and above that tail."""
    body, i, low, high = opened(whole)
    require(high is S.Infinity and low.is_Rational and whole.func is not Product, "{} has no tail", whole)
    last = max(low.ceiling(), 0) + cut
    span = (i, last + int(whole.func is Sum), high)
    primitive, *scales = _decay(given, body, i, int(span[1]))
    inside = given.over(span, strictly=whole.func is Integral)
    values, terms = [], []
    for scale, signs in zip(scales, (NONNEGATIVE, NONPOSITIVE), strict=True):
        model, zero = whole.func(scale * _growth(primitive, i), span), given.equal(0, 0)
        if whole.func is Sum:
            values.append(calculus.series(given.domain, model, scale * primitive, S.Zero, model, zero))
        else:
            values.append(calculus.integration(given.domain, model, scale * primitive, zero))
        terms.append(inside.prove(relate(body, signs, model.function)))
    given.note(*values)
    compared = calculus.comparison(given.domain, whole.func(body, span), *terms)
    below, above = (given.chain(*pair) for pair in zip(compared, values, strict=True))
    given.note(below)
    return given.split(whole, last), below, above


def _with_tail(given: Given, goal: Relational, whole: Expr, cut: int) -> Fact:
    parts, *bounds = enclosed_tail(given, whole, cut)
    names = {bounds[0].relation.lhs: given.fresh("tail")}
    return rewritten(given, goal, [parts], partial(generalised, names=names, facts=bounds, prove=Given.prove))


def _strengthened(given: Given, goal: Relational, whole: Expr, cut: int) -> Fact:
    """For a large upper end n, by induction on the goal with the rest of the infinite tail already counted."""
    body, i, _, high = opened(whole)
    (n,) = free_in(high)
    require((high - n).is_Integer, "the end of {} is no variable", whole)
    primitive, least, most = _decay(given, body if whole.func is Sum else log(body), i, cut)

    def late(here: Given, _: Relational) -> Fact:
        for scale in (most, least):
            rest = -scale * put(primitive, {i: high + 1})
            stronger = replaced(goal, {whole: whole + rest if whole.func is Sum else whole * exp(rest)})
            with suppress(Unproved):
                fact = by_induction(here, stronger, n, S(cut + 1))
                return here.so(goal, fact, by_bounds(here.knowing(fact), goal))
        raise Unproved(f"no bound on the tail of {whole} gives it")

    return given.cases(
        goal, relate(n, NONNEGATIVE, cut + 1), late, lambda here, _: by_bisection(here, goal, here.steps.left)
    )


def by_telescoping_the_bound(given: Given, goal: Relational) -> Fact:
    """A series from n on against a bound B(n): each term is compared with the fall of B."""
    whole, other = goal.args if goal.lhs.func is Sum else goal.args[::-1]
    upper = (signs_of(goal) <= NONPOSITIVE) == (whole is goal.lhs)
    require(whole.func is Sum and len(free_in(opened(whole)[2])) == 1, "{} is no series from n on", whole)
    body, i, low, high = opened(whole)
    (n,) = free_in(low)
    require(high is S.Infinity and (low - n).is_Integer and n not in free_in(body), "{} is no series from n on", whole)
    primitive, inside = -put(other, {n: i - low + n}), given.over((i, low, high))
    model = Sum(_growth(primitive, i), (i, low, high))
    value = calculus.series(given.domain, model, primitive, S.Zero, model, given.equal(0, 0))
    least, most = (body, model.function) if upper else (model.function, body)
    sides = inside.prove(relate(body, NONNEGATIVE, least)), inside.prove(relate(body, NONPOSITIVE, most))
    given.note(value)
    return given.so(goal, value, calculus.comparison(given.domain, whole, *sides)[upper])


def by_integral_comparison(given: Given, goal: Relational) -> Fact:
    """A finite sum against the integral of its body: each term against the cell before it, around it, or after it."""
    for whole in discrete_parts(goal, (Sum,)):
        body, i, low, high = opened(whole)
        t, inside = Dummy("t", positive=True), given.over((i, low, high))
        require(not body.has(*DISCRETE), "the terms of {} have no integral", whole)
        found = islice(primitives(given.under([]), put(body, {i: t}).doit(), t), 1)
        for primitive, back in product(found, (1, S.Half, 0)):
            with suppress(Unproved):
                moved = primitive.xreplace({t: i - back})
                change = minus(put(moved, {i: high + 1}), put(moved, {i: low}))
                seen = sampled_signs(inside, minus(body, _growth(moved, i)))
                require(len(seen) == 1 and not seems_false(given, replaced(goal, {whole: change})), "it is too rough")
                each = inside.prove(relate(body, seen | ZERO, _growth(moved, i)))
                fact = rules.telescoping_sum(given.domain, whole, moved, each)
                return given.so(goal, fact, by_bounds(given.knowing(fact), goal))
    raise Unproved("no integral bounds the sum closely enough")


def _without_singular_end(given: Given, goal: Relational, whole: Expr, upper: bool) -> Fact:
    """A sliver at one end is cut off, on which the integrand is compared with a pole of order 1/2."""
    body, t, low, high = opened(whole)
    cut, distance = (high - _SLIVER, high - t) if upper else (low + _SLIVER, t - low)
    sliver = bound(Integral, body, (t, cut, high) if upper else (t, low, cut))
    near = given.over((t, (low + high) / 2, high) if upper else (t, low, (low + high) / 2), strictly=True)
    models = [-16 / sqrt(distance), 16 / sqrt(distance)]
    sides = [
        near.prove(relate(body, signs, own)) for own, signs in zip(models, (NONNEGATIVE, NONPOSITIVE), strict=True)
    ]
    values = [given.value_of(Integral(own, sliver.limits[0])) for own in models]
    given.note(*values)
    bounds = [
        given.chain(*pair) for pair in zip(calculus.comparison(given.domain, sliver, *sides), values, strict=True)
    ]
    given.note(*bounds)
    general = partial(generalised, names={sliver: given.fresh("sliver")}, facts=bounds, prove=Given.prove)
    return rewritten(given, goal, [given.split(whole, cut)], general)


def by_singular_ends(given: Given, goal: Relational) -> Iterator[Proof]:
    """Proofs that cut off an end at which an integrand has no bounded enclosure."""
    for whole in outermost(goal, Integral):
        body, t, *ends = opened(whole)
        for upper, end in enumerate(ends) if free_in(body) == {t} and all(own.is_Rational for own in ends) else ():
            if not is_bounded(Enclosures({t: ratio(end.p, end.q)}, given.steps.spend).value(body)):
                yield partial(_without_singular_end, whole=whole, upper=bool(upper))
                return


def by_tails(goal: Relational) -> Iterator[Proof]:
    """Proofs that cut the first long range in the goal, ever further out."""
    for whole in outermost(goal, BINDERS):
        body, i, low, high = opened(whole)
        if free_in(body) == {i} and low.is_Rational:
            if high is S.Infinity:
                yield from (partial(_with_tail, whole=whole, cut=cut) for cut in _CUTS)
                return
            if whole.func is not Integral and len(free_in(high)) == 1:
                yield from (partial(_strengthened, whole=whole, cut=cut) for cut in _CUTS[1:2])
                return


def converging(given: Given, whole: Expr) -> Fact:
    """A fact on the series or integral, which shows that it converges."""
    for cut in _CUTS[:-1]:
        with suppress(Unproved):
            return enclosed_tail(given, whole, cut)[0]
    return enclosed_tail(given, whole, _CUTS[-1])[0]
