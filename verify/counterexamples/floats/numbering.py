"""A candidate's outcomes, bids and states by number."""

from __future__ import annotations

from itertools import accumulate, groupby
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from instances.bits import union
from instances.systems.base import System
from verify.counterexamples.candidates import Candidate
from verify.offline.residual import State, residual_for
from verify.policies.stages import StageGraph
from verify.work.budget import TooLarge

Array: TypeAlias = NDArray[np.float64]
# An outcome's number and role, and its bids' numbers, each with its element or with the cell that it leads to.
Option: TypeAlias = tuple[int, str, list[tuple[int, int]]]
# A cell, how many agents of one group may come next, the cell after waiting, and the outcomes with a bid that fits.
Row: TypeAlias = tuple[int, int, int, list[Option]]


class Numbering:
    """A cell is a state of a stage, and `states` has each cell's. Cell 0 is the start.

    `steps` has, for each number of agents who have come, the end of its cells and their rows. In random order, the
    candidate's crowd of long shots stays outside the graph of stages.
    """

    def __init__(self, candidate: Candidate, system: System, most_states: int, *, in_order: bool) -> None:
        self.residual = residual_for(system, system.mask_of(candidate.elements))
        self.crowd = None if in_order else candidate.crowd
        self.groups: list[tuple[list[Option], int]] = []
        self.outcome_count = self.bid_count = 0
        for outcomes, size in candidate.groups:
            self.groups.append(([], size))
            for _, weights, role in outcomes:
                bids = [(bid, system.index[element]) for bid, element in enumerate(weights, self.bid_count)]
                self.groups[-1][0].append((self.outcome_count, role, bids))
                self.outcome_count, self.bid_count = self.outcome_count + 1, self.bid_count + len(bids)
        graph = self._graph(in_order)
        if any(total > most_states for total in accumulate(graph.unfold())):
            raise TooLarge(f"An instance has more than {most_states:,} states. Try fewer agents or elements.")
        times = [(stage if in_order else sum(graph.arrived(stage)), stage) for stage in range(graph.last + 1)]
        self.states: list[State] = []
        self._first: dict[int, int] = {}
        for _, stage in sorted(times):
            self._first[stage] = len(self.states)
            self.states += graph.states(stage)
        self.steps: list[tuple[int, list[Row]]] = []
        for _, equal in groupby(sorted(times), key=lambda pair: pair[0]):
            stages = [stage for _, stage in equal]
            end = self._first[stages[-1]] + len(graph.states(stages[-1]))
            self.steps.append((end, [row for stage in stages for row in self._rows(graph, stage)]))

    def _graph(self, in_order: bool) -> StageGraph:
        """A long shot watches its element, and in the limit never takes it."""
        watched = [union(1 << e for _, _, bids in own for _, e in bids) for own, _ in self.groups]
        taken = [
            union(1 << e for _, role, bids in own if role != "long shot" for _, e in bids) for own, _ in self.groups
        ]
        sizes = [0 if group == self.crowd else size for group, (_, size) in enumerate(self.groups)]
        order = [group for group, size in enumerate(sizes) for _ in range(size)] if in_order else None
        lasting = 0 if self.crowd is None else watched[self.crowd]
        return StageGraph(self.residual, taken, sizes, order, watched=watched, lasting=lasting)

    def _rows(self, graph: StageGraph, stage: int) -> list[Row]:
        rows = []
        for group, alike, following in graph.arrivals(stage):
            moves, later, outcomes = graph.moves(stage, group, following), self._first[following], self.groups[group][0]
            for cell, (passing, taking) in enumerate(
                zip(moves.passing, moves.options, strict=True), self._first[stage]
            ):
                options = []
                for number, role, bids in outcomes:
                    if role == "long shot":
                        fitting = [
                            (bid, later + passing) for bid, e in bids if self.residual.fits(self.states[cell], e)
                        ]
                    else:
                        fitting = [(bid, later + taking[e]) for bid, e in bids if e in taking]
                    if fitting:
                        options.append((number, role, fitting))
                rows.append((cell, alike, later + passing, options))
        return rows
