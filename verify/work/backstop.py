"""The backstop: a parent process that kills a command which its supervisor cannot stop.

A solver or Python's own arithmetic can run for minutes without letting any Python code in, the supervisor included.
So a command forks before it loads anything. The child does the work. The parent passes Ctrl-C on, kills a child that
does not end in time, and explains a child that dies.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from time import monotonic, sleep, time
from typing import Any, NoReturn

from verify.work.exit_status import BAD_INPUT, INTERNAL_ERROR, INTERRUPTED, TOO_LARGE
from verify.work.measures import Budget, memory_used
from verify.work.own_process import take_over
from verify.work.progress import UNNAMED, draw, on_a_terminal, progress_text, state, wipe

_SLACK = 1.18
_SECONDS_BETWEEN_LOOKS = 0.01
_SECONDS_OF_SILENCE = 1.5
# After Ctrl-C.
_SECONDS_TO_HEAR = 0.6
_OWN_SECONDS_TO_END = 0.78
_SECONDS_TO_END = 5


def start_backstop(tidy_up: Callable[[], object], say: Callable[[str], None]) -> None:
    """Return in a new process. This one watches it until it ends, and then tidies up and exits as it did.

    There is no backstop where the system cannot fork, or where a program has threads or captures the command's output.
    """
    if not hasattr(os, "fork") or state.began or threading.active_count() > 1 or sys.stdout is not sys.__stdout__:
        return
    import psutil  # noqa: F401  (Both processes need it at once.)

    # A signal that the caller ignores, as `nohup` does, stays ignored.
    caught = [n for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) != signal.SIG_IGN]
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    state.post(UNNAMED)
    state.began, parent = time(), os.getpid()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, caught)
    try:
        if child := os.fork():
            _Backstop(child, caught, mask, say).serve(tidy_up)
        take_over(parent)
        if signal.SIGINT in caught:
            signal.signal(signal.SIGINT, _interrupt_once)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _interrupt_once(*_: Any) -> None:
    """The terminal and the backstop both send it, and a second one would cut short the saving of results."""
    if not state.heard:
        state.heard = True
        raise KeyboardInterrupt


class OwnTime:
    """The time that a process has worked or slept, without its waits for a core, so a busy machine loses no results.

    macOS never calls a process asleep. So it counts as asleep over each stretch in which it used next to no CPU.
    """

    _STRETCH, _NEXT_TO_NONE = 0.2, 0.015

    def __init__(self, now: float, cpu: float) -> None:
        self.start, self._first_cpu, self._asleep = now, cpu, 0.0
        self._stretch = now, cpu

    def at(self, now: float, cpu: float) -> float:
        then, cpu_then = self._stretch
        if now - then >= self._STRETCH:
            self._asleep += (now - then) * (cpu - cpu_then < self._NEXT_TO_NONE)
            self._stretch = now, cpu
        return cpu - self._first_cpu + self._asleep


class _Backstop:
    def __init__(self, child: int, caught: list[signal.Signals], mask: Any, say: Callable[[str], None]) -> None:
        import psutil

        self._child, self._gone, self._say = psutil.Process(child), psutil.Error, say
        self._workers: list[Any] = []
        self._next_census = self._next_drawing = self._next_reminder = 0.0
        self._since_ctrl_c: OwnTime | None = None
        self._fatal: int | None = None
        for number in caught:
            signal.signal(number, self._note)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def _note(self, number: int, _: Any) -> None:
        if number == signal.SIGINT:
            state.interrupted = True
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
                if state.interrupted:
                    if self._ignores_ctrl_c():
                        self._kill()
                        return int(state.status) if state.finished else INTERRUPTED
                elif state.limited and (refusal := self._look()):
                    self._kill()
                    self._say(f"too large: {refusal}")
                    return TOO_LARGE
                elif state.finished and 0 < _SLACK * state.seconds < time() - state.began:
                    self._kill()
                    return int(state.status)
            sleep(_SECONDS_BETWEEN_LOOKS)

    def _look(self) -> str | None:
        now = time()
        if now > self._next_census:
            self._next_census, self._workers = now + 0.5, self._child.children(recursive=True)
        if now > max(state.looked + _SECONDS_OF_SILENCE, self._next_drawing) and on_a_terminal():
            self._next_drawing = now + 0.2
            draw(progress_text(state.what, now - state.began))
        used = 0
        for process in (self._child, *self._workers):
            with suppress(self._gone):
                used = max(used, memory_used(process.pid))
        return Budget(state.began, state.seconds, state.memory_gb).breach(state.what, used, _SLACK)

    def _ignores_ctrl_c(self) -> bool:
        now, cpu = monotonic(), sum(self._child.cpu_times()[:2])
        clock = self._since_ctrl_c = self._since_ctrl_c or OwnTime(now, cpu)
        # Only a command that may still be saving its results gets more time.
        if state.heard and not state.finished:
            return now - clock.start > _SECONDS_TO_END or clock.at(now, cpu) > _OWN_SECONDS_TO_END
        # Again and again, since CBC's simplex takes the signal for itself.
        if now > self._next_reminder:
            self._next_reminder = now + 0.05
            self._child.send_signal(signal.SIGINT)
        return now - clock.start > _SECONDS_TO_HEAR

    def _kill(self) -> None:
        with suppress(self._gone):
            self._workers = self._child.children(recursive=True)
        os.kill(self._child.pid, signal.SIGKILL)
        self._end_the_workers()
        os.waitpid(self._child.pid, 0)

    def _end_the_workers(self) -> None:
        # Not by SIGKILL: the trackers among them must live to free the pool's semaphores.
        for worker in self._workers:
            with suppress(self._gone):
                worker.terminate()

    def _explain(self, status: int) -> int:
        if status >= 0 and state.finished:
            return int(state.status)
        self._end_the_workers()
        if state.interrupted or -status == signal.SIGINT:
            return INTERRUPTED
        if status >= 0:
            self._say(f"error: your code or a library ended the process with status {status}, so there is no result.")
            return BAD_INPUT
        if -status == signal.SIGKILL:
            self._say("too large: the process was killed, most likely for lack of memory. Try a smaller instance.")
            return TOO_LARGE
        if -status in (signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS, signal.SIGILL, signal.SIGFPE):
            self._say(f"{state.what} crashed in compiled code: {signal.strsignal(-status)}. This is not a verdict.")
            return INTERNAL_ERROR
        return status
