"""The arrival models of the paper's Table 1: who comes when, and what an algorithm may know."""

from __future__ import annotations

from typing import Literal, NamedTuple

from instances.errors import InputError, unknown
from instances.instance import Instance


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


def order_in(model: Model, order: str | None) -> str | None:
    """Which order an adversary's model is valued in: "worst" by default, or "listed". None in the other models."""
    if model.order in ("fixed", "random"):
        if order is not None:
            raise InputError(f"the {model.name} model has no order to choose.")
        return None
    if order not in (None, "listed", "worst"):
        raise unknown("order", str(order), ("listed", "worst"))
    return order or "worst"
