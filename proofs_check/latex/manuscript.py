"""A paper's statements, as they were read from its LaTeX source."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from instances.errors import InputError, shown, unknown


@dataclass(frozen=True)
class Statement:
    """One theorem-like environment of a paper.

    Attributes
    ----------
    name : str
        What the paper calls it, such as "Lemma 3". The number is left out where the source does not decide it.
    title : str
        The words in brackets after its name, if any.
    labels : tuple of str
        Its own labels, without those of its equations and items.
    is_result : bool
        Whether it is a theorem, lemma, proposition, claim or corollary.
    section : str
        The heading that it stands under.
    file : str
        The file in which it begins.
    line : int
        The line on which it begins.
    latex : str
        Its source on one line, with macros expanded, and without comments and labels.
    wording : str
        Its text for reading, with LaTeX between dollar signs. Each paragraph, item and display has its own line.
    id : str
        Its first label. If it has none, its name and place.
    uses : tuple of str
        The ids of the statements that its proofs refer to.
    """

    name: str
    title: str
    labels: tuple[str, ...]
    is_result: bool
    section: str
    file: str
    line: int
    latex: str
    wording: str
    id: str
    uses: tuple[str, ...]

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    @property
    def heading(self) -> str:
        return f"{self.name} ({self.title})" if self.title else self.name


@dataclass(frozen=True)
class Manuscript:
    """A paper's source. `files` starts with the main one, and `other_labels` has the place of each that names no
    statement, with the id of the statement that it stands in or helps to prove."""

    title: str
    statements: tuple[Statement, ...]
    files: tuple[str, ...]
    other_labels: Mapping[str, tuple[str, str | None]]

    @cached_property
    def labelled(self) -> dict[str, Statement]:
        return {label: statement for statement in self.statements for label in statement.labels}

    def label_in(self, claim_id: str) -> str | None:
        """The label that this id is, or is a step of. A label may itself hold a slash, so the longest counts."""
        while claim_id and claim_id not in self.labelled:
            claim_id = claim_id.rpartition("/")[0]
        return claim_id or None

    def statement_of(self, claim_id: str) -> Statement:
        """The statement that a claim is about. An id that names none raises InputError, with a suggestion."""
        if label := self.label_in(claim_id):
            return self.labelled[label]
        label = claim_id.partition("/")[0]
        if label in self.other_labels:
            place, owner = self.other_labels[label]
            step = f" For a step of its statement, write {shown(f'{owner}/{label}')}." * (owner in self.labelled)
            raise InputError(f"{shown(label)} ({place}) is not the label of a theorem-like statement.{step}")
        if not self.labelled:
            raise InputError(f"unknown label {shown(label)}: no statement of {self.files[0]} has a \\label.")
        if any("/" in known for known in self.labelled):
            label = claim_id
        error = unknown("label", label, self.labelled)
        raise InputError(f"{error.cause} An id is the \\label of a statement in {self.files[0]}, or label/step.")
