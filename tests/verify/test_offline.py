import random
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

import instances
from instances import Agent, Hypergraph, Instance
from instances.bits import members
from instances.distribution import Distribution
from tests.benchmarks.workloads import auction
from tests.markets import fractional_markets
from tests.plain_lp import lexicographic_maximum
from tests.support import CATS, call, hard_cases, met, needs_cats, plain_optimum, subsets
from verify import optimum, strategies
from verify.counterexamples.systems import MATROID_KINDS
from verify.exact.simplex import Simplex
from verify.offline import branching, profile_optimum
from verify.offline.decomposition import decompose
from verify.offline.optimum import by_shared_table, expected_optimum

COLUMNS = st.lists(st.tuples(st.sets(st.integers(0, 4), min_size=1, max_size=3), st.integers(1, 4)), max_size=9)
# Every pair of five rows, at nearly equal costs: odd cycles make the optimum fractional.
CYCLES = st.permutations([({a, b}, 3 + (a + b) % 2) for a, b in combinations(range(5), 2)]).map(lambda own: own[:9])
LIMITS = st.lists(st.integers(0, 2), min_size=5, max_size=5)


@hard_cases(fractional=2, ties=5, degenerate=2)
@given(st.tuples(COLUMNS, LIMITS) | st.tuples(CYCLES, st.just([1] * 5)), st.randoms(use_true_random=False))
def test_the_simplex_equals_its_twin_from_any_warm_start(drawn, rng):
    columns, limits = drawn
    program, order = Simplex(), rng.sample(range(len(columns)), len(columns))
    for limit in limits:
        program.add_row(limit)
    solution = program.solve()
    for rank in order:
        program.add_column(sorted(columns[rank][0]), columns[rank][1], rank)
        solution = program.solve()
    found = {order[j]: Fraction(value, solution.denominator) for j, value in solution.values.items()}
    expected = lexicographic_maximum([rows for rows, _ in columns], [cost for _, cost in columns], limits)
    assert found == {j: value for j, value in enumerate(expected) if value}
    met(fractional=any(value % 1 for value in expected), degenerate=0 in limits)
    met(ties=len({cost for _, cost in columns}) < len(columns))


@pytest.mark.parametrize("kind", MATROID_KINDS)
@hard_cases(several_sets=3, violated=1)
@given(data=st.data())
def test_a_point_is_decomposed_exactly_when_no_rank_constraint_is_violated(kind, data):
    matroid = data.draw(strategies.systems(kind))
    point = {e: value for e in range(len(matroid.elements)) if (value := data.draw(st.integers(0, 6)))}

    def violated(mask):
        return sum(point.get(e, 0) for e in members(mask)) > 6 * matroid.capacity(mask)

    answer = decompose(matroid, point, 6)
    met(several_sets=isinstance(answer, Distribution) and len(answer) > 1, violated=isinstance(answer, list))
    assert isinstance(answer, Distribution) != any(violated(matroid.mask_of(s)) for s in subsets(matroid.elements))
    if isinstance(answer, Distribution):
        assert all(matroid.allows[chosen] for chosen in answer)
        for e in range(len(matroid.elements)):
            assert sum(p for chosen, p in answer.items() if chosen >> e & 1) == Rational(point.get(e, 0), 6)
    else:
        assert all(map(violated, answer))


@pytest.mark.parametrize("kind", strategies.KINDS)
@hard_cases(positive=5, random_weights=1)
@given(data=st.data())
def test_the_optimum_equals_brute_force(kind, data):
    instance = data.draw(strategies.instances(kind, data.draw(st.sampled_from(["prophet", "secretary", "iid"]))))
    found, expected = optimum(instance), plain_optimum(instance)
    assert (found.opt, found.upper, found.proved) == (expected, expected, True)
    assert expected_optimum(instance) == by_shared_table(instance, 10**9) == expected
    assert found.lp is None or found.lp >= expected
    met(positive=expected > 0, random_weights=not instance.is_fixed)


@pytest.mark.parametrize("kind", ["hypergraph", "matchoid"])
@hard_cases(gap=3)
@given(data=st.data())
def test_the_optimum_equals_brute_force_where_the_program_is_fractional(kind, data):
    instance = data.draw(fractional_markets(kind, 3))
    found = optimum(instance)
    assert (found.opt, found.proved) == (plain_optimum(instance), True)
    met(gap=found.lp is not None and found.lp > found.opt)


def near_ties(seed, base, step):
    rng, system = random.Random(seed), auction(1, 1, seed=seed).system
    bids = [{e: base + step * rng.randint(1, 9) for e in rng.sample(system.elements, 2)} for _ in range(6)]
    return Instance(system, bids)


@pytest.mark.parametrize(("base", "step"), [(10**17, 1), (0, Rational(1, 10**9)), (1, Rational(1, 10**30))], ids=str)
@pytest.mark.parametrize("floats_from", [0, 10**9], ids=["float prices", "exact prices"])
def test_weights_that_floats_cannot_tell_apart(base, step, floats_from, monkeypatch):
    monkeypatch.setattr(branching, "_FLOAT_FROM", floats_from)
    for seed in range(8):
        instance = near_ties(seed, base, step)
        found = optimum(instance)
        assert (found.opt, found.proved) == (plain_optimum(instance), True)
        assert instance.system.is_independent(found.assignment.values())
        assert sum(instance.distributions[a].outcomes[0][e] for a, e in found.assignment.items()) == found.opt


@pytest.mark.parametrize("candidate", [lambda bids: [], list], ids=["nothing", "infeasible"])
def test_a_wrong_candidate_from_cbc_is_improved(candidate, monkeypatch):
    monkeypatch.setattr(profile_optimum, "_cbc_candidate", lambda polytope, bids, deadline: candidate(bids))
    assert optimum(instances.load("triangle")).assignment == {"carol": "ca"}


def test_out_of_time_gives_exact_bounds_and_no_proof():
    found = call("opt", "triangle", "--seconds", 0, "--json").json
    assert found["proved"] is False
    assert Rational(found["lower"]) <= 5 < Rational(found["upper"])


def test_many_equal_agents_cost_nothing():
    agents = [Agent(distribution=[("1/2", {"e": 1}), ("1/2", {})], count=200)]
    assert optimum(Instance(Hypergraph({"e": [1]}), agents)).opt == 1 - Rational(1, 2**200)


@needs_cats
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mechlib_easy0000", "4514.844"),
        ("mechlib_fasterccg", "30"),
        ("mechlib_wurman2004example", "28"),
        ("mechlib_0000", "1787.8971"),
        pytest.param("mechlib_hard0000", "8418.8562", marks=pytest.mark.slow),
        ("mateimicu_matching_40", "129.68875"),
    ],
)
def test_public_auctions(name, value):
    found = call("opt", CATS / f"{name}.txt", "--json").json
    assert (Rational(found["opt"]), found["proved"]) == (Rational(value), True)
