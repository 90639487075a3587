"""The shortcuts that structure allows, against the general code and against formulas."""

import random
from fractions import Fraction
from itertools import pairwise, permutations, product
from math import comb, prod

import pytest
from sympy import Rational

import instances
from instances import Agent, Hypergraph, Instance, Partition, Uniform
from instances.distribution import Distribution
from instances.systems.base import Matroid
from tests.benchmarks import structure
from tests.markets import market
from tests.support import CASES, CATS, call, hard_cases, needs_cats, plain_best, plain_optimum
from tests.verify.test_residual import ROUNDS, random_system
from verify import best_online, evaluate, optimum
from verify.axes import Order
from verify.certificates.choice import standard_sampler
from verify.counterexamples.systems import KINDS, MATROID_KINDS
from verify.engines import merged_iid
from verify.engines.proposals import ProposalTable
from verify.offline import profile_optimum
from verify.offline.components import components, tally
from verify.offline.levels import by_levels
from verify.offline.multisets import likely_multisets, multiset_count
from verify.offline.optimum import expected_optimum
from verify.offline.polytope import Polytope
from verify.offline.tables import by_shared_table
from verify.policies.arithmetic import Exact
from verify.policies.induction import Induction, chosen_order

AMPLE = 10**12
AMOUNTS = [1, 2, 2, 3, Rational(7, 3), 10**17, 10**17 + 1]


def crowds(rng, system, bids):
    """Four agents or fewer, some of them alike, whose weight functions come from `bids`."""
    shape = rng.choice([[1, 1, 1], [2, 1], [2, 2], [3], [4], [1, 1, 1, 1]])
    outcomes = [[bids() if rng.random() < 0.9 else {} for _ in range(rng.choice([1, 2, 2, 3]))] for _ in shape]
    agents = [Agent(distribution=structure.lottery(rng, own), count=n) for own, n in zip(outcomes, shape, strict=True)]
    return Instance(system, agents)


def single_minded(rng, system):
    return crowds(rng, system, lambda: {rng.choice(system.elements): rng.choice(AMOUNTS)})


def indifferent(rng, system):
    return crowds(rng, system, lambda: dict.fromkeys(system.elements, rng.choice(AMOUNTS)))


def choosy(rng, system):
    return crowds(rng, system, lambda: {e: rng.choice(AMOUNTS) for e in rng.sample(system.elements, 2)})


def has_twins(instance):
    return any(count > 1 and len(own) > 1 for own, count in tally(instance).items())


@pytest.mark.parametrize("kind", KINDS)
def test_levels_equal_brute_force_wherever_they_apply(kind):
    rng, matroids = random.Random(kind), kind in MATROID_KINDS
    with hard_cases(several_seats=3 * matroids, alike=matroids, declined=1) as met:
        for agents in [single_minded] * 8 * ROUNDS + [indifferent, choosy, choosy] * 2 * ROUNDS:
            instance = agents(rng, random_system(rng, kind, 3 if agents is indifferent else 4))
            found = by_levels(instance, AMPLE)
            assert found is not None or agents is choosy or not isinstance(instance.system, Matroid)
            assert found is None or found == plain_optimum(instance)
            several = found is not None and instance.system.capacity(instance.system.everything) > 1
            met(several_seats=several, alike=several and has_twins(instance), declined=found is None)


def test_levels_on_a_uniform_matroid_where_each_crowd_has_its_element():
    rng = random.Random(0)
    with hard_cases(contested=5) as met:
        for _ in range(25 * ROUNDS):
            system = Uniform(range(rng.choice([3, 4])), rng.randrange(5))
            lotteries = [
                structure.lottery(rng, [{e: rng.choice([0, *AMOUNTS])} for _ in "12"]) for e in system.elements
            ]
            instance = Instance(system, [Agent(distribution=own, count=rng.choice([1, 1, 2])) for own in lotteries])
            assert by_levels(instance, AMPLE) == by_shared_table(instance, AMPLE)
            met(contested=1 < system.rank < len(system.elements))


def test_a_shortcut_that_runs_out_of_time_gives_no_number():
    instance = structure.single_minded(random.Random(0), Uniform(list("abc"), 2), "aabbcc")
    assert by_levels(instance, 0) is by_shared_table(instance, 0) is None


def test_multisets_equal_the_listed_profiles():
    rng = random.Random(0)
    with hard_cases(at_once=10, capped=10) as met:
        for _ in range(100 * ROUNDS):
            caps = {outcome: rng.choice([0, 1, 1, 1, 2]) for outcome in range(4)}
            kinds = [
                Distribution((o, rng.randint(1, 3)) for o in rng.sample(range(4), rng.randint(1, 3))) for _ in "ab"
            ]
            draws = [kinds[0]] * rng.randint(1, 4) + [kinds[1]] * rng.randint(0, 2)
            plain = []
            for profile in product(*draws):
                kept = tuple(o for o in range(4) for _ in range(min(caps[o], profile.count(o))))
                plain.append((kept, prod(draw[o] for draw, o in zip(draws, profile, strict=True))))
            assert likely_multisets(draws, caps) == Distribution.of(plain)
            assert len(dict(plain)) <= multiset_count(draws, caps)
            once = 1 < len(kinds[0]) <= draws.count(kinds[0]) and all(caps[o] < 2 for o in kinds[0])
            met(at_once=once, capped=any(len(kept) < len(draws) for kept, _ in plain))


def shaken(rng, instance):
    """Four of its agents, drawn with repetition. Some become long shots, and some never bid."""
    agents = []
    for own in rng.choices(list(instance.distributions.values()), k=4):
        odds = rng.choice([1, 1, 3, 4])
        bids = [(own[weights] / odds, {e: odds * w for e, w in weights.items()}) for weights in own]
        agents.append(Agent(distribution=[(1 - Rational(1, odds), {}), *bids]) if rng.random() < 0.9 else {})
    return Instance(instance.system, agents)


def test_sums_over_components_equal_the_whole():
    with hard_cases(split=20, below_the_prophet=10, both=5) as met:
        for kind, seed in product(KINDS, range(5 * ROUNDS)):
            instance = shaken(random.Random(seed), market(kind, 2, seed, doubled=True))
            found = optimum(instance)
            assert found.opt == expected_optimum(instance) == plain_optimum(instance)
            assert best_online(instance).best == plain_best(instance, instance.agents)
            assert best_online(instance, "random").best == plain_best(instance)
            worst = best_online(instance, "worst")
            assert (worst.worst_order, worst.opt) == (chosen_order(instance, Order.WORST), found.opt)
            assert worst.best == plain_best(instance, worst.worst_order)
            split, below = len(components(instance)) > 1, worst.best < found.opt
            met(split=split, below_the_prophet=below, both=split and below)


@pytest.mark.parametrize("kind", MATROID_KINDS)
def test_matroid_intersection_equals_branch_and_bound(kind, monkeypatch):
    rng = random.Random(kind)
    with hard_cases(contested=3) as met:
        for _ in range(10 * ROUNDS):
            system, most = random_system(rng, kind, 6), rng.choice([1, 3])
            amounts = AMOUNTS[: rng.choice([1, 2, 4])]
            bids = [{e: rng.choice(amounts) for e in rng.sample(system.elements, most)} for _ in range(5)]
            profile = [own.outcomes[0] for own in Instance(system, bids).distributions.values()]
            found = []
            for threshold in (0, AMPLE):
                monkeypatch.setattr(profile_optimum, "_INTERSECTION_FROM", threshold)
                found.append(profile_optimum.bound_optimum(Polytope(system), profile, 1, 60, always_cbc=False)[1:])
            assert found[0] == found[1]
            met(contested=0 < found[0][0] < sum(max(own.values()) for own in bids))


def test_a_matching_in_which_every_bid_ties():
    assert optimum(structure.staircase(60)).opt == 60


def test_one_item_and_a_die_of_many_sides():
    expected = sum(1 - Rational(face, 2000) ** 5 for face in range(2000))
    for system in (Partition([["x"]]), Hypergraph({"x": ["x"]})):
        found = optimum(structure.die(2000, 5, system))
        assert (found.opt, found.lp, found.proved) == (expected, expected, True)


def test_algorithm_1_on_a_die_of_many_sides():
    found = evaluate(structure.die(2000, 5), "iid")
    assert found.alg == (1 - Rational(4, 5) ** 5) * found.opt


def test_algorithm_1_for_one_winner_equals_that_on_every_profile(monkeypatch):
    rng, examples = random.Random(0), []
    with hard_cases(tied_on_different_elements=5, loop=2) as met:
        for kind in KINDS * 12 * ROUNDS:
            system = random_system(rng, kind, 3)
            if system.capacity(system.everything) <= 1:
                sizes = range(len(system.elements) + 1)
                bids = [{e: rng.randint(1, 2) for e in rng.sample(system.elements, rng.choice(sizes))} for _ in "abcd"]
                examples.append(Instance(system, [Agent(distribution=structure.lottery(rng, bids), count=3)]))
                tied = len({e for own in bids for e in own if own[e] == 2}) > 1
                met(tied_on_different_elements=tied, loop=not all(system.is_independent([e]) for e in system.elements))

    def steps():
        tables = (ProposalTable(instance, standard_sampler(instance.system)) for instance in examples)
        return [merged_iid.expected_weight(table, True) for table in tables]

    quick = steps()
    monkeypatch.setattr(merged_iid, "_has_one_winner", lambda table: False)
    assert quick == steps()


def test_ten_thousand_agents_for_one_item():
    assert optimum(structure.die(10, 10_000)).opt == sum(1 - Rational(face, 10) ** 10_000 for face in range(10))


def test_ten_seats_for_sixty_agents():
    tail = [Fraction(face, 10) for face in range(1, 11)]
    prophet = sum(min(n, 10) * comb(60, n) * p**n * (1 - p) ** (60 - n) for p in tail for n in range(61))
    by_seats = [Fraction(0)] * 11
    for _ in range(60):
        by_seats[1:] = [sum(max(keep, v + sell) for v in range(1, 11)) / 10 for sell, keep in pairwise(by_seats)]
    found = best_online(structure.own_seats(60, 10))
    assert (found.best, found.opt) == (Rational(by_seats[10]), Rational(prophet))


def test_ten_of_forty():
    instance = instances.load(CASES / "ten-of-forty.json")
    found = call("best", CASES / "ten-of-forty.json", "--json").json
    assert (
        Rational(found["best"])
        == Rational(found["opt"])
        == Induction(instance).solve(Exact(instance.weight_denominator)).value
    )


@pytest.mark.parametrize("order", ["listed", "random", "worst"])
def test_thirty_triangles(order):
    instance = structure.triangles(random.Random(0), 30)
    lotteries = [Agent(distribution=[(own[w], w) for w in own]) for own in instance.distributions.values()]
    parts = [Instance(instance.system, lotteries[start::30]) for start in range(30)]

    def plain(part):
        orders = {"listed": [part.agents], "random": [None], "worst": permutations(part.agents)}[order]
        return min(plain_best(part, own) for own in orders)

    found = best_online(instance, order)
    assert (found.best, found.opt) == (sum(map(plain, parts)), sum(map(plain_optimum, parts)))


@pytest.mark.parametrize("model", ["single-sample", "secretary"])
def test_algorithms_2_and_3_on_thirty_triangles(model):
    instance = structure.triangles(random.Random(0), 30, 1)
    bids = [own.outcomes[0] for own in instance.distributions.values()]
    alone = (evaluate(Instance(instance.system, bids[start::30]), model, engine="literal") for start in range(30))
    assert evaluate(instance, model).alg == sum(own.alg for own in alone)


def test_a_large_gammoid():
    arguments = ("value", CASES / "large-gammoid.json", "--model", "single-sample", "--json")
    merged, literal = call(*arguments).json, call(*arguments, "--engine", "literal").json
    assert merged["alg"] == literal["alg"]
    assert Rational(merged["opt"]) == plain_optimum(instances.load(CASES / "large-gammoid.json"))


@needs_cats
def test_a_policy_that_knows_a_public_auction_takes_its_optimum():
    found = call("best", CATS / "mechlib_0000.txt", "--order", "random", "--json").json
    assert (Rational(found["best"]), found["ratio"]) == (Rational("1787.8971"), "1")
