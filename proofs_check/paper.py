"""A titled list of claims: the shipped paper's, or those of a user's file."""

from __future__ import annotations

import os
import re
import runpy
import shlex
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from instances.errors import InputError, at, shown, unknown
from proofs_check.evidence import Claim, explained


@dataclass(frozen=True)
class Paper:
    """`source` names the authors, and `caveat` goes with every repair. `figures` takes a ledger, and gives pairs of a
    matplotlib figure and its caption. `file` is where a user's claims came from."""

    title: str
    sections: Mapping[str, Sequence[Claim]]
    source: str = ""
    caveat: str = ""
    figures: Callable[[Any], Iterable[tuple[Any, str]]] | None = None
    file: str | None = None
    rests_on: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        counts = Counter(claim.id.casefold() for claims in self.sections.values() for claim in claims)
        if not counts:
            raise InputError("CLAIMS is empty, and an empty check is no check.")
        for name, count in counts.items():
            if count > 1:
                raise InputError(f"{count} claims have the id {shown(name)}.")
        for name in (name for whole, parts in self.rests_on.items() for name in (whole, *parts)):
            if name not in self.claims:
                raise unknown("claim in RESTS_ON:", name, self.claims)

    @cached_property
    def claims(self) -> dict[str, Claim]:
        return {claim.id: claim for claims in self.sections.values() for claim in claims}

    def section_of(self, name: str) -> str:
        return next((title for title, claims in self.sections.items() if any(c.id == name for c in claims)), "")

    def below(self, name: str) -> list[str]:
        """What the paper's argument for this claim rests on: its own steps, and the claims that it names."""
        steps = (c.id for c in self.claims.values() if c.id.rpartition("/")[0] == name and not c.ours)
        return [*steps, *self.rests_on.get(name, ())]

    def matching(self, patterns: Iterable[str]) -> list[str]:
        wanted: set[str] = set()
        for pattern in patterns:
            found = [name for name in self.claims if fnmatchcase(name.casefold(), pattern.strip().casefold())]
            if not found:
                raise unknown("claim", pattern, self.claims)
            wanted.update(found)
        return [name for name in self.claims if name in wanted]

    def replay(self, name: str, thorough: bool) -> str:
        """The command that judges this claim again, from the same folder."""
        own = ["--claims", self.file] if self.file else []
        return shlex.join(["proofs-check", *own, *["--thorough"] * thorough, name])


def _run(path: str) -> dict[str, Any]:
    if not os.path.isfile(path):
        raise InputError("there is no such file.")
    if (folder := os.path.dirname(os.path.abspath(path))) not in sys.path:
        sys.path.append(folder)
    try:
        return runpy.run_path(path)
    except SystemExit:
        raise InputError("it calls exit(), so no claim was judged.") from None
    except Exception as error:
        raise InputError(explained(error, path)) from error


def read_paper(path: str | os.PathLike[str]) -> Paper:
    """Run a Python file, and take its CLAIMS: a list, or a dict from headings to lists.

    Its title is TITLE, or else the first line of its docstring, or else its name.
    """
    path = os.fspath(path)
    with at(source=path):
        names = _run(path)
        if "CLAIMS" not in names:
            raise InputError("it defines no CLAIMS, the list of claims to judge.")
        listed = names["CLAIMS"]
        sections = {}
        for heading, claims in (listed if isinstance(listed, Mapping) else {"": listed}).items():
            if not isinstance(claims, Iterable) or isinstance(claims, str):
                raise InputError(f"CLAIMS must be a list of claims, not {type(claims).__name__}.")
            sections[str(heading)] = list(claims)
            for place, claim in enumerate(sections[str(heading)]):
                if not isinstance(claim, Claim):
                    raise InputError(f"{shown(claim)} is not a claim. Use Claim or formula.", ("CLAIMS", place))
        rests_on = names.get("RESTS_ON", {})
        if not isinstance(rests_on, Mapping) or not all(isinstance(own, list | tuple) for own in rests_on.values()):
            raise InputError("RESTS_ON must be a dict from an id to a list of ids.")
        summary = re.sub(r"\.?(\n.*)?$", "", (names.get("__doc__") or "").strip(), count=1, flags=re.DOTALL)
        title = str(names.get("TITLE") or summary or os.path.basename(path))
        return Paper(title, sections, str(names.get("SOURCE", "")), file=path, rests_on=rests_on)
