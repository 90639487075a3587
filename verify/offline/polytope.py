"""The linear relaxation of a system: rows that limit how much of a set of elements is chosen."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from instances.bits import members, union
from instances.distribution import Distribution
from instances.memo import Memo
from instances.numbers import common_divisor
from instances.systems.base import Matroid, System
from instances.systems.hypergraph import Hypergraph
from instances.systems.matchoid import Matchoid
from verify.offline.decomposition import decompose

_Point = tuple[int, tuple[tuple[int, int], ...], int]


class Row(NamedTuple):
    elements: int
    limit: int


class Polytope:
    """A hypergraph has one row for each node. Rank constraints join when a point violates them, and stay."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.matroids = system.matroids if isinstance(system, Matchoid) else []
        if isinstance(system, Matroid):
            self.matroids = [system]
        self.is_relaxation = isinstance(system, Hypergraph | Matchoid | Matroid)
        self.rows: list[Row] = []
        self.rows_of: list[list[int]] = [[] for _ in system.elements]
        self._known: set[Row] = set()
        self._decomposed: Memo[_Point, Distribution[int] | list[int]] = Memo(self._decompose, capacity=20_000)
        if isinstance(system, Hypergraph):
            edges_at: dict[str, int] = {}
            for position, nodes in enumerate(system.edges.values()):
                for node in nodes:
                    edges_at[node] = edges_at.get(node, 0) | 1 << position
            for edges in edges_at.values():
                self._add(Row(edges, 1))
        else:
            for position in range(len(system.elements)):
                self._add(Row(1 << position, int(system.allows[1 << position])))

    def _add(self, row: Row) -> None:
        if row not in self._known:
            # In this order Ctrl-C leaves at worst a weaker row, which is added again when a point violates it.
            self.rows.append(row)
            for position in members(row.elements):
                self.rows_of[position].append(len(self.rows) - 1)
            self._known.add(row)

    def _decompose(self, key: _Point) -> Distribution[int] | list[int]:
        member, point, denominator = key
        return decompose(self.matroids[member], dict(point), denominator)

    def decomposition(self, member: int, point: Mapping[int, int], denominator: int) -> Distribution[int] | list[int]:
        """`decompose` for the part of a point that lies in one of the matroids."""
        index, elements = self.matroids[member].index, self.system.elements
        part = {index[elements[position]]: value for position, value in point.items() if elements[position] in index}
        common = common_divisor(denominator, *part.values())
        reduced = tuple((position, part[position] // common) for position in sorted(part))
        return self._decomposed[member, reduced, denominator // common]

    def cut_off(self, point: Mapping[int, int], denominator: int) -> bool:
        """Add rows that this point violates, and say whether there were any. It must satisfy the present ones."""
        before = len(self.rows)
        for member, matroid in enumerate(self.matroids):
            flats = self.decomposition(member, point, denominator)
            for flat in flats if isinstance(flats, list) else ():
                self._add(Row(self.system.mask_of(matroid.names_of(flat)), matroid.capacity(flat)))
        if not self.is_relaxation and all(value == denominator for value in point.values()):
            self._cut_off_circuit(union(1 << position for position in point))
        return len(self.rows) > before

    def _cut_off_circuit(self, chosen: int) -> None:
        if not self.system.allows[chosen]:
            for position in members(chosen):
                if not self.system.allows[chosen ^ 1 << position]:
                    chosen ^= 1 << position
            self._add(Row(chosen, self.system.capacity(chosen)))
