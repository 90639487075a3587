"""Gammoids."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from instances import names
from instances.bits import members, union
from instances.errors import InputError, at, shown
from instances.matchings import Bipartite
from instances.systems.base import Matroid
from instances.systems.graphs import vertex_names


class Gammoid(Matroid):
    """A gammoid: a set of terminals in a digraph is independent when disjoint paths lead to it from the sources.

    The paths share no vertex, and a terminal that is a source is a path by itself.

    Parameters
    ----------
    arcs : iterable of pairs of names
        Each arc's tail and head.
    sources : iterable of names
        The vertices where a path may start.
    terminals : iterable of names
        The vertices that are the elements.

    Raises
    ------
    InputError
        If an arc is not a pair, or a source or a terminal is listed twice.

    Examples
    --------
    >>> fork = Gammoid([("s", "a"), ("s", "b")], sources=["s"], terminals=["a", "b"])
    >>> fork.is_independent(["a"]), fork.is_independent(["a", "b"])
    (True, False)

    Notes
    -----
    The paths are found as a matching. Every vertex takes what feeds it: its own supply if it is a source, itself if it
    stays unused, or a predecessor. A chosen terminal feeds nothing, so a path must end there.
    """

    kind = "gammoid"

    def __init__(
        self, arcs: Iterable[Iterable[names.Name]], sources: Iterable[names.Name], terminals: Iterable[names.Name]
    ) -> None:
        with at("arcs"):
            self.arcs = names.each(arcs, names.pair)
        with at("sources"):
            self.sources = names.distinct(sources)
        with at("terminals"):
            super().__init__(names.distinct(terminals))
        self.vertices = sorted({*self.sources, *self.elements, *(end for arc in self.arcs for end in arc)})
        self._number = {vertex: number for number, vertex in enumerate(self.vertices)}
        # Supplies take the low bits, so that the canonical linkage prefers them.
        self._offset = len(self.vertices)
        feeds = [1 << self._offset + number for number in range(self._offset)]
        for source in self.sources:
            feeds[self._number[source]] |= 1 << self._number[source]
        for tail, head in self.arcs:
            feeds[self._number[head]] |= 1 << self._offset + self._number[tail]
        self._graph, self._every_vertex = Bipartite(feeds), (1 << self._offset) - 1
        self._outlets = [self._offset + self._number[terminal] for terminal in self.elements]

    @classmethod
    def from_networkx(cls, graph: Any, sources: Iterable[Any], terminals: Iterable[Any]) -> Gammoid:
        """The gammoid of a networkx graph.

        Parameters
        ----------
        graph : networkx graph
            If it is undirected, each edge may be used in either direction.
        sources : iterable of vertices
            Where a path may start.
        terminals : iterable of vertices
            The elements.

        Returns
        -------
        Gammoid

        Raises
        ------
        InputError
            If a source or a terminal is not a vertex of the graph.

        Examples
        --------
        >>> import networkx as nx
        >>> Gammoid.from_networkx(nx.path_graph(3), [1], [0, 2]).rank
        1
        """
        vertex = vertex_names(graph)
        arcs = [(vertex[tail], vertex[head]) for tail, head in graph.to_directed().edges()]
        try:
            return cls(arcs, [vertex[source] for source in sources], [vertex[terminal] for terminal in terminals])
        except KeyError as missing:
            raise InputError(f"{missing} is not a vertex of this graph.") from None

    def remarks(self) -> Iterable[str]:
        on_arcs = {end for arc in self.arcs for end in arc}
        for vertex in sorted(set(self.sources).symmetric_difference(self.elements) - on_arcs):
            yield f"the {'terminal' if vertex in self.index else 'source'} {shown(vertex)} is on no arc."

    def _outlets_of(self, mask: int) -> int:
        return union(1 << self._outlets[position] for position in members(mask))

    def _test(self, mask: int) -> bool:
        return self._graph.covers(self._every_vertex, self._outlets_of(mask))

    def joining(self, chosen: int, candidates: int) -> int:
        spare = set(self._graph.spare(self._every_vertex, self._outlets_of(chosen)))
        return union(1 << position for position in members(candidates) if self._outlets[position] in spare)

    def exchanges(self, chosen: int, position: int) -> int | None:
        if chosen >> position & 1:
            return 1 << position
        freed = self._graph.substitutes(self._every_vertex, self._outlets_of(chosen), self._outlets[position])
        return freed and union(1 << other for other in members(chosen) if freed >> self._outlets[other] & 1)

    def paths(self, mask: int) -> dict[int, int]:
        """For each element of an independent set, the vertices of its canonical path."""
        fed_by = self._graph.first_matching(self._every_vertex, self._outlets_of(mask))
        paths = {}
        for position in members(mask):
            vertex, path = self._number[self.elements[position]], 0
            while vertex >= 0:
                vertex, path = fed_by[vertex] - self._offset, path | 1 << vertex
            paths[position] = path
        return paths

    def to_data(self) -> dict[str, Any]:
        arcs = [list(arc) for arc in self.arcs]
        return {"kind": self.kind, "arcs": arcs, "sources": list(self.sources), "terminals": list(self.elements)}
