"""The command for the offline optimum."""

from typing import Annotated

import typer

import verify
from verify.cli import options
from verify.cli.options import opened, reported
from verify.cli.shell import Json, Report


def opt(
    source: options.Source,
    seconds: Annotated[float, typer.Option(metavar="T", help="The time allowed for each profile's proof.")] = 120,
    json: Json = False,
    encoding: options.Encoding = None,
) -> Report:
    """The offline optimum: found by CBC, proved exactly."""
    with opened(source, encoding) as instance:
        return reported(verify.optimum(instance, seconds=seconds), json)
