"""Linear constraints that keep the chances of bids in a system's polytope. An exact test has the last word."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from typing import Any

from instances.systems.base import System
from instances.systems.hypergraph import Hypergraph
from instances.systems.matchoid import Matchoid

# Among more elements than this, only a hypergraph's constraints are listed.
MOST_LISTED = 10


def constraints(system: System, elements: Iterable[str]) -> list[tuple[list[str], int]]:
    """Sets of these elements, each with the most that can be taken of it."""
    wanted = sorted(set(elements))
    if isinstance(system, Hypergraph):
        nodes = sorted({node for element in wanted for node in system.edges[element]})
        return [([element for element in wanted if node in system.edges[element]], 1) for node in nodes]
    found = [([element], 1) for element in wanted]
    for part in system.matroids if isinstance(system, Matchoid) else [system]:
        own = [element for element in wanted if element in part.index]
        for size in range(2, len(own) + 1) if len(own) <= MOST_LISTED else ():
            limits = ((list(subset), part.capacity(part.mask_of(subset))) for subset in combinations(own, size))
            found += [(subset, limit) for subset, limit in limits if 0 < limit < size]
    return found


def overload(system: System, loads: Iterable[tuple[str, Any]]) -> Any:
    """The factor by which the elements' chances, floats or fractions, exceed the tightest constraint. At least 1."""
    totals: dict[str, Any] = {}
    for element, load in loads:
        totals[element] = totals.get(element, 0) + load
    return max([1, *(sum(map(totals.__getitem__, subset)) / limit for subset, limit in constraints(system, totals))])
