"""Proposals for the checker: a policy and an adversary's mixture on one connected matroid."""

from __future__ import annotations

from math import factorial

from sympy import QQ

from instances.systems.base import Matroid
from verify.axes import Objective
from verify.offline.summands import is_uniform
from verify.policies.all_weights.checker import Ranking, RankingClasses, SummandProof
from verify.policies.all_weights.games import WHAT, ranking_game, symmetries_of, uniform_game
from verify.policies.columns import as_solution, equilibrium
from verify.policies.flows import solve_by_flows
from verify.work.budget import require_memory, require_time

_ADVICE = "Try fewer elements: 7 are within reach, and more with many symmetries or on a uniform matroid."
# Column generation always makes the bounds meet, but its cost grows with about the eighth power of the goals.
_FEW_GOALS = 10


def _name(matroid: Matroid) -> str:
    return f"{WHAT} on a connected matroid of {len(matroid.elements)} elements and rank {matroid.rank}"


def symmetries_if_affordable(matroid: Matroid) -> list[Ranking] | None:
    """The symmetries, or None on a uniform matroid. Raises TooLarge where `solve` would not finish."""
    size, rank = len(matroid.elements), matroid.rank
    if is_uniform(matroid):
        require_time(_name(matroid), size * rank**2, "situations", 250 * size * rank**2, "Try a smaller size or rank.")
        require_memory(_name(matroid), size**2 * rank * size.bit_length())
        return None
    # Whatever the group, it is listed, and each ranking up to symmetry is paired with each subset.
    require_time(_name(matroid), 2 ** (2 * size), "steps or more", 20_000, _ADVICE)
    symmetries, order = symmetries_of(matroid)
    rankings = factorial(size) // order
    require_time(_name(matroid), order, "symmetries", 2000 * size * len(symmetries), _ADVICE)
    require_time(_name(matroid), rankings, "rankings", rankings * 2**size * rank**2 * 100, _ADVICE)
    return symmetries


def solve(matroid: Matroid, objective: Objective, symmetries: list[Ranking] | None) -> SummandProof:
    """A policy and a mixture whose bounds meet, or nearly. `symmetries` is None on a uniform matroid."""
    size, rank = len(matroid.elements), matroid.rank
    if symmetries is None:
        game, goals = uniform_game(size, rank, objective)
    else:
        game, goals = ranking_game(matroid, RankingClasses(matroid, symmetries), objective)
    in_integers = len(goals) <= _FEW_GOALS and symmetries is None
    solution = as_solution(game, equilibrium(game, WHAT)) if in_integers else solve_by_flows(game)
    policy = {
        situation.label: QQ(1) * chances[-1]
        for situation, chances, flows in zip(game.situations, solution.policy, game.flows(solution.policy), strict=True)
        if situation.label and flows[-1]
    }
    mixture = {goal: QQ(1) * chance for goal, chance in zip(goals, solution.mixture, strict=True) if chance}
    return SummandProof(matroid, objective, symmetries, policy, mixture)
