"""The check that stands behind every answer of the simplex."""

from fractions import Fraction
from itertools import product

import pytest

from tests.support import hard_cases
from verify.exact.simplex import Solution, require_optimal

# The greatest 3x + 3y + z with x + y ≤ 2, stated twice, and y + z ≤ 0 is 6, at x = 2.
COLUMNS, COSTS, LIMITS = [[0, 1], [0, 1, 2], [2]], [3, 3, 1], [2, 2, 0]


def faults(values, duals, objective, denominator):
    """Which conditions of duality fail, written out for this program."""
    x, y, z, u, v, w, total = (Fraction(number, denominator) for number in (*values, *duals, objective))
    holds = {
        "primal_sign": min(x, y, z) >= 0,
        "primal_rows": x + y <= 2 and y + z <= 0,
        "primal_value": 3 * x + 3 * y + z == total,
        "dual_sign": min(u, v, w) >= 0,
        "dual_rows": u + v >= 3 and u + v + w >= 3 and w >= 1,
        "dual_value": 2 * u + 2 * v == total,
    }
    return [name for name, true in holds.items() if not true]


def accepts(values, duals, objective, denominator):
    try:
        require_optimal(COLUMNS, COSTS, LIMITS, Solution(dict(enumerate(values)), duals, objective, denominator))
    except ArithmeticError as error:
        assert "does not agree with its dual" in str(error)
        return False
    return True


@pytest.mark.parametrize("denominator", [1, 2])
def test_exactly_the_optimal_pairs_pass_and_each_condition_alone_can_fail(denominator):
    near = (-1, 0, 1)
    primal = [(2 * denominator + a, b, c) for a, b, c in product(near, near, (0, 1))]
    dual = [(3 * denominator + a, b, denominator + c) for a, b, c in product(near, near, (-1, 0))]
    alone = ["primal_sign", "primal_rows", "primal_value", "dual_sign", "dual_rows", "dual_value", "none"]
    with hard_cases(**dict.fromkeys(alone, 1)) as met:
        for values, duals, miss in product(primal, dual, near):
            answer = values, duals, 6 * denominator + miss, denominator
            failed = faults(*answer)
            assert accepts(*answer) == (not failed)
            met(none=not failed, **dict.fromkeys(failed, len(failed) == 1))


def test_a_denominator_of_zero_proves_nothing():
    assert not accepts((0, 0, 0), (0, 0, 0), 0, 0)


@pytest.mark.parametrize(("costs", "duals"), [([1, 9], (1,)), ([1], (1, 0))], ids=["a cost", "a dual"])
def test_one_number_too_many_is_refused(costs, duals):
    with pytest.raises(ValueError, match="zip"):
        require_optimal([[0]], costs, [1], Solution({0: 1}, duals, 1, 1))
