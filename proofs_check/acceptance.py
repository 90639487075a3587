"""The record of how each statement read when the author accepted its claims.

It is a JSON object from labels to LaTeX, with one line for each, so that version control shows what changed.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Sequence
from pathlib import Path

from instances.errors import InputError
from instances.formats.writing import require_writable, write_whole
from proofs_check.latex.manuscript import Statement
from proofs_check.paper import Paper

_CONTEXT = 30
_PIECE = re.compile(r"\\[A-Za-z]+|\\.|[^\W\d_]+|\d+|\S")
_SPACE = re.compile(r"\\[ ,;:!]|\\q?quad|~")


def record_path(claims_file: str) -> str:
    return f"{os.path.splitext(claims_file)[0]}.accepted.json"


def _read(path: str) -> dict[str, str]:
    advice = "Mend it, or delete it and accept the statements again."
    try:
        record = json.loads(Path(path).read_bytes())
    except FileNotFoundError:
        return {}
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.", source=path) from None
    except ValueError as error:
        place = f"{path}, line {error.lineno}" if isinstance(error, json.JSONDecodeError) else path
        raise InputError(f"the record of accepted statements is not JSON. {advice}", source=place) from None
    if not isinstance(record, dict) or not all(isinstance(text, str) for text in record.values()):
        raise InputError(f"the record of accepted statements must map labels to text. {advice}", source=path)
    return record


def accepted_wordings(paper: Paper) -> dict[Statement, list[str]]:
    """What the record has for each statement, under any of its labels. One that was never accepted is left out."""
    record = _read(record_path(paper.file)) if paper.file and paper.manuscript else {}
    statements = paper.manuscript.statements if paper.manuscript else ()
    found = {own: [record[label] for label in own.labels if label in record] for own in statements}
    return {statement: texts for statement, texts in found.items() if texts}


def record_wording(paper: Paper, ids: Sequence[str]) -> None:
    """Accept today's wording of the statements that these claims are about.

    If they are all the claims, the statements that no longer have one are forgotten.
    """
    if paper.file is None or paper.manuscript is None:
        raise InputError("--accept needs a claims file that names its LaTeX source in PAPER.")
    path = record_path(paper.file)
    require_writable(path, [paper.file, *paper.manuscript.files])
    record = _read(path)
    if len(ids) == len(paper.claims):
        record.clear()
    for statement in map(paper.manuscript.statement_of, ids):
        record = {label: text for label, text in record.items() if label not in statement.labels}
        # Under the labels that its claims use, since the author can drop any other unnoticed.
        used = filter(None, map(paper.manuscript.label_in, paper.claims_about[statement]))
        record |= dict.fromkeys(used, statement.latex)
    write_whole(path, json.dumps(record, indent=2, sort_keys=True, ensure_ascii=False) + "\n")


def _words(latex: str) -> list[str]:
    """Its commands, words, numbers and signs, without what only makes space."""
    return [piece for piece in _PIECE.findall(latex) if not _SPACE.fullmatch(piece)]


def change_in(statement: Statement, accepted: Sequence[str]) -> dict[str, str] | None:
    """How the statement read when it was accepted, and how it reads now. None if only its spacing differs."""
    old = next((text for text in accepted if _words(text) != _words(statement.latex)), None)
    return None if old is None else {"was": old, "now": statement.latex}


def _shared(one: str, other: str) -> int:
    """The length of their common beginning."""
    return next(
        (place for place, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other))
    )


def differing_parts(was: str, now: str) -> tuple[str, str]:
    """Both texts from a little before their first difference to a little after their last.

    >>> start = "Let us suppose for a moment that every ratio is"
    >>> differing_parts(f"{start} 1/2.", f"{start} 1/3.")
    ('… moment that every ratio is 1/2.', '… moment that every ratio is 1/3.')
    """
    start = _shared(was, now)
    end = _shared(was[start:][::-1], now[start:][::-1])
    start, end = max(0, start - _CONTEXT), max(0, end - _CONTEXT)
    old, new = ("…" * bool(start) + text[start : len(text) - end] + "…" * bool(end) for text in (was, now))
    return old, new
