"""Numbers that are functions of the parameter, and whose every comparison goes through a probe.

Whatever could turn such a number into a decision in another way raises `Untraceable`.
"""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Callable
from operator import ge, gt, le, lt
from types import FrameType
from typing import Any, NoReturn

from sympy import Expr, Float, Rational, S, SympifyError

from instances.errors import InputError
from instances.numbers import Traced
from verify.display.numbers import exact_text
from verify.parametric.functions import Function
from verify.parametric.polynomials import (
    ONE,
    Polynomial,
    add,
    divided,
    greatest_divisor,
    is_whole,
    lowest_terms,
    multiply,
    subtract,
)
from verify.parametric.probe import Probe


class Untraceable(InputError, TypeError):
    """A use of a traced number whose outcome no rational function describes, or that would go unrecorded."""


def function_of(number: Any) -> Function | None:
    """None for what is not an exact number."""
    if isinstance(number, TracedRational):
        return Function(number._above, number._below)
    if isinstance(number, Expr):
        return (
            Function.constant(number)
            if number.is_Rational or (number.is_comparable and number.is_finite and not number.has(Float))
            else None
        )
    if isinstance(number, numbers.Rational):
        return Function.constant(Rational(int(number.numerator), int(number.denominator)))
    return None


def _refused(what: str) -> Callable[..., NoReturn]:
    def method(self: TracedRational, *_: Any) -> NoReturn:
        raise self._untraceable(what)

    return method


def _comparison(holds: Callable[[int, int], bool]) -> Callable[[TracedRational, Any], Any]:
    def method(self: TracedRational, other: Any) -> Any:
        found = self._compare(other)
        return NotImplemented if found is None else holds(found, 0)

    return method


def _arithmetic(operation: Callable[[Function, Function], Function], *, reflected: bool = False) -> Any:
    def method(self: TracedRational, other: Any) -> Any:
        if isinstance(other, float | Float):
            raise self._untraceable(f"arithmetic with the float {other}")
        theirs, mine = self._operand(other), Function(self._above, self._below)
        if theirs is None:
            return NotImplemented
        left, right = (theirs, mine) if reflected else (mine, theirs)
        if operation is _quotient and not self._probe.sign(right.above):
            raise ZeroDivisionError("division by zero")
        above, below = lowest_terms(*operation(left, right))
        if len(above) <= 1 and len(below) == 1:
            return S.One * sum(above) / below[0]
        return TracedRational(self._probe, above, below)

    return method


def _sum(left: Function, right: Function) -> Function:
    above = add(multiply(left.above, right.below), multiply(right.above, left.below))
    return Function(above, multiply(left.below, right.below))


def _difference(left: Function, right: Function) -> Function:
    return _sum(left, Function(subtract((), right.above), right.below))


def _product(left: Function, right: Function) -> Function:
    return Function(multiply(left.above, right.above), multiply(left.below, right.below))


def _quotient(left: Function, right: Function) -> Function:
    return _product(left, Function(right.below, right.above))


class TracedRational(Traced):
    """Stands in for a Rational. It is never constant: a constant result is an ordinary number again."""

    __slots__ = ("_above", "_below", "_probe")

    def __init__(self, probe: Probe, above: Polynomial, below: Polynomial = ONE) -> None:
        self._probe, self._above, self._below = probe, above, below

    def _untraceable(self, what: str) -> Untraceable:
        name = self._probe.parameter.name
        return Untraceable(
            f"{self} depends on {name}, so {what} cannot be followed for every {name} at once. Such a number allows "
            "+ - * /, whole powers, abs and comparisons. --at gives the parameter one value, and lifts this limit."
        )

    def _operand(self, other: Any) -> Function | None:
        if isinstance(other, TracedRational) and other._probe is not self._probe:
            self._probe.require_open()
            other._probe.require_open()
            raise self._untraceable("a number from another family")
        return function_of(other)

    def _compare(self, other: Any) -> int | None:
        """The sign of the difference."""
        if isinstance(other, float | Float) or other is S.Infinity or other is S.NegativeInfinity:
            if other in (math.inf, -math.inf):
                return -1 if other > 0 else 1
            other = Rational(other)
        theirs, sign = self._operand(other), self._probe.sign
        if theirs is None:
            return None
        difference = subtract(multiply(self._above, theirs.below), multiply(theirs.above, self._below))
        return sign(difference) * sign(self._below) * sign(theirs.below)

    __add__ = __radd__ = _arithmetic(_sum)
    __mul__ = __rmul__ = _arithmetic(_product)
    __sub__, __rsub__ = _arithmetic(_difference), _arithmetic(_difference, reflected=True)
    __truediv__, __rtruediv__ = _arithmetic(_quotient), _arithmetic(_quotient, reflected=True)
    __lt__, __le__, __gt__, __ge__ = _comparison(lt), _comparison(le), _comparison(gt), _comparison(ge)

    def __eq__(self, other: object) -> Any:
        # A cache must not answer from another run, whose comparisons this one has not recorded.
        if isinstance(other, TracedRational) and other._probe is not self._probe:
            return False
        # As in sympy, an exact number never equals a float.
        found = None if isinstance(other, float | Float) else self._compare(other)
        return NotImplemented if found is None else found == 0

    def __hash__(self) -> int:
        if not _is_ours(sys._getframe(1)):
            raise self._untraceable("its use as a key of a set, a dict or a cache (keep a sorted tuple instead)")
        return hash((self._above, self._below, self._probe.serial_number))

    def __bool__(self) -> bool:
        return self._probe.sign(self._above) != 0

    def __neg__(self) -> Any:
        return type(self)(self._probe, subtract((), self._above), self._below)

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Any:
        return -self if self < 0 else self

    def __pow__(self, exponent: Any) -> Any:
        if not isinstance(exponent, numbers.Integral):
            raise self._untraceable("a power that is not whole")
        one = 1 if isinstance(self, TracedInteger) else S.One
        return math.prod([self if exponent >= 0 else 1 / self] * abs(int(exponent)), start=one)

    def parts(self) -> tuple[Any, Any]:
        if not is_whole(self._above + self._below):
            raise self._untraceable("its use as a weight or a chance, with an irrational constant in it,")
        side = self._probe.sign(self._below)
        return side * _integer(self._probe, self._above), side * _integer(self._probe, self._below)

    def expand(self) -> Any:
        return self

    def __repr__(self) -> str:
        return exact_text(Function(self._above, self._below).formula(self._probe.parameter.symbol, self._probe.start))

    def __copy__(self, _: Any = None) -> Any:
        return self

    __deepcopy__ = __copy__

    def _sympy_(self) -> NoReturn:
        # This very error makes sympy's numbers leave an operation to the methods above.
        raise SympifyError("a number that depends on the parameter. It allows only + - * /, abs and comparisons")

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a number that depends on the parameter has no `{name}`. --at gives it one value.")

    __float__ = __int__ = __index__ = __complex__ = _refused("its conversion to a float or an integer")
    __round__ = __trunc__ = __floor__ = __ceil__ = __mod__ = __rmod__ = __divmod__ = _refused("rounding it")
    __floordiv__ = __rfloordiv__ = greatest_divisor_with = _refused("rounding it")
    __rpow__ = _refused("its use as an exponent")
    __reduce_ex__ = _refused("its use in another process")


class TracedInteger(TracedRational):
    """Stands in for an int inside the engines: a polynomial with integer coefficients, which needs no cancelling."""

    __slots__ = ()

    def _whole(self, other: Any) -> Polynomial | None:
        if type(other) is TracedInteger and other._probe is self._probe:
            return other._above
        return ((other,) if other else ()) if type(other) is int else None

    def __add__(self, other: Any) -> Any:
        theirs = self._whole(other)
        return super().__add__(other) if theirs is None else _integer(self._probe, add(self._above, theirs))

    def __sub__(self, other: Any) -> Any:
        theirs = self._whole(other)
        return super().__sub__(other) if theirs is None else _integer(self._probe, subtract(self._above, theirs))

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __mul__(self, other: Any) -> Any:
        theirs = self._whole(other)
        return super().__mul__(other) if theirs is None else _integer(self._probe, multiply(self._above, theirs))

    __radd__, __rmul__ = __add__, __mul__

    def __floordiv__(self, other: Any) -> Any:
        return self._exactly(self._above, self._whole(other))

    def __rfloordiv__(self, other: Any) -> Any:
        return self._exactly(self._whole(other), self._above)

    def _exactly(self, dividend: Polynomial | None, divisor: Polynomial | None) -> Any:
        found = divided(dividend, divisor) if dividend is not None and divisor else None
        if found is None:
            raise self._untraceable("a division with a remainder")
        return _integer(self._probe, found)

    def _compare(self, other: Any) -> int | None:
        theirs = self._whole(other)
        return super()._compare(other) if theirs is None else self._probe.sign(subtract(self._above, theirs))

    def __hash__(self) -> int:
        return hash((self._above, self._below, self._probe.serial_number))

    def greatest_divisor_with(self, other: Any) -> Any:
        theirs = self._whole(other)
        if theirs is None:
            raise self._untraceable("a common divisor with a fraction")
        return abs(_integer(self._probe, greatest_divisor(self._above, theirs)))


def _integer(probe: Probe, polynomial: Polynomial) -> Any:
    return TracedInteger(probe, polynomial) if len(polynomial) > 1 else sum(polynomial)


def _is_ours(frame: FrameType | None) -> bool:
    """Whether the toolkit asks for a hash. Its dicts only merge equal states; a user's might decide something."""
    while frame:
        package = str(frame.f_globals.get("__name__")).partition(".")[0]
        if frame.f_code.co_name != "__hash__" and package not in sys.stdlib_module_names:
            return package in ("verify", "instances")
        frame = frame.f_back
    return False
