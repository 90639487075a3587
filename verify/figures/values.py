"""Figures of an algorithm's value."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from instances.errors import clipped
from verify.axes import Benchmark, Objective
from verify.display.escaping import plain
from verify.display.numbers import Bounds
from verify.engines.number_lines import number_of
from verify.engines.result import Value
from verify.figures.canvas import BLUE, ORANGE, add_title, new_axes, new_figure
from verify.online.guarantees import secretary_ratio

_NAMED_AGENTS = 14


def _height(number: Any) -> float | None:
    return None if number is None else float(number.low if isinstance(number, Bounds) else number)


def _draw_ratios(axes: Any, rows: Sequence[tuple[str, float | None, float | None]], found: str) -> None:
    places = range(len(rows))
    axes.barh(places, [ratio or 0 for _, ratio, _ in rows], height=0.55, color=BLUE, label=found)
    for place, (_, ratio, guarantee) in enumerate(rows):
        text, end = "undefined" if ratio is None else f"{ratio:.4f}", max(ratio or 0, guarantee or 0)
        axes.annotate(text, (end, place), (8, 0), textcoords="offset points", va="center")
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
    figure = new_figure(7, 1.2 + 0.42 * len(rows))
    _draw_ratios(new_axes(figure), rows, "worst ratio found")
    return figure


def _draw_against_p(axes: Any, value: Value) -> None:
    assert value.by_threshold and value.p is not None and value.k and value.ratio is not None and value.opt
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


def _draw_distribution(axes: Any, value: Value) -> None:
    assert value.distribution
    # Weights beyond a float's range are drawn as shares of the largest.
    top = max(*value.distribution, value.opt or 0)
    unit = top if top and not 1e-100 < top < 1e100 else 1
    weights, chances = [float(won / unit) for won in value.distribution], [*map(float, value.distribution.values())]
    axes.vlines(weights, 0, chances, color=BLUE, linewidth=2 if len(weights) < 40 else 1)
    axes.plot(weights, chances, "o", color=BLUE, markersize=6 if len(weights) < 40 else 2)
    for name, mean, color in (("E[ALG]", value.alg, BLUE), ("E[OPT]", value.opt, ORANGE)):
        if mean is not None:
            label = f"{name} = {float(mean / unit):.4g}"
            axes.axvline(float(mean / unit), color=color, linestyle="--", linewidth=1, label=label)
    axes.set(ylim=(0, None), xlabel="weight won" + ", as a share of the largest" * (unit != 1), ylabel="probability")
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)


def _draw_served(axes: Any, served: Mapping[str, Any]) -> None:
    places, chances = range(1, len(served) + 1), [*map(float, served.values())]
    if len(served) <= _NAMED_AGENTS:
        axes.bar_label(axes.barh(places, chances, height=0.6, color=BLUE), fmt="%.3f", padding=4)
        axes.set_yticks(places, [plain(clipped(agent, 20)) for agent in served], parse_math=False)
        axes.set(xlim=(0, 1.15), xticks=[0, 0.25, 0.5, 0.75, 1], xlabel="chance of being served")
        axes.invert_yaxis()
    else:
        axes.stairs(chances, [place - 0.5 for place in range(1, len(served) + 2)], fill=True, color=BLUE)
        axes.set(xlabel="agent, in the listed order", ylabel="chance of being served")


def _outcomes_figure(value: Value) -> Any:
    panels = bool(value.distribution) + bool(value.served)
    figure = new_figure(7 if panels == 1 else 11, 3.8)
    if value.distribution:
        _draw_distribution(new_axes(figure, 1, panels, 1), value)
    if value.served:
        _draw_served(new_axes(figure, 1, panels, panels), value.served)
    what = f"{value.algorithm}, {value.model} model{', worst order' * (value.order == 'worst')}"
    add_title(figure, f"{value.title} ({what})" if value.title else what)
    return figure


def value_figure(values: Sequence[Value]) -> Any:
    """Each score beside its guarantee, and Algorithm 3's against p. Of another algorithm, what it wins and serves."""
    if len(values) == 1 and values[0].k is None and (values[0].distribution or values[0].served):
        return _outcomes_figure(values[0])
    objective = values[0].objective
    # The guarantees are shares of E[OPT], so they are drawn beside no other score.
    is_usual = objective == "weight" and values[0].against == "prophet"
    curves = [value for value in values if is_usual and value.by_threshold and value.ratio is not None]
    with_bars = len(values) > len(curves)
    panels = with_bars + len(curves)
    figure = new_figure(7 if panels == 1 else 11, 3.8)
    if with_bars:
        rows = [
            (
                f"{clipped(v.algorithm, 24)}, {v.model}",
                _height(number_of(v, "score")),
                None if v.guarantee is None or not is_usual else float(v.guarantee),
            )
            for v in values
        ]
        axes = new_axes(figure, 1, panels, 1)
        _draw_ratios(axes, rows, "ratio" if objective == "weight" else "score")
        ratio = f"E[ALG] / {Benchmark(values[0].against).label}"
        axes.set_xlabel(ratio if objective == "weight" else textwrap.fill(Objective(objective).meaning, 45))
    for value in curves:
        _draw_against_p(new_axes(figure, 1, panels, panels), value)
    if values[0].title:
        add_title(figure, values[0].title)
    return figure
