"""A game with few goals, solved in integers alone by column generation.

The best mixture of the policies found so far is a small linear program. Its prices are a mixture of goals, and the best
answer to them is either a better policy to add, or a proof that there is none.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from verify.exact.tableau import Tableau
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


def equilibrium(game: Game, what: str) -> Equilibrium:
    """Raises ArithmeticError unless the blend and the prices bound the value from both sides."""
    # Maximise v, where v × demand ≤ the blend's gain for each goal, and the blend's shares sum to at most 1.
    goals = len(game.demands)
    master = Tableau([0] * goals + [1])
    master.add([*game.demands, 0], cost=1)
    found: list[tuple[Sequence[int], Sequence[int]]] = []
    with Task(what) as task:
        while True:
            master.solve()
            *prices, value = master.prices
            best, choices = game.answer(prices)
            if best <= value:
                break
            found.append((choices, game.gains(game.certain(choices))))
            master.add([*(-gain for gain in found[-1][1]), 1], cost=0)
            task.advance()
    total = master.denominator
    blend = [(share, *found[number - 1]) for number, share in master.values.items() if number]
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
