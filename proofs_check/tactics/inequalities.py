"""The search for a proof of an inequality between elementary functions of a few real variables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import combinations, islice

from sympy import Dummy, Expr, Pow, S, Symbol
from sympy.core.relational import Relational

from proofs_check.kernel import rules
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.identities import Atom
from proofs_check.kernel.intervals import UNIT
from proofs_check.kernel.terms import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    Signs,
    Unproved,
    free_in,
    minus,
    put,
    relate,
    require,
    signs_of,
)
from proofs_check.tactics import monotone
from proofs_check.tactics.boxes import by_bisection
from proofs_check.tactics.forms import Form, factored, in_parts, meaning, open_factors, other_forms, slack, straightened
from proofs_check.tactics.given import BENT, Given, Proof, turning_points
from proofs_check.tactics.polynomials import by_ordering, without_a_root
from proofs_check.tactics.ranges import (
    as_line,
    bounds,
    hull,
    sampled_signs,
    sampled_values,
    seems_false,
    seems_zero,
    variables,
)
from proofs_check.tactics.steps import Ranges, Stuck
from proofs_check.tactics.summation import simple_roots
from proofs_check.tactics.variables import edges, fixed_variable, on_its_variables

_DEEPEST, _GLANCE, _ALGEBRA = 12, 6000, 150_000
Plan = Callable[[], Fact]


def _has_room(given: Given, value: Expr) -> bool:
    """Whether the sample points keep the term away from 0, on a bounded domain."""
    bounded = all(
        low.is_finite and high.is_finite
        for low, high in (hull(given).get(x, (S.Infinity,) * 2) for x in free_in(value))
    )
    return bounded and all(high > UNIT >> 17 for _, high in sampled_values(given, value))


def _finished(form: Form, attempt: monotone.Attempt, prove: Proof) -> Fact:
    return form.finish(attempt(prove))


def _by_derivatives(
    given: Given, forms: list[Form], order: list[Symbol], prove: Proof, concave: bool = False
) -> Iterator[Plan]:
    for x in order:
        for form in forms:
            yield from (partial(_finished, form, own, prove) for own in monotone.attempts(given, form.goal, x, concave))


def _separately(given: Given, form: Form, prove: Proof) -> Iterator[Plan]:
    """A sum whose two parts have fewer variables, and are each nonnegative."""
    value, signs = slack(form.goal)
    for x in variables(given, value) if len(free_in(value)) > 1 else ():
        parts = in_parts(value, x)
        if all(own != 0 and free_in(own) < free_in(value) and -1 not in sampled_signs(given, own) for own in parts):
            goals = relate(parts[0], signs), relate(parts[1], NONNEGATIVE)
            yield lambda goals=goals: form.finish(given.so(form.goal, *(prove(given, own) for own in goals)))  # type: ignore[misc]
            return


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


def _at_inner_points(given: Given, goal: Relational, forms: list[Form], box: Ranges, prove: Proof) -> Iterator[Plan]:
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


def _near_ends(given: Given, goal: Relational, forms: list[Form], box: Ranges, prove: Proof) -> Iterator[Plan]:
    """Cut off a piece at the end where enclosures fail, on which a derivative seems to keep its sign."""
    places = [(_place(own, box), own) for x in variables(given, goal) for own in monotone.segments(given, x)[:1]]
    for place, segment in sorted(places, key=lambda own: min(own[0], 1 - own[0])):
        for cut in monotone.cuts_toward(segment, place > 0.5) if abs(place - 0.5) > 0.3 else ():
            near = given.also(cut)
            if any(next(monotone.attempts(near, form.goal, cut.lhs), None) for form in forms):
                yield partial(given.cases, goal, cut, prove)
                break


def _blown_up(given: Given, goal: Relational, box: Ranges, prove: Proof) -> Iterator[Plan]:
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


def _at_crossing(given: Given, goal: Relational, condition: Relational, prove: Proof) -> Iterator[Plan]:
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


def _on_either_side(given: Given, goal: Relational, apart: Relational, prove: Proof) -> Fact:
    """A hypothesis a ≠ b, as the two cases a > b and a < b."""

    def side(here: Given, _: Relational, signs: Signs) -> Fact:
        where = [relate(apart.lhs, signs, apart.rhs) if own == apart else own for own in given.where]
        return here.so(goal, prove(here.under(where), goal))

    return given.cases(
        goal, relate(apart.lhs, POSITIVE, apart.rhs), partial(side, signs=POSITIVE), partial(side, signs=NEGATIVE)
    )


def _by_algebra(given: Given, goal: Relational) -> Fact:
    with given.steps.at_most(_ALGEBRA):
        return rules.algebra(given.domain, goal)


def _plans(given: Given, goal: Relational, box: Ranges, prove: Proof) -> Iterator[Plan]:
    value, signs = slack(goal)
    if (straight := straightened(given, goal, given.knows)) != goal:
        yield lambda: given.so(goal, prove(given, straight))
        return
    for condition in filter(given.is_open, turning_points(goal, powers=False)):
        yield from _at_crossing(given, goal, condition, prove)
        yield partial(given.cases, goal, condition, prove)
        return
    for apart in (own for own in given.where if signs_of(own) == NONZERO):
        yield partial(_on_either_side, given, goal, apart, prove)
        return
    factors = open_factors(given, goal)
    goals = [relate(meaning(own), needed) for own, needed in factors]
    rational = bool(factors) and all(own.value is not None for own in factors[-1][0].atoms(Atom))
    if not goals or (goal not in goals and (rational or len(goals) > 1 or free_in(goals[-1]) < free_in(goal))):
        yield lambda: given.so(goal, *(prove(given, own) for own in goals))
        if rational or not goals:
            return
    if all(own.value is not None or own.meaning[0] is Pow for own in factors[-1][0].atoms(Atom)):
        core = relate(meaning(factors[-1][0]), signs)
        rootless = partial(without_a_root, given, core, factors[-1][0], prove)
        squared = [lambda: given.so(goal, *(prove(given, own) for own in goals[:-1]), rootless())]
        yield from squared * (not rational)
        yield partial(by_ordering, given, goal, prove)
        yield partial(_by_algebra, given, goal)
        yield from squared * (rational and len(free_in(goal)) > 1)
    before, after = other_forms(given, goal, factors[-1][0], prove)
    bent = goal.has(*BENT)
    as_it_is = [] if bent else [Form(relate(value, signs), partial(given.so, goal))]
    forms = list({own.goal: own for own in (*before, *as_it_is, *after)}.values())
    for form in forms:
        yield from _separately(given, form, prove)
    # A variable whose bounds depend on others goes first.
    order = sorted(variables(given, goal), key=lambda x: any(free_in(own.end) for own in bounds(given, x)))[::-1]
    yield from _by_derivatives(given, forms, order, prove)
    for form in (*before, *after):
        if form.goal != goal and _has_room(given, form.goal.lhs):
            yield lambda form=form: form.finish(by_bisection(given, form.goal, given.steps.left / 3))  # type: ignore[misc]
    yield from _at_inner_points(given, goal, forms, box, prove)
    if len(order) > 1:
        yield from _by_derivatives(given, forms, order, prove, concave=True)
    yield from islice(_near_ends(given, goal, forms, box, prove), 2)
    yield from _blown_up(given, goal, box, prove)
    for edge in islice(edges(given, goal), 1):
        yield partial(given.cases, goal, edge, prove)


def _search(given: Given, goal: Relational, depth: int) -> Fact:
    value, prove = slack(goal)[0], partial(inequality, depth=depth + 1)
    given.domain.require_relation(goal)
    require(not seems_false(given, goal), "it seems false")
    if given.knows(goal):
        return rules.algebra(given.domain, goal)
    if fixed := fixed_variable(given, goal, partial(inequality, depth=depth)):
        return fixed()
    roomy = _has_room(given, value)
    try:
        return by_bisection(given, goal, given.steps.left / 2 if roomy else _GLANCE * len(free_in(goal)) + _GLANCE)
    except Stuck as stuck:
        failure = stuck
    if depth < _DEEPEST:
        with suppress(Unproved):
            for plan in _plans(given, goal, failure.boxes[0], prove):
                with suppress(Unproved), given.steps.at_most(given.steps.left * 0.7):
                    return rules.require_proof(given.domain, goal, plan())
    if roomy:
        raise failure
    return by_bisection(given, goal, given.steps.left / 2 if depth <= 1 else 5 * _GLANCE)


def inequality(given: Given, goal: Relational, depth: int = 0) -> Fact:
    """By enclosures where there is room, and by derivatives near the points of equality and the infinite ends."""
    given = on_its_variables(given, goal)
    earlier: list[Fact] = given.proposals.proofs.setdefault(goal, [])
    for fact in earlier:
        if all(map(given.knows, fact.where)):
            return fact
    earlier.append(fact := given.once(("inequality", goal), partial(_search, given, goal, depth)))
    return fact
