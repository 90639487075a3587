from math import comb, factorial

import pytest
from sympy import Rational, harmonic, subfactorial

import instances
from instances import Agent, Hypergraph, Instance, Partition, Uniform
from tests import literature
from verify import evaluate


def one_on_each(rank, n):
    return Instance(Uniform([f"e{i}" for i in range(n)], rank), [{f"e{i}": n - i} for i in range(n)])


def best_is_taken(n, watched):
    return Rational(watched, n) * (harmonic(n - 1) - harmonic(watched - 1)) if watched else Rational(1, n)


def coins(edges, chance):
    agents = [Agent(distribution=[(chance, {edge: 1}), (1 - chance, {})], name=edge) for edge in edges]
    return Instance(Hypergraph({edge: list(edge) for edge in edges}), agents)


@pytest.mark.parametrize("n", [3, 6])
def test_ranking_on_the_triangular_graph_has_feiges_value(n):
    items = [f"v{i}" for i in range(n)]
    instance = Instance(Partition([[item] for item in items]), [dict.fromkeys(items[i:], 1) for i in range(n)])
    value = evaluate(instance, "prophet", algorithm=literature.ranking, order="listed")
    assert value.alg == (factorial(n + 1) - subfactorial(n + 1) - subfactorial(n)) / factorial(n)


@pytest.mark.parametrize(("k", "n", "watched"), [(2, 9, 3), (3, 8, 3)])
def test_the_virtual_algorithm_takes_each_of_the_best_k_as_the_classic_one_takes_the_best(k, n, watched):
    value = evaluate(
        one_on_each(k, n), "secretary", algorithm=literature.virtual_secretary(k, watched), objective="each"
    )
    assert [value.score, *(value.served[f"agent{i + 1}"] for i in range(k))] == [best_is_taken(n, watched)] * (k + 1)


def test_kesselheims_algorithm_is_algorithm_3_at_one_threshold():
    rule = literature.optimum_so_far(2)
    assert evaluate(one_on_each(1, 6), "secretary", algorithm=rule, objective="optimal").score == Rational(77, 180)
    bids = [{"a": 9, "b": 7}, {"a": 8, "c": 2}, {"b": 6, "c": 5}, {"a": 4}, {"b": 3, "c": 1}, {"a": 4, "c": 5}]
    market = Instance(Partition([["a"], ["b"], ["c"]]), bids)
    assert evaluate(market, "secretary", algorithm=rule).alg == evaluate(market, "secretary").by_threshold[2]


def test_kleinberg_and_weinbergs_thresholds():
    prophet = instances.load("prophet")
    ours, classic = (
        evaluate(prophet, "prophet", algorithm=a) for a in (literature.balanced_thresholds, "half-expected-max")
    )
    assert ours.alg == classic.alg
    # By hand: a first element costs at most 3/4. In the worst order x and then y, if it bids, fill both places.
    agents = [{"x": 1}, *(Agent(distribution=[("1/2", {e: w}), ("1/2", {})]) for e, w in (("y", 2), ("z", 4)))]
    value = evaluate(Instance(Uniform(list("xyz"), 2), agents), "prophet", algorithm=literature.balanced_thresholds)
    assert (value.opt, value.alg) == (Rational(15, 4), 3)


def test_korula_and_pals_prices_on_one_item():
    n = 5
    instance = Instance(Partition([["item"]]), [{"item": n - i} for i in range(n)])
    value = evaluate(instance, "secretary", algorithm=literature.sample_and_price, objective="optimal")
    assert value.score == sum(comb(n, watched) * best_is_taken(n, watched) for watched in range(n)) / 2**n
    # Against an adversary the best agent wins only if it is unobserved, and the second is observed.
    assert evaluate(
        instance, "order-oblivious", algorithm=literature.sample_and_price, objective="each"
    ).score == Rational(1, 4)


def test_the_contention_resolution_scheme_serves_every_edge_with_a_third_in_every_order():
    value = evaluate(
        coins(["ab", "bc", "cd", "da"], Rational(1, 2)),
        "prophet",
        algorithm=literature.even_chances,
        objective="selectable",
    )
    assert value.score == Rational(1, 3)
    assert set(value.served.values()) == {Rational(1, 6)}
