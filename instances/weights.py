"""An agent's weight function."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, TypeAlias

from sympy import Rational, S

from instances.names import keyed
from instances.numbers import Number, as_data, common_multiple, nonnegative, parts


class Weights(Mapping[str, Rational]):
    """A read-only weight function. It iterates over its positive weights in name order; the rest weigh 0.

    >>> weights = Weights({"bc": "1/2", "ab": 3, "ca": 0})
    >>> weights, weights["ca"]
    ({'ab': 3, 'bc': 1/2}, 0)
    """

    __slots__ = ("_denominator", "_hash", "_key", "_positive", "_written")

    def __init__(self, weights: Mapping[Any, Number]) -> None:
        self._written = keyed(weights, nonnegative)
        self._positive = {element: weight for element, weight in self._written.items() if weight}
        self._key = tuple((element, *parts(weight)) for element, weight in self._positive.items())
        self._hash = hash(self._key)
        self._denominator = common_multiple(*(q for _, _, q in self._key))

    @property
    def written(self) -> Mapping[str, Rational]:
        """The weights as they were given, zeros included."""
        return MappingProxyType(self._written)

    @property
    def denominator(self) -> int:
        return self._denominator

    @staticmethod
    def of(weights: Mapping[Any, Number]) -> Weights:
        return weights if isinstance(weights, Weights) else Weights(weights)

    def scaled(self, scale: int) -> list[tuple[str, int]]:
        """The positive weights times `scale`, a multiple of their denominator."""
        return [(element, p * (scale // q)) for element, p, q in self._key]

    def to_data(self) -> dict[str, int | str]:
        return {element: as_data(weight) for element, weight in self._written.items()}

    def __getitem__(self, element: str) -> Rational:
        return self._positive.get(element, S.Zero)

    def __contains__(self, element: object) -> bool:
        return element in self._positive

    def __iter__(self) -> Iterator[str]:
        return iter(self._positive)

    def __len__(self) -> int:
        return len(self._key)

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, Weights) else super().__eq__(other)

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        # String hashes differ between processes, so the cached one must not travel.
        return Weights, (self._written,)

    def __repr__(self) -> str:
        return repr(self._positive)


Profile: TypeAlias = Mapping[str, Weights]
