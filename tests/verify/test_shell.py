"""What both commands share: outputs, the wording of advice, and users' code that exits."""

import os
from functools import partial
from pathlib import Path

import pytest

import instances
import verify
from instances.advice import advising_flags, worded
from instances.formats.writing import write_whole
from tests.support import call
from verify.cli import main
from verify.cli.shell import Report, command, new_app

QUITTING = """
import sys
import verify

@verify.rule
def rule(arrivals, agent, weights, memory, chance):
    sys.exit()

def generator(arrivals, chance):
    for _ in arrivals:
        raise SystemExit(1)
    yield

def sampler(system):
    sys.exit(0)

def strange(arrivals, chance):
    raise GeneratorExit
    yield

def by_typer(system):
    import typer
    raise typer.Exit
"""


@pytest.mark.parametrize(
    "line",
    [
        "value triangle --model secretary --algorithm own.py:rule",
        "value triangle --model secretary --algorithm own.py:generator",
        "run triangle --model secretary --sampler own.py:sampler",
        "run triangle --model secretary --algorithm top.py:anything",
        "search --model secretary --kind partition --agents 2 --tries 20 --below 1/2 --algorithm own.py:rule",
        "simulate triangle --model secretary --algorithm own.py:rule --jobs 2",
        "run triangle --model secretary --algorithm own.py:strange",
        "run triangle --model secretary --sampler own.py:by_typer",
    ],
)
def test_code_that_exits_is_an_error_at_its_line(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own.py").write_text(QUITTING)
    Path("top.py").write_text("raise SystemExit\n")
    status, out, err = call(*line.split())
    assert (status, out) == (2, "")
    assert err.startswith(("error: own.py, line ", "error: top.py, line 1"))
    assert "calls exit()" in err or line.endswith(("strange", "by_typer"))


@pytest.mark.parametrize(
    "line",
    [
        "verify convert in.json --out in.json",
        "verify convert in.json --out link.json",
        "verify search --model secretary --kind hypergraph --agents 3 --tries 1 --start in.json --out ./in.json",
        "verify value forest --all-weights --algorithm own.py:rule --out own.py",
        "proofs-check --claims own.py --junit own.py",
    ],
)
def test_no_output_overwrites_an_input(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("own.py").write_text(QUITTING)
    instances.save(instances.load("triangle"), "in.json")
    os.link("in.json", "link.json")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    program, *arguments = line.split()
    status, out, err = call(*arguments, program=program)
    assert (status, out, "it is also an input" in err) == (2, "", True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_two_outputs_need_two_files(tmp_path):
    status, _, err = call("example-1", "--junit", tmp_path / "a", "--report", tmp_path / "a", program="proofs-check")
    assert (status, "two outputs" in err) == (2, True)


@pytest.mark.parametrize(("status", "wanted"), [(0, 2), (1, 1)])
def test_a_result_is_printed_though_a_file_cannot_be_written(status, wanted, tmp_path, monkeypatch):
    def body():
        files = (tmp_path / "gone" / "first", tmp_path / "second")
        return Report("42", status, saves=[partial(write_whole, path, "42") for path in files])

    monkeypatch.setattr(main, "app", new_app(""))
    main.app.command()(command(body))
    outcome = call()
    assert (outcome.status, outcome.out, (tmp_path / "second").read_text()) == (wanted, "42\n", "42")
    assert outcome.err.startswith(f"error: {tmp_path / 'gone' / 'first'}: cannot be written")


def test_python_is_advised_arguments_and_a_command_flags():
    with pytest.raises(verify.TooLarge) as refusal:
        verify.simulate(instances.load("triangle"), "secretary", runs=10**8)
    assert "--" not in str(refusal.value)
    assert "`runs`" in str(refusal.value) and "`verify.resources(force=True)`" in str(refusal.value)
    err = call("simulate", "triangle", "--model", "secretary", "--runs", 10**8).err
    assert "--runs" in err and "--force" in err


@pytest.mark.parametrize(
    ("message", "in_python"),
    [
        ("(--distribution adds it)", "(`distribution=True` adds it)"),
        ("with --seed 3 --tries 20.", "with `seed=3` `tries=20`."),
        ("use --model prophet-secretary.", 'use `model="prophet-secretary"`.'),
        ("--time-limit 60 or --no-opt", "`verify.resources(time_limit=60)` or `opt=False`"),
        ('the element "--x" in a--b.json', 'the element "--x" in a--b.json'),
    ],
)
def test_flags_become_arguments(message, in_python):
    assert worded(message) == worded(in_python) == in_python
    with advising_flags():
        assert worded(message) == message
