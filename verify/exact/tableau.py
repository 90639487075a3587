"""The simplex method on a dense tableau, for small linear programs with any integer coefficients.

It has no fractions: every entry is an integer over the basis's determinant, and each division in a pivot is exact.
Large programs whose coefficients are 0 and 1 are for `simplex`, which keeps only the inverse of the basis.
"""

from __future__ import annotations

import math
from collections.abc import Sequence


class Tableau:
    """Maximise c·x subject to Ax ≤ `limits` and x ≥ 0, where no limit is negative. Columns may come between solves.

    `objective`, `values` and `prices` are numerators over `denominator`. They are proposals: the caller checks them.

    >>> program = Tableau([4, 3])
    >>> program.add([2, 1], cost=3), program.add([1, 3], cost=2)
    (0, 1)
    >>> program.solve(), program.objective, program.values, program.prices, program.denominator
    (True, 31, {0: 9, 1: 2}, [7, 1], 5)
    """

    def __init__(self, limits: Sequence[int]) -> None:
        self.denominator, self._height = 1, len(limits)
        # Each column ends in its reduced cost. The slacks' come first, and so hold the inverse of the basis.
        self._columns = [[int(row == slack) for row in range(self._height + 1)] for slack in range(self._height)]
        self._limits = [*limits, 0]
        self._basis = list(range(self._height))

    def add(self, coefficients: Sequence[int], cost: int) -> int:
        """A variable with one coefficient for each row. Returns its number."""
        column = [0] * self._height + [-cost * self.denominator]
        for coefficient, slack in zip(coefficients, self._columns[: self._height], strict=True):
            if not _is_plain_zero(coefficient):
                column = [entry + coefficient * inverse for entry, inverse in zip(column, slack, strict=True)]
        self._columns.append(column)
        return len(self._columns) - self._height - 1

    @property
    def objective(self) -> int:
        return self._limits[-1]

    @property
    def values(self) -> dict[int, int]:
        """The variables that are positive, by number."""
        basic = zip(self._basis, self._limits, strict=False)
        return {column - self._height: value for column, value in basic if value and column >= self._height}

    @property
    def prices(self) -> list[int]:
        """The dual variable of each row."""
        return [slack[-1] for slack in self._columns[: self._height]]

    def solve(self, effort: float = math.inf) -> bool:
        """Pivot to an optimum. False if there is none, or after about `effort` operations on small integers."""
        while self._columns:
            number = min(range(len(self._columns)), key=lambda own: self._columns[own][-1])
            if (entering := self._columns[number])[-1] >= 0:
                break
            if effort < math.inf:  # A number that depends on a parameter has no length.
                effort -= len(entering) * len(self._columns) * (1 + self.denominator.bit_length() // 64)
            rows = [row for row in range(self._height) if entering[row] > 0]
            if not rows or effort < 0:
                return False
            leaving = rows[0]
            for row in rows[1:]:
                leaving = row if self._leaves_before(row, leaving, entering) else leaving
            self._pivot(entering, leaving)
            self._basis[leaving] = number
        return True

    def _leaves_before(self, row: int, other: int, entering: Sequence[int]) -> bool:
        """The ratio test, with ties settled by the inverse so that no basis can recur."""
        for column in (self._limits, *reversed(self._columns[: self._height])):
            if difference := column[row] * entering[other] - column[other] * entering[row]:
                return difference < 0
        return False

    def _pivot(self, entering: Sequence[int], leaving: int) -> None:
        new, old = entering[leaving], self.denominator

        def eliminated(column: list[int]) -> list[int]:
            factor = column[leaving]
            if _is_plain_zero(factor) and _is_plain_zero(new - old):
                return column
            result = [(entry * new - factor * fall) // old for entry, fall in zip(column, entering, strict=True)]
            result[leaving] = factor
            return result

        self._columns, self._limits = list(map(eliminated, self._columns)), eliminated(self._limits)
        self.denominator = new


def _is_plain_zero(number: int) -> bool:
    """A number that depends on a parameter may be 0 at one point only, and the divisions need its whole formula."""
    return isinstance(number, int) and not number
