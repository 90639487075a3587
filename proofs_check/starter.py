"""A first claims file for a paper, and a CI job that judges it."""

from __future__ import annotations

import json
import os
import re
import shlex
import textwrap
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from instances.errors import InputError, clipped
from instances.formats.writing import require_writable, write_whole
from proofs_check.evidence import is_id
from proofs_check.latex.manuscript import Manuscript, Statement
from proofs_check.latex.structure import read_manuscript
from verify.display.escaping import plain

_OPENING = """\
# A placeholder checks nothing. Replace it by claims with its id, or with "id/step" for a step of the proof, as in
#
#     n = symbols("n", integer=True, positive=True)
#     formula({label}, 2**n >= n + 1)
#
# Judge them with `proofs-check --claims {file}`. Once they say what the paper says, run that with --accept.

from sympy import symbols  # noqa: F401

from proofs_check import Checked, Cited, Claim, Placeholder, formula, scores  # noqa: F401

PAPER = {paper}

CLAIMS = [
"""
_JOB = """\
name: {name}
on: [push, pull_request]
jobs:
  claims:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: {install}
      - run: {judge}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: report
          path: claims.html
"""
_CHECKED_OUT = "./assignment-verify"


def _quoted(text: str) -> str:
    """A string as both Python and YAML read it."""
    return json.dumps(text, ensure_ascii=False)


def _lines_for(statement: Statement) -> Iterator[str]:
    yield f"# {plain(statement.heading)}, {plain(os.path.basename(statement.file))}, line {statement.line}"
    words = clipped(plain(statement.wording.replace("\n", " ")), 330)
    yield from textwrap.wrap(words, 112, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)
    if label := next(filter(is_id, statement.labels), None):
        yield f"Placeholder({_quoted(label)}),"
    else:
        yield "# To make a claim about it, give it a \\label" + " with none of #*?[]" * bool(statement.labels) + "."


def _claims_text(manuscript: Manuscript, results: list[Statement], target: Path) -> str:
    labels = [label for statement in results for label in statement.labels if is_id(label)]
    if not labels:
        lack = "none of its statements has a \\label" if results else "it has no theorem, lemma or the like"
        raise InputError(f"{lack}, so there is nothing to make a claim about.", source=manuscript.files[0])
    paper = Path(os.path.relpath(manuscript.files[0], target.parent)).as_posix()
    opening = _OPENING.format(label=_quoted(labels[0]), file=plain(shlex.quote(target.name)), paper=_quoted(paper))
    return opening + "".join(f"    {line}\n" for statement in results for line in _lines_for(statement)) + "]\n"


def _requirement() -> str:
    """Where pip can get this very toolkit: the repository that it came from, or else a copy beside the paper."""
    try:
        origin = json.loads(metadata.distribution("assignment-verify").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        origin = {}
    if "vcs_info" in origin and re.match(r"https://[^/@]+/", origin["url"]):
        return f"git+{origin['url']}@{origin['vcs_info']['commit_id']}"
    return _CHECKED_OUT


def start(paper: str, claims: str) -> str:
    """Write both files, and say what was written. Neither replaces a file that is there."""
    target, manuscript = Path(claims), read_manuscript(paper)
    if os.path.lexists(target):
        raise InputError("it exists, and is left as it is. Name a new file with --claims.", source=claims)
    require_writable(target)
    results = [statement for statement in manuscript.statements if statement.is_result]
    text = _claims_text(manuscript, results, target)
    write_whole(target, text)
    count = len(re.findall(r"^    Placeholder\(", text, flags=re.MULTILINE))
    lines = [f"Wrote {claims}, with placeholders for {count} of the paper's {len(results)} statements."]
    lines += (f"{own.name} ({own.place}) needs a label." for own in results if not any(map(is_id, own.labels)))
    return "\n".join(map(plain, [*lines, _write_job(target.resolve())]))


def _write_job(claims: Path) -> str:
    root = next((folder for folder in claims.parents if (folder / ".git").exists()), claims.parent)
    job = Path(os.path.relpath(root / ".github" / "workflows" / f"{claims.stem}.yml"))
    if os.path.lexists(job):
        return f"{job} exists, and is left as it is."
    words = [
        "--claims",
        claims.relative_to(root).as_posix(),
        "--strict",
        "--junit",
        "claims.xml",
        "--report",
        "claims.html",
    ]
    install, judge = ["pip", "install", _requirement()], ["proofs-check", *words]
    text = _JOB.format(
        name=_quoted(claims.stem), install=_quoted(shlex.join(install)), judge=_quoted(shlex.join(judge))
    )
    try:
        job.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot be written: {error.strerror}. The claims file was written.", source=str(job)
        ) from None
    write_whole(job, text)
    needs = f" It expects this toolkit in {_CHECKED_OUT}, say as a git submodule." * (_CHECKED_OUT in install)
    return f"Wrote {job}, a job for GitHub Actions.{needs}"
