"""The upper envelope of lines."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import Any


def kinks(lines: Iterable[tuple[int, Any]]) -> list[tuple[int, Any]]:
    """Write max(0, w₁x - p₁, w₂x - p₂, …) as a sum of terms max(0, wx - p). The (w, p) come with w ascending.

    >>> kinks([(1, 1), (2, 5), (3, 5)])
    [(1, 1), (2, 4)]
    """
    envelope: list[tuple[int, Any]] = [(0, 0)]
    for weight, price in lines:
        if weight == envelope[-1][0]:
            if price >= envelope[-1][1]:
                continue
            envelope.pop()
        while len(envelope) > 1:
            (first_weight, first_price), (last_weight, last_price) = envelope[-2:]
            if (price - last_price) * (last_weight - first_weight) > (last_price - first_price) * (
                weight - last_weight
            ):
                break
            envelope.pop()
        envelope.append((weight, price))
    return [(weight - before[0], price - before[1]) for before, (weight, price) in pairwise(envelope)]
