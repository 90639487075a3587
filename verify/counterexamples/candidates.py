"""An instance in the form that a search changes: floats for numbers, and equal agents as one group with a count."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import Literal, NamedTuple, TypeVar

from instances.formats.schema import system_from_data
from instances.systems.base import System
from verify.counterexamples.polytope import overload
from verify.counterexamples.space import Space
from verify.counterexamples.systems import Data

T = TypeVar("T")

# Chances that sum to within this of 1 leave nothing for bidding nothing.
ROUNDING = 1e-12


class Outcome(NamedTuple):
    """One weight function of an agent, with its chance.

    Two roles serve the search for the hardest instance. A "long shot" bids weight/ε on one element with chance ε, as ε
    falls to 0, and its `chance` here is 0. "Tied" weights follow from the later agents: while nothing is taken,
    accepting them is worth as much as waiting.
    """

    chance: float
    weights: dict[str, float]
    role: Literal["free", "tied", "long shot"] = "free"

    @property
    def is_long_shot(self) -> bool:
        return self.role == "long shot"

    def moved(self, old: str, new: str) -> Outcome:
        """With its bid on one element moved to another."""
        return self._replace(weights={new if e == old else e: weight for e, weight in self.weights.items()})

    def shared(self, share: float) -> Outcome:
        """With this share of its mean."""
        if self.is_long_shot:
            return self._replace(weights={element: weight * share for element, weight in self.weights.items()})
        return self._replace(chance=self.chance * share)


class Group(NamedTuple):
    """`size` agents with one distribution. With the chance that the outcomes leave, an agent bids nothing."""

    outcomes: tuple[Outcome, ...]
    size: int = 1

    @property
    def elements(self) -> list[str]:
        return sorted({element for outcome in self.outcomes for element in outcome.weights})

    @property
    def idle_chance(self) -> float:
        return 1 - sum(outcome.chance for outcome in self.outcomes)

    def resized(self, size: int) -> Group:
        """More or fewer agents, who together bid as often as these if they can."""
        share = min(self.size / size, 1 / max(1 - self.idle_chance, ROUNDING))
        return Group(tuple(outcome.shared(share) for outcome in self.outcomes), size)

    def completed(self) -> Group:
        """With the chance of bidding nothing given to the likeliest outcome."""
        likeliest = max(self.outcomes, key=lambda outcome: (not outcome.is_long_shot, outcome.chance))
        if likeliest.is_long_shot:
            return self
        filled = likeliest._replace(chance=likeliest.chance + self.idle_chance)
        return Group(replaced(self.outcomes, self.outcomes.index(likeliest), filled), self.size)


class Candidate(NamedTuple):
    """A system as file data, and the agents in their order. `choices` are those that built the system, if any did."""

    system: Data
    groups: tuple[Group, ...]
    choices: tuple[int, ...] = ()

    @property
    def outcomes(self) -> list[Outcome]:
        return [outcome for group in self.groups for outcome in group.outcomes]

    @property
    def elements(self) -> list[str]:
        return sorted({element for outcome in self.outcomes for element in outcome.weights})

    @property
    def agents(self) -> int:
        return sum(group.size for group in self.groups)

    @property
    def chances(self) -> list[float]:
        return [outcome.chance for outcome in self.outcomes]

    @property
    def weights(self) -> list[float]:
        return [weight for outcome in self.outcomes for weight in outcome.weights.values()]

    @property
    def crowd(self) -> int | None:
        """The place of the largest group that bids nothing but long shots."""
        places = (place for place, group in enumerate(self.groups) if all(o.is_long_shot for o in group.outcomes))
        return max(places, key=lambda place: self.groups[place].size, default=None)

    def with_group(self, place: int, *groups: Group) -> Candidate:
        return self._replace(groups=replaced(self.groups, place, *groups))

    def with_each(self, change: Callable[[Outcome], Outcome]) -> Candidate:
        return self._replace(groups=tuple(Group(tuple(map(change, own)), size) for own, size in self.groups))

    def with_numbers(self, chances: Iterable[float], weights: Iterable[float]) -> Candidate:
        chance, weight = iter(chances), iter(weights)
        return self.with_each(lambda old: Outcome(next(chance), {e: next(weight) for e in old.weights}, old.role))

    def tidied(self, least: float = 0) -> Candidate:
        """Without the bids whose mean in a group is at most `least`, and what is then empty or unwanted."""

        def kept(group: Group) -> Iterator[Outcome]:
            for outcome in group.outcomes:
                mass = group.size * (1 if outcome.is_long_shot else outcome.chance)
                if bids := {element: weight for element, weight in outcome.weights.items() if weight * mass > least}:
                    yield Outcome(outcome.chance, bids, outcome.role)

        tidy = self._replace(groups=tuple(Group(own, g.size) for g in self.groups if (own := tuple(kept(g)))))
        if self.system["kind"] != "hypergraph":
            return tidy
        return tidy._replace(system=self.system | {"edges": {e: self.system["edges"][e] for e in tidy.elements}})

    def conformed(self, space: Space) -> Candidate:
        """With the least change to its numbers that the space asks for."""
        used: set[float] = set()

        def unused(weight: float) -> float:
            used.add(weight := next(other for other in count(weight) if other not in used))
            return weight

        groups = (group.completed() if len(group.outcomes) == space.most_outcomes else group for group in self.groups)
        new = self._replace(groups=tuple(groups))
        if space.distinct_weights or space.unweighted:
            new = new.with_numbers(new.chances, [1 if space.unweighted else unused(weight) for weight in new.weights])
        if space.in_polytope and new.elements:
            system = system_from_data(new.system)
            usable = {element for element in system.elements if system.is_independent([element])}
            new = new.with_each(lambda o: o._replace(weights={e: w for e, w in o.weights.items() if e in usable}))
            excess = overload(system, new.loads())
            new = new.with_each(lambda outcome: outcome.shared(1 / excess if excess > 1 + ROUNDING else 1)).tidied()
        return new

    def loads(self) -> Iterator[tuple[str, float]]:
        """Each bid's element, with an even share of the chances that its outcome is drawn."""
        for outcomes, size in self.groups:
            yield from ((e, size * chance / len(weights)) for chance, weights, _ in outcomes for e in weights)

    def lies_in(self, space: Space, system: System) -> bool:
        """Whether it has the sizes and the kind of agents that are asked for. It may have too few agents."""
        weights = [weight for own, size in self.groups for o in own for weight in [*o.weights.values()] * min(size, 2)]
        return (
            self.agents <= space.agents
            and 0 < len(system.elements) <= space.elements
            and (space.model != "iid" or [group.size for group in self.groups] == [space.agents])
            and all(len(g.outcomes) + (g.idle_chance > ROUNDING) <= space.most_outcomes for g in self.groups)
            and not (space.single_minded and any(len(group.elements) > 1 for group in self.groups))
            and not (space.one_per_element and len(self.elements) < self.agents)
            and not (space.distinct_weights and len(set(weights)) < len(weights))
            and not (space.unweighted and set(weights) - {1})
            and space.admits(system)
        )


def replaced(items: tuple[T, ...], place: int, *replacement: T) -> tuple[T, ...]:
    return (*items[:place], *replacement, *items[place + 1 :])
