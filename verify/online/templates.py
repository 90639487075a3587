"""Algorithms 1, 2 and 3. Live runs and the literal engine both execute this text."""

from __future__ import annotations

from sympy import Expr

from instances.numbers import Number
from verify.certificates.certifier import Certification
from verify.certificates.choice import standard_sampler
from verify.certificates.sampler import Sampler
from verify.online.arrivals import Arrivals, Decisions
from verify.online.chance import Chance
from verify.online.guarantees import best_p


def iid(arrivals: Arrivals, chance: Chance, *, sampler: Sampler | None = None) -> Decisions:
    """Algorithm 1: hide each arrival at a random place among fresh samples, and accept what nothing blocks."""
    sampler = sampler or standard_sampler(arrivals.system)
    accepted = Certification(sampler.certifier)
    common = arrivals.distributions[arrivals.agents[0]]
    for _, weights in arrivals:
        place = chance.choice(arrivals.agents)
        profile = {other: weights if other == place else chance.draw(common) for other in arrivals.agents}
        yield accepted.offer(chance.draw(sampler.distributions(profile)[place]))


def single_sample(arrivals: Arrivals, chance: Chance, *, sampler: Sampler | None = None) -> Decisions:
    """Algorithm 2: replace each agent's sample by its real weights as it comes, and accept what nothing blocks."""
    sampler = sampler or standard_sampler(arrivals.system)
    accepted = Certification(sampler.certifier)
    profile = dict(arrivals.samples)
    for agent, weights in arrivals:
        profile[agent] = weights
        yield accepted.offer(chance.draw(sampler.distributions(profile)[agent]))


def secretary(
    arrivals: Arrivals, chance: Chance, *, sampler: Sampler | None = None, p: Number | Expr | None = None
) -> Decisions:
    """Algorithm 3: let a Binomial(m, p) prefix pass, then sample on those seen and accept what nothing blocks."""
    sampler = sampler or standard_sampler(arrivals.system)
    accepted = Certification(sampler.certifier)
    threshold = chance.binomial(len(arrivals), best_p(sampler.k) if p is None else p)
    seen = {}
    for agent, weights in arrivals:
        seen[agent] = weights
        if len(seen) <= threshold:
            yield None
        else:
            # In the file's order: the analysis fails if a tie can reveal who came first.
            profile = {other: seen[other] for other in arrivals.agents if other in seen}
            yield accepted.offer(chance.draw(sampler.distributions(profile)[agent]))
