"""Classic online rules, as examples of the interface. The guarantees quoted are for choosing one element."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from math import prod

from sympy import Rational, S

from instances.distribution import Distribution
from instances.weights import Weights
from verify.online.arrivals import Arrivals, Decisions
from verify.online.chance import Chance


def _favorite(arrivals: Arrivals, weights: Weights) -> str | None:
    return max(filter(arrivals.fits, weights), key=weights.__getitem__, default=None)


def _top(weights: Weights) -> Rational:
    return max(weights.values(), default=S.Zero)


class _Record:
    """The largest value so far, with ties broken as if each value carried an independent uniform tag."""

    def __init__(self, values: Iterable[Rational], chance: Chance) -> None:
        listed = list(values)
        self._value = max(listed, default=S.Zero)
        self._tied = listed.count(self._value)
        self._chance = chance

    def is_beaten_by(self, value: Rational) -> bool:
        if value != self._value or not value:
            return bool(value > self._value)
        self._tied += 1
        return self._chance.coin(Rational(1, self._tied))


def _first_to_beat(record: _Record, arrivals: Arrivals) -> Decisions:
    for _, weights in arrivals:
        if record.is_beaten_by(_top(weights)):
            yield _favorite(arrivals, weights)
            return
        yield None


def greedy(arrivals: Arrivals, chance: Chance) -> Decisions:
    """Give each agent its heaviest element that fits. With weights 0 and 1 on k-edges, it is 1/(k+1)-competitive."""
    for _, weights in arrivals:
        yield _favorite(arrivals, weights)


def classic_secretary(arrivals: Arrivals, chance: Chance) -> Decisions:
    """Watch about m/e agents, and serve the first who beats them all. 1/e-competitive in the secretary model."""
    watched, tail = len(arrivals) - 1, S.Zero
    while watched and (tail := tail + Rational(1, watched)) <= 1:
        watched -= 1
    tops = []
    for _, weights in islice(arrivals, watched):
        tops.append(_top(weights))
        yield None
    yield from _first_to_beat(_Record(tops, chance), arrivals)


@lru_cache(maxsize=4)
def _expected_max(distributions: tuple[Distribution[Weights], ...]) -> Rational:
    tops = [[(_top(w), p) for w, p in distribution.items()] for distribution in distributions]
    expected_max = below = S.Zero
    for level in sorted({top for own in tops for top, _ in own}):
        at_most = prod(sum(p for top, p in own if top <= level) for own in tops)
        expected_max, below = expected_max + level * (at_most - below), at_most
    return expected_max


def half_expected_max(arrivals: Arrivals, chance: Chance) -> Decisions:
    """Serve whoever reaches half of the expected maximum. 1/2-competitive in the prophet model."""
    expected_max = _expected_max(tuple(arrivals.distributions.values()))
    for _, weights in arrivals:
        element = _favorite(arrivals, weights)
        yield element if element is not None and 2 * weights[element] >= expected_max else None


def largest_sample(arrivals: Arrivals, chance: Chance) -> Decisions:
    """Serve the first agent who beats every sample. 1/2-competitive in the single-sample prophet model."""
    yield from _first_to_beat(_Record(map(_top, arrivals.samples.values()), chance), arrivals)
