"""What remains of a system once some elements are taken, as one integer that equal futures share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from instances.bits import union
from instances.memo import Memo
from instances.systems.base import Matroid, System
from instances.systems.hypergraph import Hypergraph
from instances.systems.matchoid import Matchoid
from instances.systems.partition import Partition


class Residual:
    """In general the state is the set taken so far. The empty state is 0.

    `keep` is a mask from `relevant`: the part of a state that the elements still to come can see.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        # About what one step from a state costs.
        self.nanoseconds = 500 * len(system.elements)

    def relevant(self, elements: Iterable[int]) -> int:
        return -1 if list(elements) else 0

    def after(self, state: int, element: int) -> int | None:
        """None if the element cannot be taken."""
        grown = state | 1 << element
        return grown if grown != state and self.system.allows[grown] else None

    def successors(self, states: Sequence[int], element: int, keep: int) -> list[int]:
        return [grown & keep for state in states if (grown := self.after(state, element)) is not None]

    def improve(
        self, best: Sequence[int], states: Sequence[int], element: int, gain: int, values: Mapping[int, int], keep: int
    ) -> list[int]:
        """For each state, the better of `best` and of taking the element for `gain`."""
        return [
            old if (grown := self.after(state, element)) is None else max(old, gain + values[grown & keep])
            for state, old in zip(states, best, strict=True)
        ]


class _UsedNodes(Residual):
    """The state is the set of used nodes. These loops are the inner ones of the best online policy."""

    def __init__(self, system: System, nodes: Sequence[int]) -> None:
        super().__init__(system)
        self._nodes, self.nanoseconds = nodes, 100

    def relevant(self, elements: Iterable[int]) -> int:
        return union(self._nodes[element] for element in elements)

    def after(self, state: int, element: int) -> int | None:
        return None if state & self._nodes[element] else state | self._nodes[element]

    def successors(self, states: Sequence[int], element: int, keep: int) -> list[int]:
        nodes = self._nodes[element]
        return [(state | nodes) & keep for state in states if not state & nodes]

    def improve(
        self, best: Sequence[int], states: Sequence[int], element: int, gain: int, values: Mapping[int, int], keep: int
    ) -> list[int]:
        nodes = self._nodes[element]
        return [
            old if state & nodes or (new := gain + values[(state | nodes) & keep]) <= old else new
            for state, old in zip(states, best, strict=True)
        ]


class _Flats(Residual):
    """The state is the closure of the taken set in each matroid, side by side."""

    def __init__(self, system: System, matroids: Sequence[Matroid]) -> None:
        super().__init__(system)
        self._places: list[list[tuple[Matroid, int, int, Memo[int, int]]]] = [[] for _ in system.elements]
        shift = 0
        for matroid in matroids:
            closure = Memo(matroid.closure)
            for position, element in enumerate(matroid.elements):
                self._places[system.index[element]].append((matroid, shift, 1 << position, closure))
            shift += len(matroid.elements)

    def after(self, state: int, element: int) -> int | None:
        for matroid, shift, bit, closure in self._places[element]:
            flat = state >> shift & matroid.everything
            if flat & bit or not matroid.allows[bit]:
                return None
            state |= closure[flat | bit] << shift
        return state


def residual_for(system: System) -> Residual:
    if isinstance(system, Hypergraph):
        return _UsedNodes(system, system.node_masks)
    if isinstance(system, Partition):
        return _UsedNodes(system, [1 << part for part in system.part_numbers])
    if isinstance(system, Matroid | Matchoid):
        return _Flats(system, system.matroids if isinstance(system, Matchoid) else [system])
    return Residual(system)
