"""An instance: an independence system and the agents who value its elements."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import product
from math import lcm, prod
from typing import Any

from sympy import Rational, S

from instances import limits, names
from instances.distribution import Distribution
from instances.errors import InputError, at, shown
from instances.numbers import Number, as_data, probability, whole
from instances.systems.base import System
from instances.weights import Profile, Weights

FORMAT = 1


class Agent:
    """An agent with fixed `weights`, or with a `distribution` of (probability, weights) pairs.

    `count` makes that many agents, who draw independently.
    """

    def __init__(
        self,
        weights: Mapping[Any, Number] | None = None,
        *,
        distribution: Iterable[tuple[Number, Mapping[Any, Number]]] | None = None,
        name: names.Name | None = None,
        count: int = 1,
    ) -> None:
        with at("name"):
            self.name = None if name is None else names.name(name)
        with at("count"):
            self.count = whole(count, least=1)
        self._fixed = distribution is None
        if weights is not None and distribution is None:
            with at("weights"):
                self._written = [(S.One, Weights.of(weights))]
        elif distribution is not None and weights is None:
            with at("distribution"):
                self._written = names.each(distribution, _outcome)
        else:
            raise InputError('an agent needs exactly one of "weights" and "distribution".')
        with at("distribution"):
            self.distribution = Distribution.of((outcome, chance) for chance, outcome in self._written)

    def _check_elements(self, system: System) -> None:
        for position, (_, weights) in enumerate(self._written):
            with at(*(() if self._fixed else ("distribution", position)), "weights"):
                system.require(weights.written)

    def to_data(self) -> dict[str, Any]:
        data: dict[str, Any] = {} if self.name is None else {"name": self.name}
        if self.count != 1:
            data["count"] = self.count
        if self._fixed:
            return data | {"weights": self._written[0][1].to_data()}
        outcomes = [{"probability": as_data(chance), "weights": weights.to_data()} for chance, weights in self._written]
        return data | {"distribution": outcomes}


def _outcome(outcome: Any) -> tuple[Rational, Weights]:
    if not isinstance(outcome, tuple | list) or len(outcome) != 2:
        raise InputError(f"expected a pair (probability, weights), found {shown(outcome)}.")
    with at("probability"):
        chance = probability(outcome[0])
    with at("weights"):
        return chance, Weights.of(outcome[1])


def _agent(given: Agent | Mapping[Any, Number]) -> Agent:
    return given if isinstance(given, Agent) else Agent(given)


class Instance:
    """A system and its agents. A plain mapping stands for an agent with those fixed weights.

    `agents` holds one name for each agent, in the order given, and `distributions` maps it to its weights.
    Without agents, it serves only where the system alone matters.

    >>> from instances import Partition
    >>> Instance(Partition([["item"]]), [{"item": 2}, Agent({"item": 1}, name="twin", count=2)]).agents
    ('agent1', 'twin.1', 'twin.2')
    """

    def __init__(
        self, system: System, agents: Iterable[Agent | Mapping[Any, Number]] | None = None, *, title: str | None = None
    ) -> None:
        if not isinstance(system, System):
            raise InputError(f"expected an independence system, found {shown(system)}.", ("system",))
        self.system = system
        with at("title"):
            self.title = None if title is None else names.text(title)
        with at("agents"):
            self._entries = [] if agents is None else names.each(agents, _agent)
            count = sum(entry.count for entry in self._entries)
            if agents is not None and not 1 <= count <= limits.AGENTS:
                found = shown(min(count, 10**60))
                raise InputError(f"an instance has from 1 to {limits.AGENTS:,} agents, and this one has {found}.")
            self._by_name = self._named()
        self.agents = tuple(self._by_name)

    def _named(self) -> dict[str, Distribution[Weights]]:
        named: dict[str, Distribution[Weights]] = {}
        chosen = {entry.name for entry in self._entries}
        for position, entry in enumerate(self._entries):
            with at(position):
                entry._check_elements(self.system)
                for copy in range(1, entry.count + 1):
                    if entry.name is None:
                        name = f"agent{len(named) + 1}"
                        while name in chosen:
                            name += "'"
                    else:
                        name = entry.name if entry.count == 1 else f"{entry.name}.{copy}"
                    if name in named:
                        raise InputError(f"another agent is already named {shown(name)}.", ("name",))
                    named[name] = entry.distribution
        return named

    is_traced = False

    @cached_property
    def distributions(self) -> Mapping[str, Distribution[Weights]]:
        return require_instance(self)._by_name

    @cached_property
    def is_iid(self) -> bool:
        return len({entry.distribution for entry in self._entries}) == 1

    @cached_property
    def is_fixed(self) -> bool:
        return all(len(entry.distribution) == 1 for entry in self._entries)

    @cached_property
    def scale(self) -> int:
        """The least integer that makes every weight whole."""
        return lcm(*(weights.denominator for entry in self._entries for weights in entry.distribution))

    @property
    def profile_count(self) -> int:
        return prod(len(entry.distribution) ** entry.count for entry in self._entries)

    def profiles(self) -> Iterator[tuple[Profile, Rational]]:
        """Every choice of one weight function for each agent, with its probability."""
        total = prod(distribution.total for distribution in self.distributions.values())
        for draw in product(*(distribution.weighted() for distribution in self.distributions.values())):
            profile = {agent: weights for agent, (weights, _) in zip(self.agents, draw, strict=True)}
            yield profile, Rational(prod(share for _, share in draw), total)

    def to_data(self) -> dict[str, Any]:
        """The instance in the file format, as plain dicts and lists."""
        title = {} if self.title is None else {"title": self.title}
        agents = {"agents": [entry.to_data() for entry in self._entries]} if self._entries else {}
        return {"format": FORMAT, **title, "system": self.system.to_data(), **agents}

    def __repr__(self) -> str:
        return f"from_data({self.to_data()!r})"


def require_instance(value: object, *, agents: bool = True) -> Instance:
    """The instance, which must have agents unless only its system matters."""
    if not isinstance(value, Instance):
        raise InputError(f"expected an Instance, found {shown(value)}. `instances.load` reads one from a file.")
    if agents and not value.agents:
        raise InputError('the key "agents" is missing. A system alone is enough only where no weights matter.')
    return value
