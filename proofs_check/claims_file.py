"""Running a user's claims file, and reading the paper that it names."""

from __future__ import annotations

import os
import pkgutil
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from instances.errors import InputError, InputWarning, at, shown
from proofs_check.claims import PAPER
from proofs_check.evidence import STOPS_THE_RUN, Claim, Placeholder, explained
from proofs_check.latex.manuscript import Manuscript
from proofs_check.latex.structure import read_manuscript
from proofs_check.paper import Paper
from proofs_check.written.source import run_as_written
from verify.work.packing import is_foreign


@contextmanager
def opened(path: str | os.PathLike[str] | None) -> Iterator[Paper]:
    """The claims of this file, or the shipped ones. Inside the block, the modules beside the file can be imported."""
    if path is None:
        yield PAPER
        return
    folder = os.path.dirname(os.path.abspath(path))
    # First, as under `python FILE`, unless it would hide the toolkit or Python's own modules.
    beside = {module.name for module in pkgutil.iter_modules([folder])}
    hides, imported = not all(map(is_foreign, beside)), set(sys.modules)
    is_new = not (hides and folder in sys.path)
    if is_new:
        sys.path.insert(len(sys.path) if hides else 0, folder)
    try:
        yield _read(os.fspath(path))
    finally:
        if is_new:
            with suppress(ValueError):
                sys.path.remove(folder)
        # So that the next run judges them as they are then, and another file can have its own of the same name.
        for name in set(sys.modules) - imported:
            top, file = name.partition(".")[0], getattr(sys.modules[name], "__file__", None) or ""
            if top in beside - imported and is_foreign(top) and file.startswith(os.path.join(folder, top)):
                del sys.modules[name]


def _run(path: str) -> dict[str, Any]:
    """The names that the file defines, with CLAIMS as a dict from headings to lists."""
    if not os.path.isfile(path):
        raise InputError("there is no such file.")
    try:
        names = run_as_written(path)
        if "CLAIMS" not in names:
            raise InputError("it defines no CLAIMS, the list of claims to judge.")
        # A generator runs only now, and is the user's code too.
        listed = names["CLAIMS"] if isinstance(names["CLAIMS"], Mapping) else {"": names["CLAIMS"]}
        return names | {"CLAIMS": {str(heading): _listed(claims) for heading, claims in listed.items()}}
    except STOPS_THE_RUN:
        raise
    except BaseException as error:
        raise InputError(explained(error, path)) from error


def _listed(claims: Any) -> list[Any]:
    if not isinstance(claims, Iterable) or isinstance(claims, str):
        raise InputError(f"CLAIMS must be a list of claims, not {type(claims).__name__}.")
    return list(claims)


def _manuscript(named: Any, claims_path: str) -> Manuscript | None:
    if named is None or isinstance(named, Paper):
        return None
    name = os.fspath(named) if isinstance(named, str | os.PathLike) else ""
    path = os.path.normpath(os.path.join(os.path.dirname(claims_path), name))
    for source in (path, f"{path}.tex"):
        if name and os.path.isfile(source) and not source.lower().endswith(".pdf"):
            return read_manuscript(source)
    if name.lower().endswith((".tex", ".ltx")):
        raise InputError(f"PAPER is {shown(name)}, and there is no file {path}.")
    # Older claims files were free to use the name for anything, such as a citation.
    cause = f"PAPER is {shown(name or named)}, which is no LaTeX file, so the claims are not compared with a paper."
    warnings.warn(f"{claims_path}: {cause}", InputWarning, stacklevel=1)
    return None


def _read(path: str) -> Paper:
    with at(source=path):
        names = _run(path)
        for claims in names["CLAIMS"].values():
            for place, claim in enumerate(claims):
                if not isinstance(claim, Claim | Placeholder):
                    raise InputError(f"{shown(claim)} is not a claim. Use Claim or formula.", ("CLAIMS", place))
        sections = {heading: [c for c in own if isinstance(c, Claim)] for heading, own in names["CLAIMS"].items()}
        written = {claim.id for claims in sections.values() for claim in claims}
        waiting = (claim.id for claims in names["CLAIMS"].values() for claim in claims if claim.id not in written)
        rests_on = names.get("RESTS_ON", {})
        if not isinstance(rests_on, Mapping) or not all(isinstance(own, list | tuple) for own in rests_on.values()):
            raise InputError("RESTS_ON must be a dict from an id to a list of ids.")
        manuscript = _manuscript(names.get("PAPER"), path)
        summary = re.sub(r"\.?(\n.*)?$", "", (names.get("__doc__") or "").strip(), count=1, flags=re.DOTALL)
        return Paper(
            str(names.get("TITLE") or summary or (manuscript and manuscript.title) or os.path.basename(path)),
            sections,
            str(names.get("SOURCE", "")),
            file=path,
            rests_on=rests_on,
            manuscript=manuscript,
            placeholders=tuple(dict.fromkeys(waiting)),
        )
