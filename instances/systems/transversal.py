"""Transversal matroids."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from instances import names
from instances.bits import as_masks
from instances.errors import InputError, at, shown
from instances.matchings import Bipartite
from instances.systems.base import Matroid
from instances.systems.graphs import vertex_names


class Transversal(Matroid):
    """A set is independent when its elements can be matched to distinct neighbors."""

    kind = "transversal"

    def __init__(self, neighbors: Mapping[Any, Iterable[names.Name]]) -> None:
        with at("neighbors"):
            self.neighbors = names.keyed(neighbors, names.distinct)
        super().__init__(self.neighbors)
        self.neighbor_masks = as_masks(self.neighbors.values())
        self.graph = Bipartite(self.neighbor_masks)

    @classmethod
    def from_networkx(cls, graph: Any, elements: Iterable[Any]) -> Transversal:
        """From a bipartite graph and the side that holds the elements."""
        vertex, side = vertex_names(graph), set(elements)
        for element in side:
            if element not in vertex or side & set(graph[element]):
                raise InputError(f"{shown(element)} is not a vertex on one side of this graph.")
        return cls({vertex[element]: [vertex[other] for other in graph[element]] for element in side})

    def _test(self, mask: int) -> bool:
        return self.graph.covers(mask)

    def exchanges(self, chosen: int, position: int) -> int | None:
        return chosen & 1 << position or self.graph.rivals(chosen, position)

    def resources(self, position: int) -> Iterable[Hashable]:
        return self.neighbors[self.elements[position]]

    def to_data(self) -> dict[str, Any]:
        return {"kind": self.kind, "neighbors": {element: list(nodes) for element, nodes in self.neighbors.items()}}
