import json
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, exp, sqrt

import instances
from instances import Agent, Instance, Matchoid, Partition, tight_instance
from proofs_check.claims.subjects import Greedy, Thinned, fractional, is_fractional, thirds
from tests.benchmarks.baseline import Baseline
from tests.benchmarks.workloads import auction_for
from tests.markets import fractional_markets
from tests.plain_engines import hardness
from tests.plain_lp import fraction
from tests.support import CASES, CATS, TEMPLATE_MODELS, call, hard_cases, met, needs_cats, plain_best
from verify import best_online, certifier_for, evaluate, sampler_for, strategies
from verify.axes import arrival_for
from verify.engines.literal import Literal
from verify.online.selection import select

EXPECTED = json.loads((CASES / "expected.json").read_bytes())
KEYS = {"iid": "iid", "single-sample": "single-sample", "secretary": "secretary-by-threshold"}
BEYOND_LITERAL = "../cats/mechlib_easy0000.txt"
SLOW_LITERALLY = {("triangle-iid.json", "iid")}


def case(name):
    return instances.load(CATS / name.removeprefix("../cats/") if "cats" in name else CASES / name)


def marked(name, *rest, slow=False):
    return pytest.param(name, *rest, marks=[needs_cats] * ("cats" in name) + [pytest.mark.slow] * slow)


@pytest.mark.parametrize(
    ("name", "model", "engine"),
    [
        marked(name, model, engine, slow=engine == "literal" and (name, model) in SLOW_LITERALLY)
        for name, values in EXPECTED.items()
        for model, key in KEYS.items()
        for engine in ("merged", "literal")
        if key in values and (name, engine) != (BEYOND_LITERAL, "literal")
    ],
)
def test_values_from_a_separate_implementation(name, model, engine):
    found, expected = evaluate(case(name), model, engine=engine).to_data(), EXPECTED[name]
    assert found["by_threshold" if model == "secretary" else "alg"] == expected[KEYS[model]]
    assert (found["k"], found["opt"], found["holds"]) == (expected["k"], expected["opt"], True)


@pytest.mark.parametrize("name", [marked(name) for name in EXPECTED])
def test_best_values_from_a_separate_implementation(name):
    for order in ("listed", "random"):
        assert best_online(case(name), order).best == Rational(EXPECTED[name][f"best-{order}"])


def assert_engines_agree(instance, model, **options):
    merged, literal = (evaluate(instance, model, engine=engine, **options) for engine in ("merged", "literal"))
    assert (merged.alg, merged.by_threshold) == (literal.alg, literal.by_threshold)
    assert sum(literal.distribution.values()).expand() == 1
    assert merged.holds
    assert merged.served in (None, literal.served)


@pytest.mark.parametrize("model", TEMPLATE_MODELS)
@pytest.mark.parametrize("kind", strategies.KINDS)
@hard_cases(ties=1, equal_agents=1, contested=10)
@given(data=st.data())
def test_merged_equals_literal(kind, model, data):
    sizes = {"iid": [(2, 2), (3, 1)], "single-sample": [(3, 2), (2, 3), (4, 1)], "secretary": [(4, 1), (3, 1)]}
    agents, outcomes = data.draw(st.sampled_from(sizes[model]))
    instance = data.draw(strategies.instances(kind, model, agents=agents, outcomes=outcomes))
    assert_engines_agree(instance, model)
    met(**hardness(instance))


@pytest.mark.parametrize("drawn_for", ["iid", "prophet"])
@hard_cases(random_weights=3, equal_agents=1, contested=10)
@given(data=st.data())
def test_merged_equals_literal_on_random_weights_and_equal_agents(drawn_for, data):
    instance = data.draw(strategies.instances("hypergraph", drawn_for))
    met(**hardness(instance))
    assert_engines_agree(instance, "secretary", p=data.draw(st.sampled_from(["1/3", 0, 1, None])))
    assert_engines_agree(instance, "single-sample")


@pytest.mark.parametrize("graphic", [False, True], ids=["hypergraph", "graphic matchoid"])
@pytest.mark.parametrize("seed", range(4))
def test_merged_equals_literal_where_the_lp_is_fractional(graphic, seed):
    instance = fractional(seed, graphic=graphic).instance
    assert_engines_agree(instance, "single-sample")
    assert_engines_agree(instance, "secretary")
    wishes = [own.outcomes[0] for own in instance.distributions.values()]
    coin = Agent(distribution=[("1/3", wishes[0]), ("2/3", {})])
    assert_engines_agree(Instance(instance.system, [coin, *wishes[1:]]), "single-sample")


@pytest.mark.parametrize("model", ["single-sample", "secretary"])
def test_merged_equals_literal_where_the_lp_is_in_thirds(model):
    _, instance, sampler = thirds()
    assert sampler.distributions(next(instance.profiles())[0])["agent5"][None] == Rational(1, 3)
    assert_engines_agree(instance, model)


@pytest.mark.long
@pytest.mark.parametrize("engine", ["merged", "literal"])
def test_certificates_that_act_alike_keep_their_mass(engine):
    assert evaluate(case("thirds-matchoid.json"), "single-sample", engine=engine).alg == Rational(887, 81)


@pytest.mark.parametrize("name", ["triangle.json", "triangle-as-matchoid.json"])
def test_merged_equals_literal_on_a_fractional_iid_instance(name):
    instance = Instance(case(name).system, [Agent({"ab": 3, "bc": 4, "ca": 5}, count=3)])
    assert is_fractional(instance)
    assert_engines_agree(instance, "iid")


@pytest.mark.long
@pytest.mark.parametrize("model", TEMPLATE_MODELS)
@hard_cases(ties=2, contested=10)
@given(data=st.data())
def test_your_own_sampler_runs_on_both_engines(model, data):
    instance = data.draw(strategies.instances("graphic", model, agents=2 if model == "iid" else 3))
    met(**hardness(instance))
    assert_engines_agree(instance, model, sampler=Greedy(certifier_for(instance.system)))
    assert_engines_agree(instance, model, sampler=Thinned(sampler_for(instance.system), Rational(1, 3)))


@pytest.mark.parametrize(("model", "agents"), [("iid", 7), ("single-sample", 4), ("secretary", 7)])
def test_merged_equals_plain_state_merging_beyond_the_literal_engine(model, agents):
    instance = auction_for(model, agents)
    value, plain = evaluate(instance, model), getattr(Baseline(instance), model.replace("-", "_"))()
    assert plain == ([fraction(v) for v in value.by_threshold] if value.by_threshold else fraction(value.alg))


def rebuilt(instance, system=None, factor=1):
    agents = [
        Agent(distribution=[(p, {e: factor * w for e, w in weights.items()}) for weights, p in own.items()])
        for own in instance.distributions.values()
    ]
    return Instance(system or instance.system, agents)


@pytest.mark.parametrize("model", TEMPLATE_MODELS)
@hard_cases(fractional=3, ties=5, equal_agents=1)
@given(data=st.data())
def test_a_hypergraph_equals_its_matchoid(model, data):
    fractional_ones = fractional_markets("hypergraph", 1 + TEMPLATE_MODELS.index(model))
    instance = data.draw(fractional_ones | strategies.instances("hypergraph", model, agents=4))
    met(**hardness(instance))
    edges = instance.system.edges
    nodes = sorted({node for edge in edges.values() for node in edge})
    matchoid = Matchoid(Partition([[edge for edge in edges if node in edges[edge]]]) for node in nodes)
    assert evaluate(rebuilt(instance, matchoid), model).to_data() == evaluate(instance, model).to_data()


@pytest.mark.parametrize("model", TEMPLATE_MODELS)
@hard_cases(ties=2, contested=10)
@given(data=st.data(), factor=st.sampled_from([10**17, Rational(1, 10**9), Rational(7, 3)]))
def test_scaling_the_weights_scales_the_values(model, data, factor):
    instance = data.draw(strategies.instances(data.draw(st.sampled_from(strategies.KINDS)), model))
    met(**hardness(instance))
    before, after = evaluate(instance, model), evaluate(rebuilt(instance, factor=factor), model)
    assert (after.alg, after.opt) == ((factor * before.alg).expand(), factor * before.opt)


@pytest.mark.parametrize("kind", strategies.KINDS)
@hard_cases(ties=2, contested=10)
@given(data=st.data())
def test_every_outcome_is_feasible_and_has_no_worthless_element(kind, data):
    model = arrival_for(data.draw(st.sampled_from(TEMPLATE_MODELS)))
    instance = data.draw(strategies.instances(kind, model.model, outcomes=1))
    met(**hardness(instance))
    for referee, _ in Literal(instance, model, select(instance.system, model, None, None, None).algorithm).branches():
        assigned = referee.arrivals.assigned
        assert instance.system.is_independent(assigned.values())
        assert all(weights[assigned[agent]] > 0 for agent, weights in referee.history if agent in assigned)


CLASSIC = ["1", "1/2", "1/2", "11/24", "13/30", "77/180", "29/70", "459/1120"]


@pytest.mark.parametrize(("m", "success"), list(enumerate(CLASSIC, start=1)))
def test_the_classic_secretary_probabilities(m, success):
    base = 10**9
    value = evaluate(Instance(Partition([["job"]]), [{"job": base**i} for i in range(m)]), "secretary")
    # The lighter agents together are worth less than 2/base of the heaviest.
    assert 0 <= max(value.by_threshold) / value.opt - Rational(success) < Rational(2, base)


def test_p_and_the_guarantee_are_exact():
    one = evaluate(instances.load("one-item"), "secretary")
    assert (one.p, one.guarantee) == (exp(-1), exp(-1))
    three = evaluate(tight_instance("secretary", 3), "secretary")
    assert (three.p, three.guarantee) == (1 / sqrt(3), 1 / sqrt(27))
    chosen = evaluate(instances.load("triangle"), "secretary", p="1/3")
    assert (chosen.alg, chosen.guarantee, chosen.polynomial) == (Rational(28, 9), Rational(2, 9), (4, -2, -2, 0))


@needs_cats
def test_an_auction_file_over_all_its_orders():
    status, out, _ = call("value", CATS / "mechlib_easy0000.txt", "--model", "secretary")
    assert status == 0
    assert "3,628,800 orders" in out


@pytest.mark.parametrize("kind", strategies.KINDS)
@hard_cases(random_weights=3, contested=10)
@given(data=st.data())
def test_the_best_policy_equals_plain_recursion(kind, data):
    instance = data.draw(strategies.instances(kind, data.draw(st.sampled_from(["prophet", "iid"]))))
    assert best_online(instance, "listed").best == plain_best(instance, instance.agents)
    assert best_online(instance, "random").best == plain_best(instance)
    worst = best_online(instance, "worst")
    assert worst.best == min(plain_best(instance, order) for order in permutations(instance.agents))
    assert worst.best == plain_best(instance, worst.worst_order)
    met(**hardness(instance))


@pytest.mark.parametrize(("order", "model"), [("listed", "prophet"), ("random", "prophet-secretary")])
@hard_cases(random_weights=3, contested=10)
@given(data=st.data())
def test_the_printed_policy_earns_the_best_value(order, model, data):
    instance = data.draw(strategies.instances(data.draw(st.sampled_from(strategies.KINDS)), "prophet"))
    best = best_online(instance, order, policy=True)
    met(**hardness(instance))
    table = {(frozenset(d.arrived), d.assigned, d.agent, d.weights): d.element for d in best.policy}

    def follow(arrivals, chance):
        came = frozenset()
        for agent, weights in arrivals:
            yield table[came, frozenset(arrivals.assigned.values()), agent, weights]
            came |= {agent}

    assert evaluate(instance, model, algorithm=follow, order="listed" if order == "listed" else None).alg == best.best
