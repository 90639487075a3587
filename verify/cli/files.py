"""The commands that read and write files."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from verify.cli import options
from verify.cli.options import opened
from verify.cli.shell import Json, Report, as_json


def examples(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="Print this example's file.")] = None,
    json: Json = False,
) -> Report:
    """List the shipped examples, or print one."""
    from instances import example_names, loads
    from instances.formats.reading import example_text

    if name is not None:
        return Report(as_json(loads(example_text(name)).to_data()) if json else example_text(name))
    loaded = {example: loads(example_text(example)) for example in example_names()}
    rows = [
        {"name": key, "kind": i.system.kind, "agents": len(i.agents), "title": i.title} for key, i in loaded.items()
    ]
    lines = ("{name:<{width}}  {kind:<13}{title}".format(**row, width=max(map(len, loaded))) for row in rows)
    return Report(as_json({"examples": rows}) if json else "\n".join(lines))


def _delivered(text: str, out: Path | None, json: bool) -> Report:
    from instances.formats.writing import write_whole

    if out is None:
        return Report(text)
    write_whole(out, text)
    return Report(as_json({"file": str(out)}) if json else "")


def convert(
    source: options.Source,
    out: options.Out = None,
    plot: options.Plot = None,
    json: Json = False,
) -> Report:
    """Turn any input into the JSON form, or into a picture."""
    from instances.formats.writing import dumps

    options.check_outputs(json, False, plot)
    with opened(source) as instance:
        report = _delivered(dumps(instance, ascii_only=out is None), out, json)
    if plot is None:
        return report
    from verify.figures.instance import instance_figure

    return report._replace(saves=[options.drawing(partial(instance_figure, instance), plot)])


def schema(json: Json = False) -> Report:
    """Print the JSON Schema of instance files."""
    from instances.formats.schema import json_schema

    return Report(as_json(json_schema()))


def export(
    source: options.Source,
    prism: Annotated[bool, typer.Option("--prism", help="In the PRISM language, for Storm or PRISM.")] = False,
    order: options.Order = "listed",
    out: options.Out = None,
    json: Json = False,
) -> Report:
    """Write the best-policy problem for a model checker."""
    from instances import InputError
    from verify.policies.prism import PROPERTY, prism_model

    if not prism:
        raise InputError("name the language to export to: --prism.")
    with opened(source) as instance:
        model = prism_model(instance, order)
    return (
        Report(as_json({"model": model, "property": PROPERTY}))
        if json and out is None
        else _delivered(model, out, json)
    )
