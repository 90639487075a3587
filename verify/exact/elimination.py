"""Sparse linear equations, solved in integers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from heapq import heapify, heappop, heappush
from math import gcd
from typing import Any

from sympy import QQ

_CONSTANT = -1


def solve_equations(equations: Iterable[tuple[Mapping[int, int], int]], effort: int) -> dict[int, Any] | None:
    """Values in QQ for which each sum of coefficient × unknown equals its constant. Free unknowns are left out, as 0.

    None if the equations contradict each other, or if they take more than about `effort` operations on small integers.

    >>> found = solve_equations([({0: 2, 1: 1}, 1), ({0: 1, 1: -1}, 0), ({1: 6}, 2)], 100)
    >>> found == {0: QQ(1, 3), 1: QQ(1, 3)}
    True
    """
    rows = [{u: a for u, a in {**terms, _CONSTANT: constant}.items() if a} for terms, constant in equations]
    holders: dict[int, set[int]] = defaultdict(set)
    for number, row in enumerate(rows):
        for unknown in row:
            holders[unknown].add(number)
    # The shortest row goes next, and is solved for its rarest unknown, which keeps the other rows short.
    queue = [(len(row), number) for number, row in enumerate(rows)]
    heapify(queue)
    solved: list[tuple[int, dict[int, int]]] = []
    while queue:
        length, number = heappop(queue)
        if not (row := rows[number]) or len(row) != length:
            continue
        if row.keys() == {_CONSTANT} or effort < 0:
            return None
        rows[number] = {}
        for unknown in row:
            holders[unknown].remove(number)
        pivot = min(row.keys() - {_CONSTANT}, key=lambda unknown: (len(holders[unknown]), unknown))
        solved.append((pivot, row))
        for other in list(holders[pivot]):
            old = rows[other]
            rows[other] = new = _cancelled(old, row, pivot)
            for unknown in row:
                (holders[unknown].add if unknown in new else holders[unknown].discard)(other)
            heappush(queue, (len(new), other))
            effort -= (len(old) + length) * (1 + (row[pivot] * old[pivot]).bit_length() // 256) ** 2
    values = {_CONSTANT: QQ(-1)}
    for pivot, row in reversed(solved):
        values[pivot] = -sum((a * values[u] for u, a in row.items() if u in values), QQ(0)) / row[pivot]
    del values[_CONSTANT]
    return values


def _cancelled(target: dict[int, int], row: dict[int, int], pivot: int) -> dict[int, int]:
    common = gcd(row[pivot], target[pivot])
    keep, remove = row[pivot] // common, target[pivot] // common
    result = {unknown: a * keep for unknown, a in target.items()}
    for unknown, a in row.items():
        result[unknown] = result.get(unknown, 0) - a * remove
    common = gcd(*result.values())
    return {unknown: a // common for unknown, a in result.items() if a}
