"""A Dask cluster, with a clear message for each way in which it can fail."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, Future, wait
from contextlib import contextmanager
from time import monotonic
from typing import Any

from instances.errors import InputError
from verify.work.budget import TooLarge, settings

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 10


class Cluster(Executor):
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._name = client, f"the Dask cluster at {address}"
        self._executor = client.get_executor(pure=False)

    @property
    def threads(self) -> int:
        with self._connected():
            return int(sum(self._client.nthreads().values()))

    def submit(self, *arguments: Any, **keywords: Any) -> Any:
        with self._connected():
            return self._executor.submit(*arguments, **keywords)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self._client.status != "running":
                raise self._lost() from None
            raise

    def _lost(self) -> InputError:
        return InputError("its scheduler has stopped, or has cancelled the work.", source=self._name)

    def result(self, future: Future[bytes]) -> bytes:
        """Dask itself would wait for a worker for ever."""
        from distributed import KilledWorker

        last_seen = monotonic()
        while not wait([future], timeout=0.5).done:
            if self.threads or settings.get().force:
                last_seen = monotonic()
            elif monotonic() - last_seen > _SECONDS_WITHOUT_WORKERS:
                raise InputError(
                    f"it has had no workers for {_SECONDS_WITHOUT_WORKERS} seconds. "
                    "Start some with `dask worker ADDRESS`, or wait for them with --force.",
                    source=self._name,
                )
        try:
            return future.result()
        except KilledWorker:
            raise TooLarge(
                f"the workers of {self._name} keep dying on this work, most likely for lack of memory. "
                "Their logs give the cause."
            ) from None
        except CancelledError:
            raise self._lost() from None
        except ModuleNotFoundError as error:
            raise InputError(f"a worker lacks a module: {error}. Install it on each.", source=self._name) from None


@contextmanager
def cluster_at(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('a scheduler needs Dask. In the project\'s folder, run: pip install ".[dask]"') from None
    # The client logs a traceback for each failure that gets one line here.
    log = logging.getLogger("distributed.client")
    was_disabled, log.disabled = log.disabled, True
    try:
        try:
            client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        with client:
            yield Cluster(client, address)
    finally:
        log.disabled = was_disabled
