"""A user's own code, named on the command line as FILE.py:NAME."""

import os
import pkgutil
import re
import runpy
import sys
import traceback
from typing import Any

import verify
from instances import InputError, System
from instances.errors import at, unknown

_loaded: set[str] = set()


def _import_from(folder: str) -> None:
    """Put the folder first, as `python FILE` does, unless it would hide the toolkit or Python's own modules."""
    from verify.work.packing import is_foreign

    hides = any(not is_foreign(module.name) for module in pkgutil.iter_modules([folder]))
    sys.path.insert(len(sys.path) if hides else 0, folder)


def _from_file(reference: str, shipped: tuple[str, ...] = ()) -> Any:
    path, _, name = reference.rpartition(":")
    if not path:
        error = unknown("name", reference, shipped)
        raise InputError(f"{error.cause} Your own is written FILE.py:NAME.")
    with at(source=path):
        if not os.path.isfile(path):
            raise InputError("there is no such file.")
        _loaded.add(path)
        _import_from(os.path.dirname(os.path.abspath(path)))
        defined = {key: value for key, value in runpy.run_path(path).items() if callable(value)}
        if name not in defined:
            raise unknown("function", name, defined)
    return defined[name]


def function_named(reference: str | None) -> Any:
    """The function FILE.py:NAME, or None for None."""
    return None if reference is None else _from_file(reference)


def blame(error: BaseException) -> str | None:
    """The last line of the user's own files that the error passed through, here or in a worker."""
    frames = re.findall(r'File "(.+)", line (\d+)', "".join(traceback.format_exception(error)))
    return next((f"{path}, line {line}" for path, line in reversed(frames) if path in _loaded), None)


def algorithm_named(reference: str | None) -> Any:
    from verify.online.classics import CLASSICS
    from verify.online.selection import algorithm_from

    if reference is None:
        return None
    if reference.endswith((".json", ".json.gz")):
        return verify.check_certificate(reference).algorithm
    found = CLASSICS.get(reference.replace("_", "-")) or _from_file(reference, tuple(CLASSICS))
    with at(source=reference):
        return algorithm_from(found)


def built_for(reference: str, system: System) -> Any:
    """What FILE.py:NAME makes of the system, or the certifier with the least k."""
    from verify.online.rules import require_parameters

    if reference == "least":
        return verify.least_k(system).certifier
    found = _from_file(reference, ("least",))
    with at(source=reference):
        require_parameters(found, "it", "system")
    built = found(system)
    if not isinstance(built, verify.Certifier | verify.Sampler):
        raise InputError("it must return a Certifier or a Sampler.", source=reference)
    return built


def sampler_named(reference: str | None, system: System) -> Any:
    built = None if reference is None else built_for(reference, system)
    return verify.sampler_for(built) if isinstance(built, verify.Certifier) else built
