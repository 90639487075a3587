"""The paper's bounds, written down apart from the code that they judge."""

from __future__ import annotations

from itertools import combinations
from typing import Any

from sympy import Expr, Integer, exp

from verify import certifier_for

_CONSTANT = {"partition": 1, "graphic": 2, "transversal": 2, "matching": 2, "uniform": 2}


def ratio(model: str, k: int) -> Expr:
    """Of Theorems 2, 3 and 4, for γ = 1."""
    size = Integer(k)
    if model == "secretary":
        return size ** (size / (1 - size)) if k > 1 else exp(-1)
    return (1 - exp(-size)) / size if model == "iid" else 1 / (size + 1)


def _spanning(system: Any, element: str) -> int:
    """The fewest frame elements that span it."""
    parts = (part for size in range(len(system.frame) + 1) for part in combinations(system.frame, size))
    return next(len(part) for part in parts if element in part or not system.is_independent([*part, element]))


def k_of(system: Any) -> int:
    """From the system's definition. Where the paper gives the kind no k, it is our certifier's, which is audited."""
    data = system.to_data()
    if system.kind == "hypergraph":
        sizes = [len(edge) for edge in data["edges"].values()]
    elif system.kind == "sparse":
        sizes = [sum(entry != 0 for entry in column.values()) for column in data["columns"].values()]
    elif system.kind == "framed":
        sizes = [_spanning(system, element) for element in system.elements]
    elif system.kind == "matchoid":
        sizes = [k_at(system, element) for element in system.elements]
    else:
        sizes = [_CONSTANT.get(system.kind) or certifier_for(system).k]
    return max([1, *sizes])


def k_at(matchoid: Any, element: str) -> int:
    return sum(k_of(matroid) for matroid in matchoid.matroids if element in matroid.elements)
