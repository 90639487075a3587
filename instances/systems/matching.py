"""Matching matroids."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

from instances import names
from instances.errors import InputError, at
from instances.matchings import missable
from instances.systems.base import Matroid
from instances.systems.graphs import vertex_names
from instances.systems.transversal import Transversal


class Matching(Matroid):
    """A matching matroid: a set of a graph's vertices is independent when one matching covers it.

    For the system whose elements are the edges, see `Hypergraph`.

    Parameters
    ----------
    edges : iterable of pairs of names
        Each edge's two ends.
    vertices : iterable of names, optional
        Further vertices, which are on no edge.

    Raises
    ------
    InputError
        If an edge does not join two different vertices.

    Examples
    --------
    >>> path = Matching([("a", "b"), ("b", "c")])
    >>> path.is_independent(["a", "b"]), path.is_independent(["a", "c"])
    (True, False)
    """

    kind = "matching"

    def __init__(self, edges: Iterable[Iterable[names.Name]], vertices: Iterable[names.Name] = ()) -> None:
        with at("edges"):
            self.edges = names.each(edges, _edge)
        with at("vertices"):
            super().__init__([*names.distinct(vertices), *(end for edge in self.edges for end in edge)])

    @classmethod
    def from_networkx(cls, graph: Any) -> Matching:
        """The matching matroid of a networkx graph.

        Parameters
        ----------
        graph : networkx graph
            Its vertices are the elements.

        Returns
        -------
        Matching

        Raises
        ------
        InputError
            If the graph has a loop.

        Examples
        --------
        >>> import networkx as nx
        >>> Matching.from_networkx(nx.cycle_graph(5)).rank
        4
        """
        vertex = vertex_names(graph)
        return cls([(vertex[tail], vertex[head]) for tail, head in graph.edges()], vertex.values())

    @cached_property
    def presentation(self) -> Transversal:
        """The same matroid as a transversal one, from the Gallai-Edmonds decomposition.

        A vertex that every maximum matching covers gets a slot of its own. The others form odd components.
        Such a component covers all but any one of its vertices by itself, and the last only through a neighbor.
        """
        import networkx as nx

        graph = nx.Graph(self.edges)
        graph.add_nodes_from(self.elements)
        missed = missable(graph.adj, nx.max_weight_matching(graph, maxcardinality=True))
        neighbors = {vertex: [f"own {vertex}"] for vertex in self.elements}
        for component in nx.connected_components(graph.subgraph(missed)):
            slots = [f"inside {vertex}" for vertex in sorted(component)[1:]]
            slots += [f"through {vertex}" for vertex in nx.node_boundary(graph, component)]
            neighbors |= dict.fromkeys(component, slots)
        return Transversal(neighbors)

    def _test(self, mask: int) -> bool:
        return self.presentation._test(mask)

    def joining(self, chosen: int, candidates: int) -> int:
        return self.presentation.joining(chosen, candidates)

    def exchanges(self, chosen: int, position: int) -> int | None:
        return self.presentation.exchanges(chosen, position)

    def resources(self, position: int) -> Iterable[Hashable]:
        return self.presentation.resources(position)

    def to_data(self) -> dict[str, Any]:
        isolated = sorted(set(self.elements).difference(*self.edges))
        edges = [list(edge) for edge in self.edges]
        return {"kind": self.kind, "edges": edges, **({"vertices": isolated} if isolated else {})}


def _edge(ends: Iterable[names.Name]) -> tuple[str, str]:
    first, second = names.pair(ends)
    if first == second:
        raise InputError("an edge of a matching joins two different vertices.")
    return first, second
