"""One round of the search: hypothesis steered by the ratio, and then a local search from its best.

A round depends on its seed alone, and stopping it early only cuts it short. So a seed and a count of tries
give the same result on any number of workers.
"""

from __future__ import annotations

import math
import random
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import hypothesis
from sympy import Expr

from instances.errors import InputError
from instances.formats.schema import system_from_data
from instances.instance import Instance
from instances.systems.base import System
from verify.counterexamples.drafts import Draft, Space
from verify.counterexamples.drawing import drafts
from verify.counterexamples.moves import neighbor
from verify.engines.value import evaluate
from verify.exact.signs import sign
from verify.online.arrivals import Algorithm
from verify.online.selection import TEMPLATE_NUMBERS
from verify.work.budget import TooLarge, applied, settings

ROUND_TRIES = 400
_DRAWN = 60
_SECONDS_EACH = 10


class Verdict(NamedTuple):
    """`refuted` is exact. `score` is a rounded ratio that only steers."""

    refuted: bool
    ratio: Expr | None
    score: float


@dataclass(frozen=True)
class Question:
    space: Space
    algorithm: Algorithm | None
    below: Expr | Literal["guarantee"] | None
    conjecture: Callable[[Instance], bool] | None

    @property
    def has_ratio(self) -> bool:
        return self.algorithm is not None or self.space.model in TEMPLATE_NUMBERS

    def judge(
        self, instance: Instance, deadline: float, engine: str | None = None, seconds: int = _SECONDS_EACH
    ) -> Verdict:
        refuted, ratio, score = False, None, 2.0
        with applied(replace(settings.get(), executor=None, progress=False, seconds=seconds, deadline=deadline)):
            if self.has_ratio:
                value = evaluate(instance, self.space.model, algorithm=self.algorithm, engine=engine)
                if (ratio := value.ratio) is not None:
                    score = float(ratio)
                    if self.below == "guarantee":
                        refuted, score = value.holds is False, score - float(value.guarantee or 0)
                    elif self.below is not None:
                        refuted = sign(ratio - self.below) < 0
            return Verdict(refuted or not self._conjecture_holds(instance), ratio, score)

    def _conjecture_holds(self, instance: Instance) -> bool:
        answer = True if self.conjecture is None else self.conjecture(instance)
        if answer is None:
            raise InputError("the conjecture returned None. It must return True or False.")
        return bool(answer)


class Found(NamedTuple):
    draft: Draft
    verdict: Verdict

    def is_worse_than(self, other: Found | None) -> bool:
        return other is None or (not self.verdict.refuted, self.verdict.score) < (
            not other.verdict.refuted,
            other.verdict.score,
        )


class _Stop(BaseException):
    """Ends a round. hypothesis would take an Exception for a failing test, and replay it."""


class Round:
    """`tried` counts every candidate; `skipped` those among them that were too large or had too large a k."""

    def __init__(self, question: Question, seed: str, tries: int, deadline: float) -> None:
        self.question, self._seed, self._tries, self._deadline = question, seed, tries, deadline
        self.tried = self.skipped = 0
        self.best: Found | None = None
        self.refusal: TooLarge | None = None
        self.interrupted = False

    def play(self) -> Round:
        self._error: Exception | None = None
        try:
            with suppress(_Stop):
                self._draw()
                self._climb()
        except KeyboardInterrupt:
            self.interrupted = True
        if self._error:
            raise self._error
        return self

    def _try(self, draft: Draft, system: System) -> float:
        if self.tried >= self._tries or time.time() > self._deadline:
            raise _Stop
        found = None
        try:
            if self.question.space.admits(system):
                found = Found(draft, self.question.judge(draft.instance(self.question.space, system), self._deadline))
        except TooLarge as refusal:
            self.refusal = refusal
            if time.time() > self._deadline:
                raise _Stop from None
        except Exception as error:
            self._error = error
            raise _Stop from None
        self.tried, self.skipped = self.tried + 1, self.skipped + (found is None)
        if found and found.is_worse_than(self.best):
            self.best = found
        if (found and found.verdict.refuted) or (self.refusal and self.best is None and self.tried >= 20):
            raise _Stop
        return found.verdict.score if found else math.inf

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

    def _climb(self) -> None:
        """Equal scores are accepted, since most changes matter only together with another."""
        if self.best is None:
            return
        rng, space = random.Random(self._seed), self.question.space
        current, score, system = self.best.draft, self.best.verdict.score, system_from_data(self.best.draft.system)
        while True:
            draft = neighbor(current, space, system.elements, rng)
            its_system = system if draft.system is current.system else system_from_data(draft.system)
            if (its_score := self._try(draft, its_system)) <= score:
                current, score, system = draft, its_score, its_system
