"""A row of counters in one big integer, so that one addition serves them all."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any


class Slots:
    """The layout of `count` counters, none of which ever exceeds `largest`.

    >>> slots = Slots(3, largest=200)
    >>> slots.unpack(slots.pack([1, 2, 3]) * 5 & slots.select([0, 2]))
    [5, 0, 15]
    """

    def __init__(self, count: int, largest: int) -> None:
        self.count = count
        self._bytes = largest.bit_length() // 8 + 1
        self.bits = 8 * self._bytes
        self.size = count * self._bytes

    def pack(self, values: Iterable[int]) -> int:
        return int.from_bytes(b"".join(value.to_bytes(self._bytes, "little") for value in values), "little")

    def unpack(self, packed: int) -> list[int]:
        raw = packed.to_bytes(self.size, "little")
        return [
            int.from_bytes(raw[start : start + self._bytes], "little") for start in range(0, self.size, self._bytes)
        ]

    def total(self, packed: int) -> int:
        """The sum of the counters, which must itself not exceed `largest`."""
        return packed % ((1 << self.bits) - 1)

    def select(self, positions: Iterable[int]) -> int:
        """A mask that keeps these counters."""
        raw, full = bytearray(self.size), b"\xff" * self._bytes
        for position in positions:
            raw[position * self._bytes : (position + 1) * self._bytes] = full
        return int.from_bytes(raw, "little")


class SlotsApart(Slots):
    """The same operations on counters that cannot be packed, because they are traced. A slot counts as one bit.

    >>> slots = SlotsApart(3)
    >>> slots.unpack(slots.pack([1, 2, 3]) * 5 & slots.select([0, 2]))
    [5, 0, 15]
    """

    def __init__(self, count: int) -> None:
        self.count, self.bits = count, 1

    def pack(self, values: Iterable[int]) -> Any:
        return _Row() + _Row(enumerate(values))

    def unpack(self, packed: Any) -> list[int]:
        return [packed.get(slot, 0) for slot in range(self.count)]

    def total(self, packed: Any) -> Any:
        return sum(packed.values())

    def select(self, positions: Iterable[int]) -> Any:
        return frozenset(positions)


class _Row(dict[int, Any]):
    """The counters that are not 0, by slot. Like an integer, it is never changed in place."""

    def __add__(self, other: Any) -> _Row:
        total = _Row(self)
        for slot, value in other.items() if other else ():
            total[slot] = value = total.get(slot, 0) + value
            if type(value) is int and not value:
                del total[slot]
        return total

    __radd__ = __or__ = __ior__ = __add__  # type: ignore[assignment]

    def __sub__(self, other: _Row) -> _Row:
        return self + other * -1

    def __mul__(self, factor: int) -> _Row:
        return _Row({slot: value * factor for slot, value in self.items()})

    def __floordiv__(self, divisor: int) -> _Row:
        return _Row({slot: value // divisor for slot, value in self.items()})

    def __and__(self, selected: frozenset[int]) -> _Row:
        return _Row({slot: value for slot, value in self.items() if slot in selected})

    def __lshift__(self, shift: int) -> _Row:
        return _Row({slot + shift: value for slot, value in self.items() if slot + shift >= 0})

    def __rshift__(self, shift: int) -> _Row:
        return self << -shift

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other or {}) is True

    def __ne__(self, other: object) -> bool:
        return not self == other
