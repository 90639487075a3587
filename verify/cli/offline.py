"""The command for the offline optimum."""

from typing import Annotated

import typer

import verify
from verify.cli import options
from verify.cli.options import check_outputs, computed, family_plot, opened, reported, require_family_for
from verify.cli.shell import Json, Report


def opt(
    source: options.Source,
    seconds: Annotated[float, typer.Option(metavar="T", help="The time allowed for each profile's proof.")] = 120,
    digits: options.Digits = None,
    json: Json = False,
    latex: options.Latex = False,
    plot: options.Plot = None,
) -> Report:
    """The offline optimum: found by a solver, proved exactly."""
    check_outputs(json, latex, plot)
    with opened(source) as instance:
        require_family_for(plot, instance)
        result = computed(verify.optimum, instance, seconds=seconds, digits=digits)
    return reported(result, json, latex=latex, saves=family_plot([result], plot))
