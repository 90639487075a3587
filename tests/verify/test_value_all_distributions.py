"""A given rule's ratio for all distributions."""

import functools
import random

import pytest
from sympy import QQ, CRootOf, Rational, exp, sqrt

import verify
from instances import Graphic, InputError, Uniform
from tests.support import hard_cases
from verify import AlgorithmError
from verify.engines.all_distributions import infimum, value
from verify.engines.all_distributions.value import evaluate_all_distributions
from verify.online.guard import Guard
from verify.policies.all_distributions import checker
from verify.policies.all_distributions.best import best_all_distributions
from verify.policies.all_distributions.policy import as_rule


@pytest.fixture(autouse=True)
def _no_copies(monkeypatch):
    """Copies of a rule in other processes take a second to start. Each branch is still confirmed on real numbers."""
    monkeypatch.setattr(Guard, "probe", lambda *_: None)


def seats(rank, size):
    return Uniform([f"e{number}" for number in range(size)], rank)


def taking(test):
    def step(arrivals, agent, weights, memory, chance):
        return (agent if arrivals.fits(agent) and test(arrivals, weights[agent], chance) else None), None

    return verify.rule(step)


def above(*quantiles):
    return taking(
        lambda arrivals, weight, chance: weight >= arrivals.quantile(quantiles[arrivals.time % len(quantiles)])
    )


@pytest.mark.parametrize("n", [1, 2, 3, 10])
def test_a_price_at_one_minus_one_over_n(n):
    found = evaluate_all_distributions(seats(1, n), algorithm=above(1 - Rational(1, n)))
    assert found.lower == found.upper == found.score == 1 - (1 - Rational(1, n)) ** n


def test_the_worst_quantile_is_an_end_or_a_limit_or_a_root():
    timid, eager = (evaluate_all_distributions(seats(1, 2), algorithm=above(q)) for q in ("9/10", 0))
    assert (timid.score, timid.quantile, eager.score, eager.quantile) == (Rational(19, 100), 0, Rational(1, 2), 1)
    found = evaluate_all_distributions(seats(1, 2), algorithm=above("1/2", 0))
    assert (found.score, found.quantile) == (Rational(3, 4), 1)
    assert "ever rarer" in str(found) and found.to_data()["instance"] == found.instance.to_data()
    found = evaluate_all_distributions(seats(1, 2), algorithm=above("4/5", 0))
    assert (found.score, found.quantile) == (Rational(4, 5), Rational(1, 2))
    found = evaluate_all_distributions(seats(1, 2), algorithm=above("3/4", 0))
    assert (found.score, found.quantile) == (Rational(1, 2) + sqrt(7) / 8, Rational(4, 3) - sqrt(7) / 3)


def test_the_best_policy_for_two_gets_its_irrational_ratio():
    found = evaluate_all_distributions(seats(1, 2), algorithm=above(sqrt(2) / 2, 0))
    assert found.lower <= (2 + sqrt(2)) / 4 <= found.upper < found.lower + Rational(1, 10**15)


@pytest.mark.parametrize("count", [8, pytest.param(1000, marks=pytest.mark.slow)])
def test_quantile_thresholds_have_the_ratio_that_the_checker_of_certificates_gives(count):
    with hard_cases(at_a_root=count // 8, at_an_end=count // 8, several_seats=count // 3) as met:
        for seed in range(count):
            rng = random.Random(seed)
            own = checker.Seats(size := rng.randint(2, 5), rng.randint(1, size - 1))
            falling = {(t, k): (size - t - own.rank + k) / (size - t + 0.5) for t, k in own.states()}
            thresholds = {
                state: QQ(min(9, max(0, round(10 * q + rng.randint(0, 3) * (q > 0)))), 10)
                for state, q in falling.items()
            }
            found = evaluate_all_distributions(seats(own.rank, size), algorithm=as_rule(own, thresholds))
            below = QQ.to_sympy(checker.least_ratio(own, thresholds))
            assert found.score is not None and -1e-25 < (found.score - below).evalf(40) < 1e-9, seed
            met(
                at_a_root=not found.quantile.is_Rational,
                at_an_end=found.quantile.is_Rational,
                several_seats=own.rank > 1,
            )


def test_the_best_policy_is_valued_between_its_bounds():
    best = best_all_distributions(seats(2, 4))
    found = evaluate_all_distributions(seats(2, 4), algorithm=best.algorithm)
    assert best.lower <= found.lower <= found.upper <= best.upper


def test_a_root_of_a_long_polynomial_gets_bounds(monkeypatch):
    rule = above("9/10", "3/4", 0)
    exact = evaluate_all_distributions(seats(1, 3), algorithm=rule)
    assert exact.score.has(CRootOf)
    monkeypatch.setattr(infimum, "_MOST_DEGREE", 1)
    found = evaluate_all_distributions(seats(1, 3), algorithm=rule)
    assert found.score is None and found.lower < exact.score.evalf(50) < found.upper < found.lower + Rational(1, 10**17)


def test_rules_that_compare_weights_samples_and_coins():
    assert evaluate_all_distributions(seats(1, 5), algorithm="largest-sample").score == Rational(1, 2)
    assert evaluate_all_distributions(seats(1, 4), algorithm="classic-secretary").score == Rational(11, 24)
    by_a_draw = taking(lambda arrivals, weight, chance: chance.uniform() < exp(-1))
    assert evaluate_all_distributions(seats(3, 3), algorithm=by_a_draw).score == exp(-1)
    assert evaluate_all_distributions(seats(0, 3), algorithm="greedy").score is None


def test_a_quantile_may_be_remembered_or_kept_by_once_or_a_cache():
    def median(arrivals):
        return arrivals.quantile("1/2")

    @verify.rule(start=lambda arrivals, chance: median(arrivals))
    def remembering(arrivals, agent, weights, price, chance):
        return (agent if price < weights[agent] and arrivals.fits(agent) else None), price

    cached = functools.cache(median)
    for rule in (remembering, taking(lambda a, w, _: w > a.once(median)), taking(lambda a, w, _: w > cached(a))):
        assert evaluate_all_distributions(seats(1, 2), algorithm=rule).score == Rational(3, 4)


@pytest.mark.parametrize(
    ("test", "named"),
    [
        (lambda arrivals, weight, chance: weight > Rational(1, 2), "a comparison with 1/2"),
        (lambda arrivals, weight, chance: weight > chance.uniform(), "chance.uniform"),
        (lambda arrivals, weight, chance: arrivals.quantile("1/2") > chance.uniform(), "chance.uniform"),
        (lambda arrivals, weight, chance: arrivals.quantile("1/2") < 3, "comparing a quantile with 3"),
        (lambda arrivals, weight, chance: weight > arrivals.quantile("1/2") / 2, "arithmetic"),
        (lambda arrivals, weight, chance: arrivals.distributions, "reading the distributions"),
        (lambda arrivals, weight, chance: arrivals.expected(len), "reading the distributions"),
    ],
)
def test_what_depends_on_the_law_is_refused(test, named):
    with pytest.raises(AlgorithmError, match=f"over all distributions.*{named}"):
        evaluate_all_distributions(seats(1, 2), algorithm=taking(test))


def test_a_remembered_uniform_draw_stays_no_weight():
    @verify.rule(start=lambda arrivals, chance: chance.uniform())
    def step(arrivals, agent, weights, drawn, chance):
        return (agent if arrivals.time and weights[agent] > drawn else None), drawn

    with pytest.raises(AlgorithmError, match=r"chance\.uniform"):
        evaluate_all_distributions(seats(1, 2), algorithm=step)


def test_what_is_no_rule_or_no_uniform_matroid_is_refused():
    for system, algorithm, message in [
        (Graphic({"a": (1, 2), "b": (1, 2), "c": (2, 3)}), "greedy", "uniform matroid"),
        (seats(1, 2), None, "Name a rule"),
        (seats(1, 2), verify.algorithms.iid, "must be a rule"),
    ]:
        with pytest.raises(InputError, match=message):
            evaluate_all_distributions(system, algorithm=algorithm)


@pytest.mark.parametrize("shift", [Rational(1, 1000), -Rational(1, 1000)])
def test_an_infimum_that_its_law_misses_is_an_internal_error(shift, monkeypatch):
    found = value.Ratio.infimum

    def shifted(self):
        lower, upper, quantile = found(self)
        return infimum.Infimum(lower + shift, upper + shift, quantile)

    monkeypatch.setattr(value.Ratio, "infimum", shifted)
    with pytest.raises(ArithmeticError, match="its own worst law"):
        evaluate_all_distributions(seats(1, 2), algorithm=above("9/10"))
