"""The place at which one run decides its comparisons, and how far its decisions hold."""

from __future__ import annotations

from collections.abc import Hashable
from itertools import count
from typing import Any, TypeAlias

from instances.errors import InputError
from instances.parameter import Parameter
from verify.exact.signs import sign
from verify.parametric.polynomials import Polynomial, changes, divided, is_whole, signs_between, tidied
from verify.parametric.roots import Root, first_root

# Formulas that outlive their run, each with its end. No run starts before an earlier one.
Kept: TypeAlias = dict[Hashable, tuple[Any, Root | None]]

_MOST_REMEMBERED = 2**17
_serial_numbers = count()


class Probe:
    """Gives the sign of a polynomial just after `start`, and moves `end` down to its next root.

    So every sign given so far holds on the whole open interval from `start` to `end`, where None is no bound.
    If `end` is `start` itself, the signs are those at that one point.
    """

    def __init__(self, parameter: Parameter, start: Root, end: Root | None, kept: Kept) -> None:
        self.parameter, self.start, self.end, self._kept = parameter, start, end, kept
        self.serial_number = next(_serial_numbers)
        self._signs: dict[Polynomial, int] = {}
        self.remembered: dict[Hashable, Any] = {}
        self._open = True

    def close(self) -> None:
        self._signs, self.remembered, self._open = {}, {}, False

    def remember(self, key: Hashable, result: Any) -> None:
        if len(self.remembered) >= _MOST_REMEMBERED:
            self.remembered, self._signs = {}, {}
        self.remembered[key] = result

    def keep(self, key: Hashable, formula: Any) -> None:
        """For later runs. A continuous formula holds at `start` too."""
        if self.end is not self.start:
            self._kept[key] = formula, self.end

    def recall(self, key: Hashable) -> Any:
        """A kept formula that still holds, or None. It stands for the comparisons behind it, so it can move `end`."""
        formula, end = self._kept.get(key, (None, None))
        if end is not None and self.start.compare(end) >= 0:
            return None
        if end is not None and (self.end is None or end.compare(self.end) < 0):
            self.end = end
        return formula

    def require_open(self) -> None:
        if not self._open:
            raise InputError(
                f"a number that depends on {self.parameter.name} was kept from an earlier run, "
                f"in which {self.parameter.name} had other values. Keep nothing between runs."
            )

    def sign(self, polynomial: Polynomial) -> int:
        found = self._signs.get(polynomial)
        if found is None:
            self.require_open()
            found = self._signs[polynomial] = self._decide(tidied(polynomial))
        return found

    def _decide(self, polynomial: Polynomial) -> int:
        if len(polynomial) <= 1:
            return sign(sum(polynomial))
        if self.end is self.start:
            return self.start.sign_of(polynomial)
        signs = signs_between(polynomial, self.start.low, self.end and self.end.high)
        if not changes(signs):
            return signs[0]
        # Many comparisons share the factor that vanishes at an end, and dividing it out spares a search for roots.
        for factor in (self.start.polynomial, (self.end or self.start).polynomial):
            if factor != polynomial and is_whole(polynomial + factor) and (rest := divided(polynomial, factor)):
                return self.sign(factor) * self.sign(rest)
        if root := first_root(polynomial, self.start, self.end):
            self.end = root.narrow(12)
        return self.start.sign_beside(polynomial, 1)
