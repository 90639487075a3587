"""The stepwise engine against its plain twin, the literal one."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from instances import InputError
from tests.generated_rules import case
from tests.plain_engines import hardness
from tests.support import TEMPLATE_MODELS, hard_cases, met
from verify import evaluate, strategies
from verify.axes import MODELS, Objective, arrival_for
from verify.engines.literal import Literal
from verify.engines.stepwise import Stepwise
from verify.online.objectives import BY_WEIGHT, scorecard_for
from verify.online.stage import Stage
from verify.online.worlds import Setting


def compare(model, seed):
    instance, rule, habits, objective, order = case(model, seed)
    try:
        aim = scorecard_for(Objective(objective), instance)
    except InputError:
        aim = BY_WEIGHT
    arrival = arrival_for(model.model, order, instance)
    plain = Literal(instance, arrival, rule, scorecard=aim).outcomes()
    stepwise = Stepwise(Setting(Stage(instance), arrival), rule, aim)
    quick, whole = stepwise.outcomes(), stepwise.outcomes(distribution=True)
    for found in (quick, whole):
        assert (found.mean, found.score, found.served, found.worst_order) == (
            plain.mean,
            plain.score,
            plain.served,
            plain.worst_order,
        )
    assert whole.distribution == plain.distribution
    laws = list(instance.distributions.values())
    met(
        coins=habits & {"coin", "die", "irrational"},
        equal_agents=len(set(laws)) < len(laws) and not rule.reads_names,
        needs_more=stepwise._detail,
        spread_weights=len(plain.distribution) > 2,
        other_objective=aim != BY_WEIGHT,
        order_matters=order == "worst"
        and plain.score != Literal(instance, arrival.given(instance.agents), rule, scorecard=aim).outcomes().score,
    )


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("count", [40, pytest.param(1500, marks=pytest.mark.slow)])
def test_seeded_rules_have_the_literal_engines_values(model, count):
    adversary = model.has_adversary
    with hard_cases(
        coins=6, equal_agents=2, needs_more=6, spread_weights=5, other_objective=8, order_matters=3 * adversary
    ):
        for seed in range(count):
            compare(model, seed)


@hard_cases()
@given(st.sampled_from(list(MODELS.values())), st.integers(0, 10**9))
def test_generated_rules_have_the_literal_engines_values(model, seed):
    compare(model, seed)


@pytest.mark.parametrize("model", TEMPLATE_MODELS)
@hard_cases(contested=10, ties=3)
@given(data=st.data())
def test_algorithms_1_to_3_as_rules_have_the_merged_engines_values(model, data):
    kind = data.draw(st.sampled_from(["hypergraph", "graphic", "matchoid"]))
    instance = data.draw(strategies.instances(kind, model, agents=5 if model == "secretary" else 3))
    merged, stepwise = (evaluate(instance, model, engine=engine) for engine in ("merged", "stepwise"))
    assert (stepwise.alg, stepwise.served, stepwise.by_threshold) == (merged.alg, merged.served, merged.by_threshold)
    met(**hardness(instance))
