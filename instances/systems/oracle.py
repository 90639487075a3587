"""Matroids given only by an independence test."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from instances import limits, names
from instances.bits import members
from instances.errors import InputError, at, braced
from instances.systems.base import Matroid, maximal, require_exchange
from instances.systems.explicit import Explicit


class OracleMatroid(Matroid):
    """A matroid given by a Python function that tests a set for independence.

    Parameters
    ----------
    elements : iterable of names
        The ground set.
    is_independent : callable
        It takes a frozenset of the elements, as they were given, and returns whether that is independent.
    trusted : bool, default False
        Skip the check of the matroid axioms, which goes through every subset and so allows at most 14 elements.
        Every result then rests on the function being a matroid's.

    Raises
    ------
    InputError
        If an axiom fails, with the sets that show it, or there are too many elements to check.

    Examples
    --------
    >>> OracleMatroid(["a", "b", "c"], lambda chosen: len(chosen) <= 2).rank
    2
    """

    kind = "oracle"

    def __init__(
        self, elements: Iterable[names.Name], is_independent: Callable[[frozenset[Any]], bool], *, trusted: bool = False
    ) -> None:
        with at("elements"):
            given = names.listed(elements)
            super().__init__(names.distinct(given))
        self._as_given = {names.name(element): element for element in given}
        self._oracle = is_independent
        if not trusted:
            self._require_axioms()

    def _require_axioms(self) -> None:
        if len(self.elements) > limits.CHECKED_ORACLE_ELEMENTS:
            raise InputError(
                f"the matroid axioms are checked on at most {limits.CHECKED_ORACLE_ELEMENTS} elements. "
                "Pass trusted=True to vouch for a larger one."
            )
        if not self.allows[0]:
            raise InputError("the empty set must be independent.")
        family = [mask for mask in range(self.everything + 1) if self.allows[mask]]
        for mask in family:
            for subset in (mask ^ 1 << position for position in members(mask)):
                if not self.allows[subset]:
                    larger, smaller = braced(self.names_of(mask)), braced(self.names_of(subset))
                    raise InputError(f"{larger} is independent, but its subset {smaller} is not.")
        require_exchange(self, maximal(family))

    def _test(self, mask: int) -> bool:
        return bool(self._oracle(frozenset(self._as_given[name] for name in self.names_of(mask))))

    def to_data(self) -> dict[str, Any]:
        return Explicit(map(self.names_of, self.maximal_masks), self.elements).to_data()
