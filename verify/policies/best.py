"""The best online algorithm that knows the distributions."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

from sympy import Rational, S

from instances.errors import braced, unknown
from instances.instance import Instance, require_instance
from verify.display.sheet import Line, Result, Sheet
from verify.offline.components import components, tally
from verify.offline.optimum import expected_optimum
from verify.policies.induction import Decision, Induction

ORDERS = ("listed", "random", "worst")


@dataclass(frozen=True, repr=False)
class Best(Result):
    """`opt` and `ratio` are None where they were not asked for, and `ratio` also where the optimum is 0."""

    order: str
    best: Rational
    opt: Rational | None = None
    ratio: Rational | None = None
    worst_order: tuple[str, ...] | None = None
    policy: tuple[Decision, ...] | None = None

    _OPTIONAL = ("opt", "worst_order", "policy")

    def to_data(self) -> dict[str, object]:
        return {key: value for key, value in super().to_data().items() if key != "ratio" or self.opt is not None}

    def _sheet(self) -> Sheet:
        lines = [Line("best", self.best)]
        if self.opt is not None:
            lines += [Line("E[OPT]", self.opt), Line("ratio", "none" if self.ratio is None else self.ratio)]
        if self.worst_order:
            lines.append(Line("worst order", ", ".join(self.worst_order)))
        for arrived, assigned, agent, weights, element in self.policy or ():
            after = f" after {braced(arrived)}" if self.order == "random" else ""
            lines.append(Line(agent, f"with {weights}{after} and {braced(assigned)} taken: {element or 'nothing'}"))
        return Sheet(f"The best online policy, {self.order} order", lines)


def best_online(instance: Instance, order: str = "listed", *, opt: bool = True, policy: bool = False) -> Best:
    """The exact value of the best algorithm that knows the distributions.

    In "random" order it sees who arrives but not who is next. "worst" is the least value over fixed orders that it
    knows in advance. `opt=False` leaves out E[OPT], which can cost far more.

    >>> import instances
    >>> best_online(instances.load("long-shot")).best
    1000
    """
    if order not in ORDERS:
        raise unknown("order", order, ORDERS)
    # A listed policy speaks of everything that is taken, so it cannot be put together from the components.
    parts = [require_instance(instance)] if policy else components(require_instance(instance))
    # Where the weights are fixed, a policy knows them all in advance and takes the optimum.
    foreseen = [part for part in parts if part.is_fixed and not policy]
    inductions = [Induction(part) for part in parts if policy or not part.is_fixed]
    for induction in inductions:
        induction.require_affordable(order)
    certain = sum(map(expected_optimum, foreseen), S.Zero)
    offline = sum((expected_optimum(own.instance) for own in inductions), certain) if opt else None
    best, sequences, decisions = certain, [], None
    for induction in inductions:
        sequence = induction.worst_order() if order == "worst" else induction.instance.agents
        best += induction.in_random_order(policy) if order == "random" else induction.in_order(sequence, policy)
        sequences.append(sequence)
        if policy:
            decisions = induction.policy(None if order == "random" else sequence)
    worst_order = _interleaved(instance, sequences) if order == "worst" else None
    return Best(order, best, offline, best / offline if offline else None, worst_order, decisions)


def _interleaved(instance: Instance, sequences: list[tuple[str, ...]]) -> tuple[str, ...]:
    """The order of all agents that keeps these, and otherwise prefers the distribution that is listed first."""
    number = {own: position for position, own in enumerate(tally(instance))}
    place = {agent: number[own] for agent, own in instance.distributions.items()}
    bound = set().union(*sequences)
    free = sorted((agent for agent in instance.agents if agent not in bound), key=place.__getitem__)
    return tuple(heapq.merge(free, *sequences, key=place.__getitem__))
