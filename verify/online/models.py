"""The arrival models of the paper's Table 1: who comes when, and what an algorithm may know."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias

from instances import names
from instances.errors import InputError, at, shown, unknown
from instances.instance import Instance

# "worst", "listed", the agents themselves, or None where no adversary chooses.
Order: TypeAlias = str | tuple[str, ...] | None


class Model(NamedTuple):
    name: str
    order: Literal["fixed", "random", "adversarial", "oblivious"]
    knowledge: Literal["distributions", "sample", "nothing"]


MODELS = {
    model.name: model
    for model in (
        Model("iid", "fixed", "distributions"),
        Model("prophet", "adversarial", "distributions"),
        Model("prophet-secretary", "random", "distributions"),
        Model("single-sample", "random", "sample"),
        Model("single-sample-prophet", "adversarial", "sample"),
        Model("secretary", "random", "nothing"),
        Model("order-oblivious", "oblivious", "nothing"),
    )
}


def model_named(name: str, instance: Instance | None = None) -> Model:
    """The model, which must apply to the instance."""
    model = MODELS.get(str(name).strip().casefold())
    if model is None:
        raise unknown("model", str(name), MODELS)
    if model.name == "iid" and instance is not None and not instance.is_iid:
        first = instance.agents[0]
        other = next(a for a in instance.agents if instance.distributions[a] != instance.distributions[first])
        raise InputError(
            f"the iid model needs equal distributions, and {other}'s differs from {first}'s. "
            "Try the single-sample model."
        )
    return model


def order_in(
    model: Model, order: str | Iterable[names.Name] | None, agents: Sequence[str], default: str = "worst"
) -> Order:
    """The order in which an adversary's model is played. None in the other models."""
    if model.order in ("fixed", "random"):
        if order is not None:
            raise InputError(f"the {model.name} model has no order to choose.")
        return None
    if order is None or (isinstance(order, str) and order in ("listed", "worst")):
        return str(order or default)
    if isinstance(order, str) and "," not in order and order not in agents:
        raise InputError(f"{unknown('order', order, ('listed', 'worst')).cause} Or list the agents, as in a,b,c.")
    with at("order"):
        listed = names.each(map(str.strip, order.split(",")) if isinstance(order, str) else order, names.name)
        names.distinct(listed)
        for stranger in sorted(set(listed).difference(agents)):
            raise unknown("agent", stranger, agents)
        for missing in sorted(set(agents).difference(listed)):
            raise InputError(f"every agent must come once, and {shown(missing)} is left out.")
    return tuple(listed)
