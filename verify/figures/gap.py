"""Figures of the table hypergraph and its gap."""

from __future__ import annotations

import math
from typing import Any

from instances.families.table import Demand, Table
from verify.figures.canvas import BLUE, GREY, ORANGE, label_logarithmically, new_axes, new_figure
from verify.policies.gap import LOG_CONSTANTS, gap


def _spread(largest: int, steps: int) -> list[int]:
    return [*(round(2 * (largest / 2) ** (step / steps)) for step in range(steps)), largest]


def gap_figure(largest: int) -> Any:
    """The table hypergraph's ratio against log k / k, for m up to `largest`."""
    figure = new_figure(10, 3.8)
    largest = min(max(largest, 3), 10**100)
    # A point's cost grows as the fourth power of its digits, and the curve bends only at first.
    sizes = sorted({*_spread(min(largest, 10**6), 24), *_spread(largest, 6 if largest > 10**6 else 1)})
    ks = [2.0 * m - 1 for m in sizes]
    ratios = [float(gap(m).enclosures["ratio"].low) for m in sizes]
    left, right = new_axes(figure, 1, 2, 1), new_axes(figure, 1, 2, 2)
    left.loglog(ks, ratios, "o-", color=BLUE, markersize=4, label="best online / E[OPT]")
    right.semilogx(ks, [r * k / math.log(k) for r, k in zip(ratios, ks, strict=True)], "o-", color=BLUE, markersize=4)
    for constant, style in zip(map(float, LOG_CONSTANTS), (":", "--"), strict=True):
        left.loglog(ks, [constant * math.log(k) / k for k in ks], style, color=ORANGE, label=f"{constant:g} ln k / k")
        right.axhline(constant, linestyle=style, color=ORANGE)
    left.set(xlabel="k = 2m − 1", ylabel="ratio")
    right.set(xlabel="k = 2m − 1", ylabel="ratio · k / ln k", ylim=(0, 5))
    for axis in (left.xaxis, left.yaxis, right.xaxis):
        label_logarithmically(axis)
    left.legend(frameon=False)
    return figure


def table_figure() -> Any:
    """The 4 × 4 table, with the disjoint edges that the offline matching gives two agents."""
    table, figure = Table(4), new_figure(6.4, 4.4)
    profile = [Demand(1, (0, 1, 0)), Demand(3, (1, 0, 1))]
    places = {f"x{i}": (5.2, float(i)) for i in table.labels}
    places |= {
        f"T{i},{j}:{side}": (j - 0.2 + 0.4 * side, i) for i in table.labels for j in table.others(i) for side in (0, 1)
    }
    axes = figure.add_subplot()
    for line in range(table.m + 1):
        axes.plot([0.5, 4.5], [line + 0.5] * 2, [line + 0.5] * 2, [0.5, 4.5], color="#bbbbbb", linewidth=1)
    for i in table.labels:
        axes.fill_between([i - 0.5, i + 0.5], i - 0.5, i + 0.5, color="#eeeeee")
        axes.text(5.42, i, f"$x_{i}$", va="center")
    axes.scatter(*zip(*places.values(), strict=True), s=130, facecolors="white", edgecolors=GREY, zorder=2)
    for (position, edge), color, marker in zip(
        sorted(table.matching(profile).items()), (BLUE, ORANGE), "os", strict=True
    ):
        label = f"the edge of the agent with label {profile[position].label}"
        axes.scatter(
            *zip(*map(places.get, sorted(edge)), strict=True), s=150, color=color, marker=marker, zorder=3, label=label
        )
    axes.set(
        xlim=(0.4, 5.8),
        ylim=(4.6, 0.4),
        xticks=table.labels,
        yticks=table.labels,
        xlabel="column",
        ylabel="row",
        aspect=1,
    )
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    figure.legend(frameon=False, loc="outside lower center", ncols=2, fontsize=9)
    return figure
