"""Rules, the tools inside an algorithm, and the objectives."""

import random
from dataclasses import dataclass
from fractions import Fraction
from operator import add, eq, floordiv, ge, lt, mod, mul, sub, truediv

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

import instances
import verify
from instances import Agent, Hypergraph, InputError, Instance, Partition, Uniform
from tests import generated_rules
from tests.support import assignments, call, hard_cases, met, weight_of
from verify import AlgorithmError, Session, evaluate, run, simulate
from verify.axes import MODELS
from verify.engines.value import finite_value
from verify.offline import assignment
from verify.online.readonly_values import quick
from verify.online.stage import Stage

ITEM = Partition([["x"]])
FOUR = Instance(ITEM, [{"x": weight} for weight in (4, 3, 2, 1)])
DICE = Instance(ITEM, [Agent(distribution=[("1/3", {"x": side}) for side in (1, 2, 3)], count=3)])
PATH = Instance(
    Hypergraph({edge: list(edge) for edge in ("ab", "bc", "cd")}),
    [Agent(distribution=[("1/2", {edge: 1}), ("1/2", {})], name=edge) for edge in ("ab", "bc", "cd")],
)
ENGINES = pytest.mark.parametrize("engine", ["stepwise", "literal"])


@verify.rule
def by_a_coin(arrivals, agent, weights, memory, chance):
    fitting = [element for element in weights if arrivals.fits(element)]
    return (fitting[0] if fitting and chance.coin("1/2") else None), None


def probing(look):
    """A generator that hands `arrivals` to `look` and serves nobody."""

    def algorithm(arrivals, chance):
        look(arrivals)
        yield from ()

    return algorithm


@ENGINES
def test_the_adversary_minimises_the_chosen_objective(engine):
    by_weight = evaluate(PATH, "prophet", algorithm=by_a_coin, engine=engine)
    fairest = evaluate(PATH, "prophet", algorithm=by_a_coin, engine=engine, objective="selectable")
    assert (min(by_weight.served.values()), by_weight.score) == (Rational(3, 16), by_weight.ratio)
    assert "worst for E[ALG] alone" in str(by_weight)
    assert (fairest.score, fairest.served["bc"]) == (Rational(9, 32), Rational(9, 64))
    given = evaluate(PATH, "prophet", algorithm=by_a_coin, engine=engine, order=fairest.worst_order)
    assert (given.served, given.to_data()["order"]) == (fairest.served, ["ab", "cd", "bc"])


@ENGINES
def test_the_chance_of_the_optimum_counts_ties_and_agents_never_seen(engine):
    # The first of three dice is a largest one in 1 + 4 + 9 of 27 rolls.
    assert evaluate(DICE, "iid", algorithm="greedy", engine=engine, objective="optimal").score == Rational(14, 27)

    def stops_early(arrivals, chance):
        next(arrivals)
        yield "x"

    assert evaluate(DICE, "iid", algorithm=stops_early, objective="optimal").score == Rational(14, 27)


@ENGINES
def test_a_gift_to_an_agent_who_does_not_bid_serves_nobody(engine):
    giving = verify.rule(
        lambda arrivals, agent, weights, memory, chance: (None if weights or agent != "ab" else "ab", None)
    )
    value = evaluate(PATH, "prophet", algorithm=giving, engine=engine, objective="selectable")
    assert (value.score, value.served["ab"]) == (0, 0)


@pytest.mark.parametrize("objective", ["each", "selectable"])
def test_the_papers_algorithms_have_one_score_on_every_engine(objective):
    triangle = instances.load("triangle")
    scores = {
        evaluate(triangle, "secretary", objective=objective, engine=e).score for e in (None, "stepwise", "literal")
    }
    assert scores == {Rational(25 if objective == "each" else 13, 96)}


@pytest.mark.parametrize(
    ("instance", "options", "message"),
    [
        (DICE, {"objective": "each"}, "needs fixed weights"),
        (Instance(ITEM, [{"x": 1}, {"x": 1}]), {"objective": "each"}, "needs one optimum"),
        (Instance(Partition([["x"], ["y"]]), [{"x": 2, "y": 1}, {"x": 1}]), {"objective": "each"}, "needs one optimum"),
        (FOUR, {"objective": "ratio"}, "weight"),
        (FOUR, {"algorithm": "gredy"}, "greedy"),
        (FOUR, {"order": ["agent1", "agent2"]}, "agent3.* is left out"),
        (FOUR, {"order": "agent1,agent1,agent2,agent3,agent4"}, "listed twice"),
        (FOUR, {"order": "agent1,bob"}, "bob"),
        (FOUR, {"engine": "merged"}, "stepwise"),
        (FOUR, {"algorithm": probing(len), "engine": "stepwise"}, "needs a rule"),
        (FOUR, {"algorithm": by_a_coin.step}, "verify.rule"),
    ],
)
def test_what_does_not_apply_is_named(instance, options, message):
    with pytest.raises(InputError, match=message):
        evaluate(instance, "prophet", **{"algorithm": "greedy", **options})


@dataclass(frozen=True)
class Box:
    content: object


@ENGINES
@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((None, []), "immutable.*list"),
        ((None, (1, {})), "immutable.*dict"),
        ((None, Box(set())), "immutable.*set"),
        ((None, object()), "immutable.*object"),
        ("x", "returns a pair"),
        (("y", None), "neither an element nor None"),
        (("x", None), "infeasible"),
    ],
)
def test_a_rules_slips_are_named(answer, message, engine):
    with pytest.raises(AlgorithmError, match=message):
        evaluate(FOUR, "secretary", algorithm=verify.rule(lambda a, b, c, d, e: answer), engine=engine)


def test_equal_memories_of_different_types_stay_apart():
    @verify.rule(start=lambda arrivals, chance: chance.choice([1, True, 1.0, Box(1)]))
    def by_type(arrivals, agent, weights, memory, chance):
        return ("x" if memory is True and arrivals.fits("x") else None), memory

    assert evaluate(FOUR, "secretary", algorithm=by_type).alg == Rational(5, 8)


def test_a_misspelt_method_names_those_that_exist():
    with pytest.raises(
        AttributeError, match=r"^`chance` has no `flip`. It has binomial, choice, coin, draw, shuffled, uniform\."
    ):
        evaluate(FOUR, "secretary", algorithm=verify.rule(lambda a, b, c, d, chance: chance.flip()))


def test_a_rule_runs_live_in_a_session_and_in_a_given_order():
    session = Session(ITEM, ["ann", "bob"], "prophet", algorithm="greedy")
    assert [session.arrive("bob", {"x": 1}), session.arrive("ann", {"x": 2})] == ["x", None]
    assert run(FOUR, "prophet", algorithm="greedy", order=["agent3", "agent1", "agent4", "agent2"]).weight == 2


@pytest.mark.parametrize(
    ("objective", "instance"), [("weight", PATH), ("optimal", PATH), ("selectable", PATH), ("each", FOUR)]
)
def test_estimates_of_scores_are_near_the_exact_ones(objective, instance):
    options = {"algorithm": by_a_coin, "objective": objective}
    exact, estimate = evaluate(instance, "secretary", **options), simulate(instance, "secretary", runs=2000, **options)
    assert estimate.score == pytest.approx(float(exact.score), abs=0.05)
    assert estimate.served == pytest.approx({agent: float(p) for agent, p in exact.served.items()}, abs=0.04)


def test_a_bidder_who_never_came_leaves_no_estimate_of_the_least_chance():
    rare = Instance(ITEM, [{"x": 1}, Agent(distribution=[("1/10000", {"x": 9}), ("9999/10000", {})])])
    with pytest.warns(UserWarning, match="agent2 bid in none of the runs"):
        assert simulate(rare, "prophet", algorithm="greedy", objective="selectable", runs=20).score is None


def test_a_costly_optimum_is_left_out_of_an_estimate_unless_it_is_asked_for(monkeypatch):
    monkeypatch.setattr("verify.questions.simulate.optimum_if_quick", lambda instance: None)
    assert simulate(FOUR, "prophet", algorithm="greedy", runs=5).to_data()["left_out"] == ["score"]
    assert simulate(FOUR, "prophet", algorithm="greedy", runs=5, objective="weight").score == 1


def test_the_flags():
    value = call("value", "triangle", "--model", "secretary", "--no-opt", "--distribution", "--json")
    assert (value.status, value.json["engine"], value.json["left_out"]) == (0, "stepwise", ["opt", "ratio"])
    assert (value.json["alg"], value.json["holds"], value.json["distribution"]["0"]) == ("5/2", None, "13/32")
    flags = ("triangle", "--model", "prophet", "--algorithm", "greedy", "--order", "bob,carol,alice", "--json")
    assert call("value", *flags).json["served"]["bob"] == "1"
    assert call("simulate", *flags, "--objective", "optimal").json["served"]["bob"] == 1


def test_the_distribution_is_left_out_where_it_costs_more_and_given_on_request():
    law = [("1/4", {element: weight}) for element, weight in zip("abcd", (1, 10, 100, 1000), strict=True)]
    instance = Instance(Uniform(list("abcd"), 3), [Agent(distribution=law, count=120)])
    assert evaluate(instance, "iid", algorithm=by_a_coin).left_out == ("distribution",)
    value = evaluate(instance, "iid", algorithm=by_a_coin, distribution=True)
    assert sum(weight * p for weight, p in value.distribution.items()) == value.alg


def test_workers_share_a_generators_branches(monkeypatch):
    monkeypatch.setattr("verify.engines.literal._RUNS_WORTH_SPREADING", 10)
    options = {"algorithm": by_a_coin, "engine": "literal", "objective": "selectable"}
    with verify.resources(jobs=2):
        spread = evaluate(PATH, "prophet", **options)
    assert spread == evaluate(PATH, "prophet", **options)


def test_weights_can_be_counted_by_comparison():
    def runner_up(arrivals, chance):
        seen = []
        for _, weights in arrivals:
            seen.append(weights["x"])
            yield "x" if len(seen) > 2 and sum(w > seen[-1] for w in seen) == 1 and arrivals.fits("x") else None

    assert evaluate(FOUR, "secretary", algorithm=runner_up).alg == Rational(4, 3)


@given(
    st.fractions(max_denominator=4),
    st.fractions(max_denominator=4),
    st.sampled_from([add, sub, mul, truediv, floordiv, mod, lt, ge, eq]),
)
def test_quick_numbers_act_like_sympys(a, b, operation):
    if b or operation not in (truediv, floordiv, mod):
        left, right, expected = Rational(a), Rational(b), operation(a, b)
        for found in (operation(quick(left), quick(right)), operation(quick(left), right)):
            assert found is expected if isinstance(expected, bool) else Fraction(found.p, found.q) == expected
    assert hash(quick(Rational(a))) == hash(Rational(a))


def test_quick_numbers_compare_with_irrational_constants_as_sympys_do():
    disguised_one = (1 + sympy.sqrt(2)) * (sympy.sqrt(2) - 1)
    for constant in (sympy.log(3), -sympy.sqrt(2), sympy.pi, sympy.oo, sympy.Float(1.5), 1 + sympy.exp(-200)):
        for number in (Rational(-2), Rational(1), Rational(11, 10), Rational(4)):
            for operation in (lt, ge, eq):
                assert operation(quick(number), constant) is bool(operation(number, constant))
    assert quick(Rational(2)) > disguised_one > quick(Rational(0))


def test_quick_numbers_go_through_sympys_functions():
    half, four = quick(Rational(1, 2)), quick(Rational(4))
    found = sympy.sqrt(four), sympy.Max(half, four), sympy.floor(half), sympy.log(four) > 1, half.is_positive, str(half)
    assert found == (2, 4, 0, True, True, "1/2")
    assert (half * sympy.E < four) == True  # noqa: E712


def test_what_arrivals_hands_out_is_hashable_and_read_only():
    def look(arrivals):
        handed = [
            arrivals.distributions,
            arrivals.samples,
            arrivals.assigned,
            arrivals.optimum(arrivals.samples).assignment,
        ]
        assert len({*handed, *arrivals.distributions.values(), arrivals.order, arrivals.system}) > 5
        for mapping in handed:
            with pytest.raises(TypeError):
                mapping["agent1"] = None

    run(DICE, "iid", algorithm=probing(look))


def test_once_and_expected_run_once_and_their_results_cannot_change(capsys):
    def prepare(arrivals):
        print("prepared")
        return {"top": [arrivals.expected(lambda profile: max(weights["x"] for weights in profile.values()))]}

    def look(arrivals):
        assert arrivals.once(prepare) == {"top": (Rational(8, 3),)}
        with pytest.raises(TypeError, match="cannot be changed"):
            arrivals.once(prepare)["top"] = 0

    evaluate(DICE, "prophet", algorithm=probing(look))
    assert capsys.readouterr().out == "prepared\n"


@ENGINES
@pytest.mark.parametrize("through", ["a look", "a closure", "an argument"])
def test_once_is_never_stale(through, engine):
    @verify.rule
    def third_or_best(arrivals, agent, weights, memory, chance):
        if through == "a look":
            take = arrivals.once(lambda own: own.time == 2)
        elif through == "a closure":
            take = arrivals.once(lambda _: weights["x"] == 4)
        else:
            take = arrivals.once(lambda _, values: values == [4], [weights["x"]])
        return ("x" if take else None), None

    expected = Rational(5, 2) if through == "a look" else 4
    assert evaluate(FOUR, "secretary", algorithm=third_or_best, engine=engine).alg == expected


@pytest.mark.parametrize("count", [150, pytest.param(5000, marks=pytest.mark.slow)])
@hard_cases(ties=15, given=40, branching=3)
def test_the_optimum_inside_an_algorithm_is_the_tie_rules(count, monkeypatch):
    for seed in range(count):
        rng = random.Random(seed)
        monkeypatch.setattr(assignment, "_FEW_BIDS", rng.choice([0, 24]))
        instance = generated_rules.instance_for(MODELS["prophet"], rng, 4)
        system, profile = instance.system, next(instance.profiles())[0]
        taken = sorted(rng.choice(list(system.independent_sets())))[:1]
        ranked = sorted(profile, key=lambda agent: [-profile[agent][e] for e in system.elements])
        options = [own for own in assignments(system, profile) if system.is_independent([*own.values(), *taken])]
        top = max(weight_of(own, profile) for own in options)
        best = [own for own in options if weight_of(own, profile) == top]
        first = max(best, key=lambda own: [own.get(agent) == e for agent in ranked for e in system.elements])
        assert Stage(instance).optimum(reversed(profile.items()), taken) == (top, first)
        met(ties=len(best) > 1, given=taken, branching=isinstance(system, Hypergraph) and not assignment._FEW_BIDS)


@pytest.mark.parametrize("fallback", ["y", "crash"])
def test_a_rule_that_catches_everything_cannot_swallow_the_engines_restart(fallback):
    @verify.rule
    def careless(arrivals, agent, weights, memory, chance):
        try:
            free = arrivals.fits("z")
        except BaseException:
            return {"y": "y"}[fallback], None
        return ("x" if free else None), None

    instance = Instance(Partition([["x", "y"], ["z"]]), [{"x": 1, "y": 2}])
    assert finite_value(instance, MODELS["prophet"], algorithm=careless, bare=True).alg == 1
