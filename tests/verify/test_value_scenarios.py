"""A given algorithm on scenarios and on continuous laws: exact values, live runs and estimates."""

import os
import random
from itertools import permutations

import pytest
from sympy import Rational, exp

import verify
from instances import Agent, InputError, Instance, Partition, Uniform
from instances.scenarios import Scenario
from tests.markets import market
from tests.plain_scenarios import DOUBLING, ITEM, SAMPLE, TICKETS, triangular
from tests.support import hard_cases
from verify import Session, evaluate, run, simulate
from verify.policies.all_distributions.best import best_all_distributions

DEEP = os.environ.get("HYPOTHESIS_PROFILE") == "deep"
UNIFORM = Instance(ITEM, [Agent({"x": 1}, scale={"uniform": [0, 1]}, count=3)])
# Whether the second agent is worth waiting for shows in nothing that comes before it.
SECRET = Instance(ITEM, scenarios=[Scenario([{"x": 2}, {"x": later}], "1/2") for later in (1, 3)])


def ranking(arrivals, chance):
    ranked = chance.shuffled(arrivals.system.elements)
    for _, weights in arrivals:
        yield next((element for element in ranked if element in weights and arrivals.fits(element)), None)


def waiting_if(is_worth_it):
    @verify.rule
    def decide(arrivals, agent, weights, memory, chance):
        return (None if not arrivals.fits("x") or (agent == "agent1" and is_worth_it(arrivals)) else "x"), None

    return decide


def test_the_worst_scenario_is_named_from_one():
    assert evaluate(triangular(3), "prophet", order="listed", algorithm=ranking).score == Rational(13, 18)
    value = evaluate(DOUBLING, "prophet", order="listed", algorithm="greedy")
    assert (value.worst_scenario, value.alg, value.opt, value.score) == (3, 1, 4, Rational(1, 4))


@pytest.mark.parametrize("engine", ["stepwise", "literal"])
@pytest.mark.parametrize(
    "peek",
    [
        lambda arrivals: all(weights["x"] == 3 for weights in arrivals.distributions["agent2"]),
        lambda arrivals: arrivals.expected(lambda profile: profile["agent2"]["x"]) > 2,
        lambda arrivals: arrivals.samples["agent2"]["x"] == 3,
    ],
)
def test_what_a_model_with_distributions_shows_does_not_tell_the_scenario(peek, engine):
    options = {"order": "listed", "algorithm": waiting_if(peek)}
    assert evaluate(SECRET, "prophet", engine=engine, **options).alg == verify.best_online(SECRET).best == 2
    with pytest.raises(InputError, match="none are known where an adversary picks"):
        evaluate(SAMPLE, "prophet", engine=engine, **options)
    assert simulate(SECRET, "prophet", runs=200, **options).estimate < 2.25


def test_the_engine_that_goes_by_rank_keeps_the_secret_too():
    @verify.rule
    def peeking(arrivals, agent, weights, memory, chance):
        (element,) = weights
        is_largest = all(
            weights[element] >= max(own.values()) for law in arrivals.distributions.values() for own in law
        )
        return (element if is_largest and arrivals.fits(element) else None), None

    names = list("abcdefgh")
    scenarios = [Scenario([{name: unit * (n + 1)} for n, name in enumerate(names)], "1/2") for unit in (1, 2)]
    assert evaluate(Instance(Uniform(names, 1), scenarios=scenarios), "prophet-secretary", algorithm=peeking).alg == 8


def test_a_sample_comes_from_the_scenario_that_is_played():
    peek = waiting_if(lambda arrivals: arrivals.samples["agent2"]["x"] == 3)
    assert evaluate(SECRET, "single-sample-prophet", order="listed", algorithm=peek).ratio == 1


def test_state_that_remembers_another_scenario_is_refused():
    first_seen = []

    def remembering(arrivals, chance):
        for agent, weights in arrivals:
            if agent == "agent2" and not first_seen:
                first_seen.append(weights["x"])
            yield "x" if agent == "agent2" and first_seen == [weights["x"]] else None

    with pytest.raises(InputError, match=r"state|differently"):
        evaluate(SECRET, "prophet", order="listed", algorithm=remembering)


def test_an_order_is_chosen_before_chance_picks_and_no_guarantee_is_claimed():
    value = evaluate(SECRET, "prophet", algorithm="greedy")
    assert (value.alg, value.worst_order, value.order) == (2, ("agent1", "agent2"), "worst")
    # The order-oblivious adversary sees the weights.
    assert evaluate(SECRET, "order-oblivious", algorithm="greedy").alg == Rational(3, 2)
    assert [evaluate(TICKETS, model).guarantee for model in ("iid", "single-sample", "secretary")] == [None] * 3


def test_one_scenario_and_a_product_written_out_give_the_values_of_independent_agents():
    questions = [
        *((model, None) for model in ("iid", "secretary")),
        *((model, "greedy") for model in ("prophet", "order-oblivious", "prophet-secretary")),
        ("prophet", "half-expected-max"),
        ("prophet-secretary", "largest-sample"),
    ]
    with hard_cases(worst_order=1, by_agent=1, reads_the_distributions=1) as met:
        for seed in range(700 if DEEP else len(questions)):
            rng, (model, algorithm) = random.Random(seed), questions[seed % len(questions)]
            kind = rng.choice(["hypergraph", "uniform", "graphic"])
            markets = (market(kind, 1 if model == "iid" else 2, (seed, attempt)) for attempt in range(99))
            plain = next(own for own in markets if len(own.agents) <= 3 and 1 < own.profile_count <= 9)
            options = {"algorithm": algorithm, "objective": rng.choice(["weight", "optimal", "selectable"])}
            expected = evaluate(plain, model, **options)
            written = [Scenario(profile.values(), chance) for profile, chance in plain.profiles()]
            found = evaluate(Instance(plain.system, scenarios=written), model, **options)
            assert (found.score, found.opt) == (expected.score, expected.opt)
            if expected.order is None:
                assert (found.alg, found.served, found.by_threshold) == (
                    expected.alg,
                    expected.served,
                    expected.by_threshold,
                )
            alone = Instance(plain.system, scenarios=[Scenario(plain._entries, 1)])
            assert evaluate(alone, model, **options) == expected
            met(
                worst_order=expected.order == "worst",
                by_agent=options["objective"] == "selectable",
                reads_the_distributions=algorithm in ("half-expected-max", "largest-sample") or model == "iid",
            )


def test_the_optimum_needs_probabilities():
    assert verify.optimum(TICKETS).opt == Rational(10, 3)
    with pytest.raises(InputError, match="no common one"):
        verify.optimum(DOUBLING)


def test_correlated_agents_may_have_continuous_laws_in_the_optimum_and_in_live_runs():
    def pair(law):
        return [Agent({"x": 1}, scale=law, count=2)]

    mixed = Instance(ITEM, scenarios=[Scenario(pair({"uniform": [0, top]}), "1/2") for top in (1, 2)])
    assert verify.optimum(mixed).opt == 1
    # The median over both scenarios is 2/3, and either alone has another.
    blind = waiting_if(lambda arrivals: arrivals.quantile("1/2") != Rational(2, 3))
    assert simulate(mixed, "iid", algorithm=blind, runs=20).served == {"agent1": 1, "agent2": 0}


@pytest.mark.slow
def test_the_optimum_of_correlated_agents_is_enclosed_where_a_scenario_s_is():
    rough = [[Agent({"x": 1}, scale=law) for law in ({"pareto": "3/2"}, {"exponential": rate})] for rate in (1, 2)]
    found = verify.optimum(Instance(ITEM, scenarios=[Scenario(own, "1/2") for own in rough]))
    apart = [verify.optimum(Instance(ITEM, own)) for own in rough]
    assert found.opt is None and found.enclosures["opt"].has_digits(8)
    assert found.lower <= sum(own.lower for own in apart) / 2 < sum(own.upper for own in apart) / 2 <= found.upper


def test_a_run_plays_one_scenario_and_says_which():
    runs = [run(TICKETS, "prophet", algorithm="greedy", seed=seed) for seed in range(20)]
    tickets = list(permutations(range(1, 5), 2))
    assert all(own.weight == tickets[own.scenario - 1][0] for own in runs) and len({own.scenario for own in runs}) > 4
    assert run(DOUBLING, "secretary", algorithm="greedy", scenario=1).weight in (0, 1)
    for instance, scenario in [(DOUBLING, 4), (DOUBLING, 0), (UNIFORM, 1)]:
        with pytest.raises(InputError, match="scenario: "):
            run(instance, "secretary", scenario=scenario)


def test_an_estimate_against_an_adversary_is_of_the_scenario_that_looks_worst():
    found = simulate(DOUBLING, "prophet", algorithm="greedy", runs=10)
    assert (found.worst_scenario, found.score) == (3, 0.25)
    assert simulate(DOUBLING, "prophet", algorithm="greedy", runs=10, scenario=2).score == 0.5


@pytest.mark.parametrize(
    ("objective", "against"), [("weight", "online"), ("optimal", "prophet"), ("selectable", "prophet")]
)
def test_estimates_on_correlated_agents_come_close_to_the_exact_score(objective, against):
    options = {"algorithm": verify.best_online(TICKETS).algorithm, "objective": objective, "against": against}
    exact = evaluate(TICKETS, "prophet", order="listed", **options).score
    assert abs(simulate(TICKETS, "prophet", runs=600, **options).score - exact) < 0.06


def test_estimates_on_continuous_laws_come_close_to_known_values():
    @verify.rule
    def above_half(arrivals, agent, weights, memory, chance):
        return ("x" if arrivals.fits("x") and 2 * weights["x"] ** 2 > Rational(1, 2) else None), None

    found = simulate(UNIFORM, "iid", algorithm=above_half, runs=600)
    assert found.safe_interval[0] < found.interval[0] < 21 / 32 < found.interval[1] and abs(found.score - 7 / 8) < 0.04
    pair = Instance(ITEM, [Agent({"x": 1}, scale={"exponential": 1}, count=2)])
    the_second = waiting_if(lambda arrivals: True)
    unbounded = simulate(pair, "iid", algorithm=the_second, runs=600, against="online")
    assert unbounded.safe_interval is None and abs(unbounded.benchmark - 1 - exp(-1)) < 1e-8
    assert abs(unbounded.estimate - 1) < 0.15 and "no bound" in repr(unbounded)


@pytest.mark.parametrize("model", ["iid", "single-sample", "secretary"])
def test_the_paper_s_algorithms_run_on_continuous_laws(model):
    seats = Uniform(["a", "b", "c"], 2)
    bidders = Agent(distribution=[("1/2", {"a": 1, "b": 2}, {"pareto": 2}), ("1/2", {"c": 1})], count=4)
    instance = Instance(seats, [bidders])
    assert run(instance, model, seed=3) == run(instance, model, seed=3)
    assert simulate(instance, model, runs=20, objective="selectable").estimate > 0
    session = Session(seats, [bidders], model, seed=1)
    for agent in session.agents:
        session.arrive(agent, {"a": "3.5", "b": 7})
    assert seats.is_independent(session.assignment.values())


def test_a_session_reads_quantiles_of_a_law():
    policy = best_all_distributions(Partition([["a", "b"]])).algorithm
    session = Session(ITEM, [Agent({"x": 10}, scale={"uniform": [0, 1]}, count=2)], "iid", algorithm=policy)
    # The first threshold is the quantile 1 - 1/sqrt(2).
    assert [session.arrive("agent1", {"x": "2.9"}), session.arrive("agent2", {"x": 1})] == [None, "x"]
