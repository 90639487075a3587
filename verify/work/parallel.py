"""Spreading work over any `concurrent.futures.Executor`: local workers or a Dask cluster."""

from __future__ import annotations

import math
import os
import pickle
import platform
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from instances.advice import advises_flags, advising_flags
from instances.errors import InputError, at, exit_is_an_error
from instances.limits import digit_limit
from instances.numbers import whole
from verify.work.budget import Settings, TooLarge, applied, seconds_from, settings
from verify.work.cluster import Cluster, cluster_at
from verify.work.measures import MEMORY_GB, SECONDS
from verify.work.packing import dumps
from verify.work.supervisor import watched
from verify.work.workers import Pool, is_interrupted

T = TypeVar("T")
R = TypeVar("R")

_SECONDS_TO_SALVAGE = 0.4


@contextmanager
def resources(
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
    force: bool = False,
    memory_gb: float = MEMORY_GB,
    progress: bool = False,
    time_limit: float | None = None,
) -> Iterator[None]:
    """A `with` block that sets the time, the memory and the workers that the work inside may use.

    Results are the same for any number of workers. Give at most one of `jobs`, `scheduler` and `executor`.

    Parameters
    ----------
    jobs : int, default 1
        The number of worker processes on this machine. With 1, all work runs in this process.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers have this package installed.
    executor : concurrent.futures.Executor, optional
        Workers of your own.
    force : bool, default False
        Refuse nothing on an estimate. Otherwise, work is refused if it is estimated to take longer than `time_limit`,
        or than 15 minutes where there is none.
    memory_gb : float, default 4
        The most memory that each process may use, in gigabytes.
    progress : bool, default False
        Show a line of progress, if standard error is a terminal.
    time_limit : float, optional
        The seconds that the whole block may take, by the wall clock.

    Returns
    -------
    context manager

    Raises
    ------
    TooLarge
        From the block, when it passes its time limit or its memory, or a worker dies.
    InputError
        If an argument is out of range, or the scheduler cannot be reached.

    Examples
    --------
    >>> import instances, verify
    >>> with verify.resources(time_limit=60, memory_gb=16):
    ...     verify.optimum(instances.load("triangle")).opt
    5
    """
    with at("jobs"):
        jobs = whole(jobs, least=1)
    if not (isinstance(memory_gb, int | float) and memory_gb > 0):
        raise InputError("the memory budget must be positive.")
    seconds = None if time_limit is None else seconds_from(time_limit, "time_limit")
    if seconds == 0:
        raise InputError("the time limit must be positive.")
    if (jobs > 1) + (scheduler is not None) + (executor is not None) > 1:
        raise InputError("choose one of jobs, a scheduler and an executor.")
    chosen = Settings(force=force, memory_gb=memory_gb, progress=progress, seconds=seconds or SECONDS)
    with ExitStack() as stack, applied(chosen), watched(seconds or math.inf):
        workers = 1 if executor is None else os.cpu_count() or 1
        if scheduler is not None:
            executor = cluster = stack.enter_context(cluster_at(scheduler))
            workers = max(1, cluster.threads)
        elif jobs > 1:
            executor = pool = Pool(jobs)
            stack.callback(pool.stop)
            workers = pool.size
        with applied(replace(settings.get(), executor=executor, workers=workers)):
            yield


def _this_process() -> tuple[str, int]:
    return platform.node(), os.getpid()


class _Job(NamedTuple):
    """A function, with all that it would inherit if it ran in the process that sent it."""

    function: Callable[[Any], Any]
    settings: Settings
    advises_flags: bool
    digits: int
    sender: tuple[str, int]


def spread(
    function: Callable[[T], R], items: Iterable[T], batch: int = 1, *, salvage: Callable[[R], object] | None = None
) -> Generator[R, None, None]:
    """Like `map`, in order, on the workers that `resources` set, with `batch` items at a time. `items` may be endless.

    Ctrl-C is passed on to local workers, where `function` may catch it and return what it has. Before it is raised
    here, `salvage` is called with each result that is ready and was not yet yielded.
    """
    current = settings.get()
    if (executor := current.executor) is None:
        yield from map(function, items)
        return
    job = dumps(_Job(function, current.for_a_worker, advises_flags(), sys.get_int_max_str_digits(), _this_process()))
    wait_for = executor.result if isinstance(executor, Cluster) else result_of
    remaining = iter(items)
    pending: deque[Future[bytes]] = deque()
    try:
        while True:
            while len(pending) < 2 * current.workers and (chunk := list(islice(remaining, batch))):
                pending.append(executor.submit(_run_batch, job, dumps(chunk)))
            if not pending:
                return
            results = pickle.loads(wait_for(pending[0]))
            pending.popleft()
            yield from results
    except BrokenExecutor:
        if isinstance(executor, Pool):
            executor.stop()
            raise TooLarge(
                "a worker process died, for lack of memory unless your code ended it. Try fewer --jobs."
            ) from None
        raise TooLarge(
            "a worker process of your executor died. If its workers import your script, that needs "
            '`if __name__ == "__main__":` around its work. `verify.resources(jobs=…)` does not.'
        ) from None
    except KeyboardInterrupt:
        _salvage(executor, pending, salvage)
        raise


def result_of(future: Future[T]) -> T:
    """The future's result, awaited in short waits, since the supervisor cannot wake a thread that sleeps."""
    while not wait([future], timeout=0.05).done:
        pass
    return future.result()


def _salvage(executor: Executor, futures: Sequence[Future[bytes]], keep: Callable[[R], object] | None) -> None:
    if isinstance(executor, Pool):
        executor.interrupt()
        wait(futures, timeout=_SECONDS_TO_SALVAGE if keep else 0)
        executor.stop()
    for future in futures:
        if keep and future.done() and not future.cancelled() and future.exception() is None:
            for result in pickle.loads(future.result()):
                keep(result)


def _run_batch(pickled_job: bytes, chunk: bytes) -> bytes:
    if is_interrupted():
        raise KeyboardInterrupt
    job: _Job = pickle.loads(pickled_job)
    # The sender meets the time limit first. This later one frees a cluster's worker, which outlives the sender.
    budget = job.settings.budget
    with (
        applied(job.settings),
        advising_flags(job.advises_flags),
        nullcontext() if job.sender == _this_process() else digit_limit(job.digits),
        watched(budget.left + budget.seconds / 10, is_interrupted),
        exit_is_an_error(),
    ):
        results = [job.function(item) for item in pickle.loads(chunk)]
    return dumps(results)
