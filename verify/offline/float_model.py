"""The assignment problem of one profile in floats. Its answers are proposals for exact code to confirm."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from verify.offline import linear
from verify.offline.checker import Prices
from verify.offline.polytope import Polytope
from verify.offline.program import Row
from verify.offline.relaxation import Bid

_LARGEST_COST = 2**14
_PRICE_BITS = 40


class FloatModel:
    """The packing program over the polytope's present rows, with the weights scaled to a size that solvers handle."""

    def __init__(self, polytope: Polytope, bids: Sequence[Bid], *, integer: bool) -> None:
        self.row_count = len(polytope.rows)
        self._heaviest = max(bid.weight for bid in bids)
        # A row is named by its number in the polytope, or by ~agent. Only those that hold a bid are needed.
        terms: dict[int, dict[int, float]] = {}
        for number, bid in enumerate(bids):
            for name in (~bid.agent, *polytope.rows_of[bid.element]):
                terms.setdefault(name, {})[number] = 1
        self._names = list(terms)
        rows = [Row(own, 1 if name < 0 else polytope.rows[name].limit) for name, own in terms.items()]
        costs = [bid.weight * _LARGEST_COST / self._heaviest for bid in bids]
        self._program = linear.solver()(costs, rows, 1, integer=integer)
        self._decided: Mapping[int, bool] = {}

    def best_assignment(self, seconds: float) -> list[int]:
        """The bids in the best solution that the solver finds in time."""
        return [number for number, value in enumerate(self._program.solve_integer(seconds) or ()) if value > 0.5]

    def relax(self, decided: Mapping[int, bool]) -> tuple[list[float], Prices] | None:
        """The LP's solution with these bids fixed, and its duals rounded to exact prices."""
        for number in {number for number, _ in decided.items() ^ self._decided.items()}:
            self._program.bound(number, int(decided.get(number, False)), int(decided.get(number, True)))
        self._decided = decided
        if (found := self._program.solve_linear()) is None:
            return None
        prices = {
            name: round(math.ldexp(dual, _PRICE_BITS)) * self._heaviest
            for name, dual in zip(self._names, map(abs, found.dual), strict=True)
            if 0 < dual < math.inf
        }
        return found.primal, Prices(prices, _LARGEST_COST << _PRICE_BITS)
