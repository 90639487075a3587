"""An instance in integers, with the agents of one distribution together. It may have continuous laws."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from instances.agent import Outcome
from instances.bits import members, union
from instances.distribution import Distribution
from instances.errors import InputError
from instances.instance import Instance
from instances.laws.base import Law
from instances.numbers import common_multiple
from instances.systems.base import System
from instances.systems.hypergraph import Hypergraph
from instances.systems.laminar import Laminar
from instances.systems.partition import Partition


class Offer(NamedTuple):
    """An outcome with a positive weight: its share of the total, and its (element, weight) bids in name order.

    With a `law`, one draw multiplies all the weights.
    """

    share: int
    bids: Sequence[tuple[int, int]]
    law: Law | None = None


class Crowd(NamedTuple):
    """Agents with one distribution. Out of `total` shares, `idle` go to bidding on nothing. `wanted` is a mask."""

    agents: Sequence[str]
    offers: Sequence[Offer]
    idle: int
    total: int
    wanted: int


def distributions_of(instance: Instance) -> Mapping[str, Distribution[Any]]:
    """Each agent's distribution: of `Outcome`s in a continuous instance, and else of weight functions."""
    if instance.is_continuous and instance.is_traced:
        raise InputError('with a continuous "scale", the parameter needs a value. Give one with --at.')
    return instance.outcomes if instance.is_continuous else instance.distributions


def as_outcome(drawn: Any) -> Outcome:
    """An outcome of one of `distributions_of`, in the form that may have a law."""
    return drawn if isinstance(drawn, Outcome) else Outcome(drawn)


def alike(instance: Instance) -> dict[Distribution[Any], list[str]]:
    """The agents of each distribution, in the listed order. Copies of one agent are grouped without being compared."""
    groups: dict[Distribution[Any], list[str]] = {}
    by_identity: dict[int, list[str]] = {}
    for agent, own in distributions_of(instance).items():
        if id(own) not in by_identity:
            by_identity[id(own)] = groups.setdefault(own, [])
        by_identity[id(own)].append(agent)
    return groups


def crowds_of(instance: Instance) -> tuple[list[Crowd], int]:
    """The crowds in the order of their first agents, and the common denominator of the weights."""
    groups, index, crowds = alike(instance), instance.system.index, []
    if instance.is_continuous:
        scale = common_multiple(*(weights.denominator for own in groups for weights, _ in own))
    else:
        scale = instance.weight_denominator
    for own, agents in groups.items():
        outcomes = [(share, *as_outcome(drawn)) for drawn, share in own.weighted()]
        offers = [
            Offer(share, [(index[element], weight) for element, weight in weights.scaled(scale)], law)
            for share, weights, law in outcomes
            if weights
        ]
        idle = sum(share for share, weights, _ in outcomes if not weights)
        wanted = union(1 << element for offer in offers for element, _ in offer.bids)
        crowds.append(Crowd(agents, offers, idle, own.total, wanted))
    return crowds, scale


def denominator_bits(instance: Instance) -> int:
    """About how long the common denominator of the profiles' chances is. Formulas in a parameter count as short."""
    return 0 if instance.is_traced else sum((own.total - 1).bit_length() for own in instance.distributions.values())


def in_listed_order(instance: Instance, crowds: Iterable[Crowd]) -> list[Crowd]:
    """The crowd of each agent."""
    crowd_of = {agent: crowd for crowd in crowds for agent in crowd.agents}
    return [crowd_of[agent] for agent in instance.agents]


def without_loops(system: System, crowds: Iterable[Crowd]) -> list[Crowd]:
    """The same crowds, without their bids on elements that never fit."""
    kept = []
    for crowd in crowds:
        offers = [own._replace(bids=[bid for bid in own.bids if system.allows[1 << bid[0]]]) for own in crowd.offers]
        idle = crowd.idle + sum(offer.share for offer in offers if not offer.bids)
        wanted = union(1 << element for offer in offers for element, _ in offer.bids)
        kept.append(crowd._replace(offers=[offer for offer in offers if offer.bids], idle=idle, wanted=wanted))
    return kept


def twin_elements(system: System, crowds: Iterable[Crowd]) -> dict[int, int]:
    """For an element, the mask of the earlier ones that neither the system nor any bid tells from it.

    Equal seats are the usual case. Swapping two twins changes nothing, so a policy need only consider the first that
    fits. Twins are looked for only in the kinds of system whose definition shows them at a glance.
    """
    if not isinstance(system, Laminar | Partition | Hypergraph):
        return {}
    weights: dict[int, list[Hashable]] = {}
    for number, offer in enumerate(offer for crowd in crowds for offer in crowd.offers):
        for element, weight in offer.bids:
            weights.setdefault(element, []).append((number, weight))
    users: dict[Hashable, int] = {}
    for element in weights:
        for resource in system.resources(element):
            users[resource] = users.get(resource, 0) | 1 << element
    seen: dict[Hashable, int] = {}
    twins = {}
    for element in members(union(1 << element for element in weights)):
        # A resource that only this element uses limits nothing, unless it forbids the element outright.
        shared = frozenset(resource for resource in system.resources(element) if users[resource] != 1 << element)
        key = (tuple(weights[element]), shared, system.allows[1 << element])
        if earlier := seen.get(key, 0):
            twins[element] = earlier
        seen[key] = earlier | 1 << element
    return twins
