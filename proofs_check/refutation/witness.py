"""A point at which a formula was tried, as text and data."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from mpmath import libmp
from sympy import Expr, Integer, Rational
from sympy.core.relational import Relational

from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.exact import value_at
from proofs_check.evaluation.reals import Real, Undefined, Unknown
from proofs_check.evaluation.shapes import symbols_of
from proofs_check.evaluation.truth import Place
from proofs_check.typeset import by_name
from verify.display.numbers import approximation, short_text

_SIGNS = {"==": "=", "!=": "≠", ">=": "≥", "<=": "≤"}
_MOST_NAMED, _LARGEST_EXACT = 10, 200


def decimals(value: Real, digits: int = 6) -> str:
    """For display: "≈ 0.632121", or both bounds where they differ in those digits."""
    if not value.is_finite and len(value.signs()) == 1 and max(end[2] for end in value.ends) > 2**3000:
        return "∞" if value.sign() > 0 else "-∞"
    low, high = (libmp.to_str(end, digits).removesuffix(".0") for end in value.ends)
    return f"≈ {low}" if low == high else f"{low} to {high}"


def enclosures(values: Mapping[str, Any]) -> dict[str, Any]:
    """The key "enclosures", with rational bounds on those that are not exact, if there are any."""
    found = {}
    for name, value in values.items():
        with suppress(Unknown):
            if type(value) is Real:
                found[name] = dict(zip(("low", "high"), value.bounds(), strict=True))
    return {"enclosures": found} if found else {}


def exact_or_none(value: Expr | Real) -> Expr | None:
    return value if type(value) is not Real else Rational(*value.ratio) if value.ratio else None


def _named(name: str, value: Expr | Real, roughly: bool) -> str:
    if (number := exact_or_none(value)) is None:
        return f"{name} {decimals(value, 8)}"
    text = short_text(number)
    return f"{name} {decimals(constant(number))}" if roughly and len(text) > 11 else f"{name} = {text}"


def place_text(point: Place, *, roughly: bool = False) -> str:
    """The values of the symbols, and `roughly` the long ones in decimals. Of many, only the first that are not 0."""
    symbols = sorted(point, key=by_name)
    named = symbols if len(symbols) <= _MOST_NAMED else [own for own in symbols if point[own] != 0][:3]
    more = [f"… ({len(symbols)} values)"] * (len(named) < len(symbols))
    return ", ".join([*(_named(own.name, point[own], roughly) for own in named), *more]) or "its only point"


def _side(term: Expr, enclosure: Real | None, point: Place) -> Expr | Real:
    """Exact where that is short work."""
    if enclosure is not None and enclosure.ratio:
        return Rational(*enclosure.ratio)
    is_small = all(
        type(own) is not Real and not (isinstance(own, Integer) and abs(own) > _LARGEST_EXACT) for own in point.values()
    )
    if enclosure is None or is_small or not symbols_of(term):
        with suppress(Unknown, Undefined):
            return value_at(term, point)
    if enclosure is None:
        raise Unknown
    return enclosure


def witness(relation: Relational, point: Place, sides: tuple[Real, Real] | None, *, defined: bool) -> dict[str, Any]:
    """A counterexample. A value that is not known exactly is None, and has bounds under "enclosures"."""
    where, values = place_text(point), {own.name: point[own] for own in sorted(point, key=lambda own: own.name)}
    found = {"where": where, "values": {name: exact_or_none(value) for name, value in values.items()}}
    bounds = enclosures({name: own for name, own in values.items() if exact_or_none(own) is None})
    bounds = {"values": bounds["enclosures"]} if bounds else {}
    if not defined:
        return {"summary": f"{where}: a side has no real value", **found, **({"enclosures": bounds} if bounds else {})}
    left, right = (_side(term, own, point) for term, own in zip(relation.args, sides or (None, None), strict=True))
    digits = next((n for n in (6, 9, 12, 18, 30) if sides and decimals(sides[0], n) != decimals(sides[1], n)), 6)
    texts = [
        decimals(own, digits) if type(own) is Real else f"{short_text(own)} {approximation(own)}"
        for own in (left, right)
    ]
    sign = _SIGNS.get(relation.rel_op, relation.rel_op)
    bounds |= enclosures({"left": left, "right": right}).get("enclosures", {})
    return {
        "summary": f"{where}: [{texts[0].strip()}] {sign} [{texts[1].strip()}] is false",
        **found,
        "left": exact_or_none(left),
        "relation": sign,
        "right": exact_or_none(right),
        **({"enclosures": bounds} if bounds else {}),
    }


def opposed(relation: Relational, point: Place, opposite: Relational) -> dict[str, Any]:
    """A counterexample at which the kernel has proved the opposite."""
    where, values = place_text(point), {own.name: point[own] for own in sorted(point, key=lambda own: own.name)}
    sides = {"left": None, "relation": _SIGNS.get(relation.rel_op, relation.rel_op), "right": None}
    summary = (
        f"{where}: the kernel proves that the left side is {_SIGNS.get(opposite.rel_op, opposite.rel_op)} the right"
    )
    return {"summary": summary, "where": where, "values": values, **sides}
