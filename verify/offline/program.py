"""A linear program in floats, as every solver is handed it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol


class Row(NamedTuple):
    """The sum of coefficient × variable, by the variables' numbers, is at most `limit`, or `equal` to it."""

    terms: Mapping[int, float]
    limit: float
    equal: bool = False


class FloatSolution(NamedTuple):
    """`dual` has a price for each row: what one more unit of its limit would add to `value`."""

    value: float
    primal: list[float]
    dual: list[float]


class Program(Protocol):
    """Maximise the sum of cost × variable subject to the rows, over variables from 0 to `largest`."""

    def __init__(self, costs: Sequence[float], rows: Sequence[Row], largest: float, *, integer: bool) -> None: ...

    def bound(self, variable: int, low: float, high: float) -> None:
        """Give one variable another range."""

    def solve_linear(self) -> FloatSolution | None:
        """An optimum of a program that is not `integer`. None if the solver finds it infeasible or unbounded."""

    def solve_integer(self, seconds: float) -> list[float] | None:
        """The best solution of an `integer` program that is found in time, if any is."""
