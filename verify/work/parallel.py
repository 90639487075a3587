"""Spreading work over any `concurrent.futures.Executor`: local processes or a Dask cluster."""

from __future__ import annotations

import math
import os
import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import TypeVar

from instances.advice import advises_flags, advising_flags
from instances.errors import InputError, at, exit_is_an_error
from instances.numbers import whole
from verify.work.board import MEMORY_GB, SECONDS
from verify.work.budget import Settings, TooLarge, applied, seconds_from, settings
from verify.work.cluster import Cluster, cluster_at
from verify.work.packing import dumps
from verify.work.processes import Pool, interrupted_since, pool_of
from verify.work.watchdog import Watchdog, watched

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
    """Set what the work inside may use. Results are the same for any number of workers.

    Work runs on `jobs` local processes, on the Dask cluster at `scheduler`, or on your own `executor`.
    The block raises TooLarge once a process passes `memory_gb`, or after `time_limit` seconds. Work that is estimated
    to take longer than that, or than 15 minutes if there is no limit, is refused unless you `force` it.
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
    with ExitStack() as stack:
        stack.enter_context(
            applied(Settings(force=force, memory_gb=memory_gb, progress=progress, seconds=seconds or SECONDS))
        )
        stack.enter_context(watched(seconds or math.inf))
        workers = 1 if executor is None else os.cpu_count() or 1
        if scheduler is not None:
            executor = cluster = stack.enter_context(cluster_at(scheduler))
            workers = max(1, cluster.threads)
        elif jobs > 1:
            executor = pool = stack.enter_context(pool_of(jobs))
            workers = pool.size
        with applied(replace(settings.get(), executor=executor, workers=workers)):
            yield


def spread(
    function: Callable[[T], R], items: Iterable[T], batch: int = 1, *, salvage: Callable[[R], object] | None = None
) -> Generator[R, None, None]:
    """Like `map`, in order, with `batch` items to a job. `items` may be endless.

    Ctrl-C is passed on to local workers, where `function` may catch it and return what it has. Before it is raised
    here, `salvage` is called with each result that is ready and was not yet yielded.
    """
    current = settings.get()
    if (executor := current.executor) is None:
        yield from map(function, items)
        return
    interruptions = executor.interruptions.value if isinstance(executor, Pool) else 0
    alone = replace(current, executor=None, workers=1, progress=False)
    shipped = dumps((function, alone, interruptions, advises_flags()))
    result_of = executor.result if isinstance(executor, Cluster) else _result
    remaining = iter(items)
    pending: deque[Future[bytes]] = deque()
    try:
        while True:
            while len(pending) < 2 * current.workers and (chunk := list(islice(remaining, batch))):
                pending.append(executor.submit(_run_batch, shipped, dumps(chunk)))
            if not pending:
                return
            results = pickle.loads(result_of(pending[0]))
            pending.popleft()
            yield from results
    except BrokenExecutor:
        raise TooLarge("a worker process died, most likely for lack of memory. Try fewer --jobs.") from None
    except KeyboardInterrupt:
        if isinstance(executor, Pool):
            executor.interruptions.value += 1
        if salvage is not None:
            _salvage(pending, salvage, _SECONDS_TO_SALVAGE if isinstance(executor, Pool) else 0)
        raise


def _result(future: Future[bytes]) -> bytes:
    # In short waits, since the watchdog cannot wake a thread that sleeps.
    while not wait([future], timeout=0.05).done:
        pass
    return future.result()


def _salvage(futures: Sequence[Future[bytes]], keep: Callable[[R], object], seconds: float) -> None:
    wait(futures, timeout=seconds)
    for future in futures:
        if future.done() and not future.cancelled() and future.exception() is None:
            for result in pickle.loads(future.result()):
                keep(result)


def _run_batch(shipped: bytes, chunk: bytes) -> bytes:
    function, chosen, interruptions, flags = pickle.loads(shipped)
    cancelled = partial(interrupted_since, interruptions)
    if cancelled():
        raise KeyboardInterrupt
    # The parent meets the time limit first. This later one frees a cluster's worker, which outlives the parent.
    watchdog = Watchdog(chosen.budget._replace(seconds=1.1 * chosen.time_limit), cancelled)
    with applied(chosen), advising_flags(flags), watchdog.on_duty(), exit_is_an_error():
        results = [function(item) for item in pickle.loads(chunk)]
    return dumps(results)
