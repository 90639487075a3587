"""Live runs, in which every random choice is drawn, and the results that they give."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from sympy import Expr, Rational, S

from instances.distribution import Distribution
from instances.errors import InputError, at
from instances.instance import Instance, require_instance
from instances.memo import Memo
from instances.numbers import Number, whole
from verify.axes import Arrival, Benchmark, ModelName, Objective, Order, arrival_for
from verify.certificates.sampler import Sampler
from verify.display.sheet import Line, Result, Sheet, few
from verify.online.arrivals import Algorithm
from verify.online.chance import Seeded
from verify.online.prior import Prior
from verify.online.referee import Referee
from verify.online.selection import select
from verify.online.stage import Stage, unhanded
from verify.online.worlds import Setting
from verify.work.budget import Task

# "listed", the agents in a given order, or None where the model leaves no choice.
_OrderLabel: TypeAlias = str | tuple[str, ...] | None


@dataclass(frozen=True, repr=False)
class Run(Result):
    """What happened in one live run.

    Attributes
    ----------
    model, algorithm : str
        What was run.
    seed : int
        The seed that repeats the run.
    order : tuple of str
        The agents that the algorithm looked at, as they came.
    assignment : dict
        The element of each agent who got one.
    weight : Rational
        The assignment's weight. A draw of a continuous law is a rational with about 64 random bits.
    scenario : int or None
        The scenario that was played, counted from 1.
    """

    model: str
    algorithm: str
    seed: int
    order: tuple[str, ...]
    assignment: Mapping[str, str]
    weight: Rational
    scenario: int | None = None
    _order: _OrderLabel = field(default=None, metadata={"json": False})

    _OPTIONAL = ("scenario",)

    def _sheet(self) -> Sheet:
        places = {agent: place for place, agent in enumerate(self.order, start=1)}
        lines = [] if self.scenario is None else [Line("scenario", self.scenario)]
        lines.append(Line("weight", self.weight))
        lines += [Line(agent, element, f"arrival {places[agent]}") for agent, element in self.assignment.items()]
        return Sheet(f"One run of {self.algorithm}, {_described(self.model, self._order)}, seed {self.seed}", lines)


@dataclass(frozen=True, repr=False)
class Estimate(Result):
    """What many live runs suggest, in floats. Nothing here is exact.

    Attributes
    ----------
    model, algorithm, objective, against : str
        What was asked.
    estimate : float
        The mean weight won, which estimates E[ALG].
    interval : tuple of float
        A 95% interval for E[ALG] by the normal approximation, which a rare huge weight can fool.
    safe_interval : tuple of float, or None
        One that holds for any number of runs: Maurer and Pontil's empirical Bernstein bound, over the range that the
        weights allow. None where a law has no bound.
    runs : int
        How many runs were averaged.
    exact : bool
        Always False.
    score : float or None
        The estimate of the objective's score. None where it is left out, or nothing is scored.
    benchmark : float or None
        The ratio's denominator, where it was computed and not estimated from the runs.
    served : dict
        For each agent, the share of the runs in which it got an element that it values.
    order : str or tuple, or None
        The order that was played in place of an adversary's.
    scenario, worst_scenario : int or None
        The one scenario that the runs played, counted from 1: as it was given, or as the one that looked worst.
    left_out : tuple or None
        The attributes that would have cost too much.
    """

    model: str
    algorithm: str
    estimate: float
    interval: tuple[float, float]
    safe_interval: tuple[float, float] | None
    runs: int
    exact: bool = field(default=False, init=False)
    objective: str = "weight"
    score: float | None = None
    served: Mapping[str, float] = field(default_factory=dict)
    order: _OrderLabel = None
    left_out: tuple[str, ...] | None = None
    against: str = "prophet"
    benchmark: float | None = None
    scenario: int | None = None
    worst_scenario: int | None = None

    _OPTIONAL = ("order", "left_out", "scenario", "worst_scenario")

    def _sheet(self) -> Sheet:
        against, safe = Benchmark(self.against), self.safe_interval
        meaning = Objective(self.objective).meaning.replace("E[OPT]", against.label)
        lines = [] if self.scenario is None else [Line("scenario", self.scenario)]
        if self.worst_scenario is not None:
            lines.append(Line("worst scenario, estimated", self.worst_scenario, "then played afresh"))
        lines += [
            Line("E[ALG], estimated", f"{self.estimate:.6g}", f"the mean of {self.runs:,} runs"),
            Line("95% interval", "{:.6g} to {:.6g}".format(*self.interval), "normal; rare weights can fool it"),
            Line("95% safe interval", "{:.6g} to {:.6g}".format(*safe), "allows for rare weights")
            if safe
            else Line("95% safe interval", "none", "the weights have no bound"),
        ]
        if against is not Benchmark.PROPHET and self.benchmark is not None:
            lines.append(Line(against.label, f"{self.benchmark:.6g}"))
        note = "left out as costly; --objective weight adds it" if self.left_out else meaning
        lines.append(Line("score, estimated", "none" if self.score is None else f"{self.score:.6g}", note))
        lines += few([Line(f"P[{agent} is served], estimated", f"{p:.6g}") for agent, p in self.served.items()])
        return Sheet(f"An estimate, not an exact value: {self.algorithm}, {_described(self.model, self.order)}", lines)


def _described(model: str, order: _OrderLabel) -> str:
    return f"{model} model" + (f" in the {'listed' if order == 'listed' else 'given'} order" if order else "")


def live_arrival(instance: Instance, model: str, order: str | Iterable[str] | None) -> Arrival:
    """The arrival of a live run, in which the listed order stands in for an adversary's."""
    arrival = arrival_for(model, order, require_instance(instance, scenarios=True), default=Order.LISTED)
    if arrival.order is Order.WORST:
        raise InputError("live runs cannot find the worst order. `verify value` can; or list the agents, as in a,b,c.")
    return arrival


def scenario_position(instance: Instance, scenario: int | None) -> int | None:
    """The position of the scenario that a user names, counting from 1."""
    if scenario is None:
        return None
    with at("scenario"):
        if whole(scenario, least=1) > len(instance.scenarios):
            raise InputError(f"the instance has {len(instance.scenarios) or 'no'} scenarios.")
        return whole(scenario) - 1


class Runner:
    """Starts live runs of one algorithm on one instance. An instance without scenarios is its own only scenario."""

    def __init__(self, instance: Instance, arrival: Arrival, algorithm: Algorithm) -> None:
        self.instance, self.arrival, self.algorithm = instance, arrival, algorithm
        self.scenarios = instance.scenarios or (instance,)
        self._prior = Prior(instance) if len(self.scenarios) > 1 else None
        chances = instance.probabilities or [Rational(1, len(self.scenarios))] * len(self.scenarios)
        self._chances = Distribution.of(enumerate(chances))
        self.settings = Memo(self._setting, capacity=5000)

    def _setting(self, position: int) -> Setting:
        return Setting(Stage(self.scenarios[position], prior=self._prior), self.arrival)

    def draw_scenario(self, seed: int | str) -> int:
        """A scenario's position, by its probability or else uniformly. The run's own draws stay as they are."""
        return Seeded(f"{seed}/scenario").draw(self._chances) if self._prior else 0

    def start(self, position: int, seed: int | str) -> Referee:
        chance = Seeded(seed)
        return Referee(self.algorithm, self.settings[position].world(chance), chance)


def weight_won(referee: Referee) -> Rational:
    """The weight of what has been assigned so far."""
    assigned = referee.arrivals.assigned
    return sum((unhanded(own)[assigned[agent]] for agent, own in referee.history if agent in assigned), S.Zero)


def run(
    instance: Instance,
    model: ModelName,
    *,
    seed: int = 0,
    algorithm: Algorithm | str | None = None,
    sampler: Sampler | None = None,
    p: Number | Expr | None = None,
    order: str | Iterable[str] | None = None,
    scenario: int | None = None,
) -> Run:
    """One online run, with the weights, the order and the algorithm's coins drawn from a seed.

    Parameters
    ----------
    instance : Instance
        The system and the agents, or the scenarios. Continuous laws are fine.
    model : str
        One of the models of `evaluate`.
    seed : int
        The same seed gives the same run on every machine.
    algorithm : function or str, optional
        Your own algorithm, or a shipped one's name. The default is the paper's for this model.
    sampler : Sampler, optional
        For the paper's algorithms, in place of the system's standard one.
    p : number, optional
        For Algorithm 3, the chance that an agent is only observed.
    order : "listed" or list of str, optional
        The order that stands in for an adversary's. The default is the listed one.
    scenario : int, optional
        The scenario to play, counted from 1. By default it is drawn: by its probability, or else uniformly.

    Returns
    -------
    Run

    Raises
    ------
    InputError
        If an argument is invalid, or the algorithm breaks the model's rules.

    Examples
    --------
    >>> import instances
    >>> run(instances.load("triangle"), "prophet", algorithm="greedy").assignment
    {'alice': 'ab'}
    """
    arrival = live_arrival(instance, model, order)
    selection = select(instance.system, arrival, algorithm, sampler, p)
    runner, position = Runner(instance, arrival, selection.algorithm), scenario_position(instance, scenario)
    position = runner.draw_scenario(seed) if position is None else position
    referee = runner.start(position, seed)
    with Task("The run", len(instance.agents), "Try fewer agents.", unit="arrivals") as task:
        while not referee.finished:
            referee.step()
            task.advance()
    came, assigned = tuple(agent for agent, _ in referee.history), dict(referee.arrivals.assigned)
    played = position + 1 if instance.scenarios else None
    return Run(arrival.model, selection.name, seed, came, assigned, weight_won(referee), played, arrival.label)
