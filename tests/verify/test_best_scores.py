"""The best policy with known distributions, under each objective and order."""

import os
import random
from collections import defaultdict
from itertools import permutations

import pytest
from sympy import Rational, S
from sympy.abc import t

import verify
from instances import Agent, Hypergraph, InputError, Instance, Parameter, Partition, save
from instances.formats.schema import system_from_data
from tests.plain_weights import plain_optimal, plain_selectable
from tests.support import call, hard_cases, plain_best
from verify import best_online
from verify.axes import Objective, arrival_for
from verify.counterexamples.systems import system_data
from verify.engines.value import finite_value
from verify.offline.components import components
from verify.policies import scores
from verify.policies.columns import equilibrium
from verify.policies.flows import solve_by_flows

SEEDS = range(1500 if os.environ.get("HYPOTHESIS_PROFILE") == "deep" else 18)
ITEM = Partition([["x"]])


def coin(element, chance, weight=1):
    return Agent(distribution=[(chance, {element: weight}), (1 - chance, {})])


def edges(chances, **options):
    return Instance(Hypergraph({e: list(e) for e in chances}), [coin(*pair) for pair in chances.items()], **options)


def drawn(seed, agents=3):
    rng = random.Random(seed)
    kind = rng.choice(["hypergraph", "partition", "graphic", "uniform", "matchoid"])
    system, most = system_from_data(system_data(rng.choice, kind, ["a", "b", "c", "d"], 2)), rng.choice([1, 2])

    def agent():
        sizes = [rng.randint(1, most), rng.randint(0, most)]
        bids = [{e: Rational(rng.randint(1, 4), 2) for e in rng.sample(system.elements, size)} for size in sizes]
        chance = Rational(rng.randint(1, 4), 5)
        return Agent(distribution=[(chance, bids[0]), (1 - chance, bids[1])]) if rng.random() < 0.85 else Agent(bids[0])

    pool = [agent() for _ in range(agents)]
    return Instance(system, pool if rng.random() < 0.6 else [*pool[1:], pool[1]])


@pytest.mark.parametrize(
    ("instance", "options", "score"),
    [
        (edges(dict.fromkeys(["ab", "bc", "ca"], S.Half)), {"objective": "selectable"}, "1/2"),
        (Instance(ITEM, [coin("x", Rational(1, 3))] * 3), {"objective": "selectable"}, "3/5"),
        (Instance(ITEM, [coin("x", Rational(1, 40))] * 40), {"objective": "selectable"}, "40/79"),
        (
            Instance(ITEM, [Agent(distribution=[("1/3", {"x": n}) for n in (1, 2, 3)], count=3)]),
            {"objective": "optimal"},
            "8/9",
        ),
        (Instance(ITEM, [{"x": 1}, {"x": 2}]), {"objective": "each"}, "1"),
        (Instance(ITEM, [{"x": 1}, {"x": 2}]), {"objective": "selectable"}, "1/2"),
        (Instance(ITEM, [{}]), {"objective": "optimal"}, "1"),
        (Instance(ITEM, [{}]), {"objective": "selectable"}, "None"),
        (Instance(ITEM, [{"x": 1}, coin("x", Rational(1, 4), 4)]), {}, "4/7"),
    ],
)
def test_known_scores(instance, options, score):
    assert str(best_online(instance, **options).score) == score


def test_contention_resolution_on_k4_for_every_epsilon():
    chances = dict.fromkeys(["01", "12", "23", "03"], (1 - t) / 2) | dict.fromkeys(["02", "13"], t)
    family = edges(chances, parameter=Parameter(t, 0, "1/5"))
    assert best_online(family.at("1/10"), objective="selectable").score == Rational(200, 479)
    assert verify.piecewise(best_online, family, objective="selectable").limits[0] == Rational(2, 5)


def test_the_scores_equal_their_plain_twins():
    with hard_cases(missed=5, contended=5, split=2, twins=3) as met:
        for seed in SEEDS:
            instance = drawn(seed)
            for name, order in (("listed", instance.agents), ("random", None)):
                optimal = best_online(instance, name, objective="optimal").score
                assert optimal == plain_optimal(instance, order), seed
                selectable = best_online(instance, name, objective="selectable").score
                assert float(selectable) == pytest.approx(plain_selectable(instance, order), abs=1e-8), seed
            twins = len(set(instance.distributions.values())) < 3
            met(missed=optimal < 1, contended=0 < selectable < 1, split=len(components(instance)) > 1, twins=twins)


def test_the_best_and_the_worst_order_are_the_extremes_of_all_orders():
    with hard_cases(weight=3, optimal=2, selectable=1) as met:
        for seed in SEEDS:
            instance = drawn(seed, 4 - seed % 2)
            values = {order: plain_best(instance, order) for order in permutations(instance.agents)}
            found = best_online(instance, "best")
            assert found.best == values[found.best_order] == max(values.values()), seed
            met(weight=found.best > values[instance.agents])
            for objective, plain in [("optimal", plain_optimal), ("selectable", plain_selectable)] * (seed % 2):
                values = {order: float(plain(instance, order)) for order in permutations(instance.agents)}
                high, low = (best_online(instance, order, objective=objective) for order in ("best", "worst"))
                for score, order, pick in ((high.score, high.best_order, max), (low.score, low.worst_order, min)):
                    assert [float(score), values[order]] == pytest.approx([pick(values.values())] * 2, abs=1e-8), seed
                met(**{objective: low.score < high.score})


def test_a_listed_scheme_is_worth_its_score():
    for seed in SEEDS[:8]:
        instance, table = drawn(seed), defaultdict(dict)
        best = best_online(instance, "random", objective="selectable", policy=True)
        for row in best.policy:
            table[frozenset(row.arrived), row.assigned, row.agent, row.weights][row.element] = row.chance

        def follow(arrivals, chance, table=table):
            came = frozenset()
            for agent, weights in arrivals:
                yield chance.draw(table[came, frozenset(arrivals.assigned.values()), agent, weights])
                came |= {agent}

        arrival = arrival_for("prophet-secretary")
        value = finite_value(instance, arrival, Objective.SELECTABLE, algorithm=follow, bare=True)
        assert value.score == best.score == best_online(instance, "random", objective="selectable").score


def test_both_solvers_of_a_game_agree():
    for seed in SEEDS:
        game = scores.Scoring(instance := drawn(seed, 5), "selectable").game(instance.agents)
        (policy, mixture), found = solve_by_flows(game), equilibrium(game, "a game")
        assert game.lower_bound(policy) * found.denominator == found.numerator, seed
        assert game.upper_bound(mixture) * found.denominator == found.numerator, seed


def test_a_poor_proposal_is_not_reported(monkeypatch):
    def never_accept(game, effort):
        return game.certain([0] * len(game.situations)), solve_by_flows(game).mixture

    monkeypatch.setattr(scores, "solve_by_flows", never_accept)
    assert best_online(Instance(ITEM, [coin("x", Rational(1, 9))] * 9), objective="selectable").score == Rational(9, 17)


def test_chances_beyond_floats_stay_exact():
    rare = Rational(1, 10**30)
    assert best_online(Instance(ITEM, [coin("x", rare)] * 9), objective="selectable").score == 1 / (1 + 8 * rare)


def test_the_best_order_of_one_item_needs_no_list_of_orders():
    found = best_online(Instance(ITEM, [coin("x", Rational(1, n + 2), n + 1) for n in range(12)]), "best")
    assert found.ratio == 1
    assert found.best_order == tuple(f"agent{n}" for n in range(12, 0, -1))


def test_the_command(tmp_path):
    save(Instance(ITEM, [{"x": 1}, coin("x", Rational(1, 4), 4)]), path := tmp_path / "two.json")
    data = call("best", path, "--order", "best", "--json").json
    assert (data["best"], data["best_order"], data["objective"], data["score"]) == (
        "7/4",
        ["agent2", "agent1"],
        "weight",
        "1",
    )
    data = call("best", path, "--objective", "selectable", "--policy", "--json").json
    assert (data["score"], data["policy"][0]["chance"]) == ("1/2", "1/2")
    assert "having seen" in call("best", path, "--objective", "optimal", "--policy").out
    assert call("best", path, "--objective", "each").status == 2
    with pytest.raises(InputError, match="selectable"):
        best_online(Instance(ITEM, [{}]), objective="selectible")
