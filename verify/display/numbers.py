"""Exact numbers as text."""

from __future__ import annotations

import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Protocol, runtime_checkable

from mpmath import nstr
from sympy import Expr, Float, Integer, Rational
from sympy.printing.str import StrPrinter

WIDTH = 44
_SHARED_DIGITS_WORTH_SHOWING = 3


@runtime_checkable
class Bounds(Protocol):
    """Rational bounds on a number."""

    @property
    def low(self) -> Rational: ...

    @property
    def high(self) -> Rational: ...


def _digits(integer: int) -> str:
    # Python refuses str() beyond 4300 digits; Decimal does not, and no global setting has to change.
    return format(Decimal(integer), "f")


class _Text(StrPrinter):  # type: ignore[misc]
    def _print_Rational(self, number: Rational) -> str:
        return _digits(number.p) if number.q == 1 else f"{_digits(number.p)}/{_digits(number.q)}"

    _print_Integer = _print_Rational


def exact_text(value: Expr | int) -> str:
    """The whole value, in a form that sympy reads."""
    return str(_Text().doprint(Integer(value) if isinstance(value, int) else value))


def short_text(value: Expr) -> str:
    """The value in at most a line's width; an ellipsis shows where it was cut.

    >>> short_text(Rational(3**100, 2**200))
    '5153…2001 (48 digits)/1606…1376 (61 digits)'
    """
    text = exact_text(value)
    if len(text) > WIDTH:
        text = re.sub(r"\d{22,}", lambda run: f"{run[0][:4]}…{run[0][-4:]} ({len(run[0])} digits)", text)
    return text if len(text) <= WIDTH + 8 else text[: WIDTH - 1] + "…"


def decimal_text(value: Expr, digits: int = 6) -> str:
    """The value rounded for display.

    >>> decimal_text(Rational(2, 3)), decimal_text(Rational(1, 4)), decimal_text(Integer(10) ** 400)
    ('0.666667', '0.25', '1.0e+400')
    """
    rounded = Float(value.evalf(digits + 10, maxn=20_000), digits + 10)
    return str(nstr(rounded.num, digits, min_fixed=-5, max_fixed=digits + 1)).removesuffix(".0")


def approximation(value: Expr) -> str:
    """What stands beside an exact value: "= 3.5", "≈ 0.666667", or nothing for a short integer."""
    if value.free_symbols or (value.is_Integer and abs(value.p) < 10**9):
        return ""
    for digits in (6, 10):
        text = decimal_text(value, digits)
        if value.is_Rational and Decimal(text).as_integer_ratio() == (value.p, value.q):
            return f"= {text}"
    return f"≈ {decimal_text(value)}"


def bounds_text(bounds: Bounds, most: int = 12) -> str:
    """The leading digits that both bounds share, up to `most`. Where those say little, the bounds rounded outward.

    >>> from types import SimpleNamespace as Pair
    >>> bounds_text(Pair(low=Rational("0.7234029"), high=Rational("0.7234041")))
    '0.72340…'
    >>> bounds_text(Pair(low=Rational("0.4999997"), high=Rational("0.5000001")))
    '[0.4999997, 0.5000001]'
    """
    low, high = bounds.low, bounds.high
    if low == high:
        return short_text(low)
    if high <= 0:
        return f"[{_rounded(low, most, ROUND_FLOOR)}, {_rounded(high, most, ROUND_CEILING)}]"
    shared = 0
    while shared < most and low > 0 and len({_rounded(end, shared + 1, ROUND_FLOOR) for end in (low, high)}) == 1:
        shared += 1
    # The digits that the width is worth. Bounds on either side of a round number share fewer.
    known = min(most, max(0, (high / (high - low)).floor().p.bit_length() * 3 // 10))
    if shared >= max(min(most, _SHARED_DIGITS_WORTH_SHOWING), known - 2):
        mantissa, mark, exponent = _rounded(low, shared, ROUND_FLOOR).partition("e")
        return f"{mantissa}…{mark}{exponent}"
    return f"[{_rounded(low, known + 1, ROUND_FLOOR)}, {_rounded(high, known + 1, ROUND_CEILING)}]"


def _rounded(number: Rational, digits: int, rounding: str) -> str:
    """With exactly this many significant digits, and an exponent unless the decimal point lies near them."""
    context = Context(prec=digits, rounding=rounding)
    found = context.divide(Decimal(number.p), Decimal(number.q))
    found = context.quantize(found, Decimal((0, (1,), found.adjusted() + 1 - digits)))
    return format(found, "f" if -6 < found.adjusted() < digits - 1 else "e") if number else "0"
