"""The state of the running work, and the line that shows it on a terminal. Nothing here is slow to import."""

from __future__ import annotations

import ctypes
import mmap
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from time import time
from typing import Any

UNNAMED = "The work"
_LABEL_BYTES = 120
_BAR_WIDTH = 20


class _State(ctypes.Structure):
    """It lies in memory that survives a fork, so a command's backstop reads what the command writes."""

    _fields_ = (
        # When a command with a backstop began, and otherwise 0.
        ("began", ctypes.c_double),
        # The command's budget, which is in force while `limited` is set.
        ("limited", ctypes.c_bool),
        ("seconds", ctypes.c_double),
        ("memory_gb", ctypes.c_double),
        # The command has printed all, and has only its memory to free before it exits with `status`.
        ("finished", ctypes.c_bool),
        ("status", ctypes.c_int),
        # When the supervisor last ran, and the task that it saw.
        ("looked", ctypes.c_double),
        ("label", ctypes.c_char * _LABEL_BYTES),
        # Ctrl-C was pressed; Python has raised it; Python has dropped the supervisor's stop.
        ("interrupted", ctypes.c_bool),
        ("heard", ctypes.c_bool),
        ("dropped", ctypes.c_bool),
        # The terminal's last line holds the progress; it holds unfinished text, such as a prompt.
        ("drawn", ctypes.c_bool),
        ("midline", ctypes.c_bool),
    )

    @property
    def what(self) -> str:
        return str(self.label.decode(errors="ignore"))

    def post(self, what: str) -> None:
        self.label, self.looked = what.encode(errors="replace")[:_LABEL_BYTES], time()


state = _State.from_buffer(mmap.mmap(-1, ctypes.sizeof(_State)))


def on_a_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def progress_text(what: str, elapsed: float, fraction: float | None = None) -> str:
    """The line for work that has run for `elapsed` seconds.

    >>> progress_text("The simulation", 75, 0.34)
    'The simulation [######..............] 34% 1:15'
    """
    bar = "..."
    if fraction is not None:
        bar = f"[{'#' * int(_BAR_WIDTH * fraction):.<{_BAR_WIDTH}}] {int(100 * fraction)}%"
    return "{} {} {}:{:02}".format(what, bar, *divmod(int(elapsed), 60))


def draw(text: str) -> None:
    """Overwrite the terminal's last line. No mode is changed, so a process that is killed leaves nothing to restore."""
    if not state.midline:
        state.drawn = bool(text)
        with suppress(OSError):
            width = (os.get_terminal_size(2).columns or 80) - 1
            os.write(2, b"\r" + text.encode("ascii", "replace")[:width].ljust(width) + b"\r")


def wipe() -> None:
    if state.drawn:
        draw("")


class _WipingStream:
    def __init__(self, stream: Any, lock: threading.RLock) -> None:
        self._stream, self._lock = stream, lock

    def write(self, text: str) -> int:
        with self._lock:
            wipe()
            if text:
                state.midline = not text.endswith("\n")
            return int(self._stream.write(text))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def sharing_the_terminal(lock: threading.RLock) -> Iterator[None]:
    """Inside, whatever is printed first wipes the progress away. Draw only while holding the lock."""
    state.midline = False
    with ExitStack() as stack:
        stack.callback(wipe)
        stack.enter_context(redirect_stderr(_WipingStream(sys.stderr, lock)))
        if sys.stdout is not None and sys.stdout.isatty():
            stack.enter_context(redirect_stdout(_WipingStream(sys.stdout, lock)))
        yield
