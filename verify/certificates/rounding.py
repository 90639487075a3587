"""Algorithms 4 and 6: the samplers that round a linear program."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product
from math import lcm, prod
from typing import Any, NamedTuple

from instances.distribution import Distribution
from instances.numbers import common_multiple
from instances.weights import Weights
from verify.certificates.bundle import Bundle
from verify.certificates.certifier import Certificate, Certifier
from verify.certificates.sampler import NOTHING, Proposal, Seat, TieRuleSampler, seats
from verify.offline.polytope import Polytope
from verify.offline.relaxation import Bid, Relaxation


class _WarmStart(NamedTuple):
    relaxation: Relaxation
    numbers: dict[Seat, int]
    scale: int

    def serves(self, present: list[Seat], scale: int) -> bool:
        whole = isinstance(scale, int) and isinstance(self.scale, int) and self.scale % scale == 0
        return whole and len(self.numbers) <= len(present) and not self.numbers.keys() - present


class EdgeRounding(TieRuleSampler):
    """Algorithm 4: solve HM(w), and let each agent draw an edge from its own row of the solution."""

    def __init__(self, certifier: Certifier) -> None:
        super().__init__(certifier)
        self.polytope = Polytope(self.system)
        self._last: _WarmStart | None = None

    def __getstate__(self) -> dict[str, Any]:
        # A warm start may hold numbers that are traced in this process.
        return vars(self) | {"_last": None}

    def solve(self, ranked: Sequence[Weights]) -> Sequence[Proposal]:
        present = seats(ranked)
        scale = common_multiple(*(weights.denominator for weights in ranked))
        # A profile that only adds agents to the last one starts from its basis.
        start, self._last = self._last, None
        if start is None or not start.serves(present, scale):
            start = _WarmStart(Relaxation(self.polytope), {}, scale)
        relaxation, numbers, scale = start
        for seat in present:
            if seat not in numbers:
                (weights, copy), number = seat, len(numbers)
                numbers[seat] = number
                for element, weight in weights.scaled(scale):
                    position = self.system.index[element]
                    relaxation.add(Bid(number, position, weight), (self.rank[weights], copy, position))
        solution = relaxation.solve()
        self._last = start

        point = relaxation.point(solution)
        rows: dict[int, list[tuple[Distribution[Certificate], int]]] = {}
        for column, value in sorted(solution.values.items()):
            agent, position, _ = relaxation.bids[column]
            rows.setdefault(agent, []).append((self._certify(position, point, solution.denominator), value))
        return [_mixed(rows[numbers[s]], solution.denominator) if numbers[s] in rows else NOTHING for s in present]

    def _certify(self, position: int, point: dict[int, int], denominator: int) -> Distribution[Certificate]:
        edge = self.system.elements[position]
        return Distribution([(Certificate(edge, edge), 1)])


def _mixed(row: Sequence[tuple[Distribution[Certificate], int]], denominator: int) -> Proposal:
    """Draw an element with its share of the denominator, and then that element's certificate."""
    common = lcm(*(certificates.total for certificates, _ in row))
    shares: list[tuple[Certificate | None, int]] = [
        (certificate, value * share * common // certificates.total)
        for certificates, value in row
        for certificate, share in certificates.weighted()
    ]
    return Distribution([*shares, (None, (denominator - sum(value for _, value in row)) * common)])


class BundleRounding(EdgeRounding):
    """Algorithm 6: solve Matchoid(w), draw an element, and then from each decomposition a set that holds it."""

    certifier: Bundle

    def _certify(self, position: int, point: dict[int, int], denominator: int) -> Distribution[Certificate]:
        element = self.system.elements[position]

        def sets_holding(member: int) -> Iterable[tuple[frozenset[str], int]]:
            matroid, sets = self.polytope.matroids[member], self.polytope.decomposition(member, point, denominator)
            if not isinstance(sets, Distribution):
                raise ArithmeticError("the optimum lies outside a matroid's polytope")
            return [(matroid.names_of(s), share) for s, share in sets.weighted() if s >> matroid.index[element] & 1]

        return Distribution(
            (self.certifier.bundled(element, (chosen for chosen, _ in draw)), prod(share for _, share in draw))
            for draw in product(*map(sets_holding, self.certifier.active[element]))
        )
