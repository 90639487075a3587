"""Where an algorithm's agents come from, and an instance played out under a model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from sympy import Expr

from instances.agent import Outcome
from instances.distribution import Distribution
from instances.weights import Profile, Weights
from verify.axes import Arrival, Shown
from verify.online.chance import Chance
from verify.online.readonly_values import Frozen
from verify.online.stage import Stage

Adversary: TypeAlias = Callable[[Sequence[str], Hashable], Sequence[str]]


class _FirstOption(Chance):
    """It never looks at the chances, which may be traced."""

    def _pick(self, shares: Sequence[int]) -> int:
        return 0

    def _binomial(self, trials: int, p: Any) -> int:
        return trials if p else 0

    def _weights(self, outcome: Outcome) -> Weights:
        return outcome.weights


class World(ABC):
    """Where the agents come from. An algorithm meets it only through `Arrivals`."""

    def __init__(self, stage: Stage, arrival: Arrival) -> None:
        self.stage, self.arrival = stage, arrival

    @abstractmethod
    def arrive(self) -> tuple[str, Weights]: ...

    @abstractmethod
    def observe(self, count: int) -> Profile: ...

    @abstractmethod
    def order(self) -> tuple[str, ...]: ...

    def distributions(self) -> Mapping[str, Distribution[Weights]]:
        return self.stage.known_distributions

    def quantile(self, q: Expr) -> Expr:
        self.distributions()
        return self.stage.quantile(q)

    @abstractmethod
    def samples(self) -> Profile: ...

    def rest(self) -> Profile:
        """The weights of those whom the algorithm never looked at."""
        return {}


class InstanceWorld(World):
    """Draws the order and the weights as late as the model allows.

    `adversary` puts agents in order, given what it has seen. In the prophet models it moves first. In the
    order-oblivious model it has seen every weight and who was observed, but none of the algorithm's own coins.
    """

    def __init__(self, stage: Stage, arrival: Arrival, chance: Chance, adversary: Adversary) -> None:
        super().__init__(stage, arrival)
        self._chance = chance
        self._adversary = adversary
        self._order = (
            tuple(self._adversary(stage.agents, ())) if arrival.is_announced and arrival.has_adversary else stage.agents
        )
        self._waiting = list(self._order)
        self._drawn = self._profile() if arrival.observes_first else None
        self._adversary_to_move = arrival.observes_first

    def _reveal(self, position: int) -> tuple[str, Weights]:
        agent = self._waiting.pop(position)
        return agent, self._drawn[agent] if self._drawn else self._chance.draw(self.stage.distributions[agent])

    def arrive(self) -> tuple[str, Weights]:
        if self._adversary_to_move:
            seen = (tuple((self._drawn or {}).values()), tuple(self._waiting))
            self._waiting, self._adversary_to_move = list(self._adversary(self._waiting, seen)), False
        return self._reveal(self._chance._index(len(self._waiting)) if self.arrival.is_random else 0)

    def observe(self, count: int) -> Profile:
        return Frozen(self._reveal(self._chance._index(len(self._waiting))) for _ in range(count))

    def order(self) -> tuple[str, ...]:
        return self._order

    def samples(self) -> Profile:
        if self.stage.prior is None or self.arrival.shown is Shown.SAMPLE:
            return self._profile()
        # The algorithm makes this sample itself, so it must not tell which scenario is played.
        drawn = self._chance.draw(self.stage.prior.joint)
        return Frozen({agent: self.stage.handed[own] for agent, own in zip(self.stage.agents, drawn, strict=True)})

    def _profile(self) -> Profile:
        return Frozen({agent: self._chance.draw(own) for agent, own in self.stage.distributions.items()})

    def rest(self) -> Profile:
        return dict(self._reveal(0) for _ in range(len(self._waiting)))


class Setting(NamedTuple):
    """An instance, and how its agents arrive."""

    stage: Stage
    arrival: Arrival

    def world(self, chance: Chance, adversary: Adversary | None = None) -> InstanceWorld:
        """A world for one run. Without an adversary, the agents keep to the given order, or else to the listed one."""
        return InstanceWorld(
            self.stage, self.arrival, chance, adversary or (lambda agents, _: self.arrival.arranged(agents))
        )

    def bare_world(self) -> InstanceWorld:
        """A world to ask only what holds for every run."""
        return self.world(_FirstOption())
