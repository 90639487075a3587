"""E[OPT] as an integral over weight levels.

Where the greedy algorithm is optimal, the optimum serves as many bids of at least w as can be served together. So OPT
is the integral over w of the rank of those bids, and E[OPT] needs only an expected rank for each level.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from math import gcd, prod
from operator import itemgetter

from sympy import Rational

from instances.bits import union
from instances.errors import InputError
from instances.instance import Instance
from instances.numbers import quotient
from instances.systems.explicit import as_matroid
from instances.systems.laminar import Uniform
from verify.offline.crowds import Crowd, crowds_of, denominator_bits, without_loops
from verify.offline.ranks import ADVICE, FlatBids, Levels, Reach, Seats, SingleBids
from verify.work.budget import Task, require_time

_MOST_MULTISETS = 20_000


def levels_for(instance: Instance, crowds: Sequence[Crowd]) -> Levels | None:
    """The levels, where the agents compete for one seat, or each outcome's bids act as one element of a matroid."""
    system, crowds = instance.system, without_loops(instance.system, crowds)
    wanted = union(crowd.wanted for crowd in crowds)
    offers = [offer.bids for crowd in crowds for offer in crowd.offers]
    if (seats := system.capacity(wanted)) <= 1:
        return Seats(crowds, [1] * seats, one_each=False)
    is_single = all(len(bids) == 1 for bids in offers)
    is_flat = is_single or all(weight == bids[0][1] for bids in offers for _, weight in bids)
    is_full = all(len(bids) == wanted.bit_count() for bids in offers)
    is_proportional = is_full and not instance.is_traced and len(set(map(_lowest_terms, offers))) == 1
    if not (is_single or is_proportional or (is_flat and (is_full or instance.is_continuous))):
        return None
    try:
        matroid = as_matroid(system)
    except InputError:
        return None
    if is_proportional:
        # The j-th highest draw gets the j-th heaviest element of the greedy basis.
        ranked = sorted(_lowest_terms(offers[0]), key=itemgetter(1), reverse=True)
        basis = matroid.greedy(element for element, _ in ranked)
        return Seats(crowds, [weight for element, weight in ranked if basis >> element & 1], one_each=False)
    if is_full or (is_single and isinstance(matroid, Uniform) and _have_their_own(crowds, wanted)):
        return Seats(crowds, [1] * matroid.capacity(wanted), one_each=is_single)
    if is_single:
        return SingleBids(matroid, crowds)
    matched = FlatBids(matroid, crowds)
    return matched if matched.size <= _MOST_MULTISETS else None


def _lowest_terms(bids: Sequence[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    common = gcd(*(weight for _, weight in bids))
    return tuple((element, weight // common) for element, weight in bids)


def _have_their_own(crowds: Sequence[Crowd], wanted: int) -> bool:
    return len(crowds) == wanted.bit_count() and all(crowd.wanted.bit_count() == 1 for crowd in crowds)


def by_levels(instance: Instance, nanoseconds: int) -> Rational | None:
    """The exact E[OPT] on finitely many outcomes. None if it has no levels, or their chain would take longer."""
    crowds, scale = crowds_of(instance)
    if (levels := levels_for(instance, crowds)) is None:
        return None
    rises = [(rise.height, number, rise) for number, kind in enumerate(levels.kinds) for rise in kind.rises]
    rises.sort(key=itemgetter(0), reverse=True)
    heights = [(height, list(tied)) for height, tied in groupby(rises, key=itemgetter(0))]
    shares: list[dict[int, int]] = [{} for _ in levels.kinds]
    reaches = [Reach(own, kind.total) for own, kind in zip(shares, levels.kinds, strict=True)]
    # Each level takes a few long products for each seat, and reducing the result takes time quadratic in its length.
    bits = denominator_bits(instance)
    each = len(heights) * (2 + min(levels.most, 100)) * int((bits / 30) ** 0.6) + bits // 90
    require_time("The exact E[OPT]", bits * 3 // 10, "digits", each, ADVICE)
    if isinstance(levels, SingleBids):
        levels.limit(len(heights), nanoseconds)
    total = above = 0
    with suppress(TimeoutError), Task("E[OPT]", len(heights), ADVICE, unit="weight levels") as task:
        for height, tied in heights:
            for _, number, rise in tied:
                shares[number][rise.target] = shares[number].get(rise.target, 0) + rise.share
            rank = levels.expected_rank(reaches)
            total, above = total + height * (rank - above), rank
            task.advance()
        agents = Counter[int]()
        for kind in levels.kinds:
            agents[kind.total] += kind.agents * kind.copies
        return quotient(total, scale * prod(own**count for own, count in agents.items()))
    return None
