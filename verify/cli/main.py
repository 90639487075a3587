"""The `verify` command."""

from typing import Annotated

import typer

from verify.cli import audits, best, files, offline, search, values
from verify.cli.help import Command, Commands
from verify.cli.options import with_source_flags
from verify.cli.shell import command, launch, new_app

app = new_app("Exact answers about online assignment algorithms. Try: verify value triangle")


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("assignment-verify"))
        raise typer.Exit


@app.callback(cls=Commands, no_args_is_help=True)
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    pass


for _heavy in (
    *(values.value, offline.opt, values.run, values.simulate, best.best, best.check, best.gap),
    *(audits.certifier, audits.sampler, search.search, files.export, files.convert),
):
    app.command(cls=Command)(command(with_source_flags(_heavy, prints_a_file=_heavy in (files.export, files.convert))))
for _light in (files.examples, files.schema):
    app.command(cls=Command)(command(with_source_flags(_light), heavy=False))


def main() -> None:
    launch(app, "verify")
