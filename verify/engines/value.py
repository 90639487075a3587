"""E[ALG], E[OPT], their ratio and the guarantee, all exact."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from math import factorial
from typing import Any, TypeAlias

from sympy import Expr, Rational, S, expand

from instances.errors import InputError, unknown
from instances.instance import Instance, require_instance
from instances.numbers import Number
from verify.certificates.audit import SamplerAudit, audit_sampler
from verify.certificates.choice import standard_sampler
from verify.certificates.sampler import Sampler
from verify.engines.all_weights.by_rank import outcomes_by_rank
from verify.engines.literal import Literal
from verify.engines.merged import from_thresholds, prepare_merged
from verify.engines.result import Value as Value
from verify.engines.stepwise import Stepwise
from verify.engines.sums import Outcomes
from verify.exact.signs import sign
from verify.offline.optimum import expected_optimum
from verify.online import guarantees
from verify.online.arrivals import Algorithm
from verify.online.classics import CLASSICS
from verify.online.guard import Guard, in_inner_loop
from verify.online.models import model_named, order_in
from verify.online.objectives import Objective, objective_for, optimum_if_quick
from verify.online.rules import Rule
from verify.online.selection import Selection, Template, select
from verify.online.stage import Stage
from verify.online.worlds import Setting
from verify.work.budget import settings

ENGINES = ("merged", "stepwise", "literal")
# Up to this many orders times profiles, the shipped rules always give the weight's distribution.
_ALWAYS_DISTRIBUTED = 10**7

# Work whose size has been checked. It gives fields of a `Value`.
_Work: TypeAlias = Callable[[], dict[str, Any]]


def applicable_models(instance: Instance) -> list[str]:
    """The models of Algorithms 1-3 that the instance can be played in."""
    return ["iid", "single-sample", "secretary"][0 if instance.is_iid else 1 :]


def evaluate(
    instance: Instance,
    model: str,
    *,
    algorithm: Algorithm | str | None = None,
    sampler: Sampler | None = None,
    p: Number | Expr | None = None,
    order: str | Iterable[str] | None = None,
    engine: str | None = None,
    objective: str = "weight",
    distribution: bool = False,
    opt: bool = True,
) -> Value:
    """The exact value of the paper's algorithm for this model, or of an `algorithm`: your own, or a shipped one's name.

    `objective` is "weight", "optimal", "selectable" or "each". Where an adversary has the choice, `order` is "worst"
    for that objective (the default), "listed", or a list of the agents. `engine` is "merged", "stepwise" or "literal";
    the default is the first that applies. `distribution` asks for the weight's even where it costs more, and
    `opt=False` leaves out E[OPT], which can cost far more than E[ALG]. Your own `sampler` is audited on the instance
    before a guarantee is given for it. Raises InputError and TooLarge.

    >>> import instances
    >>> value = evaluate(instances.load("triangle"), "single-sample")
    >>> value.alg, value.opt, value.guarantee, value.holds
    (7/2, 5, 1/3, True)
    """
    chosen = model_named(model, require_instance(instance))
    setting = Setting(Stage(instance), chosen, order_in(chosen, order, instance.agents))
    selection = select(instance.system, chosen, algorithm, sampler, p)
    template, aim = selection.template, objective_for(objective, instance)
    is_standard = template is not None and template.sampler is standard_sampler(instance.system)
    # Only the paper's samplers are known to serve nobody who does not bid.
    merges = not distribution and (aim.name in ("weight", "each") or (aim.name == "selectable" and is_standard))
    engine = engine_for(engine, selection, merges)
    guard = Guard(selection.algorithm, setting) if not is_standard else None
    if engine == "merged" and template:
        work = _merged(instance, template, aim, guard)
    else:
        work = _general(engine, setting, selection, aim, distribution, guard)
    # Each part checks its size before any starts on long work.
    best = _optimum(instance, needed=aim.name == "weight" or template is not None) if opt else None
    audit = _audit(instance, template) if template and not is_standard else None
    with guard or nullcontext():
        found = work()
    if sign(found["alg"]) < 0 or (best is not None and sign(best - found["alg"]) < 0):
        raise ArithmeticError(f"the {engine} engine gave an E[ALG] that is not between 0 and E[OPT]")
    ratio = None if best is None or best == 0 else found["alg"] / best
    optional = ["served", *["distribution"] * (engine != "merged")]
    left_out = [*["opt", "ratio"] * (best is None), *(name for name in optional if found.get(name) is None)]
    value = Value(
        model=chosen.name,
        algorithm=selection.name,
        engine=engine,
        agents=len(instance.agents),
        k=template.sampler.k if template else None,
        opt=best,
        ratio=ratio,
        guarantee=None,
        holds=None,
        basis="the paper's theorems are about its own algorithms",
        title=instance.title,
        order=setting.order,
        objective=aim.name,
        left_out=tuple(left_out) or None,
        **(found | {"score": ratio} if aim.name == "weight" else found),
    )
    return _judged(value, template, audit) if template else value


def engine_for(name: str | None, selection: Selection, merges: bool) -> str:
    """The engine that was named, which must apply, or else the fastest."""
    steps = selection.template is not None or isinstance(selection.algorithm, Rule)
    name = name or ("merged" if selection.template and merges else "stepwise" if steps else "literal")
    if name not in ENGINES:
        raise unknown("engine", name, ENGINES)
    if name == "merged" and not selection.template:
        others = "stepwise or the literal" if steps else "literal"
        raise InputError(f"the merged engine knows only Algorithms 1-3. Your own runs on the {others} engine.")
    if name == "merged" and not merges:
        raise InputError("the merged engine gives only E[ALG] and who is served. Try the stepwise engine.")
    if name == "stepwise" and not steps:
        raise InputError(
            "the stepwise engine needs a rule (see `verify.rule`). A generator runs on the literal engine."
        )
    return name


def _optimum(instance: Instance, needed: bool) -> Rational | None:
    if needed or settings.get().waits_for_opt or settings.get().force:
        return expected_optimum(instance)
    return None if in_inner_loop() else optimum_if_quick(instance)


def _merged(instance: Instance, template: Template, aim: Objective, guard: Guard | None) -> _Work:
    compute = prepare_merged(instance, template, aim.is_by_agent or (False if in_inner_loop() else None))

    def work() -> dict[str, Any]:
        found = compute()
        if guard:
            guard.probe()
        if aim.is_by_agent:
            found["score"] = aim.score({measure: found["served"][measure[1]] for measure in aim.yardsticks})
        return found

    return work


def _general(
    engine: str, setting: Setting, selection: Selection, aim: Objective, distribution: bool, guard: Guard | None
) -> _Work:
    template = selection.template
    compute = prepare(engine, setting, selection, aim, distribution, guard)
    # At p = 0 or 1 only one threshold occurs, and all of them are wanted.
    every_threshold = None
    if template and template.p in (0, 1):
        halved = template._replace(p=S.Half)
        every_threshold = prepare(
            engine, setting, Selection(halved.algorithm, selection.name, halved), aim, False, None
        )

    def work() -> dict[str, Any]:
        outcomes, found = compute(), dict[str, Any]()
        if template and template.number == 3:
            given = (every_threshold() if every_threshold else outcomes).given
            by_draw = {draws[0].successes: value for draws, value in given.items()}
            values = tuple(by_draw.get(tau, S.Zero) for tau in range(len(setting.stage.agents) + 1))
            found = from_thresholds(values, template.p)
        shown = ("score", "distribution", "served", "worst_order", "covered")
        return found | {"alg": outcomes.mean} | {name: getattr(outcomes, name) for name in shown}

    return work


def prepare(
    engine: str, setting: Setting, selection: Selection, aim: Objective, distribution: bool, guard: Guard | None
) -> Callable[[], Outcomes]:
    """The work of the literal or the stepwise engine, with the guard's check after it."""
    algorithm, template, stage = selection.algorithm, selection.template, setting.stage
    distrust = guard is not None and guard.is_needed
    rule = template.rule if template else algorithm if isinstance(algorithm, Rule) else None
    if engine == "literal" or rule is None:
        instead = (
            "the merged engine" if template else "the stepwise engine" if rule else "writing it as a `verify.rule`"
        )
        literal = Literal(
            stage, setting.model, algorithm, order=setting.order, objective=aim, distrust=distrust, instead=instead
        )
        literal.require_affordable()

        def literally() -> Outcomes:
            outcomes = literal.outcomes()
            if guard:
                guard.replay(literal.scripts)
            return outcomes

        return literally
    stepwise = Stepwise(setting, rule, aim, keep_draws=template is not None)
    if rule in CLASSICS.values() and len(stage.agents) < 12 and not in_inner_loop():
        distribution |= factorial(len(stage.agents)) * stage.instance.profile_count <= _ALWAYS_DISTRIBUTED

    def by_steps() -> Outcomes:
        outcomes = stepwise.outcomes(distribution or (False if in_inner_loop() else None))
        if guard and distrust:
            stepwise.steps.repeat()
            guard.probe(None if template else stepwise.steps.as_remembered)
        return outcomes

    return (
        partial(outcomes_by_rank, rule, setting, aim, guard, by_steps) if not (template or distribution) else by_steps
    )


def _audit(instance: Instance, template: Template) -> SamplerAudit:
    audit = audit_sampler(instance, template.sampler, subsets=template.number == 3)
    if audit.witness and audit.witness.profile is None:
        # The value would count assignments that are not feasible.
        raise InputError(f"the sampler's certifier fails {audit.witness.property}: {audit.witness.reason}.")
    return audit


def _judged(value: Value, template: Template, audit: SamplerAudit | None) -> Value:
    sampler, basis = template.sampler, f"Theorem {template.number + 1}"
    if template.number == 1:
        ratio = guarantees.iid_ratio(sampler.k)
    elif template.number == 2:
        ratio = guarantees.single_sample_ratio(sampler.k)
    elif template.p == guarantees.best_p(sampler.k):
        ratio = guarantees.secretary_ratio(sampler.k)
    else:
        ratio, basis = expand(guarantees.secretary_ratio(sampler.k, template.p)), f"{basis}'s proof at this p"
    if audit and audit.witness:
        return replace(value, basis=f"the sampler fails its audit of {audit.witness.property}: {audit.witness.reason}")
    if audit:
        basis += f", for an audited ({sampler.gamma}, {sampler.k})-sampler"
    guarantee = sampler.gamma * ratio
    holds = None if value.opt is None else sign(value.alg - guarantee * value.opt) >= 0
    return replace(value, guarantee=guarantee, gamma=sampler.gamma, basis=basis, holds=holds)
