"""How often the search refutes a bound 3% above the true one. It knows nothing of the tight families."""

from statistics import median
from time import process_time

from sympy import Rational

import verify

CASES = (
    ("single-sample", 1, 3, Rational(1, 2)),
    ("single-sample", 2, 3, Rational(1, 3)),
    ("iid", 2, 4, Rational(15, 32)),
)


def timed(work, *arguments, **options):
    """In CPU seconds."""
    start = process_time()
    return work(*arguments, **options), process_time() - start


def main():
    for model, k, agents, bound in CASES:
        below = bound * Rational(103, 100)
        runs = [
            timed(verify.search, model, "hypergraph", agents, k=k, below=below, seed=s, seconds=120) for s in range(10)
        ]
        refuted, times = sum(finding.refuted for finding, _ in runs), [seconds for _, seconds in runs]
        print(
            f"| {model}, k = {k}, {agents} agents | {below} | {refuted} of 10 | {median(f.tried for f, _ in runs):.0f} "
            f"| {median(times):.1f} s | {max(times):.1f} s |",
            flush=True,
        )
