"""Expanded LaTeX as text for reading, with its mathematics left as LaTeX between dollar signs."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache

from pylatexenc.latex2text import LatexNodes2Text, MacroTextSpec, get_default_latex_context_db

from proofs_check.latex.tokens import Stream, Token, spelled

_BY_NUMBER = ("ref", "eqref", "labelcref", "vref")
_BY_NAME = ("cref", "Cref", "autoref", "Autoref", "thref", "fullref", "nameref", "zcref", "prettyref", "Vref")
REFERENCES = frozenset(f"\\{name}" for name in (*_BY_NUMBER, *_BY_NAME, "crefrange", "Crefrange", "hyperref"))
_DISPLAYS = re.compile(r"(equation|align|alignat|flalign|gather|multline|eqnarray|displaymath|IEEEeqnarray|math)\*?")
_LISTS = re.compile(r"\w*(enum\w*|item\w*|description)\*?")
_TEXT_IN_MATH = re.compile(r"\\(text(rm|normal|it|bf|sf|sc|tt|up)?|[mh]box|emph|(short)?intertext)")
_LAYOUT = re.compile(
    r"\\(nonumber|notag|qed(here)?|noindent|(small|med|big)skip|centering|(display|allow)break|leavevmode|hfill|"
    r"small|footnotesize|ensuremath|xspace)"
)
_WITH_UNPRINTED_ARGUMENT = re.compile(r"\\([vh]space|(text)?color|thanks|tag)")
# In a formula these carry meaning, and in prose they do not.
_FONT = re.compile(r"\\(em|it|bf|rm|sf|tt|sc|(it|up)shape|bfseries|normalfont|text(rm|sf|tt|up|normal|sc)|mbox)")
_SYNONYMS = {r"\mathbbm": r"\mathbb", r"\mathds": r"\mathbb", r"\nicefrac": r"\frac", r"\sfrac": r"\frac"}
# Characters of Unicode's private area stand in for what pylatexenc must not touch.
_KEPT = re.compile("\ue000([0-9]+)\ue001")

Numbers = Mapping[str, tuple[str, str]]


def referred_to(command: Token, stream: Stream) -> list[str]:
    """The labels that a reference names, read from the stream."""
    stream.take("*")
    optional = stream.optional()
    if command.text == r"\hyperref":
        return [spelled(optional)] if optional else []
    text = f"{stream.word()},{stream.word()}" if command.text.endswith("range") else stream.word()
    # Only cleveref reads a list. To the others, a comma is part of the label.
    labels = text.split(",") if "cref" in command.text.lower() else [text]
    return [label.strip() for label in labels if label.strip()]


@cache
def _converter() -> LatexNodes2Text:
    context = get_default_latex_context_db()
    context.set_unknown_macro_spec(MacroTextSpec("", lambda node: f"\\{node.macroname} "))
    return LatexNodes2Text(latex_context=context, strict_latex_spaces=True)


def _reference(token: Token, stream: Stream, numbers: Numbers) -> str:
    """A statement's number, or else the label."""
    if token.text == r"\hyperref":
        stream.argument()
        return ""
    labels = referred_to(token, stream)
    if token.text == r"\eqref":
        return f"({', '.join(labels)})"
    return ", ".join(numbers[own][token.text[1:] in _BY_NUMBER] if own in numbers else f"[{own}]" for own in labels)


def _until(stream: Stream, is_end: Callable[[Token], bool]) -> list[Token]:
    tokens, depth = [], 0
    for token in stream:
        if not depth and is_end(token):
            break
        depth += token.is_character("{") - token.is_character("}")
        tokens.append(token)
    return tokens


def _formula(token: Token, stream: Stream) -> tuple[list[Token], bool] | None:
    """The mathematics that this token opens, and whether it is displayed."""
    if token.is_character("$"):
        following = stream.peek()
        is_display = bool(following and following.is_character("$") and next(stream))
        formula = _until(stream, lambda own: own.is_character("$"))
        return formula, bool(is_display and stream.take("$"))
    if token.kind == "command" and token.text in (r"\(", r"\["):
        return _until(stream, lambda own: own.text in (r"\)", r"\]")), token.text == r"\["
    if token.kind == "command" and token.text == r"\ensuremath":
        return stream.argument(), False
    if token.kind == "begin" and _DISPLAYS.fullmatch(token.text):
        if token.text.startswith(("alignat", "IEEE")):
            stream.argument()
        return _until(stream, lambda own: own.kind == "end" and own.text == token.text), token.text != "math"
    return None


def _skips(token: Token, stream: Stream) -> bool:
    """Pass over a command that prints nothing."""
    if token.kind == "command" and _WITH_UNPRINTED_ARGUMENT.fullmatch(token.text):
        stream.take("*")
        stream.optional()
        stream.argument()
        return True
    return bool(_LAYOUT.fullmatch(token.text))


def _rows(formula: list[Token], numbers: Numbers) -> list[str]:
    """A formula's lines, without their alignment marks, and with no dollar sign inside."""
    stream, rows, depth = Stream(formula), [list[Token]()], 0
    for token in stream:
        if token.kind in ("begin", "end") and token.text in ("split", "aligned", "gathered"):
            continue
        depth += (token.kind == "begin" or token.is_character("{")) - (token.kind == "end" or token.is_character("}"))
        if token.kind == "command" and (token.text in REFERENCES or _TEXT_IN_MATH.fullmatch(token.text)):
            is_reference = token.text in REFERENCES
            words = _reference(token, stream, numbers) if is_reference else _text(stream.argument(), numbers)
            rows[-1].append(token._replace(kind="character", text=_as_math(words)))
        elif token.text == "\\\\" and not depth:
            if (following := stream.peek()) and following.is_character("["):
                stream.optional()
            rows.append([])
        elif not (_skips(token, stream) or token.text == "$" or (token.text == "&" and not depth)):
            rows[-1].append(token._replace(text=_SYNONYMS.get(token.text, token.text)))
    return [text for row in rows if (text := spelled(row).removesuffix("\\").strip())]


def _as_math(words: str) -> str:
    pieces = re.split(r"(?<!\\)\$", words)
    pieces[::2] = [piece and r"\text{" + re.sub("[{}]", "", piece) + "}" for piece in pieces[::2]]
    return "{" + "".join(pieces) + "}"


def _pieces(tokens: Iterable[Token], numbers: Numbers) -> Iterator[Token | str]:
    """The tokens of the prose, and as text whatever is already in its final form."""
    stream = Stream(tokens)
    lists: list[int | None] = []
    for token in stream:
        if formula := _formula(token, stream):
            rows = [f"${row}$" for row in _rows(formula[0], numbers)]
            yield "\n".join(["", *rows, ""]) if formula[1] else " ".join(rows)
        elif token.kind in ("begin", "end"):
            if _LISTS.fullmatch(token.text) and token.kind == "begin":
                stream.optional()
                lists.append(0 if "enum" in token.text else None)
            elif _LISTS.fullmatch(token.text):
                del lists[-1:]
            yield "\n"
        elif token.kind == "verbatim" or token.text == r"\$":
            yield token.text.replace("$", r"\$") if token.kind == "verbatim" else token.text
        elif token.kind == "paragraph" or token.text in ("\\\\", r"\par", r"\newline"):
            yield "\n"
        elif token.kind != "command":
            yield token
        elif token.text == r"\item":
            mark = stream.optional()
            if lists and lists[-1] is not None:
                lists[-1] += 1
            yield f"\n{_text(mark, numbers) if mark else f'{lists[-1]}.' if lists and lists[-1] else '•'} "
        elif token.text in REFERENCES:
            yield _reference(token, stream, numbers)
        elif token.text.startswith(r"\cite"):
            notes = [note for note in (stream.optional(), stream.optional()) if note]
            yield f"[{', '.join([stream.word(), *(_text(note, numbers) for note in notes)])}]"
        elif token.text == r"\footnote":
            yield f" ({_text(stream.argument(), numbers).strip()})"
        elif token.text == r"\texorpdfstring":
            stream.push([stream.argument(), stream.argument()][0])
        elif token.text == r"\xspace":
            yield " " if (following := stream.peek()) and following.text not in ".,;:!?)'-/}" else ""
        elif not (_skips(token, stream) or _FONT.fullmatch(token.text)):
            yield token


def _text(tokens: Iterable[Token], numbers: Numbers) -> str:
    kept: list[str] = []
    latex: list[Token] = []
    tokens = [token for token in tokens if token.kind != "definition"]
    for piece in _pieces(tokens, numbers):
        if isinstance(piece, str):
            latex += tokens[0].beside(f"\ue000{len(kept)}\ue001")
            kept.append(piece)
        elif piece.text != "\ue000":
            latex.append(piece)
    margins = [" " * bool(edge and edge[0].kind == "space") for edge in (latex[:1], latex[-1:])]
    try:
        converted = str(_converter().latex_to_text(spelled(latex)))
    except Exception:
        # On commands that lack their arguments, its errors have no common base.
        converted = spelled(latex)
    return _KEPT.sub(lambda match: kept[int(match[1])], converted.join(margins))


def wording(tokens: Iterable[Token], numbers: Numbers) -> str:
    """The text, with a line for each paragraph, item and display. `numbers` has each label's name and number."""
    lines = (" ".join(line.split()) for line in _text(tokens, numbers).split("\n"))
    return "\n".join(filter(None, lines))


def prose(tokens: Iterable[Token], numbers: Numbers | None = None) -> str:
    """The text on one line, as for a heading."""
    return wording(tokens, numbers or {}).replace("\n", " ")
