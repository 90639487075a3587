"""The expected rank of the bids that reach one weight level, as a polynomial in their chances."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import accumulate, repeat
from math import prod
from operator import mul, or_
from typing import NamedTuple

from instances.bits import members, union
from instances.laws.base import Law
from instances.memo import Memo
from instances.systems.base import Matroid
from verify.offline.assignment import best_assignment
from verify.offline.crowds import Crowd
from verify.offline.multisets import Multiset, sets_seen
from verify.offline.residual import State, residual_for
from verify.offline.rounded_multisets import Share, crowd_steps, extended
from verify.work.budget import require_time

ADVICE = "Try fewer agents or outcomes; with --no-opt, `verify value` and `verify best` do without it."
STEP_NANOSECONDS = 600


class Rise(NamedTuple):
    """An outcome that reaches every level up to its `height`, times a draw of `law`, and then bids on `target`."""

    share: int
    target: int
    height: int
    law: Law | None


class Kind(NamedTuple):
    """So many `agents` who draw alike. There may be several `copies` of such a crowd, each on an element of its own."""

    rises: tuple[Rise, ...]
    total: int
    agents: int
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


class Seats(Levels):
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
                coins[idle**kind.agents, total**kind.agents] += kind.copies
            else:
                coins[idle, total] += kind.agents * kind.copies
        # Exactly j coins come up with chance `common` · exactly[j] / `whole`, for each j below the number of seats.
        exactly, common, whole = [1], 1, 1
        for (idle, total), count in coins.items():
            most = min(count, seats - 1) if idle != total else 0
            self.steps += 2 * (most + 1) * len(exactly) + 4 * most + 4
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


class SingleBids(Levels):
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
        self._absorbed, self._flats = Memo(self._absorb), Memo(self._flats_of)
        self._turns_left, self._most_steps = 0, -1

    def limit(self, levels: int, nanoseconds: int) -> None:
        """Raise TimeoutError from `expected_rank` once these many levels have taken this long."""
        self._turns_left, self._most_steps = levels * len(self.kinds), nanoseconds // STEP_NANOSECONDS

    def _begin_turn(self, steps: int) -> None:
        """Each level takes one turn for each crowd, and the turns cost about the same."""
        if 0 <= self._most_steps < self._turns_left:
            raise TimeoutError
        require_time("E[OPT]", steps * self._turns_left, "steps", STEP_NANOSECONDS, ADVICE)
        self._turns_left -= 1
        self._reserve(steps)

    def _reserve(self, steps: int) -> None:
        require_time("E[OPT]", steps, "steps", STEP_NANOSECONDS, ADVICE)
        self.steps += steps
        if 0 <= self._most_steps < self.steps:
            raise TimeoutError

    def _absorb(self, key: tuple[State, int, int]) -> tuple[State, int]:
        state, offered, visible = key
        self.steps += self._residual.nanoseconds // STEP_NANOSECONDS
        taken = 0
        while offered := offered & self._residual.fitting(state):
            state, taken = self._residual.add(state, next(members(offered)), visible | offered), taken + 1
        return self._residual.restrict(state, visible), taken

    def _flats_of(self, key: tuple[State, int]) -> list[tuple[list[int], int]]:
        """Write what a set of offered elements adds to the rank as a sum of factors, one for each set that contains it.

        By Möbius inversion, only the sets that are closed in the matroid have a factor, and those are few.
        """
        state, offered = key
        self._reserve(2 ** offered.bit_count() * (1 + offered.bit_count() // 4))
        sets = [0]
        for element in members(offered):
            sets += [own | 1 << element for own in sets]
        factors = {own: self._absorb((state, own, 0))[1] for own in sets}
        for element in members(offered):
            for own in sets:
                if not own >> element & 1:
                    factors[own] -= factors[own | 1 << element]
        return [(list(members(own)), factor) for own, factor in factors.items() if factor]

    def _with_last_crowd(self, rank: Share, masses: Mapping[State, Share], reach: Reach, count: int) -> Share:
        """The chance that all the crowd's bids lie in a given set is a plain power."""
        (shares, total), offered = reach, union(1 << element for element in reach.shares)
        flats, idle = {state: self._flats[state, offered] for state in masses}, total - sum(shares.values())
        self._begin_turn(4 * sum(map(len, flats.values())))
        return rank * total**count + sum(
            mass * sum(factor * sum((shares[e] for e in flat), idle) ** count for flat, factor in flats[state])
            for state, mass in masses.items()
        )

    def expected_rank(self, reaches: Sequence[Reach]) -> Share:
        masses: dict[State, Share] = {self._residual.start: 1}
        rank = 0
        for kind, (shares, total), wanted, later in zip(self.kinds, reaches, self._wanted, self._visible, strict=True):
            draws = [(0, total - sum(shares.values())), *((1 << element, share) for element, share in shares.items())]
            # Where that is less work, the whole crowd draws at once the set of elements that it bids on.
            repeats, sets = kind.agents, 2 ** len(shares)
            together = repeats > 1 and len(masses) * sets <= repeats * len(draws) * max(len(masses), min(sets, 1000))
            if together and kind is self.kinds[-1]:
                return self._with_last_crowd(rank, masses, Reach(shares, total), repeats)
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


class FlatBids(Levels):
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
            agents.update(dict.fromkeys((rise.target for rise in kind.rises), kind.agents))
        self._caps = {0: 0} | {target: min(count, matroid.capacity(target)) for target, count in agents.items()}
        self.most, self.size = matroid.capacity(union(agents)), prod(cap + 1 for cap in self._caps.values())
        self._rank: Memo[Multiset, int] = Memo(
            lambda targets: len(best_assignment(matroid, [[(e, 1) for e in members(mask)] for mask in targets]))
        )

    def expected_rank(self, reaches: Sequence[Reach]) -> Share:
        layer: dict[Multiset, Share] = {(): 1}
        for kind, (shares, total) in zip(self.kinds, reaches, strict=True):
            for step in crowd_steps([(0, total - sum(shares.values())), *shares.items()], self._caps, kind.agents):
                self.steps += 4 * len(layer) * len(step)
                layer = extended(layer, step, self._caps)
        return sum(self._rank[targets] * mass for targets, mass in layer.items())
