"""The `proofs-check` command."""

from pathlib import Path
from typing import Annotated

import typer

from verify.cli.help import Command
from verify.cli.shell import FAILED, TOO_LARGE, Json, Report, as_json, command, launch, new_app, say

app = new_app("")


def proofs_check(
    ids: Annotated[
        list[str] | None,
        typer.Argument(metavar="ID", help="Claims such as lemma-3 or 'theorem-2*'. The default is all."),
    ] = None,
    claims: Annotated[
        str | None, typer.Option(metavar="FILE.py", help="Judge this file's CLAIMS in place of the paper's.")
    ] = None,
    thorough: Annotated[bool, typer.Option("--thorough", help="Use larger families.")] = False,
    listing: Annotated[bool, typer.Option("--list", help="Print the ids and statements without checking.")] = False,
    json: Json = False,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write JUnit XML.")] = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page that works offline.")
    ] = None,
) -> Report:
    """Check the paper statement by statement. Exits 0 only when every verdict is the expected one."""
    from instances import InputError
    from instances.formats.writing import require_writable, write_whole
    from proofs_check import output
    from proofs_check.claims import PAPER
    from proofs_check.ledger import check
    from proofs_check.paper import read_paper

    if listing:
        if junit or report:
            raise InputError("--list checks nothing, so it has no results to write.")
        paper = PAPER if claims is None else read_paper(claims)
        rows = [{"id": name, "statement": paper.claims[name].text} for name in paper.matching(ids or ["*"])]
        return Report(
            as_json({"claims": rows}) if json else "\n".join("{id}: {statement}".format(**row) for row in rows)
        )
    for path in filter(None, (junit, report)):
        require_writable(path)
    ledger = check(ids or None, thorough=thorough, claims=claims)
    if ledger.left_out and (junit or report):
        say("warning: no file is written, since it would pass for a check of every claim.")
        junit = report = None
    if junit:
        write_whole(junit, output.junit_xml(ledger))
    if report:
        from proofs_check.report import page

        write_whole(report, page(ledger))
    text = as_json(ledger.to_data()) if json else output.terminal_text(ledger, detailed=bool(ids))
    failed = not all(entry.ok for entry in ledger.claims)
    return Report(text, FAILED if failed else TOO_LARGE if ledger.left_out else 0, ledger.refusal)


app.command(cls=Command)(command(proofs_check, seconds=3600))


def main() -> None:
    launch(app, "proofs-check")
