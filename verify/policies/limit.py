"""The limits of the best online value and its benchmarks at an end of a family's interval, without any formula.

In the limit a rare outcome never happens, and so blocks nobody. When it does happen, whatever it earns with a chance
that vanishes is lost in the limit, except for its own unbounded weights. So it adds its heaviest bid that fits, times
its chance, and leaves the state as it was.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from sympy import Rational, S

from instances.bits import union
from instances.numbers import common_multiple
from instances.weights import Weights
from verify.axes import Arrival
from verify.offline.crowds import Crowd, crowds_of
from verify.offline.residual import residual_for
from verify.parametric.leading import Remains
from verify.policies.arithmetic import Exact, Values
from verify.policies.induction import ADVICE, WHAT
from verify.policies.stages import Moves, StageGraph
from verify.work.budget import Task


def rare_weight(remains: Remains) -> Rational:
    """What the rare outcomes add to an offline benchmark, which can always make room for one."""
    return sum((max(weights.values(), default=0) for own in remains.rare.values() for weights in own), S.Zero)


def best_limit(remains: Remains, arrival: Arrival) -> Rational:
    """The limit of the best online value, in a random order or a fixed one."""
    system = remains.usual.system
    crowds, scale = crowds_of(remains.usual)
    crowd_of = {agent: number for number, crowd in enumerate(crowds) for agent in crowd.agents}
    kinds = [(crowd_of[agent], remains.rare[agent]) for agent in arrival.arranged(remains.usual.agents)]
    counts = Counter(kinds)
    group_of = {kind: group for group, kind in enumerate(counts)}
    wanted = [crowds[number].wanted | union(map(system.mask_of, rare)) for number, rare in counts]
    order = None if arrival.is_random else [group_of[kind] for kind in kinds]
    graph = StageGraph(residual_for(system, union(wanted)), wanted, list(counts.values()), order)
    graph.unfold_within_budget(WHAT, ADVICE)
    # The first unit makes the rare weights whole, and every later one is a multiple of it.
    unit = common_multiple(*(weights.denominator for _, rare in counts for weights in rare))
    arithmetic, groups = Exact(scale), list(counts)

    def meet(group: int, moves: Moves, later: Values) -> Values:
        number, rare = groups[group]
        return _with_rare(arithmetic, crowds[number], rare, moves, later, system.index)

    values = {graph.last: Values([0] * len(graph.states(graph.last)), unit)}
    with Task(WHAT, graph.last, ADVICE, unit="stages") as task:
        for stage in reversed(range(graph.last)):
            values[stage] = arithmetic.mean(
                [
                    (waiting, meet(group, graph.moves(stage, group, following), values[following]))
                    for group, waiting, following in graph.arrivals(stage)
                ]
            )
            values.pop(stage + graph.longest_step, None)
            task.advance()
    return arithmetic.number(values[0].numerators[0], values[0].unit, len(kinds))


def _with_rare(
    arithmetic: Exact, crowd: Crowd, rare: Sequence[Weights], moves: Moves, later: Values, index: dict[str, int]
) -> Values:
    numerators, unit = arithmetic.meet(crowd, moves, later)
    for weights in rare:
        bids = {index[element]: weight for element, weight in weights.scaled(unit * arithmetic.scale)}
        for state, fitting in enumerate(moves.options):
            numerators[state] += max((bids[element] for element in bids.keys() & fitting.keys()), default=0)
    return Values(numerators, unit)
