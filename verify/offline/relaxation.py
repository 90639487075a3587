"""The linear programs HM(w) and Matchoid(w), solved exactly."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from verify.exact.simplex import Simplex, Solution
from verify.offline.polytope import Polytope


class Bid(NamedTuple):
    """One variable: an agent's number, an element's position, and a positive integer weight."""

    agent: int
    element: int
    weight: int


class Relaxation:
    """The program over some bids, in the room that the `taken` bids leave. More bids can join between solves.

    Rows are named ~agent for an agent's row, and by their number for a row of the polytope.
    """

    def __init__(self, polytope: Polytope, taken: Sequence[Bid] = ()) -> None:
        self.polytope = polytope
        self.bids: list[Bid] = []
        self._ranks: list[Any] = []
        self._taken = taken
        self._restart()

    def _restart(self) -> None:
        self._simplex = Simplex()
        self.row_numbers: dict[int, int] = {}
        self._known_rows = len(self.polytope.rows)

    def add(self, bid: Bid, rank: Any = None) -> None:
        """With a rank on every bid, `solve` returns the lexicographically greatest optimum."""
        self.bids.append(bid)
        self._ranks.append(rank)

    def _row(self, name: int) -> int:
        if name < 0:
            room = 1 - sum(bid.agent == ~name for bid in self._taken) if self._taken else 1
        else:
            elements, room = self.polytope.rows[name]
            room -= sum(elements >> bid.element & 1 for bid in self._taken) if self._taken else 0
        number = self.row_numbers[name] = self._simplex.add_row(room)
        return number

    def solve(self, checkpoint: Callable[[], None] | None = None) -> Solution:
        """Solve, add the violated rank constraints, and solve again until there are none."""
        while True:
            if self._known_rows != len(self.polytope.rows):
                self._restart()
            numbers, rows_of, done = self.row_numbers, self.polytope.rows_of, len(self._simplex.columns)
            for (agent, element, weight), rank in zip(self.bids[done:], self._ranks[done:], strict=True):
                rows = [numbers[name] if name in numbers else self._row(name) for name in (~agent, *rows_of[element])]
                self._simplex.add_column(rows, weight, rank)
            solution = self._simplex.solve(checkpoint)
            if not self.polytope.cut_off(self.point(solution), solution.denominator):
                return solution

    def point(self, solution: Solution) -> dict[int, int]:
        """y: how much of each element is assigned."""
        amounts = [(self.bids[column], value) for column, value in solution.values.items()]
        return load([*amounts, *((bid, solution.denominator) for bid in self._taken)])


def load(amounts: Iterable[tuple[Bid, int]]) -> dict[int, int]:
    point: dict[int, int] = {}
    for bid, value in amounts:
        point[bid.element] = point.get(bid.element, 0) + value
    return point
