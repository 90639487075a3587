"""Look for an instance that refutes a bound or a conjecture, shrink it, and confirm it."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import count
from typing import Literal

from sympy import Expr

from instances.errors import InputError, at
from instances.instance import Instance
from instances.numbers import Number, nonnegative, whole
from verify.counterexamples.drafts import Space
from verify.counterexamples.moves import simpler
from verify.counterexamples.rounds import ROUND_TRIES, Found, Question, Round
from verify.display.sheet import Line, Result, Sheet
from verify.exact.signs import sign
from verify.online.arrivals import Algorithm
from verify.work.budget import Task, TooLarge, seconds_from, settings
from verify.work.parallel import spread
from verify.work.watchdog import stopping_early

_DEFAULT_SECONDS = 30
_FINISHING_SECONDS = 10
_SHRINK_TRIES = 3000
_CONFIRM_SECONDS = 30


@dataclass(frozen=True, repr=False)
class Finding(Result):
    """The counterexample if `refuted`, and otherwise the worst instance met, which proves nothing.

    `confirmed` says that the literal engine gave the same ratio. Unless it was `interrupted`, the same arguments with
    `tries=tried` reproduce it.
    """

    ratio: Expr | None
    instance: Instance | None
    refuted: bool
    tried: int
    skipped: int
    confirmed: bool
    interrupted: bool
    seed: int

    def _sheet(self) -> Sheet:
        again = "" if self.interrupted else f"reproduce with --seed {self.seed} --tries {self.tried}"
        lines = [Line("tried", f"{self.tried:,} instances", again)]
        if self.skipped:
            lines.append(Line("skipped", f"{self.skipped:,} of them", "too large to evaluate, or above the given k"))
        if self.ratio is not None:
            engine = "confirmed by the literal engine" if self.confirmed else "the literal engine did not finish"
            lines.insert(0, Line("ratio" if self.refuted else "worst ratio", self.ratio, engine))
        title = "Refuted: here is a counterexample" if self.refuted else "No counterexample found, which is not a proof"
        return Sheet(title + " (interrupted)" * self.interrupted, lines)


def search(
    model: str,
    kind: str,
    agents: int,
    *,
    k: int | None = None,
    below: Number | Expr | Literal["guarantee"] | None = None,
    conjecture: Callable[[Instance], bool] | None = None,
    algorithm: Algorithm | None = None,
    seed: int = 0,
    tries: int | None = None,
    seconds: float | None = None,
    elements: int = 5,
    outcomes: int = 2,
    single_minded: bool = False,
) -> Finding:
    """Look for a ratio under `below`, or for an instance on which `conjecture` is false; with neither, for the worst.

    The sizes mean what they do in `verify.strategies.instances`. It stops after `tries` instances or `seconds`,
    and after 30 seconds if given neither. Shrinking and confirming may each take as long again, or 10 seconds.
    Ctrl-C returns the best so far.

    >>> search("single-sample", "partition", 2, below="3/4", tries=200).refuted
    True
    """
    with at("below"):
        bound = below if below in (None, "guarantee") or isinstance(below, Expr) else nonnegative(below)
    question = Question(Space(kind, model, agents, k, elements, outcomes, single_minded), algorithm, bound, conjecture)
    if not question.has_ratio and (conjecture is None or below is not None):
        raise InputError(f"the paper has no algorithm for the {question.space.model} model. Name one with --algorithm.")
    if bound == "guarantee" and algorithm is not None:
        raise InputError("your own algorithm has no guarantee from the paper. Give a number.")
    with at("tries"):
        most = None if tries is None else whole(tries, least=1)
    limit = (math.inf if most else _DEFAULT_SECONDS) if seconds is None else seconds_from(seconds)
    if not limit:
        raise InputError("the time limit must be positive.")
    progress = _Progress(question)
    try:
        with stopping_early(progress.cut_short):
            progress.explore(seed, most, limit)
            if not progress.interrupted:
                progress.shrink(time.time() + max(limit, _FINISHING_SECONDS))
                progress.confirm(time.time() + max(limit, _FINISHING_SECONDS))
    except KeyboardInterrupt:
        progress.interrupted = True
    best = progress.best
    return Finding(
        best.verdict.ratio if best else None,
        best.draft.instance(question.space) if best else None,
        bool(best and best.verdict.refuted),
        progress.tried,
        progress.skipped,
        progress.confirmed,
        progress.interrupted,
        seed,
    )


class _Progress:
    """What the search has so far, kept where an interruption cannot lose it."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.best: Found | None = None
        self.tried = self.skipped = 0
        self.confirmed = self.interrupted = False

    def keep(self, played: Round) -> None:
        self.tried, self.skipped = self.tried + played.tried, self.skipped + played.skipped
        if played.best and played.best.is_worse_than(self.best):
            self.best = played.best

    def cut_short(self, refusal: str) -> None:
        if self.best is None:
            raise TooLarge(refusal)
        self.interrupted = True

    def explore(self, seed: int, most: int | None, seconds: float) -> None:
        start = time.time()

        def rounds() -> Iterator[Round]:
            for number in count() if most is None else range(-(-most // ROUND_TRIES)):
                tries = ROUND_TRIES if most is None else min(ROUND_TRIES, most - number * ROUND_TRIES)
                yield Round(self.question, f"{seed}/{number}", tries, start + seconds)

        results = spread(Round.play, rounds(), salvage=self.keep)
        with Task("Searching", most or 1000) as task, closing(results):
            for played in results:
                self.keep(played)
                self.interrupted = played.interrupted
                if self.best is None and played.refusal:
                    raise played.refusal
                out_of_time = time.time() > start + seconds and played.tried < ROUND_TRIES
                if played.interrupted or out_of_time or (self.best and self.best.verdict.refuted):
                    return
                task.advance(
                    played.tried if most else min(1000, int(1000 * (time.time() - start) / seconds)) - task.done
                )

    def shrink(self, deadline: float) -> None:
        """Take simpler drafts while they still refute, or else while their ratio is no higher."""
        budget, space, improved = _SHRINK_TRIES, self.question.space, True
        with Task("Shrinking") as task:
            while improved and self.best and (self.best.verdict.refuted or self.best.verdict.ratio is not None):
                improved, old = False, self.best.verdict
                for draft in simpler(self.best.draft):
                    try:
                        instance = draft.instance(space)
                    except InputError:
                        continue
                    if (budget := budget - 1) < 0 or time.time() > deadline:
                        return
                    task.advance()
                    try:
                        new = self.question.judge(instance, deadline) if space.admits(instance.system) else None
                    except TooLarge:
                        continue
                    if new and (
                        new.refuted or (not old.refuted and new.ratio is not None and sign(new.ratio - old.ratio) <= 0)
                    ):
                        self.best, improved = Found(draft, new), True
                        break

    def confirm(self, deadline: float) -> None:
        if self.best is None or self.best.verdict.ratio is None:
            return
        seconds = min(_CONFIRM_SECONDS, settings.get().seconds)
        try:
            again = self.question.judge(self.best.draft.instance(self.question.space), deadline, "literal", seconds)
        except TooLarge:
            return
        if again.ratio is None or sign(again.ratio - self.best.verdict.ratio) != 0:
            raise ArithmeticError(f"the engines disagree on {self.best.draft.instance(self.question.space)!r}")
        self.confirmed = True
