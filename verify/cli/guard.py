"""A process that holds a command to its budget and to Ctrl-C, whatever the command is doing.

CBC, the SAT solver and Python's own arithmetic can run for minutes without letting any Python code in, the watchdog
included. So a command forks before it loads anything. The child does the work; the parent only reads the board, and
kills a child that does not stop by itself.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic, sleep, time
from typing import Any, NoReturn

from verify.cli.shell import INTERNAL_ERROR, INTERRUPTED, TOO_LARGE, say
from verify.work.board import UNNAMED, Budget, board, draw, on_a_terminal, progress_text, wipe
from verify.work.swallowed import when_swallowed

_SLACK = 1.18
_SECONDS_BETWEEN_LOOKS = 0.01
_SECONDS_OF_SILENCE = 1.5
# After Ctrl-C. A command's own time leaves out its waits for a core, so that a busy machine loses no results.
_SECONDS_TO_HEAR = 0.6
_OWN_SECONDS_TO_END = 0.8
_SECONDS_TO_END = 5


def guard(tidy_up: Callable[[], object]) -> None:
    """Return in a new process, which this one guards until it ends. This one then tidies up, and exits as it did.

    There is no guard where the system cannot fork, or where a program has threads or captures the command's output.
    """
    if not hasattr(os, "fork") or board.began or threading.active_count() > 1 or sys.stdout is not sys.__stdout__:
        return
    # A signal that the caller ignores, as `nohup` does, stays ignored.
    caught = [n for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) != signal.SIG_IGN]
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    board.post(UNNAMED)
    board.began = time()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, caught)
    try:
        lifeline, held_end = os.pipe()
        if child := os.fork():
            _Guard(child, caught, mask).serve(tidy_up)
        os.close(held_end)
        threading.Thread(target=_end_with_the_guard, args=(lifeline,), daemon=True).start()
        if signal.SIGINT in caught:
            signal.signal(signal.SIGINT, _interrupt_once)
            # The guard repeats a Ctrl-C that was not heard.
            when_swallowed(KeyboardInterrupt, lambda: setattr(board, "heard", False))
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _end_with_the_guard(lifeline: int) -> None:
    os.read(lifeline, 1)
    os._exit(INTERRUPTED)


def _interrupt_once(*_: Any) -> None:
    """The terminal and the guard both send it, and a second one would cut short the saving of results."""
    if not board.heard:
        board.heard = True
        raise KeyboardInterrupt


class _Guard:
    def __init__(self, child: int, caught: list[signal.Signals], mask: Any) -> None:
        import psutil

        self._child, self._gone = psutil.Process(child), psutil.Error
        self._workers: list[Any] = []
        self._next_census = self._next_drawing = self._next_reminder = 0.0
        self._interrupted_at: tuple[float, float] | None = None
        self._asleep = 0.0
        self._fatal: int | None = None
        for number in caught:
            signal.signal(number, self._note)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _note(self, number: int, _: Any) -> None:
        if number == signal.SIGINT:
            board.interrupted = True
        else:
            self._fatal = number

    def serve(self, tidy_up: Callable[[], object]) -> NoReturn:
        status = self._watch()
        wipe()
        tidy_up()
        if status < 0:
            if -status != signal.SIGKILL:
                signal.signal(-status, signal.SIG_DFL)
            os.kill(os.getpid(), -status)
        # Whatever follows the command has already run, in the child.
        os._exit(status)

    def _watch(self) -> int:
        """The exit status, or minus the signal by which to end."""
        while True:
            ended, code = os.waitpid(self._child.pid, os.WNOHANG)
            if ended:
                return self._explain(os.waitstatus_to_exitcode(code))
            if self._fatal:
                self._kill()
                return -self._fatal
            with suppress(self._gone):
                if board.interrupted:
                    if self._ignores_ctrl_c():
                        self._kill()
                        return INTERRUPTED
                elif board.watched and (refusal := self._look()):
                    self._kill()
                    say(f"too large: {refusal}")
                    return TOO_LARGE
                elif board.finished and 0 < _SLACK * board.seconds < time() - board.began:
                    self._kill()
                    return int(board.status)
            sleep(_SECONDS_BETWEEN_LOOKS)

    def _look(self) -> str | None:
        now = time()
        if now > self._next_census:
            self._next_census, self._workers = now + 0.5, self._child.children(recursive=True)
        if now > max(board.looked + _SECONDS_OF_SILENCE, self._next_drawing) and on_a_terminal():
            self._next_drawing = now + 0.2
            draw(progress_text(board.what, now - board.began))
        resident = self._child.memory_info().rss
        for worker in self._workers:
            with suppress(self._gone):
                resident = max(resident, worker.memory_info().rss)
        return Budget(board.began, board.seconds, board.memory_gb).breach(board.what, resident, _SLACK)

    def _ignores_ctrl_c(self) -> bool:
        now, used = monotonic(), sum(self._child.cpu_times()[:2])
        then, used_then = self._interrupted_at = self._interrupted_at or (now, used)
        if board.heard:
            self._asleep += _SECONDS_BETWEEN_LOOKS * (self._child.status() == "sleeping")
            return now - then > _SECONDS_TO_END or used - used_then + self._asleep > _OWN_SECONDS_TO_END
        # Again and again, since CBC's simplex takes the signal for itself.
        if now > self._next_reminder:
            self._next_reminder = now + 0.05
            self._child.send_signal(signal.SIGINT)
        return now - then > _SECONDS_TO_HEAR

    def _kill(self) -> None:
        with suppress(self._gone):
            self._workers = self._child.children(recursive=True)
        os.kill(self._child.pid, signal.SIGKILL)
        self._end_the_workers()
        os.waitpid(self._child.pid, 0)

    def _end_the_workers(self) -> None:
        # Not by SIGKILL: one of them is Python's own, and must live to free the pool's semaphores.
        for worker in self._workers:
            with suppress(self._gone):
                worker.terminate()

    def _explain(self, status: int) -> int:
        if status >= 0:
            return status
        self._end_the_workers()
        if board.interrupted or -status == signal.SIGINT:
            return INTERRUPTED
        if -status == signal.SIGKILL:
            say("too large: the process was killed, most likely for lack of memory. Try a smaller instance.")
            return TOO_LARGE
        if -status in (signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS, signal.SIGILL, signal.SIGFPE):
            say(f"{board.what} crashed in compiled code: {signal.strsignal(-status)}. This is not a verdict.")
            return INTERNAL_ERROR
        return status
