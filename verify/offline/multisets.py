"""Profiles as multisets, for quantities that do not depend on which agent drew which weights."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from math import comb, prod

from instances.bits import members
from instances.distribution import Distribution
from verify.work.budget import Task

Multiset = tuple[int, ...]
# Each agent's distribution, or how many agents have each one.
Draws = Sequence[Distribution[int]] | Mapping[Distribution[int], int]


def multiset_count(draws: Draws, caps: Mapping[int, int]) -> int:
    """An upper bound on the size of `likely_multisets`."""
    by_agents = prod(comb(count + len(draw) - 1, count) for draw, count in Counter(draws).items())
    return min(by_agents, prod(cap + 1 for cap in caps.values()))


def sets_seen(draw: Sequence[tuple[int, int]], count: int) -> dict[int, int]:
    """The shares of each union of `count` independent draws, by inclusion and exclusion. Each outcome is a bit or 0.

    >>> sets_seen([(0, 1), (0b01, 1), (0b10, 1)], 2)
    {0: 1, 1: 3, 2: 3, 3: 2}
    """
    within = {0: sum(share for bit, share in draw if not bit)}
    for bit, share in draw:
        if bit:
            within |= {seen | bit: total + share for seen, total in within.items()}
    shares = {seen: total**count for seen, total in within.items()}
    for bit, _ in draw:
        for seen in shares:
            if seen & bit:
                shares[seen] -= shares[seen ^ bit]
    return {seen: share for seen, share in shares.items() if seen.bit_count() <= count}


def likely_multisets(draws: Draws, caps: Mapping[int, int]) -> Distribution[Multiset]:
    """The sorted outcomes of independent draws, keeping at most `caps[outcome]` copies of each."""
    counts = Counter(draws)
    certain = {draw.outcomes[0]: count for draw, count in counts.items() if len(draw) == 1}
    layer = {tuple(outcome for outcome in sorted(certain) for _ in range(min(certain[outcome], caps[outcome]))): 1}
    with Task("Listing the profiles") as task:
        for step in (step for draw, count in counts.items() if len(draw) > 1 for step in _steps(draw, count, caps)):
            following: dict[Multiset, int] = {}
            for multiset, mass in layer.items():
                for outcomes, share in step:
                    grown = tuple(sorted([*multiset, *(new for new in outcomes if multiset.count(new) < caps[new])]))
                    following[grown] = following.get(grown, 0) + mass * share
                task.advance()
            layer = following
    return Distribution(layer.items())


def _steps(draw: Distribution[int], count: int, caps: Mapping[int, int]) -> list[list[tuple[Multiset, int]]]:
    """One step for each agent, or one for all where it only matters which outcomes turn up."""
    if count < len(draw) or any(caps[outcome] > 1 for outcome in draw):
        return [[((outcome,), share) for outcome, share in draw.weighted()]] * count
    seen = sets_seen([(caps[outcome] << outcome, share) for outcome, share in draw.weighted()], count)
    return [[(tuple(members(outcomes)), share) for outcomes, share in seen.items()]]
