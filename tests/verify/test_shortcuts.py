"""Algorithms that are written otherwise than ours: every shortcut must give the general engine's value, or refuse."""

import copy
import dataclasses
import functools
import random
from fractions import Fraction

import pytest
import sympy
from sympy import Rational, exp

import verify
from instances import Agent, Graphic, InputError, Instance, Partition, Uniform
from tests.generated_rules import ELEMENTS, instance_for, wild_rule
from tests.support import hard_cases
from verify import AlgorithmError, evaluate, evaluate_all_weights
from verify.axes import MODELS, Numbers, Objective, arrival_for
from verify.engines import stepwise, sums
from verify.engines.all_weights import value as all_weights
from verify.engines.number_lines import number_of
from verify.engines.value import finite_value
from verify.exact.enclosure import Enclosure
from verify.online.comparable import one_agent_each

ITEM = Partition([["x"]])
TWO_BIDDERS = Instance(Partition([["x"], ["y"]]), [{"x": 1}, {"x": 2}])
DOUBLED = Graphic({"a": (1, 2), "b": (1, 2), "c": (2, 3), "d": (3, 1)})
ENGINES = pytest.mark.parametrize("engine", ["stepwise", "literal"])


def unguarded(instance, model, objective="weight", order=None, **options):
    return finite_value(instance, arrival_for(model, order, instance), Objective(objective), bare=True, **options)


@verify.rule
def greedy_free(arrivals, agent, weights, memory, chance):
    return max(filter(arrivals.fits, arrivals.system.elements), key=weights.get, default=None), None


def test_an_element_that_is_worth_nothing_adds_nothing_over_all_weights():
    found = evaluate_all_weights(Partition([["a", "b"], ["c"]]), algorithm=greedy_free)
    assert found.score == Rational(1, 2)
    assert 0 <= unguarded(found.instance, "secretary", algorithm=greedy_free).ratio - found.score < Rational(1, 10**6)


@ENGINES
def test_an_element_that_is_worth_nothing_serves_nobody(engine):
    value = unguarded(TWO_BIDDERS, "prophet", "selectable", algorithm=greedy_free, engine=engine)
    assert value.score == 0 and sorted(value.served.values()) == [0, 1]


@ENGINES
def test_once_tells_apart_equal_distributions_that_iterate_differently(engine):
    def mode(arrivals, law):
        return max(law, key=law.get)["x"]

    @verify.rule
    def with_once(arrivals, agent, weights, memory, chance):
        price = arrivals.once(mode, arrivals.distributions[agent])
        return ("x" if weights["x"] >= price and arrivals.fits("x") else None), None

    twins = Instance(ITEM, [Agent(distribution=[("1/2", {"x": w}) for w in own]) for own in ((3, 1), (1, 3))])
    assert unguarded(twins, "iid", algorithm=with_once, engine=engine).alg == Rational(5, 2)


def test_once_tells_apart_equal_sets_that_iterate_differently():
    sets, firsts = (frozenset([0, 8]), frozenset([8, 0])), []

    def algorithm(arrivals, chance):
        firsts.extend(arrivals.once(lambda _, own: next(iter(own)), own) for own in sets)
        yield from ()

    verify.run(TWO_BIDDERS, "prophet", algorithm=algorithm)
    assert firsts == [next(iter(own)) for own in sets] and firsts[0] != firsts[1]


def test_once_may_close_over_a_class():
    @dataclasses.dataclass(frozen=True)
    class Price:
        amount: int

    @verify.rule
    def posted(arrivals, agent, weights, memory, chance):
        price = arrivals.once(lambda _: Price(2)).amount
        return ("x" if weights["x"] >= price and arrivals.fits("x") else None), None

    assert unguarded(TWO_BIDDERS, "prophet", algorithm=posted).alg == 2


@pytest.mark.parametrize("matroid", [Uniform(["a", "b", "c"], 3), DOUBLED, Uniform(range(40), 2)])
@pytest.mark.parametrize(
    "avoids",
    [
        lambda weight: weight in {100, 200},
        lambda weight: {Rational(7, 2): True}.get(weight, False),
        lambda weight: weight in [100],
        lambda weight: f"{weight}" == "100",
        lambda weight: sympy.floor(weight) == 100,
        lambda weight: sympy.Ge(weight, 100) is sympy.true,
    ],
)
def test_a_lookup_by_value_is_refused_over_all_weights(matroid, avoids):
    @verify.rule
    def lookup(arrivals, agent, weights, memory, chance):
        (element,) = weights
        return (element if not avoids(weights[element]) and arrivals.fits(element) else None), None

    with pytest.raises(AlgorithmError, match="does more than compare"):
        evaluate_all_weights(matroid, algorithm=lookup)


def beating_the_record(top):
    @verify.rule(start=0)
    def step(arrivals, agent, weights, record, chance):
        (element,) = weights
        take = arrivals.time >= 1 and top(weights) > record and arrivals.fits(element)
        return (element if take else None), max(record, top(weights))

    return step


@pytest.mark.parametrize(("matroid", "engine"), [(DOUBLED, "stepwise"), (Uniform(range(12), 2), "by-rank")])
def test_a_cache_changes_nothing_over_all_weights(matroid, engine):
    def top(weights):
        return max(copy.deepcopy(weights).values())

    plain, cached = (
        evaluate_all_weights(matroid, algorithm=beating_the_record(f)) for f in (top, functools.cache(top))
    )
    assert (cached.score, cached.engine) == (plain.score, engine)


def test_a_table_of_the_instances_own_weights_is_not_missed_by_rank():
    market = one_agent_each(Uniform(range(9), 1), range(1, 10))
    wanted = {market.distributions["4"].outcomes[0]}
    picky = verify.rule(
        lambda arrivals, agent, weights, memory, chance: (min(weights) if weights in wanted else None, 0)
    )
    value = unguarded(market, "secretary", algorithm=picky)
    assert (value.alg, value.engine) == (5, "stepwise")


def test_an_infimum_that_its_worst_weights_miss_is_an_internal_error(monkeypatch):
    found = all_weights.worst_case
    for shift in (Rational(1, 100), -Rational(1, 100)):
        monkeypatch.setattr(
            all_weights, "worst_case", lambda *given, by=shift: (own := found(*given))._replace(score=own.score + by)
        )
        for matroid, algorithm in ((DOUBLED, None), (DOUBLED, "greedy"), (Uniform(range(4), 2), "greedy")):
            with pytest.raises(ArithmeticError, match="its own worst weights"):
                evaluate_all_weights(matroid, algorithm=algorithm)


def test_a_worst_order_that_plays_out_otherwise_is_an_internal_error(monkeypatch):
    def misreported(*given):
        found = sums.outcomes_of(*given)
        return found._replace(worst_order=found.worst_order[::-1])

    monkeypatch.setattr(stepwise, "outcomes_of", misreported)
    with pytest.raises(ArithmeticError, match="playing that order"):
        evaluate(TWO_BIDDERS, "prophet", algorithm="greedy")


def test_a_search_for_the_worst_order_that_its_walk_contradicts_is_an_internal_error(monkeypatch):
    def reversed_orders(*given):
        aim, least, orders = sums.worst_orders(*given)
        return aim, least, {seen: order[::-1] for seen, order in orders.items()}

    monkeypatch.setattr(stepwise, "worst_orders", reversed_orders)
    with pytest.raises(ArithmeticError, match="disagree"):
        unguarded(TWO_BIDDERS, "prophet", algorithm="greedy")


@pytest.mark.parametrize("count", [21, pytest.param(3000, marks=pytest.mark.slow)])
def test_no_rule_beats_the_best_policy_and_neither_once_nor_a_cache_changes_a_value(count):
    wanted = ("gifts", "lookup", "law", "uniform", "as_good_as_the_best", "by_agent")
    with hard_cases(**dict.fromkeys(wanted, count // 15)) as met:
        for seed in range(count):
            rng, model = random.Random(seed), ("iid", "prophet", "prophet-secretary")[seed % 3]
            instance = instance_for(MODELS[model], rng, rng.randint(2, 3), shuffled=True)
            order = rng.choice(["worst", "listed"]) if model == "prophet" else None
            for objective in Objective:
                try:
                    best = verify.best_online(instance, order or MODELS[model].order.value, objective=objective).score
                except InputError:
                    assert objective is Objective.EACH
                    continue
                values = []
                for keeping, engine in (("plain", "literal"), ("plain", None), ("once", None), ("cache", None)):
                    rule, habits = wild_rule(seed, keeping)
                    values.append(unguarded(instance, model, objective, order, algorithm=rule, engine=engine))
                assert len({(own.alg, own.score, *own.served.items()) for own in values}) == 1, seed
                assert best is None or values[0].score <= best, seed
                met(as_good_as_the_best=best and values[0].score == best, by_agent=objective.is_by_agent and best)
            met(**dict.fromkeys(habits, True))


def in_order(step, weights=(1,), start=None, engine=None):
    market = Instance(
        Partition([[element] for element in ELEMENTS]), [{e: w} for e, w in zip(ELEMENTS, weights, strict=False)]
    )
    return unguarded(market, "prophet", order="listed", algorithm=verify.rule(step, start=start), engine=engine)


@ENGINES
@pytest.mark.parametrize(
    ("event", "probability"),
    [
        (lambda u, v, w: u < Rational(1, 3), Rational(1, 3)),
        (lambda u, v, w: Fraction(1, 4) <= u < 0.5, Rational(1, 4)),
        (lambda u, v, w: exp(-1) > u > Rational(1, 4), exp(-1) - Rational(1, 4)),
        (lambda u, v, w: u < v < w, Rational(1, 6)),
        (lambda u, v, w: u < v and u < w, Rational(1, 3)),
        (lambda u, v, w: u > Rational(1, 2) and v > u and w < Rational(3, 4) and w > v, Rational(1, 384)),
        (lambda u, v, w: max(u, v, w) < Rational(1, 2), Rational(1, 8)),
        (lambda u, v, w: u == v or u == Rational(1, 2) or u >= 1 or u <= 0 or u != u, 0),
    ],
)
def test_uniform_draws_can_be_compared(event, probability, engine):
    def step(arrivals, agent, weights, memory, chance):
        return ("a" if event(chance.uniform(), chance.uniform(), chance.uniform()) else None), None

    assert (in_order(step, engine=engine).alg - probability).simplify() == 0


def test_a_rule_may_remember_a_uniform_draw():
    def step(arrivals, agent, weights, price, chance):
        ((element, weight),) = weights.items()
        return (element if weight > price else None), price

    weights = [Rational(1, 4), Rational(1, 2), 2]
    value = in_order(step, weights, start=lambda arrivals, chance: chance.uniform())
    assert value.alg == Rational(1, 16) + Rational(1, 4) + 2


@ENGINES
def test_arithmetic_on_a_uniform_draw_is_refused_even_if_caught_and_runs_live(engine):
    def step(arrivals, agent, weights, memory, chance):
        try:
            return ("a" if 2 * chance.uniform() < 1 else None), None
        except Exception:
            return None, None

    with pytest.raises(AlgorithmError, match=r"arithmetic is not possible.*simulate"):
        in_order(step, engine=engine)
    market = Instance(Partition([["a"]]), [{"a": 1}])
    runs = [verify.run(market, "prophet", algorithm=verify.rule(step), seed=seed).weight for seed in range(60)]
    assert 15 < sum(runs) < 45


def test_a_quantile_of_a_finite_law_is_the_least_weight_that_reaches_it():
    law, found = [("1/4", {"x": 5}), ("1/4", {}), ("1/2", {"x": 2})], []

    def algorithm(arrivals, chance):
        found.extend(arrivals.quantile(q) for q in (0, "1/4", "0.26", exp(-1), "3/4", "0.76", 1))
        yield from ()

    market = Instance(ITEM, [Agent(distribution=law, count=2)])
    verify.run(market, "iid", algorithm=algorithm)
    assert found == [0, 0, 2, 2, 2, 5, 5]
    with pytest.raises(AlgorithmError, match="a common distribution"):
        verify.run(market, "prophet", algorithm=algorithm)


def bidding_half_the_time(count):
    return Instance(ITEM, [Agent(distribution=[("1/2", {"x": bid}), ("1/2", {})]) for bid in range(1, count + 1)])


def test_the_largest_sample_of_thirty_agents_is_found_one_sample_at_a_time():
    def plain(count):
        """The record is r, and nobody after r's agent has a sample. Whoever ties with it passes half the time."""
        total = 0
        for record in range(count + 1):
            chance, waiting = Rational(1, 2 ** (count - max(record, 1) + 1)), Rational(1)
            for bid in range(max(record, 1), count + 1):
                takes = Rational(1, 4 if bid == record else 2)
                total, waiting = total + chance * waiting * takes * bid, waiting * (1 - takes)
        return total

    for count, engine in ((4, "literal"), (30, None)):
        instance = bidding_half_the_time(count)
        value = unguarded(instance, "single-sample-prophet", order="listed", algorithm="largest-sample", engine=engine)
        assert value.alg == plain(count)


def test_a_start_that_reads_thirty_samples_is_refused_at_once_unless_it_stops_early():
    def reading(start):
        rule = verify.rule(lambda arrivals, agent, weights, memory, chance: (None, memory), start=start)
        return unguarded(bidding_half_the_time(30), "single-sample-prophet", order="listed", algorithm=rule)

    with pytest.raises(verify.TooLarge, match="The rule's start needs about 1,073,741,824 branches"):
        reading(lambda arrivals, chance: max(own["x"] for own in arrivals.samples.values()))
    assert reading(lambda arrivals, chance: all(arrivals.samples.values())).alg == 0


def test_a_refusal_of_the_worst_order_says_that_the_listed_one_is_quick():
    with pytest.raises(verify.TooLarge, match=r'`order="listed"` takes \d+\.\d s'):
        evaluate(bidding_half_the_time(100), "prophet", algorithm="half-expected-max")


@pytest.mark.parametrize("count", [12, pytest.param(1000, marks=pytest.mark.slow)])
def test_a_rounded_chain_encloses_the_exact_value(count):
    with hard_cases(rounded=count // 2, by_agent=count // 6) as met:
        for seed in range(count):
            rng, model = random.Random(seed), ("iid", "prophet-secretary")[seed % 2]
            odds = Rational(rng.randint(1, 10**6), 10**7 + 19)
            law = [(odds, {"a": rng.randint(1, 9), "c": 2}), (1 - odds, {"b": rng.randint(0, 1)})]
            instance = Instance(Uniform(ELEMENTS, 2), [Agent(distribution=law, count=rng.randint(5, 9))])
            question = instance, MODELS[model], Objective(rng.choice(["weight", "optimal", "selectable"]))
            options = {"algorithm": wild_rule(seed, "plain")[0], "bare": True}
            exact, rounded = (finite_value(*question, Numbers(digits=digits), **options) for digits in (None, 2))
            for name in ("alg", "score"):
                bounds = Enclosure.of(number_of(rounded, name))
                assert bounds.contains(getattr(exact, name)) and bounds.has_digits(2), seed
            met(rounded=rounded.alg is None, by_agent=question[2].is_by_agent)
