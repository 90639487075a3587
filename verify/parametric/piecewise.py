"""A result for every value of a parameter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from instances.errors import InputError, shown
from instances.instance import Instance, require_instance
from verify.display.sheet import Result, Sheet, as_data
from verify.online.guard import with_untouched_copy
from verify.parametric.extremes import extremes, limits, place
from verify.parametric.fields import as_function, mapped, named
from verify.parametric.pieces import Breakpoint, Piece, Pieces, Summary
from verify.parametric.piecewise_text import cases, sheet
from verify.parametric.sweep import Sweep

# The first of these that a result has is the one whose limits and extremes are wanted.
_MEASURES = ("ratio", "score", "best", "opt", "value")


@dataclass(frozen=True, repr=False)
class Piecewise(Pieces, Result):
    """A result for every value of a parameter, as `piecewise` returns it.

    Attributes
    ----------
    parameter : Parameter
        The parameter and its interval.
    pieces : tuple of (low, high, result)
        The usual result, with formulas for its numbers, on each open interval in turn.
    breakpoints : tuple of (at, result, as_below, as_above, reason)
        Each value where two pieces meet, or that is an exception within one. `as_below` and `as_above` say whose
        formulas give its result. Where there is no result, `reason` says why.
    results : list
        The results of the pieces, and then those of the breakpoints.
    measure : str or None
        The attribute that the next three are about: the ratio, where the result has one.
    limits : pair of sympy expressions or None
        Its limits at the two ends of the interval.
    infimum, supremum : (value, attained, at, throughout), or None
        Its extremes, with the points and the open intervals at which they are attained or approached.
    summaries : dict
        Those three for the measure, and also for the score where that is not the ratio.
    title : str or None
        The family's.
    shows_distribution : bool
        Whether the distribution of the weight was asked for, so that a change in it starts a new piece.
    """

    def to_data(self) -> dict[str, Any]:
        """What all results share, apart from exact numbers, is repeated at the top."""
        first, *others = map(named, self.results)
        shared = {
            name: value
            for name, value in _data(self.pieces[0].result).items()
            if isinstance(first.get(name), str | int) and all(other[name] == value for other in others)
        }
        data = shared | {
            "parameter": self.parameter.to_data(),
            "pieces": [{"from": as_data(low), "to": as_data(high), **_data(own)} for low, high, own in self.pieces],
            "breakpoints": [
                {
                    "at": as_data(at),
                    "as_below": below,
                    "as_above": above,
                    **({"reason": reason} if reason else _data(own)),
                }
                for at, own, below, above, reason in self.breakpoints
            ],
            "measure": self.measure,
            **as_data(self._summary),
        }
        for name, summary in self.summaries.items():
            if name != self.measure:
                data |= {f"{name}_{key}": value for key, value in as_data(summary).items()}
        return data

    def _sheet(self) -> Sheet:
        return sheet(self)

    def to_latex(self) -> str:
        """An `align*` with the cases of each number. It needs amsmath."""
        return cases(self)


def _data(result: Any) -> dict[str, Any]:
    return result.to_data() if isinstance(result, Result) else dict(as_data(named(result)))


def piecewise(compute: Callable[..., Any], family: Instance, /, *arguments: Any, **options: Any) -> Piecewise:
    """A result for every member of a family of instances at once, as exact formulas in the parameter.

    The function runs on numbers that record their comparisons, and a piece reaches only as far as all of those keep
    their outcome. Nothing is interpolated.

    Parameters
    ----------
    compute : callable
        `evaluate`, `best_online` or `optimum`, or your own function that returns a number made from them.
    family : Instance
        An instance with a `parameter`.
    *arguments, **options
        Passed on to `compute`, after the instance.

    Returns
    -------
    Piecewise

    Raises
    ------
    InputError
        If there is no parameter, or your code uses a number in a way that cannot be followed, such as rounding it.
    TooLarge
        If the formulas would not be finished within the budget.

    Examples
    --------
    >>> from sympy.abc import t
    >>> from instances import Agent, Instance, Parameter, Partition
    >>> from verify import best_online
    >>> long_shot = Agent(distribution=[(t, {"item": 1 / t}), (1 - t, {})])
    >>> family = Instance(Partition([["item"]]), [{"item": 1}, long_shot], parameter=Parameter(t, 0, 1))
    >>> best = piecewise(best_online, family)
    >>> best.pieces[0].result.ratio, best.limits
    (1/(2 - t), (1/2, 1))
    """
    if not callable(compute):
        raise InputError(f"expected a function such as verify.best_online first, found {shown(compute)}.")
    parameter = require_instance(family, agents=False).parameter
    if parameter is None:
        raise InputError("the instance has no parameter, so call the function on it directly.")
    in_full = bool(options.get("distribution"))
    if "algorithm" in options:
        options["algorithm"] = with_untouched_copy(options["algorithm"])
    sweep = Sweep(lambda instance: compute(instance, *arguments, **options), family, parameter, tables=in_full)
    pieces = tuple(
        Piece(place(start), place(end), mapped(result, lambda own, start=start: own.formula(parameter.symbol, start)))  # type: ignore[misc]
        for start, end, result in sweep.pieces
    )
    breakpoints = tuple(
        Breakpoint(place(at), mapped(result, lambda own, at=at: own.at(at)), below, above, reason)  # type: ignore[misc]
        for at, result, reason, below, above in sweep.points
    )
    tables = [named(piece.result) for piece in sweep.pieces]
    defined = [name for name in _MEASURES if any(as_function(table.get(name)) for table in tables)]
    wanted = defined[:1]
    if "score" in defined[1:] and any(table["score"] != table["ratio"] for table in tables):
        wanted.append("score")
    summaries = {name: Summary(limits(sweep, name), *extremes(sweep, name)) for name in wanted}
    return Piecewise(parameter, pieces, breakpoints, next(iter(wanted), None), summaries, family.title, in_full)
