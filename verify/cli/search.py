"""The command that looks for the worst instance."""

from pathlib import Path
from typing import Annotated

import typer

import verify
from verify.cli import options
from verify.cli.options import reported
from verify.cli.shell import FAILED, INTERRUPTED, Json, Report, as_json, say


def search(
    model: options.Model,
    kind: Annotated[str, typer.Option("--kind", metavar="KIND", help="The kind of system, such as hypergraph.")],
    agents: Annotated[int, typer.Option(metavar="N", help="The number of agents.")],
    k: Annotated[int | None, typer.Option("--k", metavar="K", help="The largest k.")] = None,
    below: Annotated[str | None, typer.Option(metavar="R", help="The ratio to refute: a number, or guarantee.")] = None,
    algorithm: options.Algorithm = None,
    seed: options.Seed = 0,
    seconds: Annotated[
        float | None, typer.Option(metavar="T", help="Stop after T seconds; 30 without --tries.")
    ] = None,
    tries: Annotated[int | None, typer.Option(metavar="N", help="Stop after N instances.")] = None,
    elements: Annotated[int, typer.Option(metavar="N", help="The most elements.")] = 5,
    outcomes: Annotated[int, typer.Option(metavar="N", help="The most weight functions for an agent.")] = 2,
    single_minded: Annotated[bool, typer.Option("--single-minded", help="Each agent values one element.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to save; a counterexample otherwise gets a new file.")
    ] = None,
    json: Json = False,
) -> Report:
    """Look for an instance whose ratio is under R, or for the worst."""
    from instances import InputError, save
    from instances.formats.writing import dumps, require_writable
    from verify.cli.plugins import algorithm_named
    from verify.display.escaping import plain

    if out is not None:
        require_writable(out)
    finding = verify.search(
        model,
        kind,
        agents,
        k=k,
        below=below,
        algorithm=algorithm_named(algorithm),
        seed=seed,
        tries=tries,
        seconds=seconds,
        elements=elements,
        outcomes=outcomes,
        single_minded=single_minded,
    )
    status = FAILED if finding.refuted else INTERRUPTED if finding.interrupted else 0
    if finding.instance is None:
        return reported(finding, json, status)
    if out is None and (finding.refuted or finding.interrupted):
        out = _unused("counterexample" if finding.refuted else "worst-so-far")
    try:
        if out is not None:
            save(finding.instance, out)
    except InputError as error:
        # The instance is still printed below.
        say(f"warning: {error}")
        out = None
    if json:
        return Report(as_json(finding.to_data() | {"file": out and str(out)}), status)
    return Report(
        f"{finding}\n\n{dumps(finding.instance, ascii_only=True)}" + (f"\nSaved as {plain(str(out))}" if out else ""),
        status,
    )


def _unused(stem: str) -> Path:
    path, number = Path(f"{stem}.json"), 1
    while path.exists():
        number += 1
        path = Path(f"{stem}-{number}.json")
    return path
