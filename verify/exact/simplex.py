"""A fraction-free revised simplex for packing programs: maximise c·x subject to Ax ≤ b and x ≥ 0.

A has entries 0 and 1, and b ≥ 0, so the origin is feasible and there is no first phase. Every number is an
integer over the basis's determinant, and each division in a pivot is exact (Edmonds and Bareiss).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from heapq import nlargest
from typing import Any, NamedTuple

_SHORTLIST = 24


class Solution(NamedTuple):
    """Numerators of the positive variables by column, and of the dual variables by row."""

    values: dict[int, int]
    duals: tuple[int, ...]
    objective: int
    denominator: int


def require_optimal(
    columns: Sequence[Sequence[int]], costs: Sequence[int], limits: Sequence[int], solution: Solution
) -> None:
    """Raise ArithmeticError unless primal and dual are feasible and have the claimed objective."""
    values, duals, objective, denominator = solution
    room = [limit * denominator for limit in limits]
    for column, value in values.items():
        for row in columns[column]:
            room[row] -= value
    price = duals.__getitem__
    if (
        denominator <= 0
        or any(number < 0 for number in (*room, *duals, *values.values()))
        or any(sum(map(price, rows)) < cost * denominator for rows, cost in zip(columns, costs, strict=True))
        or sum(costs[column] * value for column, value in values.items()) != objective
        or sum(dual * limit for dual, limit in zip(duals, limits, strict=True)) != objective
    ):
        raise ArithmeticError("the simplex's answer does not agree with its dual")


class Simplex:
    """A program that can grow between solves, each of which starts from the last basis.

    With `ranks` on its columns, it returns the optimum that is lexicographically greatest in their order.

    >>> program = Simplex()
    >>> a, b, c = (program.add_row(1) for _ in range(3))
    >>> for rows in ((a, b), (b, c), (c, a)):
    ...     program.add_column(rows, 1)
    >>> solution = program.solve()
    >>> solution.objective, solution.denominator
    (3, 2)
    """

    def __init__(self) -> None:
        self.limits: list[int] = []
        self.columns: list[Sequence[int]] = []
        self.costs: list[int] = []
        self.ranks: list[Any] = []
        self._determinant = 1
        # A variable is a column j ≥ 0, or ~i for the slack of row i.
        self._basic: list[int] = []
        self._place: dict[int, int] = {}
        self._values: list[int] = []
        self._duals: list[int] = []
        # Only the tight rows' columns of the inverse are kept; the others are unit vectors.
        self._inverse: dict[int, list[int]] = {}
        # The last checked answer, and how many columns it was checked on.
        self._checked: tuple[Solution, int] | None = None

    def add_row(self, limit: int) -> int:
        """A constraint on the columns still to come."""
        row = len(self.limits)
        self.limits.append(limit)
        self._basic.append(~row)
        self._place[~row] = row
        self._values.append(limit * self._determinant)
        self._duals.append(0)
        for vector in self._inverse.values():
            vector.append(0)
        return row

    def add_column(self, rows: Sequence[int], cost: int, rank: Any = None) -> None:
        self.columns.append(rows)
        self.costs.append(cost)
        if rank is not None:
            self.ranks.append(rank)

    def solve(self, checkpoint: Callable[[], None] | None = None) -> Solution:
        """`checkpoint` is called between rounds of pivots, and may raise to stop the work."""
        if self._checked and (same := self._still_optimal(*self._checked)):
            self._checked = same, len(self.columns)
            return same
        self._checked = None
        while True:
            if checkpoint:
                checkpoint()
            gains = self._gains([*range(len(self.columns)), *(~row for row in self._inverse)])
            shortlist = [pair for pair in gains if pair[0] > 0]
            if not shortlist and not (self.ranks and self._break_tie(gains)):
                break
            while shortlist:
                shortlist = nlargest(_SHORTLIST, shortlist)
                gain, variable = shortlist[0]
                self._pivot(variable, self._direction(variable), gain)
                shortlist = [pair for pair in self._gains([other for _, other in shortlist[1:]]) if pair[0] > 0]
        values = {j: value for j, value in zip(self._basic, self._values, strict=True) if value and j >= 0}
        objective = sum(self.costs[column] * value for column, value in values.items())
        solution = Solution(values, tuple(self._duals), objective, self._determinant)
        require_optimal(self.columns, self.costs, self.limits, solution)
        self._checked = solution, len(self.columns)
        return solution

    def _still_optimal(self, solution: Solution, known: int) -> Solution | None:
        """The same answer, if its dual prices every new column out. Then no optimum uses one, so no tie changes."""
        duals = solution.duals + (0,) * (len(self.limits) - len(solution.duals))
        new = zip(self.columns[known:], self.costs[known:], strict=True)
        priced_out = all(sum(map(duals.__getitem__, rows)) > cost * solution.denominator for rows, cost in new)
        return solution._replace(duals=duals) if priced_out else None

    def _gains(self, variables: list[int]) -> list[tuple[int, int]]:
        """Each variable's reduced cost, beside it."""
        price, determinant, costs, columns = self._duals.__getitem__, self._determinant, self.costs, self.columns
        return [(costs[j] * determinant - sum(map(price, columns[j])) if j >= 0 else -price(~j), j) for j in variables]

    def _direction(self, variable: int) -> list[int]:
        """How fast each basic variable falls as this one rises."""
        if variable < 0:
            return self._inverse[~variable]
        rows, inverse = self.columns[variable], self._inverse
        tight = [inverse[row] for row in rows if row in inverse]
        direction = list(map(sum, zip(*tight, strict=True))) if tight else [0] * len(self._basic)
        for row in rows:
            if row not in inverse:
                direction[self._place[~row]] += self._determinant
        return direction

    def _break_tie(self, gains: list[tuple[int, int]]) -> bool:
        """Take a step that keeps the objective and raises the first variable that it changes, if there is one."""
        pivoted = False
        for gain, variable in gains:
            if gain == 0 and variable not in self._place:
                direction = self._direction(variable)
                changes = [(j, -fall) for j, fall in zip(self._basic, direction, strict=True) if fall and j >= 0]
                if variable >= 0:
                    changes.append((variable, 1))
                if changes and min(changes, key=lambda change: self.ranks[change[0]])[1] > 0:
                    # A traced gain may be 0 at one point only, and the divisions are exact only with its whole formula.
                    self._pivot(variable, direction, self._gains([variable])[0][0])
                    pivoted = True
        return pivoted

    def _leaving(self, direction: list[int]) -> int:
        """The ratio test, with ties settled by the rows of the inverse so that no basis can recur."""
        places = _least_ratios([place for place, fall in enumerate(direction) if fall > 0], self._values, direction)
        if len(places) > 1:
            for row in sorted([*self._inverse, *(~self._basic[place] for place in places if self._basic[place] < 0)]):
                if row in self._inverse:
                    places = _least_ratios(places, self._inverse[row], direction)
                elif self._place[~row] in places:
                    places.remove(self._place[~row])
                if len(places) == 1:
                    break
        return places[0]

    def _pivot(self, entering: int, direction: list[int], gain: int) -> None:
        place = self._leaving(direction)
        leaving, old, new = self._basic[place], self._determinant, direction[place]
        if leaving < 0:
            self._inverse[~leaving] = [0] * len(direction)
            self._inverse[~leaving][place] = old
        if entering < 0:
            del self._inverse[~entering]
            self._duals[~entering] = 0
        falls = [(other, fall) for other, fall in enumerate(direction) if fall]

        def eliminate(vector: list[int]) -> None:
            factor = vector[place]
            if old != new:
                vector[:] = [
                    (entry * new - factor * fall) // old for entry, fall in zip(vector, direction, strict=True)
                ]
            else:
                for other, fall in falls:
                    vector[other] -= factor * fall // old
            vector[place] = factor

        for row, vector in self._inverse.items():
            if vector[place] or old != new:
                self._duals[row] = (self._duals[row] * new + gain * vector[place]) // old
                eliminate(vector)
        eliminate(self._values)
        del self._place[leaving]
        self._basic[place], self._place[entering], self._determinant = entering, place, new


def _least_ratios(places: list[int], numerators: list[int], denominators: list[int]) -> list[int]:
    least = places[:1]
    for place in places[1:]:
        difference = numerators[place] * denominators[least[0]] - numerators[least[0]] * denominators[place]
        if difference < 0:
            least = [place]
        elif difference == 0:
            least.append(place)
    return least
