"""What an online algorithm sees, and the referee that holds it to the rules.

An algorithm is a generator function of `(arrivals, chance)`. It yields one decision for each arrival that it reads:
an element, or None. If it returns early, the remaining agents get nothing.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import TypeAlias

from instances.distribution import Distribution
from instances.errors import InputError, braced, shown
from instances.numbers import whole
from instances.systems.base import System
from instances.weights import Profile, Weights
from verify.online.chance import Chance
from verify.online.models import Model
from verify.work.budget import TooLarge

Decisions: TypeAlias = Iterator[str | None]
Algorithm: TypeAlias = Callable[["Arrivals", Chance], Decisions]


class AlgorithmError(InputError):
    """An algorithm broke the rules of its model. The message gives the run in which it did."""


class World(ABC):
    """Where the agents come from. An algorithm meets it only through `Arrivals`."""

    def __init__(self, system: System, agents: Sequence[str], model: Model) -> None:
        self.system, self.agents, self.model = system, agents, model

    @abstractmethod
    def arrive(self) -> tuple[str, Weights]: ...

    @abstractmethod
    def observe(self, count: int) -> Profile: ...

    @abstractmethod
    def order(self) -> tuple[str, ...]: ...

    @abstractmethod
    def distributions(self) -> Mapping[str, Distribution[Weights]]: ...

    @abstractmethod
    def samples(self) -> Profile: ...


class Arrivals:
    """The (agent, weights) pairs as they come, and whatever else the model lets an algorithm know.

    `system` and `agents`, the names in the file's order, are always known; `len` is the number of agents.
    """

    def __init__(self, world: World) -> None:
        self.system = world.system
        self.agents = tuple(world.agents)
        self._world = world
        self._history: list[tuple[str, Weights]] = []
        self._decided = 0
        self._assigned: dict[str, str] = {}
        self._chosen = 0
        self._samples: Profile | None = None

    def __len__(self) -> int:
        return len(self.agents)

    def __iter__(self) -> Arrivals:
        return self

    def __next__(self) -> tuple[str, Weights]:
        if len(self._history) > self._decided:
            raise self._breach(f"it read on without deciding on {self._history[-1][0]}. Yield an element or None first")
        if self._decided == len(self.agents):
            raise StopIteration
        self._history.append(self._world.arrive())
        return self._history[-1]

    @property
    def assigned(self) -> Mapping[str, str]:
        """The decisions so far."""
        return MappingProxyType(self._assigned)

    def fits(self, element: str) -> bool:
        """Whether the element can still be assigned."""
        self.system.require([element])
        bit = 1 << self.system.index[element]
        return not self._chosen & bit and self.system.allows[self._chosen | bit]

    @property
    def distributions(self) -> Mapping[str, Distribution[Weights]]:
        """Each agent's weight functions with their probabilities, in the models that know them."""
        self._allow(self._world.model.knowledge == "distributions", "the distributions")
        return MappingProxyType(self._world.distributions())

    @property
    def samples(self) -> Profile:
        """One independent sample for each agent, in the models that have a sample or know the distributions."""
        self._allow(self._world.model.knowledge != "nothing", "samples")
        if self._samples is None:
            self._samples = MappingProxyType(self._world.samples())
        return self._samples

    @property
    def order(self) -> tuple[str, ...]:
        """The order of arrival, in the models that fix it in advance."""
        self._allow(self._world.model.order in ("fixed", "adversarial"), "the order in advance")
        return self._world.order()

    def observe(self, count: int) -> Profile:
        """Give up a uniformly random set of agents to see their weights, once, before the first arrival.

        This is the sampling phase of the order-oblivious model. In random order it is the first arrivals.
        """
        self._allow(self._world.model.order in ("oblivious", "random"), "a random subset of the agents")
        if self._history or whole(count) > len(self):
            raise self._breach(f"it can observe at most {len(self)} agents, once, before the first arrival")
        observed = self._world.observe(whole(count))
        self._history += observed.items()
        self._decided = len(observed)
        return observed

    def _allow(self, allowed: bool, what: str) -> None:
        if not allowed:
            raise AlgorithmError(f"the {self._world.model.name} model does not show an algorithm {what}.")

    def _breach(self, what: str) -> AlgorithmError:
        return AlgorithmError(f"the algorithm broke the rules: {what}. The run: {self._story()}.")

    def _story(self) -> str:
        steps = [] if self._samples is None else [f"the samples were {dict(self._samples)}"]
        for number, (agent, weights) in enumerate(self._history):
            outcome = f" and got {self._assigned.get(agent, 'nothing')}" if number < self._decided else ""
            steps.append(f"{agent} came with {weights}{outcome}")
        return "; ".join(steps) or "nobody had arrived"


class Referee:
    """Takes an algorithm's decisions one at a time, and refuses any that is out of turn or infeasible."""

    def __init__(self, algorithm: Algorithm, world: World, chance: Chance) -> None:
        self.arrivals = Arrivals(world)
        self.finished = False
        self._decisions = algorithm(self.arrivals, chance)
        if not isinstance(self._decisions, Iterator):
            raise AlgorithmError("an algorithm must `yield` an element or None for each arrival, not return them.")

    def step(self) -> str | None:
        arrivals = self.arrivals
        try:
            element = next(self._decisions)
        except StopIteration as stop:
            if stop.value is not None:
                raise arrivals._breach(f"it returned {shown(stop.value)}, and only what it yields counts") from None
            self.finished = True
            return None
        except Exception as error:
            if not isinstance(error, InputError | TooLarge):
                error.add_note(f"The run: {self.story()}.")
            raise
        if len(arrivals._history) == arrivals._decided:
            raise arrivals._breach("it yielded a decision with no agent waiting for one")
        if element is not None:
            if not isinstance(element, str) or element not in arrivals.system.index:
                raise arrivals._breach(f"it yielded {shown(element)}, which is neither an element nor None")
            if not arrivals.fits(element):
                taken = braced(arrivals._assigned.values())
                raise arrivals._breach(f"assigning {element} after {taken} is infeasible")
            arrivals._assigned[arrivals._history[-1][0]] = element
            arrivals._chosen |= 1 << arrivals.system.index[element]
        arrivals._decided += 1
        return element

    def play(self) -> None:
        while not self.finished:
            self.step()

    @property
    def history(self) -> Sequence[tuple[str, Weights]]:
        return self.arrivals._history

    def story(self) -> str:
        return self.arrivals._story()

    def weight(self, scale: int) -> int:
        """The assignment's weight times `scale`."""
        assigned = self.arrivals._assigned
        won = (weights[assigned[agent]] for agent, weights in self.history if agent in assigned)
        return sum(weight.p * (scale // weight.q) for weight in won)
