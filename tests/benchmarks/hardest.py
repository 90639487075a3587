"""How soon the search for the hardest instance gets under each mark. It knows none of the gallery's instances.

`python -m tests.benchmarks hardest [CASE ...]` runs five seeds of each case, in one process. Times are CPU seconds.
"""

import sys
from statistics import median
from time import process_time

import verify

PAIRS = {"model": "prophet", "kind": "hypergraph", "k": 2}
SINGLE_MINDED = PAIRS | {"single_minded": True}
ONE_ITEM = {"model": "iid", "kind": "partition", "elements": 1}
RANDOM = {"model": "prophet-secretary", "agents": 300}
CONTENTION = PAIRS | {"objective": "selectable", "one_per_element": True, "vertices": 6, "agents": 15}
CASES = {
    "pairs-4": (SINGLE_MINDED | {"agents": 4}, "0.4445"),
    "pairs-5": (SINGLE_MINDED | {"agents": 5}, "0.4194"),
    "pairs-7": (SINGLE_MINDED | {"agents": 7}, "0.4123"),
    "pairs-12": (SINGLE_MINDED | {"agents": 12}, "0.4100"),
    # Hill and Kertz have 0.853553 and 0.801213.
    "iid-2": (ONE_ITEM | {"agents": 2}, "0.8536"),
    "iid-4": (ONE_ITEM | {"agents": 4}, "0.8013"),
    "any-bids": (PAIRS | {"agents": 4}, "0.3637"),
    # Soto and Verdugo have 0.6714, 0.5968 and 0.6867.
    "random-single": (SINGLE_MINDED | RANDOM, "0.6680"),
    "random-bids": (PAIRS | RANDOM, "0.5980"),
    "iid-bids": (PAIRS | {"model": "iid", "agents": 300}, "0.6866"),
    "contention": (CONTENTION, "0.3896"),
    # These take longer.
    "random-single-lower": (SINGLE_MINDED | RANDOM, "0.6670"),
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
        values, times = [float(found.limit or found.score) for found, _ in runs], [seconds for _, seconds in runs]
        print(
            f"| {name} | {mark} | {sum(found.refuted and found.confirmed for found, _ in runs)} of {SEEDS} "
            f"| {min(values):.6f} to {max(values):.6f} | {median(times):.1f} s | {max(times):.1f} s "
            f"| {', '.join(f'{seconds:.1f}' for seconds in times)} |",
            flush=True,
        )
