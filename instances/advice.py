"""Advice in the reader's terms: flags on the command line, and arguments in Python.

A message is written once, with flags. Errors and warnings pass their text through `worded` when they are shown.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Any other --some-flag is the argument some_flag.
_IN_PYTHON = {
    "--force": "verify.resources(force=True)",
    "--time-limit": "verify.resources(time_limit=…)",
    "--memory": "verify.resources(memory_gb=…)",
    "--no-opt": "opt=False",
    "--at": "instance.at(…)",
    "--json": "to_data()",
    "--all-weights": "evaluate_all_weights",
    "verify value": "verify.evaluate",
    "verify opt": "verify.optimum",
    "verify best": "verify.best_online",
    "verify simulate": "verify.simulate",
    "verify search": "verify.search",
    "verify best --all-weights --certificate FILE": "verify.best_all_weights(…).save(FILE)",
}
_SWITCHES = {
    "distribution",
    "distinct_weights",
    "single_minded",
    "one_per_element",
    "thorough",
    "policy",
    "unweighted",
    "bipartite",
}
_CHOICES = (
    "listed|random|worst|best|weight|optimal|selectable|each|merged|stepwise|literal|online|ex-ante|matchings|forests|"
    "auction|iid|secretary|order-oblivious|single-sample-prophet|single-sample|prophet-secretary|prophet"
)
# What stands in backquotes is taken whole, so the flags of other programs stay as they are.
_QUOTED_OR_FLAG = re.compile(
    rf"`(?P<quoted>[^`]*)`|(?<![^\s(])(?P<flag>--[a-z]+(?:-[a-z]+)*)(?: (?:(?P<number>\d+)|(?P<choice>{_CHOICES}))\b)?"
)

_on_the_command_line: ContextVar[bool] = ContextVar("on_the_command_line", default=False)


@contextmanager
def advising_flags(wanted: bool = True) -> Iterator[None]:
    """Inside, messages keep their flags."""
    token = _on_the_command_line.set(wanted)
    try:
        yield
    finally:
        _on_the_command_line.reset(token)


def advises_flags() -> bool:
    return _on_the_command_line.get()


def worded(message: str) -> str:
    """The message as its reader needs it: unchanged in a command, and otherwise with arguments in place of flags.

    >>> worded("Try fewer --runs, or --order listed. `verify opt` gives bounds, as does `storm --exact`.")
    'Try fewer `runs`, or `order="listed"`. `verify.optimum` gives bounds, as does `storm --exact`.'
    """
    return message if advises_flags() else _QUOTED_OR_FLAG.sub(_in_python, message)


def _in_python(match: re.Match[str]) -> str:
    if (quoted := match["quoted"]) is not None:
        return f"`{_IN_PYTHON.get(quoted, quoted)}`"
    value = match["number"] or (match["choice"] and f'"{match["choice"]}"')
    if known := _IN_PYTHON.get(match["flag"]):
        return (
            f"`{known.replace('…', value)}`"
            if value and "…" in known
            else match[0].replace(match["flag"], f"`{known}`")
        )
    name = match["flag"].removeprefix("--").replace("-", "_")
    return f"`{name}={value}`" if value else f"`{name}=True`" if name in _SWITCHES else f"`{name}`"
