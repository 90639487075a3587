"""Sets as bit masks, and bipartite matching on them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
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


def _augment(start: int, neighbors: Sequence[int], owner: dict[int, int], closed: int = 0) -> bool:
    """Match `start` along a shortest alternating path that avoids the right-hand nodes in `closed`."""
    reached_by: dict[int, tuple[int, int | None]] = {}
    queue: list[tuple[int, int | None]] = [(start, None)]
    for left, through in queue:
        for right in members(neighbors[left] & ~closed):
            closed |= 1 << right
            reached_by[right] = (left, through)
            if right not in owner:
                step: int | None = right
                while step is not None:
                    owner[step], step = reached_by[step]
                return True
            queue.append((owner[right], right))
    return False


def matchable(left: int, neighbors: Sequence[int]) -> bool:
    """Whether some matching covers every left-hand node in the mask."""
    owner: dict[int, int] = {}
    return all(_augment(node, neighbors, owner) for node in members(left))


def first_matching(left: int, neighbors: Sequence[int]) -> Mapping[int, int]:
    """The matching in which each left-hand node in turn takes its first neighbor that leaves the rest matchable.

    >>> first_matching(0b11, [0b11, 0b01])
    {0: 1, 1: 0}
    """
    owner: dict[int, int] = {}
    if not all(_augment(node, neighbors, owner) for node in members(left)):
        raise ValueError("no matching covers these nodes")
    chosen: dict[int, int] = {}
    closed = 0
    for node in members(left):
        for right in members(neighbors[node] & ~closed):
            trial = {other: holder for other, holder in owner.items() if holder != node}
            displaced = trial.get(right)
            trial[right] = node
            if displaced is None or _augment(displaced, neighbors, trial, closed | 1 << right):
                owner, chosen[node], closed = trial, right, closed | 1 << right
                break
    return chosen
