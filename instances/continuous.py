"""Finite grids that approximate a continuous distribution, and advice to those who write one in the wrong place."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise, product
from math import isfinite
from typing import Any

from sympy import Expr, Rational

from instances import names
from instances.errors import InputError, at, shown
from instances.numbers import Number, exact, nonnegative, whole

MOST_OUTCOMES, DIGITS = 100_000, 6
_FAMILY = re.compile(
    r"(?<![a-z])(unif(orm)?|norm(al)?|gauss(ian)?|expon(ential)?|log.?normal|pareto|weibull|continuous|density|pdf|cdf)"
    r"(?![a-z])|(?<![a-z])(u|n|exp|beta|gamma)\W{0,4}[(\[]",
    re.IGNORECASE,
)

Marginal = tuple[Number, Number] | Callable[[Rational], Any]


def grid(weights: Mapping[Any, Marginal], points: int) -> list[tuple[Rational, dict[str, Rational]]]:
    """An agent's `distribution` that approximates independent continuous weights by equally likely slices.

    Each slice is represented by its median, rounded to six digits if it is not rational. Results are exact for the
    grid, and come with no bound on their distance from the continuous law's. A grid cannot see two things:

    - The tail beyond its last median. With 100 points, the best ratio of 100 Pareto agents of shape 2 comes out as
      0.906, and the truth is 0.805. More agents need more points.
    - That ties never happen. On a grid they do, and a rule that compares weights may score quite differently.

    Where one draw multiplies all of an agent's weights, give `Agent` a `scale`, which has neither fault.

    Parameters
    ----------
    weights : mapping
        For each element, a pair (low, high) for a uniform weight, or the weight's quantile function.
    points : int
        The number of slices for each element.

    Returns
    -------
    list of (probability, weights)
        One outcome for each choice of a slice for each element.

    Raises
    ------
    InputError
        If a weight is negative, or there would be more than 100,000 outcomes.

    Examples
    --------
    >>> grid({"item": (0, 1)}, points=2)
    [(1/2, {'item': 1/4}), (1/2, {'item': 3/4})]
    >>> from sympy import log
    >>> grid({"item": lambda u: -log(1 - u)}, points=1)
    [(1, {'item': 693147/1000000})]
    """
    with at("points"):
        points = whole(points, least=1)
    with at("weights"):
        quantiles = names.keyed(weights, _quantile)
    if points ** max(1, len(quantiles)) > MOST_OUTCOMES:
        raise InputError(f"this grid has more than {MOST_OUTCOMES:,} outcomes, which is the limit. Use fewer points.")
    medians = [Rational(2 * step + 1, 2 * points) for step in range(points)]
    with at("weights"):
        axes = names.keyed(quantiles, lambda quantile: [_rounded(quantile(median)) for median in medians])
    chance = Rational(1, points ** len(axes))
    return [(chance, dict(zip(axes, values, strict=True))) for values in product(*axes.values())]


def _quantile(marginal: Any) -> Callable[[Rational], Any]:
    if callable(marginal):
        return marginal  # type: ignore[no-any-return]
    if not isinstance(marginal, tuple | list) or len(marginal) != 2:
        raise InputError(f"expected a pair (low, high) or a quantile function, found {shown(marginal)}.")
    low, high = map(nonnegative, marginal)
    if low > high:
        raise InputError(f"the low end {shown(low)} is above the high end {shown(high)}.")
    return lambda share: low + share * (high - low)


def _rounded(value: Any) -> Rational:
    if isinstance(value, Expr) and not value.is_Rational and value.is_number and value.is_real:
        value = str(value.evalf(DIGITS))
    elif isinstance(value, float) and isfinite(value):
        value = f"{value:.{DIGITS}g}"
    return nonnegative(exact(value))


@contextmanager
def advising_a_grid(written: Any) -> Iterator[None]:
    """Where what an error inside points to, in these dicts and lists, asks for a continuous distribution, say so."""
    try:
        yield
    except InputError as error:
        culprit = written
        for step in error.place:
            if isinstance(culprit, Mapping):
                culprit = {str(key).strip().casefold(): item for key, item in culprit.items()}.get(str(step).casefold())
            elif isinstance(culprit, list | tuple) and isinstance(step, int):
                culprit = culprit[step]
        # In a table of weights the keys are elements, which may have any name.
        if _is_in_an_agent(error) and error.place[-1] != "weights" and _is_continuous(culprit):
            error.cause = (
                'a continuous law stands beside "weights" as their "scale", such as {"uniform": [0, 1]}. Any law that '
                '"scale" does not take goes on a grid: list each point with its probability, as `instances.grid` does.'
            )
        raise


def _is_in_an_agent(error: InputError) -> bool:
    """Whether the error is about an agent, and not about its law, whose own message says more."""
    about_a_law = any(step == "scale" and before != "weights" for before, step in pairwise(error.place))
    return error.place[:1] in (("agents",), ("scenarios",), ("weights",), ("distribution",)) and not about_a_law


def _is_continuous(value: Any) -> bool:
    """Whether it is a distribution of scipy or sympy, or names a continuous family."""
    if isinstance(value, str):
        return bool(_FAMILY.search(value[:200]))
    if isinstance(value, Mapping):
        words = {key: item for key, item in value.items() if str(key).casefold() not in ("name", "weights", "scale")}
        return any(isinstance(word, str) and _is_continuous(word) for pair in words.items() for word in pair)
    return hasattr(value, "pdf") or getattr(getattr(value, "pspace", None), "is_Continuous", False) is True
