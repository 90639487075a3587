"""An online problem with several goals, of which an adversary picks the one that counts.

A policy's least score bounds the game's value from below. The best answer to a mixture of goals bounds it from above.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from math import lcm
from typing import Any, NamedTuple

from sympy import QQ

# An exact rational of sympy's domain QQ, which is many times faster than `Rational`.
Ratio = Any


class Move(NamedTuple):
    """A decision: the state that it leads to, and the number of the prize that it earns. Prize 0 is empty."""

    state: int
    prize: int = 0


class Situation(NamedTuple):
    """A choice among moves, which chance reaches from `state` in `ways` ways. `label` is for the game's builder."""

    state: int
    ways: int
    moves: tuple[Move, ...]
    label: Any = None


class Solution(NamedTuple):
    """For each situation the chance of each move, and for each goal the chance that the adversary picks it."""

    policy: Sequence[Sequence[Ratio]]
    mixture: Sequence[Ratio]


class Game:
    """An online problem as states, and the situations that chance leads to from them, in order of time.

    All numbers are integers. A state's mass is its chance under a policy, times a factor that makes it whole. State 0
    starts with mass 1. A move adds its mass times `prizes[prize][goal]` to a goal, whose score is that sum over its
    demand. No state's mass can exceed `units[state]`.
    """

    # A subclass may let the adversary pick a bundle, and then one goal from each group in it. Their scores add up.
    bundles: Sequence[Sequence[Sequence[int]]] = ()

    def __init__(self, demands: Sequence[int]) -> None:
        self.demands = demands
        self.situations: list[Situation] = []
        self.prizes: list[Mapping[int, int]] = [{}]
        self.units: list[int] = []
        self._numbers: dict[Hashable, int] = {}

    def state(self, key: Hashable, unit: int) -> int:
        """The number of the state with this key, which is added if it is new."""
        if key not in self._numbers:
            self._numbers[key] = len(self.units)
            self.units.append(unit)
        return self._numbers[key]

    def prize(self, gains: Mapping[int, int]) -> int:
        """The number of a new prize, with this gain for each goal."""
        self.prizes.append(gains)
        return len(self.prizes) - 1

    def flows(self, policy: Sequence[Sequence[Ratio]]) -> list[list[Ratio]]:
        """The mass that takes each move."""
        masses, flows = [1] + [0] * len(self.units), []
        for (state, ways, moves, _), chances in zip(self.situations, policy, strict=True):
            mass = masses[state] * ways
            flows.append([mass * chance for chance in chances] if mass else [0] * len(moves))
            for move, flow in zip(moves, flows[-1], strict=True):
                if flow:
                    masses[move.state] += flow
        return flows

    def gains(self, policy: Sequence[Sequence[Ratio]]) -> list[Ratio]:
        """Each goal's score times its demand."""
        won: dict[int, Ratio] = defaultdict(int)
        for situation, flows in zip(self.situations, self.flows(policy), strict=True):
            for move, flow in zip(situation.moves, flows, strict=True):
                if flow and move.prize:
                    won[move.prize] += flow
        gains = [0] * len(self.demands)
        for prize, mass in won.items():
            for goal, gain in self.prizes[prize].items():
                gains[goal] += mass * gain
        return gains

    def lower_bound(self, policy: Sequence[Sequence[Ratio]]) -> Ratio:
        """The policy's least score over the goals."""
        return min(QQ(1, demand) * gain for gain, demand in zip(self.gains(policy), self.demands, strict=True))

    def answer(self, prices: Sequence[int]) -> tuple[int, list[int]]:
        """The largest sum of price × gain, by backward induction, and the move in each situation that gets it."""
        paid = [sum(prices[goal] * gain for goal, gain in prize.items()) for prize in self.prizes]
        values, choices = [0] * len(self.units), list[int]()
        for state, ways, moves, _ in reversed(self.situations):
            options = [values[following] + paid[prize] for following, prize in moves]
            choices.append(max(range(len(moves)), key=options.__getitem__))
            values[state] += ways * options[choices[-1]]
        return values[0], choices[::-1]

    def certain(self, choices: Sequence[int]) -> list[list[int]]:
        """The policy that makes these moves."""
        pairs = zip(self.situations, choices, strict=True)
        return [[int(move == choice) for move in range(len(situation.moves))] for situation, choice in pairs]

    def upper_bound(self, mixture: Sequence[Ratio]) -> Ratio:
        """The best average score that any policy has under this mixture of goals."""
        worths = [QQ(1, demand) * chance for chance, demand in zip(mixture, self.demands, strict=True)]
        scale = lcm(*(worth.denominator for worth in worths))
        return QQ(self.answer([worth.numerator * (scale // worth.denominator) for worth in worths])[0], scale)


def in_proportion(shares: Sequence[Ratio]) -> list[Ratio]:
    """Chances in proportion to the shares. Where all are 0, the first is certain."""
    total = sum(shares)
    if not total:
        return [1] + [0] * (len(shares) - 1)
    return [int(share == total) if share in (0, total) else QQ(1) * share / total for share in shares]
