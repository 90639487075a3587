"""How good is the best algorithm at the ends of a family's interval?"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from math import prod
from typing import Literal

from sympy import Expr, S, oo

from instances.errors import InputError
from instances.instance import Instance, require_instance
from instances.parameter import Parameter
from verify.axes import Arrival, Benchmark, BenchmarkName, Order, arrival_of_policy
from verify.display.sheet import Line, Result, Sheet
from verify.offline.crowds import alike
from verify.offline.ex_ante import ex_ante_value
from verify.offline.optimum import expected_optimum
from verify.parametric.leading import End, ends_of, formulas_of, remains_at
from verify.parametric.traced import function_of
from verify.policies.limit import best_limit, rare_weight

# Stages times the square of the formulas' degree. Beyond this they often take minutes.
_MOST_WORK_FOR_FORMULAS = 10**6


@dataclass(frozen=True, repr=False)
class Limits(Result):
    """The limits of the best online policy's ratio, as `best_limits` returns them.

    Attributes
    ----------
    parameter : Parameter
        The parameter and its interval.
    order, against : str
        The order and the benchmark that were asked for.
    measure : str
        What the limits are of: "ratio".
    limits : pair of Rational or None
        The limits at the low end and at the high end. None where the benchmark is 0.
    best_limits : pair of sympy expressions
        Those of the best online value itself, which may be infinite.
    left_out : tuple
        What a `Piecewise` has in addition.
    """

    parameter: Parameter
    order: str
    against: str
    limits: tuple[Expr | None, Expr | None]
    best_limits: tuple[Expr, Expr]
    measure: str = "ratio"
    left_out: tuple[str, ...] = ("pieces", "breakpoints", "infimum", "supremum")

    def _sheet(self) -> Sheet:
        name, lines = self.parameter.name, []
        ends = ["∞" if point is None else point for point, _ in ends_of(self.parameter)]
        for label, limits in (("best", self.best_limits), ("ratio", self.limits)):
            for end, limit in zip(ends, limits, strict=True):
                lines.append(Line(f"{label} as {name} → {end}", {None: "none", oo: "∞"}.get(limit, limit)))
        lines.append(Line("benchmark", Benchmark(self.against).label))
        lines.append(Line("left out", "the formulas between the ends"))
        return Sheet(f"The best online policy, {self.order} order, at the ends of {self.parameter}", lines)


def best_limits(
    family: Instance,
    order: Literal["listed", "random"] | Iterable[str] | None = None,
    *,
    against: BenchmarkName = "prophet",
) -> Limits:
    """The exact limits of the best online policy's ratio at the two ends of a family's interval.

    `piecewise` gives them too, along with the formulas between. This needs no formula, and so takes about as long as
    `best_online` at one value of the parameter, however many long shots there are.

    Parameters
    ----------
    family : Instance
        An instance with a `parameter`.
    order : {"listed", "random"} or list of str, optional
        The order of arrival. The default is "listed".
    against : {"prophet", "online", "ex-ante"}
        The ratio's denominator, as in `evaluate`.

    Returns
    -------
    Limits

    Raises
    ------
    InputError
        If there is no parameter, or the order is one that the policy or an adversary picks.
    TooLarge
        If the work would not fit the budget. See `resources`.

    Examples
    --------
    >>> import instances
    >>> best_limits(instances.load("hard-pairs-4")).limits[0]
    4/9
    """
    parameter = require_instance(family, agents=False).parameter
    if parameter is None:
        raise InputError("the instance has no parameter, so it has no limits.")
    arrival, benchmark = arrival_of_policy(order, None, family), Benchmark.named(against)
    if arrival.order in (Order.WORST, Order.BEST):
        raise InputError(f"the limits alone are not available in the {arrival.order.value} order.")
    low, high = (_at(family, parameter, end, arrival, benchmark) for end in ends_of(parameter))
    return Limits(parameter, arrival.order.value, benchmark.value, (low[0], high[0]), (low[1], high[1]))


def _at(
    family: Instance, parameter: Parameter, end: End, arrival: Arrival, benchmark: Benchmark
) -> tuple[Expr | None, Expr]:
    """The limits of the ratio and of the best value."""
    remains = remains_at(family, parameter, end)
    best = denominator = best_limit(remains, arrival)
    if benchmark is not Benchmark.ONLINE:
        offline = expected_optimum if benchmark is Benchmark.PROPHET else ex_ante_value
        denominator = offline(remains.usual) + rare_weight(remains)
    if best > denominator:
        raise ArithmeticError("the limit of the best online value came out above its benchmark's")
    return best / denominator if best else None, S.Zero if remains.order > 0 else oo if remains.order < 0 else best


def has_costly_formulas(family: Instance, parameter: Parameter, arrival: Arrival) -> bool:
    """Whether the best policy's formulas may take minutes. Their degree grows with each agent whose chances vary."""
    groups = alike(formulas_of(family, parameter))
    degree = sum(
        len(agents) * (max(len(part) for chance in own.values() for part in function_of(chance) or ()) - 1)
        for own, agents in groups.items()
    )
    stages = prod(len(agents) + 1 for agents in groups.values()) if arrival.is_random else len(family.agents)
    return stages * degree**2 > _MOST_WORK_FOR_FORMULAS
