"""A linear program in floats, through python-mip. Its solution is a suggestion for exact code to confirm."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from verify.offline.cbc import load_mip, quiet

_TOLERANCE = 1e-10


class Row(NamedTuple):
    """The sum of coefficient × variable, by the variables' numbers, is at most `limit`, or `equal` to it."""

    terms: Mapping[int, float]
    limit: float
    equal: bool = False


class FloatSolution(NamedTuple):
    """`dual` has a price for each row: what one more unit of its limit would add to `value`."""

    value: float
    primal: list[float]
    dual: list[float]


def maximize_in_floats(costs: Sequence[float], rows: Sequence[Row]) -> FloatSolution | None:
    """The largest sum of cost × variable over variables ≥ 0. None if the solver finds it infeasible or unbounded.

    The solver's tolerances are absolute, so scale the numbers to about 1.

    >>> maximize_in_floats([3, 2], [Row({0: 1, 1: 1}, 4), Row({0: 1}, 1, equal=True)])
    FloatSolution(value=9.0, primal=[1.0, 3.0], dual=[2.0, 1.0])
    """
    mip = load_mip()
    model = mip.Model(sense=mip.MAXIMIZE, solver_name=mip.CBC)
    model.verbose, model.threads, model.infeas_tol, model.opt_tol = 0, 1, _TOLERANCE, _TOLERANCE
    variables = [model.add_var(obj=cost) for cost in costs]
    # The solver crashes on a model without a variable or a proper row, so an empty row gets a variable that is 0.
    zero = model.add_var(ub=0)
    for terms, limit, equal in rows or [Row({}, 0)]:
        members = [variables[number] for number in terms] or [zero]
        sense = mip.EQUAL if equal else mip.LESS_OR_EQUAL
        model.add_constr(mip.LinExpr(members, list(terms.values()) or [1], -limit, sense))
    with quiet():
        status = model.optimize(relax=True)
    if status != mip.OptimizationStatus.OPTIMAL:
        return None
    prices = [row.pi for row in model.constrs][: len(rows)]
    return FloatSolution(model.objective_value, [variable.x for variable in variables], prices)
