"""Python prints and drops an exception that strikes inside a finalizer or a callback of the garbage collector."""

import sys
from collections.abc import Callable
from typing import Any


def when_swallowed(stop: type[BaseException], send_again: Callable[[], object]) -> None:
    """From now on, print nothing for exactly this exception, and call `send_again` in the thread that dropped it."""
    previous = sys.unraisablehook

    def hook(dropped: Any) -> None:
        if dropped.exc_type is stop:
            send_again()
        else:
            previous(dropped)

    sys.unraisablehook = hook
