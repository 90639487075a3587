"""Look for an instance that refutes a bound or a conjecture, or for the worst one."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from sympy import Expr, Float

from instances.errors import InputError, at
from instances.formats.writing import require_writable
from instances.instance import Instance, require_instance
from instances.numbers import Number, exact, nonnegative, whole
from verify.axes import Benchmark, BenchmarkName, ModelName, Objective, ObjectiveName
from verify.counterexamples.conversion import member_of
from verify.counterexamples.driver import Search
from verify.counterexamples.exact_scorer import ExactScorer
from verify.counterexamples.finding import Finding as Finding
from verify.counterexamples.float_scorer import FloatScorer
from verify.counterexamples.goal import Goal
from verify.counterexamples.space import Space
from verify.online.arrivals import Algorithm
from verify.online.guard import with_untouched_copy
from verify.online.selection import algorithm_from
from verify.work.budget import seconds_from

_DEFAULT_SECONDS = 30


def search(
    model: ModelName,
    kind: str,
    agents: int,
    *,
    k: int | None = None,
    below: Number | Expr | Literal["guarantee"] | None = None,
    conjecture: Callable[[Instance], bool] | None = None,
    algorithm: Algorithm | str | None = None,
    objective: ObjectiveName = "weight",
    against: BenchmarkName = "prophet",
    score: Callable[[Instance], Number | Expr | None] | None = None,
    where: Callable[[Instance], bool] | None = None,
    seed: int = 0,
    tries: int | None = None,
    seconds: float | None = None,
    elements: int | None = None,
    outcomes: int | None = None,
    vertices: int | None = None,
    single_minded: bool = False,
    one_per_element: bool = False,
    distinct_weights: bool = False,
    unweighted: bool = False,
    bipartite: bool = False,
    start: Instance | None = None,
    out: str | os.PathLike[str] | None = None,
) -> Finding:
    """Look for the instance with the lowest score, or for one that refutes a bound or a conjecture.

    What is reported is exact. Finding nothing proves nothing. Ctrl-C returns the best so far.

    Parameters
    ----------
    model : str
        The model of arrival, as in `evaluate`.
    kind : str
        The kind of system, one of `verify.strategies.KINDS`.
    agents : int
        The number of agents. The hardest instance for the best policy may have fewer.
    k : int, optional
        The largest k of the system's certifier.
    below : number or "guarantee", optional
        Stop at a score under this bound. "guarantee" is the paper's bound at each instance's k.
    conjecture : callable, optional
        Stop at an instance for which it returns False. Nothing is scored unless another argument asks for that.
    algorithm : callable or str, optional
        As in `evaluate`, or "best" for the best online policy.
    objective : {"weight", "optimal", "selectable", "each"}
        The algorithm's score. Under "selectable", the chances of the bids lie in the system's polytope.
    against : {"prophet", "online", "ex-ante"}
        The denominator of the ratio.
    score : callable, optional
        What to minimise in place of an algorithm's score. It gives an exact number, or None to skip an instance.
    where : callable, optional
        A condition that every instance must meet.
    seed : int
        The seed of all random choices.
    tries : int, optional
        Stop after this many candidates.
    seconds : float, optional
        Stop after this time: 30 without `tries`. Each step of finishing may take as long again, or 10 seconds.
    elements, outcomes : int, optional
        The most elements, and the most weight functions of one agent: 5 and 2, or more for the best policy.
    vertices : int, optional
        The most vertices of a hypergraph or a graph.
    single_minded : bool
        Each agent values one element. Several may want the same one.
    one_per_element : bool
        Each element has one agent, who values nothing else.
    distinct_weights : bool
        No positive weight occurs twice.
    unweighted : bool
        Every weight is 0 or 1.
    bipartite : bool
        The system's graph is bipartite. A hypergraph then stands for bipartite matching.
    start : Instance, optional
        An instance to go on from, or a family, which is taken next to the lower end of its interval.
    out : path, optional
        A file that holds the best instance so far, every few seconds, and in the end the result.

    Returns
    -------
    Finding

    Raises
    ------
    InputError
        If the arguments do not fit together. An error in your own code is raised as it is, with the instance as its
        attribute `instance`.
    TooLarge
        If no instance can be scored within the budget.

    Examples
    --------
    >>> search("single-sample", "partition", 2, below="3/4", tries=200).refuted
    True
    >>> search("prophet", "partition", 2, algorithm="best", tries=20).limit
    1/2
    """
    with at("below"):
        if isinstance(below, Expr) and (below.has(Float) or not (below.is_number and below.is_real)):
            raise InputError(f"the bound must be an exact real number, and not {below}.")
        is_read = below in (None, "guarantee") or isinstance(below, Expr)
        bound = below if is_read else nonnegative(below) if score is None else exact(below)
    with at("tries"):
        most = None if tries is None else whole(tries, least=1)
    if not (limit := (math.inf if most else _DEFAULT_SECONDS) if seconds is None else seconds_from(seconds)):
        raise InputError("the time limit must be positive.")
    if out is not None:
        require_writable(out)
    aim = Objective.named(objective)
    if aim is Objective.EACH and outcomes not in (None, 1):
        raise InputError("the objective `each` needs fixed weights, so an agent has one outcome.")
    sizes = {"elements": elements, "outcomes": 1 if aim is Objective.EACH else outcomes}
    space = Space(
        kind,
        model,
        agents,
        k,
        single_minded=single_minded,
        one_per_element=one_per_element,
        distinct_weights=distinct_weights,
        unweighted=unweighted,
        bipartite=bipartite,
        vertices=vertices,
        in_polytope=aim is Objective.SELECTABLE,
    )
    chosen = algorithm if algorithm is None or algorithm == "best" else with_untouched_copy(algorithm_from(algorithm))
    goal = Goal(space.model, chosen, aim, Benchmark.named(against), bound, conjecture, score, where)
    with at("start"):
        start = None if start is None else require_instance(member_of(require_instance(start, agents=False)))
    in_floats = FloatScorer.serves(goal, _sized(space, sizes, start, grows=True), start)
    space = _sized(space, sizes, start, grows=in_floats)
    with at("start"):
        if start is not None:
            space.require(start)
            if not goal.admits(start):
                raise InputError("it does not meet the condition of --where.")
    return Search((FloatScorer if in_floats else ExactScorer)(goal, space, start), seed, most, limit, out).run()


def _sized(space: Space, given: dict[str, int | None], start: Instance | None, *, grows: bool) -> Space:
    """Sizes that are not given leave room for the start. One that `grows` adds only what helps, so it gets more."""
    elements, outcomes = space.elements, space.outcomes
    if grows:
        elements = space.agents * (1 if space.single_minded else 8) if space.kind == "hypergraph" else elements
        outcomes = space.agents + 8 if space.model == "iid" else 3 if space.single_minded else 8
    if start is not None:
        elements, outcomes = (
            max(elements, len(start.system.elements)),
            max(outcomes, *map(len, start.distributions.values())),
        )
    usual = {"elements": min(elements, space.LARGEST), "outcomes": min(outcomes, space.LARGEST)}
    return replace(space, **usual | {name: size for name, size in given.items() if size is not None})  # type: ignore[arg-type]
