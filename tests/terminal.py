"""A command on a terminal of its own, as a person would start it."""

import os
import signal
import subprocess
import threading
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from tests.support import ROOT, Outcome, command

PATIENCE = 120


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


class Running:
    """`shown` is what the terminal has received, and `moments` when."""

    def __init__(self, process, screen):
        self.process, self.shown, self.moments = process, b"", [time.monotonic()]
        self._reader = threading.Thread(target=self._read, args=(screen,), daemon=True)
        self._reader.start()

    def _read(self, screen):
        with suppress(OSError):
            while data := os.read(screen, 4096):
                self.shown += data
                self.moments.append(time.monotonic())

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def until(self, condition):
        """Wait for a condition, or for a text on the terminal."""
        reached = (lambda: condition.encode() in self.shown) if isinstance(condition, str) else condition
        deadline = time.monotonic() + PATIENCE
        while not reached():
            assert time.monotonic() < deadline, self.shown
            assert self.process.returncode is not None or self.process.poll() is None or reached(), self.shown
            time.sleep(0.02)

    def ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def outcome(self):
        """Its `err` is what stays on the screen, where a carriage return lets text be overwritten."""
        out = self.process.communicate(timeout=PATIENCE)[0]
        self._reader.join(PATIENCE)
        lines = self.shown.decode(errors="replace").split("\r\n")
        kept = (line.rstrip("\r").rpartition("\r")[2].rstrip() for line in lines)
        return Outcome(self.process.returncode, (out or b"").decode(), "\n".join(filter(None, kept)))


@contextmanager
def on_a_terminal(*arguments, program="verify", **options):
    screen, terminal = os.openpty()
    process = subprocess.Popen(
        command(*arguments, program=program),
        stdin=subprocess.DEVNULL,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "PYTHONPATH": str(ROOT)},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **{"stdout": subprocess.PIPE} | options,
    )
    os.close(terminal)
    try:
        with process:
            try:
                yield Running(process, screen)
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
    finally:
        os.close(screen)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False
