"""For each kind of system, a short account of a minor: some elements contracted, and others out of sight."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, TypeAlias

from instances.bits import as_masks, members, union
from instances.memo import Memo
from instances.systems.base import Matroid, System, maximal
from instances.systems.explicit import Explicit
from instances.systems.framed import Framed
from instances.systems.graphic import Graphic
from instances.systems.laminar import Laminar
from instances.systems.matching import Matching
from instances.systems.packing import Packing
from instances.systems.transversal import Transversal

# The mask of the elements that fit, each by itself, and hashable limits on taking several of them.
Minor: TypeAlias = tuple[int, Any]


class Minors(ABC):
    """Each method gives a minor, whose limits keep nothing that its elements cannot feel."""

    nanoseconds = 5000

    @abstractmethod
    def whole(self, wanted: int) -> Minor:
        """Before anything is taken."""

    @abstractmethod
    def contract(self, fitting: int, limits: Any, element: int) -> Minor:
        """After the element is taken. `fitting` holds the others that fitted before and stay visible."""

    @abstractmethod
    def restrict(self, fitting: int, limits: Any) -> Minor:
        """Once only these elements are visible. Each of them fits."""


class _Quotas(Minors):
    """A laminar matroid keeps the sets that can still bind, each with its room."""

    def __init__(self, matroid: Laminar) -> None:
        self._matroid = matroid

    def whole(self, wanted: int) -> Minor:
        return self.restrict(wanted, self._matroid.limited_masks)

    def contract(self, fitting: int, limits: Iterable[tuple[int, int]], element: int) -> Minor:
        return self.restrict(fitting, [(limited, room - (limited >> element & 1)) for limited, room in limits])

    def restrict(self, fitting: int, limits: Iterable[tuple[int, int]]) -> Minor:
        fitting &= ~union(limited for limited, room in limits if not room)
        binding: list[tuple[int, int]] = []
        # For the largest binding sets so far, how many of their elements cannot be chosen.
        excess: dict[int, int] = {}
        # As a number, a set comes after its subsets.
        for limited, room in sorted((limited & fitting, room) for limited, room in limits):
            inner = [other for other in excess if other & limited]
            if limited.bit_count() - sum(excess[other] for other in inner) > room:
                binding = [(other, most) for other, most in binding if most < room or not other & limited]
                binding.append((limited, room))
                for other in inner:
                    del excess[other]
                excess[limited] = limited.bit_count() - room
        return fitting, tuple(binding)


class _Forests(Minors):
    """A graphic matroid keeps which ends of the visible edges are already connected."""

    def __init__(self, matroid: Graphic) -> None:
        self._ends = as_masks(matroid.ends)
        self._touched: Memo[int, int] = Memo(self._vertices)
        self._inside: Memo[int, int] = Memo(self._edges)

    def _vertices(self, edges: int) -> int:
        return union(self._ends[edge] for edge in members(edges))

    def _edges(self, vertices: int) -> int:
        return union(1 << edge for edge, ends in enumerate(self._ends) if not ends & ~vertices)

    def whole(self, wanted: int) -> Minor:
        return union(1 << edge for edge in members(wanted) if self._ends[edge].bit_count() == 2), ()

    def contract(self, fitting: int, limits: Iterable[int], element: int) -> Minor:
        ends = self._ends[element]
        joined = ends | union(tree for tree in limits if tree & ends)
        return self.restrict(fitting & ~self._inside[joined], [joined, *(tree for tree in limits if not tree & ends)])

    def restrict(self, fitting: int, limits: Iterable[int]) -> Minor:
        touched = self._touched[fitting]
        return fitting, tuple(sorted(seen for tree in limits if (seen := tree & touched).bit_count() > 1))


class _Listed(Minors):
    """A system given by its maximal sets keeps those of the minor."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.nanoseconds = 3000 + 200 * len(system.maximal_masks)

    def whole(self, wanted: int) -> Minor:
        return self.restrict(wanted, self._system.maximal_masks)

    def contract(self, fitting: int, limits: Iterable[int], element: int) -> Minor:
        return self.restrict(fitting, [listed for listed in limits if listed >> element & 1])

    def restrict(self, fitting: int, limits: Iterable[int]) -> Minor:
        seen = {listed & fitting for listed in limits}
        if isinstance(self._system, Matroid):
            rank = max(map(int.bit_count, seen))
            return union(seen), frozenset(listed for listed in seen if listed.bit_count() == rank)
        return union(seen), frozenset(maximal(seen))


class _Taken(Minors):
    """Any system can keep the taken set itself."""

    def __init__(self, system: System, wanted: int) -> None:
        self._joining = system.joining
        self.nanoseconds = 5000 * wanted.bit_count()

    def whole(self, wanted: int) -> Minor:
        return self._joining(0, wanted), 0

    def contract(self, fitting: int, limits: int, element: int) -> Minor:
        return self.restrict(self._joining(limits | 1 << element, fitting), limits | 1 << element)

    def restrict(self, fitting: int, limits: int) -> Minor:
        return fitting, limits if fitting else 0


class _Spans(_Taken):
    """Any matroid can keep the first basis of the taken span, less what shares no circuit with the visible elements.

    Swapping two `clones` changes no independence, so the first hidden ones stand for those that were taken.
    """

    def __init__(self, matroid: Matroid, wanted: int, clones: Iterable[int] = ()) -> None:
        super().__init__(matroid, wanted)
        self._matroid, self._wanted = matroid, wanted
        self._spans: Memo[int, int] = Memo(self._span)
        self._clones = [same & wanted for same in clones if (same & wanted).bit_count() > 1]
        self._bases: Memo[int, int] = Memo(self._basis)

    def _span(self, independent: int) -> int:
        return independent | self._wanted & ~self._matroid.joining(independent, self._wanted)

    def _basis(self, elements: int) -> int:
        return self._matroid.greedy(members(elements))

    def contract(self, fitting: int, limits: int, element: int) -> Minor:
        return self.restrict(fitting and fitting & ~self._spans[limits | 1 << element], limits | 1 << element)

    def restrict(self, fitting: int, limits: int) -> Minor:
        if not fitting:
            return 0, 0
        taken = basis = self._bases[self._spans[limits]]
        felt = taken & self._spans[self._bases[fitting]]
        for element in members(fitting):
            if not taken & ~felt:
                break
            circuit = self._matroid.exchanges(basis, element)
            basis, felt = (basis | 1 << element, felt) if circuit is None else (basis, felt | circuit & taken)
        for same in self._clones:
            if count := (felt & same).bit_count():
                felt = felt & ~same | union(1 << clone for clone in list(members(same & ~fitting))[:count])
        return fitting, felt


def minors_for(system: System, wanted: int) -> Minors:
    if isinstance(system, Framed):
        return minors_for(system.matroid, wanted)
    if isinstance(system, Matching):
        return minors_for(system.presentation, wanted)
    if isinstance(system, Laminar):
        return _Quotas(system)
    if isinstance(system, Graphic):
        return _Forests(system)
    if isinstance(system, Explicit | Packing):
        return _Listed(system)
    if isinstance(system, Transversal):
        clones: dict[int, int] = {}
        for element, neighbors in enumerate(system.neighbor_masks):
            clones[neighbors] = clones.get(neighbors, 0) | 1 << element
        return _Spans(system, wanted, clones.values())
    return _Spans(system, wanted) if isinstance(system, Matroid) else _Taken(system, wanted)
