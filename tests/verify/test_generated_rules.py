"""Generated rules in every model and for every objective, against a brute force with its own arrivals and chance."""

import random

import pytest

import verify
from instances import InputError
from tests.plain_engines import as_fractions
from tests.plain_lp import fraction
from tests.plain_rules import MODELS, drawn_instance, drawn_rule, least_score, means, yardsticks
from tests.support import hard_cases
from verify.axes import Objective, arrival_for
from verify.engines.value import finite_value

READS = ["name", "time", "assigned", "strangers", "coin", "choice", "samples", "order", "observe"]


def assert_agrees(value, table, measures):
    score = value.alg if value.objective == "weight" else value.score
    assert (None if score is None else fraction(score)) == least_score(table, measures)
    if None in table:
        sums = table[None][value.worst_order]
        assert least_score({None: {None: sums}}, measures) == least_score(table, measures)
        assert fraction(value.alg) == sums["weight"]
        assert as_fractions(dict(value.served)) == {agent: sums["served", agent] for agent in value.served}
        assert as_fractions(dict(value.distribution)) == {key[1]: p for key, p in sums.items() if key[0] == "won"}


@pytest.mark.parametrize("count", [35, pytest.param(3000, marks=pytest.mark.slow)])
def test_both_general_engines_equal_listing_every_run(count):
    wanted = dict.fromkeys([*READS, "order_matters", "one_optimum"], count // 30)
    with hard_cases(**wanted) as met:
        for seed in range(count):
            rng, model = random.Random(seed), list(MODELS)[seed % len(MODELS)]
            instance = drawn_instance(rng, rng.choice(verify.strategies.KINDS), model)
            step, start, reads = drawn_rule(rng, model)
            table = means(instance, model, step, start, sampled="samples" in reads)
            for objective in ("weight", "optimal", "selectable", "each"):
                options = {"algorithm": verify.rule(step, start=start), "distribution": True, "bare": True}
                question = instance, arrival_for(model), Objective(objective)
                if (measures := yardsticks(instance, objective)) is None:
                    with pytest.raises(InputError, match="`each` needs"):
                        finite_value(*question, **options)
                    continue
                for engine in ["stepwise", "literal"][: 2 if rng.random() < 0.15 else 1]:
                    assert_agrees(finite_value(*question, engine=engine, **options), table, measures)
            weights = [{sums["weight"] for sums in by_order.values()} for by_order in table.values()]
            met(**dict.fromkeys(reads, True), order_matters=max(map(len, weights)) > 1, one_optimum=measures)
