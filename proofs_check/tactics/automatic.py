"""The search behind `formula`: it looks at what a goal contains, and tries the methods that fit in turn."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from sympy import Expr, Integral, Limit, Product, S, Sum, ceiling, floor
from sympy.core.relational import Relational

from proofs_check.kernel import rules
from proofs_check.kernel.domain import Domain
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.terms import (
    BINDERS,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Recursion,
    Unproved,
    Where,
    equations_of,
    free_in,
    is_rational,
    minus,
    opened,
    put,
    relate,
    require,
    signs_of,
)
from proofs_check.tactics import integers, integrals, series, summation, tails
from proofs_check.tactics.boxes import by_bisection
from proofs_check.tactics.given import DISCRETE, Given, NeedsCases, Proof, by_algebra, outermost, turning_points
from proofs_check.tactics.induction import by_algebra_and_induction, directly, least
from proofs_check.tactics.programs import by_duality, is_linear_program
from proofs_check.tactics.proposer import Proposals, Searches
from proofs_check.tactics.ranges import hull, sampled_signs, seems_false, seems_zero, variables
from proofs_check.tactics.steps import STEPS, OutOfSteps, Stuck
from proofs_check.tactics.variables import edges, fixed_variable, rewritten

__all__ = ["STEPS", "Stuck", "automatically", "searching"]

_FEW_VARIABLES, _SMALL_CASES, _GLANCE = 6, 64, 40_000


def _value_of(given: Given, whole: Expr) -> Fact:
    if isinstance(whole, Limit):
        return series.closed_limit(given, whole)
    if isinstance(whole, Integral):
        return integrals.closed_integral(given, whole)
    if opened(whole)[3] is S.Infinity:
        require(isinstance(whole, Sum), "no rule knows the infinite product {}", whole)
        return series.closed_series(given, whole)
    with suppress(Unproved):
        return series.as_harmonic(given, whole)
    given.steps.spend(20_000)
    return summation.closed_form(given, whole)


def _converges(given: Given, whole: Expr) -> Fact:
    same = relate(whole, ZERO, whole)

    def defined(here: Given, _: Relational) -> Fact:
        here.domain.require_defined(whole)
        return here.so(same)

    try:
        return given.value_of(whole)
    except NeedsCases as needed:
        return given.cases(same, needed.condition, defined)
    except Unproved:
        pass
    require(isinstance(whole, Sum | Integral), "{} may not converge", whole)
    with suppress(Unproved):
        return tails.converging(given, whole)
    for majorant in integrals.majorants(whole):
        with suppress(Unproved), given.steps.at_most(5 * _GLANCE):
            return integrals.dominated(given, whole, majorant)[0]
    for edge in islice(edges(given, same), 1):
        return given.cases(same, edge, defined)
    raise Unproved(f"{whole} may not converge")


def _by_closed_forms(given: Given, goal: Relational) -> Fact:
    equations = []
    for whole in dict.fromkeys(outermost(goal, (*BINDERS, Limit))):
        try:
            if not (isinstance(whole, Sum | Product) and not free_in(whole) and opened(whole)[3].is_Integer):
                equations.append(given.value_of(whole))
        except NeedsCases as needed:
            return given.cases(goal, needed.condition, Given.prove)
        except Unproved:
            continue
    require(equations, "no closed form was found")
    return rewritten(given, goal, equations, Given.prove)


def _from_both_sides(given: Given, goal: Relational) -> Fact:
    if signs_of(goal) == ZERO:
        return given.so(goal, *(given.prove(relate(goal.lhs, own, goal.rhs)) for own in (NONNEGATIVE, NONPOSITIVE)))
    seen = sampled_signs(given, minus(*goal.args))
    require(len(seen) < 2, "{} changes its sign", minus(*goal.args))
    return given.so(goal, given.prove(relate(goal.lhs, NEGATIVE if seen == NEGATIVE else POSITIVE, goal.rhs)))


def _small_cases(given: Given, goal: Relational) -> Iterator[Proof]:
    """The first values of an integer apart from the rest, or the halves of a short range."""
    ranges = {n: hull(given)[n] for n in variables(given) if n.is_integer and n in free_in(goal)}
    short = [n for n, (low, high) in ranges.items() if 0 < high - low <= _SMALL_CASES]
    for n in short[:1] or sorted(ranges, key=lambda n: abs(ranges[n][0]))[:1]:
        low, high = ranges[n]
        last = (low + high) // 2 if short else low + abs(low) // 2 if low.is_finite else S.NegativeOne
        if (short or last < _SMALL_CASES) and last < high:
            yield partial(Given.cases, condition=relate(n, NONPOSITIVE, last), holding=Given.prove)


def _inductions(given: Given, goal: Relational) -> Iterator[Proof]:
    growing = integers.discrete_parts(goal, DISCRETE)
    for n in variables(given, goal)[::-1]:
        if n.is_integer and any(n in free_in(own) for own in growing) and (start := least(given, n)) is not None:
            depths = [len(equations_of(own.func)[1]) for own in growing if isinstance(own, Recursion)]
            for depth in sorted({1, *depths}, reverse=signs_of(goal) != ZERO):
                yield partial(integers.by_induction, n=n, start=start, depth=depth)


def _plans(given: Given, goal: Relational) -> Iterator[tuple[float, Proof]]:
    """Each method, with the share of the remaining steps that it may use."""
    ordered, discrete = signs_of(goal) not in (ZERO, NONZERO), integers.discrete_parts(goal)
    whole = any(n.is_integer for n in free_in(goal))
    finite_sums = goal.has(Sum, Product) and not goal.has(Integral, Limit, S.Infinity)
    if ordered and finite_sums:
        yield 0.3, tails.by_integral_comparison
    if finite_sums:
        yield 0.1 if ordered else 0.25, directly
    if ordered and goal.has(Product):
        yield from ((0.3, own) for own in _inductions(given, goal))
    if ordered and goal.has(S.Infinity):
        yield 0.2, tails.by_telescoping_the_bound
    if goal.has(*BINDERS, Limit):
        yield 0.4 if finite_sums else 0.7, _by_closed_forms
    if goal.has(Recursion):
        yield 0.5, partial(integers.unfolded, prove=Given.prove)
    if ordered:
        yield from ((0.4, own) for own in tails.by_tails(goal) if goal.has(S.Infinity))
        yield from ((0.7, own) for own in tails.by_singular_ends(given, goal))
    if ordered and (whole or discrete):
        finite = all(high - low < S.Infinity for low, high in hull(given).values())
        yield 0.5, lambda here, _: by_bisection(here, goal, here.steps.left if finite else _GLANCE / 4)
    for n, modulus in islice(integers.moduli(goal), 1):
        yield 0.5, partial(integers.by_parity, n=n, modulus=modulus)
    if ordered and not discrete:
        yield 0.8 if whole else 0.95, integers.over_the_reals
    if signs_of(goal) == NONZERO:
        yield 0.7, _from_both_sides
    if discrete or not ordered:
        yield 0.03 if ordered else 0.1, by_algebra
    if not ordered or (whole and is_rational(goal)):
        yield 0.5, by_algebra_and_induction
    if discrete and (ordered or goal.has(Recursion)):
        yield from ((0.3, own) for own in _inductions(given, goal))
        yield 0.6, integers.by_asymptotic_series
        yield from ((0.5, own) for own in tails.by_tails(goal) if not goal.has(S.Infinity))
        yield 0.5, integers.by_bounds
    if not ordered:
        for condition in islice(filter(given.is_open, turning_points(goal, powers=False)), 1):
            yield 0.9, partial(Given.cases, condition=condition, holding=Given.prove)
        if signs_of(goal) == ZERO and not (discrete or is_rational(goal)):
            yield 0.7, _from_both_sides
    elif discrete or whole:
        yield 0.15, partial(by_algebra_and_induction, depth=1)
    yield from ((0.9, own) for own in _small_cases(given, goal))
    if goal.has(*BINDERS, Limit, floor, ceiling) or whole:
        for edge in islice((own for own in edges(given, goal) if not own.lhs.is_integer or free_in(own.rhs)), 1):
            yield 0.9, partial(Given.cases, condition=edge, holding=Given.prove)
    if ordered and not (discrete or whole):
        yield 0.9, by_algebra_and_induction


def _search(given: Given, goal: Relational) -> Fact:
    if isinstance(goal.lhs, Limit) and signs_of(goal) == ZERO and goal.has(Recursion, Integral, Sum):
        try:
            given.value_of(goal.lhs)
        except Unproved:
            return series.by_squeezing(given, goal)
    given.domain.require_relation(goal)
    ordered = signs_of(goal) not in (ZERO, NONZERO)
    if len(variables(given, goal)) > _FEW_VARIABLES and is_linear_program(given, goal):
        return by_duality(given, goal) if ordered else _from_both_sides(given, goal)
    with suppress(Unproved), given.steps.at_most(_GLANCE):
        return rules.algebra(given.domain, goal, hard=False)
    if fixed := fixed_variable(given, goal, Given.prove):
        return fixed()
    failure = Stuck("no method that was tried gives it")
    if goal.has(Limit, Integral) or not seems_false(given, goal):
        for share, plan in _plans(given, goal):
            try:
                with given.steps.at_most(share * given.steps.left):
                    return rules.require_proof(given.domain, goal, plan(given, goal))
            except Stuck as stuck:
                failure = failure if failure.boxes else stuck
            except Unproved:
                continue
            except OutOfSteps:
                if not failure.boxes:
                    raise
                break
    raise failure


def _prove(domain: Domain, goal: Relational) -> Fact:
    return Given(domain).once(("goal", goal), partial(_search, Given(domain), goal))


def _side_condition(domain: Domain, goal: Relational) -> Fact:
    """Many of the kernel's questions have the answer no, which the sample points show at once."""
    given, signs = Given(domain), signs_of(goal)
    if not goal.has(*BINDERS, Limit, Recursion):
        given = given.under(own for own in given.where if not own.has(*BINDERS, Limit, Recursion))
    seen = sampled_signs(given, minus(*goal.args))
    require(signs != ZERO and len(seen) < 2 and not seems_false(given, goal), "{} seems false", goal)
    for edge in edges(given, goal) if 0 not in signs else ():
        require(
            not seems_zero(given, put(minus(*goal.args), {edge.lhs: edge.rhs}, evaluate=False)),
            "{} fails at an end",
            goal,
        )
    return given.prove(goal)


_SEARCHES = Searches(
    _prove,
    _side_condition,
    lambda domain, whole: Given(domain).once(("value", whole), partial(_value_of, Given(domain), whole)),
    lambda domain, whole: _converges(Given(domain), whole),
)


def searching(where: Where) -> Given:
    """The kernel's rules under these hypotheses, with every search at their disposal."""
    return Given(Domain(Proposals(_SEARCHES)).also(*where))


def _explained(stuck: Stuck, goal: Relational) -> Stuck:
    """In the goal's own symbols, whose names the search keeps where it takes an integer for a real."""
    symbols = {x.name: x for x in free_in(goal)}
    boxes = [{symbols[x.name]: span for x, span in box.items() if x.name in symbols} for box in stuck.boxes]
    places = [
        f"{x} ≈ {float(low if low.is_finite else high):.6g}"
        if (high - low).is_finite
        else f"{x} → {'∞' if high.is_infinite else '-∞'}"
        for box in boxes[:1]
        for x, (low, high) in box.items()
    ]
    near = f"neither enclosures nor derivatives settle it near {', '.join(places)}"
    return Stuck(near if places else stuck.reason, [box for box in boxes if box])


def automatically(given: Given, goal: Relational, steps: int = STEPS) -> Fact:
    """A proof of the goal that is found within this many steps of work, or else `Stuck`."""
    try:
        with given.steps.at_most(steps):
            return given.prove(goal)
    except Stuck as stuck:
        raise _explained(stuck, goal) from None
    except Unproved as failure:
        raise Stuck(str(failure)) from None
