"""The joint density of some continuous draws, on the event that they lie in given cells in a given order.

A density is a sum of products, with one function for each draw. That form survives both things that happen to it: a
new draw multiplies it by its law's density, and a draw that is forgotten is integrated out between its neighbours.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import TypeAlias

from verify.engines.by_rank.coefficients import Coefficient
from verify.engines.by_rank.functions import ONE, Functions, Scaled
from verify.online.draw_order import Cell

# The coefficient of each product, which names one function for each draw.
Density: TypeAlias = dict[tuple[int, ...], Coefficient]


def add_to(total: dict[tuple[int, ...], Coefficient], terms: Iterable[tuple[tuple[int, ...], Coefficient]]) -> None:
    for key, coefficient in terms:
        total[key] = total[key] + coefficient if key in total else coefficient


def with_draws(functions: Functions, density: Density, laws: Iterable[Scaled]) -> Density:
    """The density with a further independent draw of each law."""
    for law in laws:
        own = functions.density[law]
        density = {(*key, new): before * factor for key, before in density.items() for new, factor in own}
    return density


def keeping(
    functions: Functions, density: Density, cells: Sequence[Cell], kept: Collection[int | None]
) -> tuple[Density, list[Cell]]:
    """The density with every draw that is not kept integrated out, and the cells that remain."""
    remaining = []
    for low, high, draws in cells:
        # From the bottom up, the draw below is a kept one, or there is none.
        below = None
        for place, draw in enumerate(draws):
            if draw in kept:
                below = draw
            else:
                above = draws[place + 1] if place + 1 < len(draws) else None
                density = _integrated(functions, density, draw, (below, low), (above, high))
        if below is not None:
            remaining.append(Cell(low, high, tuple([draw for draw in draws if draw in kept])))
    return density, remaining


def _integrated(
    functions: Functions, density: Density, draw: int, lower: tuple[int | None, int], upper: tuple[int | None, int]
) -> Density:
    """Each limit is a neighbouring draw, or where that is None a cut."""
    total: Density = {}
    for (neighbour, cut), is_lower in ((upper, False), (lower, True)):
        for key, coefficient in density.items():
            function, rest, signed = key[draw], list(key), -coefficient if is_lower else coefficient
            rest[draw] = ONE
            if neighbour is None:
                if value := functions.antiderivative_at[function, cut]:
                    own = tuple(rest)
                    total[own] = total[own] + signed * value if own in total else signed * value
                continue
            for part, factor in functions.antiderivative[function]:
                rest[neighbour] = functions.product[key[neighbour], part]
                own = tuple(rest)
                total[own] = total[own] + signed * factor if own in total else signed * factor
    return {key: coefficient for key, coefficient in total.items() if coefficient}


def mass_of(functions: Functions, density: Density, cells: Sequence[Cell]) -> Coefficient:
    """The probability of the event."""
    return sum(keeping(functions, density, cells, ())[0].values(), functions.arithmetic.fraction(0))
