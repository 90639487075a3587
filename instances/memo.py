"""A bounded cache that lives and dies with its owner."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class Memo(dict[K, V]):
    """A dict that computes what it lacks, and starts over when full. Unlike `lru_cache`, it pickles."""

    def __init__(self, compute: Callable[[K], V], capacity: int = 200_000) -> None:
        super().__init__()
        self.compute = compute
        self.capacity = capacity

    def __missing__(self, key: K) -> V:
        if len(self) >= self.capacity:
            self.clear()
        value = self[key] = self.compute(key)
        return value

    def __reduce__(self) -> tuple[Any, ...]:
        return Memo, (self.compute, self.capacity)
