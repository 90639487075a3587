"""E[ALG], E[OPT], their ratio and the guarantee, all exact."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sympy import Expr, Rational, Symbol, expand

from instances.errors import InputError, unknown
from instances.instance import Instance, require_instance
from instances.numbers import Number
from verify.certificates.audit import audit_sampler
from verify.certificates.choice import standard_sampler
from verify.certificates.sampler import Sampler
from verify.display.sheet import Line, Result, Sheet
from verify.engines import merged_secretary
from verify.engines.literal import Literal
from verify.engines.merged import from_thresholds, prepare_merged
from verify.exact.signs import sign
from verify.offline.optimum import expected_optimum
from verify.online import guarantees
from verify.online.arrivals import Algorithm
from verify.online.models import Model, model_named, order_in
from verify.online.selection import Selection, Template, select
from verify.work.budget import about

_SHOWN_ROWS = 24


@dataclass(frozen=True, repr=False)
class Value(Result):
    """An algorithm's exact value on an instance. `ratio` is None where the optimum is 0.

    `guarantee` and `holds` are None where no theorem applies, and `basis` names the theorem or says why none does.
    `polynomial` holds the coefficients of 1, p, p², …. The literal engine adds the `distribution` of the weight and
    each agent's chance of being `served`.
    """

    model: str
    algorithm: str
    engine: str
    agents: int
    k: int | None
    alg: Expr
    opt: Rational
    ratio: Expr | None
    guarantee: Expr | None
    holds: bool | None
    basis: str
    covered: str
    gamma: Rational | None = None
    title: str | None = None
    order: str | None = None
    worst_order: tuple[str, ...] | None = None
    p: Expr | None = None
    by_threshold: tuple[Rational, ...] | None = None
    polynomial: tuple[Rational, ...] | None = None
    distribution: Mapping[Rational, Expr] | None = None
    served: Mapping[str, Expr] | None = None

    _OPTIONAL = ("gamma", "title", "order", "worst_order", "p", "by_threshold", "polynomial", "distribution", "served")

    def _sheet(self) -> Sheet:
        lines = [] if self.title is None else [Line("instance", self.title)]
        lines += [
            Line("E[ALG]", self.alg),
            Line("E[OPT]", self.opt),
            Line("ratio", "none: the optimum is 0" if self.ratio is None else self.ratio),
        ]
        if self.guarantee is not None:
            lines.append(Line("guarantee", self.guarantee, f"{self.basis}: {'holds' if self.holds else 'FAILS'}"))
        elif self.k is not None:
            lines.append(Line("guarantee", f"none: {self.basis}"))
        if self.worst_order:
            lines.append(Line("worst order", ", ".join(self.worst_order)))
        if self.p is not None and self.by_threshold and self.polynomial:
            lines.append(Line("p", self.p))
            lines += _few([Line(f"given τ = {tau}", value) for tau, value in enumerate(self.by_threshold)])
            lines.append(Line("E[ALG] in p", merged_secretary.at_p(self.polynomial, Symbol("p"))))
        lines += _few([Line(f"P[weight = {weight}]", chance) for weight, chance in (self.distribution or {}).items()])
        lines += _few([Line(f"P[{agent} is served]", chance) for agent, chance in (self.served or {}).items()])
        lines.append(Line("covered", self.covered))
        details = [
            f"{self.model} model",
            self.order and f"{self.order} order",
            f"m = {self.agents}",
            self.k and f"k = {self.k}",
        ]
        return Sheet(", ".join([self.algorithm, *filter(None, details)]), lines)  # type: ignore[list-item]


def _few(lines: list[Line]) -> list[Line]:
    if len(lines) <= _SHOWN_ROWS:
        return lines
    return [*lines[:_SHOWN_ROWS], Line("…", f"{len(lines) - _SHOWN_ROWS} more; --json has them all")]


def applicable_models(instance: Instance) -> list[str]:
    """The models of Algorithms 1-3 that the instance can be played in."""
    return ["iid", "single-sample", "secretary"][0 if instance.is_iid else 1 :]


def evaluate(
    instance: Instance,
    model: str,
    *,
    algorithm: Algorithm | None = None,
    sampler: Sampler | None = None,
    p: Number | Expr | None = None,
    order: str | None = None,
    engine: str | None = None,
) -> Value:
    """The exact value of the paper's algorithm for this model, or of your own `algorithm`.

    `engine` is "merged", the default for the paper's algorithms, or "literal". Your own `sampler` is audited on the
    instance before a guarantee is given for it. `order` is "worst" (the default) or "listed", where an adversary has
    the choice. Raises InputError and TooLarge.

    >>> import instances
    >>> value = evaluate(instances.load("triangle"), "single-sample")
    >>> value.alg, value.opt, value.guarantee, value.holds
    (7/2, 5, 1/3, True)
    """
    chosen = model_named(model, require_instance(instance))
    order = order_in(chosen, order)
    selection = select(instance.system, chosen, algorithm, sampler, p)
    template = selection.template
    engine = engine or ("merged" if template else "literal")
    if engine not in ("merged", "literal"):
        raise unknown("engine", engine, ("merged", "literal"))
    if engine == "literal":
        compute = _literal(instance, chosen, selection, order)
    elif template:
        compute = prepare_merged(instance, template)
    else:
        raise InputError("the merged engine knows only Algorithms 1-3. Your own runs on the literal engine.")
    # Both parts check their size before either starts on long work.
    opt = expected_optimum(instance)
    found = compute()
    value = Value(
        model=chosen.name,
        algorithm=selection.name,
        engine=engine,
        agents=len(instance.agents),
        k=template.sampler.k if template else None,
        opt=opt,
        ratio=None if opt == 0 else found["alg"] / opt,
        guarantee=None,
        holds=None,
        basis="the paper's theorems are about its own algorithms",
        title=instance.title,
        order=order,
        **found,
    )
    return _judged(value, instance, template) if template else value


def _literal(instance: Instance, model: Model, selection: Selection, order: str | None) -> Callable[[], dict[str, Any]]:
    template = selection.template
    literal = Literal(instance, model, selection.algorithm, worst=order == "worst", distrust=template is None)
    # At p = 0 or 1 only one threshold occurs, and all of them are wanted.
    every_threshold = literal
    if template and template.p in (0, 1):
        every_threshold = Literal(instance, model, template._replace(p=Rational(1, 2)).algorithm)
    every_threshold.require_affordable()

    def compute() -> dict[str, Any]:
        outcomes = literal.outcomes()
        found: dict[str, Any] = {}
        if template and template.number == 3:
            given = (outcomes if every_threshold is literal else every_threshold.outcomes()).given
            by_draw = sorted(given.items(), key=lambda item: item[0][0].successes)
            found = from_thresholds(tuple(value for _, value in by_draw), template.p)
        return found | {
            "alg": outcomes.mean,
            "distribution": outcomes.distribution,
            "served": outcomes.served,
            "worst_order": outcomes.worst_order,
            "covered": f"{about(outcomes.runs)} runs, one for each branch of chance",
        }

    return compute


def _judged(value: Value, instance: Instance, template: Template) -> Value:
    sampler, basis = template.sampler, f"Theorem {template.number + 1}"
    if template.number == 1:
        ratio = guarantees.iid_ratio(sampler.k)
    elif template.number == 2:
        ratio = guarantees.single_sample_ratio(sampler.k)
    elif template.p == guarantees.best_p(sampler.k):
        ratio = guarantees.secretary_ratio(sampler.k)
    else:
        ratio, basis = expand(guarantees.secretary_ratio(sampler.k, template.p)), f"{basis}'s proof at this p"
    if sampler is not standard_sampler(instance.system):
        audit = audit_sampler(instance, sampler, subsets=template.number == 3)
        if audit.witness and audit.witness.profile is None:
            # The value would count assignments that are not feasible.
            raise InputError(f"the sampler's certifier fails {audit.witness.property}: {audit.witness.reason}.")
        if audit.witness:
            return replace(
                value, basis=f"the sampler fails its audit of {audit.witness.property}: {audit.witness.reason}"
            )
        basis += f", for an audited ({sampler.gamma}, {sampler.k})-sampler"
    guarantee = sampler.gamma * ratio
    holds = sign(value.alg - guarantee * value.opt) >= 0
    return replace(value, guarantee=guarantee, gamma=sampler.gamma, basis=basis, holds=holds)
