"""The merged engine for Algorithm 2.

The state is (who has arrived, the current profile, what is blocked). For each arrived set and blocked set, the masses
of all profiles sit side by side in one integer, so redrawing an agent's weights is a few shifts and masks.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from math import comb, factorial, lcm, prod

from instances.bits import union
from instances.numbers import quotient
from verify.certificates.certifier import Certificate, Masks
from verify.certificates.sampler import NOTHING, Proposal
from verify.engines.proposals import ADVICE, Earnings, Move, ProposalTable, proposed_mass, require_same_mass
from verify.exact.packed import Slots, SlotsApart
from verify.work.budget import Task, require_memory, require_time

_WHAT = "Algorithm 2"


def require_affordable(table: ProposalTable) -> None:
    profiles = table.profile_count
    require_time(_WHAT, profiles, "programs", 2000 * len(table.draws), ADVICE)
    _require_states(sum(len(draw) > 1 for draw in table.draws), profiles)
    if profiles == 1:
        # One program shows how many agents matter, and the table keeps its answer.
        _require_states(len(_active(table, _proposals_by_agent(table))), profiles)


def _require_states(agents: int, profiles: int) -> None:
    require_time(_WHAT, profiles << agents, "states", agents * (400 + 500 // profiles), ADVICE)
    require_memory(_WHAT, comb(agents, agents // 2) * (300 + 150 * profiles))


def _proposals_by_agent(table: ProposalTable) -> list[list[Proposal]]:
    """Each agent's proposal in each profile. The profiles are in the slots' order: the last agent varies fastest."""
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
    proposals = [[NOTHING] * len(seatings) for _ in table.draws]
    for slot, ((seated, _), answer) in enumerate(zip(seatings, answers, strict=True)):
        for agent, proposal in zip(seated, answer, strict=True):
            proposals[agent][slot] = proposal
    return proposals


def _active(table: ProposalTable, proposals: Sequence[Sequence[Proposal]]) -> list[int]:
    """An agent with fixed weights who never gets a proposal changes nothing by arriving."""
    return [a for a, draw in enumerate(table.draws) if len(draw) > 1 or any(p is not NOTHING for p in proposals[a])]


class _Agent:
    """One agent's coordinate in the packed profiles, and its moves there."""

    def __init__(
        self,
        table: ProposalTable,
        number: int,
        proposals: Sequence[Proposal],
        masks: dict[Certificate, Masks],
        slots: Slots,
    ) -> None:
        draw, stride = table.draws[number], prod(map(len, table.draws[number + 1 :]))
        moves: dict[Move, list[int]] = defaultdict(list)
        for slot, proposal in enumerate(proposals):
            if proposal is not NOTHING:
                for move in table.offers(draw.outcomes[slot // stride % len(draw)], proposal, masks):
                    moves[move].append(slot)
        self.total = draw.total
        self.needs = union(move.needs for move in moves)
        self._shifts = [(outcome * stride * slots.bits, share) for outcome, share in enumerate(draw.shares)]
        self._first = slots.select(slot for slot in range(slots.count) if slot // stride % len(draw) == 0)
        self.moves = [(move, slots.select(where)) for move, where in moves.items()]
        unit = _unit(proposals)
        certain = slots.pack([unit] * slots.count)
        require_same_mass(
            sum((certain & where) // move.total * move.share for move, where in self.moves),
            slots.pack(proposed_mass(proposal, unit) for proposal in proposals),
        )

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
            drawn |= (forgotten if type(share) is int and share == 1 else forgotten * share) << shift
        return drawn


def _unit(proposals: Sequence[Proposal]) -> int:
    return lcm(*{proposal.total for proposal in proposals})


def expected_weight(table: ProposalTable) -> Earnings:
    draws, proposals = table.draws, _proposals_by_agent(table)
    active = _active(table, proposals)
    _require_states(len(active), table.profile_count)
    # Scaling the start by every rounding's denominator keeps each later division exact.
    rounding = prod(map(_unit, proposals))
    everything = rounding * prod(draw.total for draw in draws) ** 2 * factorial(len(active))
    slots = SlotsApart(table.profile_count) if table.is_traced else Slots(table.profile_count, everything)
    masks = table.encode(proposals)
    start = slots.pack(rounding * prod(shares) for shares in product(*(draw.shares for draw in draws)))
    agents = [_Agent(table, number, proposals[number], masks, slots) for number in active]
    earned, served = 0, [0] * len(draws)
    for (place, gain), mass in _accepted(agents, start, slots).items():
        earned += gain * mass
        if gain:
            served[active[place]] += mass
    return Earnings(quotient(earned, everything * table.scale), [quotient(mass, everything) for mass in served])


def _accepted(agents: Sequence[_Agent], start: int, slots: Slots) -> dict[tuple[int, int], int]:
    """The mass with which each agent's proposal is accepted with each gain."""
    totals: dict[tuple[int, int], int] = defaultdict(int)
    layer = {0: {0: start}}
    with Task(_WHAT, (1 << len(agents)) - 1, ADVICE, unit="arrived sets") as task:
        for later in reversed(range(len(agents))):
            following: dict[int, dict[int, int]] = {}
            accepted: dict[tuple[int, int], int] = defaultdict(int)
            while layer:
                arrived, row = layer.popitem()
                waiting = [(place, agent) for place, agent in enumerate(agents) if not arrived >> place & 1]
                undrawn = prod(agent.total for _, agent in waiting)
                for place, agent in waiting:
                    keep = union(other.needs for _, other in waiting if other is not agent)
                    target = following.setdefault(arrived | 1 << place, {})
                    for gain, masses in _arrive(agent, row, target, keep).items():
                        accepted[place, gain] += masses * (undrawn // agent.total)
                task.advance()
            for key, masses in accepted.items():
                totals[key] += factorial(later) * slots.total(masses)
            layer = following
    return totals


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
