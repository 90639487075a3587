"""Whether a user's function draws from a global generator, which no exact value could survive."""

from __future__ import annotations

import random
import sys
from collections.abc import Callable
from typing import Any

_TRIALS = 3


def generator_states() -> tuple[Any, ...]:
    numpy_random = sys.modules.get("numpy.random")
    _, keys, *position = numpy_random.get_state() if numpy_random else ("", b"")
    return random.getstate(), bytes(keys), position


def draws_from_a_global_generator(call: Callable[[], object]) -> bool:
    """Make the call, and say whether it moved `random` or `numpy.random`. Repeats rule out another thread."""
    for _ in range(_TRIALS):
        before = generator_states()
        call()
        if generator_states() == before:
            return False
    return True
