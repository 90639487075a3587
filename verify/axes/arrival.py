"""How agents arrive, and what an algorithm is shown beforehand. The named models are those of the paper's Table 1."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Literal, TypeAlias

from instances import names
from instances.errors import InputError, at, shown, unknown
from instances.instance import Instance

ModelName: TypeAlias = Literal[
    "iid", "prophet", "prophet-secretary", "single-sample", "single-sample-prophet", "secretary", "order-oblivious"
]
OrderName: TypeAlias = Literal["listed", "random", "worst", "best"]


class Order(Enum):
    """Who picks the order in which the agents arrive."""

    LISTED = "listed"
    GIVEN = "given"
    RANDOM = "random"
    # An adversary's, and the algorithm's own.
    WORST = "worst"
    BEST = "best"


class Shown(Enum):
    """What an algorithm is told about the weights before anyone arrives."""

    DISTRIBUTIONS = auto()
    SAMPLE = auto()
    NOTHING = auto()


@dataclass(frozen=True)
class Arrival:
    """A model of arrival, with its order settled.

    `sequence` holds the agents in a given order. With `observes_first`, the algorithm first observes a random subset
    of the agents, and the order is that of the rest.
    """

    model: str
    order: Order
    shown: Shown
    observes_first: bool = False
    sequence: tuple[str, ...] = ()

    @property
    def is_random(self) -> bool:
        return self.order is Order.RANDOM

    @property
    def is_announced(self) -> bool:
        """Whether the whole order is fixed before anything is drawn, and the algorithm knows it."""
        return not self.is_random and not self.observes_first

    @property
    def allows_observing(self) -> bool:
        """Whether the algorithm may begin by observing a random subset of the agents."""
        return not self.is_announced

    @property
    def has_adversary(self) -> bool:
        """Whether the model lets an adversary pick the order, so that a user may name one instead."""
        return MODELS[self.model].order is Order.WORST

    @property
    def label(self) -> str | tuple[str, ...] | None:
        """The order as a result reports it. None where the model leaves no choice."""
        return (self.sequence or self.order.value) if self.has_adversary else None

    def given(self, sequence: Iterable[str]) -> Arrival:
        """The same model, with the agents in this order."""
        return replace(self, order=Order.GIVEN, sequence=tuple(sequence))

    def arranged(self, agents: Sequence[str]) -> Sequence[str]:
        """These agents in the given order if there is one, and else as they are listed."""
        if self.order is not Order.GIVEN:
            return agents
        waiting = set(agents)
        return [agent for agent in self.sequence if agent in waiting]


MODELS = {
    arrival.model: arrival
    for arrival in (
        Arrival("iid", Order.LISTED, Shown.DISTRIBUTIONS),
        Arrival("prophet", Order.WORST, Shown.DISTRIBUTIONS),
        Arrival("prophet-secretary", Order.RANDOM, Shown.DISTRIBUTIONS),
        Arrival("single-sample", Order.RANDOM, Shown.SAMPLE),
        Arrival("single-sample-prophet", Order.WORST, Shown.SAMPLE),
        Arrival("secretary", Order.RANDOM, Shown.NOTHING),
        Arrival("order-oblivious", Order.WORST, Shown.NOTHING, observes_first=True),
    )
}


def arrival_for(
    model: str,
    order: str | Iterable[names.Name] | None = None,
    instance: Instance | None = None,
    *,
    default: Order = Order.WORST,
    choices: Sequence[Order] = (Order.LISTED, Order.WORST),
) -> Arrival:
    """The arrival that a user's `model` and `order` name. Raises InputError if it does not apply to the instance.

    Where the model has an adversary, `order` is one of the `choices` or a list of the agents, and else the `default`.
    """
    arrival = MODELS.get(str(model).strip().casefold())
    if arrival is None:
        raise unknown("model", str(model), MODELS)
    if arrival.model == "iid" and instance is not None and not instance.has_common_law:
        raise InputError(f"the iid model needs equal distributions{_odd_one(instance)}. Try the single-sample model.")
    if not arrival.has_adversary:
        if order is not None:
            raise InputError(f"the {arrival.model} model has no order to choose.")
        return arrival
    named = {choice.value: choice for choice in choices}
    if order is None or (isinstance(order, str) and order in named):
        return replace(arrival, order=default if order is None else named[order])
    agents = () if instance is None else instance.agents
    if isinstance(order, str) and "," not in order and order not in agents:
        raise InputError(f"{unknown('order', order, named).cause} Or list the agents, as in a,b,c.")
    with at("order"):
        return arrival.given(
            _permutation(map(str.strip, order.split(",")) if isinstance(order, str) else order, agents)
        )


def arrival_of_policy(
    order: str | Iterable[names.Name] | None = None, model: str | None = None, instance: Instance | None = None
) -> Arrival:
    """The arrival that the best policy faces. Without a `model` it knows the distributions.

    The order is the listed one unless the model or `order` says otherwise, and may also be the algorithm's own.
    """
    if model is None:
        model = "prophet-secretary" if order == Order.RANDOM.value else "prophet"
    own = arrival_for(model, None, instance)
    if not own.has_adversary:
        return own if order == own.order.value else arrival_for(model, order, instance)
    choices = (Order.LISTED, Order.RANDOM, Order.WORST, Order.BEST)
    # To list the order of the rest would tell an oblivious policy just what it must not know.
    default = Order.WORST if own.observes_first else Order.LISTED
    arrival = arrival_for(model, order, instance, default=default, choices=choices)
    if arrival.is_random:
        raise InputError(f"the order of the {own.model} model is not random. Choose another model.")
    return arrival


def _odd_one(instance: Instance) -> str:
    try:
        (first, common), *others = instance.distributions.items()
    except InputError:
        # Its agents have no finite distributions to compare.
        return ""
    return next((f", and {agent}'s differs from {first}'s" for agent, own in others if own != common), "")


def _permutation(given: Iterable[names.Name], agents: Sequence[str]) -> list[str]:
    listed = names.each(given, names.name)
    names.distinct(listed)
    for stranger in sorted(set(listed).difference(agents)):
        raise unknown("agent", stranger, agents)
    for missing in sorted(set(agents).difference(listed)):
        raise InputError(f"every agent must come once, and {shown(missing)} is left out.")
    return listed
