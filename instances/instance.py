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
from instances.agent import Outcome
from instances.distribution import Distribution
from instances.errors import InputError, at, clipped, shown
from instances.formula import Formula
from instances.numbers import Number, Traced, common_multiple, exact, quotient
from instances.parameter import Parameter
from instances.renamings import renamed_agent
from instances.scenarios import (
    AGENTS_IN_ALL_SCENARIOS,
    Agents,
    Scenario,
    as_agent,
    as_scenario,
    require_probabilities,
    require_same_agents,
)
from instances.systems.base import System
from instances.weights import Profile, Weights

# The newest format. An instance is written in the oldest that can hold it.
FORMAT = 3


class Instance:
    """An independence system, and the agents who value its elements.

    The agents draw their weights independently. With `scenarios` in their place, one of several lists of agents is
    played, and an algorithm is not told which. With neither, the instance serves only where the system alone matters.

    Parameters
    ----------
    system : System
        Which sets of elements may be assigned together.
    agents : iterable of Agent or mapping, optional
        The agents in their listed order. A mapping stands for an agent with those fixed weights.
    scenarios : iterable of Scenario or of lists of agents, optional
        All have the same agents' names, in the same order. If each has a probability, chance picks one, and the agents
        are correlated. If none has, an adversary picks.
    title : str, optional
        A line that results show.
    parameter : Parameter, optional
        Makes the instance a family, whose weights and probabilities may be formulas. `at` gives one member, and
        `verify.piecewise` computes on all of them at once.

    Attributes
    ----------
    system : System
    agents : tuple of str
        One name for each agent, in the listed order.
    scenarios : tuple of Instance
        Each scenario as an instance of its own. It is empty where the agents were given directly.
    title : str or None
    parameter : Parameter or None
    parameter_value : Rational or None
        In a member of a family, the value that `at` was given.

    Raises
    ------
    InputError
        If an agent bids on an unknown element, two agents share a name, the scenarios differ in their agents' names,
        or their probabilities are incomplete or do not sum to 1. The error names the place.

    Examples
    --------
    >>> from instances import Partition
    >>> item = Partition([["item"]])
    >>> Instance(item, [{"item": 2}, Agent({"item": 1}, name="twin", count=2)]).agents
    ('agent1', 'twin.1', 'twin.2')
    >>> len(Instance(item, scenarios=[[{"item": 1}, {"item": later}] for later in (0, 2)]).scenarios)
    2
    """

    def __init__(
        self,
        system: System,
        agents: Agents | None = None,
        *,
        scenarios: Iterable[Scenario | Agents] | None = None,
        title: str | None = None,
        parameter: Parameter | None = None,
    ) -> None:
        if not isinstance(system, System):
            raise InputError(f"expected an independence system, found {shown(system)}.", ("system",))
        if not isinstance(parameter, Parameter | None):
            raise InputError(f"expected a Parameter, found {shown(parameter)}.", ("parameter",))
        if agents is not None and scenarios is not None:
            raise InputError('"scenarios" stands in place of "agents". Give only one of them.')
        self.system, self.parameter = system, parameter
        self.parameter_value: Rational | None = None
        with at("title"):
            self.title = None if title is None else names.text(title)
        with at("agents"):
            self._entries = [] if agents is None else names.each(agents, as_agent)
            count = sum(entry.count for entry in self._entries)
            if agents is not None and not 1 <= count <= limits.AGENTS:
                found = shown(min(count, 10**60))
                raise InputError(f"an instance has from 1 to {limits.AGENTS:,} agents, and this one has {found}.")
            self._by_name = self._named()
        self.agents: tuple[str, ...] = tuple(self._by_name)
        self._listed: list[Scenario] = []
        self.scenarios: tuple[Instance, ...] = ()
        if scenarios is not None:
            with at("scenarios"):
                self._listed = names.each(scenarios, as_scenario)
                self.scenarios = self._played()
                require_probabilities(self._listed, parameter)
            self.agents = self.scenarios[0].agents

    def _played(self) -> tuple[Instance, ...]:
        if not self._listed:
            raise InputError("the list is empty. Give at least one scenario.")
        played: list[Instance] = []
        for position, scenario in enumerate(self._listed):
            with at(position):
                played.append(Instance(self.system, scenario.agents, parameter=self.parameter))
                with at("agents"):
                    require_same_agents(played[-1].agents, played[0].agents)
            if len(self._listed) * len(played[0].agents) > AGENTS_IN_ALL_SCENARIOS:
                raise InputError(f"all scenarios together may have at most {AGENTS_IN_ALL_SCENARIOS:,} agents.")
        return tuple(played)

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

        Parameters
        ----------
        value : number
            An exact number inside the parameter's open interval.

        Returns
        -------
        Instance
            It has numbers in place of the formulas, and no parameter.

        Raises
        ------
        InputError
            If the instance has no parameter, or the value is outside its interval.

        Examples
        --------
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
        scenarios = [
            Scenario(
                [entry._substituted(number) for entry in scenario.agents],
                None if scenario.probability is None else number(scenario.probability, Scenario),
            )
            for scenario in self._listed
        ]
        member = Instance(self.system, agents or None, scenarios=scenarios or None, title=self.title)
        for instance in (member, *member.scenarios):
            instance.parameter_value = point
        return member

    @property
    def is_traced(self) -> bool:
        """Whether its numbers may be `Traced`, which rules out bit tricks, floats and CBC."""
        return isinstance(self.parameter_value, Traced)

    @cached_property
    def probabilities(self) -> tuple[Rational, ...] | None:
        """The chance of each scenario. It is None where an adversary picks the scenario, or there are none."""
        if not self.scenarios or self._listed[0].probability is None:
            return None
        return tuple(scenario.probability for scenario in require_instance(self, scenarios=True)._listed)

    @cached_property
    def distributions(self) -> Mapping[str, Distribution[Weights]]:
        """Each agent's weight functions with their probabilities. With scenarios, ask each scenario."""
        return {name: entry.distribution for name, entry in require_instance(self)._by_name.items()}

    @cached_property
    def is_continuous(self) -> bool:
        """Whether an agent has a `scale`. Then there are no `distributions`, and `outcomes` stands in their place."""
        return any(entry.is_continuous for entry in self._entries) or any(own.is_continuous for own in self.scenarios)

    @cached_property
    def outcomes(self) -> Mapping[str, Distribution[Outcome]]:
        """Each agent's pairs of weights and a continuous law or None, with their probabilities."""
        return {name: entry.outcomes for name, entry in require_instance(self)._by_name.items()}

    @cached_property
    def marginals(self) -> Mapping[str, Distribution[Any]]:
        """Each agent's distribution over all scenarios: of its weights, or with continuous laws of its `outcomes`."""
        played = [own.outcomes if self.is_continuous else own.distributions for own in self.scenarios or [self]]
        if len(played) == 1:
            return played[0]
        if self.probabilities is None:
            raise InputError("an adversary picks the scenario, so the agents have no distributions of their own.")
        chances = list(zip(self.probabilities, played, strict=True))
        return {
            agent: Distribution.of((own, chance * p) for chance, laws in chances for own, p in laws[agent].items())
            for agent in self.agents
        }

    @cached_property
    def is_iid(self) -> bool:
        """Whether all agents have one distribution.

        With scenarios that must hold within each, or else for the `marginals`.
        """
        if self.scenarios:
            if all(scenario.is_iid for scenario in self.scenarios):
                return True
            return not self.parameter and bool(self.probabilities) and len(set(self.marginals.values())) == 1
        as_written = self.parameter or self.is_continuous
        return len({entry._law() if as_written else entry.distribution for entry in self._entries}) == 1

    @cached_property
    def has_common_law(self) -> bool:
        """Whether the instance `is_iid`, or each agent bids on one element only, and all such bids have one law."""
        if self.is_iid or self.scenarios:
            return self.is_iid or all(scenario.has_common_law for scenario in self.scenarios)
        wanted = [{element for _, weights, _ in entry._written for element in weights} for entry in self._entries]
        if any(len(elements) > 1 for elements in wanted):
            return False
        pairs = zip(self._entries, wanted, strict=True)
        return len({renamed_agent(entry, dict.fromkeys(own, "any"))._law() for entry, own in pairs}) == 1

    @cached_property
    def is_fixed(self) -> bool:
        """Whether the weights are known in advance, which they never are with scenarios."""
        return not (self.scenarios or self.is_continuous) and all(
            len(entry.distribution) == 1 for entry in self._entries
        )

    @cached_property
    def weight_denominator(self) -> int:
        """The least integer that makes every weight whole."""
        if self.scenarios:
            return common_multiple(*(scenario.weight_denominator for scenario in self.scenarios))
        return common_multiple(*(weights.denominator for entry in self._entries for weights in entry.distribution))

    @property
    def profile_count(self) -> int:
        """The number of ways to give each agent one of its weight functions, summed over any scenarios."""
        if self.scenarios:
            return sum(scenario.profile_count for scenario in self.scenarios)
        return prod(len(entry.distribution) ** entry.count for entry in self._entries)

    def profiles(self) -> Iterator[tuple[Profile, Rational]]:
        """Every choice of one weight function for each agent, with its probability."""
        total = prod(distribution.total for distribution in self.distributions.values())
        for draw in product(*(distribution.weighted() for distribution in self.distributions.values())):
            profile = {agent: weights for agent, (weights, _) in zip(self.agents, draw, strict=True)}
            yield profile, quotient(prod(share for _, share in draw), total)

    def to_data(self) -> dict[str, Any]:
        """The instance in the file format, as plain dicts and lists."""
        data: dict[str, Any] = {"format": 3 if self.scenarios or self.is_continuous else 2 if self.parameter else 1}
        if self.title is not None:
            data["title"] = self.title
        if self.parameter is not None:
            data["parameter"] = self.parameter.to_data()
        data["system"] = self.system.to_data()
        if self._entries:
            data["agents"] = [entry.to_data() for entry in self._entries]
        if self._listed:
            data["scenarios"] = [scenario.to_data() for scenario in self._listed]
        return data

    def __repr__(self) -> str:
        return f"from_data({self.to_data()!r})"


def require_instance(value: object, *, agents: bool = True, scenarios: bool = False) -> Instance:
    """The value, if it is an instance that the caller can work on.

    With `agents`, it must have agents and no open parameter; without, only its system matters. Code that needs the
    agents and can tell scenarios apart says so with `scenarios`.
    """
    if not isinstance(value, Instance):
        raise InputError(f"expected an Instance, found {shown(value)}. `instances.load` reads one from a file.")
    if agents and not value.agents:
        raise InputError('the key "agents" is missing. A system alone is enough only where no weights matter.')
    if agents and value.parameter:
        raise InputError(
            f"this needs a number for the parameter, where {value.parameter}. Give one with --at. "
            "In Python, use `instance.at`, or `verify.piecewise` for every value at once."
        )
    if agents and value.scenarios and not scenarios:
        raise InputError(
            'this needs one list of independent agents, and the instance has "scenarios". '
            "Each of `instance.scenarios` is such an instance."
        )
    return value
