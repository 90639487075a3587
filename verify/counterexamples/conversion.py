"""From a candidate to an exact instance or a family, and back."""

from __future__ import annotations

from functools import lru_cache
from itertools import groupby

from sympy import Expr, Rational, S, Symbol

from instances.distribution import Distribution
from instances.instance import Agent, Instance
from instances.parameter import Parameter
from instances.systems.base import System
from instances.weights import Weights
from verify.counterexamples.candidates import ROUNDING, Candidate, Group, Outcome
from verify.counterexamples.descent import fractions_near
from verify.counterexamples.polytope import overload
from verify.counterexamples.space import Space

_RARE = Rational(1, 5000)
_NEAR_THE_END = Rational(1, 10**9)


@lru_cache(4096)
def fraction(number: float) -> Rational:
    """The simplest fraction that a float stands for.

    >>> fraction(1 - 0.999), fraction(2 / 3)
    (1/1000, 2/3)
    """
    return next(near for near in fractions_near(number) if abs(near.p / near.q - number) <= ROUNDING * number)


def long_shots(candidate: Candidate) -> int:
    return sum(size * outcome.is_long_shot for outcomes, size in candidate.groups for outcome in outcomes)


def _chances(group: Group) -> list[Rational]:
    """Of each outcome in the limit, and last of bidding nothing."""
    chances = [fraction(outcome.chance) for outcome in group.outcomes]
    if group.idle_chance <= ROUNDING:
        chances[chances.index(max(chances))] += 1 - sum(chances)
    return [*chances, S.One - sum(chances)]


def largest_eps(candidate: Candidate, space: Space) -> Rational:
    """The chance at which the candidate's long shots leave no room."""
    if space.in_polytope:
        return Rational(1, long_shots(candidate))
    counts = ((group, sum(outcome.is_long_shot for outcome in group.outcomes)) for group in candidate.groups)
    return min(max(_chances(group)) / count for group, count in counts if count)


def instance_of(candidate: Candidate, space: Space, system: System, eps: Expr = S.Zero) -> Instance:
    """The instance in which each long shot has the chance `eps`. A symbol gives a family.

    That chance comes out of the agent's likeliest outcome. In the polytope, all other bids make room for it.
    """
    share = S.One
    if space.in_polytope:
        excess = overload(system, ((element, fraction(load)) for element, load in candidate.loads()))
        share = (1 - long_shots(candidate) * eps) / excess

    def agent(group: Group) -> Agent:
        limits, bids = _chances(group), []
        chances = [share * chance for chance in limits]
        for place, outcome in enumerate(group.outcomes):
            factor = 1 / eps if outcome.is_long_shot and not space.unweighted else 1
            bids.append({e: S.One if space.unweighted else factor * fraction(w) for e, w in outcome.weights.items()})
            chances[place] = eps if outcome.is_long_shot else chances[place]
        chances[-1 if space.in_polytope else limits.index(max(limits))] += 1 - sum(chances)
        outcomes = [(chance, own) for chance, own in zip(chances, [*bids, {}], strict=True) if chance != 0]
        if len(outcomes) == 1:
            return Agent(outcomes[0][1], count=group.size)
        return Agent(distribution=outcomes, count=group.size)

    parameter = Parameter(eps, 0, largest_eps(candidate, space)) if isinstance(eps, Symbol) else None
    return Instance(system, map(agent, candidate.groups), parameter=parameter)


def member_of(given: Instance) -> Instance:
    """The instance itself, or a family's member next to the lower end of its interval; far out if it is unbounded."""
    if (parameter := given.parameter) is None:
        return given
    if parameter.high is None:
        return given.at(parameter.low + 1 / _NEAR_THE_END)
    return given.at(parameter.low + (parameter.high - parameter.low) * _NEAR_THE_END)


def candidate_of(instance: Instance, space: Space, *, in_limit: bool) -> Candidate:
    """The instance in floats. `in_limit` turns a rare outcome with one bid into a long shot of the same mean."""

    def outcomes(law: Distribution[Weights]) -> tuple[Outcome, ...]:
        rare = [weights for weights, chance in law.items() if in_limit and chance < _RARE and len(weights) == 1]
        likeliest, freed = max(law, key=law.__getitem__), sum(map(law.__getitem__, rare))
        return tuple(
            Outcome(0, {e: float(weight * chance) for e, weight in weights.items()}, "long shot")
            if weights in rare
            else Outcome(
                float(chance + freed if weights is likeliest else chance), {e: float(w) for e, w in weights.items()}
            )
            for weights, chance in law.items()
        )

    laws = list(instance.distributions.values())
    if space.model == "prophet-secretary":
        laws.sort(key=laws[:].index)
    groups = [Group(outcomes(law), len(list(equal))) for law, equal in groupby(laws)]
    if space.model == "prophet":
        groups = [group._replace(size=1) for group in groups for _ in range(group.size)]
    return Candidate(instance.system.to_data(), tuple(groups))
