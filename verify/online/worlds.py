"""An instance played out under a model."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence

from instances.distribution import Distribution
from instances.instance import Instance
from instances.weights import Profile, Weights
from verify.online.arrivals import World
from verify.online.chance import Chance
from verify.online.models import Model


class InstanceWorld(World):
    """Draws the order and the weights as late as the model allows.

    `adversary` puts agents in order, given what it has seen; without one the order is the listed one. In the prophet
    models it moves first. In the order-oblivious model it has seen every weight and who was observed, but none of the
    algorithm's own coins.
    """

    def __init__(
        self,
        instance: Instance,
        model: Model,
        chance: Chance,
        adversary: Callable[[Sequence[str], Hashable], Sequence[str]] | None = None,
    ) -> None:
        super().__init__(instance.system, instance.agents, model)
        self._instance, self._chance = instance, chance
        self._adversary = adversary or (lambda agents, seen: agents)
        self._order = tuple(self._adversary(instance.agents, ())) if model.order == "adversarial" else instance.agents
        self._waiting = list(self._order)
        self._drawn = self.samples() if model.order == "oblivious" else None
        self._adversary_to_move = model.order == "oblivious"

    def _reveal(self, position: int) -> tuple[str, Weights]:
        agent = self._waiting.pop(position)
        return agent, self._drawn[agent] if self._drawn else self._chance.draw(self._instance.distributions[agent])

    def arrive(self) -> tuple[str, Weights]:
        if self._adversary_to_move:
            seen = (tuple((self._drawn or {}).values()), tuple(self._waiting))
            self._waiting, self._adversary_to_move = list(self._adversary(self._waiting, seen)), False
        return self._reveal(self._chance._uniform(len(self._waiting)) if self.model.order == "random" else 0)

    def observe(self, count: int) -> Profile:
        return dict(self._reveal(self._chance._uniform(len(self._waiting))) for _ in range(count))

    def order(self) -> tuple[str, ...]:
        return self._order

    def distributions(self) -> Mapping[str, Distribution[Weights]]:
        return self._instance.distributions

    def samples(self) -> Profile:
        return {agent: self._chance.draw(distribution) for agent, distribution in self._instance.distributions.items()}
