"""A family's ratio, or whatever else was measured, against its parameter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from sympy import Expr, Rational, oo

from instances.errors import clipped
from verify.display.escaping import plain
from verify.figures.canvas import BLUE, GREY, ORANGE, add_title, new_axes, new_figure
from verify.parametric.fields import named
from verify.parametric.piecewise import Piecewise
from verify.parametric.piecewise_text import LABELS

_POINTS = 240
_GREEN = "#009e73"


def _measure(found: Piecewise) -> str:
    return "score" if "score" in found.summaries else found.measure or ""


def _rounded(value: Expr) -> Rational:
    return value if value.is_Rational else Rational(value.evalf(30))


def _height(value: Expr | None) -> float:
    """NaN leaves a gap in a curve."""
    height = math.nan if value is None or not value.is_finite else float(value)
    return height if math.isfinite(height) else math.nan


def _span(results: Sequence[Piecewise]) -> tuple[Rational, Rational]:
    """The interval; an unbounded one is drawn to twice as far as its last breakpoint or extreme."""
    low, high = results[0].parameter.low, results[0].parameter.high
    if high is not None:
        return low, high
    marks = [point.at for found in results for point in found.breakpoints]
    marks += [at for found in results for extreme in (found.infimum, found.supremum) if extreme for at in extreme.at]
    return low, low + (
        2 * max((_rounded(at) - low for at in marks if at is not oo), default=0) or 10 * max(1, abs(low))
    )


def _draw(axes: Any, found: Piecewise, span: tuple[Rational, Rational], color: str, label: str) -> None:
    symbol, measure = found.parameter.symbol, _measure(found)
    for low, high, result in found.pieces:
        formula: Any = named(result).get(measure)
        start, end = _rounded(low), span[1] if high is oo else _rounded(high)
        steps = 8 + int(_POINTS * (end - start) / (span[1] - span[0]))
        places = [start + (end - start) * step / steps for step in range(steps + 1)]
        heights = [_height(None if formula is None else formula.xreplace({symbol: at})) for at in places]
        axes.plot(list(map(float, places)), heights, color=color, label=label)
        label = ""
        # An open dot marks a value that the curve only approaches. A breakpoint's own dot may cover it.
        ends = [low, *(own.at for own in found.breakpoints if start < _rounded(own.at) < end), high]
        for at in ends if formula is not None else ():
            if at is not oo:
                height = _height(formula.xreplace({symbol: _rounded(at)}))
                axes.plot(float(at), height, "o", color=color, markerfacecolor="white", markersize=5, zorder=3)
    for point in found.breakpoints:
        height = _height(named(point.result).get(measure))
        axes.plot(float(point.at), height, "o", color=color, markersize=5, zorder=4)


def family_figure(results: Sequence[Piecewise]) -> Any:
    """One curve for each result, with a dot at each breakpoint and a dashed line at its guarantee."""
    figure, span = new_figure(7, 4), _span(results)
    axes = new_axes(figure)
    for found, color in zip(results, cycle((BLUE, ORANGE, _GREEN, GREY))):
        first = named(found.pieces[0].result)
        name = plain(clipped(first.get("algorithm", ""), 24))
        _draw(axes, found, span, color, name)
        if _measure(found) == "ratio" and all(getattr(own, "guarantee", None) for own in found.results):
            axes.axhline(float(first["guarantee"]), color=color, linestyle="--", linewidth=1, label="its guarantee")
    if _measure(results[0]) not in ("ratio", "score"):
        # A pole at an end would flatten the rest.
        heights = sorted(y for line in axes.lines for y in line.get_ydata() if not math.isnan(y))
        if heights and heights[-1] > 4 * (usual := heights[len(heights) * 9 // 10]) > 0:
            axes.set_ylim(min(0, heights[0]), 2 * usual)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set_xlabel(results[0].parameter.name, parse_math=False)
    axes.set_ylabel(LABELS.get(_measure(results[0]), ""))
    if axes.get_legend_handles_labels()[1]:
        for text in axes.legend(frameon=False).get_texts():
            text.set_parse_math(False)
    if results[0].title:
        add_title(figure, results[0].title)
    return figure
