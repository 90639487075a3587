"""The least k of every matroid on up to 7 elements, each written as its bases, as a Markdown table with CPU times."""

import time
from collections import Counter

import verify
from instances.families.small_matroids import all_laminar, all_matroids
from instances.systems.transversal import presentation_of

MOST = 7


def least(matroid):
    start = time.process_time()
    return verify.least_k(matroid).least_k, time.process_time() - start


def main():
    for size in range(MOST + 1):
        matroids = all_matroids(size)
        found, seconds = zip(*map(least, matroids), strict=True)
        counts = Counter(zip((matroid.rank for matroid in matroids), found, strict=True))
        cells = [
            ", ".join(str(counts[rank, k]) for k in range(1, max(2, *found) + 1)) if rank <= size else ""
            for rank in range(MOST + 1)
        ]
        others = sum(presentation_of(matroid) is None for matroid in matroids)
        row = [size, *cells, len(matroids), others, f"{max(seconds):.2f} s"]
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    laminar = all_laminar(6)
    met = sum(least(matroid)[0] == verify.certifier_for(matroid).k for matroid in laminar)
    print(f"The slot certifier meets the least k on {met} of the {len(laminar)} laminar matroids on 6 elements.")
