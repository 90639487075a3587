import ctypes
import os
import signal
import struct
import subprocess
import sys
import threading
from functools import partial
from types import SimpleNamespace

import pytest
import sympy
from sympy import Rational, Symbol

import instances
import verify
from instances import Agent, Hypergraph, InputError, Instance, Parameter
from instances.limits import digit_limit
from tests.support import CASES, call, command, needs_posix, spawn
from verify.certificates.satisfiability import lemmas_of, started
from verify.figures import canvas
from verify.work import budget, cluster, measures, workers
from verify.work.backstop import OwnTime
from verify.work.parallel import spread

needs_a_full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")


@pytest.mark.long
@needs_a_full_device
@pytest.mark.parametrize("arguments", [["examples", "triangle"], ["--help"], ["--version"]])
def test_a_full_disk_under_standard_output(arguments):
    with open("/dev/full", "w") as full:
        done = subprocess.run(command(*arguments), stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "No space left on device" in done.stderr


@needs_posix
def test_a_disk_that_takes_no_byte_leaves_the_old_file(tmp_path):
    import resource

    (path := tmp_path / "kept.json").write_text("old")
    no_room = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (0, 0))
    outcome = spawn("convert", "triangle", "--out", path, preexec_fn=no_room)
    assert outcome == (2, "", f"error: {path}: cannot be written: File too large.\n")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.long
@needs_posix
@pytest.mark.parametrize(
    ("stream", "source", "status", "err"),
    [
        (0, "-", 2, "error: standard input: cannot be read: it is closed.\n"),
        (1, "triangle", 2, "error: standard output: it is closed.\n"),
        (2, "triangle", 0, ""),
    ],
)
def test_a_closed_standard_stream(stream, source, status, err):
    outcome = spawn("opt", source, preexec_fn=partial(os.close, stream))
    assert (outcome.status, outcome.err, bool(outcome.out)) == (status, err, status == 0)


@needs_posix
def test_a_full_disk_under_the_sat_solver():
    import resource

    clauses = pytest.importorskip("pysat.examples.genhard").PHP(5).clauses
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with started(clauses, 0, proof=True) as solver, pytest.raises(InputError, match="File too large"):
        try:
            resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
            solver.solve()
            lemmas_of(solver)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_windows_gets_at_most_61_workers(monkeypatch):
    monkeypatch.setattr(workers, "sys", type("Windows", (), vars(sys) | {"platform": "win32"}))
    assert workers.Pool(100).size == 61


def test_values_of_more_than_4300_digits_are_printed_and_read_back():
    arguments = ("value", CASES / "long-fractions.json", "--model", "single-sample")
    literal, merged = call(*arguments, "--engine", "literal", "--json").json, call(*arguments, "--json").json
    assert literal["alg"] == merged["alg"]
    assert max(map(len, literal["alg"].split("/"))) > 4300
    assert call(*arguments, "--engine", "literal").status == 0
    value = verify.evaluate(instances.load(CASES / "long-fractions.json"), "single-sample", engine="literal")
    with digit_limit(0):
        assert sympy.Rational(literal["alg"]) == value.alg


def test_every_result_shows_long_values_and_leaves_the_limit_as_it_was():
    limit, edges = sys.get_int_max_str_digits(), {"a": [1], "b": [2], "c": [3]}
    weights = [1 + Rational(1, power) for power in (3**3500, 5**2400, 7**2000)]
    instance = Instance(Hypergraph(edges), [Agent({e: weight}) for e, weight in zip(edges, weights, strict=True)])
    assert sum(weights).q > 10**4300
    for result in (
        verify.evaluate(instance, "prophet", algorithm=verify.algorithms.greedy),
        verify.optimum(instance),
        verify.best_online(instance, policy=True),
        verify.run(instance, "prophet", algorithm=verify.algorithms.greedy),
    ):
        assert "digits)" in str(result)
        assert "digits)" in result._repr_html_()
        assert result.to_latex().endswith(r"\end{tabular}")
        assert len(str(result.to_data())) > 2 * 4300
    agents = [*(Agent({e: weight}) for e, weight in zip(edges, weights, strict=True)), Agent({"d": (t := Symbol("t"))})]
    family = Instance(Hypergraph(edges | {"d": [4]}), agents, parameter=Parameter(t, 0, 1))
    pieces = verify.piecewise(verify.optimum, family)
    assert "to_data()" in str(pieces)
    assert min(len(pieces.to_latex()), len(str(pieces.to_data()))) > 2 * 4300
    assert sys.get_int_max_str_digits() == limit


@pytest.fixture
def local_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path, "threads_per_worker": 1}
    return partial(distributed.LocalCluster, **options)


def test_a_cluster_without_workers(local_cluster, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 0.2)
    with local_cluster(n_workers=0) as empty:
        status, out, err = call("simulate", "triangle", "--model", "secretary", "--scheduler", empty.scheduler_address)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "has had no workers" in err


def test_a_scheduler_that_stops(local_cluster):
    with local_cluster(n_workers=0) as doomed, verify.resources(scheduler=doomed.scheduler_address, force=True):
        (closing := threading.Timer(0.3, doomed.close)).start()
        with pytest.raises(InputError, match="its scheduler has stopped"):
            list(spread(abs, range(3)))
        closing.join()


@needs_posix
@pytest.mark.slow
def test_a_cluster_whose_workers_keep_dying(local_cluster):
    dying = local_cluster(n_workers=1, scheduler_kwargs={"allowed_failures": 1})
    patient = verify.resources(scheduler=dying.scheduler_address, force=True)
    with dying, patient, pytest.raises(verify.TooLarge, match="keep dying on this work"):
        list(spread(lambda _: os.kill(os.getpid(), signal.SIGKILL), [1]))


def test_a_deprecation_inside_a_library_is_not_the_users_concern(tmp_path):
    # pyparsing's is also a UserWarning, which Python shows, and an older matplotlib sets it off.
    (tmp_path / "noisy.py").write_text(
        "import warnings\n"
        "class Outdated(UserWarning, DeprecationWarning): ...\n"
        "warnings.warn('old', Outdated)\n"
        "warnings.warn('mind this')\n"
        "def nobody(arrivals, chance):\n"
        "    yield from ()\n"
    )
    outcome = call("run", "triangle", "--model", "secretary", "--algorithm", f"{tmp_path / 'noisy.py'}:nobody")
    assert (outcome.status, outcome.err) == (0, "warning: mind this\n")


@pytest.mark.parametrize("file_format", ["svg", "pdf"])
def test_a_figure_is_the_same_on_every_run_and_has_no_type_3_font(file_format):
    pytest.importorskip("matplotlib")

    def drawn():
        canvas.new_axes(figure := canvas.new_figure(2, 1)).plot([0, 1], marker="o")
        return canvas.rendered(figure, file_format)

    assert (first := drawn()) == drawn()
    assert b"/Type3" not in first and b"CreationDate" not in first and b"dc:date" not in first


def test_on_macos_compressed_memory_counts(monkeypatch):
    def proc_pid_rusage(pid, flavor, usage):
        assert (pid, flavor, ctypes.sizeof(usage)) == (os.getpid(), 0, 96)
        struct.pack_into("Q", usage, 72, 5 * 2**30)
        return 0

    monkeypatch.setattr(measures, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(ctypes, "CDLL", lambda _: SimpleNamespace(proc_pid_rusage=proc_pid_rusage))
    with pytest.raises(verify.TooLarge, match="at least 5,120 MB"):
        budget.require_memory("The work")


@pytest.mark.parametrize(("share_of_a_core", "after_a_second"), [(0, 1), (0.01, 1.01), (0.25, 0.25), (1, 1)])
def test_sleep_is_told_from_a_busy_machine_without_asking_the_system(share_of_a_core, after_a_second):
    clock = OwnTime(0, 7)
    readings = [clock.at(step / 64, 7 + share_of_a_core * step / 64) for step in range(66)]
    assert readings[-1] == pytest.approx(after_a_second, rel=0.03)
