"""Loading an instance from a file, standard input or a shipped example. The content decides the format."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from instances import limits
from instances.errors import InputError, InputWarning, at, shown, unknown
from instances.formats.auctions import looks_like_an_auction, parse_auction
from instances.formats.bases import looks_like_bases, parse_bases
from instances.formats.decoding import decode, tidy, unpacked, unreadable
from instances.formats.schema import from_data
from instances.formats.syntax import looks_like_json, looks_like_toml, parse_json, parse_toml, require_sound
from instances.instance import Instance


def example_names() -> list[str]:
    """The shipped examples, each of which `load` accepts by name."""
    found = (entry.name for entry in (files("instances") / "examples").iterdir())
    return sorted(name.removesuffix(".toml") for name in found if name.endswith(".toml"))


def example_text(name: str) -> str:
    if name not in example_names():
        raise unknown("example", name, example_names())
    return (files("instances") / "examples" / f"{name}.toml").read_text(encoding="utf-8")


def load(
    source: str | os.PathLike[str], *, encoding: str | None = None, line: int | None = None, rank: int | None = None
) -> Instance:
    """The instance in a file, on standard input ("-"), or in the example of that name.

    A file goes before an example of the same name. `line` and `rank` are for a file of basis strings.
    Raises InputError, and warns with InputWarning.
    """
    name = os.fspath(source)
    label = "standard input" if name == "-" else name
    with at(source=label):
        warn = partial(_warn, label)
        is_example = name in example_names() and not os.path.isfile(name)
        text = example_text(name) if is_example else decode(_read(name), encoding, warn)
        return _parse(text, warn, os.path.basename(name), line, rank)


def loads(text: str, *, line: int | None = None, rank: int | None = None) -> Instance:
    """The instance in this text, in any format that `load` reads."""
    if not isinstance(text, str):
        raise InputError(f"expected text, found {shown(text)}. `from_data` takes dicts, and `load` a file.")
    return _parse(text, partial(_warn, "text"), "", line, rank)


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


def _parse(text: str, warn: Callable[[str], None], file_name: str, line: int | None, rank: int | None) -> Instance:
    text = tidy(text)
    if not text.strip():
        raise InputError("the file is empty.")
    if looks_like_bases(text):
        return parse_bases(text, file_name, line, rank)
    if line is not None or rank is not None:
        raise InputError("--line and --rank are for a file of basis strings, and this is none.")
    if looks_like_json(text):
        data = parse_json(text)
    elif looks_like_an_auction(text):
        return parse_auction(text, warn)
    elif looks_like_toml(text):
        data = parse_toml(text)
    else:
        raise unreadable(f"text that begins with {shown(text.lstrip().partition(chr(10))[0].rstrip())}")
    instance = from_data(data)
    for remark in instance.system.remarks():
        warn(remark)
    return instance
