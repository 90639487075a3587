"""How good is this algorithm on this instance?"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import permutations
from math import factorial
from typing import Any, Literal

from sympy import Expr

from instances.errors import InputError
from instances.instance import Instance, require_instance
from instances.numbers import Number
from verify.axes import (
    Benchmark,
    BenchmarkName,
    ModelName,
    Objective,
    ObjectiveName,
    Order,
    Question,
    arrival_for,
    question_about,
    require_built,
)
from verify.certificates.sampler import Sampler
from verify.engines.continuous import continuous_value
from verify.engines.number_lines import number_of
from verify.engines.result import Value
from verify.engines.value import finite_value
from verify.exact.enclosure import Enclosure, Real
from verify.exact.signs import sign
from verify.offline.crowds import alike
from verify.online.arrivals import Algorithm
from verify.online.guard import with_untouched_copy
from verify.policies.scenarios.value import value_on_scenarios
from verify.questions.benchmarks import measured, online_value, other_benchmark
from verify.work.budget import Task, require_time

_ORDER_NANOSECONDS = 500_000


def evaluate(
    instance: Instance,
    model: ModelName,
    *,
    algorithm: Algorithm | str | None = None,
    sampler: Sampler | None = None,
    p: Number | Expr | None = None,
    order: Literal["worst", "listed"] | Iterable[str] | None = None,
    engine: Literal["merged", "by-rank", "stepwise", "literal"] | None = None,
    objective: ObjectiveName = "weight",
    distribution: bool = False,
    opt: bool = True,
    against: BenchmarkName = "prophet",
    digits: int | None = None,
) -> Value:
    """The expected weight that an algorithm wins, over every order, draw and coin, and its ratio to a benchmark.

    Parameters
    ----------
    instance : Instance
        The system and the agents. With scenarios that have no probabilities, the result is that of the worst one.
    model : str
        How the agents arrive, and what the algorithm knows beforehand:

        - "iid": in the listed order; their common distribution.
        - "prophet": in an adversary's order, which it is told; the distributions.
        - "prophet-secretary": in random order; the distributions.
        - "single-sample": in random order; one sample of each agent.
        - "single-sample-prophet": in an adversary's order, which it is told; one sample of each agent.
        - "secretary": in random order; nothing.
        - "order-oblivious": a random subset to observe, and then the rest in an adversary's order; nothing.
    algorithm : rule, generator function or str, optional
        Your own (see `rule`), or the name of one in `verify.algorithms`. The default is the paper's for the model.
    sampler : Sampler, optional
        Your own sampler for the paper's algorithm. It is audited on the instance before a guarantee is given.
    p : number, optional
        The share of the agents whom the paper's secretary algorithm only observes. The default is the paper's.
    order : {"worst", "listed"} or list of str, optional
        Where an adversary has the choice: the worst order for the score (the default), the instance's, or this one.
    engine : {"merged", "by-rank", "stepwise", "literal"}, optional
        The method of computing. All give the same values, and the default is the fastest that applies.
    objective : {"weight", "optimal", "selectable", "each"}
        What is scored: the ratio; the chance of winning the optimum; the least chance that a bidder is served; or the
        least chance that an agent of the optimum is served.
    distribution : bool
        Whether to give the distribution of the weight won even where that costs more.
    opt : bool
        Whether to compute E[OPT], which can cost far more than the rest.
    against : {"prophet", "online", "ex-ante"}
        The ratio's denominator: E[OPT]; the best online policy that knows the distributions, in the same order; or the
        ex-ante linear program.
    digits : int, optional
        Asks for rigorous bounds with a relative width of at most 10^-digits, and allows them in place of exact values.

    Returns
    -------
    Value

    Raises
    ------
    InputError
        If an argument is invalid, or the combination is not available.
    AlgorithmError
        If the algorithm breaks the model's rules, or depends on anything but what it is shown and its coins.
    TooLarge
        If the work would not fit the budget. See `resources`.

    Examples
    --------
    >>> import instances
    >>> value = evaluate(instances.load("triangle"), "single-sample")
    >>> value.alg, value.opt, value.guarantee, value.holds
    (7/2, 5, 1/3, True)
    """
    arrival = arrival_for(model, order, require_instance(instance, scenarios=True))
    question = question_about(instance, arrival, objective, against, digits)
    options = {"sampler": sampler, "p": p, "engine": engine, "distribution": distribution, "opt": opt}
    return value_for(instance, question, algorithm=algorithm, **options)


def value_for(instance: Instance, question: Question, **options: Any) -> Value:
    """`evaluate`, for a question that is already read. The `options` are those of `finite_value`."""
    require_built("value", question)
    if instance.scenarios:
        return value_on_scenarios(instance, question.arrival, question.objective, question.benchmark, **options)
    if question.benchmark is Benchmark.ONLINE and question.arrival.order is Order.WORST:
        return _in_the_worst_order_against_online(instance, question, options)
    benchmark = other_benchmark(instance, question)
    return measured(_unmeasured(instance, question, options), question, benchmark)


def _unmeasured(instance: Instance, question: Question, options: dict[str, Any]) -> Value:
    value = continuous_value if instance.is_continuous else finite_value
    return value(instance, question.arrival, question.objective, question.numbers, **options)


def _in_the_worst_order_against_online(instance: Instance, question: Question, options: dict[str, Any]) -> Value:
    """The benchmark changes with the order too, so the one in which the algorithm wins least may not be the worst."""
    options = options | {"algorithm": with_untouched_copy(options.get("algorithm"))}
    if question.objective is Objective.WEIGHT:
        worst = _order_with_the_least_ratio(instance, question, options | {"bare": True, "opt": False})
    else:
        worst = _unmeasured(instance, question, options).worst_order or instance.agents
    found = value_for(instance, question._replace(arrival=question.arrival.given(worst)), **options)
    return replace(found, order=Order.WORST.value, worst_order=worst)


def _order_with_the_least_ratio(instance: Instance, question: Question, options: dict[str, Any]) -> tuple[str, ...]:
    what, count, advice = (
        "The worst order against the best policy",
        factorial(len(instance.agents)),
        "Try --order listed.",
    )
    require_time(what, count, "orders", _ORDER_NANOSECONDS, advice)
    # The best policy cannot tell equal agents apart.
    twin = {agent: agents[0] for agents in alike(instance).values() for agent in agents}
    exactly = question._replace(numbers=replace(question.numbers, digits=None))
    benchmarks: dict[tuple[str, ...], Real] = {}
    worst, least = instance.agents, None
    with Task(what, count, advice, unit="orders") as task:
        for sequence in permutations(instance.agents):
            asked = exactly._replace(arrival=question.arrival.given(sequence))
            if (pattern := tuple(map(twin.__getitem__, sequence))) not in benchmarks:
                benchmarks[pattern] = online_value(instance, asked)
            won, benchmark = number_of(_unmeasured(instance, asked, options), "alg"), benchmarks[pattern]
            if isinstance(won, Enclosure) or isinstance(benchmark, Enclosure):
                raise InputError(f"the ratios have no closed forms, so bounds may not tell the worst order. {advice}")
            if not sign(benchmark):
                break
            if least is None or sign(won / benchmark - least) < 0:
                worst, least = sequence, won / benchmark
            task.advance()
    return worst
