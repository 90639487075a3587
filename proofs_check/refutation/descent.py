"""A local minimum in the unit cube, by Nelder and Mead's method, which needs no derivative and follows a kink."""

from __future__ import annotations

from collections.abc import Callable, Sequence

Vector = list[float]


def descend(
    function: Callable[[Vector], float], start: Sequence[float], size: float, steps: int
) -> tuple[float, Vector]:
    """The least value found and its place, from a simplex of this size.

    >>> value, place = descend(lambda at: abs(at[0] - 0.25) + (at[1] - 2) ** 2, [0.9, 0.1], 0.1, 200)
    >>> round(value, 6), [round(own, 6) for own in place]
    (1.0, [0.25, 1.0])
    """

    def valued(place: Sequence[float]) -> tuple[float, Vector]:
        # The simplex may stick out of the cube, for it would go flat if it were pressed against a face.
        inside = [min(1.0, max(0.0, own)) for own in place]
        return function(inside) + 1e-9 * sum(abs(a - b) for a, b in zip(place, inside, strict=True)), list(place)

    def toward(origin: Sequence[float], target: Sequence[float], share: float) -> tuple[float, Vector]:
        return valued([a + share * (b - a) for a, b in zip(origin, target, strict=True)])

    moved = (
        [own + (size if own < 0.5 else -size) * (k == axis) for k, own in enumerate(start)]
        for axis in range(-1, len(start))
    )
    simplex = sorted(map(valued, moved))
    for _ in range(steps):
        best, worst = simplex[0], simplex[-1]
        if max(abs(a - b) for _, own in simplex for a, b in zip(own, best[1], strict=True)) < 1e-11:
            break
        centre = [sum(column) / len(start) for column in zip(*(own for _, own in simplex[:-1]), strict=True)]
        tried = toward(centre, worst[1], -1)
        if tried[0] < best[0]:
            tried = min(tried, toward(centre, worst[1], -2))
        elif tried[0] >= simplex[-2][0]:
            tried = toward(centre, worst[1], -0.5 if tried[0] < worst[0] else 0.5)
        if tried[0] < worst[0]:
            simplex = sorted([*simplex[:-1], tried])
        else:
            simplex = sorted([best, *(toward(best[1], own, 0.5) for _, own in simplex[1:])])
    place = [min(1.0, max(0.0, own)) for own in simplex[0][1]]
    return function(place), place
