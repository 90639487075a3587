"""Every small matroid, and every small laminar one, up to isomorphism."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import combinations, permutations
from string import ascii_lowercase

from instances.bits import members, union
from instances.errors import InputError
from instances.systems.base import Matroid
from instances.systems.explicit import ExplicitMatroid
from instances.systems.laminar import Laminar

_Sets = list[tuple[str, int]]


def shape(matroid: Matroid) -> tuple[int, ...]:
    """The bases under their least relabelling: equal exactly for isomorphic matroids of one size."""
    bases = [list(members(basis)) for basis in matroid.maximal_masks]
    relabellings = permutations([1 << position for position in range(len(matroid.elements))])
    return min(tuple(sorted(union(bit[e] for e in basis) for basis in bases)) for bit in relabellings)


def _one_of_each(matroids: Iterable[Matroid]) -> list[Matroid]:
    seen: set[frozenset[int]] = set()
    found: dict[tuple[int, ...], Matroid] = {}
    for matroid in matroids:
        if (family := frozenset(matroid.independent_masks())) not in seen:
            seen.add(family)
            found.setdefault(shape(matroid), matroid)
    return sorted(found.values(), key=lambda matroid: matroid.rank)


def all_matroids(size: int) -> list[Matroid]:
    """Found by trying every family of equal-sized sets as the bases, which is quick up to 5 elements.

    >>> [len(all_matroids(size)) for size in range(6)]
    [1, 2, 4, 8, 17, 38]
    """
    elements = list(ascii_lowercase[:size])

    def candidates() -> Iterator[Matroid]:
        for rank in range(size + 1):
            sets = list(combinations(elements, rank))
            for chosen in range(1, 1 << len(sets)):
                try:
                    yield ExplicitMatroid([sets[position] for position in members(chosen)], elements)
                except InputError:
                    continue

    return _one_of_each(candidates())


def all_laminar(size: int) -> list[Matroid]:
    """Every laminar matroid is a direct sum of smaller ones, or has one more capacity on its whole ground set."""

    def presentations(elements: str) -> Iterator[tuple[_Sets, int]]:
        if len(elements) <= 1:
            yield [], len(elements)
            yield [(elements, 0)], 0
            return
        for split in range(1, len(elements) // 2 + 1):
            for left, left_rank in presentations(elements[:split]):
                for right, right_rank in presentations(elements[split:]):
                    yield left + right, left_rank + right_rank
                    for capacity in range(1, left_rank + right_rank):
                        yield [*left, *right, (elements, capacity)], capacity

    elements = ascii_lowercase[:size]
    fewest_sets_first = sorted((sets for sets, _ in presentations(elements)), key=len)
    return _one_of_each(Laminar([(list(s), cap) for s, cap in sets], list(elements)) for sets in fewest_sets_first)
