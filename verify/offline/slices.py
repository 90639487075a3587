"""Bounds on E[OPT] with continuous laws on any system, from finite laws below and above them.

The optimum is a maximum of linear functions of each draw, so it is convex in it, and rises with it. Putting each slice
of a law at its mean therefore lowers E[OPT], and spreading it to the slice's ends raises it. An unbounded top slice is
cut off, and its expected excess added. The gap falls with the square of the slices' width.
The last agent is not sliced.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from sympy import Rational, S

from instances.instance import Instance
from instances.laws.base import Law
from instances.laws.intervals import Interval
from instances.memo import Memo
from verify.display.numbers import bounds_text
from verify.exact.enclosure import Enclosure, bits_for
from verify.exact.envelope import kinks
from verify.offline.crowds import Crowd, Offer, crowds_of, in_listed_order, without_loops
from verify.offline.levels import ADVICE
from verify.offline.tables import Tables
from verify.work.budget import Task, TooLarge, affordable, settings

# Where no digits are asked for, the slices are refined until the first of these is reached within its seconds.
_DIGITS_WITHIN_SECONDS = ((6, 1), (3, 40))
_LAST_AGENT_NANOSECONDS = 10_000

# The ends of a law's slices. Without a bound on the law, one more slice lies above the last.
_Cuts = list[Rational]


def enclose_by_slices(instance: Instance, digits: int | None) -> Enclosure:
    """Bounds on E[OPT] with a relative width of at most 0.85 · 10^-digits. Raises TooLarge.

    Without `digits` it takes what can be had quickly. The choice rests on counted work, so it is the same on every run.
    """
    slicer, count, rounds = _Slicer(instance, digits or 6), 2, list[tuple[int, int, Enclosure]]()
    goals = [(digits, settings.get().seconds)] if digits else _DIGITS_WITHIN_SECONDS
    for goal, seconds in goals:
        most = math.inf if digits and settings.get().force else min(seconds, settings.get().seconds) * 10**9
        while not rounds or (excess := _too_wide(rounds[-1][2], goal)) > 1:
            if rounds:
                last, spent, _ = rounds[-1]
                needed = max(last + 1, math.ceil(1.08 * last * math.sqrt(excess)))
                count = min(needed, 2 * last)
                growth = math.log(spent / rounds[-2][1], last / rounds[-2][0]) if len(rounds) > 1 else 1
                if digits and last >= 8 and not affordable(int(spent * min(needed / last, 1e9) ** min(growth, 20))):
                    break
                # Where the goal is out of reach, a smaller step still narrows the bounds.
                while not digits and count > last and spent * (count / last) ** growth > most:
                    count = min(count - 1, count * 9 // 10)
                if count <= last:
                    break
            if (found := slicer.bounds(count, int(min(most, 1e18)))) is None:
                break
            rounds.append((count, *found))
    if not rounds or (digits and _too_wide(rounds[-1][2], digits) > 1):
        if not rounds:
            raise TooLarge(f"E[OPT] with these continuous laws would take too long. {ADVICE}")
        raise TooLarge(
            f"E[OPT] with these continuous laws would take too long to {digits} digits: its bounds narrow only with "
            f"the square of the number of slices. So far it is {bounds_text(rounds[-1][2] / slicer.scale)}. "
            "Ask for fewer digits, or leave it out with --no-opt."
        )
    return rounds[-1][2] / slicer.scale


def _too_wide(bounds: Enclosure, digits: int) -> float:
    """The factor by which the width exceeds what is allowed. Whether it is above 1 is decided exactly."""
    allowed = bounds.low * Rational(85, 100 * 10**digits)
    if bounds.width <= allowed:
        return 1
    return max(1.01, float(min(bounds.width / allowed, 10**100))) if allowed else 4


class _Slicer:
    """Weights are integers over `scale` times 2^bits, and chances over 2^bits."""

    def __init__(self, instance: Instance, digits: int) -> None:
        crowds, self.scale = crowds_of(instance)
        self._system, self._crowds = instance.system, without_loops(instance.system, crowds)
        self._agents = in_listed_order(instance, self._crowds)
        self._laws = [(crowd, offer, offer.law) for crowd in self._crowds for offer in crowd.offers if offer.law]
        medians = {law: law.rounded_quantile(S.Half) for _, _, law in self._laws}
        self._medians = medians
        extremes = max((max(own, 1 / own) for own in medians.values()), default=S.One)
        self._bits = bits_for(digits, len(self._agents)) + 20 + int(extremes).bit_length()
        self._seats = self._system.capacity(self._system.everything)
        self._rivalry = Memo(self._rivalry_above)

    def bounds(self, count: int, nanoseconds: int) -> tuple[int, Enclosure] | None:
        """The time taken, and bounds on E[OPT] times `scale`, from so many slices of each law. None if too slow."""
        cuts = {id(offer): self._cuts(law, _top(offer), count) for _, offer, law in self._laws}
        ends, spent = [], 1
        for above in (False, True):
            finite = {id(crowd): self._finite(crowd, cuts, above) for crowd in self._crowds}
            tables = Tables(self._system, [finite[id(crowd)] for crowd in self._agents])
            if not tables.carry(len(self._agents) - 1, nanoseconds - spent):
                return None
            spent += tables.nanoseconds + len(tables.masses) * len(self._agents[-1].offers) * _LAST_AGENT_NANOSECONDS
            ends.append(Enclosure.of(self._with_last_agent(tables))[above])
        for crowd in self._agents[:-1]:
            for offer in crowd.offers:
                if offer.law is not None:
                    top = cuts[id(offer)][-1]
                    excess = offer.law.excess_bounds(top.p, top.q, self._bits)
                    ends[1] += Enclosure.of(excess.times(_top(offer) * offer.share, crowd.total)).high
        if ends[0] > ends[1]:
            raise ArithmeticError("the slices put the lower bound on E[OPT] above the upper")
        return spent, Enclosure(*ends)

    def _rivalry_above(self, weight: Rational) -> float:
        """A rough chance that it takes more than this weight to enter the optimum. It only steers the cuts."""
        bids = 0.0
        for crowd, offer, law in self._laws:
            tail = law.tail_bounds(weight.p, weight.q * _top(offer), 50).high / 2**50
            bids += len(crowd.agents) * offer.share / crowd.total * tail
        return bids / (bids + self._seats)

    def _cuts(self, law: Law, weight: int, count: int) -> _Cuts:
        """Cut in two the slice that seems to leave the widest gap, until there are so many."""
        bits, median = self._bits, self._medians[law]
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

    def _finite(self, crowd: Crowd, cuts: dict[int, _Cuts], above: bool) -> Crowd:
        """The crowd with finite laws below or above its own."""
        one, offers = 1 << self._bits, []
        for offer in crowd.offers:
            share, bids, law = offer
            atoms = [(one, one)] if law is None else (spread if above else centered)(law, cuts[id(offer)], self._bits)
            offers += [
                Offer(share * mass, [(element, weight * value) for element, weight in bids])
                for mass, value in atoms
                if mass and value
            ]
        total = crowd.total * one
        return crowd._replace(offers=offers, total=total, idle=total - sum(offer.share for offer in offers))

    def _with_last_agent(self, tables: Tables) -> Interval:
        """The last agent adds the most by which one of its weights exceeds what that element costs the others."""
        bits, crowd, residual = self._bits, self._agents[-1], tables.residual
        elements = sorted({element for offer in crowd.offers for element, _ in offer.bids})
        prices: dict[tuple[int | None, ...], int] = {}
        won = tables.secured
        fitting = Memo(residual.fitting)
        for table, mass in tables.masses.items():
            most = max([value for _, value in table])
            won += mass * most
            key = tuple([min([most - v for s, v in table if fitting[s] >> e & 1], default=None) for e in elements])
            prices[key] = prices.get(key, 0) + mass
        total = Interval(won, won, bits) * crowd.total
        with Task("E[OPT]", len(prices)) as task:
            for key, mass in prices.items():
                price = {element: cost for element, cost in zip(elements, key, strict=True) if cost is not None}
                for share, bids, law in crowd.offers:
                    lines = sorted((weight, price[element]) for element, weight in bids if element in price)
                    total += _expected_gain(lines, law, bits) * (share * mass)
                task.advance()
        return total.times(1, tables.total * crowd.total)


def _top(offer: Offer) -> int:
    return max(weight for _, weight in offer.bids)


def _expected_gain(lines: Sequence[tuple[int, int]], law: Law | None, bits: int) -> Interval:
    if law is None:
        gain = max([0, *((weight << bits) - price for weight, price in lines)])
        return Interval(gain, gain, bits)
    terms = (law.excess_bounds(price, weight << bits, bits) * weight for weight, price in kinks(lines))
    return sum(terms, Interval(0, 0, bits))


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
