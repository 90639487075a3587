"""Live runs: one, or many for an estimate."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from sympy import Expr, Rational, sqrt

from instances.errors import InputError, at
from instances.instance import Instance, require_instance
from instances.numbers import Number, whole
from verify.certificates.sampler import Sampler
from verify.display.sheet import Line, Result, Sheet
from verify.online.arrivals import Algorithm, Referee
from verify.online.chance import Seeded
from verify.online.models import Model, model_named
from verify.online.selection import select
from verify.online.worlds import InstanceWorld
from verify.work.budget import Task, require_time
from verify.work.parallel import spread

_NORMAL_QUANTILE = 1.959963984540054
_ADVICE = "Try fewer --runs."


@dataclass(frozen=True, repr=False)
class Run(Result):
    """`order` lists the agents that the algorithm looked at, as they came."""

    model: str
    algorithm: str
    seed: int
    order: tuple[str, ...]
    assignment: Mapping[str, str]
    weight: Rational

    def _sheet(self) -> Sheet:
        served = [
            Line(agent, item, f"arrival {self.order.index(agent) + 1}") for agent, item in self.assignment.items()
        ]
        return Sheet(
            f"One run of {self.algorithm}, {_described(self.model)}, seed {self.seed}",
            [Line("weight", self.weight), *served],
        )


@dataclass(frozen=True, repr=False)
class Estimate(Result):
    """A sample mean in floats, with two 95% intervals.

    `interval` is the normal approximation, which a rare huge weight can fool. `safe_interval` holds for any number of
    runs: it is Maurer and Pontil's empirical Bernstein bound, over the range that the weights allow.
    """

    model: str
    algorithm: str
    estimate: float
    interval: tuple[float, float]
    safe_interval: tuple[float, float]
    runs: int
    exact: bool = field(default=False, init=False)

    def _sheet(self) -> Sheet:
        return Sheet(
            f"An estimate, not an exact value: {self.algorithm}, {_described(self.model)}",
            [
                Line("E[ALG], estimated", f"{self.estimate:.6g}", f"the mean of {self.runs:,} runs"),
                Line("95% interval", "{:.6g} to {:.6g}".format(*self.interval), "normal; rare weights can fool it"),
                Line("95% safe interval", "{:.6g} to {:.6g}".format(*self.safe_interval), "allows for rare weights"),
            ],
        )


def _described(model: str) -> str:
    return f"{model} model" + (
        " in the listed order" if model_named(model).order in ("adversarial", "oblivious") else ""
    )


def _referee(instance: Instance, model: Model, algorithm: Algorithm, seed: int | str) -> Referee:
    chance = Seeded(seed)
    return Referee(algorithm, InstanceWorld(instance, model, chance), chance)


def run(
    instance: Instance,
    model: str,
    *,
    seed: int = 0,
    algorithm: Algorithm | None = None,
    sampler: Sampler | None = None,
    p: Number | Expr | None = None,
) -> Run:
    """One online run. Where an adversary would choose the order, it is the listed one."""
    chosen = model_named(model, require_instance(instance))
    selection = select(instance.system, chosen, algorithm, sampler, p)
    referee = _referee(instance, chosen, selection.algorithm, seed)
    with Task("The run", len(instance.agents), "Try fewer agents.") as task:
        while not referee.finished:
            referee.step()
            task.advance()
    order = tuple(agent for agent, _ in referee.history)
    weight = Rational(referee.weight(instance.scale), instance.scale)
    return Run(chosen.name, selection.name, seed, order, dict(referee.arrivals.assigned), weight)


def _weight_of_run(instance: Instance, model: Model, algorithm: Algorithm, seed: int, number: int) -> int:
    referee = _referee(instance, model, algorithm, f"{seed}/{number}")
    referee.play()
    return referee.weight(instance.scale)


def simulate(
    instance: Instance,
    model: str,
    *,
    runs: int = 1000,
    seed: int = 0,
    algorithm: Algorithm | None = None,
    sampler: Sampler | None = None,
    p: Number | Expr | None = None,
) -> Estimate:
    """An estimate of E[ALG] from independent live runs."""
    with at("runs"):
        runs = whole(runs, least=2)
    chosen = model_named(model, require_instance(instance))
    selection = select(instance.system, chosen, algorithm, sampler, p)
    tops = (max((w for weights in own for w in weights.values()), default=0) for own in instance.distributions.values())
    ceiling = float(sum(tops))
    if ceiling > 1e300 or (ceiling < 1e-300 and instance.scale > 1):
        raise InputError("these weights are beyond the range of floats, in which estimates are given. Rescale them.")
    require_time("The simulation", runs, "runs", 10_000, _ADVICE)
    one = partial(_weight_of_run, instance, chosen, selection.algorithm, seed)
    total = squares = 0
    with Task("The simulation", runs, _ADVICE) as task:
        for weight in spread(one, range(runs), batch=min(500, runs // 16 + 1)):
            total, squares = total + weight, squares + weight**2
            task.advance()
    mean = float(Rational(total, runs * instance.scale))
    variance = Rational(runs * squares - total**2, runs**2 * (runs - 1) * instance.scale**2)
    error = float(sqrt(variance.evalf(20)))
    normal = _NORMAL_QUANTILE * error
    safe = error * math.sqrt(2 * math.log(80)) + 7 * ceiling * math.log(80) / (3 * (runs - 1))
    interval, safe_interval = ((max(0.0, mean - half), min(ceiling, mean + half)) for half in (normal, safe))
    return Estimate(chosen.name, selection.name, mean, interval, safe_interval, runs)
