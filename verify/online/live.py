"""Live runs: one, or many for an estimate."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from sympy import Expr, Rational, sqrt

from instances.errors import InputError, InputWarning, at
from instances.instance import Instance, require_instance
from instances.numbers import Number, whole
from verify.certificates.sampler import Sampler
from verify.display.sheet import Line, Result, Sheet, few
from verify.exact.purity import generator_states
from verify.online.arrivals import Algorithm, Referee
from verify.online.chance import Seeded
from verify.online.guard import Guard
from verify.online.models import Order, model_named, order_in
from verify.online.objectives import OBJECTIVES, OPTIMAL, Measure, Objective, objective_for, optimum_if_quick
from verify.online.scripts import Impure
from verify.online.selection import select
from verify.online.stage import Stage
from verify.online.worlds import Setting
from verify.work.budget import Task, TooLarge, require_time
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
    _order: Order = field(default=None, metadata={"json": False})

    def _sheet(self) -> Sheet:
        served = [
            Line(agent, item, f"arrival {self.order.index(agent) + 1}") for agent, item in self.assignment.items()
        ]
        return Sheet(
            f"One run of {self.algorithm}, {_described(self.model, self._order)}, seed {self.seed}",
            [Line("weight", self.weight), *served],
        )


@dataclass(frozen=True, repr=False)
class Estimate(Result):
    """A sample mean in floats, with two 95% intervals.

    `interval` is the normal approximation, which a rare huge weight can fool. `safe_interval` holds for any number of
    runs: it is Maurer and Pontil's empirical Bernstein bound, over the range that the weights allow.
    Both are for E[ALG]. `score` estimates the `objective`'s, and `served` each agent's chance of being served.
    """

    model: str
    algorithm: str
    estimate: float
    interval: tuple[float, float]
    safe_interval: tuple[float, float]
    runs: int
    exact: bool = field(default=False, init=False)
    objective: str = "weight"
    score: float | None = None
    served: Mapping[str, float] = field(default_factory=dict)
    order: Order = None
    left_out: tuple[str, ...] | None = None

    _OPTIONAL = ("order", "left_out")

    def _sheet(self) -> Sheet:
        score = "none" if self.score is None else f"{self.score:.6g}"
        note = "left out as costly; --objective weight adds it" if self.left_out else OBJECTIVES[self.objective]
        return Sheet(
            f"An estimate, not an exact value: {self.algorithm}, {_described(self.model, self.order)}",
            [
                Line("E[ALG], estimated", f"{self.estimate:.6g}", f"the mean of {self.runs:,} runs"),
                Line("95% interval", "{:.6g} to {:.6g}".format(*self.interval), "normal; rare weights can fool it"),
                Line("95% safe interval", "{:.6g} to {:.6g}".format(*self.safe_interval), "allows for rare weights"),
                Line("score, estimated", score, note),
                *few([Line(f"P[{agent} is served], estimated", f"{p:.6g}") for agent, p in self.served.items()]),
            ],
        )


def _described(model: str, order: Order) -> str:
    return f"{model} model" + (f" in the {'listed' if order == 'listed' else 'given'} order" if order else "")


def _setting(instance: Instance, model: str, order: str | Iterable[str] | None) -> Setting:
    chosen = model_named(model, require_instance(instance))
    played = order_in(chosen, order, instance.agents, default="listed")
    if played == "worst":
        raise InputError("live runs cannot find the worst order. `verify value` can; or list the agents, as in a,b,c.")
    return Setting(Stage(instance), chosen, played)


def _referee(setting: Setting, algorithm: Algorithm, seed: int | str) -> Referee:
    chance = Seeded(seed)
    return Referee(algorithm, setting.world(chance), chance)


def run(
    instance: Instance,
    model: str,
    *,
    seed: int = 0,
    algorithm: Algorithm | str | None = None,
    sampler: Sampler | None = None,
    p: Number | Expr | None = None,
    order: str | Iterable[str] | None = None,
) -> Run:
    """One online run. Where an adversary would choose it, `order` is "listed" (the default) or a list of the agents."""
    setting = _setting(instance, model, order)
    selection = select(instance.system, setting.model, algorithm, sampler, p)
    referee = _referee(setting, selection.algorithm, seed)
    with Task("The run", len(instance.agents), "Try fewer agents.", unit="arrivals") as task:
        while not referee.finished:
            referee.step()
            task.advance()
    came, assigned = tuple(agent for agent, _ in referee.history), dict(referee.arrivals.assigned)
    weight = Rational(referee.weight(instance.scale), instance.scale)
    return Run(setting.model.name, selection.name, seed, came, assigned, weight, setting.order)


def _one_run(
    setting: Setting, algorithm: Algorithm, aim: Objective, solve: bool, seed: int, number: int
) -> tuple[int, int, list[Measure]]:
    """The weight won, the optimum if it is to be solved, both times the scale, and what else the run counts for."""
    referee, scale = _referee(setting, algorithm, f"{seed}/{number}"), setting.stage.instance.scale
    referee.play()
    marks: list[Measure] = [*aim.marks(referee), *(("served", agent) for agent in referee.arrivals.assigned)]
    drawn = {**dict(referee.history), **referee.world.rest()} if solve or aim.name == "selectable" else {}
    marks += (("bids", agent) for agent, weights in drawn.items() if weights)
    return referee.weight(scale), int(setting.stage.optimum(drawn).weight * scale) if solve else 0, marks


def _score(aim: Objective, counts: Counter[Measure], runs: int) -> float | None:
    """Of an objective other than the weight."""
    if aim.name == "optimal":
        return counts[OPTIMAL] / runs
    trials = {measure: runs if aim.name == "each" else counts["bids", measure[1]] for measure in aim.yardsticks}
    for _, agent in (measure for measure, count in trials.items() if not count):
        message = f"{agent} bid in none of the runs, so the score has no estimate. Try more --runs."
        warnings.warn(message, InputWarning, stacklevel=3)
        return None
    return min((counts[measure] / count for measure, count in trials.items()), default=None)


def simulate(
    instance: Instance,
    model: str,
    *,
    runs: int = 1000,
    seed: int = 0,
    algorithm: Algorithm | str | None = None,
    sampler: Sampler | None = None,
    p: Number | Expr | None = None,
    order: str | Iterable[str] | None = None,
    objective: str | None = None,
) -> Estimate:
    """An estimate of E[ALG] and of a score from independent live runs. `order` is as for `run`.

    The `objective` is the weight by default. Where E[OPT] is not quick, that score is left out unless you name it, and
    then each run's optimum is solved.
    """
    with at("runs"):
        runs = whole(runs, least=2)
    setting = _setting(instance, model, order)
    selection = select(instance.system, setting.model, algorithm, sampler, p)
    aim = objective_for(objective or "weight", instance)
    tops = (max((w for weights in own for w in weights.values()), default=0) for own in instance.distributions.values())
    ceiling = float(sum(tops))
    if ceiling > 1e300 or (ceiling < 1e-300 and instance.scale > 1):
        raise InputError("these weights are beyond the range of floats, in which estimates are given. Rescale them.")
    require_time("The simulation", runs, "runs", 10_000, _ADVICE)
    guard, generators = Guard(selection.algorithm, setting), generator_states()
    opt = optimum_if_quick(instance) if aim.name == "weight" else None
    solve = aim.name == "weight" and opt is None and objective is not None
    one = partial(_one_run, setting, selection.algorithm, aim, solve, seed)
    total = squares = optima = 0
    counts: Counter[Measure] = Counter()
    with Task("The simulation", runs, _ADVICE, unit="runs") as task:
        for weight, optimum, marks in spread(one, range(runs), batch=min(500, runs // 16 + 1)):
            total, squares, optima = total + weight, squares + weight**2, optima + optimum
            counts.update(marks)
            task.advance()
    # Other randomness does an estimate no harm, and cannot always be told from state. So this is only a warning.
    try:
        with suppress(TooLarge):
            guard.probe()
    except Impure as error:
        if generator_states() == generators:
            warnings.warn(f"this estimate may be wrong or may not repeat: {error}", InputWarning, stacklevel=2)
    if aim.name == "weight":
        yardstick = optima if opt is None else opt * runs * instance.scale
        score = float(Rational(total) / yardstick) if yardstick else None
    else:
        score = _score(aim, counts, runs)
    return Estimate(
        setting.model.name,
        selection.name,
        *_with_intervals(total, squares, runs, instance.scale, ceiling),
        runs,
        aim.name,
        score,
        {agent: counts["served", agent] / runs for agent in instance.agents},
        setting.order,
        ("score",) if aim.name == "weight" and opt is None and not solve else None,
    )


def _with_intervals(
    total: int, squares: int, runs: int, scale: int, ceiling: float
) -> tuple[float, tuple[float, float], tuple[float, float]]:
    mean = float(Rational(total, runs * scale))
    variance = Rational(runs * squares - total**2, runs**2 * (runs - 1) * scale**2)
    error = float(sqrt(variance.evalf(20)))
    normal = _NORMAL_QUANTILE * error
    safe = error * math.sqrt(2 * math.log(80)) + 7 * ceiling * math.log(80) / (3 * (runs - 1))
    interval, safe_interval = ((max(0.0, mean - half), min(ceiling, mean + half)) for half in (normal, safe))
    return mean, interval, safe_interval
