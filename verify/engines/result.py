"""An algorithm's exact value, and how it is shown."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from sympy import Expr, Rational, Symbol

from instances.advice import worded
from verify.axes import Objective
from verify.display.numbers import Bounds, short_text
from verify.display.sheet import Line, Result, Sheet, few
from verify.engines import merged_secretary
from verify.engines.number_lines import benchmark_lines, number_line


@dataclass(frozen=True, repr=False)
class Value(Result):
    """An algorithm's value on an instance, as `evaluate` returns it.

    Attributes
    ----------
    model, algorithm, engine : str
        What was asked, and the engine that ran.
    agents : int
        The number of agents.
    alg, opt, ratio : sympy expression or None
        The algorithm's expected weight, the expected offline optimum, and `alg` over the benchmark. `ratio` is None
        where the benchmark is 0. Each is None where it is only enclosed, or left out.
    enclosures : dict or None
        Rigorous rational bounds `low` and `high`, under the name of each attribute that is only enclosed.
    against, benchmark : str, and sympy expression or None
        The name and the value of the ratio's denominator.
    objective, score : str, and sympy expression or None
        What is scored, and the score, which an adversary minimises.
    k, gamma : int and Rational, or None
        Those of the sampler, for Algorithms 1-3.
    guarantee, holds : sympy expression and bool, or None
        The share of E[OPT] that the paper promises, and whether the algorithm gets it. None where no theorem applies.
    basis : str
        The theorem behind the guarantee, or why there is none.
    covered : str
        The runs that the value averages over.
    title : str or None
        The instance's.
    order, worst_order : str or tuple, or None
        The order that was asked for where an adversary chooses, and the one that is worst.
    worst_scenario : int or None
        The scenario that an adversary picks, counted from 1.
    p, by_threshold, polynomial : sympy expression and tuples, or None
        For Algorithm 3: its p, its value given each number of observed agents, and the coefficients of 1, p, p², ….
    distribution, served : dict or None
        The chance of each total weight, and each agent's chance of getting an element that it values.
    left_out : tuple or None
        The attributes that would have cost too much.
    """

    model: str
    algorithm: str
    engine: str
    agents: int
    k: int | None
    alg: Expr | None
    opt: Expr | None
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
    against: str = "prophet"
    benchmark: Expr | None = None
    enclosures: Mapping[str, Bounds] | None = None
    worst_scenario: int | None = None
    digits: int | None = field(default=None, compare=False, metadata={"json": False})

    _OPTIONAL = (
        *("gamma", "title", "order", "worst_order", "p", "by_threshold", "polynomial"),
        *("distribution", "served", "left_out", "enclosures", "worst_scenario"),
    )

    def _sheet(self) -> Sheet:
        lines = [] if self.title is None else [Line("instance", self.title)]
        if self.worst_scenario is not None:
            lines.append(Line("worst scenario", self.worst_scenario))
        if self.objective != "weight":
            lines += number_line(
                self, "score", "score", "none: there is no such agent", Objective(self.objective).meaning
            )
        lines += [*number_line(self, "E[ALG]", "alg"), *benchmark_lines(self)]
        if self.guarantee is not None:
            verdict = "not checked" if self.holds is None else "holds" if self.holds else "FAILS"
            share = "" if self.against == "prophet" else ", as a share of E[OPT]"
            lines.append(Line("guarantee", self.guarantee, f"{self.basis}{share}: {verdict}"))
        elif self.k is not None:
            lines.append(Line("guarantee", f"none: {self.basis}"))
        if self.order == "worst":
            ratio = "the ratio" if self.against == "online" else "E[ALG]"
            aim = f"worst for {ratio if self.objective == 'weight' else 'the score'} alone"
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
            lines.append(Line("left out", worded("; ".join(filter(None, map(advice.get, self.left_out))))))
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
