"""What a search found."""

from __future__ import annotations

from dataclasses import dataclass, field

from sympy import Expr

from instances.instance import Instance
from verify.display.sheet import Line, Result, Sheet

BEST = "the best online policy"


@dataclass(frozen=True, repr=False, kw_only=True)
class Finding(Result):
    """The counterexample if `refuted`, and otherwise the worst instance met, which proves nothing about the others.

    `ratio` and `score` are those of `algorithm` on `instance`. `confirmed_by` names the code that computed them again
    and agreed. Where the hardest instance has a long shot, `family` has its chance as a parameter, and `limit` is the
    ratio as that falls to 0. If it is `repeatable`, the same arguments with `tries=tried` reproduce it.
    It is `interrupted` by Ctrl-C, or by a budget, which `refusal` then names.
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
    score: Expr | None = None
    confirmed_by: str | None = None
    family: Instance | None = None
    limit: Expr | None = None
    repeatable: bool = True
    refusal: str | None = field(default=None, metadata={"json": False})
    conjecture_holds: bool | None = None

    _OPTIONAL = ("family", "limit", "conjecture_holds")

    def _sheet(self) -> Sheet:
        lines = []
        if self.conjecture_holds is not None:
            lines.append(Line("conjecture", "true here" if self.conjecture_holds else "false here"))
        if self.score is not None:
            name = "ratio" if self.objective == "weight" else f"{self.objective} score"
            check = f"confirmed by {self.confirmed_by}" if self.confirmed else "computed once"
            lines.append(Line(name if self.refuted else f"worst {name}", self.score, f"of {self.algorithm}, {check}"))
        elif self.instance and self.conjecture_holds is None:
            unknown = "not known; `verify value` computes it" if self.interrupted else "none, on any that was tried"
            lines.append(Line("score", unknown))
        if self.limit is not None:
            lines.append(Line("limit", self.limit, "of that ratio, as the long shot's chance eps falls to 0"))
        lines.append(Line("tried", f"{self.tried:,} instances", self._how_to_repeat() * self.repeatable))
        if self.skipped:
            lines.append(Line("skipped", f"{self.skipped:,} of them", "too large, not as asked for, or with no score"))
        return Sheet(self._title() + " (interrupted)" * self.interrupted, lines)

    def _how_to_repeat(self) -> str:
        if self.conjecture_holds is not None:
            return f"to reproduce, call it with seed={self.seed}, tries={self.tried}"
        return f"reproduce with --seed {self.seed} --tries {self.tried}"

    def _title(self) -> str:
        if self.refuted:
            return "Refuted: here is a counterexample"
        if self.instance is None:
            return "No instance could be judged"
        if self.algorithm == BEST:
            return "The hardest instance found; harder ones may exist"
        return "No counterexample found, which is not a proof"
