"""The ex-ante value of single bids whose chances lie in the polytope: every bid counts with its mean."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from instances.systems.base import System
from verify.counterexamples.candidates import Candidate
from verify.counterexamples.floats.numbering import Array
from verify.counterexamples.polytope import constraints


class ExAnte:
    def __init__(self, candidate: Candidate, system: System) -> None:
        bids = [(size, o.is_long_shot, *o.weights) for outcomes, size in candidate.groups for o in outcomes]
        self._sizes, self._long_shots = np.array([bid[:2] for bid in bids], float).T
        rows = [
            [(e in subset) / limit for _, _, e in bids] for subset, limit in constraints(system, candidate.elements)
        ]
        self._rows = np.array(rows) * self._sizes
        self._involved = self._rows > 0

    def scaled(self, chances: Sequence[float]) -> list[float]:
        """Each chance, divided by the excess of the tightest constraint that it is in."""
        loads = self._involved * (self._rows @ chances)[:, None]
        self._given, self._tightest, self._excess = np.array(chances), loads.argmax(0), np.maximum(loads.max(0), 1)
        return list((self._given / self._excess).tolist())

    def unscaled(self, by_chance: Sequence[float]) -> list[float]:
        """From slopes by the last scaled chances, those by the given ones."""
        direct = by_chance / self._excess
        by_excess = direct * self._given / self._excess * (self._excess > 1)
        return list((direct - by_excess @ self._rows[self._tightest]).tolist())

    def choose(self, weights: Sequence[float]) -> None:
        """Unlike the prophet, it has nothing to choose."""

    def value(self, chances: Sequence[float], weights: Sequence[float]) -> float:
        self._slopes = self._sizes * weights, self._sizes * (self._long_shots + chances)
        return float(self._slopes[1] @ weights)

    def slopes(self) -> tuple[Array, Array]:
        """Of the last value, by each chance and by each weight."""
        return self._slopes
