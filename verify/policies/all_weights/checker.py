"""What a policy and an adversary's mixture prove about all weights, in exact arithmetic and apart from any solver.

For a ranking and a place in it, an algorithm's share is, under the objective `weight`, the expected number that it
takes from the elements up to that place, over their rank; under `each`, its chance of taking the element at that place,
which must be in the optimum. Its score is its least share.

The policy's score is the lower bound. No algorithm's score exceeds its average share under the mixture, and the best
average, found by backward induction, is the upper bound.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from math import comb, factorial, lcm
from typing import Any, NamedTuple

from sympy import QQ

from instances.bits import union
from instances.errors import InputError
from instances.memo import Memo
from instances.systems.base import Matroid
from verify.axes import Objective
from verify.offline.summands import is_uniform
from verify.work.budget import Task

_WHAT = "Checking the certificate"
# Elements by their positions in name order, heaviest first. A symmetry lists the image of each element.
Ranking = tuple[int, ...]


class SummandProof(NamedTuple):
    """The certificate for one summand of the matroid.

    `policy` gives the chance of accepting, which is 0 where it is silent. `mixture` is keyed by (ranking, place).
    With `symmetries`, a situation is (the ranking of those seen, the newcomer's place in it, the mask taken), and the
    adversary relabels its ranking by a uniformly random symmetry. On a uniform matroid they are None, a situation is
    (how many came before, the newcomer's place, how many are taken), and the ranking is (), for a random one.
    Places count from 0, and chances belong to sympy's QQ.
    """

    matroid: Matroid
    objective: Objective
    symmetries: Sequence[Ranking] | None
    policy: Mapping[tuple[Any, int, int], Any]
    mixture: Mapping[tuple[Ranking, int], Any]


def mask_of(elements: Iterable[int]) -> int:
    return union(1 << element for element in elements)


def without(ranking: Ranking, place: int) -> Ranking:
    return ranking[:place] + ranking[place + 1 :]


def relabelled(mask: int, old: Ranking, new: Ranking) -> int:
    return sum(1 << image for element, image in zip(old, new, strict=True) if mask >> element & 1)


class RankingClasses:
    """Rankings up to symmetry, and taken sets up to what can still join them. The least of a class stands for it."""

    def __init__(self, matroid: Matroid, symmetries: Sequence[Ranking]) -> None:
        self.size, self.independent = len(matroid.elements), set(matroid.independent_masks())
        group = [tuple(range(self.size))]
        for symmetry in symmetries:
            moved = (relabelled(mask, group[0], symmetry) for mask in self.independent)
            if tuple(sorted(symmetry)) != group[0] or set(moved) != self.independent:
                raise InputError("one of the symmetries does not map the matroid onto itself.")
        known = set(group)
        with Task(_WHAT) as task:
            for member in group:
                found = {tuple([symmetry[e] for e in member]) for symmetry in symmetries} - known
                known |= found
                group += found
                task.advance()
        self.group = group
        self._lowering: Memo[Ranking, list[Ranking]] = Memo(self._lower)
        self.least_taken: Memo[int, dict[int, int]] = Memo(self._classes)

    def _lower(self, ranking: Ranking) -> list[Ranking]:
        if not ranking:
            return self.group
        candidates = self._lowering[ranking[:-1]]
        least = min(symmetry[ranking[-1]] for symmetry in candidates)
        return [symmetry for symmetry in candidates if symmetry[ranking[-1]] == least]

    def least(self, ranking: Ranking) -> Ranking:
        symmetry = self._lowering[ranking][0]
        return tuple([symmetry[element] for element in ranking])

    def future(self, seen: int, taken: int) -> frozenset[int]:
        """The sets of unseen elements that can join those taken."""
        return frozenset(mask ^ taken for mask in self.independent if mask & seen == taken)

    def _classes(self, seen: int) -> dict[int, int]:
        first: dict[frozenset[int], int] = {}
        subsets = sorted(mask for mask in self.independent if not mask & ~seen)
        return {taken: first.setdefault(self.future(seen, taken), taken) for taken in subsets}

    def layers(self) -> Iterator[list[Ranking]]:
        """The least rankings of 1, 2, … elements."""
        layer: list[Ranking] = [()]
        for _ in range(self.size):
            longer = ((*ranking, e) for ranking in layer for e in range(self.size) if e not in ranking)
            layer = [ranking for ranking in longer if self.least(ranking) == ranking]
            yield layer


def bounds(matroid: Matroid, parts: Sequence[SummandProof]) -> tuple[Any, Any]:
    """The lower and the upper bound, from parts on restrictions of the matroid. Raises InputError for unsound ones.

    In a direct sum the policies run side by side, and the adversary ranks the hardest summand above the rest.
    """
    listed = sorted(element for part in parts for element in part.matroid.elements)
    proper = [element for position, element in enumerate(matroid.elements) if matroid.allows[1 << position]]
    if listed != proper or sum(part.matroid.rank for part in parts) != matroid.rank:
        raise InputError("the matroid without its loops is not the direct sum of the parts.")
    found = list(map(_bounds, parts))
    return min((lower for lower, _ in found), default=None), min((upper for _, upper in found), default=None)


def _bounds(part: SummandProof) -> tuple[Any, Any]:
    matroid, _, symmetries, policy, mixture = part
    if not all(0 <= chance <= 1 for chance in (*policy.values(), *mixture.values())) or sum(mixture.values()) != 1:
        raise InputError("every chance must lie between 0 and 1, and the adversary's must sum to 1.")
    if symmetries is None:
        if not is_uniform(matroid):
            raise InputError("a part that is not uniform must list its symmetries.")
        return _uniform_lower(part), _uniform_upper(part)
    rankings = RankingClasses(matroid, symmetries)
    layers = list(rankings.layers())
    return _lower(part, rankings, layers), _upper(part, rankings, layers)


def _targets(part: SummandProof, ranking: Ranking) -> dict[int, tuple[range, int]]:
    """For each place in the optimum, the places that count for its share, and the share's denominator."""
    basis = part.matroid.greedy(ranking)
    places = enumerate((place for place, element in enumerate(ranking) if basis >> element & 1), start=1)
    each = part.objective is Objective.EACH
    return {place: (range(place, place + 1), 1) if each else (range(place + 1), rank) for rank, place in places}


def _target(part: SummandProof, ranking: Ranking, place: int) -> tuple[range, int]:
    if sorted(ranking) != list(range(len(part.matroid.elements))) or place not in _targets(part, ranking):
        raise InputError("the adversary must rank every element once, and pick a place in that ranking's optimum.")
    return _targets(part, ranking)[place]


def _lower(part: SummandProof, rankings: RankingClasses, layers: list[list[Ranking]]) -> Any:
    # Summed over the orders of the ranked elements: the chance of each taken set, and of taking the one at each place.
    masses: dict[Ranking, dict[int, Any]] = {(): {0: QQ(1)}}
    served: dict[Ranking, list[Any]] = {(): []}
    with Task(_WHAT, sum(map(len, layers))) as task:
        for ranking in (ranking for layer in layers for ranking in layer):
            seen, masses[ranking], served[ranking] = mask_of(ranking), defaultdict(int), [0] * len(ranking)
            for place, newcomer in enumerate(ranking):
                before = without(ranking, place)
                image = rankings.least(before)
                for other, chance in enumerate(served[image]):
                    served[ranking][other + (other >= place)] += chance
                for mask, mass in masses[image].items():
                    taken = rankings.least_taken[seen ^ 1 << newcomer][relabelled(mask, image, before)]
                    if accepted := mass * part.policy.get((ranking, place, taken), 0):
                        if taken | 1 << newcomer not in rankings.independent:
                            raise InputError("the policy accepts an element that does not fit.")
                        served[ranking][place] += accepted
                        masses[ranking][rankings.least_taken[seen][taken | 1 << newcomer]] += accepted
                    if accepted != mass:
                        masses[ranking][rankings.least_taken[seen][taken]] += mass - accepted
            task.advance()
    return min(
        QQ(1, rank * factorial(rankings.size)) * sum(served[ranking][place] for place in places)
        for ranking in layers[-1]
        for places, rank in _targets(part, ranking).values()
    )


def _upper(part: SummandProof, rankings: RankingClasses, layers: list[list[Ranking]]) -> Any:
    # Averaging an algorithm over the symmetries keeps its average share, so it is enough to look at symmetric ones.
    size = rankings.size
    scale = factorial(size) * lcm(*(chance.denominator for chance in part.mixture.values()))
    gains: dict[tuple[Ranking, int], int] = defaultdict(int)
    values: dict[tuple[Ranking, int], int] = defaultdict(int)
    with Task(_WHAT, len(part.mixture) + sum(map(len, layers))) as task:
        for (ranking, target), chance in part.mixture.items():
            places, rank = _target(part, ranking, target)
            worth = chance.numerator * scale // (chance.denominator * rank)
            for first in (first for count in range(size) for first in combinations(range(size), count + 1)):
                image = rankings.least(tuple([ranking[place] for place in first]))
                for place in (place for place, final in enumerate(first) if final in places):
                    gains[image, place] += worth * factorial(size - len(first))
            task.advance()
        for ranking in (ranking for layer in reversed(layers) for ranking in layer):
            after = rankings.least_taken[mask_of(ranking)]
            for place, newcomer in enumerate(ranking):
                before = without(ranking, place)
                image = rankings.least(before)
                for mask in set(rankings.least_taken[mask_of(image)].values()):
                    taken = relabelled(mask, image, before)
                    best = values[ranking, after[taken]]
                    if (grown := taken | 1 << newcomer) in after:
                        best = max(best, gains[ranking, place] + values[ranking, after[grown]])
                    values[image, mask] += best
            task.advance()
    return QQ(values[(), 0], scale * factorial(size))


def _ends_at(final: int, size: int, time: int, place: int) -> Any:
    """The chance that the element at `place` among the first time + 1 is at `final` among all."""
    return QQ(comb(final, place) * comb(size - 1 - final, time - place), comb(size, time + 1))


def _uniform_lower(part: SummandProof) -> Any:
    # The newcomer's place among those seen is uniform, and independent of the earlier ones.
    size, rank = len(part.matroid.elements), part.matroid.rank
    if not all(0 <= place < rank and 0 <= taken < rank for _, place, taken in part.policy):
        raise InputError("the policy accepts an element that does not fit, or that cannot be in the optimum.")
    masses, served = [QQ(1)] + [QQ(0)] * rank, [QQ(0)] * rank
    with Task(_WHAT, size) as task:
        for time in range(size):
            earlier = list(masses)
            for place in range(min(rank, time + 1)):
                flows = [mass * part.policy.get((time, place, n), 0) / (time + 1) for n, mass in enumerate(earlier)]
                masses = [mass - out + into for mass, out, into in zip(masses, flows, [0, *flows], strict=False)]
                if accepted := sum(flows):
                    served = [old + accepted * _ends_at(final, size, time, place) for final, old in enumerate(served)]
            task.advance()
    targets = _targets(part, tuple(range(size))).values()
    return min(sum(served[place] for place in places) / count for places, count in targets)


def _uniform_upper(part: SummandProof) -> Any:
    # Under a uniformly random ranking, neither the names nor the earlier places tell anything about the future.
    size, rank = len(part.matroid.elements), part.matroid.rank
    worths = [QQ(0)] * rank
    for (_, target), chance in part.mixture.items():
        places, count = _target(part, tuple(range(size)), target)
        for place in places:
            worths[place] += chance / count
    values = [QQ(0)] * (rank + 1)
    with Task(_WHAT, size) as task:
        for time in reversed(range(size)):
            gains = [
                sum(worth * _ends_at(final, size, time, place) for final, worth in enumerate(worths))
                for place in range(min(rank, time + 1))
            ]
            for taken in range(rank):
                cost = values[taken] - values[taken + 1]
                values[taken] += sum((gain - cost for gain in gains if gain > cost), QQ(0)) / (time + 1)
            task.advance()
    return values[0]
