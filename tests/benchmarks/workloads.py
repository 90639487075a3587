"""Seeded random auctions, and how to time them."""

import gc
import random
import time
from itertools import combinations
from pathlib import Path

from sympy import Rational

from instances import Agent, Hypergraph, Instance

CATS = Path(__file__).resolve().parents[3] / "shared" / "cats"
OUTCOMES = {"iid": 3, "single-sample": 2, "secretary": 1}


def auction(agents, outcomes, *, iid=False, items=6, bundles=10, bids=2, seed=0):
    rng = random.Random(seed)
    edges = {f"{a}+{b}": [a, b] for a, b in rng.sample(list(combinations(range(items), 2)), bundles)}

    def distribution():
        odds = [rng.randint(1, 5) for _ in range(outcomes)]
        return [
            (Rational(o, sum(odds)), {e: rng.randint(1, 100) for e in rng.sample(sorted(edges), bids)}) for o in odds
        ]

    if iid:
        return Instance(Hypergraph(edges), [Agent(distribution=distribution(), count=agents)])
    return Instance(Hypergraph(edges), [Agent(distribution=distribution()) for _ in range(agents)])


def auction_for(model, agents):
    return auction(agents, OUTCOMES[model], iid=model == "iid")


def cats_text(bids, seed=0):
    """A CATS file with five bids for each bidder."""
    rng = random.Random(seed)
    lines = [f"goods 256\nbids {bids}\ndummy {-(-bids // 5)}"]
    for number in range(bids):
        goods = " ".join(map(str, rng.sample(range(256), rng.randint(1, 6))))
        lines.append(f"{number} {rng.randint(1, 10**6) / 1000} {goods} {256 + number // 5} #")
    return "\n".join(lines)


def timed(work, *arguments, **keywords):
    gc.collect()
    start = time.perf_counter()
    result = work(*arguments, **keywords)
    return result, time.perf_counter() - start


def row(work, ours, theirs, beside):
    ratio = f"{theirs / ours:.1f}x faster" if ours < theirs else f"{ours / theirs:.1f}x slower"
    print(f"| {work} | {ours:.3f} s | {beside}: {theirs:.2f} s | {ratio} |", flush=True)
