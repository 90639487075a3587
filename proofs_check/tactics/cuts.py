"""Case splits that bring a point of equality to the end of a range, where a derivative can settle it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import combinations

from sympy import Dummy, Expr, S, Symbol
from sympy.core.relational import Relational

from proofs_check.kernel import rules
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.terms import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    Signs,
    Unproved,
    free_in,
    minus,
    put,
    relate,
)
from proofs_check.tactics import monotone
from proofs_check.tactics.forms import Form, factored, meaning, slack, straightened
from proofs_check.tactics.given import Given, Plan, Proof
from proofs_check.tactics.ranges import (
    as_line,
    sampled_signs,
    seems_zero,
    variables,
)
from proofs_check.tactics.steps import Ranges
from proofs_check.tactics.summation import simple_roots


def _place(segment: monotone.Segment, box: Ranges) -> float:
    """Where a box lies along the segment, from 0 to 1."""
    point = {
        x: (low + high) / 2
        if (high - low).is_finite
        else 2 * low + 99
        if low.is_finite
        else 2 * high - 99
        if high.is_finite
        else S.Zero
        for x, (low, high) in box.items()
    }
    x, low, high = (own.xreplace(point).evalf() for own in segment.span)
    if (
        (not x.is_Float and x != 0)
        or not all(own.is_extended_real and own.is_number for own in (low, high))
        or low == high
    ):
        return 0.0
    if low.is_infinite and high.is_infinite:
        return float(x / (8 + abs(x)) + 1) / 2
    return float(
        (x - low) / (x - low + 4)
        if high.is_infinite
        else 4 / (high - x + 4)
        if low.is_infinite
        else (x - low) / (high - low)
    )


def at_inner_points(given: Given, goal: Relational, forms: list[Form], box: Ranges, prove: Proof) -> Iterator[Plan]:
    """Cut the range of a variable where the term is 0 or stationary, so that this becomes an end."""
    value, order = slack(goal)[0], variables(given, goal)
    for x in order[::-1]:
        low, high = box.get(x, (S.Zero, S.Zero))
        nearby = [((low + high) / 2).limit_denominator(size) for size in (12, 1000)] if (high - low).is_finite else []
        for point in dict.fromkeys([*(own for own in order if own != x), *nearby, S.Zero, S.One]):
            at = put(value, {x: point}, evaluate=False)
            if (
                seems_zero(given, at)
                and given.is_open(relate(x, NONNEGATIVE, point))
                and len(sampled_signs(given, x - point)) == 2
            ):
                yield partial(given.cases, goal, relate(x, NONNEGATIVE, point), prove)
                return
    for x in order[::-1]:
        for form in forms:
            for point in monotone.stationary_points(given, form.goal.lhs, x):
                if len(sampled_signs(given, x - point)) == 2 and given.is_open(cut := relate(x, NONNEGATIVE, point)):
                    yield partial(given.cases, goal, cut, prove)
                    return
    # A point of equality that no single variable makes one: its coordinates are guessed.
    point = {x: ((low + high) / 2).limit_denominator(12) for x, (low, high) in box.items() if (high - low).is_finite}
    if len(point) > 1 and seems_zero(given, put(value, point, evaluate=False)):
        inner = [x for x in order if x in point and len(sampled_signs(given, x - point[x])) == 2]
        yield from (partial(given.cases, goal, relate(x, NONNEGATIVE, point[x]), prove) for x in inner[:1])


def near_ends(given: Given, goal: Relational, forms: list[Form], box: Ranges, prove: Proof) -> Iterator[Plan]:
    """Cut off a piece at the end where enclosures fail, on which a derivative seems to keep its sign."""
    places = [(_place(own, box), own) for x in variables(given, goal) for own in monotone.segments(given, x)[:1]]
    for place, segment in sorted(places, key=lambda own: min(own[0], 1 - own[0])):
        for cut in monotone.cuts_toward(segment, place > 0.5) if abs(place - 0.5) > 0.3 else ():
            near = given.also(cut)
            if any(next(monotone.attempts(near, form.goal, cut.lhs), None) for form in forms):
                yield partial(given.cases, goal, cut, prove)
                break


def blown_up(given: Given, goal: Relational, box: Ranges, prove: Proof) -> Iterator[Plan]:
    """At a corner, the nearer variable is written as a share of the farther, which makes the corner a face."""
    corner = []
    for x in variables(given, goal):
        for segment in monotone.segments(given, x)[:1]:
            place = _place(segment, box)
            end = segment.span[1 + (place > 0.5)]
            corner += [(x, end, -1 if place > 0.5 else 1)] * bool(abs(place - 0.5) > 0.45 and end.is_Rational)

    def as_share(here: Given, _: Relational, small: tuple[Symbol, Expr, int], large: tuple[Symbol, Expr, int]) -> Fact:
        (x, a, side), distance, share = small, large[2] * (large[0] - large[1]), Dummy("s", real=True)
        values = {x: a + side * share * distance}
        others = [put(own, values) for own in here.where if x not in free_in(own)]
        where = [*others, relate(share, NONNEGATIVE), relate(share, NONPOSITIVE, 1)]
        with suppress(Unproved):
            inner = here.under(where)
            where += [own for own in (put(own, values) for own in here.where) if not inner.knows(own)]
        fact = prove(here.under(where), put(goal, values))
        return here.so(goal, rules.substitute(here.domain, fact, {share: side * (x - a) / distance}))

    def ordered(here: Given, _: Relational, small: tuple[Symbol, Expr, int], large: tuple[Symbol, Expr, int]) -> Fact:
        at_corner = relate(large[0], NONPOSITIVE if large[2] > 0 else NONNEGATIVE, large[1])
        away = partial(as_share, small=small, large=large)
        return here.cases(goal, at_corner, prove, away) if here.is_open(at_corner) else away(here, goal)

    for first, second in combinations(corner, 2):
        if seems_zero(given, put(slack(goal)[0], {first[0]: first[1], second[0]: second[1]})) and not any(
            own[0].is_Dummy and own[0].name == "s" for own in corner
        ):
            nearer = relate(first[2] * (first[0] - first[1]), NONPOSITIVE, second[2] * (second[0] - second[1]))
            yield partial(
                given.cases,
                goal,
                nearer,
                partial(ordered, small=first, large=second),
                partial(ordered, small=second, large=first),
            )
            return


def at_crossing(given: Given, goal: Relational, condition: Relational, prove: Proof) -> Iterator[Plan]:
    """A curved condition on one variable, as a cut at its root."""
    x, *others = sorted(free_in(condition), key=str) or [None]
    if x is None or others or as_line(condition, x):
        return

    def on_one_side(here: Given, _: Relational) -> Fact:
        signs = NONPOSITIVE if -1 in sampled_signs(here, minus(*condition.args)) else NONNEGATIVE
        decided = prove(here, relate(condition.lhs, signs, condition.rhs))
        return here.so(goal, decided, prove(here, straightened(here, goal, here.knowing(decided).knows)))

    with suppress(Unproved):
        gaps = [meaning(own) for own, _ in factored(given, minus(*condition.args))[1]]
        simple = (own for own in gaps if own.has(x) and (own.is_polynomial(x) or own.count(x) == 1))
        for root in (root for own in simple for root in simple_roots(own, x)):
            if len(sampled_signs(given, x - root)) == 2:
                yield partial(given.cases, goal, relate(x, NONNEGATIVE, root), on_one_side)
                return


def on_either_side(given: Given, goal: Relational, apart: Relational, prove: Proof) -> Fact:
    """A hypothesis a ≠ b, as the two cases a > b and a < b."""

    def side(here: Given, _: Relational, signs: Signs) -> Fact:
        where = [relate(apart.lhs, signs, apart.rhs) if own == apart else own for own in given.where]
        return here.so(goal, prove(here.under(where), goal))

    return given.cases(
        goal, relate(apart.lhs, POSITIVE, apart.rhs), partial(side, signs=POSITIVE), partial(side, signs=NEGATIVE)
    )
