"""The merged engine for Algorithm 2.

The state is (who has arrived, the current profile, what is blocked). For each arrived set and blocked set, the masses
of all profiles sit side by side in one integer, so redrawing an agent's weights is a few shifts and masks.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from math import comb, factorial, lcm, prod
from typing import NamedTuple

from sympy import Rational

from instances.bits import union
from instances.distribution import Distribution
from verify.engines.proposals import ADVICE, ProposalTable
from verify.exact.packed import Slots
from verify.work.budget import Task, require_memory, require_time

_WHAT = "Algorithm 2"


class _Move(NamedTuple):
    takes: int
    needs: int
    gain: int
    share: int
    total: int


def require_affordable(table: ProposalTable) -> None:
    profiles = table.instance.profile_count
    require_time(_WHAT, profiles, "programs", 2000 * len(table.draws), ADVICE)
    _require_states(sum(len(draw) > 1 for draw in table.draws), profiles)
    if profiles == 1:
        # One program shows how many agents matter, and the table keeps its answer.
        _require_states(sum(map(bool, _moves_by_agent(table))), profiles)


def _require_states(agents: int, profiles: int) -> None:
    require_time(_WHAT, profiles << agents, "states", agents * (400 + 500 // profiles), ADVICE)
    require_memory(_WHAT, comb(agents, agents // 2) * (300 + 150 * profiles))


def _moves_by_agent(table: ProposalTable) -> list[dict[_Move, list[int]]]:
    """For each agent, the slots of the profiles in which it makes each move. The last agent varies fastest."""
    seatings = []
    for profile in product(*(draw.outcomes for draw in table.draws)):
        seated: list[int] = []
        copies: dict[int, int] = defaultdict(int)
        for agent in sorted(range(len(profile)), key=profile.__getitem__):
            copies[profile[agent]] += 1
            if copies[profile[agent]] <= table.caps[profile[agent]]:
                seated.append(agent)
        seatings.append((seated, tuple(profile[agent] for agent in seated)))
    answers = table.solve(bidders for _, bidders in seatings)
    masks = table.encode(answers)
    moves: list[dict[_Move, list[int]]] = [defaultdict(list) for _ in table.draws]
    for slot, ((seated, bidders), answer) in enumerate(zip(seatings, answers, strict=True)):
        for agent, bidder, proposal in zip(seated, bidders, answer, strict=True):
            for offer in table.offers(bidder, proposal, masks):
                moves[agent][_Move(*offer, proposal.total)].append(slot)
    return moves


class _Agent:
    """One agent's coordinate in the packed profiles, and its moves there."""

    def __init__(self, draw: Distribution[int], stride: int, moves: dict[_Move, list[int]], slots: Slots) -> None:
        self.total = draw.total
        self.needs = union(move.needs for move in moves)
        self._shifts = [(outcome * stride * slots.bits, share) for outcome, share in enumerate(draw.shares)]
        self._first = slots.select(slot for slot in range(slots.count) if slot // stride % len(draw) == 0)
        self.moves = [(move, slots.select(where)) for move, where in moves.items()]

    def redraw(self, masses: int) -> int:
        """Forget this agent's sample and draw its real weights. The result is `total` times too large."""
        if len(self._shifts) == 1:
            return masses
        forgotten = masses
        for shift, _ in self._shifts[1:]:
            forgotten += masses >> shift
        forgotten &= self._first
        drawn = forgotten * self._shifts[0][1]
        for shift, share in self._shifts[1:]:
            drawn |= (forgotten * share if share > 1 else forgotten) << shift
        return drawn


def expected_weight(table: ProposalTable) -> Rational:
    moves = _moves_by_agent(table)
    # An agent with fixed weights who never gets a proposal changes nothing by arriving.
    active = [agent for agent, draw in enumerate(table.draws) if len(draw) > 1 or moves[agent]]
    draws, profiles = table.draws, table.instance.profile_count
    _require_states(len(active), profiles)
    # Scaling the start by every rounding's denominator keeps each later division exact.
    rounding = prod(lcm(*(move.total for move in moves[agent])) for agent in active)
    totals = prod(draw.total for draw in draws)
    everything = rounding * totals**2 * factorial(len(active))
    slots = Slots(profiles, everything)
    start = slots.pack(rounding * prod(shares) for shares in product(*(draw.shares for draw in draws)))
    agents = [_Agent(draws[a], prod(map(len, draws[a + 1 :])), moves[a], slots) for a in active]
    return Rational(_earned(agents, start, slots), everything * table.instance.scale)


def _earned(agents: Sequence[_Agent], start: int, slots: Slots) -> int:
    earned = 0
    layer = {0: {0: start}}
    with Task(_WHAT, (1 << len(agents)) - 1, ADVICE) as task:
        for later in reversed(range(len(agents))):
            following: dict[int, dict[int, int]] = {}
            accepted: dict[int, int] = defaultdict(int)
            while layer:
                arrived, row = layer.popitem()
                waiting = [(1 << number, agent) for number, agent in enumerate(agents) if not arrived >> number & 1]
                undrawn = prod(agent.total for _, agent in waiting)
                for bit, agent in waiting:
                    keep = union(other.needs for other_bit, other in waiting if other_bit != bit)
                    target = following.setdefault(arrived | bit, {})
                    for gain, mass in _arrive(agent, row, target, keep).items():
                        accepted[gain] += mass * (undrawn // agent.total)
                task.advance()
            earned += factorial(later) * sum(gain * slots.total(mass) for gain, mass in accepted.items())
            layer = following
    return earned


def _arrive(agent: _Agent, row: dict[int, int], target: dict[int, int], keep: int) -> dict[int, int]:
    """Add what this arrival makes of `row` to `target`, and return the accepted masses by gain."""
    accepted: dict[int, int] = defaultdict(int)
    for blocked, masses in row.items():
        staying = drawn = agent.redraw(masses)
        for (takes, needs, gain, share, total), where in agent.moves:
            if not blocked & needs and (moved := drawn & where):
                if total > 1:
                    moved = moved // total * share
                staying -= moved
                accepted[gain] += moved
                state = (blocked | takes) & keep
                target[state] = target[state] + moved if state in target else moved
        if staying:
            state = blocked & keep
            target[state] = target[state] + staying if state in target else staying
    return accepted
