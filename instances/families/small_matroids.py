"""Every small matroid, and every small laminar one, up to isomorphism."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, permutations, product
from string import ascii_lowercase

from instances.bits import members
from instances.systems.base import Matroid
from instances.systems.explicit import ExplicitMatroid
from instances.systems.graphic import Graphic
from instances.systems.laminar import Laminar

_Sets = list[tuple[str, int]]


def shape(matroid: Matroid) -> tuple[int, ...]:
    """The bases under their least relabelling: equal exactly for isomorphic matroids of one size.

    Only relabellings that sort the elements by how many bases hold them are tried.
    """
    bases = [list(members(basis)) for basis in matroid.maximal_masks]
    alike: dict[int, list[int]] = defaultdict(list)
    for element in range(len(matroid.elements)):
        alike[sum(element in basis for basis in bases)].append(element)
    orders = (chain(*parts) for parts in product(*(permutations(alike[count]) for count in sorted(alike))))
    relabellings = ({element: 1 << place for place, element in enumerate(order)} for order in orders)
    return min(tuple(sorted(sum(map(bit.__getitem__, basis)) for basis in bases)) for bit in relabellings)


def _one_of_each(matroids: Iterable[Matroid]) -> list[Matroid]:
    seen: set[frozenset[int]] = set()
    found: dict[tuple[int, ...], Matroid] = {}
    for matroid in matroids:
        if (family := frozenset(matroid.independent_masks())) not in seen:
            seen.add(family)
            found.setdefault(shape(matroid), matroid)
    return sorted(found.values(), key=lambda matroid: matroid.rank)


def _extensions(matroid: Matroid) -> Iterator[list[int]]:
    """The bases of each matroid with one more element, which is a coloop or lies on some of the hyperplanes.

    If it lies on two that meet in a flat of the next lower rank, it lies on all that hold this flat.
    """
    bases, new = matroid.maximal_masks, matroid.everything + 1
    yield [basis | new for basis in bases]
    spans = {basis ^ 1 << e: matroid.closure(basis ^ 1 << e) for basis in bases for e in members(basis)}
    hyperplanes = sorted(set(spans.values()))
    lines = {matroid.closure(mask ^ 1 << e) for mask in spans for e in members(mask)}
    pencils = [frozenset(plane for plane in hyperplanes if plane & line == line) for line in lines]
    found = [frozenset[int]()]
    known = set(found)
    for planes in found:
        yield [*bases, *(mask | new for mask, span in spans.items() if span not in planes)]
        for grown in (planes | {plane} for plane in hyperplanes):
            while forced := [pencil for pencil in pencils if 1 < len(pencil & grown) < len(pencil)]:
                grown = grown.union(*forced)
            if grown not in known:
                known.add(grown)
                found.append(grown)


def all_matroids(size: int) -> list[Matroid]:
    """Found by adding one element at a time in every way, which is quick up to 7 elements.

    >>> [len(all_matroids(size)) for size in range(7)]
    [1, 2, 4, 8, 17, 38, 98]
    """
    if not size:
        return [ExplicitMatroid([])]
    elements = list(ascii_lowercase[:size])
    families = (bases for smaller in all_matroids(size - 1) for bases in _extensions(smaller))
    named = ([[elements[e] for e in members(basis)] for basis in bases] for bases in families)
    return _one_of_each(ExplicitMatroid(bases, elements) for bases in named)


def all_graphic(size: int) -> list[Matroid]:
    """One graph for each graphic matroid, for up to 6 edges. Those are the binary matroids, which have these counts.

    >>> [len(all_graphic(size)) for size in range(7)]
    [1, 2, 4, 8, 16, 32, 68]
    """
    graphs: list[tuple[tuple[int, int], ...]] = [()]
    for _ in range(size):
        grown = {}
        for graph in graphs:
            # An edge joins two of a connected graph's vertices, or one of them and a new one.
            count = 1 + max((second for _, second in graph), default=0)
            for edges in ((*graph, (first, second)) for first in range(count) for second in range(first, count + 1)):
                degree = Counter(chain(*edges))
                # Graphs with equal keys need not be isomorphic, but the counts above show that no matroid is lost.
                key = sorted((*sorted((degree[a], degree[b])), a == b, edges.count((a, b))) for a, b in edges)
                grown[tuple(key)] = edges
        graphs = list(grown.values())
    return _one_of_each(Graphic(dict(zip(ascii_lowercase, graph, strict=False))) for graph in graphs)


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
