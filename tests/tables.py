"""Generated proposal tables: samplers that answer at random, but always alike for one profile.

No linear program shapes them, so they are full of what the paper's samplers give only rarely.
"""

import random
from itertools import combinations

from sympy import Rational

from instances import Agent, Instance, Partition
from instances.distribution import Distribution
from verify.certificates.certifier import Certificate, Certifier, MaskCertifier, Masks
from verify.certificates.sampler import NOTHING, Sampler, TieRuleSampler, seats

SYSTEM = Partition([["x"], ["y"], ["z"]])


class Listed(MaskCertifier):
    """A certificate's support is (takes, needs, a tag that has no effect)."""

    def masks(self, certificate):
        return Masks(*certificate.support[:2])


class Unencoded(Certifier):
    """The same relation, known through `blocks` alone."""

    def blocks(self, earlier, later):
        return bool(earlier.support[0] & later.support[1])


def _proposal(rng, effects, elements):
    options = [Certificate((*rng.choice(effects), tag), rng.choice(elements)) for tag in range(rng.randint(1, 3))]
    return Distribution([*((c, rng.choice([1, 1, 2, 3])) for c in options), (None, rng.choice([0, 0, 1, 2]))])


class ByName(Sampler):
    """Its answer may turn on anything in the profile, and may name an element of weight 0."""

    def __init__(self, certifier, effects, seed):
        super().__init__(certifier)
        self.effects, self.seed = effects, seed

    def proposals(self, profile):
        rng = random.Random(f"{self.seed} {profile}")
        return {agent: _proposal(rng, self.effects, SYSTEM.elements) for agent in profile if rng.random() < 0.7}


class ByRank(TieRuleSampler):
    """It keeps the tie rule's promises: a few seats win, earlier copies first, and the rest have no influence."""

    def __init__(self, certifier, effects, seed):
        super().__init__(certifier)
        self.effects, self.seed = effects, seed

    def solve(self, ranked):
        def priority(seat):
            return random.Random(f"{self.seed} {seat[0]}").random() * (seat[1] + 1)

        eligible = [(weights, copy) for weights, copy in seats(ranked) if copy < len(weights)]
        winners = sorted(eligible, key=priority)[: 2 + self.seed % 2]
        rng = random.Random(f"{self.seed} {winners}")
        answers = {seat: _proposal(rng, self.effects, list(seat[0])) for seat in winners}
        return [answers.get(seat, NOTHING) for seat in seats(ranked)]


def drawn_table(seed, number):
    """An instance for Algorithm 1, 2 or 3, and a sampler for it."""
    rng = random.Random(f"table {number} {seed}")
    sizes = [rng.choice([0, 1, 2, 2, 3]) for _ in range(3)]
    pool = [{e: Rational(rng.choice([1, 2, 7]), rng.choice([1, 1, 3])) for e in rng.sample("xyz", n)} for n in sizes]

    def agent(outcomes, count=1):
        odds = [rng.randint(1, 3) for _ in range(outcomes)]
        chosen = zip(odds, rng.sample(pool, outcomes), strict=True)
        return Agent(distribution=[(Rational(own, sum(odds)), weights) for own, weights in chosen], count=count)

    if number == 1:
        agents = [agent(*rng.choice([(1, 1), (1, 4), (2, 3), (3, 2)]))]
    else:
        shape = rng.choice([[1], [3, 2], [1, 2, 2], [1, 1, 3], [1, 1, 1, 1], [1, 1, 1, 2]])
        agents = [agent(outcomes) for outcomes in rng.sample(shape, len(shape))]
    effects = [(rng.randrange(8), rng.randrange(8)) for _ in range(rng.choice([1, 2, 3]))]
    certifier = rng.choice([Listed, Listed, Unencoded])(SYSTEM, 1)
    instance, kind = Instance(SYSTEM, agents), rng.choice([ByName, ByRank, ByRank])
    # Where one element is bid for, Algorithm 1's engine relies on a tie rule's sampler to be optimal too.
    wanted = {element for own in instance.distributions.values() for weights in own for element in weights}
    return instance, (ByName if number == 1 and len(wanted) == 1 else kind)(certifier, effects, seed)


def table_hardness(plain):
    """Certificates of one element with equal masks, and among them the shares 1, 1 and 2 that once lost mass."""
    proposals = [[(c, p) for c, p in own.items() if c] for answer in plain.answers.values() for own in answer]
    alike = [
        (first[1], second[1])
        for own in proposals
        for first, second in combinations(own, 2)
        if (first[0].support[:2], first[0].element) == (second[0].support[:2], second[0].element)
    ]
    return {
        "equal_masks": bool(alike),
        "unequal_shares": any(first != second for first, second in alike),
        "doubled_share": any(max(pair) == 2 * min(pair) for pair in alike),
    }
