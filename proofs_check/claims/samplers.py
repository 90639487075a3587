"""Section 5: Algorithms 4, 5 and 6 are (1, k)-samplers (Lemmas 8, 9 and 11)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

from sympy import Rational, S

from instances import Instance, load
from instances.distribution import Distribution
from instances.numbers import over_common_denominator
from instances.weights import Profile
from proofs_check.cases import Case, at_least, at_most, equal, holds
from proofs_check.claims import stated
from proofs_check.claims.subjects import Subject, drawn, fractional, standard, thirds
from proofs_check.claims.theorems import RUNNING_TIME
from proofs_check.claims.traces import Oracle, total
from proofs_check.evidence import Bench, Checked, Claim
from verify import optimum
from verify.certificates.choice import standard_sampler
from verify.certificates.rounding import BundleRounding
from verify.counterexamples.systems import MATROID_KINDS


def _by_listing(instance: Instance, profile: Profile) -> Rational:
    """The optimum over every assignment, which shares nothing with the samplers."""
    choices = product(*([None, *weights.items()] for weights in profile.values()))
    bids = ([bid for bid in choice if bid] for choice in choices)
    return max(total(w for _, w in own) for own in bids if instance.system.is_independent([e for e, _ in own]))


def _definition_3(key: str, subject: Subject) -> Iterator[Case]:
    label, instance, sampler = subject
    oracle, (profile, _) = Oracle(subject), next(instance.profiles())
    value, best = total(oracle.value(profile, agent) for agent in profile), _by_listing(instance, profile)
    yield at_least(key, value, best, f"{label}, approximation", instance)
    yield equal(f"{key}/approximation", value, best if key == "lemma-9" else optimum(instance).lp, label, instance)
    yield at_most(key, sampler.k, stated.k_of(instance.system), f"{label}, the sampler's k", instance)
    for certificate in sampler.certifier.certificates():
        blocking = total(oracle.blocks(profile, agent, certificate) for agent in profile)
        yield at_most(key, blocking, sampler.k, f"{label}, blocking of {certificate}", instance)
        if key == "lemma-9":
            proposed = [c for agent in profile for c in oracle.proposal(profile, agent) if c]
            chosen = frozenset(c.element for c in proposed)
            count = sum(sampler.certifier.blocks(sampler.certifier.certificate(chosen, e), certificate) for e in chosen)
            yield equal("lemma-9/count", blocking, count, f"{label}, {certificate}", instance)


def _loads(oracle: Oracle, profile: Profile) -> dict[str, Rational]:
    """y: the expected number of proposals of each element."""
    y: dict[str, Rational] = defaultdict(lambda: S.Zero)
    for agent in profile:
        for certificate, chance in oracle.proposal(profile, agent).items():
            if certificate:
                y[certificate.element] += chance
    return y


def _hypergraphs(bench: Bench) -> Iterator[Case]:
    """Every certificate, on the triangle and on seeded profiles of 4 agents (25, or 500 when thorough), with 40% as
    many again whose LP optimum is fractional. Optima are found by listing every assignment."""
    subjects = [standard("the triangle", load("triangle"))]
    subjects += [drawn("hypergraph", "secretary", 4, seed, elements=6) for seed in range(bench.size(25, 500))]
    for subject in [*subjects, *(fractional(seed, graphic=False, agents=4) for seed in range(bench.size(10, 200)))]:
        yield from _definition_3("lemma-8", subject)
        label, instance, sampler = subject
        oracle, (profile, _), edges = Oracle(subject), next(instance.profiles()), instance.system.to_data()["edges"]
        y = _loads(oracle, profile)
        for certificate in sampler.certifier.certificates():
            nodes, where = edges[certificate.element], f"{label}, {certificate}"
            blocking = total(oracle.blocks(profile, agent, certificate) for agent in profile)
            by_node = [total(y[edge] for edge in edges if node in edges[edge]) for node in nodes]
            yield equal(
                "lemma-8/blocking", blocking, total(y[e] for e in edges if set(edges[e]) & set(nodes)), where, instance
            )
            yield at_most("lemma-8/blocking", blocking, total(by_node), where, instance)
            yield from (at_most("lemma-8/node-load", own, 1, where, instance) for own in by_node)


def _matroids(bench: Bench) -> Iterator[Case]:
    """Every certificate, on seeded profiles of 4 agents (6 of each matroid kind and of explicit systems, or 100 when
    thorough). Optima are found by listing every assignment."""
    for kind, seed in product((*MATROID_KINDS, "explicit"), range(bench.size(6, 100))):
        yield from _definition_3("lemma-9", drawn(kind, "secretary", 4, seed, elements=5))


def _matchoids(bench: Bench) -> Iterator[Case]:
    """Every certificate, on seeded profiles of 4 agents (12, or 200 when thorough), and on half as many whose LP
    optimum is fractional, with graphic members, and on one in thirds. Optima are found by listing every
    assignment."""
    subjects = [thirds(), *(drawn("matchoid", "secretary", 4, seed) for seed in range(bench.size(12, 200)))]
    for subject in [*subjects, *(fractional(seed, graphic=True, agents=4) for seed in range(bench.size(6, 100)))]:
        yield from _definition_3("lemma-11", subject)
        yield from _lemma_11(subject)


def _lemma_11(subject: Subject) -> Iterator[Case]:
    label, instance, _ = subject
    sampler = standard_sampler(instance.system)
    assert isinstance(sampler, BundleRounding)
    oracle, (profile, _), bundle = Oracle(subject), next(instance.profiles()), sampler.certifier
    y = dict(_loads(oracle, profile))
    numerators, denominator = over_common_denominator(y.values())
    point = dict(zip((instance.system.index[element] for element in y), numerators, strict=True))
    proposals = [(a, c, p) for a in profile for c, p in oracle.proposal(profile, a).items() if c]
    lambdas: list[dict[frozenset[str], Rational]] = []
    for i, matroid in enumerate(sampler.polytope.matroids):
        where, sets = f"{label}, matroid {i}", sampler.polytope.decomposition(i, point, denominator)
        yield holds(
            "lemma-11/decomposition",
            isinstance(sets, Distribution) and all(map(matroid.allows.__getitem__, sets)),
            where,
            instance,
        )
        lambdas.append(
            {matroid.names_of(chosen): p for chosen, p in sets.items()} if isinstance(sets, Distribution) else {}
        )
        for e in matroid.elements:
            holding = {chosen: p for chosen, p in lambdas[i].items() if e in chosen}
            yield equal("lemma-11/decomposition", total(holding.values()), y.get(e, 0), f"{where}, {e}", instance)
            for agent, (chosen, weight) in product(profile, holding.items()):
                own = [(bundle.within(i, c).support, p) for a, c, p in proposals if a == agent and c.element == e]
                joint, x = total(p for support, p in own if support == chosen), total(p for _, p in own)
                yield equal("lemma-11/conditional", joint, x * weight / y[e], f"{where}, {agent}, {e}", instance)
    for target in bundle.certificates():
        where, summed, regrouped = f"{label}, {target}", S.Zero, S.Zero
        for i in bundle.active[target.element]:
            part, own_target = bundle.parts[i], bundle.within(i, target)
            active = ((bundle.within(i, c), p) for _, c, p in proposals if i in bundle.active[c.element])
            summed += total(p for c, p in active if part.blocks(c, own_target))
            regrouped += total(
                p
                for chosen, p in lambdas[i].items()
                for e in chosen
                if part.blocks(part.certificate(chosen, e), own_target)
            )
        yield at_most(
            "lemma-11/union-bound", total(oracle.blocks(profile, a, target) for a in profile), summed, where, instance
        )
        yield equal("lemma-11/regrouping", summed, regrouped, where, instance)
        yield at_most("lemma-11/count", regrouped, stated.k_at(instance.system, target.element), where, instance)


CLAIMS = [
    Claim("lemma-8", r"Algorithm 4 is a $(1,k)$-sampler for bundles of at most $k$ items.", Checked(_hypergraphs)),
    Claim(
        "lemma-8/approximation",
        "Its expected weight is the LP's value.",
        Checked(_hypergraphs),
    ),
    Claim(
        "lemma-8/blocking",
        r"The expected blocking of $f$ is the sampler's mass on the edges that meet $f$, which is at most the loads of "
        r"$f$'s nodes.",
        Checked(_hypergraphs),
    ),
    Claim(
        "lemma-8/node-load",
        r"Each node's load is at most 1, so those of $f$ sum to at most $|f|$.",
        Checked(_hypergraphs),
    ),
    Claim("lemma-9", r"Algorithm 5 is a $(1,k)$-sampler for a $k$-directed certifier.", Checked(_matroids)),
    Claim(
        "lemma-9/approximation",
        "Its weight, found by matroid intersection, is exactly the optimum.",
        Checked(_matroids),
    ),
    Claim(
        "lemma-9/count",
        "Its blocking of a certificate is the number of elements of the optimal set that block it.",
        Checked(_matroids),
    ),
    Claim(
        "lemma-11",
        r"Algorithm 6 is a $(1,k)$-sampler for a matchoid, with $k=\max_e \sum_{i : e \in E_i} k_i$.",
        Checked(_matchoids),
    ),
    Claim(
        "lemma-11/approximation",
        "Its expected weight is the LP's value.",
        Checked(_matchoids),
    ),
    Claim(
        "lemma-11/decomposition",
        r"In each matroid, $y$ is a convex combination $\sum \lambda_I \chi^I$ of independent sets.",
        Checked(_matchoids),
    ),
    Claim(
        "lemma-11/conditional",
        r"An agent draws $e$ together with $I$ with probability $x_a(e)\lambda_I/y(e)$.",
        Checked(_matchoids),
    ),
    Claim(
        "lemma-11/union-bound",
        "A bundle's expected blocking is at most the sum of its blocking in each matroid.",
        Checked(_matchoids),
    ),
    Claim(
        "lemma-11/regrouping",
        r"That sum is $\sum_i \sum_I \lambda_I$ times the number of blockers in $I$.",
        Checked(_matchoids),
    ),
    Claim(
        "lemma-11/count",
        r"And that is at most $k(f)$, the sum of $k_i$ over the matroids that hold $f$.",
        Checked(_matchoids),
    ),
    *(Claim(f"lemma-{n}/running-time", "The sampler runs in polynomial time.", RUNNING_TIME) for n in (8, 9, 11)),
]
