"""Time and memory budgets. Estimates here are floats: they decide whether work starts, never what it finds."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import perf_counter, time
from typing import Any

from instances.errors import InputError, at
from instances.numbers import exact

SECONDS = 900
MEMORY_GB = 4.0


class TooLarge(Exception):
    """Work that would not finish within the budget. The message gives its size and what to try instead."""


@dataclass(frozen=True)
class Settings:
    executor: Executor | None = None
    workers: int = 1
    force: bool = False
    memory_gb: float = MEMORY_GB
    progress: bool = False
    seconds: int = SECONDS
    # By the wall clock, which workers share.
    deadline: float = math.inf


_DEFAULTS = Settings()
settings: ContextVar[Settings] = ContextVar("settings", default=_DEFAULTS)
_inside_task = ContextVar("inside_task", default=False)


@contextmanager
def applied(chosen: Settings) -> Iterator[None]:
    token = settings.set(chosen)
    try:
        yield
    finally:
        settings.reset(token)


def seconds_from(value: Any) -> float:
    """A time limit, which unlike other numbers may be a float."""
    with at("seconds"):
        seconds = value if isinstance(value, float) else float(exact(value))
        if not seconds >= 0:
            raise InputError("a time limit cannot be negative.")
    return seconds


def about(count: int) -> str:
    """A count that stays short however large it is.

    >>> about(3628800), about(3**100)
    ('3,628,800', '5.2e47')
    """
    if count < 10**12:
        return f"{count:,}"
    exponent, fraction = divmod(math.log10(count), 1)
    return f"{10**fraction:.1f}e{exponent:.0f}"


def _duration(seconds: int) -> str:
    units = ((31_557_600, "years"), (86_400, "days"), (3600, "hours"), (60, "minutes"))
    length, unit = next((pair for pair in units if seconds >= 2 * pair[0]), (1, "seconds"))
    return f"{about(seconds // length)} {unit}"


def affordable(nanoseconds: int) -> bool:
    return settings.get().force or nanoseconds <= settings.get().seconds * 10**9


def require_time(what: str, size: int, unit: str, nanoseconds_each: int, advice: str) -> None:
    """Raise TooLarge if `size` steps would plainly take too long."""
    if not affordable(size * nanoseconds_each):
        raise TooLarge(
            f"{what} needs about {about(size)} {unit}, an estimated {_duration(size * nanoseconds_each // 10**9)}. "
            f"{advice} --force lifts the limit of {_duration(settings.get().seconds)}."
        )


def require_memory(what: str, extra_bytes: int = 0) -> None:
    """Raise TooLarge if this process, with `extra_bytes` more, would pass the memory budget."""
    import psutil

    budget = settings.get().memory_gb
    needed = psutil.Process().memory_info().rss + extra_bytes
    if needed > budget * 2**30:
        raise TooLarge(
            f"{what} needs at least {about(needed >> 20)} MB, more than the memory budget of {budget:g} GB. "
            "Try a smaller instance, or raise the budget with --memory."
        )


class Task:
    """Long work in `total` steps. It shows progress, and stops when it runs out of budget.

    With `advice`, the steps cost about the same, so their pace foretells whether the work can finish.
    """

    def __init__(self, what: str, total: int | None = None, advice: str | None = None) -> None:
        self.what, self.total, self.advice = what, total, advice
        self.done = 0
        self._bar: Any = None

    def __enter__(self) -> Task:
        self._shown = settings.get().progress and not _inside_task.get()
        self._token = _inside_task.set(True)
        self._start = perf_counter()
        self._next_look = self._start + 0.05
        return self

    def __exit__(self, *_: object) -> None:
        _inside_task.reset(self._token)
        if self._bar is not None:
            self._bar.stop()

    def advance(self, steps: int = 1) -> None:
        self.done += steps
        if (now := perf_counter()) > self._next_look:
            self._next_look = now + 0.05
            self._look(now - self._start)

    def _look(self, elapsed: float) -> None:
        require_memory(self.what)
        if time() > settings.get().deadline:
            raise TooLarge(f"{self.what} did not finish in the time given. Try fewer agents, or more --seconds.")
        if self.advice is not None and self.total and elapsed > 4:
            require_time(
                self.what, max(self.total, self.done), "steps", int(elapsed * 1e9) // max(self.done, 1), self.advice
            )
        if self._shown and elapsed > 0.5:
            if self._bar is None:
                self._bar = _progress_bar(self.what, 1000 if self.total else None)
            self._bar.update(self._bar.task_ids[0], completed=1000 * self.done // (self.total or 1000), refresh=True)


def _progress_bar(what: str, total: int | None) -> Any:
    from rich.console import Console
    from rich.progress import Progress

    visible = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    bar = Progress(console=Console(stderr=True), transient=True, auto_refresh=False, disable=not visible)
    bar.add_task(what, total=total)
    bar.start()
    return bar
