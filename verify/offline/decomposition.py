"""Membership in a matroid's polytope: a convex decomposition, or a violated rank constraint."""

from __future__ import annotations

from collections.abc import Mapping

from instances.bits import members, union
from instances.distribution import Distribution
from instances.systems.base import Matroid
from verify.exact.simplex import Simplex


def decompose(matroid: Matroid, point: Mapping[int, int], denominator: int) -> Distribution[int] | list[int]:
    """Independent sets whose average is `point / denominator`, or else the flats whose rank it exceeds.

    Maximise the sum of λ_I·|I| with the λ summing to at most 1 and no element used more than the point allows.
    The greedy algorithm on the dual prices, with ties in name order, supplies each next set. The optimum is the
    point's own sum exactly when the point is in the polytope. Otherwise the last prices separate it, and so does
    one of their level sets. Nothing here depends on anything but the point.
    """
    support = sorted(point)
    whole = union(1 << element for element in support)
    if all(value == denominator for value in point.values()) and matroid.allows[whole]:
        return Distribution([(whole, 1)])
    program = Simplex()
    row = {element: program.add_row(point[element]) for element in support}
    convexity = program.add_row(denominator)
    sets: list[int] = []
    while True:
        solution = program.solve()
        gain = {element: solution.denominator - solution.duals[row[element]] for element in support}
        order = sorted((element for element in support if gain[element] > 0), key=lambda element: -gain[element])
        best = matroid.greedy(order)
        if sum(gain[element] for element in members(best)) <= solution.duals[convexity]:
            break
        sets.append(best)
        program.add_column([convexity, *(row[element] for element in members(best))], best.bit_count())
    if solution.objective == sum(point.values()) * solution.denominator:
        unused = denominator * solution.denominator - sum(solution.values.values())
        return Distribution(
            [*((sets[column], share) for column, share in sorted(solution.values.items())), (0, unused)]
        )
    violated, level, load = set(), 0, 0
    for element in order:
        level, load = level | 1 << element, load + point[element]
        if load > (best & level).bit_count() * denominator:
            violated.add(matroid.closure(level))
    if not violated:
        raise ArithmeticError("the point is outside the polytope, yet no rank constraint separates it")
    return sorted(violated)
