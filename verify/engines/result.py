"""An algorithm's exact value, and how it is shown."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from sympy import Expr, Rational, Symbol

from verify.display.numbers import short_text
from verify.display.sheet import Line, Result, Sheet, few
from verify.engines import merged_secretary
from verify.online.objectives import OBJECTIVES


@dataclass(frozen=True, repr=False)
class Value(Result):
    """An algorithm's exact value on an instance. `ratio` is None where the optimum is 0.

    `score` is the `objective`'s, and is what a worst order minimises. `served` has each agent's chance of being
    served, and `distribution` the weight's. `guarantee` and `holds` are None where no theorem applies, and `basis`
    names the theorem or says why none does. `polynomial` holds the coefficients of 1, p, p², …. `left_out` names the
    fields that would have cost too much.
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
    order: str | tuple[str, ...] | None = None
    worst_order: tuple[str, ...] | None = None
    p: Expr | None = None
    by_threshold: tuple[Rational, ...] | None = None
    polynomial: tuple[Rational, ...] | None = None
    distribution: Mapping[Rational, Expr] | None = None
    served: Mapping[str, Expr] | None = None
    objective: str = "weight"
    score: Expr | None = None
    left_out: tuple[str, ...] | None = None

    _OPTIONAL = (
        *("gamma", "title", "order", "worst_order", "p", "by_threshold", "polynomial"),
        *("distribution", "served", "left_out"),
    )

    def _sheet(self) -> Sheet:
        lines = [] if self.title is None else [Line("instance", self.title)]
        if self.objective != "weight":
            score = "none: there is no such agent" if self.score is None else self.score
            lines.append(Line("score", score, OBJECTIVES[self.objective]))
        lines.append(Line("E[ALG]", self.alg))
        if self.opt is not None:
            ratio = "none: the optimum is 0" if self.ratio is None else self.ratio
            lines += [Line("E[OPT]", self.opt), Line("ratio", ratio)]
        if self.guarantee is not None:
            verdict = "not checked" if self.holds is None else "holds" if self.holds else "FAILS"
            lines.append(Line("guarantee", self.guarantee, f"{self.basis}: {verdict}"))
        elif self.k is not None:
            lines.append(Line("guarantee", f"none: {self.basis}"))
        if self.order == "worst":
            aim = f"worst for {'E[ALG]' if self.objective == 'weight' else 'the score'} alone"
            order = ", ".join(self.worst_order or ["it depends on what the adversary sees"])
            lines.append(Line("worst order", f"{order} ({aim})"))
        elif isinstance(self.order, tuple):
            lines.append(Line("order", ", ".join(self.order)))
        if self.p is not None and self.by_threshold and self.polynomial:
            lines.append(Line("p", self.p))
            lines += few([Line(f"given τ = {tau}", value) for tau, value in enumerate(self.by_threshold)])
            lines.append(Line("E[ALG] in p", merged_secretary.at_p(self.polynomial, Symbol("p"))))
        lines += few([Line(f"P[weight = {short_text(won)}]", p) for won, p in (self.distribution or {}).items()])
        lines += few([Line(f"P[{agent} is served]", chance) for agent, chance in (self.served or {}).items()])
        lines.append(Line("covered", self.covered))
        if self.left_out:
            advice = _HOW_TO_GET | (_ON_THE_MERGED_ENGINE if self.engine == "merged" else {})
            lines.append(Line("left out", "; ".join(filter(None, map(advice.get, self.left_out)))))
        details = [
            f"{self.model} model",
            self.order and f"{self.order if isinstance(self.order, str) else 'given'} order",
            f"m = {self.agents}",
            self.k and f"k = {self.k}",
        ]
        return Sheet(", ".join([self.algorithm, *filter(None, details)]), lines)  # type: ignore[list-item]


_HOW_TO_GET = {
    "opt": "E[OPT] and the ratio",
    "distribution": "the weight's distribution (--distribution adds it)",
    "served": "who is served (--force adds it)",
}
_ON_THE_MERGED_ENGINE = {"served": "who is served (--objective selectable adds it)"}
