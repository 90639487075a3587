"""Generated rules, and their scores in every model by listing every run. It shares no code with `verify.online`."""

import zlib
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import permutations, product
from math import comb, factorial, prod
from types import SimpleNamespace

from sympy import Rational

from instances import Agent, Instance
from tests.markets import market
from tests.plain_lp import fraction
from tests.support import assignments, weight_of

# Each model's order, and what a rule may ask for in it.
MODELS = {
    "iid": ("listed", ["samples", "order"]),
    "prophet": ("adversary", ["samples", "order"]),
    "single-sample-prophet": ("adversary", ["samples", "order"]),
    "prophet-secretary": ("random", ["samples", "observe"]),
    "single-sample": ("random", ["samples", "observe"]),
    "secretary": ("random", ["observe"]),
    "order-oblivious": ("oblivious", ["observe", "observe"]),
}


def drawn_instance(rng, kind, model):
    system = market(kind, 1, rng.random()).system
    bids = [{e: rng.randint(1, 3) for e in rng.sample(system.elements, rng.choice([0, 1, 1, 1, 2]))} for _ in range(4)]

    def agent(outcomes, count):
        return Agent(
            distribution=zip([["1"], ["1/3", "2/3"]][outcomes - 1], rng.sample(bids, outcomes), strict=True),
            count=count,
        )

    shapes = [[(1, 1)] * 3, [(1, 2), (1, 1)], [(2, 1), (1, 2)], [(2, 2)], [(2, 1), (2, 1), (1, 1)], [(1, 2), (1, 2)]]
    shape = [rng.choice([(2, 3), (1, 4)])] if model == "iid" else rng.choice(shapes)
    return Instance(system, [agent(*own) for own in rng.sample(shape, len(shape))])


def _plainly(profile):
    return [(agent, [(element, int(weight)) for element, weight in bids.items()]) for agent, bids in profile.items()]


def drawn_rule(rng, model):
    """The step and the start of a rule that acts on a checksum of what it reads, and the names of what it may read."""
    offered = ["name", "time", "assigned", "strangers", "coin", "choice", *MODELS[model][1]]
    reads, salt, memories = {what for what in offered if rng.random() < 0.3}, rng.random(), rng.randint(1, 3)
    when, whose = rng.choice(["start", "once", "always"]), rng.choice(["first", "own", "any"])

    def checksum(*facts):
        return zlib.crc32(repr((salt, facts)).encode()) >> 7

    def sample(arrivals, agent):
        return _plainly({agent: arrivals.samples[agent]})

    def start(arrivals, chance):
        facts = [sample(arrivals, arrivals.agents[0])] if "samples" in reads and when != "always" else []
        if "observe" in reads:
            facts += _plainly(arrivals.observe(chance.binomial(2, Rational(1, 3))))
        return checksum(facts) % memories

    def named(arrivals, agent, weights, memory, chance):
        facts = [_plainly({agent: weights}), memory]
        facts += [arrivals.time] if "time" in reads else []
        facts += list(arrivals.assigned.items()) if "assigned" in reads and memory == 0 else []
        facts += arrivals.order if "order" in reads and memory == 0 else []
        if "samples" in reads and (when == "always" or (when == "once" and arrivals.time == 1)):
            other = arrivals.agents[0 if whose == "first" else checksum(facts) % len(arrivals.agents)]
            facts += sample(arrivals, agent if agent and whose == "own" else other)
        if "coin" in reads and checksum(facts) % 2:
            facts.append(chance.coin(Rational(2, 5)))
        stranger = [arrivals.system.elements[checksum(facts) % 3]] if "strangers" in reads else []
        options = [*filter(arrivals.fits, [*weights, *weights, *stranger]), None]
        element = options[checksum(facts, options) % len(options)]
        if "choice" in reads and element and memory == 0:
            element = chance.choice([element, options[0], None])
        return element, checksum(element, facts) % memories

    def nameless(arrivals, agent, weights, memory, chance):
        return named(arrivals, None, weights, memory, chance)

    return named if "name" in reads else nameless, start, reads


def _branches(play):
    """What `play(chance)` returns on each branch, with its probability."""
    scripts = [[]]
    while scripts:
        script, taken = scripts.pop(), []

        def pick(chances, script=script, taken=taken):
            if len(taken) == len(script):
                scripts.extend([*script, other] for other in range(1, len(chances)))
                script.append(0)
            taken.append(chances[script[len(taken)]])
            return script[len(taken) - 1]

        def binomial(n, p, pick=pick):
            return pick([comb(n, i) * fraction(p) ** i * (1 - fraction(p)) ** (n - i) for i in range(n + 1)])

        def choice(options, pick=pick):
            return options[pick([Fraction(1, len(options))] * len(options))]

        result = play(SimpleNamespace(binomial=binomial, choice=choice, coin=lambda p, b=binomial: b(1, p) == 1))
        yield result, prod(taken)


def _run(instance, step, start, profile, samples, order, chance):
    """How many were observed, and the assignment."""
    system, assigned = instance.system, {}
    arrivals = SimpleNamespace(system=system, agents=instance.agents, time=0, assigned=assigned)
    arrivals.order, arrivals.samples = order, samples
    arrivals.fits = lambda element: system.is_independent([*assigned.values(), element])

    def observe(count):
        arrivals.time = count
        return {agent: profile[agent] for agent in order[:count]}

    arrivals.observe = observe
    memory, observed = start(arrivals, chance), arrivals.time
    for arrivals.time, agent in list(enumerate(order))[observed:]:
        element, memory = step(arrivals, agent, profile[agent], memory, chance)
        assigned.update({agent: element} if element else {})
    return observed, assigned


def means(instance, model, step, start, sampled):
    """For each thing that an adversary can see and each order that it can choose, the mass of each measure."""
    kind, m = MODELS[model][0], len(instance.agents)
    profiles = [(profile, fraction(mass)) for profile, mass in instance.profiles()]
    orders = [instance.agents] if kind == "listed" else list(permutations(instance.agents))
    table = defaultdict(lambda: defaultdict(Counter))
    for number, (profile, mass) in enumerate(profiles):
        best = max(weight_of(given, profile) for given in assignments(instance.system, profile))
        for (samples, share), order in product(profiles if sampled else [(None, 1)], orders):
            runs = _branches(lambda c, at=(profile, samples, order): _run(instance, step, start, *at, c))
            for (observed, assigned), chance in runs:
                seen, chosen, likely = {
                    "listed": (None, None, 1),
                    "random": (None, None, Fraction(1, factorial(m))),
                    "adversary": (None, order, 1),
                    "oblivious": (
                        (number, frozenset(order[:observed])),
                        order[observed:],
                        Fraction(factorial(m - observed), factorial(m)),
                    ),
                }[kind]
                p, won = mass * share * chance * likely, weight_of(assigned, profile)
                sums = table[seen][chosen]
                sums.update({"weight": p * fraction(won), "optimal": p * (won == best), ("won", won): p})
                sums.update({("served", agent): p for agent, e in assigned.items() if profile[agent][e] > 0})
    return table


def yardsticks(instance, objective):
    """What each measure is divided by, or None where the objective is not defined. `weight` is left as E[ALG]."""
    if objective == "selectable":
        bids = {a: sum(p for weights, p in own.items() if weights) for a, own in instance.distributions.items()}
        return {("served", agent): fraction(p) for agent, p in bids.items() if p}
    if objective != "each":
        return {objective: 1}
    (profile, _), *others = instance.profiles()
    weighed = [(weight_of(given, profile), frozenset(given)) for given in assignments(instance.system, profile)]
    best = max(weight for weight, _ in weighed)
    served, *rivals = {agents for weight, agents in weighed if weight == best}
    return None if others or rivals else {("served", agent): 1 for agent in served}


def least_score(table, measures):
    def worst(measure):
        return sum(min(sums[measure] for sums in by_order.values()) for by_order in table.values())

    return min((Fraction(worst(measure)) / yardstick for measure, yardstick in measures.items()), default=None)
