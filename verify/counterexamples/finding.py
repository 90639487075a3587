"""What a search found."""

from __future__ import annotations

from dataclasses import dataclass, field

from sympy import Expr

from instances.advice import advises_flags, worded
from instances.instance import Instance
from verify.axes import Benchmark
from verify.display.sheet import Line, Result, Sheet

BEST = "the best online policy"
OWN_SCORE = "your own score"


@dataclass(frozen=True, repr=False, kw_only=True)
class Finding(Result):
    """The result of `verify.search`: a counterexample, or else the worst instance met, which proves nothing.

    Attributes
    ----------
    instance : Instance or None
        The instance. None if no candidate was as asked for.
    refuted : bool
        Whether its score is under the bound, or the conjecture is false on it.
    score, ratio : sympy expression or None
        Its exact score, and the algorithm's ratio on it. None where nothing was scored, or the time ran out first.
    algorithm : str or None
        Whose score that is.
    objective, against : str
        What was minimised, and the ratio's denominator.
    worst_order : tuple of str or None
        The order that gives the score, where an adversary picks it against a given algorithm.
    conjecture_holds : bool or None
        What the conjecture says of the instance, if one was given.
    confirmed, confirmed_by : bool, and str or None
        Whether a second computation agreed with the score, and which.
    family, limit : Instance and sympy expression, or None
        Where the hardest instance has long shots: the family with their chance as its parameter, and the exact limit
        of the score as that chance falls to 0.
    tried, skipped : int
        How many candidates were tried, and how many of those were too large, not as asked for, or had no score.
    seed, repeatable : int and bool
        If it is repeatable, the same arguments with `tries=tried` give the same result.
    interrupted, refusal : bool, and str or None
        Whether Ctrl-C or a budget ended the search, and which budget.
    has_claim : bool
        Whether there was a bound or a conjecture to refute.
    """

    ratio: Expr | None = None
    instance: Instance | None = None
    refuted: bool = False
    tried: int
    skipped: int
    confirmed: bool = False
    interrupted: bool
    seed: int
    algorithm: str | None = None
    objective: str = "weight"
    against: str = "prophet"
    score: Expr | None = None
    confirmed_by: str | None = None
    family: Instance | None = None
    limit: Expr | None = None
    repeatable: bool = True
    refusal: str | None = field(default=None, metadata={"json": False})
    conjecture_holds: bool | None = None
    worst_order: tuple[str, ...] | None = None
    has_claim: bool = field(default=True, metadata={"json": False})

    _OPTIONAL = ("family", "limit", "conjecture_holds", "worst_order")

    def _sheet(self) -> Sheet:
        lines, name = [], "score" if self.algorithm == OWN_SCORE else "ratio"
        if self.conjecture_holds is not None:
            lines.append(Line("conjecture", "true here" if self.conjecture_holds else "false here"))
        if self.score is not None:
            name = name if self.objective == "weight" else f"{self.objective} score"
            lines.append(Line(name if self.refuted else f"worst {name}", self.score, self._whose()))
        elif self.instance and self.conjecture_holds is None:
            unknown = worded(f"not known; `verify {'best' if self.algorithm == BEST else 'value'}` computes it")
            lines.append(
                Line("score", unknown if self.interrupted or self.algorithm == BEST else "none, on any that was tried")
            )
        if self.worst_order:
            lines.append(Line("worst order", ", ".join(self.worst_order)))
        if self.limit is not None:
            lines.append(Line("limit", self.limit, f"of that {name}, as the long shot's chance eps falls to 0"))
        lines.append(Line("tried", f"{self.tried:,} instances", self._how_to_repeat() * self.repeatable))
        if self.skipped:
            lines.append(Line("skipped", f"{self.skipped:,} of them", "too large, not as asked for, or with no score"))
        return Sheet(self._title() + " (interrupted)" * self.interrupted, lines)

    def _whose(self) -> str:
        if self.algorithm == OWN_SCORE:
            return "by your own function"
        against = "" if self.against == "prophet" else f" against the {Benchmark(self.against).label}"
        return f"of {self.algorithm}{against}, " + (
            f"confirmed by {self.confirmed_by}" if self.confirmed else "computed once"
        )

    def _how_to_repeat(self) -> str:
        if advises_flags():
            return f"reproduce with --seed {self.seed} --tries {self.tried}"
        return f"to reproduce, call it with seed={self.seed}, tries={self.tried}"

    def _title(self) -> str:
        if self.refuted:
            return "Refuted: here is a counterexample"
        if self.instance is None:
            return "No instance could be judged"
        if self.algorithm == BEST:
            return "The hardest instance found; harder ones may exist"
        if self.has_claim:
            return "No counterexample found, which is not a proof"
        return "The worst instance found; worse ones may exist"
