"""Names of elements, nodes and agents. Name order is code-point order after NFC."""

from __future__ import annotations

import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

from instances.errors import InputError, at, shown
from instances.numbers import exact

Name: TypeAlias = str | int
T = TypeVar("T")

_SURROGATE = re.compile("[\ud800-\udfff]")


def text(value: str) -> str:
    if _SURROGATE.search(value):
        raise InputError(f"{value[:40]!a} holds half of a surrogate pair, which is not text.")
    return unicodedata.normalize("NFC", value).strip()


def name(value: object) -> str:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(exact(value))
    if not isinstance(value, str):
        raise InputError(f"a name is a string or an integer, not {shown(value)}.")
    cleaned = text(value)
    if not cleaned:
        raise InputError("a name cannot be empty.")
    return cleaned


def listed(values: Iterable[T]) -> list[T]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"expected a list, found {shown(values)}.")
    return list(values)


def each(values: Iterable[Any], read: Callable[[Any], T]) -> list[T]:
    """Read every item of a list, with its position in any error."""
    results = []
    for position, value in enumerate(listed(values)):
        with at(position):
            results.append(read(value))
    return results


def distinct(values: Iterable[Name]) -> tuple[str, ...]:
    """A list of names, in name order. A repeated one is refused."""
    seen: set[str] = set()
    for cleaned in each(values, name):
        if cleaned in seen:
            raise InputError(f"{shown(cleaned)} is listed twice.")
        seen.add(cleaned)
    return tuple(sorted(seen))


def pair(values: Iterable[Name]) -> tuple[str, str]:
    ends = each(values, name)
    if len(ends) != 2:
        raise InputError(f"expected two vertices, found {len(ends)}.")
    return ends[0], ends[1]


def keyed(table: Mapping[Any, Any], read: Callable[[Any], T]) -> dict[str, T]:
    """Read a table from names to values, in name order."""
    if not isinstance(table, Mapping):
        raise InputError(f"expected a table of names, found {shown(table)}.")
    results: dict[str, T] = {}
    for key, value in table.items():
        cleaned = name(key)
        if cleaned in results:
            raise InputError(f"{shown(cleaned)} is given twice, once spaces are trimmed and accents are composed.")
        with at(cleaned):
            results[cleaned] = read(value)
    return {key: results[key] for key in sorted(results)}
