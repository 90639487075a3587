"""What remains of a system once some elements are taken, as one value that equal futures share.

A state describes the sets that can still be added, among the elements that later agents can see. It is a plain
hashable value, and equal states allow exactly the same sets. Elements are positions, and sets of them are masks.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, TypeAlias

from instances.bits import members, union
from instances.memo import Memo
from instances.systems.base import System
from instances.systems.hypergraph import Hypergraph
from instances.systems.laminar import Uniform
from instances.systems.matchoid import Matchoid
from instances.systems.partition import Partition
from verify.offline.minors import Minors, minors_for

State: TypeAlias = Any


class Residual(ABC):
    """The states of one system. `visible` is always a mask of elements, and what leaves it never comes back.

    >>> from instances import Uniform
    >>> residual = residual_for(Uniform(["a", "b", "c", "d"], 2))
    >>> residual.add(residual.start, 0, visible=0b1100) == residual.add(residual.start, 1, visible=0b1100)
    True
    """

    start: State
    # About what one step from a state costs.
    nanoseconds: int

    @abstractmethod
    def fitting(self, state: State) -> int:
        """The visible elements that can be taken next."""

    @abstractmethod
    def add(self, state: State, element: int, visible: int = -1) -> State:
        """The state after taking an element that fits, for those who see only `visible`."""

    @abstractmethod
    def restrict(self, state: State, visible: int) -> State:
        """The state for those who see only `visible`."""

    def fits(self, state: State, element: int) -> bool:
        return bool(self.fitting(state) >> element & 1)

    def passed(self, states: Sequence[State], visible: int) -> list[State]:
        return [self.restrict(state, visible) for state in states]

    def successors(self, states: Sequence[State], element: int, visible: int) -> list[State]:
        return [self.add(state, element, visible) for state in states if self.fits(state, element)]


class _Conflicts(Residual):
    """Where only pairs conflict, the state is the mask of the elements that fit. These loops are the inner ones."""

    start: int
    nanoseconds = 100

    def __init__(self, system: System, wanted: int) -> None:
        self.start, self._system = wanted, system
        self._users: dict[object, int] = {}
        for element in members(wanted):
            for resource in system.resources(element):
                self._users[resource] = self._users.get(resource, 0) | 1 << element
        self._compatible: Memo[int, int] = Memo(self._compatible_with)

    def _compatible_with(self, element: int) -> int:
        return self.start & ~union(self._users[resource] for resource in self._system.resources(element))

    def fitting(self, state: int) -> int:
        return state

    def add(self, state: int, element: int, visible: int = -1) -> int:
        return state & self._compatible[element] & visible

    def restrict(self, state: int, visible: int) -> int:
        return state & visible

    def passed(self, states: Sequence[int], visible: int) -> list[int]:
        return [state & visible for state in states]

    def successors(self, states: Sequence[int], element: int, visible: int) -> list[int]:
        bit, left = 1 << element, self._compatible[element] & visible
        return [state & left for state in states if state & bit]


class _Seats(Residual):
    """In a uniform matroid the state is the mask of the elements that fit, above the bits of how many of them do."""

    nanoseconds = 400

    def __init__(self, rank: int, wanted: int) -> None:
        self._shift = wanted.bit_count().bit_length()
        self._room = (1 << self._shift) - 1
        self.start = self._state(wanted, rank)

    def _state(self, fitting: int, room: int) -> int:
        return room and fitting << self._shift | min(room, fitting.bit_count())

    def fitting(self, state: int) -> int:
        return state >> self._shift

    def add(self, state: int, element: int, visible: int = -1) -> int:
        return self._state(state >> self._shift & visible & ~(1 << element), (state & self._room) - 1)

    def restrict(self, state: int, visible: int) -> int:
        return self._state(state >> self._shift & visible, state & self._room)


class _Remembered(Residual):
    """The state is the mask of the elements that fit, and the kind's own account of how they limit each other."""

    def __init__(self, minors: Minors, wanted: int) -> None:
        self._minors, self.nanoseconds = minors, minors.nanoseconds
        self._taken, self._narrowed = Memo(self._take), Memo(self._narrow)
        self.start = minors.whole(wanted)

    def _take(self, key: tuple[State, int, int]) -> State:
        (fitting, limits), element, visible = key
        return self._minors.contract(fitting & visible & ~(1 << element), limits, element)

    def _narrow(self, key: tuple[State, int]) -> State:
        (fitting, limits), visible = key
        return self._minors.restrict(fitting & visible, limits)

    def fitting(self, state: tuple[int, object]) -> int:
        return state[0]

    def add(self, state: State, element: int, visible: int = -1) -> State:
        return self._taken[state, element, state[0] & visible]

    def restrict(self, state: State, visible: int) -> State:
        return self._narrowed[state, state[0] & visible] if state[0] & ~visible else state


class _SideBySide(Minors):
    """A matchoid keeps a state in each matroid. What no longer fits in one is hidden from the others."""

    def __init__(self, system: Matchoid, wanted: int) -> None:
        self._system = system
        self._places = [[system.index[element] for element in matroid.elements] for matroid in system.matroids]
        self._inward, self._outward = Memo(self._into_members), Memo(self._out_of_member)
        self._members = list(map(residual_for, system.matroids, self._inward[wanted]))
        self.nanoseconds = sum(3000 + member.nanoseconds for member in self._members)

    def _into_members(self, mask: int) -> list[int]:
        return [self._system.within(matroid, mask) for matroid in self._system.matroids]

    def _out_of_member(self, key: tuple[int, int]) -> int:
        member, mask = key
        return union(1 << self._places[member][position] for position in members(mask))

    def whole(self, wanted: int) -> State:
        return self._settled(wanted, [member.start for member in self._members])

    def contract(self, fitting: int, limits: Sequence[State], element: int) -> State:
        parts = zip(self._members, limits, self._inward[1 << element], self._inward[fitting], strict=True)
        states = [member.add(state, bit.bit_length() - 1, seen) if bit else state for member, state, bit, seen in parts]
        return self._settled(fitting, states)

    def _settled(self, fitting: int, states: Sequence[State]) -> State:
        for number, (member, state, seen) in enumerate(zip(self._members, states, self._inward[fitting], strict=True)):
            fitting &= ~self._outward[number, seen & ~member.fitting(state)]
        return self.restrict(fitting, states)

    def restrict(self, fitting: int, limits: Sequence[State]) -> State:
        parts = zip(self._members, limits, self._inward[fitting], strict=True)
        return fitting, tuple(member.restrict(state, seen) for member, state, seen in parts)


def residual_for(system: System, wanted: int = -1) -> Residual:
    """The states of a system in which only the `wanted` elements are visible from the start."""
    wanted &= system.everything
    if isinstance(system, Hypergraph | Partition):
        return _Conflicts(system, wanted)
    if isinstance(system, Uniform):
        return _Seats(system.sets[0][1], wanted)
    minors = _SideBySide(system, wanted) if isinstance(system, Matchoid) else minors_for(system, wanted)
    return _Remembered(minors, wanted)
