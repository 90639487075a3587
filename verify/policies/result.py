"""The best online algorithm's value, and how it is shown."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from sympy import Expr

from instances.errors import braced
from verify.axes import Objective
from verify.display.numbers import Bounds, short_text
from verify.display.sheet import Line, Result, Sheet
from verify.engines.number_lines import benchmark_lines, number_line, number_of
from verify.policies.prices import PriceTable
from verify.policies.rows import Choice, Decision


@dataclass(frozen=True, repr=False)
class Best(Result):
    """The value of the best online algorithm, as `best_online` returns it.

    Attributes
    ----------
    order : str
        The order that was asked for.
    best : sympy expression or None
        The expected weight under the objective "weight", and else the score. None where no agent is scored.
    opt, ratio : sympy expression or None
        The expected offline optimum, and `best` over the benchmark. None where they were not asked for, and `ratio`
        also where the benchmark is 0.
    enclosures : dict or None
        Rigorous rational bounds `low` and `high`, under the name of each attribute that is only enclosed. That
        attribute is then None.
    against, benchmark : str, and sympy expression or None
        The name and the value of the ratio's denominator.
    objective, score : str, and sympy expression or None
        What is scored, and the score. Under "weight" that is the ratio.
    worst_order, best_order : tuple or None
        The order that attains the value, where it was chosen.
    policy : tuple or None
        Each decision that the policy can face, if that was asked for.
    prices : table or None
        With `policy`, under "weight": the price of each element in each state, as `rows`.
    in_polytope : bool or None
        Under "selectable", whether the bids' chances lie in the system's polytope, as contention resolution assumes.
    """

    order: str
    best: Expr | None
    opt: Expr | None = None
    ratio: Expr | None = None
    worst_order: tuple[str, ...] | None = None
    policy: tuple[Decision, ...] | tuple[Choice, ...] | None = None
    best_order: tuple[str, ...] | None = None
    objective: str = "weight"
    score: Expr | None = None
    against: str = "prophet"
    benchmark: Expr | None = None
    enclosures: Mapping[str, Bounds] | None = None
    prices: PriceTable | None = None
    in_polytope: bool | None = None
    remarks: tuple[str, ...] = field(default=(), compare=False, metadata={"json": False})
    digits: int | None = field(default=None, compare=False, metadata={"json": False})

    _OPTIONAL = ("worst_order", "policy", "best_order", "enclosures", "prices", "in_polytope")

    def to_data(self) -> dict[str, object]:
        unasked = ["opt"] if number_of(self, "opt") is None else []
        if unasked and self.against == "prophet":
            unasked += ["ratio", "against", "benchmark"]
        return {key: value for key, value in super().to_data().items() if key not in unasked}

    def to_latex(self) -> str:
        """A `tabular` that needs no package, and a second one for any prices."""
        if self.prices is None:
            return super().to_latex()
        return f"{replace(self, prices=None, policy=None).to_latex()}\n\n{self.prices.to_latex()}"

    def _sheet(self) -> Sheet:
        if self.objective == "weight":
            lines = number_line(self, "best", "best") + benchmark_lines(self)
        else:
            lines = number_line(self, "score", "score", "none: no agent is scored", Objective(self.objective).meaning)
        lines += [Line("remark", remark) for remark in self.remarks]
        if sequence := self.worst_order or self.best_order:
            lines.append(Line(f"{self.order} order", ", ".join(sequence)))
        if self.prices is None:
            lines += [Line(row.agent, self._described(row)) for row in self.policy or ()]
        else:
            lines += [Line("prices", "an agent gets the element whose weight is furthest above its price")]
            lines += self.prices.lines()
        objective = "" if self.objective == "weight" else f", objective {self.objective}"
        return Sheet(f"The best online policy, {self.order} order{objective}", lines)

    def _described(self, row: Decision | Choice) -> str:
        after = f" after {braced(row.arrived)}" if self.order == "random" else ""
        case, action = f"with {row.weights}{after} and {braced(row.assigned)} taken", row.element or "nothing"
        if isinstance(row, Choice) and row.seen is not None:
            case += f" for {short_text(row.won)}, having seen {list(row.seen)}"
        if isinstance(row, Choice) and row.chance != 1:
            action += f" with chance {short_text(row.chance)}"
        return f"{case}: {action}"
