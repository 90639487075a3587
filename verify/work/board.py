"""What running work posts for those who watch it, and the line of progress on a terminal.

The board is memory that survives a fork, so the guard's process reads what the command's process writes. Nothing heavy
is imported here, since the guard starts first.
"""

from __future__ import annotations

import ctypes
import math
import mmap
import os
import sys
from contextlib import suppress
from time import time
from typing import NamedTuple

SECONDS = 900
MEMORY_GB = 4.0
_LABEL_BYTES = 120
_BAR_WIDTH = 20


class _Board(ctypes.Structure):
    _fields_ = (
        # When a guarded command began, and otherwise 0.
        ("began", ctypes.c_double),
        # The budget in force, while `watched` is set.
        ("watched", ctypes.c_bool),
        ("seconds", ctypes.c_double),
        ("memory_gb", ctypes.c_double),
        # The command has said all, and has only its memory to free before it exits with `status`.
        ("finished", ctypes.c_bool),
        ("status", ctypes.c_int),
        # When the watchdog last ran, and the work that it saw.
        ("looked", ctypes.c_double),
        ("label", ctypes.c_char * _LABEL_BYTES),
        # Ctrl-C was pressed; Python has raised it.
        ("interrupted", ctypes.c_bool),
        ("heard", ctypes.c_bool),
        # The terminal's last line holds the progress; it holds unfinished text, such as a prompt.
        ("drawn", ctypes.c_bool),
        ("midline", ctypes.c_bool),
    )

    @property
    def what(self) -> str:
        return str(self.label.decode(errors="ignore"))

    def post(self, what: str) -> None:
        self.label, self.looked = what.encode(errors="replace")[:_LABEL_BYTES], time()


board = _Board.from_buffer(mmap.mmap(-1, ctypes.sizeof(_Board)))
UNNAMED = "The work"


def about(count: int) -> str:
    """A count that stays short however large it is.

    >>> about(3628800), about(3**100)
    ('3,628,800', '5.2e47')
    """
    if count < 10**12:
        return f"{count:,}"
    exponent, fraction = divmod(math.log10(count), 1)
    return f"{10**fraction:.1f}e{exponent:.0f}"


def duration(seconds: float) -> str:
    """A length of time, in the largest unit that it holds twice.

    >>> duration(900), duration(1), duration(2.5)
    ('15 minutes', '1 second', '2.5 seconds')
    """
    for length, unit in ((31_557_600, "years"), (86_400, "days"), (3600, "hours"), (60, "minutes")):
        if seconds >= 2 * length:
            return f"{about(int(seconds) // length)} {unit}"
    return f"{seconds:g} second{'s' * (seconds != 1)}"


class Budget(NamedTuple):
    """`seconds` count from `start`, by the wall clock, which workers share. The memory is that of each process."""

    start: float
    seconds: float
    memory_gb: float

    @property
    def left(self) -> float:
        return self.start + self.seconds - time()

    def breach(self, what: str, resident: int, slack: float = 1) -> str | None:
        """The refusal, if the time until now is more than `slack` times the budget, or these bytes are too many.

        Memory gets half the slack, since much of it can be taken between two looks.
        """
        if resident > (1 + slack) / 2 * self.memory_gb * 2**30:
            return (
                f"{what} needs at least {about(resident >> 20)} MB, more than the memory budget of "
                f"{self.memory_gb:g} GB. Try a smaller instance, or raise the budget with --memory."
            )
        if time() - self.start > slack * self.seconds:
            return (
                f"{what} did not finish within the time limit of {duration(self.seconds)}. "
                "Try a smaller instance, a longer --time-limit, or --force in its place."
            )
        return None


def on_a_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def progress_text(what: str, elapsed: float, fraction: float | None = None) -> str:
    """
    >>> progress_text("The simulation", 75, 0.34)
    'The simulation [######..............] 34% 1:15'
    """
    bar = "..."
    if fraction is not None:
        bar = f"[{'#' * int(_BAR_WIDTH * fraction):.<{_BAR_WIDTH}}] {int(100 * fraction)}%"
    return "{} {} {}:{:02}".format(what, bar, *divmod(int(elapsed), 60))


def draw(text: str) -> None:
    """Overwrite the terminal's last line. No mode is changed, so a process that is killed leaves nothing to restore."""
    if not board.midline:
        board.drawn = bool(text)
        with suppress(OSError):
            width = (os.get_terminal_size(2).columns or 80) - 1
            os.write(2, b"\r" + text.encode("ascii", "replace")[:width].ljust(width) + b"\r")


def wipe() -> None:
    if board.drawn:
        draw("")
