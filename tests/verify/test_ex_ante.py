"""The ex-ante relaxation, against a program that lists every agent, outcome and constraint."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, S
from sympy.abc import t

import verify
from instances import Agent, Explicit, Graphic, Hypergraph, Instance, Matchoid, Parameter, Partition, Uniform
from tests.plain_lp import fraction, maximize
from tests.support import hard_cases, met, plain_optimum, subsets
from verify.offline.ex_ante import bids_lie_in_polytope, ex_ante_value
from verify.offline.linear import Row, maximize_in_floats

TRIANGLE = {"ab": ["a", "b"], "bc": ["b", "c"], "ca": ["c", "a"]}


def bidder(chance, count=1, **weights):
    return Agent(distribution=[(chance, weights), (1 - S(chance), {})], count=count)


def outcomes_of(instance):
    return [pair for own in instance.distributions.values() for pair in own.items()]


def constraints(system):
    if isinstance(system, Hypergraph):
        nodes = {node for edge in system.edges.values() for node in edge}
        return [({e for e, edge in system.edges.items() if node in edge}, 1) for node in nodes]
    matroids = system.matroids if isinstance(system, Matchoid) else [system]
    return [
        (part, max(len(chosen) for chosen in subsets(part) if own.is_independent(chosen)))
        for own in matroids
        for part in subsets(own.elements)
    ]


def plain_ex_ante(instance):
    outcomes, rows = outcomes_of(instance), constraints(instance.system)
    bids = [(number, e, fraction(w)) for number, (weights, _) in enumerate(outcomes) for e, w in weights.items()]
    columns = [[n, *(len(outcomes) + r for r, (part, _) in enumerate(rows) if e in part)] for n, e, _ in bids]
    limits = [fraction(chance) for _, chance in outcomes] + [limit for _, limit in rows]
    amounts = maximize(columns, [w for _, _, w in bids], limits)
    return Rational(sum(amount * w for amount, (_, _, w) in zip(amounts, bids, strict=True)))


@hard_cases(above_the_optimum=5)
@given(st.data(), st.sampled_from([kind for kind in verify.strategies.KINDS if kind != "explicit"]))
def test_it_equals_the_listed_program(data, kind):
    instance = data.draw(verify.strategies.instances(kind, "prophet", agents=4, elements=4, outcomes=3))
    value, optimum = ex_ante_value(instance), plain_optimum(instance)
    assert optimum <= value == plain_ex_ante(instance)
    met(above_the_optimum=value > optimum)


@pytest.mark.parametrize("count", [20, pytest.param(2000, marks=pytest.mark.slow)])
def test_any_other_system_has_the_convex_hull_of_its_sets(count):
    with hard_cases(above_the_optimum=count // 4) as met:
        for draw in map(random.Random, range(count)):
            system = Explicit([draw.sample("abcde", draw.randint(1, 3)) for _ in range(4)])
            weights = [{e: draw.randint(1, 9) for e in draw.choices(system.elements, k=2)} for _ in range(4)]
            instance = Instance(system, [bidder(Rational(draw.randint(1, 4), 5), **own) for own in weights])
            sets, outcomes = list(system.independent_sets()), outcomes_of(instance)
            bids = [(n, e, w) for n, (own, _) in enumerate(outcomes) for e, w in own.items()]
            rows = [Row({len(bids) + s: 1 for s in range(len(sets))}, 1)]
            for n, (_, chance) in enumerate(outcomes):
                rows.append(Row({j: 1 for j, bid in enumerate(bids) if bid[0] == n}, float(chance)))
            for e in system.elements:
                supply = {len(bids) + s: -1 for s, chosen in enumerate(sets) if e in chosen}
                rows.append(Row({j: 1 for j, bid in enumerate(bids) if bid[1] == e} | supply, 0))
            solved = maximize_in_floats([float(w) for _, _, w in bids] + [0] * len(sets), rows)
            value = ex_ante_value(instance)
            assert float(value) == pytest.approx(solved.value)
            met(above_the_optimum=value > plain_optimum(instance))


def test_a_hypergraph_has_its_nodes_constraints_and_a_listed_system_its_hull():
    agents = [{edge: 1} for edge in TRIANGLE]
    assert ex_ante_value(Instance(Hypergraph(TRIANGLE), agents)) == Rational(3, 2)
    assert ex_ante_value(Instance(Explicit([["ab"], ["bc"], ["ca"], ["x", "y"]]), agents)) == 1


@pytest.mark.parametrize(
    ("system", "agents", "inside"),
    [
        (Partition([["x"]]), [bidder("1/4", 4, x=7)], True),
        (Partition([["x"]]), [bidder("1/4", 4, x=7), bidder("1/1000", x=1)], False),
        (Uniform(list("xyz"), 2), [bidder("2/3", 2, x=1)], False),
        (Graphic(TRIANGLE), [bidder("2/3", **{edge: 1}) for edge in TRIANGLE], True),
        (Graphic(TRIANGLE), [bidder("3/4", **{edge: 1}) for edge in TRIANGLE], False),
        (Partition([["x"], ["y"]]), [{"x": 1, "y": 9}, {"y": 1}], True),
        (Partition([["x"]]), [{}], True),
    ],
)
def test_whether_the_bids_lie_in_the_polytope(system, agents, inside):
    assert bids_lie_in_polytope(Instance(system, agents)) is inside


def test_a_family_on_a_matroid_whose_rank_constraint_comes_to_bind():
    agents = [bidder(t, **{edge: weight}) for edge, weight in zip(TRIANGLE, (3, 2, 1), strict=True)]
    found = verify.piecewise(ex_ante_value, Instance(Graphic(TRIANGLE), agents, parameter=Parameter(t, 0, 1)))
    assert [(high, value.expand()) for _, high, value in found.pieces] == [(Rational(2, 3), 6 * t), (1, 3 * t + 2)]
