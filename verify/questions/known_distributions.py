"""The best policy on one instance, for a question's arrival."""

from __future__ import annotations

from instances.instance import Instance
from verify.axes import Arrival, Numbers, Objective
from verify.policies.best import best_online
from verify.policies.result import Best


def best_value(
    instance: Instance, arrival: Arrival, objective: Objective, numbers: Numbers, *, opt: bool, policy: bool = False
) -> Best:
    from instances.agent import Agent

    if arrival.sequence:
        laws = instance.distributions
        agents = [Agent(distribution=[(p, w) for w, p in laws[name].items()], name=name) for name in arrival.sequence]
        value, instance = instance.parameter_value, Instance(instance.system, agents)
        instance.parameter_value = value
    order = "listed" if arrival.sequence else arrival.order.value
    return Best(**vars(best_online(instance, order, objective=objective.value, opt=opt, policy=policy)))
