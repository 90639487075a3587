"""The solver HiGHS, which stands in where CBC is not installed or does not load."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from itertools import accumulate
from typing import Any

from verify.offline.program import FloatSolution, Row


def load() -> Any:
    """The `highspy` module. Raises ImportError."""
    return import_module("highspy")


class HighsProgram:
    """A `Program` for HiGHS."""

    def __init__(self, costs: Sequence[float], rows: Sequence[Row], largest: float, *, integer: bool) -> None:
        self._highspy = highspy = load()
        self._size = len(costs)
        # One more variable, which is 0: a model without any is not solved at all.
        model = highspy.HighsLp()
        model.num_col_, model.num_row_, model.sense_ = self._size + 1, len(rows), highspy.ObjSense.kMaximize
        model.col_cost_ = [*map(float, costs), 0]
        model.col_lower_, model.col_upper_ = [0] * (self._size + 1), [largest] * self._size + [0]
        model.row_lower_ = [float(row.limit) if row.equal else -highspy.kHighsInf for row in rows]
        model.row_upper_ = [float(row.limit) for row in rows]
        matrix = model.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = [0, *accumulate(len(row.terms) for row in rows)]
        matrix.index_ = [variable for row in rows for variable in row.terms]
        matrix.value_ = [float(coefficient) for row in rows for coefficient in row.terms.values()]
        if integer:
            model.integrality_ = [highspy.HighsVarType.kInteger] * (self._size + 1)
        self._solver = highspy.Highs()
        # Not `threads`, which would fix their number for all other users of HiGHS in this process.
        options = {"output_flag": False, "parallel": "off", "mip_rel_gap": 0.0, "small_matrix_value": 1e-12}
        for name, value in options.items():
            self._solver.setOptionValue(name, value)
        self._solver.passModel(model)

    def bound(self, variable: int, low: float, high: float) -> None:
        self._solver.changeColBounds(variable, low, high)

    def solve_linear(self) -> FloatSolution | None:
        self._solver.run()
        if self._solver.getModelStatus() != self._highspy.HighsModelStatus.kOptimal:
            return None
        found = self._solver.getSolution()
        return FloatSolution(self._solver.getObjectiveValue(), found.col_value[: self._size], found.row_dual)

    def solve_integer(self, seconds: float) -> list[float] | None:
        self._solver.setOptionValue("time_limit", float(seconds))
        self._solver.run()
        found = self._solver.getSolution()
        return found.col_value[: self._size] if found.value_valid else None
