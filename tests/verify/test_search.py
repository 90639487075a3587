from random import Random
from shlex import split

import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from sympy import Rational, exp

import instances
import verify
from instances.formats.schema import system_from_data
from proofs_check.claims.subjects import is_fractional
from proofs_check.claims.tightness import ties_by_arrival
from tests.support import call, spawn
from verify import algorithms, best_online, certifier_for, evaluate, search, strategies
from verify.axes import MODELS
from verify.counterexamples.conversion import candidate_of, instance_of
from verify.counterexamples.sharpening import sharpened
from verify.counterexamples.space import Space
from verify.counterexamples.systems import system_data
from verify.exact.signs import sign


@pytest.mark.parametrize("kind", strategies.KINDS)
def test_a_large_generated_system_is_within_the_limits_of_its_kind(kind):
    elements = [f"e{number}" for number in range(60)]
    for seed in range(3):
        assert system_from_data(system_data(Random(seed).choice, kind, elements, 2)).kind == kind


@pytest.mark.parametrize("kind", strategies.KINDS)
@given(data=st.data(), model=st.sampled_from(list(MODELS)), single_minded=st.booleans())
def test_strategies_keep_their_promises(kind, data, model, single_minded):
    instance = data.draw(strategies.instances(kind, model, agents=3, k=2, elements=4, single_minded=single_minded))
    assert (instance.system.kind, len(instance.agents)) == (kind, 3)
    assert certifier_for(instance.system).k <= 2
    assert len(instance.system.elements) <= 4
    assert instance.is_iid or model != "iid"
    assert instance.is_fixed or model != "secretary"
    for own in instance.distributions.values():
        assert not single_minded or len({element for weights in own for element in weights}) <= 1


def has_a_rare_fortune(instance):
    outcomes = (outcome for own in instance.distributions.values() for outcome in own.items())
    return any(chance <= Rational(1, 100) and max(weights.values(), default=0) >= 100 for weights, chance in outcomes)


@pytest.mark.parametrize("wanted", [is_fractional, has_a_rare_fortune])
@pytest.mark.parametrize("kind", ["hypergraph", "matchoid"])
def test_strategies_reach_hard_instances(kind, wanted):
    unshrunk = settings(max_examples=500, phases=[Phase.generate])
    assert wanted(find(strategies.instances(kind, "prophet"), wanted, settings=unshrunk))


def test_greedy_is_not_half_competitive(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "counterexample.json").write_text("mine")
    arguments = split("search --model prophet --kind partition --agents 2 --algorithm greedy --below 1/2 --json")
    outcome = call(*arguments)
    found = outcome.json
    assert (outcome.status, found["refuted"], found["confirmed"]) == (1, True, True)
    assert (tmp_path / "counterexample.json").read_text() == "mine"
    saved = instances.load(found["file"])
    assert (len(saved.system.elements), saved.is_fixed) == (1, True)
    in_order = evaluate(saved, "prophet", algorithm=algorithms.greedy, order=found["worst_order"])
    assert in_order.ratio == Rational(found["ratio"]) < Rational(1, 2)


def test_theorem_4_fails_with_ties_broken_by_arrival():
    found = search("secretary", "partition", 3, below=exp(-1), algorithm=ties_by_arrival, tries=2000)
    assert found.refuted
    assert sign(found.ratio - exp(-1)) < 0
    assert len(found.instance.system.elements) == 1
    assert evaluate(found.instance, "secretary").holds


def test_a_bound_just_above_the_true_one_is_refuted():
    assert search("single-sample", "hypergraph", 3, k=2, below="103/300", tries=4000).refuted


def test_a_conjecture_is_any_predicate():
    found = search("secretary", "hypergraph", 3, conjecture=lambda instance: not is_fractional(instance), tries=4000)
    assert found.refuted
    assert len(found.instance.system.elements) == 3


def test_finding_nothing_is_not_called_a_proof():
    arguments = split("search --model single-sample --kind partition --agents 2 --below guarantee --tries 70")
    status, out, _ = call(*arguments)
    assert status == 0
    assert "not a proof" in out
    assert "70 instances" in out


@pytest.mark.long
def test_a_seed_and_a_count_reproduce_a_result_in_another_process():
    arguments = split("search --model single-sample --kind hypergraph --agents 3 --seed 5 --json")
    timed = call(*arguments, "--seconds", "0.5").json
    assert spawn(*arguments, "--tries", timed["tried"]).json == timed


@pytest.mark.parametrize("calls", [10, 100])
def test_ctrl_c_keeps_the_best_so_far(calls):
    met = []

    def interrupting(instance):
        if len(met) == calls:
            raise KeyboardInterrupt
        met.append(evaluate(instance, "single-sample").ratio or 1)
        return True

    found = search("single-sample", "hypergraph", 3, conjecture=interrupting, below=0, tries=1000)
    assert (found.interrupted, found.refuted, found.ratio) == (True, False, min(met))


def test_an_error_in_a_conjecture_is_not_a_counterexample():
    with pytest.raises(ZeroDivisionError):
        search("iid", "partition", 2, conjecture=lambda instance: 1 / 0, tries=10)


def test_the_time_limit_interrupts_an_instance():
    def idle(arrivals, chance):
        yield from (None for _ in arrivals)

    with pytest.raises(verify.TooLarge, match="more `seconds`"):
        search("secretary", "graphic", 8, algorithm=idle, seconds=0.2)


def test_a_conjecture_is_scored_only_if_that_is_asked_for():
    options = {"conjecture": lambda instance: instance.is_fixed, "tries": 50}
    alone = search("single-sample", "partition", 2, **options)
    assert (alone.refuted, alone.ratio, alone.algorithm, "ratio" in str(alone)) == (True, None, None, False)
    found = search("single-sample", "partition", 2, below="guarantee", **options)
    assert (found.refuted, found.conjecture_holds, found.to_data()["algorithm"]) == (True, False, "Algorithm 2")
    assert found.ratio == evaluate(found.instance, "single-sample").ratio
    assert "of Algorithm 2" in str(found)
    assert "--" not in str(found)


CRASHING = """
class Surprise(Exception):
    def __init__(self, agent, why):
        super().__init__(f"{agent} {why}")

def fragile(arrivals, chance):
    for agent, weights in arrivals:
        if len(weights) > 1:
            raise Surprise(agent, "wants two")
        yield None
"""


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_instance_of_a_crash_is_saved(jobs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(CRASHING)
    (tmp_path / "earlier.json").write_text("mine")
    own = "--model prophet --algorithm mine.py:fragile"
    status, _, err = call(*split(f"search {own} --kind uniform --agents 2 --out earlier.json --jobs {jobs}"))
    assert (status, (tmp_path / "earlier.json").read_text()) == (2, "mine")
    assert "mine.py, line 9: Surprise" in err
    assert "saved as crash.json" in err
    assert call(*split(f"value crash.json {own}")).err.splitlines()[0] == err.splitlines()[0]


@pytest.mark.parametrize("kind", ["graphic", "laminar", "hypergraph"])
def test_the_matroid_secretary_setting(kind):
    def is_as_asked(instance):
        bids = [bid for (weights,) in instance.distributions.values() for bid in weights.items()]
        elements, weights = zip(*bids, strict=True)
        return sorted(elements) == sorted(instance.system.elements) and len(bids) == len(set(weights)) == 3

    options = {"conjecture": is_as_asked, "tries": 90}
    found = search("secretary", kind, 3, one_per_element=True, distinct_weights=True, **options)
    assert (found.refuted, is_as_asked(found.instance)) == (False, True)
    assert search("secretary", kind, 3, one_per_element=True, **options).refuted


def test_the_continuous_step_lowers_a_ratio():
    instance, space = instances.load("hard-one-item").at("1/2"), Space("partition", "prophet", 2)
    start = candidate_of(instance, space, in_limit=False)

    def ratio(candidate):
        return best_online(instance_of(candidate, space, instance.system)).ratio

    assert ratio(start) == Rational(2, 3)
    assert ratio(sharpened(start, lambda candidate: float(ratio(candidate)), 90)) < Rational(6, 10)


def test_a_search_goes_on_from_an_instance():
    start = instances.load("long-shot")
    first = evaluate(start, "single-sample").ratio
    assert search("single-sample", "hypergraph", 3, start=start, tries=1).ratio <= first < Rational(35, 100)


@verify.rule(start=None)
def fair_coin(arrivals, agent, weights, memory, chance):
    element = next(filter(arrivals.fits, weights), None)
    return (element if element and chance.coin("1/2") else None), None


@pytest.mark.parametrize(
    ("objective", "model", "algorithm"),
    [("selectable", "prophet", fair_coin), ("optimal", "secretary", "classic-secretary"), ("each", "secretary", None)],
)
def test_a_search_minimises_the_objective(objective, model, algorithm):
    asked = {"algorithm": algorithm, "objective": objective}
    found = search(model, "partition", 3, **asked, below="2/5", tries=400)
    assert (found.refuted, found.objective, found.confirmed_by) == (True, objective, "the literal engine")
    assert found.score == evaluate(found.instance, model, **asked).score < Rational(2, 5)
    assert f"{objective} score" in str(found)
    assert found.ratio == evaluate(found.instance, model, **asked).ratio


def test_a_search_in_which_nothing_has_a_score_does_not_pass(monkeypatch):
    monkeypatch.setattr("verify.counterexamples.goal._has_one_optimum", lambda instance: False)
    with pytest.raises(instances.InputError, match="none of the 20 instances has a score"):
        search("iid", "partition", 2, objective="each", below="1/2", tries=20)


def test_the_stepwise_engine_confirms_what_the_literal_one_cannot_reach():
    start = instances.Instance(instances.Partition([["x"]]), [{"x": 1}] * 9)
    found = search("secretary", "partition", 9, tries=1, start=start)
    assert found.confirmed_by == "the stepwise engine"


def test_state_that_outlives_a_run_refutes_nothing():
    kept = {"record": 0}

    def kept_record(arrivals, chance):
        for _, weights in arrivals:
            top = max(weights, key=weights.get, default=None)
            yield top if top and weights[top] > kept["record"] and arrivals.fits(top) else None
            kept["record"] = max([kept["record"], *weights.values()])

    with pytest.raises(verify.AlgorithmError, match=r"state|differently") as refusal:
        search("secretary", "partition", 2, algorithm=kept_record, below="1/100", tries=100)
    assert len(refusal.value.instance.agents) == 2


def test_a_score_that_the_guard_has_not_seen_is_not_reported():
    met = []

    def interrupting(instance):
        met.append(instance)
        if len(met) == 5:
            raise KeyboardInterrupt
        return True

    found = search("prophet", "partition", 2, algorithm=fair_coin, conjecture=interrupting, tries=100)
    assert (found.interrupted, found.score, found.ratio, len(found.instance.agents)) == (True, None, None, 2)
