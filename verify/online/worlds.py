"""An instance played out under a model."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeAlias

from instances.weights import Profile, Weights
from verify.online.arrivals import World
from verify.online.chance import Chance
from verify.online.handed import Frozen
from verify.online.models import Model, Order
from verify.online.stage import Stage

Adversary: TypeAlias = Callable[[Sequence[str], Hashable], Sequence[str]]


class _FirstOption(Chance):
    """It never looks at the chances, which may be traced."""

    def _pick(self, shares: Sequence[int]) -> int:
        return 0

    def _binomial(self, trials: int, p: Any) -> int:
        return trials if p else 0


class InstanceWorld(World):
    """Draws the order and the weights as late as the model allows.

    `adversary` puts agents in order, given what it has seen. In the prophet models it moves first. In the
    order-oblivious model it has seen every weight and who was observed, but none of the algorithm's own coins.
    """

    def __init__(self, stage: Stage, model: Model, chance: Chance, adversary: Adversary) -> None:
        super().__init__(stage, model)
        self._chance = chance
        self._adversary = adversary
        self._order = tuple(self._adversary(stage.agents, ())) if model.order == "adversarial" else stage.agents
        self._waiting = list(self._order)
        self._drawn = self.samples() if model.order == "oblivious" else None
        self._adversary_to_move = model.order == "oblivious"

    def _reveal(self, position: int) -> tuple[str, Weights]:
        agent = self._waiting.pop(position)
        return agent, self._drawn[agent] if self._drawn else self._chance.draw(self.stage.distributions[agent])

    def arrive(self) -> tuple[str, Weights]:
        if self._adversary_to_move:
            seen = (tuple((self._drawn or {}).values()), tuple(self._waiting))
            self._waiting, self._adversary_to_move = list(self._adversary(self._waiting, seen)), False
        return self._reveal(self._chance._uniform(len(self._waiting)) if self.model.order == "random" else 0)

    def observe(self, count: int) -> Profile:
        return Frozen(self._reveal(self._chance._uniform(len(self._waiting))) for _ in range(count))

    def order(self) -> tuple[str, ...]:
        return self._order

    def samples(self) -> Profile:
        return Frozen({agent: self._chance.draw(own) for agent, own in self.stage.distributions.items()})

    def rest(self) -> Profile:
        return dict(self._reveal(0) for _ in range(len(self._waiting)))


class Setting(NamedTuple):
    """An instance under a model. Where an adversary has the choice, `order` is "worst", "listed" or the agents."""

    stage: Stage
    model: Model
    order: Order = None

    def in_order(self, agents: Sequence[str], seen: Hashable = ()) -> Sequence[str]:
        """The adversary who keeps to the given order, or else to the listed one."""
        if not isinstance(self.order, tuple):
            return agents
        waiting = set(agents)
        return [agent for agent in self.order if agent in waiting]

    def world(self, chance: Chance, adversary: Adversary | None = None) -> InstanceWorld:
        return InstanceWorld(self.stage, self.model, chance, adversary or self.in_order)

    def bare_world(self) -> InstanceWorld:
        """A world to ask only what holds for every run."""
        return self.world(_FirstOption())
