"""E[OPT] as a sum over weight levels.

Where the greedy algorithm is optimal, the optimum serves as many bids of at least w as can be served together. So OPT
is the integral over w of the rank of those bids, and E[OPT] needs only an expected rank for each distinct weight.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import accumulate, groupby, repeat
from math import prod
from operator import itemgetter, mul, or_

from sympy import Rational

from instances.bits import members, union
from instances.errors import InputError
from instances.instance import Instance
from instances.memo import Memo
from instances.numbers import quotient
from instances.systems.base import Matroid
from instances.systems.explicit import as_matroid
from instances.systems.laminar import Uniform
from verify.offline.components import tally
from verify.offline.multisets import sets_seen
from verify.offline.residual import State, residual_for
from verify.work.budget import Task, require_time

ADVICE = "Try fewer agents or outcomes; with --no-opt, `verify value` and `verify best` do without it."
_STEP_NANOSECONDS = 600


class _Crowd:
    """Agents with one distribution. `reaching` holds, by element, the share of their bids at the present level."""

    def __init__(self, outcomes: Sequence[tuple[int, Sequence[tuple[int, int]]]], count: int) -> None:
        self.total = self.idle = sum(share for share, _ in outcomes)
        self.outcomes, self.count = [(share, bids) for share, bids in outcomes if bids], count
        self.wanted = union(1 << element for _, bids in outcomes for element, _ in bids)
        self.reaching: dict[int, int] = {}


def by_levels(instance: Instance, nanoseconds: int) -> Rational | None:
    """E[OPT] where agents compete for equal seats, or bid on one element of a matroid at a time; otherwise None.

    In the second case it is also None if it would take longer than this.
    """
    system, crowds = instance.system, list[_Crowd]()
    for distribution, count in tally(instance).items():
        outcomes = []
        for weights, share in distribution.weighted():
            bids = [(system.index[element], weight) for element, weight in weights.scaled(instance.scale)]
            outcomes.append((share, [bid for bid in bids if system.allows[1 << bid[0]]]))
        crowds.append(_Crowd(outcomes, count))
    wanted = union(crowd.wanted for crowd in crowds)
    offers = [bids for crowd in crowds for _, bids in crowd.outcomes]
    if (seats := system.capacity(wanted)) <= 1:
        return _integral(crowds, instance.scale, lambda: _seats_filled(seats, crowds, one_each=False))
    single = all(len(bids) == 1 for bids in offers)
    if not single and not all(len(bids) == wanted.bit_count() and _is_flat(bids) for bids in offers):
        return None
    # A system that is no matroid, or a chain that runs out of time, leaves the work to the general code.
    with suppress(InputError, TimeoutError):
        matroid = as_matroid(system)
        if not single or (isinstance(matroid, Uniform) and _have_their_own(crowds, wanted)):
            return _integral(crowds, instance.scale, lambda: _seats_filled(seats, crowds, one_each=single))
        chain = _Chain(matroid, crowds, len({weight for ((_, weight),) in offers}), nanoseconds)
        return _integral(crowds, instance.scale, chain.expected_rank)
    return None


def _is_flat(bids: Sequence[tuple[int, int]]) -> bool:
    return all(weight == bids[0][1] for _, weight in bids)


def _have_their_own(crowds: Sequence[_Crowd], wanted: int) -> bool:
    return len(crowds) == wanted.bit_count() and all(crowd.wanted.bit_count() == 1 for crowd in crowds)


def _integral(crowds: Sequence[_Crowd], scale: int, expected_rank: Callable[[], int]) -> Rational:
    """Lower the level bid by bid. `expected_rank` is a numerator over the product of all agents' totals."""
    bids = [(*max(own, key=itemgetter(1)), share, crowd) for crowd in crowds for share, own in crowd.outcomes]
    bids.sort(key=itemgetter(1), reverse=True)
    levels = [(weight, list(tied)) for weight, tied in groupby(bids, key=itemgetter(1))]
    total = above = 0
    with Task("E[OPT]", len(levels), ADVICE, unit="weight levels") as task:
        for weight, tied in levels:
            for element, _, share, crowd in tied:
                crowd.reaching[element] = crowd.reaching.get(element, 0) + share
                crowd.idle -= share
            rank = expected_rank()
            total, above = total + weight * (rank - above), rank
            task.advance()
    return quotient(total, scale * _denominator(crowds))


def _denominator(crowds: Sequence[_Crowd]) -> int:
    totals = Counter[int]()
    for crowd in crowds:
        totals[crowd.total] += crowd.count
    return prod(total**count for total, count in totals.items())


def _seats_filled(seats: int, crowds: Sequence[_Crowd], *, one_each: bool) -> int:
    """E[min(seats, X)], where X counts the agents at this level or, with `one_each`, the crowds that have one."""
    coins = Counter[tuple[int, int]]()
    for crowd in crowds:
        if one_each:
            coins[crowd.idle**crowd.count, crowd.total**crowd.count] += 1
        else:
            coins[crowd.idle, crowd.total] += crowd.count
    # X is j with chance `common` · exactly[j] / `whole`, for each j below the number of seats.
    exactly, common, whole = [1], 1, 1
    for (idle, total), count in coins.items():
        most = min(count, seats - 1) if idle != total else 0
        ways = accumulate(range(most), lambda ways, j: ways * (count - j) // (j + 1), initial=1)  # noqa: B023
        terms = map(mul, map(mul, ways, _powers(total - idle, most)), reversed(_powers(idle, most)))
        grown = [0] * min(seats, len(exactly) + most)
        for shift, term in enumerate(terms):
            for place, mass in zip(range(shift, seats), exactly, strict=False):
                grown[place] += mass * term
        exactly, common, whole = grown, common * idle ** (count - most), whole * total**count
    return seats * whole - common * sum((seats - j) * mass for j, mass in enumerate(exactly))


def _powers(base: int, most: int) -> list[int]:
    return list(accumulate(repeat(base, most), mul, initial=1))


class _Chain:
    """The expected rank in any matroid: agents come in turn, and each bid at the level is taken if it fits."""

    def __init__(self, matroid: Matroid, crowds: Sequence[_Crowd], levels: int, nanoseconds: int) -> None:
        # The order is free, and an element is forgotten sooner when those who want it come together.
        place = {wanted: number for number, wanted in enumerate(dict.fromkeys(crowd.wanted for crowd in crowds))}
        self._crowds = sorted(crowds, key=lambda crowd: place[crowd.wanted])
        visible = list(accumulate((crowd.wanted for crowd in reversed(self._crowds)), or_, initial=0))
        self._residual, self._visible = residual_for(matroid, visible.pop()), visible[::-1]
        self._absorbed = Memo(self._absorb)
        self._turns_left, self._time_left = levels * len(crowds), nanoseconds
        if self._turns_left * _STEP_NANOSECONDS > nanoseconds:
            raise TimeoutError

    def _absorb(self, key: tuple[State, int, int]) -> tuple[State, int]:
        state, offered, visible = key
        self._time_left -= self._residual.nanoseconds
        taken = 0
        while offered := offered & self._residual.fitting(state):
            state, taken = self._residual.add(state, next(members(offered)), visible | offered), taken + 1
        return self._residual.restrict(state, visible), taken

    def expected_rank(self) -> int:
        masses, rank = {self._residual.start: 1}, 0
        for crowd, later in zip(self._crowds, self._visible, strict=True):
            draws, repeats = [(0, crowd.idle), *((1 << e, share) for e, share in crowd.reaching.items())], crowd.count
            # Where that is less work, the whole crowd draws at once the set of elements that it bids on.
            sets = 2 ** len(crowd.reaching)
            together = repeats > 1 and len(masses) * sets <= repeats * len(draws) * max(len(masses), min(sets, 1000))
            self._spend(len(masses) * (sets if together else repeats * len(draws)))
            if together:
                draws, repeats = list(sets_seen(draws, repeats).items()), 1
            total = sum(share for _, share in draws)
            for left in reversed(range(repeats)):
                visible, following, rank = later | crowd.wanted if left else later, dict[State, int](), rank * total
                for offered, share in (draw for draw in draws if draw[1]):
                    for state, mass in masses.items():
                        (after, taken), moved = self._absorbed[state, offered, visible], mass * share
                        following[after] = following.get(after, 0) + moved
                        if taken:
                            rank += taken * moved
                masses = following
        return rank

    def _spend(self, steps: int) -> None:
        require_time("E[OPT]", steps * self._turns_left, "steps", _STEP_NANOSECONDS, ADVICE)
        self._turns_left -= 1
        self._time_left -= steps * _STEP_NANOSECONDS
        if self._time_left < 0:
            raise TimeoutError
