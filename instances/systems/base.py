"""What every independence system and every matroid offers.

Inside the toolkit a set of elements is a bit mask, in which bit i is the i-th element in name order.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Hashable, Iterable, Iterator
from functools import cached_property
from typing import Any, ClassVar

from instances import names
from instances.bits import members, union
from instances.errors import InputError, braced, unknown
from instances.memo import Memo


class System(ABC):
    """An independence system: a finite set of elements, and the subsets of it that may be assigned together.

    Those subsets are called independent, and every subset of an independent set is independent. This is the base
    class of all kinds, such as `Hypergraph` and `Graphic`. Elements are named by strings, and an integer stands for
    its digits.

    Parameters
    ----------
    elements : iterable of str
        The ground set.

    Attributes
    ----------
    elements : tuple of str
        The ground set, in name order.
    kind : str
        The name of the kind in instance files.

    Examples
    --------
    >>> import instances
    >>> system = instances.load("triangle").system
    >>> system.kind, system.elements
    ('hypergraph', ('ab', 'bc', 'ca'))
    """

    kind: ClassVar[str]

    def __init__(self, elements: Iterable[str]) -> None:
        self.elements = tuple(sorted(set(elements)))
        self.index = {element: position for position, element in enumerate(self.elements)}
        self.everything = (1 << len(self.elements)) - 1
        self.allows: Memo[int, bool] = Memo(self._test)

    @abstractmethod
    def _test(self, mask: int) -> bool:
        """Whether the set is independent."""

    @abstractmethod
    def capacity(self, mask: int) -> int:
        """An upper bound on how many elements of the set can be chosen together."""

    @abstractmethod
    def to_data(self) -> dict[str, Any]:
        """The system as an instance file holds it.

        Returns
        -------
        dict
            Its `kind` and that kind's keys, ready for `json.dumps`.

        Examples
        --------
        >>> from instances import Uniform
        >>> Uniform(["a", "b"], 1).to_data()
        {'kind': 'uniform', 'elements': ['a', 'b'], 'rank': 1}
        """

    def resources(self, position: int) -> Iterable[Hashable]:
        """What an element may compete for. Independent sets with no resource in common are independent together."""
        return (None,)

    def remarks(self) -> Iterable[str]:
        """What is valid here but looks like a slip, for a warning when it comes from a file."""
        return ()

    def is_independent(self, elements: Iterable[names.Name]) -> bool:
        """Whether these elements are distinct and may be assigned together.

        Parameters
        ----------
        elements : iterable of str or int
            Elements of this system.

        Returns
        -------
        bool

        Raises
        ------
        InputError
            If one of them is not an element.

        Examples
        --------
        >>> from instances import Uniform
        >>> two = Uniform(["a", "b", "c"], 2)
        >>> two.is_independent(["a", "b"]), two.is_independent(["a", "a"])
        (True, False)
        """
        chosen = names.each(elements, names.name)
        self.require(chosen)
        return len(set(chosen)) == len(chosen) and self.allows[self.mask_of(chosen)]

    def independent_sets(self) -> Iterator[frozenset[str]]:
        """All independent sets, of which there can be exponentially many.

        Returns
        -------
        iterator of frozenset of str

        Examples
        --------
        >>> from instances import Uniform
        >>> [sorted(chosen) for chosen in Uniform(["a", "b"], 1).independent_sets()]
        [[], ['a'], ['b']]
        """
        return (self.names_of(mask) for mask in self.independent_masks())

    def require(self, elements: Iterable[str]) -> None:
        """Raise InputError unless each is an element."""
        for element in elements:
            if element not in self.index:
                raise unknown("element", element, self.elements)

    def mask_of(self, elements: Iterable[str]) -> int:
        return union(1 << self.index[element] for element in elements)

    def names_of(self, mask: int) -> frozenset[str]:
        return frozenset(self.elements[position] for position in members(mask))

    def joining(self, chosen: int, candidates: int) -> int:
        """The candidates outside the independent set `chosen` that can join it, each by itself."""
        return union(1 << other for other in members(candidates & ~chosen) if self.allows[chosen | 1 << other])

    def independent_masks(self) -> Iterator[int]:
        # With each set go the later elements that could join the set before it.
        stack = [(0, self.everything)]
        while stack:
            mask, candidates = stack.pop()
            yield mask
            later = 0
            for position in reversed(list(members(candidates and self.joining(mask, candidates)))):
                stack.append((mask | 1 << position, later))
                later |= 1 << position

    @cached_property
    def maximal_masks(self) -> list[int]:
        """The maximal independent sets, by listing all of them unless the kind knows better."""
        return maximal(self.independent_masks())

    def greedy(self, order: Iterable[int]) -> int:
        """Keep each element in turn that leaves the set independent."""
        kept = 0
        for position in order:
            if self.allows[kept | 1 << position]:
                kept |= 1 << position
        return kept

    def __repr__(self) -> str:
        return f"<{self.kind} system on {len(self.elements)} elements>"


class Matroid(System):
    """A system in which a smaller independent set can always be grown from a larger one."""

    def capacity(self, mask: int) -> int:
        return self.greedy(members(mask)).bit_count()

    @cached_property
    def rank(self) -> int:
        return self.capacity(self.everything)

    @cached_property
    def _first_basis(self) -> int:
        return self.greedy(range(len(self.elements)))

    def resources(self, position: int) -> Iterable[Hashable]:
        """The part of one fixed basis that spans the element."""
        return members(self.exchanges(self._first_basis, position) or 0)

    def closure(self, mask: int) -> int:
        return self.everything & ~self.joining(self.greedy(members(mask)), self.everything & ~mask)

    def exchanges(self, chosen: int, position: int) -> int | None:
        """The elements of the independent set `chosen` that this one can replace; None if it can simply join."""
        bit = 1 << position
        if chosen & bit:
            return bit
        if self.allows[chosen | bit]:
            return None
        return union(1 << other for other in members(chosen) if self.allows[chosen ^ 1 << other | bit])


def maximal(masks: Iterable[int]) -> list[int]:
    """The sets that no other contains."""
    kept: list[int] = []
    larger: list[int] = []
    for mask in sorted(set(masks), key=lambda mask: (-mask.bit_count(), mask)):
        if kept and kept[-1].bit_count() > mask.bit_count():
            larger = list(kept)
        if all(mask & ~other for other in larger):
            kept.append(mask)
    return kept


def require_exchange(system: System, bases: Collection[int]) -> None:
    """Raise InputError, with the failing exchange, unless these maximal sets are the bases of a matroid."""
    completions: dict[int, int] = {}
    for basis in bases:
        for position in members(basis):
            completions[basis ^ 1 << position] = completions.get(basis ^ 1 << position, 0) | 1 << position
    smallest, largest = min(bases, key=int.bit_count), max(bases, key=int.bit_count)
    if smallest.bit_count() < largest.bit_count():
        completions = {smallest: 0}
    # Sets with the same completions stand or fall together.
    for joiners, smaller in {joiners: smaller for smaller, joiners in completions.items()}.items():
        for basis in bases:
            if not basis & joiners and basis.bit_count() > smaller.bit_count():
                raise InputError(
                    f"this is not a matroid: {braced(system.names_of(smaller))} and {braced(system.names_of(basis))} "
                    "are independent, but no element of the second can join the first."
                )
