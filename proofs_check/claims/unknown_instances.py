"""What no algorithm can beat when it is not told the instance: among scenarios, and over all distributions."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from sympy import Rational, factorial, sqrt, subfactorial

from instances import Agent, Instance, Partition, Uniform, load, renamings
from proofs_check.cases import Case, at_least, at_most, equal
from proofs_check.evidence import Bench, Checked, Claim
from verify import BestOnScenarios, best_all_distributions, best_online, evaluate
from verify.axes import ModelName

# The best ratio for k of n, rounded to five places.
_BEST_RATIOS = {(1, 2): 85355, (1, 3): 81874, (1, 10): 76863, (2, 4): 90688, (2, 10): 86426, (3, 6): 92601}


def _pinned(key: str, instance: Instance, model: ModelName, score: Rational, where: str) -> Iterator[Case]:
    """Both checked bounds are this score, and so is the policy's value when an engine plays it."""
    best = best_online(instance, model=model)
    assert isinstance(best, BestOnScenarios), "an adversary picks the scenario"
    yield equal(key, best.lower, score, f"{where}, the policy's worst scenario")
    yield equal(key, best.upper, score, f"{where}, the best answer to the mixture")
    played = evaluate(instance, model, order="listed", algorithm=best.algorithm)
    yield equal(key, played.score, score, f"{where}, the policy as an algorithm")


def _matching(bench: Bench) -> Iterator[Case]:
    """The shipped examples; the triangular graphs on up to 4 agents (thorough: 6) under all namings of their items; and
    all bipartite graphs on 2 and 2 vertices (thorough: 3 and 3)."""
    key = "gallery/online-matching"
    yield from _pinned(key, load("two-graphs"), "prophet", Rational(3, 4), "two-graphs")
    yield from _pinned(key, load("six-graphs"), "prophet", Rational(13, 18), "six-graphs")
    for size in range(2, bench.size(4, 6) + 1):
        items = [f"item{number}" for number in range(size)]
        system = Partition([item] for item in items)
        ranking = (factorial(size + 1) - subfactorial(size + 1) - subfactorial(size)) / (size * factorial(size))
        triangle = [dict.fromkeys(items[first:], 1) for first in range(size)]
        namings = Instance(system, scenarios=renamings([triangle], elements=items))
        yield from _pinned(key, namings, "prophet", ranking, f"the triangular graph on {size}")
        if size <= bench.size(2, 3):
            agents = [Agent(dict(zip(items, row, strict=True))) for row in product((0, 1), repeat=size)]
            graphs = Instance(system, scenarios=product(agents, repeat=size))
            yield from _pinned(key, graphs, "prophet", ranking, f"all graphs on {size} and {size}")


def _one_sample(bench: Bench) -> Iterator[Case]:
    """The shipped example, in its listed order."""
    key, instance = "gallery/one-sample", load("unknown-odds")
    yield from _pinned(key, instance, "prophet", Rational(4, 7), "with no sample")
    yield from _pinned(key, instance, "single-sample-prophet", Rational(12, 19), "with one sample")


def _all_distributions(bench: Bench) -> Iterator[Case]:
    """Both checked bounds for each k and n of the gallery's table, and the closed form for 1 of 2."""
    key, half = "gallery/all-distributions", Rational(1, 2)
    for (rank, size), digits in _BEST_RATIOS.items():
        best, where = best_all_distributions(Uniform(range(size), rank)), f"{rank} of {size}"
        yield at_least(key, best.lower, (digits - half) / 10**5, f"{where}, the policy on every distribution")
        yield at_most(key, best.upper, (digits + half) / 10**5, f"{where}, the best policy on a hard one")
        if size == 2:
            yield at_least(key, best.lower, (2 + sqrt(2)) / 4 - Rational(1, 10**8), f"{where}, from below")
            yield at_most(key, best.upper, (2 + sqrt(2)) / 4 + Rational(1, 10**8), f"{where}, from above")


CLAIMS = [
    Claim(
        "gallery/online-matching",
        "On the triangular graph under all namings of its items, the best randomised algorithm has Ranking's ratio: "
        "$3/4$ for two agents, $13/18$ for three and $67/96$ for four.",
        Checked(_matching),
        ours=True,
    ),
    Claim(
        "gallery/one-sample",
        "If a sure $1$ is followed by a $4$ whose chance is $1/8$ or $1/2$, the best ratio is $4/7$ for an algorithm "
        "that is not told which, and $12/19$ if it sees one sample.",
        Checked(_one_sample),
        ours=True,
    ),
    Claim(
        "gallery/all-distributions",
        "Over all continuous distributions, the best ratios for 1 of 2, 3 and 10 IID agents round to $0.85355$, "
        "$0.81874$ and $0.76863$; for 2 of 4 and of 10 to $0.90688$ and $0.86426$; and for 3 of 6 to $0.92601$. "
        r"The first is within $10^{-8}$ of $(2+\sqrt2)/4$.",
        Checked(_all_distributions),
        ours=True,
    ),
]
