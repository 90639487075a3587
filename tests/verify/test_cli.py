import os
import select
import signal
import subprocess
import sys
from shlex import split

import pytest
import sympy

import instances
import verify
from instances import Agent, Instance, Uniform
from tests.benchmarks.workloads import auction
from tests.support import call, command, needs_posix, spawn
from verify.online import guarantees

VALUE_KEYS = "model agents k alg opt ratio guarantee holds"


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("value all-equal --model iid", VALUE_KEYS),
        ("value triangle --model single-sample --engine literal", f"{VALUE_KEYS} distribution served"),
        ("value triangle --model secretary --p 1/3", f"{VALUE_KEYS} p by_threshold polynomial"),
        ("value triangle", "results"),
        ("opt triangle", "opt proved lp assignment"),
        ("run triangle --model secretary --seed 1", "assignment weight"),
        ("simulate triangle --model secretary --runs 10 --seed 1", "estimate interval runs"),
        ("best triangle --order random", "best opt ratio"),
        ("best triangle --order worst --policy", "worst_order policy"),
        ("gap 3", "m k n best opt ratio"),
        ("certifier forest", "valid k"),
        ("sampler forest", "valid gamma k"),
        ("search --model iid --kind graphic --agents 2 --seed 1 --tries 9", "ratio instance refuted tried"),
        ("export triangle --prism", "model property"),
        ("examples", "examples"),
        ("examples triangle", "system agents"),
        ("convert triangle", "format system agents"),
    ],
)
def test_each_command_prints_for_a_person_or_one_json_object(arguments, keys):
    for_a_person, as_json = call(*split(arguments)), call(*split(arguments), "--json")
    assert (for_a_person.status, for_a_person.err, as_json.status) == (0, "", 0)
    assert for_a_person.out.strip()
    assert set(keys.split()) <= set(as_json.json)


def is_small_and_plain(name):
    instance = instances.load(name)
    return 0 < len(instance.agents) < 8 and not instance.scenarios and not instance.is_continuous


@pytest.mark.parametrize("name", list(filter(is_small_and_plain, instances.example_names())))
def test_every_small_example_meets_its_guarantees(name):
    instance = instances.load(name)
    results = call("value", name, "--json", *["--at", "1/2000"] * bool(instance.parameter)).json["results"]
    assert len(results) == 2 + instance.is_iid
    assert all(result["holds"] for result in results)


def test_sympy_reads_the_json():
    found = call("value", "one-item", "--model", "secretary", "--json").json
    assert sympy.sympify(found["alg"]) == verify.evaluate(instances.load("one-item"), "secretary").alg
    assert (found["p"], len(found["by_threshold"])) == ("exp(-1)", 6)


def test_what_json_leaves_out():
    assert set(call("best", "triangle", "--no-opt", "--json").json) == {"order", "best", "objective", "score"}
    assert "assignment" not in call("opt", "prophet", "--json").json
    assert "lp" not in call("opt", "either-or", "--json").json
    nothing = b'{"system": {"kind": "partition", "parts": []}, "agents": [{"weights": {}}]}'
    assert call("value", "-", "--model", "iid", "--json", stdin=nothing).json["ratio"] is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("value triangle --model iid", "triangle: the iid model needs equal distributions"),
        ("value triangle --model secretery", 'Did you mean "secretary"'),
        ("value triangle --model secretary --p 2", "p: a probability is at most 1"),
        ("value triangle --model secretary --p __import__", "not a number"),
        ("value triangle --model single-sample --p 1/2", "p belongs to the secretary model"),
        ("value triangle --engine fast", "unknown engine"),
        ("value triangle --algorithm greedy", "needs --model"),
        ("value triangle --model prophet --algorithm greedy --engine merged", "knows only Algorithms 1-3"),
        ("value triangle --model prophet --algorithm missing.py:f", "missing.py: there is no such file"),
        ("value triangle --plot figure.bmp", "ends in .png"),
        ("value triangle --memory 0", "must be positive"),
        ("value .", "cannot be read"),
        ("convert triangle --out missing/file.json", "cannot be written"),
        ("search --model iid --kind graphic --agents 2 --k 1", "has k = 2"),
        ("simulate triangle --model secretary --runs 1", "runs: expected a whole number of at least 2"),
        ("gap 0", "at least 1"),
        ("value", "Missing argument"),
    ],
)
def test_bad_usage_exits_2_with_its_cause(arguments, message):
    status, out, err = call(*split(arguments))
    assert (status, out) == (2, "")
    assert message in err
    assert "Traceback" not in err


def test_a_failed_guarantee_exits_1(monkeypatch):
    monkeypatch.setattr(guarantees, "single_sample_ratio", lambda k: sympy.Rational(3, 4))
    status, out, _ = call("value", "triangle")
    assert status == 1
    assert "FAILS" in out


def test_a_fault_of_ours_is_not_a_verdict(monkeypatch):
    monkeypatch.setattr(guarantees, "single_sample_ratio", lambda k: 1 / 0)
    assert call("value", "triangle").status == 70


OWN = """
import verify

def chatty(arrivals, chance):
    print("hello")
    yield from verify.algorithms.greedy(arrivals, chance)

def broken(arrivals, chance):
    yield 1 / 0

class Lenient(verify.Certifier):
    def blocks(self, earlier, later):
        return earlier.element == later.element

def lenient(system):
    return Lenient(system, 1)
"""


def test_your_own_code_on_the_command_line(tmp_path):
    own = tmp_path / "own.py"
    own.write_text(OWN)
    for subcommand, key, expected in (("value", "alg", "3"), ("run", "weight", "3"), ("simulate", "estimate", 3)):
        outcome = call(subcommand, "triangle", "--model", "prophet", "--algorithm", f"{own}:chatty", "--json")
        assert outcome.json[key] == expected
    status, _, err = call("value", "triangle", "--model", "prophet", "--algorithm", f"{own}:broken")
    assert status == 2
    assert err == f"error: {own}, line 9: ZeroDivisionError: division by zero\nThe run: nobody had arrived.\n"
    audit = call("certifier", "forest", "--certifier", f"{own}:lenient", "--json")
    assert (audit.status, audit.json["witness"]["property"]) == (1, "(c)")
    assert call("value", "one-item", "--sampler", f"{own}:lenient").status == 0
    for name, message in (("lenient", "certifier fails (c)"), ("chatty", "must take (system)")):
        status, out, err = call("value", "triangle", "--sampler", f"{own}:{name}")
        assert (status, out) == (2, "")
        assert message in err


@pytest.mark.long
@pytest.mark.parametrize(
    ("arguments", "instance"),
    [
        ("value --model secretary", auction(40, 1)),
        ("value --model single-sample", auction(30, 2)),
        ("value --model iid", auction(60, 40, iid=True)),
        ("value --model secretary --engine literal", auction(14, 1)),
        ("value --model prophet --algorithm greedy", auction(30, 2)),
        ("best --order random --no-opt", auction(40, 2)),
        ("best --order worst --no-opt", auction(15, 2)),
        ("certifier", Instance(Uniform(range(30), 15), [Agent({})])),
        ("simulate --model secretary --runs 1000000000000", auction(3, 1)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_work_that_cannot_finish_is_refused_with_its_size(arguments, instance, tmp_path):
    instances.save(instance, tmp_path / "large.json")
    status, out, err = call(*split(arguments), tmp_path / "large.json")
    assert (status, out) == (3, "")
    assert all(word in err for word in ("too large", "Try"))


def test_force_lifts_the_limit(monkeypatch):
    monkeypatch.setattr("verify.engines.literal.Literal.estimated_runs", lambda self: 10**12)
    assert call("value", "triangle", "--engine", "literal").status == 3
    assert call("value", "triangle", "--engine", "literal", "--force").status == 0


def test_work_stops_at_the_memory_budget():
    status, _, err = call("value", "triangle", "--model", "secretary", "--memory", "0.001")
    assert status == 3
    assert "memory budget" in err


@pytest.mark.parametrize("program", ["verify", "proofs_check"])
def test_help_loads_neither_sympy_nor_cbc(program):
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", program, "--help"], capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"sympy", "mip", "hypothesis", "networkx"}


def test_cbc_prints_nothing():
    assert spawn("opt", "triangle", "--json").json["opt"] == "5"


def test_a_terminal_without_unicode():
    status, out, _ = spawn("value", "triangle", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert status == 0
    assert "7/10" in out


@needs_posix
def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(command("schema"), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


@needs_posix
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_progress_bar_shows_and_ctrl_c_ends_quietly(jobs):
    screen, terminal = os.openpty()
    arguments = command("simulate", "forest", "--model", "secretary", "--runs", 10**7, "--force", "--jobs", jobs)
    process = subprocess.Popen(
        arguments,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    shown = b""
    try:
        while b"The simulation" not in shown:
            assert select.select([screen], [], [], 120)[0], shown
            shown += os.read(screen, 4096)
        os.killpg(process.pid, signal.SIGINT)
        assert (process.communicate(timeout=120)[0], process.returncode) == (b"", 130)
        while select.select([screen], [], [], 0)[0]:
            shown += os.read(screen, 4096)
    finally:
        process.kill()
        os.close(screen)
        os.close(terminal)
    assert b"Traceback" not in shown
