"""Unitary partition matroids."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

from instances import names
from instances.bits import members, union
from instances.errors import at
from instances.systems.base import Matroid


class Partition(Matroid):
    """A partition matroid: a set is independent when it has at most one element of each part.

    For other capacities, see `Laminar`.

    Parameters
    ----------
    parts : iterable of iterables of names
        Disjoint sets of elements. `[["item"]]` is the sale of one item.

    Raises
    ------
    InputError
        If an element is listed twice.

    Examples
    --------
    >>> system = Partition([["a", "b"], ["c"]])
    >>> system.is_independent(["a", "c"]), system.is_independent(["a", "b"])
    (True, False)
    """

    kind = "partition"

    def __init__(self, parts: Iterable[Iterable[names.Name]]) -> None:
        with at("parts"):
            self.parts = names.each(parts, names.distinct)
            super().__init__(names.distinct(element for part in self.parts for element in part))
        part_of = {element: number for number, part in enumerate(self.parts) for element in part}
        self.part_numbers = [part_of[element] for element in self.elements]
        self._part_masks = [self.mask_of(part) for part in self.parts]

    def _test(self, mask: int) -> bool:
        return len({self.part_numbers[position] for position in members(mask)}) == mask.bit_count()

    def joining(self, chosen: int, candidates: int) -> int:
        return candidates & ~union(self._part_masks[self.part_numbers[position]] for position in members(chosen))

    def exchanges(self, chosen: int, position: int) -> int | None:
        return chosen & self._part_masks[self.part_numbers[position]] or None

    def resources(self, position: int) -> Iterable[Hashable]:
        return (self.part_numbers[position],)

    def to_data(self) -> dict[str, Any]:
        return {"kind": self.kind, "parts": [list(part) for part in self.parts]}
