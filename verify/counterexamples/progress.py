"""What a search has so far, kept where an interruption cannot lose it."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol

from verify.counterexamples.finding import Finding
from verify.work.budget import Task, TooLarge, time_left
from verify.work.watchdog import stopping_early

_FINISHING_SECONDS = 10
_EXPLORING_SHARE = 0.8


class Played(Protocol):
    tried: int
    skipped: int
    interrupted: bool


class Progress(ABC):
    """A search explores, shrinks its best, and confirms it. Ctrl-C skips what is left of these."""

    def __init__(self) -> None:
        self.tried = self.skipped = 0
        self.interrupted = False
        # Whether the clock decided nothing but the number of tries.
        self.repeatable = True
        self.confirmed_by: str | None = None
        self._refusal: str | None = None

    @abstractmethod
    def explore(self, seed: int, most: int | None, seconds: float) -> None: ...

    @abstractmethod
    def shrink(self, deadline: float) -> None: ...

    @abstractmethod
    def confirm(self, deadline: float) -> None: ...

    @abstractmethod
    def found(self) -> dict[str, Any]:
        """The fields of the finding that describe the best so far."""

    def run(self, seed: int, most: int | None, seconds: float) -> Finding:
        try:
            with stopping_early(self._cut_short):
                self._steps(seed, most, seconds)
        except KeyboardInterrupt:
            self.interrupted = True
        found = self.found()
        if self._refusal and "instance" not in found:
            raise TooLarge(self._refusal)
        return Finding(
            **found,
            tried=self.tried,
            skipped=self.skipped,
            confirmed=self.confirmed_by is not None,
            confirmed_by=self.confirmed_by,
            interrupted=self.interrupted or self._refusal is not None,
            refusal=self._refusal,
            repeatable=self.repeatable and not (self.interrupted or self._refusal),
            seed=seed,
        )

    def _steps(self, seed: int, most: int | None, seconds: float) -> None:
        # Under a time limit it stops early enough to finish what it has.
        start, allowed = time.time(), min(seconds, _EXPLORING_SHARE * time_left())
        self.explore(seed, most, allowed)
        if allowed < seconds and time.time() > start + allowed and self.tried != most:
            self._cut_short("The search was cut short by the time limit. Give it a longer --time-limit.")
        finishing = max(seconds, _FINISHING_SECONDS)
        if not self.interrupted:
            self.shrink(deadline := time.time() + min(finishing, time_left() / 2))
            self.repeatable &= time.time() < deadline
            with Task("Confirming"):
                self.confirm(time.time() + min(finishing, time_left() / 2))

    def _cut_short(self, refusal: str) -> None:
        self._refusal = refusal

    def count(self, played: Played) -> None:
        self.tried, self.skipped = self.tried + played.tried, self.skipped + played.skipped
        self.interrupted |= played.interrupted

    @contextmanager
    def searching(self, most: int | None, seconds: float) -> Iterator[Callable[[float | None], None]]:
        """A function that shows how far the search has come, with the lowest score so far."""
        start = time.time()
        with Task("Searching", 1000) as task:

            def show(lowest: float | None) -> None:
                if lowest is not None:
                    task.what = f"Searching, lowest score so far about {lowest:.6f}"
                share = max(self.tried / most if most else 0, (time.time() - start) / seconds)
                task.advance(min(1000, int(1000 * share)) - task.done)

            yield show
