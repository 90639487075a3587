"""An instance: an independence system and the agents who value its elements."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import cache, cached_property
from itertools import product
from math import prod
from typing import Any

from sympy import Rational

from instances import limits, names
from instances.agent import Agent as Agent
from instances.agent import Amount
from instances.distribution import Distribution
from instances.errors import InputError, at, clipped, shown
from instances.formula import Formula
from instances.numbers import Number, Traced, common_multiple, exact, quotient
from instances.parameter import Parameter
from instances.systems.base import System
from instances.weights import Profile, Weights

# The newest format. An instance is written in the oldest that can hold it.
FORMAT = 2


def _agent(given: Agent | Mapping[Any, Amount]) -> Agent:
    return given if isinstance(given, Agent) else Agent(given)


class Instance:
    """A system and its agents. A plain mapping stands for an agent with those fixed weights.

    `agents` holds one name for each agent, in the order given, and `distributions` maps it to its weights.
    Without agents, it serves only where the system alone matters. With a `parameter` it is a family: `at` gives
    one of its members, whose `parameter_value` says which, and `verify.piecewise` computes on all of them at once.

    >>> from instances import Partition
    >>> Instance(Partition([["item"]]), [{"item": 2}, Agent({"item": 1}, name="twin", count=2)]).agents
    ('agent1', 'twin.1', 'twin.2')
    """

    def __init__(
        self,
        system: System,
        agents: Iterable[Agent | Mapping[Any, Amount]] | None = None,
        *,
        title: str | None = None,
        parameter: Parameter | None = None,
    ) -> None:
        if not isinstance(system, System):
            raise InputError(f"expected an independence system, found {shown(system)}.", ("system",))
        if not isinstance(parameter, Parameter | None):
            raise InputError(f"expected a Parameter, found {shown(parameter)}.", ("parameter",))
        self.system, self.parameter = system, parameter
        self.parameter_value: Rational | None = None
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

    def _named(self) -> dict[str, Agent]:
        named: dict[str, Agent] = {}
        chosen = {entry.name for entry in self._entries}
        for position, entry in enumerate(self._entries):
            with at(position):
                entry._check(self.system, self.parameter)
                for copy in range(1, entry.count + 1):
                    if entry.name is None:
                        name = f"agent{len(named) + 1}"
                        while name in chosen:
                            name += "'"
                    else:
                        name = entry.name if entry.count == 1 else f"{entry.name}.{copy}"
                    if name in named:
                        raise InputError(f"another agent is already named {shown(name)}.", ("name",))
                    named[name] = entry
        return named

    def at(self, value: Number | Traced) -> Instance:
        """The member of the family in which the parameter has this value.

        >>> from sympy.abc import t
        >>> from instances import Partition
        >>> family = Instance(Partition([["item"]]), [{"item": 1 / t}], parameter=Parameter(t, 0))
        >>> family.at("1/3").distributions
        {'agent1': {{'item': 3}: 1}}
        """
        if self.parameter is None:
            raise InputError("the instance has no parameter to give a value to.")
        point = exact(value)
        if point not in self.parameter:
            raise InputError(f"{clipped(str(point))} is outside the open interval {self.parameter}.")
        met: dict[Hashable, list[Rational]] = {}

        @cache
        def number(written: Rational | Formula, role: Hashable) -> Rational:
            found = written.at(point) if isinstance(written, Formula) else written
            if isinstance(point, Traced):
                # A dict would merge equal weights or distributions without a comparison, so they are compared here.
                for other in met.setdefault(role, []):
                    if other == found:
                        return other
                met[role].append(found)
            return found

        agents = [entry._substituted(number) for entry in self._entries]
        member = Instance(self.system, agents or None, title=self.title)
        member.parameter_value = point
        return member

    @property
    def is_traced(self) -> bool:
        """Whether its numbers may be `Traced`, which rules out bit tricks, floats and CBC."""
        return isinstance(self.parameter_value, Traced)

    @cached_property
    def distributions(self) -> Mapping[str, Distribution[Weights]]:
        return {name: entry.distribution for name, entry in require_instance(self)._by_name.items()}

    @cached_property
    def is_iid(self) -> bool:
        return len({entry._law() if self.parameter else entry.distribution for entry in self._entries}) == 1

    @cached_property
    def is_fixed(self) -> bool:
        return all(len(entry.distribution) == 1 for entry in self._entries)

    @cached_property
    def scale(self) -> int:
        """The least integer that makes every weight whole."""
        return common_multiple(*(weights.denominator for entry in self._entries for weights in entry.distribution))

    @property
    def profile_count(self) -> int:
        return prod(len(entry.distribution) ** entry.count for entry in self._entries)

    def profiles(self) -> Iterator[tuple[Profile, Rational]]:
        """Every choice of one weight function for each agent, with its probability."""
        total = prod(distribution.total for distribution in self.distributions.values())
        for draw in product(*(distribution.weighted() for distribution in self.distributions.values())):
            profile = {agent: weights for agent, (weights, _) in zip(self.agents, draw, strict=True)}
            yield profile, quotient(prod(share for _, share in draw), total)

    def to_data(self) -> dict[str, Any]:
        """The instance in the file format, as plain dicts and lists."""
        title = {} if self.title is None else {"title": self.title}
        agents = {"agents": [entry.to_data() for entry in self._entries]} if self._entries else {}
        parameter = {} if self.parameter is None else {"parameter": self.parameter.to_data()}
        return {"format": 2 if parameter else 1, **title, **parameter, "system": self.system.to_data(), **agents}

    def __repr__(self) -> str:
        return f"from_data({self.to_data()!r})"


def require_instance(value: object, *, agents: bool = True) -> Instance:
    """The instance, which must have agents and no open parameter unless only its system matters."""
    if not isinstance(value, Instance):
        raise InputError(f"expected an Instance, found {shown(value)}. `instances.load` reads one from a file.")
    if agents and not value.agents:
        raise InputError('the key "agents" is missing. A system alone is enough only where no weights matter.')
    if agents and value.parameter:
        raise InputError(
            f"this needs a number for the parameter, where {value.parameter}. Give one with --at. "
            "In Python, use `instance.at`, or `verify.piecewise` for every value at once."
        )
    return value
