"""The lines that `Value` and `Best` print alike: numbers that are exact or enclosed, and a ratio with its benchmark."""

from __future__ import annotations

from typing import Any

from verify.axes import Benchmark
from verify.display.sheet import Line


def number_of(result: Any, name: str) -> Any:
    """The result's exact number of this name, or else its enclosure, or else None."""
    exact = getattr(result, name)
    return (result.enclosures or {}).get(name) if exact is None else exact


def number_line(result: Any, label: str, name: str, absent: str | None = None, note: str = "") -> list[Line]:
    """A line for that number. Without one, a line that says `absent`, or none."""
    found = number_of(result, name)
    if found is None:
        return [Line(label, absent, note)] if absent else []
    line = Line(label, found, note)
    return [line._replace(digits=max(line.digits, result.digits or 0))]


def benchmark_lines(result: Any) -> list[Line]:
    """E[OPT], any other benchmark, and the ratio."""
    lines, against = number_line(result, "E[OPT]", "opt"), Benchmark(result.against)
    if against is Benchmark.PROPHET:
        return lines and lines + number_line(result, "ratio", "ratio", "none: the optimum is 0")
    ratio = number_line(result, "ratio", "ratio", "none: the benchmark is 0", f"to the {against.label} value")
    return lines + number_line(result, against.label, "benchmark") + ratio
