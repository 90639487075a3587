"""What a title says about other statements, as "Proof of Theorem 1" and "Lemma 2, restated" do."""

from __future__ import annotations

import re

from proofs_check.latex.tokens import Stream, Token
from proofs_check.latex.wording import REFERENCES, referred_to

_PROOF_OF = re.compile(r"\W*(\w+ ){0,3}(proofs?|proving)\b[^.]*?@", re.IGNORECASE)
_OPENS_AS_PROOF_OF = re.compile(r"\W*((\w+ )?proof( sketch)?\W*(of|for)|of) (\w+\.? ?){0,2}@", re.IGNORECASE)
_RESTATES = re.compile(r".*\b(restate|repeat|again).*|\W*(\w+ ?)?@\W*", re.IGNORECASE)
_WHAT_IT_ASSUMES = re.compile(r"\b(using|assuming|given|from|via|by|with|modulo)\b", re.IGNORECASE)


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


def proved_by_title(title: list[Token]) -> list[str]:
    """What a title such as "Proof of Theorems 1 and 2, assuming Lemma 3" says is proved."""
    words, labels = _masked(title)
    return [label for own in labels[: _WHAT_IT_ASSUMES.split(words)[0].count("@")] for label in own]


def proved_by_heading(heading: list[Token]) -> list[str]:
    """The labels in a section's heading, if it announces their proof."""
    return proved_by_title(heading) if _PROOF_OF.match(_masked(heading)[0]) else []


def proved_by_opening(opening: list[Token]) -> list[str]:
    """The labels in a proof's first words, if those read like "(of Lemma 2)"."""
    words, labels = _masked(opening)
    return labels[0] if _OPENS_AS_PROOF_OF.match(words) else []


def restated(heading: list[Token], title: list[Token]) -> str | None:
    """The label of the statement that one with this heading and title is a copy of."""
    words, labels = _masked(title)
    named = _masked(heading)[1] or (labels if _RESTATES.fullmatch(words) else [])
    return named[0][0] if named and named[0] else None
