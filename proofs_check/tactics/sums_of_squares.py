"""The search for a sum of products and squares that shows a polynomial to be nonnegative: a linear program."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations, combinations_with_replacement, islice, permutations, product
from math import lcm, prod
from typing import Any

from sympy import QQ, Add, Expr, Mul, Rational, S, Symbol

from proofs_check.kernel.facts import Inequality, Summand
from verify.exact.tableau import Tableau

_FEW_COLUMNS, _MOST_COLUMNS, _MOST_WORK, _SAMPLES, _HIGHEST_DEGREE = 130, 700, 3_000_000, 100, 14

# A monomial lists its variables, with repetition. A polynomial here has whole coefficients.
Monomial = tuple[Symbol, ...]
Polynomial = dict[Monomial, int]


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


def _feasible(columns: Sequence[Sequence[int]], target: Sequence[int], effort: int) -> dict[int, Rational] | None:
    """Nonnegative weights with which the columns add up to the target: each row is filled as far as it can be."""
    program = Tableau(limits := [abs(x) for x in target])
    for column in columns:
        signed = [-x if wanted < 0 else x for x, wanted in zip(column, target, strict=True)]
        program.add(signed, cost=sum(signed))
    if not program.solve(effort) or program.objective < sum(limits) * program.denominator:
        return None
    return {j: Rational(value, program.denominator) for j, value in program.values.items()}


def _combination(
    target: Expr, known: Sequence[Inequality], shapes: Sequence[tuple[tuple[int, ...], Expr]], effort: int
) -> tuple[list[Summand] | None, int]:
    """Weights for the shapes, with a strict one among them if possible, and an estimate of the steps taken."""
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
        return None, 5 * len(shapes)
    monomials = list(dict.fromkeys(monomial for column in columns for monomial in column))
    matrix = [[column.get(monomial, 0) for monomial in monomials] for column in columns]
    side = [wanted.get(monomial, 0) for monomial in monomials]
    length = 1 + max(abs(own).bit_length() for column in matrix for own in column) // 16
    work = 10 * len(shapes) + min(len(side) ** 2 * (len(shapes) + len(side)) * length, effort) // 30
    if (weights := _feasible(matrix, side, effort)) is None:
        return None, work
    strict = [int(root == 1 and all(known[place].strict for place in chosen)) for chosen, root in shapes]
    if not any(strict[j] for j in weights):
        # Some multiple of the target, with weights on the positive terms that sum to at least 1.
        extended = [[*column, own] for column, own in zip(matrix, strict, strict=True)]
        if better := _feasible([*extended, [*(-x for x in side), 0], [*(0 for _ in side), -1]], [*side, 1], effort):
            weights = {j: own / (1 + better.get(len(shapes), 0)) for j, own in better.items() if j < len(shapes)}
    return [Summand(own * scales[j] / unit, *shapes[j]) for j, own in weights.items()], work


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


def _squares(
    target: Expr, places: Sequence[int], degrees: dict[int, int], symbols: Monomial
) -> Iterator[tuple[tuple[int, ...], Expr]]:
    most = max(2, _degree(target))
    for half in range(most // 2 + 1):
        monomials = [Mul(*own) for size in range(half + 1) for own in combinations_with_replacement(symbols, size)]
        roots = [*monomials, *(a + sign * b for a, b in combinations(monomials, 2) for sign in (-1, 1))]
        roots += _completed(target, monomials)
        for root in (root for root in roots if _degree(root) == half):
            yield from ((chosen, root) for chosen in _products(places, degrees, most - 2 * half))


def _is_hopeless(target: Expr, known: Sequence[Inequality]) -> bool:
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


def _by_shifting(target: Expr, known: Sequence[Inequality]) -> tuple[tuple[Summand, ...] | None, bool]:
    """A proof, and whether it is strict, if no coefficient is negative in the distances from bounds."""
    terms, scale = _scaled(target)
    lines: dict[Symbol, list[tuple[Rational, int, Rational]]] = {x: [] for monomial in terms for x in monomial}
    for place, (polynomial, _) in enumerate(known):
        own, unit = _scaled(polynomial)
        if len(moving := [monomial for monomial in own if monomial]) == 1 and len(moving[0]) == 1:
            slope = own[moving[0]]
            lines.get(moving[0][0], []).append((Rational(-own.get((), 0), slope), place, Rational(unit, slope)))
    choices = []
    for own_lines in lines.values():
        below, above = ([line for line in own_lines if (line[2] > 0) == rising] for rising in (True, False))
        choices.append([*sorted(below)[-1:], *sorted(above)[:1]])
    found = None
    for chosen in islice(product(*choices), 4):
        bounds, total = dict(zip(lines, chosen, strict=True)), defaultdict[tuple[int, ...], Any](lambda: QQ.zero)
        for monomial, weight in terms.items():
            parts: dict[tuple[int, ...], Any] = {(): QQ(weight, scale)}
            for end, place, stretch in map(bounds.__getitem__, monomial):
                longer = defaultdict[tuple[int, ...], Any](lambda: QQ.zero)
                for places, own_weight in parts.items():
                    longer[tuple(sorted((*places, place)))] += own_weight * QQ(stretch.p, stretch.q)
                    if end:
                        longer[places] += own_weight * QQ(end.p, end.q)
                parts = longer
            for places, own_weight in parts.items():
                total[places] += own_weight
        strict = any(own > 0 and all(known[place].strict for place in places) for places, own in total.items())
        if min(total.values()) >= 0:
            found = tuple(Summand(QQ.to_sympy(own), places, S.One) for places, own in total.items() if own)
            if strict:
                return found, True
    return found, False


def _completed_squares(target: Expr) -> tuple[Summand, ...] | None:
    """A quadratic that is nowhere negative, by completing the square in one variable after another."""
    terms, scale = _scaled(target)
    basis = [*dict.fromkeys((x,) for monomial in terms for x in monomial), ()]
    if any(terms.get(own + own, 0) <= 0 for own in basis[:-1]):
        return None
    rows = [[Rational(terms.get(_ordered(a + b), 0), scale * (1 if a == b else 2)) for b in basis] for a in basis]
    found = []
    for place in range(len(basis)):
        row, pivot = rows[place], rows[place][place]
        if pivot < 0 or (pivot == 0 and any(row)):
            return None
        if pivot:
            found.append(Summand(pivot, (), Add(*(own / pivot * Mul(*x) for own, x in zip(row, basis, strict=True)))))
            rows = [[a - other[place] * b / pivot for a, b in zip(other, row, strict=True)] for other in rows]
    return tuple(found)


def _stages(target: Expr, known: Sequence[Inequality], hard: bool) -> Iterator[Iterator[tuple[tuple[int, ...], Expr]]]:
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
    # A bound such as x ≤ 1/n gives x ≤ 1 only through a product.
    curved = degree == 1 and any(
        degrees[place] == 2 and symbols[place] >= target.free_symbols and all(x.is_real for x in symbols[place])
        for place in linked
    )
    if (hard or curved) and not _is_hopeless(target, [known[place] for place in linked]):
        near = [place for place in linked if symbols[place] & target.free_symbols or len(symbols[place]) == 1]
        yield ((chosen, S.One) for chosen in _products(near, degrees, max(2, degree)))
        if hard and narrow and degree > 1:
            yield _squares(target, inside, degrees, _ordered(list(target.free_symbols)))
        if hard and degree <= 2 and len(reach) <= 4 and 2 in degrees.values():
            yield _squares(target, linked, degrees, _ordered(list(reach)))


@lru_cache(maxsize=50_000)
def propose(target: Expr, known: tuple[Inequality, ...], hard: bool) -> tuple[tuple[Summand, ...] | None, int]:
    """Summands that add up to the target, if some are found, and the steps taken. Unless `hard`, it gives up soon."""
    if Inequality(target, True) in known:
        return (Summand(S.One, (known.index(Inequality(target, True)),), S.One),), 10
    work = 30 + len(_scaled(target)[0]) * (1 + _degree(target)) ** 2 // 2
    weak, strict = _by_shifting(target, known) if work < 20_000 else (None, False)
    if strict:
        return weak, work
    if _degree(target) == 2 and (squares := _completed_squares(target)):
        if squares[-1].root == 1:
            return squares, work
        weak = weak or squares
    for stage in islice(_stages(target, known, hard), 1 if weak and not hard else None):
        most = _MOST_COLUMNS if hard else _FEW_COLUMNS
        if len(shapes := list(islice(stage, most + 1))) > most and not hard:
            break
        terms, more = _combination(target, known, shapes, _MOST_WORK if hard else _MOST_WORK // 30)
        work += more + 300 * (len(shapes) > len(known) + 1)
        if terms:
            return tuple(terms), work
    return weak, work
