"""Worker processes with other hash seeds, which replay an algorithm to find a dependence on set order.

They stay for later calls, since one takes a second to start.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import chdir, suppress
from functools import cache, lru_cache
from itertools import combinations
from multiprocessing.util import Finalize
from typing import Any

from verify.work.packing import dumps
from verify.work.parallel import result_of
from verify.work.workers import Pool

_SEEDS = range(1, 17)
_MOST_WORKERS = 4
_MOST_NAMES = 10

# Reads pairs of names, and prints for each whether its set keeps their order.
_PAIR_ORDERS = """
names = [bytes.fromhex(word[1:]).decode() for word in input().split()]
print(*(int(next(iter({a, b})) == a) for a, b in zip(names[::2], names[1::2])))
"""


class Unavailable(Exception):
    """The workers could not do the work. The message says why."""


@lru_cache(maxsize=512)
def _flipped(seed: int, pairs: tuple[tuple[str, str], ...]) -> frozenset[tuple[str, str]]:
    """The pairs whose set has one order here and the other under this hash seed."""
    words = " ".join(f"x{name.encode(errors='replace').hex()}" for pair in pairs for name in pair)
    command, environment = [sys.executable, "-S", "-c", _PAIR_ORDERS], os.environ | {"PYTHONHASHSEED": str(seed)}
    theirs = subprocess.run(command, input=words, capture_output=True, text=True, env=environment).stdout.split()
    return frozenset(
        (a, b) for (a, b), kept in zip(pairs, theirs, strict=False) if (next(iter({a, b})) == a) != int(kept)
    )


def _seeds_for(groups: Sequence[Sequence[str]], running: Sequence[int]) -> list[int]:
    """Hash seeds that together reverse at least three quarters of each group's pairs, if a few can."""
    wanted = [tuple(combinations(group[:_MOST_NAMES], 2)) for group in groups]
    pairs = tuple(pair for own in wanted for pair in own)
    left, chosen = set(pairs), list[int]()
    for candidates in (running, _SEEDS):
        while len(chosen) < _MOST_WORKERS and any(4 * len(left.intersection(own)) > len(own) for own in wanted):
            gains = {seed: len(left & _flipped(seed, pairs)) for seed in candidates}
            if not any(gains.values()):
                break
            chosen.append(max(gains, key=gains.__getitem__))
            left -= _flipped(chosen[-1], pairs)
    return chosen or [next(iter(running), _SEEDS[0])]


class ReplayWorkers:
    """One worker for each hash seed that was lately of use."""

    def __init__(self) -> None:
        self._pools: dict[int, Pool] = {}
        self._lock = threading.RLock()
        # A child of `multiprocessing` would otherwise wait for them for ever when it exits.
        Finalize(None, self._stop, exitpriority=100)

    def _for(self, groups: Sequence[Sequence[str]]) -> list[Pool]:
        seeds = _seeds_for(groups, list(self._pools))
        for seed in seeds:
            # The last to be used comes last.
            pool = self._pools.pop(seed, None)
            self._pools[seed] = pool or Pool(1, {"PYTHONHASHSEED": str(seed)}, silent=True)
        while len(self._pools) > _MOST_WORKERS:
            self._pools.pop(next(iter(self._pools))).stop()
        return [self._pools[seed] for seed in seeds]

    def _stop(self) -> None:
        while self._pools:
            self._pools.popitem()[1].stop()

    def start(self, groups: Sequence[Sequence[str]], preload: Callable[..., object]) -> None:
        """Let the workers that `call` will need start meanwhile, and import the module of `preload`."""
        with self._lock, suppress(Exception):
            for pool in self._for(groups):
                pool.submit(callable, preload)

    def call(self, function: Callable[[], Any], groups: Sequence[Sequence[str]]) -> list[Any]:
        """What the function returns in workers where sets of these names have other orders. Raises Unavailable."""
        with self._lock:
            try:
                job = (dumps(function), os.getcwd(), sys.path)
                return list(map(result_of, [pool.submit(_call, *job) for pool in self._for(groups)]))
            except BaseException as error:
                self._stop()
                if isinstance(error, Exception):
                    raise Unavailable(f"{type(error).__name__}: {error}") from None
                raise


@cache
def _of_process(pid: int) -> ReplayWorkers:
    return ReplayWorkers()


def replay_workers() -> ReplayWorkers:
    """Those of this process. A forked child cannot use its parent's."""
    return _of_process(os.getpid())


def _call(function: bytes, folder: str, path: list[str]) -> Any:
    sys.path[:] = path
    sys.set_int_max_str_digits(0)
    with chdir(folder):
        return pickle.loads(function)()
