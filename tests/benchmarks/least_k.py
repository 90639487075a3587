"""The least k of every matroid on up to 5 elements, and of every laminar one on 6, as Markdown tables."""

from collections import Counter
from dataclasses import replace

import verify
from instances.families.small_matroids import all_laminar, all_matroids
from tests.benchmarks.workloads import timed
from verify.work.budget import applied, settings

SECONDS_EACH = 120


def least(matroid):
    try:
        with applied(replace(settings.get(), seconds=SECONDS_EACH)):
            return verify.least_k(matroid).least_k
    except verify.TooLarge:
        return "unsettled"


def main():
    families = [(f"all on {size}", all_matroids(size)) for size in range(6)] + [("laminar on 6", all_laminar(6))]
    for label, matroids in families:
        found, seconds = timed(list, map(least, matroids))
        for rank in sorted({matroid.rank for matroid in matroids}):
            counts = Counter(k for matroid, k in zip(matroids, found, strict=True) if matroid.rank == rank)
            print(f"| {label} | {rank} | {' | '.join(str(counts[k]) for k in (1, 2, 3, 'unsettled'))} |")
        above = sum(k != verify.certifier_for(matroid).k for matroid, k in zip(matroids, found, strict=True))
        print(f"{label}: {seconds:.1f} s; the kind's own certifier misses the least k on {above}", flush=True)
