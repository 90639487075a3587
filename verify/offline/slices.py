"""Finite laws below and above continuous ones, for any quantity that is convex in each draw and rises with it.

Putting each slice of a law at its mean lowers such a quantity, and spreading it to the slice's ends raises it. An
unbounded top slice is cut off, and its expected excess counted apart. The gap falls with the square of the width.
"""

from __future__ import annotations

import heapq
from itertools import accumulate, pairwise
from typing import NamedTuple

from sympy import Rational, S

from instances.instance import Instance
from instances.laws.base import Law
from instances.laws.intervals import Interval
from instances.memo import Memo
from verify.exact.enclosure import Enclosure, bits_for
from verify.offline.crowds import Crowd, Offer, crowds_of, without_loops

# The ends of a law's slices. Without a bound on the law, one more slice lies above the last.
_Cuts = list[Rational]


class Sliced(NamedTuple):
    """A crowd with finite laws `below` and `above` its own. Cutting off the tails takes at most `excess` from an agent.

    The finite weights are 2^bits times too large, and `excess` is not.
    """

    below: Crowd
    above: Crowd
    excess: Rational


class Slicer:
    """Slices the laws of an instance's `crowds`, whose weights are over `scale`. It rounds to `bits` binary places."""

    def __init__(self, instance: Instance, digits: int) -> None:
        crowds, self.scale = crowds_of(instance)
        self.crowds = without_loops(instance.system, crowds)
        self._laws = [(crowd, offer, offer.law) for crowd in self.crowds for offer in crowd.offers if offer.law]
        self._medians = {law: law.rounded_quantile(S.Half) for _, _, law in self._laws}
        extremes = max((max(own, 1 / own) for own in self._medians.values()), default=S.One)
        self.bits = bits_for(digits, len(instance.agents)) + 20 + int(extremes).bit_length()
        self._seats = instance.system.capacity(instance.system.everything)
        self._rivalry = Memo(self._rivalry_above)

    def sliced(self, crowd: Crowd, count: int) -> Sliced:
        """The crowd with so many slices of each law."""
        cuts, excess = dict[int, _Cuts](), S.Zero
        for offer in crowd.offers:
            if offer.law is not None:
                *_, top = cuts[id(offer)] = self._cuts(offer.law, _top(offer), count)
                beyond = Enclosure.of(offer.law.excess_bounds(top.p, top.q, self.bits)).high
                excess += beyond * Rational(_top(offer) * offer.share, crowd.total)
        return Sliced(self._finite(crowd, cuts, above=False), self._finite(crowd, cuts, above=True), excess)

    def _rivalry_above(self, weight: Rational) -> float:
        """A rough chance that it takes more than this weight to enter the optimum. It only steers the cuts."""
        bids = 0.0
        for crowd, offer, law in self._laws:
            tail = law.tail_bounds(weight.p, weight.q * _top(offer), 50).high / 2**50
            bids += len(crowd.agents) * offer.share / crowd.total * tail
        return bids / (bids + self._seats)

    def _cuts(self, law: Law, weight: int, count: int) -> _Cuts:
        """Cut in two the slice that seems to leave the widest gap, until there are so many."""
        bits, median = self.bits, self._medians[law]
        first = Rational(2) ** (median.p.bit_length() - median.q.bit_length())

        def entry(low: Rational, high: Rational | None) -> tuple[float, Rational, Rational | None]:
            mass = law.tail_bounds(low.p, low.q, bits)
            if high is None:
                size = Rational(law.excess_bounds(low.p, low.q, bits).high, 1 << bits)
            else:
                mass -= law.tail_bounds(high.p, high.q, bits)
                size = Rational(mass.high, 8 << bits) * (high - low)
            # Rivals without a law are not in the estimate, so some of the slice's own mass stands in for them.
            rivalry = self._rivalry[weight * low] - (0 if high is None else self._rivalry[weight * high])
            return -float(size / median) * (rivalry + mass.high / 2**bits / 4), low, high

        slices = [entry(law.low, law.high)]
        while len(slices) < count:
            _, low, high = heapq.heappop(slices)
            middle = max(2 * low, first) if high is None else (low + high) / 2
            for part in (entry(low, middle), entry(middle, high)):
                heapq.heappush(slices, part)
        return sorted({end for _, *ends in slices for end in ends if end is not None})

    def _finite(self, crowd: Crowd, cuts: dict[int, _Cuts], *, above: bool) -> Crowd:
        """The crowd with finite laws below or above its own."""
        one, offers = 1 << self.bits, []
        for offer in crowd.offers:
            share, bids, law = offer
            atoms = [(one, one)] if law is None else (spread if above else centered)(law, cuts[id(offer)], self.bits)
            offers += [
                Offer(share * mass, [(element, weight * value) for element, weight in bids])
                for mass, value in atoms
                if mass and value
            ]
        total = crowd.total * one
        return crowd._replace(offers=offers, total=total, idle=total - sum(offer.share for offer in offers))


def _top(offer: Offer) -> int:
    return max(weight for _, weight in offer.bids)


def centered(law: Law, cuts: _Cuts, bits: int) -> list[tuple[int, int]]:
    """The (chance, value) of each slice at its mean, both over 2^bits and rounded down. The rest is at 0."""
    tails = [law.tail_bounds(cut.p, cut.q, 2 * bits) for cut in cuts]
    above = [law.excess_bounds(x.p, x.q, 2 * bits) + tail.times(x.p, x.q) for x, tail in zip(cuts, tails, strict=True)]
    nothing = Interval(0, 0, 2 * bits)
    masses, sums = ([a - b for a, b in pairwise([*own, nothing])] for own in (tails, above))
    return [
        (mass.low >> bits, max(0, (part.low << bits) // mass.high))
        for mass, part in zip(masses, sums, strict=True)
        if mass.low > 0
    ]


def spread(law: Law, cuts: _Cuts, bits: int) -> list[tuple[int, int]]:
    """The (chance, value) of each cut once the slices are spread to their ends, over 2^bits and moved upward.

    The law is cut off at the last. The chance of reaching a slice's upper end is the mean of the tail over the slice.
    """
    excesses = [law.excess_bounds(cut.p, cut.q, 2 * bits) for cut in cuts]
    means = [
        min(1 << bits, (first - second).times((high - low).q, (high - low).p).at(bits).high)
        for (first, second), (low, high) in zip(pairwise(excesses), pairwise(cuts), strict=True)
    ]
    reaching = [1 << bits, *reversed(list(accumulate(reversed(means), max, initial=0)))]
    return [(a - b, Interval.of(x.p, x.q, bits).high) for (a, b), x in zip(pairwise(reaching), cuts, strict=True)]
