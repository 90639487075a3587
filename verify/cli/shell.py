"""What both commands share: the flags for resources, the budget, outputs and errors.

Nothing heavy is imported at the top of a module in this package, so that --help is quick.
"""

import errno
import inspect
import json
import math
import os
import shutil
import sys
import tempfile
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from functools import partial, wraps
from pathlib import Path
from typing import Annotated, Any, NamedTuple, NoReturn

import typer

from verify.display.escaping import plain
from verify.work.backstop import start_backstop
from verify.work.exit_status import BAD_INPUT as BAD_INPUT
from verify.work.exit_status import FAILED as FAILED
from verify.work.exit_status import INTERNAL_ERROR
from verify.work.exit_status import INTERRUPTED as INTERRUPTED
from verify.work.exit_status import TOO_LARGE as TOO_LARGE
from verify.work.measures import SECONDS
from verify.work.progress import state, wipe

_MOST_WARNINGS = 10

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


class Report(NamedTuple):
    """What a command prints, which files it writes, and how it exits."""

    text: str
    status: int = 0
    # Why a part of the result is left out.
    refusal: str | None = None
    # Each writes one file. If one fails, the others still run and the text is still printed.
    saves: Sequence[Callable[[], object]] = ()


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
    time_limit: Annotated[
        float | None, typer.Option(metavar="T", help="The seconds in all: 900, or 3600 for proofs-check.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Refuse nothing on an estimate, and lift the default time limit.")
    ] = False,
    memory: Annotated[float, typer.Option(metavar="GB", help="The memory budget of each process.")] = 4,
) -> dict[str, Any]:
    return {"jobs": jobs, "scheduler": scheduler, "time_limit": time_limit, "force": force, "memory_gb": memory}


def command(body: Callable[..., Report], *, heavy: bool = True, seconds: float = 0) -> Callable[..., None]:
    """Wrap a command's body so that it keeps its budget, and only its report reaches standard output.

    Every argument that is a `Path` is an output, and is checked before the work starts.
    A heavy command gets the resource flags. `seconds` raises its default time limit.
    """
    extra = inspect.signature(_resource_flags).parameters if heavy else {}

    @wraps(body)
    def wrapper(**arguments: Any) -> None:
        chosen = _resource_flags(**{name: arguments.pop(name) for name in extra})
        # A search may take three times its own --seconds, and the default never cuts that short.
        needed = max(SECONDS, seconds, 4 * (arguments.get("seconds") or 0))
        if chosen["time_limit"] is None and not chosen["force"]:
            chosen["time_limit"] = needed
        with _posted(chosen["time_limit"] or math.inf, chosen["memory_gb"]):
            report = _within_budget(body, arguments, chosen)
        _print(report.text)
        raise typer.Exit(report.status)

    parameters = [*inspect.signature(body).parameters.values(), *extra.values()]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    del wrapper.__wrapped__
    return wrapper


@contextmanager
def _posted(seconds: float, memory_gb: float) -> Iterator[None]:
    """Tell the backstop the budget before the libraries load, which can take long. A bad one is left to be refused."""
    state.seconds, state.memory_gb = seconds, memory_gb
    state.limited = seconds > 0 and memory_gb > 0
    try:
        yield
    finally:
        state.limited = False


def _within_budget(body: Callable[..., Report], arguments: dict[str, Any], chosen: dict[str, Any]) -> Report:
    from instances.advice import advising_flags
    from instances.errors import exit_is_an_error
    from verify.work.budget import TooLarge
    from verify.work.parallel import resources

    report = None
    with advising_flags():
        try:
            with resources(**chosen, progress=True), redirect_stdout(sys.stderr), exit_is_an_error():
                _check_outputs(arguments)
                report = body(**arguments)
                if [save for save in report.saves if not _is_saved(save)]:
                    report = report._replace(status=report.status or BAD_INPUT)
        except BaseException as error:
            if report is None:
                return Report("", _explain(error))
            if not isinstance(error, TooLarge):
                return Report(report.text, _explain(error))
            # The command was stopped, and handed back what it had.
            report = Report(report.text, FAILED if report.status == FAILED else TOO_LARGE, str(error))
    if report.refusal:
        say(f"too large: {report.refusal}")
    return report


def _check_outputs(arguments: Mapping[str, Any]) -> None:
    """Refuse an output that has nowhere to go, or that would replace an input or another output."""
    from instances.errors import InputError
    from instances.formats.writing import require_writable

    words = [value for value in arguments.values() if isinstance(value, str)]
    # Any word may name a file, also as FILE.py:NAME. A dash is standard input.
    inputs: list[str | int] = [*words, *(word.rpartition(":")[0] for word in words), *[0] * ("-" in words)]
    outputs = [value for value in arguments.values() if isinstance(value, Path)]
    for place, path in enumerate(outputs):
        require_writable(path, inputs)
        if os.path.realpath(path) in map(os.path.realpath, outputs[:place]) and not path.is_char_device():
            raise InputError("it is named for two outputs. Give each a file of its own.", source=str(path))


def _is_saved(save: Callable[[], object]) -> bool:
    from instances.errors import InputError

    try:
        save()
    except InputError as error:
        say(f"error: {error}")
        return False
    return True


def _print(text: str) -> None:
    if not text:
        return
    if sys.stdout is None:
        raise OSError(errno.EBADF, "it is closed", "standard output")
    try:
        print(text.removesuffix("\n"), flush=True)
    except BrokenPipeError:
        pass  # The reader has seen enough.
    except OSError as error:
        raise OSError(error.errno, error.strerror, "standard output") from None


def launch(app: typer.Typer, name: str) -> NoReturn:
    """Run the app with a backstop, and turn every way of ending into a message and a status."""
    try:
        with _surroundings() as tidy_up:
            start_backstop(tidy_up, say)
            app(prog_name=name)
    except SystemExit as end:
        _exit(end.code)
    except BaseException as error:
        _exit(_explain(error))
    _exit(0)


def _exit(status: int | str | None) -> NoReturn:
    _drop_what_cannot_be_written()
    state.status, state.finished = status if isinstance(status, int) else int(bool(status)), True
    sys.exit(status)


@contextmanager
def _surroundings() -> Iterator[Callable[[], None]]:
    """Prepare the process for a command. What is yielded removes the files that it leaves if it is killed."""
    # The next file to be opened would take the place of a closed standard stream.
    while (number := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(number, True)
    os.close(number)
    # Starting a worker needs a stream to flush.
    sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    warnings.showwarning = _warning_printer()
    # Python would warn that it had to clear up after a pool whose parent was killed.
    filters = os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, filters))
    # hypothesis would otherwise leave its caches in the user's folder. It does without them where the disk is full.
    scratch = os.path.join(os.devnull, "hypothesis")
    with suppress(OSError):
        scratch = tempfile.mkdtemp()
    os.environ.setdefault("HYPOTHESIS_STORAGE_DIRECTORY", scratch)
    tidy_up = partial(shutil.rmtree, scratch, ignore_errors=True)
    digits = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield tidy_up
    finally:
        sys.set_int_max_str_digits(digits)
        tidy_up()


def _drop_what_cannot_be_written() -> None:
    """Python would try again at exit, complain, and change the status."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def say(message: str) -> None:
    wipe()
    if sys.stderr is not None:
        with suppress(OSError):
            print(plain(message), file=sys.stderr, flush=True)


def _warning_printer() -> Callable[..., None]:
    """A `warnings.showwarning` that gives each of the first few warnings one line."""
    count = 0

    def show(message: Any, *_: Any, **__: Any) -> None:
        nonlocal count
        # What one library tells another is nothing that the user could mend.
        if isinstance(message, DeprecationWarning):
            return
        if (count := count + 1) <= _MOST_WARNINGS + 1:
            say(f"warning: {message}" if count <= _MOST_WARNINGS else "warning: further warnings are not shown.")

    return show


def _explain(error: BaseException) -> int:
    """Say what went wrong, and return the exit status."""
    # A solver that takes Ctrl-C for itself reports a failure of its own.
    if isinstance(error, KeyboardInterrupt) or state.interrupted:
        return INTERRUPTED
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
    if isinstance(error, OSError) and error.errno is not None:
        say(f"error: {error.filename or 'the operating system'}: {error.strerror}.")
        return BAD_INPUT
    with suppress(OSError):
        traceback.print_exception(error)
    say("This is a fault in the toolkit, not a verdict.")
    return INTERNAL_ERROR
