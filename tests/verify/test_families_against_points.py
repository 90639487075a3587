"""Each formula equals the ordinary engine's number, also at the simple values where ties hide."""

import random

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from sympy import Expr, Rational, S, exp
from sympy.abc import t

import verify
from instances import InputError, from_data
from tests.families import bidder, family, one_item, result_at, small_family
from tests.support import TEMPLATE_MODELS, hard_cases, met, unguarded
from verify.axes import MODELS

KINDS = ("hypergraph", "matchoid", "graphic", "partition", "transversal", "explicit", "uniform", "laminar")
SIMPLE = [Rational(text) for text in ("1/2", "1/3", "2/3", "1/4", "3/4")]
NUMBERS = ("alg", "best", "opt", "lp", "ratio", "score", "holds", "by_threshold", "served", "distribution")


def substituted(value, point):
    if isinstance(value, dict):
        return {substituted(key, point): substituted(item, point) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(substituted(item, point) for item in value)
    return value.subs(t, point).expand() if isinstance(value, Expr) else value


def require_agreement(seed, compute, instance, *arguments, **options):
    found = verify.piecewise(compute, instance, *arguments, **options)
    assert str(found) and found.to_latex() and found.to_data()["pieces"]
    rational = [point.at for point in found.breakpoints if point.at.is_Rational]
    least, most = (float(own.value) if own else None for own in (found.infimum, found.supremum))
    for point in {*SIMPLE, *rational, Rational(random.Random(seed).randrange(1, 1009), 1009)}:
        if (claimed := result_at(found, point)) is None:
            with pytest.raises(InputError):
                compute(instance.at(point), *arguments, **options)
            continue
        actual = compute(instance.at(point), *arguments, **options)
        for name in NUMBERS:
            left_out = [*(getattr(claimed, "left_out", None) or ()), *(getattr(actual, "left_out", None) or ())]
            if hasattr(actual, name) and name not in left_out:
                assert substituted(getattr(claimed, name), point) == substituted(getattr(actual, name), point), name
        if found.measure and (value := getattr(actual, found.measure)) is not None:
            assert least - 1e-12 <= float(value) <= most + 1e-12
    met(
        pieces=len(found.pieces) > 1,
        irrational=len(rational) < len(found.breakpoints),
        jump=any(not (point.as_below and point.as_above) for point in found.breakpoints),
    )


def check_an_optimum(seed):
    rng = random.Random(seed)
    instance = family(rng.choice(KINDS), rng.choice([1, 2, 3]), seed)
    if order := rng.choice(["listed", "random", "worst", "best", None]):
        require_agreement(seed, verify.best_online, instance, order)
    else:
        require_agreement(seed, verify.optimum, instance)


def check_a_best_score(seed):
    rng = random.Random(seed)
    objective, order = rng.choice(["optimal", "selectable"]), rng.choice(["listed", "random", "worst", "best"])
    instance = small_family(rng.choice(KINDS), seed, iid=rng.random() < 0.2)
    require_agreement(seed, verify.best_online, instance, order, objective=objective)


def check_a_template(seed):
    rng = random.Random(seed)
    number = rng.choice([1, 2, 3])
    require_agreement(seed, verify.evaluate, family(rng.choice(KINDS), number, seed), TEMPLATE_MODELS[number - 1])


def favorite(arrivals, weights):
    return max(filter(arrivals.fits, weights), key=weights.get, default=None)


def threshold(arrivals, chance):
    for _, weights in arrivals:
        element = favorite(arrivals, weights)
        yield element if element and weights[element] >= 2 * arrivals.parameter else None


def irrational_coin(arrivals, chance):
    picky = chance.coin(exp(-1))
    for _, weights in arrivals:
        element = favorite(arrivals, weights)
        yield element if element and (not picky or weights[element] > S.Half) else None


@verify.rule(start=0)
def record_or_coin(arrivals, agent, weights, record, chance):
    element = favorite(arrivals, weights)
    takes = (weights[element] > record and arrivals.time > 0) or chance.coin(arrivals.parameter / 2)
    return element if takes else None, max([record, *weights.values()])


@verify.rule(start=())
def in_the_optimum_so_far(arrivals, agent, weights, seen, chance):
    seen = (*seen, (agent, weights))
    element = arrivals.optimum(seen).assignment.get(agent)
    keeps = chance.draw({True: 1 / (1 + arrivals.parameter), False: arrivals.parameter / (1 + arrivals.parameter)})
    return element if keeps and element and arrivals.fits(element) else None, seen


@verify.rule(start=lambda arrivals, chance: arrivals.expected(lambda profile: arrivals.optimum(profile).weight))
def half_the_optimum(arrivals, agent, weights, optimum, chance):
    element = favorite(arrivals, weights)
    return element if element and 2 * weights[element] >= optimum else None, optimum


_BLIND = (threshold, irrational_coin, record_or_coin, in_the_optimum_so_far, "greedy", "classic-secretary")
ALGORITHMS = {
    "nothing": _BLIND,
    "sample": (*_BLIND, "largest-sample"),
    "distributions": (*_BLIND, half_the_optimum, "half-expected-max"),
}


def check_any_algorithm(seed):
    rng = random.Random(seed)
    model, objective = rng.choice(list(MODELS.values())), rng.choice(["weight", "optimal", "selectable", "each"])
    instance = small_family(rng.choice(KINDS), seed, iid=model.model == "iid", fixed=objective == "each")
    options = {"objective": objective, "algorithm": rng.choice(ALGORITHMS[model.shown.name.lower()])}
    if model.model in TEMPLATE_MODELS and rng.random() < 0.3:
        options |= {"algorithm": None, "engine": rng.choice([None, "stepwise", "literal"])}
    if model.has_adversary:
        options["order"] = rng.choice(["worst", "worst", "listed", instance.agents[::-1]])
    try:
        # The guard has tests of its own, and would take most of the time here.
        with unguarded():
            require_agreement(seed, verify.evaluate, instance, model.model, distribution=seed % 4 == 0, **options)
    except InputError as error:
        if "needs one optimum" not in str(error):
            raise


@pytest.mark.parametrize(
    ("check", "hard_seed"),
    [(check_an_optimum, 3), (check_a_best_score, 26), (check_a_template, 29), (check_any_algorithm, 4)],
)
def test_formulas_equal_the_ordinary_engine(check, hard_seed):
    seeded = example(hard_seed)(given(st.integers(0, 10**6))(check))
    with hard_cases(pieces=1, irrational=1, jump=int(check is not check_an_optimum)):
        settings(max_examples=settings().max_examples // 4)(seeded)()


def test_a_tie_in_a_program_at_an_irrational_point():
    data = family("matchoid", 3, 258).to_data() | {"parameter": {"name": "t", "from": "0.258", "to": "0.259"}}
    found = verify.piecewise(verify.evaluate, from_data(data), "secretary", p="1/2")
    assert [point.at**2 for point in found.breakpoints] == [Rational(1, 15)]


@pytest.mark.parametrize("model", MODELS)
def test_a_rule_runs_in_every_model_where_chances_vary(model):
    with unguarded():
        found = verify.piecewise(verify.evaluate, one_item(bidder("x", 3, t), high=1), model, algorithm="greedy")
    assert [piece.result.alg for piece in found.pieces] == [3 * t]
