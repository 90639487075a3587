"""Bounds on E[OPT] with continuous laws on any system, from slices of the laws.

The optimum is a maximum of linear functions of each draw, so it is convex in it, and rises with it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial

from sympy import Rational

from instances.instance import Instance
from instances.laws.base import Law
from instances.laws.intervals import Interval
from instances.memo import Memo
from verify.display.numbers import bounds_text
from verify.exact.enclosure import Enclosure
from verify.exact.envelope import kinks
from verify.offline.crowds import Crowd, in_listed_order
from verify.offline.slices import Slicer
from verify.offline.tables import Tables
from verify.work.budget import Task, TooLarge, affordable, settings

# Where no digits are asked for, the slices are refined until the first of these is reached within its seconds.
_DIGITS_WITHIN_SECONDS = ((6, 1), (3, 40))
_LAST_AGENT_NANOSECONDS = 10_000
_SLICE_NANOSECONDS = 100_000

# For a number of slices and the time allowed: the time taken and the bounds, or None if it would take longer.
Attempt = Callable[[int, int], tuple[int, Enclosure] | None]


def enclose_by_slices(instance: Instance, digits: int | None) -> Enclosure:
    """Bounds on E[OPT], as `narrowed` gives them."""
    attempt = partial(sliced_bounds, instance, Slicer(instance, digits or 6))
    return narrowed(attempt, digits, "E[OPT]", "Try fewer agents, or leave it out with --no-opt.")


def narrowed(attempt: Attempt, digits: int | None, what: str, advice: str) -> Enclosure:
    """Bounds from ever more slices, until their relative width is at most 0.85 · 10^-digits. Raises TooLarge.

    Without `digits` it takes what can be had quickly. The choice rests on counted work, so it is the same on every run.
    """
    count, rounds = 2, list[tuple[int, int, Enclosure]]()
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
            if (found := attempt(count, int(min(most, 1e18)))) is None:
                break
            rounds.append((count, *found))
    if not rounds:
        raise TooLarge(f"{what} with these continuous laws would take too long. {advice}")
    if digits and _too_wide(rounds[-1][2], digits) > 1:
        raise TooLarge(
            f"{what} with these continuous laws would take too long to {digits} digits: its bounds narrow only with "
            f"the square of the number of slices. So far it is {bounds_text(rounds[-1][2])}. Ask for fewer digits."
        )
    return rounds[-1][2]


def _too_wide(bounds: Enclosure, digits: int) -> float:
    """The factor by which the width exceeds what is allowed. Whether it is above 1 is decided exactly."""
    allowed = bounds.low * Rational(85, 100 * 10**digits)
    if bounds.width <= allowed:
        return 1
    return max(1.01, float(min(bounds.width / allowed, 10**100))) if allowed else 4


def sliced_bounds(instance: Instance, slicer: Slicer, count: int, nanoseconds: int) -> tuple[int, Enclosure] | None:
    """An `Attempt` at E[OPT]. The last agent needs no slices."""
    *others, last = in_listed_order(instance, slicer.crowds)
    distinct = {id(crowd): crowd for crowd in others}
    spent = 1 + count * sum(len(crowd.offers) for crowd in distinct.values()) * _SLICE_NANOSECONDS
    if spent > nanoseconds:
        return None
    sliced, ends = {key: slicer.sliced(crowd, count) for key, crowd in distinct.items()}, []
    for side in (0, 1):
        tables = Tables(instance.system, [*(sliced[id(crowd)][side] for crowd in others), last])
        if not tables.carry(len(others), nanoseconds - spent):
            return None
        spent += tables.nanoseconds + len(tables.masses) * len(last.offers) * _LAST_AGENT_NANOSECONDS
        ends.append(Enclosure.of(_with_last_agent(tables, last, slicer.bits))[side])
    low, high = ends[0], sum((sliced[id(crowd)].excess for crowd in others), ends[1])
    if low > high:
        raise ArithmeticError("the slices put the lower bound on E[OPT] above the upper")
    return spent, Enclosure(low, high) / slicer.scale


def _with_last_agent(tables: Tables, crowd: Crowd, bits: int) -> Interval:
    """The last agent adds the most by which one of its weights exceeds what that element costs the others."""
    residual = tables.residual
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


def _expected_gain(lines: Sequence[tuple[int, int]], law: Law | None, bits: int) -> Interval:
    if law is None:
        gain = max([0, *((weight << bits) - price for weight, price in lines)])
        return Interval(gain, gain, bits)
    terms = (law.excess_bounds(price, weight << bits, bits) * weight for weight, price in kinks(lines))
    return sum(terms, Interval(0, 0, bits))
