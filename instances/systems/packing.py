"""Matroidal packings."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from instances import limits, names
from instances.bits import members as positions
from instances.errors import InputError, at
from instances.systems.base import Matroid, maximal, require_exchange


class Packing(Matroid):
    """A matroidal packing: a set of vertices is independent when disjoint members of a family of subgraphs cover it.

    Parameters
    ----------
    members : iterable of iterables of names
        The family. Each subgraph is given by its vertices.
    vertices : iterable of names, optional
        Further vertices, which are in no member.

    Raises
    ------
    InputError
        If this is not a matroid, with the exchange that fails, or the family is too large to check that.

    Examples
    --------
    >>> packing = Packing([["a", "b"], ["b", "c"]])
    >>> packing.is_independent(["a", "b"]), packing.is_independent(["a", "c"])
    (True, False)
    """

    kind = "packing"

    def __init__(self, members: Iterable[Iterable[names.Name]], vertices: Iterable[names.Name] = ()) -> None:
        with at("vertices"):
            extra = names.distinct(vertices)
        with at("members"):
            self.members = names.each(members, names.distinct)
            super().__init__([*extra, *(vertex for member in self.members for vertex in member)])
            self._member_masks = [self.mask_of(member) for member in sorted(self.members)]
            self.maximal_masks = maximal(self._covered_sets())
            require_exchange(self, self.maximal_masks)

    def _covered_sets(self) -> set[int]:
        covered = {0}
        for member in self._member_masks:
            covered |= {mask | member for mask in covered if not mask & member}
            if len(covered) > limits.PACKINGS:
                raise InputError(
                    f"disjoint members cover more than {limits.PACKINGS:,} different sets, "
                    "which is the limit for checking that they form a matroid."
                )
        return covered

    def _test(self, mask: int) -> bool:
        return any(not mask & ~basis for basis in self.maximal_masks)

    def _first_cover(self, wanted: int, used: int = 0) -> list[int] | None:
        """The first uncovered vertex takes its first member, in name order, that leaves the rest coverable."""
        if not wanted:
            return []
        for member in self._member_masks:
            if member & wanted & -wanted and not member & used:
                rest = self._first_cover(wanted & ~member, used | member)
                if rest is not None:
                    return [member, *rest]
        return None

    def covers(self, mask: int) -> dict[int, int]:
        """For each element of an independent set, the vertices of the member that covers it."""
        return {position: member for member in self._first_cover(mask) or [] for position in positions(member & mask)}

    def to_data(self) -> dict[str, Any]:
        unused = sorted(set(self.elements).difference(*self.members))
        listed = [list(member) for member in self.members]
        return {"kind": self.kind, "members": listed, **({"vertices": unused} if unused else {})}
