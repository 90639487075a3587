"""Exact numbers as text."""

from __future__ import annotations

import re
from decimal import Decimal

from mpmath import nstr
from sympy import Expr, Float, Integer, Rational
from sympy.printing.str import StrPrinter

WIDTH = 44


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
