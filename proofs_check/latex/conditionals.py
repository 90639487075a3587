r"""Deciding `\if…` as TeX would, where the source alone decides it. Otherwise both branches are read."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from typing import NamedTuple

from proofs_check.latex.macros import NO_VALUE, STARRED, Macro, Macros
from proofs_check.latex.tokens import Stream, Token, spelled

_COMPARISONS = {"<": operator.lt, "=": operator.eq, ">": operator.gt}
_UNDECIDED = r"\ifundecided"
_ARGUMENT_TEST = re.compile(r"\\If(Boolean|Value|NoValue)(TF|T|F)")


class _Open(NamedTuple):
    """A conditional whose end is still to come. `truth` is None if it is undecided."""

    opening: Token
    truth: bool | None


class Conditionals:
    """The conditionals that are open. `expand` puts a macro's meaning on the stream, and says whether it had one."""

    def __init__(self, stream: Stream, macros: Macros, expand: Callable[[Token], bool]) -> None:
        self._stream, self._macros, self._expand = stream, macros, expand
        self._open: list[_Open] = []

    @property
    def are_decided(self) -> bool:
        return all(conditional.truth is not None for conditional in self._open)

    def read(self, token: Token) -> list[Token] | None:
        """What this command leaves in the text, or None if it has nothing to do with conditionals."""
        name = token.text
        if name in (r"\else", r"\fi"):
            return self._close(token)
        if self._sets_a_switch(token) or self._chooses_an_argument(token):
            return []
        if negated := name == r"\unless":
            token = self._next_expanded() or token
        if not self._opens(token):
            return None
        if name == r"\ifmmode":
            # Its first branch, as mathematics, is right in either mode.
            self._open.append(_Open(token, True))
            return token.beside(r"\ensuremath", "{")
        truth = None if (found := self._truth(token)) is None else found != negated
        if truth is not False or self._skip(token, to_else=True):
            self._open.append(_Open(token, truth))
        return [token] if truth is None else []

    def _opens(self, token: Token) -> bool:
        if token.kind != "command" or not token.text.startswith(r"\if") or token.text == r"\iff":
            return False
        if (macro := self._macros.get(token.text)) is not None:
            return spelled(macro.body) in (r"\iftrue", r"\iffalse", _UNDECIDED)
        # Packages have commands of such names that take their branches as arguments, and have no \fi.
        following = self._stream.peek()
        return token.text in (r"\iftrue", r"\iffalse", _UNDECIDED) or not (following and following.is_character("{"))

    def _close(self, token: Token) -> list[Token]:
        if not self._open:
            return []
        opening, truth = self._open[-1]
        if token.text == r"\fi" or truth is not None:
            self._open.pop()
        if token.text == r"\else" and truth is not None:
            self._skip(opening, to_else=False)
        return [token] if truth is None else token.beside("}") if opening.text == r"\ifmmode" else []

    def _skip(self, opening: Token, *, to_else: bool) -> bool:
        r"""Pass over a branch, and say whether an \else ended it."""
        depth = 0
        for token in self._stream:
            if token.kind != "command":
                continue
            if token.text == r"\newif":
                self._stream.argument()
            elif not depth and (token.text == r"\fi" or (to_else and token.text == r"\else")):
                return token.text == r"\else"
            else:
                depth += self._opens(token) - (token.text == r"\fi")
        raise opening.error(rf"this {opening.text} has no \fi.")

    def _truth(self, token: Token) -> bool | None:
        match token.text:
            case r"\iftrue" | r"\iffalse":
                return token.text == r"\iftrue"
            case r"\ifdefined":
                return self._macros.get(self._stream.word()) is not None
            case r"\ifx":
                return self._meaning(next(self._stream, token)) == self._meaning(next(self._stream, token))
            case r"\if":
                left, right = self._next_expanded() or token, self._next_expanded() or token
                return left.text == right.text if "command" not in (left.kind, right.kind) else None
            case r"\ifnum":
                return _compared(self._matching(r"-?\d*( ?[<=>] ?-?\d*)? ?"))
        return None

    def _meaning(self, token: Token) -> str:
        """A command that the author has not defined counts as undefined."""
        if (macro := self._macros.get(token.text)) and token.kind == "command":
            return f"macro {spelled(macro.body)}"
        if token.text in (r"\empty", r"\@empty"):
            return "macro "
        return "undefined" if token.text[1:].lstrip("@").isalpha() and token.text != r"\relax" else token.text

    def _next_expanded(self) -> Token | None:
        return next((token for token in self._stream if not (token.kind == "command" and self._expand(token))), None)

    def _matching(self, pattern: str) -> str:
        """The longest text ahead, with macros expanded, that is the pattern or a beginning of it."""
        text = ""
        while token := self._next_expanded():
            if not (re.fullmatch(pattern, text + token.text) or re.fullmatch(pattern, text + token.text + "0")):
                self._stream.push([token])
                break
            text += token.text
        return text

    def _set(self, call: Token, name: str, truth: bool | None) -> None:
        meaning = _UNDECIDED if truth is None or not self.are_decided else r"\iftrue" if truth else r"\iffalse"
        self._macros.define(rf"\if{name}", Macro([], call.beside(meaning)))

    def _sets_a_switch(self, token: Token) -> bool:
        stream, name = self._stream, token.text[1:]
        if name == "newif":
            self._set(token, stream.word().removeprefix(r"\if"), False)
        elif name in ("newboolean", "newbool", "newtoggle", "boolfalse", "togglefalse", "booltrue", "toggletrue"):
            self._set(token, stream.word(), name.endswith("true"))
        elif name in ("setboolean", "setbool", "settoggle"):
            self._set(token, stream.word(), {"true": True, "false": False}.get(self._value(stream.argument())))
        elif (match := re.fullmatch("(.+)(true|false)", name)) and self._macros.get(rf"\if{match[1]}"):
            self._set(token, match[1], match[2] == "true")
        else:
            return False
        return True

    def _value(self, tokens: list[Token]) -> str:
        macro = self._macros.get(spelled(tokens))
        return spelled(macro.body if macro and tokens[0].kind == "command" else tokens)

    def _switch(self, name: str) -> bool | None:
        macro = self._macros.get(rf"\if{name}")
        return {r"\iftrue": True, r"\iffalse": False}.get(spelled(macro.body)) if macro else None

    def _test(self, tokens: list[Token]) -> bool | None:
        r"""The first argument of \ifthenelse."""
        test = Stream(tokens)
        match test.word():
            case r"\boolean":
                truth = self._switch(test.word())
            case r"\equal":
                truth = self._value(test.argument()) == self._value(test.argument())
            case r"\isempty":
                truth = not test.word()
            case _:
                return _compared("".join(self._value([token]) for token in tokens))
        return None if spelled(test) else truth

    def _chooses_an_argument(self, token: Token) -> bool:
        """Rewrite a conditional whose branches are arguments as one of TeX's own."""
        stream, branches = self._stream, "TF"
        if token.text == r"\ifthenelse":
            truth = self._test(stream.argument())
        elif token.text in (r"\iftoggle", r"\ifbool"):
            truth = self._switch(stream.word())
        elif token.text in (r"\ifstrempty", r"\ifblank"):
            truth = not stream.word()
        elif match := _ARGUMENT_TEST.fullmatch(token.text):
            given, branches = stream.word(), match[2]
            truth = given == STARRED if match[1] == "Boolean" else (given == NO_VALUE) == (match[1] == "NoValue")
        else:
            return False
        yes, no = (stream.argument() if branch in branches else [] for branch in "TF")
        both = [*token.beside(_UNDECIDED), *yes, *token.beside(r"\else"), *no, *token.beside(r"\fi")]
        stream.push(both if truth is None else yes if truth else no)
        return True


def _compared(text: str) -> bool | None:
    match = re.fullmatch(r"(-?\d{1,18}) ?([<=>]) ?(-?\d{1,18}) ?", text)
    return bool(_COMPARISONS[match[2]](int(match[1]), int(match[3]))) if match else None
