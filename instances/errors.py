"""The error for bad input, which names the file, the place and the cause."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from instances.advice import worded

Place = tuple[str | int, ...]


class InputError(ValueError):
    """The error for a file, an argument or a user's function that cannot be used as given.

    Parameters
    ----------
    cause : str
        What is wrong, and how to mend it.
    place : tuple of str and int, optional
        The keys and positions that lead to the fault within the input.
    source : str, optional
        The file, or whatever else the input came from.

    Examples
    --------
    >>> print(InputError("it is negative.", ("agents", 2, "weights", "ab"), "auction.toml"))
    auction.toml: agents[2].weights.ab: it is negative.
    """

    def __init__(self, cause: str, place: Place = (), source: str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = place
        self.source = source

    def __str__(self) -> str:
        path = "".join(f"[{step}]" if isinstance(step, int) else f".{clipped(step)}" for step in self.place)
        return ": ".join(part for part in (self.source, path.removeprefix("."), worded(self.cause)) if part)


class InputWarning(UserWarning):
    """The warning for input that can be used, but has something that its author should know.

    Examples
    --------
    To treat every such warning as an error:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=InputWarning):
    ...     warnings.warn("a terminal is on no arc.", InputWarning)
    Traceback (most recent call last):
    instances.errors.InputWarning: a terminal is on no arc.
    """

    def __str__(self) -> str:
        return worded(super().__str__())


class at:
    """Prefix the place of any InputError raised inside. It is a class for speed: a file enters one for each number."""

    __slots__ = ("_place", "_source")

    def __init__(self, *place: str | int, source: str | None = None) -> None:
        self._place, self._source = place, source

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is not None and isinstance(error, InputError):
            error.place = (*self._place, *error.place)
            error.source = error.source or self._source


@contextmanager
def exit_is_an_error() -> Iterator[None]:
    """Raise InputError where a user's code calls `exit()`, which would otherwise pass for the end of the work."""
    try:
        yield
    except SystemExit as end:
        raise InputError("your code calls exit(), so there is no result. Return, or raise an error.") from end


def clipped(text: str, width: int = 60) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def shown(value: object) -> str:
    """A value as a message quotes it."""
    if isinstance(value, str):
        return f'"{clipped(value)}"'
    if value is None:
        return "null"
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    return clipped(repr(value))


def braced(names: Iterable[str]) -> str:
    return "{" + ", ".join(sorted(names)) + "}"


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest as a suggestion."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(str(name).casefold()[:100], folded, n=1, cutoff=0.5)
    advice = ""
    if nearest:
        advice = f" Did you mean {shown(folded[nearest[0]])}?"
    elif 0 < len(choices) <= 20:
        advice = f" Choose from {', '.join(choices)}."
    return InputError(f"unknown {what} {shown(name)}.{advice}")
