"""A paper's statements, proofs and labels as they are met, and the manuscript that they make in the end."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field

from proofs_check.latex.environments import Kind
from proofs_check.latex.manuscript import Manuscript, Statement
from proofs_check.latex.tokens import Token, spelled
from proofs_check.latex.wording import prose, wording

_LONGEST_NOTES = 600


@dataclass(eq=False)
class Draft:
    """A statement that is being read."""

    begin: Token
    kind: Kind
    number: str
    section: str
    title: list[Token]
    body: list[Token] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    has_proof: bool = False


@dataclass(eq=False)
class Part:
    """The whole paper, or a proof. Its `subjects` are what it proves. A statement is a draft, or is named by a label,
    which may come later in the paper."""

    subjects: list[Draft | str] = field(default_factory=list)
    uses: list[Draft | str] = field(default_factory=list)
    # Those that were made in it since the last heading, for a proof that does not say what it proves.
    stated: list[Draft | str] = field(default_factory=list)


@dataclass
class Outline:
    """What has been met so far. `labels` has the token of each, and the statement or proof that it stands in."""

    title: str = ""
    drafts: list[Draft] = field(default_factory=list)
    proofs: list[Part] = field(default_factory=list)
    labels: dict[str, tuple[Token, Draft | Part | None]] = field(default_factory=dict)

    def _owners(self, named: Draft | str, seen: tuple[str, ...] = ()) -> list[Draft]:
        """The statement itself. For the label of an equation, the statement that it stands in or helps to prove."""
        if isinstance(named, Draft):
            return [named] if named in self.drafts else []
        if named in seen or named not in self.labels or (holder := self.labels[named][1]) is None:
            return []
        subjects = holder.subjects if isinstance(holder, Part) else [holder]
        return [owner for subject in subjects for owner in self._owners(subject, (*seen, named))]

    def manuscript(self, files: list[str]) -> Manuscript:
        names = {draft: f"{prose(draft.kind.heading)} {draft.number}".strip() for draft in self.drafts}
        ids = {draft: (*draft.labels, f"{names[draft]} ({draft.begin.place})")[0] for draft in self.drafts}
        numbers = {label: (names[d], d.number) for d in self.drafts for label in d.labels if d.number}
        uses: dict[Draft, dict[str, None]] = {draft: {} for draft in self.drafts}
        for proof in self.proofs:
            subjects = [owner for subject in proof.subjects for owner in self._owners(subject)]
            used = [ids[owner] for named in proof.uses for owner in self._owners(named) if owner not in subjects]
            for subject in subjects:
                uses[subject] |= dict.fromkeys(used)
        statements = tuple(
            Statement(
                name=names[draft],
                title=prose(draft.title, numbers),
                labels=tuple(draft.labels),
                is_result=draft.kind.is_result,
                section=draft.section,
                file=draft.begin.source.path,
                line=draft.begin.line,
                latex=_source(draft),
                wording=wording(draft.body, numbers),
                id=ids[draft],
                uses=tuple(uses[draft]),
            )
            for draft in self.drafts
        )
        others = {
            label: (token.place, next((ids[owner] for owner in self._owners(label)), None))
            for label, (token, _) in self.labels.items()
            if not any(label in draft.labels for draft in self.drafts)
        }
        return Manuscript(self.title, statements, tuple(files), others)


def _source(draft: Draft) -> str:
    """Its text, and as a comment whatever else can change its meaning."""
    title = f"[{spelled(draft.title)}] " if draft.title else ""
    notes = "; ".join(dict.fromkeys(token.text for token in draft.body if token.kind == "definition"))
    if len(notes) > _LONGEST_NOTES:
        notes = f"its macros have the digest {hashlib.sha256(notes.encode()).hexdigest()[:16]}"
    return title + spelled(draft.body) + f" % {notes}" * bool(notes)
