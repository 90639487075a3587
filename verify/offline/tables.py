"""E[OPT] by carrying a table from agent to agent: the best weight that leaves each state of the system.

Profiles whose tables agree are merged, so far fewer are followed than there are.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, groupby
from operator import or_

from sympy import Rational

from instances.bits import members
from instances.instance import Instance
from instances.numbers import quotient
from instances.systems.base import System
from verify.offline.crowds import Crowd, crowds_of, in_listed_order
from verify.offline.residual import State, residual_for
from verify.work.budget import Task

_STEP_NANOSECONDS = 400
Table = frozenset[tuple[State, int]]


class Tables:
    """The tables after the first of these agents, each given by its crowd, have come.

    A table holds what each state is worth beyond the least of them, so that tables a constant apart merge too.

    Attributes
    ----------
    masses : dict
        Each table's share of `total`.
    secured : int
        The expected weight that the tables leave out, times `total`.
    nanoseconds : int
        An estimate of the time spent so far.
    """

    def __init__(self, system: System, agents: Sequence[Crowd]) -> None:
        self._agents = agents
        self._visible = list(accumulate((crowd.wanted for crowd in reversed(agents)), or_, initial=0))[::-1]
        self.residual = residual_for(system, self._visible[0])
        self.masses: dict[Table, int] = {frozenset({(self.residual.start, 0)}): 1}
        self.secured, self.total, self.nanoseconds = 0, 1, 0

    def carry(self, count: int, nanoseconds: int) -> bool:
        """Let the first `count` agents come, who have no laws. False if that would take longer than this."""
        runs = (len(list(run)) for _, run in groupby(self._agents[:count], key=id))
        alike_to_come = (left for length in runs for left in reversed(range(length)))
        with Task("E[OPT]", count) as task:
            for crowd, later, repeats in zip(self._agents, self._visible[1:], alike_to_come, strict=False):
                states = list({state for table in self.masses for state, _ in table})
                steps = sum(len(offer.bids) + 2 for offer in crowd.offers) + 2 * bool(crowd.idle)
                each = sum(map(len, self.masses)) * steps * _STEP_NANOSECONDS
                if isinstance(self.total, int):
                    each += len(self.masses) * steps * (self.total.bit_length() // 30)
                self.nanoseconds += each + len(states) * (1 + crowd.wanted.bit_count()) * self.residual.nanoseconds
                # Among equal agents the tables only grow, so it shows early that the time will not do.
                if self.nanoseconds + each * repeats > nanoseconds:
                    return False
                self._arrive(crowd, states, later, task)
                task.advance()
        return True

    def _arrive(self, crowd: Crowd, states: list[State], later: int, task: Task) -> None:
        residual = self.residual
        passing = dict(zip(states, residual.passed(states, later), strict=True))
        taking = {
            e: {s: residual.add(s, e, later) for s in states if residual.fits(s, e)} for e in members(crowd.wanted)
        }
        outcomes = [(share, bids) for share, bids, _ in crowd.offers] + ([(crowd.idle, [])] if crowd.idle else [])
        following: dict[Table, int] = {}
        secured = self.secured * crowd.total
        for table, mass in self.masses.items():
            passed, gained = _moved(table, passing), 0
            taken = {element: _moved(table, move).items() for element, move in taking.items()}
            for share, bids in outcomes:
                best = passed.copy()
                for element, weight in bids:
                    for state, value in taken[element]:
                        if best.get(state, -1) < value + weight:
                            best[state] = value + weight
                least = min(best.values())
                grown = frozenset([(state, value - least) for state, value in best.items()])
                following[grown] = following.get(grown, 0) + mass * share
                gained += share * least
            secured += mass * gained
            task.advance(0)
        self.masses, self.secured, self.total = following, secured, self.total * crowd.total


def _moved(table: Table, move: dict[State, State]) -> dict[State, int]:
    best: dict[State, int] = {}
    for state, value in table:
        if state in move and best.get(grown := move[state], -1) < value:
            best[grown] = value
    return best


def by_shared_table(instance: Instance, nanoseconds: int) -> Rational | None:
    """The exact E[OPT] on finitely many outcomes, or None if that would take longer than this."""
    crowds, scale = crowds_of(instance)
    tables = Tables(instance.system, in_listed_order(instance, crowds))
    return quotient(tables.secured, tables.total * scale) if tables.carry(len(instance.agents), nanoseconds) else None
