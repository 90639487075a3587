"""Time and memory budgets. Estimates here are floats: they decide whether work starts, never what it finds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from time import perf_counter, time
from typing import Any

from instances.advice import worded
from instances.errors import InputError, at
from instances.numbers import exact
from verify.work.measures import MEMORY_GB, SECONDS, Budget, memory_used
from verify.work.measures import about as about
from verify.work.measures import duration as duration

_SECONDS_BETWEEN_LOOKS = 0.05
_SECONDS_TO_FIND_THE_PACE = 4
_SECONDS_WORTH_WAITING = 30 * 86_400


class TooLarge(Exception):
    """The error for work that does not fit the budget of time or memory. It says nothing about the answer.

    The message gives the size of the work, and what to try instead. `resources` sets the budget.

    Examples
    --------
    >>> import instances, verify
    >>> verify.simulate(instances.load("triangle"), "secretary", runs=10**15)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    verify.work.budget.TooLarge: The simulation needs about 1.0e15 runs, ...
    """

    def __str__(self) -> str:
        return worded(super().__str__())


class BrokenSurroundings(InputError):
    """A solver or a disk that fails on this machine."""


# What says nothing about the question, and so must never be taken for a verdict.
NO_VERDICT = (TooLarge, BrokenSurroundings, MemoryError)


@dataclass(frozen=True)
class Settings:
    """What the work may use, as `resources` set it."""

    executor: Executor | None = None
    workers: int = 1
    force: bool = False
    memory_gb: float = MEMORY_GB
    progress: bool = False
    # Whether to wait for an E[OPT] that is optional, so that all runs of one job give the same keys.
    waits_for_opt: bool = False
    # The most that one piece of work may be estimated to take.
    seconds: float = SECONDS
    # When a search's candidate is given up. By the wall clock, which workers share.
    deadline: float = math.inf
    # The time for everything, and when it began.
    time_limit: float = math.inf
    start: float = 0

    @property
    def budget(self) -> Budget:
        return Budget(self.start, self.time_limit, self.memory_gb)

    @property
    def for_a_worker(self) -> Settings:
        return replace(self, executor=None, workers=1, progress=False)


_DEFAULTS = Settings()
settings: ContextVar[Settings] = ContextVar("settings", default=_DEFAULTS)
# The tasks under way, outermost first, where the supervisor reads them.
open_tasks: ContextVar[list[Task] | None] = ContextVar("open_tasks", default=None)


@contextmanager
def applied(chosen: Settings) -> Iterator[None]:
    """Inside, these settings hold."""
    token = settings.set(chosen)
    try:
        yield
    finally:
        settings.reset(token)


def seconds_from(value: Any, name: str = "seconds") -> float:
    """A time limit, which unlike other numbers may be a float."""
    with at(name):
        seconds = value if isinstance(value, float) else float(exact(value))
        if not seconds >= 0:
            raise InputError("a time limit cannot be negative.")
    return seconds


def time_left() -> float:
    """The seconds until the time limit. Work that can report bounds should stop by itself before then."""
    return max(0, settings.get().budget.left)


def affordable(nanoseconds: int) -> bool:
    """Whether work that is estimated to take this long may start."""
    return settings.get().force or nanoseconds <= settings.get().seconds * 10**9


def require_time(what: str, size: int, unit: str, nanoseconds_each: int, advice: str) -> None:
    """Raise TooLarge if `size` steps would plainly take too long."""
    if not affordable(size * nanoseconds_each):
        seconds = -(-size * nanoseconds_each // 10**9)
        if seconds <= _SECONDS_WORTH_WAITING:
            advice += f" --time-limit raises the limit of {duration(settings.get().seconds)}, and --force lifts it."
        raise TooLarge(f"{what} needs about {about(size)} {unit}, an estimated {duration(seconds)}. {advice}")


def require_memory(what: str, extra_bytes: int = 0) -> None:
    """Raise TooLarge if this process, with `extra_bytes` more, would pass the memory budget, or if time is up."""
    if refusal := settings.get().budget.breach(what, memory_used() + extra_bytes):
        raise TooLarge(refusal)


class Task:
    """Long work in `total` steps. It gives the progress its name, and stops between two steps when out of budget.

    With `advice`, the steps cost about the same, so their pace foretells whether the work can finish. `unit` says what
    they are.
    """

    def __init__(self, what: str, total: int | None = None, advice: str | None = None, unit: str = "steps") -> None:
        self.what, self.total, self.advice, self.unit = what, total, advice, unit
        self.done = 0

    def __enter__(self) -> Task:
        tasks = open_tasks.get()
        self._among = [] if tasks is None else tasks
        self._among.append(self)
        self._start = self._looked = perf_counter()
        self._longest_wait = 0.0
        return self

    def __exit__(self, *_: object) -> None:
        self._among.remove(self)

    @property
    def fraction(self) -> float | None:
        return min(self.done, self.total) / self.total if self.total else None

    def advance(self, steps: int = 1) -> None:
        self.done += steps
        if (wait := (now := perf_counter()) - self._looked) > _SECONDS_BETWEEN_LOOKS:
            # One long wait says nothing of the pace: workers were starting, or one was replaced.
            self._looked, self._longest_wait = now, max(self._longest_wait, wait)
            self._look(now - self._start - self._longest_wait)

    def _look(self, elapsed: float) -> None:
        require_memory(self.what)
        if time() > settings.get().deadline:
            raise TooLarge(f"{self.what} did not finish in the time given. Try fewer agents, or more --seconds.")
        if self.advice is not None and self.total and elapsed > _SECONDS_TO_FIND_THE_PACE:
            each = int(elapsed * 1e9) // max(self.done, 1)
            require_time(self.what, max(self.total, self.done), self.unit, each, self.advice)
