"""`best` on families with a parameter, as a Markdown table of CPU seconds."""

import random
from time import process_time

from sympy import Rational
from sympy.abc import t

import verify
from tests.families import before_a_long_shot, bidder, published


def twelve_agents(varying, seed):
    """Eleven bids on pairs of 8 items, of which some have a weight and a chance that vary, and then a long shot."""
    rng = random.Random(seed)
    moving, agents = rng.sample(range(11), varying), []
    for number in range(11):
        weight, chance = Rational(rng.randint(2, 20), 10), Rational(rng.randint(1, 9), 10)
        if number in moving:
            weight *= rng.choice([1 + t, 2 - t, 1 / t, 1 / (1 + t)])
            chance *= rng.choice([t, 1 - t])
        agents.append(bidder("".join(sorted(rng.sample("01234567", 2))), weight, chance))
    return before_a_long_shot(*agents)


def workloads():
    for limit, family in published().items():
        yield f"the limit {limit}", family
    for varying in (0, 3, 11):
        for seed in range(3):
            yield f"12 agents, {varying + 1} with the parameter, seed {seed}", twelve_agents(varying, seed)


def main():
    print("| Family | Pieces | CPU seconds |\n| --- | --- | --- |")
    for label, family in workloads():
        start = process_time()
        found = verify.piecewise(verify.best_online, family)
        str(found)
        print(f"| {label} | {len(found.pieces)} | {process_time() - start:.2f} |", flush=True)
