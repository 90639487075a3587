"""Commands whose author gave no thought to a budget, or to Ctrl-C."""

import atexit
import os
import signal
import sys
import time
from contextlib import suppress

from verify.cli.shell import FAILED, Report, command, launch, new_app


def _begin():
    # In one piece, since several workers share the terminal.
    sys.stderr.write("begun\n")
    sys.stderr.flush()


def loop():
    _begin()
    while True:
        with suppress(Exception):
            sum(range(1000))


def compiled():
    """Python runs neither a signal handler nor another thread during this."""
    _begin()
    sum(range(10**18))


def pigeons():
    """Resolution needs exponentially many steps to find that 31 pigeons do not fit in 30 holes."""
    from pysat.examples.genhard import PHP

    from verify.certificates.satisfiability import started

    solver = started(PHP(30).clauses, 0, proof=False)
    _begin()
    solver.solve_limited(expect_interrupt=True)


def sleep():
    _begin()
    time.sleep(10**6)


def deaf():
    _begin()
    while True:
        with suppress(BaseException):
            time.sleep(10**6)


def finalizer():
    """The first stop strikes where Python drops it."""

    class Endless:
        def __del__(self):
            loop()

    try:
        Endless()
        while True:
            pass
    finally:
        sys.stderr.write("saved\n")


def hoard():
    return [[number] for number in range(10**7)]


def hoard_compiled():
    return list(range(3 * 10**7))


def linger():
    """As slow to exit as a process with gigabytes to free."""
    atexit.register(time.sleep, 10**6)
    return Report("done", FAILED)


def workers():
    from verify.work.parallel import spread

    list(spread(lambda _: loop(), range(9)))


def crash():
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.kill(os.getpid(), signal.SIGSEGV)


def killed():
    os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    app = new_app("")
    endless = (loop, compiled, pigeons, sleep, deaf, finalizer)
    for body in (*endless, hoard, hoard_compiled, linger, workers, crash, killed):
        app.command()(command(body))
    launch(app, "careless")
