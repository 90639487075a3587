"""Classic online rules, as examples of the interface. The guarantees quoted are for choosing one element."""

from __future__ import annotations

from collections import Counter
from functools import reduce
from math import lcm, prod
from typing import Any, NamedTuple, TypeAlias

from sympy import Rational

from instances.weights import Weights
from verify.online.arrivals import Arrivals
from verify.online.chance import Chance
from verify.online.rules import rule

_Answer: TypeAlias = tuple[str | None, Any]


def _favorite(arrivals: Arrivals, weights: Weights) -> str | None:
    return max(filter(arrivals.fits, weights), key=weights.__getitem__, default=None)


def _top(weights: Weights) -> Rational:
    return max(weights.values(), default=0)


class _Record(NamedTuple):
    """The largest value so far and how many have had it, with the number of agents still to be watched."""

    value: Rational = 0
    tied: int = 0
    to_watch: int = 0

    def after(self, value: Rational) -> _Record:
        if value > self.value:
            return self._replace(value=value, tied=1)
        return self._replace(tied=self.tied + 1) if value and value == self.value else self


def _first_to_beat(record: _Record | None, arrivals: Arrivals, weights: Weights, chance: Chance) -> _Answer:
    """Ties are broken as if each value carried an independent uniform tag. Once beaten, the record is None."""
    if record is None:
        return None, None
    following = record.after(_top(weights))
    if record.to_watch:
        return None, following._replace(to_watch=record.to_watch - 1)
    if following.value > record.value or (following.tied > record.tied and chance.coin(Rational(1, following.tied))):
        return _favorite(arrivals, weights), None
    return None, following


@rule
def greedy(arrivals: Arrivals, agent: str, weights: Weights, memory: None, chance: Chance) -> _Answer:
    """Give each agent its heaviest element that fits. With weights 0 and 1 on k-edges, it is 1/(k+1)-competitive."""
    return _favorite(arrivals, weights), None


def _to_watch(arrivals: Arrivals) -> int:
    """The least w with 1/(w+1) + … + 1/(m−1) ≤ 1."""
    watched, tail, one = len(arrivals) - 1, 0, lcm(*range(1, len(arrivals)))
    while watched and (tail := tail + one // watched) <= one:
        watched -= 1
    return watched


@rule(start=lambda arrivals, chance: _Record(to_watch=arrivals.once(_to_watch)))
def classic_secretary(arrivals: Arrivals, agent: str, weights: Weights, record: Any, chance: Chance) -> _Answer:
    """Watch about m/e agents, and serve the first who beats them all. 1/e-competitive in the secretary model."""
    return _first_to_beat(record, arrivals, weights, chance)


def _expected_max(arrivals: Arrivals) -> Rational:
    laws = Counter(arrivals.distributions.values())
    tops = sorted((_top(weights), place, p) for place, law in enumerate(laws) for weights, p in law.items())
    reached = [0] * len(laws)
    expected_max = below = 0
    for level, place, p in tops:
        reached[place] += p
        at_most = prod(map(pow, reached, laws.values()))
        expected_max, below = expected_max + level * (at_most - below), at_most
    return expected_max


@rule(start=lambda arrivals, chance: arrivals.once(_expected_max))
def half_expected_max(arrivals: Arrivals, agent: str, weights: Weights, expected_max: Any, chance: Chance) -> _Answer:
    """Serve whoever reaches half of the expected maximum. 1/2-competitive in the prophet model."""
    element = _favorite(arrivals, weights)
    return (element if element is not None and 2 * weights[element] >= expected_max else None), expected_max


@rule(start=lambda arrivals, chance: reduce(_Record.after, map(_top, arrivals.samples.values()), _Record()))
def largest_sample(arrivals: Arrivals, agent: str, weights: Weights, record: Any, chance: Chance) -> _Answer:
    """Serve the first agent who beats every sample. 1/2-competitive in the single-sample prophet model."""
    return _first_to_beat(record, arrivals, weights, chance)


CLASSICS = {
    own.__name__.replace("_", "-"): own for own in (greedy, classic_secretary, half_expected_max, largest_sample)
}
