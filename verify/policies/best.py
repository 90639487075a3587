"""The best online algorithm that knows the distributions."""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Rational

from instances.errors import braced, unknown
from instances.instance import Instance, require_instance
from verify.display.sheet import Line, Result, Sheet
from verify.offline.optimum import expected_optimum
from verify.policies.induction import Decision, Induction

ORDERS = ("listed", "random", "worst")


@dataclass(frozen=True, repr=False)
class Best(Result):
    """`opt` and `ratio` are None where they were not asked for, and `ratio` also where the optimum is 0."""

    order: str
    best: Rational
    opt: Rational | None = None
    ratio: Rational | None = None
    worst_order: tuple[str, ...] | None = None
    policy: tuple[Decision, ...] | None = None

    _OPTIONAL = ("opt", "worst_order", "policy")

    def to_data(self) -> dict[str, object]:
        return {key: value for key, value in super().to_data().items() if key != "ratio" or self.opt is not None}

    def _sheet(self) -> Sheet:
        lines = [Line("best", self.best)]
        if self.opt is not None:
            lines += [Line("E[OPT]", self.opt), Line("ratio", "none" if self.ratio is None else self.ratio)]
        if self.worst_order:
            lines.append(Line("worst order", ", ".join(self.worst_order)))
        for arrived, assigned, agent, weights, element in self.policy or ():
            after = f" after {braced(arrived)}" if self.order == "random" else ""
            lines.append(Line(agent, f"with {weights}{after} and {braced(assigned)} taken: {element or 'nothing'}"))
        return Sheet(f"The best online policy, {self.order} order", lines)


def best_online(instance: Instance, order: str = "listed", *, opt: bool = True, policy: bool = False) -> Best:
    """The exact value of the best algorithm that knows the distributions.

    In "random" order it sees who arrives but not who is next. "worst" is the least value over fixed orders that it
    knows in advance. `opt=False` leaves out E[OPT], which can cost far more.

    >>> import instances
    >>> best_online(instances.load("long-shot")).best
    1000
    """
    if order not in ORDERS:
        raise unknown("order", order, ORDERS)
    induction = Induction(require_instance(instance))
    induction.require_affordable(order)
    offline = expected_optimum(instance) if opt else None
    sequence = None if order == "random" else induction.worst_order() if order == "worst" else instance.agents
    best = induction.in_order(sequence, policy) if sequence else induction.in_random_order(policy)
    return Best(
        order,
        best,
        offline,
        best / offline if offline else None,
        sequence if order == "worst" else None,
        induction.policy(sequence) if policy else None,
    )
