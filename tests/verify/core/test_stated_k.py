"""Each kind's k, from its definition. An audit catches a k that is too small, but not one that is too large."""

from itertools import product

import pytest

from tests.markets import market
from tests.support import hard_cases, subsets
from verify import Certificate, certifier_for, sampler_for, strategies


def largest_blocking_count(system):
    certifier, sets = certifier_for(system), list(system.independent_sets())
    counts = (
        sum(certifier.blocks(Certificate(chosen, e), Certificate(other, f)) for e in chosen)
        for chosen, other in product(sets, repeat=2)
        for f in other
    )
    return max(counts, default=0)


def frame_needed(system, element):
    spanning = (
        part for part in subsets(system.frame) if element in part or not system.is_independent([*part, element])
    )
    return min(map(len, spanning))


def nonzeros(system, column):
    return sum(bool(entry.p % system.field if system.field else entry) for entry in column.values())


STATED = {
    "hypergraph": lambda system: max(map(len, system.edges.values())),
    "partition": lambda system: 1,
    "graphic": lambda system: 2,
    "transversal": lambda system: 2,
    "matching": lambda system: 2,
    "sparse": lambda system: max(nonzeros(system, column) for column in system.columns.values()),
    "framed": lambda system: max(frame_needed(system, element) for element in system.elements),
    "gammoid": largest_blocking_count,
    "packing": largest_blocking_count,
    "uniform": lambda system: 2 if 1 < system.rank < len(system.elements) else 1,
    "explicit": lambda system: max(map(len, system.independent_sets())),
    "matchoid": lambda system: max(
        sum(certifier_for(matroid).k for matroid in system.matroids if element in matroid.elements)
        for element in system.elements
    ),
}


@pytest.mark.parametrize("kind", [kind for kind in strategies.KINDS if kind != "laminar"])
def test_k_is_what_the_manual_states(kind):
    with hard_cases(above_one=0 if kind == "partition" else 2) as met:
        for seed in range(12):
            system = market(kind, 1, seed).system
            assert certifier_for(system).k == sampler_for(system).k == max(1, STATED[kind](system))
            met(above_one=certifier_for(system).k > 1)


def test_a_laminar_matroids_k_is_within_its_logarithm():
    for seed in range(30):
        system = market("laminar", 1, seed).system
        assert largest_blocking_count(system) <= certifier_for(system).k <= len(system.elements).bit_length()
