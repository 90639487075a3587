"""The earlier home of `duration`."""

from verify.work.measures import duration

__all__ = ["duration"]
