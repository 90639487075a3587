"""OPT(w) for one profile: a solver finds it, and exact arithmetic proves or improves it."""

from __future__ import annotations

from collections.abc import Sequence
from time import monotonic
from typing import NamedTuple

from sympy import Rational

from instances.bits import members
from instances.memo import Memo
from instances.numbers import quotient
from instances.systems.base import Matroid
from instances.weights import Weights
from verify.offline.branching import BranchAndBound
from verify.offline.checker import Prices, is_feasible, upper_bound
from verify.offline.float_model import FloatModel
from verify.offline.intersection import admit
from verify.offline.plain_branching import best_bids
from verify.offline.polytope import Polytope
from verify.offline.relaxation import Bid, load
from verify.work.budget import Task

_CBC_ROUNDS = 20
# From this many bids on, a matroid's LP needs too many rank constraints to be quick.
_INTERSECTION_FROM = 40


class Bounds(NamedTuple):
    """In units of 1/scale: an assignment and its weight, a checked upper bound, and the LP's value if time allowed."""

    chosen: list[Bid]
    lower: int
    upper: int
    lp: Rational | None


def bound_optimum(
    polytope: Polytope, profile: Sequence[Weights], scale: int, seconds: float, *, always_cbc: bool
) -> Bounds:
    """Without `always_cbc`, the solver is not called where the LP's own optimum settles the matter."""
    system, start = polytope.system, monotonic()
    bids = [
        Bid(agent, system.index[element], weight)
        for agent, weights in enumerate(profile)
        for element, weight in weights.scaled(scale)
        if system.allows[1 << system.index[element]]
    ]
    if not all(isinstance(bid.weight, int) for bid in bids):
        chosen, relaxed = best_bids(polytope, bids)
        weight = sum(bid.weight for bid in chosen)
        return Bounds(chosen, weight, weight, relaxed)
    if isinstance(system, Matroid) and len(bids) >= _INTERSECTION_FROM:
        chosen = _in_matroid(system, bids)
        weight = sum(bid.weight for bid in chosen)
        return Bounds(chosen, weight, weight, quotient(weight, 1))
    with Task("Proving the optimum") as task:
        search = BranchAndBound(polytope, bids, task)
        try:
            (prices, bound, _), numerator = search.relax_exactly({}, start + seconds / 2)
            lp = Rational(numerator, prices.denominator)
        except TimeoutError:
            heaviest = {~bid.agent: bid.weight for bid in sorted(bids, key=lambda bid: bid.weight)}
            prices, bound, lp = Prices(heaviest, 1), sum(heaviest.values()), None
        if bids and (always_cbc or bound > search.lower):
            search.consider(_cbc_candidate(polytope, bids, (monotonic() + start + seconds) / 2))
        proof = [prices] if bound <= search.lower else search.prove(prices, start + seconds)
    upper = upper_bound(system, bids, polytope.rows, proof)
    if upper < search.lower or not is_feasible(system, search.best):
        raise ArithmeticError("the checker contradicts the assignment that was found")
    return Bounds(search.best, search.lower, upper, lp)


def _in_matroid(matroid: Matroid, bids: Sequence[Bid]) -> list[Bid]:
    """The greedy algorithm where each agent has one bid, and otherwise matroid intersection. The LP gains nothing."""
    ranked = sorted(bids, key=lambda bid: bid.weight, reverse=True)
    offers: dict[int, list[tuple[int, int]]] = {}
    for agent, element, weight in ranked:
        offers.setdefault(agent, []).append((element, weight))
    if len(offers) == len(bids):
        heaviest = {bid.element: bid for bid in reversed(ranked)}
        chosen = [heaviest[element] for element in members(matroid.greedy(bid.element for bid in ranked))]
    else:
        weights = [{element: weight * (len(offers) + 1) for element, weight in own} for own in offers.values()]
        held: dict[int, int] = {}
        # The heaviest agents come first, so most of the later ones change nothing and ask the same questions.
        known = Memo[tuple[int, int], int | None](lambda key: matroid.exchanges(*key), capacity=10 * len(bids))
        with Task("Finding the optimum", len(weights), unit="agents") as task:
            for number in range(len(weights)):
                admit(number, weights, held, lambda chosen, element: known[chosen, element], toll=1)
                task.advance()
        given = {agent: held.get(number) for number, agent in enumerate(offers)}
        chosen = [bid for bid in bids if given[bid.agent] == bid.element]
    if not is_feasible(matroid, chosen):
        raise ArithmeticError("the best assignment that was found in the matroid is not feasible")
    return chosen


def _cbc_candidate(polytope: Polytope, bids: Sequence[Bid], deadline: float) -> list[Bid]:
    """Rows are added between solves, since CBC's lazy constraints are reported to give wrong optima."""
    for _ in range(_CBC_ROUNDS):
        model = FloatModel(polytope, bids, integer=True)
        chosen = [bids[number] for number in model.best_assignment(max(0.1, deadline - monotonic()))]
        if monotonic() > deadline or not polytope.cut_off(load((bid, 1) for bid in chosen), 1):
            break
    return chosen
