"""The seeded instances and samplers that the ledger's surveys run on."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any, NamedTuple

from sympy import Rational, ceiling

from instances import Agent, Graphic, Hypergraph, Instance, Matchoid, Partition, System, load, tight_instance
from instances.weights import Profile
from proofs_check.evidence import Bench
from verify import Certificate, Certifier, Sampler, certifier_for, sampler_for
from verify.counterexamples.drawing import drawn_instance
from verify.counterexamples.space import Space
from verify.counterexamples.systems import KINDS


class Subject(NamedTuple):
    label: str
    instance: Instance
    sampler: Sampler


class Thinned(Sampler):
    """Keeps each proposal of another sampler with probability γ, which scales its blocking too."""

    def __init__(self, inner: Sampler, gamma: Rational) -> None:
        super().__init__(inner.certifier, gamma=gamma, k=ceiling(gamma * inner.k))
        self._inner = inner

    def proposals(self, profile: Profile) -> Mapping[str, Mapping[Any, Rational]]:
        proposed = self._inner.distributions(profile)
        return {agent: {c: self.gamma * p for c, p in own.items() if c} for agent, own in proposed.items()}


class Greedy(Sampler):
    """Takes bids from the heaviest down. On the intersection of two matroids that gets half of the optimum."""

    def __init__(self, certifier: Certifier) -> None:
        super().__init__(certifier, gamma="1/2")

    def proposals(self, profile: Profile) -> Mapping[str, Mapping[Any, int]]:
        held: dict[str, str] = {}
        for _, agent, element in sorted((-w, agent, e) for agent, own in profile.items() for e, w in own.items()):
            if agent not in held and self.certifier.system.is_independent([*held.values(), element]):
                held[agent] = element
        return {agent: {Certificate(frozenset(held.values()), element): 1} for agent, element in held.items()}


def standard(label: str, instance: Instance) -> Subject:
    return Subject(label, instance, sampler_for(instance.system))


def one_edge(k: int, m: int) -> Instance:
    return Instance(Hypergraph({"e": range(k)}), [Agent({"e": 1}, count=m)])


def drawn(kind: str, model: str, agents: int, seed: int, *, elements: int = 4, outcomes: int = 2) -> Subject:
    space = Space(kind, model, agents, elements=elements, outcomes=outcomes)
    instance = drawn_instance(random.Random(f"{kind}/{model}/{agents}/{seed}").choice, space)
    return standard(f"{kind} #{seed} with m = {agents}", instance)


def is_fractional(instance: Instance) -> bool:
    sampler = sampler_for(instance.system)
    return any(len(own) > 1 for profile, _ in instance.profiles() for own in sampler.distributions(profile).values())


def _entangled(rng: random.Random, graphic: bool) -> System:
    if not graphic:
        return Hypergraph({f"e{number}": rng.sample(range(5), rng.choice([2, 2, 3])) for number in range(5)})
    elements = [f"e{number}" for number in range(5)]
    edges = list(combinations("abcd", 2))
    forests = [Graphic(dict(zip(elements, rng.choices(edges, k=5), strict=True))) for _ in range(2)]
    return Matchoid([*forests, Partition([rng.sample(elements, 2)])])


def fractional(seed: int, *, graphic: bool, agents: int = 3) -> Subject:
    """Fixed weights whose LP optimum is fractional, on a hypergraph or on a matchoid with graphic members."""
    rng = random.Random(f"fractional/{graphic}/{agents}/{seed}")
    for _ in range(5000):
        system = _entangled(rng, graphic)
        bids = [{e: rng.randint(4, 6) for e in rng.sample(system.elements, rng.choice([1, 2]))} for _ in range(agents)]
        if is_fractional(instance := Instance(system, bids)):
            return standard(f"fractional {system.kind} #{seed} with m = {agents}", instance)
    raise ArithmeticError("no fractional optimum turned up")


def thirds() -> Subject:
    """An LP optimum in thirds, so that a decomposition has unequal weights. Random ones are nearly always in halves."""
    triples = [Partition([triple]) for triple in combinations("abcd", 3)]
    forest = Graphic({"a": [1, 2], "e": [1, 2], "b": [2, 3]})
    bids = [{element: 1 if element == "e" else 4} for element in "abcde"]
    return standard("a matchoid whose LP is in thirds", Instance(Matchoid([*triples, forest]), bids))


def _named(model: str) -> Iterator[Subject]:
    """Instances that reach a bound, need the tie rule, round an LP, or have k > m."""
    yield standard("one item, m = 3", one_edge(1, 3))
    yield standard("one item, m = 4", one_edge(1, 4))
    yield standard("one edge with k = 6, m = 3", one_edge(6, 3))
    if model == "iid":
        triangle = load("triangle").system
        yield standard("the triangle, m = 3", Instance(triangle, [Agent({"ab": 3, "bc": 4, "ca": 5}, count=3)]))
        yield standard("the star with k = 2, m = 3", tight_instance(model, 2, copies=3))
        return
    yield standard("the triangle", load("triangle"))
    yield standard("the forest", load("forest"))
    yield standard("the star with k = 1", tight_instance(model, 1, copies=3 if model == "secretary" else 1))
    yield standard("the star with k = 2", tight_instance(model, 2, copies=2 if model == "secretary" else 1))
    yield fractional(0, graphic=False)
    yield fractional(0, graphic=True)
    if model == "secretary":
        # Lemma 6 says something only from step k + 2 on.
        yield fractional(0, graphic=False, agents=5)


def small(bench: Bench, model: str) -> Iterator[Subject]:
    """Subjects small enough to enumerate literally: named ones, every kind of system, and samplers with γ < 1."""
    for subject in _named(model):
        yield subject
        if len(subject.instance.agents) <= 3 and (model != "iid" or subject.instance.is_fixed):
            yield Subject(f"{subject.label}, thinned", subject.instance, Thinned(subject.sampler, Rational(1, 2)))
    for seed in range(bench.size(2, 12)):
        for number, kind in enumerate(KINDS):
            agents, outcomes = {"iid": ((2, 2), (3, 1)), "single-sample": ((3, 2), (4, 1))}.get(
                model, ((4, 1), (3, 1))
            )[(number + seed) % 2]
            subject = drawn(kind, model, agents, seed, outcomes=outcomes)
            yield subject
            if kind in ("partition", "graphic"):
                greedy = Greedy(certifier_for(subject.instance.system))
                yield Subject(f"{subject.label}, greedy", subject.instance, greedy)
