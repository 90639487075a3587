"""Matchings: bipartite ones on bit masks, and the vertices that a graph's maximum matchings can miss."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from instances.bits import members, union

# The left-hand node of each matched right-hand node.
_Owners = dict[int, int]


def _search(start: int, neighbors: Sequence[int], owner: Mapping[int, int], closed: int) -> tuple[_Owners, list[int]]:
    """A shortest augmenting path that avoids the `closed` right-hand nodes, or else all left-hand nodes in reach."""
    reached_by: dict[int, tuple[int, int | None]] = {}
    queue: list[tuple[int, int | None]] = [(start, None)]
    for left, through in queue:
        fresh = neighbors[left] & ~closed
        closed |= fresh
        while fresh:
            fresh ^= 1 << (right := fresh.bit_length() - 1)
            reached_by[right] = (left, through)
            if right not in owner:
                path: _Owners = {}
                step: int | None = right
                while step is not None:
                    path[step], step = reached_by[step]
                return path, []
            queue.append((owner[right], right))
    return {}, [left for left, _ in queue]


class Bipartite:
    """A bipartite graph. Questions come in similar runs, so each matching starts from the last; no answer shows it."""

    def __init__(self, neighbors: Sequence[int]) -> None:
        self.neighbors = neighbors
        self._last: tuple[int, int, _Owners] = (0, 0, {})

    def _matching(self, left: int, closed: int) -> _Owners | None:
        covered, avoided, owner = self._last
        if (covered, avoided) == (left, closed):
            return owner
        owner, missing = dict(owner), left & ~covered
        if covered & ~left:
            owner = {right: node for right, node in owner.items() if left >> node & 1}
        missing |= union(1 << owner.pop(right) for right in members(closed & ~avoided) if right in owner)
        for node in members(missing):
            path, _ = _search(node, self.neighbors, owner, closed)
            if not path:
                return None
            owner |= path
        self._last = (left, closed, owner)
        return owner

    def _required(self, left: int, closed: int) -> _Owners:
        if (owner := self._matching(left, closed)) is None:
            raise ValueError("no matching covers these nodes")
        return owner

    def covers(self, left: int, closed: int = 0) -> bool:
        """Whether some matching covers these left-hand nodes, without the `closed` right-hand ones."""
        return self._matching(left, closed) is not None

    def rivals(self, left: int, node: int) -> int | None:
        """The covered nodes that another could replace; None if it can be covered as well."""
        path, reached = _search(node, self.neighbors, self._required(left, 0), 0)
        return None if path else union(1 << rival for rival in reached[1:])

    def substitutes(self, left: int, closed: int, right: int) -> int | None:
        """The closed nodes that could stand in for an open one; None if `left` can be covered without it."""
        owner = self._required(left, closed)
        if right not in owner:
            return None
        path, reached = _search(owner[right], self.neighbors, owner, closed | 1 << right)
        return None if path else closed & union(self.neighbors[node] for node in reached)

    @cached_property
    def users(self) -> dict[int, list[int]]:
        """The neighbors of each right-hand node."""
        users: dict[int, list[int]] = {}
        for node, own in enumerate(self.neighbors):
            for right in members(own):
                users.setdefault(right, []).append(node)
        return users

    def spare(self, left: int, closed: int = 0) -> list[int]:
        """The open right-hand nodes that `left` can be covered without."""
        owner = self._required(left, closed)
        held, users = dict(zip(owner.values(), owner, strict=True)), self.users
        spare = [right for right in users.keys() - owner.keys() if not closed >> right & 1]
        for right in spare:
            for node in users[right]:
                if node in held:
                    spare.append(held.pop(node))
        return spare

    def first_matching(self, left: int, closed: int = 0) -> Mapping[int, int]:
        """The matching in which each left-hand node in turn takes its first neighbor that leaves the rest matchable.

        >>> Bipartite([0b11, 0b01]).first_matching(0b11)
        {0: 1, 1: 0}
        """
        owner = dict(self._required(left, closed))
        held = {node: right for right, node in owner.items()}
        for node in members(left):
            del owner[held[node]]
            for right in members(self.neighbors[node] & ~closed):
                path = _search(owner[right], self.neighbors, owner, closed | 1 << right)[0] if right in owner else {}
                if path or right not in owner:
                    path[right] = node
                    owner |= path
                    held |= {mover: taken for taken, mover in path.items()}
                    closed |= 1 << right
                    break
        return {node: held[node] for node in members(left)}


def missable(neighbors: Mapping[str, Iterable[str]], maximum: Iterable[tuple[str, str]]) -> set[str]:
    """The vertices that some maximum matching misses: the outer ones of Edmonds' search from a given one."""
    mate = {one: other for pair in maximum for one, other in (pair, pair[::-1])}
    queue = [vertex for vertex in neighbors if vertex not in mate]
    # For each outer vertex, the base of its blossom; for each inner one, the outer vertex that found it.
    base = {vertex: vertex for vertex in queue}
    found_by: dict[str, str] = {}

    def bases_above(vertex: str) -> list[str]:
        chain = [base[vertex]]
        while chain[-1] in mate:
            chain.append(base[found_by[mate[chain[-1]]]])
        return chain

    for vertex in queue:
        for other in neighbors[vertex]:
            if other not in base and other not in found_by:
                found_by[other], base[mate[other]] = vertex, mate[other]
                queue.append(mate[other])
            elif other in base and base[other] != base[vertex]:
                # The matching is maximum, so both lie in one tree and the edge closes an odd cycle.
                first, second = bases_above(vertex), bases_above(other)
                cycle = set(first).symmetric_difference(second)
                top = next(own for own in first if own not in cycle)
                inner = [mate[own] for own in cycle]
                base |= dict.fromkeys([*inner, *(outer for outer, own in base.items() if own in cycle)], top)
                queue += inner
    return set(base)
