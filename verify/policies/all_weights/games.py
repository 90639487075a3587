"""The secretary problem over all weights as a game. A goal is a ranking with a place in its optimum."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from math import comb, factorial

from instances.bits import members
from instances.systems.base import Matroid
from verify.axes import Objective
from verify.policies.all_weights.checker import Ranking, RankingClasses, mask_of, relabelled, without
from verify.policies.game import Game, Move, Situation
from verify.work.budget import Task

WHAT = "The best algorithm for all weights"
Goal = tuple[Ranking, int]


def symmetries_of(matroid: Matroid) -> tuple[list[Ranking], int]:
    """Generators of the group of permutations that map the matroid onto itself, and the size of that group.

    For each element and each later image, one generator fixes the elements before it and moves it there.
    """
    size, allows = len(matroid.elements), matroid.allows
    independent = list(matroid.independent_masks())
    # A symmetry keeps the number of independent sets that hold two given elements, which rules out most images at once.
    shared = [[sum(mask >> a & mask >> b & 1 for mask in independent) for b in range(size)] for a in range(size)]

    def completions(images: Ranking, wanted: Iterable[int]) -> Iterator[Ranking]:
        if len(images) == size:
            yield images
        task.advance()
        bit = 1 << len(images)
        for grown in ((*images, image) for image in wanted if image not in images):
            if all(shared[len(images)][e] == shared[grown[-1]][image] for e, image in enumerate(grown)) and all(
                allows[mask] == allows[mask_of(grown[e] for e in members(mask))] for mask in range(bit, 2 * bit)
            ):
                yield from completions(grown, range(size))

    generators, order = list[Ranking](), 1
    with Task(f"{WHAT}: symmetries") as task:
        for element in range(size):
            found = (next(completions(tuple(range(element)), [image]), None) for image in range(element + 1, size))
            generators += (moving := [symmetry for symmetry in found if symmetry])
            order *= 1 + len(moving)
    return generators, order


def ranking_game(matroid: Matroid, rankings: RankingClasses, objective: Objective) -> tuple[Game, list[Goal]]:
    """The game on any connected matroid, and its goals.

    A state is the ranking of those seen, with the set taken. Its mass counts the orders in which they came.
    """
    size, layers = rankings.size, list(rankings.layers())
    goals: list[Goal] = []
    demands: list[int] = []
    gains: dict[Goal, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    with Task(f"{WHAT}: states", len(layers[-1]) + sum(map(len, layers))) as task:
        for ranking in layers[-1]:
            # The goals for which each place counts.
            basis, counting = matroid.greedy(ranking), [list[int]() for _ in ranking]
            for rank, target in enumerate((p for p, element in enumerate(ranking) if basis >> element & 1), start=1):
                for place in range(target + 1) if objective is Objective.WEIGHT else [target]:
                    counting[place].append(len(goals))
                goals.append((ranking, target))
                demands.append(factorial(size) * (rank if objective is Objective.WEIGHT else 1))
            for first in (first for count in range(size) for first in combinations(range(size), count + 1)):
                image = rankings.least(tuple([ranking[place] for place in first]))
                for place, final in enumerate(first):
                    for goal in counting[final]:
                        gains[image, place][goal] += factorial(size - len(first))
            task.advance()
        game = Game(demands)
        prizes = {key: game.prize(dict(gain)) for key, gain in gains.items()}
        game.state(((), 0), 1)
        reached: dict[Ranking, dict[int, int]] = defaultdict(dict, {(): {0: 0}})
        end = game.state(None, 1)

        def state(ranking: Ranking, taken: int) -> int:
            seen = mask_of(ranking)
            if all(taken | 1 << e not in rankings.independent for e in range(size) if not seen >> e & 1):
                return end
            taken = rankings.least_taken[seen][taken]
            return reached[ranking].setdefault(taken, game.state((ranking, taken), factorial(len(ranking))))

        for ranking in (ranking for layer in layers for ranking in layer):
            for place, newcomer in enumerate(ranking):
                before = without(ranking, place)
                image = rankings.least(before)
                for mask, number in reached[image].items():
                    taken = rankings.least_taken[mask_of(before)][relabelled(mask, image, before)]
                    passing, label = Move(state(ranking, taken)), None
                    moves: tuple[Move, ...] = (passing,)
                    # To accept what no goal counts never helps, and to accept what costs nothing never hurts.
                    if (ranking, place) in prizes and taken | 1 << newcomer in rankings.independent:
                        accepting = Move(state(ranking, taken | 1 << newcomer), prizes[ranking, place])
                        moves = (accepting,) if accepting.state == passing.state else (passing, accepting)
                        label = ranking, place, taken
                    game.situations.append(Situation(number, 1, moves, label))
            task.advance()
    return game, goals


def uniform_game(size: int, rank: int, objective: Objective) -> tuple[Game, list[Goal]]:
    """The game on a uniform matroid, and its goals.

    A state is the time, with the number taken. Its mass counts the rankings of those seen.
    """
    game = Game([factorial(size) * (goal + 1 if objective is Objective.WEIGHT else 1) for goal in range(rank)])
    game.state((0, 0), 1)
    with Task(f"{WHAT}: states", size) as task:
        for time in range(size):
            unit, later, prizes = factorial(time + 1), factorial(size - time - 1), []
            for place in range(min(rank, time + 1)):
                ends = [comb(final, place) * comb(size - 1 - final, time - place) * later for final in range(rank)]
                won = [sum(ends[: goal + 1]) for goal in range(rank)] if objective is Objective.WEIGHT else ends
                prizes.append(game.prize({goal: gain for goal, gain in enumerate(won) if gain}))
            for taken in range(min(rank, time + 1)):
                now = game.state((time, taken), unit // (time + 1))
                passing, accepting = (game.state((time + 1, count), unit) for count in (taken, taken + 1))
                for place, prize in enumerate(prizes):
                    moves = Move(passing), Move(accepting, prize)
                    game.situations.append(Situation(now, 1, moves, (time, place, taken)))
                if time + 1 > rank:
                    game.situations.append(Situation(now, time + 1 - rank, (Move(passing),)))
            task.advance()
    return game, [((), place) for place in range(rank)]
