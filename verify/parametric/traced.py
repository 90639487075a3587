"""Numbers that are functions of the parameter, and whose every comparison goes through a probe.

Whatever could turn such a number into a decision in another way raises `Untraceable`.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Hashable
from operator import eq, ge, gt, le, lt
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


class NotForSympy(SympifyError):  # type: ignore[misc]
    def __str__(self) -> str:
        return str(self.expr._untraceable("a sympy function of it"))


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
        convert = self._convert or getattr(other, "_convert", None)
        if len(above) <= 1 and len(below) == 1:
            constant = S.One * sum(above) / below[0]
            return convert(constant) if convert else constant
        return TracedRational(self._probe, above, below, convert)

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

    __slots__ = ("_above", "_below", "_convert", "_probe")

    def __init__(self, probe: Probe, above: Polynomial, below: Polynomial = ONE, convert: Any = None) -> None:
        self._probe, self._above, self._below, self._convert = probe, above, below, convert

    def with_constants(self, convert: Callable[[Rational], Any] | None) -> Any:
        return TracedRational(self._probe, self._above, self._below, convert)

    def as_key(self) -> Any:
        return _Key(self._probe, self._above, self._below, self._convert)

    def continuous(self, compute: Callable[[], Rational], inputs: tuple[Any, ...]) -> Rational:
        probe, key = self._probe, _detached(inputs)
        if (known := probe.recall(key)) is None:
            probe.keep(key, function_of(found := compute()))
            return found
        above, below = known
        return (
            TracedRational(probe, above, below) if len(above) > 1 or len(below) > 1 else S.One * sum(above) / below[0]
        )

    def _untraceable(self, what: str) -> Untraceable:
        name = self._probe.parameter.name
        return Untraceable(
            f"this number depends on {name}, so {what} cannot be followed for every {name} at once. It allows "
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
        raise self._untraceable("its use as a key of a set, a dict or a cache (keep a sorted tuple instead)")

    def __bool__(self) -> bool:
        return self._probe.sign(self._above) != 0

    def __neg__(self) -> Any:
        return 0 - self

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Any:
        return -self if self < 0 else self

    def __pow__(self, exponent: Any) -> Any:
        if not isinstance(exponent, numbers.Integral):
            raise self._untraceable("a power that is not whole")
        one = 1 if isinstance(self, TracedInteger) else 0 * self + 1
        return math.prod([self if int(exponent) >= 0 else 1 / self] * abs(int(exponent)), start=one)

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
        raise NotForSympy(self)

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a number that depends on the parameter has no `{name}`. --at gives it one value.")

    __float__ = __int__ = __index__ = __complex__ = _refused("its conversion to a float or an integer")
    __round__ = __trunc__ = __floor__ = __ceil__ = __mod__ = __rmod__ = __divmod__ = _refused("rounding it")
    __floordiv__ = __rfloordiv__ = greatest_divisor_with = _refused("rounding it")
    __rpow__ = _refused("its use as an exponent")
    __reduce_ex__ = _refused("its use in another process")


class _Key(TracedRational):
    """What `as_key` gives. Arithmetic on it gives an ordinary traced number again."""

    __slots__ = ()

    def __hash__(self) -> int:
        return hash((self._above, self._below, self._probe.serial_number))


def _on_integers(operation: Callable[[Probe, Polynomial, Polynomial], Any], general: Callable[[Any, Any], Any]) -> Any:
    """The engines meet the same few numbers again and again, so each answer is remembered for the run."""

    def method(self: TracedInteger, other: Any) -> Any:
        key: Hashable
        if type(other) is int:
            key = (operation, self._token, other)
        elif type(other) is TracedInteger and other._probe is self._probe:
            key = (operation, self._token, other._token)
        else:
            return general(self, other)
        probe = self._probe
        found = probe.remembered.get(key)
        if found is None:
            found = operation(probe, self._above, ((other,) if other else ()) if type(other) is int else other._above)
            probe.remember(key, found)
        return found

    return method


def _whole(operation: Callable[[Polynomial, Polynomial], Polynomial | None], general: Any, order: int = 1) -> Any:
    def result(probe: Probe, *operands: Polynomial) -> Any:
        found = operation(*operands[::order])
        if found is None:
            raise Untraceable(f"a division with a remainder cannot be followed for every {probe.parameter.name}.")
        return _integer(probe, found)

    return _on_integers(result, general)


def _ordered(holds: Callable[[int, int], bool], general: Any) -> Any:
    return _on_integers(lambda probe, mine, theirs: holds(probe.sign(subtract(mine, theirs)), 0), general)


class TracedInteger(TracedRational):
    """Stands in for an int inside the engines: a polynomial with integer coefficients, which needs no cancelling."""

    __slots__ = ("_hash", "_token")

    def __init__(self, probe: Probe, polynomial: Polynomial) -> None:
        self._probe, self._above, self._below, self._convert = probe, polynomial, ONE, None
        self._hash, self._token = hash((polynomial, ONE, probe.serial_number)), object()

    __add__ = __radd__ = _whole(add, TracedRational.__add__)
    __mul__ = __rmul__ = _whole(multiply, TracedRational.__mul__)
    __sub__, __rsub__ = _whole(subtract, TracedRational.__sub__), _whole(subtract, TracedRational.__rsub__, -1)
    __floordiv__ = _whole(divided, TracedRational.__floordiv__)
    __rfloordiv__ = _whole(divided, TracedRational.__rfloordiv__, -1)
    __lt__, __le__ = _ordered(lt, TracedRational.__lt__), _ordered(le, TracedRational.__le__)
    __gt__, __ge__ = _ordered(gt, TracedRational.__gt__), _ordered(ge, TracedRational.__ge__)
    __eq__ = _ordered(eq, TracedRational.__eq__)
    _divisor = _whole(greatest_divisor, TracedRational.greatest_divisor_with)

    def __hash__(self) -> int:
        return self._hash

    def greatest_divisor_with(self, other: Any) -> Any:
        return abs(self._divisor(other))


def _integer(probe: Probe, polynomial: Polynomial) -> Any:
    if len(polynomial) <= 1:
        return sum(polynomial)
    found = probe.remembered.get(polynomial)
    if found is None:
        probe.remember(polynomial, found := TracedInteger(probe, polynomial))
    return found


def _detached(value: Any) -> Hashable:
    """Nested lists and tuples as a key that is the same in every run."""
    if isinstance(value, tuple | list):
        return tuple(map(_detached, value))
    return function_of(value) or value
