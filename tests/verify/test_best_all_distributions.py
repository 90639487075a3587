"""The best algorithm for all distributions, and the checker of its certificate."""

import json
import os
import random
from itertools import product
from math import prod

import pytest
from sympy import QQ, Rational, sqrt

import verify
from instances import Agent, InputError, Instance, Partition, Uniform
from tests.support import hard_cases
from verify.offline import linear
from verify.policies.all_distributions import checker, files, solving
from verify.policies.all_distributions.best import best_all_distributions
from verify.policies.all_distributions.policy import as_rule
from verify.policies.saved.fields import as_rational

DEEP = os.environ.get("HYPOTHESIS_PROFILE") == "deep"


def uniform(rank, size):
    return Uniform([f"e{n}" for n in range(size)], rank)


def with_law(matroid, law):
    return Instance(matroid, [Agent(distribution=[(p, {e: weight}) for weight, p in law]) for e in matroid.elements])


@pytest.mark.parametrize(
    ("rank", "size", "digits"),
    [(1, 3, 81874), (1, 10, 76863), (2, 4, 90688), (2, 10, 86426), (3, 6, 92601), (1, 1, 10**5), (4, 4, 10**5)],
)
def test_the_best_ratios(rank, size, digits):
    best = best_all_distributions(uniform(rank, size))
    assert round(best.lower * 10**5) == round(best.upper * 10**5) == digits
    assert 0 <= best.upper - best.lower < Rational(1, 10**7) and (best.score == 1) == (rank == size)


def test_two_agents_have_a_closed_form():
    best = best_all_distributions(Partition([["a", "b"]]))
    assert best.lower < (2 + sqrt(2)) / 4 < best.upper < best.lower + Rational(1, 10**8)


def test_the_hard_instance_holds_both_the_best_policy_and_ours_between_the_bounds():
    best = best_all_distributions(uniform(2, 4))
    ours = verify.evaluate(best.instance, "iid", algorithm=best.algorithm).ratio
    assert best.lower <= ours <= verify.best_online(best.instance).ratio <= best.upper


@pytest.mark.parametrize(("rank", "size"), [(1, 3), pytest.param(2, 5, marks=pytest.mark.slow)])
def test_the_engine_for_any_rule_puts_the_policy_between_the_bounds(rank, size):
    best = best_all_distributions(uniform(rank, size))
    value = verify.evaluate_all_distributions(uniform(rank, size), algorithm=best.algorithm)
    assert best.lower <= value.lower <= value.upper <= best.upper


def plain_ratio(seats, thresholds, q):
    """ALG(q) / OPT(q), by listing who is accepted and who is in the top q."""
    accepted = QQ(0)
    for passes in product((0, 1), repeat=seats.agents):
        shares = [1 - thresholds.get((time, sum(passes[:time])), 1) for time in range(seats.agents)]
        chance = prod(share if own else 1 - share for share, own in zip(shares, passes, strict=True))
        accepted += chance and chance * sum(min(q / s, 1) for s, own in zip(shares, passes, strict=True) if own)
    tops = product((0, 1), repeat=seats.agents)
    return accepted / sum(min(sum(top), seats.rank) * prod(q if own else 1 - q for own in top) for top in tops)


def test_any_thresholds_and_distribution_get_their_true_bounds():
    """The lower bound is held against a search over q, and both against the engines on a finite distribution."""
    with hard_cases(inside=2, at_an_end=2) as met:
        for seed in range(1000 if DEEP else 8):
            rng = random.Random(seed)
            size = rng.randint(2, 4)
            matroid = uniform(rng.randint(1, size), size)
            seats = files.seats_of(matroid)
            thresholds = {state: QQ(rng.randint(0, 7), 7) for state in seats.states()}
            odds = [rng.randint(1, 9) for _ in range(3)]
            law = [(QQ(weight), QQ(n, sum(odds))) for weight, n in zip(rng.sample(range(9), 3), odds, strict=True)]
            lower, upper = checker.bounds(seats, thresholds, law)
            ratios = {q: plain_ratio(seats, thresholds, q) for q in (QQ(1, 10**9), *(QQ(n, 70) for n in range(1, 71)))}
            worst = min(ratios, key=ratios.get)
            assert lower <= ratios[worst] < lower + QQ(1, 2000)
            instance = with_law(matroid, [tuple(map(as_rational, outcome)) for outcome in law])
            assert 0 <= as_rational(upper) - verify.best_online(instance).ratio < Rational(1, 10**12)
            step = with_law(matroid, [(1, as_rational(worst)), (0, 1 - as_rational(worst))])
            assert verify.evaluate(step, "iid", algorithm=as_rule(seats, thresholds)).ratio == as_rational(
                ratios[worst]
            )
            met(inside=QQ(1, 100) < worst < 1, at_an_end=not QQ(1, 100) < worst < 1)


def test_a_price_at_one_quantile_has_its_known_ratio():
    seats = checker.Seats(6, 1)
    found = checker.least_ratio(seats, dict.fromkeys(seats.states(), QQ(5, 6)))
    assert 0 <= 1 - QQ(5, 6) ** 6 - found < QQ(1, 2**40)


def test_a_saved_certificate_is_checked_without_a_solver(tmp_path, monkeypatch):
    best = best_all_distributions(uniform(2, 5))
    best.save(path := tmp_path / "proof.json")
    monkeypatch.setattr(linear, "solver", None)
    monkeypatch.delattr(solving, "solve")
    assert verify.check_certificate(path) == best
    with pytest.raises(InputError, match="no certificate for all weights"):
        verify.check_all_weights(path)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("lower",), "9/10", "claims the lower bound 9/10"),
        (("upper",), "1/2", "claims the upper bound"),
        (("system", "rank"), 2, "one quantile"),
        (("system",), {"kind": "partition", "parts": [["a"], ["b", "c"]]}, "uniform matroid"),
        (("policy", 0, "quantile"), "1/2", "claims the lower"),
        (("policy", 0, "quantile"), "3/2", "one quantile"),
        (("policy", 0, "time"), 1, "listed twice"),
        (("distribution", 1, "weight"), "7", "claims the upper"),
        (("distribution", 1, "probability"), "1", "sum to 1"),
        (("distribution",), [{"weight": "0", "probability": "1"}], "positive weight"),
    ],
)
def test_a_corrupt_certificate_is_refused(place, value, message, tmp_path):
    data = inner = files.to_data(best_all_distributions(uniform(1, 3))._proof)
    for step in place[:-1]:
        inner = inner[step]
    inner[place[-1]] = value
    (path := tmp_path / "proof.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=message):
        verify.check_certificate(path)


def test_what_does_not_apply_or_is_too_large_is_refused_by_name():
    assert best_all_distributions(uniform(0, 2)).lower is None
    with pytest.raises(InputError, match="must be a uniform matroid"):
        best_all_distributions(Partition([["a", "b"], ["c"]]))
    with pytest.raises(verify.TooLarge, match="thresholds"):
        best_all_distributions(uniform(50, 1000))
    with pytest.raises(InputError, match="is for 3 agents"):
        verify.run(with_law(uniform(1, 2), [(1, 1)]), "iid", algorithm=best_all_distributions(uniform(1, 3)).algorithm)
