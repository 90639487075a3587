"""Finding the statements of a paper, the proofs of each, and what those proofs refer to."""

from __future__ import annotations

import os
import re
import warnings
from dataclasses import dataclass, field

from instances.errors import InputError, InputWarning, shown
from proofs_check.latex.environments import Environments, Kind
from proofs_check.latex.expansion import Expansion
from proofs_check.latex.manuscript import Manuscript, Statement
from proofs_check.latex.tokens import Stream, Token, key_values, spelled
from proofs_check.latex.wording import REFERENCES, prose, referred_to, wording

_HEADINGS = (r"\chapter", r"\section", r"\subsection", r"\subsubsection", r"\paragraph", r"\subparagraph")
_PROOF = re.compile(r".*proof.*|pf\*?|beweis|preuve", re.IGNORECASE)
# Environments that number nothing, so that a label inside them still names the statement.
_UNNUMBERED = re.compile(r"center|flush\w+|quot\w+|itemize|description|minipage|small|em|\w+\*")
_PROOF_OF = re.compile(r"\W*(\w+ ){0,3}(proofs?|proving)\b[^.]*?@", re.IGNORECASE)
_OPENS_AS_PROOF_OF = re.compile(r"\W*((\w+ )?proof( sketch)?\W*(of|for)|of) (\w+\.? ?){0,2}@", re.IGNORECASE)
_RESTATES = re.compile(r".*\b(restate|repeat|again).*|\W*(\w+ ?)?@\W*", re.IGNORECASE)
_WHAT_IT_ASSUMES = re.compile(r"\b(using|assuming|given|from|via|by|with|modulo)\b", re.IGNORECASE)
_OPENING_TOKENS = 120


@dataclass(eq=False)
class _Draft:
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
class _Part:
    """The whole paper, or a proof. Its `subjects` are what it proves. A statement is a draft, or is named by a label,
    which may come later in the paper."""

    subjects: list[_Draft | str] = field(default_factory=list)
    uses: list[_Draft | str] = field(default_factory=list)
    # Those that were made in it since the last heading, for a proof that does not say what it proves.
    stated: list[_Draft | str] = field(default_factory=list)


def _masked(tokens: list[Token]) -> tuple[str, list[list[str]]]:
    """The words, with @ for each reference, and the labels of each."""
    stream, words, labels = Stream(tokens), [], []
    for token in stream:
        if token.text in REFERENCES and token.kind == "command":
            labels.append(referred_to(token, stream))
            words.append("@")
        elif token.kind in ("character", "space") or token.text == "\\ ":
            words.append({"~": " ", "\\ ": " ", "{": "", "}": "", "@": ""}.get(token.text, token.text))
    return " ".join("".join(words).split()), labels


def _named_in(title: list[Token]) -> list[_Draft | str]:
    """What a title such as "Proof of Theorems 1 and 2, assuming Lemma 3" says is proved."""
    words, labels = _masked(title)
    return [label for own in labels[: _WHAT_IT_ASSUMES.split(words)[0].count("@")] for label in own]


class _Reader:
    def __init__(self, path: str) -> None:
        self._expansion, self._environments = Expansion(path), Environments()
        self._stream = Stream(self._expansion)
        self._title, self._section = "", ""
        self._drafts: list[_Draft] = []
        self._open: list[tuple[Token, _Draft | _Part | None]] = []
        self._paper = _Part()
        self._proofs: list[_Part] = []
        # The headings above this point that read "Proof of …", each with its level.
        self._headed: list[tuple[int, _Part]] = []
        self._labels: dict[str, tuple[Token, _Draft | _Part | None]] = {}
        self._restating: dict[str, _Draft] = {}

    def read(self) -> Manuscript:
        for token in self._stream:
            if token.kind == "command":
                self._environments.read(token, self._stream)
            if token.source.is_package:
                continue
            if token.kind == "begin":
                self._begin(token)
            elif token.kind == "end":
                self._end(token)
            elif token.kind == "command":
                self._command(token)
            else:
                self._write(token)
        self._close(0)
        return self._manuscript()

    @property
    def _statement(self) -> _Draft | None:
        inner = next((content for _, content in reversed(self._open) if content), None)
        return inner if isinstance(inner, _Draft) else None

    @property
    def _proof(self) -> _Part | None:
        parts = [*(part for _, part in self._headed), *(part for _, part in self._open if isinstance(part, _Part))]
        return parts[-1] if parts else None

    @property
    def _part(self) -> _Part:
        return next((part for _, part in reversed(self._open) if isinstance(part, _Part)), self._paper)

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
            self._title = prose(stream.argument())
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
        if _PROOF_OF.match(_masked(title)[0]) and (subjects := _named_in(title)):
            self._proofs.append(_Part(subjects))
            self._headed.append((level, self._proofs[-1]))
            self._paper.stated.clear()
        self._stream.push(title)

    def _label(self, label: str, token: Token) -> None:
        numbered = [content for begin, content in self._open if content or not _UNNUMBERED.fullmatch(begin.text)]
        if numbered and isinstance(statement := numbered[-1], _Draft) and label not in statement.labels:
            statement.labels.append(label)
        if label in self._labels:
            cause = f"the label {shown(label)} is used again. It first stands at {self._labels[label][0].place}."
            if any(label in draft.labels for draft in self._drafts):
                raise token.error(cause)
            warnings.warn(str(token.error(cause)), InputWarning, stacklevel=1)
        self._labels.setdefault(label, (token, self._statement or self._proof))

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

    def _begin_statement(self, token: Token, kind: Kind, title: list[Token]) -> _Draft:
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
        draft = _Draft(token, kind, number, self._section, [])
        self._drafts.append(draft)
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
        words, labels = _masked(opening)
        subjects = _named_in(title or []) or ([*labels[0]] if _OPENS_AS_PROOF_OF.match(words) else [])
        if not subjects and not (opening and opening[0].kind == "begin" and _PROOF.fullmatch(opening[0].text)):
            subjects = self._awaiting_proof()
        for subject in subjects:
            if isinstance(subject, _Draft):
                subject.has_proof = True
        self._proofs.append(_Part(subjects))
        self._open.append((token, self._proofs[-1]))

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

    def _awaiting_proof(self) -> list[_Draft | str]:
        """What a proof without a title proves: the last statement, or the one before a definition or a remark."""
        if statement := self._statement:
            return [statement]
        parts = [self._paper, *(part for _, part in self._open if isinstance(part, _Part))]
        while len(parts) > 1 and not (parts[-1].stated or parts[-1].subjects):
            parts.pop()  # It only wraps this proof.
        stated = parts[-1].stated
        provable = [own for own in stated if isinstance(own, str) or own.kind.expects_proof]
        if provable and not (isinstance(provable[-1], _Draft) and provable[-1].has_proof):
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
            elif isinstance(content, _Draft) and not content.labels:
                self._note_restatement(content)

    def _close(self, depth: int) -> None:
        for begin, content in self._open[depth:]:
            if content is not None and begin.kind == "begin":
                raise begin.error(rf"\begin{{{begin.text}}} is never ended.")
        del self._open[depth:]

    def _forget(self, draft: _Draft) -> None:
        self._drafts.remove(draft)
        self._part.stated.remove(draft)

    def _note_restatement(self, draft: _Draft) -> None:
        """A copy headed "Theorem 1, restated" is no new statement. A change in it is one in the original."""
        words, labels = _masked(draft.title)
        named = _masked(draft.kind.heading)[1] or (labels if _RESTATES.fullmatch(words) else [])
        label = named[0][0] if named and named[0] else None
        if original := next((own for own in self._drafts if label in own.labels), None):
            self._forget(draft)
            self._part.stated.append(original)
            original.body.append(draft.begin._replace(kind="definition", text=f"restated as {spelled(draft.body)}"))

    def _owners(self, named: _Draft | str, seen: tuple[str, ...] = ()) -> list[_Draft]:
        """The statement itself. For the label of an equation, the statement that it stands in or helps to prove."""
        if isinstance(named, _Draft):
            return [named] if named in self._drafts else []
        if named in seen or named not in self._labels or (holder := self._labels[named][1]) is None:
            return []
        subjects = holder.subjects if isinstance(holder, _Part) else [holder]
        return [owner for subject in subjects for owner in self._owners(subject, (*seen, named))]

    def _manuscript(self) -> Manuscript:
        names = {draft: f"{prose(draft.kind.heading)} {draft.number}".strip() for draft in self._drafts}
        ids = {draft: (*draft.labels, f"{names[draft]} ({draft.begin.place})")[0] for draft in self._drafts}
        numbers = {label: (names[d], d.number) for d in self._drafts for label in d.labels if d.number}
        uses: dict[_Draft, dict[str, None]] = {draft: {} for draft in self._drafts}
        for proof in self._proofs:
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
            for draft in self._drafts
        )
        others = {
            label: (token.place, next((ids[owner] for owner in self._owners(label)), None))
            for label, (token, _) in self._labels.items()
            if not any(label in draft.labels for draft in self._drafts)
        }
        return Manuscript(self._title, statements, tuple(self._expansion.files), others)


def _source(draft: _Draft) -> str:
    title = f"[{spelled(draft.title)}] " if draft.title else ""
    definitions = dict.fromkeys(token.text for token in draft.body if token.kind == "definition")
    return " % ".join([title + spelled(draft.body), *definitions])


def read_manuscript(path: str | os.PathLike[str]) -> Manuscript:
    """The statements of the paper whose main file this is. A fault in it raises InputError, with its file and line."""
    path = os.fspath(path)
    if not os.path.isfile(path):
        raise InputError("there is no such file.", source=path)
    return _Reader(path).read()
