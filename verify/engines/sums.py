"""What an engine adds up over runs, and the adversary's choice among orders."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from enum import StrEnum
from itertools import groupby
from math import prod
from typing import NamedTuple, TypeAlias

from sympy import Expr, Pow, Rational, S, cancel, radsimp

from instances.numbers import as_key, common_multiple, quotient
from verify.exact.enclosure import Enclosure, Real
from verify.exact.signs import sign
from verify.online.objectives import WEIGHT, Measure, Scorecard
from verify.online.scripts import Draw

Draws: TypeAlias = tuple[Draw, ...]
# For each measure, its least mean and the first order that gives it.
Lows: TypeAlias = dict[Measure, tuple[Expr, tuple[int, ...]]]

TOTAL: Measure = ("total", None)


class Engine(StrEnum):
    """A method of valuing a given algorithm."""

    MERGED = "merged"
    BY_RANK = "by-rank"
    STEPWISE = "stepwise"
    LITERAL = "literal"


class Sums:
    """For each measure, a fraction for each outcome of the binomial draws, whose own chance may be irrational."""

    def __init__(self) -> None:
        self.parts: dict[Measure, dict[Draws, tuple[int, int]]] = {}

    def add(self, measure: Measure, draws: Draws, numerator: int, denominator: int) -> None:
        parts = self.parts.setdefault(measure, {})
        if draws in parts:
            before, below = parts[draws]
            factor = denominator // below if isinstance(denominator, int) and isinstance(below, int) else 0
            if factor and factor * below == denominator:
                numerator += before * factor
            else:
                common = common_multiple(below, denominator)
                numerator, denominator = numerator * (common // denominator) + before * (common // below), common
        parts[draws] = numerator, denominator

    def given(self, measure: Measure) -> dict[Draws, Rational]:
        return {draws: quotient(*fraction) for draws, fraction in self.parts.get(measure, {}).items()}

    def __getitem__(self, measure: Measure) -> Expr:
        """The measure's mean."""
        given = self.given(measure)
        if not any(given):
            return given.get((), S.Zero)
        terms = (value * prod(draw.probability for draw in draws) for draws, value in given.items())
        return _tidy(sum(terms, S.Zero).expand())


def _tidy(mean: Expr) -> Expr:
    """A coin that makes up for earlier ones has their chances in its denominator, and those cancel."""
    if isinstance(mean, Expr) and any(power.base.is_Add and power.exp.is_negative for power in mean.atoms(Pow)):
        return radsimp(cancel(mean)).expand()
    return mean


class Outcomes(NamedTuple):
    """What an engine found. `score` is the objective's, except that for `weight` it is E[ALG] itself.

    `given[draws]` is the expected weight given the outcomes of the algorithm's binomial draws.
    """

    mean: Real
    score: Real | None
    distribution: Mapping[Rational, Expr] | None
    served: Mapping[str, Expr] | None
    given: Mapping[Draws, Rational]
    worst_order: tuple[str, ...] | None
    covered: str
    engine: Engine


def outcomes_of(
    sums: Sums,
    scorecard: Scorecard,
    agents: Sequence[str],
    scale: int,
    worst: tuple[str, ...] | None,
    covered: str,
    engine: Engine,
) -> Outcomes:
    """Who is served is given for the `agents`, and the distribution if the sums have it."""
    if sign(sums[TOTAL] - 1) != 0:
        raise ArithmeticError("the probabilities of the runs do not sum to 1")
    # Two formulas in a parameter are two keys, though they may be equal at an irrational breakpoint.
    totals = groupby(sorted(won for kind, won in sums.parts if kind == "won"))
    return Outcomes(
        sums[WEIGHT],
        scorecard.score({measure: sums[measure] for measure in scorecard.yardsticks}),
        {as_key(quotient(won, scale)): sum(sums["won", own] for own in equal) for won, equal in totals} or None,
        {agent: sums["served", agent] for agent in agents} or None,
        sums.given(WEIGHT),
        worst,
        covered,
        engine,
    )


def is_at_least(left: Real, right: Real) -> bool | None:
    """Whether left ≥ right, or None where their enclosures leave that open."""
    least, most = left if isinstance(left, Enclosure) else (left, left)
    low, high = right if isinstance(right, Enclosure) else (right, right)
    return True if sign(least - high) >= 0 else False if sign(most - low) < 0 else None


def keep_lower(lows: Lows, found: Lows) -> None:
    for measure, (mean, order) in found.items():
        least = lows.get(measure)
        if least is None or (change := sign(mean - least[0])) < 0 or (change == 0 and order < least[1]):
            lows[measure] = mean, order


def worst_orders(
    lows: Mapping[Hashable, Lows], scorecard: Scorecard
) -> tuple[Measure, Expr, dict[Hashable, tuple[int, ...]]]:
    """The measure that an adversary works against, its least mean, and the order for each thing that it may have seen.

    The score is a minimum over measures, so the adversary picks one for all. An order lists places among the agents.
    """
    least = {measure: sum((own[measure][0] for own in lows.values()), S.Zero) for measure in aims(scorecard)}
    aim = scorecard.weakest(least) or WEIGHT
    return aim, least[aim], {seen: own[aim][1] for seen, own in lows.items()}


def aims(scorecard: Scorecard) -> list[Measure]:
    """What an adversary may work against: the weight, where the objective has no agent to score."""
    return list(scorecard.yardsticks) or [WEIGHT]
