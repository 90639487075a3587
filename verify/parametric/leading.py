"""A family near one end of its interval: the leading term of each number, and what remains of each agent."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from sympy import Poly, Rational, S

from instances.agent import Agent
from instances.instance import Instance
from instances.parameter import Parameter
from instances.weights import Weights
from verify.parametric.functions import Function
from verify.parametric.polynomials import Polynomial, to_sympy
from verify.parametric.probe import Probe
from verify.parametric.roots import Root
from verify.parametric.traced import TracedRational, function_of


class End(NamedTuple):
    """A point, or None for infinity, and the side from which it is approached: 1 from above, and -1 from below."""

    point: Rational | None
    side: int


def ends_of(parameter: Parameter) -> tuple[End, End]:
    return End(parameter.low, 1), End(parameter.high, -1)


class Term(NamedTuple):
    """coefficient · s^order, where s is the distance to the end, or the parameter's reciprocal at infinity."""

    order: int
    coefficient: Rational


@lru_cache(maxsize=2**12)
def leading_term(function: Function, end: End) -> Term:
    """The leading term of a rational function that is not 0.

    >>> leading_term(Function((3, 1), (0, 2)), End(Rational(0), 1)), leading_term(Function((3, 1), (2,)), End(None, -1))
    (Term(order=-1, coefficient=3/2), Term(order=-1, coefficient=1/2))
    """
    above, below = (_of_polynomial(own, end) for own in function)
    return Term(above.order - below.order, above.coefficient / below.coefficient)


def _of_polynomial(polynomial: Polynomial, end: End) -> Term:
    if end.point is None:
        return Term(1 - len(polynomial), S.One * polynomial[-1])
    own = to_sympy(polynomial)
    (order,), coefficient = own.compose(Poly(end.point + end.side * own.gen, own.gen)).terms()[-1]
    return Term(order, coefficient)


class Remains(NamedTuple):
    """A family at an end, with all weights divided by s^order, where that is the most that any bid adds on average.

    `usual` is the instance of the outcomes whose chances stay positive. Their weights then stay bounded. `rare` has,
    for each agent, each outcome whose chance vanishes, as the limits of its chance times its weights.
    """

    order: int
    usual: Instance
    rare: Mapping[str, tuple[Weights, ...]]


def remains_at(family: Instance, parameter: Parameter, end: End) -> Remains:
    """What is left of the family at this end. Bids on an element that fits nowhere are dropped."""
    distributions, system = formulas_of(family, parameter).distributions, family.system
    distinct = {id(own): own for own in distributions.values()}

    def term(number: Any) -> Term:
        return leading_term(function_of(number), end)

    outcomes = {
        key: [
            (term(chance), {e: term(weight) for e, weight in weights.items() if system.is_independent([e])})
            for weights, chance in own.items()
        ]
        for key, own in distinct.items()
    }
    orders = (chance.order + bid.order for own in outcomes.values() for chance, bids in own for bid in bids.values())
    order = min(orders, default=0)

    def lasting(chance: Term, bids: Mapping[str, Term]) -> dict[str, Rational]:
        factor = chance.coefficient if chance.order else 1
        return {e: factor * bid.coefficient for e, bid in bids.items() if chance.order + bid.order == order}

    usual = {
        key: [(p.coefficient, lasting(p, bids)) for p, bids in own if not p.order] for key, own in outcomes.items()
    }
    rare = {key: tuple(Weights(lasting(p, bids)) for p, bids in own if p.order) for key, own in outcomes.items()}
    agents = [Agent(distribution=usual[id(own)], name=name) for name, own in distributions.items()]
    return Remains(order, Instance(system, agents), {name: rare[id(own)] for name, own in distributions.items()})


def formulas_of(family: Instance, parameter: Parameter) -> Instance:
    """The member whose numbers are the family's formulas themselves. Outcomes are merged only if they always agree."""
    high = None if parameter.high is None else Root.at(parameter.high)
    return family.at(TracedRational(Probe(parameter, Root.at(parameter.low), high, {}), (0, 1)))
