"""What the tables of an instance file are made of: their fields, their keys, and their errors."""

from __future__ import annotations

import unicodedata
from typing import Annotated, Any, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from instances.errors import InputError, shown, unknown
from instances.formats.syntax import Numeral


def digits_of(value: Any) -> Any:
    return value.digits if isinstance(value, Numeral) else value


NUMBER_TEXT = r"^\s*[+-]?([0-9]+\s*/\s*[0-9]+|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?)\s*$"
NumberField = Annotated[
    Any, PlainValidator(digits_of), WithJsonSchema({"type": ["number", "string"], "pattern": NUMBER_TEXT})
]
AmountField = Annotated[Any, PlainValidator(digits_of), WithJsonSchema({"type": ["number", "string"]})]
NameField = Annotated[Any, WithJsonSchema({"type": ["string", "integer"], "minLength": 1})]
SystemField = Annotated[Any, Field(json_schema_extra={"$comment": "system"})]


def keyword(word: Any) -> str:
    return unicodedata.normalize("NFKC", str(word)).strip().casefold()


class Table(BaseModel):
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
            if keyword(key) not in known:
                raise unknown("key", str(key), known)
            if keyword(key) in folded:
                raise InputError(f"the key {shown(keyword(key))} is repeated in another spelling.")
            folded[keyword(key)] = keyword(value) if keyword(key) == "kind" else value
        return folded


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


def lookup(data: Any, key: str) -> Any:
    if not isinstance(data, dict):
        raise InputError(f"expected a table, found {shown(data)}.")
    return next((value for written, value in data.items() if keyword(written) == key), None)
