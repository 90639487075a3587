"""Finite distributions with exact probabilities."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, NoReturn, TypeVar

from sympy import Rational

from instances.errors import InputError
from instances.numbers import Number, common_divisor, over_common_denominator, probability, quotient

T = TypeVar("T", bound=Hashable)


class Distribution(Mapping[T, Rational]):
    """A read-only mapping from outcomes to positive probabilities, held as integer `shares` of a `total`.

    >>> Distribution.of([("heads", "1/3"), ("tails", "2/3")])
    {'heads': 1/3, 'tails': 2/3}
    """

    outcomes: tuple[T, ...]
    shares: tuple[int, ...]
    total: int
    _shares: dict[T, int]

    def __init__(self, shares: Iterable[tuple[T, int]]) -> None:
        merged: dict[T, int] = {}
        for outcome, share in shares:
            if share:
                merged[outcome] = merged.get(outcome, 0) + share
        common = common_divisor(*merged.values())
        if not isinstance(common, int) or common != 1:
            merged = {outcome: share // common for outcome, share in merged.items()}
        self.__dict__.update(
            _shares=merged, outcomes=tuple(merged), shares=tuple(merged.values()), total=sum(merged.values())
        )

    def __setattr__(self, name: str, value: Any = None) -> NoReturn:
        raise AttributeError("a distribution cannot be changed")

    __delattr__ = __setattr__

    @staticmethod
    def of(chances: Mapping[T, Number] | Iterable[tuple[T, Number]]) -> Distribution[T]:
        """From outcomes with their probabilities, which must sum to exactly 1."""
        if isinstance(chances, Distribution):
            return chances
        pairs = list(chances.items() if isinstance(chances, Mapping) else chances)
        shares, total = over_common_denominator(probability(chance) for _, chance in pairs)
        if sum(shares) != total:
            found = quotient(sum(shares), total) if total < 2**199 else "a long fraction"
            advice = ' Write 1/3 as "1/3".' if 20 * abs(sum(shares) - total) < total else ""
            raise InputError(f"the probabilities sum to {found}, not 1.{advice}")
        return Distribution(zip((outcome for outcome, _ in pairs), shares, strict=True))

    def weighted(self) -> Iterable[tuple[T, int]]:
        """Each outcome with its share."""
        return self._shares.items()

    def __getitem__(self, outcome: T) -> Rational:
        return quotient(self._shares[outcome], self.total)

    def __iter__(self) -> Iterator[T]:
        return iter(self.outcomes)

    def __len__(self) -> int:
        return len(self.outcomes)

    def __eq__(self, other: object) -> bool:
        return self._shares == other._shares if isinstance(other, Distribution) else super().__eq__(other)

    def __hash__(self) -> int:
        return hash(frozenset(self._shares.items()))

    def __repr__(self) -> str:
        return repr(dict(self))
