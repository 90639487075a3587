"""Definitions 2 and 3, and the tie rule that the paper's samplers share."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from sympy import Rational

from instances.distribution import Distribution
from instances.errors import InputError, at, shown, unknown
from instances.memo import Memo
from instances.numbers import Number, nonnegative, probability, sort_key, whole
from instances.weights import Profile, Weights
from verify.certificates.certifier import Certificate, Certifier

Proposal: TypeAlias = Distribution[Certificate | None]
NOTHING: Proposal = Distribution([(None, 1)])

_REMEMBERED_AGENTS = 24


class Sampler(ABC):
    """A (γ, k)-certificate sampler: for each profile of weights, it proposes a random certificate to each agent.

    The proposed elements must be worth at least γ times the optimum in expectation, and must block any one certificate
    at most k times in expectation. For your own, subclass this and define `proposals`. Both numbers are your claims:
    an audit confirms them before any guarantee uses them.

    Parameters
    ----------
    certifier : Certifier
        It says what blocks what.
    gamma : exact number, default 1
        The share of the optimum.
    k : int, optional
        The bound on blocking. The default is the certifier's.

    Raises
    ------
    InputError
        If gamma is negative, or k is not a whole number of at least 1.

    Examples
    --------
    >>> import instances, verify
    >>> class Idle(Sampler):
    ...     def proposals(self, profile):
    ...         return {}
    >>> triangle = instances.load("triangle")
    >>> verify.audit_sampler(triangle, Idle(verify.certifier_for(triangle.system))).gamma
    0
    """

    def __init__(self, certifier: Certifier, *, gamma: Number = 1, k: int | None = None) -> None:
        self.certifier = certifier
        with at("gamma"):
            self.gamma: Rational = nonnegative(gamma)
        with at("k"):
            self.k = whole(certifier.k if k is None else k, least=1)

    @abstractmethod
    def proposals(self, profile: Profile) -> Mapping[str, Mapping[Any, Number]]:
        """The probability with which each agent is proposed each certificate. It must draw nothing itself.

        The algorithms use one agent's certificate from each call, so these marginals are all that matters.

        Parameters
        ----------
        profile : mapping from agents to their weights
            One weight function for each agent.

        Returns
        -------
        mapping from agents to mappings from Certificate to exact numbers
            With the probability that is left over, an agent is proposed nothing, which may be written as None.
        """

    def distributions(self, profile: Profile) -> Mapping[str, Proposal]:
        """`proposals`, checked, and completed for every agent."""
        with at(f"{type(self).__name__}.proposals"):
            given = self.proposals(profile)
            if not isinstance(given, Mapping):
                raise InputError(f"expected a mapping from agents, found {shown(given)}.")
            for agent in given.keys() - profile.keys():
                raise unknown("agent", str(agent), profile)
            return {agent: self._completed(given.get(agent, {})) for agent in profile}

    def _keeps(self, owner: type, *methods: str) -> bool:
        """Whether these methods are still the owner's: neither a subclass nor an assignment has replaced one."""
        return all(getattr(getattr(self, name), "__func__", None) is getattr(owner, name) for name in methods)

    def _completed(self, chances: Mapping[Any, Number]) -> Proposal:
        if not isinstance(chances, Mapping) or not all(isinstance(key, Certificate | None) for key in chances):
            raise InputError(f"expected a mapping from certificates to probabilities, found {shown(chances)}.")
        self.certifier.system.require(certificate.element for certificate in chances if certificate)
        pairs = [(certificate, probability(chance)) for certificate, chance in chances.items()]
        return Distribution.of([*pairs, (None, max(0, 1 - sum(chance for _, chance in pairs)))])


class TieRuleSampler(Sampler):
    """A sampler that ranks the agents by weight vector, and takes the lexicographically greatest optimum.

    Agents with equal vectors keep their order in the profile. Two things follow, and the merged engine uses both:
    the answer depends on the multiset of weight functions alone, and dropping an agent who gets nothing changes
    nothing for the rest.
    """

    def __init__(self, certifier: Certifier) -> None:
        super().__init__(certifier)
        self.system = certifier.system
        self.rank: Memo[Weights, tuple[Any, ...]] = Memo(self._rank)
        self._solved: Memo[tuple[Weights, ...], Sequence[Proposal]] = Memo(self.solve, capacity=20_000)

    def _rank(self, weights: Weights) -> tuple[Any, ...]:
        """A key that sorts greater vectors first."""
        self.system.require(weights)
        entries = ((self.system.index[element], *sort_key(-w)) for element, w in weights.items())
        return (*(part for entry in entries for part in entry), len(self.system.elements))

    @property
    def follows_the_tie_rule(self) -> bool:
        return self._keeps(TieRuleSampler, "proposals", "distributions") and "solve" not in vars(self)

    @abstractmethod
    def solve(self, ranked: Sequence[Weights]) -> Sequence[Proposal]:
        """The proposal for each agent of a profile that is in rank order."""

    def proposals(self, profile: Profile) -> Mapping[str, Proposal]:
        agents = sorted(profile, key=lambda agent: self.rank[profile[agent]])
        ranked = tuple([profile[agent] for agent in agents])
        solved = self._solved[ranked] if len(ranked) <= _REMEMBERED_AGENTS else self.solve(ranked)
        return dict(zip(agents, solved, strict=True))

    def distributions(self, profile: Profile) -> Mapping[str, Proposal]:
        if self._keeps(TieRuleSampler, "proposals"):
            return self.proposals(profile)
        return super().distributions(profile)


Seat: TypeAlias = tuple[Weights, int]


def seats(ranked: Sequence[Weights]) -> list[Seat]:
    """Each agent as its weights and which copy of them it is: a name that holds across profiles."""
    named: list[Seat] = []
    for weights in ranked:
        named.append((weights, named[-1][1] + 1 if named and named[-1][0] == weights else 0))
    return named
