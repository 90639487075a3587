"""A game with its symmetric goals and states joined, so that renamed scenarios do not enlarge the linear program.

No group is computed. Goals start in one class for each demand. States are joined where their futures look alike to an
adversary who cannot tell the goals of a class apart. A class is split where a policy that treats joined states alike
gives its goals different gains, until nothing splits. That policy's chances are random residues, so a difference could
be missed. The checker would then find a lower bound that is further from the upper, and never a wrong one.
"""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeAlias

from sympy import QQ

from verify.policies.game import Game, Move, Situation, Solution
from verify.work.budget import Task

_PRIME = 2**61 - 1
# A situation's moves as classes of a state and of a prize, sorted.
_Choice: TypeAlias = tuple[tuple[int, int], ...]


def _numbered(keys: Iterable[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


def situations_by_state(game: Game) -> dict[int, list[int]]:
    """The positions of each state's situations. A state comes before all that it leads to."""
    found: dict[int, list[int]] = defaultdict(list)
    for position, situation in enumerate(game.situations):
        found[situation.state].append(position)
    return found


class Joined:
    """`game` is the smaller game, and `lifted` turns its solution into one of the original."""

    def __init__(self, original: Game, what: str) -> None:
        self._original, self._by_state = original, situations_by_state(original)
        self._goals = _numbered(original.demands)
        with Task(f"{what}: symmetries") as self._task:
            while True:
                self._join_states()
                finer = _numbered(zip(self._goals, self._random_gains(), strict=True))
                if max(finer) == max(self._goals):
                    break
                self._goals = finer
        self.game = self._smaller()

    def _join_states(self) -> None:
        """Class 0 holds the states without a future, and the prizes without a gain."""
        game = self._original
        self._totals: dict[frozenset[tuple[int, int]], int] = {}
        self._prizes = []
        for prize in game.prizes:
            total: dict[int, int] = defaultdict(int)
            for goal, gain in prize.items():
                total[self._goals[goal]] += gain
            self._prizes.append(self._totals.setdefault(frozenset(total.items()), len(self._totals)))
        self._states = [0] * len(game.units)
        self._futures: dict[frozenset[tuple[_Choice, int]], int] = {frozenset(): 0}
        self._choices: list[_Choice] = [()] * len(game.situations)
        for state, positions in reversed(self._by_state.items()):
            future: dict[_Choice, int] = defaultdict(int)
            for position in positions:
                self._choices[position] = choice = tuple(sorted(self._moves(game.situations[position])))
                future[choice] += game.situations[position].ways
            self._states[state] = self._futures.setdefault(frozenset(future.items()), len(self._futures))
            self._task.advance()

    def _moves(self, situation: Situation) -> list[tuple[int, int]]:
        return [(self._states[state], self._prizes[prize]) for state, prize in situation.moves]

    def _random_gains(self) -> list[int]:
        game, generator = self._original, random.Random(0)
        chances: dict[Hashable, int] = defaultdict(lambda: generator.randrange(1, _PRIME))
        masses, won = [1] + [0] * len(game.units), [0] * len(game.prizes)
        for situation, choice in zip(game.situations, self._choices, strict=True):
            mass, joined = masses[situation.state] * situation.ways % _PRIME, self._states[situation.state]
            for (state, prize), move in zip(situation.moves, self._moves(situation), strict=True):
                flow = mass * chances[joined, choice, move] if len(choice) > 1 else mass
                masses[state] += flow
                won[prize] += flow
        gains = [0] * len(game.demands)
        for paid, mass in zip(game.prizes, won, strict=True):
            for goal, gain in paid.items():
                gains[goal] += mass * gain
        return [gain % _PRIME for gain in gains]

    def _smaller(self) -> Game:
        demands, units = [0] * (max(self._goals) + 1), [0] * len(self._futures)
        for joined, demand in zip(self._goals, self._original.demands, strict=True):
            demands[joined] += demand
        for joined, unit in zip(self._states, self._original.units, strict=True):
            units[joined] += unit
        game = Game(demands)
        game.prizes = [dict(sorted(total)) for total in self._totals]
        # A class was numbered after all that it leads to, so the start is last.
        states = {joined: game.state(joined, units[joined]) for joined in reversed(range(len(units)))}
        for future, joined in reversed(self._futures.items()):
            for choice, ways in sorted(future):
                moves = tuple(Move(states[state], prize) for state, prize in dict.fromkeys(choice))
                game.situations.append(Situation(states[joined], ways, moves, (joined, choice)))
        return game

    def lifted(self, solution: Solution) -> Solution:
        """Moves that were joined share their chance equally, and so do goals."""
        shared = {}
        for situation, chances in zip(self.game.situations, solution.policy, strict=True):
            counts = Counter(situation.label[1]).items()
            shared[situation.label] = {move: QQ(1, n) * p for (move, n), p in zip(counts, chances, strict=True)}
        policy: list[Sequence[object]] = []
        for situation, choice in zip(self._original.situations, self._choices, strict=True):
            own = shared[self._states[situation.state], choice]
            policy.append([own[move] for move in self._moves(situation)])
        sizes = Counter(self._goals)
        return Solution(policy, [QQ(1, sizes[joined]) * solution.mixture[joined] for joined in self._goals])
