"""The schema that JSON and TOML files share.

pydantic checks the shape and yields the JSON Schema. The values are checked where Python callers meet
the same checks: in the constructors of the systems and agents.
"""

from __future__ import annotations

import unicodedata
from functools import partial
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from instances import limits, names
from instances.continuous import advising_a_grid
from instances.errors import InputError, at, shown, unknown
from instances.formats.syntax import Numeral, require_sound
from instances.formula import parse_formula
from instances.instance import FORMAT, Agent, Instance
from instances.laws.reading import law_schema
from instances.numbers import is_number_text, whole
from instances.parameter import Parameter
from instances.scenarios import Scenario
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


def _digits(value: Any) -> Any:
    return value.digits if isinstance(value, Numeral) else value


_NUMBER_TEXT = r"^\s*[+-]?([0-9]+\s*/\s*[0-9]+|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)\s*$"
_Number = Annotated[
    Any, PlainValidator(_digits), WithJsonSchema({"type": ["number", "string"], "pattern": _NUMBER_TEXT})
]
_Amount = Annotated[Any, PlainValidator(_digits), WithJsonSchema({"type": ["number", "string"]})]
_Name = Annotated[Any, WithJsonSchema({"type": ["string", "integer"], "minLength": 1})]
_Names = list[_Name]
_Pair = Annotated[_Names, Field(json_schema_extra={"minItems": 2, "maxItems": 2})]
_System = Annotated[Any, Field(json_schema_extra={"$comment": "system"})]


def _keyword(word: Any) -> str:
    return unicodedata.normalize("NFKC", str(word)).strip().casefold()


class _Table(BaseModel):
    """A table with fixed keys, in any letter case."""

    model_config = ConfigDict(extra="forbid", strict=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = [field.alias or key for key, field in cls.model_fields.items()]
        folded: dict[str, Any] = {}
        for key, value in data.items():
            if _keyword(key) not in known:
                raise unknown("key", str(key), known)
            if _keyword(key) in folded:
                raise InputError(f"the key {shown(_keyword(key))} is repeated in another spelling.")
            folded[_keyword(key)] = _keyword(value) if _keyword(key) == "kind" else value
        return folded


class _Kind(_Table):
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
    matroids: list[_System]

    def arguments(self) -> dict[str, Any]:
        with at("matroids"):
            return {"matroids": names.each(self.matroids, system_from_data)}


class ExplicitSystem(_Kind):
    kind: Literal["explicit"]
    independent: list[_Names]
    elements: _Names = []


class MatchingSystem(_Kind):
    kind: Literal["matching"]
    edges: list[_Pair]
    vertices: _Names = []


class SparseSystem(_Kind):
    kind: Literal["sparse"]
    columns: dict[str, dict[str, _Number]]
    field: _Number = None


class FramedSystem(_Kind):
    kind: Literal["framed"]
    matroid: _System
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
    vertices: _Names = []


class UniformSystem(_Kind):
    kind: Literal["uniform"]
    elements: _Names
    rank: _Number


class LimitedSet(_Table):
    elements: _Names
    capacity: _Number


class LaminarSystem(_Kind):
    kind: Literal["laminar"]
    sets: list[LimitedSet]
    elements: _Names = []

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


def _amount(parameter: Parameter | None, value: Any, *place: str | int) -> Any:
    """A weight or a probability. In a file with a parameter, text that is no number is a formula."""
    if parameter is None or not isinstance(value, str) or is_number_text(value):
        return value
    with at(*place):
        return parse_formula(value, parameter.name)


def _law(value: Any) -> Any:
    """A `scale` with its numerals as their digits. `read_law` checks its shape."""
    if isinstance(value, dict):
        return {key: _law(item) for key, item in value.items()}
    return [_law(item) for item in value] if isinstance(value, list) else _digits(value)


def _present(value: Any) -> Any:
    """For a key whose absence changes the meaning, so that a null from a failed export is not taken for that."""
    if value is None:
        raise InputError("it is null. Give it a value, or leave the key out.")
    return value


_Scale = Annotated[Any, PlainValidator(_law), BeforeValidator(_present), WithJsonSchema(law_schema(_NUMBER_TEXT))]


class Outcome(_Table):
    probability: _Amount
    weights: dict[str, _Amount]
    scale: _Scale = None


class AgentEntry(_Table):
    model_config = ConfigDict(json_schema_extra={"oneOf": [{"required": ["weights"]}, {"required": ["distribution"]}]})

    name: _Name = None
    count: _Number = 1
    weights: dict[str, _Amount] | None = None
    scale: _Scale = None
    distribution: list[Outcome] | None = None

    def build(self, parameter: Parameter | None) -> Agent:
        read = partial(_amount, parameter)

        def table(weights: dict[str, Any], *place: str | int) -> dict[str, Any]:
            return {element: read(weight, *place, "weights", element) for element, weight in weights.items()}

        pairs = [
            (
                read(own.probability, "distribution", position, "probability"),
                table(own.weights, "distribution", position),
                own.scale,
            )
            for position, own in enumerate(self.distribution or ())
        ]
        return Agent(
            None if self.weights is None else table(self.weights),
            distribution=None if self.distribution is None else pairs,
            scale=self.scale,
            name=self.name,
            count=self.count,
        )


class ScenarioEntry(_Table):
    """One list of agents that may be played. Without a probability, an adversary picks."""

    probability: Annotated[_Amount, BeforeValidator(_present)] = None
    agents: list[AgentEntry] = Field(json_schema_extra={"minItems": 1, "maxItems": limits.AGENTS})

    def build(self, parameter: Parameter | None) -> Scenario:
        with at("agents"):
            agents = names.each(self.agents, lambda entry: entry.build(parameter))
        return Scenario(agents, _amount(parameter, self.probability, "probability"))


class ParameterEntry(_Table):
    """An open interval, without bound if it has no "to"."""

    name: str
    low: _Number = Field(alias="from")
    high: _Number = Field(None, alias="to")


class InstanceFile(_Table):
    """An independence system and the agents who value its elements."""

    schema_address: str | None = Field(None, alias="$schema")
    format: Annotated[Any, WithJsonSchema({"enum": list(range(1, FORMAT + 1))})] = 1
    title: str | None = None
    parameter: ParameterEntry | None = None
    system: _System
    agents: list[AgentEntry] = Field([], json_schema_extra={"minItems": 1, "maxItems": limits.AGENTS})
    scenarios: list[ScenarioEntry] = Field([], json_schema_extra={"minItems": 1})


TableT = TypeVar("TableT", bound=BaseModel)
_EXPECTED = {"list_type": "a list", "dict_type": "a table", "model_type": "a table", "string_type": "a string"}


def validated(table: type[TableT], data: Any) -> TableT:
    try:
        return table.model_validate(data)
    except ValidationError as errors:
        first = errors.errors()[0]
    place = first["loc"]
    if isinstance(own := first.get("ctx", {}).get("error"), InputError):
        raise InputError(own.cause, place)
    if first["type"] == "missing":
        raise InputError(f"the key {shown(place[-1])} is missing.", place[:-1])
    if first["type"] in _EXPECTED:
        raise InputError(f"expected {_EXPECTED[first['type']]}, found {shown(first['input'])}.", place)
    raise InputError(f"{first['msg']}.", place)


def _lookup(data: Any, key: str) -> Any:
    if not isinstance(data, dict):
        raise InputError(f"expected a table, found {shown(data)}.")
    return next((value for written, value in data.items() if _keyword(written) == key), None)


def system_from_data(data: Any) -> System:
    kind = _lookup(data, "kind")
    if not isinstance(kind, str):
        raise InputError(f'a system needs the key "kind", with one of {", ".join(KINDS)}.')
    if _keyword(kind) not in KINDS:
        with at("kind"):
            raise unknown("kind", kind, KINDS)
    table = validated(KINDS[_keyword(kind)], data)
    system: System = _CONSTRUCTORS[type(table)](**table.arguments())
    return system


def from_data(data: Any) -> Instance:
    """The instance that plain dicts and lists describe, laid out as in a file.

    Parameters
    ----------
    data : dict
        What a JSON or TOML file holds. Numbers are integers, or text such as "1/3".

    Returns
    -------
    Instance

    Raises
    ------
    InputError
        If the data is no instance, or its format is newer than this release. The error names the place.

    Examples
    --------
    >>> system = {"kind": "uniform", "elements": ["a", "b"], "rank": 1}
    >>> from_data({"system": system, "agents": [{"weights": {"a": "1/3"}}]}).distributions
    {'agent1': {{'a': 1/3}: 1}}
    """
    require_sound(data)
    # The version comes first: a newer file may use keys that this release does not know.
    written, version = _lookup(data, "format"), FORMAT
    with at("format"):
        if written is not None and (version := whole(_digits(written), least=1)) > FORMAT:
            raise InputError(
                f"format {shown(version)} is newer than this release, which reads up to format {FORMAT}. "
                "Upgrade assignment-verify."
            )
    with advising_a_grid(data):
        file = validated(InstanceFile, data)
    with at("parameter"):
        if file.parameter and version == 1:
            raise InputError("a file with a parameter has format 2, and this one says 1.")
        parameter = Parameter(**dict(file.parameter)) if file.parameter else None
    given = file.model_fields_set
    if "scenarios" in given and version < 3:
        raise InputError(f"a file with scenarios has format 3, and this one says {version}.", ("scenarios",))
    with at("system"):
        system = system_from_data(file.system)
    with advising_a_grid(data), at("agents"):
        agents = names.each(file.agents, lambda entry: entry.build(parameter))
    with advising_a_grid(data), at("scenarios"):
        scenarios = names.each(file.scenarios, lambda entry: entry.build(parameter))
    instance = Instance(
        system,
        agents if "agents" in given else None,
        scenarios=scenarios if "scenarios" in given else None,
        title=file.title,
        parameter=parameter,
    )
    if instance.is_continuous and version < 3:
        raise InputError(f'a file with a "scale" has format 3, and this one says {version}.', ("format",))
    return instance


def json_schema() -> dict[str, Any]:
    """The JSON Schema of an instance file in its clean spelling."""
    schema = InstanceFile.model_json_schema()
    for table in KINDS.values():
        described = table.model_json_schema()
        schema["$defs"] |= described.pop("$defs", {}) | {table.__name__: described}
    schema["$defs"]["System"] = {"oneOf": [{"$ref": f"#/$defs/{table.__name__}"} for table in KINDS.values()]}
    # Only a file with a parameter may have a formula in place of a number.
    number = {"pattern": _NUMBER_TEXT}
    outcome = {"properties": {"probability": number, "weights": {"additionalProperties": number}}}
    agent = {"properties": outcome["properties"] | {"distribution": {"items": outcome}}}
    schema["if"], schema["then"] = {"required": ["parameter"]}, {"properties": {"format": {"minimum": 2}}}
    scenario = {"properties": {"probability": number, "agents": {"items": agent}}}
    schema["else"] = {"properties": {"agents": {"items": agent}, "scenarios": {"items": scenario}}}
    schema["dependentSchemas"] = {"scenarios": {"properties": {"format": {"minimum": 3}, "agents": False}}}

    def linked(node: Any) -> Any:
        if isinstance(node, dict):
            is_system = node.get("$comment") == "system"
            return {"$ref": "#/$defs/System"} if is_system else {key: linked(value) for key, value in node.items()}
        return [linked(item) for item in node] if isinstance(node, list) else node

    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **linked(schema)}
