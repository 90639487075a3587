"""A titled list of claims, with what each rests on: the shipped paper's, or those of a user's file."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from instances.errors import InputError, shown, unknown
from proofs_check.evidence import Claim
from proofs_check.latex.manuscript import Manuscript, Statement


@dataclass(frozen=True)
class Paper:
    """The claims about one paper, under their headings.

    Attributes
    ----------
    source : str
        Its authors.
    caveat : str
        A remark that goes with every repair.
    figures : callable or None
        It takes a ledger, and gives pairs of a matplotlib figure and its caption.
    file : str or None
        The claims file, if they are a user's.
    rests_on : mapping
        For an id, those that its argument uses, besides its steps and what the manuscript's proofs refer to.
    manuscript : Manuscript or None
        The statements of its LaTeX source, if the claims file names one.
    placeholders : tuple of str
        The ids of claims that are still to be written.
    """

    title: str
    sections: Mapping[str, Sequence[Claim]]
    source: str = ""
    caveat: str = ""
    figures: Callable[[Any], Iterable[tuple[Any, str]]] | None = None
    file: str | None = None
    rests_on: Mapping[str, Sequence[str]] = field(default_factory=dict)
    manuscript: Manuscript | None = None
    placeholders: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        ids = [claim.id for claims in self.sections.values() for claim in claims]
        if not ids and not self.placeholders:
            raise InputError("CLAIMS is empty, and an empty check is no check.")
        # LaTeX tells lem:A from lem:a.
        for name, count in Counter(ids if self.manuscript else map(str.casefold, ids)).items():
            if count > 1:
                raise InputError(f"{count} claims have the id {shown(name)}.")
        for name in (*ids, *self.placeholders):
            self.statement_of(name)
        known = [*ids, *self.placeholders, *(self.manuscript.labelled if self.manuscript else ())]
        for name in (name for whole, parts in self.rests_on.items() for name in (whole, *parts)):
            if name not in known:
                raise unknown("claim in RESTS_ON:", name, known)

    @cached_property
    def claims(self) -> dict[str, Claim]:
        return {claim.id: claim for claims in self.sections.values() for claim in claims}

    def statement_of(self, name: str) -> Statement | None:
        """The manuscript's statement that this claim is about."""
        return self.manuscript.statement_of(name) if self.manuscript else None

    @cached_property
    def claims_about(self) -> dict[Statement, list[str]]:
        """The ids of the claims about each statement, in the manuscript's order. Definitions and remarks are left out,
        unless they have a claim or a proof that uses something."""
        about: dict[Statement, list[str]] = {own: [] for own in self.manuscript.statements} if self.manuscript else {}
        for name in self.claims:
            if statement := self.statement_of(name):
                about[statement].append(name)
        named = {self.statement_of(name) for whole, parts in self.rests_on.items() for name in (whole, *parts)}
        return {own: names for own, names in about.items() if names or own.is_result or own.uses or own in named}

    def id_of(self, statement: Statement) -> str:
        """The id that stands for a whole statement: the one of its labels that has a claim, or else its own."""
        return next((label for label in statement.labels if label in self.claims), statement.id)

    @cached_property
    def _arguments(self) -> dict[str, list[str]]:
        below: dict[str, list[str]] = {name: [] for name in self.claims}
        own = [name for name, claim in self.claims.items() if not claim.ours]
        for name in own:
            whole = name.rpartition("/")[0]
            if whole in below and self.statement_of(whole) is self.statement_of(name):
                below[whole].append(name)
        ids = {name: self.id_of(one) for one in self.claims_about for name in (one.id, *one.labels)}
        for statement, names in self.claims_about.items():
            steps = [name for name in names if name in own and name != self.id_of(statement)]
            below[self.id_of(statement)] = [*steps, *(ids[used] for used in statement.uses if used in ids)]
        for whole, parts in self.rests_on.items():
            below.setdefault(ids.get(whole, whole), []).extend(ids.get(part, part) for part in parts)
        return below

    def below(self, name: str) -> list[str]:
        """What the paper's argument for this claim or statement rests on: its steps, and what its proof uses."""
        return list(dict.fromkeys(self._arguments.get(name, ())))

    def section_of(self, name: str) -> str:
        return next((title for title, claims in self.sections.items() if any(c.id == name for c in claims)), "")

    def matching(self, patterns: Iterable[str]) -> list[str]:
        """The ids that fit any of these patterns, in the claims' order."""
        wanted: set[str] = set()
        for pattern in map(str.strip, patterns):
            found = [name for name in self.claims if fnmatchcase(name.casefold(), pattern.casefold())]
            if not found and (
                pattern in self.placeholders or (self.manuscript and pattern in self.manuscript.labelled)
            ):
                raise InputError(f"{shown(pattern)} has no claim of its own to judge.")
            if not found and pattern != "*":
                raise unknown("claim", pattern, self.claims)
            wanted.update([pattern] if pattern in self.claims else found)
        return [name for name in self.claims if name in wanted]

    def replay(self, name: str, thorough: bool) -> str:
        """The command that judges this claim again, from the same folder."""
        return self.command(*["--thorough"] * thorough, name)

    def command(self, *words: str) -> str:
        return shlex.join(["proofs-check", *(["--claims", self.file] if self.file else []), *words])
