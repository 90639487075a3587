"""Bounds on input, far above real use, that keep a damaged file from exhausting time or memory."""

FILE_BYTES = 32 * 2**20
NESTING = 32
DIGITS = 4000  # Below Python's 4300-digit limit on converting an integer to text.
AGENTS = 100_000
FIELD = 2**64  # sympy's primality test is deterministic below this.
PACKINGS = 20_000
CHECKED_ORACLE_ELEMENTS = 14
