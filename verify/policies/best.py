"""The best online algorithm that knows the distributions."""

from __future__ import annotations

import heapq
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import prod
from typing import Any

from sympy import S

from instances.instance import Instance
from verify.axes import Arrival, Numbers, Objective, Order
from verify.exact.closed_forms import NoClosedForm
from verify.exact.enclosure import DEFAULT_DIGITS, Enclosure, bits_for, ratio_of, refined, reported, total_of
from verify.offline.components import components
from verify.offline.crowds import alike
from verify.offline.optimum import enclosed_optimum
from verify.online.objectives import scorecard_for
from verify.policies.arithmetic import Exact, InClosedForm, Rounded
from verify.policies.decisions import list_decisions
from verify.policies.induction import Induction, Solved
from verify.policies.prices import price_table
from verify.policies.replay import ForwardPlay
from verify.policies.result import Best
from verify.policies.scores import Scoring
from verify.work.budget import affordable

# An order that was chosen is checked by playing its policy, if that has no more decisions than this.
_CHEAP_DECISIONS = 500


def best_value(
    instance: Instance, arrival: Arrival, objective: Objective, numbers: Numbers, *, opt: bool, policy: bool = False
) -> Best:
    """The value of the best policy that knows the distributions, on finitely many outcomes or continuous laws.

    Under the objective `weight` a value is enclosed if `numbers` asks for digits, or if the exact one is out of reach.
    The other objectives need finitely many outcomes, and are exact. `opt` asks for E[OPT] and the ratio, and `policy`
    for the decisions and prices. Raises InputError and TooLarge.
    """
    # A listed policy speaks of everything that is taken, so it cannot be put together from the components.
    parts = [instance] if policy else components(instance)
    is_scored = bool(scorecard_for(objective, instance).yardsticks)
    if objective is Objective.WEIGHT:
        found, sequences = _by_weight(parts, arrival, numbers, opt, policy)
    elif objective is Objective.EACH or not is_scored:
        # The weights are known in advance, so the policy that wins most serves the whole optimum.
        found, sequences = _by_weight(parts, arrival, Numbers(), False, policy)
        score = S.One if is_scored else None
        found = replace(found, best=score, score=score, prices=None)
    else:
        found, sequences = _by_score(parts, arrival, objective, policy)
    chosen = _interleaved(instance, sequences) if arrival.order in (Order.WORST, Order.BEST) else None
    return replace(
        found,
        objective=objective.value,
        worst_order=chosen if arrival.order is Order.WORST else None,
        best_order=chosen if arrival.order is Order.BEST else None,
        digits=numbers.digits,
    )


def _by_weight(
    parts: list[Instance], arrival: Arrival, numbers: Numbers, opt: bool, policy: bool
) -> tuple[Best, list[Sequence[str]]]:
    # A quotient's relative width is the sum of two, so the numerator gets one more digit.
    finer = numbers.digits and numbers.digits + 1
    # Where the weights are fixed, a policy knows them all in advance and takes the optimum.
    certain = [enclosed_optimum(part, Numbers()) for part in parts if part.is_fixed and not policy]
    inductions = [
        Induction(part, arrival.order, arrival.arranged(part.agents)) for part in parts if policy or not part.is_fixed
    ]
    optima = [enclosed_optimum(own.instance, numbers) for own in inductions if opt]
    solutions = [_solve(own, finer, policy) for own in inductions]
    best = total_of([*certain, *(solved.value for solved, _ in solutions)])
    optimum = total_of([*certain, *optima]) if opt else None
    is_traced = any(part.is_traced for part in parts)
    if optimum is not None and not is_traced and Enclosure.of(best).low > Enclosure.of(optimum).high:
        raise ArithmeticError("the best online value came out above E[OPT]")
    ratio = None if optimum is None else ratio_of(best, optimum)
    if isinstance(ratio, Enclosure):
        ratio = Enclosure(ratio.low, min(ratio.high, S.One))
    fields = reported({"best": best, "opt": optimum, "ratio": ratio, "score": ratio})
    for _, listed in solutions:
        fields |= listed
    return Best(arrival.order.value, **fields), [solved.sequence or () for solved, _ in solutions]


def _is_worth_playing(induction: Induction) -> bool:
    """Whether an order is chosen, on an instance whose policy may be short enough to list and play."""
    instance = induction.instance
    is_plain = not (instance.is_continuous or instance.is_traced)
    return is_plain and induction.order in (Order.WORST, Order.BEST) and len(instance.agents) <= _CHEAP_DECISIONS


def _solve(induction: Induction, digits: int | None, policy: bool) -> tuple[Solved, dict[str, Any]]:
    """In exact arithmetic where no digits are asked for and that is within reach, and else rounded.

    With `policy` it also gives the policy's fields of a `Best`.
    """
    instance, crowds, remember = induction.instance, induction.crowds, policy or _is_worth_playing(induction)
    may_be_exact = digits is None and not instance.is_continuous
    if instance.is_traced or not induction.can_win or (may_be_exact and affordable(induction.exact_nanoseconds())):
        return _with_policy(induction, induction.solve(Exact(induction.scale), remember), policy)
    most_bids = max((len(offer.bids) for crowd in crowds for offer in crowd.offers if offer.law), default=0)
    solutions: list[Solved] = []

    def enclose(bits: int) -> Enclosure:
        solutions[:] = [induction.solve(Rounded(induction.scale, bits, most_bids), remember)]
        return Enclosure.of(solutions[0].value)

    digits_wanted = digits or DEFAULT_DIGITS + 3
    # On finitely many outcomes the value is at least one share of the least weight.
    rarest = max(crowd.total for crowd in crowds).bit_length()
    bounds = refined(enclose, digits_wanted, rarest + bits_for(digits_wanted, len(instance.agents) * (1 + most_bids)))
    if instance.is_continuous and digits is None:
        with suppress(NoClosedForm):
            exact = induction.solve(InClosedForm(induction.scale), remember)
            if not bounds.meets(Enclosure.of(exact.value)):
                raise ArithmeticError("the closed form of the best value lies outside its enclosure")
            return _with_policy(induction, exact, policy)
    return _with_policy(induction, solutions[0], policy)


def _with_policy(induction: Induction, solved: Solved, is_asked: bool) -> tuple[Solved, dict[str, Any]]:
    """A policy's decisions are played forward first, and must win what the induction says."""
    instance, decisions = induction.instance, None
    if not instance.is_continuous and (is_asked or _is_worth_playing(induction)):
        decisions = list_decisions(induction, solved, None if is_asked else _CHEAP_DECISIONS)
    if decisions is not None and not instance.is_traced:
        won = ForwardPlay(instance, decisions, solved.sequence).weight()
        if not Enclosure.of(solved.value).contains(won):
            raise ArithmeticError("the best policy, played forward, does not win what the induction says")
    return solved, {"policy": decisions, "prices": price_table(induction, solved)} if is_asked else {}


def _by_score(
    parts: list[Instance], arrival: Arrival, objective: Objective, policy: bool
) -> tuple[Best, list[Sequence[str]]]:
    best, sequences, choices = S.One, [], None
    for part in (part for part in parts if policy or objective is not Objective.OPTIMAL or not part.is_fixed):
        sequence, is_chosen = arrival.arranged(part.agents), arrival.order in (Order.WORST, Order.BEST)
        if is_chosen:
            claimed, sequence = Scoring(part, objective).extreme_order(highest=arrival.order is Order.BEST)
        # Listing a policy also plays it forward, which checks a chosen order.
        is_small = len(part.agents) * prod(len(own) + 1 for own in part.distributions.values()) <= _CHEAP_DECISIONS
        listing = policy or (is_chosen and is_small and not part.is_traced)
        score, rows = Scoring(part, objective, listing).solve(None if arrival.is_random else sequence)
        if is_chosen and score != claimed:
            raise ArithmeticError(f"the {arrival.order.value} order does not have the score that it was chosen for")
        # The optimum must be won in every component, and the agent who fares worst may be in any.
        best = best * score if objective is Objective.OPTIMAL else min(best, score)
        sequences.append(sequence)
        choices = rows if policy else None
    return Best(arrival.order.value, best, policy=choices, score=best), sequences


def _interleaved(instance: Instance, sequences: list[Sequence[str]]) -> tuple[str, ...]:
    """The order of all agents that keeps these, and otherwise prefers the distribution that is listed first."""
    place = {agent: position for position, agents in enumerate(alike(instance).values()) for agent in agents}
    bound = set[str]().union(*sequences)
    free = sorted((agent for agent in instance.agents if agent not in bound), key=place.__getitem__)
    return tuple(heapq.merge(free, *sequences, key=place.__getitem__))
