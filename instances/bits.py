"""Sets as bit masks."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from functools import reduce
from operator import or_


def members(mask: int) -> Iterator[int]:
    """The positions of the set bits, ascending."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def union(masks: Iterable[int]) -> int:
    return reduce(or_, masks, 0)


def as_masks(groups: Iterable[Iterable[str]]) -> list[int]:
    """Each group of names as a mask, with one bit for each name that occurs, in name order."""
    listed = [tuple(group) for group in groups]
    position = {name: index for index, name in enumerate(sorted({name for group in listed for name in group}))}
    return [union(1 << position[name] for name in group) for group in listed]


def connected(groups: Iterable[Iterable[Hashable]]) -> list[int]:
    """For each group, the number of the first one that a chain of shared members joins it to.

    >>> connected(["ab", "c", "de", "eb"])
    [0, 1, 0, 0]
    """
    leader: list[int] = []
    first_holder: dict[Hashable, int] = {}

    def find(number: int) -> int:
        while leader[number] != number:
            leader[number] = number = leader[leader[number]]
        return number

    for number, group in enumerate(groups):
        leader.append(number)
        for member in group:
            low, high = sorted((find(first_holder.setdefault(member, number)), find(number)))
            leader[high] = low
    return [find(number) for number in range(len(leader))]
