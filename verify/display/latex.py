"""Any text as ASCII that pdflatex compiles without a package."""

from __future__ import annotations

import re
import unicodedata

from sympy import Expr, latex

from verify.display.escaping import plain
from verify.display.numbers import exact_text


def _table(characters: str, commands: str) -> dict[str, str]:
    return dict(zip(characters, (f"\\{command}" for command in commands.split()), strict=True))


_LETTERS = _table(
    "\\^~<>|`…ßæÆœŒøØłŁıȷ¡¿§¶†‡£€¥©®™°•",
    "textbackslash textasciicircum textasciitilde textless textgreater textbar textasciigrave dots ss ae AE oe OE o O "
    "l L i j textexclamdown textquestiondown S P dag ddag pounds texteuro textyen copyright textregistered "
    "texttrademark textdegree textbullet",
)
_GREEK = _table(
    "αβγδεϵζηθϑικλμνξπρσςτυφϕχψωΓΔΘΛΞΠΣΥΦΨΩℓ",
    "alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho sigma "
    "varsigma tau upsilon varphi phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega ell",
) | {"ο": "o"}
_SIGNS = _table(
    "≈≠≡≤≥≪≫×·⋅÷±∞→←↔⇒⇔↦↑↓∈∉⊂⊆⊃⊇∪∩∖∅∑∏∫√∂∀∃¬∧∨⊥∼∝∘⊕⊗⌊⌋⌈⌉⟨⟩",
    "approx ne equiv le ge ll gg times cdot cdot div pm infty to leftarrow leftrightarrow Rightarrow Leftrightarrow "
    "mapsto uparrow downarrow in notin subset subseteq supset supseteq cup cap setminus emptyset sum prod int surd "
    "partial forall exists neg wedge vee perp sim propto circ oplus otimes lfloor rfloor lceil rceil langle rangle",
) | {"−": "-", "′": "'"}
_ACCENTS = _table(
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "` ' ^ ~ = u . \" r H v d c"
)
_SPELLED = (
    {character: f"\\{character}" for character in "#$%&_{}"}
    | {character: f"{command}{{}}" for character, command in _LETTERS.items()}
    | {character: f"${command}$" for character, command in (_GREEK | _SIGNS).items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ‐‑⁄", "ABEZHIKMNOPTX--/", strict=True))
    | {"–": "--{}", "—": "---{}", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", '"': r"\texttt{\char34}"}
)
_LONGEST_FORMULA = 100
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}


def for_latex(text: str) -> str:
    r"""A character that LaTeX's own fonts lack is given by its code point.

    >>> print(for_latex("Café, λ ≤ 50%, 東"))
    Caf\'{e}, $\lambda$ $\le$ 50\%, {[U+6771]}
    """
    text = unicodedata.normalize("NFC", plain(text))
    # An empty group keeps -- and '' from joining into one sign.
    escaped = "".join(
        _character(character) + "{}" * (character in "-'" and text[place + 1 : place + 2] in ("-", "'", "–", "—"))
        for place, character in enumerate(text)
    )
    # At the start of a row, these would be read as arguments of a line break before them.
    return "{}" + escaped if escaped.lstrip().startswith(("[", "*")) else escaped


def _character(character: str) -> str:
    if character in _SPELLED or character.isascii():
        return _SPELLED.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        letter = f"\\{base}" if base in "ij" and marks != ["\u0323"] else base
        for mark in marks:
            letter = f"{_ACCENTS[mark]}{{{letter}}}"
        return letter
    if base in _GREEK and marks == ["\u0301"]:
        return rf"$\acute{{{_GREEK[base]}}}$"
    if (simpler := unicodedata.normalize("NFKC", character)) != character:
        if "⁄" in simpler:
            return r"$\frac{{{}}}{{{}}}$".format(*simpler.split("⁄"))
        script = _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0], "")
        if "[U+" not in (spelled := "".join(map(_character, simpler))):
            return f"{script}{{{spelled}}}"
    return f"{{[U+{ord(character):04X}]}}"


def formula_for_latex(value: Expr) -> str:
    r"""The value between dollar signs, whatever its symbols are called.

    >>> from sympy import Symbol
    >>> print(formula_for_latex(1 / Symbol("ε")))
    $\frac{1}{\varepsilon}$
    """
    if len(exact_text(value)) > _LONGEST_FORMULA:
        return "(too long to typeset)"
    typeset: str = latex(value, symbol_names={symbol: _symbol(symbol.name) for symbol in value.free_symbols})
    # \operatorname and \text need amsmath.
    return "$" + typeset.replace(r"\operatorname{", r"\mathrm{").replace(r"\text{", r"\mbox{") + "$"


def _symbol(name: str) -> str:
    greek = _GREEK.get("ε" if name == "eps" else name, f"\\{name}")
    if greek in _GREEK.values():
        return greek
    if numbered := re.fullmatch(r"([A-Za-z])_?([0-9]+)", name):
        return f"{numbered[1]}_{{{numbered[2]}}}"
    return name if re.fullmatch("[A-Za-z]", name) else rf"\mbox{{\itshape {for_latex(name)}}}"
