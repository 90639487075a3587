"""What the real algorithms propose and accept, over every branch: the left-hand sides of Lemmas 3, 4 and 6."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from math import prod
from typing import Any, NamedTuple, TypeVar

from sympy import Expr, Rational, S

from instances.memo import Memo
from instances.numbers import Number
from instances.weights import Profile, Weights
from proofs_check.claims.subjects import Subject
from verify import Arrivals, Certificate, Chance
from verify.axes import arrival_for
from verify.certificates.sampler import Proposal
from verify.engines.literal import Literal
from verify.online.selection import select

H = TypeVar("H", bound=Hashable)


class Step(NamedTuple):
    """`value` is the arriving agent's weight on the proposed element."""

    proposal: Certificate | None
    value: Rational
    assigned: str | None


class _Listening(Chance):
    """Passes everything on, and notes the last certificate that was drawn."""

    def __init__(self, inner: Chance) -> None:
        self._inner = inner
        self.proposal: Certificate | None = None

    def _pick(self, shares: Sequence[int]) -> int:
        return self._inner._pick(shares)

    def _binomial(self, trials: int, p: Expr) -> int:
        return self._inner._binomial(trials, p)

    def draw(self, chances: Mapping[H, Number]) -> H:
        outcome = super().draw(chances)
        if isinstance(outcome, Certificate):
            self.proposal = outcome
        return outcome


class Traces:
    """`runs[τ]` maps each sequence of steps to its probability given τ. Algorithms 1 and 2 have only τ = 0."""

    def __init__(self, subject: Subject, model: str) -> None:
        self._certifier = subject.sampler.certifier
        chosen = arrival_for(model)
        algorithm = select(subject.instance.system, chosen, None, subject.sampler, None).algorithm
        proposals: list[Certificate | None] = []

        def listened(arrivals: Arrivals, chance: Chance) -> Iterator[str | None]:
            proposals.clear()
            listening = _Listening(chance)
            for decision in algorithm(arrivals, listening):
                proposals.append(listening.proposal)
                listening.proposal = None
                yield decision

        self.runs: dict[int, dict[tuple[Step, ...], Rational]] = defaultdict(lambda: defaultdict(lambda: S.Zero))
        for referee, chance in Literal(subject.instance, chosen, listened).branches():
            steps = tuple(
                Step(c, weights[c.element] if c else S.Zero, referee.arrivals.assigned.get(agent))
                for c, (agent, weights) in zip(proposals, referee.history, strict=True)
            )
            self.runs[chance.draws[0].successes if chance.draws else 0][steps] += Rational(
                chance.numerator, chance.denominator
            )

    def unblocked(self, t: int, tau: int = 0) -> Mapping[Certificate | None, Rational]:
        """For each certificate: E[weight at step t, where that is proposed and no earlier proposal blocks it]."""
        totals: dict[Certificate | None, Rational] = defaultdict(lambda: S.Zero)
        for steps, mass in self.runs[tau].items():
            proposal, value, _ = steps[t - 1]
            earlier = (step.proposal for step in steps[: t - 1] if step.proposal)
            if proposal and not any(self._certifier.blocks(other, proposal) for other in earlier):
                totals[proposal] += mass * value
        return totals

    def earned(self, t: int, tau: int = 0) -> Rational:
        """The expected weight that the algorithm really assigns at step t."""
        return sum(
            (mass * steps[t - 1].value for steps, mass in self.runs[tau].items() if steps[t - 1].assigned), S.Zero
        )


class Oracle:
    """The sampler's probabilities, straight from its definition: the right-hand sides."""

    def __init__(self, subject: Subject) -> None:
        self._sampler, self.agents = subject.sampler, subject.instance.agents
        self.k, self.gamma = subject.sampler.k, subject.sampler.gamma
        self._answers: Memo[tuple[Weights | None, ...], Mapping[str, Proposal]] = Memo(self._ask)
        self._blocking: Memo[tuple[Proposal, Certificate], Rational] = Memo(self._blocking_mass)

    def _ask(self, vector: tuple[Weights | None, ...]) -> Mapping[str, Proposal]:
        return self._sampler.distributions({a: w for a, w in zip(self.agents, vector, strict=True) if w is not None})

    def _blocking_mass(self, key: tuple[Proposal, Certificate]) -> Rational:
        proposal, target = key
        blocks = self._sampler.certifier.blocks
        return Rational(sum(share for c, share in proposal.weighted() if c and blocks(c, target)), proposal.total)

    def proposal(self, profile: Profile, agent: str) -> Proposal:
        return self._answers[tuple(profile.get(other) for other in self.agents)][agent]

    def worth(self, profile: Profile, agent: str, certificate: Certificate | None) -> Rational:
        """w_a(e) · P[the sampler gives a this certificate]."""
        proposal = self.proposal(profile, agent)
        return (
            proposal[certificate] * profile[agent][certificate.element]
            if certificate in proposal.outcomes and certificate
            else S.Zero
        )

    def value(self, profile: Profile, agent: str) -> Rational:
        return total(self.worth(profile, agent, certificate) for certificate in self.proposal(profile, agent))

    def blocks(self, profile: Profile, agent: str, certificate: Certificate | None) -> Rational:
        return self._blocking[self.proposal(profile, agent), certificate] if certificate else S.Zero

    def spares(self, profile: Profile, agent: str, certificate: Certificate | None) -> Rational:
        return 1 - self.blocks(profile, agent, certificate)

    def certificates(self) -> list[Certificate | None]:
        """All of the certifier's, and (⊥, ⊥)."""
        return [*self._sampler.certifier.certificates(), None]


def total(terms: Any) -> Rational:
    return sum(terms, S.Zero)


def survival(k: int, sizes: Any) -> Rational:
    """The product of (1 - k/i)₊ over these i."""
    return prod((Rational(max(0, size - k), size) for size in sizes), start=S.One)
