"""The library inside a user's own script, notebook or pool."""

import copy
import multiprocessing
import pickle
import subprocess
import sys
from concurrent.futures import BrokenExecutor, Executor

import pytest

import instances
import verify
from tests.support import ROOT, call, needs_posix, spawn
from tests.terminal import PATIENCE
from verify.work.parallel import spread

TRIANGLE = instances.load("triangle")

# It has no `if __name__ == "__main__"`, and starts workers both for jobs and for the guard.
SCRIPT = """
import atexit, faulthandler, gc, locale, logging, multiprocessing, os, random, signal, sys, threading, warnings
import mpmath, sympy

def process_wide():
    return {
        "hooks": (sys.unraisablehook, sys.excepthook, sys.displayhook, threading.excepthook, warnings.showwarning),
        "tracing": (sys.gettrace(), sys.getprofile(), faulthandler.is_enabled()),
        "handlers": {number: signal.getsignal(number) for number in signal.valid_signals()},
        "mask": signal.pthread_sigmask(signal.SIG_BLOCK, ()) if os.name == "posix" else None,
        "environment": (dict(os.environ), os.getcwd(), sys.path[:], locale.setlocale(locale.LC_ALL)),
        "limits": (sys.get_int_max_str_digits(), sys.getrecursionlimit(), sys.getswitchinterval(), mpmath.mp.prec),
        "streams": (sys.stdin, sys.stdout, sys.stderr, os.fstat(1).st_ino),
        "collector": (gc.isenabled(), gc.get_threshold(), gc.callbacks[:]),
        "generator": random.getstate(),
        "logging": (logging.root.level, logging.root.handlers[:]),
        "start method": multiprocessing.get_start_method(allow_none=True),
    }

before = process_wide()
import instances, verify

@verify.rule
def mine(arrivals, agent, weights, memory, chance):
    return max(filter(arrivals.fits, weights), key=weights.get, default=None), None

triangle = instances.load("triangle")
print(verify.optimum(triangle).opt, verify.evaluate(triangle, "secretary", algorithm=mine).alg)
with verify.resources(jobs=2, time_limit=600):
    print(verify.simulate(triangle, "secretary", algorithm=mine, runs=20).runs)
    print([name for name, now in process_wide().items() if now != before[name]])
print([name for name, now in process_wide().items() if now != before[name]])
"""


@pytest.mark.long
def test_a_script_needs_no_main_guard_and_its_process_stays_as_it_was(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, script], cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stdout, done.stderr) == (0, "5 4\n20\n[]\n[]\n", "")


def test_a_broken_executor_of_your_own_is_not_blamed_on_memory():
    class Broken(Executor):
        def submit(self, *_):
            raise BrokenExecutor

    with pytest.raises(verify.TooLarge, match="__main__") as refusal, verify.resources(executor=Broken()):
        list(spread(abs, [1]))
    assert "memory" not in str(refusal.value)


def at_least(price):
    @verify.rule(start=lambda arrivals, chance: price)
    def posted(arrivals, agent, weights, memory, chance):
        assert posted.__name__ == "posted"
        return next((e for e in weights if weights[e] >= memory and arrivals.fits(e)), None), memory

    return posted


def value_of(algorithm):
    return verify.evaluate(TRIANGLE, "secretary", algorithm=algorithm).alg


def test_rules_can_be_pickled_and_copied():
    assert pickle.loads(pickle.dumps(verify.algorithms.greedy)) is verify.algorithms.greedy
    for twin in (pickle.loads(pickle.dumps(at_least(4))), copy.deepcopy(at_least(4))):
        assert 2 * value_of(twin) == 9


@pytest.mark.long
@needs_posix
@pytest.mark.filterwarnings("error::instances.InputWarning", "ignore::DeprecationWarning")
def test_rules_are_valued_and_guarded_in_a_multiprocessing_pool():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        values = pool.map_async(value_of, [verify.algorithms.greedy, at_least(4)]).get(PATIENCE)
        # A worker that ends by itself must not wait for the guard's workers.
        pool.close()
        pool.join()
    assert [2 * value for value in values] == [8, 9]


@pytest.mark.filterwarnings("error")
def test_a_rule_whose_helper_was_mended_gets_its_value():
    seen = []

    def wanted(agent):
        seen.append(agent)
        return len(seen) % 2

    @verify.rule
    def mine(arrivals, agent, weights, memory, chance):
        element = max(filter(arrivals.fits, weights), key=weights.get, default=None)
        return (element if wanted(agent) else None), None

    with pytest.raises(verify.AlgorithmError):
        value_of(mine)

    def wanted(agent):  # noqa: F811
        return agent == "carol"

    assert value_of(mine) == 5


BESIDE = """
from models import PRICE

def priced(arrivals, chance):
    for _, weights in arrivals:
        yield next((e for e in weights if weights[e] >= PRICE and arrivals.fits(e)), None)
"""


def test_a_module_beside_your_file_wins_over_an_installed_one(tmp_path, monkeypatch):
    for folder, price in (("installed", 100), ("own", 4)):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "models.py").write_text(f"PRICE = {price}")
    (tmp_path / "own" / "mine.py").write_text(BESIDE)
    monkeypatch.syspath_prepend(tmp_path / "installed")
    arguments = ("value", "triangle", "--model", "secretary", "--json", "--algorithm")
    try:
        assert call(*arguments, f"{tmp_path}/own/mine.py:priced").json["alg"] == "9/2"
    finally:
        del sys.modules["models"]


@needs_posix
def test_code_that_ends_the_process_gives_no_success(tmp_path):
    (tmp_path / "own.py").write_text("import os\nos._exit(0)\n")
    status, out, err = spawn("run", "triangle", "--model", "secretary", "--algorithm", f"{tmp_path}/own.py:any")
    assert (status, out, "ended the process with status 0" in err) == (2, "", True)
