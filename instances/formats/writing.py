"""Writing files whole or not at all."""

from __future__ import annotations

import json
import os
import re
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.instance import Instance, require_instance


def dumps(instance: Instance, *, ascii_only: bool = False) -> str:
    """The instance as JSON text, laid out for reading. ASCII survives any terminal's encoding, and cannot steer it."""
    text = laid_out(instance.to_data())
    return re.sub(r"[^\0-~]", lambda match: json.dumps(match[0])[1:-1], text) if ascii_only else text


def laid_out(data: Any) -> str:
    return _layout(data, 0) + "\n"


def _layout(data: Any, depth: int) -> str:
    flat = json.dumps(data, ensure_ascii=False)
    if not isinstance(data, dict | list) or (depth and len(flat) + 2 * depth <= 100):
        return flat
    indent = "  " * (depth + 1)
    if isinstance(data, dict):
        lines = [f"{_layout(key, 1)}: {_layout(value, depth + 1)}" for key, value in data.items()]
    else:
        lines = [_layout(item, depth + 1) for item in data]
    return f"{flat[0]}\n" + ",\n".join(indent + line for line in lines) + f"\n{indent[2:]}{flat[-1]}"


def save(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write an instance as a JSON file, which `load` reads back.

    The file is written whole or not at all.

    Parameters
    ----------
    instance : Instance
        What to write. It may have a parameter, or no agents.
    path : str or path
        Where to write it. A file that is there is replaced.

    Raises
    ------
    InputError
        If the file cannot be written, or the system is given by a Python function.

    Examples
    --------
    >>> import instances, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(instances.load("triangle"), f"{folder}/copy.json")
    ...     len(instances.load(f"{folder}/copy.json").agents)
    3
    """
    write_whole(path, dumps(require_instance(instance, agents=False)))


def require_writable(path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str] | int] = ()) -> None:
    """Raise InputError now, rather than after long work, if `path` has nowhere to go or is one of the `inputs`.

    An input is a path or a file descriptor. A link or another spelling counts as the file that it leads to.
    """
    target = Path(path)
    for source in inputs:
        if _is_same_file(target, source):
            raise InputError("it is also an input, and would be overwritten. Choose another file.", source=str(path))
    if target.is_dir():
        raise InputError("cannot be written: it is a folder.", source=str(path))
    if not target.exists() and not os.access(target.parent, os.W_OK | os.X_OK):
        raise InputError("cannot be written: its folder is missing or read-only.", source=str(path))


def _is_same_file(target: Path, source: str | os.PathLike[str] | int) -> bool:
    try:
        return target.is_file() and os.path.samestat(target.stat(), os.stat(source))
    except (OSError, ValueError):
        return False


def write_whole(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one as it was."""
    raw = content.encode() if isinstance(content, str) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(raw)  # A pipe or a device must not be replaced by a file.
        else:
            _replace(Path(path).resolve(), raw)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}.", source=str(path)) from None


def _replace(target: Path, raw: bytes) -> None:
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with open(draft, "xb") as file:
            file.write(raw)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
