"""Rigorous bounds on two numbers of the gallery that are out of reach of exact arithmetic."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise, product
from math import prod

from sympy import Rational, log

from instances import Instance
from verify.exact.signs import enclosure
from verify.work.budget import Task

_ONE = 2**100


def kertz_integral(beta: Rational, cells: int, *, above: bool) -> Rational:
    """A number above or below the integral of 1/(y(1 - ln y) + β - 1) over [0, 1], for β > 1.

    y(1 - ln y) is concave, so the integrand is convex: on each cell, the trapezoid is above it and the midpoint rule
    below. The cells are narrow near 0, where it bends most.
    """
    whole, excess = 2 * cells**2, beta - 1

    def height(point: int) -> int:
        """The integrand at point/whole, in units of 1/_ONE, rounded outward."""
        ln = enclosure(log(Rational(point, whole), evaluate=False), 64)[above] if 0 < point < whole else Rational(0)
        top = _ONE * whole * ln.q * excess.q
        return int(top // (point * (ln.q - ln.p) * excess.q + excess.p * whole * ln.q) + above)

    ends = [2 * number**2 for number in range(cells + 1)]
    if above:
        heights = [left + right for left, right in pairwise(map(height, ends))]
    else:
        heights = [2 * height((left + right) // 2) for left, right in pairwise(ends)]
    area = sum((right - left) * doubled for (left, right), doubled in zip(pairwise(ends), heights, strict=True))
    return Rational(area, 2 * whole * _ONE)


def best_for_one_item(instance: Instance) -> tuple[Rational, Rational]:
    """Numbers below and above the best policy's value in random order, where only one bid can be accepted.

    This is backward induction on how many agents of each distribution are still to come, rounded down once in each
    step. A step never magnifies an error, so the errors add up to at most one unit for each agent.
    """
    counts, unit = Counter(instance.distributions.values()), instance.scale * _ONE
    total = prod(law.total for law in counts)
    laws = [
        [(share * total // law.total, int(max(own.values(), default=0) * unit)) for own, share in law.weighted()]
        for law in counts
    ]
    sizes = [count + 1 for count in counts.values()]
    strides = [prod(sizes[place + 1 :]) for place in range(len(sizes))]
    values: list[int] = []
    with Task("Enclosing the best policy's value", prod(sizes)) as task:
        for left in product(*map(range, sizes)):
            won = 0
            for count, stride, law in zip(left, strides, laws, strict=True):
                if count:
                    waiting = values[-stride]
                    won += count * sum(share * max(bid, waiting) for share, bid in law)
            values.append(won and won // (total * sum(left)))
            task.advance()
    return Rational(values[-1], unit), Rational(values[-1] + len(instance.agents), unit)
