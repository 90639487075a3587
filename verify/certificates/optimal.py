"""Algorithm 5: the sampler that certifies an optimal assignment."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from instances.bits import union
from instances.distribution import Distribution
from instances.numbers import common_multiple
from instances.systems.base import Matroid
from instances.weights import Weights
from verify.certificates.certifier import Certifier
from verify.certificates.sampler import NOTHING, Proposal, Seat, TieRuleSampler, seats
from verify.offline.intersection import admit, without_ties


class OptimalAssignment(TieRuleSampler):
    """Find the optimal assignment, with its independent set I, and propose (I, e) to the agent who gets e.

    In a matroid this is weighted matroid intersection. Any other system is searched one maximal set at a time.
    """

    def __init__(self, certifier: Certifier) -> None:
        super().__init__(certifier)
        self._last: Mapping[Seat, int | None] = {}

    def __getstate__(self) -> dict[str, Any]:
        # A warm start may hold numbers that are traced in this process.
        return vars(self) | {"_last": {}}

    def solve(self, ranked: Sequence[Weights]) -> Sequence[Proposal]:
        system = self.system
        scale = common_multiple(*(weights.denominator for weights in ranked))
        weights = _untied([[(system.index[e], weight) for e, weight in own.scaled(scale)] for own in ranked])
        if isinstance(system, Matroid):
            held = self._in_matroid(system, seats(ranked), weights)
        else:
            assignments = (_within(listed, weights) for listed in system.maximal_masks)
            held = max(assignments, key=lambda held: sum(weights[agent][element] for agent, element in held.items()))
        chosen = system.names_of(union(1 << element for element in held.values()))
        certificates = {agent: self.certifier.certificate(chosen, system.elements[e]) for agent, e in held.items()}
        return [Distribution([(certificates[a], 1)]) if a in held else NOTHING for a in range(len(ranked))]

    def _in_matroid(self, matroid: Matroid, present: list[Seat], weights: list[dict[int, int]]) -> dict[int, int]:
        # A profile that only adds agents to the last one starts from its optimum.
        known = {} if self._last.keys() - present else self._last
        held = {agent: element for agent, seat in enumerate(present) if (element := known.get(seat)) is not None}
        for agent, seat in enumerate(present):
            if seat not in known:
                admit(agent, weights, held, matroid.exchanges)
        self._last = {seat: held.get(agent) for agent, seat in enumerate(present)}
        return held


def _untied(bids: Sequence[Sequence[tuple[int, int]]]) -> list[dict[int, Any]]:
    try:
        return without_ties(bids)
    except TypeError:
        # A traced weight has no room for low bits, so they stand beside it.
        bits = without_ties([[(element, 0) for element, _ in own] for own in bids])
        return [{e: _Untied(weight, low[e]) for e, weight in own} for own, low in zip(bids, bits, strict=True)]


@dataclass(frozen=True, slots=True)
class _Untied:
    """A weight, and bits that count only between equal weights. The only plain number that it meets is 0."""

    weight: int
    bits: int

    def __add__(self, other: Any) -> _Untied:
        return _Untied(self.weight + other.weight, self.bits + other.bits) if other else self

    __radd__ = __add__

    def __sub__(self, other: Any) -> _Untied:
        return _Untied(self.weight - other.weight, self.bits - other.bits) if other else self

    def __gt__(self, other: Any) -> bool:
        lead = self - other
        return bool((lead.weight or lead.bits) > 0)

    def __lt__(self, other: Any) -> bool:
        lead = self - other
        return bool((lead.weight or lead.bits) < 0)

    def __le__(self, other: Any) -> bool:
        return not self > other

    def __ge__(self, other: Any) -> bool:
        return not self < other


def _within(allowed: int, weights: list[dict[int, int]]) -> dict[int, int]:
    """The best assignment of the elements of one independent set."""
    offered = [{element: weight for element, weight in own.items() if allowed >> element & 1} for own in weights]
    held: dict[int, int] = {}
    for agent in range(len(weights)):
        admit(agent, offered, held, lambda chosen, element: chosen & 1 << element or None)
    return held
