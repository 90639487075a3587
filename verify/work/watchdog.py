"""A thread that shows progress, and stops whatever code is running when the budget is spent.

Work that counts its steps with a `Task` stops by itself, at the budget. The watchdog comes a tenth later, for all other
code. It needs Python to be running; for compiled code there is the command line's guard.
"""

from __future__ import annotations

import ctypes
import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from contextvars import ContextVar
from dataclasses import replace
from time import time
from typing import Any

from verify.work.board import UNNAMED, Budget, board, draw, on_a_terminal, progress_text, wipe
from verify.work.budget import Task, TooLarge, applied, open_tasks, settings
from verify.work.swallowed import when_swallowed

_SLACK = 1.1
_SECONDS_BETWEEN_LOOKS = 0.02
_SECONDS_BETWEEN_DRAWINGS = 0.2
_SECONDS_UNSHOWN = 1
_SECONDS_TO_STOP = 1
_on_duty: ContextVar[Watchdog | None] = ContextVar("on_duty", default=None)


class Overrun(KeyboardInterrupt):
    """How a spent budget reaches running code.

    It can strike between any two instructions and leave a table half updated. So it passes `except Exception`, as
    Ctrl-C does, and no handler goes on computing with what was left.
    """


class Watchdog(threading.Thread):
    """Watches the thread that made it. `cancelled` says when that thread's result is no longer wanted."""

    def __init__(self, budget: Budget, cancelled: Callable[[], bool] = bool) -> None:
        import psutil

        super().__init__(name="watchdog", daemon=True)
        self.refusal: str | None = None
        self.posts = self.shows = False
        self.lock = threading.RLock()
        self._budget, self._cancelled = budget, cancelled
        self._tasks = tasks if (tasks := open_tasks.get()) is not None else []
        self._process, self._watched = psutil.Process(), threading.get_ident()
        self._dismissed = threading.Event()
        self._next_drawing, self._next_strike = budget.start + _SECONDS_UNSHOWN, 0.0

    def run(self) -> None:
        while not self._dismissed.wait(_SECONDS_BETWEEN_LOOKS):
            resident = self._process.memory_info().rss
            with self.lock:
                if not self._dismissed.is_set():
                    self._look(resident, self._tasks[:] or [Task(UNNAMED)])

    def _look(self, resident: int, tasks: list[Task]) -> None:
        now = time()
        self.refusal = self.refusal or self._budget.breach(tasks[-1].what, resident, _SLACK)
        # Again and again, since a bare `except` can swallow it.
        if now > self._next_strike and (self.refusal or self._cancelled()):
            self._next_strike = now + _SECONDS_TO_STOP
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._watched), ctypes.py_object(Overrun))
        if self.posts:
            board.post(tasks[-1].what)
        if self.shows and now > self._next_drawing:
            self._next_drawing = now + _SECONDS_BETWEEN_DRAWINGS
            draw(progress_text(tasks[0].what, now - self._budget.start, tasks[0].fraction))

    @staticmethod
    def strike_again() -> None:
        for thread in threading.enumerate():
            if isinstance(thread, Watchdog) and thread._watched == threading.get_ident():
                thread._next_strike = 0.0

    def put_off(self, refusal: str) -> None:
        with self.lock:
            self.refusal, self._next_strike = refusal, time() + _SECONDS_TO_STOP

    def _dismiss(self) -> None:
        with self.lock:
            self._dismissed.set()

    @contextmanager
    def on_duty(self) -> Iterator[None]:
        """Raise TooLarge if the block spent the budget, even where it caught the Overrun to return its best so far."""
        token, own_token = open_tasks.set(self._tasks), _on_duty.set(self)
        try:
            try:
                self.start()
                yield
            finally:
                self._dismiss()
        except Overrun:
            # The first dismissal may be just what it struck.
            self._dismiss()
            if self.refusal is None:
                raise
        finally:
            open_tasks.reset(token)
            _on_duty.reset(own_token)
        if self.refusal is not None:
            raise TooLarge(self.refusal)


when_swallowed(Overrun, Watchdog.strike_again)


@contextmanager
def stopping_early(note: Callable[[str], object]) -> Iterator[None]:
    """End the block at a refusal, and `note` it. What follows has a second to report the part that is finished.

    The refusal is only put off: the enclosing `watched` block raises it. Outside one, it is raised here.
    """
    try:
        yield
    except (TooLarge, Overrun) as stop:
        watchdog = _on_duty.get()
        if watchdog is None or not (refusal := watchdog.refusal or (isinstance(stop, TooLarge) and str(stop))):
            raise
        note(str(TooLarge(refusal)))
        watchdog.put_off(refusal)


class _Sharing:
    """A stream on the terminal that clears the progress away before it writes."""

    def __init__(self, stream: Any, lock: threading.RLock) -> None:
        self._stream, self._lock = stream, lock

    def write(self, text: str) -> int:
        with self._lock:
            wipe()
            if text:
                board.midline = not text.endswith("\n")
            return int(self._stream.write(text))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def watched(seconds: float = math.inf) -> Iterator[None]:
    """Raise TooLarge from the block if it takes longer than `seconds`, or passes the memory budget.

    >>> with watched(0.1):  # doctest: +ELLIPSIS
    ...     while True:
    ...         pass
    Traceback (most recent call last):
    verify.work.budget.TooLarge: The work did not finish within the time limit of 0.1 seconds. ...
    """
    current, outermost = settings.get(), open_tasks.get() is None
    budget = Budget((outermost and board.began) or time(), seconds, current.memory_gb)
    if budget.left < current.budget.left:
        current = replace(current, start=budget.start, time_limit=seconds)
    watchdog = Watchdog(budget)
    watchdog.posts = outermost
    with ExitStack() as stack:
        if outermost and current.progress and on_a_terminal():
            watchdog.shows, board.midline = True, False
            stack.callback(wipe)
            stack.enter_context(redirect_stderr(_Sharing(sys.stderr, watchdog.lock)))
            if sys.stdout is not None and sys.stdout.isatty():
                stack.enter_context(redirect_stdout(_Sharing(sys.stdout, watchdog.lock)))
        with applied(current), watchdog.on_duty():
            yield
