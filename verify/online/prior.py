"""What an algorithm is told in place of the distributions while one of several scenarios is played."""

from __future__ import annotations

import pickle
from collections.abc import Hashable, Iterator, Mapping
from functools import cached_property
from math import lcm, prod
from typing import Any

from instances.distribution import Distribution
from instances.errors import InputError
from instances.instance import Instance
from instances.weights import Profile, Weights
from verify.work.packing import dumps


class Prior:
    """The joint distribution of the agents' weights over all scenarios, which is the same whichever is played.

    Where an adversary picks the scenario there is no such distribution, and whatever reads it raises InputError.
    """

    def __init__(self, instance: Instance | bytes) -> None:
        self._source = instance
        # What is computed once cannot depend on the scenario, so all scenarios share it.
        self.remembered: dict[Hashable, Any] = {}

    @cached_property
    def instance(self) -> Instance:
        """The instance with all its scenarios."""
        return pickle.loads(self._source) if isinstance(self._source, bytes) else self._source

    @cached_property
    def _pickled(self) -> bytes:
        return self._source if isinstance(self._source, bytes) else dumps(self._source)

    def __reduce__(self) -> tuple[Any, ...]:
        # It travels with each scenario, and is seldom read there.
        return Prior, (self._pickled,)

    @cached_property
    def scenarios(self) -> Distribution[int]:
        """The chance of each scenario, by its position."""
        if self.instance.probabilities is None:
            raise InputError(
                "the algorithm reads the distributions or draws samples from them, and none are known where an "
                "adversary picks the scenario. Give the scenarios probabilities, or use a single-sample model."
            )
        return Distribution.of(enumerate(self.instance.probabilities))

    @property
    def distributions(self) -> Mapping[str, Distribution[Weights]]:
        """Each agent's own distribution. The agents are correlated, so the joint one is not their product."""
        _ = self.scenarios
        return self.instance.marginals

    @cached_property
    def joint(self) -> Distribution[tuple[Weights, ...]]:
        """Each profile, as the agents' weights in the listed order, with its probability."""
        return Distribution(self._shares())

    def _shares(self) -> Iterator[tuple[tuple[Weights, ...], int]]:
        played = [(self.instance.scenarios[position], share) for position, share in self.scenarios.weighted()]
        common = lcm(*(prod(law.total for law in scenario.distributions.values()) for scenario, _ in played))
        for scenario, share in played:
            for profile, chance in scenario.profiles():
                yield tuple(profile.values()), share * chance.p * (common // chance.q)

    def profiles(self) -> Iterator[tuple[Profile, int]]:
        """Each profile, with its share of `joint.total`."""
        for weights, share in self.joint.weighted():
            yield dict(zip(self.instance.agents, weights, strict=True)), share
