"""How soon the search for the hardest instance gets under each mark. It knows none of the gallery's instances."""

import sys
from statistics import median
from time import process_time

import verify

PAIRS = {"model": "prophet", "kind": "hypergraph", "k": 2}
SINGLE_MINDED = PAIRS | {"single_minded": True}
ONE_ITEM = {"model": "iid", "kind": "partition", "elements": 1}
CASES = {
    "pairs-4": (SINGLE_MINDED | {"agents": 4}, "0.4445"),
    "pairs-5": (SINGLE_MINDED | {"agents": 5}, "0.4194"),
    "pairs-7": (SINGLE_MINDED | {"agents": 7}, "0.4123"),
    "pairs-12": (SINGLE_MINDED | {"agents": 12}, "0.4100"),
    # Hill and Kertz have 0.853553 and 0.801213.
    "iid-2": (ONE_ITEM | {"agents": 2}, "0.8536"),
    "iid-4": (ONE_ITEM | {"agents": 4}, "0.8013"),
    "any-bids": (PAIRS | {"agents": 4}, "0.3637"),
    "pairs-32": (SINGLE_MINDED | {"agents": 32}, "0.4080"),
}
SEEDS = 5
SECONDS = 600


def main():
    """The cases that the command line names, or all."""
    for name in sys.argv[1:] or CASES:
        (setting, mark), runs = CASES[name], []
        for seed in range(SEEDS):
            start = process_time()
            found = verify.search(**setting, algorithm="best", below=mark, seed=seed, seconds=SECONDS)
            runs.append((found, process_time() - start))
        ratios, times = [float(found.limit or found.ratio) for found, _ in runs], [seconds for _, seconds in runs]
        print(
            f"| {name} | {mark} | {sum(found.refuted and found.confirmed for found, _ in runs)} of {SEEDS} "
            f"| {min(ratios):.6f} to {max(ratios):.6f} | {median(times):.1f} s | {max(times):.1f} s |",
            flush=True,
        )
