"""What a search can be asked: other benchmarks, a score and a condition of one's own, and special instances."""

import signal
import subprocess
import sys
import time
from shlex import split

import networkx as nx
import pytest
from sympy import Rational, sqrt

import instances
import verify
from instances import InputError
from proofs_check import scores
from proofs_check.evidence import Bench
from proofs_check.ledger import judge
from tests.support import call
from verify import search
from verify.counterexamples import driver, walkers
from verify.offline.ex_ante import bids_lie_in_polytope

HALF = Rational(1, 2)


def weights_of(instance):
    return [weight for law in instance.distributions.values() for own in law for weight in own.values()]


def test_contention_on_one_item_tends_to_a_half():
    """Three agents who always bid would score 1/3, and lie outside the polytope."""
    found = search("prophet", "uniform", 3, algorithm="best", objective="selectable", tries=100, seed=1)
    assert HALF <= found.score < HALF + Rational(1, 1000)
    assert (bids_lie_in_polytope(found.instance), found.confirmed) == (True, True)
    again = search("prophet", "uniform", 3, algorithm="best", objective="selectable", tries=1, start=found.family)
    assert again.score < HALF + Rational(1, 1000)


@pytest.mark.parametrize("kind", ["partition", "explicit", "matchoid"])
def test_a_rule_meets_only_instances_in_the_polytope(kind):
    asked = {"algorithm": "greedy", "objective": "selectable", "conjecture": bids_lie_in_polytope}
    found = search("prophet", kind, 2, **asked, tries=25)
    assert (found.refuted, found.skipped < 20, found.score < 1) == (False, True, True)


def test_a_start_outside_the_polytope_is_refused():
    crowded = instances.Instance(instances.Partition([["x"]]), [{"x": 1}] * 2)
    with pytest.raises(InputError, match="outside the polytope"):
        search("prophet", "partition", 2, algorithm="best", objective="selectable", start=crowded)


def test_half_the_expected_maximum_gets_half_of_the_best_policy():
    asked = {"algorithm": "half-expected-max", "against": "online"}
    found = search("prophet", "partition", 2, **asked, elements=1, below="0.51", tries=800)
    assert HALF <= found.score == verify.evaluate(found.instance, "prophet", **asked).ratio < Rational("0.51")
    assert (found.to_data()["against"], "against the best online" in str(found)) == ("online", True)


def test_the_best_policy_against_the_ex_ante_program():
    """Four agents who bid with chance 1/4 are the hardest of those who bid 0 or 1."""
    found = search("iid", "partition", 4, algorithm="best", against="ex-ante", elements=1, unweighted=True, tries=5)
    assert (found.score, found.confirmed) == (Rational(175, 256), True)
    assert search("prophet", "partition", 2, algorithm="best", against="ex-ante", tries=20).limit == HALF


MINE = """
import verify

def lp_share(instance):
    found = verify.optimum(instance)
    return found.opt / found.lp if found.lp else None

def is_small(instance):
    return len(instance.system.elements) <= 3

def broken(instance):
    return 1 // 0

def quits(instance):
    exit()
"""


def test_a_score_and_a_condition_from_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)
    line = "search --model secretary --kind hypergraph --k 2 --agents 3 --tries 400"
    outcome = call(*split(f"{line} --score mine.py:lp_share --where mine.py:is_small --below 0.67 --json"))
    assert (outcome.status, outcome.json["score"], outcome.json["ratio"]) == (1, "2/3", None)
    assert len(outcome.json["instance"]["system"]["edges"]) == 3
    for own, cause in (("score mine.py:broken", "ZeroDivisionError"), ("where mine.py:quits", "exit()")):
        status, _, err = call(*split(f"{line} --{own}"))
        assert (status, cause in err, "The instance is saved" in err) == (2, True, True)


def test_a_score_may_be_negative_and_irrational():
    found = search("prophet", "partition", 1, score=lambda own: -sqrt(sum(weights_of(own))), below=-3, tries=60)
    assert (found.refuted, sum(weights_of(found.instance)) > 9) == (True, True)


def test_a_claim_about_ones_own_score():
    def elements(instance):
        return len(instance.system.elements)

    def verdict(bound, **options):
        claim = scores("c", None, bound, model="prophet", kind="uniform", agents=1, tries=30, score=elements, **options)
        assert claim.statement.startswith("elements is at least")
        return judge(claim, Bench(thorough=False)).verdict

    assert [verdict(1), verdict(4), verdict(4, where=lambda own: elements(own) > 3)] == [
        "checked",
        "refuted",
        "checked",
    ]


def test_a_condition_on_numbers_holds_in_the_hardest_instance():
    def is_mild(instance):
        return max(weights_of(instance)) <= 3 * min(weights_of(instance))

    found = search("prophet", "partition", 2, algorithm="best", elements=1, where=is_mild, tries=100, seed=1)
    assert (is_mild(found.instance), found.family, found.confirmed) == (True, None, True)
    assert found.ratio < Rational(9, 10)


@pytest.mark.parametrize("algorithm", ["best", "greedy"])
def test_unweighted_bipartite_matching(algorithm):
    asked = {"unweighted": True, "bipartite": True, "vertices": 4, "single_minded": True}
    found = search("prophet", "hypergraph", 3, algorithm=algorithm, **asked, below="9/10", tries=2000)
    graph = nx.Graph(list(found.instance.system.edges.values()))
    assert (set(weights_of(found.instance)), nx.is_bipartite(graph), len(graph) <= 4) == ({1}, True, True)
    assert found.ratio < Rational(9, 10)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"score": lambda instance: 0.5}, "float"),
        ({"score": lambda instance: sqrt(-1)}, "exact real number"),
        ({"score": len, "algorithm": "greedy"}, "all that is minimised"),
        ({"score": "ratio"}, "expected a function"),
        ({"where": lambda instance: None}, "returned None"),
        ({"where": lambda instance: False}, "none of the 3 instances"),
        ({"where": lambda instance: False, "algorithm": "best"}, "none of the 3 instances"),
        ({"score": lambda instance: None, "below": 1}, "none of the 3 instances"),
        ({"algorithm": "best", "against": "online"}, "all of its own value"),
        ({"against": "online", "below": "guarantee"}, "against E"),
        ({"against": "ex-ante", "objective": "optimal"}, "has none"),
        ({"bipartite": True}, "need a graph"),
        ({"unweighted": True, "distinct_weights": True, "model": "secretary"}, "forbids that"),
    ],
)
def test_what_cannot_be_asked_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        search(**{"model": "iid", "kind": "partition", "agents": 2, "tries": 3} | options)


def test_a_score_with_a_memory_is_refused():
    calls = []
    with pytest.raises(verify.AlgorithmError, match="the score keeps state"):
        search("iid", "partition", 1, score=lambda instance: calls.append(0) or len(calls), tries=3)


def test_a_search_without_a_bound_speaks_of_no_counterexample():
    assert str(search("iid", "partition", 1, tries=2)).startswith("The worst instance found")
    assert str(search("iid", "partition", 1, tries=2, below=0)).startswith("No counterexample")


@pytest.mark.parametrize("algorithm", ["best", "greedy"])
def test_pauses_for_saving_change_no_result(algorithm, tmp_path, monkeypatch):
    setting = {"model": "prophet", "kind": "partition", "agents": 2, "algorithm": algorithm, "tries": 12}
    usual, saved = search(**setting), []
    monkeypatch.setattr(walkers, "SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setattr(driver, "SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(driver.Search, "_count", counting(saved, out := tmp_path / "best.json"))
    assert search(**setting, out=out).to_data() == usual.to_data()
    assert (saved, instances.load(out).to_data()) == ([True], usual.instance.to_data())


def counting(saved, out, count=driver.Search._count):
    """Notes whether the file is there before a turn is over."""
    return lambda *arguments: (saved.append(out.exists()), count(*arguments))


@pytest.mark.slow
@pytest.mark.parametrize("out", ["--out best.json", ""])
def test_a_killed_search_leaves_its_best(out, tmp_path):
    line = "search --algorithm best --model prophet --kind hypergraph --k 2 --agents 7 --single-minded --seconds 3600"
    with subprocess.Popen([sys.executable, "-m", "verify", *split(f"{line} {out}")], cwd=tmp_path) as running:
        try:
            while not list(tmp_path.glob("*.json")) and running.poll() is None:
                time.sleep(0.1)
        finally:
            running.send_signal(signal.SIGKILL)
    (left,) = tmp_path.glob("*.json")
    assert verify.best_online(instances.load(left)).ratio < Rational("0.51")


def test_what_a_later_turn_found_outlives_the_deadline(monkeypatch):
    def all_cut_short(self, turns, deadline):
        """As workers return them when time is up: each after one try."""
        time.sleep(max(0, deadline - time.time()))
        return map(walkers.Turn.play, turns)

    setting = {"model": "prophet", "kind": "hypergraph", "agents": 4, "k": 2, "algorithm": "best"}
    first = search(**setting, tries=1)
    monkeypatch.setattr(driver.Search, "_played", all_cut_short)
    found = search(**setting, seconds=0.01)
    assert (found.ratio < first.ratio, found.repeatable) == (True, False)


def test_ctrl_c_after_a_pause_keeps_what_came_before(monkeypatch):
    usual = walkers.Turn.play

    def interrupted(turn):
        if turn.tried == 3:
            raise KeyboardInterrupt
        return usual(turn)

    monkeypatch.setattr(walkers, "SECONDS_BETWEEN_REPORTS", 0)
    monkeypatch.setattr(walkers.Turn, "play", interrupted)
    found = search("prophet", "partition", 2, algorithm="best", tries=40)
    assert (found.interrupted, found.instance is not None) == (True, True)
