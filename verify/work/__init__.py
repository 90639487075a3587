"""How much work is allowed, and where it runs.

Work that knows its size refuses by itself (`budget`). The `supervisor` stops all other work, here and in `workers`.
A command also has a `backstop`, for compiled code that no thread can stop.
"""
