"""Profiles as multisets, for quantities that do not depend on which agent drew which weights."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping, Sequence
from math import comb, prod

from instances.distribution import Distribution
from verify.work.budget import Task

Multiset = tuple[int, ...]


def multiset_count(draws: Sequence[Distribution[int]], caps: Mapping[int, int]) -> int:
    """An upper bound on the size of `likely_multisets`."""
    by_agents = prod(comb(count + len(draw) - 1, count) for draw, count in Counter(draws).items())
    return min(by_agents, prod(cap + 1 for cap in caps.values()))


def likely_multisets(draws: Sequence[Distribution[int]], caps: Mapping[int, int]) -> Distribution[Multiset]:
    """The sorted outcomes of independent draws, keeping at most `caps[outcome]` copies of each."""
    certain = Counter(draw.outcomes[0] for draw in draws if len(draw) == 1)
    layer = {tuple(outcome for outcome in sorted(certain) for _ in range(min(certain[outcome], caps[outcome]))): 1}
    with Task("Listing the profiles") as task:
        for draw in (draw for draw in draws if len(draw) > 1):
            following: dict[Multiset, int] = {}
            for multiset, mass in layer.items():
                for outcome, share in draw.weighted():
                    grown = multiset
                    if multiset.count(outcome) < caps[outcome]:
                        place = bisect_left(multiset, outcome)
                        grown = (*multiset[:place], outcome, *multiset[place:])
                    following[grown] = following.get(grown, 0) + mass * share
                task.advance()
            layer = following
    return Distribution(layer.items())
