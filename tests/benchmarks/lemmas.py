"""The verdict on each lemma of the two sets, with CPU seconds: a Markdown row for each group, and what is missed."""

import statistics
import sys
import time
from collections import defaultdict
from pathlib import Path

from proofs_check.evidence import Bench
from proofs_check.ledger import judge
from proofs_check.written.source import run_as_written

FILES = [Path(__file__).parents[1] / "proofs_check" / name for name in ("lemmas.py", "more_lemmas.py")]


def main():
    for path in map(Path, sys.argv[1:] or FILES):
        start = time.process_time()
        claims = run_as_written(path)["CLAIMS"]
        print(f"{path.name}, read in {time.process_time() - start:.1f} s\n")
        print("| Group | As expected | Median | Slowest |\n| --- | --- | --- | --- |")
        groups, missed = defaultdict(list), []
        for claim in claims:
            start = time.process_time()
            entry = judge(claim, Bench(False))
            groups[claim.id.partition("/")[0]].append((time.process_time() - start, claim.id, entry.ok))
            missed += [f"{claim.id}: {entry.evidence['summary']}"] * (not entry.ok)
        for name, rows in [*groups.items(), ("all", [row for own in groups.values() for row in own])]:
            median, (seconds, slowest, _) = statistics.median(row[0] for row in rows), max(rows)
            count = f"{sum(row[2] for row in rows)} of {len(rows)}"
            print(f"| {name} | {count} | {median:.2f} s | {seconds:.1f} s, {slowest} |")
        print("", *missed, "", sep="\n", flush=True)
