"""Roots and extremes against sympy's own."""

import random
from functools import reduce

from hypothesis import given
from hypothesis import strategies as st
from sympy import QQ, Poly, Rational, cancel, oo, real_roots
from sympy.abc import t

import verify
from tests.families import one_item
from tests.support import hard_cases, met
from verify.parametric.polynomials import evaluated, multiply
from verify.parametric.roots import roots_between

_FACTORS = [
    (-1, 1),
    (-1, 2),
    (-2, 0, 1),
    (-1, 1, 1),
    (-1, 1, 0, 1),
    (1, -3, 0, 1),
    (1, 0, 1),
    (-99, 70),
    (0, 1),
    (3, 1),
]


def product_of_factors(rng):
    return reduce(multiply, rng.choices(_FACTORS, k=rng.randint(1, 4)))


def near(left, right):
    return abs((left - right).evalf(50, chop=True)) < 1e-40


def check_roots(seed):
    rng = random.Random(seed)
    polynomials, high = [product_of_factors(rng) for _ in range(2)], rng.choice([None, 1, 2])
    found = [list(roots_between(own, QQ(0), high and QQ(high))) for own in polynomials]
    for left in found[0]:
        for right in found[1]:
            same = near(left.exact, right.exact)
            assert left.compare(right) == (0 if same else 1 if left.exact > right.exact else -1)
            met(shared_irrational=same and not left.exact.is_Rational)
    for own, roots in zip(polynomials, found, strict=True):
        expected = [root for root in dict.fromkeys(real_roots(Poly(own[::-1], t))) if 0 < root < (high or oo)]
        assert all(near(root.exact, other) for root, other in zip(roots, expected, strict=True))


def check_extremes(seed):
    rng = random.Random(seed)
    above, below = (evaluated(product_of_factors(rng), t) for _ in range(2))
    function = cancel(above / (1 + below**2))
    found = verify.piecewise(lambda member: _at(function, member.parameter_value), one_item(1, high=2))
    slope = Poly(function.diff(t).as_numer_denom()[0], t).sqf_part()
    turns = [low for low, _ in slope.intervals(inf=0, sup=2, eps=Rational(1, 10**30), sqf=True, fast=True)]
    values = [_at(function, Rational(point)) for point in (0, 2, *turns)]
    assert near(found.infimum.value, min(values)) and near(found.supremum.value, max(values))
    met(inside=found.supremum.attained or found.infimum.attained)


def _at(function, value):
    above, below = (sum(c * value**n for (n,), c in Poly(own, t).terms()) for own in function.as_numer_denom())
    return above / below


@hard_cases(shared_irrational=2)
@given(st.integers(0, 10**6))
def test_roots_equal_sympys(seed):
    check_roots(seed)


def test_extremes_equal_those_at_sympys_turning_points():
    with hard_cases(inside=3):
        for seed in range(6):
            check_extremes(seed)


def test_equal_extremes_at_two_irrational_points_are_both_found():
    found = verify.piecewise(lambda member: _at((t**3 - 3 * t + 1) ** 2, member.parameter_value), one_item(1, high=2))
    assert (found.infimum.value, len(found.infimum.at)) == (0, 2)
    # Its two lowest points mirror each other, and their value is irrational.
    found = verify.piecewise(lambda member: _at(t**6 - 2 * t**2, member.parameter_value), one_item(1, low=-2, high=2))
    assert len(found.infimum.at) == 2 and near(found.infimum.value, -Rational(4, 3) * Rational(2, 3) ** Rational(1, 2))
