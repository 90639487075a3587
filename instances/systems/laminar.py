"""Laminar matroids, and uniform ones as their simplest case."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

from instances import names
from instances.errors import InputError, at, shown
from instances.numbers import whole
from instances.systems.base import Matroid


class Laminar(Matroid):
    """A laminar matroid: each of some sets, any two of which are disjoint or nested, limits how many of it are chosen.

    Parameters
    ----------
    sets : iterable of pairs (elements, capacity)
        Each set, and the most of its elements that an independent set may hold.
    elements : iterable of names, optional
        Further elements, which no set limits.

    Raises
    ------
    InputError
        If two sets overlap and neither contains the other, or a capacity is not a whole number.

    Examples
    --------
    >>> Laminar([(["a", "b"], 1), (["a", "b", "c", "d"], 2)]).is_independent(["a", "c"])
    True
    """

    kind = "laminar"

    def __init__(self, sets: Iterable[tuple[Iterable[names.Name], int]], elements: Iterable[names.Name] = ()) -> None:
        with at("elements"):
            extra = names.distinct(elements)
        with at("sets"):
            self.sets = names.each(sets, _limited_set)
            self._require_nesting()
        super().__init__([*extra, *(element for limited, _ in self.sets for element in limited)])
        self.limited_masks = [(self.mask_of(limited), capacity) for limited, capacity in self.sets]

    def _require_nesting(self) -> None:
        innermost: dict[str, int] = {}
        for number in sorted(range(len(self.sets)), key=lambda number: -len(self.sets[number][0])):
            limited = self.sets[number][0]
            around = {innermost.get(element) for element in limited}
            if len(around) > 1:
                crossed = min(o for o in around if o is not None and not set(limited) <= set(self.sets[o][0]))
                raise InputError(f"this set and sets[{crossed}] overlap, and neither contains the other.", (number,))
            innermost |= dict.fromkeys(limited, number)

    def _test(self, mask: int) -> bool:
        return all((mask & limited).bit_count() <= capacity for limited, capacity in self.limited_masks)

    def exchanges(self, chosen: int, position: int) -> int | None:
        around = ((chosen & limited, capacity) for limited, capacity in self.limited_masks if limited >> position & 1)
        full = (inside for inside, capacity in around if inside.bit_count() >= capacity)
        return chosen & 1 << position or min(full, default=None)

    def resources(self, position: int) -> Iterable[Hashable]:
        return (number for number, (limited, _) in enumerate(self.limited_masks) if limited >> position & 1)

    def to_data(self) -> dict[str, Any]:
        free = sorted(set(self.elements).difference(*(limited for limited, _ in self.sets)))
        sets = [{"elements": list(limited), "capacity": capacity} for limited, capacity in self.sets]
        return {"kind": self.kind, "sets": sets, **({"elements": free} if free else {})}


def _limited_set(given: Any) -> tuple[tuple[str, ...], int]:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"expected a pair (elements, capacity), found {shown(given)}.")
    with at("elements"):
        limited = names.distinct(given[0])
    with at("capacity"):
        return limited, whole(given[1])


class Uniform(Laminar):
    """A uniform matroid: a set is independent when it has at most `rank` elements.

    Parameters
    ----------
    elements : iterable of names
        The ground set.
    rank : int
        The most elements that may be chosen.

    Raises
    ------
    InputError
        If an element is listed twice, or the rank is not a whole number.

    Examples
    --------
    >>> Uniform(range(5), 2).is_independent([0, 1, 2])
    False
    """

    kind = "uniform"

    def __init__(self, elements: Iterable[names.Name], rank: int) -> None:
        with at("elements"):
            ground = names.distinct(elements)
        with at("rank"):
            capacity = whole(rank)
        super().__init__([(ground, capacity)])

    def to_data(self) -> dict[str, Any]:
        return {"kind": self.kind, "elements": list(self.elements), "rank": self.sets[0][1]}
