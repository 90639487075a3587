"""Three published rules, written with only what the manual offers, against their known values."""

from itertools import accumulate
from math import prod

import pytest
from sympy import Rational, exp, sqrt
from sympy.abc import t

import verify
from instances import Agent, Instance, Parameter, Partition, Uniform


def bid_chance(arrivals, agent):
    return sum(p for weights, p in arrivals.distributions[agent].items() if weights)


def where_the_odds_reach_one(arrivals, chance):
    total = 0
    for time in reversed(range(len(arrivals))):
        p = bid_chance(arrivals, arrivals.order[time])
        if p == 1 or (total := total + p / (1 - p)) >= 1:
            return time
    return 0


@verify.rule(start=where_the_odds_reach_one)
def odds(arrivals, agent, weights, first, chance):
    """Bruss (2000): sum the odds from the end until they reach 1, and take the first success from there."""
    return (next(filter(arrivals.fits, weights), None) if arrivals.time >= first else None), first


def magician(gamma):
    """Alaei (2011): open each box with chance gamma in all, in the runs that have used the fewest units."""

    @verify.rule(start=(0, (1,)))
    def conservative(arrivals, agent, weights, memory, chance):
        used, law = memory
        opened = [min(mass, max(0, gamma - below)) for mass, below in zip(law, [0, *accumulate(law)], strict=False)]
        moved = [bid_chance(arrivals, agent) * mass for mass in opened]
        after = tuple(mass - out + into for mass, out, into in zip([*law, 0], [*moved, 0], [0, *moved], strict=True))
        element = next(filter(arrivals.fits, weights), None)
        if element and chance.coin(opened[used] / law[used]):
            return element, (used + 1, after)
        return None, (used, after)

    return conservative


@verify.rule
def balance(arrivals, agent, weights, memory, chance):
    """Kalyanasundaram and Pruhs (2000): the least used server. An element is a server's n-th unit, named n/server."""
    return min(filter(arrivals.fits, weights), default=None), None


def bidder(element, weight, p):
    return Agent(distribution=[(p, {element: weight}), (1 - p, {})])


def trials(chances, **parameter):
    """The last success is the heaviest bid. Where there is none, taking nothing wins too."""
    return Instance(Partition([["x"]]), [bidder("x", n, p) for n, p in enumerate(chances, 1)], **parameter)


def boxes(units, chances, **parameter):
    return Instance(Uniform(range(len(chances)), units), [bidder(n, 1, p) for n, p in enumerate(chances)], **parameter)


def shrinking_neighborhoods(b):
    """Each group of requests can use only the servers that the group before was given."""
    servers = [b**n * (b + 1) ** (b - n) for n in range(b + 1)]
    units = [[f"{n}/{server:02}" for server in range(count) for n in range(b)] for count in servers]
    requests = [*servers[1:], b * servers[-1]]
    agents = [Agent(dict.fromkeys(own, 1), count=count) for own, count in zip(units, requests, strict=True)]
    return Instance(Partition([[unit] for unit in units[0]]), agents)


@pytest.mark.parametrize(
    ("chances", "last_success"),
    [
        pytest.param([Rational(1, 6)] * 12, Rational(5, 6) ** 5, id="the last six in twelve throws"),
        pytest.param([Rational(1, n) for n in range(1, 11)], Rational(3349, 8400), id="the best of ten secretaries"),
    ],
)
def test_the_odds_algorithm_is_optimal(chances, last_success):
    known = last_success + prod(1 - p for p in chances)
    value = verify.evaluate(trials(chances), "prophet", algorithm=odds, objective="optimal", order="listed")
    assert value.score == known == verify.best_online(trials(chances), "listed", objective="optimal").score


def test_the_odds_algorithm_waits_one_trial_longer_at_each_unit_fraction():
    family = trials([t] * 4, parameter=Parameter(t, 0, 1))
    found = verify.piecewise(verify.evaluate, family, "prophet", algorithm=odds, objective="optimal", order="listed")
    assert [piece.high for piece in found.pieces] == [Rational(1, 4), Rational(1, 3), Rational(1, 2), 1]
    for piece, last in zip(found.pieces, (4, 3, 2, 1), strict=True):
        assert (piece.result.score - last * t * (1 - t) ** (last - 1) - (1 - t) ** 4).expand() == 0


@pytest.mark.parametrize(
    ("units", "gamma"), [*((k, 1 - 1 / sqrt(k + 3)) for k in (1, 2, 6)), (2, 1 - exp(-1))], ids=str
)
def test_the_magician_serves_every_bidder_with_gamma(units, gamma):
    instance = boxes(units, [Rational(units, units + 1)] * (units + 1))
    value = verify.evaluate(instance, "prophet", algorithm=magician(gamma), objective="selectable", order="listed")
    assert (value.score, value.alg) == (gamma, units * gamma)
    assert set(value.served.values()) == {gamma * units / (units + 1)}


def test_a_magician_with_one_unit_cannot_keep_a_promise_above_a_half():
    family = boxes(1, [1 - t, t], parameter=Parameter(t, 0, 1))
    options = {"algorithm": magician(Rational(3, 5)), "objective": "selectable", "order": "listed"}
    assert verify.piecewise(verify.evaluate, family, "prophet", **options).pieces[0].result.score.subs(t, 0) * 5 == 2


@pytest.mark.parametrize(("b", "order"), [(1, "worst"), (2, "worst"), (3, "listed")])
def test_balance_meets_its_bound(b, order):
    instance = shrinking_neighborhoods(b)
    value = verify.evaluate(instance, "prophet", algorithm=balance, order=order, opt=b < 3)
    assert value.opt in (None, len(instance.agents))
    assert value.alg / len(instance.agents) == 1 - 1 / (1 + Rational(1, b)) ** b
