"""Results for every value of a parameter."""

import pytest
from sympy import Rational, S, oo
from sympy.abc import t

import verify
from tests.families import LONG_SHOT, SURE_THEN_COIN, published
from verify import piecewise


def test_a_long_shot_halves_the_best_ratio():
    found = piecewise(verify.best_online, LONG_SHOT)
    [(low, high, result)] = found.pieces
    assert (low, high, result.best, result.ratio) == (0, S.Half, 1, 1 / (2 - t))
    assert found.limits == (S.Half, Rational(2, 3))
    assert found.infimum == (S.Half, False, (0,), ())


def test_a_sure_bid_before_a_coin_has_two_breakpoints():
    found = piecewise(verify.best_online, SURE_THEN_COIN)
    assert [(low, high, own.ratio) for low, high, own in found.pieces] == [
        (0, 1, 2 / (t + 2)),
        (1, 2, 2 * t / (t + 2)),
        (2, oo, 1),
    ]
    assert found.infimum == (Rational(2, 3), True, (1,), ())


@pytest.mark.parametrize(("limit", "family"), published().items())
def test_published_bounds_are_the_limits(limit, family):
    found = piecewise(verify.best_online, family).limits[0]
    assert found == Rational(limit) if "/" in limit else abs(found - Rational(limit)) < Rational(1, 10**8)
