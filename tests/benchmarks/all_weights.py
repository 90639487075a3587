"""The figures of docs/all-weights.md, with CPU seconds. `reach` takes over an hour."""

from collections import defaultdict
from time import process_time

from sympy import Rational
from sympy.utilities.iterables import partitions

import verify
from instances import Graphic, Laminar, Uniform
from instances.families.small_matroids import all_matroids
from verify.offline.summands import summands
from verify.online.guarantees import secretary_ratio
from verify.policies.all_weights.games import symmetries_of

OBJECTIVES = ("weight", "each")


def timed(work, *arguments, **options):
    start = process_time()
    return work(*arguments, **options), process_time() - start


def uniform(rank, size):
    return Uniform([f"e{number}" for number in range(size)], rank)


def span(values):
    low, high = (f"{float(end):.3f}" for end in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"


def small():
    for size in range(2, 7):
        matroids, item = all_matroids(size)[1:], verify.best_all_weights(uniform(1, size)).score
        found = [timed(verify.best_all_weights, matroid, name) for matroid in matroids for name in OBJECTIVES]
        exact, least = sum(best.score is not None for best, _ in found), min(best.lower for best, _ in found)
        print(f"{size} elements: {exact} of {len(found)} exact, least {least}, one item {item}, ", end="")
        print(f"slowest {max(seconds for _, seconds in found):.1f} s", flush=True)
    by_k = defaultdict(list)
    for matroid in all_matroids(5)[1:]:
        value = verify.evaluate_all_weights(matroid, sampler=verify.sampler_for(verify.least_k(matroid).certifier))
        by_k[value.k].append((value.score, verify.best_all_weights(matroid).score))
    for k, pairs in sorted(by_k.items()):
        columns = [[secretary_ratio(k)], *zip(*pairs, strict=True), [own / best for own, best in pairs]]
        print(f"| {k} | {len(pairs)} | {' | '.join(map(span, columns))} |", flush=True)


@verify.rule(start=())
def virtual(arrivals, agent, weights, best, chance):
    ((element, weight),) = weights.items()
    watching = arrivals.time < Rational(37, 100) * len(arrivals)
    take = not watching and weight > best[-1][0] and best[-1][1]
    return (element if take else None), tuple(sorted([*best, (weight, watching)], reverse=True)[:2])


def large():
    for rank, size in ((1, 100), (2, 100), (3, 100), (5, 100), (3, 1000)):
        for name in OBJECTIVES:
            best, seconds = timed(verify.best_all_weights, uniform(rank, size), name)
            print(f"U({rank},{size}), {name}: {float(best.score):.7f} in {seconds:.2f} s", flush=True)
    for algorithm, matroid in (("classic-secretary", uniform(1, 1000)), (virtual, uniform(2, 200))):
        value, seconds = timed(verify.evaluate_all_weights, matroid, algorithm=algorithm)
        print(f"{value.algorithm} on {value.elements}: {float(value.score):.7f} in {seconds:.2f} s", flush=True)


def of_rank_two(size):
    """The connected ones have three or more classes of parallel elements."""
    for counts in partitions(size):
        sizes = [own for own, count in counts.items() for _ in range(count)]
        classes = [[f"{number}.{copy}" for copy in range(own)] for number, own in enumerate(sizes)]
        if len(classes) >= 3:
            yield Laminar([*((own, 1) for own in classes), ([element for own in classes for element in own], 2)])


def solve_each(matroids, objectives=OBJECTIVES):
    for matroid in sorted(matroids, key=lambda matroid: -symmetries_of(matroid)[1]):
        for name in objectives:
            best, seconds = timed(verify.best_all_weights, matroid, name)
            print(f"n = {best.elements}, rank {best.rank}, {symmetries_of(matroid)[1]} symmetries, {name}: ", end="")
            print(f"{float(best.lower):.7f} + {float(best.upper - best.lower):.0e} in {seconds:.1f} s", flush=True)


def given():
    """On a strip of triangles."""

    def greedy_generator(arrivals, chance):
        for agent, _ in arrivals:
            yield agent if arrivals.fits(agent) else None

    for algorithm, size in ((None, 8), ("classic-secretary", 6), (greedy_generator, 5)):
        strip = Graphic({f"e{n}": (n // 2, n // 2 + 1 + n % 2) for n in range(size)})
        value, seconds = timed(verify.evaluate_all_weights, strip, algorithm=algorithm)
        print(f"{value.algorithm} on {size} edges: {float(value.score):.7f} in {seconds:.1f} s", flush=True)


def reach():
    solve_each(of_rank_two(8))
    solve_each(matroid for matroid in all_matroids(7) if [len(part.elements) for part in summands(matroid)] == [7])


def main():
    small()
    large()
    given()
