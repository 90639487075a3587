"""A formula at single points, in exact numbers. It shares nothing with the kernel, and so it can test it."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from itertools import islice, pairwise, product
from typing import Any, NamedTuple

from sympy import (
    Abs,
    Add,
    Expr,
    Integer,
    Integral,
    Limit,
    Max,
    Min,
    Mul,
    Piecewise,
    Pow,
    Product,
    Rational,
    S,
    Sum,
    Symbol,
    ceiling,
    exp,
    expand,
    floor,
    log,
)
from sympy.core.relational import Relational

from proofs_check.kernel.terms import Recursion, free
from verify.display.numbers import approximation, short_text
from verify.exact.signs import enclosure, sign

Point = Mapping[Symbol, Expr]
_MOST_TERMS, _DEEPEST_RECURSION, _LARGEST_COUNT, _HIGHEST_ROOT = 5000, 12, 100_000, 100
_ALLOWED = {"==": (0,), "!=": (-1, 1), ">=": (0, 1), ">": (1,), "<=": (-1, 0), "<": (-1,)}


class Undefined(Exception):
    """The term has no real value at this point."""


class Unknown(Exception):
    """Its value there is out of reach, or a matter of convention."""


def _sign(number: Expr) -> int:
    try:
        return sign(number)
    except (TypeError, ArithmeticError):
        raise Unknown from None


@lru_cache(maxsize=10_000)
def _recursion(function: Any, n: Integer, *rest: Integer) -> Expr:
    if not all(own.is_Integer and own >= 0 for own in (n, *rest)):
        raise Undefined
    if n > _DEEPEST_RECURSION:
        raise Unknown
    return value_at(S.One * (function.step(n - 1, *rest) if n else function.base(*rest)), {})


def _bound(term: Expr, point: Point, room: int) -> Expr:
    *inner, (index, *ends) = term.limits
    body = term.func(term.function, *inner) if inner else term.function
    if len(ends) != 2 or any(end.is_infinite for end in ends):
        raise Unknown
    low, high = (value_at(end, point) for end in ends)
    if isinstance(term, Integral):
        return _integral(body.xreplace({own: point[own] for own in point if own != index}), index, low, high)
    if not (low.is_Integer and high.is_Integer and -1 <= high - low < room):
        raise Unknown
    terms = [value_at(body, {**point, index: Integer(at)}, room // int(high - low + 1)) for at in range(low, high + 1)]
    return _applied(Add if isinstance(term, Sum) else Mul, *terms)


def _integral(body: Expr, x: Symbol, low: Expr, high: Expr) -> Expr:
    """Of a sum of whole powers of x."""
    powers = [part.as_coeff_exponent(x) for part in Add.make_args(expand(body))]
    if any(weight.has(x) or not n.is_Integer or (n < 0 and _sign(low * high) <= 0) for weight, n in powers):
        raise Unknown
    return Add(*(w * (log(high / low) if n == -1 else (high ** (n + 1) - low ** (n + 1)) / (n + 1)) for w, n in powers))


def _applied(head: Any, *parts: Expr) -> Expr:
    """sympy simplifies irrational numbers by signs that it takes from floats, so its answer must fit the enclosure."""
    if all(own.is_Rational for own in parts):
        return head(*parts)
    try:
        number = head(*parts)
        (low, high), (least, most) = enclosure(number), enclosure(head(*parts, evaluate=False))
    except (TypeError, ArithmeticError, RecursionError):
        raise Unknown from None
    if high < least or most < low:
        raise Unknown
    return number


def _compared(first: Expr, second: Expr) -> int:
    return _sign(_applied(Add, first, _applied(Mul, S.NegativeOne, second)))


def _power(base: Expr, power: Expr) -> Expr:
    if power.is_Rational and (abs(power) > _LARGEST_COUNT or power.q > _HIGHEST_ROOT):
        raise Unknown
    side = _sign(base)
    if side == 0 and (direction := _sign(power)) >= 0:
        return Integer(direction == 0)
    if side == 0 or (side < 0 and power.is_Rational and not power.is_Integer):
        raise Undefined
    if side < 0 and not power.is_Integer:
        raise Undefined if _compared(_rounded(floor, power), power) else Unknown
    return _applied(Pow, base, power)


def _rounded(function: Any, number: Expr) -> Expr:
    side = _sign(number)
    if function is Abs:
        return _applied(Mul, Integer(side), number)
    direction = 1 if function is floor else -1
    number = _applied(Mul, Integer(direction), number)
    highest = enclosure(number)[1].floor()
    for candidate in (highest, highest - 1):
        if _compared(number, candidate) >= 0:
            return direction * candidate
    raise Unknown


def value_at(term: Expr, point: Point, room: int = _MOST_TERMS) -> Expr:
    """`room` is the number of terms that nested sums and products may have."""
    if term.is_Atom:
        return point.get(term, term)
    if isinstance(term, Sum | Product | Integral):
        return _bound(term, point, room)
    if isinstance(term, Limit):
        raise Unknown
    if isinstance(term, Piecewise):
        chosen = (own for own, condition in term.args if condition is S.true or holds_at(condition, point))
        return value_at(next(chosen, S.NaN), point)
    if not all(isinstance(part, Expr) for part in term.args):
        raise Unknown
    parts = [value_at(part, point, room) for part in term.args]
    if isinstance(term, Max | Min):
        direction = 1 if isinstance(term, Max) else -1
        return reduce(lambda a, b: a if _compared(a, b) == direction else b, parts)
    if isinstance(term, Recursion):
        return _recursion(term.func, *parts)
    if term.func in (Abs, floor, ceiling) and not parts[0].is_Rational:
        return _rounded(term.func, parts[0])
    if term.is_Pow:
        return _power(*parts)
    if term.func is log and any(_sign(own) <= 0 for own in parts):
        raise Undefined
    if term.is_Add or term.is_Mul or (term.func is log and len(parts) == 1):
        return _applied(term.func, *parts)
    # The last argument is an exponent, or counts the factors of a factorial or binomial.
    if parts[-1].is_Rational and abs(parts[-1]) > _LARGEST_COUNT:
        raise Unknown
    if term.func is exp:
        return _applied(exp, *parts)
    if not all(own.is_Rational for own in parts):
        raise Unknown  # sympy might decide it in floats.
    try:
        number = term.func(*parts)
    except (ZeroDivisionError, ValueError, TypeError):
        raise Undefined from None
    if not number.is_Rational and (number.has(S.NaN, S.ComplexInfinity) or number.is_real is False):
        raise Undefined
    return number


def holds_at(relation: Any, point: Point) -> bool:
    if not isinstance(relation, Relational):
        raise Unknown
    return _compared(value_at(relation.lhs, point), value_at(relation.rhs, point)) in _ALLOWED[relation.rel_op]


def near_roots(value: Expr, x: Symbol) -> list[Expr]:
    """Numbers at, beside and between the real roots and poles of a rational function of x, and else none."""
    parts = [part.as_poly(x) for part in value.as_numer_denom()] if value.is_rational_function(x) else []
    if not parts or any(part is None or not part.domain.is_Numerical or not 0 <= part.degree() <= 40 for part in parts):
        return []
    both = (parts[0] * parts[1]).sqf_part()
    ends = sorted({end for span, _ in both.intervals(eps=Rational(1, 2**40)) for end in span} | {*both.ground_roots()})
    if x.is_integer:
        return sorted({end.floor() + step for end in ends for step in (-1, 0, 1)})
    return [*ends, *((a + b) / 2 for a, b in pairwise(ends)), *(end + step for end in ends for step in (-1, 1))]


def _candidates(symbols: Sequence[Symbol], relations: Sequence[Relational], thorough: bool) -> list[Iterator[Point]]:
    """Small values by size; if `thorough`, those near roots; and seeded ones, some near the formula's numbers."""
    whole = [Integer(n) for n in (0, 1, 2, 3, 4, 5, -1, 6, 7, -2)]
    real = [
        Rational(*own) for own in ((1, 1), (1, 2), (0, 1), (2, 1), (1, 3), (-1, 1), (9, 10), (7, 2), (-1, 2), (-3, 1))
    ]
    rng = random.Random(0)
    numbers = sorted({abs(number) for own in relations for number in own.atoms(Rational) if number} | {S.One})

    def drawn(symbol: Symbol) -> Expr:
        near = rng.choice(numbers) ** rng.choice([1, 1, -1])
        if symbol.is_integer:
            size = rng.choice(
                [
                    rng.randrange(8),
                    rng.randrange(8),
                    rng.randrange(60 if thorough else 8),
                    int(near) + rng.randint(-2, 2),
                ]
            )
            return Integer(size * rng.choice([1, 1, 1, 1, -1]))
        scale = Rational(10) ** rng.randint(-6, 6)
        options = [Rational(rng.randrange(40), rng.randint(1, 40)), Rational(rng.randrange(100), 100), scale, near]
        return rng.choice([*options, near + scale, near - scale]) * rng.choice([1, 1, 1, 1, -1])

    def small() -> Iterator[Point]:
        for size in range(len(whole)):
            for places in product(range(size + 1), repeat=len(symbols)):
                if max(places, default=0) == size:
                    yield {s: (whole if s.is_integer else real)[at] for s, at in zip(symbols, places, strict=True)}

    def critical() -> Iterator[Point]:
        for point, symbol, own in product(islice(small(), 12), symbols, relations):
            if (difference := own.lhs - own.rhs).is_rational_function():
                line = difference.xreplace({other: point[other] for other in point if other != symbol})
                yield from ({**point, symbol: root} for root in near_roots(line, symbol))

    return [
        islice(small(), 5000 if thorough else 500),
        *[critical()] * thorough,
        ({symbol: drawn(symbol) for symbol in symbols} for _ in range(3000 if thorough else 200)),
    ]


class Trial(NamedTuple):
    """`points` counts those of the domain at which the relation was evaluated. `failure` is the first that it fails."""

    points: int
    inhabited: bool
    failure: dict[str, Any] | None


def _witness(relation: Relational, point: Point, defined: bool) -> dict[str, Any]:
    where = ", ".join(f"{symbol.name} = {short_text(value)}" for symbol, value in point.items()) or "its only point"
    found = {"where": where, "values": {symbol.name: value for symbol, value in point.items()}}
    if not defined:
        return {"summary": f"{where}: a side has no real value", **found}
    left, right = (value_at(side, point) for side in relation.args)
    shown = [f"[{f'{short_text(side)} {approximation(side)}'.strip()}]" for side in (left, right)]
    symbol = {"==": "=", "!=": "≠", ">=": "≥", "<=": "≤"}.get(relation.rel_op, relation.rel_op)
    sides = {"left": left, "relation": symbol, "right": right}
    return {"summary": f"{where}: {shown[0]} {symbol} {shown[1]} is false", **found, **sides}


def _in_one_symbol(term: Expr, symbol: Symbol, point: Point) -> Expr:
    """With the other symbols at their values. Only sums and products may hold this one."""
    if symbol not in free([term]):
        return value_at(term, point)
    if not (term.is_Symbol or term.is_Add or term.is_Mul):
        raise Unknown
    return term if term.is_Symbol else term.func(*(_in_one_symbol(part, symbol, point) for part in term.args))


def _solved(point: Point, where: Sequence[Relational]) -> Point:
    """The point, moved onto each equation that is linear in a symbol: chance alone would miss them."""
    for equation in (own for own in where if own.rel_op == "=="):
        for symbol in reversed([*point]):
            try:
                line = _in_one_symbol(equation.lhs - equation.rhs, symbol, point).as_poly(symbol)
            except (Undefined, Unknown):
                continue
            if line is not None and line.degree() == 1:
                root = -line.TC() / line.LC()
                if root.is_Integer or (root.is_Rational and not symbol.is_integer):
                    point = {**point, symbol: root}
                    break
    return point


def try_values(relation: Relational, where: Sequence[Relational], most: int) -> Trial:
    """Evaluate the relation at about `most` points of its domain, small ones first, until it fails."""
    symbols = sorted(free([relation, *where]), key=lambda s: s.name)
    seen: set[tuple[Expr, ...]] = set()
    points = inside = 0
    for source in _candidates(symbols, [relation, *where], most >= 100):
        goal = inside + -(-most // 2)
        for point in source:
            point = _solved(point, where)
            if (key := tuple(point.values())) in seen:
                continue
            seen.add(key)
            try:
                if not all(holds_at(own, point) for own in where):
                    continue
            except (Undefined, Unknown):
                continue
            inside += 1
            try:
                if not holds_at(relation, point):
                    return Trial(points + 1, True, _witness(relation, point, True))
                points += 1
            except Undefined:
                return Trial(points + 1, True, _witness(relation, point, False))
            except Unknown:
                pass
            if inside >= goal:
                break
    return Trial(points, inside > 0, None)
