"""Exact numbers, read from their digits."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import reduce
from typing import Any, TypeAlias

from sympy import Rational

from instances import limits
from instances.errors import InputError, clipped, shown

Number: TypeAlias = int | str | numbers.Rational | Decimal

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?")
_FRACTION = re.compile(r"([+-]?[0-9]+)\s*/\s*([0-9]+)")
_TOO_LONG = 10**limits.DIGITS


class Traced:
    """A number that depends on a parameter, and records each comparison made with it.

    `verify.piecewise` puts these in place of integers and rationals. The functions below take either.
    It is no ABC, since `isinstance` is several times slower on those.
    """

    __slots__ = ()

    def parts(self) -> tuple[Any, Any]:
        """Its numerator and its positive denominator."""
        raise NotImplementedError

    def greatest_divisor_with(self, other: Any) -> Any:
        raise NotImplementedError

    def continuous(self, compute: Callable[[], Rational], inputs: tuple[Any, ...]) -> Rational:
        """`compute()`, a continuous function of the inputs alone. Later runs reuse its formula while it holds."""
        raise NotImplementedError

    def as_key(self) -> Any:
        """The same number, but hashable."""
        raise NotImplementedError

    def with_constants(self, convert: Callable[[Rational], Any] | None) -> Any:
        """The same number, except that a result in which the parameter cancels passes through `convert`."""
        raise NotImplementedError


def exact(value: object) -> Rational:
    """The rational number that `value` stands for. A float is refused, since 0.1 is not 1/10.

    >>> exact("0.1"), exact("2/6"), exact("4e-9"), exact(3)
    (1/10, 1/3, 1/250000000, 3)
    """
    if isinstance(value, float):
        raise InputError(f'the float {value!r} is not exact. Pass a string, as in "{value!r}".')
    if isinstance(value, str | Decimal):
        number = _parse(str(value).strip().replace("−", "-"))
    elif isinstance(value, Rational):
        number = value
    elif isinstance(value, numbers.Rational) and not isinstance(value, bool):
        number = Rational(int(value.numerator), int(value.denominator))
    elif isinstance(value, Traced):
        return value
    else:
        raise InputError(f"expected a number, found {shown(value)}.")
    if abs(number.p) >= _TOO_LONG or number.q >= _TOO_LONG:
        raise _too_long("the number")
    return number


def is_number_text(text: str) -> bool:
    return bool(_FRACTION.fullmatch(text.strip()) or _DECIMAL.fullmatch(text.strip()))


def _too_long(what: str) -> InputError:
    return InputError(f"{what} needs more than {limits.DIGITS} digits, which is the limit.")


def _parse(text: str) -> Rational:
    if len(text) > 2 * limits.DIGITS + 10:
        raise _too_long(clipped(text, 20))
    if match := _FRACTION.fullmatch(text):
        if not match[2].strip("0"):
            raise InputError(f"{shown(text)} divides by zero.")
        return Rational(_integer(match[1]), _integer(match[2]))
    if match := _DECIMAL.fullmatch(text):
        sign, whole, decimals, exponent = match.groups("")
        shift = _integer(exponent or "0") - len(decimals)
        if abs(shift) > limits.DIGITS:
            raise _too_long(clipped(text, 20))
        return Rational(_integer(sign + whole + decimals) * 10 ** max(shift, 0), 10 ** max(-shift, 0))
    if re.search(r"[0-9],[0-9]", text):
        raise InputError(
            f"the comma in {shown(text)} could be a decimal comma or separate thousands. "
            "Write a decimal point and no separators."
        )
    raise InputError(f'{shown(text)} is not a number. Write an integer, a decimal or a fraction such as "1/3".')


def _integer(digits: str) -> int:
    if len(digits.lstrip("+-")) > limits.DIGITS:
        raise _too_long(clipped(digits, 20))
    return int(digits)


def nonnegative(value: object) -> Rational:
    number = exact(value)
    if parts(number)[0] < 0:
        raise InputError(f"{clipped(str(number))} is negative.")
    return number


def probability(value: object) -> Rational:
    number = nonnegative(value)
    numerator, denominator = parts(number)
    if numerator > denominator:
        raise InputError(f"a probability is at most 1, and this is {clipped(str(number))}.")
    return number


def whole(value: object, least: int = 0) -> int:
    number = exact(value)
    if number.q != 1 or number.p < least:
        raise InputError(f"expected a whole number of at least {least}, found {clipped(str(number))}.")
    return int(number.p)


def parts(number: Rational) -> tuple[int, int]:
    """The numerator and the positive denominator."""
    return (number.p, number.q) if isinstance(number, Rational) else number.parts()


def as_key(number: Any) -> Any:
    """The number in a form that can be a key of a dict, for the toolkit's own use.

    A traced number has no hash, since a lookup would tell it from an unequal one without a recorded comparison. That
    does no harm in a dict that only merges equal states or sums, and this is for those.
    """
    return number.as_key() if isinstance(number, Traced) else number


class _Unknown:
    """Equal to anything, so that a comparison of tuples passes on to the next item."""

    def __eq__(self, other: object) -> bool:
        return True

    __hash__ = object.__hash__


def sort_key(number: Rational) -> tuple[Any, Rational]:
    """The number, after a rounded one that spares most comparisons of fractions."""
    return (number.p << 64) // number.q if isinstance(number, Rational) else _Unknown(), number


def quotient(numerator: int, denominator: int) -> Rational:
    """The way from integers over a denominator to a result."""
    if isinstance(numerator, int) and isinstance(denominator, int):
        return Rational(numerator, denominator)
    return numerator / denominator


def common_multiple(*values: int) -> int:
    try:
        return math.lcm(*values)
    except TypeError:
        return reduce(lambda multiple, value: multiple * abs(value) // common_divisor(multiple, value), values, 1)


def common_divisor(*values: int) -> int:
    try:
        return math.gcd(*values)
    except TypeError:
        return reduce(_divisor, values, 0)


def _divisor(left: Any, right: Any) -> Any:
    traced, other = (left, right) if isinstance(left, Traced) else (right, left)
    return traced.greatest_divisor_with(other) if isinstance(traced, Traced) else math.gcd(left, right)


def over_common_denominator(values: Iterable[Rational]) -> tuple[list[int], int]:
    """Numerators, and the least denominator that they can share."""
    listed = list(map(parts, values))
    denominator = common_multiple(*(q for _, q in listed))
    return [p * (denominator // q) for p, q in listed], denominator


def simplest_between(low: Rational, high: Rational | None) -> Rational:
    """A fraction with the least denominator strictly between two rationals, or above one.

    >>> simplest_between(Rational(1, 3), Rational(1, 2)), simplest_between(Rational(2), None)
    (2/5, 3)
    """
    # The continued fraction that both ends share, and one more term.
    terms = []
    while high is not None and (floor := low.p // low.q) + 1 >= high:
        terms.append(floor)
        low, high = 1 / (high - floor), None if low == floor else 1 / (low - floor)
    return reduce(lambda tail, term: term + 1 / tail, reversed(terms), Rational(low.p // low.q + 1))


def as_data(number: Rational) -> int | str:
    """A number for a file. Large integers are quoted, as many JSON readers would round them."""
    return int(number.p) if number.q == 1 and abs(number.p) < 2**53 else str(number)
