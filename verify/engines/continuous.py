"""An algorithm's value on one instance with continuous laws, exact or enclosed."""

from __future__ import annotations

from contextlib import nullcontext, suppress
from typing import Any

from sympy import Expr

from instances.errors import InputError
from instances.instance import Instance
from instances.numbers import Number
from instances.systems.base import Matroid
from verify.axes import Arithmetic, Arrival, Numbers, Objective
from verify.certificates.sampler import Sampler
from verify.engines.by_rank.cells import bids_once, cell_outcomes
from verify.engines.by_rank.templates import comparing_rule
from verify.engines.choice import engine_for
from verify.engines.result import Value
from verify.engines.sums import Engine, is_at_least
from verify.engines.value import NO_THEOREM, promised_ratio, require_greedy_sampler
from verify.exact.enclosure import ratio_of, reported
from verify.offline.optimum import enclosed_optimum
from verify.online.arrivals import Algorithm
from verify.online.guard import Guard
from verify.online.objectives import scorecard_for
from verify.online.rules import Rule
from verify.online.selection import Selection, select
from verify.online.stage import Stage
from verify.online.worlds import Setting
from verify.work.budget import TooLarge

_SIMULATE = "`verify simulate` estimates the value of any algorithm."


def continuous_value(
    instance: Instance,
    arrival: Arrival,
    objective: Objective = Objective.WEIGHT,
    numbers: Numbers | None = None,
    *,
    algorithm: Algorithm | str | None = None,
    sampler: Sampler | None = None,
    p: Number | Expr | None = None,
    engine: str | None = None,
    distribution: bool = False,
    opt: bool = True,
    bare: bool = False,
) -> Value:
    """The value of an algorithm that only compares its weights. The arguments are those of `finite_value`."""
    setting, numbers = Setting(Stage(instance), arrival), numbers or Numbers(Arithmetic.CONTINUOUS)
    selection, scorecard = select(instance.system, arrival, algorithm, sampler, p), scorecard_for(objective, instance)
    rule, template = comparing_form(selection, setting), selection.template
    if engine is not None and engine_for(engine, selection, True) is not Engine.BY_RANK:
        raise InputError(f"continuous laws need the by-rank engine, not the {engine} one.")
    if distribution:
        raise InputError("with continuous laws, the weight that is won has no table of probabilities.")
    guard = None if template or bare else Guard(rule, setting)
    with guard or nullcontext():
        found = cell_outcomes(rule, setting, scorecard, numbers.digits, distrust=bool(guard and guard.is_needed))
        if guard:
            guard.probe()
    best = None
    with nullcontext() if objective is Objective.WEIGHT else suppress(TooLarge):
        best = enclosed_optimum(instance, numbers) if opt else None
    if best is not None and is_at_least(best, found.mean) is False:
        raise ArithmeticError("the by-rank engine gave an E[ALG] above E[OPT]")
    ratio = None if best is None else ratio_of(found.mean, best)
    known: dict[str, Any] = {"k": None, "guarantee": None, "holds": None, "basis": NO_THEOREM}
    if template:
        share, basis = promised_ratio(template)
        holds = None if best is None else ratio is None or is_at_least(ratio, share)
        known = {"k": template.sampler.k, "guarantee": share, "holds": holds, "basis": basis}
        known |= {"gamma": template.sampler.gamma, "p": template.p}
    score = ratio if objective is Objective.WEIGHT else found.score
    return Value(
        model=arrival.model,
        algorithm=selection.name,
        engine=Engine.BY_RANK.value,
        agents=len(instance.agents),
        covered=found.covered,
        title=instance.title,
        order=arrival.label,
        worst_order=found.worst_order,
        served=found.served,
        objective=objective.value,
        left_out=(*["opt", "ratio"] * (best is None), *["served"] * (found.served is None)) or None,
        **reported({"alg": found.mean, "opt": best, "ratio": ratio, "score": score}),
        **known,
    )


def comparing_form(selection: Selection, setting: Setting) -> Rule:
    """The algorithm as a rule that the by-rank engine can run. Raises InputError if it has no such form."""
    template, instance = selection.template, setting.stage.instance
    if template is None:
        if not isinstance(selection.algorithm, Rule):
            raise InputError(f"continuous laws need a rule (see `verify.rule`), and this is a generator. {_SIMULATE}")
        return selection.algorithm
    if template.number == 1:
        raise InputError(f"Algorithm 1 has no exact value on continuous laws. {_SIMULATE}")
    if not isinstance(instance.system, Matroid) or not bids_once(setting):
        raise InputError(
            f"Algorithm {template.number} compares sums of weights, which continuous laws do not allow, unless the "
            f"system is a matroid and each agent bids on one element. {_SIMULATE}"
        )
    require_greedy_sampler(template.sampler, instance.system)
    return comparing_rule(template, instance)
