"""Algorithm 3 on every ranking at once. They share work, as a proposal depends only on the ranking of those seen."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations
from math import comb, factorial, perm
from typing import TypeAlias

from sympy import Expr, S

from instances.bits import members
from instances.systems.base import Matroid
from verify.certificates.certifier import Certifier
from verify.exact.signs import enclosure
from verify.work.budget import Task, require_memory, require_time

_WHAT = "Algorithm 3 on every ranking"
_ADVICE = "Try fewer elements, or one instance without --all-weights."
Ranking: TypeAlias = tuple[int, ...]


class Algorithm3:
    """A count of orders is kept for every threshold τ, side by side in one integer, so counts can be added."""

    def __init__(self, matroid: Matroid, certifier: Certifier, p: Expr) -> None:
        self._matroid, self._certifier, self._size = matroid, certifier, len(matroid.elements)
        size = self._size
        require_time(f"{_WHAT} of {size} elements", factorial(size), "rankings", 10_000 * size**2, _ADVICE)
        require_memory(f"{_WHAT} of {size} elements", 3000 * factorial(size))
        self._bits = factorial(size + 1).bit_length()
        self._chances = [comb(size, tau) * p**tau * (1 - p) ** (size - tau) for tau in range(size + 1)]
        ends = [enclosure(chance) for chance in self._chances]
        self._ends = [((low.p << 100) // low.q, -((-high.p << 100) // high.q)) for low, high in ends]

    def served(self) -> Iterator[tuple[Ranking, list[int]]]:
        """Each ranking, with the counts of the orders in which the element at each place is served."""
        matroid, certifier, size = self._matroid, self._certifier, self._size
        pairs = [(chosen, element) for chosen in matroid.independent_masks() for element in members(chosen)]
        certificates = [certifier.certificate(matroid.names_of(chosen), matroid.elements[e]) for chosen, e in pairs]
        masks = dict(zip(pairs, certifier.encode(certificates), strict=True))
        # For each ranking of those seen: the orders past their threshold, by what is blocked; and who is served.
        layer: dict[Ranking, tuple[dict[int, int], list[int]]] = {(): ({0: 1}, [])}
        with Task(_WHAT, sum(perm(size, seen + 1) for seen in range(size)), _ADVICE, unit="rankings") as task:
            for seen in range(1, size + 1):
                earlier, layer = layer, {}
                for ranking in permutations(range(size), seen):
                    optimum, served = matroid.greedy(ranking), [0] * seen
                    masses = defaultdict(int, {0: factorial(seen) << seen * self._bits})
                    for place, newcomer in enumerate(ranking):
                        before, had = earlier[ranking[:place] + ranking[place + 1 :]]
                        proposal, accepted = masks.get((optimum, newcomer)), 0
                        for blocked, mass in before.items():
                            if proposal and not blocked & proposal.needs:
                                blocked, accepted = blocked | proposal.takes, accepted + mass
                            masses[blocked] += mass
                        served = [a + b for a, b in zip(served, [*had[:place], accepted, *had[place:]], strict=True)]
                    if seen == size:
                        yield ranking, served
                    else:
                        layer[ranking] = masses, served
                    task.advance()

    def _by_threshold(self, counts: int) -> list[int]:
        return [counts >> tau * self._bits & (1 << self._bits) - 1 for tau in range(self._size + 1)]

    def chance(self, counts: int) -> Expr:
        terms = (count * chance for count, chance in zip(self._by_threshold(counts), self._chances, strict=True))
        return (sum(terms, S.Zero) / factorial(self._size)).expand()

    def enclosure(self, counts: int, rank: int) -> tuple[int, int]:
        """Of `chance` over the rank, in a unit that is the same for all. It costs far less than the chance itself."""
        own = self._by_threshold(counts)
        low, high = (sum(count * ends[side] for count, ends in zip(own, self._ends, strict=True)) for side in (0, 1))
        return low // rank, -(-high // rank)
