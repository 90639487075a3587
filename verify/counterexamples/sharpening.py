"""The continuous step for a given algorithm: move all of a draft's odds and weights at once, down the slope."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from verify.counterexamples.descent import Vector, descend
from verify.counterexamples.drafts import Draft, Outcome
from verify.counterexamples.moves import LARGEST_ODDS, LARGEST_WEIGHT

_FINE = 10**6
_STEP = 1e-3
_NUDGE = 0.03
_SCALES = (1, 2, 3, 4, 6, 10, 30, 100, 1000)
# The share of the gain that rounding may give back.
_SLACK = 0.02


class Slope:
    """A point holds logarithms: of each weight that occurs, and then of the odds of each random agent's outcomes.

    Equal weights stay equal, since an algorithm's score may jump where a tie is broken.
    """

    def __init__(self, draft: Draft, score: Callable[[Draft], float]) -> None:
        self._draft, self._score, self._levels = draft, score, sorted(set(draft.weights))
        odds = [outcome.odds for own in draft.agents if len(own) > 1 for outcome in own]
        self._start = [math.log(number) for number in (*self._levels, *odds)]
        self._probes = 0

    def _at(self, point: Vector, scale: int) -> Draft:
        """The lightest weight is `scale`, and so are each agent's least odds."""
        coordinates = iter(point)

        def wholes(count: int, largest: int) -> list[int]:
            logarithms = [next(coordinates) for _ in range(count)]
            return [round(scale * math.exp(min(x - min(logarithms), math.log(largest)))) for x in logarithms]

        def moved(own: tuple[Outcome, ...]) -> Iterator[Outcome]:
            for odds, outcome in zip(wholes(len(own), LARGEST_ODDS) if len(own) > 1 else [1], own, strict=True):
                yield Outcome(odds, {element: levels[weight] for element, weight in outcome.weights.items()})

        levels = dict(zip(self._levels, wholes(len(self._levels), LARGEST_WEIGHT), strict=True))
        return self._draft._replace(agents=tuple(tuple(moved(own)) for own in self._draft.agents))

    def _height(self, point: Vector) -> float:
        self._probes += 1
        return self._score(self._at(point, _FINE))

    def _surface(self, point: Vector) -> tuple[float, Callable[[], Vector]]:
        height = self._height(point)

        def slope(place: int) -> float:
            rise = self._height([x + _STEP * (i == place) for i, x in enumerate(point)]) - height
            # More than this is a jump, which says nothing about the slope.
            return rise / _STEP if abs(rise) < 2 * _STEP else 0

        return height, lambda: [slope(place) for place in range(len(point))]

    def sharpened(self, probes: int) -> Draft | None:
        """A draft with a lower score, in small whole numbers, after about this many scores. None if there is none."""
        if not 1 < len(self._start) < probes / 3:
            return None
        # Whole numbers often sit on a crease, where no slope leads down.
        point = [x + _NUDGE * math.sin(place) for place, x in enumerate(self._start)]
        first, heights = self._score(self._draft), []
        for reached in descend(self._surface, point):
            heights.append(reached[0])
            point = reached[1]
            if self._probes >= probes or (len(heights) > 2 and heights[-3] - heights[-1] < 1e-6):
                break
        if heights[-1] >= first:
            return None
        allowed = heights[-1] + _SLACK * (first - heights[-1])
        return next((draft for scale in _SCALES if self._score(draft := self._at(point, scale)) <= allowed), None)
