"""Arguments and flags that several commands take."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial, wraps
from json import loads
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias

import typer

import verify
from verify.cli.shell import Report, as_json, say

if TYPE_CHECKING:
    from instances import Instance
    from verify.axes.question import Command
    from verify.display.sheet import Result

# Writes one file, after the result is safe.
Save: TypeAlias = Callable[[], object]

MODEL_HELP = (
    "iid (Algorithm 1), single-sample or prophet-secretary (Algorithm 2), secretary (Algorithm 3); "
    "with --algorithm also prophet, single-sample-prophet and order-oblivious."
)

Encoding = Annotated[str | None, typer.Option(metavar="NAME", help="The file's encoding, where it is not Unicode.")]
Model = Annotated[str, typer.Option("--model", metavar="MODEL", help=MODEL_HELP)]
Algorithm = Annotated[
    str | None,
    typer.Option(
        metavar="FILE.py:NAME",
        help="Your own; greedy, classic-secretary, half-expected-max or largest-sample; or a certificate FILE.json.",
    ),
]
Sampler = Annotated[
    str | None,
    typer.Option(metavar="FILE.py:NAME", help="A function from the system to your own Sampler or Certifier, or least."),
]
P = Annotated[str | None, typer.Option("--p", metavar="P", help="Algorithm 3's p, such as 1/3. The default is p_k.")]
Seed = Annotated[int, typer.Option(metavar="S", help="The same seed gives the same result.")]
Objective = Annotated[
    str, typer.Option(metavar="NAME", help="What is scored: weight (the ratio), optimal, selectable or each.")
]
Against = Annotated[
    str, typer.Option(metavar="NAME", help="The ratio's denominator: prophet (E[OPT]), online or ex-ante.")
]
Digits = Annotated[
    int | None,
    typer.Option(metavar="D", help="Give rigorous bounds to D digits, even where exact values are possible."),
]
Order = Annotated[str, typer.Option("--order", metavar="ORDER", help="listed, random or worst.")]
AllWeights = Annotated[
    bool, typer.Option("--all-weights", help="The worst case over all weights on a matroid, in the secretary model.")
]
AllDistributions = Annotated[
    bool, typer.Option("--all-distributions", help="The worst case over all IID weights on a uniform matroid.")
]
Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw a figure, as .png, .svg or .pdf.")]
NoOpt = Annotated[bool, typer.Option("--no-opt", help="Leave out E[OPT], which can cost far more.")]
Latex = Annotated[bool, typer.Option("--latex", help="Print a LaTeX table, or a family's cases.")]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write to this file, whole or not at all.")]


@dataclass
class Source:
    """An INSTANCE argument, with the flags that say how to read it, and the format that `opened` had to guess."""

    source: Annotated[str, typer.Argument(metavar="INSTANCE", help="A file, - for standard input, or an example.")]
    format: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="json, toml, cats, auction or bases; matchings or forests of an edge list."),
    ] = None
    encoding: Encoding = None
    at: Annotated[str | None, typer.Option(metavar="VALUE", help="Give the file's parameter this value.")] = None
    line: Annotated[int | None, typer.Option(metavar="N", help="In a file of basis strings, the line to read.")] = None
    rank: Annotated[int | None, typer.Option(metavar="R", help="Their rank, unless the file's name gives it.")] = None
    guessed: str | None = field(default=None, init=False)


def with_source_flags(body: Callable[..., Report], *, prints_a_file: bool = False) -> Callable[..., Report]:
    """Spell a command's `source` out as the argument and flags of `Source`, and have it say what was guessed."""
    own, spelled = inspect.signature(body).parameters, inspect.signature(Source).parameters
    if "source" not in own:
        return body

    @wraps(body)
    def wrapper(**arguments: Any) -> Report:
        from instances.formats.reading import FORMATS

        source = Source(*map(arguments.pop, spelled))
        report = body(source=source, **arguments)
        if source.guessed is None:
            return report
        note = f"Read as {FORMATS[source.guessed]}. --format names another reading."
        if prints_a_file:
            say(note)
            return report
        if arguments["json"]:
            return report._replace(text=as_json(loads(report.text) | {"read_as": source.guessed}))
        return report._replace(text=f"{report.text}\n{'% ' if arguments.get('latex') else ''}{note}")

    argument, *flags = spelled.values()
    others = [parameter for name, parameter in own.items() if name not in spelled]
    wrapper.__signature__ = inspect.Signature([argument, *others, *flags])  # type: ignore[attr-defined]
    return wrapper


@contextmanager
def opened(source: Source) -> Iterator["Instance"]:
    """The instance, at the given value of its parameter, with its name on any error that its use causes."""
    from instances.errors import at
    from instances.formats.reading import read

    instance, source.guessed = read(
        source.source, format=source.format, encoding=source.encoding, line=source.line, rank=source.rank
    )
    with at(source="standard input" if source.source == "-" else source.source):
        if source.at is not None:
            with at("--at"):
                instance = instance.at(source.at)
        yield instance


def computed(function: Callable[..., "Result"], instance: "Instance", *arguments: Any, **options: Any) -> Any:
    """The function's result, which for a family is one for every value of its parameter."""
    if instance.parameter is None:
        return function(instance, *arguments, **options)
    return verify.piecewise(function, instance, *arguments, **options)


def own_code(instance: "Instance", algorithm: str | None, sampler: str | None, **others: object) -> dict[str, Any]:
    """The arguments for a function of `verify`: the code that these flags name, and the other flags as they are."""
    from verify.cli.plugins import algorithm_named, sampler_named

    return {"algorithm": algorithm_named(algorithm), "sampler": sampler_named(sampler, instance.system), **others}


def check_outputs(json: bool, latex: bool, plot: Path | None) -> None:
    from instances import InputError

    if json and latex:
        raise InputError("choose one of --json and --latex.")
    if plot is not None:
        from verify.figures.canvas import require_plottable

        require_plottable(plot)


def check_worst_case(
    command: "Command",
    all_weights: bool,
    all_distributions: bool,
    model: str | None,
    objective: str,
    against: str,
    **unused: object,
) -> None:
    """Refuse what --all-weights or --all-distributions cannot answer, and the flags that they have no use for."""
    from instances import InputError
    from verify import axes

    if all_weights and all_distributions:
        raise InputError("choose one of --all-weights and --all-distributions.")
    knowledge = axes.Knowledge.ALL_WEIGHTS if all_weights else axes.Knowledge.ALL_DISTRIBUTIONS
    arrival = axes.arrival_for(model or ("secretary" if all_weights else "iid"))
    asked = axes.Question(arrival, knowledge, axes.Objective.named(objective), axes.Benchmark.named(against))
    axes.require_built(command, asked)
    for flag in (flag for flag, value in unused.items() if value not in (None, False)):
        raise InputError(f"--{flag.replace('_', '-')} does not go with --{knowledge.replace(' ', '-')}.")


def require_family_for(plot: Path | None, instance: "Instance") -> None:
    from instances import InputError

    if plot is not None and instance.parameter is None:
        raise InputError("--plot draws this result against a parameter, so it needs a file with one, and no --at.")


def family_plot(results: Sequence[Any], plot: Path | None) -> list[Save]:
    """What draws these results against their parameter, if a plot was asked for."""
    if plot is None:
        return []
    from verify.figures.families import family_figure

    return [drawing(partial(family_figure, results), plot)]


def drawing(figure: Callable[[], Any], plot: Path) -> Save:
    from verify.figures.canvas import save_figure

    return lambda: save_figure(figure(), plot)


def reported(result: "Result", json: bool, status: int = 0, latex: bool = False, saves: Sequence[Save] = ()) -> Report:
    text = as_json(result.to_data()) if json else result.to_latex() if latex else str(result)
    return Report(text, status, saves=saves)
