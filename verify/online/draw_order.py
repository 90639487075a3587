"""What is known about the order of some continuous draws, which grows as an algorithm compares them.

Each draw lies in a cell, an interval between two constants. The draws that share a `Cell` are in a known order. A
comparison that this does not settle splits a cell at a constant, or interleaves two cells, in each possible way.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Hashable, Iterable
from itertools import combinations, islice
from math import comb
from typing import NamedTuple

from sympy import Expr, S

from instances.memo import Memo
from instances.numbers import as_key
from verify.exact.signs import sign
from verify.online.ordinal import Comparer, Ordinal


class Cuts:
    """The constants that cells lie between, each known by a number. Equal constants share one."""

    def __init__(self) -> None:
        self.values: list[Expr] = [S.Infinity]
        self._ascending = [0]
        self._numbers: dict[Hashable, int] = {S.Infinity: 0}
        self.is_below: Memo[tuple[int, int], bool] = Memo(self._is_below)

    def _is_below(self, pair: tuple[int, int]) -> bool:
        return self._ascending.index(pair[0]) < self._ascending.index(pair[1])

    def number(self, value: Expr) -> int:
        if (key := as_key(value)) not in self._numbers:
            self._numbers[key] = self._placed(value)
        return self._numbers[key]

    def _placed(self, value: Expr) -> int:
        start, end = 0, len(self._ascending) - 1
        while start < end:
            middle = (start + end) // 2
            if not (side := sign(value - self.values[self._ascending[middle]])):
                return self._ascending[middle]
            start, end = (start, middle) if side < 0 else (middle + 1, end)
        self._ascending.insert(start, len(self.values))
        self.values.append(value)
        return len(self.values) - 1


class Cell(NamedTuple):
    """Some draws, from the least up, that lie between the cuts `low` and `high`."""

    low: int
    high: int
    draws: tuple[int, ...]


class DrawOrder(Comparer):
    """The comparer of independent draws, which are numbered from 0. A subclass chooses among the possible answers."""

    def __init__(self, cuts: Cuts, cells: Iterable[Cell] = ()) -> None:
        self.cuts = cuts
        self.cell_of: dict[int, Cell] = {}
        for cell in cells:
            self._enter(cell)

    @abstractmethod
    def _count_below(self, cell: Cell, cut: int) -> int:
        """How many of the cell's draws are below a cut inside it."""

    @abstractmethod
    def _interleaving(self, count: int) -> int:
        """One of the `count` ways to interleave two cells with the same ends."""

    def new_draw(self, low: int, high: int) -> Ordinal:
        """A stand-in for a new draw between two cuts."""
        self._enter(Cell(low, high, (point := len(self.cell_of),)))
        return Ordinal(self, point)

    def hash_of(self, own: Ordinal) -> int:
        # A draw equals a fixed number with chance 0, so a lookup rightly finds none.
        return hash((self.salt, own._point))

    def against(self, left: Ordinal, constant: Expr) -> int:
        cut = self.cuts.number(constant if left._factor == 1 else constant / left._factor)
        self._split(self.cell_of[left._point], cut)
        return 1 if self.cuts.is_below[cut, self.cell_of[left._point].high] else -1

    def between(self, left: Ordinal, right: Ordinal) -> int:
        first, second, is_below = left._point, right._point, self.cuts.is_below
        if first == second:
            return sign(left._factor - right._factor)
        if left._factor != right._factor:
            self.refuse("a comparison of two agents' weights that are different shares of their largest ones")
        while (own := self.cell_of[first]) is not (other := self.cell_of[second]):
            if not is_below[other.low, own.high]:
                return -1
            if not is_below[own.low, other.high]:
                return 1
            pairs = ((own, other.low), (own, other.high), (other, own.low), (other, own.high))
            if not any(self._split(cell, cut) for cell, cut in pairs):
                self._interleave(own, other)
        return 1 if own.draws.index(first) > own.draws.index(second) else -1

    def _enter(self, cell: Cell) -> None:
        for draw in cell.draws:
            self.cell_of[draw] = cell

    def _split(self, cell: Cell, cut: int) -> bool:
        """Split the cell, if the cut is inside it."""
        if inside := self.cuts.is_below[cell.low, cut] and self.cuts.is_below[cut, cell.high]:
            below = self._count_below(cell, cut)
            self._enter(Cell(cell.low, cut, cell.draws[:below]))
            self._enter(Cell(cut, cell.high, cell.draws[below:]))
        return inside

    def _interleave(self, own: Cell, other: Cell) -> None:
        if len(own.draws) > len(other.draws):
            own, other = other, own
        size, draws = len(own.draws) + len(other.draws), list(other.draws)
        chosen = self._interleaving(comb(size, len(own.draws)))
        places = next(islice(combinations(range(size), len(own.draws)), chosen, None))
        for place, draw in zip(places, own.draws, strict=True):
            draws.insert(place, draw)
        self._enter(Cell(own.low, own.high, tuple(draws)))
