"""The table of each kind of system in an instance file."""

from __future__ import annotations

from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from instances import names
from instances.errors import InputError, at, unknown
from instances.formats.tables import NameField, NumberField, SystemField, Table, keyword, lookup, validated
from instances.systems.base import System
from instances.systems.explicit import Explicit
from instances.systems.framed import Framed
from instances.systems.gammoid import Gammoid
from instances.systems.graphic import Graphic
from instances.systems.hypergraph import Hypergraph
from instances.systems.laminar import Laminar, Uniform
from instances.systems.matching import Matching
from instances.systems.matchoid import Matchoid
from instances.systems.packing import Packing
from instances.systems.partition import Partition
from instances.systems.sparse import Sparse
from instances.systems.transversal import Transversal

_Names = list[NameField]
_Pair = Annotated[_Names, Field(json_schema_extra={"minItems": 2, "maxItems": 2})]


class _Kind(Table):
    def arguments(self) -> dict[str, Any]:
        return {key: value for key, value in self if key != "kind"}


class HypergraphSystem(_Kind):
    kind: Literal["hypergraph"]
    edges: dict[str, _Names]


class PartitionSystem(_Kind):
    kind: Literal["partition"]
    parts: list[_Names]


class GraphicSystem(_Kind):
    kind: Literal["graphic"]
    edges: dict[str, _Pair]


class TransversalSystem(_Kind):
    kind: Literal["transversal"]
    neighbors: dict[str, _Names]


class MatchoidSystem(_Kind):
    kind: Literal["matchoid"]
    matroids: list[SystemField]

    def arguments(self) -> dict[str, Any]:
        with at("matroids"):
            return {"matroids": names.each(self.matroids, system_from_data)}


class ExplicitSystem(_Kind):
    kind: Literal["explicit"]
    independent: list[_Names]
    elements: _Names = Field([])


class MatchingSystem(_Kind):
    kind: Literal["matching"]
    edges: list[_Pair]
    vertices: _Names = Field([])


class SparseSystem(_Kind):
    kind: Literal["sparse"]
    columns: dict[str, dict[str, NumberField]]
    field: NumberField = None


class FramedSystem(_Kind):
    kind: Literal["framed"]
    matroid: SystemField
    frame: _Names

    def arguments(self) -> dict[str, Any]:
        with at("matroid"):
            return {"matroid": system_from_data(self.matroid), "frame": self.frame}


class GammoidSystem(_Kind):
    kind: Literal["gammoid"]
    arcs: list[_Pair]
    sources: _Names
    terminals: _Names


class PackingSystem(_Kind):
    kind: Literal["packing"]
    members: list[_Names]
    vertices: _Names = Field([])


class UniformSystem(_Kind):
    kind: Literal["uniform"]
    elements: _Names
    rank: NumberField


class LimitedSet(Table):
    elements: _Names
    capacity: NumberField


class LaminarSystem(_Kind):
    kind: Literal["laminar"]
    sets: list[LimitedSet]
    elements: _Names = Field([])

    def arguments(self) -> dict[str, Any]:
        return {"sets": [(limited.elements, limited.capacity) for limited in self.sets], "elements": self.elements}


_CONSTRUCTORS: dict[type[_Kind], Any] = {
    HypergraphSystem: Hypergraph,
    PartitionSystem: Partition,
    GraphicSystem: Graphic,
    TransversalSystem: Transversal,
    MatchoidSystem: Matchoid,
    ExplicitSystem: Explicit,
    MatchingSystem: Matching,
    SparseSystem: Sparse,
    FramedSystem: Framed,
    GammoidSystem: Gammoid,
    PackingSystem: Packing,
    UniformSystem: Uniform,
    LaminarSystem: Laminar,
}
KINDS = {get_args(table.model_fields["kind"].annotation)[0]: table for table in _CONSTRUCTORS}


def system_from_data(data: Any) -> System:
    kind = lookup(data, "kind")
    if not isinstance(kind, str):
        raise InputError(f'a system needs the key "kind", with one of {", ".join(KINDS)}.')
    if keyword(kind) not in KINDS:
        with at("kind"):
            raise unknown("kind", kind, KINDS)
    table = validated(KINDS[keyword(kind)], data)
    system: System = _CONSTRUCTORS[type(table)](**table.arguments())
    return system
