"""The rule of linear programming duality: a weighted sum of the hypotheses."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from sympy import QQ, Add, Expr, Mul, Rational, S
from sympy.core.relational import Relational

from proofs_check.kernel.domain import Domain
from proofs_check.kernel.facts import Fact, _made
from proofs_check.kernel.terms import NONNEGATIVE, NONPOSITIVE, NONZERO, ZERO, require, signs_of


@lru_cache(maxsize=5000)
def linear_form(relation: Relational) -> Mapping[Expr, Any]:
    """The larger side minus the smaller, as rational multiples of 1 and of terms that are not taken apart."""
    form: dict[Expr, Any] = defaultdict(lambda: QQ.zero)

    def collect(value: Expr, scale: Any) -> None:
        for part in Add.make_args(value):
            if part.is_Rational:
                form[S.One] += scale * QQ(part.p, part.q)
            elif part.is_Add:
                collect(part, scale)
            elif part.is_Mul and part.args[0].is_Rational:
                rest = part.args[1] if len(part.args) == 2 else Mul(*part.args[1:], evaluate=False)
                collect(rest, scale * QQ(part.args[0].p, part.args[0].q))
            else:
                form[part] += scale

    side = QQ(1 if signs_of(relation) <= NONNEGATIVE else -1)
    collect(relation.lhs, side)
    collect(relation.rhs, -side)
    return dict(form)


def duality(domain: Domain, goal: Relational, weights: Mapping[int, Rational]) -> Fact:
    """The goal's slack is a constant ≥ 0 plus the slacks of hypotheses, by their places, with these weights.

    Only an equation may have a negative weight.
    """
    require(signs_of(goal) not in (ZERO, NONZERO), "{} is no inequality", goal)
    domain.require_relation(goal)
    rest, strict = defaultdict(lambda: QQ.zero, linear_form(goal)), False
    for place, weight in weights.items():
        signs = signs_of(domain.where[place])
        allowed = weight.is_Rational and (
            signs == ZERO or (weight > 0 and (signs <= NONNEGATIVE or signs <= NONPOSITIVE))
        )
        require(allowed, "{} cannot have the weight {}", domain.where[place], weight)
        strict, scale = strict or 0 not in signs, QQ(weight.p, weight.q)
        for part, own in linear_form(domain.where[place]).items():
            rest[part] -= scale * own
    constant = rest.pop(S.One, 0)
    require(not any(rest.values()), "the weighted hypotheses do not add up to the goal")
    require(constant > 0 or (constant == 0 and (strict or 0 in signs_of(goal))), "the weights give a weaker bound")
    return _made(domain.where, goal, "duality")
