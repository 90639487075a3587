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
    """The paper's Algorithm 1, for agents with one known distribution.

    It hides each arrival at a random place among fresh samples, asks the sampler for a certificate, and accepts that
    unless an earlier one blocks it. It wins (1 - e^-k)/k of the optimum.

    Parameters
    ----------
    arrivals : Arrivals
        The agents as they come. The toolkit passes it.
    chance : Chance
        The source of randomness. The toolkit passes it.
    sampler : Sampler, optional
        What proposes a certificate to each agent. The default is the paper's for the system.

    Yields
    ------
    str or None
        The element that each agent gets.

    Examples
    --------
    >>> import instances, verify
    >>> verify.evaluate(instances.load("all-equal"), "iid", algorithm=iid).alg
    175/256
    """
    sampler = sampler or standard_sampler(arrivals.system)
    accepted = Certification(sampler.certifier)
    common = arrivals.distributions[arrivals.agents[0]]
    for _, weights in arrivals:
        place = chance.choice(arrivals.agents)
        profile = {other: weights if other == place else chance.draw(common) for other in arrivals.agents}
        yield accepted.offer(chance.draw(sampler.distributions(profile)[place]))


def single_sample(arrivals: Arrivals, chance: Chance, *, sampler: Sampler | None = None) -> Decisions:
    """The paper's Algorithm 2, for agents in random order with one sample of each.

    It replaces each agent's sample by its real weights as it comes, asks the sampler for a certificate, and accepts
    that unless an earlier one blocks it. It wins 1/(k+1) of the optimum.

    Parameters
    ----------
    arrivals : Arrivals
        The agents as they come. The toolkit passes it.
    chance : Chance
        The source of randomness. The toolkit passes it.
    sampler : Sampler, optional
        What proposes a certificate to each agent. The default is the paper's for the system.

    Yields
    ------
    str or None
        The element that each agent gets.

    Examples
    --------
    >>> import instances, verify
    >>> verify.evaluate(instances.load("triangle"), "single-sample", algorithm=single_sample).alg
    7/2
    """
    sampler = sampler or standard_sampler(arrivals.system)
    accepted = Certification(sampler.certifier)
    profile = dict(arrivals.samples)
    for agent, weights in arrivals:
        profile[agent] = weights
        yield accepted.offer(chance.draw(sampler.distributions(profile)[agent]))


def secretary(
    arrivals: Arrivals, chance: Chance, *, sampler: Sampler | None = None, p: Number | Expr | None = None
) -> Decisions:
    """The paper's Algorithm 3, for m agents in random order about whom nothing is known.

    It lets the first Binomial(m, p) pass. For each later one it asks the sampler for a certificate among those seen,
    and accepts that unless an earlier one blocks it. It wins 1/e of the optimum for k = 1, and else k^(-k/(k-1)).

    Parameters
    ----------
    arrivals : Arrivals
        The agents as they come. The toolkit passes it.
    chance : Chance
        The source of randomness. The toolkit passes it.
    sampler : Sampler, optional
        What proposes a certificate to each agent. The default is the paper's for the system.
    p : number, optional
        The expected share of the agents who pass. The default gives that guarantee.

    Yields
    ------
    str or None
        The element that each agent gets.

    Examples
    --------
    >>> import instances, verify
    >>> verify.evaluate(instances.load("triangle"), "secretary", algorithm=secretary).alg
    5/2
    """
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
