"""Candidates that are one step simpler than a given one. Some of them are no valid instances."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from itertools import combinations
from typing import Any

from instances.errors import InputError
from instances.formats.schema import system_from_data
from instances.systems.base import System
from verify.counterexamples.candidates import Candidate, Group, Outcome, replaced
from verify.counterexamples.conversion import fraction
from verify.counterexamples.descent import fractions_near
from verify.counterexamples.space import Space

_ROUND = (1, 2, 3, 4, 10, 100, 1 / 2, 1 / 3, 2 / 3, 1 / 10, 1 / 100)
_RARE = 0.02


def with_fewer_bids(group: Group) -> Iterator[Group]:
    outcomes, size = group
    yield Group(outcomes * (size > 1), size - 1)
    for place, outcome in enumerate(outcomes):
        bids = outcome.weights
        fewer = [{e: weight for e, weight in bids.items() if e != gone} for gone in bids]
        fewer = [{}, *fewer] if len(bids) > 1 else fewer
        yield from (Group(replaced(outcomes, place, outcome._replace(weights=own)), size) for own in fewer)


def with_fewer_free_numbers(group: Group, *, may_tie: bool) -> Iterator[Group]:
    """A rare bid becomes a long shot, or a free one tied."""
    for place, outcome in enumerate(group.outcomes):
        chance, bids, role = outcome
        if 0 < chance * group.size < _RARE and len(bids) == 1:
            shot = outcome._replace(chance=0, role="long shot").shared(chance)
            yield Group(replaced(group.outcomes, place, shot), group.size)
        if may_tie and role == "free":
            yield Group(replaced(group.outcomes, place, outcome._replace(role="tied")), group.size)


def _length(numbers: list[float]) -> tuple[int, int]:
    return sum(fraction(number).q for number in numbers), sum(fraction(number).p for number in numbers)


def _rounder(number: float) -> Iterator[float]:
    near = (*_ROUND, number / 10, 10 ** math.floor(math.log10(number)), float(f"{number:.1g}"))
    options = dict.fromkeys([*near, *map(float, fractions_near(number, 1000))])
    return (option for option in options if option and _length([option]) < _length([number]))


def simpler(candidate: Candidate) -> Iterator[Candidate]:
    """With a part fewer, in the agents or in the system, or with shorter numbers."""
    for place, group in enumerate(candidate.groups):
        yield from (candidate.with_group(place, other).tidied() for other in with_fewer_bids(group))
    yield from (candidate._replace(system=system) for system in _without_one_part(candidate.system))
    yield from (
        candidate.with_each(partial(Outcome.moved, old=e, new=f)) for f, e in combinations(candidate.elements, 2)
    )
    chances, weights = candidate.chances, candidate.weights
    for factor in (1 / min(weights, default=1), math.lcm(*(fraction(weight).q for weight in weights))):
        if _length(scaled := [factor * weight for weight in weights]) < _length(weights):
            yield candidate.with_numbers(chances, scaled)
    for place, weight in enumerate(weights):
        yield from (candidate.with_numbers(chances, replaced((*weights,), place, other)) for other in _rounder(weight))
    for place, (outcomes, size) in enumerate(candidate.groups):
        for which, outcome in enumerate(outcomes):
            for chance in _rounder(outcome.chance):
                group = Group(replaced(outcomes, which, outcome._replace(chance=chance)), size)
                for other in (group,) * (group.idle_chance >= 0) + (group.completed(),):
                    new = candidate.with_group(place, other)
                    if min(new.chances) > 0 and _length(new.chances) < _length(chances):
                        yield new


def _without_one_part(data: Any) -> Iterator[Any]:
    if isinstance(data, dict):
        yield from ({other: data[other] for other in data if other != key} for key in data)
        yield from (data | {key: smaller} for key in data for smaller in _without_one_part(data[key]))
    elif isinstance(data, list):
        yield from ([*data[:place], *data[place + 1 :]] for place in range(len(data)))
        for place, item in enumerate(data):
            yield from ([*data[:place], smaller, *data[place + 1 :]] for smaller in _without_one_part(item))


def on_a_plain_system(candidate: Candidate, space: Space) -> Candidate:
    """The same bids, with the same sets of them independent, on a system that is shorter to write down."""
    if candidate.system["kind"] == "hypergraph":
        return _renumbered(candidate)
    wanted, old = candidate.elements, system_from_data(candidate.system)

    def agrees(new: System, chosen: list[str], rest: list[str]) -> bool:
        if (independent := old.is_independent(chosen)) != new.is_independent(chosen):
            return False
        return not independent or all(agrees(new, [*chosen, e], rest[i:]) for i, e in enumerate(rest, 1))

    def will_do(data: dict[str, object]) -> bool:
        try:
            new = system_from_data(data)
        except InputError:
            return False
        return set(wanted) <= set(new.elements) and space.admits(new) and agrees(new, [], wanted)

    while smaller := next(filter(will_do, _without_one_part(candidate.system)), None):
        candidate = candidate._replace(system=smaller)
    return candidate


def _renumbered(candidate: Candidate) -> Candidate:
    """The last agent's nodes come first, and an edge is named by its nodes. Parallel edges keep their own names."""
    edges = candidate.system["edges"]
    nodes = list(dict.fromkeys(node for group in candidate.groups[::-1] for e in group.elements for node in edges[e]))
    renamed = {e: [str(number) for number in sorted(map(nodes.index, edges[e]))] for e in candidate.elements}
    system = {"kind": "hypergraph", "edges": {"-".join(edge): edge for edge in sorted(renamed.values())}}
    if len(system["edges"]) < len(renamed):
        return candidate
    return candidate._replace(system=system).with_each(
        lambda outcome: outcome._replace(weights={"-".join(renamed[e]): w for e, w in outcome.weights.items()})
    )
