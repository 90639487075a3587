"""Rules that only compare, on continuous laws and over all distributions, and the classics on many agents."""

from sympy import Rational

import verify
from instances import Agent, Graphic, Instance, Partition, Uniform
from tests.benchmarks.workloads import timed

ITEM = Partition([["item"]])
UNIFORM, EXPONENTIAL = {"uniform": [0, 1]}, {"exponential": 1}


def equal(count, law):
    return Instance(ITEM, [Agent({"item": 1}, scale=law, count=count)])


@verify.rule
def one_price(arrivals, agent, weights, memory, chance):
    ((element, weight),) = weights.items()
    price = arrivals.quantile(1 - Rational(arrivals.system.rank, len(arrivals)))
    return (element if weight >= price and arrivals.fits(element) else None), None


def main():
    edges = {"a": (1, 2), "b": (2, 3), "c": (3, 1), "d": (3, 4)}
    graph = Instance(Graphic(edges), [Agent({edge: 1}, scale=UNIFORM) for edge in edges])
    halves = Instance(ITEM, [Agent(distribution=[("1/2", {"item": bid}), ("1/2", {})]) for bid in range(1, 31)])
    widening = Instance(ITEM, [Agent({"item": 1}, scale={"uniform": [0, high]}) for high in range(1, 9)])
    for label, instance, model, options in [
        (
            "largest-sample, 30 finite agents",
            halves,
            "single-sample-prophet",
            {"algorithm": "largest-sample", "order": "listed"},
        ),
        ("a quantile price, 10,000 exponential agents", equal(10_000, EXPONENTIAL), "iid", {"algorithm": one_price}),
        ("classic-secretary, 300 uniform agents", equal(300, UNIFORM), "secretary", {"algorithm": "classic-secretary"}),
        ("largest-sample, 100 exponential agents", equal(100, EXPONENTIAL), "iid", {"algorithm": "largest-sample"}),
        ("half-expected-max, worst order of 8 uniform laws", widening, "prophet", {"algorithm": "half-expected-max"}),
        ("Algorithm 3, 4 edges with uniform weights", graph, "secretary", {}),
        ("Algorithm 2, the same", graph, "single-sample", {}),
    ]:
        print(f"| {label} | {timed(verify.evaluate, instance, model, opt=False, **options)[1]:.1f} s |", flush=True)
    for rank in (1, 10):
        found, seconds = timed(verify.evaluate_all_distributions, Uniform(range(100), rank), algorithm=one_price)
        assert rank > 1 or found.score == 1 - Rational(99, 100) ** 100
        print(f"| a quantile price for all distributions, {rank} of 100 | {seconds:.1f} s |", flush=True)
