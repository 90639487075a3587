"""Algorithms 1, 2 and 3 as rules. They share no code with the tuned engines, and reach further than the literal one."""

from __future__ import annotations

from collections import defaultdict
from itertools import product
from math import prod
from typing import Any, TypeAlias

from sympy import Expr

from instances.distribution import Distribution
from instances.memo import Memo
from instances.numbers import quotient
from instances.weights import Weights
from verify.certificates.certifier import Certificate
from verify.certificates.sampler import Proposal, Sampler
from verify.online.arrivals import Arrivals
from verify.online.chance import Chance
from verify.online.rules import Rule
from verify.work.budget import Task, require_time

_Accepted: TypeAlias = frozenset[int]
_Listed: TypeAlias = tuple[tuple[str, Weights], ...]

_ADVICE = "Try fewer agents or outcomes, or the merged engine."


class _Steps:
    """A memory holds the accepted certificates by number, since a user's may be of any hashable type."""

    def __init__(self, sampler: Sampler, p: Expr | None) -> None:
        self._sampler, self._p = sampler, p
        self._numbers: dict[Certificate, int] = {}
        self._certificates: list[Certificate] = []
        self._proposals: Memo[_Listed, Any] = Memo(lambda profile: sampler.distributions(dict(profile)))
        self._hidden = Memo(self._among_fresh_samples)

    def _offer(self, proposal: Proposal, accepted: _Accepted, chance: Chance) -> tuple[str | None, _Accepted]:
        drawn, blocks = chance.draw(proposal), self._sampler.certifier.blocks
        if drawn is None or any(blocks(self._certificates[number], drawn) for number in accepted):
            return None, accepted
        if drawn not in self._numbers:
            self._numbers[drawn] = len(self._certificates)
            self._certificates.append(drawn)
        return drawn.element, accepted | {self._numbers[drawn]}

    def _among_fresh_samples(self, key: tuple[tuple[str, ...], Distribution[Weights], Weights]) -> Proposal:
        """The proposal to an arrival, over all its places and all the others' samples."""
        agents, common, weights = key
        count, chances = len(common) ** (len(agents) - 1), defaultdict[Any, Any](int)
        require_time("Algorithm 1's step", count * len(agents), "profiles", 10_000 * len(agents), _ADVICE)
        with Task("Algorithm 1's step", count, _ADVICE, unit="profiles") as task:
            for samples in product(common.weighted(), repeat=len(agents) - 1):
                others = [sample for sample, _ in samples]
                mass = quotient(prod(share for _, share in samples), len(agents) * common.total ** len(others))
                for place, agent in enumerate(agents):
                    profile = tuple(zip(agents, [*others[:place], weights, *others[place:]], strict=True))
                    for certificate, chance in self._proposals[profile][agent].items():
                        chances[certificate] += mass * chance
                task.advance()
        return Distribution.of(chances)

    def iid(self, arrivals: Arrivals, agent: str, weights: Weights, accepted: _Accepted, chance: Chance) -> Any:
        return self._offer(self._hidden[arrivals.agents, arrivals.distributions[agent], weights], accepted, chance)

    def samples(self, arrivals: Arrivals, chance: Chance) -> tuple[_Listed, _Accepted]:
        return tuple(arrivals.samples.items()), frozenset()

    def single_sample(self, arrivals: Arrivals, agent: str, weights: Weights, memory: Any, chance: Chance) -> Any:
        profile = tuple((other, weights if other == agent else own) for other, own in memory[0])
        element, accepted = self._offer(self._proposals[profile][agent], memory[1], chance)
        return element, (profile, accepted)

    def threshold(self, arrivals: Arrivals, chance: Chance) -> tuple[int, _Listed, _Accepted]:
        return chance.binomial(len(arrivals), self._p), (), frozenset()

    def secretary(self, arrivals: Arrivals, agent: str, weights: Weights, memory: Any, chance: Chance) -> Any:
        to_watch, before, accepted = memory
        seen = dict([*before, (agent, weights)])
        profile = tuple((other, seen[other]) for other in arrivals.agents if other in seen)
        if to_watch:
            return None, (to_watch - 1, profile, accepted)
        element, accepted = self._offer(self._proposals[profile][agent], accepted, chance)
        return element, (0, profile, accepted)


def template_rule(number: int, sampler: Sampler, p: Expr | None) -> Rule:
    steps = _Steps(sampler, p)
    if number == 1:
        return Rule(steps.iid, frozenset())
    return Rule(steps.single_sample, steps.samples) if number == 2 else Rule(steps.secretary, steps.threshold)
