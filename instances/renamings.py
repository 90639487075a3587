"""Closing a list of scenarios under the renamings of its agents or elements."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from copy import copy
from itertools import pairwise
from typing import Any

from sympy import S

from instances import names
from instances.agent import Agent
from instances.errors import InputError, at
from instances.formula import Formula
from instances.memo import Memo
from instances.scenarios import AGENTS_IN_ALL_SCENARIOS, Agents, Scenario, as_scenario

# A scenario's agents, each as the number of its distribution.
_Row = tuple[int, ...]


def renamed_agent(agent: Agent, new_names: Mapping[str, str]) -> Agent:
    """One nameless copy of the agent, with its elements renamed."""
    outcomes = [
        (chance, {new_names.get(element, element): weight for element, weight in weights.items()}, law)
        for chance, weights, law in agent._written
    ]
    return Agent(outcomes[0][1], scale=outcomes[0][2]) if agent._fixed else Agent(distribution=outcomes)


class _Catalog:
    """The distinct distributions that agents have, by number."""

    def __init__(self) -> None:
        self.agents: list[Agent] = []
        self._numbers: dict[Hashable, int] = {}
        self.swapped = Memo(self._swap)

    def number(self, agent: Agent) -> int:
        if (number := self._numbers.setdefault(agent._law(), len(self.agents))) == len(self.agents):
            self.agents.append(renamed_agent(agent, {}))
        return number

    def _swap(self, key: tuple[int, str, str]) -> int:
        number, one, other = key
        return self.number(renamed_agent(self.agents[number], {one: other, other: one}))

    def named(self, number: int, name: str | None) -> Agent:
        if name is None:
            return self.agents[number]
        agent = copy(self.agents[number])
        agent.name = name
        return agent


def renamings(
    scenarios: Iterable[Scenario | Agents], *, agents: bool = False, elements: Iterable[names.Name] = ()
) -> list[Scenario]:
    """The scenarios together with all that arise from them by renaming agents or elements, each once.

    An algorithm that faces them all can learn nothing from a name. The work grows with the number of distinct results,
    and not with the number of renamings.

    Parameters
    ----------
    scenarios : iterable of Scenario or of lists of agents
        If they have probabilities, each one's is shared equally among its distinct renamings.
    agents : bool
        Whether the agents' weights are dealt to their names in every way.
    elements : iterable of names
        The elements that are permuted among themselves, in every way. The system stays as it is.

    Returns
    -------
    list of Scenario
        For `Instance(system, scenarios=...)`. The first is the first that was given.

    Raises
    ------
    InputError
        If nothing is to be renamed, only some scenarios have probabilities, or there would be too many.

    Examples
    --------
    >>> len(renamings([[{"a": 1, "b": 1, "c": 1}, {"b": 1, "c": 1}, {"c": 1}]], elements=["a", "b", "c"]))
    6
    >>> len(renamings([[{"item": 1}, {"item": 1}, {"item": 3}]], agents=True))
    3
    """
    with at("scenarios"):
        given = names.each(scenarios, as_scenario)
    with at("elements"):
        swaps = list(pairwise(names.distinct(elements)))
    if not agents and not swaps:
        raise InputError("there is nothing to rename. Give agents=True, or at least two elements.")
    if len({scenario.probability is None for scenario in given}) > 1:
        raise InputError('give a "probability" to every scenario or to none.', ("scenarios",))
    if any(isinstance(scenario.probability, Formula) for scenario in given):
        raise InputError("a probability must be a number to be shared among renamings.", ("scenarios",))
    catalog = _Catalog()

    def neighbors(row: _Row) -> Iterator[_Row]:
        for one, other in swaps:
            yield tuple(catalog.swapped[number, one, other] for number in row)
        for place in range(len(row) - 1) if agents else ():
            yield (*row[:place], row[place + 1], row[place], *row[place + 2 :])

    chances: dict[tuple[tuple[str | None, ...], _Row], Any] = defaultdict(int)
    for scenario in given:
        labels = tuple(name for agent in scenario.agents for name in _names_of(agent))
        row = tuple(number for agent in scenario.agents for number in [catalog.number(agent)] * agent.count)
        if scenario.probability is not None or (labels, row) not in chances:
            orbit = _orbit(row, neighbors, room=AGENTS_IN_ALL_SCENARIOS // max(len(row), 1))
            share: Any = scenario.probability or S.Zero
            for image in orbit:
                chances[labels, image] += share / len(orbit)
    return [
        Scenario(map(catalog.named, row, labels), None if given[0].probability is None else chance)
        for (labels, row), chance in chances.items()
    ]


def _names_of(agent: Agent) -> list[str | None]:
    if agent.name is None or agent.count == 1:
        return [agent.name] * agent.count
    return [f"{agent.name}.{number}" for number in range(1, agent.count + 1)]


def _orbit(start: _Row, neighbors: Callable[[_Row], Iterable[_Row]], room: int) -> list[_Row]:
    orbit, known = [start], {start}
    for row in orbit:
        for image in neighbors(row):
            if image not in known:
                known.add(image)
                orbit.append(image)
        if len(orbit) > room:
            raise InputError(f"a scenario has over {room:,} renamings. Try fewer agents or elements.")
    return orbit
