"""The search for a sum of products and squares that shows a polynomial to be nonnegative: a linear program."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, combinations_with_replacement, islice, permutations
from math import lcm, prod
from typing import NamedTuple

from sympy import Expr, Mul, Rational, S, Symbol

_MOST_COLUMNS, _MOST_WORK, _SAMPLES, _HIGHEST_DEGREE = 700, 3_000_000, 300, 14

# A monomial lists its variables, with repetition. A polynomial here has whole coefficients.
Monomial = tuple[Symbol, ...]
Polynomial = dict[Monomial, int]


class Known(NamedTuple):
    """A nonnegative polynomial, or a positive one."""

    polynomial: Expr
    strict: bool


class Term(NamedTuple):
    """The weight, times the known polynomials at these places, times the square of the root."""

    weight: Rational
    chosen: tuple[int, ...]
    root: Expr


def _ordered(symbols: Sequence[Symbol]) -> Monomial:
    return tuple(sorted(symbols, key=lambda symbol: symbol.name))


@lru_cache(maxsize=20_000)
def _scaled(polynomial: Expr) -> tuple[Polynomial, int]:
    """Its coefficients, and the number by which they were multiplied."""
    terms = polynomial.expand().as_coefficients_dict()
    scale = lcm(*(Rational(own).q for own in terms.values()))
    return {
        _ordered([x for x, n in monomial.as_powers_dict().items() if x != 1 for _ in range(n)]): int(own * scale)
        for monomial, own in terms.items()
    }, scale


def _times(first: Polynomial, second: Polynomial) -> Polynomial:
    result: Polynomial = defaultdict(int)
    for a, x in first.items():
        for b, y in second.items():
            result[_ordered(a + b)] += x * y
    return result


def _degree(polynomial: Expr) -> int:
    return max(map(len, _scaled(polynomial)[0]))


def _feasible(columns: Sequence[Sequence[int]], target: Sequence[int]) -> dict[int, Rational] | None:
    """Nonnegative weights with which the columns add up to the target, by a fraction-free simplex."""
    rows = [[-x if row[-1] < 0 else x for x in row] for row in zip(*columns, target, strict=True)]
    rows.append([sum(column) for column in zip(*rows, strict=True)])
    basis, determinant, steps, work = [-1] * len(target), 1, 0, 0
    while rows[-1][-1]:
        gains, steps = rows[-1][:-1], steps + 1
        work += len(rows) * len(gains) * (1 + determinant.bit_length() // 64)
        if max(gains) <= 0 or work > _MOST_WORK:
            return None
        # The steepest column, and later the first, which cannot cycle.
        entering = gains.index(max(gains)) if steps < 4 * len(rows) else next(j for j, g in enumerate(gains) if g > 0)
        rising = [i for i in range(len(target)) if rows[i][entering] > 0]
        common = lcm(*(rows[i][entering] for i in rising))
        leaving = min(rising, key=lambda i: (rows[i][-1] * (common // rows[i][entering]), basis[i]))
        chosen, pivot = rows[leaving], rows[leaving][entering]
        rows = [
            row
            if row is chosen
            else [(x * pivot - row[entering] * y) // determinant for x, y in zip(row, chosen, strict=True)]
            for row in rows
        ]
        basis[leaving], determinant = entering, pivot
    return {j: Rational(row[-1], determinant) for j, row in zip(basis, rows, strict=False) if j >= 0 and row[-1]}


def _combination(
    target: Expr, known: Sequence[Known], shapes: Sequence[tuple[tuple[int, ...], Expr]]
) -> list[Term] | None:
    columns, scales = [], []
    for chosen, root in shapes:
        column, scale = _scaled(root**2)
        for place in chosen:
            own, more = _scaled(known[place].polynomial)
            column, scale = _times(column, own), scale * more
        columns.append(column)
        scales.append(scale)
    wanted, unit = _scaled(target)
    if any(all(column.get(monomial, 0) * own <= 0 for column in columns) for monomial, own in wanted.items()):
        return None
    monomials = list(dict.fromkeys(monomial for column in columns for monomial in column))
    matrix = [[column.get(monomial, 0) for monomial in monomials] for column in columns]
    side = [wanted.get(monomial, 0) for monomial in monomials]
    if (weights := _feasible(matrix, side)) is None:
        return None
    strict = [int(root == 1 and all(known[place].strict for place in chosen)) for chosen, root in shapes]
    if not any(strict[j] for j in weights):
        # Some multiple of the target, with weights on the positive terms that sum to at least 1.
        extended = [[*column, own] for column, own in zip(matrix, strict, strict=True)]
        if better := _feasible([*extended, [*(-x for x in side), 0], [*(0 for _ in side), -1]], [*side, 1]):
            weights = {j: own / (1 + better.get(len(shapes), 0)) for j, own in better.items() if j < len(shapes)}
    return [Term(own * scales[j] / unit, *shapes[j]) for j, own in weights.items()]


def _products(places: Sequence[int], degrees: dict[int, int], most: int) -> Iterator[tuple[int, ...]]:
    for size in range(most + 1):
        fitting = [place for place in places if degrees[place] <= most - size + 1]
        yield from (own for own in combinations_with_replacement(fitting, size) if sum(map(degrees.get, own)) <= most)  # type: ignore[arg-type]


def _completed(target: Expr, monomials: Sequence[Expr]) -> Iterator[Expr]:
    """The roots that complete the square on a pair of monomials."""
    terms = target.expand().as_coefficients_dict()
    for a, b in permutations(monomials, 2):
        if terms.get(a**2) and terms.get(a * b):
            yield 2 * terms[a**2] * a + terms[a * b] * b


def _squares(target: Expr, places: Sequence[int], degrees: dict[int, int]) -> Iterator[tuple[tuple[int, ...], Expr]]:
    symbols, most = _ordered(list(target.free_symbols)), _degree(target)
    for half in range(most // 2 + 1):
        monomials = [Mul(*own) for size in range(half + 1) for own in combinations_with_replacement(symbols, size)]
        roots = [*monomials, *(a + sign * b for a, b in combinations(monomials, 2) for sign in (-1, 1))]
        roots += _completed(target, monomials)
        for root in (root for root in roots if _degree(root) == half):
            yield from ((chosen, root) for chosen in _products(places, degrees, most - 2 * half))


def _is_hopeless(target: Expr, known: Sequence[Known]) -> bool:
    """Whether a seeded walk meets a point where the known polynomials are nonnegative, and the target is not."""
    conditions = [_scaled(own.polynomial)[0] for own in known]
    symbols = _ordered(list(target.free_symbols.union(*(own.polynomial.free_symbols for own in known))))
    rng, point, faults = random.Random(0), dict.fromkeys(symbols, 1.0), len(known) + 1

    def value(polynomial: Polynomial, at: dict[Symbol, float]) -> float:
        return sum(own * prod(at[symbol] for symbol in monomial) for monomial, own in polynomial.items())

    for _ in range(_SAMPLES if symbols else 0):
        moved = point | {rng.choice(symbols): rng.choice([0, 1 / 8, 1 / 2, 7 / 8, 1, 2, 3, 5, 16, 64, -1, -4])}
        try:
            if (now := sum(value(own, moved) < 0 for own in conditions)) <= faults:
                point, faults = moved, now
                if not faults and value(_scaled(target)[0], point) < -1e-6:
                    return True
        except OverflowError:
            return False
    return False


def _stages(target: Expr, known: Sequence[Known], hard: bool) -> Iterator[Iterator[tuple[tuple[int, ...], Expr]]]:
    symbols = [own.polynomial.free_symbols for own in known]
    reach = set(target.free_symbols)
    for _ in known:
        reach = reach.union(*(own for own in symbols if own & reach))
    linked = [place for place, own in enumerate(symbols) if own <= reach]
    inside = [place for place, own in enumerate(symbols) if own <= target.free_symbols]
    degrees, degree = {place: _degree(known[place].polynomial) for place in linked}, _degree(target)
    yield ((chosen, S.One) for chosen in [(), *((place,) for place in linked)])
    if degree > _HIGHEST_DEGREE:
        return
    narrow = (hard or degree > 1) and not _is_hopeless(target, [known[place] for place in inside])
    if narrow and degree > 1:
        yield ((chosen, S.One) for chosen in _products(inside, degrees, degree))
    if hard and not _is_hopeless(target, [known[place] for place in linked]):
        near = [place for place in linked if symbols[place] & target.free_symbols or len(symbols[place]) == 1]
        yield ((chosen, S.One) for chosen in _products(near, degrees, max(2, degree)))
        if narrow and degree > 1:
            yield _squares(target, inside, degrees)


def propose(target: Expr, known: Sequence[Known], hard: bool) -> list[Term] | None:
    """Terms that add up to the target, if some are found. Unless it tries `hard`, it gives up soon."""
    for stage in _stages(target, known, hard):
        if terms := _combination(target, known, list(islice(stage, _MOST_COLUMNS))):
            return terms
    return None
