"""Linear matroids with few nonzeros in a column."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from math import gcd
from typing import Any

from sympy import Rational, isprime

from instances import limits, names
from instances.bits import as_masks, members, union
from instances.errors import InputError, at
from instances.memo import Memo
from instances.numbers import Number, as_data, exact, over_common_denominator, whole
from instances.systems.base import Matroid

# The nonzero entries. Rows have negative numbers, which leaves the others for the positions of columns.
_Vector = dict[int, int]


class Sparse(Matroid):
    """A linear matroid: a set of a matrix's columns is independent when they are linearly independent.

    Its certifier's k is the most nonzero entries in a column, so it suits sparse matrices.

    Parameters
    ----------
    columns : mapping from names to mappings
        Each column, as its nonzero entries by the names of their rows. Entries are exact numbers.
    field : int, optional
        A prime below 2^64, for the field of that size. The default is the rationals.

    Raises
    ------
    InputError
        If `field` is no such prime, or an entry is a float or divides by zero in the field.

    Examples
    --------
    >>> columns = {"a": {"x": 1, "y": 1}, "b": {"x": 1, "y": -1}}
    >>> Sparse(columns).rank, Sparse(columns, field=2).rank
    (2, 1)
    """

    kind = "sparse"

    def __init__(self, columns: Mapping[Any, Mapping[Any, Number]], field: int | None = None) -> None:
        with at("field"):
            self.field = None if field is None else whole(field)
            if self.field is not None and not (self.field < limits.FIELD and isprime(self.field)):
                raise InputError("the size of the field must be a prime below 2^64.")
        with at("columns"):
            self.columns = names.keyed(columns, lambda column: names.keyed(column, self._entry))
        super().__init__(self.columns)
        rows = sorted({row for column in self.columns.values() for row in column})
        number = {row: place - len(rows) for place, row in enumerate(rows)}
        self._vectors = [
            self._reduced(
                dict(zip(map(number.__getitem__, own), over_common_denominator(own.values())[0], strict=True))
            )
            for own in self.columns.values()
        ]
        self.supports = as_masks([rows[row] for row in vector] for vector in self._vectors)
        self._echelons: Memo[int, Mapping[int, _Vector]] = Memo(self._echelon, capacity=8)

    def _entry(self, value: Number) -> Rational:
        number = exact(value)
        if self.field and number.q % self.field == 0:
            raise InputError(f"this divides by zero in the field of size {self.field}.")
        return number

    def _reduced(self, vector: _Vector) -> _Vector:
        """The same direction with small entries, and without its zeros."""
        if self.field:
            return {row: entry % self.field for row, entry in vector.items() if entry % self.field}
        common = gcd(*vector.values())
        return {row: entry // common for row, entry in vector.items() if entry}

    def _eliminated(self, vector: _Vector, pivots: Mapping[int, _Vector]) -> _Vector:
        while vector and (row := min(vector)) in pivots:
            pivot, rows = pivots[row], vector.keys() | pivots[row].keys()
            vector = self._reduced({r: vector.get(r, 0) * pivot[row] - pivot.get(r, 0) * vector[row] for r in rows})
        return vector

    def _test(self, mask: int) -> bool:
        pivots: dict[int, _Vector] = {}
        for position in members(mask):
            if not (vector := self._eliminated(self._vectors[position], pivots)):
                return False
            pivots[min(vector)] = vector
        return True

    def _echelon(self, chosen: int) -> Mapping[int, _Vector]:
        """Each column has a 1 at its own position too, so a combination shows which columns are in it."""
        pivots: dict[int, _Vector] = {}
        for position in members(chosen):
            vector = self._eliminated(self._vectors[position] | {position: 1}, pivots)
            pivots[min(vector)] = vector
        return pivots

    def exchanges(self, chosen: int, position: int) -> int | None:
        rest = self._eliminated(self._vectors[position], self._echelons[chosen])
        return None if min(rest, default=0) < 0 else union(1 << other for other in rest)

    def joining(self, chosen: int, candidates: int) -> int:
        return union(1 << other for other in members(candidates & ~chosen) if self.exchanges(chosen, other) is None)

    def resources(self, position: int) -> Iterable[Hashable]:
        return members(self.supports[position])

    def to_data(self) -> dict[str, Any]:
        columns = {name: {row: as_data(entry) for row, entry in rows.items()} for name, rows in self.columns.items()}
        return {"kind": self.kind, "columns": columns, **({"field": self.field} if self.field else {})}
