"""The table of proposals that the merged engines share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import NamedTuple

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


class ProposalTable:
    """A profile is a sorted tuple of bidder numbers, and its proposals come in the same order.

    Under the tie rule, bidders are numbered by rank, and copies beyond an agent's number of bids never get anything.
    Any other sampler gets one bidder for each agent and outcome, in the file's order, and no shortcut.
    """

    def __init__(self, instance: Instance, sampler: Sampler) -> None:
        self.instance, self.sampler = instance, sampler
        self.anonymous = isinstance(sampler, TieRuleSampler) and type(sampler).proposals is TieRuleSampler.proposals
        owners = [(None if self.anonymous else agent, own) for agent, own in instance.distributions.items()]
        self.bidders = list(dict.fromkeys(Bidder(agent, w) for agent, own in dict.fromkeys(owners) for w in own))
        if self.anonymous and isinstance(sampler, TieRuleSampler):
            self.bidders.sort(key=lambda bidder: sampler.rank[bidder.weights])
        number = {bidder: position for position, bidder in enumerate(self.bidders)}
        draws = {
            (agent, own): Distribution((number[Bidder(agent, weights)], share) for weights, share in own.weighted())
            for agent, own in dict.fromkeys(owners)
        }
        self.draws = [draws[owner] for owner in owners]
        self.caps = {position: len(b.weights) if self.anonymous else 1 for position, b in enumerate(self.bidders)}
        self.gains = [dict(bidder.weights.scaled(instance.scale)) for bidder in self.bidders]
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
        with Task("Solving the sampler's programs", len(missing), ADVICE) as task:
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

    def offers(
        self, bidder: int, proposal: Proposal, masks: dict[Certificate, Masks]
    ) -> list[tuple[int, int, int, int]]:
        """(takes, needs, gain, share of the proposal's total). Certificates that act alike are one offer."""
        gains, shares = self.gains[bidder], dict[tuple[int, int, int], int]()
        for certificate, share in proposal.weighted():
            if certificate is not None:
                effect = (*masks[certificate], gains.get(certificate.element, 0))
                shares[effect] = shares.get(effect, 0) + share
        return [(*effect, share) for effect, share in shares.items()]


def _solve(sampler: Sampler, bidders: Sequence[Bidder], anonymous: bool, profile: Multiset) -> Sequence[Proposal]:
    if anonymous and isinstance(sampler, TieRuleSampler):
        return sampler.solve([bidders[number].weights for number in profile])
    named = {str(bidders[number].agent): bidders[number].weights for number in profile}
    proposals = sampler.distributions(named)
    return [proposals[agent] for agent in named]
