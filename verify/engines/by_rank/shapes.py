"""Memories up to the values of the stand-ins that they hold."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from instances.weights import Weights
from verify.online.memory import key_of, rebuilt
from verify.online.ordinal import Comparer, Ordinal, OrdinalWeights, StandIn
from verify.online.readonly_values import HandedWeights, quick


class Owned(StandIn):
    """A further stand-in that belongs to one arrival, and is known by that arrival's weight."""

    __slots__ = ("_unit",)

    def __init__(self, unit: Ordinal) -> None:
        self._unit = unit


def unit_of(part: Any) -> Ordinal | None:
    """The stand-in number that a part of a memory rests on, if there is one."""
    kind = type(part)
    if kind is Ordinal:
        return part  # type: ignore[no-any-return]
    return part._unit if kind is OrdinalWeights or issubclass(kind, Owned) else None


def points_in(memory: Any, comparer: Comparer) -> list[Any]:
    """The points of this comparer that the memory holds, in the order in which they first occur."""
    points: dict[Any, None] = {}
    _key(memory, comparer, points.setdefault)
    return list(points)


def _key(value: Any, comparer: Comparer, mark: Callable[[Any], Any]) -> Any:
    """`key_of`, with the mark of its point for each stand-in of this comparer. Raises Mutable."""
    kind = type(value)
    if kind is Ordinal and value._comparer is comparer:
        return kind, mark(value._point), value._factor
    if kind is int or kind is str:
        return value
    if issubclass(kind, tuple):
        return kind, *[_key(item, comparer, mark) for item in value]
    if kind is bool or value is None:
        return kind, value
    if (unit := unit_of(value)) is not None and unit._comparer is comparer:
        return kind, mark(unit._point), value._source if kind is OrdinalWeights else None
    # Any other container is rare enough to be copied first.
    return key_of(translated(value, comparer, lambda part, _: _key(part, comparer, mark)))


def translated(memory: Any, comparer: Comparer, translate: Callable[[Any, Any], Any]) -> Any:
    """The memory, with `translate(part, point)` for each part that rests on a point of this comparer."""

    def replace(part: Any) -> Any:
        unit = part if type(part) is Ordinal else unit_of(part)
        return translate(part, unit._point) if unit is not None and unit._comparer is comparer else part

    return rebuilt(memory, replace)


def as_real(part: Ordinal | OrdinalWeights, value: Any) -> Any:
    """What the part would be if its draw had this value."""
    if type(part) is Ordinal:
        return quick(value * part._factor)
    return HandedWeights(Weights({element: factor * value for element, factor in part._source.items()}))


class Shapes:
    """A shape is a memory whose stand-ins are numbered slots. It is known by its own number."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        # For each shape, one memory that has it, with its comparer and the slot of each point.
        self._examples: list[tuple[Any, Comparer, Mapping[Any, int]]] = []

    def number(self, memory: Any, comparer: Comparer, points: Sequence[Any]) -> int:
        """The memory's shape, where `points` are those that it holds, slot by slot. Raises Mutable."""
        slots = {point: slot for slot, point in enumerate(points)}
        key = _key(memory, comparer, slots.__getitem__)
        number = self._numbers.setdefault(key, len(self._examples))
        if number == len(self._examples):
            self._examples.append((memory, comparer, slots))
        return number

    def filled(self, shape: int, fill: Callable[[Any, int], Any]) -> Any:
        """A memory of this shape, with `fill(part, slot)` in place of each stand-in.

        What occurs twice is one object, as it is in a real run, so that `is` gives the same answer.
        """
        memory, comparer, slots = self._examples[shape]
        made: dict[tuple[Any, ...], Any] = {}

        def shared(part: Any, point: Any) -> Any:
            kind = type(part)
            key = kind, point, part._factor if kind is Ordinal else part._source if kind is OrdinalWeights else None
            if key not in made:
                made[key] = own = fill(part, slots[point])
                for element, factor in part._source.items() if kind is OrdinalWeights else ():
                    own._positive[element] = made.setdefault((Ordinal, point, factor), own._positive[element])
            return made[key]

        return translated(memory, comparer, shared) if slots else memory


def moved(part: Any, comparer: Comparer, point: Any) -> Any:
    """A stand-in like this one, for another comparer's point."""
    kind = type(part)
    if kind is Ordinal:
        return Ordinal(comparer, point, part._factor)
    unit = Ordinal(comparer, point)
    return OrdinalWeights(part._source, unit) if kind is OrdinalWeights else kind(unit)
