"""A matroid as a direct sum of connected ones, and the uniform ones among them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from math import comb

from instances.bits import connected, members, union
from instances.systems.base import Matroid
from instances.systems.laminar import Laminar
from instances.systems.oracle import OracleMatroid
from verify.work.budget import Task


def restriction(matroid: Matroid, elements: Iterable[str]) -> Matroid:
    kept = set(elements)
    if len(kept) == len(matroid.elements):
        return matroid
    if isinstance(matroid, Laminar):
        return Laminar(
            [(inside, room) for own, room in matroid.sets if (inside := sorted(kept & {*own}))], sorted(kept)
        )
    return OracleMatroid(sorted(kept), lambda chosen: matroid.allows[matroid.mask_of(chosen)], trusted=True)


def summands(matroid: Matroid) -> list[Matroid]:
    """The connected components, without the loops.

    >>> from instances import Partition
    >>> [part.elements for part in summands(Partition([["a", "c"], ["b"]]))]
    [('a', 'c'), ('b',)]
    """
    everyone = range(len(matroid.elements))
    basis = matroid.greedy(everyone)
    leaders = connected(members(matroid.exchanges(basis, element) or 0) for element in everyone)
    parts: dict[int, list[str]] = {}
    for element in (element for element in everyone if matroid.allows[1 << element]):
        parts.setdefault(leaders[element], []).append(matroid.elements[element])
    return [restriction(matroid, part) for part in parts.values()]


def is_uniform(matroid: Matroid) -> bool:
    """Whether every set of at most `rank` elements is independent."""
    size, rank = len(matroid.elements), matroid.rank
    if isinstance(matroid, Laminar):
        return all(room >= min(limited.bit_count(), rank) for limited, room in matroid.limited_masks)
    advice = "If it is, write it with the kind uniform."
    with Task("Finding out whether the matroid is uniform", comb(size, rank), advice, unit="sets") as task:
        for chosen in combinations(range(size), rank):
            if not matroid.allows[union(1 << element for element in chosen)]:
                return False
            task.advance()
    return True
