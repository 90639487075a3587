"""The former names of `verify.axes.arrival`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from instances import Agent, Instance, Partition
from verify import axes
from verify.axes import MODELS as MODELS

Order: TypeAlias = str | tuple[str, ...] | None


class Model(axes.Arrival):
    @property
    def name(self) -> str:
        return self.model

    @property
    def knowledge(self) -> str:
        return self.shown.name.lower()


def model_named(name: str, instance: Instance | None = None) -> Any:
    return Model(**vars(axes.arrival_for(name, None, instance)))


def order_in(
    model: axes.Arrival, order: str | Iterable[Any] | None, agents: Sequence[str], default: str = "worst"
) -> Order:
    named = Instance(Partition([["x"]]), [Agent({}, name=agent) for agent in agents])
    return axes.arrival_for(model.model, order, named, default=axes.Order(default)).label


def in_order(model: axes.Arrival, order: Order) -> axes.Arrival:
    if order is None:
        return model
    return replace(model, order=axes.Order(order)) if isinstance(order, str) else model.given(order)
