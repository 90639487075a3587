"""The merged engine for Algorithm 1. Its steps are independent and alike, so it is a chain on the blocked set."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from math import lcm
from typing import NamedTuple

from sympy import Rational

from instances.distribution import Distribution
from instances.laws.intervals import Interval
from instances.numbers import common_divisor, quotient
from verify.engines.proposals import ADVICE, Earnings, ProposalTable, proposed_mass, require_same_mass
from verify.exact.enclosure import Enclosure, bits_for, refined
from verify.exact.markov import expected_reward
from verify.offline.multisets import Multiset, likely_multisets, multiset_count
from verify.offline.rounded_multisets import Share, rounded_multisets
from verify.work.budget import Task, require_time


class _Effect(NamedTuple):
    """The proposals that block `takes` and need `needs`: their share, the share that serves, and share × gain."""

    takes: int
    needs: int
    share: int
    serving: int
    gain: int


def require_affordable(table: ProposalTable) -> None:
    """Raise TooLarge if the exact value would plainly take too long."""
    programs = len(table.bidders) if _has_one_winner(table) else multiset_count(table.draws, table.caps)
    require_time("Algorithm 1", programs, "programs", table.solve_nanoseconds, ADVICE)
    m, total = len(table.draws), 2 if table.is_traced else table.draws[0].total
    bits = m * (m * (total - 1).bit_length() + m.bit_length())
    # Reducing the final fraction takes time quadratic in its length.
    require_time("Algorithm 1's exact value", bits * 3 // 10, "digits", bits // 50 + m, ADVICE)


def _has_one_winner(table: ProposalTable) -> bool:
    system = table.sampler.certifier.system
    return table.anonymous and system.capacity(system.mask_of(set().union(*table.gains))) <= 1


def _winners(table: ProposalTable, one: Share = 1) -> list[tuple[Multiset, Share]]:
    """Where one element can be assigned, a profile is as good as its highest bidder alone. A share of 1 is `one`.

    Every certificate then blocks every other, so it does not matter who wins a tie.
    """
    system, draw, m = table.sampler.certifier.system, table.draws[0], len(table.draws)
    bids = [max((gain for e, gain in own.items() if system.is_independent([e])), default=0) for own in table.gains]
    shares, beaten = list[tuple[Multiset, Share]](), 0
    for bidder, share in sorted(draw.weighted(), key=lambda pair: bids[pair[0]]):
        shares.append(((bidder,), (one * (beaten + share)) ** m - (one * beaten) ** m))
        beaten += share
    return shares


def _effects(table: ProposalTable, profiles: Mapping[Multiset, int]) -> tuple[list[_Effect], int]:
    """What one step proposes, if the profiles have these masses. A mass of 1 is the returned number of shares."""
    answers = table.solve(profiles)
    masks = table.encode(answers)
    common = lcm(*(proposal.total for answer in answers for proposal in answer))
    sums: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0, 0, 0])
    proposed = 0
    for (profile, mass), answer in zip(profiles.items(), answers, strict=True):
        for bidder, proposal in zip(profile, answer, strict=True):
            proposed += mass * proposed_mass(proposal, common)
            for move in table.offers(bidder, proposal, masks):
                share, own = mass * (move.share * common // move.total), sums[move.takes, move.needs]
                own[0] += share
                if move.gain:
                    own[1] += share
                    own[2] += share * move.gain
    effects = [_Effect(*masks, *own) for masks, own in sums.items()]
    require_same_mass(sum(effect.share for effect in effects), proposed)
    return effects, common * len(table.draws)


def _exits(effects: list[_Effect], total: int, blocked: int) -> tuple[dict[int, int], int, int]:
    """The shares of the next states, the share that serves the agent, and the gain."""
    fitting = [effect for effect in effects if not blocked & effect.needs]
    targets = defaultdict(int, {blocked: total - sum(effect.share for effect in fitting)})
    for effect in fitting:
        targets[blocked | effect.takes] += effect.share
    return targets, sum(effect.serving for effect in fitting), sum(effect.gain for effect in fitting)


def enclosed_weight(table: ProposalTable, digits: int) -> Enclosure:
    """Bounds on E[ALG] under the tie rule. The profiles' chances are rounded down, and the rest may do anything."""
    m, system = len(table.draws), table.sampler.certifier.system
    most = max((gain for own in table.gains for e, gain in own.items() if system.is_independent([e])), default=0)

    def enclose(bits: int) -> Enclosure:
        if _has_one_winner(table):
            one = Interval.of(1, table.draws[0].total, bits + (m * table.draws[0].total).bit_length())
            profiles = {own: low for own, share in _winners(table, one) if (low := share.at(bits).low) > 0}
        else:
            profiles = rounded_multisets(table.draws, table.caps, bits, ADVICE)
        require_time("Algorithm 1", len(profiles), "programs", table.solve_nanoseconds, ADVICE)
        (effects, unit), known = _effects(table, profiles), sum(profiles.values())
        exits, waiting = dict[int, tuple[dict[int, int], int, int]](), [0]
        with Task("Algorithm 1: states") as task:
            while waiting:
                if (blocked := waiting.pop()) not in exits:
                    exits[blocked] = _exits(effects, known * unit, blocked)
                    waiting += exits[blocked][0]
                    task.advance()
        # A step only adds to the blocked set, so this order has no step backward.
        place = {blocked: number for number, blocked in enumerate(sorted(exits))}
        rows = [{place[target]: share // unit for target, share in exits[own][0].items()} for own in place]
        unknown = most * ((1 << bits) - known)
        rewards = [Interval(exits[own][2] // unit, -(-exits[own][2] // unit) + unknown, bits) for own in place]
        # A state that only the lost mass reaches earns no more in a step than the first, where nothing is blocked.
        return Enclosure.of(expected_reward(rows, rewards, m, "Algorithm 1", ADVICE)) / table.scale

    return refined(enclose, digits, bits_for(digits, m * m * min(10**9, multiset_count(table.draws, table.caps))))


def expected_weight(table: ProposalTable, serve: bool) -> Earnings:
    """The exact E[ALG] and, with `serve`, each agent's chance of being served."""
    profiles = Distribution(_winners(table)) if _has_one_winner(table) else likely_multisets(table.draws, table.caps)
    effects, unit = _effects(table, dict(profiles.weighted()))
    shared = common_divisor(profiles.total * unit, *(number for effect in effects for number in effect[2:]))
    effects = [_Effect(*effect[:2], *(number // shared for number in effect[2:])) for effect in effects]
    m, total = len(table.draws), profiles.total * unit // shared
    exits: dict[int, tuple[dict[int, int], int, int]] = {}

    def leave(blocked: int) -> tuple[dict[int, int], int, int]:
        # A state that blocks everything earns nothing more, so it need not be followed.
        is_open = any(not blocked & effect.needs for effect in effects)
        return _exits(effects, total, blocked) if is_open else ({}, 0, 0)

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
