"""One round of the search: hypothesis steered by the score, a local search from its best, and a continuous step.

A round depends on its seed alone, and stopping it early only cuts it short. So a seed and a count of tries
give the same result on any number of workers.
"""

from __future__ import annotations

import math
import random
import time
from contextlib import suppress
from typing import Any, NamedTuple

import hypothesis

from instances.formats.schema import system_from_data
from instances.systems.base import System
from verify.counterexamples.drafts import Draft
from verify.counterexamples.drawing import drafts
from verify.counterexamples.moves import neighbor
from verify.counterexamples.question import Question, Verdict
from verify.counterexamples.sharpening import Slope
from verify.work.budget import TooLarge

ROUND_TRIES = 400
_DRAWN = 60
_CLIMBED = 280
_PROBES = 90


class Found(NamedTuple):
    draft: Draft
    verdict: Verdict

    def is_worse_than(self, other: Found | None) -> bool:
        return other is None or (not self.verdict.refuted, self.verdict.height) < (
            not other.verdict.refuted,
            other.verdict.height,
        )


class _Stop(BaseException):
    """Ends a round. hypothesis would take an Exception for a failing test, and replay it."""


class Round:
    """`tried` counts every candidate; `skipped` those that were too large, not as asked for, or with no score.

    `crash` has the draft on which `error` was raised, and its text.
    """

    def __init__(self, question: Question, seed: str, tries: int, deadline: float, start: Draft | None) -> None:
        self.question, self._seed, self._tries, self._deadline, self._start = question, seed, tries, deadline, start
        self.tried = self.skipped = 0
        self.best: Found | None = None
        self.refusal: TooLarge | None = None
        self.error: Exception | None = None
        self.crash: tuple[Draft, str] | None = None
        self.interrupted = False

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"error": None}

    def play(self) -> Round:
        rng = random.Random(self._seed)
        try:
            with suppress(_Stop):
                if self._start:
                    self._try(self._start, system_from_data(self._start.system))
                else:
                    self._draw()
                self._climb(rng, _CLIMBED)
                self._sharpen()
                self._climb(rng, math.inf)
        except KeyboardInterrupt:
            self.interrupted = True
        return self

    def _try(self, draft: Draft, system: System, probing: bool = False) -> float:
        """A probe has long numbers, so it is kept only if it refutes."""
        if self.tried >= self._tries or (self.tried and time.time() > self._deadline):
            raise _Stop
        found, space = None, self.question.space
        try:
            if draft.lies_in(space, system):
                found = Found(draft, self.question.judge(draft.instance(space, system), self._deadline))
        except TooLarge as refusal:
            self.refusal = refusal
            if time.time() > self._deadline:
                raise _Stop from None
        except Exception as error:
            self.error, self.crash = error, (draft, f"{type(error).__name__}: {error}")
            raise _Stop from None
        self.tried, self.skipped = self.tried + 1, self.skipped + (found is None or found.verdict.is_empty)
        if found and found.is_worse_than(self.best) and (found.verdict.refuted or not probing):
            self.best = found
        if (found and found.verdict.refuted) or (self.refusal and self.best is None and self.tried >= 20):
            raise _Stop
        return found.verdict.height if found else math.inf

    def _draw(self) -> None:
        @hypothesis.seed(self._seed)
        @hypothesis.settings(
            max_examples=_DRAWN,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.target],
            database=None,
            deadline=None,
            derandomize=False,
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        @hypothesis.given(drafts(self.question.space))
        def look(draft: Draft) -> None:
            hypothesis.target(-min(2.0, self._try(draft, system_from_data(draft.system))))

        look()

    def _climb(self, rng: random.Random, until: float) -> None:
        """Equal scores are accepted, since most changes matter only together with another."""
        if self.best is None:
            return
        current, height, system = self.best.draft, self.best.verdict.height, system_from_data(self.best.draft.system)
        while self.tried < until:
            draft = neighbor(current, self.question.space, system.elements, rng)
            its_system = system if draft.system is current.system else system_from_data(draft.system)
            if (its_height := self._try(draft, its_system)) <= height:
                current, height, system = draft, its_height, its_system

    def _sharpen(self) -> None:
        if self.best and self.best.verdict.score is not None:
            system = system_from_data(self.best.draft.system)
            slope = Slope(self.best.draft, lambda draft: min(2.0, self._try(draft, system, probing=True)))
            if sharper := slope.sharpened(_PROBES):
                self._try(sharper, system)
