"""The referee, who takes an algorithm's decisions and holds it to the rules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from instances.errors import InputError, braced, shown
from instances.weights import Weights
from verify.online.arrivals import Algorithm, Arrivals, World
from verify.online.chance import Chance
from verify.online.errors import AlgorithmError
from verify.online.ordinal import refuse_sympy_function
from verify.online.stage import unhanded
from verify.work.budget import TooLarge


class Referee:
    """Takes an algorithm's decisions one at a time, and refuses any that is out of turn or infeasible."""

    def __init__(self, algorithm: Algorithm, world: World, chance: Chance) -> None:
        self.world, self.arrivals = world, Arrivals(world)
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
            refuse_sympy_function(error)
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
            dict.__setitem__(arrivals._assigned, arrivals._history[-1][0], element)
            arrivals._chosen |= 1 << arrivals.system.index[element]
        arrivals._decided += 1
        return element

    def play(self) -> None:
        while not self.finished:
            self.step()

    @property
    def history(self) -> Sequence[tuple[str, Weights]]:
        return self.arrivals._history

    @property
    def served(self) -> frozenset[str]:
        """The agents who got an element of positive weight to them."""
        assigned = self.arrivals._assigned
        return frozenset(agent for agent, weights in self.history if agent in assigned and assigned[agent] in weights)

    def story(self) -> str:
        return self.arrivals._story()

    def weight(self, scale: int) -> int:
        """The assignment's weight times `scale`."""
        assigned = self.arrivals._assigned
        return sum(
            dict(unhanded(own).scaled(scale)).get(assigned[agent], 0)
            for agent, own in self.history
            if agent in assigned
        )
