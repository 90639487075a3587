"""Linear programs in floats, on each solver, and on machines where CBC is of no use."""

import os
import random
import sys
from functools import cache

import pytest

import instances
import verify
from instances import Agent, Graphic, Hypergraph, Instance
from tests.support import call, spawn
from verify.offline import branching, cbc, highs, linear
from verify.offline.linear import Row, maximize_in_floats

on_each_solver = pytest.mark.usefixtures("each_solver")


@pytest.fixture(params=[cbc.CbcProgram, highs.HighsProgram])
def each_solver(request, monkeypatch):
    if request.param is cbc.CbcProgram and linear.solver() is not cbc.CbcProgram:
        pytest.skip("CBC does not work here")
    monkeypatch.setattr(linear, "solver", lambda: request.param)


@pytest.fixture
def chosen_afresh(monkeypatch):
    monkeypatch.setattr(linear, "solver", cache(linear.solver.__wrapped__))


@on_each_solver
def test_primal_and_dual_are_feasible_and_meet_in_silence(capfd):
    chance = random.Random(0)
    for _ in range(30):
        size = chance.randint(1, 5)
        costs = [chance.randint(-2, 5) for _ in range(size)]
        rows = [Row({j: chance.randint(-2, 3) for j in range(size)}, chance.randint(0, 4)) for _ in range(3)]
        rows += [Row({}, 1), Row(dict.fromkeys(range(size + 1), 1), 3, equal=True)]
        value, primal, dual = maximize_in_floats([*costs, 0], rows)
        assert value == pytest.approx(sum(cost * x for cost, x in zip(costs, primal, strict=False)), abs=1e-8)
        assert value == pytest.approx(sum(row.limit * y for row, y in zip(rows, dual, strict=True)), abs=1e-8)
        for row, price in zip(rows[:-1], dual, strict=False):
            assert price >= -1e-8
            assert sum(a * primal[j] for j, a in row.terms.items()) <= row.limit + 1e-8
        for j, cost in enumerate(costs):
            assert sum(row.terms.get(j, 0) * y for row, y in zip(rows, dual, strict=True)) >= cost - 1e-8
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("costs", "rows"), [([1], []), ([1], [Row({0: 1}, -1)]), ([0], [Row({}, -1)]), ([1, 0], [Row({0: 1, 1: -1}, 1)])]
)
@on_each_solver
def test_infeasible_and_unbounded_programs_have_no_solution(costs, rows):
    assert maximize_in_floats(costs, rows) is None


@on_each_solver
def test_a_far_point_of_an_unbounded_program_is_no_optimum():
    rows = [Row({0: 2, 1: -1, 2: -1}, 7), Row({0: -1, 1: 1, 2: -2}, 0), Row({0: -1, 1: -1, 2: 2}, 0)]
    assert maximize_in_floats([3, 2, 5], rows) is None


@on_each_solver
def test_empty_programs_do_not_crash_the_solver():
    assert maximize_in_floats([], []) == (0, [], [])
    assert maximize_in_floats([-1], [Row({}, 0)]) == (0, [0], [0])
    assert maximize_in_floats([-1], [Row({0: 0}, 0)]) == (0, [0], [0])


@on_each_solver
def test_the_stated_tolerance_holds():
    assert maximize_in_floats([1], [Row({0: 1}, 1), Row({0: -1}, -1 - 2 * linear.TOLERANCE)]) is None


@on_each_solver
def test_the_solver_finds_and_prices_an_optimum(monkeypatch):
    """Seven pairs around a cycle: the LP takes half of each, and only three fit."""
    edges = {f"e{i}": [i, (i + 1) % 7] for i in range(7)}
    instance = Instance(Hypergraph(edges), [Agent({edge: 10 + i}) for i, edge in enumerate(edges)])
    monkeypatch.setattr(branching, "_FLOAT_FROM", 0)
    found = verify.optimum(instance)
    assert (found.opt, found.proved, 2 * found.lp) == (42, True, 91)


@pytest.mark.long
@pytest.mark.parametrize(
    "line",
    ["verify opt triangle --json", "proofs-check theorem-1/optimum --json", "verify best FILE --all-weights --json"],
)
def test_commands_work_without_mip(line, tmp_path, monkeypatch, chosen_afresh):
    doubled = Graphic({"a": (1, 2), "b": (1, 2), "c": (2, 3), "d": (1, 3)})
    instances.save(Instance(doubled), tmp_path / "graph.json")
    program, *arguments = (tmp_path / "graph.json" if word == "FILE" else word for word in line.split())
    for name in ("mip", "mip.cbc"):
        monkeypatch.setitem(sys.modules, name, None)
    outcome = call(*arguments, program=program)
    assert (outcome.status, outcome.err, linear.solver()) == (0, "", highs.HighsProgram)
    assert outcome.json.get("ok") or outcome.json.get("proved") or outcome.json["score"] == "1/2"


def test_highs_stands_in_where_cbc_does_not_load(tmp_path):
    (folder := tmp_path / "library").mkdir()
    (folder / "libCbc.so").write_text("not a library")
    environment = os.environ | {"PMIP_CBC_LIBRARY": str(folder / "libCbc.so")}
    outcome = spawn("opt", "triangle", "--json", env=environment)
    assert (outcome.status, outcome.err, outcome.json["opt"]) == (0, "", "5")


def test_highs_stands_in_where_callbacks_are_forbidden(monkeypatch, chosen_afresh):
    def forbidden(*_):
        raise MemoryError("Cannot allocate write+execute memory for ffi.callback().")

    monkeypatch.setattr(pytest.importorskip("mip.cbc").ffi, "callback", forbidden)
    assert (call("opt", "triangle", "--json").json["opt"], linear.solver()) == ("5", highs.HighsProgram)


def test_without_any_solver_the_error_gives_both_causes(monkeypatch, chosen_afresh):
    for name in ("mip", "mip.cbc", "highspy"):
        monkeypatch.setitem(sys.modules, name, None)
    status, out, err = call("opt", "triangle")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "no solver loads. CBC: " in err and "HiGHS: import of highspy halted" in err
