"""Branch and bound that proves a candidate optimal, or improves it, and writes down a proof for the checker."""

from __future__ import annotations

from collections.abc import Sequence
from time import monotonic
from typing import NamedTuple

from verify.offline.checker import Prices, Step, is_feasible
from verify.offline.float_model import FloatModel
from verify.offline.polytope import Polytope
from verify.offline.relaxation import Bid, Relaxation
from verify.work.budget import Task

# Below this many bids the exact simplex is as quick as a call to the solver.
_FLOAT_FROM = 60
_NEARLY = 1e-6


class _Node(NamedTuple):
    prices: Prices
    bound: int
    fractions: dict[int, float]


class BranchAndBound:
    """Floats choose where to branch and suggest prices. Only an exact bound closes a node."""

    def __init__(self, polytope: Polytope, bids: Sequence[Bid], task: Task) -> None:
        self.polytope, self.bids, self._task = polytope, bids, task
        self.best: list[Bid] = []
        self.lower = 0
        self._floats: FloatModel | None = None

    def consider(self, chosen: Sequence[Bid]) -> None:
        weight = sum(bid.weight for bid in chosen)
        if weight > self.lower and is_feasible(self.polytope.system, chosen):
            self.best, self.lower = list(chosen), weight

    def prove(self, root: Prices, deadline: float) -> list[Step]:
        """When time runs out, each open node falls back on its parent's prices, so the proof stays valid."""
        proof: list[Step] = []
        open_nodes: list[tuple[dict[int, bool], Prices]] = [({}, root)]
        while open_nodes:
            decided, inherited = open_nodes.pop()
            if not is_feasible(self.polytope.system, self._taken(decided)):
                proof.append(None)
                continue
            try:
                self._checkpoint(deadline)
                node = self._float_node(decided) or self.relax_exactly(decided, deadline)[0]
            except TimeoutError:
                proof.append(inherited)
                continue
            if node.bound <= self.lower:
                proof.append(node.prices)
            else:
                number = self._branch_on(node.fractions)
                proof.append(number)
                open_nodes += [(decided | {number: taken}, node.prices) for taken in (False, True)]
        return proof

    def _checkpoint(self, deadline: float) -> None:
        self._task.advance()
        if monotonic() > deadline:
            raise TimeoutError

    def _taken(self, decided: dict[int, bool]) -> list[Bid]:
        return [self.bids[number] for number, taken in decided.items() if taken]

    def _branch_on(self, fractions: dict[int, float]) -> int:
        heaviest = max(self.bids[number].weight for number in fractions)
        return max(fractions, key=lambda n: self.bids[n].weight / heaviest * fractions[n] * (1 - fractions[n]))

    def _float_node(self, decided: dict[int, bool]) -> _Node | None:
        """None where floats can neither close the node nor show a bid to branch on."""
        if len(self.bids) < _FLOAT_FROM:
            return None
        if self._floats is None or self._floats.row_count != len(self.polytope.rows):
            self._floats = FloatModel(self.polytope, self.bids, integer=False)
        answer = self._floats.relax(decided)
        if answer is None:
            return None
        values, prices = answer
        fractions = {n: x for n, x in enumerate(values) if _NEARLY < x < 1 - _NEARLY and n not in decided}
        if not fractions:
            self.consider([bid for bid, value in zip(self.bids, values, strict=True) if value > 0.5])
        node = _Node(prices, self._bound(prices, decided), fractions)
        return node if fractions or node.bound <= self.lower else None

    def _bound(self, prices: Prices, decided: dict[int, bool]) -> int:
        rows, numerators = self.polytope.rows, prices.numerators
        row_prices = [numerators.get(row, 0) for row in range(len(rows))]
        costs = [sum(map(row_prices.__getitem__, numbers)) for numbers in self.polytope.rows_of]
        surpluses = [w * prices.denominator - numerators.get(~agent, 0) - costs[e] for agent, e, w in self.bids]
        total = sum(price * (1 if name < 0 else rows[name].limit) for name, price in numerators.items())
        total += sum(surplus for number, surplus in enumerate(surpluses) if decided.get(number, surplus > 0))
        return total // prices.denominator

    def relax_exactly(self, decided: dict[int, bool], deadline: float) -> tuple[_Node, int]:
        """The node, and the numerator of its LP's value. The bids that the LP takes whole become a candidate."""
        taken = self._taken(decided)
        free = [number for number in range(len(self.bids)) if number not in decided]
        relaxation = Relaxation(self.polytope, taken)
        for number in free:
            relaxation.add(self.bids[number])
        values, duals, objective, denominator = relaxation.solve(lambda: self._checkpoint(deadline))
        self.consider([*taken, *(self.bids[free[j]] for j, value in values.items() if value == denominator)])
        prices = Prices({name: duals[row] for name, row in relaxation.row_numbers.items() if duals[row]}, denominator)
        fractions = {free[j]: value / denominator for j, value in values.items() if value < denominator}
        objective += denominator * sum(bid.weight for bid in taken)
        return _Node(prices, objective // denominator, fractions), objective
