"""Matchoids, and with them matroid intersections."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

from instances import names
from instances.errors import at
from instances.systems.base import Matroid, System
from instances.systems.explicit import as_matroid


class Matchoid(System):
    """A matchoid: a set is independent when its part in each of several matroids is independent there.

    Matroids on one ground set give their intersection.

    Parameters
    ----------
    matroids : iterable of System
        Matroids of any kinds. The elements are all of theirs, and the same name is the same element.

    Raises
    ------
    InputError
        If one of them is not a matroid.

    Examples
    --------
    >>> from instances import Uniform
    >>> system = Matchoid([Uniform(["a", "b"], 1), Uniform(["b", "c"], 1)])
    >>> system.is_independent(["a", "c"]), system.is_independent(["b", "c"])
    (True, False)
    """

    kind = "matchoid"

    def __init__(self, matroids: Iterable[System]) -> None:
        with at("matroids"):
            self.matroids = names.each(matroids, as_matroid)
        super().__init__(element for matroid in self.matroids for element in matroid.elements)

    def remarks(self) -> Iterable[str]:
        return (remark for matroid in self.matroids for remark in matroid.remarks())

    def within(self, matroid: Matroid, mask: int) -> int:
        """The part of a set that lies in one member, as that member's mask."""
        return matroid.mask_of(element for element in self.names_of(mask) if element in matroid.index)

    def _test(self, mask: int) -> bool:
        return all(matroid.allows[self.within(matroid, mask)] for matroid in self.matroids)

    def capacity(self, mask: int) -> int:
        parts = ((matroid, self.within(matroid, mask)) for matroid in self.matroids)
        return mask.bit_count() - max((part.bit_count() - matroid.capacity(part) for matroid, part in parts), default=0)

    def resources(self, position: int) -> Iterable[Hashable]:
        element = self.elements[position]
        for number, matroid in enumerate(self.matroids):
            if element in matroid.index:
                yield from ((number, resource) for resource in matroid.resources(matroid.index[element]))

    def to_data(self) -> dict[str, Any]:
        return {"kind": self.kind, "matroids": [matroid.to_data() for matroid in self.matroids]}
