"""A result as a titled list of lines, and that list as text, HTML, LaTeX or JSON data."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any, ClassVar, NamedTuple

from sympy import Expr

from instances.advice import worded
from instances.errors import clipped
from instances.limits import digit_limit
from verify.display.escaping import for_html, plain
from verify.display.latex import for_latex, formula_for_latex
from verify.display.numbers import Bounds, approximation, bounds_text, exact_text, short_text

_LATEX_CHARACTERS = 1000
_SHOWN_ROWS = 24


class Line(NamedTuple):
    label: str
    value: Any
    note: str = ""
    # The most digits to show, if the value is an enclosure.
    digits: int = 12

    def cells(self) -> tuple[str, str, str, str]:
        if isinstance(self.value, Bounds):
            return self.label, bounds_text(self.value, self.digits), "", self.note or "rigorous bounds"
        if isinstance(self.value, Expr):
            return self.label, short_text(self.value), approximation(self.value), self.note
        return self.label, str(self.value), "", self.note


def few(lines: list[Line]) -> list[Line]:
    if len(lines) <= _SHOWN_ROWS:
        return lines
    return [*lines[:_SHOWN_ROWS], Line("…", worded(f"{len(lines) - _SHOWN_ROWS} more; --json has them all"))]


class Sheet(NamedTuple):
    title: str
    lines: Sequence[Line]

    def text(self) -> str:
        rows = [[plain(cell) for cell in line.cells()] for line in self.lines]
        labels = max((len(row[0]) for row in rows), default=0)
        values = max((len(row[1]) for row in rows if row[2] or row[3]), default=0)
        decimals = max((len(row[2]) for row in rows), default=0)
        lines = (f"  {a:<{labels}}  {b:<{values}}  {c:<{decimals}}{'  ' * bool(decimals)}{d}" for a, b, c, d in rows)
        return "\n".join([plain(self.title), *(line.rstrip() for line in lines)])

    def html(self) -> str:
        def row(line: Line) -> str:
            label, *rest = map(for_html, line.cells())
            cells = "".join(f'<td style="text-align:left">{cell}</td>' for cell in rest)
            return f'<tr><th style="text-align:left">{label}</th>{cells}</tr>'

        # The class keeps a notebook's MathJax from reading dollar signs in names.
        opening = '<table class="tex2jax_ignore mathjax_ignore">'
        return f"{opening}<caption>{for_html(self.title)}</caption>{''.join(map(row, self.lines))}</table>"

    def latex(self) -> str:
        def cell(text: str, room: int) -> str:
            """Text of more than `room` characters wraps. TeX cannot measure a box of any size, so there is an end."""
            typeset = for_latex(clipped(text, _LATEX_CHARACTERS))
            return typeset if len(text) <= room else rf"\parbox[t]{{{room * 5}pt}}{{\raggedright {typeset}\strut}}"

        def row(line: Line) -> str:
            cells = [cell(text, 30) for text in line.cells()]
            if isinstance(line.value, Expr):
                cells[1] = formula_for_latex(line.value)
            elif not line.cells()[3]:
                return rf"  {cells[0]} & \multicolumn{{3}}{{l}}{{{cell(str(line.value), 50)}}} \\[2pt]"
            return "  " + " & ".join(cells) + r" \\[2pt]"

        heading = rf"  \multicolumn{{4}}{{l}}{{{cell(self.title, 65)}}} \\ \hline"
        return "\n".join([r"\begin{tabular}{llll}", heading, *map(row, self.lines), r"\end{tabular}"])


def as_data(value: Any) -> Any:
    """JSON data in which each exact number is a string that sympy reads."""
    if isinstance(value, Expr):
        return exact_text(value)
    if isinstance(value, Mapping):
        return {as_data(key): as_data(item) for key, item in value.items()}
    if hasattr(value, "to_data"):
        return value.to_data()
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return as_data(value._asdict())
    if isinstance(value, frozenset):
        return sorted(map(as_data, value), key=str)
    if isinstance(value, list | tuple):
        return [as_data(item) for item in value]
    return value if isinstance(value, str | int | float | None) else str(value)


class Result(ABC):
    """A dataclass that prints for a person, shows as a table in a notebook, and converts to JSON data and LaTeX."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    # Fields that JSON leaves out when they are None.
    _OPTIONAL: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def _sheet(self) -> Sheet: ...

    def to_data(self) -> dict[str, Any]:
        """What `--json` prints."""
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.metadata.get("json", True)}
        return {
            name: as_data(value) for name, value in values.items() if not (value is None and name in self._OPTIONAL)
        }

    @digit_limit(0)
    def to_latex(self) -> str:
        """A `tabular` that needs no package."""
        return self._sheet().latex()

    @digit_limit(0)
    def __repr__(self) -> str:
        return self._sheet().text()

    @digit_limit(0)
    def _repr_html_(self) -> str:
        return self._sheet().html()
