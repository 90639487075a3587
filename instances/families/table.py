"""The table hypergraph of Theorem 1."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from sympy import Rational

from instances.errors import InputError, at
from instances.instance import Agent, Instance
from instances.numbers import whole
from instances.systems.hypergraph import Hypergraph

LISTED_UP_TO = 7


class Demand(NamedTuple):
    """An agent's draw: its label, and which of the two nodes it needs in each other cell of that column."""

    label: int
    column: tuple[int, ...]


@dataclass(frozen=True)
class Table:
    """The m × m table in compact form: it builds any one edge, and lists none until asked.

    Each cell off the diagonal holds two nodes, and each label i in 1..m has a node x_i.
    """

    m: int

    @property
    def k(self) -> int:
        return 2 * self.m - 1

    @property
    def n(self) -> int:
        return 2 * self.m**2 - self.m

    @property
    def labels(self) -> range:
        return range(1, self.m + 1)

    def others(self, label: int) -> list[int]:
        return [other for other in self.labels if other != label]

    def sides(self) -> Iterator[tuple[int, ...]]:
        return product((0, 1), repeat=self.m - 1)

    def demands(self) -> list[Demand]:
        """The equally likely draws."""
        return [Demand(label, column) for label in self.labels for column in self.sides()]

    def cross(self, demand: Demand, row: Sequence[int]) -> frozenset[str]:
        """The demanded nodes of the column, and the chosen node of each cell in the row."""
        label, others = demand.label, self.others(demand.label)
        down = (f"T{other},{label}:{side}" for other, side in zip(others, demand.column, strict=True))
        across = (f"T{label},{other}:{side}" for other, side in zip(others, row, strict=True))
        return frozenset((*down, *across))

    def edge(self, demand: Demand, row: Sequence[int]) -> frozenset[str]:
        """One of the edges that this demand values."""
        return self.cross(demand, row) | {f"x{demand.label}"}

    def matching(self, profile: Sequence[Demand]) -> dict[int, frozenset[str]]:
        """The paper's offline matching: by position, an edge for the first agent of each label.

        In its row an agent takes the node that the owner of each column leaves free.
        """
        first = {demand.label: position for position, demand in reversed(list(enumerate(profile)))}

        def free_side(row: int, column: int) -> int:
            return 1 - profile[first[column]].column[row - 1 - (row > column)] if column in first else 0

        return {
            position: self.edge(profile[position], [free_side(label, other) for other in self.others(label)])
            for label, position in first.items()
        }


def edge_name(nodes: frozenset[str]) -> str:
    return " ".join(sorted(nodes))


def table_instance(m: int, *, every_edge: bool = True) -> Instance:
    """The table hypergraph with m identical agents, on which every online algorithm falls far behind the prophet.

    It is the instance of Theorem 1 in Marinkovic, Soto and Verdugo, "Online Combinatorial Assignment in Independence
    Systems". Its edges have 2m - 1 nodes, and every weight is 0 or 1.

    Parameters
    ----------
    m : int
        The number of agents, which is the side of the table.
    every_edge : bool, default True
        Whether to keep the edges that no agent ever values.

    Returns
    -------
    Instance

    Raises
    ------
    InputError
        If m is below 1, or too large to list the edges. `verify.gap` handles larger tables without them.

    Examples
    --------
    >>> len(table_instance(3).system.elements), len(table_instance(3, every_edge=False).system.elements)
    (144, 48)
    """
    with at("m"):
        table = Table(whole(m, least=1))
        if table.m > LISTED_UP_TO:
            raise InputError(f"edges are listed up to m = {LISTED_UP_TO}. `gap` handles larger tables without them.")
    demands = table.demands()
    edges = {
        table.cross(demand, row) | {f"x{label}"}
        for demand in demands
        for row in table.sides()
        for label in (table.labels if every_edge else [demand.label])
    }
    distribution = [
        (Rational(1, len(demands)), {edge_name(table.edge(demand, row)): 1 for row in table.sides()})
        for demand in demands
    ]
    system = Hypergraph({edge_name(edge): edge for edge in edges})
    return Instance(system, [Agent(distribution=distribution, count=m)], title=f"The table hypergraph, m = {m}")
