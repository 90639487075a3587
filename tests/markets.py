"""Seeded instances of every kind, drawn so that fractional optima, ties and independent parts are common."""

import json
import random
import re
from contextlib import suppress
from itertools import combinations

from hypothesis import strategies as st
from sympy import Rational

from instances import Agent, InputError, Instance
from instances.formats.schema import system_from_data
from proofs_check.claims.subjects import is_fractional
from verify.counterexamples.systems import system_data


def _entangled(rng, kind, elements):
    """Small conflicts that overlap, and so close odd cycles."""
    conflicts = rng.sample(list(combinations(elements, rng.choice([2, 2, 3]))), 4)
    conflicts += [rng.sample(elements, rng.choice([2, 3])) for _ in range(rng.choice([0, 1, 2]))]
    if kind == "hypergraph":
        nodes = {e: [f"v{n}" for n, own in enumerate(conflicts) if e in own] or [e] for e in elements}
        return {"kind": kind, "edges": nodes}
    members = [{"kind": "partition", "parts": [list(own)]} for own in conflicts]
    for member in members[:2]:
        member["parts"] += [[e] for e in elements if e not in member["parts"][0] and rng.random() < 0.5]
    if rng.random() < 0.6:
        members.append(system_data(rng.choice, rng.choice(["graphic", "uniform", "transversal"]), elements, 2))
    return {"kind": kind, "matroids": members}


def _joined(first, second, memberwise):
    if isinstance(first, dict):
        shared = {key: _joined(first[key], second[key], memberwise) for key in first.keys() & second.keys()}
        if memberwise and "matroids" in first:
            shared["matroids"] = [
                _joined(*two, False) for two in zip(first["matroids"], second["matroids"], strict=True)
            ]
        return first | second | shared
    return first + second if isinstance(first, list) else first


def _doubled(rng, data):
    """Two copies side by side, with names that alternate. A matchoid's copies may lie in the same matroids."""
    copy = json.loads(re.sub(r'"([a-z]\d+)"', r'"\1b"', json.dumps(data)))
    with suppress(InputError):
        return system_from_data(_joined(data, copy, rng.random() < 0.5))
    return system_from_data(data)


def market(kind, number, seed, *, doubled=False):
    """An instance for Algorithm 1, 2 or 3. When `doubled`, most agents bid within one of two copies of a system."""
    rng = random.Random(f"market {kind} {number} {seed}")
    elements = [f"e{position}" for position in range(4 if doubled else rng.choice([4, 5]))]
    entangled = kind in ("hypergraph", "matchoid") and rng.random() < 0.8
    data = _entangled(rng, kind, elements) if entangled else system_data(rng.choice, kind, elements, rng.choice([2, 3]))
    system = _doubled(rng, data) if doubled else system_from_data(data)
    sides = [side for b in (False, True) if (side := [e for e in system.elements if e.endswith("b") == b])]
    amounts = [4, 4, 5, 6] if entangled else rng.choice([[1], [1, 2, 3], [1, Rational(7, 3), 10**17, 10**17 + 1]])

    def bids(side):
        return {e: rng.choice(amounts) for e in rng.sample(side, min(len(side), rng.choice([1, 1, 2, 2, 3])))}

    def agent(outcomes, count):
        side = rng.choice(sides) if rng.random() < 0.95 else system.elements
        odds = [rng.randint(1, 3) for _ in range(outcomes)]
        chances = [(Rational(own, sum(odds)), bids(side) if rng.random() < 0.93 else {}) for own in odds]
        return Agent(distribution=chances, count=count)

    if number == 1:
        return Instance(system, [agent(*rng.choice([(1, 4), (2, 3), (2, 3), (3, 2), (3, 3)]))])
    fixed, twins, coin = (1, 1), (1, 2), (2, 1)
    shapes = [[fixed] * 4, [fixed] * 5, [twins, fixed, fixed], [coin, fixed, fixed, fixed], [(2, 2), fixed]]
    shape = rng.choice([*shapes[:2], [twins, *[fixed] * 3], shapes[3]] if doubled else shapes)
    return Instance(system, [agent(*own) for own in rng.sample(shape, len(shape))])


def fractional_markets(kind, number):
    """A strategy for hypergraphs or matchoids on which the LP of some profile has a fractional optimum."""

    def first_from(seed):
        return next(filter(is_fractional, (market(kind, number, (seed, attempt)) for attempt in range(200))))

    return st.permutations(range(8)).map(first_from)
