"""The course of a search: explore, shrink the best, and confirm it. Ctrl-C skips what is left of these."""

from __future__ import annotations

import math
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import closing
from itertools import count, cycle, islice

from instances.errors import InputError, InputWarning
from instances.formats.writing import save
from instances.instance import Instance
from verify.axes import Objective
from verify.counterexamples.finding import Finding
from verify.counterexamples.goal import Verdict, working_on
from verify.counterexamples.scorer import Rated, Scorer
from verify.counterexamples.walkers import TEMPERATURES, Turn, Walker, regrouped
from verify.work.budget import Task, TooLarge, settings, time_left
from verify.work.parallel import spread
from verify.work.supervisor import stopping_early

_FINISHING_SECONDS = 10
_EXPLORING_SHARE = 0.8
_TURNS_FOR_EACH_WORKER = 4
SECONDS_BETWEEN_SAVES = 1.0


class Search:
    """It stops after `tries` candidates or `seconds`, and saves its best to `out` as it goes."""

    def __init__(
        self, scorer: Scorer, seed: int, tries: int | None, seconds: float, out: str | os.PathLike[str] | None
    ) -> None:
        self._scorer, self._seed, self._tries, self._seconds = scorer, seed, tries or math.inf, seconds
        self._out = out
        self._tried = self._skipped = 0
        # The best of the turns that are over, and of those that are not.
        self._best: Rated | None = None
        self._pending: Rated | None = None
        # The last candidate to get a verdict, and the last to be saved, with the time of that.
        self._judged: tuple[Rated | None, Verdict] = None, Verdict()
        self._saved: tuple[Rated | None, float] = None, time.time()
        self._refusal: str | None = None
        # It is repeatable if the clock decided nothing but the number of tries.
        self._interrupted, self._repeatable, self._is_exploring = False, True, True

    def run(self) -> Finding:
        try:
            with stopping_early(self._cut_short):
                self._steps()
        except KeyboardInterrupt:
            self._interrupted = True
        if self._is_exploring and self._pending and self._pending.beats(self._best):
            self._best = self._pending
        judged, verdict = self._judged
        if self._best and self._best is not judged and not verdict.refuted:
            verdict = self._scorer.hurried(self._best)
        if self._refusal and verdict.instance is None:
            raise TooLarge(self._refusal)
        if verdict.instance:
            self._write(verdict.instance)
        goal, is_cut = self._scorer.goal, self._interrupted or self._refusal is not None
        return Finding(
            **{name: value for name, value in verdict._asdict().items() if name not in ("height", "engine")},
            objective=goal.objective.value,
            against=goal.against.value,
            confirmed=verdict.confirmed_by is not None,
            tried=self._tried,
            skipped=self._skipped,
            seed=self._seed,
            interrupted=is_cut,
            refusal=self._refusal,
            repeatable=self._repeatable and not is_cut,
            has_claim=goal.below is not None or goal.conjecture is not None,
        )

    def _cut_short(self, refusal: str) -> None:
        self._refusal = refusal

    def _steps(self) -> None:
        # Under a time limit it stops early enough to finish what it has.
        start, allowed = time.time(), min(self._seconds, _EXPLORING_SHARE * time_left())
        self._explore(start, allowed)
        self._is_exploring = self._interrupted
        if allowed < self._seconds and time.time() > start + allowed and self._tried != self._tries:
            self._cut_short("The search was cut short by the time limit. Give it a longer --time-limit.")
        if not (self._interrupted or self._refusal):
            self._require_a_verdict()
        if self._interrupted or self._best is None:
            return
        self._save(self._best, at_once=True)

        def deadline() -> float:
            return time.time() + min(max(self._seconds, _FINISHING_SECONDS), time_left() / 2)

        with Task("Shrinking") as task:
            for simpler in self._scorer.shrunk(self._best, end := deadline()):
                self._best = simpler
                task.advance()
            self._repeatable &= time.time() < end
        self._save(self._best, at_once=True)
        with Task("Confirming"):
            self._judged = self._best, self._scorer.verdict(self._best, deadline())
            self._judged = self._best, self._scorer.confirmed(self._best, self._judged[1], deadline())

    def _require_a_verdict(self) -> None:
        """A search whose conditions left nothing to judge must not pass for one that found no counterexample."""
        goal, nothing = self._scorer.goal, f"none of the {self._tried:,} instances has a score"
        if self._best and not (self._best.verdict and self._best.verdict.is_empty):
            return
        if goal.objective is Objective.EACH:
            raise InputError(
                f"{nothing}: `each` needs an optimum that serves one set of agents. "
                "Try more --tries, or --distinct-weights in a model that allows them."
            )
        space = self._scorer.space
        if goal.where or goal.score or space.in_polytope or space.bipartite or space.vertices:
            raise InputError(f"{nothing} and meets the conditions. Try more --tries, or give one with --start.")

    def _explore(self, start: float, seconds: float) -> None:
        scorer, deadline, looked = self._scorer, start + seconds, None
        self._best = scorer.first(deadline)
        walkers = [Walker(heat, self._best, self._best) for heat in islice(cycle(TEMPERATURES), scorer.WALKERS)]
        with Task("Searching", 1000) as task:
            for meeting in count():
                shares = (min(scorer.TRIES, self._tries - self._tried - n * scorer.TRIES) for n in count())
                turns = [
                    Turn(scorer, walker, f"{self._seed}/{meeting}/{place}", int(tries), deadline)
                    for place, (walker, tries) in enumerate(zip(walkers, shares, strict=False))
                    if tries > 0 and not (self._best and self._best.reached)
                ]
                walkers, played = [], self._played(turns, deadline)
                for turn in played:
                    self._count(turn)
                    walkers.append(turn.walker)
                    if turn.interrupted:
                        return
                    self._look_at(turn)
                    if turn.is_complete and self._best and not self._best.reached and self._best.beats(looked, 2e-5):
                        self._best = scorer.reaching(looked := self._best) or self._best
                    if self._best and self._best.height < math.inf:
                        task.what = f"Searching, lowest score so far about {self._best.height:.6f}"
                    share = max(self._tried / self._tries, (time.time() - start) / seconds)
                    task.advance(min(1000, int(1000 * share)) - task.done)
                    if self._best and self._best.reached:
                        return
                    if not turn.is_complete:
                        # What other workers found beyond this turn is kept, although no count of tries repeats it.
                        for later in played if time.time() > deadline else ():
                            if later.best and later.best.beats(self._best):
                                self._count(later)
                                self._repeatable = False
                        return
                if len(walkers) < scorer.WALKERS:
                    return
                walkers = regrouped(walkers, self._best)

    def _played(self, turns: list[Turn], deadline: float) -> Iterator[Turn]:
        """Each turn when it is over, in order. What the others have found by then is saved."""
        width = _TURNS_FOR_EACH_WORKER * settings.get().workers if settings.get().executor else 1
        while turns:
            batch, unfinished = turns[:width], list[Turn]()
            try:
                with closing(spread(Turn.play, batch, salvage=unfinished.append)) as results:
                    for turn in results:
                        if turn.is_over and not unfinished:
                            yield turn
                        else:
                            unfinished.append(turn)
                            self._pending = turn.best if turn.best and turn.best.beats(self._pending) else self._pending
                            self._save(self._pending)
            except KeyboardInterrupt:
                for turn in unfinished:
                    self._count(turn)
                raise
            turns = unfinished + (turns[width:] if time.time() < deadline else [])

    def _count(self, turn: Turn) -> None:
        self._tried, self._skipped = self._tried + turn.tried, self._skipped + turn.skipped
        self._interrupted |= turn.interrupted
        if turn.best and turn.best.beats(self._best):
            self._best = turn.best

    def _look_at(self, turn: Turn) -> None:
        """Raise what stopped the turn. Then save the best so far, once the guard on a user's code has seen it."""
        if turn.crash:
            # An error does not travel well from a worker, so it is made to happen here.
            with working_on(instance := turn.crash[0], math.inf):
                if turn.error is None and self._scorer.goal.admits(instance):
                    self._scorer.goal.judge(instance)
                raise turn.error or InputError(f"a worker met an error that does not recur: {turn.crash[1]}")
        if self._best is None and turn.refusal:
            raise turn.refusal
        if self._best and self._scorer.goal.runs_foreign_code and self._best is not self._judged[0]:
            self._judged = self._best, self._scorer.verdict(self._best, math.inf)
        self._save(self._best)

    def _save(self, rated: Rated | None, *, at_once: bool = False) -> None:
        """Save a candidate that is better than the last one saved, unless that was a moment ago."""
        last, when = self._saved
        if self._out and rated and (at_once or (rated.beats(last) and time.time() > when + SECONDS_BETWEEN_SAVES)):
            self._write(self._scorer.instance(rated))
            self._saved = rated, time.time()

    def _write(self, instance: Instance) -> None:
        try:
            if self._out:
                save(instance, self._out)
        except InputError as error:
            self._out = None
            warnings.warn(f"the best so far is not kept: {error}", InputWarning, stacklevel=1)
