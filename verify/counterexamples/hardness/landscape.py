"""The ratio of the best online policy as a function of one sketch's numbers."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from itertools import islice

from instances.formats.schema import system_from_data
from verify.counterexamples.descent import Vector, descend
from verify.counterexamples.drafts import Space
from verify.counterexamples.hardness.gambler import MOST_CELLS, Gambler
from verify.counterexamples.hardness.prophet import Prophet
from verify.counterexamples.hardness.sketches import Real, Sketch
from verify.offline.residual import residual_for

_WINDOW = 4
_HOPE = 6


class Landscape:
    """A point has an angle for each chance, and a square root for each free weight, so that every point is valid.

    An offer's chance is the squared sine of its angle, times what the agent's earlier offers leave.
    """

    def __init__(self, sketch: Sketch, space: Space, most_cells: int = MOST_CELLS) -> None:
        system, in_order = system_from_data(sketch.system), space.model == "prophet"
        residual = residual_for(system, system.mask_of(sketch.elements))
        self.sketch = sketch
        self._gambler = Gambler(sketch, system.index, residual, in_order, min(most_cells, MOST_CELLS))
        self._prophet = Prophet(sketch, system.index, residual)
        self.cells = self._gambler.cells
        numbers = iter(range(len(sketch.chances)))
        self._usual = [
            [number for offer, number in zip(bidder.offers, numbers, strict=False) if offer.role != "long shot"]
            for bidder in sketch.bidders
        ]
        # An agent with no outcome to spare for bidding nothing gives all that is left to its last offer.
        full = (len(bidder.offers) >= space.outcomes for bidder in sketch.bidders)
        self._last = [own.pop() if is_full and own else None for own, is_full in zip(self._usual, full, strict=True)]
        roles = [offer.role for offer in sketch.offers for _ in offer.weights]
        self.free = [bid for bid, role in enumerate(roles) if role != "tied"]
        self._sizes = len(sketch.chances), len(roles)

    def values(self, chances: list[Real], weights: list[Real]) -> tuple[Real, Real]:
        """The best policy's value and E[OPT], exact if the numbers are. It also fills in the tied weights."""
        online = self._gambler.value(chances, weights)
        self._prophet.choose(weights)
        return online, self._prophet.value(chances, weights)

    def ratio(self, chances: list[Real], weights: list[Real]) -> Real:
        """Infinite where the optimum is 0, since such an instance shows nothing."""
        online, offline = self.values(chances, weights)
        return online / offline if offline > 0 else math.inf

    def point(self, margin: float) -> Vector:
        """The sketch's own numbers, kept this far from the borders, where every slope is 0."""
        chances, weights, angles = self.sketch.chances, self.sketch.weights, []
        for offers in self._usual:
            rest = 1.0
            for offer in offers:
                angle = math.asin(math.sqrt(chances[offer] / rest)) if rest > chances[offer] else math.pi / 2
                angles.append(min(max(angle, margin), math.pi / 2 - margin))
                rest -= chances[offer]
        return angles + [math.sqrt(max(weights[bid], margin**4)) for bid in self.free]

    def numbers(self, point: Vector) -> tuple[list[float], list[float]]:
        chances, weights = ([0.0] * size for size in self._sizes)
        coordinates = iter(point)
        for offers, last in zip(self._usual, self._last, strict=True):
            rest = 1.0
            for offer in offers:
                chances[offer] = rest * math.sin(next(coordinates)) ** 2
                rest -= chances[offer]
            if last is not None:
                chances[last] = rest
        for bid, root in zip(self.free, coordinates, strict=True):
            weights[bid] = root * root
        return chances, weights

    def surface(self, point: Vector) -> tuple[float, Callable[[], Vector]]:
        """The ratio and its slopes, against a prophet who keeps the choices of the last call of `values`."""
        chances, weights = self.numbers(point)
        online, offline = self._gambler.value(chances, weights), self._prophet.value(chances, weights)
        if not 1e-9 < offline < 1e9:
            return math.inf, lambda: [0.0] * len(point)
        return online / offline, lambda: self._slopes(point, chances, online, offline)

    def _slopes(self, point: Vector, chances: Vector, online: float, offline: float) -> Vector:
        by_chance, by_weight = ([0.0] * size for size in self._sizes)
        self._prophet.add_slopes(-online / offline**2, by_chance, by_weight)
        self._gambler.add_slopes(1 / offline, by_chance, by_weight)
        slopes: Vector = []
        for offers, last in zip(self._usual, self._last, strict=True):
            first, rest = len(slopes), 1.0
            for offer in offers:
                slopes.append(rest * math.sin(2 * point[len(slopes)]))
                rest -= chances[offer]
            by_rest = 0.0 if last is None else by_chance[last]
            for place, offer in reversed(list(enumerate(offers, first))):
                slopes[place] *= by_chance[offer] - by_rest
                by_rest += math.sin(point[place]) ** 2 * (by_chance[offer] - by_rest)
        slopes += [2 * root * by_weight[bid] for bid, root in zip(self.free, point[len(slopes) :], strict=True)]
        return slopes

    def lowest(self, point: Vector, precision: float, wanted: float = math.inf) -> tuple[float, Sketch]:
        """Descend until the ratio falls by less than `precision`, or too slowly to get under `wanted`.

        The weights are scaled so that the best policy wins 1.
        """
        self.values(*self.numbers(point))
        for _ in range(6):
            recent: deque[float] = deque(maxlen=_WINDOW + 1)
            for reached in islice(descend(self.surface, point), 20 * len(point) + 1):
                height, point = reached
                recent.append(height)
                fall = recent[0] - height
                if len(recent) > _WINDOW and (fall < precision or height - _HOPE * fall > wanted):
                    break
            chances, weights = self.numbers(point)
            online, offline = self.values(chances, weights)
            ratio = online / offline if offline > 1e-9 else math.inf
            if not height - ratio >= precision or ratio - _HOPE * (height - ratio) > wanted:
                break
        return ratio, self.sketch.with_numbers(chances, [weight / (online or 1) for weight in weights])
