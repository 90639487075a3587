"""A small instance as a picture: its items, the bundles that are bid on, and the order of the agents."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import networkx as nx

from instances.errors import InputError, clipped
from instances.instance import Instance, require_instance
from verify.display.escaping import plain
from verify.figures.canvas import BLUE, GREY, ORANGE, add_title, new_figure

MOST_ROWS, MOST_ITEMS = 60, 30
_ROW_INCHES, _ITEM_INCHES, _LETTER_INCHES, _GRAPH_INCHES = 0.3, 0.32, 0.085, 4.2


class Row(NamedTuple):
    """One bid. `agent` counts the arrivals, and `chance` is given with the first bid of each outcome."""

    agent: str
    items: Sequence[str]
    weight: str
    chance: str
    is_sure: bool


def rows_of(instance: Instance) -> list[Row]:
    """The items are a hypergraph's nodes, a graph's vertices, or else the elements themselves.

    >>> import instances
    >>> rows_of(instances.load("hard-pairs-4"))[-1]
    Row(agent='4', items=['0', '1'], weight='1/eps', chance='eps', is_sure=False)
    """
    data, rows, arrived = instance.to_data(), [], 0
    bundles = data["system"]["edges"] if instance.system.kind in ("hypergraph", "graphic") else {}
    for agent in data.get("agents", ()):
        first, arrived = arrived + 1, arrived + agent.get("count", 1)
        label = str(first) if first == arrived else f"{first}–{arrived}"
        for outcome in agent.get("distribution", [agent]):
            chance = str(outcome.get("probability", 1))
            for place, (element, weight) in enumerate(outcome["weights"].items()):
                rows.append(
                    Row(label, bundles.get(element, [element]), str(weight), chance * (not place), chance == "1")
                )
    return rows


def instance_figure(instance: Instance) -> Any:
    """A line for each bid, in the listed order, and beside it the graph if every bundle is a pair."""
    if require_instance(instance, agents=False).scenarios or instance.is_continuous:
        raise InputError("a picture shows one list of agents with finitely many bids, so no scenarios and no scale.")
    rows = rows_of(instance)
    items = sorted({item for row in rows for item in row.items}, key=lambda item: (len(item), item))
    if not rows:
        raise InputError("nobody bids, so there is nothing to draw.")
    if len(rows) > MOST_ROWS or len(items) > MOST_ITEMS:
        raise InputError(
            f"a picture holds {MOST_ROWS} bids on {MOST_ITEMS} items, and this has {len(rows):,} on {len(items):,}."
        )
    is_graph = all(len(set(row.items)) == 2 for row in rows)
    columns = [["agent", *(row.agent for row in rows)], ["weight", *(row.weight for row in rows)]]
    columns.append(["chance", *(row.chance for row in rows)])
    widths = [0.25 + _LETTER_INCHES * max(len(_short(text)) for text in column) for column in columns]
    width = sum(widths) + _ITEM_INCHES * (len(items) + 1)
    height = max(_ROW_INCHES * (len(rows) + 2), 3.2 * is_graph) + 0.8
    figure = new_figure(max(width + _GRAPH_INCHES * is_graph, 6), height)
    if is_graph:
        left, axes = figure.subplots(1, 2, width_ratios=[_GRAPH_INCHES, width])
        _draw_graph(left, rows, items)
    else:
        axes = figure.add_subplot()
    _draw_bids(axes, rows, items, widths)
    if instance.title:
        add_title(figure, instance.title)
    return figure


def _short(text: str, most: int = 24) -> str:
    return plain(clipped(text, most))


def _color(row: Row) -> str:
    return BLUE if row.is_sure else ORANGE


def _draw_bids(axes: Any, rows: Sequence[Row], items: Sequence[str], widths: Sequence[float]) -> None:
    def write(x: float, y: float, text: str, **style: Any) -> None:
        axes.text(x, y, _short(text), **{"va": "center", "fontsize": 9, "parse_math": False} | style)

    places = {item: widths[0] + _ITEM_INCHES * number for number, item in enumerate(items)}
    weights = widths[0] + _ITEM_INCHES * len(items)
    chances, end = weights + widths[1], weights + widths[1] + widths[2]
    slanted = {"rotation": 90, "va": "bottom"} if max(map(len, items)) > 3 else {}
    for x, heading in ((0, "agent"), (weights, "weight"), (chances, "chance")):
        write(x, -1, heading, color=GREY)
    for item, x in places.items():
        write(x, -0.7 if slanted else -1, item, color=GREY, ha="center", **slanted)
        axes.scatter([x] * len(rows), range(len(rows)), s=8, color="#cccccc")
    for y, row in enumerate(rows):
        if not y or rows[y - 1].agent != row.agent:
            axes.plot([0, end], [y - 0.5] * 2, color="#dddddd", linewidth=0.8)
            write(0, y, row.agent)
        xs = sorted(places[item] for item in row.items)
        axes.plot(xs, [y] * len(xs), "o-" if row.is_sure else "o--", color=_color(row))
        write(weights, y, row.weight)
        write(chances, y, row.chance or "with it", color="black" if row.chance else GREY)
    axes.set(xlim=(0, end), ylim=(len(rows) - 0.4, -1.6))
    axes.set_axis_off()


def _layout(pairs: Sequence[tuple[str, str]], items: Sequence[str]) -> Mapping[str, Any]:
    graph = nx.Graph()
    graph.add_nodes_from(items)
    graph.add_edges_from(pairs)
    around = [item for part in nx.connected_components(graph) for item in nx.dfs_preorder_nodes(graph, min(part))]
    turn = 2 * math.pi / len(around)
    return {
        item: (-math.cos(turn * (place - 0.5)), math.sin(turn * (place - 0.5))) for place, item in enumerate(around)
    }


def _draw_graph(axes: Any, rows: Sequence[Row], items: Sequence[str]) -> None:
    """Each pair is one edge, with the numbers of the agents who bid on it."""
    bids: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        bids.setdefault((min(row.items), max(row.items)), []).append(row)
    places = _layout(list(bids), items)
    style = {"ha": "center", "va": "center", "fontsize": 9, "parse_math": False}
    for (tail, head), own in bids.items():
        (x, y), (to_x, to_y), surest = places[tail], places[head], max(own, key=lambda row: row.is_sure)
        axes.plot([x, to_x], [y, to_y], "-" if surest.is_sure else "--", color=_color(surest))
        label = _short(", ".join(dict.fromkeys(row.agent for row in own)))
        # Off the middle, where diagonals cross.
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
        axes.text(0.4 * x + 0.6 * to_x, 0.4 * y + 0.6 * to_y, label, color=_color(surest), bbox=backing, **style)
    for item, place in places.items():
        axes.text(
            *place, _short(item, 8), bbox={"boxstyle": "circle", "facecolor": "white", "edgecolor": GREY}, **style
        )
    axes.set(xlim=(-1.2, 1.2), ylim=(-1.2, 1.2), aspect=1)
    axes.set_axis_off()
