"""An algorithm's value on one instance with finitely many outcomes: E[ALG], E[OPT], their ratio and the guarantee."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

from sympy import Expr, S, expand

from instances.errors import InputError
from instances.instance import Instance
from instances.numbers import Number
from instances.systems.base import Matroid
from verify.axes import Arrival, Numbers, Objective, Shown
from verify.certificates.audit import SamplerAudit, audit_certifier, audit_sampler
from verify.certificates.choice import standard_sampler
from verify.certificates.optimal import OptimalAssignment
from verify.certificates.sampler import Sampler
from verify.engines.choice import engine_for, prepare
from verify.engines.merged import from_thresholds, prepare_merged
from verify.engines.result import Value as Value
from verify.engines.sums import Engine, Outcomes, is_at_least
from verify.exact.enclosure import Real, ratio_of, reported
from verify.offline.optimum import enclosed_optimum
from verify.online import guarantees
from verify.online.arrivals import Algorithm
from verify.online.guard import Guard
from verify.online.objectives import Scorecard, optimum_if_quick, scorecard_for
from verify.online.prior import Prior
from verify.online.selection import Selection, Template, select
from verify.online.stage import Stage
from verify.online.worlds import Setting
from verify.work.budget import settings

NO_THEOREM = "the paper's theorems are about its own algorithms"
_EXACT = Numbers()
# Work whose size has been checked. It gives fields of a `Value`.
_Work: TypeAlias = Callable[[], dict[str, Any]]


def finite_value(
    instance: Instance,
    arrival: Arrival,
    objective: Objective = Objective.WEIGHT,
    numbers: Numbers = _EXACT,
    *,
    algorithm: Algorithm | str | None = None,
    sampler: Sampler | None = None,
    p: Number | Expr | None = None,
    engine: str | None = None,
    distribution: bool = False,
    opt: bool = True,
    bare: bool = False,
    prior: Prior | None = None,
    scorecard: Scorecard | None = None,
) -> Value:
    """The exact value of an algorithm on an instance with finitely many outcomes. The arguments are `evaluate`'s.

    `bare` skips the guard and all that is optional, for values that only steer a search. With a `prior`, the instance
    is one of several scenarios, and the algorithm is not told which. A `scorecard` replaces the objective's own.
    """
    setting = Setting(Stage(instance, prior=prior), arrival)
    selection = select(instance.system, arrival, algorithm, sampler, p)
    template, scorecard = selection.template, scorecard or scorecard_for(objective, instance)
    if template and template.number == 1 and prior is None and not instance.is_iid:
        raise InputError("Algorithm 1 needs agents who all have the same distribution over the same elements.")
    is_standard = template is not None and template.sampler is standard_sampler(instance.system)
    # The merged engine takes the played distribution for the known one, and its samples for the model's.
    knows_the_prior = prior is not None and arrival.shown is Shown.DISTRIBUTIONS
    chosen = engine_for(engine, selection, not (objective is Objective.OPTIMAL or distribution or knows_the_prior))
    guard = None if is_standard or bare else Guard(selection.algorithm, setting)
    # A ratio's relative error is the sum of two, so each part gets a digit more.
    digits = numbers.digits and numbers.digits + 1
    if chosen is Engine.MERGED and template:
        work = _merged(instance, template, scorecard, guard, bare, digits)
    else:
        work_for = partial(prepare, chosen, setting, scorecard=scorecard, bare=bare, digits=digits)
        work = _general(work_for, selection, len(instance.agents), guard, distribution)
    # Each part checks its size before any starts on long work.
    best = _optimum(instance, numbers, objective is Objective.WEIGHT or template is not None, bare) if opt else None
    audit = _audit(instance, template) if template and not is_standard else None
    with guard or nullcontext():
        found = work()
    alg, score = found.pop("alg"), found.pop("score", None)
    if is_at_least(alg, S.Zero) is False or (best is not None and is_at_least(best, alg) is False):
        raise ArithmeticError(f"the {found['engine']} engine gave an E[ALG] that is not between 0 and E[OPT]")
    ratio = None if best is None or best == 0 else ratio_of(alg, best)
    optional = ["served", *["distribution"] * (chosen is not Engine.MERGED)]
    left_out = [*["opt", "ratio"] * (best is None), *(name for name in optional if found.get(name) is None)]
    value = Value(
        model=arrival.model,
        algorithm=selection.name,
        agents=len(instance.agents),
        k=template.sampler.k if template else None,
        guarantee=None,
        holds=None,
        basis=NO_THEOREM,
        title=instance.title,
        order=arrival.label,
        objective=objective.value,
        left_out=tuple(left_out) or None,
        **reported(
            {"alg": alg, "opt": best, "ratio": ratio, "score": ratio if objective is Objective.WEIGHT else score}
        ),
        **found,
    )
    return _judged(value, alg, best, template, audit) if template else value


def _optimum(instance: Instance, numbers: Numbers, needed: bool, bare: bool) -> Real | None:
    if needed or settings.get().waits_for_opt or settings.get().force:
        return enclosed_optimum(instance, numbers)
    return None if bare else optimum_if_quick(instance)


def _merged(
    instance: Instance, template: Template, scorecard: Scorecard, guard: Guard | None, bare: bool, digits: int | None
) -> _Work:
    by_agent = scorecard.objective.is_by_agent
    compute = prepare_merged(instance, template, by_agent or (False if bare else None), digits)

    def work() -> dict[str, Any]:
        found = compute() | {"engine": Engine.MERGED.value}
        if guard:
            guard.probe()
        if by_agent:
            found["score"] = scorecard.score({own: found["served"][own[1]] for own in scorecard.yardsticks})
        return found

    return work


def _general(
    work_for: Callable[..., Callable[[], Outcomes]],
    selection: Selection,
    agents: int,
    guard: Guard | None,
    distribution: bool,
) -> _Work:
    template, compute = selection.template, work_for(selection, guard=guard, distribution=distribution)
    # At p = 0 or 1 only one threshold occurs, and all of them are wanted.
    every_threshold = None
    if template and template.p in (0, 1):
        halved = template._replace(p=S.Half)
        every_threshold = work_for(Selection(halved.algorithm, selection.name, halved))

    def work() -> dict[str, Any]:
        outcomes, found = compute(), dict[str, Any]()
        if template and template.number == 3:
            given = (every_threshold() if every_threshold else outcomes).given
            by_draw = {draws[0].successes: value for draws, value in given.items()}
            found = from_thresholds(tuple(by_draw.get(tau, S.Zero) for tau in range(agents + 1)), template.p)
        shown = {
            name: getattr(outcomes, name) for name in ("score", "distribution", "served", "worst_order", "covered")
        }
        return found | shown | {"alg": outcomes.mean, "engine": outcomes.engine.value}

    return work


def _audit(instance: Instance, template: Template) -> SamplerAudit:
    audit = audit_sampler(instance, template.sampler, subsets=template.number == 3)
    if audit.witness and audit.witness.profile is None:
        # The value would count assignments that are not feasible.
        raise InputError(f"the sampler's certifier fails {audit.witness.property}: {audit.witness.reason}.")
    return audit


def require_greedy_sampler(sampler: Sampler, matroid: Matroid) -> None:
    """Raise InputError unless the sampler certifies an optimal assignment, and so only compares the weights."""
    edited = any(hasattr(OptimalAssignment, name) for name in vars(sampler))
    if type(sampler) is not OptimalAssignment or edited or (sampler.gamma, sampler.k) != (1, sampler.certifier.k):
        raise InputError("a sampler of your own may use the weights' values. Here, give only a certifier.")
    if sampler is not standard_sampler(matroid) and (witness := audit_certifier(sampler.certifier).witness):
        raise InputError(f"the certifier fails {witness.property}: {witness.reason}.")


def promised_ratio(template: Template) -> tuple[Expr, str]:
    """The share of E[OPT] that the paper promises with a sampler whose γ is 1, and the theorem that does."""
    k, basis = template.sampler.k, f"Theorem {template.number + 1}"
    if template.number != 3:
        return (guarantees.iid_ratio if template.number == 1 else guarantees.single_sample_ratio)(k), basis
    if template.p == guarantees.best_p(k):
        return guarantees.secretary_ratio(k), basis
    return expand(guarantees.secretary_ratio(k, template.p)), f"{basis}'s proof at this p"


def _judged(value: Value, alg: Real, best: Real | None, template: Template, audit: SamplerAudit | None) -> Value:
    sampler, (ratio, basis) = template.sampler, promised_ratio(template)
    if audit and audit.witness:
        return replace(value, basis=f"the sampler fails its audit of {audit.witness.property}: {audit.witness.reason}")
    if audit:
        basis += f", for an audited ({sampler.gamma}, {sampler.k})-sampler"
    guarantee = sampler.gamma * ratio
    holds = None if best is None else is_at_least(alg, best * guarantee)
    return replace(value, guarantee=guarantee, gamma=sampler.gamma, basis=basis, holds=holds)
