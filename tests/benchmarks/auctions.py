"""Which of the public auction files get an exact value, and in how many CPU seconds.

`python -m tests.benchmarks auctions [NAME …]` takes some of the files.
"""

import sys
import time
import warnings

import instances
import verify
from tests.benchmarks.workloads import CATS
from verify.offline.components import agent_groups

TIME_LIMIT = 900


def proved_optimum(instance):
    found = verify.optimum(instance)
    if not found.proved:
        raise verify.TooLarge("only bounds")
    return found.opt


QUESTIONS = {
    "E[OPT]": proved_optimum,
    "best, listed order": lambda instance: verify.best_online(instance, "listed").best,
    "best, random order": lambda instance: verify.best_online(instance, "random").best,
    "Algorithm 2": lambda instance: verify.evaluate(instance, "single-sample").alg,
    "Algorithm 3": lambda instance: verify.evaluate(instance, "secretary").alg,
}


def answer(question, instance):
    start = time.process_time()
    try:
        with verify.resources(time_limit=TIME_LIMIT):
            found = f"{float(question(instance)):.8g}"
    except verify.TooLarge as refusal:
        found = f"refused: {refusal}"
    return f"{found} ({time.process_time() - start:.1f} s)"


def main():
    if not CATS.is_dir():
        sys.exit(f"The public auction files are not in {CATS}.")
    for path in [CATS / f"{name}.txt" for name in sys.argv[1:]] or sorted(CATS.glob("*.txt")):
        with warnings.catch_warnings(action="ignore"):
            instance = instances.load(path)
        parts = list(map(len, agent_groups(instance, instance.system.resources)))
        print(f"{path.stem}: {len(instance.agents):,} agents, in independent parts of {parts}")
        for name, question in QUESTIONS.items():
            print(f"    {name}: {answer(question, instance)}", flush=True)
