"""What a search needs of the code that scores its candidates."""

from __future__ import annotations

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import ClassVar, NamedTuple

from instances.errors import InputError
from instances.formats.schema import system_from_data
from instances.instance import Instance
from instances.systems.base import System
from verify.counterexamples.candidates import Candidate
from verify.counterexamples.goal import Goal, Verdict
from verify.counterexamples.moves import Moves
from verify.counterexamples.space import Space

# Scores the first of some candidates that lies in the space, and gives its height.
Attempt = Callable[..., float]


class Rated(NamedTuple):
    """A candidate with its `height`, a float near its score. It has `reached` the goal if it seems to refute.

    `bulk` measures what it costs to keep, and `states` how large it is to score.
    """

    candidate: Candidate
    height: float
    reached: bool = False
    bulk: int = 0
    states: int = 0
    verdict: Verdict | None = None

    def cost(self, temperature: float) -> float:
        return self.height + temperature / 2 * self.bulk

    def beats(self, other: Rated | None, temperature: float = 2e-6) -> bool:
        if other is None or self.reached != other.reached:
            return other is None or self.reached
        return self.cost(temperature) < other.cost(temperature) - temperature / 10 * bool(self.bulk)


class Try(NamedTuple):
    """The candidate came from the one `beside` it, and matters only if its height is below `wanted`."""

    deadline: float = math.inf
    beside: Rated | None = None
    wanted: float = math.inf
    temperature: float = 0


class Scorer(ABC):
    """`space` is where the walkers go."""

    # How many walkers there are, and how many candidates each tries in a turn.
    WALKERS: ClassVar[int]
    TRIES: ClassVar[int]

    goal: Goal
    space: Space

    def system_if_fits(self, candidate: Candidate) -> System | None:
        """The candidate's system, or None if the candidate does not lie in the space."""
        try:
            system = system_from_data(candidate.system)
            system.require(candidate.elements)
        except InputError:
            return None
        return system if candidate.lies_in(self.space, system) else None

    def fitting(self, candidates: Iterable[Candidate]) -> Iterator[tuple[Candidate, System]]:
        """Those that lie in the space, each with its system."""
        return ((candidate, system) for candidate in candidates if (system := self.system_if_fits(candidate)))

    @abstractmethod
    def rate(self, candidate: Candidate, system: System, setting: Try) -> Rated | None:
        """The candidate, or a better one of the same shape. None if it is not as asked for."""

    def moves(self, rng: random.Random) -> Moves:
        """The moves of one turn."""
        return Moves(self.space, rng, in_limit=False)

    @abstractmethod
    def first(self, deadline: float) -> Rated | None:
        """The instance that the user gave to start from, if any."""

    @abstractmethod
    def begin(self, attempt: Attempt, moves: Moves, seed: str) -> None:
        """Try some candidates for a walker who has none."""

    def pause(self, attempt: Attempt, tried: int, best: Rated) -> None:  # noqa: B027
        """Called between two moves, to try other things."""

    def reaching(self, best: Rated) -> Rated | None:
        """A candidate that reaches the goal, if a closer look at the best so far gives one."""
        return None

    @abstractmethod
    def shrunk(self, best: Rated, deadline: float) -> Iterator[Rated]:
        """Ever simpler candidates that do as well."""

    @abstractmethod
    def instance(self, best: Rated) -> Instance: ...

    @abstractmethod
    def hurried(self, best: Rated) -> Verdict:
        """The instance, with what can be said of it in half a second."""

    @abstractmethod
    def verdict(self, best: Rated, deadline: float) -> Verdict:
        """The instance with its exact score, fit to be reported."""

    @abstractmethod
    def confirmed(self, best: Rated, verdict: Verdict, deadline: float) -> Verdict:
        """The verdict, after the checks that finish in time. Raises ArithmeticError if one disagrees."""
