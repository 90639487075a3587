"""The best policy's value in random order, in arrays: one step for all states with equally many agents to come.

A crowd of long shots changes no state, so it serves as a clock. Each state has a row of values, by how many of the
crowd are still to come. A large crowd gets a few of these columns, and values between them are interpolated.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from verify.counterexamples.floats.numbering import Array, Numbering

# Rows past the real ones. Of the odds: certainty, and the crowd's count. Of the weights: 0, and a bid that never wins.
_CERTAIN, _CROWD, _NOTHING, _NEVER = -2, -1, -2, -1
# The last row of values stays 0.
_ZERO = -1


class _Layer:
    """A state's value is a sum of terms: odds times the gain of the best of some bids over a base."""

    def __init__(
        self, cells: slice, terms: list[tuple[int, int, int, int, list[tuple[int, int]]]], clock: Array
    ) -> None:
        self.cells, self.clock = cells, clock
        self.cell, shares, self.odds, self.base = np.array([term[:4] for term in terms], int).T
        self.cell -= cells.start
        self.shares = shares[:, None].astype(float)
        most = max(len(term[4]) for term in terms)
        self.bids, self.reached = np.array([term[4] + [(_NEVER, _ZERO)] * (most - len(term[4])) for term in terms]).T


class RandomOrder:
    def __init__(self, numbered: Numbering, columns: int) -> None:
        outcomes, size = ([], 0) if numbered.crowd is None else numbered.groups[numbered.crowd]
        states = numbered.states
        self._counts, self._cells, self._layers = _clock(size, columns, 0)[0], len(states) + 1, list[_Layer]()
        start = 0
        for left, (end, rows) in zip(reversed(range(len(numbered.steps))), numbered.steps, strict=True):
            terms = [(start, 0, _CERTAIN, _ZERO, [(_NOTHING, _ZERO)])]
            for cell, alike, waiting, options in rows:
                terms.append((cell, alike, _CERTAIN, _ZERO, [(_NOTHING, waiting)]))
                terms += [
                    (cell, alike, _CERTAIN if role == "long shot" else o, waiting, bids) for o, role, bids in options
                ]
            for _, _, ((bid, element),) in outcomes:
                fitting = (cell for cell in range(start, end) if numbered.residual.fits(states[cell], element))
                terms += [(cell, 1, _CROWD, _ZERO, [(bid, _ZERO)]) for cell in fitting]
            self._layers.append(_Layer(slice(start, end), terms, _clock(size, columns, left)[1]))
            start = end

    def value(self, chances: Sequence[float], weights: list[float]) -> float:
        odds = np.array([*chances, 1, 1])[:, None].repeat(len(self._counts), 1)
        odds[_CROWD] = self._counts
        bids, values = np.array([*weights, 0, -1e30])[:, None], np.zeros((self._cells, len(self._counts)))
        self._kept = []
        for layer in reversed(self._layers):
            worths = values[layer.reached] + bids[layer.bids]
            best, its_odds = worths.max(0), odds[layer.odds] * layer.shares
            gains = np.maximum(best - values[layer.base], 0)
            values[layer.cells] = _summed(layer.cell, its_odds * gains, len(values[layer.cells])) @ layer.clock
            self._kept.append((worths, best, gains, its_odds))
        return float(values[0, -1])

    def add_slopes(self, factor: float, by_chance: list[float], by_weight: list[float]) -> None:
        """Add `factor` times the slopes of the last value."""
        masses = np.zeros((self._cells, len(self._counts)))
        masses[0, -1] = factor
        odds, bids = np.array([*by_chance, 0, 0], float), np.array([*by_weight, 0, 0], float)
        for layer, (worths, best, gains, its_odds) in zip(self._layers, reversed(self._kept), strict=True):
            met = (masses[layer.cells] @ layer.clock.T)[layer.cell]
            np.add.at(odds, layer.odds, (met * gains * layer.shares).sum(1))
            accepted = met * its_odds * (gains > 0)
            chosen = worths == best
            flows = chosen * (accepted / chosen.sum(0)) if len(worths) > 1 else accepted[None]
            np.add.at(bids, layer.bids, flows.sum(2))
            masses += _summed(layer.reached, flows, self._cells) - _summed(layer.base, accepted, self._cells)
        by_chance[:], by_weight[:] = odds[:-2].tolist(), bids[:-2].tolist()


def _summed(places: Array, rows: Array, count: int) -> Array:
    """`count` rows, each the sum of the given rows with its place."""
    width = rows.shape[-1]
    flat = (places % count * width)[..., None] + np.arange(width)
    return np.bincount(flat.ravel(), rows.ravel(), count * width).astype(float, copy=False).reshape(count, width)


@lru_cache(1024)
def _clock(crowd: int, columns: int, others: int) -> tuple[Array, Array]:
    """The counts that get a column, and the matrix that solves V(k) = (k V(k - 1) + u(k)) / (k + others) for V."""
    counts = np.linspace(0, crowd, min(crowd + 1, columns)).round()
    given = np.array([np.interp(np.arange(crowd + 1), counts, unit) for unit in np.eye(len(counts))])
    solved = np.zeros_like(given)
    for k in range(not others, crowd + 1):
        solved[:, k] = (k * solved[:, k - 1] + given[:, k]) / (k + others)
    return counts, solved[:, counts.astype(int)]
