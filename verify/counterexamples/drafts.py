"""Instances in a form that is easy to draw, to change and to shrink."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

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
_MOST_AGENTS = 1000


@dataclass(frozen=True)
class Space:
    """Which instances are wanted: exactly `agents` agents, and at most the other sizes."""

    kind: str
    model: str
    agents: int
    k: int | None = None
    elements: int = 5
    outcomes: int = 2
    single_minded: bool = False

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise unknown("kind", str(self.kind), KINDS)
        object.__setattr__(self, "model", model_named(self.model).name)
        for name in ("agents", "elements", "outcomes", *(() if self.k is None else ("k",))):
            with at(name):
                size = whole(getattr(self, name), least=1)
                if size > _MOST_AGENTS:
                    raise InputError(f"generated instances are small, and {_MOST_AGENTS} is the limit.")
            object.__setattr__(self, name, size)
        if self.k == 1 and self.kind in ("graphic", "transversal", "matching"):
            raise InputError(f"a {self.kind} matroid's certifier has k = 2.")

    @property
    def most_outcomes(self) -> int:
        # A secretary's adversary gains nothing from random weights.
        return 1 if model_named(self.model).knowledge == "nothing" else self.outcomes

    def admits(self, system: System) -> bool:
        return self.k is None or standard_sampler(system).k <= self.k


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
    size = recorded([*range(3, space.elements + 1), *range(1, space.elements + 1)])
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
    return Draft(tape, system, agents)
