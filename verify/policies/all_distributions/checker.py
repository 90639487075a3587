"""What quantile thresholds and a hard distribution prove about all distributions, exactly and apart from any solver.

There are n agents with independent weights from one continuous distribution, and k of them may be accepted. A weight is
an integral of steps, each 1 on the top q of the distribution and 0 below. So a policy's ratio over all distributions is
the infimum over q of ALG(q) / OPT(q), where ALG(q) is the expected number that it accepts from the top q, and OPT(q) is
E[min(Binomial(n, q), k)]. That is the lower bound.

No algorithm beats the best one that knows the distribution, so that one's ratio on any distribution is an upper bound.
The distribution may be finite, since spreading its weights a little changes both values by little.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import comb, lcm
from typing import NamedTuple, TypeAlias

from sympy import QQ

from instances.errors import InputError
from verify.policies.game import Ratio
from verify.work.budget import Task

# By how many came before and how many are taken: the quantile above which the newcomer is accepted.
Thresholds: TypeAlias = Mapping[tuple[int, int], Ratio]
# Each weight with its probability.
FiniteLaw: TypeAlias = Sequence[tuple[Ratio, Ratio]]

_WHAT = "Checking the certificate"
# The bounds are rounded outward to multiples of this, since their exact digits grow with n.
_GRID = 10**12
_BISECTIONS = 48


class Seats(NamedTuple):
    """Of `agents` agents, `rank` may be accepted."""

    agents: int
    rank: int

    def states(self) -> Iterator[tuple[int, int]]:
        """Each (time, number taken) at which a seat is free, in order of time."""
        return ((time, taken) for time in range(self.agents) for taken in range(min(time + 1, self.rank)))

    def optimum(self, q: Ratio) -> Ratio:
        """OPT(q), for a rational or a float."""
        n, k = self
        return k - sum((k - count) * comb(n, count) * q**count * (1 - q) ** (n - count) for count in range(k))

    def slope(self, q: Ratio) -> Ratio:
        """The derivative of OPT(q): n times the chance that fewer than k of the others are in the top q. It falls."""
        n, k = self
        return n * sum(comb(n - 1, count) * q**count * (1 - q) ** (n - 1 - count) for count in range(k))


def bounds(seats: Seats, thresholds: Thresholds, law: FiniteLaw) -> tuple[Ratio | None, Ratio | None]:
    """The lower and the upper bound, or None where the rank is 0. Raises InputError for unsound input."""
    if set(thresholds) != set(seats.states()) or not all(0 <= quantile <= 1 for quantile in thresholds.values()):
        raise InputError("the policy needs one quantile from 0 to 1 for each state in which a seat is free.")
    if not seats.rank:
        return None, None
    if sum(chance for _, chance in law) != 1 or any(weight < 0 or chance < 0 for weight, chance in law):
        raise InputError("the distribution needs weights of at least 0, and probabilities that sum to 1.")
    if not any(weight and chance for weight, chance in law):
        raise InputError("the distribution needs a positive weight.")
    lower, upper = least_ratio(seats, thresholds) * _GRID, best_ratio(seats, law) * _GRID
    if lower > upper:
        raise ArithmeticError("a policy came out above the best policy for one distribution")
    return QQ(lower.numerator // lower.denominator, _GRID), QQ(-(-upper.numerator // upper.denominator), _GRID)


def least_ratio(seats: Seats, thresholds: Thresholds) -> Ratio:
    """At most the infimum of ALG(q) / OPT(q), and within about 2^-40 of it."""
    # How often, in expectation, the policy is ready to accept each top share. Then ALG(q) sums min(q, share).
    ready: dict[Ratio, Ratio] = defaultdict(int)
    masses: dict[tuple[int, int], Ratio] = defaultdict(int, {(0, 0): QQ(1)})
    for time, taken in seats.states():
        share, mass = 1 - thresholds[time, taken], masses[time, taken]
        ready[share] += mass
        masses[time + 1, taken] += mass * (1 - share)
        masses[time + 1, taken + 1] += mass * share
    ends, found = sorted({QQ(0), *ready, QQ(1)}), []
    intercept, slope = QQ(0), sum(ready.values())
    with Task(_WHAT, len(ends) - 1) as task:
        for low, high in pairwise(ends):
            intercept, slope = intercept + ready[low] * low, slope - ready[low]
            found.append(_least_on_a_piece(seats, intercept, slope, low, high))
            task.advance()
    return min(found)


def _least_on_a_piece(seats: Seats, intercept: Ratio, slope: Ratio, low: Ratio, high: Ratio) -> Ratio:
    """OPT is concave, so it lies below each tangent. The quotient of two lines is least at an end of the piece."""
    if not intercept:
        return slope / seats.agents
    # Any tangent gives a bound, so floats may look for a good one.
    touch = QQ(*lowest_point(seats, float(intercept), float(slope), float(low), float(high)).as_integer_ratio())
    touch = min(max(touch, low), high)
    height, rise = seats.optimum(touch), seats.slope(touch)
    return min((intercept + slope * q) / (height + rise * (q - touch)) for q in (low, high))


def lowest_point(seats: Seats, intercept: float, slope: float, low: float, high: float) -> float:
    """About where the line over OPT is least. The quotient falls and then rises, since OPT is concave."""
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        falls = slope * seats.optimum(middle) < (intercept + slope * middle) * seats.slope(middle)
        low, high = (middle, high) if falls else (low, middle)
    return round((low + high) / 2 * 2**50) / 2**50


def best_ratio(seats: Seats, law: FiniteLaw) -> Ratio:
    """The best online value over E[OPT] on this distribution, by backward induction in integers."""
    ranked = sorted(law, reverse=True)
    optimum = above = QQ(0)
    for (weight, chance), (lighter, _) in zip(ranked, [*ranked[1:], (0, 0)], strict=True):
        above += chance
        optimum += (weight - lighter) * seats.optimum(above)
    scale, total = (lcm(*(int(own[column].denominator) for own in law)) for column in (0, 1))
    outcomes = [(int(weight * scale), int(chance * total)) for weight, chance in law]
    # values[taken] is over scale × unit.
    values, unit = [0] * (seats.rank + 1), 1
    with Task(_WHAT, seats.agents) as task:
        for _ in range(seats.agents):
            values[:-1] = [
                sum(share * max(passing, weight * unit + accepting) for weight, share in outcomes)
                for passing, accepting in pairwise(values)
            ]
            unit *= total
            task.advance()
    return QQ(values[0], scale * unit) / optimum
