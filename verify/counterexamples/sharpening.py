"""A descent where only scores are known: move all of a candidate's chances and weights at once, down the slope."""

from __future__ import annotations

import math
from collections.abc import Callable

from verify.counterexamples.candidates import ROUNDING, Candidate
from verify.counterexamples.descent import Vector, descend

_STEP = 1e-3
_NUDGE = 0.03
_FINE_DIGITS = 6
# Logarithms stay between these.
_LEAST, _MOST = -14, 27
# The share of the gain that rounding may give back.
_SLACK = 0.02


def sharpened(candidate: Candidate, height: Callable[[Candidate], float], probes: int) -> Candidate | None:
    """A lower candidate with short numbers, after about this many probes of `height`. None if there is none.

    A point holds logarithms: of each weight that occurs, and then of the odds of each random agent's outcomes. Equal
    weights stay equal, since an algorithm's score may jump where a tie is broken.
    """
    levels, used = sorted(set(candidate.weights)), 0
    odds = [[o.chance for o in g.outcomes] + [g.idle_chance] * (g.idle_chance > ROUNDING) for g in candidate.groups]
    start = [*levels, *(share for own in odds if len(own) > 1 for share in own)]
    if not 1 < len(start) < probes / 3:
        return None

    def at(point: Vector, digits: int) -> Candidate:
        numbers = (float(f"{math.exp(min(max(x, _LEAST), _MOST)):.{digits}g}") for x in point)
        weights, chances = {level: next(numbers) for level in levels}, list[float]()
        for group, own in zip(candidate.groups, odds, strict=True):
            shares = [next(numbers) for _ in own] if len(own) > 1 else own
            chances += [share / sum(shares) for share in shares[: len(group.outcomes)]]
        return candidate.with_numbers(chances, map(weights.__getitem__, candidate.weights))

    def probe(point: Vector) -> float:
        nonlocal used
        used += 1
        return height(at(point, _FINE_DIGITS))

    def surface(point: Vector) -> tuple[float, Callable[[], Vector]]:
        here = probe(point)
        rises = (probe([x + _STEP * (i == place) for i, x in enumerate(point)]) - here for place in range(len(point)))
        # More than this is a jump, which says nothing about the slope.
        return here, lambda: [rise / _STEP if abs(rise) < 2 * _STEP * max(1, abs(here)) else 0 for rise in rises]

    # Round numbers often sit on a crease, where no slope leads down.
    point = [math.log(number) + _NUDGE * math.sin(place) for place, number in enumerate(start)]
    first, heights = height(candidate), []
    for reached in descend(surface, point):
        heights.append(reached[0])
        point = reached[1]
        if used >= probes or (len(heights) > 2 and heights[-3] - heights[-1] < 1e-6):
            break
    if heights[-1] >= first:
        return None
    allowed = heights[-1] + _SLACK * (first - heights[-1])
    return next((new for digits in range(1, 5) if height(new := at(point, digits)) <= allowed), None)
