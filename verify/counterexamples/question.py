"""What a search asks of each instance, and the exact answer."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from sympy import Expr

from instances.errors import InputError
from instances.instance import Instance
from verify.counterexamples.drafts import Space
from verify.counterexamples.finding import BEST
from verify.engines.value import evaluate
from verify.exact.signs import sign
from verify.online.arrivals import Algorithm
from verify.online.classics import CLASSICS
from verify.online.guard import inner_loop
from verify.online.objectives import optimal_agents
from verify.online.selection import TEMPLATE_NUMBERS
from verify.policies.best import best_online
from verify.work.budget import applied, settings

SECONDS_EACH = 10
# The order that the best policy is valued in. An adversary's order is searched as a part of the instance.
BEST_ORDERS = {"prophet": "listed", "iid": "listed", "prophet-secretary": "random"}


class Verdict(NamedTuple):
    """`refuted` is exact. `height` is a rounded score that only steers."""

    refuted: bool = False
    height: float = 2.0
    score: Expr | None = None
    ratio: Expr | None = None
    algorithm: str | None = None
    engine: str | None = None
    conjecture_holds: bool | None = None

    @property
    def is_empty(self) -> bool:
        return self.score is None and self.conjecture_holds is None


@contextmanager
def limited(deadline: float, seconds: float) -> Iterator[None]:
    """Work on one instance stays in its process, and is refused if it would take longer than `seconds`."""
    with applied(replace(settings.get(), executor=None, progress=False, seconds=seconds, deadline=deadline)):
        yield


@dataclass(frozen=True)
class Question:
    space: Space
    algorithm: Algorithm | str | None
    below: Expr | Literal["guarantee"] | None
    conjecture: Callable[[Instance], bool] | None
    objective: str = "weight"

    def __post_init__(self) -> None:
        model = self.space.model
        if not self.has_score and (self.conjecture is None or self.below is not None):
            raise InputError(f"the paper has no algorithm for the {model} model. Name one with --algorithm.")
        if self.below == "guarantee" and self.algorithm is not None:
            whose = BEST if self.is_about_the_best else "your own algorithm"
            raise InputError(f"{whose} has no guarantee from the paper. Give a number.")
        if self.below == "guarantee" and self.objective != "weight":
            raise InputError("the paper's guarantees are for the objective `weight`. Give a number.")
        if self.is_about_the_best and model not in BEST_ORDERS:
            raise InputError(f"{BEST} knows the distributions, so its model is one of {', '.join(BEST_ORDERS)}.")

    @property
    def has_score(self) -> bool:
        return self.algorithm is not None or self.space.model in TEMPLATE_NUMBERS

    @property
    def is_about_the_best(self) -> bool:
        return self.algorithm == "best"

    @property
    def runs_foreign_code(self) -> bool:
        return callable(self.algorithm) and self.algorithm not in CLASSICS.values()

    def judge(self, instance: Instance, deadline: float) -> Verdict:
        """The score skips the guard on a user's code, which is for the caller to make up."""
        with limited(deadline, SECONDS_EACH):
            with inner_loop():
                verdict = self.scored(instance) if self.has_score else Verdict()
            if self.conjecture is None:
                return verdict
            if (answer := self.conjecture(instance)) is None:
                raise InputError("the conjecture returned None. It must return True or False.")
            return verdict._replace(refuted=verdict.refuted or not answer, conjecture_holds=bool(answer))

    def scored(self, instance: Instance, engine: str | None = None) -> Verdict:
        if self.objective == "each" and not _has_one_optimum(instance):
            return Verdict()
        value: Any
        if self.is_about_the_best:
            value = best_online(instance, BEST_ORDERS[self.space.model], objective=self.objective)
            verdict = Verdict(score=value.score, ratio=value.ratio, algorithm=BEST)
        else:
            model, objective = self.space.model, self.objective
            value = evaluate(instance, model, algorithm=self.algorithm, engine=engine, objective=objective)
            verdict = Verdict(score=value.score, ratio=value.ratio, algorithm=value.algorithm, engine=value.engine)
        if (score := verdict.score) is None:
            return verdict
        if self.below == "guarantee":
            return verdict._replace(refuted=value.holds is False, height=float(score) - float(value.guarantee or 0))
        return verdict._replace(refuted=self.below is not None and sign(score - self.below) < 0, height=float(score))


def _has_one_optimum(instance: Instance) -> bool:
    try:
        optimal_agents(instance)
    except InputError:
        return False
    return True
