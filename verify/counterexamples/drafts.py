"""Instances in a form that is easy to draw, to change and to shrink."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import ClassVar, NamedTuple, TypeVar

from sympy import Rational

from instances.errors import InputError, at, unknown
from instances.formats.schema import system_from_data
from instances.instance import Agent, Instance
from instances.numbers import whole
from instances.systems.base import System
from verify.certificates.choice import standard_sampler
from verify.counterexamples.systems import KINDS, Data, Pick, some, system_data
from verify.online.models import model_named

T = TypeVar("T")

_WEIGHTS = (1, 2, 3, 1, 10, 4, 100, 1)
_ODDS = (1, 2, 9, 99, 999)


@dataclass(frozen=True)
class Space:
    """Which instances are wanted: exactly `agents` agents, and at most the other sizes.

    With `one_per_element`, each element has an agent of its own, who values nothing else. With `distinct_weights`,
    no positive weight occurs twice.
    """

    kind: str
    model: str
    agents: int
    k: int | None = None
    elements: int = 5
    outcomes: int = 2
    single_minded: bool = False
    one_per_element: bool = False
    distinct_weights: bool = False

    LARGEST: ClassVar[int] = 1000

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise unknown("kind", str(self.kind), KINDS)
        object.__setattr__(self, "model", model_named(self.model).name)
        for name in ("agents", "elements", "outcomes", *(() if self.k is None else ("k",))):
            with at(name):
                size = whole(getattr(self, name), least=1)
                if size > self.LARGEST:
                    raise InputError(f"generated instances are small, and {self.LARGEST} is the limit.")
            object.__setattr__(self, name, size)
        if self.k == 1 and self.kind in ("graphic", "transversal", "matching"):
            raise InputError(f"a {self.kind} matroid's certifier has k = 2.")
        if self.model == "iid" and self.agents > 1 and (self.one_per_element or self.distinct_weights):
            raise InputError("iid agents share one distribution, so they have no element or weights of their own.")
        if self.one_per_element:
            object.__setattr__(self, "single_minded", True)
            object.__setattr__(self, "elements", self.agents)

    @property
    def most_outcomes(self) -> int:
        # A secretary's adversary gains nothing from random weights.
        return 1 if model_named(self.model).knowledge == "nothing" else self.outcomes

    def admits(self, system: System) -> bool:
        return self.k is None or standard_sampler(system).k <= self.k

    def require(self, instance: Instance) -> None:
        """Raise InputError unless a search in this space could have met the instance, apart from its idle agents."""
        model_named(self.model, instance)
        laws, system = instance.distributions.values(), instance.system
        wanted = [{element for weights in law for element in weights} for law in laws]
        weights = [weight for law in laws for own in law for weight in own.values()]
        for broken, cause in (
            (system.kind != self.kind, f"its kind is {system.kind}, not {self.kind}"),
            (len(laws) > self.agents, f"it has {len(laws)} agents, more than {self.agents}"),
            (len(system.elements) > self.elements, f"it has more than {self.elements} elements"),
            (max(map(len, laws)) > self.most_outcomes, f"an agent has more outcomes than {self.most_outcomes}"),
            (not self.admits(system), f"its k is above {self.k}"),
            (self.single_minded and max(map(len, wanted)) > 1, "an agent values several elements"),
            (self.one_per_element and sum(map(len, wanted)) > len(set().union(*wanted)), "agents share an element"),
            (self.distinct_weights and len(set(weights)) < len(weights), "a weight occurs twice"),
            (not weights, "nobody bids"),
        ):
            if broken:
                raise InputError(f"it is not what the search is asked for: {cause}.")


class Outcome(NamedTuple):
    """Its probability is in proportion to `odds`."""

    odds: int
    weights: dict[str, int]


class Draft(NamedTuple):
    """`tape` holds the choices that built the system. In the iid model, one entry of `agents` stands for all."""

    tape: tuple[int, ...]
    system: Data
    agents: tuple[tuple[Outcome, ...], ...]

    def instance(self, space: Space, system: System | None = None) -> Instance:
        count = space.agents if space.model == "iid" else 1
        return Instance(system or system_from_data(self.system), [_agent(own, count) for own in self.agents])

    @property
    def weights(self) -> list[int]:
        return [weight for outcomes in self.agents for outcome in outcomes for weight in outcome.weights.values()]

    def conformed(self, space: Space) -> Draft:
        """With the bids moved to the agents' own elements, and equal weights moved apart, where the space asks."""
        agents, used = self.agents, set[int]()

        def on(element: str, outcomes: Sequence[Outcome]) -> tuple[Outcome, ...]:
            if not any(weights for _, weights in outcomes):
                return (Outcome(1, {element: 1}),)
            return tuple(Outcome(odds, {element: max(own.values())} if own else {}) for odds, own in outcomes)

        def unused(weight: int) -> int:
            used.add(weight := next(other for other in count(weight) if other not in used))
            return weight

        if space.one_per_element:
            agents = tuple(map(on, system_from_data(self.system).elements, agents))
        if space.distinct_weights:
            agents = tuple(
                tuple(Outcome(odds, {e: unused(weight) for e, weight in own.items()}) for odds, own in outcomes)
                for outcomes in agents
            )
        return self._replace(agents=agents)

    def lies_in(self, space: Space, system: System) -> bool:
        complete = not space.one_per_element or len(system.elements) == len(self.agents) == space.agents
        return complete and space.admits(system) and self.conformed(space) == self


def draft_of(instance: Instance, space: Space) -> Draft:
    """The instance with whole weights. Agents who bid nothing are added until there are enough."""
    agents = [
        tuple(Outcome(odds, dict(weights.scaled(instance.scale))) for weights, odds in own.weighted())
        for own in instance.distributions.values()
    ]
    agents += [(Outcome(1, {}),)] * (space.agents - len(agents))
    return Draft((), instance.system.to_data(), tuple(agents[:1] if space.model == "iid" else agents))


def _agent(outcomes: Sequence[Outcome], count: int) -> Agent:
    if len(outcomes) == 1:
        return Agent(outcomes[0].weights, count=count)
    total = sum(outcome.odds for outcome in outcomes)
    return Agent(distribution=[(Rational(odds, total), weights) for odds, weights in outcomes], count=count)


def draft_system(pick: Pick, space: Space) -> tuple[tuple[int, ...], Data]:
    tape: list[int] = []

    def recorded(options: Sequence[T]) -> T:
        tape.append(pick(range(len(options))))
        return options[tape[-1]]

    # Sizes from 3 up come first and twice: smaller systems rarely show anything.
    sizes = [*range(3, space.elements + 1), *range(1, space.elements + 1)]
    size = recorded([space.elements] if space.one_per_element else sizes)
    k = space.k or recorded([2, 3, 4] if space.kind == "matchoid" else [2, 3, 1])
    data = system_data(recorded, space.kind, [f"e{number}" for number in range(size)], k)
    return tuple(tape), data


def draft_outcomes(pick: Pick, space: Space, elements: Sequence[str]) -> tuple[Outcome, ...]:
    """One agent. Its first outcome is the common one, and the others may be rare and worth a fortune."""
    wanted = some(pick, elements, 1) if space.single_minded else elements

    def bids(sizes: Sequence[int], factor: int) -> dict[str, int]:
        weight, tied = pick(_WEIGHTS), pick([True, False])
        return {e: factor * (weight if tied else pick(_WEIGHTS)) for e in some(pick, wanted, pick(sizes))}

    count = pick(range(1, space.most_outcomes + 1))
    if count == 1:
        return (Outcome(1, bids([1, 2, 1, 3], 1)),)
    odds = pick(_ODDS)
    rare = (Outcome(pick([1, 1, 2]), bids([1, 1, 2], pick([1, odds + 1, (odds + 1) ** 2]))) for _ in range(count - 1))
    return (Outcome(odds, bids([1, 0, 2, 3], 1)), *rare)


def draft(pick: Pick, space: Space) -> Draft:
    tape, system = draft_system(pick, space)
    elements = system_from_data(system).elements
    agents = tuple(draft_outcomes(pick, space, elements) for _ in range(1 if space.model == "iid" else space.agents))
    return Draft(tape, system, agents).conformed(space)
