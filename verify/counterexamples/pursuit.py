"""The search in exact arithmetic, from the first round to the confirmed result."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from typing import Any

from instances.errors import InputError
from instances.instance import Instance
from verify.counterexamples.drafts import Draft, draft_of
from verify.counterexamples.moves import simpler
from verify.counterexamples.progress import Progress
from verify.counterexamples.question import Question, Verdict, limited
from verify.counterexamples.rounds import ROUND_TRIES, Found, Round
from verify.exact.signs import sign
from verify.online.arrivals import AlgorithmError
from verify.online.guard import inner_loop
from verify.work.budget import Task, TooLarge, settings
from verify.work.parallel import spread

_SHRINK_TRIES = 3000
_CONFIRM_SECONDS = 30


@contextmanager
def _met_on(instance: Instance) -> Iterator[None]:
    """An error takes its instance along."""
    try:
        yield
    except TooLarge:
        raise
    except Exception as error:
        vars(error)["instance"] = instance
        raise


class Pursuit(Progress):
    def __init__(self, question: Question, start: Instance | None) -> None:
        super().__init__()
        self._question, self._space = question, question.space
        self._start = None if start is None else draft_of(start, self._space).conformed(self._space)
        self._best: Found | None = None
        self._guarded: Found | None = None

    def explore(self, seed: int, most: int | None, seconds: float) -> None:
        deadline = time.time() + seconds

        def rounds() -> Iterator[Round]:
            for number in count() if most is None else range(-(-most // ROUND_TRIES)):
                tries = ROUND_TRIES if most is None else min(ROUND_TRIES, most - number * ROUND_TRIES)
                yield Round(self._question, f"{seed}/{number}", tries, deadline, self._start)

        with (
            self.searching(most, seconds) as show,
            closing(spread(Round.play, rounds(), salvage=self._keep)) as results,
        ):
            for played in results:
                self._keep(played)
                if played.crash:
                    self._raise_again(*played.crash, played.error)
                if self._best is None and played.refusal:
                    raise played.refusal
                out_of_time = time.time() > deadline and played.tried < ROUND_TRIES
                if played.interrupted or out_of_time or (self._best and self._best.verdict.refuted):
                    return
                self._guard()
                score = self._best and self._best.verdict.score
                show(None if score is None or self._question.conjecture else float(score))

    def _keep(self, played: Round) -> None:
        self.count(played)
        if played.best and played.best.is_worse_than(self._best):
            self._best = played.best

    def _raise_again(self, draft: Draft, text: str, error: Exception | None) -> None:
        """An error does not travel well from a worker, so it is made to happen here."""
        with _met_on(instance := draft.instance(self._space)):
            if error is None:
                self._question.judge(instance, settings.get().deadline)
            raise error or InputError(f"a worker met an error that does not recur: {text}")

    def shrink(self, deadline: float) -> None:
        """Take simpler drafts while they still refute, or else while their score is no higher."""
        self._guard()
        tries = 0
        with Task("Shrinking") as task:
            while (old := self._best) and (old.verdict.refuted or old.verdict.score is not None):
                for draft in simpler(old.draft):
                    if (instance := self._instance_of(draft)) is None:
                        continue
                    if (tries := tries + 1) > _SHRINK_TRIES or time.time() > deadline:
                        return
                    task.advance()
                    try:
                        with _met_on(instance):
                            new = self._question.judge(instance, deadline)
                    except TooLarge:
                        continue
                    if _is_no_better(new, old.verdict):
                        self._best = Found(draft, new)
                        break
                else:
                    return

    def _instance_of(self, draft: Draft) -> Instance | None:
        try:
            instance = draft.instance(self._space)
        except InputError:
            return None
        return instance if draft.lies_in(self._space, instance.system) else None

    def _guard(self) -> None:
        """Value the best so far once more, now under the guard on a user's code, and with its ratio."""
        best = self._best
        if best is None or best is self._guarded or best.verdict.score is None:
            return
        if not self._question.runs_foreign_code and best.verdict.ratio is not None:
            return
        with _met_on(instance := best.draft.instance(self._space)):
            if not _agree(again := self._question.scored(instance), best.verdict):
                raise AlgorithmError(
                    "the algorithm keeps state between runs: it gave one instance two different values."
                )
        self._best = self._guarded = Found(best.draft, best.verdict._replace(ratio=again.ratio))

    def confirm(self, deadline: float) -> None:
        self._guard()
        if self._question.objective == "each" and self._best and self._best.verdict.is_empty:
            raise InputError(
                f"none of the {self.tried:,} instances has a score: `each` needs an optimum that serves one set of "
                "agents. Try more --tries, or --distinct-weights in a model that allows them."
            )
        if self._best is None or self._best.verdict.engine is None or self._best.verdict.score is None:
            return
        instance, first = self._best.draft.instance(self._space), self._best.verdict
        if first.engine == "literal":
            # No other engine runs a generator.
            self.confirmed_by = "the literal engine in a second run" if self._guarded else None
            return
        engines = ["literal", "stepwise"] if first.engine == "merged" else ["literal"]
        for place, engine in enumerate(engines):
            seconds = (deadline - time.time()) / (len(engines) - place)
            affordable = min(seconds, _CONFIRM_SECONDS, settings.get().seconds)
            with suppress(TooLarge), limited(time.time() + seconds, affordable), _met_on(instance), inner_loop():
                if not _agree(self._question.scored(instance, engine), first):
                    raise ArithmeticError(f"the {first.engine} and {engine} engines disagree on {instance!r}")
                self.confirmed_by = f"the {engine} engine"
                return

    def found(self) -> dict[str, Any]:
        asked, best = {"objective": self._question.objective}, self._best
        if best is None:
            return asked
        if self._guarded and self._guarded.verdict.refuted:
            best = self._guarded
        verdict = best.verdict
        if self._question.runs_foreign_code and best is not self._guarded:
            # An interruption came before the guard, without which a score may be wrong.
            verdict = Verdict(verdict.conjecture_holds is False, conjecture_holds=verdict.conjecture_holds)
        names = ("refuted", "score", "ratio", "algorithm", "conjecture_holds")
        return asked | {"instance": best.draft.instance(self._space)} | {name: getattr(verdict, name) for name in names}


def _agree(one: Verdict, other: Verdict) -> bool:
    return one.score is not None and other.score is not None and sign(one.score - other.score) == 0


def _is_no_better(new: Verdict, old: Verdict) -> bool:
    return new.refuted or (not old.refuted and new.score is not None and sign(new.score - old.score) <= 0)
