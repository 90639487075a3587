"""Other Python processes, whose sets have another order than ours. They stay, since one takes a second to start."""

from __future__ import annotations

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import combinations
from queue import Empty, SimpleQueue
from typing import IO, Any

_SEEDS = range(1, 17)
_MOST_PROCESSES = 4
_MOST_NAMES = 10

_PAIR_ORDERS = """
names = [bytes.fromhex(word[1:]).decode() for word in input().split()]
print(*(int(next(iter({a, b})) == a) for a, b in zip(names[::2], names[1::2])))
"""
_SERVE = "import sys; sys.path[:] = sys.argv[1:]; import sympy, verify.work.elsewhere as own; own.serve()"


class Unavailable(Exception):
    """The other process could not do the work. The message says why."""


def _environment(seed: int) -> dict[str, str]:
    return {**os.environ, "PYTHONHASHSEED": str(seed)}


def _forward(source: IO[bytes], to: SimpleQueue[Any], at_end: Callable[[], object]) -> None:
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError), source:
        while True:
            to.put(pickle.load(source))
    at_end()


class _Process:
    def __init__(self, seed: int) -> None:
        # In a session of its own, so that Ctrl-C reaches only us. It ends when its input closes.
        self._child = subprocess.Popen(
            [sys.executable, "-c", _SERVE, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=_environment(seed),
            start_new_session=True,
        )
        self._answers: SimpleQueue[tuple[bool, Any]] = SimpleQueue()
        ended = (self._child.stdout, self._answers, lambda: self._answers.put((False, "the process ended")))
        threading.Thread(target=_forward, args=ended, daemon=True).start()

    def ask(self, request: bytes) -> None:
        assert self._child.stdin is not None
        pickle.dump((os.getcwd(), sys.path, request), self._child.stdin)
        self._child.stdin.flush()

    def answer(self) -> Any:
        # In short waits, since the watchdog cannot wake a thread that sleeps.
        while True:
            with suppress(Empty):
                done, answer = self._answers.get(timeout=0.05)
                if not done:
                    raise Unavailable(answer)
                return answer

    def end(self) -> None:
        assert self._child.stdin is not None
        self._child.kill()
        self._child.wait()
        with suppress(OSError):
            self._child.stdin.close()


_running: dict[int, _Process] = {}
_lock = threading.RLock()


@atexit.register
def _end_all() -> None:
    while _running:
        _running.popitem()[1].end()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_running.clear)


@lru_cache(maxsize=512)
def _flipped(seed: int, pairs: tuple[tuple[str, str], ...]) -> frozenset[tuple[str, str]]:
    """The pairs whose set has one order here and the other under this hash seed."""
    words = " ".join(f"x{name.encode(errors='replace').hex()}" for pair in pairs for name in pair)
    command = [sys.executable, "-S", "-c", _PAIR_ORDERS]
    theirs = subprocess.run(command, input=words, capture_output=True, text=True, env=_environment(seed)).stdout.split()
    return frozenset(
        (a, b) for (a, b), kept in zip(pairs, theirs, strict=False) if (next(iter({a, b})) == a) != int(kept)
    )


def _seeds_for(groups: Sequence[Sequence[str]]) -> list[int]:
    """Hash seeds that together reverse at least three quarters of each group's pairs, if a few can."""
    wanted = [tuple(combinations(group[:_MOST_NAMES], 2)) for group in groups]
    pairs = tuple(pair for own in wanted for pair in own)
    left, chosen = set(pairs), list[int]()
    for candidates in (list(_running), _SEEDS):
        while len(chosen) < _MOST_PROCESSES and any(4 * len(left.intersection(own)) > len(own) for own in wanted):
            gains = {seed: len(left & _flipped(seed, pairs)) for seed in candidates}
            if not any(gains.values()):
                break
            chosen.append(max(gains, key=gains.__getitem__))
            left -= _flipped(chosen[-1], pairs)
    return chosen or [next(iter(_running), _SEEDS[0])]


def _started(seeds: Sequence[int]) -> list[_Process]:
    for seed in seeds:
        _running[seed] = _running.pop(seed) if seed in _running else _Process(seed)
    while len(_running) > _MOST_PROCESSES:
        _running.pop(next(iter(_running))).end()
    return [_running[seed] for seed in seeds]


def start_for(groups: Sequence[Sequence[str]]) -> None:
    """Let the processes that `call_elsewhere` will need start up meanwhile."""
    with _lock, suppress(OSError):
        _started(_seeds_for(groups))


def call_elsewhere(request: bytes, groups: Sequence[Sequence[str]]) -> list[Any]:
    """What a pickled function returns in processes where sets of these names have other orders. Raises Unavailable."""
    with _lock:
        try:
            processes = _started(_seeds_for(groups))
            for process in processes:
                process.ask(request)
            return [process.answer() for process in processes]
        except BaseException as error:
            # An answer that is still to come would be taken for the next request's.
            _end_all()
            if isinstance(error, OSError):
                raise Unavailable(str(error)) from None
            raise


def serve() -> None:
    """The other process. What the called code prints or reads must not touch the pipes."""
    requests: SimpleQueue[tuple[str, list[str], bytes]] = SimpleQueue()
    source, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    threading.Thread(target=_forward, args=(source, requests, lambda: os._exit(0)), daemon=True).start()
    sys.set_int_max_str_digits(0)
    while True:
        folder, sys.path[:], request = requests.get()
        try:
            os.chdir(folder)
            answer = pickle.dumps((True, pickle.loads(request)()))
        except Exception as error:
            answer = pickle.dumps((False, f"{type(error).__name__}: {error}"))
        answers.write(answer)
        answers.flush()
