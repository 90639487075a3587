"""Small systems of every kind, as file data, built from a stream of choices.

hypothesis, the local search and the ledger's seeded families each supply that stream in their own way.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, Protocol, TypeVar

from instances.formats.schema import system_from_data
from instances.limits import PACKINGS

T = TypeVar("T")
Data = dict[str, Any]


class Pick(Protocol):
    """Chooses one of the options. The first is the simplest."""

    def __call__(self, options: Sequence[T], /) -> T: ...


def some(pick: Pick, options: Sequence[T], count: int) -> list[T]:
    remaining = list(options)
    return [remaining.pop(pick(range(len(remaining)))) for _ in range(min(count, len(remaining)))]


def _names(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{number}" for number in range(count)]


def _hypergraph(pick: Pick, elements: list[str], k: int) -> Data:
    nodes = _names("v", k + pick(range(2 * k)))
    edges = {edge: some(pick, nodes, pick([k, k, *range(1, k + 1)])) for edge in elements}
    # An odd cycle is what makes the LP fractional, and chance rarely closes one.
    if k > 1 and len(elements) > 2 and pick([False, False, True]):
        length = pick(range(3, len(elements) + 1, 2))
        edges |= {elements[i]: [f"v{i}", f"v{(i + 1) % length}"] for i in range(length)}
    return {"edges": edges}


def _partition(pick: Pick, elements: list[str], k: int) -> Data:
    parts: list[list[str]] = []
    for element in elements:
        number = pick(range(len(parts) + 1))
        parts += [[]] if number == len(parts) else []
        parts[number].append(element)
    return {"parts": parts}


def _graphic(pick: Pick, elements: list[str], k: int) -> Data:
    vertices = _names("v", pick([3, 4, 2, 5]))
    return {"edges": {edge: some(pick, vertices, 2) for edge in elements}}


def _transversal(pick: Pick, elements: list[str], k: int) -> Data:
    nodes = _names("r", pick([2, 3, 1]))
    return {"neighbors": {element: some(pick, nodes, pick([1, 2, 2, 1, 3, 0])) for element in elements}}


def _explicit(pick: Pick, elements: list[str], k: int) -> Data:
    sets = [some(pick, elements, pick(range(1, k + 1))) for _ in range(pick(range(1, 5)))]
    return {"independent": sets, "elements": elements}


def _graph_on(pick: Pick, vertices: list[str]) -> list[list[str]]:
    return [list(edge) for edge in combinations(vertices, 2) if pick([False, True])]


def _matching(pick: Pick, elements: list[str], k: int) -> Data:
    return {"edges": _graph_on(pick, elements), "vertices": elements}


def _sparse(pick: Pick, elements: list[str], k: int) -> Data:
    rows = _names("r", pick([2, 3, 4]))
    columns = {e: {row: pick([1, -1, 2, 3]) for row in some(pick, rows, pick(range(k, 0, -1)))} for e in elements}
    field = pick([None, 2, 3])
    return {"columns": columns} | ({"field": field} if field else {})


def _framed(pick: Pick, elements: list[str], k: int) -> Data:
    matroid = system_data(pick, pick(["uniform", "graphic", "sparse", "transversal"]), elements, k)
    built = system_from_data(matroid)
    basis = built.greedy(some(pick, range(len(elements)), len(elements)))
    return {"matroid": matroid, "frame": sorted(built.names_of(basis))}


def _gammoid(pick: Pick, elements: list[str], k: int) -> Data:
    sources = _names("s", pick([2, 1, 3]))
    inner = _names("u", pick([0, 1, 2]))
    vertices = [*sources, *inner, *elements]
    arcs = [
        [tail, head]
        for head in (*inner, *elements)
        for tail in some(pick, [vertex for vertex in vertices if vertex != head], pick([1, 2, 2]))
    ]
    return {"arcs": arcs, "sources": [*sources, *some(pick, elements, pick([0, 0, 0, 1]))], "terminals": elements}


def _packing(pick: Pick, elements: list[str], k: int) -> Data:
    """All edges of a graph, with some of its triangles and vertices: such families give matroids."""
    # More vertices could be covered in more ways than a packing may have, so the others are loops.
    vertices = elements[: PACKINGS.bit_length() - 1]
    edges = _graph_on(pick, vertices)
    triangles = [list(t) for t in combinations(vertices, 3) if all(list(e) in edges for e in combinations(t, 2))]
    extras = [*triangles, *([vertex] for vertex in vertices)]
    return {"members": [*edges, *some(pick, extras, pick([0, 1, 2]))], "vertices": elements}


def _uniform(pick: Pick, elements: list[str], k: int) -> Data:
    return {"elements": elements, "rank": pick(range(1, len(elements) + 1))}


def _laminar(pick: Pick, elements: list[str], k: int) -> Data:
    def nested(block: list[str]) -> list[Data]:
        if len(block) < 2:
            return []
        split = pick(range(1, len(block)))
        own = [{"elements": block, "capacity": pick(range(1, len(block)))}] if pick([True, False]) else []
        return [*own, *nested(block[:split]), *nested(block[split:])]

    return {"sets": nested(some(pick, elements, len(elements))), "elements": elements}


def _matchoid(pick: Pick, elements: list[str], k: int) -> Data:
    if k > 1 and len(elements) > 2 and pick([False, False, True]):
        return {"matroids": _odd_cycle(pick, elements, k)}
    room = dict.fromkeys(elements, k)
    matroids = []
    for _ in range(pick([2, 3, 1])):
        kind = pick(["partition", "graphic", *MATROID_KINDS] if k > 1 else ["partition"])
        cost = 1 if kind == "partition" else 2
        available = [element for element in elements if room[element] >= cost]
        if active := sorted(some(pick, available, len(available) - pick([0, 0, 1, 2])) or available[:1]):
            matroids.append(system_data(pick, kind, active, cost))
            room |= {element: room[element] - cost for element in active}
    return {"matroids": matroids}


def _odd_cycle(pick: Pick, elements: list[str], k: int) -> list[Data]:
    """Three elements that exclude each other in three different matroids, so that the LP can take half of each."""
    matroids: list[Data] = []
    for number, pair in enumerate(combinations(elements[:3], 2)):
        if k >= 3 + min(number, 1) and pick([True, False]):
            rest = {edge: some(pick, _names("v", 3), 2) for edge in elements[3:] if number == 0}
            matroids.append({"kind": "graphic", "edges": {edge: ["v0", "v1"] for edge in pair} | rest})
        else:
            matroids.append({"kind": "partition", "parts": [list(pair)]})
    return matroids


_BUILDERS: dict[str, Callable[[Pick, list[str], int], Data]] = {
    "hypergraph": _hypergraph,
    "matchoid": _matchoid,
    "explicit": _explicit,
    "partition": _partition,
    "graphic": _graphic,
    "transversal": _transversal,
    "matching": _matching,
    "sparse": _sparse,
    "framed": _framed,
    "gammoid": _gammoid,
    "packing": _packing,
    "uniform": _uniform,
    "laminar": _laminar,
}
KINDS = tuple(_BUILDERS)
MATROID_KINDS = KINDS[3:]


def system_data(pick: Pick, kind: str, elements: list[str], k: int) -> Data:
    """A system on some or all of these elements. Kinds that can aim for a k aim for this one."""
    return {"kind": kind, **_BUILDERS[kind](pick, elements, k)}
