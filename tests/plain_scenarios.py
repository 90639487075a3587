"""Instances with scenarios, and a twin that lists every history: no beliefs, no merged states and no symmetry."""

import random
from collections import defaultdict
from itertools import combinations, permutations, product
from math import comb, factorial

from sympy import Rational, S

from instances import Agent, Graphic, Hypergraph, Instance, Partition, Uniform
from instances.renamings import renamings
from instances.scenarios import Scenario
from tests.support import assignments, plain_optimum, weight_of
from verify.axes import Shown

SYSTEMS = [
    Partition([["a", "b", "c"]]),
    Partition([["a"], ["b"], ["c"]]),
    Uniform(["a", "b", "c"], 2),
    Hypergraph({"a": [1, 2], "b": [2, 3], "c": [3, 4]}),
    Graphic({"a": (1, 2), "b": (1, 2), "c": (2, 2)}),
]


ITEM = Partition([["x"]])


def matching(size, scenarios):
    return Instance(Partition([[e] for e in "abcdef"[:size]]), scenarios=scenarios)


def triangular(size):
    names = list("abcdef"[:size])
    return matching(size, renamings([[dict.fromkeys(names[i:], 1) for i in range(size)]], elements=names))


def bipartite(size):
    rows = [Agent(dict(zip("abcdef", bits, strict=False))) for bits in product((0, 1), repeat=size)]
    return matching(size, list(product(rows, repeat=size))[1:])


DOUBLING = Instance(ITEM, scenarios=[[{"x": 2**i * (i <= last)} for i in range(3)] for last in range(3)])
PATH = Instance(
    Hypergraph({"l": [1, 2], "m": [2, 3], "r": [3, 4]}), scenarios=[[{"m": 1}, {}, {}], [{"m": 1}, {"l": 1}, {"r": 1}]]
)
SAMPLE = Instance(
    ITEM,
    scenarios=[[{"x": 1}, Agent(distribution=[(p, {"x": 4}), (1 - p, {})])] for p in map(Rational, ("1/8", "1/2"))],
)
SECRETARIES = Instance(ITEM, scenarios=renamings([[{"x": 1}, {"x": 3}], [{"x": 3}, {"x": 9}]], agents=True))
TICKETS = Instance(ITEM, scenarios=[Scenario([{"x": a}, {"x": b}], "1/12") for a, b in permutations(range(1, 5), 2)])


def random_scenarios(seed, *, correlated, fixed=False, most_agents=3):
    """A few scenarios whose agents come from one small pool, so that they look alike for a while."""
    rng = random.Random(f"scenarios {seed}")
    amounts = rng.choice([[1], [1, 2, 5], [1, Rational(7, 3), 10**6]])
    amounts = [1, 2, 5, 11, 23] if fixed else amounts
    shown = [{e: rng.choice(amounts) for e in rng.sample("abc", rng.choice([0, 1, 1, 1, 2, 2]))} for _ in range(4)]

    def agent():
        if fixed or rng.random() < 0.6:
            return Agent(rng.choice(shown))
        chance = Rational(rng.randint(1, 4), 5)
        return Agent(distribution=zip((chance, 1 - chance), rng.sample(shown, 2), strict=True))

    pool, size = [agent() for _ in range(4)], rng.randint(2, most_agents)
    listed = [rng.choices(pool, k=size) for _ in range(rng.randint(2, 4))]
    if rng.random() < 0.5:
        listed = [[listed[0][0], *own[1:]] for own in listed]
    if rng.random() < 0.25:
        listed = [[*own[:-1], own[-2]] for own in listed]
    odds = [rng.randint(1, 3), *(rng.randint(0, 3) for _ in listed[1:])]
    scenarios = [
        Scenario(own, Rational(n, sum(odds)) if correlated else None) for own, n in zip(listed, odds, strict=True)
    ]
    if rng.random() < 0.25:
        scenarios = renamings(scenarios, **rng.choice([{"agents": True}, {"elements": ["a", "b"]}]))
    return Instance(rng.choice(SYSTEMS), scenarios=scenarios)


def yardstick(scenario, objective, agent):
    """What a goal's expectation in one scenario is divided by."""
    if objective == "selectable":
        return sum((chance for weights, chance in scenario.distributions[agent].items() if weights), S.Zero)
    return plain_optimum(scenario) if objective == "weight" else S.One


def _runs(scenario, arrival, observed_count, ordering):
    """Each run as (what is shown beforehand, the arrivals, the profile, its chance)."""
    agents = scenario.agents
    samples = list(scenario.profiles()) if arrival.shown is Shown.SAMPLE else [({}, 1)]
    for (sample, sampled), (profile, drawn) in product(samples, scenario.profiles()):
        for observed in combinations(agents, observed_count):
            rest = [agent for agent in agents if agent not in observed]
            if arrival.is_random:
                orders = dict.fromkeys(permutations(rest), Rational(1, factorial(len(rest))))
            else:
                orders = ordering(tuple(profile.values()), observed) or {tuple(arrival.arranged(rest)): 1}
            for order, ordered in orders.items():
                before = (*sample.items(), *((agent, profile[agent]) for agent in observed))
                chance = sampled * drawn * ordered / comb(len(agents), observed_count)
                yield before, [(agent, profile[agent]) for agent in order], profile, chance


def plain_best_average(instance, arrival, objective, prices, ordering=lambda *_: None):
    """The most that an algorithm can get, if `prices[scenario, agent]` is what a unit of that goal's gain pays."""
    system = instance.system

    def gain(assigned, profile, agent):
        if objective == "weight":
            return weight_of(assigned, profile)
        if objective == "optimal":
            return int(
                weight_of(assigned, profile) == max(weight_of(own, profile) for own in assignments(system, profile))
            )
        return int(agent in assigned)

    def value(runs, time, assigned):
        if time == len(runs[0][0]):
            return sum(price * gain(assigned, profile, agent) for _, profile, agent, price in runs)
        branches = defaultdict(list)
        for run in runs:
            branches[run[0][time]].append(run)
        total = S.Zero
        for (agent, weights), own in branches.items():
            fitting = [{agent: e} for e in weights if system.is_independent([*assigned.values(), e])]
            total += max(value(own, time + 1, assigned | given) for given in [{}, *fitting])
        return total

    def observing(count):
        groups = defaultdict(list)
        for (position, agent), price in prices.items():

            def orders(profile, observed, position=position, agent=agent):
                return ordering(position, agent, profile, observed)

            for before, arrivals, profile, chance in _runs(instance.scenarios[position], arrival, count, orders):
                groups[before].append((arrivals, profile, agent, price * chance))
        return sum(value(runs, 0, {}) for runs in groups.values())

    return max(map(observing, range(len(instance.agents)) if arrival.observes_first else [0]))
