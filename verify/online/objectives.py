"""What an algorithm is scored by. Each score is the least of some expectations, each over its own yardstick."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from time import time
from typing import Any, NamedTuple, TypeAlias

from sympy import Expr, Rational, S

from instances.errors import InputError
from instances.instance import Instance
from instances.numbers import quotient
from verify.axes import Objective
from verify.exact.signs import sign
from verify.offline.assignment import best_assignment
from verify.offline.optimum import expected_optimum
from verify.online.referee import Referee
from verify.work.budget import TooLarge, applied, settings, time_left

# Something that a run adds to: WEIGHT, OPTIMAL, or a kind with its agent or weight. An agent is "served" when it
# gets an element of positive weight to it, and a run has "won" its total weight.
Measure: TypeAlias = tuple[str, Any]
WEIGHT: Measure = ("weight", None)
OPTIMAL: Measure = ("optimal", None)

_SECONDS_FOR_THE_OPTIMUM = 3


class Scorecard(NamedTuple):
    """An objective on one instance: the measures that count, each with the yardstick that it is divided by.

    The weight's yardstick is left at 1, since E[OPT] can cost much.
    """

    objective: Objective
    yardsticks: Mapping[Measure, Expr]

    def weakest(self, means: Mapping[Measure, Expr]) -> Measure | None:
        """The first measure that sets the score; None where there is no agent to score."""
        shares = {measure: means[measure] / yardstick for measure, yardstick in self.yardsticks.items()}
        return reduce(lambda a, b: b if sign(shares[b] - shares[a]) < 0 else a, shares) if shares else None

    def score(self, means: Mapping[Measure, Expr]) -> Expr | None:
        measure = self.weakest(means)
        return measure and (means[measure] / self.yardsticks[measure]).expand()

    def marks(self, run: Referee) -> tuple[Measure, ...]:
        """The measures that this objective needs beyond the weight and who is served, where the run adds 1 to them."""
        if self.objective is not Objective.OPTIMAL:
            return ()
        stage = run.world.stage
        scale, drawn = stage.instance.weight_denominator, {**dict(run.history), **run.world.rest()}
        return (OPTIMAL,) if run.weight(scale) == stage.optimum(drawn).weight * scale else ()


BY_WEIGHT = Scorecard(Objective.WEIGHT, {WEIGHT: S.One})


def scorecard_for(objective: Objective, instance: Instance) -> Scorecard:
    """How the objective is scored on this instance. Raises InputError where it is not defined."""
    if objective is Objective.SELECTABLE:
        laws = instance.outcomes
        bids = {agent: sum(n for outcome, n in own.weighted() if outcome.weights) for agent, own in laws.items()}
        return Scorecard(objective, {("served", a): quotient(n, laws[a].total) for a, n in bids.items() if n})
    if objective is Objective.EACH:
        return Scorecard(objective, {("served", agent): S.One for agent in optimal_agents(instance)})
    return BY_WEIGHT if objective is Objective.WEIGHT else Scorecard(objective, {OPTIMAL: S.One})


def optimum_if_quick(instance: Instance) -> Rational | None:
    """E[OPT], for results that can do without it."""
    seconds = min(_SECONDS_FOR_THE_OPTIMUM, time_left() / 4)
    with suppress(TooLarge), applied(replace(settings.get(), force=False, seconds=seconds, deadline=time() + seconds)):
        return expected_optimum(instance)
    return None


def optimal_agents(instance: Instance) -> list[str]:
    """The agents whom the optimum serves. Raises InputError unless the weights are fixed and that set is one."""
    if not instance.is_fixed:
        raise InputError("the objective `each` needs fixed weights. With random ones, try `selectable`.")
    system, whole = instance.system, not instance.is_traced
    profile = [own.outcomes[0].scaled(instance.weight_denominator) for own in instance.distributions.values()]
    bids = [[(system.index[element], weight) for element, weight in own] for own in profile]
    # Ties go to the earlier agents. So if another set is optimal too, it wins once its agents come first, or once
    # leaving out a served agent costs nothing.
    held = best_assignment(system, bids, whole=whole)
    served = sorted(held)

    def best(agents: list[int]) -> tuple[Any, set[int]]:
        found = best_assignment(system, [bids[agent] for agent in agents], whole=whole)
        return sum(dict(bids[agents[place]])[e] for place, e in found.items()), {agents[place] for place in found}

    everyone = list(range(len(bids)))
    weight, rivals = best([agent for agent in everyone if agent not in held] + served)
    doubtful = rivals - held.keys() or (a for a in served if best(everyone[:a] + everyone[a + 1 :])[0] == weight)
    for agent in doubtful:
        raise InputError(f"the objective `each` needs one optimum, and here only some serve {instance.agents[agent]}.")
    return [instance.agents[agent] for agent in served]
