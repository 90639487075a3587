"""How good is the best algorithm on this instance?"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from instances.instance import Instance, require_instance
from verify.axes import (
    Benchmark,
    BenchmarkName,
    ModelName,
    Objective,
    ObjectiveName,
    OrderName,
    Question,
    arrival_of_policy,
    question_about,
    require_built,
)
from verify.engines.number_lines import number_of
from verify.offline.ex_ante import bids_lie_in_polytope
from verify.policies.result import Best
from verify.questions.benchmarks import measured, other_benchmark
from verify.questions.known_distributions import best_value


def best_online(
    instance: Instance,
    order: OrderName | Iterable[str] | None = None,
    *,
    model: ModelName | None = None,
    objective: ObjectiveName = "weight",
    opt: bool = True,
    policy: bool = False,
    against: BenchmarkName = "prophet",
    digits: int | None = None,
) -> Best:
    """The value of the best online algorithm: the most that any policy can get, deciding on each agent as it arrives.

    Parameters
    ----------
    instance : Instance
        The system and the agents, or the scenarios.
    order : {"listed", "random", "worst", "best"} or list of str, optional
        The default is "listed", or the model's own. In random order the policy sees who arrives, but not who is next.
        "worst" and "best" range over the fixed orders, which it is told in advance.
    model : str, optional
        One of the models of `evaluate`, which sets the order and whether the policy sees samples.
    objective : {"weight", "optimal", "selectable", "each"}
        What the policy is to maximise, as in `evaluate`.
    opt : bool
        Whether to compute E[OPT], which can cost far more than the rest.
    policy : bool
        Whether to list each decision that the policy can face.
    against : {"prophet", "online", "ex-ante"}
        The ratio's denominator, as in `evaluate`.
    digits : int, optional
        Asks for rigorous bounds with a relative width of at most 10^-digits, and allows them in place of exact values.

    Returns
    -------
    Best

    Raises
    ------
    InputError
        If an argument is invalid, or the combination is not available.
    TooLarge
        If the work would not fit the budget. See `resources`.

    Examples
    --------
    >>> import instances
    >>> best_online(instances.load("long-shot")).best
    1000
    """
    arrival = arrival_of_policy(order, model, require_instance(instance))
    return best_for(instance, question_about(instance, arrival, objective, against, digits), opt=opt, policy=policy)


def best_for(instance: Instance, question: Question, *, opt: bool = True, policy: bool = False) -> Best:
    """`best_online`, for a question that is already read."""
    require_built("best", question)
    found = best_value(instance, question.arrival, question.objective, question.numbers, opt=opt, policy=policy)
    if question.objective is Objective.SELECTABLE:
        found = replace(found, in_polytope=bids_lie_in_polytope(instance))
    is_its_own = question.benchmark is Benchmark.ONLINE
    return measured(found, question, number_of(found, "best") if is_its_own else other_benchmark(instance, question))
