"""When two calls of `Arrivals.once` are the same call."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from types import FunctionType
from typing import Any

from verify.online.memory import Mutable, key_of


def call_key(inputs: Iterable[Any], arrivals: object) -> Hashable | None:
    """A key that two calls share only if no code can tell their inputs apart. None if an input could change.

    Equal is not enough: equal mappings and sets may iterate in different orders.
    """

    def identity(value: Any, within: tuple[Any, ...]) -> Hashable:
        if value is arrivals:
            return ...
        if not isinstance(value, FunctionType):
            return key_of(value, sets=tuple)
        if value in within:
            return value.__code__
        # A function is known by its code and the variables around it, so that a new lambda finds the old result.
        around = [cell.cell_contents for cell in value.__closure__ or ()]
        around += [*(value.__defaults__ or ()), *(value.__kwdefaults__ or {}).values()]
        where = value.__code__.co_filename, id(value.__globals__)
        return value.__code__, where, *(identity(item, (*within, value)) for item in around)

    try:
        return tuple([identity(value, ()) for value in inputs])
    except (Mutable, ValueError):
        return None
