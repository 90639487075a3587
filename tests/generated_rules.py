"""Seeded rules whose decisions are a scrambled function of whatever they read, and instances for them."""

import random
from functools import cache
from zlib import crc32

from sympy import Rational, exp

import verify
from instances import Agent, Graphic, Hypergraph, Instance, Laminar, Partition, Uniform
from verify.axes import Shown

ALWAYS = ("time", "name", "weight", "coin", "die", "irrational", "strangers", "assigned", "gifts")
ELEMENTS = ["a", "b", "c", "d"]
SYSTEMS = [
    Uniform(ELEMENTS, 1),
    Uniform(ELEMENTS, 2),
    Partition([["a", "b"], ["c"], ["d"]]),
    Laminar([(["a", "b"], 1), (ELEMENTS, 2)]),
    Graphic({"a": [1, 2], "b": [2, 3], "c": [3, 1], "d": [1, 2]}),
    Hypergraph({"a": [1, 2], "b": [2, 3], "c": [3, 4], "d": [4, 1]}),
]


def instance_for(model, rng, agents, shuffled=False):
    """With `shuffled`, equal distributions list their outcomes in different orders."""

    def law(own):
        odds = [rng.randint(1, 3) for _ in range(rng.choice([1, 2]))]
        wishes = (own or rng.sample(ELEMENTS, rng.choice([0, 1, 1, 2, 2])) for _ in odds)
        return [
            (Rational(o, sum(odds)), {e: Rational(rng.randint(0, 6), 2) for e in w})
            for o, w in zip(odds, wishes, strict=True)
        ]

    single_minded = rng.random() < 0.3
    laws = [law([ELEMENTS[number]] if single_minded else None) for number in range(agents)]
    if model.model == "iid" or rng.random() < 0.3:
        laws = [laws[0]] * agents if model.model == "iid" else [rng.choice(laws[:2]) for _ in laws]
    laws = [rng.sample(own, len(own)) for own in laws] if shuffled else laws
    return Instance(rng.choice(SYSTEMS), [Agent(distribution=own) for own in laws])


def habits_for(model, rng):
    allowed = [*ALWAYS, *["own sample", "first sample", "sample by memory"] * (model.shown is not Shown.NOTHING)]
    allowed += ["order"] * model.is_announced
    allowed += ["observes", "observes"] * model.allows_observing
    return frozenset(rng.sample(allowed, rng.randint(1, 4)))


def scrambled_rule(habits, salt):
    def mixed(*read):
        return crc32(repr((salt, read)).encode()) >> 8

    def start(arrivals, chance):
        read = [chance.choice(range(3))] if "die" in habits else []
        read += [chance.binomial(2, exp(-1))] if "irrational" in habits else []
        read += [arrivals.samples[arrivals.agents[0]]] if "first sample" in habits else []
        read += [*arrivals.observe(chance.choice([0, 1, 2][: len(arrivals)])).items()] if "observes" in habits else []
        return mixed(*read) % 3

    def decide(arrivals, weights, memory, chance, *read):
        looks = {
            "time": lambda: arrivals.time,
            "weight": lambda: max(weights.values(), default=0) > 1,
            "coin": lambda: memory != 1 and chance.coin(Rational(1, 2 + memory)),
            "strangers": lambda: arrivals.fits(ELEMENTS[memory]),
            "assigned": lambda: list(arrivals.assigned.items())[:1],
            "sample by memory": lambda: arrivals.samples[arrivals.agents[memory % len(arrivals)]],
            "order": lambda: arrivals.order[-1],
        }
        number = mixed(memory, *read, *(look() for habit, look in looks.items() if habit in habits))
        options = [e for e in (ELEMENTS if "gifts" in habits else weights) if arrivals.fits(e)]
        return (options[number // 16 % len(options)] if options and number % 4 else None), number // 4 % 3

    def by_name(arrivals, agent, weights, memory, chance):
        read = [agent] * ("name" in habits) + ([arrivals.samples[agent]] if "own sample" in habits else [])
        return decide(arrivals, weights, memory, chance, *read)

    def nameless(arrivals, agent, weights, memory, chance):
        return decide(arrivals, weights, memory, chance)

    return verify.rule(by_name if habits & {"name", "own sample"} else nameless, start=start)


def wild_rule(seed, keeping):
    """A rule for models that know the distributions, and its habits. `keeping` says how it keeps what it computes."""
    rng = random.Random(f"wild/{seed}")
    habits = frozenset(habit for habit in ("gifts", "lookup", "law", "uniform") if rng.random() < 0.5)
    avoided, eager = frozenset(Rational(rng.randint(1, 6), 2) for _ in range(2)), rng.random() < 0.5

    def first_listed(arrivals, law):
        return max(next(iter(law)).values(), default=0)

    def favorites(arrivals, weights):
        wished = ELEMENTS if "gifts" in habits else weights
        kept = [e for e in wished if "lookup" not in habits or weights[e] not in avoided]
        return tuple(sorted(kept, key=weights.get, reverse=eager))

    # A `functools` cache takes equal distributions for the same, so only `once` may keep what depends on their order.
    cached = cache(lambda weights: favorites(None, weights))

    def computed(arrivals, function, argument):
        if keeping == "cache" and function is favorites:
            return cached(argument)
        return arrivals.once(function, argument) if keeping == "once" else function(arrivals, argument)

    def step(arrivals, agent, weights, memory, chance):
        price = computed(arrivals, first_listed, arrivals.distributions[agent]) if "law" in habits else 0
        for element in filter(arrivals.fits, computed(arrivals, favorites, weights)):
            if weights[element] >= price and ("uniform" not in habits or chance.uniform() < weights[element] + memory):
                return element, Rational(1, 3)
        return None, memory

    return verify.rule(step, start=Rational(1, 4)), habits


def case(model, seed):
    """An instance, a rule with its habits, an objective and an order."""
    rng = random.Random(f"{model.model}/{seed}")
    habits = habits_for(model, rng)
    costly = len(habits & {"coin", "die", "irrational", "observes"}) + any("sample" in habit for habit in habits)
    instance = instance_for(model, rng, rng.randint(2, 4 if costly < 2 else 3))
    objective = rng.choice(["weight", "optimal", "selectable", "each" if instance.is_fixed else "weight"])
    order = None
    if model.has_adversary:
        order = rng.choice(["worst", "worst", "worst", "listed", rng.sample(instance.agents, len(instance.agents))])
    return instance, scrambled_rule(habits, seed), habits, objective, order
