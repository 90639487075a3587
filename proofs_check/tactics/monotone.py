"""Proofs by the sign of a derivative, which settle the points of equality that enclosures cannot."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import product
from typing import NamedTuple

from sympy import Expr, Rational, S, Symbol
from sympy.core.relational import Relational

from proofs_check.kernel import calculus, rules
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.identities import Atom
from proofs_check.kernel.terms import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    ZERO,
    Unproved,
    free_in,
    put,
    relate,
    require,
    signs_of,
)
from proofs_check.tactics.forms import factored, meaning
from proofs_check.tactics.given import Given, Proof, remembered
from proofs_check.tactics.ranges import Bound, bounds, hull, sampled_signs, sampled_values, without
from proofs_check.tactics.summation import simple_roots

Attempt = Callable[[Proof], Fact]


class Segment(NamedTuple):
    """An interval for x that holds every point of a domain, and the hypotheses on the other variables."""

    outer: Given
    span: tuple[Symbol, Expr, Expr]
    closed: tuple[bool, bool]

    @property
    def inside(self) -> Given:
        return self.outer.also(*calculus.interval(self.span, (False, False)))


def _ends(given: Given, x: Symbol, lower: bool) -> list[Bound]:
    """The bounds that depend on other variables, and then the best constant one."""
    stated = [own for own in bounds(given, x) if own.lower == lower]
    moving, fixed = ([own for own in stated if bool(free_in(own.end)) == kind] for kind in (True, False))
    best = sorted(fixed, key=lambda own: (own.end.evalf(30) * (1 if lower else -1), not own.closed))[-1:]
    end = hull(given).get(x, (S.NegativeInfinity, S.Infinity))[not lower]
    return [*moving[::-1][:2], *best] or [Bound(end, lower, end.is_finite)]


@remembered
def segments(given: Given, x: Symbol) -> list[Segment]:
    """The ways to read the domain as an interval for x, for each value of the other variables."""
    found = []
    for low, high in product(_ends(given, x, True), _ends(given, x, False)):
        with suppress(Unproved):
            outer = without(given, x)
            if S.Infinity not in (-low.end, high.end):
                room = relate(low.end, NONPOSITIVE if low.closed and high.closed else NEGATIVE, high.end)
                outer = outer if outer.knows(room) else outer.also(room)
            found.append(Segment(outer, (x, low.end, high.end), (low.closed, high.closed)))
    return found[:3]


def _by_slope(given: Given, goal: Relational, segment: Segment) -> Attempt:
    """From the end at which the term is least, if its derivative seems to have one sign."""
    (outer, span, closed), value, strict = segment, goal.lhs, signs_of(goal) == POSITIVE
    slope = calculus.derivative(value, span[0])
    seen = sampled_signs(segment.inside, slope)
    require(len(seen) < 2, "{} is not monotone", value)
    upper = seen == NEGATIVE
    outer.also(*calculus.interval(span, closed)).domain.require_defined(value)
    if closed[upper]:
        end = put(value, {span[0]: span[1 + upper]})
    else:
        end = calculus.end_value(outer.domain, value, span, upper)
    require(-1 not in sampled_signs(outer, end), "{} is negative at an end", value)
    from_zero = strict and not closed[upper] and any(low <= 0 for low, _ in sampled_values(outer, end))

    def attempt(prove: Proof) -> Fact:
        start = prove(outer, relate(end, POSITIVE if strict and not from_zero else NONNEGATIVE))
        sloping = prove(
            segment.inside, relate(slope, seen if from_zero and seen else seen | ZERO if seen else NONNEGATIVE)
        )
        return given.so(
            goal, given.chain(calculus.mean_value(outer.domain, value, span, closed, upper, sloping), start)
        )

    return attempt


def _by_concavity(given: Given, goal: Relational, segment: Segment) -> Attempt:
    """A concave term is least at an end: left of a point where it rises, it rises too, and likewise on the right."""
    (outer, (x, low, high), closed), value = segment, goal.lhs
    slope = calculus.derivative(value, x)
    bend = calculus.derivative(slope, x)
    require(all(closed) and sampled_signs(segment.inside, bend) == NEGATIVE, "{} is not concave", value)
    ends = [relate(put(value, {x: end}), signs_of(goal)) for end in (low, high)]
    require(all(-1 not in sampled_signs(outer, own.lhs) for own in ends), "{} is negative at an end", value)

    def attempt(prove: Proof) -> Fact:
        starts, bending = [prove(outer, own) for own in ends], prove(segment.inside, relate(bend, NONPOSITIVE))
        t = given.fresh("inner")

        def toward(here: Given, _: Relational, upper: bool) -> Fact:
            """The mean value theorem twice, between x and that end."""
            span, reach = ((t, x, high), (True, False)) if upper else ((t, low, x), (False, True))
            between = here.also(*calculus.interval(span, (False, False)))
            moved = put(value, {x: t}, evaluate=False)
            first = calculus.derivative(moved, t)
            second = relate(calculus.derivative(first, t), NONPOSITIVE)
            bent = between.so(second, rules.substitute(between.domain, bending, {x: t}))
            steeper = calculus.mean_value(here.domain, first, span, reach, not upper, bent)
            sloping = between.chain(
                steeper, here.so(relate(steeper.relation.rhs, NONPOSITIVE if upper else NONNEGATIVE))
            )
            above = calculus.mean_value(
                here.domain,
                moved,
                span,
                (True, True),
                upper,
                between.so(relate(first, NONPOSITIVE if upper else NONNEGATIVE), sloping),
            )
            return here.so(
                goal, here.chain(rules.substitute(here.domain, above, {t: x}, evaluate=False), starts[upper])
            )

        def inner(here: Given, _: Relational) -> Fact:
            return here.cases(
                goal, relate(slope, NONNEGATIVE), partial(toward, upper=False), partial(toward, upper=True)
            )

        def above_low(here: Given, _: Relational) -> Fact:
            return here.cases(goal, relate(x, NONNEGATIVE, high), lambda own, _: own.so(goal, starts[1]), inner)

        whole = outer.also(*calculus.interval((x, low, high), closed))
        return whole.cases(goal, relate(x, NONPOSITIVE, low), lambda own, _: own.so(goal, starts[0]), above_low)

    return attempt


def attempts(given: Given, goal: Relational, x: Symbol, concave: bool = False) -> Iterator[Attempt]:
    """Proofs of `term ≥ 0` or `term > 0` by its derivative in x, or its second, that the sample points allow."""
    for segment in segments(given, x) if x in free_in(goal) else ():
        with suppress(Unproved):
            yield (_by_concavity if concave else _by_slope)(given, goal, segment)


def stationary_points(given: Given, value: Expr, x: Symbol) -> Iterator[Expr]:
    """Roots of those factors of the derivative that are simple to solve."""
    for segment in segments(given, x)[:1]:
        with suppress(Unproved):
            segment.inside.domain.require_defined(slope := calculus.derivative(value, x))
            for factor, power in factored(segment.inside, slope)[1]:
                moving = [own for own in factor.free_symbols if x in free_in(meaning(own))]
                if power < 0 or not moving or len(sampled_signs(segment.inside, meaning(factor))) < 2:
                    continue
                line = factor.as_poly(*moving)
                simple = (
                    len(moving) == 1
                    and line.degree() <= 2
                    and not (isinstance(moving[0], Atom) and meaning(moving[0]).count(x) > 1)
                )
                if simple or (
                    len(line.terms()) == 2
                    and all(meaning(own).count(x) == 1 for own in moving)
                    and line.total_degree() < 5
                ):
                    given.steps.spend(20_000)
                    yield from simple_roots(meaning(factor), x)


def cuts_toward(segment: Segment, upper: bool) -> Iterator[Relational]:
    """Conditions that keep x ever nearer to one end."""
    x, low, high = segment.span
    near, far, side = (high, low, 1) if upper else (low, high, -1)
    for power in (1, 2, 3, 5, 8, 12):
        if near.is_infinite:
            cut = (S.Zero if far.is_infinite else far) + side * 2 ** (power - 1) * Rational(2 if power > 1 else 1)
        else:
            cut = near - side * Rational(2, 2**power) if far.is_infinite else near + (far - near) / 2**power
        yield relate(x, NONNEGATIVE if upper else NONPOSITIVE, cut)
