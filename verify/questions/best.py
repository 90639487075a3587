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
    Shown,
    arrival_of_policy,
    question_about,
    require_built,
)
from verify.engines.number_lines import number_of
from verify.offline.ex_ante import bids_lie_in_polytope
from verify.offline.scenarios import marginal_instance
from verify.policies.best import best_value
from verify.policies.result import Best
from verify.policies.scenarios.best import best_on_scenarios
from verify.policies.scenarios.results import BestOnScenarios
from verify.questions.benchmarks import measured, other_benchmark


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
) -> Best | BestOnScenarios:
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
    Best or BestOnScenarios
        The second where an adversary picks the scenario.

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
    arrival = arrival_of_policy(order, model, require_instance(instance, scenarios=True))
    return best_for(instance, question_about(instance, arrival, objective, against, digits), opt=opt, policy=policy)


def best_for(
    instance: Instance, question: Question, *, opt: bool = True, policy: bool = False
) -> Best | BestOnScenarios:
    """`best_online`, for a question that is already read."""
    require_built("best", question)
    arrival, objective = question.arrival, question.objective
    found: Best | BestOnScenarios
    if instance.scenarios or arrival.observes_first:
        found = best_on_scenarios(instance, arrival, objective, question.benchmark, opt=opt, policy=policy)
    else:
        # A sample tells nothing new to a policy that knows the instance.
        found = best_value(instance, arrival, objective, question.numbers, opt=opt, policy=policy)
        is_its_own = question.benchmark is Benchmark.ONLINE
        benchmark = number_of(found, "best") if is_its_own else other_benchmark(instance, question)
        found = measured(found, question, benchmark)
    return _with_remarks(found, instance, question) if isinstance(found, Best) else found


def _with_remarks(found: Best, instance: Instance, question: Question) -> Best:
    """Say where the number is not what a reader may take it for."""
    inside, remarks = None, []
    if question.objective is Objective.SELECTABLE:
        inside = bids_lie_in_polytope(marginal_instance(instance) if instance.scenarios else instance)
    if inside is False:
        remarks.append("the bids' chances lie outside the system's polytope, which contention resolution rules out")
    if question.arrival.shown is not Shown.DISTRIBUTIONS and not instance.scenarios:
        remarks.append("this policy is made for this one instance, and so knows it. Scenarios can hide it")
    return replace(found, in_polytope=inside, remarks=tuple(remarks))
