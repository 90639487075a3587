"""Worker processes on this machine. They are fresh interpreters, and never import the user's main script."""

from __future__ import annotations

import atexit
import multiprocessing
import multiprocessing.resource_tracker
import os
import signal
import sys
from collections.abc import Mapping
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any

from verify.work.own_process import take_over

_MOST_ON_WINDOWS = 61
# loky would restart a worker whose tables grow, and print the stack of one that crashes. And a file in the current
# folder must not take the place of one of Python's modules while a worker starts.
_ENVIRONMENT = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18", "PYTHONFAULTHANDLER": "", "PYTHONSAFEPATH": "1"}

# In a worker: the semaphore by which its pool interrupts it, and whether that has happened.
_interruptions: Any = None
_is_interrupted = False


class Pool(Executor):
    """Workers that start when they are first needed, and anew after `stop`. They end when this process does.

    Ctrl-C never reaches them: this process handles it, and may `interrupt` them.
    """

    def __init__(self, size: int, environment: Mapping[str, str] | None = None, *, silent: bool = False) -> None:
        self.size = min(size, _MOST_ON_WINDOWS) if sys.platform == "win32" else size
        self._environment, self._silent = {**_ENVIRONMENT, **(environment or {})}, silent
        self._executor: Any = None

    def submit(self, *arguments: Any, **keywords: Any) -> Any:
        if self._executor is None:
            # In a thread of its own, which nothing can interrupt with a worker half started.
            with ThreadPoolExecutor(1) as starter:
                starter.submit(self._start).result()
        return self._executor.submit(*arguments, **keywords)

    def _start(self) -> None:
        import loky

        self._interruptions = loky.backend.get_context("loky").Semaphore(0)
        setup = (os.getpid(), self._interruptions, self._silent)
        executor = loky.ProcessPoolExecutor(self.size, initializer=_set_up, initargs=setup, env=self._environment)
        if sys.platform != "win32":
            # Workers inherit this thread's mask, so Ctrl-C cannot reach one while it loads, or inside CBC. Python
            # clears the mask when it starts its tracker, so that comes first.
            multiprocessing.resource_tracker.ensure_running()
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        # A worker of `multiprocessing` or Dask may have no children, lest they outlive it. Ours do not.
        here = multiprocessing.current_process()
        was_daemon, here.daemon = here.daemon, False
        try:
            executor.submit(int)  # The first job starts them all.
        finally:
            self._executor, here.daemon = executor, was_daemon

    def interrupt(self) -> None:
        """Make `is_interrupted` true in each worker."""
        for _ in range(self.size if self._executor else 0):
            self._interruptions.release()

    def stop(self) -> None:
        """Kill the workers. Whatever they are still doing is no longer wanted."""
        executor, self._executor = self._executor, None
        if executor is not None:
            executor.shutdown(kill_workers=True)


def _set_up(parent: int, interruptions: Any, silent: bool) -> None:
    global _interruptions
    _interruptions = interruptions
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    take_over(parent)
    if silent:
        for descriptor in (0, 1, 2):
            os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    # The parent waits for this exit, and unloading sympy takes a while.
    atexit.register(os._exit, 0)


def is_interrupted() -> bool:
    """Whether this process is a worker whose pool was interrupted."""
    global _is_interrupted
    _is_interrupted = _is_interrupted or (_interruptions is not None and _interruptions.acquire(False))
    return _is_interrupted
