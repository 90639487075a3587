"""Loading an instance from a file, standard input or a shipped example."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias

from instances import limits
from instances.errors import InputError, InputWarning, at, shown, unknown
from instances.formats.auctions import counts_agree, has_no_ids, looks_like_an_auction, parse_cats, parse_without_ids
from instances.formats.bases import looks_like_bases, parse_bases
from instances.formats.decoding import decode, tidy, unpacked, unreadable
from instances.formats.edge_lists import fits_an_edge_list, parse_edge_list
from instances.formats.schema import from_data
from instances.formats.syntax import looks_like_json, looks_like_toml, parse_json, parse_toml, require_sound
from instances.instance import Instance

FormatName: TypeAlias = Literal["json", "toml", "cats", "auction", "bases", "matchings", "forests"]
FORMATS = {
    "json": "an instance in JSON",
    "toml": "an instance in TOML",
    "cats": "a CATS auction",
    "auction": "an auction without ids",
    "bases": "a matroid's basis string",
    "matchings": "the matchings of a graph",
    "forests": "the forests of a graph",
}
_OTHER_READINGS = "--format matchings or --format forests reads the graph, and --format auction the auction."


class Reading(NamedTuple):
    """An instance, and the format that was guessed for it. An instance file needs no guess, since it names its keys."""

    instance: Instance
    guessed: str | None


def example_names() -> list[str]:
    """The names of the shipped examples.

    Returns
    -------
    list of str
        In alphabetical order. `load` accepts each.

    Examples
    --------
    >>> "triangle" in example_names()
    True
    """
    found = (entry.name for entry in (files("instances") / "examples").iterdir())
    return sorted(name.removesuffix(".toml") for name in found if name.endswith(".toml"))


def example_text(name: str) -> str:
    if name not in example_names():
        raise unknown("example", name, example_names())
    return (files("instances") / "examples" / f"{name}.toml").read_text(encoding="utf-8")


def load(
    source: str | os.PathLike[str],
    *,
    format: FormatName | None = None,
    encoding: str | None = None,
    line: int | None = None,
    rank: int | None = None,
) -> Instance:
    """The instance in a file, on standard input, or in a shipped example.

    Parameters
    ----------
    source : str or path
        A file, "-" for standard input, or an example's name. A file goes before an example of the same name.
    format : {"json", "toml", "cats", "auction", "bases", "matchings", "forests"}, optional
        What the file is. The last two read a graph's edge list. By default the content decides among the others.
    encoding : str, optional
        The file's encoding, where it is not Unicode.
    line, rank : int, optional
        In a file of basis strings, the line to read and the matroid's rank.

    Returns
    -------
    Instance

    Raises
    ------
    InputError
        If the file cannot be read, or holds no valid instance. What is valid but doubtful gets an `InputWarning`.

    Examples
    --------
    >>> load("triangle").agents
    ('alice', 'bob', 'carol')
    """
    return read(source, format=format, encoding=encoding, line=line, rank=rank).instance


def read(
    source: str | os.PathLike[str], *, format: str | None, encoding: str | None, line: int | None, rank: int | None
) -> Reading:
    """`load`, which also says what it guessed."""
    name = os.fspath(source)
    label = "standard input" if name == "-" else name
    with at(source=label):
        warn = partial(_warn, label)
        is_example = name in example_names() and not os.path.isfile(name)
        text = example_text(name) if is_example else decode(_read(name), encoding, warn)
        return _parse(text, format, warn, os.path.basename(name), line, rank)


def loads(text: str, *, format: FormatName | None = None, line: int | None = None, rank: int | None = None) -> Instance:
    """The instance in a string.

    Parameters
    ----------
    text : str
        What a file would hold.
    format, line, rank : optional
        As for `load`.

    Returns
    -------
    Instance

    Raises
    ------
    InputError
        If the text holds no valid instance.

    Examples
    --------
    >>> loads("a b 3\\nb c 2", format="matchings").distributions
    {'a-b': {{'a-b': 3}: 1}, 'b-c': {{'b-c': 2}: 1}}
    """
    if not isinstance(text, str):
        raise InputError(f"expected text, found {shown(text)}. `from_data` takes dicts, and `load` a file.")
    return _parse(text, format, partial(_warn, "text"), "", line, rank).instance


def read_json(path: str | os.PathLike[str]) -> Any:
    """The data in a JSON file that holds something other than an instance."""
    name = os.fspath(path)
    data = parse_json(tidy(decode(_read(name), None, partial(_warn, name))))
    require_sound(data)
    return data


def _warn(label: str, message: str) -> None:
    warnings.warn(f"{label}: {message}", InputWarning, stacklevel=2)


def _read(name: str) -> bytes:
    try:
        if name == "-":
            if sys.stdin is None:
                raise ValueError("it is closed")
            raw = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        else:
            with open(name, "rb") as file:
                raw = file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        nearby = [path.name for path in Path(name).parent.glob("*") if path.suffix in (".json", ".toml", ".txt")]
        raise unknown("file or example", Path(name).name, [*nearby, *example_names()]) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    raw = unpacked(raw)
    if len(raw) > limits.FILE_BYTES:
        raise InputError(f"the file is larger than {limits.FILE_BYTES // 2**20} MiB, which is the limit.")
    return raw


def _parse(
    text: str, given: str | None, warn: Callable[[str], None], file_name: str, line: int | None, rank: int | None
) -> Reading:
    text = tidy(text)
    if not text.strip():
        raise InputError("the file is empty.")
    name = _guess(text, warn) if given is None else str(given).strip().casefold()
    if name not in FORMATS:
        raise unknown("format", name, FORMATS)
    if name != "bases" and (line is not None or rank is not None):
        raise InputError("--line and --rank are for a file of basis strings, and this is none.")
    if name in ("json", "toml"):
        instance = from_data(parse_json(text) if name == "json" else parse_toml(text))
        for remark in instance.system.remarks():
            warn(remark)
        return Reading(instance, None)
    if name == "bases":
        instance = parse_bases(text, file_name, line, rank)
    elif name in ("cats", "auction"):
        instance = parse_cats(text, warn) if name == "cats" else parse_without_ids(text, warn)
    else:
        instance = parse_edge_list(text, warn, forests=name == "forests")
    return Reading(instance, name if given is None else None)


def _guess(text: str, warn: Callable[[str], None]) -> str:
    if looks_like_bases(text):
        return "bases"
    if looks_like_json(text):
        return "json"
    if not looks_like_an_auction(text):
        if looks_like_toml(text):
            return "toml"
        raise unreadable(f"text that begins with {shown(text.lstrip().partition(chr(10))[0].rstrip())}")
    if not has_no_ids(text):
        return "cats"
    if fits_an_edge_list(text):
        if not counts_agree(text):
            raise InputError(
                "is this a graph's edge list, or an auction without ids whose counts disagree with its first line? "
                + _OTHER_READINGS
            )
        warn(f"this is read as an auction without ids, but it also fits as a graph's edge list. {_OTHER_READINGS}")
    return "auction"
