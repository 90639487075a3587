"""From a model, and perhaps an algorithm, a sampler or a p, to the algorithm that runs."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from sympy import Expr

from instances.errors import InputError, at, shown, unknown
from instances.numbers import Number
from instances.systems.base import System
from verify.axes import Arrival
from verify.certificates.choice import given_or_standard
from verify.certificates.sampler import Sampler
from verify.online import templates
from verify.online.arrivals import Algorithm
from verify.online.chance import as_probability
from verify.online.classics import CLASSICS
from verify.online.guarantees import best_p
from verify.online.rules import Rule, require_parameters
from verify.online.template_rules import template_rule

# The paper notes that Algorithm 2 serves the prophet-secretary model too.
TEMPLATE_NUMBERS = {"iid": 1, "single-sample": 2, "prophet-secretary": 2, "secretary": 3}


class Template(NamedTuple):
    """One of Algorithms 1-3, with its sampler and, for the third, its p."""

    number: int
    sampler: Sampler
    p: Expr | None

    @property
    def algorithm(self) -> Algorithm:
        if self.number == 3:
            return partial(templates.secretary, sampler=self.sampler, p=self.p)
        return partial(templates.iid if self.number == 1 else templates.single_sample, sampler=self.sampler)

    @property
    def rule(self) -> Rule:
        return template_rule(*self)


class Selection(NamedTuple):
    algorithm: Algorithm
    name: str
    template: Template | None


def algorithm_from(given: Algorithm | str) -> Algorithm:
    """The algorithm itself, or the shipped one of this name."""
    if isinstance(given, str):
        if (name := given.strip().casefold().replace("_", "-")) not in CLASSICS:
            raise unknown("algorithm", given, CLASSICS)
        given = CLASSICS[name]
    if not callable(given):
        raise InputError(f"an algorithm is a function of (arrivals, chance), not {shown(given)}.")
    require_parameters(given, "unless `verify.rule` made it, an algorithm", "arrivals", "chance")
    return given


def select(
    system: System,
    arrival: Arrival,
    algorithm: Algorithm | str | None,
    sampler: Sampler | None,
    p: Number | Expr | None,
) -> Selection:
    if algorithm is not None:
        algorithm = algorithm_from(algorithm)
        if sampler is not None or p is not None:
            raise InputError("a sampler, a certifier and p belong to the paper's algorithms, not to your own.")
        return Selection(algorithm, getattr(getattr(algorithm, "func", algorithm), "__name__", "your algorithm"), None)
    if arrival.model not in TEMPLATE_NUMBERS:
        raise InputError(f"the paper has no algorithm for the {arrival.model} model. Name one with --algorithm.")
    number = TEMPLATE_NUMBERS[arrival.model]
    if p is not None and number != 3:
        raise InputError("p belongs to the secretary model.")
    sampler = given_or_standard(sampler, system)
    with at("p"):
        chosen_p = None if number != 3 else best_p(sampler.k) if p is None else as_probability(p)
    template = Template(number, sampler, chosen_p)
    return Selection(template.algorithm, f"Algorithm {number}", template)
