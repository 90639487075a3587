"""The parts of an instance that have nothing to do with each other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from copy import copy

from instances.agent import Agent
from instances.bits import connected, members
from instances.distribution import Distribution
from instances.instance import Instance
from instances.systems.base import System
from instances.weights import Weights
from verify.offline.crowds import as_outcome, distributions_of


def wanted_by(system: System, distributions: Iterable[Distribution[Weights]]) -> int:
    """The mask of the elements that may have a positive weight."""
    distinct = {id(distribution): distribution for distribution in distributions}.values()
    return system.mask_of({element for distribution in distinct for weights in distribution for element in weights})


def tally(instance: Instance) -> Counter[Distribution[Weights]]:
    """How many agents have each distribution. Copies of one agent are counted without being compared."""
    distinct = {id(own): own for own in instance.distributions.values()}
    counts = Counter[Distribution[Weights]]()
    for identity, count in Counter(map(id, instance.distributions.values())).items():
        counts[distinct[identity]] += count
    return counts


def components(instance: Instance) -> list[Instance]:
    """Instances on the same system, such that an assignment is feasible exactly when its part in each one is.

    Agents are together when their bids share an element or one of the system's `resources`. They keep their names and
    their order, and those who never bid are left out.

    >>> from instances import Partition
    >>> market = Instance(Partition([["a", "b"], ["c"]]), [{"a": 1}, {"c": 2}, {}, {"b": 3}])
    >>> [part.agents for part in components(market)]
    [('agent1', 'agent4'), ('agent2',)]
    """
    groups = agent_groups(instance, instance.system.resources)
    return [instance if len(group) == len(instance.agents) else _among(instance, group) for group in groups]


def agent_groups(instance: Instance, resources: Callable[[int], Iterable[Hashable]]) -> list[tuple[str, ...]]:
    """The agents who bid, grouped by chains of bids that share an element or one of its resources."""
    distributions = distributions_of(instance)
    distinct = {id(own): own for own in distributions.values()}
    wanted = {key: {e for drawn in own for e in as_outcome(drawn).weights} for key, own in distinct.items()}
    wanted, needs = {key: names for key, names in wanted.items() if names}, []
    for names in wanted.values():
        elements = list(members(instance.system.mask_of(names)))
        needs.append([*elements, *((resource,) for element in elements for resource in resources(element))])
    group_of = dict(zip(wanted, connected(needs), strict=True))
    groups: dict[int, list[str]] = {}
    for agent, own in distributions.items():
        if id(own) in group_of:
            groups.setdefault(group_of[id(own)], []).append(agent)
    return list(map(tuple, groups.values()))


def _among(instance: Instance, agents: Iterable[str]) -> Instance:
    alike: dict[int, Agent] = {}
    entries, distributions = [], distributions_of(instance)
    for agent in agents:
        if id(own := distributions[agent]) not in alike:
            alike[id(own)] = Agent(distribution=[(own[drawn], *as_outcome(drawn)) for drawn in own])
        entries.append(copy(alike[id(own)]))
        entries[-1].name = agent
    part = Instance(instance.system, entries)
    part.parameter_value = instance.parameter_value
    return part
