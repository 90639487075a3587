"""The statements of a paper, the proofs of each, and what those proofs refer to."""

from __future__ import annotations

import os
import re
import warnings

from instances.errors import InputError, InputWarning, shown
from proofs_check.latex.environments import Environments, Kind
from proofs_check.latex.expansion import Expansion
from proofs_check.latex.manuscript import Manuscript
from proofs_check.latex.outline import Draft, Outline, Part
from proofs_check.latex.titles import proved_by_heading, proved_by_opening, proved_by_title, restated
from proofs_check.latex.tokens import Stream, Token, key_values, spelled
from proofs_check.latex.wording import REFERENCES, prose, referred_to

_HEADINGS = (r"\chapter", r"\section", r"\subsection", r"\subsubsection", r"\paragraph", r"\subparagraph")
_PROOF = re.compile(r".*proof.*|pf\*?|beweis|preuve", re.IGNORECASE)
# Environments that number nothing, so that a label inside them still names the statement.
_UNNUMBERED = re.compile(r"center|flush\w+|quot\w+|itemize|description|minipage|small|em|\w+\*")
_OPENING_TOKENS = 120


class _Reader:
    """Reads the expanded tokens once. `_open` has each open environment, with its statement or proof."""

    def __init__(self, path: str) -> None:
        self._environments = Environments()
        self._expansion = Expansion(path, self._environments.read_package)
        self._stream = Stream(self._expansion)
        self._outline, self._section = Outline(), ""
        self._open: list[tuple[Token, Draft | Part | None]] = []
        self._paper = Part()
        # The headings above this point that read "Proof of …", each with its level.
        self._headed: list[tuple[int, Part]] = []
        self._restating: dict[str, Draft] = {}

    def read(self) -> Manuscript:
        for token in self._stream:
            if token.kind == "command":
                self._environments.read(token, self._stream)
            if token.kind == "begin":
                self._begin(token)
            elif token.kind == "end":
                self._end(token)
            elif token.kind == "command":
                self._command(token)
            else:
                self._write(token)
        self._close(0)
        return self._outline.manuscript(self._expansion.files)

    @property
    def _statement(self) -> Draft | None:
        inner = next((content for _, content in reversed(self._open) if content), None)
        return inner if isinstance(inner, Draft) else None

    @property
    def _proof(self) -> Part | None:
        parts = [*(part for _, part in self._headed), *(part for _, part in self._open if isinstance(part, Part))]
        return parts[-1] if parts else None

    @property
    def _part(self) -> Part:
        return next((part for _, part in reversed(self._open) if isinstance(part, Part)), self._paper)

    def _write(self, *tokens: Token) -> None:
        if self._open and (statement := self._statement):
            statement.body += tokens

    def _command(self, token: Token) -> None:
        stream = self._stream
        if token.text == r"\label":
            stream.optional()
            self._label(stream.word(), token)
        elif token.text in REFERENCES:
            labels = referred_to(token, stream)
            self._write(token, *token.beside("{", *",".join(labels), "}"))
            if proof := self._proof:
                proof.uses += labels
        elif token.text in _HEADINGS:
            self._heading(token)
        elif token.text == r"\title":
            stream.optional()
            self._outline.title = prose(stream.argument())
        elif token.text == r"\proof":
            self._begin_proof(token)
        elif token.text in (r"\endproof", r"\qed") and self._open and self._open[-1][0].text == r"\proof":
            self._open.pop()
        elif token.text in self._restating:
            self._part.stated.append(self._restating[token.text])
        else:
            self._write(token)

    def _heading(self, token: Token) -> None:
        is_numbered, _, title = not self._stream.take("*"), self._stream.optional(), self._stream.argument()
        level = _HEADINGS.index(token.text)
        if is_numbered:
            self._environments.step(token.text[1:])
        if level <= 1:
            self._section = prose(title)
        self._headed = [(own, part) for own, part in self._headed if own < level]
        if subjects := proved_by_heading(title):
            self._outline.proofs.append(Part([*subjects]))
            self._headed.append((level, self._outline.proofs[-1]))
            self._paper.stated.clear()
        self._stream.push(title)

    def _label(self, label: str, token: Token) -> None:
        numbered = [content for begin, content in self._open if content or not _UNNUMBERED.fullmatch(begin.text)]
        if numbered and isinstance(statement := numbered[-1], Draft) and label not in statement.labels:
            statement.labels.append(label)
        if label in self._outline.labels:
            cause = (
                f"the label {shown(label)} is used again. It first stands at {self._outline.labels[label][0].place}."
            )
            if any(label in draft.labels for draft in self._outline.drafts):
                raise token.error(cause)
            warnings.warn(str(token.error(cause)), InputWarning, stacklevel=1)
        self._outline.labels.setdefault(label, (token, self._statement or self._proof))

    def _begin(self, token: Token) -> None:
        stream, name = self._stream, token.text
        if name.rstrip("*") == "restatable":
            title, inner, command = stream.optional(), stream.word(), stream.word()
            kind = self._environments.kind(token._replace(text=inner))
            if kind is None:
                raise token.error(f"{shown(inner)} is not a theorem-like environment that the paper declares.")
            self._restating[f"\\{command}"] = self._begin_statement(token, kind, title or [])
        elif kind := self._environments.kind(token):
            self._begin_statement(token, kind, stream.optional() or [])
        elif name.startswith("rep") and self._environments.kind(token._replace(text=name[3:])) and stream.take("{"):
            # The usual home-made way to repeat a theorem: \begin{reptheorem}{label}.
            stream.push(token.beside("{"))
            self._part.stated.append(stream.word())
            self._open.append((token, None))
        elif _PROOF.fullmatch(name):
            self._begin_proof(token)
        else:
            if name == "appendices":
                self._environments.start_appendix()
            self._write(token)
            self._open.append((token, None))

    def _begin_statement(self, token: Token, kind: Kind, title: list[Token]) -> Draft:
        if (outer := self._statement) and not outer.kind.is_declared and outer.begin.place == token.place:
            # An environment of the author's with a usual name, which only wraps this one.
            self._forget(outer)
            self._open = [(begin, None if content is outer else content) for begin, content in self._open]
        labels, options = [], key_values(title)
        if kind.label_prefix is not None:
            title, labels = self._stream.argument(), [kind.label_prefix + own for own in [self._stream.word()] if own]
        elif options.keys() & {"name", "label", "restate", "note"} and all(options.values()):
            title, labels = options.get("name") or options.get("note", []), [spelled(options.get("label", ()))]
        number = self._environments.next_number(kind, self._expansion.macros.ever_defined)
        draft = Draft(token, kind, number, self._section, [])
        self._outline.drafts.append(draft)
        self._part.stated.append(draft)
        if proof := self._proof:
            proof.uses.append(draft)
        self._open.append((token, draft))
        if options.get("restate"):
            self._restating["\\" + spelled(options["restate"])] = draft
        for part in (stream := Stream(title)):
            if part.text == r"\label":
                labels.append(stream.word())
            else:
                draft.title.append(part)
        for label in filter(None, labels):
            self._label(label, token)
        return draft

    def _begin_proof(self, token: Token) -> None:
        title = self._stream.optional()
        opening = self._opening()
        self._stream.push([*(title or ()), *opening])
        subjects: list[Draft | str] = [*(proved_by_title(title or []) or proved_by_opening(opening))]
        if not subjects and not (opening and opening[0].kind == "begin" and _PROOF.fullmatch(opening[0].text)):
            subjects = self._awaiting_proof()
        for subject in subjects:
            if isinstance(subject, Draft):
                subject.has_proof = True
        self._outline.proofs.append(Part(subjects))
        self._open.append((token, self._outline.proofs[-1]))

    def _opening(self) -> list[Token]:
        """The first words ahead, up to the end of a group."""
        tokens: list[Token] = []
        depth = 0
        for token in self._stream:
            tokens.append(token)
            depth += token.is_character("{") - token.is_character("}")
            if token.kind == "end" or (depth <= 0 and len(tokens) > _OPENING_TOKENS and token.kind == "space"):
                break
        return tokens

    def _awaiting_proof(self) -> list[Draft | str]:
        """What a proof without a title proves: the last statement, or the one before a definition or a remark."""
        if statement := self._statement:
            return [statement]
        parts = [self._paper, *(part for _, part in self._open if isinstance(part, Part))]
        while len(parts) > 1 and not (parts[-1].stated or parts[-1].subjects):
            parts.pop()  # It only wraps this proof.
        stated = parts[-1].stated
        provable = [own for own in stated if isinstance(own, str) or own.kind.expects_proof]
        if provable and not (isinstance(provable[-1], Draft) and provable[-1].has_proof):
            return provable[-1:]
        if parts[-1].subjects or self._headed:
            return parts[-1].subjects or self._headed[-1][1].subjects
        return stated[-1:]

    def _end(self, token: Token) -> None:
        names = [begin.text for begin, _ in self._open]
        if token.text in names:
            depth = len(names) - 1 - names[::-1].index(token.text)
            self._close(depth + 1)
            _, content = self._open.pop()
            if content is None:
                self._write(token)
            elif isinstance(content, Draft) and not content.labels:
                self._note_restatement(content)

    def _close(self, depth: int) -> None:
        for begin, content in self._open[depth:]:
            if content is not None and begin.kind == "begin":
                raise begin.error(rf"\begin{{{begin.text}}} is never ended.")
        del self._open[depth:]

    def _forget(self, draft: Draft) -> None:
        self._outline.drafts.remove(draft)
        self._part.stated.remove(draft)

    def _note_restatement(self, draft: Draft) -> None:
        """A copy headed "Theorem 1, restated" is no new statement. A change in it is one in the original."""
        label = restated(draft.kind.heading, draft.title)
        if original := next((own for own in self._outline.drafts if label in own.labels), None):
            self._forget(draft)
            self._part.stated.append(original)
            original.body.append(draft.begin._replace(kind="definition", text=f"restated as {spelled(draft.body)}"))


def read_manuscript(path: str | os.PathLike[str]) -> Manuscript:
    """The statements of the paper whose main file this is. A fault in it raises InputError, with its file and line."""
    path = os.fspath(path)
    if not os.path.isfile(path):
        raise InputError("there is no such file.", source=path)
    return _Reader(path).read()
