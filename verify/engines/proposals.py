"""The table of proposals that the merged engines share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from math import prod
from typing import NamedTuple

from sympy import Rational

from instances.bits import members, union
from instances.distribution import Distribution
from instances.instance import Instance
from instances.memo import Memo
from instances.weights import Weights
from verify.certificates.certifier import Certificate, Masks
from verify.certificates.sampler import NOTHING, Proposal, Sampler, TieRuleSampler
from verify.offline.multisets import Multiset
from verify.work.budget import Task, settings
from verify.work.parallel import spread

ADVICE = "Try fewer agents or outcomes, or `verify simulate` for an estimate."
_WORTH_SPREADING = 64


class Bidder(NamedTuple):
    """What a sampler can tell apart. The paper's samplers ignore names, so there `agent` is None."""

    agent: str | None
    weights: Weights


class Move(NamedTuple):
    """With chance share / total, an agent is proposed something that acts like this. A `gain` of 0 serves nobody."""

    takes: int
    needs: int
    gain: int
    share: int
    total: int


class Earnings(NamedTuple):
    """E[ALG], and each agent's chance of being served, if that was asked for."""

    weight: Rational
    served: Sequence[Rational]


class ProposalTable:
    """A profile is a sorted tuple of bidder numbers, and its proposals come in the same order.

    Under the tie rule, bidders are numbered by rank, and copies beyond an agent's number of bids never get anything.
    Any other sampler gets one bidder for each agent and outcome, in the file's order, and no shortcut.
    With `agents`, the table is for these alone.
    """

    def __init__(self, instance: Instance, sampler: Sampler, agents: Sequence[str] | None = None) -> None:
        self.sampler, self.scale, self.agents = sampler, instance.weight_denominator, agents or instance.agents
        self.is_traced = instance.is_traced
        self.anonymous = isinstance(sampler, TieRuleSampler) and sampler.follows_the_tie_rule
        owners = [(None if self.anonymous else agent, instance.distributions[agent]) for agent in self.agents]
        self.bidders = list(dict.fromkeys(Bidder(agent, w) for agent, own in dict.fromkeys(owners) for w in own))
        if self.anonymous and isinstance(sampler, TieRuleSampler):
            self.bidders.sort(key=lambda bidder: sampler.rank[bidder.weights])
        number = {bidder: position for position, bidder in enumerate(self.bidders)}
        draws = {
            (agent, own): Distribution((number[Bidder(agent, weights)], share) for weights, share in own.weighted())
            for agent, own in dict.fromkeys(owners)
        }
        self.draws = [draws[owner] for owner in owners]
        self.profile_count = prod(map(len, self.draws))
        self.caps = {position: len(b.weights) if self.anonymous else 1 for position, b in enumerate(self.bidders)}
        self.gains = [dict(bidder.weights.scaled(instance.weight_denominator)) for bidder in self.bidders]
        self._solved: dict[Multiset, Sequence[Proposal]] = {}

    @property
    def solve_nanoseconds(self) -> int:
        """A low estimate of one call to the sampler on a full profile."""
        bids = sum(len(bidder.weights) for bidder in self.bidders) // len(self.bidders) + 1
        return 6000 * bids * min(len(self.draws), sum(self.caps.values()) + 1)

    def solve(self, profiles: Iterable[Multiset]) -> list[Sequence[Proposal]]:
        wanted = list(profiles)
        missing = [profile for profile in dict.fromkeys(wanted) if profile not in self._solved]
        call = partial(_solve, self.sampler, self.bidders, self.anonymous)
        batch = len(missing) // (8 * settings.get().workers) + 1
        answers = spread(call, missing, min(batch, 256)) if len(missing) >= _WORTH_SPREADING else map(call, missing)
        with Task("Solving the sampler's programs", len(missing), ADVICE, unit="programs") as task:
            for profile, answer in zip(missing, answers, strict=True):
                self._solved[profile] = [NOTHING if own.outcomes == (None,) else own for own in answer]
                task.advance()
        return [self._solved[profile] for profile in wanted]

    def encode(self, answers: Iterable[Sequence[Proposal]]) -> dict[Certificate, Masks]:
        """Masks in which each bit is one class of certificates with equal needs, so that more states merge."""
        proposed = (own for answer in answers for own in answer if own is not NOTHING)
        certificates = list(dict.fromkeys(c for own in proposed for c in own.outcomes if c is not None))
        encoded = self.sampler.certifier.encode(certificates)
        class_of = {needs: 1 << bit for bit, needs in enumerate(dict.fromkeys(needs for _, needs in encoded))}
        needed_by: dict[int, int] = {}
        for needs, own_class in class_of.items():
            for resource in members(needs):
                needed_by[resource] = needed_by.get(resource, 0) | own_class
        blocked: Memo[int, int] = Memo(lambda takes: union(needed_by.get(resource, 0) for resource in members(takes)))
        return {
            c: Masks(blocked[takes], class_of[needs]) for c, (takes, needs) in zip(certificates, encoded, strict=True)
        }

    def offers(self, bidder: int, proposal: Proposal, masks: dict[Certificate, Masks]) -> list[Move]:
        """The proposal as moves. Certificates that act alike are one move."""
        gains, shares = self.gains[bidder], dict[tuple[int, int, int], int]()
        for certificate, share in proposal.weighted():
            if certificate is not None:
                effect = (*masks[certificate], gains.get(certificate.element, 0))
                shares[effect] = shares.get(effect, 0) + share
        return [Move(*effect, share, proposal.total) for effect, share in shares.items()]


def proposed_mass(proposal: Proposal, unit: int) -> int:
    """The chance of a certificate, times `unit`, read from the sampler's answer and not from any move."""
    return sum(share for certificate, share in proposal.weighted() if certificate is not None) * unit // proposal.total


def require_same_mass(moved: object, proposed: object) -> None:
    """Each engine checks the moves in the form in which it will use them."""
    if moved != proposed:
        raise ArithmeticError("the merged engine's moves do not have the mass that the sampler proposed")


def _solve(sampler: Sampler, bidders: Sequence[Bidder], anonymous: bool, profile: Multiset) -> Sequence[Proposal]:
    if anonymous and isinstance(sampler, TieRuleSampler):
        return sampler.solve([bidders[number].weights for number in profile])
    named = {str(bidders[number].agent): bidders[number].weights for number in profile}
    proposals = sampler.distributions(named)
    return [proposals[agent] for agent in named]
