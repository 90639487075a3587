"""Set-up for a process that the toolkit started: a command or a worker. A user's own process never gets it."""

from __future__ import annotations

import os
import sys
import threading
from contextlib import suppress
from time import sleep
from typing import Any

from verify.work.progress import state

_SECONDS_BETWEEN_LOOKS = 0.1


def take_over(parent: int) -> None:
    """End this process when `parent` ends, and have a stop that Python drops sent again."""
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    sys.unraisablehook = _note_dropped_stop


def _end_with(pid: int) -> None:
    import psutil

    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            sleep(_SECONDS_BETWEEN_LOOKS)
    os._exit(1)


def _note_dropped_stop(dropped: Any) -> None:
    """Python prints and drops an exception that is raised inside a finalizer or a callback of the garbage collector."""
    if dropped.exc_type is KeyboardInterrupt:
        state.heard = False
    elif issubclass(dropped.exc_type, KeyboardInterrupt):
        state.dropped = True
    else:
        sys.__unraisablehook__(dropped)
