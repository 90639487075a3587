"""The `proofs-check` command."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from verify.cli.help import Command
from verify.cli.shell import FAILED, INTERRUPTED, TOO_LARGE, Json, Report, as_json, command, launch, new_app, say

if TYPE_CHECKING:
    from proofs_check.paper import Paper
    from proofs_check.results import Ledger

app = new_app("")


def proofs_check(
    ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="ID", help="Claims such as lemma-3 or 'theorem-2*'. The default is all."),
    ] = None,
    claims: Annotated[
        str | None, typer.Option(metavar="FILE.py", help="Judge this file's CLAIMS, and not the shipped ones.")
    ] = None,
    init: Annotated[
        str | None,
        typer.Option(metavar="PAPER.tex", help="Write a first claims file for this paper (claims.py), and a CI job."),
    ] = None,
    accept: Annotated[
        bool, typer.Option("--accept", help="First record that the claims fit the paper's wording of today.")
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Fail where a claimed statement's wording was never accepted.")
    ] = False,
    thorough: Annotated[bool, typer.Option("--thorough", help="Use larger families.")] = False,
    listing: Annotated[bool, typer.Option("--list", help="Print the ids and statements without checking.")] = False,
    json: Json = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write JUnit XML.")] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page that works offline.")
    ] = None,
) -> Report:
    """Judge a paper's claims one by one. Exits 0 only when every verdict is the expected one."""
    from instances import InputError
    from proofs_check.claims_file import opened
    from proofs_check.ledger import judge_paper
    from proofs_check.output import terminal_text
    from proofs_check.starter import start

    if init is not None:
        if ids or accept or strict or thorough or listing or json or junit or report:
            raise InputError("--init checks nothing. It takes only --claims, to name the file that it writes.")
        return Report(start(init, claims or "claims.py"))
    if listing and (junit or report or accept):
        raise InputError("--list checks nothing, so it has no results to write.")
    with opened(claims) as paper:
        if listing:
            return _listing(paper, ids or ["*"], json)
        for path in filter(None, (junit, report)):
            _require_no_input(path, paper)
        ledger = judge_paper(paper, ids or ["*"], thorough=thorough, accept=accept, strict=strict)
        saves = _saves(ledger, junit, report) if junit or report else []
    text = as_json(ledger.to_data()) if json else terminal_text(ledger, detailed=bool(ids))
    return Report(text, _status(ledger), ledger.refusal, saves)


def _listing(paper: "Paper", patterns: list[str], json: bool) -> Report:
    from verify.display.escaping import plain

    rows = [{"id": name, "statement": paper.claims[name].text} for name in paper.matching(patterns)]
    lines = (plain("{id}: {statement}".format(**row)) for row in rows)
    return Report(as_json({"claims": rows}) if json else "\n".join(lines))


def _inputs(paper: "Paper") -> list[str]:
    """The paper's files, and every module that has been imported."""
    modules = [getattr(module, "__dict__", {}).get("__file__") for module in list(sys.modules.values())]
    return [*(file for file in modules if isinstance(file, str)), *(paper.manuscript.files if paper.manuscript else ())]


def _require_no_input(output: Path, paper: "Paper") -> None:
    from instances import InputError
    from instances.formats.writing import require_writable
    from proofs_check.acceptance import record_path

    if paper.file and paper.manuscript and output.resolve() == Path(record_path(paper.file)).resolve():
        raise InputError("it is the record of accepted statements. Choose another file.", source=str(output))
    require_writable(output, _inputs(paper))


def _status(ledger: "Ledger") -> int:
    if ledger.interrupted:
        return INTERRUPTED
    if ledger.ok:
        return 0
    return TOO_LARGE if ledger.left_out and all(entry.ok for entry in ledger.claims) else FAILED


def _saves(ledger: "Ledger", junit: Path | None, report: Path | None) -> list[Callable[[], None]]:
    from instances.formats.writing import require_writable, write_whole
    from proofs_check.output import junit_xml
    from proofs_check.report import page

    inputs = _inputs(ledger.paper)  # A survey may have imported more.

    def write(path: Path, content_of: Callable[["Ledger"], str | bytes]) -> None:
        require_writable(path, inputs)
        write_whole(path, content_of(ledger))

    if ledger.left_out or ledger.interrupted:
        say("warning: no file is written, since it would pass for a check of every claim.")
        return []
    return [partial(write, path, content_of) for path, content_of in ((junit, junit_xml), (report, page)) if path]


app.command(cls=Command)(command(proofs_check, seconds=3600))


def main() -> None:
    launch(app, "proofs-check")
