"""Four of the five axes: what is unknown, what is scored, against what, and in which numbers."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, Self, TypeAlias

from instances.errors import InputError, at, unknown
from instances.numbers import whole

ObjectiveName: TypeAlias = Literal["weight", "optimal", "selectable", "each"]
BenchmarkName: TypeAlias = Literal["prophet", "online", "ex-ante"]

MOST_DIGITS = 1000


class Choice(StrEnum):
    """One of a few named values."""

    @classmethod
    def named(cls, name: object) -> Self:
        """The value that a user means by this name. Raises InputError, with a suggestion, if there is none."""
        try:
            return cls(str(name).strip().casefold().replace("_", "-"))
        except ValueError:
            raise unknown(cls.__name__.casefold(), str(name), [choice.value for choice in cls]) from None


class Knowledge(Choice):
    """The set of inputs that the algorithm must be ready for."""

    INSTANCE = "one instance"
    CORRELATED = "scenarios with probabilities"
    SCENARIOS = "an adversary's scenarios"
    ALL_WEIGHTS = "all weights"
    ALL_DISTRIBUTIONS = "all distributions"


class Objective(Choice):
    """What an algorithm is scored by."""

    WEIGHT = "weight"
    OPTIMAL = "optimal"
    SELECTABLE = "selectable"
    EACH = "each"

    @property
    def is_by_agent(self) -> bool:
        """Whether the score is the least of one chance for each agent."""
        return self in (Objective.SELECTABLE, Objective.EACH)

    @property
    def meaning(self) -> str:
        return {
            Objective.WEIGHT: "E[ALG] / E[OPT]",
            Objective.OPTIMAL: "the chance of winning the optimum",
            Objective.SELECTABLE: "the least chance that a bidder is served",
            Objective.EACH: "the least chance that an agent of the optimum is served",
        }[self]


class Benchmark(Choice):
    """The denominator of a ratio."""

    PROPHET = "prophet"
    ONLINE = "online"
    EX_ANTE = "ex-ante"

    @property
    def label(self) -> str:
        return {Benchmark.PROPHET: "E[OPT]", Benchmark.ONLINE: "best online", Benchmark.EX_ANTE: "ex-ante LP"}[self]


class Arithmetic(Choice):
    """The kind of number that an engine computes with."""

    EXACT = "exact fractions"
    ROUNDED = "enclosures"
    CONTINUOUS = "continuous distributions"
    PARAMETRIC = "a parameter"


@dataclass(frozen=True)
class Numbers:
    """An arithmetic, and the precision that was asked for.

    With `digits`, an enclosure's relative width must be at most 10^-digits, and an engine may round even where it
    could be exact. Without, an engine that has to enclose picks a precision that it can afford.
    """

    arithmetic: Arithmetic = Arithmetic.EXACT
    digits: int | None = None

    def __post_init__(self) -> None:
        if self.digits is not None:
            with at("digits"):
                if whole(self.digits, least=1) > MOST_DIGITS:
                    raise InputError(f"the limit is {MOST_DIGITS:,}.")
