"""Worker processes on this machine."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.process import BaseProcess
from types import SimpleNamespace
from typing import Any

MOST_ON_WINDOWS = 61

# In a worker, the pool's count of interruptions.
_interruptions: Any = SimpleNamespace(value=0)


class Pool(ProcessPoolExecutor):
    """Ctrl-C is the parent's to handle. It passes one on by counting it in `interruptions`."""

    def __init__(self, jobs: int) -> None:
        # CBC is reported to hang after fork.
        context = multiprocessing.get_context("spawn")
        self.interruptions = context.RawValue("q", 0)
        self.size = min(jobs, MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
        super().__init__(self.size, context, _become_a_worker, (self.interruptions, sys.get_int_max_str_digits()))

    def submit(self, *arguments: Any, **keywords: Any) -> Any:
        # A worker may start here. It inherits the mask, so Ctrl-C cannot reach it while it loads, or inside CBC.
        with _ctrl_c_held_back():
            return super().submit(*arguments, **keywords)


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _become_a_worker(interruptions: Any, digits: int) -> None:
    global _interruptions
    _interruptions = interruptions
    sys.set_int_max_str_digits(digits)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(multiprocessing.parent_process(),), daemon=True).start()


def _end_with(parent: BaseProcess) -> None:
    parent.join()
    os._exit(1)


def interrupted_since(count: int) -> bool:
    return bool(_interruptions.value > count)


@contextmanager
def pool_of(jobs: int) -> Iterator[Pool]:
    others = set(multiprocessing.active_children())
    pool = Pool(jobs)
    try:
        yield pool
    finally:
        # Whatever still runs is no longer wanted, and shutdown alone would wait for it.
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown()
