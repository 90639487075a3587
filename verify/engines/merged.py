"""Algorithms 1-3 on the engines that are tuned for them."""

from __future__ import annotations

from collections.abc import Callable
from math import factorial
from typing import Any

from sympy import Expr, Rational

from instances.instance import Instance
from verify.engines import merged_iid, merged_secretary, merged_single_sample
from verify.engines.proposals import ProposalTable
from verify.online.selection import Template
from verify.work.budget import about

_ENGINES = {1: merged_iid, 2: merged_single_sample, 3: merged_secretary}


def prepare_merged(instance: Instance, template: Template) -> Callable[[], dict[str, Any]]:
    table, m, profiles = ProposalTable(instance, template.sampler), len(instance.agents), instance.profile_count
    _ENGINES[template.number].require_affordable(table)

    def compute() -> dict[str, Any]:
        if template.number == 1:
            found, cases = {"alg": merged_iid.expected_weight(table)}, f"{about((m * profiles) ** m)} draws"
        elif template.number == 2:
            found = {"alg": merged_single_sample.expected_weight(table)}
            cases = f"{about(factorial(m))} orders" + f" × {about(profiles**2)} samples and weights" * (profiles > 1)
        else:
            found = from_thresholds(merged_secretary.by_threshold(table), template.p)
            cases = f"{about(factorial(m))} orders × {m + 1} thresholds" + f" × {about(profiles)} profiles" * (
                profiles > 1
            )
        return found | {"covered": f"{cases}, with every rounding outcome"}

    return compute


def from_thresholds(values: tuple[Rational, ...], p: Expr) -> dict[str, Any]:
    polynomial = merged_secretary.coefficients(values)
    return {"alg": merged_secretary.at_p(polynomial, p), "p": p, "by_threshold": values, "polynomial": polynomial}
