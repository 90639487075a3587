"""The command that looks for the worst instance."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

import verify
from verify.cli import options
from verify.cli.shell import FAILED, INTERRUPTED, TOO_LARGE, Json, Report, as_json, say

if TYPE_CHECKING:
    from instances import Instance


def search(
    model: options.Model,
    kind: Annotated[str, typer.Option("--kind", metavar="KIND", help="The kind of system, such as hypergraph.")],
    agents: Annotated[int, typer.Option(metavar="N", help="The number of agents.")],
    k: Annotated[int | None, typer.Option("--k", metavar="K", help="The largest k.")] = None,
    below: Annotated[str | None, typer.Option(metavar="R", help="The score to refute: a number, or guarantee.")] = None,
    algorithm: Annotated[
        str | None,
        typer.Option(metavar="FILE.py:NAME", help="Your own, a shipped one, or best for the best online policy."),
    ] = None,
    objective: options.Objective = "weight",
    against: options.Against = "prophet",
    score: Annotated[
        str | None, typer.Option(metavar="FILE.py:NAME", help="A function of an instance, to minimise instead.")
    ] = None,
    where: Annotated[
        str | None, typer.Option(metavar="FILE.py:NAME", help="A condition that every instance must meet.")
    ] = None,
    seed: options.Seed = 0,
    seconds: Annotated[
        float | None, typer.Option(metavar="T", help="Stop after T seconds; 30 without --tries.")
    ] = None,
    tries: Annotated[int | None, typer.Option(metavar="N", help="Stop after N instances.")] = None,
    elements: Annotated[int | None, typer.Option(metavar="N", help="The most elements: 5, or more for best.")] = None,
    outcomes: Annotated[
        int | None, typer.Option(metavar="N", help="The most weight functions for an agent: 2, or more for best.")
    ] = None,
    vertices: Annotated[int | None, typer.Option(metavar="N", help="The most vertices of a graph.")] = None,
    single_minded: Annotated[bool, typer.Option("--single-minded", help="Each agent values one element.")] = False,
    one_per_element: Annotated[
        bool, typer.Option("--one-per-element", help="Each element has one agent, who values nothing else.")
    ] = False,
    distinct_weights: Annotated[bool, typer.Option("--distinct-weights", help="No weight occurs twice.")] = False,
    unweighted: Annotated[bool, typer.Option("--unweighted", help="Every weight is 0 or 1.")] = False,
    bipartite: Annotated[bool, typer.Option("--bipartite", help="The system's graph is bipartite.")] = False,
    start: Annotated[str | None, typer.Option(metavar="INSTANCE", help="Go on from this instance or family.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to save; a find otherwise gets a new file.")
    ] = None,
    json: Json = False,
) -> Report:
    """Look for an instance whose score is under R, or for the worst."""
    from instances import Instance, load
    from instances.formats.writing import dumps
    from verify.cli.plugins import algorithm_named, function_named
    from verify.display.escaping import plain

    # A pipe cannot hold the best so far. Without --out it gets a file of this process's own, until the search ends.
    scratch = _unused(Path(f"worst-so-far-{os.getpid()}.json")) if out is None and os.access(".", os.W_OK) else None
    kept = out if out and (out.is_file() or not out.exists()) else scratch
    try:
        finding = verify.search(
            cast(Any, model),
            kind,
            agents,
            k=k,
            below=below,
            algorithm=algorithm if algorithm == "best" else algorithm_named(algorithm),
            objective=cast(Any, objective),
            against=cast(Any, against),
            score=function_named(score),
            where=function_named(where),
            seed=seed,
            tries=tries,
            seconds=seconds,
            elements=elements,
            outcomes=outcomes,
            vertices=vertices,
            single_minded=single_minded,
            one_per_element=one_per_element,
            distinct_weights=distinct_weights,
            unweighted=unweighted,
            bipartite=bipartite,
            start=None if start is None else load(start),
            out=kept,
        )
    except Exception as error:
        if isinstance(instance := getattr(error, "instance", None), Instance):
            # --out may hold an earlier find, which a crash must not replace.
            saved = _saved(instance, out if out and not out.exists() else _unused(Path("crash.json")))
            error.add_note(f"The instance is saved as {saved}." if saved else f"The instance: {instance!r}")
        if kept and kept.exists() and kept is scratch:
            error.add_note(f"The worst instance before that is saved as {kept}.")
        raise
    status = FAILED if finding.refuted else TOO_LARGE if finding.refusal else INTERRUPTED if finding.interrupted else 0
    if out is None and (finding.refuted or finding.interrupted or algorithm == "best"):
        stem = "counterexample" if finding.refuted else "worst-so-far" if finding.interrupted else "hardest"
        out = _unused(Path(f"{stem}.json"))
    file = finding.instance and out and _saved(finding.instance, out)
    if scratch and (file or out is None):
        scratch.unlink(missing_ok=True)
    files = {"file": file}
    if finding.family and file and out and out.is_file():
        files["family_file"] = _saved(finding.family, _unused(out.with_stem(f"{out.stem}-family")))
    if json:
        return Report(as_json(finding.to_data() | files), status, finding.refusal)
    parts = [f"{finding}\n"]
    if shown := finding.family or finding.instance:
        parts.append(dumps(shown, ascii_only=True))
    if file:
        family = files.get("family_file")
        parts.append(plain(f"Saved as {file}" + (f", and the family in eps as {family}" if family else "")))
    return Report("\n".join(parts), status, finding.refusal)


def _saved(instance: "Instance", path: Path) -> str | None:
    from instances import InputError, save

    try:
        save(instance, path)
    except InputError as error:
        # The instance is still printed.
        say(f"warning: {error}")
        return None
    return str(path)


def _unused(wanted: Path) -> Path:
    path, number = wanted, 1
    while path.exists():
        number += 1
        path = wanted.with_stem(f"{wanted.stem}-{number}")
    return path
