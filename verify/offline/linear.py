"""Linear programs in floats, on whichever solver works here. A solution is a proposal for exact code to confirm."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

from verify.offline import cbc, highs
from verify.offline.program import FloatSolution as FloatSolution
from verify.offline.program import Program
from verify.offline.program import Row as Row
from verify.work.budget import BrokenSurroundings

# By how much a solution may break a row. It cannot be set: on a linear program, mip ignores its own tolerances.
TOLERANCE = 1e-6


@cache
def solver() -> type[Program]:
    """CBC wherever it works, and otherwise HiGHS."""
    try:
        cbc.load()
        return cbc.CbcProgram
    except ImportError as first:
        try:
            highs.load()
            return highs.HighsProgram
        except ImportError as second:
            raise BrokenSurroundings(
                f"no solver loads. CBC: {first}. HiGHS: {second}. Try `pip install --force-reinstall highspy`."
            ) from None


def maximize_in_floats(costs: Sequence[float], rows: Sequence[Row]) -> FloatSolution | None:
    """The largest sum of cost × variable over variables ≥ 0. None if the solver finds it infeasible or unbounded.

    `TOLERANCE` is absolute. So scale the numbers to about 1, and magnify the costs and limits for more digits.

    >>> maximize_in_floats([3, 2], [Row({0: 1, 1: 1}, 4), Row({0: 1}, 1, equal=True)])
    FloatSolution(value=9.0, primal=[1.0, 3.0], dual=[2.0, 1.0])
    """
    return solver()(costs, rows, math.inf, integer=False).solve_linear()
