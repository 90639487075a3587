"""Where each variable lies under some hypotheses, and the signs of a term at sample points, which guide the search."""

from __future__ import annotations

import random
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, product
from typing import Any, NamedTuple

from sympy import Dummy, Expr, Rational, S, Symbol, cancel
from sympy.core.relational import Relational

from proofs_check.kernel.enclosures import Enclosures, possible_signs
from proofs_check.kernel.intervals import BITS, EVERYTHING, INFINITY, UNIT, Interval, subtract
from proofs_check.kernel.terms import (
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Signs,
    between,
    free,
    free_in,
    is_whole,
    minus,
    opposite,
    relate,
    signs_of,
)
from proofs_check.tactics.given import DISCRETE, Given, remembered
from proofs_check.tactics.steps import Ranges

# Sample points lie at these shares of a range, in units of 2^-20: next to its ends, and spread between them.
_WHOLE = 2**20
_NEAR_ENDS = (1, _WHOLE - 1, 2**10, _WHOLE - 2**10, 2**15, _WHOLE - 2**15)


class Bound(NamedTuple):
    """A variable is at least `end` if this is a `lower` bound, and otherwise at most."""

    end: Expr
    lower: bool
    closed: bool

    def on(self, x: Symbol) -> Relational:
        signs = NONNEGATIVE if self.closed else POSITIVE
        return relate(x, signs if self.lower else opposite(signs), self.end)


def variables(given: Given, *terms: Any) -> list[Symbol]:
    """Those of the hypotheses and terms, in the order in which they first occur."""
    return list(dict.fromkeys(x for own in (*given.where, *terms) for x in sorted(free_in(own), key=str)))


def masked(value: Expr, names: dict[Expr, Symbol]) -> Expr:
    """As a rational function, with a symbol from `names` for each other part. New parts are added to `names`."""
    if value.is_Rational or value.is_Symbol:
        return value
    if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer):
        return value.func(*(masked(part, names) for part in value.args))
    return names.setdefault(value, Dummy(f"t{len(names)}", real=True))


@lru_cache(maxsize=20_000)
def as_line(relation: Relational, x: Symbol) -> tuple[Expr, Expr] | None:
    """The slope in x of its left side minus its right, and the root, if that difference is linear in x."""
    if relation.lhs == x and x not in free_in(relation.rhs):
        return S.One, relation.rhs
    names: dict[Expr, Symbol] = {}
    difference = masked(relation.lhs, names) - masked(relation.rhs, names)
    if x in free(names) or not difference.has(x) or (slope := cancel(difference.diff(x))).has(x) or slope == 0:
        return None
    back = {name: part for part, name in names.items()}
    root = x - difference / slope
    return slope.xreplace(back), (
        root.expand() if slope.is_Rational and root.is_polynomial() else cancel(root)
    ).xreplace(back)


@remembered
def bounds(given: Given, x: Symbol) -> list[Bound]:
    """Those that the hypotheses state, where they are linear in x."""
    found = []
    for relation in given.where:
        if x in free_in(relation) and (signs := signs_of(relation)) != NONZERO and (line := as_line(relation, x)):
            slope, end = line
            rising = slope > 0 if slope.is_Rational else given.knows(relate(slope, POSITIVE))
            if (rising or slope.is_Rational or given.knows(relate(slope, NEGATIVE))) and x not in free_in(end):
                for lower in (True, False) if signs == ZERO else ((1 in signs) == bool(rising),):
                    whole = x.is_integer and 0 not in signs and is_whole(end)
                    found.append(Bound(end + (1 if lower else -1) * int(bool(whole)), lower, bool(0 in signs or whole)))
    return found


def _rational(end: Any, upward: bool) -> Expr:
    """A short number on the outer side of an interval's end."""
    if abs(end) > UNIT << 200:
        return S.Infinity if upward else S.NegativeInfinity
    cut = BITS - 40
    return Rational(-(-end >> cut) if upward else end >> cut, 2**40)


@remembered
def hull(given: Given) -> Ranges:
    """Rational or infinite ends for each variable, which the kernel can confirm."""
    ranges = dict.fromkeys(variables(given), (S.NegativeInfinity, S.Infinity))
    numbers = Enclosures({}, given.steps.spend)
    for _ in range(min(len(ranges), 3)):
        for x in ranges:
            for end, lower, closed in sorted(bounds(given, x), key=lambda own: not own.end.is_Rational):
                box = {y: (numbers.value(a)[0], numbers.value(b)[1]) for y, (a, b) in ranges.items()}
                new = end if end.is_Rational else _rational(numbers.moved(box).value(end)[not lower], not lower)
                if x.is_integer and new.is_Rational:
                    inward = int(new.is_Integer and end.is_Rational and not closed)
                    new = new.ceiling() + inward if lower else new.floor() - inward
                low, high = ranges[x]
                better = new > low if lower else new < high
                if better and (end.is_Rational or given.knows(Bound(new, lower, True).on(x))):
                    ranges[x] = (new, high) if lower else (low, new)
    return ranges


def without(given: Given, *dropped: Symbol) -> Given:
    """The hypotheses on the other variables, with the ranges that the dropped ones gave them."""
    kept = [own for own in given.where if not free_in(own) & set(dropped)]
    linked = free(own for own in given.where if own not in kept) - set(dropped)
    more = []
    for x in sorted(linked, key=str):
        for bound in between(hull(given)[x][0], x, hull(given)[x][1]):
            strict = relate(x, signs_of(bound) - ZERO, bound.rhs)
            if (bound not in kept and strict not in kept) or (not x.is_integer and strict not in kept):
                more.append(strict if not x.is_integer and given.knows(strict) else bound)
    simple = [own for own in kept if len(free_in(own)) == 1 and own.lhs.is_Symbol and own.rhs.is_Rational]
    return given.under([*simple, *more, *kept])


def _drawn(span: Interval, share: int, whole: bool) -> int:
    low, high = span
    share = min(max(share, int(low == -INFINITY)), _WHOLE - int(high == INFINITY))
    if low == -INFINITY and high == INFINITY:
        far = _drawn((0, INFINITY), abs(2 * share - _WHOLE), whole)
        return far if 2 * share > _WHOLE else -far
    if low == -INFINITY:
        return -_drawn((-high, INFINITY), _WHOLE - share, whole)
    point = low + (
        UNIT * share // (_WHOLE - share) * (1 + 8 * share // _WHOLE)
        if high == INFINITY
        else (high - low) * share // _WHOLE
    )
    return int((point + UNIT // 2) >> BITS << BITS if whole else point)


@lru_cache(maxsize=16)
def _shares(size: int) -> list[list[int]]:
    if size <= 1:
        return [[own] for own in (0, _WHOLE, *_NEAR_ENDS, *range(_WHOLE // 48, _WHOLE, _WHOLE // 24))] if size else [[]]
    rng = random.Random(0)

    def share() -> int:
        return rng.choice([*_NEAR_ENDS[:2], rng.choice(_NEAR_ENDS), *rng.sample(range(1, _WHOLE), 3)])

    corners = [list(own) for own in islice(product((0, _WHOLE), repeat=size), 16)]
    return corners + [[share() for _ in range(size)] for _ in range(30 * min(size, 4))]


def _is_small(point: Enclosures) -> bool:
    """Whether sums and factorials are quick to evaluate there."""
    return all(abs(low) <= 50 * UNIT for x, (low, _) in point.box.items() if x.is_integer)


@remembered
def samples(given: Given, symbols: tuple[Symbol, ...]) -> list[Enclosures]:
    """Points at which the hypotheses hold, as far as enclosures can tell. Many lie next to the boundary."""
    numbers, points = Enclosures({}, given.steps.spend, 12), {}
    counting = any(own.has(*DISCRETE) for own in given.where)
    for shares in _shares(len(symbols)):
        point: dict[Symbol, Interval] = {}
        for x, share in zip(symbols, shares, strict=True):
            first, last = hull(given).get(x, (S.NegativeInfinity, S.Infinity))
            low, high, so_far = numbers.value(first)[0], numbers.value(last)[1], numbers.moved(point)
            for end, lower, _ in bounds(given, x):
                if free_in(end) <= set(point) and abs((at := so_far.value(end))[lower]) != INFINITY:
                    low, high = (max(low, at[1]), high) if lower else (low, min(high, at[0]))
            point[x] = (_drawn((low, max(low, high)), share, bool(x.is_integer)),) * 2
        here = numbers.moved(point)
        if counting and not _is_small(here):
            continue
        differences = ((signs_of(own), subtract(*map(here.value, own.args))) for own in given.where)
        if all(at != EVERYTHING and signs & possible_signs(at) for signs, at in differences):
            points[tuple(point.values())] = here
    return list(points.values())


def sampled_values(given: Given, value: Expr) -> Iterator[Interval]:
    """Its enclosures at the sample points."""
    points = samples(given, tuple(variables(given, value)))
    return (point.value(value) for point in points if not value.has(*DISCRETE) or _is_small(point))


def sampled_signs(given: Given, value: Expr) -> Signs:
    """The signs other than 0 that it is seen to have."""
    seen: set[int] = set()
    for low, high in sampled_values(given, value):
        seen |= {1} if low > 0 else {-1} if high < 0 else set()
        if len(seen) == 2:
            break
    return frozenset(seen)


def seems_false(given: Given, goal: Relational) -> bool:
    """Whether it fails at a sample point."""
    values = sampled_values(given, minus(*goal.args))
    return any(not possible_signs(own) & signs_of(goal) for own in values)


def seems_zero(given: Given, value: Expr) -> bool:
    """Whether it is 0 at the sample points, as far as enclosures can tell."""
    narrow = False
    for low, high in sampled_values(given, value):
        if low > 0 or high < 0:
            return False
        narrow = narrow or high - low < UNIT >> 10
    return narrow
