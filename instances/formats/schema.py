"""The schema that JSON and TOML files share.

pydantic checks the shape and yields the JSON Schema. The values are checked where Python callers meet
the same checks: in the constructors of the systems and agents.
"""

from __future__ import annotations

from functools import partial
from typing import Annotated, Any

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    WithJsonSchema,
)

from instances import limits, names
from instances.continuous import advising_a_grid
from instances.errors import InputError, at, shown
from instances.formats.syntax import require_sound
from instances.formats.system_tables import KINDS as KINDS
from instances.formats.system_tables import system_from_data as system_from_data
from instances.formats.tables import (
    NUMBER_TEXT,
    AmountField,
    NameField,
    NumberField,
    SystemField,
    Table,
    digits_of,
    lookup,
)
from instances.formats.tables import validated as validated
from instances.formula import parse_formula
from instances.instance import FORMAT, Agent, Instance
from instances.laws.reading import law_schema
from instances.numbers import is_number_text, whole
from instances.parameter import Parameter
from instances.scenarios import Scenario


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
    return [_law(item) for item in value] if isinstance(value, list) else digits_of(value)


def _present(value: Any) -> Any:
    """For a key whose absence changes the meaning, so that a null from a failed export is not taken for that."""
    if value is None:
        raise InputError("it is null. Give it a value, or leave the key out.")
    return value


_Scale = Annotated[Any, PlainValidator(_law), BeforeValidator(_present), WithJsonSchema(law_schema(NUMBER_TEXT))]


class Outcome(Table):
    probability: AmountField
    weights: dict[str, AmountField]
    scale: _Scale = None


class AgentEntry(Table):
    model_config = ConfigDict(json_schema_extra={"oneOf": [{"required": ["weights"]}, {"required": ["distribution"]}]})

    name: NameField = None
    count: NumberField = 1
    weights: dict[str, AmountField] | None = None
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


class ScenarioEntry(Table):
    """One list of agents that may be played. Without a probability, an adversary picks."""

    probability: Annotated[AmountField, BeforeValidator(_present)] = None
    agents: list[AgentEntry] = Field(json_schema_extra={"minItems": 1, "maxItems": limits.AGENTS})

    def build(self, parameter: Parameter | None) -> Scenario:
        with at("agents"):
            agents = names.each(self.agents, lambda entry: entry.build(parameter))
        return Scenario(agents, _amount(parameter, self.probability, "probability"))


class ParameterEntry(Table):
    """An open interval, without bound if it has no "to"."""

    name: str
    low: NumberField = Field(alias="from")
    high: NumberField = Field(None, alias="to")


class InstanceFile(Table):
    """An independence system and the agents who value its elements."""

    schema_address: str | None = Field(None, alias="$schema")
    format: Annotated[Any, WithJsonSchema({"enum": list(range(1, FORMAT + 1))})] = 1
    title: str | None = None
    parameter: ParameterEntry | None = None
    system: SystemField
    agents: list[AgentEntry] = Field([], json_schema_extra={"minItems": 1, "maxItems": limits.AGENTS})
    scenarios: list[ScenarioEntry] = Field([], json_schema_extra={"minItems": 1})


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
    written, version = lookup(data, "format"), FORMAT
    with at("format"):
        if written is not None and (version := whole(digits_of(written), least=1)) > FORMAT:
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
    number = {"pattern": NUMBER_TEXT}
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
