"""Theorems 2-7, end to end: the exact ratio against the guarantee."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from instances import Agent, Instance, Matchoid, Partition
from proofs_check.cases import Case, at_least, equal, holds
from proofs_check.claims import stated
from proofs_check.claims.subjects import Subject, drawn, fractional, small, standard
from proofs_check.evidence import Bench, Checked, Cited, Claim
from verify import evaluate, search
from verify.axes import ModelName
from verify.counterexamples.search import Finding
from verify.counterexamples.systems import MATROID_KINDS
from verify.work.budget import TooLarge, applied, settings

_THEOREMS: dict[ModelName, str] = {"iid": "theorem-2", "single-sample": "theorem-3", "secretary": "theorem-4"}


def _guaranteed(key: str, subject: Subject, model: ModelName, *, both_engines: bool = False) -> Iterator[Case]:
    label, instance, sampler = subject
    value, where = evaluate(instance, model, sampler=sampler), f"{label}, {model}"
    if value.guarantee is None:
        yield holds(key, False, f"{where}: {value.basis}", instance)
    elif value.ratio is None:
        yield holds(key, value.alg == 0, where, instance, vacuous=True)
    else:
        bound = sampler.gamma * stated.ratio(model, sampler.k)
        yield at_least(key, value.ratio, bound, where, instance)
        yield equal(key, value.guarantee, bound, f"{where}, the guarantee that is printed", instance)
    if key not in _THEOREMS.values():
        yield holds(key, sampler.k <= stated.k_of(instance.system), f"{where}, k = {sampler.k}", instance, vacuous=True)
    if both_engines:
        literal = evaluate(instance, model, sampler=sampler, engine="literal")
        yield equal(key, literal.alg, value.alg, f"{where}, literal against merged", instance)


def _templates(bench: Bench, model: ModelName) -> Iterator[Case]:
    for subject in small(bench, model):
        yield from _guaranteed(_THEOREMS[model], subject, model, both_engines=True)


def _iid(bench: Bench) -> Iterator[Case]:
    """Named and seeded instances of every kind, by both engines, with γ = 1 and γ = 1/2, and with k above m too."""
    return _templates(bench, "iid")


def _single_sample(bench: Bench) -> Iterator[Case]:
    """Named and seeded instances of every kind, by both engines, with γ = 1 and γ = 1/2, and with k above m too."""
    return _templates(bench, "single-sample")


def _secretary(bench: Bench) -> Iterator[Case]:
    """Named and seeded instances of every kind, by both engines, with γ = 1 and γ = 1/2, and with k above m too."""
    return _templates(bench, "secretary")


def _kinds(bench: Bench) -> Iterator[Case]:
    """Seeded instances with 2 to 5 agents in all three models: hypergraphs for Theorem 5, each of the ten matroid kinds
    for Theorem 6, and each kind intersected with a partition matroid, beside general matchoids, for Theorem 7."""
    for seed in range(bench.size(4, 60)):
        for model in _THEOREMS:
            agents = 2 + seed % 4
            for extra in range(5):
                yield from _guaranteed(
                    "theorem-5", drawn("hypergraph", model, agents, 5 * seed + extra, elements=6), model
                )
            yield from _guaranteed("theorem-7", drawn("matchoid", model, agents, seed, elements=5), model)
            for kind in MATROID_KINDS:
                label, instance, _ = subject = drawn(kind, model, agents, seed, elements=5)
                yield from _guaranteed("theorem-6", subject, model)
                yield from _guaranteed(
                    "theorem-7", standard(f"{label} ∩ a partition", _intersected(instance, seed)), model
                )
            if model != "iid":
                yield from _guaranteed("theorem-5", fractional(seed, graphic=False, agents=4), model)
                yield from _guaranteed("theorem-7", fractional(seed, graphic=True, agents=4), model)


def _intersected(instance: Instance, seed: int) -> Instance:
    elements = random.Random(seed).sample(instance.system.elements, len(instance.system.elements))
    pairs = Partition(elements[start : start + 2] for start in range(0, len(elements), 2))
    agents = [
        Agent(distribution=[(p, weights) for weights, p in own.items()]) for own in instance.distributions.values()
    ]
    return Instance(Matchoid([instance.system, pairs]), agents)


def _search(model: ModelName, kind: str, agents: int, **options: Any) -> Finding:
    # The limit only keeps the literal engine from confirming a large instance.
    with applied(replace(settings.get(), seconds=1, force=False)):
        found = search(model, kind, agents, **options)
    if found.refusal:
        raise TooLarge(found.refusal)
    if found.interrupted:
        raise KeyboardInterrupt
    return found


def _searched_kinds(bench: Bench) -> Iterator[Case]:
    """The worst of 80 instances with 3 agents (thorough: 1,200) that a seeded search steers to: for each matroid kind
    in one of the three models, and for matchoids in each."""
    for number, kind in enumerate([*MATROID_KINDS, *["matchoid"] * 3]):
        model, key = list(_THEOREMS)[number % 3], f"theorem-{7 if kind == 'matchoid' else 6}/search"
        found = _search(model, kind, 3, below="guarantee", tries=bench.size(80, 1200), seed=number)
        assert found.instance is not None
        yield from _guaranteed(key, standard(kind, found.instance), model)


def _searched(bench: Bench) -> Iterator[Case]:
    """The worst of 400 hypergraph instances (thorough: 4,000) that a seeded search steers to, for each k ≤ 3."""
    for model, theorem in _THEOREMS.items():
        for k in (1, 2, 3):
            agents = {"iid": 6, "single-sample": k + 1, "secretary": 5}[model]
            bound = stated.ratio(model, k)
            found = _search(model, "hypergraph", agents, k=k, below=bound, tries=bench.size(400, 4000), seed=k)
            yield at_least(f"{theorem}/search", found.ratio, bound, f"k = {k}, m = {agents}", found.instance)


_THREE = r"the ratios are at least $(1-e^{-k})/k$ (IID), $1/(k+1)$ (single sample) and $\alpha_k$ (secretary)."
RUNNING_TIME = Cited("a running time")

CLAIMS = [
    Claim(
        "theorem-2",
        r"With a $(\gamma,k)$-sampler, Algorithm 1 is $\gamma(1-e^{-k})/k$-competitive on IID agents.",
        Checked(_iid),
    ),
    Claim("theorem-2/samples", r"Algorithm 1 needs $O(m^2)$ samples.", Cited("a bound on resources")),
    Claim(
        "theorem-3",
        r"With a $(\gamma,k)$-sampler and one sample of each agent, Algorithm 2 is $\gamma/(k+1)$-competitive.",
        Checked(_single_sample),
    ),
    Claim(
        "theorem-4",
        r"With a $(\gamma,k)$-sampler and $p=p_k$, Algorithm 3 is $\gamma\alpha_k$-competitive, where "
        r"$\alpha_k=k^{-k/(k-1)}$ and $\alpha_1=1/e$.",
        Checked(_secretary),
    ),
    *(
        Claim(
            f"theorem-{number}/search",
            f"The counterexample search finds no ratio below Theorem {number}'s.",
            Checked(_searched if number < 5 else _searched_kinds),
            ours=True,
        )
        for number in (2, 3, 4, 6, 7)
    ),
    Claim("theorem-5", rf"For bundles of at most $k$ items, {_THREE}", Checked(_kinds)),
    Claim("theorem-6", rf"For a matroid with a $k$-directed certifier, {_THREE}", Checked(_kinds)),
    Claim(
        "theorem-7",
        rf"For a matchoid in which each element's matroids have $\sum k_i \le k$, {_THREE}",
        Checked(_kinds),
    ),
    *(
        Claim(f"theorem-{number}/running-time", "The three algorithms run in polynomial time.", RUNNING_TIME)
        for number in (5, 6, 7)
    ),
]
