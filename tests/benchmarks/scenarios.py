"""`best` on scenarios and over all distributions, as a Markdown table of CPU seconds."""

import random
from functools import partial
from time import process_time

import verify
from instances import Instance, Partition, Uniform, renamings
from tests.plain_scenarios import bipartite, triangular

ITEM = Partition([["x"]])


def random_bids(top):
    rng = random.Random(top)
    return Instance(ITEM, scenarios=[[{"x": rng.randint(0, top)} for _ in range(6)] for _ in range(5000)])


def doubling_bids():
    """Rising bids that share long beginnings, so that the adversary has much to mix."""
    rng, rows = random.Random(0), set()
    while len(rows) < 5000:
        rows.add((*sorted(rng.choices(range(16), k=(length := rng.randint(1, 6)))), *[-1] * (6 - length)))
    return Instance(ITEM, scenarios=[[{"x": 2**power} if power >= 0 else {} for power in row] for row in sorted(rows)])


def secretaries(size):
    windows = [[{"x": 3 ** (start + place)} for place in range(size)] for start in range(2)]
    return Instance(ITEM, scenarios=renamings(windows, agents=True))


def workloads():
    for size in (5, 6):
        yield f"the triangular graph on {size}, under all namings", partial(verify.best_online, triangular(size))
    for top in (10, 1000):
        yield f"5,000 scenarios of 6 bids up to {top}", partial(verify.best_online, random_bids(top))
    yield "5,000 scenarios of 6 rising powers of 2", partial(verify.best_online, doubling_bids())
    yield "5 secretaries, 240 scenarios", partial(verify.best_online, secretaries(5), model="secretary")
    yield "4 order-oblivious, 48 scenarios", partial(verify.best_online, secretaries(4), model="order-oblivious")
    for rank, size in [(3, 10), (1, 100), (3, 100)]:
        yield f"all distributions, {rank} of {size}", partial(verify.best_all_distributions, Uniform(range(size), rank))
    yield "all bipartite graphs on 4 and 4", partial(verify.best_online, bipartite(4))


def main():
    print("| Question | At least | The bounds differ by | CPU seconds |\n| --- | --- | --- | --- |")
    for label, work in workloads():
        start = process_time()
        best = work()
        gap, seconds = float(best.upper - best.lower), process_time() - start
        print(f"| {label} | {float(best.lower):.9f} | {gap:.1g} | {seconds:.1f} |", flush=True)
