"""Rules that read every sample once, before anybody arrives."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from instances.weights import Weights
from verify.online.arrivals import Arrivals
from verify.online.chance import Chance
from verify.online.rules import Rule, Step


class SampleRule(Rule):
    """A rule whose first memory is `unlearned` after `learn(memory, agent, sample)` for each agent in turn.

    A start that reads n samples has exponentially many branches. Knowing its form, an engine merges equal memories
    after each sample. It then forgets the samples, so the step must not read them.
    """

    def __init__(self, step: Step, learn: Callable[[Any, str, Weights], Any], unlearned: Any) -> None:
        super().__init__(step, self._learned)
        self.learn, self.unlearned = learn, unlearned

    def _learned(self, arrivals: Arrivals, chance: Chance) -> Any:
        memory = self.unlearned
        for agent, sample in arrivals.samples.items():
            memory = self.learn(memory, agent, sample)
        return memory
