"""A row of counters in one big integer, so that one addition serves them all."""

from __future__ import annotations

from collections.abc import Iterable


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
