"""Matroids with a frame."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

from instances import names
from instances.bits import members
from instances.errors import InputError, at, shown
from instances.systems.base import Matroid, System
from instances.systems.explicit import as_matroid


class Framed(Matroid):
    """A matroid together with one of its bases, called the frame.

    The independent sets are the matroid's. The frame sets its certifier: k is the most elements of the frame that are
    needed to span one element.

    Parameters
    ----------
    matroid : System
        A matroid of any kind.
    frame : iterable of names
        A basis of it.

    Raises
    ------
    InputError
        If `matroid` is not a matroid, or `frame` is not a basis.

    Examples
    --------
    >>> from instances import Uniform
    >>> Framed(Uniform(["a", "b", "c"], 2), ["a", "b"]).is_independent(["a", "c"])
    True
    """

    kind = "framed"

    def __init__(self, matroid: System, frame: Iterable[names.Name]) -> None:
        with at("matroid"):
            self.matroid = as_matroid(matroid)
        super().__init__(self.matroid.elements)
        with at("frame"):
            self.frame = names.distinct(frame)
            if not self.matroid.is_independent(self.frame):
                raise InputError("the frame must be a basis, and this set is dependent.")
            self.supports = [self._support(element) for element in self.elements]

    def _support(self, element: str) -> int:
        support = self.matroid.exchanges(self.mask_of(self.frame), self.index[element])
        if support is None:
            raise InputError(f"the frame must be a basis, and it does not span {shown(element)}.")
        return support

    def remarks(self) -> Iterable[str]:
        return self.matroid.remarks()

    def _test(self, mask: int) -> bool:
        return self.matroid._test(mask)

    def joining(self, chosen: int, candidates: int) -> int:
        return self.matroid.joining(chosen, candidates)

    def exchanges(self, chosen: int, position: int) -> int | None:
        return self.matroid.exchanges(chosen, position)

    def resources(self, position: int) -> Iterable[Hashable]:
        return members(self.supports[position])

    def to_data(self) -> dict[str, Any]:
        return {"kind": self.kind, "matroid": self.matroid.to_data(), "frame": list(self.frame)}
