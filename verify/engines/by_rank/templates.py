"""Algorithms 2 and 3 as rules that only compare, for agents who bid on one element of a matroid.

There the sampler's optimum is the greedy one. An agent whom it passes over for agents who stay can never be in a later
optimum, so the rules forget that agent.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

from instances.instance import Instance
from instances.weights import Weights
from verify.certificates.certifier import Certificate, MaskCertifier
from verify.online.arrivals import Arrivals
from verify.online.chance import Chance
from verify.online.rules import Rule
from verify.online.sample_rules import SampleRule
from verify.online.selection import Template


class _Bid(NamedTuple):
    """`place` is the agent's in the file, or 0 where nothing tells the agents apart. A sample does not stay."""

    weight: Any
    element: int
    place: int
    stays: bool


# From the heaviest down, with ties in the order of the tie rule.
_Bids: TypeAlias = tuple[_Bid, ...]


class _Steps:
    """A memory holds the accepted certificates as a mask: of what they take, or else of their numbers."""

    def __init__(self, template: Template, instance: Instance) -> None:
        self._certifier, self._p, self._system = template.sampler.certifier, template.p, instance.system
        self._places = {agent: place for place, agent in enumerate(instance.agents)}
        self._numbers: dict[Certificate, int] = {}

    def _with(self, bids: Iterable[_Bid], weights: Weights, place: int, stays: bool) -> tuple[_Bids, _Bid | None]:
        """The bids with this agent's among them, and that bid."""
        listed = list(bids)
        for element, weight in weights.items():
            own = _Bid(weight, self._system.index[element], place, stays)
            ahead = (bid.weight > weight or (bid.weight == weight and bid[1:3] < own[1:3]) for bid in listed)
            listed.insert(sum(ahead), own)
            return tuple(listed), own
        return tuple(listed), None

    def _greedy(self, bids: _Bids, staying: bool = False) -> list[_Bid]:
        """The optimum. With `staying`, every bid that is not ruled out by heavier ones that stay."""
        chosen, kept = 0, []
        for bid in bids:
            if not chosen >> bid.element & 1 and self._system.allows[chosen | 1 << bid.element]:
                chosen |= (bid.stays or not staying) << bid.element
                kept.append(bid)
        return kept

    def _offer(self, bids: _Bids, own: _Bid | None, accepted: int) -> tuple[str | None, int]:
        optimum, certifier = self._greedy(bids), self._certifier
        if own is None or not any(bid is own for bid in optimum):
            return None, accepted
        names = self._system.elements
        proposal = certifier.certificate(frozenset(names[bid.element] for bid in optimum), names[own.element])
        if isinstance(certifier, MaskCertifier):
            takes, needs = certifier.masks(proposal)
        else:
            takes = 1 << self._numbers.setdefault(proposal, len(self._numbers))
            needs = sum(1 << n for earlier, n in self._numbers.items() if certifier.blocks(earlier, proposal))
        return (None, accepted) if accepted & needs else (proposal.element, accepted | takes)

    def _arrived(self, bids: Iterable[_Bid], weights: Weights, place: int, accepted: int, watched: bool = False) -> Any:
        present, own = self._with(bids, weights, place, True)
        element, accepted = self._offer(present, None if watched else own, accepted)
        return element, (tuple(self._greedy(present, staying=True)), accepted)

    def learn(self, memory: Any, agent: str, sample: Weights) -> Any:
        return self._with(memory[0], sample, self._places[agent], False)[0], 0

    def learn_nameless(self, memory: Any, agent: str, sample: Weights) -> Any:
        return self._with(memory[0], sample, 0, False)[0], 0

    def single_sample(self, arrivals: Arrivals, agent: str, weights: Weights, memory: Any, chance: Chance) -> Any:
        place = self._places[agent]
        return self._arrived((bid for bid in memory[0] if bid.place != place), weights, place, memory[1])

    def single_sample_nameless(self, arrivals: Arrivals, weights: Weights, memory: Any, chance: Chance) -> Any:
        """Among equal agents in random order, each sample that is left is as likely to be the newcomer's."""
        samples = [number for number, bid in enumerate(memory[0]) if not bid.stays]
        gone = chance.choice([*samples, *[None] * (len(arrivals) - arrivals.time - len(samples))])
        return self._arrived((bid for number, bid in enumerate(memory[0]) if number != gone), weights, 0, memory[1])

    def threshold(self, arrivals: Arrivals, chance: Chance) -> Any:
        return chance.binomial(len(arrivals), self._p), ((), 0)

    def secretary(self, arrivals: Arrivals, agent: str, weights: Weights, memory: Any, chance: Chance) -> Any:
        return self.secretary_at(self._places[agent], weights, memory)

    def secretary_at(self, place: int, weights: Weights, memory: Any) -> Any:
        to_watch, (bids, accepted) = memory
        element, following = self._arrived(bids, weights, place, accepted, watched=to_watch > 0)
        return element, (max(0, to_watch - 1), following)


def comparing_rule(template: Template, instance: Instance) -> Rule:
    """Algorithm 2 or 3 with the sampler that certifies an optimal assignment, in random order."""
    steps = _Steps(template, instance)
    # Names only break ties, and only fixed weights can tie.
    ties = any(weights and law is None for own in instance.outcomes.values() for weights, law in own)
    if template.number == 3:
        if ties:
            return Rule(steps.secretary, steps.threshold)
        return Rule(lambda arrivals, agent, weights, memory, _: steps.secretary_at(0, weights, memory), steps.threshold)
    if ties or not instance.is_iid:
        return SampleRule(steps.single_sample, steps.learn, ((), 0))
    return SampleRule(
        lambda arrivals, agent, weights, memory, chance: steps.single_sample_nameless(
            arrivals, weights, memory, chance
        ),
        steps.learn_nameless,
        ((), 0),
    )
