"""Spreading work over any `concurrent.futures.Executor`: local processes or a Dask cluster."""

from __future__ import annotations

import os
import pickle
import signal
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any, TypeVar

from instances.errors import InputError, at
from instances.numbers import whole
from verify.work.budget import MEMORY_GB, Settings, TooLarge, applied, settings

T = TypeVar("T")
R = TypeVar("R")


@contextmanager
def resources(
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    executor: Executor | None = None,
    force: bool = False,
    memory_gb: float = MEMORY_GB,
    progress: bool = False,
) -> Iterator[None]:
    """Set what the work inside may use. Results are the same for any number of workers.

    Work runs on `jobs` local processes, on the Dask cluster at `scheduler`, or on your own `executor`.
    `force` lifts the time limit, and `memory_gb` is the budget of each process.
    """
    with at("jobs"):
        jobs = whole(jobs, least=1)
    if not (isinstance(memory_gb, int | float) and memory_gb > 0):
        raise InputError("the memory budget must be positive.")
    if (jobs > 1) + (scheduler is not None) + (executor is not None) > 1:
        raise InputError("choose one of jobs, a scheduler and an executor.")
    with ExitStack() as stack:
        workers = jobs if executor is None else os.cpu_count() or 1
        if scheduler is not None:
            client = stack.enter_context(_dask_client(scheduler))
            executor, workers = client.get_executor(pure=False), max(1, sum(client.nthreads().values()))
        elif jobs > 1:
            executor = stack.enter_context(_process_pool(jobs))
        with applied(Settings(executor, workers, force, memory_gb, progress)):
            yield


@contextmanager
def _process_pool(jobs: int) -> Iterator[Executor]:
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    # CBC is reported to hang after fork. Ctrl-C is the parent's to handle.
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(jobs, context, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    others = set(multiprocessing.active_children())
    try:
        yield pool
    finally:
        # Whatever still runs is no longer wanted, and shutdown alone would wait for it.
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown()


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask. In the project\'s folder, run: pip install ".[dask]"') from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


def spread(function: Callable[[T], R], items: Iterable[T], batch: int = 1) -> Generator[R, None, None]:
    """Like `map`, in order, with `batch` items to a job. `items` may be endless."""
    current = settings.get()
    if current.executor is None:
        yield from map(function, items)
        return
    import cloudpickle

    shipped = cloudpickle.dumps((function, replace(current, executor=None, workers=1, progress=False)))
    remaining = iter(items)
    pending: deque[Future[bytes]] = deque()
    try:
        while True:
            while len(pending) < 2 * current.workers and (chunk := list(islice(remaining, batch))):
                pending.append(current.executor.submit(_run_batch, shipped, cloudpickle.dumps(chunk)))
            if not pending:
                return
            yield from pickle.loads(pending.popleft().result())
    except BrokenExecutor:
        raise TooLarge("a worker process died, most likely for lack of memory. Try fewer --jobs.") from None


def _run_batch(shipped: bytes, chunk: bytes) -> bytes:
    import cloudpickle

    function, chosen = pickle.loads(shipped)
    with applied(chosen):
        return bytes(cloudpickle.dumps([function(item) for item in pickle.loads(chunk)]))
