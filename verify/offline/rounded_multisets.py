"""The chances of the profiles as multisets, where they are intervals or formulas, or are rounded down."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from math import comb
from typing import Any

from instances.distribution import Distribution
from instances.laws.intervals import Interval
from verify.offline.multisets import Draws, Multiset, counts_seen, multiset_count
from verify.work.budget import Task, require_time

# An integer, or any other number that can be added, subtracted and multiplied.
Share = Any
_Step = Sequence[tuple[Multiset, Share]]

_WHAT = "Listing the profiles"


def crowd_steps(draw: Sequence[tuple[int, Share]], caps: Mapping[int, int], count: int) -> list[_Step]:
    """One step for each agent, or one for all where they are enough to fill the caps."""
    if count < max(2, sum(caps[outcome] for outcome, _ in draw)):
        return [[((outcome,) if caps[outcome] else (), share) for outcome, share in draw]] * count
    seen = counts_seen([(caps[outcome], share) for outcome, share in draw], count)
    return [
        [
            (tuple(outcome for (outcome, _), n in zip(draw, counts, strict=True) for _ in range(n)), share)
            for counts, share in seen.items()
        ]
    ]


def extended(layer: Mapping[Multiset, Share], step: _Step, caps: Mapping[int, int]) -> dict[Multiset, Share]:
    """The shares of the multisets after one more step."""
    following: dict[Multiset, Share] = {}
    with Task(_WHAT, len(layer)) as task:
        for multiset, mass in layer.items():
            for outcomes, share in step:
                grown = list(multiset)
                for new in outcomes:
                    if grown.count(new) < caps[new]:
                        grown.append(new)
                key = tuple(sorted(grown))
                following[key] = following.get(key, 0) + mass * share
            task.advance()
    return following


def _certain(counts: Mapping[Distribution[int], int], caps: Mapping[int, int]) -> Multiset:
    certain = {draw.outcomes[0]: count for draw, count in counts.items() if len(draw) == 1}
    return tuple(outcome for outcome in sorted(certain) for _ in range(min(certain[outcome], caps[outcome])))


def rounded_multisets(draws: Draws, caps: Mapping[int, int], bits: int, advice: str) -> dict[Multiset, int]:
    """Lower bounds on the chances in `likely_multisets`, over 2^bits. Those that round to 0 are left out."""
    counts = Counter(draws)
    finer = bits + sum(counts.values()).bit_length() + multiset_count(counts, caps).bit_length()
    layer = {_certain(counts, caps): 1 << finer}
    for draw, count in counts.items():
        for step in _rounded_steps(draw, caps, count, finer, advice) if len(draw) > 1 else ():
            require_time(_WHAT, len(layer) * len(step), "steps", 2000, advice)
            layer = {own: low for own, mass in extended(layer, step, caps).items() if (low := mass >> finer)}
    return {own: low for own, mass in layer.items() if (low := mass >> finer - bits)}


def _rounded_steps(
    draw: Distribution[int], caps: Mapping[int, int], count: int, bits: int, advice: str
) -> Iterator[_Step]:
    """An outcome that all but surely fills its cap is not counted. That costs each chance at most a unit."""
    finer = bits + (sum(caps[outcome] for outcome in draw) + 1) * (count.bit_length() + 1) + 8
    shares = [(outcome, Interval.of(share, draw.total, finer)) for outcome, share in draw.weighted()]

    def is_sure(cap: int, chance: Interval) -> bool:
        below = (chance**copies * (1 - chance) ** (count - copies) * comb(count, copies) for copies in range(cap))
        return 0 < cap <= count and sum(below, Interval(0, 0, finer)).at(bits).high <= 1

    sure = {outcome for outcome, chance in shares if is_sure(caps[outcome], chance)}
    yield [(tuple(outcome for outcome in sorted(sure) for _ in range(caps[outcome])), 1 << bits)]
    open_caps = {outcome: 0 if outcome in sure else caps[outcome] for outcome in draw}
    require_time(_WHAT, multiset_count({draw: count}, open_caps), "profiles", 30_000, advice)
    for step in crowd_steps(shares, open_caps, count):
        lows = ((own, (share + Interval(0, 0, finer)).at(bits).low - len(sure)) for own, share in step)
        yield [(own, low) for own, low in lows if low > 0]
