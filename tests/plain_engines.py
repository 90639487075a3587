"""Algorithms 1-3 for any sampler, on Fractions: the plain twins of the merged engines.

They ask only `sampler.distributions` and `certifier.blocks`. A state holds the accepted certificates themselves, and
every agent keeps its name. There are no masks, packed integers, multisets, inherited answers or independent parts.
"""

from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from math import comb, prod
from typing import NamedTuple

from tests.plain_lp import fraction
from verify import sampler_for


class Result(NamedTuple):
    weight: Fraction
    served: dict


class Plain:
    """A profile has each agent's weights, or None for one who is absent. `answers` keeps what the sampler said."""

    def __init__(self, instance, sampler):
        self.sampler, self.agents = sampler, instance.agents
        self.draws = [[(w, fraction(p)) for w, p in own.items()] for own in instance.distributions.values()]
        self.m = len(self.agents)
        self.answers = {}
        self.blocks = cache(sampler.certifier.blocks)

    def proposals(self, profile):
        if profile not in self.answers:
            present = {agent: w for agent, w in zip(self.agents, profile, strict=True) if w is not None}
            given = self.sampler.distributions(present)
            self.answers[profile] = [
                {certificate: fraction(p) for certificate, p in given.get(agent, {}).items()} for agent in self.agents
            ]
        return self.answers[profile]

    def profiles(self):
        for draw in product(*self.draws):
            yield tuple(weights for weights, _ in draw), prod(p for _, p in draw)

    def certificates(self, subsets):
        """All that is proposed on some profile, or with `subsets` on a part of one."""
        profiles = product(*([weights for weights, _ in draw] + [None] * subsets for draw in self.draws))
        asked = (profile for profile in profiles if profile.count(None) < self.m)
        return {c for profile in asked for own in self.proposals(profile) for c in own if c is not None}

    def _after(self, accepted, certificate, weight, mass, won):
        """The accepted certificates after this proposal. `won` gains the mass of each weight that is won."""
        if certificate is None or any(self.blocks(earlier, certificate) for earlier in accepted):
            return accepted
        won[weight] += mass
        return accepted | {certificate}

    def _offer(self, profile, place, accepted, mass, won):
        for certificate, chance in self.proposals(profile)[place].items():
            weight, share = certificate and profile[place][certificate.element], mass * chance
            yield self._after(accepted, certificate, weight, share, won), share

    def _result(self, won):
        weight = sum((fraction(weight) * mass for own in won for weight, mass in own.items()), Fraction(0))
        served = [sum(mass for weight, mass in own.items() if weight > 0) for own in won]
        return Result(weight, dict(zip(self.agents, served, strict=True)))

    def _tallies(self):
        return [defaultdict(Fraction) for _ in self.agents]

    def iid(self):
        step = defaultdict(Fraction)
        for (profile, chance), place in product(self.profiles(), range(self.m)):
            for certificate, share in self.proposals(profile)[place].items():
                step[certificate, certificate and profile[place][certificate.element]] += chance * share / self.m
        won, states = self._tallies(), {frozenset(): Fraction(1)}
        for agent in range(self.m):
            following = defaultdict(Fraction)
            for (accepted, mass), ((certificate, weight), chance) in product(states.items(), step.items()):
                following[self._after(accepted, certificate, weight, mass * chance, won[agent])] += mass * chance
            states = following
        return self._result(won)

    def single_sample(self):
        won = self._tallies()
        states = {(frozenset(range(self.m)), sample, frozenset()): mass for sample, mass in self.profiles()}
        for _ in range(self.m):
            following = defaultdict(Fraction)
            for (waiting, profile, accepted), mass in states.items():
                for agent in waiting:
                    for weights, chance in self.draws[agent]:
                        now = (*profile[:agent], weights, *profile[agent + 1 :])
                        for after, share in self._offer(now, agent, accepted, mass * chance / len(waiting), won[agent]):
                            following[waiting - {agent}, now, after] += share
            states = following
        return self._result(won)

    def secretary(self, threshold):
        won = self._tallies()
        for profile, chance in self.profiles():
            watched = combinations(range(self.m), threshold)
            states = {(frozenset(seen), frozenset()): chance / comb(self.m, threshold) for seen in watched}
            for waiting in range(self.m - threshold, 0, -1):
                following = defaultdict(Fraction)
                for (seen, accepted), mass in states.items():
                    for agent in set(range(self.m)) - seen:
                        now = tuple(w if a == agent or a in seen else None for a, w in enumerate(profile))
                        for after, share in self._offer(now, agent, accepted, mass / waiting, won[agent]):
                            following[seen | {agent}, after] += share
                states = following
        return self._result(won)

    def fields(self, number, p=None):
        """What `prepare_merged` must find for Algorithm 1, 2 or 3."""
        if number < 3:
            weight, served = self.iid() if number == 1 else self.single_sample()
            return {"alg": weight, "served": served}
        given, p = [self.secretary(tau) for tau in range(self.m + 1)], fraction(p)
        mixed = [(comb(self.m, tau) * p**tau * (1 - p) ** (self.m - tau), own) for tau, own in enumerate(given)]
        return {
            "alg": sum(chance * own.weight for chance, own in mixed),
            "served": {agent: sum(chance * own.served[agent] for chance, own in mixed) for agent in self.agents},
            "by_threshold": tuple(own.weight for own in given),
        }


def as_fractions(value):
    if isinstance(value, dict):
        return {key: as_fractions(item) for key, item in value.items()}
    return tuple(map(fraction, value)) if isinstance(value, tuple) else fraction(value)


def hardness(instance, plain=None):
    """Which hard cases an instance has, as `hard_cases` counts them.

    They are looked for in the answers that the twin has seen, or else in the paper's sampler on the full profiles.
    """
    if plain is None:
        plain = Plain(instance, sampler_for(instance.system))
        for profile, _ in plain.profiles():
            plain.proposals(profile)
    proposals = [own for answer in plain.answers.values() for own in answer]
    denominators = {chance.denominator for own in proposals for chance in own.values()}
    elements = [[c.element for c in own if c is not None] for own in proposals]
    outcomes = [weights for draw in plain.draws for weights, _ in draw]
    bids = [weight for weights in set(outcomes) for weight in weights.values()]
    return {
        "fractional": bool(denominators - {1}),
        "thirds": any(denominator % 3 == 0 for denominator in denominators),
        "mixed_denominators": len(denominators - {1}) > 1,
        "several_sets": any(len(set(own)) < len(own) for own in elements),
        "ties": len(set(bids)) < len(bids),
        "equal_agents": any(weights and outcomes.count(weights) > 1 for weights in outcomes),
        "contested": any(a.keys() & b.keys() for a, b in combinations(outcomes, 2)),
        "random_weights": len(outcomes) > plain.m,
    }
