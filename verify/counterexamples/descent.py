"""Descent along slopes in floats, and rounding to small fractions. Both only propose."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from sympy import Rational

Vector = list[float]
# A point's height, and a function that gives its slopes if it is called before the next point is tried.
Surface = Callable[[Vector], tuple[float, Callable[[], Vector]]]

_HALVINGS = 12
_FIRST_STEP = 0.2
_LARGEST_COMMON = 1000


def descend(surface: Surface, point: Vector) -> Iterator[tuple[float, Vector]]:
    """Ever lower (height, point), the start first.

    This is BFGS with a weak Wolfe line search, which also follows creases (Lewis and Overton, "Nonsmooth optimization
    via quasi-Newton methods"). Hard instances lie on creases, where accepting ties with waiting.

    >>> def crease(point):
    ...     x, y = point
    ...     side = math.copysign(1, x - y)
    ...     return abs(x - y) + (y - 3) ** 2, lambda: [side, 2 * (y - 3) - side]
    >>> *_, (height, point) = descend(crease, [0.0, 1.0])
    >>> [round(x, 2) for x in point]
    [3.0, 3.0]
    """
    height, get_slopes = surface(point)
    here, slopes = np.array(point), np.array(get_slopes())
    yield height, point
    if not (steepness := math.sqrt(slopes @ slopes)) > 1e-12:
        return
    inverse = np.eye(len(point)) * (_FIRST_STEP / steepness)
    while (fall := float((direction := -(inverse @ slopes)) @ slopes)) < -1e-14:
        short, length, long, reached = 0.0, 1.0, math.inf, None
        for _ in range(_HALVINGS):
            trial = here + length * direction
            its_height, get_slopes = surface(trial.tolist())
            if its_height < height + 1e-4 * length * fall:
                short, reached = length, (its_height, trial, np.array(get_slopes()))
                if reached[2] @ direction >= 0.9 * fall:
                    break
            else:
                long = length
            length = 3 * length if long == math.inf else (short + long) / 2 if short else long / 3
        if reached is None:
            return
        step, turn = short * direction, reached[2] - slopes
        height, here, slopes = reached
        yield height, here.tolist()
        if (curvature := step @ turn) > 1e-18:
            bent = inverse @ turn / curvature
            change = step[:, None] * ((1 + turn @ bent) / (2 * curvature) * step - bent)
            inverse += change + change.T


def fractions_near(number: float, largest: float = math.inf) -> Iterator[Rational]:
    """The convergents of its continued fraction, the simplest first, up to a denominator of `largest`.

    >>> list(fractions_near(math.pi, 200))
    [3, 22/7, 333/106, 355/113]
    """
    top, bottom = number.as_integer_ratio()
    (p, q), (older_p, older_q) = (1, 0), (0, 1)
    while bottom:
        whole, top, bottom = top // bottom, bottom, top % bottom
        p, q, older_p, older_q = whole * p + older_p, whole * q + older_q, p, q
        if q > largest:
            return
        yield Rational(p, q)


def rounded(numbers: Sequence[float], height: Callable[[Vector], float], slack: float) -> list[Rational]:
    """Simple fractions near the numbers, which together add at most `slack` to the height if any do.

    All are rounded at once first, since numbers that meet on a crease cannot leave it one at a time.

    >>> rounded([0.33331, 0.66669, 0.8], lambda x: abs(x[0] + x[1] - 1) + (x[0] - 1 / 3) ** 2, 1e-6)
    [1/3, 2/3, 0]
    """
    allowed, choices = height(list(numbers)) + slack, [list(fractions_near(number, 10**7)) for number in numbers]

    def will_do(fractions: Sequence[Rational]) -> bool:
        return height([fraction.p / fraction.q for fraction in fractions]) <= allowed

    found: list[Rational] = []
    for largest in sorted({fraction.q for own in choices for fraction in own}):
        if will_do(found := [[fraction for fraction in own if fraction.q <= largest][-1] for own in choices]):
            break
    for place, own in enumerate(choices):
        simpler = ([*found[:place], fraction, *found[place + 1 :]] for fraction in own[: own.index(found[place])])
        found = next(filter(will_do, simpler), found)
    # One denominator for all is easier still to read, and keeps their sums simple.
    for common in range(1, min(math.lcm(*(fraction.q for fraction in found)), _LARGEST_COMMON + 1)):
        tops = [round(number * common) for number in numbers]
        if height([top / common for top in tops]) <= allowed:
            return [Rational(top, common) for top in tops]
    return found
