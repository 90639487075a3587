"""The best online policy's value on a sketch: backward induction laid out once, to be run on many numbers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from instances.bits import union
from verify.counterexamples.hardness.sketches import Real, Sketch
from verify.offline.residual import Residual, State
from verify.work.budget import TooLarge

MOST_CELLS = 20_000
# How many agents of each bidder are still to come.
_Stage = tuple[int, ...]
# An offer, and each of its bids that fits, with the cell that it leads to.
_Option = tuple[int, list[tuple[int, int]]]


class _Arrival(NamedTuple):
    """One of `left` agents comes next, and `alike` of them are this bidder's. A cell holds a stage's value in a state.

    `ties` has (bid, cell after waiting, cell after accepting), and `rows` has (cell, cell after waiting, options).
    """

    alike: int
    left: int
    ties: list[tuple[int, int, int]]
    rows: list[tuple[int, int, list[_Option]]]


class Gambler:
    """A long shot that is still to come pays its weight if its element fits, and in the limit changes no state."""

    def __init__(self, sketch: Sketch, index: Mapping[str, int], residual: Residual, in_order: bool, most: int) -> None:
        bidders = sketch.bidders
        first_bids = list(accumulate((len(offer.weights) for offer in sketch.offers), initial=0))
        numbered = enumerate(sketch.offers)
        offers = [
            [
                (number, offer.role, [(bid, index[e]) for bid, e in enumerate(offer.weights, first_bids[number])])
                for _, (number, offer) in zip(bidder.offers, numbered, strict=False)
            ]
            for bidder in bidders
        ]
        self._certain = [offer.role == "long shot" for offer in sketch.offers]
        seen = [union(1 << index[element] for element in bidder.elements) for bidder in bidders]
        self._arrivals: list[_Arrival] = []
        self.cells = 1
        stages: dict[_Stage, dict[State, int]] = {tuple(bidder.copies for bidder in bidders): {residual.start: 0}}
        for left in range(sketch.agents, 0, -1):
            following: dict[_Stage, dict[State, int]] = {}
            for stage, cells in stages.items():
                for group, later in _next_stages(stage, in_order):
                    visible = union(mask for mask, count in zip(seen, later, strict=True) if count)
                    arrival = _Arrival(*((1, 1) if in_order else (stage[group], left)), [], [])
                    self._lay_out(arrival, offers[group], residual, cells, following.setdefault(later, {}), visible)
                    self._arrivals.append(arrival)
                if self.cells > most:
                    raise TooLarge(f"An instance has more than {most:,} states. Try fewer agents or elements.")
            stages = following

    def _lay_out(
        self,
        arrival: _Arrival,
        offers: Sequence[tuple[int, str, list[tuple[int, int]]]],
        residual: Residual,
        cells: dict[State, int],
        later: dict[State, int],
        visible: int,
    ) -> None:
        def cell_of(state: State) -> int:
            if (cell := later.get(state)) is None:
                cell = later[state] = self.cells
                self.cells += 1
            return cell

        # Runs with nothing taken always come first. Other states may look the same, and share the cell.
        for place, (state, cell) in enumerate(cells.items()):
            waiting, options = cell_of(residual.restrict(state, visible)), []
            for number, role, bids in offers:
                fitting = [
                    (bid, waiting if role == "long shot" else cell_of(residual.add(state, element, visible)))
                    for bid, element in bids
                    if residual.fits(state, element)
                ]
                if role == "tied" and not place:
                    arrival.ties.extend((bid, waiting, accepting) for bid, accepting in fitting)
                elif fitting:
                    options.append((number, fitting))
            arrival.rows.append((cell, waiting, options))

    def value(self, chances: Sequence[Real], weights: list[Real]) -> Real:
        """It also fills in the tied weights."""
        zero, one = 0 * weights[0], weights[0] ** 0
        self._odds = odds = [one if certain else c for c, certain in zip(chances, self._certain, strict=True)]
        values = [zero] * self.cells
        self._accepted = list[list[tuple[int, int, int, int, int, Real]]]()
        for alike, left, ties, rows in reversed(self._arrivals):
            share, accepted = one * alike / left, []
            for bid, waiting, accepting in ties:
                weights[bid] = values[waiting] - values[accepting]
            for cell, waiting, options in rows:
                total = base = values[waiting]
                for offer, bids in options:
                    most = base
                    for bid, accepting in bids:
                        if (worth := weights[bid] + values[accepting]) > most:
                            most, chosen, reached = worth, bid, accepting
                    if most is not base:
                        total += odds[offer] * (most - base)
                        accepted.append((cell, waiting, reached, offer, chosen, most - base))
                values[cell] += share * total
            self._accepted.append(accepted)
        return values[0]

    def add_slopes(self, factor: float, by_chance: list[float], by_weight: list[float]) -> None:
        """Add `factor` times the slopes of the last value, and pass those of tied weights on to what sets them."""
        masses, odds = [0.0] * self.cells, self._odds
        masses[0] = factor
        for (alike, left, ties, rows), accepted in zip(self._arrivals, reversed(self._accepted), strict=True):
            share = alike / left
            for cell, waiting, _ in rows:
                masses[waiting] += share * masses[cell]
            for cell, waiting, reached, offer, bid, gain in accepted:
                mass = share * masses[cell]
                by_chance[offer] += mass * gain
                mass *= odds[offer]
                by_weight[bid] += mass
                masses[reached] += mass
                masses[waiting] -= mass
            for bid, waiting, accepting in ties:
                masses[waiting] += by_weight[bid]
                masses[accepting] -= by_weight[bid]


def _next_stages(stage: _Stage, in_order: bool) -> Iterator[tuple[int, _Stage]]:
    for group, count in enumerate(stage):
        if count:
            yield group, (*stage[:group], count - 1, *stage[group + 1 :])
            if in_order:
                return
