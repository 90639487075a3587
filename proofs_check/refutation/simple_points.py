"""The points at which a person would try a formula first."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise, product

from sympy import Abs, Expr, Function, Integer, Limit, Pow, Rational, S, Symbol, log, ordered
from sympy.core.relational import Relational

from proofs_check.evaluation.exact import Point
from proofs_check.evaluation.shapes import BINDERS, symbols_of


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


def _turning_terms(relations: Sequence[Relational]) -> list[Expr]:
    """The rational functions at whose roots a relation may turn false, or a term lose its value or jump."""
    found = [own.lhs - own.rhs for relation in relations for own in ordered(relation.atoms(Relational))]
    found += [own.base for own in ordered(relations[0].atoms(Pow)) if not own.exp.is_positive or not own.exp.is_integer]
    found += [own.args[0] for own in ordered(relations[0].atoms(log, Abs))]
    return [
        own for own in dict.fromkeys(found) if not own.atoms(Function, *BINDERS, Limit) and own.is_rational_function()
    ]


def simple_points(symbols: Sequence[Symbol], relations: Sequence[Relational], thorough: bool) -> list[Iterator[Point]]:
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
        for point, symbol, own in product(islice(small(), 12), symbols, _turning_terms(relations)):
            if symbol in symbols_of(own):
                line = own.xreplace({other: point[other] for other in point if other != symbol})
                yield from ({**point, symbol: root} for root in near_roots(line, symbol))

    return [
        islice(small(), 5000 if thorough else 500),
        *[critical()] * thorough,
        ({symbol: drawn(symbol) for symbol in symbols} for _ in range(3000 if thorough else 200)),
    ]
