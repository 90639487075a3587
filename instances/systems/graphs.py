"""Reading networkx graphs."""

from __future__ import annotations

from typing import Any

from instances import names
from instances.errors import InputError, shown


def vertex_names(graph: Any) -> dict[Any, str]:
    named = {vertex: names.name(str(vertex)) for vertex in graph.nodes}
    names.distinct(named.values())
    return named


def named_edges(graph: Any) -> dict[str, tuple[str, str]]:
    """Each edge under its `name` attribute, or else as `u-v`; parallel edges go on as `u-v#2`, `u-v#3`."""
    vertex = vertex_names(graph)
    edges: dict[str, tuple[str, str]] = {}
    for tail, head, given in graph.edges(data="name"):
        first, second = sorted((vertex[tail], vertex[head]))
        name = stem = f"{first}-{second}" if given is None else names.name(given)
        if given is not None and name in edges:
            raise InputError(f"two edges are named {shown(name)}.")
        copy = 1
        while name in edges:
            copy += 1
            name = f"{stem}#{copy}"
        edges[name] = (first, second)
    return edges
