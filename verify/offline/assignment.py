"""The one optimal assignment that the tie rule picks, also on top of elements that are already taken."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from instances.bits import members, union
from instances.systems.base import Matroid, System
from instances.weights import Weights
from verify.offline.intersection import admit, without_ties
from verify.offline.polytope import Polytope
from verify.offline.profile_optimum import bound_optimum
from verify.offline.residual import State, residual_for

# For each agent, its (element, positive weight) pairs in the elements' order.
Bids: TypeAlias = Sequence[Sequence[tuple[int, int]]]

_FEW_BIDS = 24


def best_assignment(system: System, bids: Bids, taken: int = 0, *, whole: bool = True) -> dict[int, int]:
    """Agent → element: of the heaviest assignments that fit beside `taken`, the lexicographically greatest.

    Without `whole`, the weights need only add and compare.
    """
    if whole and isinstance(system, Matroid):
        return _by_exchanges(system, bids, taken)
    if whole and sum(map(len, bids)) > _FEW_BIDS:
        return _by_branching(system, bids, taken)
    return _by_states(system, bids, taken)


def _by_exchanges(matroid: Matroid, bids: Bids, taken: int) -> dict[int, int]:
    def exchanges(chosen: int, element: int) -> int | None:
        replaced = matroid.exchanges(chosen | taken, element)
        return replaced and replaced & ~taken

    weights = without_ties(bids)
    held: dict[int, int] = {}
    for agent in range(len(bids)):
        admit(agent, weights, held, exchanges)
    return held


def _by_branching(system: System, bids: Bids, taken: int) -> dict[int, int]:
    weights: list[Mapping[int, int]] = [*without_ties(bids)]
    # What is taken stays so, if its holders outbid all the others together.
    fortune = 1 + sum(sum(own.values()) for own in weights)
    weights += [{element: fortune} for element in members(taken)]
    profile = [Weights({system.elements[element]: weight for element, weight in own.items()}) for own in weights]
    chosen = bound_optimum(Polytope(system), profile, 1, math.inf, always_cbc=False).chosen
    return {bid.agent: bid.element for bid in chosen if bid.agent < len(bids)}


def _by_states(system: System, bids: Bids, taken: int) -> dict[int, int]:
    visible = [0]
    for own in reversed(bids):
        visible.insert(0, visible[0] | union(1 << element for element, _ in own))
    residual = residual_for(system, visible[0] | taken)
    start = residual.start
    for element in members(taken):
        start = residual.add(start, element)
    # An agent's earlier elements come first, and nothing last, so the least choices are the greatest vector.
    nothing = len(system.elements)
    layer: dict[State, tuple[int, tuple[int, ...]]] = {start: (0, ())}
    for own, later in zip(bids, visible[1:], strict=True):
        following: dict[State, tuple[int, tuple[int, ...]]] = {}
        for state, (loss, choices) in layer.items():
            moves = [(residual.add(state, e, later), loss - w, e) for e, w in own if residual.fits(state, e)]
            for reached, less, choice in (*moves, (residual.restrict(state, later), loss, nothing)):
                found = (less, (*choices, choice))
                following[reached] = min(following[reached], found) if reached in following else found
        layer = following
    return {agent: element for agent, element in enumerate(min(layer.values())[1]) if element != nothing}
