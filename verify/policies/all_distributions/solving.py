"""Proposals for the checker, in floats: quantile thresholds and a hard distribution.

A linear program finds the best policy against all distributions whose steps lie on a grid of top shares q. Its dual
is the hardest of those. The q at which that policy does worst join the grid, until the bounds nearly meet.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from math import expm1, log1p
from time import monotonic
from typing import NamedTuple, TypeAlias

from sympy import QQ

from verify.offline.linear import Row, maximize_in_floats
from verify.policies.all_distributions.checker import FiniteLaw, Seats, Thresholds, lowest_point
from verify.work.budget import Task, time_left

WHAT = "The best algorithm for all distributions"
_State: TypeAlias = tuple[int, int]
# For each state, the top share that is accepted there.
_Shares: TypeAlias = Mapping[_State, float]
# The height of the step at each top share.
_Steps: TypeAlias = Mapping[float, float]

_GAP, _ROUNDS, _FIRST_POINTS = 2e-9, 24, 40
# Shares are multiples of 1 / _UNIT. The least stands for a weight that is ever rarer and larger.
_UNIT = 10**12
# The solver's tolerances are absolute, so it gets the objective and the limits magnified.
_ZOOM = 2**14


class _Round(NamedTuple):
    value: float
    shares: _Shares
    steps: _Steps


def solve(seats: Seats) -> tuple[Thresholds, FiniteLaw]:
    """The best thresholds and the hardest distribution that were found, in exact numbers."""
    if seats.rank in (0, seats.agents):
        return dict.fromkeys(seats.states(), QQ(0)), [(QQ(1), QQ(1))]
    first = 0.1 / seats.agents**2
    grid = [1 / _UNIT, *(_on_grid(first ** (step / _FIRST_POINTS)) for step in range(_FIRST_POINTS, -1, -1))]
    options: Mapping[_State, Sequence[int]] = dict.fromkeys(seats.states(), range(len(grid)))
    policies: list[tuple[float, _Shares]] = []
    laws: list[tuple[float, _Steps]] = []
    with Task(WHAT) as task:
        for _ in range(_ROUNDS):
            began = monotonic()
            if (found := _on_a_grid(seats, grid, options)) is None:
                break
            upper, answer = _best_answer(seats, found.steps)
            shares: _Shares = {**answer, **found.shares}
            dips = list(_dips(seats, shares))
            policies.append((min(ratio for ratio, _ in dips), shares))
            laws.append((upper, found.steps))
            task.advance()
            gap = min(ratio for ratio, _ in laws) - max(ratio for ratio, _ in policies)
            if gap < _GAP or time_left() < 10 * (monotonic() - began):
                break
            grid = sorted({*grid, *(_on_grid(q) for ratio, q in dips if ratio < found.value - _GAP / 4)})
            options = {state: _around(grid, shares[state], answer[state]) for state in shares}
    if not policies:
        raise ArithmeticError("the solver found no optimum of a program that has one")
    shares, steps = max(policies, key=lambda pair: pair[0])[1], min(laws, key=lambda pair: pair[0])[1]
    return {state: 1 - QQ(round(shares[state] * _UNIT), _UNIT) for state in seats.states()}, _as_law(steps)


def _on_grid(q: float) -> float:
    return max(1, round(q * _UNIT)) / _UNIT


def _around(grid: Sequence[float], *shares: float) -> list[int]:
    """Positions in the grid: all that are next to these shares, and ever fewer further away."""
    offsets = [offset for power in range(len(grid).bit_length()) for offset in (2**power - 1, -(2**power))]
    return sorted(
        {min(max(bisect_left(grid, share) + offset, 0), len(grid) - 1) for share in shares for offset in offsets}
    )


def _optimum(seats: Seats, q: float) -> float:
    """OPT(q), without the cancellation that its formula has in floats where q is tiny."""
    if seats.agents * q > 1e-4:
        return float(seats.optimum(q))
    return -expm1(seats.agents * log1p(-q)) if seats.rank == 1 else seats.agents * q * (1 - (seats.agents * q) ** 2 / 6)


def _on_a_grid(seats: Seats, grid: Sequence[float], options: Mapping[_State, Sequence[int]]) -> _Round | None:
    """The best policy whose shares are among its options, against steps on the grid.

    The variables are the ratio; for each q of the grid, ALG(q) / OPT(q) and the slope of ALG just below q; and for each
    state and option, the chance of being there and ready to accept that top share.
    """
    size, optima = len(grid), [_optimum(seats, q) for q in grid]
    ratios, slopes = range(1, size + 1), range(size + 1, 2 * size + 1)
    ready: list[dict[int, float]] = [{slope: 1} for slope in slopes]
    flows: dict[_State, dict[int, float]] = defaultdict(dict)
    columns: list[tuple[_State, float]] = []
    for time, taken in seats.states():
        is_roomy = seats.agents - time <= seats.rank - taken
        for point in [size - 1] if is_roomy else options[time, taken]:
            variable = 2 * size + 1 + len(columns)
            columns.append(((time, taken), grid[point]))
            ready[point][variable], flows[time, taken][variable] = -1, 1
            flows[time + 1, taken][variable], flows[time + 1, taken + 1][variable] = grid[point] - 1, -grid[point]
    rows = [Row({0: 1, ratio: -1}, 0) for ratio in ratios]
    for point in range(size):
        earlier = {ratios[point - 1]: -optima[point - 1] / optima[point]} if point else {}
        width = grid[point] - (grid[point - 1] if point else 0)
        rows.append(Row({ratios[point]: 1, slopes[point]: -width / optima[point]} | earlier, 0, True))
        rows.append(Row(ready[point] | ({slopes[point + 1]: -1} if point + 1 < size else {}), 0, True))
    rows += [Row(flows[state], _ZOOM * (state == (0, 0)), True) for state in seats.states()]
    found = maximize_in_floats([_ZOOM] + [0] * (2 * size + len(columns)), rows)
    if found is None:
        return None
    masses, accepted = defaultdict[_State, float](float), defaultdict[_State, float](float)
    for (state, share), mass in zip(columns, found.primal[2 * size + 1 :], strict=True):
        masses[state] += max(mass, 0)
        accepted[state] += max(mass, 0) * share
    # One threshold at the mean accepts as often as the mixture, and no fewer from any top share.
    shares = {state: accepted[state] / mass for state, mass in masses.items() if mass > 1e-9 * _ZOOM}
    prices = zip(grid, found.dual, optima, strict=False)
    steps = {q: price / _ZOOM / optimum for q, price, optimum in prices if price > 1e-11 * _ZOOM}
    return _Round(found.value / _ZOOM**2, shares, steps)


def _dips(seats: Seats, shares: _Shares) -> Iterator[tuple[float, float]]:
    """On each stretch where ALG(q) is linear: the least ratio, and the q that has it."""
    ready, masses = defaultdict[float, float](float), defaultdict[_State, float](float, {(0, 0): 1})
    for time, taken in seats.states():
        share, mass = shares[time, taken], masses[time, taken]
        ready[share] += mass
        masses[time + 1, taken] += mass * (1 - share)
        masses[time + 1, taken + 1] += mass * share
    intercept, slope = 0.0, sum(ready.values())
    for low, high in pairwise(sorted({0.0, *ready, 1.0})):
        intercept, slope = intercept + ready[low] * low, slope - ready[low]
        q = max(lowest_point(seats, intercept, slope, low, high) if intercept else 0, 1 / _UNIT)
        yield (intercept + slope * q) / _optimum(seats, q), q


def _best_answer(seats: Seats, steps: _Steps) -> tuple[float, _Shares]:
    """The best policy's ratio on this distribution, and its shares."""
    ends = sorted(steps)
    weights = list(accumulate(steps[q] for q in reversed(ends)))[::-1]
    gains = [0.0, *accumulate(w * (high - low) for w, (low, high) in zip(weights, pairwise([0.0, *ends]), strict=True))]
    values, shares = defaultdict[_State, float](float), {}
    for time, taken in reversed(list(seats.states())):
        price = values[time + 1, taken] - values[time + 1, taken + 1]
        count = bisect_left(weights, -price, key=lambda weight: -weight)
        share = ends[count - 1] if count else 0.0
        values[time, taken] = values[time + 1, taken] + gains[count] - price * share
        shares[time, taken] = 1.0 if seats.agents - time <= seats.rank - taken else share
    return values[0, 0] / sum(height * _optimum(seats, q) for q, height in steps.items()), shares


def _as_law(steps: _Steps) -> FiniteLaw:
    ends = sorted(steps)
    heights = [QQ(round(steps[q] * _UNIT), _UNIT) for q in ends]
    weights = [*list(accumulate(reversed(heights)))[::-1], QQ(0)]
    bounds = [QQ(0), *(QQ(round(q * _UNIT), _UNIT) for q in ends), QQ(1)]
    return [(weight, high - low) for weight, (low, high) in zip(weights, pairwise(bounds), strict=True) if high > low]
