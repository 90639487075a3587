"""The states of what remains of a system, and the split into components, against the systems' own definitions."""

import os
import random
from itertools import product

import pytest

from instances import Agent, Graphic, Instance, Transversal, Uniform
from instances.bits import members
from instances.formats.schema import system_from_data
from instances.systems.base import System
from tests.support import hard_cases
from verify.counterexamples.systems import KINDS, system_data
from verify.offline.components import components
from verify.offline.residual import residual_for

ROUNDS = 50 if os.environ.get("HYPOTHESIS_PROFILE") == "deep" else 1


def random_system(rng, kind, size):
    return system_from_data(system_data(rng.choice, kind, [f"e{number}" for number in range(size)], rng.choice([2, 3])))


def future(system, taken, visible):
    return frozenset(
        more for more in range(visible + 1) if not more & (taken | ~visible) and system.allows[taken | more]
    )


class Knapsack(System):
    """A system of a user's own, about which the toolkit knows only its test."""

    kind = "knapsack"

    def _test(self, mask):
        return sum(position + 1 for position in members(mask)) <= 8

    def capacity(self, mask):
        return mask.bit_count()

    def to_data(self):
        return {}


@pytest.mark.parametrize("kind", [*KINDS, "own"])
def test_equal_states_have_equal_futures(kind):
    rng = random.Random(kind)
    with hard_cases(merged_while_open=10, blocked=10) as met:
        for _ in range(25 * ROUNDS):
            system = Knapsack("abcdefg") if kind == "own" else random_system(rng, kind, 7)
            visible = system.everything & ~(1 << rng.randrange(14))
            residual = residual_for(system, visible)
            reached, futures = {0: residual.start}, {}
            while visible:
                offered = rng.sample(list(members(visible)), min(2, visible.bit_count()))
                visible &= ~(1 << offered[0])
                following = {taken: residual.restrict(state, visible) for taken, state in reached.items()}
                for (taken, state), element in product(reached.items(), offered):
                    fits = not taken >> element & 1 and system.allows[taken | 1 << element]
                    assert residual.fits(state, element) == fits
                    met(blocked=not fits)
                    if fits:
                        following[taken | 1 << element] = residual.add(state, element, visible)
                reached = following
                for taken, state in reached.items():
                    ahead = future(system, taken, visible)
                    first, expected = futures.setdefault(state, (taken, ahead))
                    assert ahead == expected
                    met(merged_while_open=kind == "own" or (first != taken and len(ahead) > 1))
                if kind in ("hypergraph", "partition", "uniform", "explicit", "packing"):
                    assert len({ahead for _, ahead in futures.values()}) == len(futures)
            assert len(set(reached.values())) == 1


NAMES = [f"e{number:02}" for number in range(24)]


@pytest.mark.parametrize(
    ("system", "most"),
    [
        (Uniform(NAMES, 6), 7),
        (Transversal({name: range(6) for name in NAMES}), 7),
        (Graphic({name: (number // 2, number // 2 + 1 + number % 2) for number, name in enumerate(NAMES)}), 5),
    ],
    ids=["uniform", "complete bipartite", "strip of triangles"],
)
def test_a_state_forgets_what_nobody_can_see(system, most):
    residual = residual_for(system)
    states = [residual.start]
    for element in range(len(NAMES)):
        visible = -1 << element + 1
        states = list({*residual.passed(states, visible), *residual.successors(states, element, visible)})
        assert len(states) <= most


@pytest.mark.parametrize("kind", KINDS)
def test_components_never_limit_each_other(kind):
    rng = random.Random(kind)
    with hard_cases(split=0 if kind in ("uniform", "explicit") else 3, shared=3) as met:
        for _ in range(60 * ROUNDS):
            system = random_system(rng, kind, 6)
            bids = [dict.fromkeys(rng.sample(system.elements, rng.choice([0, 1, 1, 1, 2])), 1) for _ in range(4)]
            instance = Instance(system, [Agent(distribution=[("1/3", own), ("2/3", {})]) for own in bids])
            parts, bids_of = components(instance), dict(zip(instance.agents, bids, strict=True))
            assert sorted(a for part in parts for a in part.agents) == [a for a in instance.agents if bids_of[a]]
            assert all(part.distributions[a] == instance.distributions[a] for part in parts for a in part.agents)
            for choice in product(*([None, *own] for own in bids)):
                given = dict(zip(instance.agents, choice, strict=True))
                each = (system.is_independent(given[a] for a in part.agents if given[a]) for part in parts)
                assert all(each) == system.is_independent(filter(None, choice))
            met(split=len(parts) > 1, shared=any(len(part.agents) > 1 for part in parts))
