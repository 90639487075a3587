"""Pickling for other processes, also of functions that `pickle` cannot name, such as a notebook's or a lambda."""

from __future__ import annotations

import io
import marshal
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple, Self

import cloudpickle
from sympy import Integer, Rational, S

_TRUSTED = {"instances", "verify", "proofs_check", "sympy", "cloudpickle", *sys.stdlib_module_names}
_TABLES, _LONG = (dict, list), 100
_CONSTANTS = {type(own) for own in (S.Zero, S.One, S.NegativeOne, S.Half, None, True)}
_CACHED: type[Any] = type(lru_cache(len))


def is_foreign(module: str) -> bool:
    """Whether the module of this name is neither the toolkit's, nor sympy's, nor Python's."""
    return module.partition(".")[0] not in _TRUSTED


class Portable:
    """An unchanging object that holds functions, and that plain `pickle` can send to any process.

    A decorator that returns one takes the function's name away, so `pickle` could not find that function.
    """

    def __reduce__(self) -> str | tuple[Any, ...]:
        return self.shipped_name() or (pickle.loads, (dumps(self),))

    def shipped_name(self) -> str | None:
        """Its name, if a module of the toolkit defines it. It then stays the same object in every process."""
        name = getattr(self, "__name__", "")
        is_there = (
            not is_foreign(str(self.__module__)) and getattr(sys.modules.get(self.__module__), name, None) is self
        )
        return name if is_there else None

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __deepcopy__(self, _: object) -> Self:
        return self.__copy__()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Portable):
            return value.shipped_name() or (object.__new__, (type(value),), vars(value))
        if isinstance(value, CodeType):
            # cloudpickle drops the file's name, by which an error is traced to the user's line.
            return marshal.loads, (marshal.dumps(value, 2),)
        return super().reducer_override(value)


def dumps(value: object) -> bytes:
    """The value as bytes for `pickle.loads` in a worker, which imports the modules that have a name."""
    _Pickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


class Packed(NamedTuple):
    """A value with all the state that its code can reach, from which `Copies` makes copies.

    `shared` holds what is slow to load, and so is loaded once for all copies: rationals, and long tables of numbers
    and strings. `code` is a hash of the code alone. `is_foreign` says whether any of that is neither the toolkit's nor
    Python's.
    """

    data: bytes
    shared: bytes
    code: int
    is_foreign: bool


def _is_rational(kind: type) -> bool:
    return kind is Rational or kind is Integer or kind.__module__ == "fractions"


def _is_table(value: Any) -> bool:
    """Whether it is a long dict or list of immutable things, so that a shallow copy shares no state with it."""
    if type(value) not in _TABLES or len(value) < _LONG:
        return False
    kinds = {*map(type, value), *map(type, value.values() if type(value) is dict else ())}
    return all(kind in (int, float, str) or _is_rational(kind) or kind in _CONSTANTS for kind in kinds)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class _Packer(_Pickler):
    """Copies the modules that are not installed, where `dumps` would only name them."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.is_foreign = False
        self.classes: list[type] = []
        self.registered: list[ModuleType] = []
        self.shared: list[Any] = []
        self._places: dict[int, int] = {}
        self.code: set[CodeType] = set()

    def persistent_id(self, value: Any) -> int | None:
        if not (_is_rational(type(value)) or _is_table(value)):
            return None
        if id(value) not in self._places:
            self._places[id(value)] = len(self.shared)
            self.shared.append(value)
        return self._places[id(value)]

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            self.code.add(value)
        elif isinstance(value, FunctionType | type | ModuleType | _CACHED):
            name = str(value.__name__ if isinstance(value, ModuleType) else value.__module__)
            if is_foreign(name):
                self.is_foreign = True
                if self._copies(name) and isinstance(value, type):
                    self.classes.append(value)
                elif self._copies(name) and isinstance(value, _CACHED):
                    return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)

    def _copies(self, name: str) -> bool:
        module = sys.modules.get(name)
        if module is None or name == "__main__":
            return True
        path = PurePath(getattr(module, "__file__", None) or "")
        if path.suffix != ".py" or {"site-packages", "dist-packages"} & set(path.parts):
            return False
        if name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self.registered.append(module)
        return True


def packed(value: object) -> Packed:
    """The value as it is now, except that its `functools` caches are empty. Raises whatever pickling does."""
    packer = _Packer(file := io.BytesIO())
    try:
        packer.dump(value)
        packer.dump(tuple(packer.classes))
    finally:
        for module in packer.registered:
            cloudpickle.unregister_pickle_by_value(module)
    writer = pickle.Pickler(shared := io.BytesIO())
    writer.dispatch_table = {Rational: lambda own: (_rational, (own.p, own.q))}
    writer.dump(packer.shared)
    return Packed(file.getvalue(), shared.getvalue(), hash(frozenset(packer.code)), packer.is_foreign)


def _rational(numerator: int, denominator: int) -> Rational:
    return Rational.from_coprime_ints(numerator, denominator)


class Copies:
    """Copies of a packed value, none of which sees what was done to another."""

    def __init__(self, original: Packed) -> None:
        self._data, self._shared = original.data, pickle.loads(original.shared)
        self._tables = [place for place, own in enumerate(self._shared) if type(own) in _TABLES]

    @contextmanager
    def fresh(self) -> Iterator[Any]:
        """A new copy. Copies share their classes, and loading resets only the attributes that those had when packed."""
        shared = self._shared[:]
        for place in self._tables:
            shared[place] = shared[place].copy()
        reader = _Reader(self._data, shared)
        value, classes = reader.load(), {own: set(vars(own)) for own in reader.load()}
        try:
            yield value
        finally:
            for own, names in classes.items():
                for added in vars(own).keys() - names:
                    delattr(own, added)


class _Reader(pickle.Unpickler):
    def __init__(self, data: bytes, shared: list[Any]) -> None:
        self.persistent_load = shared.__getitem__  # type: ignore[method-assign]
        super().__init__(io.BytesIO(data))
