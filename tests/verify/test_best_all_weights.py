"""The best algorithm for all weights, and the checker of its certificate."""

import json
import os
import random
from copy import deepcopy
from functools import cache

import pytest
from sympy import QQ, Rational

import verify
from instances import Explicit, Graphic, InputError, Instance, Laminar, Partition, Uniform, load, save
from instances.families.small_matroids import all_matroids
from tests.plain_weights import plain_best_for_all_weights
from tests.support import call, hard_cases
from verify import best_all_weights, check_all_weights, evaluate_all_weights
from verify.axes import Objective
from verify.offline import linear
from verify.offline.summands import is_uniform, summands
from verify.policies.all_weights import checker, files, solving
from verify.policies.all_weights.games import symmetries_of
from verify.policies.all_weights.policy import as_rule

DEEP = os.environ.get("HYPOTHESIS_PROFILE") == "deep"
OBJECTIVES = ("weight", "each")
DOUBLED = Graphic({"a": (1, 2), "b": (1, 2), "c": (2, 3), "d": (3, 1)})
DIAMOND = Graphic({"a": (1, 2), "b": (2, 3), "c": (3, 4), "d": (4, 1), "e": (1, 3)})
MIXED = Laminar([(list(elements), room) for elements, room in [("ab", 1), ("abcd", 2), ("xyz", 2), ("l", 0)]])


def uniform(rank, size):
    return Uniform([f"e{number}" for number in range(size)], rank)


@pytest.mark.parametrize(
    ("matroid", "weight", "each"),
    [
        (uniform(1, 4), "11/24", "11/24"),
        (uniform(2, 3), "3/4", "2/3"),
        (uniform(2, 4), "5/8", "7/12"),
        (uniform(2, 5), "37/60", "17/30"),
        (uniform(2, 8), "1873/3360", "431/840"),
        (DOUBLED, "1/2", "1/2"),
        (DIAMOND, "1411/1960", "12563/19560"),
        (Partition([[f"{part}{n}" for n in range(4)] for part in "abcdefghij"]), "11/24", "11/24"),
        (uniform(3, 3), "1", "1"),
        (uniform(0, 3), "None", "None"),
    ],
)
def test_known_scores(matroid, weight, each):
    assert [str(best_all_weights(matroid, objective).score) for objective in OBJECTIVES] == [weight, each]


def test_a_hundred_elements():
    found = [round(float(best_all_weights(uniform(2, 100), objective).score), 7) for objective in OBJECTIVES]
    assert found == [0.4939435, 0.4467474]


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_the_score_is_that_of_the_program_over_whole_histories(size):
    matroids = [matroid for matroid in all_matroids(size) if matroid.rank]
    for matroid in matroids if size < 4 or DEEP else [DOUBLED]:
        for objective in OBJECTIVES:
            plain = plain_best_for_all_weights(matroid, objective)
            assert float(best_all_weights(matroid, objective).score) == pytest.approx(plain, abs=1e-6)


@pytest.mark.parametrize("size", [5, pytest.param(6, marks=pytest.mark.slow)])
def test_the_bounds_meet_on_every_matroid_and_none_is_harder_than_one_item(size):
    item = best_all_weights(uniform(1, size)).score
    for matroid in all_matroids(size)[1:]:
        assert item <= best_all_weights(matroid, "each").score <= best_all_weights(matroid).score


@pytest.mark.parametrize(
    "matroid", [uniform(2, 4), uniform(3, 4), DOUBLED, pytest.param(DIAMOND, marks=pytest.mark.slow)]
)
def test_merging_changes_no_bound(matroid):
    for objective in OBJECTIVES:
        score = best_all_weights(matroid, objective).score
        for symmetries in ([], symmetries_of(matroid)[0]):
            assert checker.bounds(matroid, [solving.solve(matroid, Objective(objective), symmetries)]) == (score, score)


def test_a_uniform_matroid_of_high_rank_goes_to_the_solver(monkeypatch):
    exact = best_all_weights(uniform(4, 9), "each").score
    monkeypatch.setattr(solving, "_FEW_GOALS", 3)
    monkeypatch.delattr(solving, "equilibrium")
    assert best_all_weights(uniform(4, 9), "each").score == exact


def test_summands_and_uniformity_match_their_definitions():
    for matroid in (*all_matroids(5), MIXED):
        parts = summands(matroid)
        assert sum(part.rank for part in parts) == matroid.rank
        for part in parts:
            proper = range(1, part.everything)
            assert all(part.capacity(mask) + part.capacity(part.everything ^ mask) > part.rank for mask in proper)
        for own in (matroid, *parts):
            assert is_uniform(own) == all(
                own.allows[m] == (m.bit_count() <= own.rank) for m in range(own.everything + 1)
            )


@pytest.mark.parametrize(
    "matroid",
    [DOUBLED, pytest.param(DIAMOND, marks=pytest.mark.slow), uniform(3, 40), Partition([["a", "b"], ["c", "d"]])],
)
def test_the_policy_is_an_algorithm_with_that_score(matroid):
    best = best_all_weights(matroid, "each")
    assert evaluate_all_weights(matroid, algorithm=best.algorithm, objective="each").score == best.score


def test_the_policy_runs_with_ties_and_loops_and_refuses_other_instances():
    policy, market = best_all_weights(MIXED).algorithm, Instance(MIXED, [{e: 1} for e in MIXED.elements])
    assert verify.evaluate(market, "secretary", algorithm=policy).ratio >= Rational(1, 2)
    assert MIXED.is_independent(verify.run(market, "secretary", algorithm=policy, seed=1).assignment.values())
    for other in (load("triangle"), Instance(MIXED, [{"a": 1, "b": 1}] * 8), Instance(MIXED, [{"a": 1}] * 8)):
        with pytest.raises(InputError, match="one agent for each"):
            verify.evaluate(other, "secretary", algorithm=policy)


@cache
def _proof(matroid, objective):
    return best_all_weights(matroid, objective)._proof


def certificate(matroid, objective="weight"):
    return files.to_data(_proof(matroid, objective))


GENERAL, SEATS = ("parts", 0), ("parts", 1)
CORRUPTIONS = [
    (("lower",), "2/3", "claims the lower bound 2/3, and proves 1/2"),
    (("upper",), "1/3", "claims the upper bound"),
    (("upper",), None, "claims the upper bound null"),
    (("lower",), "0.5", "expected a fraction"),
    (("lower",), "1/0", "expected a fraction"),
    (("format",), 2, "format 1"),
    (("certificate",), "other", "no certificate"),
    (("objective",), "optimal", "weight or each"),
    (("system", "sets", 1, "capacity"), 1, "does not fit"),
    (("system", "sets", 2, "capacity"), 1, "does not fit"),
    (("system", "sets", 3, "capacity"), 1, "direct sum"),
    (("system", "sets", 3), {"elements": list("abcdxyzl"), "capacity": 3}, "direct sum"),
    (("parts",), [], "direct sum"),
    ((*GENERAL, "elements"), list("bacd"), "name order"),
    ((*GENERAL, "symmetries", 0), list("cbad"), "does not map"),
    ((*GENERAL, "symmetries", 0), list("ba"), "does not map"),
    ((*GENERAL, "symmetries", 0), list("aacd"), "twice"),
    ((*GENERAL, "symmetries"), [], "claims the lower"),
    ((*GENERAL, "policy"), [], "proves 0"),
    ((*GENERAL, "policy", 0, "accept"), "3/2", "between 0 and 1"),
    ((*GENERAL, "policy", 0, "accept"), "-1", "expected a fraction"),
    ((*GENERAL, "policy", 0, "newcomer"), "x", "not in its ranking"),
    ((*GENERAL, "policy", 0, "taken"), ["x"], "unknown element"),
    ((*GENERAL, "policy", 0, "seen"), "a", "expected a list"),
    ((*GENERAL, "mixture"), [], "sum to 1"),
    ((*GENERAL, "mixture"), [{"ranking": list("abcd"), "target": "b", "chance": "1"}], "optimum"),
    ((*GENERAL, "mixture"), [{"ranking": list("ab"), "target": "a", "chance": "1"}], "every element"),
    ((*GENERAL, "mixture"), [{"ranking": list("cdab"), "target": "c", "chance": "1"}], "claims the upper"),
    ((*GENERAL, "mixture"), [{"ranking": list("abcd"), "target": "a", "chance": "1"}] * 2, "listed twice"),
    (GENERAL, {"elements": list("abcd"), "policy": [], "mixture": [{"place": 1, "chance": "1"}]}, "not uniform"),
    ((*SEATS, "policy", 0, "taken"), 2, "does not fit"),
    ((*SEATS, "policy", 0, "place"), 0, "does not fit"),
    ((*SEATS, "mixture"), [{"place": 3, "chance": "1"}], "optimum"),
    ((*SEATS, "mixture"), [{"place": 1, "chance": "1/2"}], "sum to 1"),
]


@pytest.mark.parametrize(("place", "value", "message"), CORRUPTIONS)
def test_a_corrupt_certificate_is_refused(place, value, message, tmp_path):
    data = inner = certificate(MIXED)
    for step in place[:-1]:
        inner = inner[step]
    inner[place[-1]] = value
    (path := tmp_path / "proof.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=message):
        check_all_weights(path)


def test_any_policy_and_mixture_get_their_true_bounds():
    """The lower bound is held against an engine that shares no code with the checker."""
    with hard_cases(lower_fell=4, upper_rose=2) as met:
        for seed in range(600 if DEEP else 12):
            rng = random.Random(seed)
            matroid, objective = rng.choice([DOUBLED, uniform(2, 6), uniform(3, 7)]), rng.choice(OBJECTIVES)
            best = best_all_weights(matroid, objective)
            (part,) = best._proof.parts
            policy = {key: QQ(rng.randint(0, 3), 3) if rng.random() < 0.3 else old for key, old in part.policy.items()}
            ranking = () if part.symmetries is None else tuple(rng.sample(range(4), 4))
            edited = part._replace(policy=policy, mixture={(ranking, 0): QQ(1)})
            lower, upper = checker.bounds(matroid, [edited])
            rule = as_rule(matroid, [edited])
            assert (
                evaluate_all_weights(matroid, algorithm=rule, objective=objective).score == lower <= best.score <= upper
            )
            met(lower_fell=lower < best.score, upper_rose=upper > best.score)


def test_damage_anywhere_is_bad_input_or_harmless(tmp_path):
    def places(data, place=()):
        yield place
        for key, inner in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
            yield from places(inner, (*place, key))

    sound, path, rng = certificate(MIXED), tmp_path / "proof.json", random.Random(0)
    everywhere = list(places(sound))[1:]
    for _ in range(5000 if DEEP else 80):
        data = inner = deepcopy(sound)
        *steps, last = rng.choice(everywhere)
        for step in steps:
            inner = inner[step]
        inner[last] = rng.choice([None, True, -1, 0, 7, 1.5, 10**50, "", "a", "1/3", [], ["a"], [[]], {}, {"a": 1}])
        path.write_text(json.dumps(data))
        try:
            assert check_all_weights(path).score == Rational(1, 2)
        except InputError as error:
            assert error.source == str(path)


def test_a_wrong_proposal_gives_wider_bounds_and_no_score(monkeypatch):
    solve = solving.solve_by_flows

    def careless(game):
        return solve(game)._replace(policy=game.certain([0] * len(game.situations)))

    monkeypatch.setattr(solving, "solve_by_flows", careless)
    best = best_all_weights(DOUBLED)
    assert (best.score, best.upper) == (None, Rational(1, 2)) and best.lower < best.upper


def test_the_checker_needs_no_solver(tmp_path, monkeypatch):
    best_all_weights(MIXED).save(path := tmp_path / "proof.json")
    monkeypatch.setattr(linear, "solver", None)
    monkeypatch.delattr(solving, "solve")
    assert check_all_weights(path).score == Rational(1, 2)


def test_the_commands(tmp_path):
    save(Instance(DOUBLED), path := tmp_path / "graph.json")
    proof = tmp_path / "proof.json"
    found = call("best", path, "--model", "secretary", "--all-weights", "--certificate", proof, "--json").json
    assert (found["lower"], found["upper"], found["score"], found["objective"]) == ("1/2", "1/2", "1/2", "weight")
    assert call("check", proof, "--json").json == found
    listing = call("check", proof, "--policy").out
    assert "accept" in listing and "adversary" in listing
    assert call("value", path, "--all-weights", "--algorithm", proof, "--json").json["score"] == "1/2"
    assert call("check", path).status == 2
    for flags in (["--model", "iid"], ["--order", "worst"], ["--objective", "optimal"], ["--certificate", tmp_path]):
        assert call("best", path, "--all-weights", *flags).status == 2
    assert call("best", "prophet", "--certificate", proof).status == 2


@pytest.mark.parametrize("work", [best_all_weights, evaluate_all_weights])
def test_what_is_no_matroid_or_too_large_is_refused_by_name(work):
    with pytest.raises(InputError, match="expected a matroid, found a hypergraph"):
        work(load("triangle"))
    with pytest.raises(InputError, match="not a matroid"):
        work(Explicit([["a", "b"], ["c"]]))
    for size in (11, 41):
        with pytest.raises(verify.TooLarge, match=f"{size} elements"):
            work(Graphic({f"e{n}": (n // 2, n // 2 + 1 + n % 2) for n in range(size)}))
    with pytest.raises(verify.TooLarge, match="2000 elements"):
        work(uniform(100, 2000))
