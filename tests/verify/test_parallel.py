import os
import signal
from functools import partial

import pytest

import instances
import proofs_check
import verify
from instances.limits import digit_limit
from tests.benchmarks.workloads import auction_for
from tests.support import call, needs_posix
from verify.work.parallel import spread


def results(tries=500):
    return [
        result.to_data()
        for result in (
            verify.evaluate(auction_for("single-sample", 7), "single-sample"),
            verify.optimum(auction_for("single-sample", 6)),
            verify.simulate(instances.load("forest"), "secretary", runs=200, seed=3),
            verify.search("single-sample", "partition", 2, tries=tries, seed=3),
            proofs_check.check(["claim-2/hockey-stick", "example-1"]),
        )
    ]


def has_our_digit_limit():
    with digit_limit(0):
        return list(spread(lambda power: len(str(10**power)), [5000])) == [5001]


@pytest.mark.long
@pytest.mark.parametrize("tries", [20, pytest.param(500, marks=pytest.mark.slow)])
def test_results_are_the_same_on_processes(tries):
    with verify.resources(jobs=2):
        assert os.getpid() not in spread(lambda _: os.getpid(), range(4))
        assert has_our_digit_limit()
        spread_out = results(tries)
    assert spread_out == results(tries)


def test_an_interruption_with_long_jobs_in_hand_leaves_the_workers_usable():
    def long_jobs():
        yield from [bytes(10**6)] * 3
        raise KeyboardInterrupt

    with verify.resources(jobs=2, time_limit=120):
        with pytest.raises(KeyboardInterrupt):
            list(spread(lambda _: sum(range(10**18)), long_jobs()))
        assert list(spread(abs, [-1])) == [1]


def test_your_own_file_reaches_the_workers(tmp_path):
    (tmp_path / "helper.py").write_text("def pick(weights):\n    return min(weights)\n")
    (tmp_path / "mine.py").write_text(
        "from helper import pick\n"
        "def first(arrivals, chance):\n    for _, weights in arrivals:\n        yield pick(weights)\n        return\n"
    )
    arguments = ("simulate", "triangle", "--model", "secretary", "--algorithm", f"{tmp_path}/mine.py:first", "--json")
    assert call(*arguments, "--jobs", 2).json == call(*arguments).json


@needs_posix
def test_a_dead_process_is_reported():
    with pytest.raises(verify.TooLarge, match="worker process died"), verify.resources(jobs=2):
        list(spread(lambda _: os.kill(os.getpid(), signal.SIGKILL), range(2)))


def dies_once(marker, arrivals, chance):
    """Greedy, except that the first worker to meet a rare run is killed in the middle of it."""
    if chance.coin("1/50") and not marker.exists():
        marker.write_text(str(os.getpid()))
        os.kill(os.getpid(), signal.SIGKILL)
    yield from verify.algorithms.greedy(arrivals, chance)


def test_a_dask_cluster_in_this_process(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path, "threads_per_worker": 1}
    arguments = ("simulate", "triangle", "--model", "secretary", "--runs", 50, "--json")
    with pytest.importorskip("distributed").LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", **options
    ) as cluster:
        assert call(*arguments, "--scheduler", cluster.scheduler_address).json == call(*arguments).json


@needs_posix
@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results_though_a_worker_is_killed(tmp_path):
    distributed = pytest.importorskip("distributed")
    marker = tmp_path / "killed"
    simulation = partial(
        verify.simulate, instances.load("forest"), "secretary", runs=600, algorithm=partial(dies_once, marker)
    )
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, local_directory=tmp_path
    )
    with cluster, verify.resources(scheduler=cluster.scheduler_address):
        estimate, spread_out = simulation(), results()
        assert has_our_digit_limit()
        by_flag = call("value", "triangle", "--json", "--scheduler", cluster.scheduler_address)
    assert int(marker.read_text()) != os.getpid()
    assert estimate == simulation()
    assert spread_out == results()
    assert by_flag.json == call("value", "triangle", "--json").json
