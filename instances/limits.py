"""Bounds on input, far above real use, that keep a damaged file from exhausting time or memory."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

FILE_BYTES = 32 * 2**20
NESTING = 32
DIGITS = 4000  # Below Python's 4300-digit limit on converting an integer to text.
AGENTS = 100_000
FIELD = 2**64  # sympy's primality test is deterministic below this.
PACKINGS = 20_000
CHECKED_ORACLE_ELEMENTS = 14

_one_at_a_time = threading.RLock()


@contextmanager
def digit_limit(digits: int) -> Iterator[None]:
    """Python's limit on the digits of an integer as text, for this block only. With 0 there is none."""
    with _one_at_a_time:
        before = sys.get_int_max_str_digits()
        try:
            sys.set_int_max_str_digits(digits)
            yield
        finally:
            sys.set_int_max_str_digits(before)
