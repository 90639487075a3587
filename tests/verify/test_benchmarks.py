"""Ratios against the best online policy and the ex-ante program, and the table of what can be asked."""

import json
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational
from sympy.abc import t

import instances
import verify
from instances import Agent, InputError, Instance, Parameter, Partition
from tests.support import call, hard_cases, met, plain_best
from tests.verify.test_ex_ante import bidder, plain_ex_ante
from verify.axes import MODELS, Knowledge, Question, require_built

ITEM = Partition([["x"]])
FOUR = Instance(ITEM, [bidder("1/4", 4, x=1)])


def test_four_bidders_against_the_ex_ante_program():
    best = verify.best_online(FOUR, against="ex-ante")
    assert (best.benchmark, best.ratio, best.score, best.opt) == (1, *[Rational(175, 256)] * 3)
    assert verify.best_online(FOUR, against="online", opt=False).to_data()["ratio"] == "1"
    value = verify.evaluate(FOUR, "iid", against="ex-ante", opt=False)
    assert (value.against, value.ratio, value.left_out) == ("ex-ante", value.alg, ("opt",))


def test_the_flag_sets_the_denominator_and_leaves_opt_and_the_guarantee():
    usual, other = (
        call("value", "triangle", "--model", "secretary", *flags) for flags in ([], ["--against", "ex-ante"])
    )
    assert "ex-ante" not in usual.out
    assert all(words in other.out for words in ("E[OPT]", "ex-ante LP", "as a share of E[OPT]: holds"))
    data = call("value", "triangle", "--model", "secretary", "--against", "ex-ante", "--json").json
    assert [data[key] for key in ("against", "benchmark", "opt", "ratio")] == ["ex-ante", "6", "5", "5/12"]
    assert call("best", "prophet", "--json").json["benchmark"] == call("opt", "prophet", "--json").json["opt"]


@hard_cases(online_is_below_opt=3)
@given(st.data(), st.sampled_from(["iid", "prophet-secretary", "single-sample", "secretary"]))
def test_each_benchmark_equals_its_plain_twin(data, model):
    instance = data.draw(verify.strategies.instances("hypergraph", model, outcomes=3, elements=3))
    online = verify.evaluate(instance, model, against="online")
    ex_ante = verify.evaluate(instance, model, against="ex-ante")
    assert online.benchmark == plain_best(instance, instance.agents if model == "iid" else None)
    assert ex_ante.benchmark == plain_ex_ante(instance)
    assert all(own.ratio == (own.alg / own.benchmark if own.benchmark else None) for own in (online, ex_ante))
    met(online_is_below_opt=online.benchmark < online.opt)


def test_the_worst_order_against_online_is_worst_for_the_ratio():
    instance = Instance(ITEM, [{"x": 3}, bidder("1/2", x=4), bidder("1/4", x=8)])

    def value(order, against):
        return verify.evaluate(instance, "prophet", algorithm="greedy", order=order, against=against)

    ratios = {
        order: value(order, "prophet").alg / plain_best(instance, order) for order in permutations(instance.agents)
    }
    worst = value("worst", "online")
    assert worst.ratio == ratios[worst.worst_order] == min(ratios.values())
    assert worst.ratio < ratios[value("worst", "prophet").worst_order]


def test_a_family_has_formulas_against_each_benchmark():
    family = Instance(ITEM, [{"x": 1}, bidder(t, x=2 / t)], parameter=Parameter(t, 0, 1))
    ex_ante = verify.piecewise(verify.best_online, family, against="ex-ante")
    assert (ex_ante.pieces[0].result.benchmark, ex_ante.limits) == (3 - t, (Rational(2, 3), 1))
    online = verify.piecewise(verify.evaluate, family, "prophet", algorithm="greedy", against="online")
    assert online.limits == (Rational(1, 2), Rational(1, 2))
    assert "best online" in str(online)


@pytest.mark.parametrize(("name", "against"), [("enclosed_ex_ante", "ex-ante"), ("online_value", "online")])
@pytest.mark.parametrize("planted", [Rational(1, 100), Rational(100)])
def test_benchmarks_out_of_order_are_a_fault(monkeypatch, name, against, planted):
    monkeypatch.setattr(f"verify.questions.benchmarks.{name}", lambda *_: planted)
    status = call("value", "triangle", "--model", "secretary", "--against", against).status
    assert status == (0 if (against, planted) == ("ex-ante", 100) else 70)


def test_best_remarks_on_bids_outside_the_polytope():
    outside = verify.best_online(Instance(ITEM, [Agent({"x": 1}, count=3)]), objective="selectable")
    assert (outside.score, outside.in_polytope, "outside" in str(outside)) == (Rational(1, 3), False, True)
    assert "outside" not in str(verify.best_online(FOUR, objective="selectable"))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: verify.best_online(FOUR, objective="optimal", against="online"), "optimal is not available against"),
        (lambda: verify.evaluate(FOUR, "order-oblivious", against="online"), "only against prophet or ex-ante"),
        (lambda: verify.evaluate(FOUR, "iid", against="exante"), 'Did you mean "ex-ante"'),
        (lambda: verify.evaluate(FOUR, "prophet", algorithm="greedy", order="invented"), "unknown order"),
        (lambda: verify.best_online(FOUR, "invented"), "unknown order"),
        (lambda: verify.best_online(FOUR, "random", model="prophet"), "is not random"),
        (lambda: verify.best_online(FOUR, digits=0), "digits: expected a whole number"),
        (lambda: verify.piecewise(verify.best_online, instances.load("hard-one-item"), digits=3), "has no digits"),
        (lambda: require_built("best", Question(MODELS["prophet"], Knowledge.ALL_WEIGHTS)), "only in the secretary"),
    ],
)
def test_what_is_not_built_is_refused_by_name(ask, message):
    with pytest.raises(InputError, match=message):
        ask()


def test_no_guarantee_on_scenarios_is_no_failure():
    scenarios = Instance(ITEM, scenarios=[[{"x": 1}, {"x": 2}], [{"x": 1}, {}]])
    done = call("value", "-", "--json", stdin=json.dumps(scenarios.to_data()).encode())
    assert (done.status, [own["guarantee"] for own in done.json["results"]]) == (0, [None, None])
