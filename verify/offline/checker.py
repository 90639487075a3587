"""The checker for bounds on the offline optimum. It trusts nothing that the search says.

A proof is a branching tree in preorder. An integer branches on that bid: first with it, then without.
A leaf gives nonnegative prices for the rows, which bound every assignment that reaches it by weak duality.
None is a leaf whose taken bids are already infeasible.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from instances.bits import members, union
from instances.systems.base import System
from verify.offline.polytope import Row
from verify.offline.relaxation import Bid


class Prices(NamedTuple):
    """Numerators by row: ~agent for an agent's row, and otherwise the row's number."""

    numerators: Mapping[int, int]
    denominator: int


Step = int | Prices | None


class InvalidProof(ArithmeticError):
    pass


def is_feasible(system: System, chosen: Sequence[Bid]) -> bool:
    elements = union(1 << bid.element for bid in chosen)
    return len({bid.agent for bid in chosen}) == elements.bit_count() == len(chosen) and system.allows[elements]


def upper_bound(system: System, bids: Sequence[Bid], rows: Sequence[Row], proof: Iterable[Step]) -> int:
    """The weight that the proof shows no feasible assignment to exceed."""
    rows_of: dict[int, list[int]] = {bid.element: [] for bid in bids}
    for number, row in enumerate(rows):
        if system.capacity(row.elements) > row.limit:
            raise InvalidProof(f"row {number} cuts off an independent set")
        for element in members(row.elements):
            rows_of.get(element, []).append(number)
    bound = 0
    open_nodes: list[dict[int, bool]] = [{}]
    for step in proof:
        if not open_nodes:
            raise InvalidProof("the proof goes on after its tree ends")
        decided = open_nodes.pop()
        if isinstance(step, int):
            if step in decided or not 0 <= step < len(bids):
                raise InvalidProof(f"bid {step} cannot be branched on here")
            open_nodes += [decided | {step: False}, decided | {step: True}]
        elif step is None:
            if is_feasible(system, [bids[number] for number, taken in decided.items() if taken]):
                raise InvalidProof("a feasible branch is called infeasible")
        else:
            prices, denominator = step
            if denominator <= 0 or min(prices.values(), default=0) < 0:
                raise InvalidProof("a price is negative")
            total = sum(price * (1 if name < 0 else rows[name].limit) for name, price in prices.items())
            cost = {element: sum(prices.get(row, 0) for row in numbers) for element, numbers in rows_of.items()}
            for number, (agent, element, weight) in enumerate(bids):
                surplus = weight * denominator - prices.get(~agent, 0) - cost[element]
                if decided.get(number, surplus > 0):
                    total += surplus
            bound = max(bound, total // denominator)
    if open_nodes:
        raise InvalidProof("the proof leaves a branch open")
    return bound
