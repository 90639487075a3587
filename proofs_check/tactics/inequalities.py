"""The search for a proof of an inequality between elementary functions of a few real variables."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from sympy import Expr, Pow, Rational, S, Symbol, exp, log
from sympy.core.relational import Relational

from proofs_check.kernel import rules
from proofs_check.kernel.enclosures import Enclosures
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.identities import Atom
from proofs_check.kernel.intervals import UNIT, is_bounded
from proofs_check.kernel.terms import (
    NONNEGATIVE,
    NONZERO,
    Unproved,
    between,
    free_in,
    relate,
    replaced,
    require,
    signs_of,
)
from proofs_check.tactics import cuts, monotone
from proofs_check.tactics.boxes import by_bisection
from proofs_check.tactics.forms import Form, in_parts, meaning, open_factors, other_forms, slack, straightened
from proofs_check.tactics.given import BENT, Given, Plan, Proof, outermost, turning_points
from proofs_check.tactics.polynomials import by_ordering, without_a_root
from proofs_check.tactics.ranges import (
    as_line,
    bounds,
    hull,
    sampled_signs,
    sampled_values,
    seems_false,
    variables,
)
from proofs_check.tactics.steps import OutOfSteps, Ranges, Stuck
from proofs_check.tactics.variables import edges, fixed_variable, generalised, on_its_variables

_DEEPEST, _GLANCE, _ALGEBRA = 12, 6000, 150_000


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


def _with_crude_exponentials(given: Given, goal: Relational, prove: Proof) -> Iterator[Plan]:
    """Beside a logarithm, derivatives never get rid of e^x. If there is room, its range alone is enough."""
    numbers = Enclosures({}, given.steps.spend)
    box = numbers.moved({x: (numbers.value(a)[0], numbers.value(b)[1]) for x, (a, b) in hull(given).items()})
    part = next((own for own in outermost(goal, exp) if free_in(own)), None)
    if part is None or not goal.has(log) or not is_bounded(span := box.value(part)) or span[0] < UNIT >> 8:
        return
    w = given.fresh("exponential")
    within = between(Rational(256 * span[0] // UNIT, 256), w, Rational(256 * span[1] // UNIT + 1, 256))
    if not seems_false(given.also(*within), replaced(goal, {part: w})):
        facts = (prove(given, replaced(own, {w: part})) for own in within)
        yield lambda: generalised(given, goal, {part: w}, list(facts), prove)


def _by_algebra(given: Given, goal: Relational) -> Fact:
    with given.steps.at_most(_ALGEBRA):
        return rules.algebra(given.domain, goal)


def _plans(given: Given, goal: Relational, box: Ranges, prove: Proof) -> Iterator[Plan]:
    value, signs = slack(goal)
    if (straight := straightened(given, goal, given.knows)) != goal:
        yield lambda: given.so(goal, prove(given, straight))
        return
    for condition in filter(given.is_open, turning_points(goal, powers=False)):
        yield from cuts.at_crossing(given, goal, condition, prove)
        yield partial(given.cases, goal, condition, prove)
        return
    for apart in (own for own in given.where if signs_of(own) == NONZERO):
        yield partial(cuts.on_either_side, given, goal, apart, prove)
        return
    as_it_is = [] if goal.has(*BENT) else [Form(relate(value, signs), partial(given.so, goal))]
    # A variable in which the goal is linear, and whose bounds depend on others, is put at its worse bound at once.
    tied = [x for x in variables(given, goal)[::-1] if any(free_in(own.end) for own in bounds(given, x))]
    yield from islice(_by_derivatives(given, as_it_is, [x for x in tied if x.is_Dummy and as_line(goal, x)], prove), 1)
    yield from _with_crude_exponentials(given, goal, prove)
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
        yield partial(_by_algebra, given, goal)
        yield partial(by_ordering, given, goal, prove)
        yield from squared * (rational and len(free_in(goal)) > 1)
    before, after = other_forms(given, goal, factors[-1][0], prove)
    forms = list({own.goal: own for own in (*before, *as_it_is, *after)}.values())
    for form in forms:
        yield from _separately(given, form, prove)
    # A variable whose bounds depend on others goes first.
    order = sorted(variables(given, goal), key=lambda x: any(free_in(own.end) for own in bounds(given, x)))[::-1]
    yield from _by_derivatives(given, forms, order, prove)
    for form in (*before, *after):
        if form.goal != goal and _has_room(given, form.goal.lhs):
            yield lambda form=form: form.finish(by_bisection(given, form.goal, given.steps.left / 3))  # type: ignore[misc]
    yield from cuts.at_inner_points(given, goal, forms, box, prove)
    if len(order) > 1:
        yield from _by_derivatives(given, forms, order, prove, concave=True)
    yield from islice(cuts.near_ends(given, goal, forms, box, prove), 2)
    yield from cuts.blown_up(given, goal, box, prove)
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
        # Where the steps run out at the top, the box that would not close is the more useful reason.
        with suppress(Unproved, *[OutOfSteps] * (not depth)):
            for plan in _plans(given, goal, failure.boxes[0], prove):
                with suppress(Unproved), given.steps.at_most(given.steps.left * 0.8):
                    return rules.require_proof(given.domain, goal, plan())
    if roomy or given.steps.left <= 0:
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
