"""Graphic matroids."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from instances import names
from instances.bits import members
from instances.errors import at
from instances.memo import Memo
from instances.systems.base import Matroid
from instances.systems.graphs import named_edges

# For each vertex of a forest: its tree's root, and the edges on the path from there as a mask.
Rooting = dict[str, tuple[str, int]]


class Graphic(Matroid):
    """A graphic matroid: a set of a graph's edges is independent when it has no cycle.

    Parameters
    ----------
    edges : mapping from names to pairs of names
        Each edge and its two ends. Loops and parallel edges are allowed.

    Raises
    ------
    InputError
        If an edge does not have two ends.

    Examples
    --------
    >>> triangle = Graphic({"a": (1, 2), "b": (2, 3), "c": (3, 1)})
    >>> triangle.is_independent(["a", "b"]), triangle.is_independent(["a", "b", "c"])
    (True, False)
    """

    kind = "graphic"

    def __init__(self, edges: Mapping[Any, Iterable[names.Name]]) -> None:
        with at("edges"):
            self.edges = names.keyed(edges, names.pair)
        super().__init__(self.edges)
        self.ends = list(self.edges.values())
        self.rooted: Memo[int, Rooting] = Memo(self._root, capacity=2000)

    @classmethod
    def from_networkx(cls, graph: Any) -> Graphic:
        """The forests of a networkx graph.

        Parameters
        ----------
        graph : networkx graph or multigraph
            An edge is called by its `name` attribute, or else `u-v`.

        Returns
        -------
        Graphic

        Examples
        --------
        >>> import networkx as nx
        >>> Graphic.from_networkx(nx.complete_graph(3)).elements
        ('0-1', '0-2', '1-2')
        """
        return cls(named_edges(graph))

    def _root(self, mask: int) -> Rooting:
        """Root each component at its first vertex in name order."""
        touching = defaultdict(list)
        for position in members(mask):
            first, second = self.ends[position]
            touching[first].append((second, position))
            touching[second].append((first, position))
        rooting: Rooting = {}
        for root in sorted(touching):
            if root not in rooting:
                rooting[root] = (root, 0)
                queue = [root]
                for vertex in queue:
                    for neighbor, position in touching[vertex]:
                        if neighbor not in rooting:
                            rooting[neighbor] = (root, rooting[vertex][1] | 1 << position)
                            queue.append(neighbor)
        return rooting

    def _test(self, mask: int) -> bool:
        return sum(1 for _, path in self._root(mask).values() if path) == mask.bit_count()

    def exchanges(self, chosen: int, position: int) -> int | None:
        rooting = self.rooted[chosen]
        (root, path), (other_root, other_path) = (rooting.get(end, (end, 0)) for end in self.ends[position])
        return path ^ other_path if root == other_root else None

    def resources(self, position: int) -> Iterable[Hashable]:
        return self.ends[position]

    def to_data(self) -> dict[str, Any]:
        return {"kind": self.kind, "edges": {edge: list(ends) for edge, ends in self.edges.items()}}
