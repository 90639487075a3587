"""The map of which statement rests on which.

A box is a statement, and its marks are the entries under its id. Columns run from what is used to what uses it.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

import networkx as nx

from instances.errors import clipped
from proofs_check.results import Entry
from verify.display.escaping import for_html

# In pixels: a letter's width, a label's and a mark's height, and the room between rows and between columns.
_LETTER, _LABEL, _MARK, _GAP, _AISLE = 8, 26, 16, 10, 62
_MARKS_IN_A_ROW = 7
_ARROW_TIP = (
    '<svg width="0" height="0" display="block"><marker id="/tip" orient="auto" refX="6" refY="3" markerWidth="6" '
    'markerHeight="6" markerUnits="userSpaceOnUse"><path d="M0 0L6 3L0 6"/></marker></svg>'
)


class Doubt(NamedTuple):
    """The mark of a statement that rests on a refuted or failed claim: its CSS class, and its reason."""

    style: str
    words: str


def style_of(entry: Entry) -> str:
    """The CSS class of its verdict. A false claim that has been mended is no cause for alarm."""
    return "mended" if entry.repair else entry.verdict.replace(" ", "-")


class Box(NamedTuple):
    """A statement's own entry, and those of its steps."""

    head: Entry
    marks: list[Entry]

    @property
    def label(self) -> str:
        """The statement's name if that has a number, since a label can be long."""
        paper = self.head.paper
        return clipped(paper.name if paper and (paper.name[-1:].isdigit() or not paper.labels) else self.head.id, 38)

    @property
    def width(self) -> int:
        return 16 + max(_MARK * _MARKS_IN_A_ROW, _LETTER * (len(self.label) + 2))

    @property
    def height(self) -> int:
        return _LABEL + _MARK * ceil(len(self.marks) / _MARKS_IN_A_ROW) + 3 * bool(self.marks)


def boxes_and_arrows(entries: Sequence[Entry]) -> tuple[dict[str, Box], list[tuple[str, str]]]:
    """An arrow goes to a statement from each that it, or a step that it rests on, takes from another box."""
    by_id = {entry.id: entry for entry in entries}
    heads = {e.paper: e.id for e in reversed(entries) if e.paper and e.id in (e.paper.id, *e.paper.labels)}
    wholes = {e.id: heads.get(e.paper, e.id) if e.paper else e.id.partition("/")[0] for e in entries}
    owner = {name: whole if whole in by_id else name for name, whole in wholes.items()}
    boxes = {name: Box(by_id[name], []) for name in by_id if owner[name] == name}
    for name in by_id:
        if name not in boxes:
            boxes[owner[name]].marks.append(by_id[name])
    arrows: dict[tuple[str, str], None] = {}
    for name in boxes:
        reached = [name]
        for own in reached:
            for below in filter(by_id.__contains__, by_id[own].rests_on):
                if owner[below] != name:
                    arrows[owner[below], name] = None
                elif below not in reached:
                    reached.append(below)
    return boxes, list(arrows)


def _columns(graph: Any) -> dict[str, int]:
    """Each box just before the first that uses it. Boxes that use each other's steps share a column."""
    rings = nx.condensation(graph)
    generations = list(nx.topological_generations(rings.reverse()))[::-1]
    column = {ring: number for number, generation in enumerate(generations) for ring in generation}
    # A result that nothing uses stays beside what it rests on.
    for ring in (ring for ring in rings if rings.in_degree(ring) and not rings.out_degree(ring)):
        column[ring] = 1 + max(column[below] for below in rings.predecessors(ring))
    return {name: column[rings.graph["mapping"][name]] for name in graph}


def _levels(columns: list[list[Any]], heights: dict[Any, int], links: Any) -> dict[Any, float]:
    """The middle of each thing, near the mean of its neighbors' and clear of the others in its column."""
    level: dict[Any, float] = {}

    def stack(wanted: dict[Any, float]) -> None:
        bottom = -float("inf")
        for thing in sorted(wanted, key=wanted.__getitem__):
            level[thing] = max(wanted[thing], bottom + heights[thing] / 2)
            bottom = level[thing] + heights[thing] / 2 + _GAP
        drift = sum(level[thing] - wanted[thing] for thing in wanted) / len(wanted)
        level.update({thing: level[thing] - drift for thing in wanted})

    for column in columns:
        stack(dict.fromkeys(column, 0.0))
    for column in (columns + columns[::-1]) * 6:
        stack({thing: sum(level[near] for near in links[thing]) / len(links[thing]) for thing in column})
    top = min(level[thing] - heights[thing] / 2 for thing in level)
    return {thing: middle - top for thing, middle in level.items()}


def _link(entry: Entry, shapes: str, doubt: Doubt | None) -> str:
    name = for_html(entry.id)
    classes = [style_of(entry), *["unexpected"] * (not entry.ok), *([doubt.style] if doubt else ())]
    notes = [entry.outcome, doubt.words] if doubt else [entry.outcome]
    title = f"{name}{' (ours)' * entry.ours}: {for_html('; '.join(notes))}"
    return f'<a href="#{name}" class="{" ".join(classes)}"><title>{title}</title>{shapes}</a>'


def _drawn(box: Box, width: int, doubts: Mapping[str, Doubt]) -> Iterator[str]:
    doubt = doubts.get(box.head.id)
    shapes = f'<rect width="{width}" height="{box.height}" rx="{13 if box.head.ours else 2}"/>'
    shapes += f'<text x="8" y="18">{for_html(box.label)}</text>'
    # A sign as well as a color, for readers who cannot tell the colors apart.
    if sign := "×" if style_of(box.head) == "refuted" else "!" if doubt else "":
        shapes += f'<text class="sign" x="{width - 16}" y="18">{sign}</text>'
    yield _link(box.head, shapes, doubt)
    for number, entry in enumerate(box.marks):
        row, place = divmod(number, _MARKS_IN_A_ROW)
        corner = f'x="{8 + _MARK * place}" y="{_LABEL + _MARK * row - 1}"'
        yield _link(entry, f'<rect class="mark" {corner} width="13" height="13" rx="{7 if entry.ours else 1}"/>', None)


def _network(boxes: dict[str, Box], arrows: list[tuple[str, str]], doubts: Mapping[str, Doubt]) -> Iterator[str]:
    column: dict[Any, int] = {**_columns(nx.DiGraph(arrows))}
    # A long arrow has a place of its own in each column that it passes, so it runs behind no box.
    routes: list[list[Any]] = [[a, *((a, b, n) for n in range(column[a] + 1, column[b])), b] for a, b in arrows]
    column |= {stop: stop[2] for route in routes for stop in route[1:-1]}
    heights = {thing: boxes[thing].height if thing in boxes else 0 for thing in column}
    columns = [[thing for thing in column if column[thing] == number] for number in sorted(set(column.values()))]
    level = _levels(columns, heights, nx.Graph([pair for route in routes for pair in pairwise(route)]))
    wide = max(boxes[name].width for name in boxes if name in column)
    left = {thing: (wide + _AISLE) * column[thing] for thing in column}
    width = max(left.values()) + wide + _AISLE // 2 + 4
    height = ceil(max(level[thing] + heights[thing] / 2 for thing in level)) + 4
    yield f'<div class="network"><svg width="{width}" height="{height}" viewBox="-2 -2 {width} {height}">'
    for route in routes:
        path = f"M{left[route[0]] + wide} {level[route[0]]:.0f}"
        for a, b in pairwise(route):
            start, end = left[a] + wide, left[b] + wide * (column[a] == column[b])
            bend = start + _AISLE // 2
            path += f"H{start}C{bend} {level[a]:.0f} {bend} {level[b]:.0f} {end} {level[b]:.0f}"
        ends = f'data-from="{for_html(route[0])}" data-to="{for_html(route[-1])}"'
        yield f'<path class="arrow" {ends} d="{path}" marker-end="url(#/tip)"/>'
    for name in filter(column.__contains__, boxes):
        corner = f"{left[name]} {level[name] - heights[name] / 2:.0f}"
        yield f'<g data-box="{for_html(name)}" transform="translate({corner})">'
        yield from _drawn(boxes[name], wide, doubts)
        yield "</g>"
    yield "</svg></div>"


def statement_map(entries: Sequence[Entry], doubts: Mapping[str, Doubt] | None = None) -> str:
    """The boxes with arrows as one drawing for each connected part, and then the others in rows."""
    boxes, arrows = boxes_and_arrows(entries)
    parts, joined = [_ARROW_TIP], nx.Graph(arrows)
    for part in sorted(nx.connected_components(joined), key=len, reverse=True):
        parts += _network(boxes, [arrow for arrow in arrows if arrow[0] in part], doubts or {})
    parts.append('<div class="loose">')
    for box in (box for name, box in boxes.items() if name not in joined):
        size = f"{box.width + 4} {box.height + 4}"
        parts += [
            f'<svg width="{box.width + 4}" viewBox="-2 -2 {size}">',
            *_drawn(box, box.width, doubts or {}),
            "</svg>",
        ]
    return "".join(['<nav id="/map" aria-label="Which statement rests on which">', *parts, "</div></nav>"])
