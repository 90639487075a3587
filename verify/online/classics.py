"""Classic online rules, as examples of the interface. The guarantees quoted are for choosing one element."""

from __future__ import annotations

from collections import Counter
from functools import partial
from itertools import starmap
from math import lcm, prod
from typing import Any, NamedTuple, TypeAlias

from sympy import Expr, Rational

from instances.agent import Agent, Outcome
from instances.instance import Instance
from instances.numbers import simplest_between
from instances.systems.partition import Partition
from instances.weights import Weights
from verify.axes import Arithmetic, Numbers
from verify.exact.enclosure import Enclosure
from verify.offline.optimum import enclosed_optimum
from verify.online.arrivals import Arrivals
from verify.online.chance import Chance
from verify.online.readonly_values import plain, quick
from verify.online.rules import rule
from verify.online.sample_rules import SampleRule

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
    """Give each agent its heaviest element that still fits.

    It runs in every model. With weights 0 and 1 on edges of size k, it wins 1/(k+1) of the optimum in any order.

    Examples
    --------
    >>> import instances, verify
    >>> verify.evaluate(instances.load("triangle"), "secretary", algorithm=greedy).alg
    4
    """
    return _favorite(arrivals, weights), None


def _to_watch(arrivals: Arrivals) -> int:
    """The least w with 1/(w+1) + … + 1/(m−1) ≤ 1."""
    watched, tail, one = len(arrivals) - 1, 0, lcm(*range(1, len(arrivals)))
    while watched and (tail := tail + one // watched) <= one:
        watched -= 1
    return watched


@rule(start=lambda arrivals, chance: _Record(to_watch=arrivals.once(_to_watch)))
def classic_secretary(arrivals: Arrivals, agent: str, weights: Weights, record: Any, chance: Chance) -> _Answer:
    """Watch about m/e of the m agents, and serve the first one after them who beats all before.

    Agents are compared by their largest weights, and ties are broken at random. For one item in random order, it
    serves the highest bidder with chance at least 1/e.

    Examples
    --------
    >>> import instances, verify
    >>> verify.evaluate_all_weights(instances.Uniform(range(4), 1), algorithm=classic_secretary).score
    11/24
    """
    return _first_to_beat(record, arrivals, weights, chance)


def _expected_max_of_laws(laws: Counter[Any]) -> Expr:
    """Where some weights are continuous. Without a short closed form, it is a rational that agrees to 20 digits."""

    def on_one_item(outcome: Weights | Outcome, chance: Rational) -> tuple[Any, ...]:
        weights, scale = (outcome, None) if isinstance(outcome, Weights) else outcome
        return chance, {"item": plain(_top(weights))}, scale

    agents = [Agent(distribution=starmap(on_one_item, law.items()), count=count) for law, count in laws.items()]
    item = Instance(Partition([["item"]]), agents)
    found = enclosed_optimum(item, Numbers(Arithmetic.CONTINUOUS, digits=20))
    if isinstance(found, Enclosure):
        return simplest_between(*found) if found.width else found.low
    return found


def _half_the_expected_max(arrivals: Arrivals) -> Expr:
    laws = Counter(arrivals.distributions.values())
    if any(isinstance(outcome, Outcome) for law in laws for outcome in law):
        return quick(_expected_max_of_laws(laws) / 2)
    tops = sorted((_top(weights), place, p) for place, law in enumerate(laws) for weights, p in law.items())
    reached = [0] * len(laws)
    expected_max = below = 0
    for level, place, p in tops:
        reached[place] += p
        at_most = prod(map(pow, reached, laws.values()))
        expected_max, below = expected_max + level * (at_most - below), at_most
    return expected_max / 2


@rule(start=lambda arrivals, chance: arrivals.once(_half_the_expected_max))
def half_expected_max(arrivals: Arrivals, agent: str, weights: Weights, price: Any, chance: Chance) -> _Answer:
    """Serve each agent whose heaviest element that fits is worth at least half of the expected largest weight.

    It needs the distributions. For one item it wins half of the optimum in any order. Where continuous laws give the
    expected largest weight no short closed form, the price is a rational that agrees with it to 20 digits.

    Examples
    --------
    >>> import instances, verify
    >>> 2 * verify.evaluate(instances.load("one-item"), "prophet", algorithm=half_expected_max).ratio >= 1
    True
    """
    element = _favorite(arrivals, weights)
    return (element if element is not None and weights[element] >= price else None), price


@partial(SampleRule, learn=lambda record, agent, sample: record.after(_top(sample)), unlearned=_Record())
def largest_sample(arrivals: Arrivals, agent: str, weights: Weights, record: Any, chance: Chance) -> _Answer:
    """Serve the first agent whose largest weight beats that of every sample.

    It needs one sample of each agent, and breaks ties at random. For one item it wins half of the optimum in any order.

    Examples
    --------
    >>> import instances, verify
    >>> 2 * verify.evaluate(instances.load("one-item"), "single-sample-prophet", algorithm=largest_sample).ratio >= 1
    True
    """
    return _first_to_beat(record, arrivals, weights, chance)


CLASSICS = {
    own.__name__.replace("_", "-"): own for own in (greedy, classic_secretary, half_expected_max, largest_sample)
}
