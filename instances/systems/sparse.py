"""Linear matroids with few nonzeros in a column."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from math import gcd
from typing import Any

from sympy import Rational, isprime

from instances import limits, names
from instances.bits import as_masks, members
from instances.errors import InputError, at
from instances.numbers import Number, as_data, exact, over_common_denominator, whole
from instances.systems.base import Matroid


class Sparse(Matroid):
    """The elements are columns, independent as vectors over the rationals or over the prime `field`."""

    kind = "sparse"

    def __init__(self, columns: Mapping[Any, Mapping[Any, Number]], field: int | None = None) -> None:
        with at("field"):
            self.field = None if field is None else whole(field)
            if self.field is not None and not (self.field < limits.FIELD and isprime(self.field)):
                raise InputError("the size of the field must be a prime below 2^64.")
        with at("columns"):
            self.columns = names.keyed(columns, lambda column: names.keyed(column, self._entry))
        super().__init__(self.columns)
        self._vectors = [
            self._reduced(dict(zip(column, over_common_denominator(column.values())[0], strict=True)))
            for column in self.columns.values()
        ]
        self.supports = as_masks(self._vectors)

    def _entry(self, value: Number) -> Rational:
        number = exact(value)
        if self.field and number.q % self.field == 0:
            raise InputError(f"this divides by zero in the field of size {self.field}.")
        return number

    def _reduced(self, vector: dict[str, int]) -> dict[str, int]:
        """The same direction with small entries, and without its zeros."""
        if self.field:
            return {row: entry % self.field for row, entry in vector.items() if entry % self.field}
        common = gcd(*vector.values())
        return {row: entry // common for row, entry in vector.items() if entry}

    def _test(self, mask: int) -> bool:
        pivots: dict[str, dict[str, int]] = {}
        for position in members(mask):
            vector = self._vectors[position]
            while vector and (row := min(vector)) in pivots:
                pivot, rows = pivots[row], vector.keys() | pivots[row].keys()
                vector = self._reduced({r: vector.get(r, 0) * pivot[row] - pivot.get(r, 0) * vector[row] for r in rows})
            if not vector:
                return False
            pivots[min(vector)] = vector
        return True

    def resources(self, position: int) -> Iterable[Hashable]:
        return members(self.supports[position])

    def to_data(self) -> dict[str, Any]:
        columns = {name: {row: as_data(entry) for row, entry in rows.items()} for name, rows in self.columns.items()}
        return {"kind": self.kind, "columns": columns, **({"field": self.field} if self.field else {})}
