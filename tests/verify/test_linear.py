"""The floating-point linear program."""

import random

import pytest

from verify.offline.linear import Row, maximize_in_floats


def test_primal_and_dual_are_feasible_and_meet_in_silence(capfd):
    chance = random.Random(0)
    for _ in range(30):
        size = chance.randint(1, 5)
        costs = [chance.randint(-2, 5) for _ in range(size)]
        rows = [Row({j: chance.randint(-2, 3) for j in range(size)}, chance.randint(0, 4)) for _ in range(3)]
        rows += [Row({}, 1), Row(dict.fromkeys(range(size + 1), 1), 3, equal=True)]
        value, primal, dual = maximize_in_floats([*costs, 0], rows)
        assert value == pytest.approx(sum(cost * x for cost, x in zip(costs, primal, strict=False)), abs=1e-8)
        assert value == pytest.approx(sum(row.limit * y for row, y in zip(rows, dual, strict=True)), abs=1e-8)
        for row, price in zip(rows[:-1], dual, strict=False):
            assert price >= -1e-8
            assert sum(a * primal[j] for j, a in row.terms.items()) <= row.limit + 1e-8
        for j, cost in enumerate(costs):
            assert sum(row.terms.get(j, 0) * y for row, y in zip(rows, dual, strict=True)) >= cost - 1e-8
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("costs", "rows"), [([1], []), ([1], [Row({0: 1}, -1)]), ([0], [Row({}, -1)]), ([1, 0], [Row({0: 1, 1: -1}, 1)])]
)
def test_infeasible_and_unbounded_programs_have_no_solution(costs, rows):
    assert maximize_in_floats(costs, rows) is None


def test_empty_programs_do_not_crash_the_solver():
    assert maximize_in_floats([], []) == (0, [], [])
    assert maximize_in_floats([-1], [Row({}, 0)]) == (0, [0], [0])
    assert maximize_in_floats([-1], [Row({0: 0}, 0)]) == (0, [0], [0])
