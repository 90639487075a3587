"""Annealing over structures, each of which is judged at its own best numbers.

Eight walkers take turns of a fixed length, and meet between turns. So a seed and a count of tries give the same result
on any number of workers, and stopping a turn early only cuts it short.
"""

from __future__ import annotations

import math
import random
import time
from collections.abc import Sequence
from typing import NamedTuple

from verify.counterexamples.drafts import Space
from verify.counterexamples.hardness.gambler import MOST_CELLS
from verify.counterexamples.hardness.landscape import Landscape
from verify.counterexamples.hardness.reshaping import Reshaper
from verify.counterexamples.hardness.sketches import Sketch
from verify.work.budget import TooLarge

TURN_TRIES = 40
# Warm walkers go their own ways, to find other shapes. Cold ones refine the best that anyone has.
TEMPERATURES = (1e-3, 2e-4, 2e-3, 5e-5, 1e-3, 5e-4, 4e-3, 1e-5)
_WARM = 1e-3
_PATIENCE = 15
_ATTEMPTS = 50
_FEW_CELLS = 300


class Rated(NamedTuple):
    """`cells` counts the states of its backward induction."""

    ratio: float
    sketch: Sketch
    cells: int

    def cost(self, temperature: float = 2e-6) -> float:
        """Each bid costs a little, so that the idle ones go. So do many states, which slow every later try."""
        return self.ratio + temperature / 2 * (len(self.sketch.weights) + self.cells // _FEW_CELLS)

    def beats(self, other: Rated | None, temperature: float = 2e-6) -> bool:
        return other is None or self.cost(temperature) < other.cost(temperature) - temperature / 10


class Walker(NamedTuple):
    """`record` is its own best since it last started over, and `stale` counts its turns since then."""

    temperature: float
    here: Rated | None = None
    record: Rated | None = None
    stale: int = 0


def regrouped(walkers: Sequence[Walker], best: Rated | None) -> list[Walker]:
    def placed(walker: Walker) -> Walker:
        if walker.temperature >= _WARM:
            return walker if walker.stale < _PATIENCE else Walker(walker.temperature)
        behind = best and best.beats(walker.record, walker.temperature)
        return Walker(walker.temperature, best, best) if behind or walker.stale >= _PATIENCE else walker

    return list(map(placed, walkers))


class Turn:
    """`tried` counts every structure; `skipped` those among them that were too large."""

    def __init__(self, space: Space, walker: Walker, seed: str, tries: int, deadline: float, goal: float) -> None:
        self._space, self._seed, self._tries, self._deadline, self._goal = space, seed, tries, deadline, goal
        self.walker = walker._replace(stale=walker.stale + 1)
        self.tried = self.skipped = 0
        self.best: Rated | None = None
        self.refusal: TooLarge | None = None
        self.interrupted = False

    def play(self) -> Turn:
        rng = random.Random(self._seed)
        reshaper = Reshaper(self._space, rng)
        try:
            while self.tried < self._tries and not (self.tried and time.time() > self._deadline):
                try:
                    self._try(reshaper, rng)
                except TooLarge as refusal:
                    self.refusal, self.skipped = refusal, self.skipped + 1
                self.tried += 1
                if self.best and self.best.ratio < self._goal:
                    break
        except KeyboardInterrupt:
            self.interrupted = True
        return self

    def _try(self, reshaper: Reshaper, rng: random.Random) -> None:
        temperature, here, record, stale = self.walker
        proposals = (reshaper.changed(here.sketch) if here else reshaper.fresh() for _ in range(_ATTEMPTS))
        sketch = next(
            (new for new in proposals if new.lies_in(self._space) and not (here and new == here.sketch)), None
        )
        if sketch is None:
            return
        allowed = here.cost(temperature) - temperature * math.log(1 - rng.random()) if here else math.inf
        # In random order each new kind of agent doubles the states, so a structure may grow only by steps.
        landscape = Landscape(sketch, self._space, 2 * here.cells + _FEW_CELLS if here else MOST_CELLS)
        # A start on a crease has no slope that leads down, and the last descent ended on one.
        start = [x + rng.gauss(0, 0.01) for x in landscape.point(margin=0.15)]
        ratio, sketch = landscape.lowest(start, min(2e-5, temperature / 5), allowed)
        found = Rated(ratio, sketch.tidied(), landscape.cells)
        if ratio == math.inf or not found.sketch.lies_in(self._space):
            return
        if found.beats(self.best):
            self.best = found
        if found.cost(temperature) <= allowed:
            if found.beats(record, temperature):
                record, stale = found, 0
            self.walker = Walker(temperature, found, record, stale)
