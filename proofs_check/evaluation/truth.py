"""Whether a relation holds at a point, decided by enclosures and by exact numbers, and never by floats."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from sympy import Expr, Symbol
from sympy.core.relational import Relational

from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.enclosing import Effort, Encloser
from proofs_check.evaluation.exact import holds_exactly
from proofs_check.evaluation.reals import Real, Unknown
from proofs_check.evaluation.shapes import ALLOWED_SIGNS, BINDERS, symbols_of

# Each value is exact, or is known by an enclosure.
Place = Mapping[Symbol, Expr | Real]
_LARGEST_INTEGER, _LARGEST_PART = 200, 10**20


class Comparison(NamedTuple):
    """`holds` is None if it was not decided. `sides` are the narrowest enclosures found, if any."""

    holds: bool | None
    sides: tuple[Real, Real] | None


class Comparer:
    """Compares at one point after another, and keeps the partial sums that they share."""

    def __init__(self) -> None:
        self._enclosers: dict[Effort, Encloser] = {}
        self._exact_operations = 0

    @property
    def operations(self) -> int:
        return self._exact_operations + sum(own.operations for own in self._enclosers.values())

    def enclose(self, term: Expr, point: Place, effort: Effort) -> Real:
        if effort not in self._enclosers:
            self._enclosers[effort] = Encloser(effort)
        given = ((symbol, point[symbol]) for symbol in symbols_of(term))
        values = {symbol: own if type(own) is Real else constant(own, effort.bits) for symbol, own in given}
        return self._enclosers[effort].enclose(term, values)

    def compare(self, relation: Relational, point: Place, efforts: Sequence[Effort]) -> Comparison:
        """With each effort in turn, until one decides. Raises Undefined if a side has no value."""
        sides, allowed = None, ALLOWED_SIGNS[relation.rel_op]
        is_modest = all(_is_modest(point[own], relation.has(*BINDERS)) for own in symbols_of(relation))
        for effort in efforts:
            before = self.operations
            with suppress(Unknown):
                left, right = (self.enclose(side, point, effort) for side in relation.args)
                signs = set((left - right).signs())
                if signs <= allowed or not signs & allowed:
                    return Comparison(signs <= allowed, (left, right))
                if sides is None or (left - right).width < (sides[0] - sides[1]).width:
                    sides = left, right
            cost = self.operations - before
            if effort is efforts[0] and cost < efforts[-1].operations // 6 and is_modest:
                self._exact_operations += 100 + 3 * cost
                with suppress(Unknown):
                    return Comparison(holds_exactly(relation, point), sides)
        return Comparison(None, sides)


def _is_modest(value: Any, may_count: bool) -> bool:
    """Whether exact arithmetic on it is likely to be quick. It `may_count` the terms of a sum."""
    if type(value) is Real:
        return False
    return not value.is_Rational or max(abs(value.p), value.q) <= (
        _LARGEST_INTEGER if may_count and value.q == 1 else _LARGEST_PART
    )
