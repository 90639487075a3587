"""Any result, seen as a structure of numbers.

Its headline is what must agree for two results to be the same: each field that is an exact number, a tuple of them or
a truth value. The other fields are details, such as an assignment or a worst order.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

from sympy import Expr

from instances.numbers import Traced
from verify.parametric.functions import Function
from verify.parametric.traced import function_of

Agreement = Callable[[Function, Function], bool]
# An assignment's weight has one formula everywhere, so it stays optimal for as long as the optimum keeps its own.
_KEPT = ("assignment", "left_out")


def mapped(value: Any, convert: Callable[[Any], Any]) -> Any:
    """The same structure, with each number that depends on the parameter converted."""
    if isinstance(value, Traced | Function):
        return convert(value)
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{f.name: mapped(getattr(value, f.name), convert) for f in fields(value) if f.init})
    if isinstance(value, Mapping):
        return {mapped(key, convert): mapped(item, convert) for key, item in value.items()}
    if isinstance(value, tuple | list):
        items = [mapped(item, convert) for item in value]
        return getattr(value, "_make", type(value))(items)
    return value


def named(result: Any) -> dict[str, Any]:
    """The fields, or the whole under the name "value" if it has none."""
    return {f.name: getattr(result, f.name) for f in fields(result)} if is_dataclass(result) else {"value": result}


def as_function(value: Any) -> Function | None:
    return value if isinstance(value, Function) else function_of(value)


def same(left: Any, right: Any, agree: Agreement) -> bool:
    mine, theirs = as_function(left), as_function(right)
    if mine and theirs:
        return agree(mine, theirs)
    if isinstance(left, Mapping) and isinstance(right, Mapping):
        left, right = list(left.items()), list(right.items())
    elif is_dataclass(left) and is_dataclass(right):
        left, right = list(named(left).items()), list(named(right).items())
    if isinstance(left, tuple | list) and isinstance(right, tuple | list) and not (mine or theirs):
        return len(left) == len(right) and all(same(a, b, agree) for a, b in zip(left, right, strict=True))
    return bool(left == right)


def _is_headline(value: Any) -> bool:
    if isinstance(value, Function | Expr | bool):
        return True
    return isinstance(value, tuple) and bool(value) and all(map(_is_headline, value))


def differences(left: Any, right: Any, agree: Agreement, *, tables: bool = False) -> list[str]:
    """The fields of the headline that differ, and with `tables` also the details that map names to numbers."""
    mine, theirs = named(left), named(right)
    # An optional field that one side left out says nothing against the other.
    absent = [name for name in getattr(left, "_OPTIONAL", ()) if mine[name] is None or theirs[name] is None]

    def counts(value: Any) -> bool:
        return _is_headline(tuple(value.values()) if tables and isinstance(value, Mapping) else value)

    return [
        name
        for name in mine
        if name not in absent
        and (counts(mine[name]) or counts(theirs[name]) or not is_dataclass(left))
        and not same(mine[name], theirs[name], agree)
    ]


def without(result: Any, unwanted: Callable[[str, Any], bool]) -> Any:
    """The result with those of its optional fields left out that are unwanted."""
    optional = [f.name for f in fields(result) if f.default is None] if is_dataclass(result) else []
    values = named(result)
    dropped = [
        name for name in optional if name not in _KEPT and values[name] is not None and unwanted(name, values[name])
    ]
    changes: dict[str, Any] = dict.fromkeys(dropped)
    if dropped and "left_out" in values:
        changes["left_out"] = (*(values["left_out"] or ()), *dropped)
    return replace(result, **changes) if changes else result
