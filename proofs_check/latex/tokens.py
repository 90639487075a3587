"""A LaTeX file as tokens that know their file and line, and a stream that reads commands' arguments from them."""

from __future__ import annotations

import codecs
import re
import unicodedata
from bisect import bisect
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple

from pylatexenc.latexwalker import LatexWalker, LatexWalkerEndOfStream
from pylatexenc.macrospec import LatexContextDb

from instances.errors import InputError

_ENVIRONMENT = re.compile(r"\\begin\s*\{([^{}]+)\}(?!\})")
_NAME_WITH_AT = re.compile(r"\\([A-Za-z@]*@[A-Za-z@]*)[ \t]*")
_INLINE_VERBATIM = re.compile(
    r"\\(?:[vV]erb\*?|lstinline(?:\[.*?\])?|mintinline\{\w+\}|url|href)(?:\{([^{}\n]*)\}|([^\w\s\\{}])(.*?)\2)"
)


@dataclass
class Source:
    """A file that is being read, and the file that included it."""

    path: str
    parent: Source | None = None
    # Where its own includes are looked for first.
    folder: str = ""
    is_package: bool = False
    at_is_letter: bool = False
    has_ended: bool = False

    def chain(self) -> list[Source]:
        """The files from the main one down to this one."""
        return [*(self.parent.chain() if self.parent else ()), self]


class Token(NamedTuple):
    r"""One piece of LaTeX. The text of a command has its backslash, and that of "begin" or "end" is the name.

    A "definition" is the source of a macro that could not be expanded for certain. It is never shown, and it lets a
    change in that macro be noticed. `expanding` names the macros that the token came from, which it cannot call again.
    """

    kind: Literal["command", "character", "space", "paragraph", "verbatim", "begin", "end", "definition"]
    text: str
    source: Source
    line: int
    expanding: frozenset[str] = frozenset()

    @property
    def place(self) -> str:
        return f"{self.source.path}, line {self.line}"

    def is_character(self, text: str) -> bool:
        return self.kind == "character" and self.text == text

    def error(self, cause: str) -> InputError:
        return InputError(cause, source=self.place)

    def beside(self, *texts: str) -> list[Token]:
        """Commands and characters that stand in this token's place."""
        return [self._replace(kind="command" if text[0] == "\\" else "character", text=text) for text in texts]


def _text_of(path: str) -> str:
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=path) from None
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", errors="replace")
    else:
        # Line by line, since co-authors' editors may disagree.
        text = "\n".join(map(_decoded, raw.removeprefix(codecs.BOM_UTF8).splitlines()))
    if "\0" in text or text.startswith("%PDF-"):
        raise InputError("it is not LaTeX source.", source=path)
    return unicodedata.normalize("NFC", re.sub(r"[ \t]*(\r\n?|\n|\Z)", "\n", text))


def _decoded(line: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return line.decode(encoding)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1")


def tokenize(source: Source, verbatim: Container[str], hidden: Container[str]) -> Iterator[Token]:
    """The file's tokens, without its comments and its `hidden` environments.

    It reads no further than it is asked to, since the file itself can declare more such environments.
    """
    text = _text_of(source.path)
    line_starts = [0, *(match.end() for match in re.finditer("\n", text))]
    walker = LatexWalker(text, latex_context=LatexContextDb())
    state, position = walker.make_parsing_state(), 0
    while not source.has_ended:
        try:
            found = walker.get_token(position, environments=False, parsing_state=state)
        except LatexWalkerEndOfStream:
            yield Token("space", " ", source, len(line_starts))
            return
        start, position = found.pos, found.pos + found.len
        token = Token("character", text[start:position], source, bisect(line_starts, start))
        if found.pre_space:
            yield token._replace(kind="space", text=" ")
        if found.tok == "comment":
            continue
        if token.text == "\n\n":
            yield token._replace(kind="paragraph", text=" ")
        elif token.text[0] != "\\":
            yield from token.beside(*token.text)
        elif (match := _ENVIRONMENT.match(text, start)) and (
            match[1] in verbatim or match[1] in hidden or "verbatim" in match[1].lower()
        ):
            if not (end := re.compile(rf"\\end\s*\{{{re.escape(match[1])}\}}").search(text, match.end())):
                raise token.error(rf"\begin{{{match[1]}}} is never ended.")
            position = end.end()
            if match[1] not in hidden:
                yield token._replace(kind="verbatim", text=text[match.end() : end.start()])
        elif match := _INLINE_VERBATIM.match(text, start):
            position = match.end()
            yield token._replace(kind="verbatim", text=match[1] or match[3] or "")
        elif source.at_is_letter and (match := _NAME_WITH_AT.match(text, start)):
            position = match.end()
            yield token._replace(kind="command", text=f"\\{match[1]}")
        elif token.text[1].isspace():
            yield token._replace(kind="command", text="\\ ")
        else:
            yield token._replace(kind="command", text=token.text.rstrip())


def spelled(tokens: Iterable[Token]) -> str:
    """The tokens as LaTeX on one line."""
    shown = [token for token in tokens if token.kind != "definition"]
    pieces = []
    for token, following in pairwise([*shown, *shown[-1:]]):
        if token.kind in ("begin", "end"):
            pieces.append(f"\\{token.kind}{{{token.text}}}")
        elif token.kind == "verbatim":
            pieces.append(f"\\verb|{token.text}|")
        else:
            runs_on = token.kind == "command" and token.text[-1].isalpha() and following.text[:1].isalnum()
            pieces.append(token.text + " " * runs_on)
    return " ".join("".join(pieces).split())


class Stream:
    """Tokens to be read in order. What a macro or an include stands for is put in front."""

    def __init__(self, tokens: Iterable[Token] = ()) -> None:
        self._waiting = [iter(tokens)]

    def __iter__(self) -> Stream:
        return self

    def __next__(self) -> Token:
        while self._waiting:
            if (token := next(self._waiting[-1], None)) is not None:
                return token
            self._waiting.pop()
        raise StopIteration

    def push(self, tokens: Iterable[Token]) -> None:
        self._waiting.append(iter(tokens))

    def peek(self) -> Token | None:
        if (token := next(self, None)) is not None:
            self.push([token])
        return token

    def take(self, character: str) -> Token | None:
        """Read this character, if only spaces come before it."""
        passed = []
        for token in self:
            if token.is_character(character):
                return token
            passed.append(token)
            if token.kind != "space":
                break
        self.push(passed)
        return None

    def _until(self, opening: Token, closing: str) -> list[Token]:
        tokens: list[Token] = []
        depth = 0
        for token in self:
            if token.is_character(closing) and not depth:
                return tokens
            depth += token.is_character("{") - token.is_character("}")
            tokens.append(token)
        raise opening.error(f'a "{opening.text}" is never closed.')

    def argument(self) -> list[Token]:
        """What stands in the next braces, or else the next token."""
        token = next((token for token in self if token.kind != "space"), None)
        if token is None or token.is_character("}"):
            self.push([token] if token else [])
            return []
        return self._until(token, "}") if token.is_character("{") else [token]

    def optional(self) -> list[Token] | None:
        """What stands in square brackets, if they come next."""
        opening = self.take("[")
        return self._until(opening, "]") if opening else None

    def word(self) -> str:
        """The next argument, as text."""
        return spelled(self.argument())


def key_values(tokens: Iterable[Token]) -> dict[str, list[Token]]:
    """Options such as `name=Lemma, numbered=no`."""
    stream, options = Stream(tokens), {}
    while stream.peek():
        sides: list[list[Token]] = [[]]
        for token in stream:
            if token.is_character(","):
                break
            if token.is_character("=") and len(sides) == 1:
                sides.append([])
            elif token.is_character("{"):
                stream.push([token])
                sides[-1] += stream.argument()
            else:
                sides[-1].append(token)
        options[spelled(sides[0])] = sides[1] if len(sides) > 1 else []
    return options
