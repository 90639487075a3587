"""A figure of a best policy's prices."""

from __future__ import annotations

from typing import Any

from instances.errors import InputError, clipped
from verify.display.escaping import plain
from verify.exact.enclosure import Enclosure
from verify.figures.canvas import new_axes, new_figure
from verify.policies.prices import Price, PriceTable

_MOST_CURVES, _MOST_MARKED = 12, 40
_MARKERS = "os^Dv<>pPXh*"


def prices_figure(table: PriceTable) -> Any:
    """Each element's price against the agent's place in the order, with one curve for each state.

    Where a place has several prices under one label, as in random order, they are drawn as points.
    """
    if not table.rows:
        raise InputError("no bid ever fits, so there are no prices to plot.")
    curves = _curves(table.rows)
    if len(curves) > _MOST_CURVES:
        curves = _curves(table.rows, by_state=False)
    if len(curves) > _MOST_CURVES:
        curves = {"any element": [point for own in curves.values() for point in own]}
    figure = new_figure(7.2, 4)
    axes = new_axes(figure)
    for (label, points), marker in zip(curves.items(), _MARKERS, strict=False):
        steps, prices = zip(*sorted(set(points)), strict=True)
        is_curve = len(set(steps)) == len(steps)
        shown = marker if len(steps) <= _MOST_MARKED or not is_curve else ""
        axes.plot(steps, prices, shown + "-" * is_curve, markersize=4, label=plain(clipped(label, 40)))
    axes.set(xlabel="place in the order of arrival", ylabel="price")
    axes.xaxis.get_major_locator().set_params(integer=True)
    # A label that begins with an underscore would be left out, and one with dollar signs read as a formula.
    labels = [line.get_label() for line in axes.lines]
    legend = figure.legend(axes.lines, [f" {label}" for label in labels], frameon=False, loc="outside right upper")
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _curves(rows: tuple[Price, ...], by_state: bool = True) -> dict[str, list[tuple[int, float]]]:
    curves: dict[str, list[tuple[int, float]]] = {}
    for row in rows:
        label = ", ".join(filter(None, (*row.elements, row.state_text() if by_state else "")))
        price = row.price.low if isinstance(row.price, Enclosure) else row.price
        curves.setdefault(label, []).append((row.step, float(price)))
    return curves
