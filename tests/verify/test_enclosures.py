"""Enclosures contain the exact value on finitely many outcomes, also where so few bits are kept that rounding hurts."""

import random
from fractions import Fraction
from itertools import product

import pytest
from sympy import E, Rational, S, exp

import instances
from instances import Agent, Instance, Partition, Uniform
from instances.distribution import Distribution
from instances.laws.intervals import Interval
from tests.markets import market
from tests.support import call, hard_cases, plain_best
from tests.verify.test_residual import ROUNDS
from verify import best_online, evaluate, optimum, resources
from verify.axes import Numbers, Order
from verify.certificates.choice import standard_sampler
from verify.counterexamples.systems import KINDS
from verify.engines import merged_iid
from verify.engines.proposals import ProposalTable
from verify.exact import markov
from verify.exact.enclosure import Enclosure, ratio_of, reported, total_of
from verify.offline import level_integrals, profiles
from verify.offline.crowds import crowds_of
from verify.offline.levels import levels_for
from verify.offline.multisets import likely_multisets
from verify.offline.optimum import enclosed_optimum, expected_optimum
from verify.offline.polytope import Polytope
from verify.offline.rounded_multisets import rounded_multisets
from verify.policies.arithmetic import Exact, Rounded
from verify.policies.induction import Induction

ORDERS = (Order.LISTED, Order.RANDOM, Order.WORST, Order.BEST)
ITEM = Partition([["x"]])


def crowd(instance, count):
    own = instance.distributions[instance.agents[0]]
    return Instance(instance.system, [Agent(distribution=[(own[w], w) for w in own], count=count)])


@pytest.fixture
def coarse(monkeypatch):
    """Stop after one pass with a few bits."""
    rng = random.Random(0)
    for module in (merged_iid, profiles, level_integrals):
        monkeypatch.setattr(module, "refined", lambda enclose, digits, bits: enclose(rng.choice([2, 6, 12, 30])))


def test_arithmetic_on_enclosures():
    a, b = Enclosure(S(-1), S(2)), Enclosure(S(3), S(4))
    assert (a * b, a - b, a / b, 2 * a + 1) == ((-4, 8), (-5, -1), (Rational(-1, 3), Rational(2, 3)), (-1, 5))
    with pytest.raises(ZeroDivisionError):
        b / a
    third = Enclosure.of(Rational(1, 3)).rounded(10)
    assert third.contains(Rational(1, 3)) and third.has_digits(2) and not third.has_digits(4)
    assert Enclosure.of(exp(Rational(1, 10**60)) - 1).has_digits(30)
    assert total_of([E, S.One]) == E + 1 and total_of([E, third]).meets(Enclosure.of(E + Rational(1, 3)))
    assert ratio_of(b, S.Zero) is ratio_of(S.One, Enclosure.of(0)) is None
    assert reported({"best": b, "opt": E}) == {"best": None, "opt": E, "enclosures": {"best": b}}


def test_a_rounded_induction_encloses_the_exact_one_in_every_order():
    rng = random.Random(0)
    with hard_cases(rounded=20) as met:
        for kind, seed in product(KINDS, range(2 * ROUNDS)):
            instance = market(kind, rng.choice([1, 2, 2]), seed)
            for order in ORDERS:
                induction = Induction(instance, order)
                exact = induction.solve(Exact(induction.scale)).value
                bounds = induction.solve(Rounded(induction.scale, rng.choice([0, 1, 20]), 0)).value
                assert bounds.contains(exact)
                met(rounded=bounds.low < exact)


def test_equal_seats_are_one_choice():
    rng = random.Random(0)
    with hard_cases(twins=10, apart=3) as met:
        for _ in range(30 * ROUNDS):
            system = rng.choice(
                [
                    Uniform(list("abcd"), rng.randint(0, 3)),
                    Partition([["a"], ["b"], ["c", "d"]]),
                    instances.Laminar([(["a", "b"], 1), (["d"], rng.randint(0, 1)), (list("abcd"), 2)]),
                    instances.Hypergraph({"a": [0, 1], "b": [0, 2], "c": [0, 3], "d": [3, 4]}),
                ]
            )
            classes = rng.choice([["abcd"], ["ab", "cd"], ["abc", "d"], ["ac", "b", "d"]])

            def bids(classes=classes):
                return {e: weight for own in classes for weight in [rng.randint(0, 4)] for e in own}

            instance = Instance(system, [Agent(distribution=[("1/3", bids()), ("2/3", bids())]) for _ in range(3)])
            assert best_online(instance, opt=False).best == plain_best(instance, instance.agents)
            assert best_online(instance, "random", opt=False).best == plain_best(instance)
            met(twins=Induction(instance).twins, apart=not Induction(instance).twins)


def test_rounded_profiles_lie_just_below_the_exact_ones():
    rng = random.Random(0)
    with hard_cases(dropped=5, several=5) as met:
        for _ in range(40 * ROUNDS):
            caps = {outcome: rng.randint(0, 3) for outcome in range(3)}
            laws = [
                Distribution((o, rng.choice([0, 1, 2, 50]) + (o == 0)) for o in caps) for _ in range(rng.randint(1, 2))
            ]
            draws, bits = {law: rng.choice([1, 2, 7, 60]) for law in laws}, rng.choice([3, 10, 40])
            exact, rounded = likely_multisets(draws, caps), rounded_multisets(draws, caps, bits, "")
            assert rounded.keys() <= exact.keys()
            assert all(0 <= chance * 2**bits - rounded.get(own, 0) <= 8 for own, chance in exact.items())
            met(dropped=len(rounded) < len(exact), several=len(draws) > 1)


def test_an_enclosed_optimum_contains_the_exact_one(coarse):
    with hard_cases(levels=3, lost=5) as met:
        for kind, seed in product(KINDS, range(2 * ROUNDS)):
            instance = crowd(market(kind, 1, seed), 9)
            exact, (crowds, scale) = expected_optimum(instance), crowds_of(instance)
            bounds = profiles.Profiles(instance).enclosed(Polytope(instance.system), 10, 0)
            assert bounds.contains(exact)
            if (levels := levels_for(instance, crowds)) and exact:
                assert level_integrals.enclose_by_levels(levels, 0).contains(exact * scale)
            met(levels=levels, lost=bounds.low < exact)


def test_an_enclosed_algorithm_1_contains_the_exact_one(coarse):
    with hard_cases(one_winner=2, several=10) as met:
        for kind, seed in product(KINDS, range(2 * ROUNDS)):
            instance = crowd(market(kind, 1, seed), 3 + 9 * (seed % 2))
            table = ProposalTable(instance, standard_sampler(instance.system))
            assert merged_iid.enclosed_weight(table, 0).contains(merged_iid.expected_weight(table, False).weight)
            met(one_winner=merged_iid._has_one_winner(table), several=not merged_iid._has_one_winner(table))


@pytest.mark.parametrize("method", ["_by_steps", "_by_squares"])
def test_a_chain_with_lost_mass_is_enclosed(method, monkeypatch):
    rng, chosen = random.Random(0), getattr(markov, method)
    for name in ("_by_steps", "_by_squares"):
        monkeypatch.setattr(markov, name, chosen)
    for _ in range(40 * ROUNDS):
        size, steps, bits = rng.randint(1, 4), rng.randint(1, 20), rng.choice([3, 30])
        odds = [{j: rng.randint(1, 5) for j in range(i, size)} for i in range(size)]
        chances = [{j: Fraction(n, sum(row.values())) for j, n in row.items()} for row in odds]
        rewards, later = [Fraction(rng.randint(0, 9), 7) for _ in odds], [0] * size
        for _ in range(steps):
            later = [r + sum(p * later[j] for j, p in row.items()) for r, row in zip(rewards, chances, strict=True)]
        rows = [{j: int(p * 2**bits) for j, p in row.items()} for row in chances]
        found = markov.expected_reward(rows, [Interval.of(*r.as_integer_ratio(), bits) for r in rewards], steps, "", "")
        assert found.low <= later[0] * 2**bits <= found.high and (bits < 30 or found.high - found.low < 10**4)


def test_digits_give_bounds_that_hold_a_long_shot_to_its_relative_width():
    rare = Agent(distribution=[("1e-40", {"x": "1e-30"}), (1 - Rational(1, 10**40), {})], count=5)
    instance = Instance(ITEM, [rare, Agent(distribution=[("1/3", {"x": "1e-70"}), ("2/3", {})])])
    exact, found = best_online(instance, "random"), best_online(instance, "random", digits=20)
    for name in ("best", "opt", "ratio"):
        assert getattr(found, name) is None and found.enclosures[name].has_digits(20)
        assert found.enclosures[name].contains(getattr(exact, name))


def test_nothing_to_win_is_exactly_0():
    loops = Instance(Uniform(["x"], 0), [Agent(distribution=[("1/3", {"x": 1}), ("2/3", {})], count=300)])
    found = best_online(loops, digits=5)
    assert (found.best, found.opt, found.ratio, found.enclosures) == (0, 0, None, None)
    assert enclosed_optimum(loops, Numbers(digits=5)) == 0


@pytest.mark.slow
def test_bounds_come_in_place_of_a_refusal():
    bidders = Agent(distribution=[("1e-1800", {"x": 2}), (1 - Rational(1, 10**1800), {"x": 1})], count=3000)
    instance = Instance(ITEM, [bidders])
    with resources(time_limit=60):
        best, offline, value = best_online(instance), optimum(instance), evaluate(instance, "iid")
    assert best.best is offline.opt is value.alg is None and not offline.proved
    assert best.enclosures["ratio"].has_digits(9) and (offline.lower, offline.upper) == offline.enclosures["opt"]
    assert value.enclosures["alg"].contains(1 - Rational(2999, 3000) ** 3000) and value.holds


def test_the_command_prints_shared_digits_and_saves_both_bounds():
    arguments = ("best", "hard-random-201", "--order", "random", "--digits", 6)
    assert "ratio   0.7330966" in call(*arguments).out
    found = call(*arguments, "--json").json
    low, high = (Rational(found["enclosures"]["ratio"][end]) for end in ("low", "high"))
    assert found["ratio"] is None and low <= best_online(instances.load(arguments[1]), "random").ratio <= high


def test_the_mean_of_the_programs_is_labelled_so():
    assert "mean LP relaxation" in str(optimum(instances.load("hard-k4").at("1/10")))
    assert "mean" not in str(optimum(instances.load("triangle")))


def test_a_selectable_score_with_long_fractions_needs_no_column_generation(monkeypatch):
    monkeypatch.delattr("verify.policies.scores.equilibrium")
    agents = [Agent(distribution=[("1/150", {seat: 1}), ("149/150", {})]) for seat in range(300)]
    score = best_online(Instance(Uniform(range(300), 2), agents), objective="selectable").score
    assert abs(score - Rational("0.6161007338")) < Rational(5, 10**11)
