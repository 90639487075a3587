"""Instances whose structure makes them easy, each with the CPU time of one computation, as a Markdown table."""

import pickle
import random
import time
from itertools import combinations

from sympy import Rational

import instances
import verify
from instances import (
    Agent,
    Gammoid,
    Graphic,
    Hypergraph,
    Instance,
    Laminar,
    Matching,
    Partition,
    Sparse,
    Transversal,
    Uniform,
)
from tests.support import CASES


def names(count, prefix="e"):
    return [f"{prefix}{number}" for number in range(count)]


def lottery(rng, outcomes):
    odds = [rng.randint(1, 5) for _ in outcomes]
    return [(Rational(own, sum(odds)), weights) for own, weights in zip(odds, outcomes, strict=True)]


def die(sides, draws, system=None):
    faces = [(Rational(1, sides), {"x": face}) for face in range(1, sides + 1)]
    return Instance(system or Partition([["x"]]), [Agent(distribution=faces, count=draws)])


def single_minded(rng, system, elements, outcomes=3):
    values = ([{element: value} for value in rng.sample(range(1, 1000), outcomes)] for element in elements)
    return Instance(system, [Agent(distribution=lottery(rng, own)) for own in values])


def bidders(rng, system, agents, bids, outcomes=1):
    def weights():
        return {element: rng.randint(1, 1000) for element in rng.sample(system.elements, bids)}

    return Instance(
        system, [Agent(distribution=lottery(rng, [weights() for _ in range(outcomes)])) for _ in range(agents)]
    )


def iid(rng, system, agents):
    outcomes = [{system.elements[value % len(system.elements)]: value} for value in range(1, 11)]
    return Instance(system, [Agent(distribution=lottery(rng, outcomes), count=agents)])


def own_seats(agents, rank):
    tenths = ([("1/10", {element: value}) for value in range(1, 11)] for element in names(agents))
    return Instance(Uniform(names(agents), rank), [Agent(distribution=own) for own in tenths])


def triangles(rng, count, outcomes=2):
    edges = {f"{a}{b}{n}": [f"{a}{n}", f"{b}{n}"] for a, b in combinations("abc", 2) for n in range(count)}
    agents = [lottery(rng, [{edge: value} for value in rng.sample(range(4, 9), outcomes)]) for edge in edges]
    return Instance(Hypergraph(edges), [Agent(distribution=own) for own in agents])


def staircase(size):
    items = names(size)
    return Instance(Partition([[item] for item in items]), [dict.fromkeys(items[n:], 1) for n in range(size)])


def gammoid(rng, vertices, sources, terminals):
    every = names(vertices, "v")
    return Gammoid([rng.sample(every, 2) for _ in range(3 * vertices)], every[:sources], every[-terminals:])


def matching(rng, vertices, edges):
    return Matching([rng.sample(names(vertices, "v"), 2) for _ in range(edges)], names(vertices, "v"))


def large_systems(rng):
    """Systems on about 1,000 elements."""
    every, nodes = names(1000), names(300, "v")
    yield Uniform(every, 100)
    yield Partition([every[start::100] for start in range(100)])
    yield Laminar([(every, 100), *((every[start::10], 20) for start in range(10))])
    yield Graphic({element: rng.sample(nodes, 2) for element in every})
    yield Transversal({element: rng.sample(nodes, 2) for element in every})
    yield Sparse({element: dict.fromkeys(rng.sample(nodes, 2), 1) for element in every}, 3)
    yield gammoid(rng, 1000, 100, 600)
    yield matching(rng, 1000, 1000)
    yield Hypergraph({element: [rng.choice(nodes[:150]), rng.choice(nodes[150:])] for element in every})


WORK = {
    "opt": verify.optimum,
    "best": verify.best_online,
    "best --order random": lambda instance: verify.best_online(instance, "random"),
    "best --order worst": lambda instance: verify.best_online(instance, "worst"),
    "value --model iid": lambda instance: verify.evaluate(instance, "iid"),
    "value --model single-sample": lambda instance: verify.evaluate(instance, "single-sample"),
    "value --model secretary": lambda instance: verify.evaluate(instance, "secretary"),
    "certifier --least": lambda instance: verify.least_k(instance.system),
}
ORDERS = ("best", "best --order random", "best --order worst")
MODELS = ("value --model single-sample", "value --model secretary")


def workloads(rng):
    yield "One item, 5 draws of a 2,000-sided die", die(2000, 5), "opt", "best", "value --model iid"
    yield "One item, 10,000 IID agents with 10 outcomes", iid(rng, Partition([["x"]]), 10_000), "opt", "best"
    yield "U(5,10), 10,000 IID agents with 10 outcomes", iid(rng, Uniform(names(10), 5), 10_000), "opt"
    yield "U(100,1000), 1,000 agents with 3 fixed bids", bidders(rng, Uniform(names(1000), 100), 1000, 3), "opt", "best"
    yield "U(10,60), an agent with 3 outcomes for each", single_minded(rng, Uniform(names(60), 10), names(60)), "best"
    yield "U(10,1000), an agent with 10 outcomes for each", own_seats(1000, 10), "opt", "best"
    yield "U(10,40), 18 agents with 3 fixed bids", instances.load(CASES / "ten-of-forty.json"), "best"
    clique = Graphic({f"{a}{b}": [a, b] for a, b in combinations("abcdefg", 2)})
    yield "Forests of K7, an agent with 3 outcomes for each edge", single_minded(rng, clique, clique.elements), "best"
    yield "30 disjoint triangles, 90 agents with 2 outcomes", triangles(rng, 30), "opt", *ORDERS, *MODELS
    for label, system in [
        ("A gammoid on 600 vertices with 200 sources", gammoid(rng, 600, 200, 400)),
        ("A gammoid on 600 vertices with 4 sources", gammoid(rng, 600, 4, 400)),
        ("A matching matroid on 600 vertices and 700 edges", matching(rng, 600, 700)),
        ("A matching matroid on 601 vertices and 3,000 edges", matching(rng, 601, 3000)),
    ]:
        yield f"{label}, 4 agents with 2 outcomes of 3 bids", bidders(rng, system, 4, 3, 2), "best", *MODELS
    yield "U(3,6), written as its bases", instances.load(CASES / "three-of-six.json"), "certifier --least"


def seconds(command, instance):
    """On a copy, since a system remembers its answers."""
    fresh = pickle.loads(pickle.dumps(instance))
    start = time.process_time()
    WORK[command](fresh)
    return time.process_time() - start


def main():
    for command in WORK:
        seconds(command, die(2, 2))
    for label, instance, *commands in workloads(random.Random(0)):
        for row, command in enumerate(commands):
            print(f"| {'' if row else label} | `{command}` | {seconds(command, instance):.2f} s |", flush=True)


def fixed():
    """The optimum of 1,000 agents with fixed weights, on each kind."""
    rng = random.Random(0)
    for system in large_systems(rng):
        times = [f"{seconds('opt', bidders(rng, system, 1000, bids)):.2f} s" for bids in (1, 3)]
        print(f"| `{system.kind}` | {' | '.join(times)} |", flush=True)
