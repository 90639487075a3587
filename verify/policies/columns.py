"""A game with few goals, solved in integers alone by column generation.

The best mixture of the policies found so far is a small linear program. Its prices are a mixture of goals, and the best
answer to them is either a better policy to add, or a proof that there is none.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from verify.policies.game import Game, Solution, in_proportion
from verify.work.budget import Task


class Equilibrium(NamedTuple):
    """The game's value is `numerator` / `denominator`.

    `blend` holds policies without coins, each with its share of the denominator. `prices` are per unit of gain.
    """

    numerator: int
    denominator: int
    blend: Sequence[tuple[int, Sequence[int]]]
    prices: Sequence[int]


class _Master:
    """Maximise v, where v × demand ≤ the blend's gain for each goal, and the blend's shares sum to at most 1.

    A fraction-free tableau, by columns. Each holds the goals' rows, the row of the shares, and last its reduced cost.
    The limits are the last row's slack column. The slack columns come first, and so hold the inverse of the basis.
    """

    def __init__(self, demands: Sequence[int]) -> None:
        self.height, self.determinant = len(demands) + 1, 1
        self.columns = [[int(row == slack) for row in range(self.height + 1)] for slack in range(self.height)]
        self.columns.append([*demands, 0, -1])
        self.basis = list(range(self.height))

    def add(self, gains: Sequence[int]) -> None:
        entries = list(zip([*(-gain for gain in gains), 1], self.columns, strict=False))
        self.columns.append([sum(a * slack[row] for a, slack in entries) for row in range(self.height + 1)])

    def _before(self, row: int, other: int, entering: Sequence[int]) -> bool:
        """The ratio test, with ties settled by the inverse so that no basis can recur."""
        for slack in reversed(self.columns[: self.height]):
            if difference := slack[row] * entering[other] - slack[other] * entering[row]:
                return difference < 0
        return False

    def solve(self) -> None:
        while (entering := min(self.columns, key=lambda column: column[-1]))[-1] < 0:
            leaving, *others = (row for row in range(self.height) if entering[row] > 0)
            for row in others:
                leaving = row if self._before(row, leaving, entering) else leaving
            self.basis[leaving] = next(number for number, column in enumerate(self.columns) if column is entering)
            pivot, old = entering[leaving], self.determinant
            self.columns = [
                [
                    a if row == leaving else (a * pivot - column[leaving] * entering[row]) // old
                    for row, a in enumerate(column)
                ]
                for column in self.columns
            ]
            self.determinant = pivot


def equilibrium(game: Game, what: str) -> Equilibrium:
    """Raises ArithmeticError unless the blend and the prices bound the value from both sides."""
    master, goals = _Master(game.demands), len(game.demands)
    found: list[tuple[Sequence[int], Sequence[int]]] = []
    with Task(what) as task:
        while True:
            master.solve()
            *prices, value = (slack[-1] for slack in master.columns[: master.height])
            best, choices = game.answer(prices)
            if best <= value:
                break
            found.append((choices, game.gains(game.certain(choices))))
            master.add(found[-1][1])
            task.advance()
    total, shares = master.determinant, master.columns[goals]
    blend = [(shares[row], *found[number - goals - 2]) for row, number in enumerate(master.basis) if number > goals + 1]
    if (
        total <= 0
        or any(number < 0 for number in (*prices, *(share for share, _, _ in blend)))
        or sum(share for share, _, _ in blend) > total
        or sum(price * demand for price, demand in zip(prices, game.demands, strict=True)) < total
        or any(
            sum(share * gains[goal] for share, _, gains in blend) < value * game.demands[goal] for goal in range(goals)
        )
    ):
        raise ArithmeticError("the blend of policies does not agree with the prices")
    return Equilibrium(value, total, [(share, choices) for share, choices, _ in blend], prices)


def as_solution(game: Game, found: Equilibrium) -> Solution:
    """The one policy that sends the same mass along each move as the blend does."""
    totals = [[0] * len(situation.moves) for situation in game.situations]
    for share, choices in found.blend:
        for total, choice, flows in zip(totals, choices, game.flows(game.certain(choices)), strict=True):
            total[choice] += share * flows[choice]
    mixture = in_proportion([price * demand for price, demand in zip(found.prices, game.demands, strict=True)])
    return Solution([in_proportion(total) for total in totals], mixture)
