"""A given algorithm's score for all weights, and rules that are valued by rank."""

import numbers
import os
import random
from contextlib import suppress
from itertools import permutations

import pytest
from sympy import Rational, S, exp, harmonic, oo

import verify
from instances import Graphic, InputError, Instance, Partition, Uniform, load, save
from instances.families.small_matroids import all_matroids
from proofs_check import check
from tests.proofs_check.test_planted_faults import plant
from tests.support import call, hard_cases
from verify import evaluate, evaluate_all_weights
from verify.axes import MODELS, Objective
from verify.certificates import directed
from verify.engines.all_weights import algorithm_3
from verify.engines.by_rank import one_cell
from verify.engines.value import finite_value
from verify.exact.signs import sign
from verify.online.comparable import ByPlace, one_agent_each
from verify.online.ordinal import Ordinal

DEEP = os.environ.get("HYPOTHESIS_PROFILE") == "deep"
DOUBLED = Graphic({"a": (1, 2), "b": (1, 2), "c": (2, 3), "d": (3, 1)})
TRIANGLE = Graphic({"a": (1, 2), "b": (2, 3), "c": (3, 1), "d": (1, 1)})


def uniform(rank, size):
    return Uniform([f"e{number}" for number in range(size)], rank)


def unguarded(instance, objective="weight", **options):
    return finite_value(instance, MODELS["secretary"], Objective(objective), bare=True, **options)


def virtual(watched):
    """Serve a newcomer who pushes a watched agent out of the best k."""

    @verify.rule(start=())
    def step(arrivals, agent, weights, best, chance):
        ((element, weight),) = weights.items()
        watching, room = arrivals.time < watched, arrivals.system.rank
        take = not watching and weight > best[-1][0] and best[-1][1]
        return (element if take else None), tuple(sorted([*best, (weight, watching, agent)], reverse=True)[:room])

    return step


def judged_by(test):
    """Serve whoever passes `test(agent, element, weight, record)`."""

    @verify.rule(start=0)
    def step(arrivals, agent, weights, record, chance):
        ((element, weight),) = weights.items()
        take = arrivals.time > 0 and test(agent, element, weight, record) and arrivals.fits(element)
        return (element if take else None), max(record, weight)

    return step


def in_the_optimum(arrivals, chance):
    seen = {}
    for agent, weights in arrivals:
        seen[agent] = weights
        element = arrivals.optimum(seen, arrivals.assigned.values()).assignment.get(agent)
        yield element if len(seen) > 1 else None


def plain_infimum(matroid, objective, **options):
    """From the chances of being served on one ordinary instance for each ranking."""
    shares = []
    for weights in permutations(range(1, len(matroid.elements) + 1)):
        served = unguarded(one_agent_each(matroid, weights), engine="literal", **options).served
        prefix, basis = [], []
        for _, element in sorted(zip(weights, matroid.elements, strict=True), reverse=True):
            prefix.append(served[element])
            if joins := matroid.is_independent([*basis, element]):
                basis.append(element)
            if joins or (basis and objective == "weight"):
                shares.append(sum(prefix) / len(basis) if objective == "weight" else prefix[-1])
    return min(shares, key=lambda share: share.evalf(40))


@pytest.mark.parametrize("objective", ["weight", "each"])
def test_algorithm_3_equals_its_plain_twin(objective):
    chosen = [(DOUBLED, None), (Partition([["a", "b"], ["c"]]), None), (uniform(2, 3), "1/3"), (uniform(2, 3), 0)]
    every = [(matroid, p) for matroid in all_matroids(4)[1:] for p in (None, "1/5", 1)] if DEEP else []
    for matroid, p in chosen + every:
        found = evaluate_all_weights(matroid, objective=objective, p=p)
        assert sign(found.score - plain_infimum(matroid, objective, p=p)) == 0
        assert found.holds is (True if objective == "weight" else None)


@pytest.mark.parametrize(
    ("matroid", "algorithm"),
    [
        (DOUBLED, "greedy"),
        (TRIANGLE, in_the_optimum),
        (uniform(2, 4), judged_by(lambda a, e, w, r: w > r or e == "e1")),
    ],
)
def test_an_algorithm_equals_its_plain_twin(matroid, algorithm):
    assert evaluate_all_weights(matroid, algorithm=algorithm).score == plain_infimum(
        matroid, "weight", algorithm=algorithm
    )


@pytest.mark.parametrize("objective", ["weight", "each"])
@pytest.mark.parametrize(
    ("matroid", "algorithm"),
    [
        (DOUBLED, None),
        (TRIANGLE, "greedy"),
        (uniform(3, 5), None),
        (uniform(2, 30), virtual(20)),
        (uniform(3, 12), "classic-secretary"),
    ],
)
def test_the_worst_instance_is_within_a_millionth(matroid, algorithm, objective):
    found = evaluate_all_weights(matroid, algorithm=algorithm, objective=objective)
    weights = [found.instance.distributions[name].outcomes[0][name] for name in found.ranking]
    assert weights == sorted(set(weights), reverse=True) and weights[-1] > 0
    reached = evaluate(found.instance, "secretary", algorithm=algorithm, objective=objective).score
    assert found.lower == found.upper == found.score <= reached < found.score + Rational(1, 10**6)


def test_the_classic_rule_with_a_thousand_agents():
    chance = Rational(368, 1000) * (harmonic(999) - harmonic(367))
    assert evaluate_all_weights(uniform(1, 1000), algorithm="classic-secretary").score == chance
    market = Instance(Partition([["x"]]), [{"x": weight} for weight in range(1, 1001)])
    assert evaluate(market, "secretary", algorithm="classic-secretary", objective="optimal").score == chance


def test_a_rule_may_name_the_only_item():
    market = Instance(Partition([["x"]]), [{"x": weight} for weight in range(1, 41)])
    value = unguarded(market, "each", algorithm=judged_by(lambda a, e, w, r: e == "x" and w > r))
    assert value.score == harmonic(39) / 40


def test_the_virtual_rule_with_two_hundred_agents():
    # Each of the best two is served if it comes after the sample, and the second best before it was in the sample.
    chance = Rational(74, 200) * (harmonic(199) - harmonic(73))
    assert evaluate_all_weights(uniform(2, 200), algorithm=virtual(74), objective="each").score == chance


def random_rule(seed):
    """Its choices hang on the time, the number taken, the newcomer's place among those remembered, and coins."""

    def start(arrivals, chance):
        return chance.binomial(2, exp(-1) if seed % 5 == 0 else "1/3"), ()

    @verify.rule(start=start)
    def step(arrivals, agent, weights, memory, chance):
        (mood, kept), ((element, weight),) = memory, weights.items()
        place = sum(other > weight for other in kept)
        rng = random.Random(f"{seed} {arrivals.time} {len(arrivals.assigned)} {mood} {place} {kept[:1] < kept[1:]}")
        take = arrivals.fits(element) and chance.coin(Rational(rng.choice([0, 0, 1, 3]), 3))
        kept = tuple(other for other in (*kept, weight) if rng.random() < 0.7)[-2:]
        return (element if take else None), (chance.choice([0, 1]) if rng.random() < 0.2 else mood, kept)

    return step


def test_a_rule_by_rank_equals_the_general_walk(monkeypatch):
    with hard_cases(irrational=2, one_item=2, several=4, sometimes_optimal=4) as met:
        for seed in range(1000 if DEEP else 15):
            rng = random.Random(seed)
            size, rank = rng.choice([3, 4, 5]), rng.choice([0, 1, 2, 2, 3])
            system = uniform(rank, size + 1) if rank else Partition([["x"]])
            weights = [Rational(weight, 3) for weight in rng.sample(range(1, 20), size)]
            market = Instance(system, [{f"e{n}" if rank else "x": weight} for n, weight in enumerate(weights)])
            options, found = (
                {"algorithm": random_rule(seed), "objective": rng.choice(["optimal", "optimal", "each"])},
                [],
            )
            for least in (1, 99):
                monkeypatch.setattr(one_cell, "_LEAST_AGENTS", least)
                found.append(unguarded(market, **options))
            ranks, general = found
            assert (ranks.engine, general.engine) == ("by-rank", "stepwise")
            assert (ranks.alg, ranks.score, ranks.served) == (general.alg, general.score, general.served), seed
            met(irrational=not ranks.alg.is_Rational, one_item=not rank, several=rank > 1)
            met(sometimes_optimal=options["objective"] == "optimal" and ranks.score != 0)


def forgiving(agent, element, weight, record):
    try:
        return weight > 2 * record
    except BaseException:
        return False


def secretive(agent, element, weight, record):
    with suppress(BaseException):
        return int(element[1:]) == 3
    return False


@pytest.mark.parametrize(
    "test",
    [
        forgiving,
        secretive,
        lambda a, e, w, r: w > 7,
        lambda a, e, w, r: w in {7, 8},
        lambda a, e, w, r: str(w) == "7",
        lambda a, e, w, r: e == "e3",
        lambda a, e, w, r: e in {"e3"},
        lambda a, e, w, r: e in "e3e4",
        lambda a, e, w, r: isinstance(e, str),
        lambda a, e, w, r: isinstance(w, Rational),
        lambda a, e, w, r: isinstance(w, numbers.Integral),
        lambda a, e, w, r: f"{a}" == "e3",
        lambda a, e, w, r: a < "e3",
        lambda a, e, w, r: a == e,
    ],
)
def test_a_rule_that_reads_more_takes_the_general_walk(test, monkeypatch):
    monkeypatch.setattr(one_cell, "_LEAST_AGENTS", 1)
    assert unguarded(one_agent_each(uniform(2, 4), [1, 7, 8, 3]), algorithm=judged_by(test)).engine == "stepwise"


def sixth_record(test):
    @verify.rule(start=(0, 0))
    def rule(arrivals, agent, weights, memory, chance):
        (best, records), weight = memory, weights["item"]
        records += weight > best
        return ("item" if records == 6 and weight > best and test(weight) else None), (max(best, weight), records)

    return rule


def test_a_test_of_a_type_on_a_rare_branch_gives_the_true_value():
    nine = Instance(Partition([["item"]]), [{"item": weight} for weight in range(1, 10)])
    rule = sixth_record(lambda weight: isinstance(weight, Rational))
    assert evaluate(nine, "secretary", algorithm=rule).alg == Rational(4541, 36288)


def test_a_rule_that_tells_stand_ins_apart_unnoticed_takes_the_general_walk(monkeypatch):
    monkeypatch.setattr(one_cell, "_LEAST_AGENTS", 1)
    instance, rule = one_agent_each(uniform(2, 4), [1, 7, 8, 3]), judged_by(lambda a, e, w, r: type(e) is str)
    value, plain = (evaluate(instance, "secretary", algorithm=rule, engine=own) for own in ("stepwise", "literal"))
    assert value.alg == plain.alg > 0
    with pytest.raises(verify.AlgorithmError, match="`type` or `is`"):
        evaluate_all_weights(uniform(2, 12), algorithm=rule)


def test_only_instances_that_look_alike_in_every_order_go_by_rank():
    pair = uniform(2, 3)
    assert one_cell.room_in(Instance(pair, [{"e0": 1}, {"e1": 2}, {"e2": 3}])) == 2
    for bids in ([{"e1": 1}], [{"e0": 2}], [{"e1": 2, "e2": 3}], [{}]):
        assert one_cell.room_in(Instance(pair, [{"e0": 1}, *bids, {"e2": 5}])) is None
    assert one_cell.room_in(one_agent_each(DOUBLED, [1, 2, 3, 4])) is None


def test_a_refusal_says_why_the_rule_is_not_valued_by_rank():
    with pytest.raises(verify.TooLarge, match="this one reads a name"):
        evaluate_all_weights(uniform(2, 30), algorithm=judged_by(lambda a, e, w, r: e == "e3"))


@pytest.mark.parametrize("matroid", [DOUBLED, uniform(2, 100)])
@pytest.mark.parametrize(
    "use",
    [
        *(lambda w: 2 * w, lambda w: S.Half * w, lambda w: sum([w]), lambda w: -w, float, lambda w: w > 1),
        *(lambda w: w.p, lambda w: isinstance(w, Rational), lambda w: isinstance(w, numbers.Rational)),
    ],
)
def test_arithmetic_is_a_clear_error(matroid, use):
    with pytest.raises(verify.AlgorithmError, match="can only be compared"):
        evaluate_all_weights(matroid, algorithm=judged_by(lambda a, e, w, r: use(w)))


@pytest.mark.parametrize("matroid", [DOUBLED, uniform(2, 100)])
def test_an_error_that_the_rule_catches_still_stands(matroid):
    with pytest.raises(verify.AlgorithmError, match="can only be compared"):
        evaluate_all_weights(matroid, algorithm=judged_by(forgiving))


def test_a_rule_may_start_from_sympys_zero():
    rule = judged_by(lambda a, e, w, r: S.Zero < w and Rational(-1, 2) != w and w < oo and w > r)
    assert evaluate_all_weights(uniform(1, 12), algorithm=rule).score == harmonic(11) / 12


def test_a_weight_lies_between_zero_and_infinity():
    weight = Ordinal(ranking := ByPlace(), 0)
    assert all(low < weight and weight != low for low in (0, -1, S.Zero, Rational(-1, 2), -oo, float("-inf"), 0.0))
    assert all(weight < high and high >= weight for high in (oo, float("inf")))
    assert weight and weight == Ordinal(ranking, 0) and weight not in (None, "a", Ordinal(ranking, 1))


def test_an_optimums_weight_cannot_be_compared():
    def peeking(arrivals, chance):
        for agent, weights in arrivals:
            yield agent if arrivals.optimum({agent: weights}).weight > weights[agent] else None

    with pytest.raises(verify.AlgorithmError, match="sum of weights"):
        evaluate_all_weights(DOUBLED, algorithm=peeking)


@pytest.mark.parametrize("matroid", [DOUBLED, uniform(2, 12)])
def test_an_algorithm_that_is_not_a_function_of_the_ranking_is_refused(matroid):
    calls = []
    for test in (
        lambda a, e, w, r: random.random() < 0.5,
        lambda a, e, w, r: calls.append(0) or len(calls) % 3 == 0,
        lambda a, e, w, r: isinstance(w, Rational),
    ):
        with pytest.raises(verify.AlgorithmError):
            evaluate_all_weights(matroid, algorithm=judged_by(test))


def test_a_certifier_is_audited_and_a_sampler_is_refused():
    class Lax(verify.Certifier):
        def blocks(self, earlier, later):
            return earlier.element == later.element

    with pytest.raises(InputError, match="the certifier fails"):
        evaluate_all_weights(DOUBLED, sampler=verify.sampler_for(Lax(DOUBLED, 1)))
    edited = verify.sampler_for(verify.certifier_for(DOUBLED))
    edited.proposals = lambda profile: {}
    with pytest.raises(InputError, match="only a certifier"):
        evaluate_all_weights(DOUBLED, sampler=edited)


def test_the_command(tmp_path):
    save(Instance(DOUBLED), path := tmp_path / "graph.json")
    worst = tmp_path / "worst.json"
    found = call("value", path, "--model", "secretary", "--all-weights", "--out", worst, "--json").json
    assert (found["lower"], found["upper"], found["score"]) == ("53/192",) * 3
    assert (found["guarantee"], found["holds"], found["instance"]) == ("1/4", True, load(worst).to_data())
    assert "worst ranking" in call("value", path, "--all-weights", "--sampler", "least").out
    for flags in (["--model", "iid"], ["--order", "worst"], ["--objective", "optimal"], ["--engine", "quick"]):
        assert call("value", path, "--all-weights", *flags).status == 2
    assert call("value", "triangle", "--out", worst).status == 2
    assert evaluate_all_weights(uniform(0, 2)).score is None


@pytest.mark.parametrize(
    ("function", "old", "new", "claim"),
    [
        (algorithm_3.Algorithm3.served, "not blocked & proposal.needs", "True", "theorem-4/all-weights"),
        pytest.param(
            directed.RootedForest.__init__,
            "(system, 2)",
            "(system, 1)",
            "theorem-4/all-weights-graphic",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_planted_fault_turns_the_claim_red(function, old, new, claim, monkeypatch):
    plant(monkeypatch, function, old, new)
    assert not check([claim]).ok
