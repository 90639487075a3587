"""A graph's edge list: an optional line that counts vertices and edges, then one line for each edge."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

from sympy import Rational, S

from instances import names
from instances.errors import InputError, at, shown
from instances.instance import Agent, Instance
from instances.numbers import nonnegative, whole
from instances.systems.graphic import Graphic
from instances.systems.graphs import named_edges
from instances.systems.hypergraph import Hypergraph

_COMMENT = re.compile(r"(^|\s)[#%].*")
# How networkx's `write_edgelist` ends a line.
_ATTRIBUTES = re.compile(r"([\s,;])\{(?:'weight': ([^,}]*))?\}$")
_DECIMAL_COMMA = re.compile(r"[^\s,]+\s+[^\s,]+\s+\d+,\d+")
_HEADINGS = re.compile(r"(source target|from to|src dst|u v|(node|vertex)_?1 \2_?2)( w| weight| value)?", re.IGNORECASE)


class _Row(NamedTuple):
    line: int
    words: list[str]
    is_delimited: bool


class _Edge(NamedTuple):
    line: int
    ends: tuple[str, str]
    weight: Rational


def fits_an_edge_list(text: str) -> bool:
    """Whether each line could be an edge between numbered vertices, as a line of an auction without ids can too."""
    rows = _rows(text)
    return len(rows) > 1 and all(len(words) in (2, 3) and _are_whole(words[:2]) for _, words, _ in rows)


def parse_edge_list(text: str, warn: Callable[[str], None], *, forests: bool) -> Instance:
    """The graph's matchings or its forests, with one agent for each edge, who bears its name and bids its weight."""
    rows = _without_heading(_rows(text), warn)
    if not rows:
        raise InputError("this graph has no edges.")
    import networkx

    graph, seen = networkx.MultiGraph(), dict[frozenset[str], int]()
    for edge in map(_edge, rows):
        if edge.ends[0] == edge.ends[1] and not forests:
            raise InputError("this edge is a loop, and no matching can use one. Remove it.", (f"line {edge.line}",))
        if (earlier := seen.setdefault(frozenset(edge.ends), edge.line)) != edge.line:
            warn(f"line {edge.line} repeats the edge of line {earlier}. Both are kept, as parallel edges.")
        graph.add_edge(*edge.ends, edge=edge)
    named = named_edges(graph)
    # Agents arrive in the order of the file, and networkx lists edges by vertex.
    listed = sorted(zip((edge for _, _, edge in graph.edges(data="edge")), named, strict=True))
    agents = [Agent({name: edge.weight}, name=name) for edge, name in listed]
    return Instance(Graphic(named) if forests else Hypergraph(named), agents)


def _rows(text: str) -> list[_Row]:
    stripped = (_ATTRIBUTES.sub(r"\1\2", _COMMENT.sub("", line).strip()) for line in text.split("\n"))
    lines = {number: line for number, line in enumerate(stripped, start=1) if line.strip(",;")}
    separator, rows = _separator(list(lines.values())), list[_Row]()
    for number, line in lines.items():
        # A first line of counts or headings may be separated otherwise than the edges.
        own = separator if rows or separator in line else _separator([line])
        spaced = " ".join(line.split()) if own == " " else line
        words = [word.strip() for word in next(csv.reader([spaced], delimiter=own, skipinitialspace=True))]
        while words and not words[-1]:
            words.pop()
        rows.append(_Row(number, words, own != " "))
    return rows


def _separator(lines: list[str]) -> str:
    """The mark that every edge has. Otherwise white space, also where the commas may be decimal ones."""
    edges = lines[1:] or lines
    marks = (mark for mark in ";\t," if all(mark in line for line in edges))
    mark = next(marks, " ")
    return " " if mark == "," and any(map(_DECIMAL_COMMA.fullmatch, edges)) else mark


def _are_whole(words: list[str]) -> bool:
    return all(word.isascii() and word.isdigit() for word in words)


def _without_heading(rows: list[_Row], warn: Callable[[str], None]) -> list[_Row]:
    """The rows that are edges. The first may name the columns, or count the vertices and the edges."""
    if len(rows) < 2:
        return rows
    (line, first, _), *rest = rows
    vertices, written = {word for _, words, _ in rest for word in words[:2]}, shown(" ".join(first))
    if _HEADINGS.fullmatch(" ".join(first)) and not vertices & set(first):
        return rest
    if not any(map(str.isdigit, first[:2])) and _are_whole(list(vertices)):
        raise InputError(f"{written} looks like a heading. Remove it, or start it with #.", (f"line {line}",))
    # Matrix Market counts the vertices twice.
    counts = first[1:] if len(first) == 3 and first[0] == first[1] else first
    if len(counts) != 2 or not _are_whole(counts) or whole(counts[0]) < len(vertices):
        return rows
    if whole(counts[1]) == len(rest):
        if _could_be_an_edge(first, rest, vertices):
            warn(f"line {line}: {written} is read as the counts of vertices and edges. If it is an edge, move it down.")
        return rest
    if counts[1] not in vertices or len(first) != len(rest[0].words):
        warn(f"line {line}: {written} is read as an edge. It cannot count the edges, since {len(rest):,} follow.")
    return rows


def _could_be_an_edge(first: list[str], rest: list[_Row], vertices: set[str]) -> bool:
    """Whether a line that counts rightly is written like the edges, and would add a new one that meets the others."""
    is_new = first[0] != first[1] and all(set(row.words[:2]) != set(first[:2]) for row in rest)
    return is_new and len(first) in {len(row.words) for row in rest} and not vertices.isdisjoint(first[:2])


def _edge(row: _Row) -> _Edge:
    with at(f"line {row.line}"):
        if len(row.words) not in (2, 3):
            raise InputError(f"an edge is two vertices, and perhaps a weight. Found {shown(' '.join(row.words))}.")
        tail, head, *weight = row.words
        if not row.is_delimited and re.search("[,;]", tail + head):
            raise InputError("this line is separated otherwise than the rest. Use one separator throughout.")
        return _Edge(row.line, (names.name(tail), names.name(head)), nonnegative(weight[0]) if weight else S.One)
