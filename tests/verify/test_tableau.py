"""The dense tableau. A feasible primal and dual of one value prove each other optimal, so it needs no twin."""

import os
import random

from tests.support import hard_cases
from verify.exact.tableau import Tableau
from verify.offline.linear import Row, maximize_in_floats

ROUNDS = 5000 if os.environ.get("HYPOTHESIS_PROFILE") == "deep" else 100


def test_each_answer_is_proved_by_its_dual():
    chance = random.Random(0)
    with hard_cases(unbounded=5, degenerate=20, fractional=20) as met:
        for _ in range(ROUNDS):
            limits = [chance.choice([0, 1, 2, 7]) for _ in range(chance.randint(1, 5))]
            program, columns, costs = Tableau(limits), [], []
            for _ in range(6):
                columns.append([chance.randint(-2, 4) for _ in limits])
                costs.append(chance.randint(-1, 5))
                program.add(columns[-1], costs[-1])
                if not program.solve():
                    rows = [Row(dict(enumerate(row)), limit) for *row, limit in zip(*columns, limits, strict=True)]
                    assert maximize_in_floats(costs, rows) is None
                    met(unbounded=True)
                    break
                values, prices, unit = program.values, program.prices, program.denominator
                assert min([unit - 1, *values.values(), *prices]) >= 0
                for row, limit in enumerate(limits):
                    assert sum(columns[j][row] * x for j, x in values.items()) <= limit * unit
                for column, cost in zip(columns, costs, strict=True):
                    assert sum(a * y for a, y in zip(column, prices, strict=True)) >= cost * unit
                assert sum(costs[j] * x for j, x in values.items()) == program.objective
                assert sum(limit * y for limit, y in zip(limits, prices, strict=True)) == program.objective
                met(degenerate=0 in limits, fractional=any(x % unit for x in values.values()))


def test_it_gives_up_when_the_effort_is_spent_and_can_go_on():
    program = Tableau([1])
    program.add([1], 1)
    assert (program.solve(effort=1), program.solve(), program.objective) == (False, True, 1)
