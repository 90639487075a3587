"""About how good is this algorithm on this instance? An estimate from many live runs."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from sympy import Expr, Rational, S, sqrt

from instances.errors import InputError, InputWarning, at
from instances.instance import Instance
from instances.numbers import Number, whole
from instances.systems.base import Matroid
from verify.axes import (
    Benchmark,
    BenchmarkName,
    ModelName,
    Objective,
    ObjectiveName,
    Question,
    question_about,
    require_built,
)
from verify.certificates.sampler import Sampler
from verify.exact.enclosure import Enclosure
from verify.exact.purity import generator_states
from verify.offline.scenarios import possible_scenarios
from verify.online.arrivals import Algorithm
from verify.online.guard import Guard
from verify.online.live import Estimate, Runner, live_arrival, scenario_position, weight_won
from verify.online.objectives import optimal_agents, optimum_if_quick
from verify.online.readonly_values import plain
from verify.online.scripts import Impure
from verify.online.selection import select
from verify.policies.scenarios.best import benchmark_of
from verify.questions.benchmarks import other_benchmark
from verify.work.budget import Task, TooLarge, require_time
from verify.work.parallel import spread

_WHAT, _ADVICE = "The simulation", "Try fewer --runs."
_NORMAL_QUANTILE = 1.959963984540054
# Up to here one run's optimum is quick on any system.
_FEW_AGENTS = 24


def simulate(
    instance: Instance,
    model: ModelName,
    *,
    runs: int = 1000,
    seed: int = 0,
    algorithm: Algorithm | str | None = None,
    sampler: Sampler | None = None,
    p: Number | Expr | None = None,
    order: str | Iterable[str] | None = None,
    objective: ObjectiveName | None = None,
    against: BenchmarkName = "prophet",
    scenario: int | None = None,
) -> Estimate:
    """An estimate of an algorithm's expected weight and of its score, from independent live runs.

    Parameters
    ----------
    instance : Instance
        The system and the agents, or the scenarios. Continuous laws are fine.
    model : str
        One of the models of `evaluate`.
    runs : int
        How many runs to average, at least 2.
    seed : int
        The same seed gives the same estimate, with any number of workers.
    algorithm : function or str, optional
        Your own algorithm, or a shipped one's name. The default is the paper's for this model.
    sampler : Sampler, optional
        For the paper's algorithms, in place of the system's standard one.
    p : number, optional
        For Algorithm 3, the chance that an agent is only observed.
    order : "listed" or list of str, optional
        The order that stands in for an adversary's. The default is the listed one.
    objective : {"weight", "optimal", "selectable", "each"}, optional
        The default is "weight". Where E[OPT] is not quick, that score is left out unless you name it, and then each
        run's optimum is solved.
    against : {"prophet", "online", "ex-ante"}
        The ratio's denominator, as in `evaluate`.
    scenario : int, optional
        The one scenario to play, counted from 1. By default each run draws one. Where an adversary picks, every
        scenario gets `runs` runs, and the one that looks worst is then estimated from fresh runs.

    Returns
    -------
    Estimate

    Raises
    ------
    InputError
        If an argument is invalid, or the algorithm breaks the model's rules.
    TooLarge
        If the work would not fit the budget. See `resources`.

    Examples
    --------
    >>> import instances
    >>> low, high = simulate(instances.load("triangle"), "single-sample", runs=200).safe_interval
    >>> low < 7 / 2 < high
    True
    """
    with at("runs"):
        runs = whole(runs, least=2)
    arrival = live_arrival(instance, model, order)
    question = question_about(instance, arrival, objective or "weight", against)
    require_built("simulate", question)
    selection, position = select(instance.system, arrival, algorithm, sampler, p), scenario_position(instance, scenario)
    runner = Runner(instance, arrival, selection.algorithm)
    has_adversary = position is None and len(instance.scenarios) > 1 and instance.probabilities is None
    require_time(_WHAT, runs * (len(instance.scenarios) + 1 if has_adversary else 1), "runs", 10_000, _ADVICE)
    guard, generators = Guard(selection.algorithm, runner.settings[position or 0]), generator_states()
    simulation = _Simulation(runner, question, selection.name, runs, insists=objective is not None or has_adversary)
    if has_adversary:
        found = simulation.in_the_worst_scenario(seed)
    else:
        found = replace(simulation.estimate(position, seed), scenario=None if position is None else position + 1)
    # Other randomness does an estimate no harm, and cannot always be told from state. So this is only a warning.
    try:
        with suppress(TooLarge):
            guard.probe()
    except Impure as error:
        if generator_states() == generators:
            warnings.warn(f"this estimate may be wrong or may not repeat: {error}", InputWarning, stacklevel=2)
    return found


class _Observed(NamedTuple):
    """Of one run. `optimum` is 0 unless it was to be solved, and `bidders` is empty unless they count."""

    weight: Rational
    optimum: Rational
    served: Iterable[str]
    bidders: Iterable[str]


def _one_run(
    runner: Runner, position: int | None, solves: bool, counts_bids: bool, seed: int | str, number: int
) -> _Observed:
    own = f"{seed}/{number}"
    referee = runner.start(runner.draw_scenario(own) if position is None else position, own)
    referee.play()
    drawn = {**dict(referee.history), **referee.world.rest()} if solves or counts_bids else {}
    optimum = plain(referee.world.stage.optimum(drawn).weight) if solves else S.Zero
    return _Observed(weight_won(referee), optimum, referee.served, [agent for agent in drawn if drawn[agent]])


@dataclass
class _Sums:
    weight: Rational = S.Zero
    squares: Rational = S.Zero
    optimum: Rational = S.Zero
    optimal_runs: int = 0
    served: Counter[str] = field(default_factory=Counter)
    bids: Counter[str] = field(default_factory=Counter)

    def add(self, run: _Observed) -> None:
        self.weight += run.weight
        self.squares += run.weight * run.weight
        self.optimum += run.optimum
        self.optimal_runs += run.weight == run.optimum
        self.served.update(run.served)
        self.bids.update(run.bidders)


class _Simulation:
    """With `insists`, a ratio is estimated even if each run's optimum must be solved for it."""

    def __init__(self, runner: Runner, question: Question, name: str, runs: int, insists: bool) -> None:
        self._runner, self._question, self._name, self._runs, self._insists = runner, question, name, runs, insists

    def in_the_worst_scenario(self, seed: int) -> Estimate:
        """The least of many estimates is too low, so those runs only pick the scenario."""
        scores = {}
        with Task(_WHAT, len(self._runner.scenarios), _ADVICE, unit="scenarios") as task:
            for position in range(len(self._runner.scenarios)):
                with at("scenarios", position):
                    if (score := self.estimate(position, f"{seed}/trial {position}").score) is not None:
                        scores[position] = score
                task.advance()
        worst = min(scores, key=scores.__getitem__, default=0)
        return replace(self.estimate(worst, seed), worst_scenario=worst + 1 if scores else None)

    def estimate(self, position: int | None, seed: int | str) -> Estimate:
        """From runs in one scenario, or in those that chance picks."""
        runner, objective, runs = self._runner, self._question.objective, self._runs
        source = runner.instance if position is None else runner.scenarios[position]
        played = possible_scenarios(source)
        agents = _scored_agents(objective, [scenario for scenario, _ in played])
        ceiling = _ceiling([scenario for scenario, _ in played])
        benchmark = self._benchmark(source, played)
        needs_optima = objective is Objective.WEIGHT and benchmark is None
        # A continuous law seldom has a quick E[OPT], but a run's own optimum often is quick.
        is_quick = source.is_continuous and (isinstance(source.system, Matroid) or len(source.agents) <= _FEW_AGENTS)
        solves = objective is Objective.OPTIMAL or (needs_optima and (self._insists or is_quick))
        one_run, sums = partial(_one_run, runner, position, solves, objective is Objective.SELECTABLE, seed), _Sums()
        with Task(_WHAT, runs, _ADVICE, unit="runs") as task:
            for observed in spread(one_run, range(runs), batch=min(500, runs // 16 + 1)):
                sums.add(observed)
                task.advance()
        if objective is Objective.WEIGHT:
            denominator = sums.optimum if benchmark is None else benchmark * runs
            score = float(sums.weight / denominator) if denominator else None
        elif objective is Objective.OPTIMAL:
            score = sums.optimal_runs / runs
        else:
            score = _least_chance(objective, agents, sums, runs)
        return Estimate(
            runner.arrival.model,
            self._name,
            *_with_intervals(sums, runs, ceiling),
            runs,
            objective=objective.value,
            score=score,
            served={agent: sums.served[agent] / runs for agent in source.agents},
            order=runner.arrival.label,
            left_out=("score",) if needs_optima and not solves else None,
            against=self._question.benchmark.value,
            benchmark=None if benchmark is None else float(benchmark),
        )

    def _benchmark(self, source: Instance, played: Sequence[tuple[Instance, Rational]]) -> Expr | None:
        """The ratio's denominator, unless it is an E[OPT] that is not quick or not needed."""
        question = self._question
        if question.benchmark is not Benchmark.PROPHET:
            if len(played) > 1:
                return benchmark_of(source, question.arrival, question.benchmark)
            found = other_benchmark(played[0][0], question)
            return (found.low + found.high) / 2 if isinstance(found, Enclosure) else found
        if question.objective is not Objective.WEIGHT or source.is_continuous:
            return None
        total = S.Zero
        for scenario, chance in played:
            if (optimum := optimum_if_quick(scenario)) is None:
                return None
            total += chance * optimum
        return total


def _scored_agents(objective: Objective, scenarios: Sequence[Instance]) -> list[str]:
    if objective is Objective.EACH:
        if len(scenarios) > 1:
            raise InputError("the objective `each` needs fixed weights, and here chance picks them. Try `selectable`.")
        return optimal_agents(scenarios[0])
    bidders = {agent for own in scenarios for agent, law in own.outcomes.items() if any(weights for weights, _ in law)}
    return [agent for agent in scenarios[0].agents if agent in bidders]


def _least_chance(objective: Objective, agents: Sequence[str], sums: _Sums, runs: int) -> float | None:
    trials = {agent: runs if objective is Objective.EACH else sums.bids[agent] for agent in agents}
    if (absent := next((agent for agent, count in trials.items() if not count), None)) is not None:
        message = f"{absent} bid in none of the runs, so the score has no estimate. Try more runs."
        warnings.warn(message, InputWarning, stacklevel=4)
        return None
    return min((sums.served[agent] / count for agent, count in trials.items()), default=None)


def _ceiling(scenarios: Sequence[Instance]) -> float:
    """The most that a run can win, which is infinite if a law has no bound."""
    totals, is_bounded = [], True
    for scenario in scenarios:
        totals.append(S.Zero)
        for law in scenario.outcomes.values():
            is_bounded &= all(scale is None or scale.high is not None for _, scale in law)
            totals[-1] += max(max(own.values(), default=0) * ((scale and scale.high) or 1) for own, scale in law)
    if (most := max(totals)) and not 1e-300 <= float(most) <= 1e300:
        raise InputError("these weights are beyond the range of floats, in which estimates are given. Rescale them.")
    return float(most) if is_bounded else math.inf


def _with_intervals(
    sums: _Sums, runs: int, ceiling: float
) -> tuple[float, tuple[float, float], tuple[float, float] | None]:
    mean = float(sums.weight / runs)
    error = float(sqrt(((runs * sums.squares - sums.weight**2) / (runs**2 * (runs - 1))).evalf(20)))
    normal = _NORMAL_QUANTILE * error
    safe = error * math.sqrt(2 * math.log(80)) + 7 * ceiling * math.log(80) / (3 * (runs - 1))
    interval, safe_interval = ((max(0.0, mean - half), min(ceiling, mean + half)) for half in (normal, safe))
    return mean, interval, safe_interval if math.isfinite(ceiling) else None
