"""The best online algorithm that knows the distributions."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, replace

from sympy import Rational, S

from instances.errors import braced, unknown
from instances.instance import Instance, require_instance
from verify.display.numbers import short_text
from verify.display.sheet import Line, Result, Sheet
from verify.offline.components import components, tally
from verify.offline.optimum import expected_optimum
from verify.online.objectives import OBJECTIVES, objective_for
from verify.policies.induction import Decision, Induction
from verify.policies.scores import Choice, Scoring

ORDERS = ("listed", "random", "worst", "best")


@dataclass(frozen=True, repr=False)
class Best(Result):
    """`opt` and `ratio` are None where they were not asked for, and `ratio` also where the optimum is 0.

    For the objective `weight`, `best` is E[ALG] and `score` is the ratio. For the others both are the score, which is
    None where no agent is scored.
    """

    order: str
    best: Rational
    opt: Rational | None = None
    ratio: Rational | None = None
    worst_order: tuple[str, ...] | None = None
    policy: tuple[Decision, ...] | tuple[Choice, ...] | None = None
    best_order: tuple[str, ...] | None = None
    objective: str = "weight"
    score: Rational | None = None

    _OPTIONAL = ("opt", "worst_order", "policy", "best_order")

    def to_data(self) -> dict[str, object]:
        return {key: value for key, value in super().to_data().items() if key != "ratio" or self.opt is not None}

    def _sheet(self) -> Sheet:
        lines = [Line("best", self.best)]
        if self.objective != "weight":
            score = "none: no agent is scored" if self.score is None else self.score
            lines = [Line("score", score, OBJECTIVES[self.objective])]
        if self.opt is not None:
            lines += [Line("E[OPT]", self.opt), Line("ratio", "none" if self.ratio is None else self.ratio)]
        if sequence := self.worst_order or self.best_order:
            lines.append(Line(f"{self.order} order", ", ".join(sequence)))
        lines += [Line(row.agent, self._described(row)) for row in self.policy or ()]
        objective = "" if self.objective == "weight" else f", objective {self.objective}"
        return Sheet(f"The best online policy, {self.order} order{objective}", lines)

    def _described(self, row: Decision | Choice) -> str:
        after = f" after {braced(row.arrived)}" if self.order == "random" else ""
        case, action = f"with {row.weights}{after} and {braced(row.assigned)} taken", row.element or "nothing"
        if isinstance(row, Choice) and row.seen is not None:
            case += f" for {short_text(row.won)}, having seen {list(row.seen)}"
        if isinstance(row, Choice) and row.chance != 1:
            action += f" with chance {short_text(row.chance)}"
        return f"{case}: {action}"


def best_online(
    instance: Instance, order: str = "listed", *, objective: str = "weight", opt: bool = True, policy: bool = False
) -> Best:
    """The exact value of the best algorithm that knows the distributions.

    In "random" order it sees who arrives but not who is next. "worst" and "best" range over the fixed orders, which it
    knows in advance. `objective` is "weight", "optimal", "selectable" or "each". `opt=False` leaves out E[OPT], which
    only "weight" needs, and which can cost far more.

    >>> import instances
    >>> best_online(instances.load("long-shot")).best
    1000
    """
    if order not in ORDERS:
        raise unknown("order", order, ORDERS)
    scoring = objective_for(objective, require_instance(instance))
    # A listed policy speaks of everything that is taken, so it cannot be put together from the components.
    parts = [instance] if policy else components(instance)
    if scoring.name in ("weight", "each") or not scoring.yardsticks:
        found, sequences = _by_weight(parts, order, opt and scoring.name == "weight", policy)
        # The weights are known in advance, so the policy that wins most serves the whole optimum.
        score = found.ratio if scoring.name == "weight" else S.One if scoring.yardsticks else None
    else:
        found, sequences = _by_score(parts, order, scoring.name, policy)
        score = found.best
    return replace(
        found,
        best=found.best if scoring.name == "weight" else score,
        objective=scoring.name,
        score=score,
        worst_order=_interleaved(instance, sequences) if order == "worst" else None,
        best_order=_interleaved(instance, sequences) if order == "best" else None,
    )


def _by_weight(parts: list[Instance], order: str, opt: bool, policy: bool) -> tuple[Best, list[tuple[str, ...]]]:
    # Where the weights are fixed, a policy knows them all in advance and takes the optimum.
    foreseen = [part for part in parts if part.is_fixed and not policy]
    inductions = [Induction(part) for part in parts if policy or not part.is_fixed]
    for induction in inductions:
        induction.require_affordable(order)
    certain = sum(map(expected_optimum, foreseen), S.Zero)
    offline = sum((expected_optimum(own.instance) for own in inductions), certain) if opt else None
    best, sequences, decisions = certain, [], None
    for induction in inductions:
        chooser = {"worst": induction.worst_order, "best": induction.best_order}.get(order)
        sequence = chooser() if chooser else induction.instance.agents
        # Agents who are all alike look the same in every order.
        shuffled = order == "random" and (policy or len(induction.distributions) > 1)
        best += induction.in_random_order(policy) if shuffled else induction.in_order(sequence, policy)
        sequences.append(sequence)
        if policy:
            decisions = induction.policy(None if order == "random" else sequence)
    return Best(order, best, offline, best / offline if offline else None, policy=decisions), sequences


def _by_score(parts: list[Instance], order: str, objective: str, policy: bool) -> tuple[Best, list[tuple[str, ...]]]:
    best, sequences, choices = S.One, [], None
    for part in (part for part in parts if policy or objective != "optimal" or not part.is_fixed):
        sequence = part.agents
        if order in ("worst", "best"):
            sequence = Scoring(part, objective).extreme_order(1 if order == "best" else -1)
        score, choices = Scoring(part, objective, policy).solve(None if order == "random" else sequence)
        # The optimum must be won in every component, and the agent who fares worst may be in any.
        best = best * score if objective == "optimal" else min(best, score)
        sequences.append(sequence)
    return Best(order, best, policy=choices), sequences


def _interleaved(instance: Instance, sequences: list[tuple[str, ...]]) -> tuple[str, ...]:
    """The order of all agents that keeps these, and otherwise prefers the distribution that is listed first."""
    number = {own: position for position, own in enumerate(tally(instance))}
    place = {agent: number[own] for agent, own in instance.distributions.items()}
    bound = set().union(*sequences)
    free = sorted((agent for agent in instance.agents if agent not in bound), key=place.__getitem__)
    return tuple(heapq.merge(free, *sequences, key=place.__getitem__))
