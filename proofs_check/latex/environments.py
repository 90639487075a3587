"""Which environments hold statements, what the paper calls them, and how it numbers them."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable
from string import ascii_uppercase
from typing import NamedTuple

from proofs_check.latex.tokens import Stream, Token, key_values, spelled
from proofs_check.latex.wording import prose

# Those that a class such as llncs, LIPIcs or acmart defines, so that the paper need not declare them.
_PREDEFINED = re.compile(
    r"(theorem|lemma|proposition|claim|corollary|conjecture|definition|example|remark|observation|fact|property|"
    r"assumption|problem|question|thm|lem|prop|cor)\*?"
)
_ABBREVIATIONS = {"thm": "Theorem", "lem": "Lemma", "prop": "Proposition", "cor": "Corollary"}
_RESULT = re.compile(
    r"\b(th[eé]or[eè]me?|teorema|satz|lemm?[ae]|propo[sz]i\w+|claim|behauptung|[ck]oroll?[aá]\w*|thm|lem|prop|cor)\b",
    re.IGNORECASE,
)
_WITHOUT_PROOF = re.compile(r"def|rem|ex|not|assum|conj|prob|quest", re.IGNORECASE)
_LEVELS = ("chapter", "section", "subsection")


class Kind(NamedTuple):
    """A theorem-like environment. `counter` is None if it has no number, or one that its class sets."""

    heading: list[Token]
    is_result: bool
    counter: str | None = None
    is_declared: bool = True
    # What stands before the label, where that is the environment's second argument.
    label_prefix: str | None = None

    @property
    def expects_proof(self) -> bool:
        return self.is_result or not _WITHOUT_PROOF.match(prose(self.heading))


class Environments:
    """The declarations that have been read, and the counters that number statements."""

    def __init__(self) -> None:
        self._kinds: dict[str, Kind] = {}
        # A counter is missing where its value is not known.
        self._values = dict.fromkeys(_LEVELS, 0)
        self._within: dict[str, str] = {"subsection": "section"}
        self._aliases: dict[str, str] = {}
        self._in_appendix = False

    def kind(self, begin: Token) -> Kind | None:
        if begin.text in self._kinds:
            return self._kinds[begin.text]
        if not (match := _PREDEFINED.fullmatch(begin.text)):
            return None
        heading = _ABBREVIATIONS.get(match[1], match[1].capitalize())
        return Kind(begin.beside(*heading), bool(_RESULT.search(heading)), is_declared=False)

    def read(self, command: Token, stream: Stream) -> None:
        """Take note of the command, if it declares an environment or moves a counter."""
        match command.text[1:]:
            case "newtheorem" | "spnewtheorem" | "newtheoremrep" | "newmdtheoremenv" | "newsiamthm":
                self._newtheorem(command, stream)
            case "declaretheorem":
                self._declaretheorem(command, stream)
            case "newtcbtheorem":
                stream.optional()
                name, heading, _, prefix = stream.word(), stream.argument(), stream.argument(), stream.word()
                self._declare(name, heading, None, "")
                self._kinds[name] = self._kinds[name]._replace(label_prefix=prefix and f"{prefix}:")
            case "newaliascnt":
                alias = stream.word()
                self._aliases[alias] = stream.word()
            case "numberwithin" | "counterwithin":
                counter = stream.word()
                self._within[counter] = stream.word()
            case "setcounter" | "addtocounter":
                counter, value = stream.word(), stream.word()
                old = self._values.pop(counter, None)
                if old is not None and re.fullmatch(r"-?\d{1,9}", value):
                    self._values[counter] = int(value) + old * (command.text == r"\addtocounter")
            case "stepcounter" | "refstepcounter":
                self.step(stream.word())
            case "appendix":
                self.start_appendix()

    def read_package(self, tokens: Iterable[Token]) -> None:
        for token in (stream := Stream(tokens)):
            if token.kind == "command":
                self.read(token, stream)

    def _newtheorem(self, command: Token, stream: Stream) -> None:
        is_numbered = not stream.take("*") and command.text != r"\newsiamthm"
        stream.optional()
        name, shared, heading = stream.word(), spelled(stream.optional() or ()), stream.argument()
        self._declare(name, heading, (shared or name) if is_numbered else None, spelled(stream.optional() or ()))
        if command.text == r"\newtheoremrep":
            self._kinds[f"{name}rep"] = self._kinds[name]

    def _declaretheorem(self, command: Token, stream: Stream) -> None:
        options, names = key_values(stream.optional() or ()), stream.word()
        options |= key_values(stream.optional() or ())

        def option(*keys: str) -> list[Token]:
            return next((options[key] for key in keys if key in options), [])

        for name in filter(None, map(str.strip, names.split(","))):
            heading = option("name", "title", "heading") or command.beside(*name.capitalize())
            shared = spelled(option("sibling", "numberlike", "sharenumber"))
            counter = (shared or name) if spelled(option("numbered")) in ("", "yes") else None
            self._declare(name, heading, counter, spelled(option("parent", "numberwithin", "within")))

    def _declare(self, name: str, heading: list[Token], counter: str | None, within: str) -> None:
        if counter == name and name not in self._aliases:
            self._values[name] = 0
            if within:
                self._within[name] = within
        is_result = bool(_RESULT.search(prose(heading)) or _RESULT.fullmatch(name.rstrip("*")))
        self._kinds[name] = Kind(heading, is_result, counter and self._aliases.get(counter, counter))

    def start_appendix(self) -> None:
        self._in_appendix = True
        self._values["chapter" if "section" in self._within else "section"] = 0

    def step(self, counter: str) -> None:
        if counter == "chapter":
            self._within["section"] = "chapter"
        if counter in self._values:
            self._values[counter] += 1
        for inner in self._values:
            if counter in self._chain(inner)[:-1]:
                self._values[inner] = 0

    def _chain(self, counter: str) -> list[str]:
        """The counters that make up its number, as the section and the lemma do in 3.2."""
        chain = [counter]
        while chain[0] in self._within and self._within[chain[0]] not in chain:
            chain.insert(0, self._within[chain[0]])
        return chain

    def next_number(self, kind: Kind, redefined: Container[str]) -> str:
        """The number of the next such statement, or nothing if it cannot be known."""
        if kind.counter is None:
            return ""
        self.step(kind.counter)
        chain = self._chain(kind.counter)
        if any(counter not in self._values or rf"\the{counter}" in redefined for counter in chain):
            return ""
        parts = [str(self._values[counter]) for counter in chain]
        if self._in_appendix and chain[0] in _LEVELS:
            parts[0] = dict(enumerate(ascii_uppercase, 1)).get(self._values[chain[0]], "")
        return ".".join(parts)
