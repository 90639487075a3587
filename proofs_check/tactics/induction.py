"""The search for a proof by algebra, telescoping, recurrences and induction, tried in turn."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from sympy import E, Expr, Pow, Product, Sum, Symbol, exp, log
from sympy.core.relational import Relational

from proofs_check.kernel.facts import Fact
from proofs_check.kernel.terms import (
    BINDERS,
    NONNEGATIVE,
    NONPOSITIVE,
    ZERO,
    Unproved,
    free,
    is_whole,
    opened,
    put,
    relate,
    require,
    signs_of,
)
from proofs_check.tactics.given import Given, Proof, by_algebra, outermost
from proofs_check.tactics.powers import power_above_tangent, power_grows
from proofs_check.tactics.summation import closed_form, recurrence
from proofs_check.values import near_roots

_SMALL_CASES = 6


def _attempts(*makers: partial[Fact]) -> Iterator[Fact]:
    for make in makers:
        with suppress(Unproved):
            yield make()


def _tangents(given: Given, goal: Relational) -> list[Fact]:
    """1 + z ≤ e^z at plus and minus each exponent and logarithm in the goal, and a bound on each power."""
    points = dict.fromkeys(own.args[0] if own.func is exp else own for own in outermost(goal, (exp, log)))
    facts = [*_attempts(*(partial(given.tangent, sign * z) for z in points if z.free_symbols for sign in (1, -1)))]
    for power in outermost(goal, Pow) if signs_of(goal) != ZERO else ():
        if is_whole(power.exp) and not power.exp.is_Integer:
            facts += _attempts(partial(_power_below_exp if goal.has(exp, E) else _bernoulli, given, *power.args))
    return facts


def _bernoulli(given: Given, base: Expr, n: Expr) -> Fact:
    return given.at_least(base**n, 1 + n * (base - 1), given.use(power_above_tangent, x=base, y=1, n=n))


def _power_below_exp(given: Given, base: Expr, n: Expr) -> Fact:
    grows = given.use(power_grows, x=base, y=exp(base - 1), n=n)
    return given.at_least(exp(n * (base - 1)), base**n, given.tangent(base - 1), grows)


def _wholes(goal: Relational) -> list[Expr]:
    return list(dict.fromkeys(outermost(goal, (Sum, Product))))


def directly(given: Given, goal: Relational, *facts: Fact) -> Fact:
    """By algebra, with closed forms of the sums and tangents to exp if they are needed."""
    with suppress(Unproved):
        return given.so(goal, *facts)
    more = [*_attempts(*(partial(closed_form, given, whole) for whole in _wholes(goal))), *_tangents(given, goal)]
    require(more, "{} does not follow", goal)
    return given.so(goal, *facts, *more)


def least(given: Given, n: Symbol) -> Expr | None:
    """The greatest lower bound on n that a hypothesis gives."""
    bounds = []
    for own in given.where:
        line = (own.lhs - own.rhs).as_poly(n)
        if line is not None and line.degree() == 1 and abs(line.LC()) == 1:
            bounds += [-line.TC() / line.LC() + more for more in (1, 0)]
    valid = [bound for bound in bounds if given.knows(relate(n, NONNEGATIVE, bound))]
    return next((a for a in valid if all(given.knows(relate(a, NONNEGATIVE, b)) for b in valid)), None)


def _grown(given: Given, goal: Relational, n: Symbol) -> Iterator[Fact]:
    """For each sum or product in the goal, a fact that ties its value at n + 1 to its value at n."""
    for whole in _wholes(goal):
        body, _, low, high = opened(whole)
        later = put(whole, {n: n + 1})
        if n not in body.free_symbols:
            if n in low.free_symbols:
                yield given.split(whole, put(low, {n: n + 1}) - 1)
            if n in whole.free_symbols:
                yield given.split(later, high)
        else:
            require(isinstance(whole, Sum) and signs_of(goal) == ZERO, "the terms of {} depend on {}", whole, n)
            yield from recurrence(given, goal, whole, n)


def _by_induction(given: Given, goal: Relational, n: Symbol, start: Expr) -> Fact:
    def step(given: Given, later: Relational) -> Fact:
        facts = list(_grown(given, goal, n))
        with suppress(Unproved):
            return directly(given, later, *facts)
        if signs_of(goal) in (NONNEGATIVE, NONPOSITIVE):
            # The slack at n + 1 is at least a multiple of the slack at n.
            old, new = (own.gts - own.lts for own in (goal, later))
            bases = (own.base for own in outermost(goal, Pow) if n in own.exp.free_symbols)
            for multiple in (1, *bases):
                with suppress(Unproved):
                    return given.so(later, given.descending(new, multiple * old, 0, by=facts))
        # A logarithm grows by the logarithm of a quotient, which the tangent bounds.
        growth = [put(own, {n: n + 1}) - own for own in outermost(goal, log)]
        require(growth, "the step from {} to {} + 1 does not follow", n, n)
        return given.so(later, *facts, *(given.tangent(sign * z) for z in growth for sign in (1, -1)))

    return given.induction(goal, n, start, partial(by_algebra_and_induction, depth=0), step)


def _after_small_cases(given: Given, goal: Relational, n: Symbol, start: Expr, count: int, rest: Proof) -> Fact:
    if not count:
        return rest(given, goal)
    later = partial(_after_small_cases, n=n, start=start + 1, count=count - 1, rest=rest)
    return given.cases(goal, relate(start, NONNEGATIVE, n), partial(by_algebra_and_induction, depth=0), later)


def _between_roots(given: Given, goal: Relational, n: Symbol, cuts: list[Expr]) -> Fact:
    """No integer lies strictly between a root's floor and the next integer."""
    if not cuts:
        return given.so(goal)
    return given.cases(goal, relate(cuts[0], NONNEGATIVE, n), by_algebra, partial(_between_roots, n=n, cuts=cuts[1:]))


def _plans(given: Given, goal: Relational, depth: int) -> Iterator[Proof]:
    yield directly
    for n in goal.free_symbols if len(goal.free_symbols) == 1 else ():
        if n.is_integer and (roots := near_roots(goal.lhs - goal.rhs, n)):
            yield partial(_between_roots, n=n, cuts=roots)
    inner = [own for own in outermost(goal, Expr) if isinstance(own, BINDERS) or own.is_Function or own.is_Pow]
    growing = free(own.exp if own.is_Pow else own for own in inner)
    ends = free(opened(whole)[3] for whole in _wholes(goal))
    counters = sorted((n for n in goal.free_symbols if n.is_integer), key=lambda n: (n not in ends, n.name))
    starts = [(n, start) for n in counters if (start := least(given, n)) is not None]
    for count in (0, 1, 2, _SMALL_CASES) if depth else (0,):
        for n, start in starts:
            rests: list[Proof] = [directly] * bool(count)
            if n in growing and depth:
                rests.append(partial(_by_induction, n=n, start=start + count))
            yield from (partial(_after_small_cases, n=n, start=start, count=count, rest=rest) for rest in rests)


def by_algebra_and_induction(given: Given, goal: Relational, depth: int = 1) -> Fact:
    """Closed forms, tangents and induction, each of which ends in algebra."""
    for plan in islice(_plans(given, goal, depth), 20):
        with suppress(Unproved):
            return plan(given, goal)
    raise Unproved("no rule that was tried gives it")
