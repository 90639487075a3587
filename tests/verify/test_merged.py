"""The merged engines by themselves. These tests are quick, since each mutant of the engines runs them."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache
from unittest import mock

import pytest
from sympy import Rational, exp
from sympy.abc import t

import instances
from instances import Agent, Graphic, Hypergraph, Instance, Matchoid, Packing, Parameter, Partition
from tests.markets import market
from tests.plain_engines import Plain, as_fractions, hardness
from tests.support import call, hard_cases
from tests.tables import SYSTEM, ByName, ByRank, Listed, drawn_table, table_hardness
from verify import certifier_for, evaluate, piecewise, resources, sampler_for, strategies
from verify.certificates.choice import standard_sampler
from verify.engines import proposals
from verify.engines.merged import from_thresholds, prepare_merged
from verify.engines.merged_parts import independent_groups
from verify.engines.proposals import ProposalTable
from verify.online.selection import Template

P = Rational(2, 7)
MODELS = {1: "iid", 2: "single-sample", 3: "secretary"}


def template(instance, number, sampler=None, p=P):
    return Template(number, sampler or standard_sampler(instance.system), p if number == 3 else None)


def merged(instance, number, sampler=None, served=True, p=P):
    return prepare_merged(instance, template(instance, number, sampler, p), served)()


def twin(instance, number, sampler=None):
    """The arguments of `merged`, what it must find, and the hard cases among them."""
    plain = Plain(instance, sampler or sampler_for(certifier_for(instance.system)))
    expected = plain.fields(number, P)
    return (instance, number, sampler), expected, hardness(instance, plain) | (table_hardness(plain) if sampler else {})


# mutmut forks after one clean run, so with these caches no mutant waits for a twin.
@cache
def twin_on_table(seed, number):
    instance, sampler = drawn_table(seed, number)
    return twin(instance, number, sampler)


@cache
def twin_on_market(kind, number, seed, doubled=False):
    return twin(market(kind, number, seed, doubled=doubled), number)


def assert_equals(arguments, expected, hard):
    found = merged(*arguments)
    assert {key: as_fractions(found[key]) for key in expected} == expected
    return hard


def assert_equals_its_twin(instance, number):
    assert_equals(*twin(instance, number))


@pytest.mark.parametrize("number", MODELS)
def test_each_engine_equals_its_twin_on_generated_tables(number):
    wanted = ["several_sets", "unequal_shares", "doubled_share", "mixed_denominators", "thirds", "equal_agents"]
    with hard_cases(**dict.fromkeys([*wanted, "random_weights"], 10)) as met:
        for seed in range(60):
            met(**assert_equals(*twin_on_table(seed, number)))


@pytest.mark.parametrize("number", MODELS)
def test_each_engine_equals_its_twin_where_programs_are_fractional(number):
    with hard_cases(fractional=8, thirds=2, several_sets=1, ties=20, equal_agents=10) as met:
        for seed in range(50):
            met(**assert_equals(*twin_on_market("matchoid" if seed % 5 else "hypergraph", number, seed)))


@pytest.mark.parametrize("kind", strategies.KINDS)
def test_adding_up_the_parts_equals_the_whole(kind):
    with hard_cases(split=0 if kind in ("explicit", "uniform") else 3) as met:
        for seed in range(10):
            (instance, number, _), *_ = case = twin_on_market(kind, 2 + seed % 2, seed, doubled=True)
            assert_equals(*case)
            met(split=len(independent_groups(instance, template(instance, number))) > 1)


BRIDGES = Graphic({"ab": ["a", "b"], "bc": ["b", "c"]})
SHARED_CENTER = Packing([["a", "b"], ["a", "c"], ["c", "d"], ["c"]])


@pytest.mark.parametrize(
    "system",
    [BRIDGES, Matchoid([BRIDGES]), SHARED_CENTER, instances.Explicit([["a", "b"]])],
    ids=lambda system: system.kind,
)
def test_certificates_can_block_across_the_parts_of_a_free_system(system):
    instance = Instance(system, [{element: 1} for element in system.elements])
    assert system.is_independent(system.elements)
    assert merged(instance, 3)["by_threshold"][0] < len(system.elements)
    assert_equals_its_twin(instance, 2)
    assert_equals_its_twin(instance, 3)


@pytest.mark.parametrize("as_matchoid", [False, True])
def test_thirty_triangles_earn_thirty_times_what_one_does(as_matchoid):
    edges = {f"{a}{b}{copy}": [f"{a}{copy}", f"{b}{copy}"] for copy in range(30) for a, b in ("ab", "bc", "ca")}
    system = Hypergraph(edges)
    if as_matchoid:
        at = [[[edge for edge in edges if f"{node}{copy}" in edges[edge]] for copy in range(30)] for node in "abc"]
        system = Matchoid(map(Partition, at))
    many = Instance(system, [*({edge: 3 + number % 3} for number, edge in enumerate(edges)), {}])
    one = instances.load("triangle")
    assert merged(many, 2)["alg"] == 30 * Rational(7, 2)
    found = merged(many, 3)
    assert found["polynomial"] == (120, -60, -60, *[0] * 89)
    assert list(found["served"].values()) == [*merged(one, 3)["served"].values()] * 30 + [0]
    # With τ = 1, one triangle has a threshold of 1, unless the idle agent is the one who is watched.
    alone = merged(one, 3)["by_threshold"]
    assert found["by_threshold"][1] == (90 * (29 * alone[0] + alone[1]) + 30 * alone[0]) / 91


@pytest.mark.parametrize("number", MODELS)
def test_nobody_bids(number):
    assert_equals_its_twin(Instance(BRIDGES, [{}, {}]), number)


def test_who_is_served_equals_the_literal_engine_at_an_irrational_p():
    instance = Instance(Partition([["x"]]), [{"x": 1}, {"x": 2}, {"x": 1}])
    served = merged(instance, 3, p=exp(-1))["served"]
    assert served == evaluate(instance, "secretary", engine="literal").served
    assert len(set(served.values())) == 3


@pytest.mark.parametrize("number", MODELS)
def test_a_move_that_loses_mass_is_a_fault_and_not_a_result(number, monkeypatch, tmp_path):
    offers = ProposalTable.offers
    monkeypatch.setattr(ProposalTable, "offers", lambda *arguments: offers(*arguments)[:1])
    system = instances.load("triangle").system
    instances.save(Instance(system, [Agent({"ab": 3, "bc": 4, "ca": 5}, count=2)]), tmp_path / "pair.json")
    status, out, err = call("value", tmp_path / "pair.json", "--model", MODELS[number])
    assert (status, out) == (70, "")
    assert "the mass that the sampler proposed" in err


@pytest.mark.parametrize(("number", "covered"), [(2, "× 4 samples and weights"), (3, "× 2 profiles")])
def test_one_coin_is_said_to_be_covered(number, covered):
    instance = Instance(BRIDGES, [Agent(distribution=[("1/2", {"ab": 1}), ("1/2", {})])])
    assert covered in prepare_merged(instance, template(instance, number))()["covered"]


@pytest.mark.parametrize(
    ("number", "outcomes", "covered"),
    [
        (1, 2, "13,824 draws"),
        (2, 1, "6 orders"),
        (2, 2, "6 orders × 64 samples and weights"),
        (3, 1, "6 orders × 4 thresholds"),
        (3, 2, "6 orders × 4 thresholds × 8 profiles"),
    ],
)
def test_what_a_value_says_that_it_covers(number, outcomes, covered):
    agents = Agent(distribution=[(Rational(1, outcomes), {"ab": weight + 1}) for weight in range(outcomes)], count=3)
    instance = Instance(BRIDGES, [agents])
    found = prepare_merged(instance, template(instance, number))()
    assert found["covered"] == f"{covered}, with every rounding outcome"
    assert found == {key: value for key, value in merged(instance, number).items() if key != "served"}


@pytest.mark.parametrize("number", MODELS)
def test_who_is_served_is_left_out_only_where_it_is_out_of_proportion(number, monkeypatch):
    monkeypatch.setattr("verify.engines.merged._MOST_SERVED", 2)
    pair, crowd = (Instance(BRIDGES, [{"ab": 1}] * count) for count in (2, 3))
    assert "served" in merged(pair, number, served=None)
    assert "served" in merged(crowd, number, served=True)
    for force in (False, True):
        with resources(force=force):
            assert ("served" in merged(crowd, number, served=None)) == (number == 2)


def test_the_advice_for_who_is_served_works():
    crowd = Instance(BRIDGES, [{"ab": 1}] * 101)
    assert 'who is served (`objective="selectable"` adds it)' in str(evaluate(crowd, "iid"))
    found = evaluate(crowd, "iid", objective="selectable")
    assert found.served["agent2"] == Rational(100, 101**2) and not found.left_out


def test_the_highest_bidder_stands_for_a_profile_where_one_element_can_be_assigned():
    # In the matchoid, the highest bids are for a loop.
    seat = Matchoid([Partition([["a", "b", "c"]]), instances.Uniform(["a"], 0)])
    outcomes = [("1/10", {"c": 1}), ("2/10", {"a": 9}), ("3/10", {"b": 1}), ("4/10", {"b": 2, "a": 3})]
    for system in (seat, Hypergraph({"a": [0, 1], "b": [0, 2], "c": [0]})):
        instance = Instance(system, [Agent(distribution=outcomes, count=3)])
        assert_equals_its_twin(instance, 1)
        assert len(programs(instance, 1)) == len(outcomes)


def programs(instance, number):
    """The number of agents in each program that the engine has the paper's sampler solve."""
    with mock.patch.object(proposals, "_solve", wraps=proposals._solve) as solve:
        merged(instance, number)
    return [len(arguments[-1]) for arguments, _ in solve.call_args_list]


@pytest.mark.parametrize("number", MODELS)
def test_copies_beyond_an_agents_bids_enter_no_program(number):
    assert max(programs(Instance(BRIDGES, [Agent({"ab": 1, "bc": 1}, count=9)]), number)) == 2


def test_a_set_inherits_the_answer_of_one_with_one_more_idle_agent():
    crowd = Instance(Partition([["x"]]), [{"x": weight} for weight in range(1, 7)])
    assert sorted(programs(crowd, 3)) == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("number", MODELS)
def test_programs_that_are_spread_over_workers_give_the_same_value(number, monkeypatch):
    monkeypatch.setattr(proposals, "_WORTH_SPREADING", 1)
    with ThreadPoolExecutor(1) as executor, resources(executor=executor):
        with mock.patch.object(executor, "submit", wraps=executor.submit) as submit:
            assert_equals(*twin_on_market("hypergraph", number, 0))
        assert submit.called


@pytest.mark.parametrize("number", MODELS)
def test_a_tie_rule_sampler_with_proposals_of_its_own_gets_no_shortcut(number):
    class Overriding(ByRank):
        proposals = ByName.proposals

    instance = Instance(SYSTEM, [Agent(distribution=[("1/3", {"y": 1}), ("2/3", {"x": 2})], count=2)])
    assert_equals(*twin(instance, number, Overriding(Listed(SYSTEM, 1), [(1, 1), (2, 3)], 0)))


def test_agents_who_are_never_proposed_anything_add_no_states():
    crowd = Instance(Partition([["x"]]), [{"x": weight} for weight in range(1, 61)])
    assert merged(crowd, 2)["alg"] == 60


@pytest.mark.parametrize("number", MODELS)
def test_traced_numbers_give_the_values_of_ordinary_ones(number):
    coin = [(t, {"ab": 2}), (1 - t, {"bc": 1 + t})]
    family = Instance(BRIDGES, [Agent(distribution=coin, count=2)], parameter=Parameter(t, 0, Rational(1, 2)))
    options = {"p": P} if number == 3 else {}
    [(_, _, value)] = piecewise(evaluate, family, MODELS[number], **options).pieces
    third = Instance(BRIDGES, [Agent(distribution=[("1/3", {"ab": 2}), ("2/3", {"bc": "4/3"})], count=2)])
    assert value.alg.subs(t, Rational(1, 3)) == merged(third, number)["alg"]


def test_a_value_from_its_thresholds_is_multiplied_out():
    values = (Rational(3), Rational(1), Rational(0))
    found = from_thresholds(values, 1 - exp(-1))
    assert (found["by_threshold"], found["alg"]) == (values, 2 * exp(-1) + exp(-2))
