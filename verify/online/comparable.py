"""The setting of all weights: one agent for each element of a matroid, with a weight that can only be compared."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sympy import Expr, S

from instances.errors import InputError, shown
from instances.instance import Agent, Instance
from instances.systems.base import Matroid, System
from instances.systems.explicit import as_matroid
from instances.weights import Weights
from verify.axes import Objective
from verify.online.arrivals import AlgorithmError
from verify.online.ordinal import Comparer, Ordinal, OrdinalWeights
from verify.online.readonly_values import Frozen, quick
from verify.online.stage import Offline, Stage


def matroid_of(source: System | Instance) -> Matroid:
    return as_matroid(source.system if isinstance(source, Instance) else source)


def objective_of(name: str) -> str:
    if (found := Objective.named(name)) not in (Objective.WEIGHT, Objective.EACH):
        raise InputError(f"over all weights the objective is weight or each, not {found}.")
    return found.value


def one_agent_each(matroid: Matroid, weights: Sequence[Any], title: str | None = None) -> Instance:
    """The weights are in the elements' name order, and each agent has its element's name."""
    pairs = zip(matroid.elements, weights, strict=True)
    return Instance(matroid, [Agent({element: weight}, name=element) for element, weight in pairs], title=title)


class ByPlace(Comparer):
    """The comparer of weights whose points are their places in a ranking, with the heaviest first.

    >>> ranking = ByPlace()
    >>> heavy, light = Ordinal(ranking, 0), Ordinal(ranking, 1)
    >>> 0 < light < heavy, max(light, heavy) is heavy
    (True, True)
    """

    def between(self, left: Ordinal, right: Ordinal) -> int:
        return int(right._point - left._point)

    def against(self, left: Ordinal, constant: Expr) -> int:
        self.refuse(f"a comparison with {shown(constant)}")

    def error(self, use: str) -> BaseException:
        return AlgorithmError(
            "the algorithm does more than compare its weights. Over all weights, a weight can only be compared with "
            f"another or with 0, so {use} is not possible. To sort downwards, use reverse=True, and to remember "
            "several weights, a sorted tuple. To use the values, evaluate the algorithm on one instance."
        )


def greedy_optimum(
    system: Matroid, profile: Mapping[str, Weights], taken: Sequence[str], comparer: Comparer
) -> Offline:
    """`Arrivals.optimum` by comparisons alone, for agents who bid on one element each. Its weight is beyond them."""
    bids = [(own[element], element, agent) for agent, own in profile.items() for element in own]
    chosen, won = list(taken), {}
    # Sorting is stable, so among equal weights the tie rule's order stays: by element, and then by agent.
    bids.sort(key=lambda bid: system.index[bid[1]])
    for _, element, agent in sorted(bids, key=lambda bid: bid[0], reverse=True):
        if element not in chosen and system.is_independent([*chosen, element]):
            won[agent] = element
            chosen.append(element)
    total = Ordinal(_OfASum(comparer), None) if won else quick(S.Zero)
    return Offline(total, Frozen({agent: won[agent] for agent in profile if agent in won}))


class _OfASum(Comparer):
    """The comparer of a sum of stand-ins, which is only known to be positive."""

    def __init__(self, terms: Comparer) -> None:
        self._terms = terms

    def between(self, left: Ordinal, right: Ordinal) -> int:
        self.refuse("a comparison")

    def against(self, left: Ordinal, constant: Expr) -> int:
        self.refuse("a comparison")

    def error(self, use: str) -> BaseException:
        self._terms.refuse("any use of a sum of weights, such as an optimum's")


class RankedStage(Stage):
    """The instance weighs every element 1, so that the ranking is nowhere but in the weights that are handed out."""

    def __init__(self, flat: Instance, ranking: Sequence[str]) -> None:
        super().__init__(flat)
        self._ranking, self.comparer = ranking, ByPlace()
        self.comparer.salt = hash(tuple(map(flat.system.index.__getitem__, ranking)))

    def __reduce__(self) -> tuple[Any, ...]:
        return RankedStage, (self.instance, self._ranking)

    def _hand(self, weights: Weights) -> Weights:
        (element,) = weights
        return OrdinalWeights(weights, Ordinal(self.comparer, self._ranking.index(element)))

    def optimum(self, profile: Any, given: Iterable[str] = ()) -> Offline:
        taken = list(given)
        super().optimum({}, taken)
        bids = dict(sorted(dict(profile).items(), key=lambda pair: pair[0]))
        bids = {agent: {e: weight for e, weight in own.items() if weight} for agent, own in bids.items()}
        if any(len(own) > 1 or any(type(weight) is not Ordinal for weight in own.values()) for own in bids.values()):
            self.comparer.refuse("asking `arrivals.optimum` about other weights than the agents have shown")
        return greedy_optimum(matroid_of(self.system), bids, taken, self.comparer)
