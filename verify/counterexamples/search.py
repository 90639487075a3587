"""Look for an instance that refutes a bound or a conjecture, or for the worst one."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from sympy import Expr

from instances.errors import InputError, at
from instances.instance import Instance, require_instance
from instances.numbers import Number, nonnegative, whole
from verify.counterexamples.drafts import Space
from verify.counterexamples.finding import Finding as Finding
from verify.counterexamples.hardness.families import member_of
from verify.counterexamples.hardness.hunt import Hunt
from verify.counterexamples.progress import Progress
from verify.counterexamples.pursuit import Pursuit
from verify.counterexamples.question import Question
from verify.online.arrivals import Algorithm
from verify.online.guard import untouched
from verify.online.objectives import objective_named
from verify.online.selection import algorithm_from
from verify.work.budget import seconds_from

_DEFAULT_SECONDS = 30
_ELEMENTS, _OUTCOMES = 5, 2


def search(
    model: str,
    kind: str,
    agents: int,
    *,
    k: int | None = None,
    below: Number | Expr | Literal["guarantee"] | None = None,
    conjecture: Callable[[Instance], bool] | None = None,
    algorithm: Algorithm | str | None = None,
    objective: str = "weight",
    seed: int = 0,
    tries: int | None = None,
    seconds: float | None = None,
    elements: int | None = None,
    outcomes: int | None = None,
    single_minded: bool = False,
    one_per_element: bool = False,
    distinct_weights: bool = False,
    start: Instance | None = None,
) -> Finding:
    """Look for a score under `below`, or for an instance on which `conjecture` is false; with neither, for the worst.

    `algorithm` and `objective` are as in `evaluate`.
    With `algorithm="best"` the score is that of the best online policy, and the result may have fewer agents.
    The sizes mean what they do in `verify.strategies.instances`. With `one_per_element` no two agents want the same
    element, and with `distinct_weights` no weight occurs twice. `start` is an instance to go on from.

    It stops after `tries` instances or `seconds`, and after 30 seconds if given neither. Shrinking and confirming may
    each take as long again, or 10 seconds. Ctrl-C returns the best so far. An error in your own code is raised with
    the instance as its attribute `instance`.

    >>> search("single-sample", "partition", 2, below="3/4", tries=200).refuted
    True
    >>> search("prophet", "partition", 2, algorithm="best", tries=20).limit
    1/2
    """
    with at("below"):
        bound = below if below in (None, "guarantee") or isinstance(below, Expr) else nonnegative(below)
    with at("tries"):
        most = None if tries is None else whole(tries, least=1)
    limit = (math.inf if most else _DEFAULT_SECONDS) if seconds is None else seconds_from(seconds)
    if not limit:
        raise InputError("the time limit must be positive.")
    space = Space(kind, model, agents, k, _ELEMENTS, _OUTCOMES, single_minded, one_per_element, distinct_weights)
    chosen = algorithm if algorithm is None or algorithm == "best" else algorithm_from(algorithm)
    question = Question(space, chosen, bound, conjecture, objective := objective_named(objective))
    if objective == "each":
        if outcomes not in (None, 1):
            raise InputError("the objective `each` needs fixed weights, so an agent has one outcome.")
        outcomes = 1
    # Annealing in floats knows the ratio alone, and its hard instances are full of ties.
    anneals = question.is_about_the_best and objective == "weight" and conjecture is None and not distinct_weights
    with at("start"):
        if start is not None:
            start = require_instance(member_of(require_instance(start, agents=False)))
    space = _sized(space, elements, outcomes, anneals, start)
    with at("start"):
        if start is not None:
            space.require(start)
        progress: Progress = Hunt(space, bound, start) if anneals else Pursuit(replace(question, space=space), start)
    with untouched(chosen):
        return progress.run(seed, most, limit)


def _sized(space: Space, elements: int | None, outcomes: int | None, grows: bool, start: Instance | None) -> Space:
    """Sizes that are not given leave room for the start. Annealing adds only what helps, so it needs no tight limit."""
    least_elements, least_outcomes = space.elements, space.outcomes
    if grows:
        least_elements = space.agents * (1 if space.single_minded else 8) if space.kind == "hypergraph" else _ELEMENTS
        least_outcomes = space.agents + 8 if space.model == "iid" else 3 if space.single_minded else 8
    if start is not None:
        least_elements = max(least_elements, len(start.system.elements))
        least_outcomes = max(least_outcomes, *map(len, start.distributions.values()))
    return replace(
        space,
        elements=min(least_elements, space.LARGEST) if elements is None else elements,
        outcomes=min(least_outcomes, space.LARGEST) if outcomes is None else outcomes,
    )
