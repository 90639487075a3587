"""The graph of stages: who has arrived, what can remain of the system then, and where each decision leads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from operator import mul, or_

from instances.bits import members, union
from verify.offline.residual import Residual, State
from verify.work.budget import Task, require_time

# Moves are kept for another use until they hold this many entries in all.
_MOST_KEPT = 4_000_000
_LOOKUP_NANOSECONDS = 60


class Moves:
    """Where one arrival leads. States are given by their places in the lists of the two stages.

    Attributes
    ----------
    passing : list of int
        For each state, the state after the agent gets nothing.
    taking : dict
        For each element that the agent may want, two lists: the states where it fits, and those after it is taken.
    """

    def __init__(self, passing: list[int], taking: dict[int, tuple[list[int], list[int]]]) -> None:
        self.passing, self.taking = passing, taking

    @cached_property
    def options(self) -> list[dict[int, int]]:
        """`taking` by state: each element that fits there, with the state that it leads to."""
        options: list[dict[int, int]] = [{} for _ in self.passing]
        for element, (befores, afters) in self.taking.items():
            for before, after in zip(befores, afters, strict=True):
                options[before][element] = after
        return options


class StageGraph:
    """The stages of agents who come in groups, within which they are interchangeable.

    A stage is a number from 0 to `last`, and an arrival leads to a higher one. With an `order`, it counts the agents
    who have come. Without, they may come in any order, and its digits count those of each group. The states of a stage
    describe only the elements that are still wanted, and depend on who has come but not on their order. The first
    state is the one with nothing taken.

    Parameters
    ----------
    residual : Residual
        The states of the system. At its start, all the elements below must be visible.
    wanted : sequence of int
        For each group, the mask of the elements that its agents may take.
    counts : sequence of int
        For each group, the number of its agents.
    order : sequence of int, optional
        The group of each arrival.
    watched : sequence of int, optional
        For each group, the mask of the elements that stay visible until it has come. By default, `wanted`.
    lasting : int
        The mask of the elements that stay visible to the end.
    twins : mapping, optional
        For an element, the mask of the earlier elements that are interchangeable with it. It is offered only where
        none of those fits.

    Examples
    --------
    >>> from instances import Uniform
    >>> from verify.offline.residual import residual_for
    >>> graph = StageGraph(residual_for(Uniform(["x"], 1)), wanted=[0b1, 0b1], counts=[2, 1])
    >>> list(graph.unfold()), graph.arrivals(0)
    ([2, 2, 2, 2, 1], [(0, 2, 2), (1, 1, 1)])
    """

    def __init__(
        self,
        residual: Residual,
        wanted: Sequence[int],
        counts: Sequence[int],
        order: Sequence[int] | None = None,
        *,
        watched: Sequence[int] | None = None,
        lasting: int = 0,
        twins: Mapping[int, int] | None = None,
    ) -> None:
        self.residual, self.counts, self.order = residual, counts, order
        self._wanted = [list(members(mask)) for mask in wanted]
        self._watched, self._lasting, self._twins = watched or wanted, lasting, twins or {}
        if order is None:
            # The largest group is the highest digit, so that a backward pass can forget stages soonest.
            ranked = sorted(range(len(counts)), key=counts.__getitem__)
            *strides, size = accumulate((counts[group] + 1 for group in ranked), mul, initial=1)
            stride = dict(zip(ranked, strides, strict=True))
            self._digits = [(group, stride[group], count + 1) for group, count in enumerate(counts)]
            self.last, self.longest_step = size - 1, max(strides, default=1)
        else:
            self._visible = list(accumulate((self._watched[g] for g in reversed(order)), or_, initial=lasting))[::-1]
            self.last, self.longest_step = len(order), 1
        # Stages with the same visible elements and states share a layer, and so their moves.
        self._layers: list[tuple[int, tuple[State, ...]]] = [(-1, (residual.start,))]
        self._layer_of = [0]
        self._moves: dict[tuple[int, int, int], Moves] = {}
        self._kept = 0

    def arrivals(self, stage: int) -> list[tuple[int, int, int]]:
        """Each group that may come next, how many of its agents may, and the stage that follows."""
        if self.order is not None:
            return [(self.order[stage], 1, stage + 1)] if stage < self.last else []
        return [
            (group, waiting, stage + stride)
            for group, stride, base in self._digits
            if (waiting := base - 1 - stage // stride % base)
        ]

    def departures(self, stage: int) -> list[tuple[int, int]]:
        """Each group that may have come last, and the stage before."""
        if self.order is not None:
            return [(self.order[stage - 1], stage - 1)] if stage else []
        return [(group, stage - stride) for group, stride, base in self._digits if stage // stride % base]

    def following(self, stage: int, group: int) -> int:
        """The stage after an agent of this group has come."""
        return stage + (1 if self.order is not None else self._digits[group][1])

    def arrived(self, stage: int) -> list[int]:
        """How many agents of each group have come. Only for a graph without an order."""
        return [stage // stride % base for _, stride, base in self._digits]

    def visible(self, stage: int) -> int:
        """The mask of the elements that the stage's states describe."""
        if self.order is not None:
            return self._visible[stage]
        return self._lasting | union(self._watched[group] for group, _, _ in self.arrivals(stage))

    def states(self, stage: int) -> Sequence[State]:
        """What can remain of the system at a stage that has been unfolded."""
        return self._layers[self._layer_of[stage]][1]

    def unfold(self) -> Iterator[int]:
        """Find the states of each stage from 1 on, and yield their number, so that a caller can give up."""
        numbers: dict[tuple[int, tuple[State, ...]], int] = {}
        leads_to: dict[tuple[int, int, int], int] = {}
        for stage in range(len(self._layer_of), self.last + 1):
            group, before = self.departures(stage)[0]
            key = (self._layer_of[before], group, visible := self.visible(stage))
            if key not in leads_to:
                places: dict[State, int] = {}
                moves = self._find_moves(self.states(before), group, visible, places)
                layer = (visible, tuple(places))
                leads_to[key] = numbers.setdefault(layer, len(self._layers))
                if leads_to[key] == len(self._layers):
                    self._layers.append(layer)
                self._keep((key[0], group, leads_to[key]), moves)
            self._layer_of.append(leads_to[key])
            yield len(self._layers[leads_to[key]][1])

    def unfold_within_budget(self, what: str, advice: str) -> None:
        """Unfold every stage, with progress. Raises TooLarge as soon as the rest would plainly take too long."""
        # Among equal agents the moves repeat, and are found only once.
        fresh = self.residual.nanoseconds * min(20 * len(self.counts), sum(self.counts)) // max(1, sum(self.counts))
        passes = 1 if self.order is not None else len(self.counts) // 2 + 1
        elements, most = max(1, sum(map(len, self._wanted)) // max(1, len(self._wanted))), 0
        with Task(f"{what}: states", self.last) as task:
            for count in self.unfold():
                if count > most:
                    most, steps = count, count * (self.last - task.done) * passes * elements
                    require_time(what, steps, "steps", max(fresh, _LOOKUP_NANOSECONDS), advice)
                task.advance()

    def moves(self, stage: int, group: int, following: int) -> Moves:
        """Where an agent of this group leads from each state of the stage."""
        key = (self._layer_of[stage], group, self._layer_of[following])
        if (moves := self._moves.get(key)) is None:
            visible, states = self._layers[key[2]]
            places = dict(zip(states, range(len(states)), strict=True))
            self._keep(key, moves := self._find_moves(self.states(stage), group, visible, places))
            if len(places) > len(states):
                raise ArithmeticError("the states of a stage depend on the order of arrival")
        return moves

    def _find_moves(self, states: Sequence[State], group: int, visible: int, places: dict[State, int]) -> Moves:
        """A state that is not yet in `places` gets the next place."""
        residual, place = self.residual, places.setdefault
        passing = [place(state, len(places)) for state in residual.passed(states, visible)]
        fitting, taking = list(map(residual.fitting, states)), {}
        for element in self._wanted[group]:
            bit = 1 << element
            rivals = bit | self._twins.get(element, 0)
            befores = [before for before, fits in enumerate(fitting) if fits & rivals == bit]
            grown = residual.successors([states[before] for before in befores], element, visible)
            taking[element] = (befores, [place(state, len(places)) for state in grown])
        return Moves(passing, taking)

    def _keep(self, key: tuple[int, int, int], moves: Moves) -> None:
        self._kept += 20 * (1 + len(moves.taking)) + len(moves.passing)
        self._kept += sum(2 * len(befores) for befores, _ in moves.taking.values())
        if self._kept > _MOST_KEPT:
            self._moves.clear()
            self._kept = 0
        self._moves[key] = moves
