"""What all runs on one instance share: the weights as algorithms get them, and what is computed once."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import product
from math import prod
from typing import Any, NamedTuple

from sympy import Expr, Rational, S

from instances import names
from instances.agent import Outcome
from instances.distribution import Distribution
from instances.errors import InputError, braced, shown
from instances.instance import Instance
from instances.memo import Memo
from instances.numbers import as_key, common_multiple
from instances.weights import Profile, Weights
from verify.offline.assignment import best_assignment
from verify.online.prior import Prior
from verify.online.quantiles import LargestWeight
from verify.online.readonly_values import Frozen, HandedWeights, plain, quick


class Offline(NamedTuple):
    """An optimal assignment, from agents to elements, and its weight."""

    weight: Rational
    assignment: Mapping[str, str]


class Stage:
    """An instance, prepared for many runs.

    Every weight that an algorithm sees passes through `number`. With a `prior`, the instance is one of several
    scenarios: weights are drawn from it, but the algorithm is told only the prior.
    """

    def __init__(
        self, instance: Instance, number: Callable[[Rational], Any] = quick, prior: Prior | None = None
    ) -> None:
        self.prior = prior
        self.instance, self.system, self.agents, self.number = instance, instance.system, instance.agents, number
        self.handed: Memo[Weights, Weights] = Memo(self._hand)
        self.remembered: dict[Hashable, Any] = prior.remembered if prior is not None and number is quick else {}
        self._optima: Memo[tuple[frozenset[tuple[str, Weights]], int], Offline] = Memo(self._solve, capacity=50_000)

    def __reduce__(self) -> tuple[Any, ...]:
        return Stage, (self.instance, self.number, self.prior)

    def _hand(self, weights: Weights) -> Weights:
        return HandedWeights(weights, self.number)

    def _hand_all(self, laws: Mapping[str, Distribution[Any]]) -> Mapping[str, Distribution[Any]]:
        def handed(outcome: Weights | Outcome) -> Weights | Outcome:
            if isinstance(outcome, Weights):
                return self.handed[outcome]
            return self.handed[outcome.weights] if outcome.scale is None else outcome

        # Copies of an agent share one object, and hashing a distribution takes as long as copying it.
        distinct = {id(own): own for own in laws.values()}
        shown = {key: Distribution((handed(w), n) for w, n in own.weighted()) for key, own in distinct.items()}
        return Frozen({agent: shown[id(own)] for agent, own in laws.items()})

    @cached_property
    def distributions(self) -> Mapping[str, Distribution[Any]]:
        """What each agent's weights are drawn from. An outcome with a continuous law is an `Outcome`."""
        return self._hand_all(self.instance.outcomes if self.instance.is_continuous else self.instance.distributions)

    @cached_property
    def known_distributions(self) -> Mapping[str, Distribution[Weights]]:
        """The distributions as an algorithm is told them."""
        if self.prior is None:
            return self.distributions
        if Prior not in self.remembered:
            self.remembered[Prior] = self._hand_all(self.prior.distributions)
        return self.remembered[Prior]  # type: ignore[no-any-return]

    def known_profiles(self) -> tuple[int, int, Iterator[tuple[Profile, int]]]:
        """The profiles that an algorithm thinks possible: their number, the total share, and each with its share."""
        if self.instance.is_continuous:
            raise InputError(
                "`arrivals.expected` needs finitely many outcomes, and these weights have a continuous law. Work the "
                "mean out beforehand, or use `arrivals.quantile` or `arrivals.samples`."
            )
        if self.prior is None:
            return self.instance.profile_count, prod(own.total for own in self.distributions.values()), self.profiles()
        handed = ((Frozen({a: self.handed[w] for a, w in own.items()}), n) for own, n in self.prior.profiles())
        return len(self.prior.joint), self.prior.joint.total, handed

    @cached_property
    def _common_law(self) -> LargestWeight:
        chances = self.known_distributions[self.agents[0]].items()
        return LargestWeight((Outcome(unhanded(own)) if isinstance(own, Weights) else own, p) for own, p in chances)

    def exact_quantile(self, q: Expr) -> Expr | None:
        """The quantile of the largest weight that an algorithm expects of an agent, if it has a closed form."""
        if (key := (LargestWeight, as_key(q))) not in self.remembered:
            self.remembered[key] = self._common_law.quantile(q)
        return self.remembered[key]

    def quantile(self, q: Expr) -> Any:
        """See `Arrivals.quantile`. Without a closed form it is rounded, as the draws of a live run are."""
        if (exact := self.exact_quantile(q)) is None and (Rational, q) not in self.remembered:
            self.remembered[Rational, q] = self._common_law.rounded_quantile(q)
        return self.number(self.remembered[Rational, q] if exact is None else exact)

    @cached_property
    def places(self) -> Mapping[str, int]:
        return {agent: place for place, agent in enumerate(self.agents)}

    def profiles(self) -> Iterator[tuple[Profile, int]]:
        """Each profile, with its share of the product of the distributions' totals."""
        for draw in product(*(own.weighted() for own in self.distributions.values())):
            yield Frozen(zip(self.agents, (weights for weights, _ in draw), strict=True)), prod(n for _, n in draw)

    def optimum(self, profile: Any, given: Iterable[str] = ()) -> Offline:
        """See `Arrivals.optimum`."""
        try:
            pairs = dict(profile).items()
        except (TypeError, ValueError):
            raise InputError(f"expected a mapping from agents to their weights, found {shown(profile)}.") from None
        taken = names.each(given, names.name)
        if taken and not self.system.is_independent(taken):
            raise InputError(f"the given elements {braced(taken)} cannot be taken together.")
        return self._optima[frozenset([(agent, Weights.of(own)) for agent, own in pairs]), self.system.mask_of(taken)]

    def _solve(self, key: tuple[frozenset[tuple[str, Weights]], int]) -> Offline:
        (pairs, taken), system = key, self.system
        for _, weights in pairs:
            system.require(weights)
        scale = common_multiple(*(weights.denominator for _, weights in pairs))
        listed = sorted(pairs, key=lambda pair: (self.places.get(pair[0], len(self.agents)), str(pair[0])))
        bids = {agent: [(system.index[e], weight) for e, weight in own.scaled(scale)] for agent, own in listed}
        last = (len(system.elements), 0)
        ranked = sorted(bids, key=lambda agent: [*((element, -weight) for element, weight in bids[agent]), last])
        held = best_assignment(system, [bids[agent] for agent in ranked], taken, whole=not self.instance.is_traced)
        won = {ranked[rank]: system.elements[element] for rank, element in held.items()}
        weight = sum((unhanded(own)[won[agent]] for agent, own in listed if agent in won), S.Zero)
        return Offline(self.number(plain(weight)), Frozen({agent: won[agent] for agent in bids if agent in won}))


def unhanded(weights: Weights) -> Weights:
    return weights._source if isinstance(weights, HandedWeights) else weights
