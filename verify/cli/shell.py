"""What both commands share: output, errors, exit statuses and the flags for resources.

Nothing heavy is imported at the top of a module in this package, so that --help is quick.
"""

import inspect
import json
import os
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from functools import wraps
from typing import Annotated, Any, NamedTuple, NoReturn

import typer

from verify.display.escaping import plain

FAILED, BAD_INPUT, TOO_LARGE, INTERNAL_ERROR, INTERRUPTED = 1, 2, 3, 70, 130
_MOST_WARNINGS = 10

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


class Report(NamedTuple):
    """What a command prints, and how it exits."""

    text: str
    status: int = 0


def as_json(data: Any) -> str:
    return json.dumps(data, indent=2, allow_nan=False)


def new_app(summary: str) -> typer.Typer:
    return typer.Typer(
        help=summary,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def _resource_flags(
    jobs: Annotated[int, typer.Option(min=1, max=1024, metavar="N", help="Spread the work over N processes.")] = 1,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Spread it over a Dask cluster.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Start work that is estimated to take too long.")] = False,
    memory: Annotated[float, typer.Option(metavar="GB", help="The memory budget of each process.")] = 4,
) -> dict[str, Any]:
    return {"jobs": jobs, "scheduler": scheduler, "force": force, "memory_gb": memory}


def command(body: Callable[..., Report], *, heavy: bool = True) -> Callable[..., None]:
    """Wrap a command's body so that only its report reaches standard output. A heavy one gets the resource flags."""
    extra = inspect.signature(_resource_flags).parameters if heavy else {}

    @wraps(body)
    def wrapper(**arguments: Any) -> None:
        from verify.work.parallel import resources

        chosen = _resource_flags(**{name: arguments.pop(name) for name in extra})
        with resources(**chosen, progress=True), redirect_stdout(sys.stderr):
            report = body(**arguments)
        _print(report.text)
        raise typer.Exit(report.status)

    parameters = [*inspect.signature(body).parameters.values(), *extra.values()]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    del wrapper.__wrapped__
    return wrapper


def _print(text: str) -> None:
    try:
        if text:
            print(text.removesuffix("\n"), flush=True)
    except BrokenPipeError:
        # The reader has seen enough. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def say(message: str) -> None:
    with suppress(BrokenPipeError):
        print(plain(message), file=sys.stderr, flush=True)


def _warning_printer() -> Callable[..., None]:
    count = 0

    def show(message: Any, *_: Any, **__: Any) -> None:
        nonlocal count
        if (count := count + 1) <= _MOST_WARNINGS + 1:
            say(f"warning: {message}" if count <= _MOST_WARNINGS else "warning: further warnings are not shown.")

    return show


def launch(app: typer.Typer, name: str) -> NoReturn:
    """Run the app, and turn every way of ending into a message and a status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    warnings.showwarning = _warning_printer()
    try:
        # hypothesis would otherwise leave its caches in the user's folder.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", scratch)
            app(prog_name=name)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        sys.exit(_explain(error))
    sys.exit(0)


def _explain(error: Exception) -> int:
    from instances.errors import InputError
    from verify.cli.plugins import blame
    from verify.work.budget import TooLarge

    if isinstance(error, TooLarge | MemoryError):
        say(f"too large: {str(error) or 'the machine ran out of memory. Try a smaller instance.'}")
        return TOO_LARGE
    place = blame(error)
    if isinstance(error, InputError) or place:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        say(f"error: {place}: {cause}" if place else f"error: {cause}")
        for note in getattr(error, "__notes__", ()):
            say(note)
        return BAD_INPUT
    traceback.print_exception(error)
    say("This is a fault in the toolkit, not a verdict.")
    return INTERNAL_ERROR
