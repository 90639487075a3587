"""Time and memory: how they are measured, limited and written. Nothing here is slow to import."""

from __future__ import annotations

import ctypes
import math
import sys
from time import time
from typing import NamedTuple

SECONDS = 900
MEMORY_GB = 4.0
# macOS's `struct rusage_info_v0` as 64-bit words, and the place of `ri_phys_footprint` among them.
_USAGE_WORDS, _FOOTPRINT = 12, 9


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
    """The time and memory that work may use.

    `seconds` count from `start`, by the wall clock, which workers share. The memory is that of each process.
    """

    start: float
    seconds: float
    memory_gb: float

    @property
    def left(self) -> float:
        return self.start + self.seconds - time()

    def breach(self, what: str, used: int, slack: float = 1) -> str | None:
        """The refusal, if the time until now is more than `slack` times the budget, or these bytes are too many.

        Memory gets half the slack, since much of it can be taken between two looks.
        """
        if used > (1 + slack) / 2 * self.memory_gb * 2**30:
            return (
                f"{what} needs at least {about(used >> 20)} MB, more than the memory budget of "
                f"{self.memory_gb:g} GB. Try a smaller instance, or raise the budget with --memory."
            )
        if time() - self.start > slack * self.seconds:
            return (
                f"{what} did not finish within the time limit of {duration(self.seconds)}. "
                "Try a smaller instance, a longer --time-limit, or --force in its place."
            )
        return None


def memory_used(pid: int | None = None) -> int:
    """The bytes that a process holds, by default this one. Raises psutil.Error if it has ended."""
    import psutil

    process = psutil.Process(pid)
    return max(int(process.memory_info().rss), _footprint(process.pid) if sys.platform == "darwin" else 0)


def _footprint(pid: int) -> int:
    """The resident size on macOS leaves out the pages that the system has compressed. The footprint counts them."""
    usage = (ctypes.c_uint64 * _USAGE_WORDS)()
    failed = ctypes.CDLL(None).proc_pid_rusage(pid, 0, usage)
    return 0 if failed else int(usage[_FOOTPRINT])
