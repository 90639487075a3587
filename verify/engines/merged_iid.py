"""The merged engine for Algorithm 1. Its steps are independent and alike, so it is a chain on the blocked set."""

from __future__ import annotations

from collections import defaultdict
from math import lcm

from sympy import Rational

from instances.distribution import Distribution
from instances.numbers import common_divisor, quotient
from verify.engines.proposals import ADVICE, Earnings, ProposalTable, proposed_mass, require_same_mass
from verify.offline.multisets import Multiset, likely_multisets, multiset_count
from verify.work.budget import Task, require_time


def require_affordable(table: ProposalTable) -> None:
    programs = len(table.bidders) if _has_one_winner(table) else multiset_count(table.draws, table.caps)
    require_time("Algorithm 1", programs, "programs", table.solve_nanoseconds, ADVICE)
    m, total = len(table.draws), 2 if table.is_traced else table.draws[0].total
    bits = m * (m * (total - 1).bit_length() + m.bit_length())
    # Reducing the final fraction takes time quadratic in its length.
    require_time("Algorithm 1's exact value", bits * 3 // 10, "digits", bits // 50 + m, ADVICE)


def _has_one_winner(table: ProposalTable) -> bool:
    system = table.sampler.certifier.system
    return table.anonymous and system.capacity(system.mask_of(set().union(*table.gains))) <= 1


def _winners(table: ProposalTable) -> Distribution[Multiset]:
    """Where one element can be assigned, a profile is as good as its highest bidder alone.

    Every certificate then blocks every other, so it does not matter who wins a tie.
    """
    system, draw, m = table.sampler.certifier.system, table.draws[0], len(table.draws)
    bids = [max((gain for e, gain in own.items() if system.is_independent([e])), default=0) for own in table.gains]
    shares, beaten = [], 0
    for bidder, share in sorted(draw.weighted(), key=lambda pair: bids[pair[0]]):
        shares.append(((bidder,), (beaten + share) ** m - beaten**m))
        beaten += share
    return Distribution(shares)


def step_distribution(table: ProposalTable) -> tuple[list[tuple[int, int, int, int]], int]:
    """One step's (takes, needs, share, share × gain) for each proposal, and the total that the shares are of."""
    profiles = _winners(table) if _has_one_winner(table) else likely_multisets(table.draws, table.caps)
    answers = table.solve(profiles)
    masks = table.encode(answers)
    common = lcm(*(proposal.total for answer in answers for proposal in answer))
    shares: dict[tuple[int, int], int] = defaultdict(int)
    gains: dict[tuple[int, int], int] = defaultdict(int)
    proposed = 0
    for (profile, mass), answer in zip(profiles.weighted(), answers, strict=True):
        for bidder, proposal in zip(profile, answer, strict=True):
            proposed += mass * proposed_mass(proposal, common)
            for move in table.offers(bidder, proposal, masks):
                share = mass * (move.share * common // move.total)
                shares[move.takes, move.needs] += share
                gains[move.takes, move.needs] += share * move.gain
    total = profiles.total * common * len(table.draws)
    shared = common_divisor(total, *shares.values(), *gains.values())
    moves = [(*effect, share // shared, gains[effect] // shared) for effect, share in shares.items()]
    require_same_mass(shared * sum(share for _, _, share, _ in moves), proposed)
    return moves, total // shared


def expected_weight(table: ProposalTable, serve: bool) -> Earnings:
    moves, total = step_distribution(table)
    m = len(table.draws)
    exits: dict[int, tuple[dict[int, int], int, int]] = {}

    def leave(blocked: int) -> tuple[dict[int, int], int, int]:
        """The shares of the next states, the share that is accepted, and its gain."""
        open_moves = [move for move in moves if not blocked & move[1]]
        accepted = sum(move[2] for move in open_moves)
        targets = defaultdict(int, {blocked: total - accepted})
        for takes, _, share, _ in open_moves:
            targets[blocked | takes] += share
        # A state that blocks everything earns nothing more, so it need not be followed.
        return targets if open_moves else {}, accepted, sum(move[3] for move in open_moves)

    masses, earned, served = {0: 1}, 0, list[Rational]()
    with Task("Algorithm 1", m, ADVICE, unit="arrivals") as task:
        for _ in range(m):
            following: dict[int, int] = defaultdict(int)
            earned *= total
            for blocked, mass in masses.items():
                if blocked not in exits:
                    exits[blocked] = leave(blocked)
                    task.advance(0)
                targets, _, gain = exits[blocked]
                earned += mass * gain
                for target, share in targets.items():
                    following[target] += mass * share
            if serve:
                accepted = sum(mass * exits[blocked][1] for blocked, mass in masses.items())
                served.append(quotient(accepted, total ** (len(served) + 1)))
            masses = following
            task.advance()
    return Earnings(quotient(earned, total**m * table.scale), served)
