"""The ratio of the best online policy as a function of one candidate's numbers."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from itertools import islice

import numpy as np

from instances.systems.base import System
from verify.counterexamples.candidates import Candidate
from verify.counterexamples.descent import Vector, descend
from verify.counterexamples.floats.ex_ante import ExAnte
from verify.counterexamples.floats.listed_order import ListedOrder
from verify.counterexamples.floats.numbering import Numbering
from verify.counterexamples.floats.optimum import FloatOptimum
from verify.counterexamples.floats.random_order import RandomOrder
from verify.counterexamples.space import Space

_WINDOW = 4
_HOPE = 6


class Landscape:
    """The denominator is E[OPT], or in the polytope the ex-ante value. A crowd's clock has at most `columns` marks.

    A point has an angle for each chance, and a square root for each free weight, so that every point is valid. An
    outcome's chance is the squared sine of its angle, times what the agent's earlier outcomes leave. In a group, the
    angles and a long shot's root are magnified, so that the size of a step does not depend on that of the group.
    """

    def __init__(self, candidate: Candidate, space: Space, system: System, columns: int, most_states: int) -> None:
        self.system, in_order = system, space.model != "prophet-secretary"
        self.candidate, numbered = candidate, Numbering(candidate, system, most_states, in_order=in_order)
        self._policy = ListedOrder(numbered) if in_order else RandomOrder(numbered, columns)
        self._polytope = ExAnte(candidate, system) if space.in_polytope else None
        self._benchmark = self._polytope or FloatOptimum(numbered)
        self.states, self._counts = len(numbered.states), (numbered.outcome_count, numbered.bid_count)
        # For each group: the outcomes with an angle, its unit, and the outcome that gets what is left.
        self._angles: list[tuple[list[int], float, int | None]] = []
        self._roots: list[tuple[int, float]] = []
        for outcomes, size in numbered.groups:
            usual = [number for number, role, _ in outcomes if role != "long shot"]
            last = usual.pop() if usual and len(outcomes) >= space.outcomes else None
            self._angles.append((usual, size**-0.5, last))
            for _, role, bids in outcomes if not space.unweighted else ():
                self._roots += [(bid, 1 / size if role == "long shot" else 1) for bid, _ in bids if role != "tied"]

    def ratio(self, chances: Vector, weights: Vector) -> float:
        """Infinite where the denominator is 0. It also fills in the tied weights."""
        self.online = self._policy.value(chances, weights)
        self._benchmark.choose(weights)
        self._weights = weights
        offline = self._benchmark.value(chances, weights)
        return self.online / offline if offline > 1e-9 else math.inf

    def pruned(self, candidate: Candidate, share: float) -> Candidate:
        """Without the bids that made up less than this share of the last denominator.

        Each raises the ratio by at most that share when it goes, since the policy gains nothing from that.
        """
        parts = self._benchmark.slopes()[1] * self._weights
        kept = (parts >= share * parts.sum()) * np.array(candidate.weights)
        return candidate.with_numbers(candidate.chances, kept.tolist()).tidied()

    def point(self, margin: float) -> Vector:
        """The candidate's own numbers, kept this far from the borders, where every slope is 0."""
        chances, weights, angles = self.candidate.chances, self.candidate.weights, []
        for outcomes, unit, _ in self._angles:
            rest = 1.0
            for outcome in outcomes:
                angle = math.asin(math.sqrt(chances[outcome] / rest)) if rest > chances[outcome] else math.pi / 2
                angles.append(min(max(angle / unit, margin), math.pi / 2 / unit - margin))
                rest -= chances[outcome]
        return angles + [math.sqrt(max(weights[bid] / unit, margin**4)) for bid, unit in self._roots]

    def numbers(self, point: Vector) -> tuple[Vector, Vector]:
        """The chances and weights at a point."""
        chances, weights, coordinates = [0.0] * self._counts[0], [1.0] * self._counts[1], iter(point)
        for outcomes, unit, last in self._angles:
            rest = 1.0
            for outcome in outcomes:
                chances[outcome] = rest * math.sin(unit * next(coordinates)) ** 2
                rest -= chances[outcome]
            if last is not None:
                chances[last] = rest
        for (bid, unit), root in zip(self._roots, coordinates, strict=True):
            weights[bid] = unit * root * root
        return self._polytope.scaled(chances) if self._polytope else chances, weights

    def surface(self, point: Vector) -> tuple[float, Callable[[], Vector]]:
        """The ratio and its slopes, against a prophet who keeps the choices of the last call of `ratio`."""
        chances, weights = self.numbers(point)
        online, offline = self._policy.value(chances, weights), self._benchmark.value(chances, weights)
        if not 1e-9 < offline < 1e9:
            return math.inf, lambda: [0.0] * len(point)
        return online / offline, lambda: self._slopes(point, online, offline)

    def _slopes(self, point: Vector, online: float, offline: float) -> Vector:
        by_chance, by_weight = ((own * (-online / offline**2)).tolist() for own in self._benchmark.slopes())
        self._policy.add_slopes(1 / offline, by_chance, by_weight)
        if self._polytope:
            by_chance = self._polytope.unscaled(by_chance)
        slopes: Vector = []
        for outcomes, unit, last in self._angles:
            first, rest = len(slopes), 1.0
            for _ in outcomes:
                angle = unit * point[len(slopes)]
                slopes.append(rest * unit * math.sin(2 * angle))
                rest *= math.cos(angle) ** 2
            by_rest = 0.0 if last is None else by_chance[last]
            for place in range(len(slopes) - 1, first - 1, -1):
                slopes[place] *= (gain := by_chance[outcomes[place - first]] - by_rest)
                by_rest += math.sin(unit * point[place]) ** 2 * gain
        roots = zip(self._roots, point[len(slopes) :], strict=True)
        return slopes + [2 * unit * root * by_weight[bid] for (bid, unit), root in roots]

    def lowest(self, point: Vector, precision: float, wanted: float = math.inf) -> tuple[float, Candidate]:
        """Descend until the ratio falls by less than `precision`, or too slowly to get under `wanted`.

        Free weights are then scaled so that the best policy wins 1.
        """
        self.ratio(*self.numbers(point))
        for _ in range(6):
            recent: deque[float] = deque(maxlen=_WINDOW + 1)
            for reached in islice(descend(self.surface, point), 20 * len(point) + 1):
                height, point = reached
                recent.append(height)
                fall = recent[0] - height
                if len(recent) > _WINDOW and (fall < precision or height - _HOPE * fall > wanted):
                    break
            chances, weights = self.numbers(point)
            ratio = self.ratio(chances, weights)
            if not height - ratio >= precision or ratio - _HOPE * (height - ratio) > wanted:
                break
        unit = self.online if self._roots and self.online else 1
        return ratio, self.candidate.with_numbers(chances, [weight / unit for weight in weights])
