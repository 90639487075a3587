"""Rational functions of one parameter, read by a small grammar and never by `eval`.

sum      = product {("+" | "-") product}
product  = signed {("*" | "/") signed}
signed   = {"+" | "-"} atom [("^" | "**") exponent]
atom     = number | name | "(" sum ")"
exponent = ["+" | "-"] digits | "(" exponent ")"
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from functools import cache, reduce
from typing import Any

from sympy import ZZ, Expr, Float, Rational, Symbol

from instances import limits, names
from instances.errors import InputError, clipped, shown
from instances.numbers import exact

MOST_CHARACTERS = 1000
MOST_DIGITS = 100
MOST_DEGREE = 32

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|\w+|\*\*|\S")
_SPELLINGS = str.maketrans("−–×·", "--**")
_TOO_LONG = 10**MOST_DIGITS


@cache
def _functions() -> Any:
    return ZZ.frac_field(Symbol("x")).field


@dataclass(frozen=True)
class Formula:
    """A quotient of polynomials in lowest terms, each as integer coefficients from the constant up."""

    name: str
    numerator: tuple[int, ...]
    denominator: tuple[int, ...]
    text: str = field(compare=False)

    def at(self, value: Rational) -> Rational:
        above, below = (reduce(lambda total, c: total * value + c, own[::-1], 0 * value) for own in self.polynomials)
        return above / below

    @property
    def polynomials(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        return self.numerator, self.denominator


def as_function(number: Rational | Formula) -> Any:
    """The number in sympy's field of rational functions, where arithmetic is exact and equality is identity."""
    above, below = number.polynomials if isinstance(number, Formula) else ([number.p], [number.q])
    ring = _functions().ring
    return _functions().new(ring.from_list(list(above)[::-1]), ring.from_list(list(below)[::-1]))


def coefficients(polynomial: Any) -> tuple[int, ...]:
    return tuple(map(int, reversed(polynomial.to_dense())))


def _within_limits(function: Any) -> Any:
    for polynomial in (function.numer, function.denom):
        if polynomial.degree() > MOST_DEGREE:
            raise InputError(f"this reaches a degree above {MOST_DEGREE}, which is the limit.")
        if polynomial.max_norm() >= _TOO_LONG:
            raise InputError(f"this reaches a number of more than {MOST_DIGITS} digits, which is the limit.")
    return function


def parse_formula(text: str, name: str) -> Formula | Rational:
    """The function of `name` that the text stands for, or the number if it is constant.

    >>> parse_formula("(3 - 2*t - t^2) / (2 - 2*t)", "t").polynomials, parse_formula("t/(4*t)", "t")
    (((3, 1), (2,)), 1/4)
    """
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"a formula has at most {MOST_CHARACTERS} characters, and this has {len(text):,}.")
    text = names.text(text).translate(_SPELLINGS)
    function = _Parser(text, name).whole()
    above, below = coefficients(function.numer), coefficients(function.denom)
    if len(above) <= 1 and len(below) == 1:
        return Rational(sum(above), below[0])
    return Formula(name, above, below, text)


def is_formula(value: object) -> bool:
    return isinstance(value, Formula) or (isinstance(value, Expr) and bool(value.free_symbols))


def formula_of(value: Formula | Expr) -> Formula | Rational:
    """A sympy expression is read from its printed form, so that whatever is accepted can be saved and read back."""
    if isinstance(value, Formula):
        return value
    if any(hasattr(symbol, "pspace") for symbol in value.free_symbols):
        raise InputError(f"{clipped(str(value))} is a random variable. List its outcomes as a `distribution`.")
    symbols = sorted(map(str, value.free_symbols))
    if len(symbols) > 1:
        raise InputError(f"an instance has one parameter, and {clipped(str(value))} has {' and '.join(symbols)}.")
    if value.has(Float):
        raise InputError(f"{clipped(str(value))} holds a float, which is not exact. Use sympy.Rational.")
    return parse_formula(str(value), names.text(symbols[0]))


class _Parser:
    def __init__(self, text: str, name: str) -> None:
        self._text, self._name = text, name
        self._tokens = [(match[0], match.start()) for match in _TOKEN.finditer(text)][::-1]

    def whole(self) -> Any:
        value = self._sum(0)
        if self._tokens:
            raise self._expected("an operator, such as *")
        return value

    @property
    def _next(self) -> str:
        return self._tokens[-1][0] if self._tokens else ""

    def _take(self, *wanted: str) -> str | None:
        return self._tokens.pop()[0] if self._next in wanted else None

    def _expected(self, what: str) -> InputError:
        found = f"{shown(self._next)} at character {self._tokens[-1][1] + 1}" if self._tokens else "its end"
        return InputError(f"in {shown(self._text)}, expected {what}, and found {found}.")

    def _close(self) -> None:
        if not self._take(")"):
            raise self._expected('an operator or ")"')

    def _sum(self, depth: int) -> Any:
        if depth > limits.NESTING:
            raise InputError(f"this nests more than {limits.NESTING} levels deep, which is the limit.")
        value = self._product(depth)
        while operator := self._take("+", "-"):
            term = self._product(depth)
            value = _within_limits(value + term if operator == "+" else value - term)
        return value

    def _product(self, depth: int) -> Any:
        value = self._signed(depth)
        while operator := self._take("*", "/"):
            factor = self._signed(depth)
            value = _within_limits(value * (factor if operator == "*" else self._inverse(factor)))
        return value

    def _inverse(self, value: Any) -> Any:
        if not value:
            raise InputError(f"{shown(self._text)} divides by zero.")
        return _functions().one / value

    def _signed(self, depth: int) -> Any:
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign == "-"
        value = self._atom(depth)
        if self._take("^", "**"):
            exponent = self._exponent()
            base, value = self._inverse(value) if exponent < 0 else value, _functions().one
            # By squaring, with a check at each step, so that no exponent can run away.
            for bit in f"{abs(exponent):b}":
                value = _within_limits(value**2 * base if bit == "1" else value**2)
            if self._next in ("^", "**"):
                raise self._expected("parentheses around a power of a power")
        return -value if negative else value

    def _exponent(self) -> int:
        opened = 0
        while self._take("("):
            opened += 1
        sign = -1 if self._take("+", "-") == "-" else 1
        if not re.fullmatch("[0-9]+", self._next):
            raise self._expected("a whole number as the exponent")
        exponent = sign * int(self._tokens.pop()[0])
        for _ in range(opened):
            if not self._take(")"):
                raise self._expected('a whole number as the exponent, and then ")"')
        return exponent

    def _atom(self, depth: int) -> Any:
        if self._take("("):
            value = self._sum(depth + 1)
            self._close()
            return value
        if self._take(self._name):
            return _functions().gens[0]
        if re.match(r"\.?[0-9]", self._next):
            return _within_limits(as_function(exact(self._tokens.pop()[0])))
        raise self._expected(f'a number, "(" or the parameter {self._name}')
