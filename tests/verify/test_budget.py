import ast
import json

import pytest
import typer

import instances
import verify
from tests.benchmarks import budget as grid
from tests.support import CASES, ROOT, call, needs_posix
from tests.terminal import on_a_terminal, slow
from verify.cli.main import app
from verify.work import budget


@needs_posix
@pytest.mark.parametrize("work", [slow("loop"), "compiled", slow("sleep")])
def test_any_work_shows_progress_and_ends_at_the_time_limit(work):
    with on_a_terminal(work, "--time-limit", 3, program="tests.careless") as running:
        status, out, err = running.outcome()
    assert b"The work ... 0:0" in running.shown
    assert (status, out) == (3, "")
    assert err.splitlines()[-1].startswith("too large: The work did not finish within the time limit of 3 seconds.")
    assert "0:0" not in err


@needs_posix
@pytest.mark.parametrize(
    ("program", "arguments"),
    [
        slow("tests.careless", ["hoard"]),
        ("tests.careless", ["hoard-compiled"]),
        slow("verify", ["run", CASES / "many-copies.json", "--model", "iid"]),
    ],
)
def test_any_work_ends_at_the_memory_budget(program, arguments):
    with on_a_terminal(*arguments, "--memory", 0.2, program=program) as running:
        status, out, err = running.outcome()
    assert (status, out, err.count("\n")) == (3, "", 0)
    assert "more than the memory budget of 0.2 GB" in err
    assert 204 <= int(err.partition("at least ")[2].split()[0]) < 600


@needs_posix
@pytest.mark.parametrize(("work", "status", "cause"), [("crash", 70, "compiled code"), ("killed", 3, "lack of memory")])
def test_a_process_that_dies_is_explained(work, status, cause):
    with on_a_terminal(work, program="tests.careless") as running:
        outcome = running.outcome()
    assert (outcome.status, outcome.err.count("\n")) == (status, 0)
    assert cause in outcome.err


@needs_posix
@pytest.mark.slow
def test_a_slow_exit_is_cut_short_and_keeps_its_result():
    with on_a_terminal("linger", "--time-limit", 10, program="tests.careless") as running:
        assert running.outcome() == (1, "done\n", "")


def test_python_keeps_a_time_limit_and_goes_on_afterwards():
    with pytest.raises(verify.TooLarge, match=r"time limit of 0\.1 seconds"), verify.resources(time_limit=0.1):
        while True:
            pass
    assert verify.optimum(instances.load("triangle")).opt == 5


def test_the_time_limit_is_what_estimates_are_held_to():
    arguments = ("simulate", "triangle", "--model", "secretary", "--runs", 10**7, "--time-limit", 50)
    status, _, err = call(*arguments)
    assert status == 3
    assert "10,000,000 runs" in err
    assert "the limit of 50 seconds" in err


def test_a_refusal_does_not_advise_waiting_for_years():
    status, _, err = call("simulate", "triangle", "--model", "secretary", "--runs", 10**15)
    assert (status, "years" in err, "--force" in err) == (3, True, False)


def test_the_models_that_were_done_in_time_are_kept(monkeypatch):
    done = verify.evaluate(instances.load("triangle"), "single-sample")

    def endless_for_the_secretary(instance, model, **_):
        while model == "secretary":
            pass
        return done

    monkeypatch.setattr(verify, "evaluate", endless_for_the_secretary)
    outcome = call("value", "triangle", "--time-limit", 1.5, "--json")
    assert (outcome.status, outcome.json["results"]) == (3, [done.to_data()])
    assert "did not finish within the time limit" in outcome.json["refused"]["secretary"]


def mow(moments, monkeypatch):
    monkeypatch.setattr(budget, "perf_counter", iter([0, *moments]).__next__)
    with budget.Task("Mowing", 1000, "Try fewer.", "lawns") as task:
        for _ in moments:
            task.advance()
    return task.done


def test_a_refusal_by_pace_counts_in_the_unit_of_the_work(monkeypatch):
    with pytest.raises(verify.TooLarge, match=r"Mowing needs about 1,000 lawns, an estimated 2 hours\. Try fewer\."):
        mow([20, 40], monkeypatch)


@pytest.mark.parametrize("moments", [[60, 60.1, 60.2], [0.1, 60, 60.1]])
def test_one_long_wait_is_not_taken_for_the_pace(moments, monkeypatch):
    assert mow(moments, monkeypatch) == 3


def test_opt_gives_bounds_before_the_time_limit_and_says_what_it_left_out(monkeypatch):
    monkeypatch.setattr("verify.offline.optimum.time_left", lambda: 0)
    found = call("opt", CASES / "hard-optimum.json", "--json").json
    assert (found["proved"], found["left_out"], "lp" in found) == (False, ["lp"], False)
    assert int(found["lower"]) < int(found["upper"])
    text = call("opt", CASES / "hard-optimum.json").out
    assert "raise --time-limit" in text
    assert "left out" in text


def test_a_search_that_meets_the_time_limit_saves_its_best(tmp_path, monkeypatch):
    def out_of_time(task, steps=1):
        if task.what.startswith("Searching"):
            raise verify.TooLarge("time is up.")

    monkeypatch.setattr(budget.Task, "advance", out_of_time)
    arguments = ("--model", "iid", "--kind", "partition", "--agents", 2, "--tries", 2000, "--json")
    outcome = call("search", *arguments, "--out", tmp_path / "best.json")
    assert (outcome.status, outcome.err, outcome.json["interrupted"]) == (3, "too large: time is up.\n", True)
    assert instances.load(tmp_path / "best.json").to_data() == outcome.json["instance"]


CLAIMS = """
import instances
import verify
from proofs_check.cases import equal
from proofs_check.evidence import Checked, Claim

def easy(bench):
    "One sum."
    yield equal("easy", 1 + 1, 2, "1 + 1")

def refused(bench):
    "A great many runs."
    yield equal("refused", verify.simulate(instances.load("triangle"), "secretary", runs=10**15).runs, 2, "runs")

def endless(bench):
    "Every number."
    while True:
        pass

def wrong(bench):
    "Another sum."
    yield equal("wrong", 1 + 1, 3, "1 + 1")

CLAIMS = [Claim(survey.__name__, "It is so.", Checked(survey)) for survey in (refused, easy, wrong, endless)]
"""


def test_a_claim_that_does_not_fit_the_budget_gets_no_verdict(tmp_path):
    (tmp_path / "claims.py").write_text(CLAIMS)

    def check(*arguments):
        return call(*arguments, "--claims", tmp_path / "claims.py", program="proofs-check")

    status, out, err = check("refused", "easy", "--junit", tmp_path / "junit.xml")
    assert (status, out.splitlines()[-1]) == (3, "1 checked. LEFT OUT: refused")
    assert "too large: " in err
    assert not (tmp_path / "junit.xml").exists()
    assert check("refused", "wrong").status == 1
    status, out, err = check("easy", "endless", "--time-limit", 1, "--json")
    data = json.loads(out)
    assert (status, data["ok"], data["left_out"], len(data["claims"])) == (3, False, ["endless"], 1)
    assert err.startswith("too large: Checking endless did not finish within the time limit of 1 second.")


def test_a_task_that_can_refuse_names_its_unit():
    files = [path for package in ("verify", "proofs_check") for path in (ROOT / package).rglob("*.py")]
    tasks = [
        (f"{path.relative_to(ROOT)}:{node.lineno}", len(node.args), {keyword.arg for keyword in node.keywords})
        for path in files
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Task"
    ]
    assert len(tasks) > 30
    assert [place for place, given, named in tasks if (given == 3 or "advice" in named) and "unit" not in named] == []


def test_every_command_has_a_budget_and_a_place_in_the_grid():
    commands = typer.main.get_command(app).commands
    budgeted = {name for name, own in commands.items() if "time_limit" in {flag.name for flag in own.params}}
    assert set(commands) - budgeted == {"examples", "schema"}
    assert budgeted <= {line.split()[0] for line in (*grid.COMMANDS, *grid.WITHOUT_A_KIND)}


def test_your_own_algorithm_is_not_sent_to_the_merged_engine(tmp_path):
    line = "value FIXED --model secretary --algorithm OWN:first_come"
    status, _, err = call(*grid.arguments_of(line, "graphic", 30, tmp_path))
    assert (status, "verify.rule" in err, "merged" in err) == (3, True, False)
