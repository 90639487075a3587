"""E[OPT] as a polynomial in the chances and weights.

A decision tree asks whether an outcome of the heaviest assignment still possible is drawn, until one assignment has all
that it needs. The tree is right for all chances, and for weights that rank the assignments alike. For other weights it
gives a lower bound. Of a group it asks only how many agents draw an outcome, so a crowd costs as little as a few.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from instances.bits import members
from instances.memo import Memo
from verify.counterexamples.floats.numbering import Array, Numbering
from verify.work.budget import TooLarge

_MOST_ASSIGNMENTS = 3000
_MOST_LEAVES = 20_000
_ADVICE = "Try fewer agents, elements or outcomes."
_TINY = 1e-30


class FloatOptimum:
    """An event is that at least so many agents of a group draw one outcome. Sets of events are masks."""

    def __init__(self, numbered: Numbering) -> None:
        residual, self._width = numbered.residual, numbered.outcome_count
        # Each feasible assignment has its bids, the events that it needs, and what it leaves of the system.
        assignments: list[tuple[tuple[int, ...], int, object]] = [((), 0, residual.start)]
        self._long_shots = np.zeros(numbered.bid_count + 1)
        # For each group its size, all its events, and each outcome's number and events.
        self._groups: list[tuple[int, int, dict[int, int]]] = []
        self._group_of: list[int] = []
        for outcomes, size in numbered.groups:
            events, own = dict[int, int](), 0
            for number, role, bids in outcomes:
                if role == "long shot":
                    self._long_shots[bids[0][0]] = size * residual.fits(residual.start, bids[0][1])
                    continue
                first, most = len(self._group_of), min(size, len(bids))
                self._group_of += [len(self._groups)] * most
                own |= events.setdefault(number, (1 << most) - 1 << first)
                for bid, element in bids:
                    assignments += [
                        ((*taken, bid), needs | (needs & events[number]) + (1 << first), residual.add(state, element))
                        for taken, needs, state in assignments
                        if residual.fits(state, element) and (needs & own).bit_count() < size
                    ]
                    if len(assignments) > _MOST_ASSIGNMENTS:
                        raise TooLarge(f"An instance has more than {_MOST_ASSIGNMENTS:,} assignments. {_ADVICE}")
            self._groups.append((size, own, events))
        longest = max(len(taken) for taken, _, _ in assignments)
        self._bids = np.array([[*taken, *[-1] * (longest - len(taken))] for taken, _, _ in assignments], int)
        self._bids %= len(self._long_shots)
        self._needs = [needs for _, needs, _ in assignments]
        self._ranking: list[int] = []

    def choose(self, weights: Sequence[float]) -> None:
        """Grow the tree that is right for these weights."""
        ranking = np.argsort(-np.array([*weights, 0])[self._bids].sum(1), kind="stable").tolist()
        if ranking == self._ranking:
            return
        needs, needing = [self._needs[number] for number in ranking], [0] * len(self._group_of)
        for rank, events in enumerate(needs):
            for event in members(events):
                needing[event] |= 1 << rank
        leaves, waiting = [], [((1 << len(needs)) - 1, 0, 0)]
        while waiting:
            possible, happened, missed = waiting.pop()
            while unknown := needs[top := (possible & -possible).bit_length() - 1] & ~happened:
                event = (unknown & -unknown).bit_length() - 1
                waiting.append((possible & ~needing[event], happened, missed | 1 << event))
                happened |= 1 << event
                size, own, _ = self._groups[self._group_of[event]]
                if (rivals := own & ~happened) and (happened & own).bit_count() == size:
                    for rival in members(rivals):
                        possible &= ~needing[rival]
            leaves.append((ranking[top], happened, missed))
            if len(leaves) > _MOST_LEAVES:
                raise TooLarge(f"An instance's optimum has more than {_MOST_LEAVES:,} cases. {_ADVICE}")
        self._ranking = ranking
        self._tabulate(leaves)

    def _tabulate(self, leaves: list[tuple[int, int, int]]) -> None:
        """A leaf's chance has one factor for each group, and a factor is a sum of terms."""
        tables: list[Array] = []

        def factor(key: tuple[int, int, int]) -> int:
            group, happened, missed = key
            size, _, events = self._groups[group]
            full = happened.bit_count() == size
            counts = ((o, (happened & own).bit_count(), full or bool(missed & own)) for o, own in events.items())
            tables.append(_terms(size, tuple(counts), self._width))
            return len(tables) - 1

        factors, masks = Memo(factor), [(group, own) for group, (_, own, _) in enumerate(self._groups)]
        self._factors = np.array([[factors[g, yes & own, no & own] for g, own in masks] for _, yes, no in leaves])
        self._won = self._bids[[leaf[0] for leaf in leaves]]
        self._factor_of = np.repeat(np.arange(len(tables)), [len(table) for table in tables])
        table = np.concatenate(tables)
        self._coefficients, self._others = table[:, 0].copy(), table[:, 1].copy()
        self._powers, self._counted = table[:, 2 : 2 + self._width].copy(), table[:, 2 + self._width :].copy()

    def value(self, chances: Sequence[float], weights: Sequence[float]) -> float:
        p, w = np.maximum(chances, _TINY), np.array([*weights, 0])
        rest = np.maximum(1 - self._counted @ p, _TINY)
        terms = self._coefficients * np.exp(self._powers @ np.log(p) + self._others * np.log(rest))
        factors = np.maximum(np.bincount(self._factor_of, terms), _TINY)
        reached = factors[self._factors].prod(1)
        worths = reached * w[self._won].sum(1)
        self._last = p, rest, terms, factors, reached, worths
        return float(worths.sum() + self._long_shots @ w)

    def slopes(self) -> tuple[Array, Array]:
        """Of the last value, by each chance and by each weight."""
        p, rest, terms, factors, reached, worths = self._last
        by_factor = np.bincount(self._factors.ravel(), worths.repeat(self._factors.shape[1])) / factors
        by_term = by_factor[self._factor_of] * terms
        by_weight = np.bincount(self._won.ravel(), reached.repeat(self._won.shape[1]), len(self._long_shots))
        by_chance = by_term @ self._powers / p - (by_term * self._others / rest) @ self._counted
        return by_chance, (by_weight + self._long_shots)[:-1]


@lru_cache(4096)
def _terms(size: int, counts: tuple[tuple[int, int, bool], ...], width: int) -> Array:
    """The chance that each (outcome, j, exactly) is drawn by exactly or at least j of `size` agents, as multinomials.

    A row has a coefficient, how many agents draw none of the counted outcomes, how many draw each outcome, and which
    outcomes are counted. "At least j" is "any number", less each number below j.
    """
    rows = []
    for numbers in product(*([j] if exactly else [None, *range(j)] for _, j, exactly in counts)):
        row = [1.0, size] + [0] * (2 * width)
        for (outcome, _, exactly), j in zip(counts, numbers, strict=True):
            if j is not None:
                row[0] *= (1 if exactly else -1) * math.comb(int(row[1]), j)
                row[1] -= j
                row[2 + outcome], row[2 + width + outcome] = j, 1
        rows.append(row)
    return np.array(rows)
