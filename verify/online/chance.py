"""The one source of randomness for algorithms and arrivals."""

from __future__ import annotations

import random
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING, Any, TypeVar

from sympy import Expr, Float, Rational

from instances.distribution import Distribution
from instances.errors import InputError
from instances.numbers import Number, as_key, probability, whole
from verify.exact.signs import enclosure, sign
from verify.online.readonly_values import plain

T = TypeVar("T")
H = TypeVar("H", bound=Hashable)


def as_probability(p: Number | Expr) -> Expr:
    """A rational, or an exact sympy constant such as exp(-1), between 0 and 1."""
    if not isinstance(p, Expr) or p.is_Rational:
        return probability(plain(p))
    return _constant_probability(p)


@lru_cache(maxsize=64)
def _constant_probability(p: Expr) -> Expr:
    try:
        if not p.has(Float) and sign(p) >= 0 and sign(1 - p) >= 0:
            return p
    except TypeError:
        pass
    raise InputError(f"{p} is not a constant between 0 and 1 that is made of rationals, roots, exp and log.")


class Chance(ABC):
    """Take every random choice from here: a live run draws it, and the engines follow every branch."""

    @abstractmethod
    def _pick(self, shares: Sequence[int]) -> int:
        """A position, with probability in proportion to its positive share."""

    @abstractmethod
    def _binomial(self, trials: int, p: Expr) -> int: ...

    def _index(self, count: int) -> int:
        return self._pick((1,) * count)

    def choice(self, options: Iterable[T]) -> T:
        """One of the options, each as likely. A set is taken in sorted order."""
        listed: Sequence[Any] = _in_order(options)
        if not listed:
            raise InputError("chance.choice needs at least one option.")
        chosen: T = listed[self._index(len(listed))]
        return chosen

    def shuffled(self, items: Iterable[T]) -> list[T]:
        remaining = _in_order(items)
        return [remaining.pop(self._index(len(remaining))) for _ in range(len(remaining))]

    def draw(self, chances: Mapping[H, Number]) -> H:
        """A key, with the probability that it maps to."""
        distribution = Distribution.of(chances)
        return distribution.outcomes[self._pick(distribution.shares)]

    def coin(self, p: Number | Expr) -> bool:
        """True with probability p."""
        return self.binomial(1, p) == 1

    def binomial(self, trials: int, p: Number | Expr) -> int:
        """The number of successes. p may be irrational, as `sympy.exp(-1)` is."""
        return self._binomial(whole(trials), as_key(as_probability(p)))

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            raise missing_attribute("chance", name, vars(Chance))


def missing_attribute(owner: str, name: str, names: Iterable[str]) -> AttributeError:
    offered = sorted(other for other in names if not other.startswith("_"))
    return AttributeError(f"`{owner}` has no `{name}`. It has {', '.join(offered)}.")


def _in_order(items: Iterable[Any]) -> list[Any]:
    # A set's own order changes from one process to the next, and a seed must not.
    return sorted(items, key=repr) if isinstance(items, set | frozenset) else list(items)


_enclosure = lru_cache(maxsize=64)(enclosure)


class Seeded(Chance):
    """Draws with exactly the stated probabilities."""

    def __init__(self, seed: int | str) -> None:
        self._random = random.Random(str(seed))

    def _index(self, count: int) -> int:
        return self._random.randrange(count)

    def _pick(self, shares: Sequence[int]) -> int:
        if len(shares) == 1:
            return 0
        ends = list(accumulate(shares))
        return bisect_right(ends, self._random.randrange(ends[-1]))

    def _binomial(self, trials: int, p: Expr) -> int:
        return sum(self._falls_below(p) for _ in range(trials))

    def _falls_below(self, p: Expr) -> bool:
        """Whether a uniform real is below p. It gets more binary digits until that is certain."""
        bits, digits = 64, self._random.getrandbits(64)
        while True:
            low, high = (p, p) if isinstance(p, Rational) else _enclosure(p, bits)
            if (digits + 1) * low.q <= low.p << bits:
                return True
            if digits * high.q >= high.p << bits:
                return False
            bits, digits = 2 * bits, digits << bits | self._random.getrandbits(bits)
