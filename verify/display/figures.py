"""Figures. They need matplotlib, and their floats are only drawn."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from instances.errors import InputError, clipped
from instances.families.table import Demand, Table
from instances.formats.writing import require_writable, write_whole
from verify.display.escaping import plain
from verify.engines.value import Value
from verify.online.guarantees import secretary_ratio
from verify.policies.gap import LOG_CONSTANTS, gap

FORMATS = ("png", "svg", "pdf")
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#666666"
HOW_TO_INSTALL = 'figures need matplotlib. In the project\'s folder, run: pip install ".[plot]"'


def _figure(width: float, height: float) -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(HOW_TO_INSTALL) from None
    return Figure(figsize=(width, height), layout="constrained")


def _axes(figure: Any, *place: int) -> Any:
    axes = figure.add_subplot(*place)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def require_plottable(path: Path) -> None:
    """Raise InputError before any long work if the figure could not be written."""
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError(f"a figure's file ends in {', '.join('.' + end for end in FORMATS)}.", source=str(path))
    require_writable(path)
    _figure(1, 1)


def rendered(figure: Any, file_format: str) -> bytes:
    output = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(output, format=file_format, dpi=150, metadata={"Date": None} if file_format == "svg" else None)
    return output.getvalue()


def save_figure(figure: Any, path: Path) -> None:
    write_whole(path, rendered(figure, path.suffix[1:].lower()))


def _draw_ratios(axes: Any, rows: Sequence[tuple[str, float, float | None]], found: str) -> None:
    places = range(len(rows))
    bars = axes.barh(places, [ratio for _, ratio, _ in rows], height=0.55, color=BLUE, label=found)
    axes.bar_label(bars, fmt="%.4f", padding=8)
    marks = [(guarantee, place) for place, (_, _, guarantee) in enumerate(rows) if guarantee is not None]
    if marks:
        axes.scatter(
            *zip(*marks, strict=True), marker="|", s=500, linewidths=3, color=ORANGE, label="guarantee", zorder=3
        )
    axes.set_yticks(places, [plain(label) for label, _, _ in rows], parse_math=False)
    axes.set(xlim=(0, 1.15), ylim=(len(rows) - 0.4, -0.6), xticks=[0, 0.25, 0.5, 0.75, 1], xlabel="E[ALG] / E[OPT]")
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, markerscale=0.5)


def ratio_figure(rows: Sequence[tuple[str, float, float | None]]) -> Any:
    """(label, worst ratio, guarantee) as bars."""
    figure = _figure(7, 1.2 + 0.42 * len(rows))
    _draw_ratios(_axes(figure), rows, "worst ratio found")
    return figure


def _draw_against_p(axes: Any, value: Value) -> None:
    assert value.by_threshold and value.p is not None and value.k and value.ratio is not None
    m, k, ratios = value.agents, value.k, [float(given / value.opt) for given in value.by_threshold]
    ps = [step / 200 for step in range(1, 200)]

    def mass(tau: int, p: float) -> float:
        return math.exp(math.log(math.comb(m, tau)) + tau * math.log(p) + (m - tau) * math.log(1 - p))

    axes.plot(ps, [sum(mass(tau, p) * r for tau, r in enumerate(ratios)) for p in ps], color=BLUE, label="Algorithm 3")
    if value.gamma is not None:
        bound = [float(value.gamma * secretary_ratio(k, p)) for p in ps]
        axes.plot(ps, bound, color=ORANGE, linestyle="--", label=f"Theorem 4's bound, k = {k}")
    axes.plot([float(value.p)], [float(value.ratio)], "o", color=BLUE, label=f"p = {float(value.p):.4g}")
    axes.set(
        xlim=(0, 1), ylim=(0, None), xlabel="p, the share of agents that are only watched", ylabel="E[ALG] / E[OPT]"
    )
    axes.legend(frameon=False)


def value_figure(values: Sequence[Value]) -> Any:
    """Each ratio beside its guarantee, and Algorithm 3's ratio against p."""
    curves = [value for value in values if value.by_threshold and value.ratio is not None]
    with_bars = len(values) > len(curves)
    panels = with_bars + len(curves)
    figure = _figure(7 if panels == 1 else 11, 3.8)
    if with_bars:
        rows = [
            (
                f"{clipped(v.algorithm, 24)}, {v.model}",
                float(v.ratio or 0),
                None if v.guarantee is None else float(v.guarantee),
            )
            for v in values
        ]
        _draw_ratios(_axes(figure, 1, panels, 1), rows, "exact ratio" if values[0].opt else "the optimum is 0")
    for value in curves:
        _draw_against_p(_axes(figure, 1, panels, panels), value)
    if values[0].title:
        figure.suptitle(plain(clipped(values[0].title, 80)), parse_math=False)
    return figure


def gap_figure(largest: int) -> Any:
    """The table hypergraph's ratio against log k / k, for m up to `largest`."""
    figure = _figure(10, 3.8)
    largest = min(max(largest, 3), 10**100)
    sizes = sorted({round(2 * (largest / 2) ** (step / 24)) for step in range(24)} | {largest})
    ks = [2.0 * m - 1 for m in sizes]
    ratios = [float(gap(m).enclosures["ratio"].low) for m in sizes]
    left, right = _axes(figure, 1, 2, 1), _axes(figure, 1, 2, 2)
    left.loglog(ks, ratios, "o-", color=BLUE, markersize=4, label="best online / E[OPT]")
    right.semilogx(ks, [r * k / math.log(k) for r, k in zip(ratios, ks, strict=True)], "o-", color=BLUE, markersize=4)
    for constant, style in zip(map(float, LOG_CONSTANTS), (":", "--"), strict=True):
        left.loglog(ks, [constant * math.log(k) / k for k in ks], style, color=ORANGE, label=f"{constant:g} ln k / k")
        right.axhline(constant, linestyle=style, color=ORANGE)
    left.set(xlabel="k = 2m − 1", ylabel="ratio")
    right.set(xlabel="k = 2m − 1", ylabel="ratio · k / ln k", ylim=(0, 5))
    left.legend(frameon=False)
    return figure


def table_figure() -> Any:
    """The 4 × 4 table, with the disjoint edges that the offline matching gives two agents."""
    table, figure = Table(4), _figure(6.4, 4.4)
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
