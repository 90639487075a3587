"""The supervisor: a thread that shows progress, and stops running code that is over budget or no longer wanted.

It is the same in a user's script, in a command and in a worker. It stops code by raising `Overrun` in it, which needs
Python to be running. A command that is stuck in compiled code is killed by its backstop.
"""

from __future__ import annotations

import ctypes
import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import replace
from time import time

from verify.work.budget import Task, TooLarge, applied, open_tasks, settings
from verify.work.measures import Budget, memory_used
from verify.work.progress import UNNAMED, draw, on_a_terminal, progress_text, sharing_the_terminal, state

# Work that counts its steps refuses by itself at the budget. The supervisor leaves it a tenth more to do so.
_SLACK = 1.1
_SECONDS_BETWEEN_LOOKS = 0.02
_SECONDS_BETWEEN_DRAWINGS = 0.2
_SECONDS_UNSHOWN = 1
_SECONDS_BETWEEN_STOPS = 1
_innermost: ContextVar[_Supervisor | None] = ContextVar("supervisor", default=None)


class Overrun(KeyboardInterrupt):
    """The exception with which the supervisor stops running code.

    It can come between any two instructions and leave a table half updated. So it passes `except Exception`, as
    Ctrl-C does, and no handler goes on computing with what was left.
    """


class _Supervisor(threading.Thread):
    """Watches the thread that made it."""

    def __init__(self, budget: Budget, cancelled: Callable[[], bool]) -> None:
        super().__init__(name="supervisor", daemon=True)
        self.refusal: str | None = None
        self.lock = threading.RLock()
        outer = open_tasks.get()
        self.tasks, self._is_outermost = ([], True) if outer is None else (outer, False)
        self.shows = self._is_outermost and settings.get().progress and on_a_terminal()
        self._budget, self._cancelled, self._watched = budget, cancelled, threading.get_ident()
        self._dismissed = threading.Event()
        self._next_drawing, self._next_stop = budget.start + _SECONDS_UNSHOWN, 0.0

    def run(self) -> None:
        while not self._dismissed.wait(_SECONDS_BETWEEN_LOOKS):
            used = memory_used()
            with self.lock:
                if not self._dismissed.is_set():
                    self._look(used, self.tasks[:] or [Task(UNNAMED)])

    def _look(self, used: int, tasks: list[Task]) -> None:
        now = time()
        self.refusal = self.refusal or self._budget.breach(tasks[-1].what, used, _SLACK)
        # Again and again, since a bare `except` can swallow it.
        if (self.refusal or self._cancelled()) and (now > self._next_stop or state.dropped):
            self._next_stop, state.dropped = now + _SECONDS_BETWEEN_STOPS, False
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self._watched), ctypes.py_object(Overrun))
        if self._is_outermost:
            state.post(tasks[-1].what)
        if self.shows and now > self._next_drawing:
            self._next_drawing = now + _SECONDS_BETWEEN_DRAWINGS
            draw(progress_text(tasks[0].what, now - self._budget.start, tasks[0].fraction))

    def put_off(self, refusal: str) -> None:
        with self.lock:
            self.refusal, self._next_stop = refusal, time() + _SECONDS_BETWEEN_STOPS

    def dismiss(self) -> None:
        with self.lock:
            self._dismissed.set()


@contextmanager
def watched(seconds: float = math.inf, cancelled: Callable[[], bool] = bool) -> Iterator[None]:
    """Raise TooLarge from the block if it takes longer than `seconds`, or passes the memory budget.

    It does so even where the block caught the `Overrun` to return its best so far. Once `cancelled()` is true, the
    `Overrun` itself comes out. Blocks can be nested, and an inner limit ends only the inner block.

    >>> with watched(0.1):  # doctest: +ELLIPSIS
    ...     while True:
    ...         pass
    Traceback (most recent call last):
    verify.work.budget.TooLarge: The work did not finish within the time limit of 0.1 seconds. ...
    """
    current = settings.get()
    budget = Budget((open_tasks.get() is None and state.began) or time(), seconds, current.memory_gb)
    if budget.left < current.budget.left:
        current = replace(current, start=budget.start, time_limit=seconds)
    supervisor = _Supervisor(budget, cancelled)
    with applied(current), sharing_the_terminal(supervisor.lock) if supervisor.shows else nullcontext():
        outer_tasks, outer = open_tasks.set(supervisor.tasks), _innermost.set(supervisor)
        try:
            try:
                supervisor.start()
                yield
            finally:
                supervisor.dismiss()
        except Overrun:
            # It may have cut the first dismissal short.
            supervisor.dismiss()
            if supervisor.refusal is None:
                raise
        finally:
            open_tasks.reset(outer_tasks)
            _innermost.reset(outer)
    if supervisor.refusal is not None:
        raise TooLarge(supervisor.refusal)


@contextmanager
def stopping_early(note: Callable[[str], object]) -> Iterator[None]:
    """End the block at a refusal, and `note` it. What follows has a second to report the part that is finished.

    The refusal is only put off: the enclosing `watched` block raises it. Outside one, it is raised here.
    """
    try:
        yield
    except (TooLarge, Overrun) as stop:
        supervisor = _innermost.get()
        if supervisor is None or not (refusal := supervisor.refusal or (isinstance(stop, TooLarge) and str(stop))):
            raise
        note(str(TooLarge(refusal)))
        supervisor.put_off(refusal)
