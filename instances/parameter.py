"""The parameter of a family of instances, and what must hold for each of its values."""

from __future__ import annotations

import keyword
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

from sympy import Poly, Rational, S, Symbol

from instances import names
from instances.errors import InputError, at, clipped, shown
from instances.formula import MOST_DEGREE, Formula, as_function, coefficients
from instances.numbers import Number, as_data, exact, simplest_between

# A result's formula may hold these, and must read back with one meaning.
_RESERVED = ("E", "exp", "log", "sqrt", "oo", "CRootOf", "RootBetween")


class Parameter:
    """A variable that ranges over an open interval. An instance whose numbers are formulas in it is a family.

    Parameters
    ----------
    name : str or sympy.Symbol
        What the formulas call it.
    low : exact number
        The interval's lower end, which it never takes.
    high : exact number, optional
        The upper end, which it never takes. By default there is none.

    Raises
    ------
    InputError
        If the interval is empty, or the name is no identifier or means something else to sympy.

    Examples
    --------
    >>> Parameter("eps", 0, "1/2"), Parameter("t", 1)
    (0 < eps < 1/2, 1 < t)
    """

    def __init__(self, name: str | Symbol, low: Number, high: Number | None = None) -> None:
        with at("name"):
            self.name = names.name(name.name if isinstance(name, Symbol) else name)
            if not (self.name.isidentifier() and re.fullmatch(r"\w+", self.name)):
                raise InputError(f"{shown(self.name)} must be a letter, followed by letters, digits or _.")
            if keyword.iskeyword(self.name) or self.name in _RESERVED:
                raise InputError(f"sympy reads {shown(self.name)} as something else. Choose another name.")
        self.symbol = name if isinstance(name, Symbol) else Symbol(self.name)
        self._nonnegative: set[Formula] = set()
        with at("from"):
            self.low = exact(low)
        with at("to"):
            self.high = None if high is None or high is S.Infinity else exact(high)
            if self.high is not None and self.high <= self.low:
                raise InputError(f"the interval is empty: {clipped(repr(self))}.")

    def __contains__(self, value: Rational) -> bool:
        return bool(self.low < value and (self.high is None or value < self.high))

    def __repr__(self) -> str:
        return f"{self.low} < {self.name}" + ("" if self.high is None else f" < {self.high}")

    def to_data(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "from": as_data(self.low),
            **({} if self.high is None else {"to": as_data(self.high)}),
        }

    def require_nonnegative(self, formula: Formula) -> None:
        """Raise InputError, with a value that shows it, if the formula has a pole or is negative in the interval."""
        if formula in self._nonnegative:
            return
        if formula.name != self.name:
            raise InputError(f"the parameter is {self.name}, and {shown(formula.text)} uses {formula.name}.")
        for index, _, _ in self._roots(formula.denominator):
            pole = Poly(formula.denominator[::-1], Symbol("x")).sqf_part().real_roots()[index]
            where = f"= {pole}" if len(str(pole)) < 30 else f"≈ {pole.evalf(10)}"
            raise InputError(f"{shown(formula.text)} has a pole at {self.name} {where}, inside the interval.")
        for value in self._between_roots(formula.numerator):
            if (found := formula.at(value)) < 0:
                raise InputError(f"{shown(formula.text)} is negative at {self._is(value, found)}.")
        self._nonnegative.add(formula)

    def require_total_of_one(self, chances: Iterable[Formula | Rational]) -> None:
        listed, excess = list(chances), as_function(S.NegativeOne)
        for chance in listed:
            excess += as_function(chance)
            if excess.denom.degree() > 4 * MOST_DEGREE:
                raise InputError(f"the sum of the probabilities reaches a degree above {4 * MOST_DEGREE}, the limit.")
        if excess:
            value = self._between_roots(coefficients(excess.numer))[0]
            total = sum(chance.at(value) if isinstance(chance, Formula) else chance for chance in listed)
            raise InputError(f"the sum of the probabilities is not 1 at {self._is(value, total)}.")

    def _is(self, value: Rational, found: Rational) -> str:
        short = max(abs(found.p), found.q).bit_length() < 200
        return f"{self.name} = {value}" + (f", where it is {found}" if short else "")

    def _roots(self, polynomial: tuple[int, ...]) -> list[tuple[int, Rational, Rational]]:
        """Each root in the interval: its place among all real roots, and bounds that touch no end and no others."""
        if len(polynomial) == 1:
            return []
        simple, width = Poly(polynomial[::-1], Symbol("x")).sqf_part(), S.One
        ends = [end for end in (self.low, self.high) if end is not None]
        while True:
            # An end that is itself a root is known exactly.
            found = [
                next(((end, end) for end in ends if low <= end <= high and not simple.eval(end)), (low, high))
                for low, high in simple.intervals(eps=width, sqf=True)
            ]
            bounds = sorted([*found, *((end, end) for end in ends if (end, end) not in found)])
            if all(left[1] < right[0] for left, right in pairwise(bounds)):
                return [(index, low, high) for index, (low, high) in enumerate(found) if low in self]
            width = width**2 / 16

    def _between_roots(self, polynomial: tuple[int, ...]) -> list[Rational]:
        """One simple value from each stretch of the interval on which the polynomial keeps its sign."""
        marks = [self.low, *(bound for _, *bounds in self._roots(polynomial) for bound in bounds), self.high]
        return [simplest_between(low, high) for low, high in zip(marks[::2], marks[1::2], strict=True)]
