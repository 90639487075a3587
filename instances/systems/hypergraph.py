"""Matchings of a hypergraph: the combinatorial auction."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property, reduce
from operator import and_
from typing import Any

from instances import names
from instances.bits import as_masks, members, union
from instances.errors import InputError, at
from instances.systems.base import System
from instances.systems.graphs import named_edges


class Hypergraph(System):
    """The matchings of a hypergraph: a set of edges is independent when no two share a node.

    In a combinatorial auction, the nodes are the items and the edges are the bundles.

    Parameters
    ----------
    edges : mapping from names to iterables of names
        Each edge and its nodes.

    Raises
    ------
    InputError
        If an edge has no node, or lists one twice.

    Examples
    --------
    >>> Hypergraph({"ab": ["a", "b"], "bc": ["b", "c"]}).is_independent(["ab", "bc"])
    False
    """

    kind = "hypergraph"

    def __init__(self, edges: Mapping[Any, Iterable[names.Name]]) -> None:
        with at("edges"):
            self.edges = names.keyed(edges, _nodes)
        super().__init__(self.edges)

    @classmethod
    def from_networkx(cls, graph: Any) -> Hypergraph:
        """The matchings of a networkx graph.

        Parameters
        ----------
        graph : networkx graph or multigraph
            An edge is called by its `name` attribute, or else `u-v`.

        Returns
        -------
        Hypergraph

        Examples
        --------
        >>> import networkx as nx
        >>> Hypergraph.from_networkx(nx.path_graph(4)).is_independent(["0-1", "2-3"])
        True
        """
        return cls(named_edges(graph))

    @cached_property
    def node_masks(self) -> list[int]:
        return as_masks(self.edges.values())

    def _test(self, mask: int) -> bool:
        edges = [self.node_masks[position] for position in members(mask)]
        return sum(edge.bit_count() for edge in edges) == union(edges).bit_count()

    def capacity(self, mask: int) -> int:
        shared = reduce(and_, (self.node_masks[position] for position in members(mask)), -1)
        return min(1, mask.bit_count()) if shared else mask.bit_count()

    def resources(self, position: int) -> Iterable[Hashable]:
        return self.edges[self.elements[position]]

    def to_data(self) -> dict[str, Any]:
        return {"kind": self.kind, "edges": {edge: list(nodes) for edge, nodes in self.edges.items()}}


def _nodes(nodes: Iterable[names.Name]) -> tuple[str, ...]:
    cleaned = names.distinct(nodes)
    if not cleaned:
        raise InputError("an edge needs a node, or nothing would keep two agents from both getting it.")
    return cleaned
