"""The formulas of a family, piece by piece, as plain data."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sympy import Expr

from instances.parameter import Parameter
from verify.parametric.extremes import Extreme


class Piece(NamedTuple):
    """The usual result, with formulas for numbers, strictly between `low` and `high` and apart from any breakpoint."""

    low: Expr
    high: Expr
    result: Any


class Breakpoint(NamedTuple):
    """A value where two pieces meet, or that is an exception within one.

    `as_below` and `as_above` say whose formulas give its `result`. Without a result, it has the `reason` for that.
    """

    at: Expr
    result: Any
    as_below: bool
    as_above: bool
    reason: str | None


class Summary(NamedTuple):
    """Of one number: its limits at the two ends, and its extremes. Each is None where the number is undefined."""

    limits: tuple[Expr | None, Expr | None]
    infimum: Extreme | None
    supremum: Extreme | None


@dataclass(frozen=True, repr=False)
class Pieces:
    """What a `Piecewise` holds, apart from how it is shown."""

    parameter: Parameter
    pieces: tuple[Piece, ...]
    breakpoints: tuple[Breakpoint, ...]
    measure: str | None
    summaries: dict[str, Summary] = field(compare=False)
    title: str | None = None
    shows_distribution: bool = False

    @property
    def _summary(self) -> Summary:
        return self.summaries.get(self.measure or "", Summary((None, None), None, None))

    @property
    def limits(self) -> tuple[Expr | None, Expr | None]:
        return self._summary.limits

    @property
    def infimum(self) -> Extreme | None:
        return self._summary.infimum

    @property
    def supremum(self) -> Extreme | None:
        return self._summary.supremum

    @property
    def results(self) -> list[Any]:
        """Those of the pieces, and then those of the breakpoints."""
        return [piece.result for piece in self.pieces] + [own.result for own in self.breakpoints if not own.reason]
