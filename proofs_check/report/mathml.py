"""Text with LaTeX between dollar signs, as HTML with MathML."""

from __future__ import annotations

import html
import re
import unicodedata
from contextlib import suppress
from xml.etree.ElementTree import Element, SubElement, tostring

from latex2mathml.converter import convert_to_element

from verify.display.escaping import for_html, plain

_FORMULA = re.compile(r"(?<!\\)\$((?:[^$\\]|\\.)++)\$([,.;:]?)", re.DOTALL)
_BREAK_AFTER = set("=≠<>≤≥⟹⇒⟺⇔,+−")
_LOW = {"mrow", "mi", "mn", "mo", "msub", "msup", "mspace"}
# Commands such as \href and \style would set others.
_ATTRIBUTE = re.compile(
    "accent(under)?|column(align|lines|spacing)|displaystyle|fence|form|largeop|linethickness|[lr]space|mathvariant|"
    "(max|min)size|movablelimits|row(lines|spacing)|scriptlevel|stretchy|width"
)


def typeset(text: str) -> str:
    r"""Whatever the text holds, it stays text. What is not valid LaTeX is shown as it was written.

    >>> typeset(r"<b> costs \$1, or $x$")
    '&lt;b&gt; costs $1, or <math><mi>x</mi></math>'
    """
    pieces = _FORMULA.split(text)
    prose = [for_html(piece.replace(r"\$", "$")) for piece in pieces[::3]]
    formulas = [*map(_formula, pieces[1::3], pieces[2::3]), ""]
    return "".join(words + formula for words, formula in zip(prose, formulas, strict=True))


def _in_font(letter: str, font: str) -> str:
    """Unicode's own character for the letter in that font, since Chromium ignores `mathvariant`."""
    name = unicodedata.name(letter, "").replace("LATIN ", "").replace("LETTER ", "")
    for prefix in (f"MATHEMATICAL {font}", font):
        with suppress(KeyError):
            return unicodedata.lookup(f"{prefix} {name}")
    return letter


def _formula(latex: str, punctuation: str) -> str:
    """The punctuation after it goes inside, so that no line starts with it."""
    try:
        [row] = convert_to_element(latex.replace(r"\int\limits", r"\int"))
    except Exception:
        # Its errors have no common base.
        return f"<code>{for_html(latex)}</code>{punctuation}"
    for node in row.iter():
        # Few fonts have the library's sign for \setminus.
        node.text = node.text and plain(html.unescape(node.text)).replace("\u29f5", "\u2216")
        node.attrib = {key: value for key, value in node.attrib.items() if _ATTRIBUTE.fullmatch(key)}
        if node.text and (font := node.get("mathvariant")) in ("script", "double-struck", "fraktur"):
            node.text = "".join(_in_font(letter, font) for letter in node.text)
    for parent in list(row.iter()):
        parent[:] = [node for node in parent if node.tag != "mo" or node.text or len(node) or parent.tag != "mrow"]
    # Without a math font, the smallest stretched bracket is twice as high as a line.
    for group in row.iter("mrow"):
        if all(node.tag in _LOW for node in group.iter()):
            for bracket in group.findall("mo[@fence]"):
                bracket.set("stretchy", "false")
    # Browsers break no line inside a formula, so it goes in pieces.
    pieces, depth = [Element("math")], 0
    for node in row:
        depth += (node.text in ("(", "[", "{")) - (node.text in (")", "]", "}"))
        if node.text in _BREAK_AFTER and node.tag == "mo" and len(pieces[-1]) and not depth:
            node.set("form", "infix")
            pieces[-1].append(node)
            pieces.append(Element("math"))
        else:
            pieces[-1].append(node)
    if punctuation:
        SubElement(pieces[-1], "mtext").text = punctuation
    return "".join(tostring(piece, encoding="unicode", method="html") for piece in pieces if len(piece))
