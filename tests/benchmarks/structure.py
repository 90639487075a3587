"""Instances whose structure makes them easy, each with the CPU time of one computation, as a Markdown table."""

import random
import time
from itertools import combinations

from sympy import Rational

import verify
from instances import (
    Agent,
    Gammoid,
    Graphic,
    Hypergraph,
    Instance,
    Laminar,
    Matching,
    Matchoid,
    Partition,
    Sparse,
    Transversal,
    Uniform,
)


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
    yield Matchoid(
        [Partition([order[start::100] for start in range(100)]) for order in (every, rng.sample(every, 1000))]
    )


def workloads(rng):
    best, opt = verify.best_online, verify.optimum
    yield "One item, 5 draws of a 2,000-sided die", "best", best, die(2000, 5)
    yield "The same as a hypergraph", "opt", opt, die(2000, 5, Hypergraph({"x": ["x"]}))
    yield "One item, 10,000 IID agents, 10 outcomes", "opt", opt, iid(rng, Partition([["x"]]), 10_000)
    yield "The same", "best", best, iid(rng, Partition([["x"]]), 10_000)
    yield "The same on 5 of 10 elements", "opt", opt, iid(rng, Uniform(names(10), 5), 10_000)
    yield "100 of 10,000 agents, an element and 10 outcomes each", "opt", opt, own_seats(10_000, 100)
    yield "10 of 1,000 such agents", "best", best, own_seats(1000, 10)
    yield (
        "10 of 60 agents, an element and 3 outcomes each",
        "best",
        best,
        single_minded(rng, Uniform(names(60), 10), names(60)),
    )
    shared = single_minded(rng, Uniform(names(40), 10), rng.choices(names(40), k=60))
    yield "The same, sharing 40 elements", "best", best, shared
    yield "10 of 40 elements, 18 agents with 3 fixed bids", "best", best, bidders(rng, Uniform(names(40), 10), 18, 3)
    clique = Graphic({f"{a}{b}": [a, b] for a, b in combinations("abcdefg", 2)})
    yield "Forests of K7, 3 outcomes for each edge", "best", best, single_minded(rng, clique, clique.elements)
    for order in ("listed", "random", "worst"):
        yield "30 disjoint triangles", f"best --order {order}", lambda i, o=order: best(i, o), triangles(rng, 30)
    yield "300 disjoint triangles, fixed weights", "opt", opt, triangles(rng, 300, 1)
    for label, system in [
        ("A gammoid on 600 vertices", gammoid(rng, 600, 200, 400)),
        ("The same with 7 terminals", gammoid(rng, 600, 20, 7)),
        ("The same with 3 sources", gammoid(rng, 600, 3, 400)),
        ("A matching matroid on 600 vertices", matching(rng, 600, 700)),
        ("The same with 601 and 3,000 edges", matching(rng, 601, 3000)),
    ]:
        yield f"{label}, 4 agents", "value", lambda i: verify.evaluate(i, "single-sample"), bidders(rng, system, 4, 3)
        yield "The same, 2 outcomes each", "best", best, bidders(rng, system, 4, 3, 2)
    for bids in (1, 3):
        for system in large_systems(rng):
            yield f"`{system.kind}`, 1,000 agents with {bids} fixed", "opt", opt, bidders(rng, system, 1000, bids)


def main():
    for label, command, work, instance in workloads(random.Random(0)):
        start = time.process_time()
        work(instance)
        print(f"| {label} | `{command}` | {time.process_time() - start:.2f} s |", flush=True)
