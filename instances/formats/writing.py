"""Writing files whole or not at all."""

from __future__ import annotations

import json
import os
import re
import secrets
import shutil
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
    """Write the instance as JSON, which `load` reads back."""
    write_whole(path, dumps(require_instance(instance, agents=False)))


def require_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError now, rather than after long work, if `path` has nowhere to go."""
    target = Path(path)
    if target.is_dir():
        raise InputError("cannot be written: it is a folder.", source=str(path))
    if not target.exists() and not os.access(target.parent, os.W_OK | os.X_OK):
        raise InputError("cannot be written: its folder is missing or read-only.", source=str(path))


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
