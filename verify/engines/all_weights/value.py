"""The infimum of a secretary algorithm's score over all distinct weights, where it only compares them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal

from sympy import Expr, expand

from instances.instance import Instance
from instances.numbers import Number
from instances.systems.base import System
from verify.axes import MODELS
from verify.certificates.sampler import Sampler
from verify.display.sheet import Line, Result, Sheet
from verify.engines.all_weights.worst_case import confirm, weights_for, worst_case
from verify.engines.choice import engine_for
from verify.engines.value import promised_ratio
from verify.exact.signs import sign
from verify.online.arrivals import Algorithm
from verify.online.comparable import matroid_of, objective_of
from verify.online.guard import with_untouched_copy
from verify.online.selection import select
from verify.work.budget import applied, settings

_SHOWN = 12


@dataclass(frozen=True, repr=False)
class ValueForAllWeights(Result):
    """The score that an algorithm is sure of on one matroid in random order, whatever the weights.

    Attributes
    ----------
    model, algorithm, engine, objective : str
        What was asked, and the engine that ran.
    elements, rank : int
        The matroid's size and rank.
    k, p : int and sympy expression, or None
        Those of Algorithm 3.
    lower, upper, score : sympy expression or None
        All three are the exact infimum over all distinct weights. They and the worst case are None where the rank is 0.
    guarantee, holds : sympy expression and bool, or None
        The ratio that the paper promises for Algorithm 3, and whether the infimum reaches it.
    ranking : tuple or None
        The elements in the worst case, from the heaviest down.
    target : str or None
        The worst case gives weight 1 to this element and all above it, and 0 to the rest. For the objective `each`,
        it is the element of the optimum that is served least often.
    instance : Instance or None
        Distinct weights with that ranking, on which the score is within 1e-6 of the infimum.
    covered : str
        The runs that the value averages over.
    """

    model: str
    algorithm: str
    engine: str
    objective: str
    elements: int
    rank: int
    k: int | None = None
    p: Expr | None = None
    lower: Expr | None = None
    upper: Expr | None = None
    score: Expr | None = None
    guarantee: Expr | None = None
    holds: bool | None = None
    ranking: tuple[str, ...] | None = None
    target: str | None = None
    instance: Instance | None = None
    covered: str = "nothing"

    _OPTIONAL = ("p",)

    def _sheet(self) -> Sheet:
        lines = [Line("score", "none: the optimum is 0")]
        if self.ranking and self.instance:
            lines = [Line("score", self.score, "the infimum over all distinct weights")]
            if self.guarantee is not None:
                lines.append(Line("guarantee", self.guarantee, f"Theorem 4: {'holds' if self.holds else 'FAILS'}"))
            more = ["…"] * (len(self.ranking) > _SHOWN)
            weights = [str(self.instance.distributions[name].outcomes[0][name]) for name in self.ranking[:_SHOWN]]
            lines += [
                Line("worst ranking", " > ".join([*self.ranking[:_SHOWN], *more])),
                Line("worst element", self.target)
                if self.objective == "each"
                else Line("heavy elements", f"{self.target} and all above it"),
                Line("worst weights", ", ".join(weights + more)),
                *([] if self.p is None else [Line("p", self.p)]),
                Line("covered", self.covered),
            ]
        title = f"{self.algorithm} for all weights, secretary model, objective {self.objective}, n = {self.elements}"
        return Sheet(title if self.k is None else f"{title}, k = {self.k}", lines)


def evaluate_all_weights(
    system: System | Instance,
    *,
    algorithm: Algorithm | str | None = None,
    objective: Literal["weight", "each"] = "weight",
    sampler: Sampler | None = None,
    p: Number | Expr | None = None,
    engine: Literal["merged", "by-rank", "stepwise", "literal"] | None = None,
) -> ValueForAllWeights:
    """The score that an algorithm is sure of on one matroid in random order, whatever the weights.

    Each element has one agent, who bears its name. The weights are positive and distinct, and the algorithm can only
    compare them.

    Parameters
    ----------
    system : System or Instance
        A matroid, or an instance on one, whose agents are ignored.
    algorithm : rule, generator function or str, optional
        Your own (see `rule`), or the name of one in `verify.algorithms`. The default is the paper's Algorithm 3.
    objective : {"weight", "each"}
        What is scored: E[ALG] / E[OPT], or the least chance that an agent of the optimum is served.
    sampler : Sampler, optional
        For Algorithm 3, `sampler_for` a certifier of your own, which is audited first.
    p : number, optional
        The share of the agents whom Algorithm 3 only observes. The default is the paper's.
    engine : {"merged", "by-rank", "stepwise", "literal"}, optional
        The method of computing. All give the same values, and the default is the fastest that applies.

    Returns
    -------
    ValueForAllWeights
        The exact infimum, the worst ranking, and weights that come close.

    Raises
    ------
    InputError
        If the system is no matroid, or an argument is invalid.
    AlgorithmError
        If the algorithm does more with a weight than compare it.
    TooLarge
        If the work would not fit the budget.

    Examples
    --------
    >>> from instances import Uniform
    >>> evaluate_all_weights(Uniform(["a", "b", "c", "d"], 1), algorithm="classic-secretary").score
    11/24
    """
    matroid, scored = matroid_of(system), objective_of(objective)
    selection = select(matroid, MODELS["secretary"], algorithm, sampler, p)
    chosen, template = engine_for(engine, selection, True), selection.template
    known: dict[str, Any] = {"k": template.sampler.k, "p": template.p} if template else {}
    known |= {"model": "secretary", "algorithm": selection.name, "objective": scored}
    known |= {"elements": len(matroid.elements), "rank": matroid.rank}
    if not matroid.rank:
        return ValueForAllWeights(engine=chosen.value, **known)
    selection = selection._replace(algorithm=with_untouched_copy(selection.algorithm))
    # A refusal that an algorithm catches in a worker would go unnoticed, so the runs stay in this process.
    with applied(replace(settings.get(), executor=None, workers=1)):
        worst = worst_case(matroid, scored, selection, chosen)
        instance = weights_for(matroid, worst.ranking, worst.place if scored == "weight" else -1)
        confirm(worst, instance, scored, selection, sampler)
    if template and scored == "weight":
        guarantee = expand(promised_ratio(template)[0])
        known |= {"guarantee": guarantee, "holds": sign(worst.score - guarantee) >= 0}
    names = tuple(matroid.elements[element] for element in worst.ranking)
    known |= dict.fromkeys(("lower", "upper", "score"), worst.score) | {"covered": worst.covered}
    return ValueForAllWeights(
        engine=worst.engine.value, ranking=names, target=names[worst.place], instance=instance, **known
    )
