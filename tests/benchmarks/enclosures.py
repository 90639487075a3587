"""Enclosures and continuous laws: `python -m tests.benchmarks enclosures [WORD]` prints CPU seconds and memory."""

import sys
import time
from itertools import combinations, pairwise

import psutil
from sympy import Rational

from instances import Agent, Graphic, Hypergraph, Instance, Partition, Uniform, load
from tests.benchmarks.workloads import auction
from verify import best_online, evaluate

LAWS = {"uniform": {"uniform": [0, 1]}, "exponential": {"exponential": 1}, "Pareto": {"pareto": 2}}


def seats(count, law):
    return Instance(Uniform(range(count), count), [Agent(dict.fromkeys(range(count), 1), scale=law, count=10_000)])


def own_seats(law):
    return Instance(Uniform(range(10_000), 3), [Agent({seat: 1}, scale=law) for seat in range(10_000)])


def forests(vertices, law):
    """Each agent wants one edge of the complete graph, at random."""
    system = Graphic({f"{a}{b}": [a, b] for a, b in combinations(range(vertices), 2)})
    outcomes = [(Rational(1, len(system.elements)), {edge: 1}, law) for edge in system.elements]
    return Instance(system, [Agent(distribution=outcomes, count=10_000)])


def five_cycle(law):
    system = Hypergraph({a + b: [a, b] for a, b in pairwise("abcdea")})
    return Instance(system, [Agent({edge: 1}, scale=law) for edge in system.elements])


def long_shots():
    """No outcome is so likely that the answer is all but certain."""
    rare = [(Rational(1, 20_000 * rank), {"item": rank}) for rank in range(1, 10)]
    outcomes = [*rare, (1 - sum(chance for chance, _ in rare), {"item": Rational(1, 2)})]
    return Instance(Partition([["item"]]), [Agent(distribution=outcomes, count=100_000)])


def selectable(agents):
    chance = Rational(2, agents)
    bidders = [Agent(distribution=[(chance, {seat: 1}), (1 - chance, {})]) for seat in range(agents)]
    return best_online(Instance(Uniform(range(agents), 2), bidders), objective="selectable")


def rows():
    yield "best, 100,000 IID agents, the auction", lambda: best_online(auction(100_000, 10, iid=True), digits=9)
    yield "best, 100,000 IID agents, long shots", lambda: best_online(long_shots(), digits=9)
    yield "Algorithm 1, 10,000 agents", lambda: evaluate(auction(10_000, 3, iid=True), "iid", digits=9)
    yield "best, hard-random-461", lambda: best_online(load("hard-random-461"), "random", digits=9)
    yield "selectable, U(2, 300)", lambda: selectable(300)
    for name, law in LAWS.items():
        yield f"10 seats, 10,000 {name} agents", lambda law=law: best_online(seats(10, law), digits=8)
        yield f"U(3, 10,000), {name}", lambda law=law: best_online(own_seats(law), digits=8)
        yield f"forests of K4, 10,000 {name} agents", lambda law=law: best_online(forests(4, law), digits=8)
        yield f"forests of K5, 10,000 {name} agents", lambda law=law: best_online(forests(5, law), digits=8)
        yield f"matchings of a 5-cycle, {name}", lambda law=law: best_online(five_cycle(law), digits=3)


def main():
    """The rows that have one of the command line's words, or all."""
    for label, work in rows():
        if len(sys.argv) < 2 or any(word in label for word in sys.argv[1:]):
            start = time.process_time()
            found = work()
            ratio = found.enclosures["ratio"].low if found.score is None else found.score
            megabytes = psutil.Process().memory_info().rss >> 20
            print(f"{label}: {time.process_time() - start:.1f} s, {megabytes} MB, {float(ratio):.10f}", flush=True)
