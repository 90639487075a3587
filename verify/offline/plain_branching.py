"""Branch and bound on the exact simplex alone, for weights that can only be added and compared.

The usual search rounds its bounds down, as weights are whole there, and lets floats propose. This one does neither.
"""

from __future__ import annotations

from collections.abc import Sequence

from sympy import Rational

from instances.numbers import quotient
from verify.offline.checker import is_feasible
from verify.offline.polytope import Polytope
from verify.offline.relaxation import Bid, Relaxation


def best_bids(polytope: Polytope, bids: Sequence[Bid]) -> tuple[list[Bid], Rational]:
    """An optimal assignment, and the value of the relaxation."""
    best, lower, relaxed = list[Bid](), 0, None
    open_nodes = [(list[Bid](), list(bids))]
    while open_nodes:
        taken, free = open_nodes.pop()
        relaxation = Relaxation(polytope, taken)
        for bid in free:
            relaxation.add(bid)
        values, _, objective, denominator = relaxation.solve()
        if relaxed is None:
            relaxed = quotient(objective, denominator)
        if objective <= denominator * (lower - sum(bid.weight for bid in taken)):
            continue
        split = next((column for column, value in values.items() if value < denominator), None)
        if split is None:
            best = [*taken, *(free[column] for column in values)]
            lower = sum(bid.weight for bid in best)
        else:
            rest = free[:split] + free[split + 1 :]
            open_nodes.append((taken, rest))
            if is_feasible(polytope.system, grown := [*taken, free[split]]):
                open_nodes.append((grown, rest))
    if not is_feasible(polytope.system, best):
        raise ArithmeticError("the assignment that was found is not feasible")
    return best, relaxed
