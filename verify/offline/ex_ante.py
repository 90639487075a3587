"""The ex-ante relaxation: the linear program in which the system's constraints need only hold on average.

It has a variable for each agent, outcome and element: the chance that the agent has that outcome and gets that element.
An outcome's variables sum to at most its probability, and the elements' totals lie in the system's polytope. For a
hypergraph that polytope has one constraint for each node, and for a matchoid those of its matroids. For any other
system it is the convex hull of the independent sets.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from sympy import Rational, S

from instances.bits import members, union
from instances.instance import Instance
from instances.numbers import common_multiple, over_common_denominator, quotient
from instances.systems.base import System, maximal
from instances.systems.laminar import Laminar
from instances.systems.partition import Partition
from instances.weights import Weights
from verify.exact.simplex import Simplex
from verify.offline.components import tally
from verify.offline.polytope import Polytope, Row
from verify.work.budget import Task


class _Outcome(NamedTuple):
    """How often one weight function is drawn, over a common denominator, and its (element, whole weight) pairs."""

    share: int
    bids: Sequence[tuple[int, int]]


def expected_counts(instance: Instance) -> dict[Weights, Rational]:
    """For each weight function with a bid, the expected number of agents who draw it."""
    counts: dict[Weights, Rational] = {}
    for distribution, copies in tally(instance).items():
        for weights, chance in distribution.items():
            if weights:
                counts[weights] = counts.get(weights, S.Zero) + copies * chance
    return counts


def ex_ante_value(instance: Instance) -> Rational:
    """The exact value of the ex-ante relaxation.

    >>> from instances import Agent, Partition
    >>> bidders = Agent(distribution=[("1/4", {"item": 1}), ("3/4", {})], count=4)
    >>> ex_ante_value(Instance(Partition([["item"]]), [bidders]))
    1
    """
    return relaxed_value(instance.system, expected_counts(instance))


def bids_lie_in_polytope(instance: Instance) -> bool:
    """Whether every bid could be served if the constraints had to hold only on average.

    Contention resolution assumes this. For single-minded agents it says that the elements' chances of getting a bid
    are a point of the polytope. An outcome with several bids may split its probability among them.
    """
    counts: dict[Weights, Rational] = {}
    for weights, count in expected_counts(instance).items():
        ones = Weights(dict.fromkeys(weights, 1))
        counts[ones] = counts.get(ones, S.Zero) + count
    return bool(relaxed_value(instance.system, counts) == sum(counts.values()))


def relaxed_value(system: System, counts: Mapping[Weights, Rational]) -> Rational:
    """The program's value, where each weight function is drawn this often on average."""
    shares, total = over_common_denominator(counts.values())
    scale = common_multiple(*(weights.denominator for weights in counts))
    outcomes = [
        _Outcome(share, [(system.index[element], weight) for element, weight in weights.scaled(scale)])
        for weights, share in zip(counts, shares, strict=True)
    ]
    polytope = Polytope(system)
    with Task("The ex-ante program") as task:
        solve = _by_constraints if polytope.is_relaxation else _by_independent_sets
        return solve(polytope, outcomes, total, task.advance) / (scale * total)


def _program(outcomes: Iterable[_Outcome], rows: Sequence[Row], total: int) -> Simplex:
    """Row i of the program is `rows[i]`, and its columns are the outcomes' bids in turn."""
    program, rows_of = Simplex(), dict[int, list[int]]()
    for elements, limit in rows:
        number = program.add_row(limit * total)
        for element in members(elements):
            rows_of.setdefault(element, []).append(number)
    for share, bids in outcomes:
        own = program.add_row(share)
        for element, weight in bids:
            program.add_column([own, *rows_of[element]], weight)
    return program


def _by_constraints(polytope: Polytope, outcomes: list[_Outcome], total: int, step: Callable[[], None]) -> Rational:
    """Add the rank constraints that a solution violates, until it violates none."""
    elements = [element for outcome in outcomes for element, _ in outcome.bids]
    complete = _all_constraints(polytope.system)
    while True:
        solution = _program(outcomes, [*polytope.rows, *(complete or ())], total).solve(step)
        point: dict[int, int] = {}
        for column, value in solution.values.items():
            point[elements[column]] = point.get(elements[column], 0) + value
        if complete is not None or not polytope.cut_off(point, solution.denominator * total):
            return quotient(solution.objective, solution.denominator)


def _all_constraints(system: System) -> list[Row] | None:
    """The rest of the polytope's description, for the matroids that have a short one."""
    if isinstance(system, Laminar):
        return [Row(*limited) for limited in system.limited_masks]
    return [Row(system.mask_of(part), 1) for part in system.parts] if isinstance(system, Partition) else None


def _by_independent_sets(
    polytope: Polytope, outcomes: list[_Outcome], total: int, step: Callable[[], None]
) -> Rational:
    """Mix the maximal independent sets. An element's total, plus the share of the sets without it, is at most 1.

    The simplex knows no equations, so the shares are paid a bonus that makes them sum to 1: giving up δ of them frees
    δ of each element, which earns less.
    """
    bids = [bid for outcome in outcomes for bid in outcome.bids]
    wanted = union(1 << element for element, _ in bids)
    row_of = {element: row for row, element in enumerate(members(wanted))}
    program = _program(outcomes, [Row(1 << element, 1) for element in row_of], total)
    mixture, bonus = program.add_row(total), 1 + sum(weight for _, weight in bids)
    found = set()
    for chosen in polytope.system.independent_masks():
        found.add(chosen & wanted)
        step()
    for chosen in maximal(found):
        program.add_column([mixture, *(row_of[element] for element in members(wanted & ~chosen))], bonus)
    solution = program.solve(step)
    return quotient(solution.objective, solution.denominator) - bonus * total
