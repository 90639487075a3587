"""Systems given by their maximal independent sets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from instances import names
from instances.errors import InputError, at, shown
from instances.systems.base import Matroid, System, maximal, require_exchange


class Explicit(System):
    """An independence system given by a list: a set is independent when one of the listed sets contains it.

    It need not be a matroid.

    Parameters
    ----------
    independent : iterable of iterables of names
        Independent sets. It is enough to list the maximal ones.
    elements : iterable of names, optional
        Further elements, which are in no independent set.

    Raises
    ------
    InputError
        If a set lists an element twice.

    Examples
    --------
    >>> system = Explicit([["a", "b"], ["c"]])
    >>> system.is_independent(["b"]), system.is_independent(["b", "c"])
    (True, False)
    """

    kind = "explicit"

    def __init__(self, independent: Iterable[Iterable[names.Name]], elements: Iterable[names.Name] = ()) -> None:
        with at("independent"):
            self.independent = names.each(independent, names.distinct)
        with at("elements"):
            extra = names.distinct(elements)
        super().__init__([*extra, *(element for listed in self.independent for element in listed)])
        self.maximal_masks = maximal([0, *map(self.mask_of, self.independent)])

    def _test(self, mask: int) -> bool:
        return any(not mask & ~listed for listed in self.maximal_masks)

    def capacity(self, mask: int) -> int:
        return max((mask & listed).bit_count() for listed in self.maximal_masks)

    def to_data(self) -> dict[str, Any]:
        unused = sorted(set(self.elements).difference(*self.independent))
        listed = [list(elements) for elements in self.independent]
        return {"kind": self.kind, "independent": listed, **({"elements": unused} if unused else {})}


class ExplicitMatroid(Explicit, Matroid):
    """An explicit system that passed the exchange axiom."""

    def __init__(self, independent: Iterable[Iterable[names.Name]], elements: Iterable[names.Name] = ()) -> None:
        super().__init__(independent, elements)
        require_exchange(self, self.maximal_masks)


def as_matroid(system: System) -> Matroid:
    """The system as a matroid; InputError says why if it is none."""
    if isinstance(system, Matroid):
        return system
    if isinstance(system, Explicit):
        return ExplicitMatroid(system.independent, system.elements)
    found = f"a {system.kind}" if isinstance(system, System) else shown(system)
    raise InputError(f"expected a matroid, found {found}.")
