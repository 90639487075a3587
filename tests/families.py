"""Families to test with: a few by name, and seeded ones made from the markets."""

import random

from sympy import Rational, S
from sympy.abc import t

from instances import Agent, Hypergraph, Instance, Parameter, Partition
from tests.markets import market

ITEM = Partition([["x"]])


def bidder(element, weight, chance=1):
    chance = S.One * chance
    return Agent(distribution=[(chance, {element: weight}), (1 - chance, {})])


def one_item(*agents, low=0, high=None):
    agents = [own if isinstance(own, Agent) else {"x": own} for own in agents]
    return Instance(ITEM, agents, parameter=Parameter(t, low, high))


LONG_SHOT = one_item(1, bidder("x", 1 / t, t), high="1/2")
SURE_THEN_COIN = one_item(t, bidder("x", 2, S.Half))


def before_a_long_shot(*agents):
    """Agents who bid on bundles of one-character items, and then a bid of 1/t with chance t on items 0 and 1."""
    agents = [*agents, bidder("01", 1 / t, t)]
    bundles = {bundle for agent in agents for _, weights in _outcomes(agent) for bundle in weights}
    return Instance(Hypergraph({bundle: list(bundle) for bundle in bundles}), agents, parameter=Parameter(t, 0, 1))


def _outcomes(agent):
    data = agent.to_data()
    return [(own.get("probability", 1), own["weights"]) for own in data.get("distribution", [data])]


def published():
    """Each limit of the best ratio in a known order, with a family that has it."""
    half, q, r, pairs = S.Half, Rational(603, 1330), Rational(163, 667), ("02", "03", "12", "13")
    seven = [("14", q), ("03", 1 - q), ("02", (1 - q) * (1 - r)), ("05", 1 - r, (1 - q) / (1 - r))]
    seven += [("15", 1, q), ("13", 1, r)]
    return {
        "1/2": before_a_long_shot(bidder("01", 1)),
        "4/9": before_a_long_shot(bidder("12", half), bidder("03", half), bidder("14", 1, half)),
        "0.41402619": before_a_long_shot(*(bidder(*own) for own in seven)),
        "4/11": before_a_long_shot(
            Agent(dict.fromkeys(pairs, "3/4")), Agent(distribution=[("1/4", {pair: 1}) for pair in pairs])
        ),
    }


# Each is positive between 0 and 1. They cross at rational and irrational points, and some only touch.
_FACTORS = [t, 1 - t, 2 * t, 1 / t, 1 + t, 3 * t**2, 1 / (2 - t), t / (1 - t), 4 * t * (1 - t), t + t**3]
_SHARES = [t, 1 - t, t**2, 1 / (1 + t), t / 2]


def family(kind, number, seed):
    """A market for Algorithm 1, 2 or 3, in which some weights and chances vary with t."""
    rng = random.Random(f"family {kind} {number} {seed}")
    instance, factors, agents = market(kind, number, seed), rng.sample(_FACTORS, 2), []

    def varied(weight):
        return Rational(weight) * (rng.choice(factors) if rng.random() < 0.35 else 1)

    for data in instance.to_data()["agents"]:
        outcomes = data.get("distribution", [{"probability": 1, **data}])
        chances = [Rational(own["probability"]) for own in outcomes]
        if len(chances) > 1 and rng.random() < 0.7:
            both, share = chances[0] + chances[1], rng.choice(_SHARES)
            chances[:2] = both * share, both * (1 - share)
        weights = [{element: varied(weight) for element, weight in own["weights"].items()} for own in outcomes]
        agents.append(Agent(distribution=list(zip(chances, weights, strict=True)), count=data.get("count", 1)))
    return Instance(instance.system, agents, parameter=Parameter(t, 0, 1))


def small_family(kind, seed, *, iid=False, fixed=False):
    """Three agents with few bids, whose weights cross each other and the parameter at simple values."""
    rng, system = random.Random(f"small {kind} {seed}"), market(kind, 1, seed).system
    elements, amounts = rng.sample(system.elements, 3), [S.Half, 1, 1, *rng.sample(_FACTORS, 2)]

    def bids():
        return {element: rng.choice(amounts) for element in rng.sample(elements, rng.choice([1, 1, 2]))}

    def agent(count):
        if fixed or (rng.random() < 0.5 and not iid):
            return Agent(bids(), count=count)
        chance = rng.choice([*_SHARES, S.Half])
        return Agent(distribution=[(chance, bids()), (1 - chance, bids() if rng.random() < 0.5 else {})], count=count)

    return Instance(system, [agent(3)] if iid else [agent(1), agent(1), agent(1)], parameter=Parameter(t, 0, 1))


def result_at(found, value):
    """What a piecewise result says of one rational value: the result, or None where it says there is none."""
    for point in found.breakpoints:
        if point.at == value:
            return point.result
    return next(result for low, high, result in found.pieces if low < value < high)
