"""Values that cannot change: what a rule may remember, and what may be kept from one run to the next."""

from __future__ import annotations

import copy
import numbers
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any

from sympy import Basic

from instances.distribution import Distribution
from instances.numbers import Traced, as_key
from instances.systems.base import System
from instances.weights import Weights
from verify.online.ordinal import Ordinal, identity_of
from verify.online.readonly_values import QUICK, Frozen

_ATOMS = frozenset({int, str, bytes, type(None)})
_LEAVES = _ATOMS | QUICK | {bool, Ordinal}
_VALUES = (numbers.Number, Traced, Basic, Weights, Enum, range, System, type)


class Mutable(Exception):
    """Its argument is the part of a value that could change."""


def key_of(value: Any, sets: Callable[[Iterable[Hashable]], Hashable] = frozenset) -> Hashable:
    """A key that two values share only if they are equal and of the same types throughout. Raises Mutable.

    Mappings must also have the same order, and with `sets=tuple` so must sets.

    >>> key_of((1, "a")) == key_of((1, "a")) != key_of((True, "a"))
    True
    """
    kind: Any = type(value)
    if kind in _ATOMS:
        return value  # type: ignore[no-any-return]
    if kind is tuple:
        return tuple([key_of(item, sets) for item in value])
    if kind in QUICK:
        return kind, value.p, value.q
    if kind is Ordinal:
        return identity_of(value)
    if kind is frozenset:
        return kind, sets([key_of(item, sets) for item in value])
    if kind is bool or isinstance(value, _VALUES):
        return kind, as_key(value)
    if isinstance(value, Distribution):
        return kind, key_of(value.outcomes, sets), value.shares
    if isinstance(value, tuple):
        return kind, *[key_of(item, sets) for item in value]
    if isinstance(value, Frozen | LazyMapping):
        return Frozen, *[key_of(item, sets) for item in value.items()]
    if is_dataclass(value) and kind.__dataclass_params__.frozen:
        return kind, *(key_of(getattr(value, field.name), sets) for field in fields(value))
    raise Mutable(value)


def rebuilt(value: Any, replace: Callable[[Any], Any]) -> Any:
    """A memory in which each part that is no container has passed through `replace`.

    >>> rebuilt((1, frozenset({("a", 2)})), str)
    ('1', frozenset({('a', '2')}))
    """
    kind: Any = type(value)
    if kind in _LEAVES:
        return replace(value)
    if kind in (tuple, frozenset):
        return kind([replace(item) if type(item) in _LEAVES else rebuilt(item, replace) for item in value])
    if issubclass(kind, tuple):
        return tuple.__new__(kind, [rebuilt(item, replace) for item in value])
    if issubclass(kind, Frozen | LazyMapping):
        return Frozen(rebuilt(tuple(value.items()), replace))
    if hasattr(kind, "__dataclass_params__") and kind.__dataclass_params__.frozen:
        other = copy.copy(value)
        for field in fields(kind):
            # This is how a frozen dataclass sets its own fields.
            object.__setattr__(other, field.name, rebuilt(getattr(value, field.name), replace))
        return other
    return replace(value)


class LazyMapping(Mapping[str, Any]):
    """A read-only mapping whose entries are settled when they are first read."""

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return repr(dict(self))

    def copy(self) -> dict[str, Any]:
        return dict(self)

    def __or__(self, other: Mapping[str, Any]) -> Frozen[str, Any]:
        return Frozen({**self, **other})


def frozen(value: Any) -> Any:
    """The value with its lists, sets and dicts made read-only. Raises Mutable for anything else that could change.

    >>> frozen({"prices": [1, 2]})
    {'prices': (1, 2)}
    """
    kind = type(value)
    if kind in (list, tuple):
        return tuple(map(frozen, value))
    if kind is set:
        return frozenset(map(frozen, value))
    if isinstance(value, dict):
        return Frozen({frozen(key): frozen(item) for key, item in value.items()})
    key_of(value)
    return value
