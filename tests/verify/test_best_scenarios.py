"""The best algorithm for scenarios, and the checker of its certificate."""

import json
import os
import random
from copy import deepcopy
from dataclasses import replace
from functools import partial
from itertools import permutations, product

import pytest
from sympy import QQ, Rational

from instances import Agent, Hypergraph, InputError, Instance, Uniform
from instances.scenarios import Scenario
from tests.markets import market
from tests.plain_scenarios import (
    DOUBLING,
    ITEM,
    PATH,
    SAMPLE,
    SECRETARIES,
    TICKETS,
    bipartite,
    matching,
    plain_best_average,
    random_scenarios,
    triangular,
    yardstick,
)
from tests.support import hard_cases
from verify import TooLarge, best_online, evaluate
from verify.axes import MODELS, Objective, arrival_of_policy
from verify.offline import linear
from verify.policies.saved.fields import as_rational
from verify.policies.saved.reading import check_certificate
from verify.policies.scenarios import files, solving
from verify.policies.scenarios.beliefs import Unfolding
from verify.policies.scenarios.best import best_on_scenarios
from verify.policies.scenarios.certificate import checked
from verify.policies.scenarios.policy import as_rule
from verify.policies.scenarios.problem import Problem
from verify.policies.scenarios.symmetry import Joined
from verify.policies.scenarios.value import value_on_scenarios

DEEP = os.environ.get("HYPOTHESIS_PROFILE") == "deep"


def best(instance, model=None, order=None, objective="weight", against="prophet", **options):
    return best_online(instance, order, model=model, objective=objective, against=against, **options)


def growing_trees():
    """Vertices 1, 2 and 3 each choose a parent, with a chance in proportion to 1 plus its children."""
    edges = {f"{parent}-{child}": [parent, child] for child in range(4) for parent in range(child)}
    scenarios = []
    for parents in product(range(1), range(2), range(3)):
        chance = Rational(1)
        for earlier, parent in enumerate(parents):
            chance *= Rational(1 + parents[:earlier].count(parent), 2 * earlier + 1)
        scenarios.append(Scenario([{f"{parent}-{child}": 1} for child, parent in enumerate(parents, 1)], chance))
    return Instance(Hypergraph(edges), scenarios=scenarios)


@pytest.mark.parametrize(
    ("instance", "model", "score"),
    [
        (triangular(2), None, "3/4"),
        (triangular(3), None, "13/18"),
        (triangular(5), None, "137/200"),
        (bipartite(3), None, "13/18"),
        (DOUBLING, None, "1/2"),
        (PATH, None, "2/3"),
        (SAMPLE, "prophet", "4/7"),
        (SAMPLE, "single-sample-prophet", "12/19"),
        (SECRETARIES, "secretary", "5/6"),
        (SECRETARIES, "order-oblivious", "2/3"),
    ],
)
def test_known_scores_against_an_adversary(instance, model, score):
    found = best(instance, model)
    assert found.lower == found.upper == found.score == Rational(score)
    assert len(found.mixture) == len(instance.scenarios) and sum(found.mixture) == 1


@pytest.mark.parametrize(("instance", "values"), [(TICKETS, ("19/6", "10/3")), (growing_trees(), ("19/15", "22/15"))])
def test_known_values_of_correlated_agents(instance, values):
    found = best(instance)
    assert (found.best, found.opt) == tuple(map(Rational, values)) and found.ratio == found.best / found.opt


def questions(count):
    for seed in range(count):
        rng = random.Random(seed)
        model, correlated = rng.choice(list(MODELS)[1:]), rng.random() < 0.35
        objective = rng.choice(["weight", "weight", "optimal", "selectable", *["each"] * (not correlated)])
        most = 2 if "sample" in model and rng.random() < 0.7 else 3
        instance = random_scenarios(seed, correlated=correlated, fixed=objective == "each", most_agents=most)
        orders = ["listed", "worst", instance.agents[::-1], *["best"] * (model != "order-oblivious")]
        arrival = arrival_of_policy(rng.choice(orders) if MODELS[model].has_adversary else None, model, instance)
        try:
            yield instance, arrival, best_on_scenarios(instance, arrival, Objective(objective))
        except InputError as error:
            assert objective == "each" and "needs one optimum" in str(error)


def prices_of(instance, result, part):
    """What a unit of each goal's gain adds to the average under the part's mixture."""
    objective, problem, prices = result.objective, result._proof.problem, {}
    groups = {None: [None]} | {group[0]: group for group in problem.groups(part.lineup)}
    for (position, name), chance in part.mixture.items():
        chances = dict(enumerate(instance.probabilities)) if position is None else {position: 1}
        for agent in groups[name]:
            total = sum(p * yardstick(instance.scenarios[own], objective, agent) for own, p in chances.items())
            total = 1 if position is None and objective == "weight" else total
            prices |= {(own, agent): as_rational(chance) * p / total / len(groups[name]) for own, p in chances.items()}
    return prices


def test_both_bounds_are_those_of_a_twin_that_lists_every_history():
    """The literal engine plays the policy, and the twin answers the mixture. Neither shares code with the checker."""
    kinds = {"below_one": 12, "coins": 5, "samples": 3, "oblivious": 2, "chosen_order": 2, "alike": 1}
    with hard_cases(**kinds) as met:
        for instance, arrival, result in questions(3000 if DEEP else 45):
            proof, objective = result._proof, Objective(result.objective)
            if proof.lower is None:
                continue
            # Only the order-oblivious model has no solver in integers to fall back on.
            assert proof.upper - proof.lower <= (proof.upper / 10**6 if arrival.observes_first else 0)
            answers, scores = [], []
            for part in proof.parts:
                played = arrival.given(part.lineup) if part.lineup else arrival
                orders = {(s.scenario, s.goal.agent, s.profile, s.observed): own for s, own in part.orders.items()}

                def ordering(*seen, orders=orders):
                    return {order: as_rational(chance) for order, chance in orders.get(seen, {}).items()}

                answers.append(
                    plain_best_average(instance, played, objective, prices_of(instance, result, part), ordering)
                )
                value = value_on_scenarios(instance, played, objective, algorithm=result.algorithm, engine="literal")
                scores.append(value.alg if instance.probabilities and objective == "weight" else value.score)
            pick = max if result.order == "best" else min
            assert (pick(scores), pick(answers)) == (as_rational(proof.lower), as_rational(proof.upper))
            if result.order == "worst" and arrival.is_announced:
                value = value_on_scenarios(instance, arrival, objective, algorithm=result.algorithm)
                assert value.score == result.score
            met(
                below_one=result.score is not None and result.score < 1,
                coins=any(len(steps) > 1 for steps in proof.decisive.steps.values()),
                samples="sample" in arrival.model,
                oblivious=arrival.observes_first,
                chosen_order=len(proof.parts) > 1,
                alike=arrival.is_random and len(proof.problem.alike) < len(instance.agents),
            )


def test_one_scenario_and_a_product_written_out_give_the_values_of_independent_agents():
    with hard_cases(below_one=3) as met:
        for seed in range(600 if DEEP else 10):
            rng = random.Random(seed)
            plain = market(rng.choice(["hypergraph", "uniform", "graphic"]), rng.choice([1, 2]), seed)
            order = rng.choice(["listed", "random", *["worst", "best"] * (len(plain.agents) < 4)])
            objective = rng.choice(["weight", "weight", "optimal", "selectable"])
            expected = best_online(plain, order, objective=objective)
            written = [Scenario(profile.values(), chance) for profile, chance in plain.profiles()]
            for scenarios in (written, [Scenario(plain._entries, 1)]):
                found = best(Instance(plain.system, scenarios=scenarios), None, order, objective)
                assert (found.best, found.opt, found.score) == (expected.best, expected.opt, expected.score)
            assert (
                best(Instance(plain.system, scenarios=[plain._entries]), None, order, objective).score == expected.score
            )
            met(below_one=expected.score is not None and expected.score < 1)


def test_the_policy_for_the_worst_order_plays_equal_agents_in_any_order():
    twins = Instance(ITEM, scenarios=[[Agent({"x": bid}, count=2)] for bid in (1, 2)])
    assert evaluate(twins, "prophet", algorithm=best(twins, order="worst").algorithm).score == 1


def test_the_order_oblivious_model_takes_an_instance_without_scenarios_and_any_size_of_weight():
    for unit in (1, 10**30, Rational(1, 10**30)):
        long_shot = Agent(distribution=[("1/4", {"x": 8 * unit}), ("3/4", {})])
        found = best(Instance(ITEM, [{"x": unit}, long_shot]), "order-oblivious")
        assert (found.best, found.opt) == (2 * unit, Rational(11, 4) * unit)


def test_renamed_scenarios_become_one_goal_and_others_stay_apart():
    def joined(instance):
        problem = Problem(instance, arrival_of_policy(), Objective.WEIGHT)
        return Joined(Unfolding(problem, instance.agents, problem.goals(instance.agents)).build(), "").game

    assert len(joined(triangular(5)).demands) == 1 and len(joined(triangular(5)).units) <= 16
    # Equal optima do not make scenarios symmetric.
    lopsided = matching(2, [[{"a": 1, "b": 1}, {"a": 1}], [{"a": 1, "b": 1}, {"b": 1}], [{"a": 1}, {"b": 1}]])
    assert len(joined(lopsided).demands) == 2


def test_many_equal_agents_and_many_seats_stay_cheap():
    def crowd(chance):
        return [Agent(distribution=[(chance, {"x": 3}), (1 - chance, {"x": 1})], count=25)]

    learning = Instance(ITEM, scenarios=[crowd(Rational(1, 30)), crowd(Rational(1, 3))])
    assert best(learning, "secretary").score == best(learning, "iid").score == 1
    seats = Uniform([f"e{n}" for n in range(30)], 12)
    rising = Instance(seats, scenarios=[[{f"e{n}": 1 if n < 15 else top} for n in range(30)] for top in (0, 2)])
    assert best(rising).score == Rational(2, 3)


def test_other_benchmarks_are_each_scenario_s_own():
    # Each scenario's best online values are 1 and 2, and its ex-ante values 11/8 and 5/2, as E[OPT] is.
    assert best(SAMPLE, against="online").score == Rational(3, 4)
    assert best(SAMPLE, against="ex-ante").score == Rational(4, 7)
    assert (best(TICKETS, against="online").ratio, best(TICKETS, against="ex-ante").benchmark) == (1, Rational(7, 2))


def test_against_the_online_benchmark_the_order_is_chosen_by_the_ratio():
    late = Instance(ITEM, scenarios=[Scenario([{"x": 1}, {"x": bid}], "1/2") for bid in (0, 2)])
    with hard_cases(orders_differ=2) as met:
        for seed in range(400 if DEEP else 8):
            instance = random_scenarios(seed, correlated=seed % 3 > 0, most_agents=2) if seed else late
            ask = partial(best, instance, "single-sample-prophet", against="online")
            scores = {order: ask(order) for order in permutations(instance.agents)}
            if all(own.score is not None for own in scores.values()):
                worst, chosen = ask("worst"), ask("best")
                assert worst.score == scores[worst.worst_order].score == min(own.score for own in scores.values())
                assert chosen.score == scores[chosen.best_order].score == max(own.score for own in scores.values())
                played = evaluate(instance, "single-sample-prophet", algorithm=worst.algorithm, against="online")
                assert played.score == worst.score
                met(orders_differ=worst.score < chosen.score)
    found = best(late, "single-sample-prophet", "best", against="online")
    assert (found.best, found.benchmark, found.ratio) == (Rational(3, 2), 1, Rational(3, 2))


def test_scenarios_with_nothing_to_gain_have_no_score(tmp_path):
    found = best(Instance(ITEM, scenarios=[[{}], [{"x": 0}]]))
    assert (found.score, found.mixture) == (None, None) and "none" in repr(found)
    found.save(tmp_path / "proof.json")
    assert check_certificate(tmp_path / "proof.json") == found
    assert best(Instance(ITEM, scenarios=[[{}], [{"x": 2}]])).mixture == (0, 1)


def test_what_is_undefined_or_too_large_is_refused_by_name():
    with pytest.raises(InputError, match="`each` needs fixed weights"):
        best(TICKETS, objective="each")
    with pytest.raises(InputError, match=r"scenarios\[0\]: the objective `each` needs fixed"):
        best(SAMPLE, objective="each")
    many = Instance(ITEM, scenarios=[[{"x": n * top} for n in range(1, 41)] for top in (1, 2)])
    for model, order in [("secretary", None), ("prophet", "worst"), ("order-oblivious", "worst")]:
        with pytest.raises(TooLarge):
            best(many, model, order)


@pytest.mark.parametrize(
    ("instance", "question"),
    [
        (SAMPLE, ("single-sample-prophet", "worst")),
        (SECRETARIES, ("order-oblivious", "worst")),
        (SECRETARIES, ("secretary", None, "each")),
        (TICKETS, ("prophet", ["agent2", "agent1"], "selectable")),
        (SAMPLE, ("prophet", None, "weight", "online")),
        (TICKETS, ("single-sample-prophet", "worst", "weight", "online")),
    ],
)
def test_a_saved_certificate_is_checked_without_a_solver(instance, question, tmp_path, monkeypatch):
    found = best(instance, *question, policy=True)
    found.save(path := tmp_path / "proof.json")
    monkeypatch.setattr(linear, "solver", None)
    monkeypatch.delattr(solving, "solve")
    again = check_certificate(path, policy=True)
    # A remark is no part of the proof.
    found = replace(found, in_polytope=None, remarks=()) if instance.probabilities else found
    assert again.to_data() == found.to_data() and repr(again) == repr(found)


PART = ("parts", 0)
CORRUPTIONS = [
    (("lower",), "2/3", "claims the lower bound 2/3, and proves 12/19"),
    (("upper",), "1/2", "claims the upper bound"),
    (("certificate",), "scenario", 'Did you mean "scenarios"'),
    (("model",), "prophet", "claims the lower"),
    (("order",), "worst", "one part for each of the 2 orders"),
    (("instance", "scenarios", 0, "agents", 0, "weights", "x"), 2, "claims the lower"),
    ((*PART, "mixture"), [{"scenario": 1, "chance": "1"}], "claims the upper"),
    ((*PART, "mixture"), [{"scenario": 1, "chance": "1/2"}], "sum to 1"),
    ((*PART, "mixture"), [{"scenario": 3, "chance": "1"}], "has no score"),
    ((*PART, "mixture"), [{"scenario": 0, "chance": "1"}], "has no score"),
    ((*PART, "start", 0, "observe"), 1, "observes from 0 to 0"),
    ((*PART, "start", 0, "chance"), "2", "sum to 1"),
    ((*PART, "policy"), [], "proves 0"),
    ((*PART, "policy", 0, "chance"), "3/2", "sum to 1"),
    ((*PART, "policy", 0, "element"), "x", "assigns an element to a sample"),
    ((*PART, "policy", 2, "element"), "x", "of weight 0"),
    ((*PART, "policy", 3, "element"), "x", "does not fit"),
    ((*PART, "policy", 0, "agent"), "nobody", "unknown agent"),
]


@pytest.mark.parametrize(("place", "value", "message"), CORRUPTIONS)
def test_a_corrupt_certificate_is_refused(place, value, message, tmp_path):
    data = inner = files.to_data(best(SAMPLE, "single-sample-prophet")._proof)
    for step in place[:-1]:
        inner = inner[step]
    inner[place[-1]] = value
    (path := tmp_path / "proof.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=message):
        check_certificate(path)


def test_damage_anywhere_is_bad_input_or_proves_the_same(tmp_path):
    def places(data, place=()):
        yield place
        for key, inner in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
            yield from places(inner, (*place, key))

    sound = files.to_data(best(SECRETARIES, "order-oblivious", "worst")._proof)
    path, rng, everywhere = tmp_path / "proof.json", random.Random(0), list(places(sound))[1:]
    for _ in range(5000 if DEEP else 60):
        data = inner = deepcopy(sound)
        *steps, last = rng.choice(everywhere)
        for step in steps:
            inner = inner[step]
        inner[last] = rng.choice(
            [None, True, -1, 0, 7, 1.5, 10**50, "", "x", "1/3", [], ["agent1"], [[]], {}, {"x": 1}]
        )
        path.write_text(json.dumps(data))
        try:
            assert check_certificate(path).score == Rational(2, 3)
        except InputError as error:
            assert error.source == str(path)


def test_any_policy_and_mixture_get_their_true_bounds():
    with hard_cases(lower_fell=3, upper_rose=3) as met:
        for instance, arrival, result in questions(1500 if DEEP else 25):
            proof = result._proof
            if len(proof.parts) != 1 or instance.probabilities:
                continue
            rng, (part,) = random.Random(len(proof.parts[0].steps)), proof.parts
            steps = {
                case: [rng.choice(own)._replace(chance=QQ(1))] for case, own in part.steps.items() if rng.random() < 0.9
            }
            goals = rng.choices(list(proof.problem.goals(part.lineup)), k=3)
            edited = part._replace(steps=steps, mixture={own: QQ(goals.count(own), 3) for own in goals}, orders={})
            found, objective = checked(proof.problem, [edited]), Objective(result.objective)
            value = value_on_scenarios(instance, arrival, objective, algorithm=as_rule(proof.problem, [edited]))
            played = arrival if part.lineup is None else arrival.given(part.lineup)
            answer = plain_best_average(instance, played, objective, prices_of(instance, result, edited))
            assert (value.score, answer) == (as_rational(found.lower), as_rational(found.upper))
            met(lower_fell=found.lower < proof.lower, upper_rose=found.upper > proof.upper)
