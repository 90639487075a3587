"""Algorithms 1-3 on the engines that are tuned for them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import zip_longest
from math import factorial
from typing import Any, TypeVar

from sympy import Expr, Rational, S

from instances.instance import Instance
from verify.engines import merged_iid, merged_secretary, merged_single_sample
from verify.engines.merged_parts import independent_groups
from verify.engines.proposals import ProposalTable
from verify.exact.enclosure import DEFAULT_DIGITS
from verify.online.selection import Template
from verify.work.budget import Task, TooLarge, about

T = TypeVar("T")

_ENGINES = {1: merged_iid, 2: merged_single_sample, 3: merged_secretary}
# Among equal agents, these chances together grow like m³ digits, and soon cost far more than E[ALG] does.
# `--force` does not add them: the large runs that need it would never end.
_MOST_SERVED = 100


def prepare_merged(
    instance: Instance, template: Template, served: bool | None = False, digits: int | None = None
) -> Callable[[], dict[str, Any]]:
    """Refuse what is too large, and return the work itself, which gives fields of a `Value`.

    `served` asks for each agent's chance of being served. None asks for it unless that is out of proportion. Without
    them, Algorithm 1's "alg" is an `Enclosure` if `digits` are asked for, or the exact value is out of reach.
    """
    m, profiles = len(instance.agents), instance.profile_count
    groups = independent_groups(instance, template)
    tables = [ProposalTable(instance, template.sampler, agents) for agents in groups]
    short = template.number == 2 or all(len(agents) <= _MOST_SERVED for agents in groups)
    serve = short if served is None else served
    may_round = template.number == 1 and not serve and tables[0].anonymous and not instance.is_traced
    try:
        for table in tables:
            _ENGINES[template.number].require_affordable(table)
    except TooLarge:
        if not may_round or m <= _MOST_SERVED:
            raise
        digits = digits or DEFAULT_DIGITS + 2

    def compute() -> dict[str, Any]:
        if may_round and digits:
            # One more digit leaves room for a ratio.
            return {"alg": merged_iid.enclosed_weight(tables[0], digits + 1), "covered": "every draw, rounded outward"}
        if template.number == 1:
            alg, chances = merged_iid.expected_weight(tables[0], serve)
            found, cases = {"alg": alg}, f"{about((m * profiles) ** m)} draws"
        elif template.number == 2:
            parts = _each(merged_single_sample.expected_weight, tables)
            found, chances = (
                {"alg": sum((part.weight for part in parts), S.Zero)},
                [c for part in parts for c in part.served],
            )
            cases = f"{about(factorial(m))} orders" + f" × {about(profiles**2)} samples and weights" * (profiles > 1)
        else:
            found, chances = _secretary(tables, m, template.p, serve)
            cases = f"{about(factorial(m))} orders × {m + 1} thresholds" + f" × {about(profiles)} profiles" * (
                profiles > 1
            )
        if serve:
            by_agent = dict(zip((agent for agents in groups for agent in agents), chances, strict=True))
            found["served"] = {agent: by_agent.get(agent, S.Zero) for agent in instance.agents}
        return found | {"covered": f"{cases}, with every rounding outcome"}

    return compute


def _each(work: Callable[[ProposalTable], T], tables: Sequence[ProposalTable]) -> list[T]:
    if len(tables) == 1:
        return [work(tables[0])]
    results = []
    with Task("The independent parts", len(tables)) as task:
        for table in tables:
            results.append(work(table))
            task.advance()
    return results


def _secretary(tables: Sequence[ProposalTable], m: int, p: Expr, serve: bool) -> tuple[dict[str, Any], Sequence[Expr]]:
    """The parts' polynomials in p add up. Their values for one τ do not: each part has a threshold of its own."""
    parts = _each(lambda table: merged_secretary.by_threshold(table, serve), tables)
    served = [merged_secretary.at_p(merged_secretary.coefficients(own), p) for part in parts for own in part.served]
    terms = zip_longest(*(merged_secretary.coefficients(part.weight) for part in parts), fillvalue=0)
    polynomial = [sum(term, S.Zero) for term in terms]
    values = parts[0].weight if len(polynomial) == m + 1 else merged_secretary.thresholds(polynomial, m)
    return _in_p(values, (*polynomial, *[S.Zero] * (m + 1 - len(polynomial))), p), served


def from_thresholds(values: tuple[Rational, ...], p: Expr) -> dict[str, Any]:
    return _in_p(values, merged_secretary.coefficients(values), p)


def _in_p(values: tuple[Rational, ...], polynomial: tuple[Rational, ...], p: Expr) -> dict[str, Any]:
    return {"alg": merged_secretary.at_p(polynomial, p), "p": p, "by_threshold": values, "polynomial": polynomial}
