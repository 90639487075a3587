"""The work here is endless, so these tests need no clock. The benchmark `budget` measures how soon it ends."""

import re
import signal
import subprocess
import sys

import psutil
import pytest

import instances
import verify
from tests.support import CASES, ROOT, needs_posix
from tests.terminal import PATIENCE, is_alive, on_a_terminal, slow

pytestmark = needs_posix


@pytest.mark.parametrize("work", [slow("loop"), "compiled", slow("deaf")])
def test_ctrl_c_ends_any_work_quietly(work):
    with on_a_terminal(work, "--force", program="tests.careless") as running:
        running.until("begun")
        running.ctrl_c()
        assert running.outcome() == (130, "", "begun")


def test_ctrl_c_inside_a_finalizer_comes_again_and_loses_nothing():
    with on_a_terminal("finalizer", "--force", program="tests.careless") as running:
        running.until("begun")
        running.ctrl_c()
        assert running.outcome() == (130, "", "begun\nsaved")


@pytest.mark.slow
def test_a_spent_budget_inside_a_finalizer_prints_no_traceback():
    with on_a_terminal("finalizer", "--time-limit", 4, program="tests.careless") as running:
        status, _, shown = running.outcome()
    assert status == 3 and "too large" in shown and "Overrun" not in shown


def test_a_dropped_stop_comes_again_without_waiting_for_the_next_one():
    # In a process that is set up as a command's is. Stops are put so far apart that no other can come.
    script = (
        "import math, os, verify\n"
        "from tests.careless import finalizer\n"
        "from verify.work import own_process, supervisor\n"
        "own_process.take_over(os.getppid())\n"
        "supervisor._SECONDS_BETWEEN_STOPS = math.inf\n"
        "with verify.resources(time_limit=0.5):\n"
        "    finalizer()\n"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE)
    assert done.stderr.startswith("begun\nsaved\n") and "TooLarge: The work did not finish" in done.stderr


@pytest.mark.slow
def test_ctrl_c_inside_cbc():
    pytest.importorskip("mip")

    def in_cbc():
        child = running.descendants()[:1]
        return child and any("cbc" in mapped.path.lower() for mapped in child[0].memory_maps())

    if not hasattr(psutil.Process, "memory_maps"):
        pytest.skip("the loaded libraries cannot be listed here")
    with on_a_terminal("opt", CASES / "hard-optimum.json", "--seconds", 600) as running:
        running.until(in_cbc)
        child = running.descendants()[0]
        loaded = child.cpu_times().user
        running.until(lambda: child.cpu_times().user > loaded + 0.7)
        running.ctrl_c()
        assert running.outcome() == (130, "", "")


def test_ctrl_c_inside_the_sat_solver():
    pytest.importorskip("pysat")
    with on_a_terminal("pigeons", program="tests.careless") as running:
        running.until("begun")
        child = running.descendants()[0]
        begun = child.cpu_times().user
        running.until(lambda: child.cpu_times().user > begun + 0.1)
        running.ctrl_c()
        assert running.outcome() == (130, "", "begun")


@pytest.mark.parametrize("number", [slow(signal.SIGINT), signal.SIGTERM, slow(9)])
def test_workers_end_with_their_parent(number):
    with on_a_terminal("workers", "--jobs", 2, program="tests.careless") as running:
        running.until(lambda: running.shown.count(b"begun") == 2)
        family = running.descendants()
        assert len(family) >= 3
        running.process.send_signal(number)
        status, out, shown = running.outcome()
        if number == signal.SIGKILL:
            # A killed command cannot wipe its progress.
            shown = re.sub(r"\nThe work \.\.\. [\d:]+$", "", shown)
        assert (status, out, shown) == (130 if number == signal.SIGINT else -number, "", "begun\nbegun")
        running.until(lambda: not any(map(is_alive, family)))


@pytest.mark.long
@pytest.mark.parametrize("jobs", [slow(1), 2])
def test_an_interrupted_search_saves_its_best(jobs, tmp_path):
    def has_worked():
        return any(process.cpu_times().user > 4 for process in running.descendants())

    # With this many agents no round is over by then, so the best has to come out of the middle of one.
    arguments = ("--model", "secretary", "--kind", "graphic", "--agents", 11, "--seconds", 600, "--jobs", jobs)
    with on_a_terminal("search", *arguments, "--json", cwd=tmp_path) as running:
        running.until(has_worked)
        running.ctrl_c()
        outcome = running.outcome()
    assert (outcome.status, outcome.err, outcome.json["interrupted"]) == (130, "", True)
    saved = instances.load(tmp_path / outcome.json["file"])
    assert verify.evaluate(saved, "secretary").to_data()["ratio"] == outcome.json["ratio"]
