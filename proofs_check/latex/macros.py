"""The author's macros and environments: reading their definitions, and filling in their arguments."""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from proofs_check.latex.tokens import Stream, Token, spelled

NO_VALUE, STARRED = r"\NoValue", r"\BooleanTrue"
# A style that redefines one of these changes its look, and not its meaning.
_KEEPS_ITS_MEANING = re.compile(
    r"\\(begin|end|label|ref|input|include|chapter|(sub)*section|(sub)?paragraph|appendix|title|item|cite|footnote|"
    r"newtheorem|(re)?newcommand|todo)"
)


class Macro(NamedTuple):
    """A definition. A parameter is "{" if it is required, "*" for a star, and else an optional one's default.

    `parameters` is None where the definition is beyond this reader. An environment also has its `ending`.
    """

    parameters: Sequence[str | list[Token]] | None
    body: list[Token]
    ending: Sequence[Token] = ()

    def called(self, call: Token, name: str, stream: Stream) -> list[Token]:
        """The body, with the arguments that are read from the stream."""
        arguments = []
        for parameter in self.parameters or ():
            if parameter == "*":
                arguments.append(call.beside(STARRED) if stream.take("*") else [])
            elif isinstance(parameter, str):
                arguments.append(stream.argument())
            else:
                arguments.append(parameter if (given := stream.optional()) is None else given)
        return list(filled(self.body, arguments, call, name))


def filled(body: Sequence[Token], arguments: Sequence[list[Token]], call: Token, name: str) -> Iterator[Token]:
    """The body at the place of its call, with the arguments in place of #1, #2 and so on."""
    expanding, tokens = call.expanding | {name}, iter(body)
    for token in tokens:
        if token.is_character("#"):
            token = next(tokens, token)
            if token.text in [str(number) for number in range(1, len(arguments) + 1)]:
                yield from arguments[int(token.text) - 1]
                continue
        yield Token(token.kind, token.text, call.source, call.line, expanding | token.expanding)


class Macros:
    """The definitions in force. An environment's is kept under its name, which has no backslash.

    `next_is_global` is set by \\global, and lasts for one definition.
    """

    def __init__(self) -> None:
        self._scopes: ChainMap[str, Macro] = ChainMap()
        self._doubtful: set[str] = set()
        self.ever_defined: dict[str, list[Macro]] = {}
        self.next_is_global = False

    def get(self, name: str) -> Macro | None:
        return self._scopes.get(name)

    @property
    def depth(self) -> int:
        return len(self._scopes.maps)

    def enter_group(self) -> None:
        self._scopes = self._scopes.new_child()

    def leave_group(self) -> None:
        if self.depth > 1:
            self._scopes = self._scopes.parents

    def define(self, name: str, macro: Macro, *, globally: bool = False, certainly: bool = True) -> None:
        globally, self.next_is_global = globally or self.next_is_global, False
        if _KEEPS_ITS_MEANING.fullmatch(name):
            return
        self.ever_defined.setdefault(name, []).append(macro)
        if any(token.kind == "command" and "@" in token.text[2:] for token in macro.body):
            macro = macro._replace(parameters=None)  # It is written in LaTeX's internals.
        if macro.parameters is None or not certainly:
            self._doubtful.add(name)
        for scope in self._scopes.maps if globally else self._scopes.maps[:1]:
            scope[name] = macro

    def possible_meanings(self, name: str) -> Iterator[str]:
        """Nothing if the macro can be expanded for certain. Otherwise, every definition that it might depend on."""
        if name not in self.ever_defined or (name in self._scopes and name not in self._doubtful):
            return
        reached = [name]
        for own in reached:
            for macro in self.ever_defined[own]:
                yield f"{own} is {spelled(macro.body)}"
                called = dict.fromkeys(token.text for token in macro.body if token.kind == "command")
                reached += [other for other in called if other in self.ever_defined and other not in reached]


Definition = tuple[str, Macro] | None


def _name(stream: Stream) -> str:
    name = stream.word()
    if name != r"\csname":
        return name
    letters = []
    while (token := next(stream, None)) and token.text != r"\endcsname":
        letters.append(token)
    return "\\" + spelled(letters)


def _counted_parameters(stream: Stream) -> list[str | list[Token]]:
    count, default = spelled(stream.optional() or ()), stream.optional()
    parameters: list[str | list[Token]] = ["{"] * (int(count) if re.fullmatch("[0-9]", count) else 0)
    return parameters if default is None else [default, *parameters[1:]]


def _listed_parameters(specification: list[Token]) -> list[str | list[Token]] | None:
    stream, parameters = Stream(specification), list[str | list[Token]]()
    for token in stream:
        if token.text in ("m", "s"):
            parameters.append("{" if token.text == "m" else "*")
        elif token.text in ("o", "O"):
            parameters.append(stream.argument() if token.text == "O" else token.beside(NO_VALUE))
        elif token.text not in (" ", "+", "!"):
            return None
    return parameters


def _command(call: Token, stream: Stream, macros: Macros) -> Definition:
    stream.take("*")
    name = _name(stream)
    parameters = _listed_parameters(stream.argument()) if "Document" in call.text else _counted_parameters(stream)
    macro = Macro(parameters, stream.argument(), stream.argument() if "environment" in call.text.lower() else ())
    return None if call.text.lower().startswith(r"\provide") and macros.get(name) else (name, macro)


def _def(call: Token, stream: Stream, macros: Macros) -> Definition:
    name, pattern = _name(stream), []
    while (token := stream.peek()) and not token.is_character("{"):
        pattern.append(next(stream))
    body, is_plain = stream.argument(), re.fullmatch(r"(#[1-9])*", spelled(pattern))
    if call.text in (r"\edef", r"\xdef"):
        # It takes the meanings of today, which a later definition must not change.
        body = [part for token in body for part in _frozen(token, macros)]
    return name, Macro(["{"] * spelled(pattern).count("#"), body) if is_plain else Macro(None, [*pattern, *body])


def _frozen(token: Token, macros: Macros) -> list[Token]:
    macro = macros.get(token.text) if token.kind == "command" else None
    if macro is None or macro.parameters != [] or token.text in token.expanding:
        return [token]
    return [part for own in filled(macro.body, (), token, token.text) for part in _frozen(own, macros)]


def _let(call: Token, stream: Stream, macros: Macros) -> Definition:
    name = _name(stream)
    stream.take("=")
    other = next((token for token in stream if token.kind != "space"), call)
    known = macros.get(other.text) if other.kind == "command" else None
    return name, known or Macro([], [other._replace(expanding=frozenset([other.text]))])


def _operator(call: Token, stream: Stream, macros: Macros) -> Definition:
    stream.take("*")
    return _name(stream), Macro([], [*call.beside(r"\operatorname", "{"), *stream.argument(), *call.beside("}")])


def _delimiters(call: Token, stream: Stream, macros: Macros) -> Definition:
    name, left, right = _name(stream), stream.argument(), stream.argument()
    return name, Macro(["*", [], "{"], [*call.beside(r"\left"), *left, *call.beside("#", "3", r"\right"), *right])


_READERS: dict[Callable[[Token, Stream, Macros], Definition], str] = {
    _command: "newcommand renewcommand providecommand DeclareRobustCommand newrobustcmd newenvironment "
    "renewenvironment NewDocumentCommand RenewDocumentCommand ProvideDocumentCommand DeclareDocumentCommand "
    "NewDocumentEnvironment RenewDocumentEnvironment",
    _def: "def gdef edef xdef",
    _let: "let",
    _operator: "DeclareMathOperator",
    _delimiters: "DeclarePairedDelimiter",
}
# For each command that defines, the function that reads the definition after it.
DEFINERS = {f"\\{name}": reader for reader, names in _READERS.items() for name in names.split()}
