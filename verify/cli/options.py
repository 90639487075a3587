"""Arguments and flags that several commands take."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from verify.cli.shell import Report, as_json

if TYPE_CHECKING:
    from instances import Instance
    from verify.display.sheet import Result

MODEL_HELP = (
    "iid (Algorithm 1), single-sample or prophet-secretary (Algorithm 2), secretary (Algorithm 3); "
    "with --algorithm also prophet, single-sample-prophet and order-oblivious."
)

Source = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="A JSON, TOML or CATS file, - for standard input, or an example.")
]
At = Annotated[str | None, typer.Option("--at", metavar="VALUE", help="Give the file's parameter this value.")]
Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The file's encoding, where it is not Unicode.")]
Model = Annotated[str, typer.Option("--model", metavar="MODEL", help=MODEL_HELP)]
Algorithm = Annotated[
    str | None,
    typer.Option(
        metavar="FILE.py:NAME", help="Your own, or greedy, classic-secretary, half-expected-max, largest-sample."
    ),
]
Sampler = Annotated[
    str | None,
    typer.Option(metavar="FILE.py:NAME", help="A function from the system to your own Sampler or Certifier, or least."),
]
P = Annotated[str | None, typer.Option("--p", metavar="P", help="Algorithm 3's p, such as 1/3. The default is p_k.")]
Seed = Annotated[int, typer.Option(metavar="S", help="The same seed gives the same result.")]
Order = Annotated[str, typer.Option("--order", metavar="ORDER", help="listed, random or worst.")]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw a figure, as .png, .svg or .pdf.")]
Latex = Annotated[bool, typer.Option("--latex", help="Print a LaTeX table.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write to this file, whole or not at all.")]


@contextmanager
def opened(source: str, encoding: str | None, value: str | None = None) -> Iterator["Instance"]:
    """The instance, at this value of its parameter, with its name on any error that its use causes."""
    from instances import load
    from instances.errors import at

    instance = load(source, encoding=encoding)
    with at(source="standard input" if source == "-" else source):
        if value is not None:
            with at("--at"):
                instance = instance.at(value)
        yield instance


def own_code(instance: "Instance", algorithm: str | None, sampler: str | None) -> dict[str, Any]:
    from verify.cli.plugins import algorithm_named, sampler_named

    return {"algorithm": algorithm_named(algorithm), "sampler": sampler_named(sampler, instance.system)}


def check_outputs(json: bool, latex: bool, plot: Path | None) -> None:
    from instances import InputError

    if json and latex:
        raise InputError("choose one of --json and --latex.")
    if plot is not None:
        from verify.figures.canvas import require_plottable

        require_plottable(plot)


def reported(result: "Result", json: bool, status: int = 0, latex: bool = False) -> Report:
    return Report(as_json(result.to_data()) if json else result.to_latex() if latex else str(result), status)
