"""Simulated annealing by several walkers, who take turns of a fixed number of tries and meet between turns.

A turn depends on its walker and its seed alone, and stopping it early only cuts it short. So a seed and a count of
tries give the same result on any number of workers.
"""

from __future__ import annotations

import math
import random
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from instances.instance import Instance
from verify.counterexamples.candidates import Candidate
from verify.counterexamples.scorer import Rated, Scorer, Try
from verify.work.budget import TooLarge

# Warm walkers go their own ways, to find other shapes. Cold ones refine the best that anyone has.
TEMPERATURES = (1e-3, 2e-4, 2e-3, 5e-5, 1e-3, 5e-4, 4e-3, 1e-5)
_WARM = 1e-3
# A warm walker starts over after this many tries without a record of its own.
_PATIENCE = 600
_PROPOSALS = 50
_FEW_REFUSALS = 20
SECONDS_BETWEEN_REPORTS = 5.0


class Walker(NamedTuple):
    """`record` is its own best since it last started over, and `stale` counts its tries since then."""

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


class _Stop(BaseException):
    """Ends a turn. hypothesis would take an Exception for a failing test, and replay it."""


class Turn:
    """One walker's next tries. `play` returns every few seconds, so that the best so far can be saved.

    Called again, it replays its moves with the ratings that it has kept, and goes on. `tried` counts every candidate,
    and `skipped` those that were too large, not as asked for, or with no score. `crash` has the instance on which a
    user's code raised `error`, and that error's text.
    """

    def __init__(self, scorer: Scorer, walker: Walker, seed: str, tries: int, deadline: float) -> None:
        self._scorer, self._first, self._seed, self._tries, self._deadline = scorer, walker, seed, tries, deadline
        self._ratings: list[Rated | None] = []
        self.walker, self.tried, self.skipped = walker, 0, 0
        self.best: Rated | None = None
        self.refusal: TooLarge | None = None
        self.error: Exception | None = None
        self.crash: tuple[Instance, str] | None = None
        self.is_over = self.interrupted = False

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"error": None}

    @property
    def is_complete(self) -> bool:
        return self.tried == self._tries

    def play(self) -> Turn:
        if self.is_over:
            return self
        self.walker, self.tried, self.skipped, self.best = self._first, 0, 0, None
        self._rng, self._pause = random.Random(self._seed), time.time() + SECONDS_BETWEEN_REPORTS
        self.is_over, self._known = True, len(self._ratings)
        moves = self._scorer.moves(self._rng)
        try:
            with suppress(_Stop):
                while (here := self.walker.here) is None:
                    self._scorer.begin(self._attempt, moves, f"{self._seed}/{self.tried}")
                    self.walker = self.walker._replace(here=self.best)
                while True:
                    self._scorer.pause(self._attempt, self.tried, self.best or here)
                    here = self.walker.here or here
                    changes = (moves.changed(here.candidate) for _ in range(_PROPOSALS))
                    self._attempt(new for new in changes if new.groups and new != here.candidate)
        except KeyboardInterrupt:
            self.interrupted = True
        if self.is_over:
            self._ratings = []
        return self

    def _attempt(self, proposals: Iterable[Candidate], *, is_probe: bool = False) -> float:
        """Try the first proposal that lies in the space. A probe has long numbers, and is kept only to refute."""
        temperature, here, record, stale = self.walker
        if self.is_complete:
            raise _Stop
        wanted = here.cost(temperature) - temperature * math.log(1 - self._rng.random()) if here else math.inf
        found = self._rating(proposals, wanted)
        self.tried += 1
        self.skipped += found is None or bool(found.verdict and found.verdict.is_empty)
        stale += 1
        if found and (found.reached or not is_probe):
            self.best = found if found.beats(self.best) else self.best
            here = found if found.cost(temperature) <= wanted else here
            if here is found and found.beats(record, temperature):
                record, stale = found, 0
        self.walker = Walker(temperature, here, record, stale)
        if (found and found.reached) or (self.refusal and record is None and self.tried >= _FEW_REFUSALS):
            raise _Stop
        return found.height if found else math.inf

    def _rating(self, proposals: Iterable[Candidate], wanted: float) -> Rated | None:
        scorer, (temperature, here, _, _) = self._scorer, self.walker
        conformed = (proposal.conformed(scorer.space) for proposal in islice(proposals, _PROPOSALS))
        candidate, system = next(scorer.fitting(conformed), (None, None))
        if self.tried < self._known:
            return self._ratings[self.tried]
        if self.tried > self._known and time.time() > min(self._deadline, self._pause):
            self.is_over = time.time() > self._deadline
            raise _Stop
        found = None
        try:
            if candidate and system:
                found = scorer.rate(candidate, system, Try(self._deadline, here, wanted, temperature))
        except TooLarge as refusal:
            self.refusal = refusal
            if time.time() > self._deadline:
                raise _Stop from None
        except Exception as error:
            if not isinstance(instance := getattr(error, "instance", None), Instance):
                raise
            self.error, self.crash = error, (instance, f"{type(error).__name__}: {error}")
            raise _Stop from None
        self._ratings.append(found)
        return found
