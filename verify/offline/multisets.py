"""Profiles as multisets, for quantities that do not depend on which agent drew which weights."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from math import comb, prod

from instances.distribution import Distribution
from verify.work.budget import Task

Multiset = tuple[int, ...]
# Outcomes, each with how many of its kind come before it.
_Copies = tuple[tuple[int, int], ...]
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
                    grown = tuple(
                        sorted([*multiset, *(new for new, copy in outcomes if multiset.count(new) + copy < caps[new])])
                    )
                    following[grown] = following.get(grown, 0) + mass * share
                task.advance()
            layer = following
    return Distribution(layer.items())


def _steps(draw: Distribution[int], count: int, caps: Mapping[int, int]) -> list[list[tuple[_Copies, int]]]:
    """One step for each agent, or one for all where there are fewer capped multisets than whole ones."""
    if count < len(draw) or prod(caps[outcome] + 1 for outcome in draw) > comb(count + len(draw) - 1, count):
        return [[(((outcome, 0),), share) for outcome, share in draw.weighted()]] * count
    seen = counts_seen([(caps[outcome], share) for outcome, share in draw.weighted()], count)
    return [
        [
            (tuple((outcome, copy) for outcome, n in zip(draw, counts, strict=True) for copy in range(n)), share)
            for counts, share in seen.items()
        ]
    ]


def counts_seen(draw: Sequence[tuple[int, int]], count: int) -> dict[tuple[int, ...], int]:
    """The shares of how often each (cap, share) comes up in `count` independent draws, counting up to its cap.

    A cap first stands for any number, which makes each share a multinomial. The numbers below it are then taken off.

    >>> counts_seen([(0, 1), (2, 1)], 3)
    {(0, 0): 1, (0, 1): 3, (0, 2): 4}
    """
    # The ways to draw the outcomes that are counted, how many draws are left, and the share of the other outcomes.
    terms: dict[tuple[int, ...], tuple[int, int, int]] = {(): (1, count, 0)}
    for cap, share in draw:
        terms = {
            (*counts, n): (ways, left, other + share)
            if n == cap
            else (ways * comb(left, n) * share**n, left - n, other)
            for counts, (ways, left, other) in terms.items()
            for n in (*range(min(cap, left + 1)), cap)
        }
    with Task("Listing the profiles", len(terms)) as task:
        shares = {}
        for counts, (ways, left, other) in terms.items():
            shares[counts] = ways * other**left if left else ways
            task.advance()
    for place, (cap, _) in enumerate(draw):
        for counts in shares:
            if counts[place] == cap:
                shares[counts] -= sum(shares.get((*counts[:place], n, *counts[place + 1 :]), 0) for n in range(cap))
    return {counts: share for counts, share in shares.items() if sum(counts) <= count}
