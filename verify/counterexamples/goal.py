"""What a search asks of each instance, and the exact answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from sympy import Expr, Float

from instances.errors import InputError, at, exit_is_an_error, shown
from instances.instance import Instance
from instances.numbers import exact
from verify.axes import MODELS, Benchmark, Knowledge, Objective, Question, Shown, arrival_of_policy, require_built
from verify.counterexamples.finding import BEST, OWN_SCORE
from verify.exact.signs import sign
from verify.offline.ex_ante import bids_lie_in_polytope
from verify.online.arrivals import Algorithm
from verify.online.classics import CLASSICS
from verify.online.objectives import optimal_agents
from verify.online.selection import TEMPLATE_NUMBERS
from verify.policies.result import Best
from verify.questions.best import best_for
from verify.questions.value import value_for
from verify.work.budget import TooLarge, applied, settings


class Verdict(NamedTuple):
    """What is known of one instance. All but the last two fields are those of a `Finding`.

    `height` is a rounded score that only steers, and `engine` is the one that computed the score.
    """

    instance: Instance | None = None
    refuted: bool = False
    score: Expr | None = None
    ratio: Expr | None = None
    algorithm: str | None = None
    conjecture_holds: bool | None = None
    confirmed_by: str | None = None
    family: Instance | None = None
    limit: Expr | None = None
    worst_order: tuple[str, ...] | None = None
    height: float = math.inf
    engine: str | None = None

    @property
    def is_empty(self) -> bool:
        return self.score is None and self.conjecture_holds is None


@contextmanager
def working_on(instance: Instance, deadline: float, seconds: float = math.inf) -> Iterator[None]:
    """Work inside stays in its process, and is refused if it would take too long. An error takes the instance along."""
    seconds = min(seconds, settings.get().seconds)
    limited = replace(settings.get(), executor=None, progress=False, seconds=seconds, deadline=deadline)
    try:
        with applied(limited), exit_is_an_error():
            yield
    except TooLarge:
        raise
    except Exception as error:
        vars(error).setdefault("instance", instance)
        raise


@dataclass(frozen=True)
class Goal:
    """The arguments of `verify.search` that say what is minimised, and what refutes."""

    model: str
    algorithm: Algorithm | str | None = None
    objective: Objective = Objective.WEIGHT
    against: Benchmark = Benchmark.PROPHET
    below: Expr | Literal["guarantee"] | None = None
    conjecture: Callable[[Instance], bool] | None = None
    score: Callable[[Instance], Any] | None = None
    where: Callable[[Instance], bool] | None = None

    def __post_init__(self) -> None:
        for name in ("conjecture", "score", "where"):
            if not (getattr(self, name) is None or callable(getattr(self, name))):
                raise InputError(f"expected a function of an instance, found {shown(getattr(self, name))}.", (name,))
        is_usual = self.objective is Objective.WEIGHT and self.against is Benchmark.PROPHET
        if self.score is not None and not (self.algorithm is None and is_usual):
            raise InputError("--score is all that is minimised, so leave out --algorithm, --objective and --against.")
        if self.objective is not Objective.WEIGHT and self.against is not Benchmark.PROPHET:
            raise InputError(f"--against sets the ratio's denominator, and the objective `{self.objective}` has none.")
        if self.is_about_an_algorithm and self.algorithm is None and self.model not in TEMPLATE_NUMBERS:
            raise InputError(f"the paper has no algorithm for the {self.model} model. Name one with --algorithm.")
        if self.below == "guarantee" and (self.algorithm is not None or self.score is not None):
            whose = BEST if self.is_about_the_best else "your own algorithm" if self.algorithm else OWN_SCORE
            raise InputError(f"{whose} has no guarantee from the paper. Give a number.")
        if self.below == "guarantee" and not is_usual:
            raise InputError("the paper's guarantees are for the objective `weight`, against E[OPT]. Give a number.")
        if self.is_about_the_best and MODELS[self.model].shown is not Shown.DISTRIBUTIONS:
            raise InputError(f"{BEST} knows the distributions, so its model is one of prophet, iid, prophet-secretary.")
        if self.is_about_the_best and self.against is Benchmark.ONLINE:
            raise InputError(f"{BEST} always gets all of its own value. Name another --algorithm.")
        if self.is_about_an_algorithm:
            require_built("best" if self.is_about_the_best else "value", self.question)

    @property
    def is_about_an_algorithm(self) -> bool:
        """A conjecture stands alone, unless another argument asks for a score too."""
        named = (self.algorithm, self.below) != (None, None)
        named |= self.objective is not Objective.WEIGHT or self.against is not Benchmark.PROPHET
        return self.score is None and (self.conjecture is None or named)

    @property
    def is_about_the_best(self) -> bool:
        return self.algorithm == "best"

    @property
    def runs_foreign_code(self) -> bool:
        return self.score is not None or (callable(self.algorithm) and self.algorithm not in CLASSICS.values())

    @property
    def question(self) -> Question:
        """The best policy is valued in the listed order, since an adversary's is searched as a part of the instance."""
        arrival = arrival_of_policy(None, self.model) if self.is_about_the_best else MODELS[self.model]
        return Question(arrival, Knowledge.INSTANCE, self.objective, self.against)

    def admits(self, instance: Instance) -> bool:
        """Whether the instance meets the conditions that only its exact numbers can settle."""
        if self.objective is Objective.SELECTABLE and not bids_lie_in_polytope(instance):
            return False
        return self.where is None or _truth(self.where(instance), "`where`")

    def judge(self, instance: Instance) -> Verdict:
        """A first verdict. Its score skips the guard on a user's code, which is for the caller to make up."""
        verdict = self.scored(instance, bare=True)
        if self.conjecture is None:
            return verdict
        holds = _truth(self.conjecture(instance), "the conjecture")
        return verdict._replace(refuted=verdict.refuted or not holds, conjecture_holds=holds)

    def scored(self, instance: Instance, engine: str | None = None, *, bare: bool = False) -> Verdict:
        """The score alone. A `bare` one skips the guard and all that is optional."""
        if self.score is not None:
            verdict = Verdict(instance, score=_number(self.score(instance)), algorithm=OWN_SCORE)
        elif not self.is_about_an_algorithm or (self.objective is Objective.EACH and not _has_one_optimum(instance)):
            return Verdict(instance)
        elif self.is_about_the_best:
            best = best_for(instance, self.question)
            assert isinstance(best, Best)
            verdict = Verdict(instance, score=best.score, ratio=best.ratio, algorithm=BEST)
        else:
            value = value_for(instance, self.question, algorithm=self.algorithm, engine=engine, bare=bare)
            verdict = Verdict(instance, False, value.score, value.ratio, value.algorithm)
            verdict = verdict._replace(worst_order=value.worst_order, engine=value.engine)
        if (score := verdict.score) is None:
            return verdict
        if self.below == "guarantee":
            return verdict._replace(refuted=value.holds is False, height=float(score) - float(value.guarantee or 0))
        return verdict._replace(refuted=self.below is not None and sign(score - self.below) < 0, height=float(score))


def _truth(answer: object, whose: str) -> bool:
    if answer is None:
        raise InputError(f"{whose} returned None. It must return True or False.")
    return bool(answer)


def _number(score: object) -> Expr | None:
    """What a user's score returned, as an exact real number."""
    with at("score"):
        if not isinstance(score, Expr):
            return None if score is None else exact(score)
        if score.has(Float) or not (score.is_number and score.is_real):
            raise InputError(f"it must return an exact real number, or None, and it returned {shown(score)}.")
    return score


def _has_one_optimum(instance: Instance) -> bool:
    try:
        optimal_agents(instance)
    except InputError:
        return False
    return True
