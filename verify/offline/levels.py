"""E[OPT] as an integral over weight levels.

Where the greedy algorithm is optimal, the optimum serves as many bids of at least w as can be served together. So OPT
is the integral over w of the rank of those bids, and E[OPT] needs only an expected rank for each level.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import accumulate, groupby, repeat
from math import gcd, prod
from operator import itemgetter, mul, or_
from typing import NamedTuple

from sympy import Rational

from instances.bits import members, union
from instances.errors import InputError
from instances.instance import Instance
from instances.laws.base import Law
from instances.memo import Memo
from instances.numbers import quotient
from instances.systems.base import Matroid
from instances.systems.explicit import as_matroid
from instances.systems.laminar import Uniform
from verify.offline.assignment import best_assignment
from verify.offline.crowds import Crowd, crowds_of, denominator_bits, without_loops
from verify.offline.multisets import Multiset, sets_seen
from verify.offline.residual import State, residual_for
from verify.offline.rounded_multisets import Share, crowd_steps, extended
from verify.work.budget import Task, require_time

ADVICE = "Try fewer agents or outcomes; with --no-opt, `verify value` and `verify best` do without it."
STEP_NANOSECONDS = 600
_MOST_MULTISETS = 20_000


class Rise(NamedTuple):
    """An outcome that reaches every level up to its `height`, times a draw of `law`, and then bids on `target`."""

    share: int
    target: int
    height: int
    law: Law | None


class Kind(NamedTuple):
    """`count` agents who draw alike. There may be several `copies` of such a crowd, each on an element of its own."""

    rises: tuple[Rise, ...]
    total: int
    count: int
    copies: int = 1


class Reach(NamedTuple):
    """At one level, the share of a kind's draws that bid on each target, and the share of all its draws."""

    shares: Mapping[int, Share]
    total: Share


class Levels(ABC):
    """An instance whose optimum is an integral over levels.

    The first bid that is served at a level counts for `first`, no later one for more, and all for at most `most`.
    `steps` counts the operations of all the expected ranks so far.
    """

    kinds: Sequence[Kind]
    first, most, steps = 1, 1, 0

    @abstractmethod
    def expected_rank(self, reaches: Sequence[Reach]) -> Share:
        """The numerator over the product of all agents' totals. It is a polynomial in the shares, of any type."""

    def spend(self, steps: int) -> None:
        """Count steps before they are taken. A caller with a budget puts its own check here."""
        self.steps += steps


def levels_for(instance: Instance, crowds: Sequence[Crowd]) -> Levels | None:
    """The levels, where the agents compete for one seat, or each outcome's bids act as one element of a matroid."""
    system, crowds = instance.system, without_loops(instance.system, crowds)
    wanted = union(crowd.wanted for crowd in crowds)
    offers = [offer.bids for crowd in crowds for offer in crowd.offers]
    if (seats := system.capacity(wanted)) <= 1:
        return _Seats(crowds, [1] * seats, one_each=False)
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
        return _Seats(crowds, [weight for element, weight in ranked if basis >> element & 1], one_each=False)
    if is_full or (is_single and isinstance(matroid, Uniform) and _have_their_own(crowds, wanted)):
        return _Seats(crowds, [1] * matroid.capacity(wanted), one_each=is_single)
    if is_single:
        return _Chain(matroid, crowds)
    matched = _Matched(matroid, crowds)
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
    if isinstance(levels, _Chain):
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
            agents[kind.total] += kind.count * kind.copies
        return quotient(total, scale * prod(own**count for own, count in agents.items()))
    return None


class _Seats(Levels):
    """Seats with these `worths` go to the agents at a level or, with `one_each`, to the crowds that have one."""

    def __init__(self, crowds: Sequence[Crowd], worths: Sequence[int], *, one_each: bool) -> None:
        self.first, self.most = max(worths, default=1), sum(worths)
        self._one_each, self._unfilled = one_each, list(accumulate(reversed(worths)))[::-1]

        def rises(crowd: Crowd) -> tuple[Rise, ...]:
            tops = [max(weight for _, weight in offer.bids) for offer in crowd.offers]
            heights = tops if self.first == 1 else [top // self.first for top in tops]
            return tuple(Rise(o.share, 0, height, o.law) for o, height in zip(crowd.offers, heights, strict=True))

        kinds = Counter(Kind(rises(crowd), crowd.total, len(crowd.agents)) for crowd in crowds)
        self.kinds = [kind._replace(copies=copies) for kind, copies in kinds.items()]

    def expected_rank(self, reaches: Sequence[Reach]) -> Share:
        coins, seats = Counter[tuple[Share, Share]](), len(self._unfilled)
        for kind, (shares, total) in zip(self.kinds, reaches, strict=True):
            idle = total - shares.get(0, 0)
            if self._one_each:
                coins[idle**kind.count, total**kind.count] += kind.copies
            else:
                coins[idle, total] += kind.count * kind.copies
        # Exactly j coins come up with chance `common` · exactly[j] / `whole`, for each j below the number of seats.
        exactly, common, whole = [1], 1, 1
        for (idle, total), count in coins.items():
            most = min(count, seats - 1) if idle != total else 0
            self.spend(2 * (most + 1) * len(exactly) + 4 * most + 4)
            ways = accumulate(range(most), lambda ways, j: ways * (count - j) // (j + 1), initial=1)  # noqa: B023
            terms = map(mul, map(mul, ways, _powers(total - idle, most)), reversed(_powers(idle, most)))
            grown = [0] * min(seats, len(exactly) + most)
            for shift, term in enumerate(terms):
                for place, mass in zip(range(shift, seats), exactly, strict=False):
                    grown[place] += mass * term
            exactly, common, whole = grown, common * idle ** (count - most), whole * total**count
        return self.most * whole - common * sum(map(mul, self._unfilled, exactly))


def _powers(base: Share, most: int) -> list[Share]:
    return list(accumulate(repeat(base, most), mul, initial=1))


class _Chain(Levels):
    """Single bids in any matroid: agents come in turn, and each bid at the level is taken if it fits."""

    def __init__(self, matroid: Matroid, crowds: Sequence[Crowd]) -> None:
        # The order is free, and an element is forgotten sooner when those who want it come together.
        place = {wanted: number for number, wanted in enumerate(dict.fromkeys(crowd.wanted for crowd in crowds))}
        crowds = sorted(crowds, key=lambda crowd: place[crowd.wanted])
        self.kinds = [
            Kind(tuple(Rise(share, *bids[0], law) for share, bids, law in crowd.offers), crowd.total, len(crowd.agents))
            for crowd in crowds
        ]
        self._wanted = [crowd.wanted for crowd in crowds]
        visible = list(accumulate(reversed(self._wanted), or_, initial=0))
        self.most = matroid.capacity(visible[-1])
        self._residual, self._visible = residual_for(matroid, visible.pop()), visible[::-1]
        self._absorbed = Memo(self._absorb)
        self._turns_left, self._most_steps = 0, -1

    def limit(self, levels: int, nanoseconds: int) -> None:
        """Raise TimeoutError from `expected_rank` once these many levels have taken this long."""
        self._turns_left, self._most_steps = levels * len(self.kinds), nanoseconds // STEP_NANOSECONDS

    def _begin_turn(self, steps: int) -> None:
        self.spend(steps)
        if 0 <= self._most_steps < self._turns_left:
            raise TimeoutError
        require_time("E[OPT]", steps * max(1, self._turns_left), "steps", STEP_NANOSECONDS, ADVICE)
        self._turns_left -= 1
        if 0 <= self._most_steps < self.steps:
            raise TimeoutError

    def _absorb(self, key: tuple[State, int, int]) -> tuple[State, int]:
        state, offered, visible = key
        self.spend(self._residual.nanoseconds // STEP_NANOSECONDS)
        taken = 0
        while offered := offered & self._residual.fitting(state):
            state, taken = self._residual.add(state, next(members(offered)), visible | offered), taken + 1
        return self._residual.restrict(state, visible), taken

    def expected_rank(self, reaches: Sequence[Reach]) -> Share:
        masses: dict[State, Share] = {self._residual.start: 1}
        rank = 0
        for kind, (shares, total), wanted, later in zip(self.kinds, reaches, self._wanted, self._visible, strict=True):
            draws = [(0, total - sum(shares.values())), *((1 << element, share) for element, share in shares.items())]
            # Where that is less work, the whole crowd draws at once the set of elements that it bids on.
            repeats, sets = kind.count, 2 ** len(shares)
            together = repeats > 1 and len(masses) * sets <= repeats * len(draws) * max(len(masses), min(sets, 1000))
            self._begin_turn(len(masses) * (sets if together else repeats * len(draws)))
            if together:
                draws, total, repeats = list(sets_seen(draws, repeats).items()), total**repeats, 1
            for left in reversed(range(repeats)):
                visible, following, rank = later | wanted if left else later, dict[State, Share](), rank * total
                for offered, share in (draw for draw in draws if draw[1]):
                    for state, mass in masses.items():
                        (after, taken), moved = self._absorbed[state, offered, visible], mass * share
                        following[after] = following.get(after, 0) + moved
                        if taken:
                            rank += taken * moved
                masses = following
        return rank


class _Matched(Levels):
    """Each outcome has one weight for a set of a matroid's elements.

    The sets of agents who can be served together again form a matroid (Rado's theorem). Its rank depends only on how
    many agents want each set, up to the set's own rank.
    """

    def __init__(self, matroid: Matroid, crowds: Sequence[Crowd]) -> None:
        self.kinds = [
            Kind(
                tuple(
                    Rise(share, union(1 << e for e, _ in bids), bids[0][1], law) for share, bids, law in crowd.offers
                ),
                crowd.total,
                len(crowd.agents),
            )
            for crowd in crowds
        ]
        agents = Counter[int]()
        for kind in self.kinds:
            agents.update(dict.fromkeys((rise.target for rise in kind.rises), kind.count))
        self._caps = {0: 0} | {target: min(count, matroid.capacity(target)) for target, count in agents.items()}
        self.most, self.size = matroid.capacity(union(agents)), prod(cap + 1 for cap in self._caps.values())
        self._rank: Memo[Multiset, int] = Memo(
            lambda targets: len(best_assignment(matroid, [[(e, 1) for e in members(mask)] for mask in targets]))
        )

    def expected_rank(self, reaches: Sequence[Reach]) -> Share:
        layer: dict[Multiset, Share] = {(): 1}
        for kind, (shares, total) in zip(self.kinds, reaches, strict=True):
            for step in crowd_steps([(0, total - sum(shares.values())), *shares.items()], self._caps, kind.count):
                self.spend(4 * len(layer) * len(step))
                layer = extended(layer, step, self._caps)
        return sum(self._rank[targets] * mass for targets, mass in layer.items())
