"""The checker of bounds on the optimum, fed with honest, corrupt and arbitrary proofs."""

import random
from fractions import Fraction
from itertools import product
from math import floor

import pytest

from instances import Hypergraph, Uniform
from tests.support import hard_cases, subsets
from verify.offline.checker import InvalidProof, Prices, is_feasible, upper_bound
from verify.offline.polytope import Row
from verify.offline.relaxation import Bid

TRIANGLE = Hypergraph({"ab": ["a", "b"], "bc": ["b", "c"], "ca": ["c", "a"]})
BIDS = [Bid(0, 0, 3), Bid(1, 1, 4), Bid(2, 2, 5)]
ROWS = [Row(0b101, 1), Row(0b011, 1), Row(0b110, 1)]
FREE = Prices({}, 1)


@pytest.mark.parametrize(
    ("rows", "proof", "message"),
    [
        (ROWS, [], "leaves a branch open"),
        (ROWS, [0, FREE], "leaves a branch open"),
        (ROWS, [FREE, FREE], "goes on"),
        (ROWS, [None], "called infeasible"),
        (ROWS, [0, 1, None, None, FREE], "called infeasible"),
        (ROWS, [0, 0, None, None, None], "bid 0 cannot be branched"),
        (ROWS, [-1, FREE, FREE], "bid -1 cannot be branched"),
        (ROWS, [3, FREE, FREE], "bid 3 cannot be branched"),
        (ROWS, [Prices({0: -1, 1: 5}, 1)], "negative"),
        (ROWS, [Prices({~0: -1}, 1)], "negative"),
        (ROWS, [Prices({}, 0)], "negative"),
        (ROWS, [Prices({}, -1)], "negative"),
        ([*ROWS, Row(0b011, 0)], [FREE], "row 3 cuts off"),
    ],
)
def test_a_corrupt_proof_is_refused(rows, proof, message):
    with pytest.raises(InvalidProof, match=message):
        upper_bound(TRIANGLE, BIDS, rows, proof)


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_a_row_may_reach_its_capacity_and_not_fall_short_by_one(rank):
    seats, proof = Uniform([*"abc"], rank), [Prices({0: 5}, 1)]
    assert upper_bound(seats, BIDS, [Row(0b111, rank)], proof) == 5 * rank
    with pytest.raises(InvalidProof, match="row 0 cuts off"):
        upper_bound(seats, BIDS, [Row(0b111, rank - 1)], proof)


def test_no_prices_give_a_false_bound():
    leaves = [Prices(dict(enumerate(prices)), 1) for prices in product(range(5), repeat=3)]
    assert min(upper_bound(TRIANGLE, BIDS, ROWS, [leaf]) for leaf in leaves) == 6
    assert upper_bound(TRIANGLE, BIDS, ROWS, [2, 1, None, 0, None, FREE, Prices({1: 4}, 1)]) == 5
    assert upper_bound(TRIANGLE, [], ROWS, [FREE]) == 0


def feasible(system, bids):
    return len({bid.agent for bid in bids}) == len(bids) and system.is_independent(
        system.elements[bid.element] for bid in bids
    )


def lagrangian(bids, rows, prices, choices):
    """The most that any of these choices is worth, when it pays for each row's excess and is paid for its room."""

    def room(name, chosen):
        if name < 0:
            return 1 - sum(bids[number].agent == ~name for number in chosen)
        return rows[name].limit - sum(rows[name].elements >> bids[number].element & 1 for number in chosen)

    return max(
        sum(bids[number].weight for number in chosen)
        + Fraction(sum(price * room(name, chosen) for name, price in prices.numerators.items()), prices.denominator)
        for chosen in choices
    )


def arbitrary_proof(rng, system, bids, rows, choices, undecided):
    """A well-formed tree over these choices of bids, and the bound that it gives."""
    if not feasible(system, [bids[number] for number in min(choices, key=len)]):
        return [None], 0
    if not undecided or rng.random() < 0.3:
        prices = Prices({name: rng.randint(0, 4) for name in rng.sample(range(-3, len(rows)), 3)}, rng.randint(1, 3))
        return [prices], floor(lagrangian(bids, rows, prices, choices))
    split = rng.choice(sorted(undecided))
    sides = ([chosen for chosen in choices if (split in chosen) == taken] for taken in (True, False))
    proofs, bounds = zip(
        *(arbitrary_proof(rng, system, bids, rows, s, undecided - {split}) for s in sides), strict=True
    )
    return [split, *proofs[0], *proofs[1]], max(bounds)


def test_any_well_formed_proof_gives_its_lagrangian_bound_and_so_a_true_one():
    system, rows = Uniform([*"abcd"], 2), [Row(0b1111, 2), Row(0b0001, 1), Row(0b0110, 2), Row(0b1100, 3)]
    with hard_cases(tight=5, infeasible_leaf=20, shared_agent=20, shared_element=20) as met:
        for seed in range(60):
            rng = random.Random(seed)
            bids = [Bid(*pair, rng.randint(1, 6)) for pair in rng.sample(list(product(range(3), range(4))), 4)]
            choices = subsets(range(4))
            proof, expected = arbitrary_proof(rng, system, bids, rows, choices, set(range(4)))
            listed = [[bids[number] for number in chosen] for chosen in choices]
            assert [is_feasible(system, own) for own in listed] == [feasible(system, own) for own in listed]
            best = max(sum(bid.weight for bid in own) for own in listed if feasible(system, own))
            assert upper_bound(system, bids, rows, proof) == expected >= best
            met(tight=expected <= best + 2, infeasible_leaf=None in proof)
            met(shared_agent=len({b.agent for b in bids}) < 4, shared_element=len({b.element for b in bids}) < 4)
