"""The k-directed certifier of each kind of matroid. Each docstring gives the reason for its k."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from instances.bits import members
from instances.matchings import Bipartite
from instances.memo import Memo
from instances.systems.base import Matroid
from instances.systems.framed import Framed
from instances.systems.gammoid import Gammoid
from instances.systems.graphic import Graphic
from instances.systems.matching import Matching
from instances.systems.packing import Packing
from instances.systems.partition import Partition
from instances.systems.sparse import Sparse
from instances.systems.transversal import Transversal
from verify.certificates.certifier import Certificate, MaskCertifier, Masks

# With more independent sets than this, a presentation's k is bounded instead of counted.
COUNTED_SETS = 5000
# A gammoid's linkage costs about the square of its number of vertices, so a large one has fewer sets counted.
_LINKAGE_STEPS = 50_000_000


class Directed(MaskCertifier):
    """A certifier that marks each element of an independent set with what it takes and needs."""

    def __init__(self, system: Matroid, k: int) -> None:
        super().__init__(system, max(1, k))
        self._marked: Memo[Any, Mapping[int, Masks]] = Memo(self._mark_named, capacity=50_000)

    @abstractmethod
    def mark(self, chosen: int) -> Mapping[int, Masks]: ...

    def _mark_named(self, support: frozenset[str]) -> Mapping[int, Masks]:
        return self.mark(self.system.mask_of(support))

    def masks(self, certificate: Certificate) -> Masks:
        return self._marked[certificate.support][self.system.index[certificate.element]]


class SamePart(Directed):
    """Elements of one part block each other. An independent set has one of them, so k = 1."""

    def __init__(self, system: Partition) -> None:
        super().__init__(system, 1)
        self._parts = [1 << number for number in system.part_numbers]

    def mark(self, chosen: int) -> Mapping[int, Masks]:
        return {element: Masks(self._parts[element], self._parts[element]) for element in members(chosen)}


class RootedForest(Directed):
    """An edge takes its end away from the root and needs both ends. One edge enters each vertex, so k = 2."""

    def __init__(self, system: Graphic) -> None:
        super().__init__(system, 2)
        self._graph = system
        vertices = sorted({end for ends in system.ends for end in ends})
        self._bit = {vertex: 1 << number for number, vertex in enumerate(vertices)}

    def mark(self, chosen: int) -> Mapping[int, Masks]:
        rooting, marks = self._graph.rooted[chosen], {}
        for edge in members(chosen):
            first, second = self._graph.ends[edge]
            head = first if rooting[first][1] >> edge & 1 else second
            marks[edge] = Masks(self._bit[head], self._bit[first] | self._bit[second])
        return marks


class MatchedEdge(Directed):
    """An element takes and needs both ends of its edge in the first matching. Two edges meet it at most, so k = 2."""

    def __init__(self, system: Transversal | Matching) -> None:
        super().__init__(system, 2)
        presentation = system.presentation if isinstance(system, Matching) else system
        self._graph = presentation.graph

    def mark(self, chosen: int) -> Mapping[int, Masks]:
        matching = self._graph.first_matching(chosen)
        edges = {element: 1 << element | 1 << len(self.system.elements) + node for element, node in matching.items()}
        return {element: Masks(ends, ends) for element, ends in edges.items()}


class OwnRow(Directed):
    """An element takes a row (or frame element) of its own from its support, and needs its whole support.

    A certification is triangular, so it is independent. The taken rows differ, so k is the largest support.
    """

    def __init__(self, system: Sparse | Framed) -> None:
        self._supports: Sequence[int] = system.supports
        self._graph = Bipartite(system.supports)
        super().__init__(system, max((support.bit_count() for support in self._supports), default=1))

    def mark(self, chosen: int) -> Mapping[int, Masks]:
        matching = self._graph.first_matching(chosen)
        return {element: Masks(1 << row, self._supports[element]) for element, row in matching.items()}


class DisjointPieces(Directed):
    """An element takes and needs the vertices of its canonical path (gammoid) or its covering member (packing).

    k is counted over every independent set of this presentation. Where those are too many, it is the rank,
    which no set of blockers can exceed.
    """

    def __init__(self, system: Gammoid | Packing) -> None:
        super().__init__(system, system.rank)
        self._pieces = system.paths if isinstance(system, Gammoid) else system.covers
        most = COUNTED_SETS
        if isinstance(system, Gammoid):
            most = min(most, _LINKAGE_STEPS // max(1, len(system.vertices)) ** 2)
        if 2**system.rank <= most and len(sets := list(islice(system.independent_masks(), most + 1))) <= most:
            layouts = {tuple(sorted(self._pieces(chosen).values())) for chosen in sets}
            pieces = {piece for layout in layouts for piece in layout}
            counts = (sum(1 for own in layout if own & piece) for layout in layouts for piece in pieces)
            self.k = max(counts, default=1)

    def mark(self, chosen: int) -> Mapping[int, Masks]:
        return {element: Masks(piece, piece) for element, piece in self._pieces(chosen).items()}
