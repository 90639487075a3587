"""How time and peak memory grow with the number of agents. Each size runs in a fresh process."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

import verify
from tests.benchmarks.workloads import auction_for, timed

SIZES = {"secretary": (12, 16, 18, 20, 21), "single-sample": (8, 9, 10, 11, 12), "iid": (40, 100, 400, 1000)}


def measure(model, agents):
    with verify.resources(force=True):
        value, seconds = timed(verify.evaluate, auction_for(model, agents), model)
    assert value.holds
    return value.algorithm, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    for model, sizes in SIZES.items():
        for agents in sizes:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                name, seconds, megabytes = pool.submit(measure, model, agents).result()
            print(f"| {name} | {agents} | {seconds:.2f} s | {megabytes:,.0f} MB |", flush=True)
