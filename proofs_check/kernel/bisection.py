"""The rule that proves an inequality on a box by cutting it up, until an enclosure settles each part."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

from sympy import Expr, S, Symbol
from sympy.core.relational import Relational

from proofs_check.kernel import intervals
from proofs_check.kernel.domain import Domain
from proofs_check.kernel.enclosures import Enclosures
from proofs_check.kernel.facts import Fact, _made
from proofs_check.kernel.intervals import BITS, UNIT, Interval
from proofs_check.kernel.terms import (
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    ZERO,
    between,
    free,
    is_variable,
    minus,
    negation,
    require,
    signs_of,
)


class Slack(NamedTuple):
    """A term that is nonnegative at every counterexample, or positive if `strict`."""

    term: Expr
    strict: bool


class Cut(NamedTuple):
    """Cut the box where a variable has this value, in units of 2^-128, and take one part first."""

    variable: Symbol
    at: int
    upper_first: bool


class Combination(NamedTuple):
    """Positive weights for some slacks, by their places, whose sum is too small all over the box.

    With a `center` in the box, the sum is bounded by its value there and its slopes.
    """

    weights: Mapping[int, int]
    center: Mapping[Symbol, int] | None = None


def slacks(domain: Domain, goal: Relational) -> list[Slack]:
    """First that of the goal's negation, and then those of the hypotheses. An equation gives two."""
    found = []
    for relation in (negation(goal), *domain.where):
        signs, (left, right) = signs_of(relation), relation.args
        found += [Slack(minus(left, right), 0 not in signs)] * (signs <= NONNEGATIVE)
        found += [Slack(minus(right, left), 0 not in signs)] * (signs <= NONPOSITIVE)
    return found


def excludes(box: Enclosures, known: Sequence[Slack], combination: Combination) -> bool:
    """Whether the combination shows that the box holds no counterexample."""
    weights, center = combination
    require(weights and all(type(own) is int and own > 0 for own in weights.values()), "a weight is not positive")

    def weighted(part: Callable[[Expr], Interval]) -> Interval:
        parts = (intervals.multiply((own, own), part(known[place].term)) for place, own in weights.items())
        return reduce(intervals.add, parts)

    def slope(x: Symbol) -> Interval | None:
        rough = any(len(box.coefficients(known[place].term, x, 2)) < 2 for place in weights)
        return None if rough else weighted(lambda own: box.coefficients(own, x, 2)[1])

    if center is None:
        total = weighted(box.value)
    else:
        inside = all(type(center[x]) is int and low <= center[x] <= high for x, (low, high) in box.box.items())
        require(inside, "the center lies outside the box")
        total = weighted(box.moved({x: (center[x], center[x]) for x in box.box}).value)
        for x, (low, high) in box.box.items():
            if low < high:
                if (rate := slope(x)) is None:
                    return False
                total = intervals.add(total, intervals.multiply(rate, (low - center[x], high - center[x])))
    return bool(total[1] < 0 or (total[1] == 0 and any(known[place].strict for place in weights)))


def bisection(
    domain: Domain,
    goal: Relational,
    ranges: Mapping[Symbol, tuple[Expr, Expr]],
    choose: Callable[[Enclosures], Cut | Combination],
    accuracy: int,
) -> Fact:
    """An inequality holds if its variables stay in the ranges, and each part of that box excludes a counterexample.

    `choose` proposes what to do with each part, or raises an exception to give up.
    """
    require(signs_of(goal) not in (ZERO, NONZERO), "{} is no inequality", goal)
    domain.require_relation(goal)
    numbers, known = Enclosures({}, domain.proposer.spend, accuracy), slacks(domain, goal)
    first: dict[Any, Interval] = {}
    for x in sorted(free([goal, *domain.where]), key=str):
        low, high = ranges.get(x, (S.NegativeInfinity, S.Infinity))
        for bound in between(low, x, high):
            require(is_variable(x) and bound.rhs.is_Rational and domain.shows(bound), "{} may fail", bound)
        first[x] = numbers.value(low)[0], numbers.value(high)[1]
    parts = [numbers.moved(first)]
    while parts:
        step = choose(box := parts.pop())
        if isinstance(step, Cut):
            (x, at, upper_first), (low, high) = step, box.box[step.variable]
            # No integer lies strictly between one and the next.
            end, start = (at >> BITS << BITS, (at >> BITS << BITS) + UNIT) if x.is_integer else (at, at)
            require(type(at) is int and low <= at <= high and abs(at) < UNIT << 512, "a cut lies outside the box")
            halves = [box.moved({x: own}) for own in ((low, end), (start, high)) if own[0] <= own[1]]
            parts += halves if upper_first else halves[::-1]
        else:
            require(excludes(box, known, step), "a part of the box may hold a counterexample")
    return _made(domain.where, goal, "bisection")
