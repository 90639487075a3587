"""Transversal matroids."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from itertools import islice
from typing import Any

from instances import names
from instances.bits import as_masks, members, union
from instances.errors import InputError, at, shown
from instances.matchings import Bipartite
from instances.systems.base import Matroid
from instances.systems.graphs import vertex_names


class Transversal(Matroid):
    """A transversal matroid: a set is independent when its elements can be matched to distinct neighbors.

    Parameters
    ----------
    neighbors : mapping from names to iterables of names
        Each element, and its neighbors on the other side of a bipartite graph.

    Raises
    ------
    InputError
        If an element lists a neighbor twice.

    Examples
    --------
    >>> system = Transversal({"a": ["x"], "b": ["x"], "c": ["x", "y"]})
    >>> system.is_independent(["a", "c"]), system.is_independent(["a", "b"])
    (True, False)
    """

    kind = "transversal"

    def __init__(self, neighbors: Mapping[Any, Iterable[names.Name]]) -> None:
        with at("neighbors"):
            self.neighbors = names.keyed(neighbors, names.distinct)
        super().__init__(self.neighbors)
        self.neighbor_masks = as_masks(self.neighbors.values())
        self.graph = Bipartite(self.neighbor_masks)

    @classmethod
    def from_networkx(cls, graph: Any, elements: Iterable[Any]) -> Transversal:
        """The transversal matroid of a bipartite networkx graph.

        Parameters
        ----------
        graph : networkx graph
            A bipartite graph.
        elements : iterable of vertices
            The side that holds the elements.

        Returns
        -------
        Transversal

        Raises
        ------
        InputError
            If an element is not a vertex, or two elements are neighbors.

        Examples
        --------
        >>> import networkx as nx
        >>> Transversal.from_networkx(nx.complete_bipartite_graph(3, 2), [0, 1, 2]).rank
        2
        """
        vertex, side = vertex_names(graph), set(elements)
        for element in side:
            if element not in vertex or side & set(graph[element]):
                raise InputError(f"{shown(element)} is not a vertex on one side of this graph.")
        return cls({vertex[element]: [vertex[other] for other in graph[element]] for element in side})

    def _test(self, mask: int) -> bool:
        return self.graph.covers(mask)

    def joining(self, chosen: int, candidates: int) -> int:
        spare = union(1 << node for node in self.graph.spare(chosen))
        return union(1 << other for other in members(candidates & ~chosen) if self.neighbor_masks[other] & spare)

    def exchanges(self, chosen: int, position: int) -> int | None:
        return chosen & 1 << position or self.graph.rivals(chosen, position)

    def resources(self, position: int) -> Iterable[Hashable]:
        return self.neighbors[self.elements[position]]

    def to_data(self) -> dict[str, Any]:
        return {"kind": self.kind, "neighbors": {element: list(nodes) for element, nodes in self.neighbors.items()}}


def presentation_of(matroid: Matroid) -> Transversal | None:
    """A small matroid as a transversal one, or None if it is not.

    In the largest presentation, the elements that miss a node form a flat that is a union of circuits, and each such
    flat of corank c is missed by exactly c nodes. That fixes the nodes, from the largest flat down.

    >>> from instances import Uniform
    >>> presentation_of(Uniform(["a", "b", "c"], 2)).neighbors["a"]
    ('0', '1')
    """
    independent = set(matroid.independent_masks())
    ranks = {matroid.closure(chosen): chosen.bit_count() for chosen in independent}
    missing: list[int] = []
    for flat in sorted(ranks, reverse=True):
        if all(flat ^ 1 << position not in ranks for position in members(flat)):
            missing += [flat] * (matroid.rank - ranks[flat] - sum(not flat & ~larger for larger in missing))
    found = Transversal(
        {e: [node for node, flat in enumerate(missing) if not flat >> i & 1] for e, i in matroid.index.items()}
    )
    return found if set(islice(found.independent_masks(), len(independent) + 1)) == independent else None
