"""A user's code as bytes, from which another process makes a copy that shares no state with it."""

from __future__ import annotations

import io
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import PurePath
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

_TRUSTED = {"instances", "verify", "proofs_check", "sympy", "cloudpickle", *sys.stdlib_module_names}
_CACHED: type[Any] = type(lru_cache(len))


class Packed(NamedTuple):
    """`is_foreign` says whether any of the code is neither the toolkit's nor Python's."""

    data: bytes
    is_foreign: bool


def is_foreign(module: str) -> bool:
    """Whether the module of this name is neither the toolkit's, nor sympy's, nor Python's."""
    return module.partition(".")[0] not in _TRUSTED


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Copies what is not installed, where pickle would only name it."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.is_foreign = False
        self.classes: list[type] = []
        self.registered: list[ModuleType] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, FunctionType | type | ModuleType | _CACHED):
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
    return Packed(file.getvalue(), packer.is_foreign)


@contextmanager
def unpacked(data: bytes) -> Iterator[Any]:
    """A new copy. Copies share their classes, and loading resets only the attributes that those had when packed."""
    reader = pickle.Unpickler(io.BytesIO(data))
    value, classes = reader.load(), {own: set(vars(own)) for own in reader.load()}
    try:
        yield value
    finally:
        for own, names in classes.items():
            for added in vars(own).keys() - names:
                delattr(own, added)
