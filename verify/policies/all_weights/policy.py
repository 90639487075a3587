"""A certificate's policy as a rule, which runs and is valued like any other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from sympy import Rational

from instances.errors import braced
from instances.systems.base import Matroid
from instances.weights import Weights
from verify.online.arrivals import AlgorithmError, Arrivals
from verify.online.chance import Chance
from verify.online.rules import Rule
from verify.policies.all_weights.checker import RankingClasses, SummandProof, mask_of, relabelled


class _Past(NamedTuple):
    """What the policy remembers of one summand: how many came, their ranked weights, and the mask taken.

    On a uniform summand, `seen` holds only the heaviest few, and `taken` is a count.
    """

    time: int = 0
    seen: tuple[tuple[Any, str], ...] = ()
    taken: int = 0


class _Policy:
    def __init__(self, matroid: Matroid, parts: Sequence[SummandProof]) -> None:
        self._elements, self._parts = matroid.elements, parts
        self._homes = {element: number for number, part in enumerate(parts) for element in part.matroid.elements}
        self._rankings = [
            None if own.symmetries is None else RankingClasses(own.matroid, own.symmetries) for own in parts
        ]

    def _misuse(self) -> AlgorithmError:
        return AlgorithmError(
            f"this policy needs one agent for each of {braced(self._elements)}, who bids on it alone."
        )

    def start(self, arrivals: Arrivals, chance: Chance) -> tuple[_Past, ...]:
        if arrivals.system.elements != self._elements or len(arrivals) != len(self._elements):
            raise self._misuse()
        return (_Past(),) * len(self._parts)

    def best_policy(self, arrivals: Arrivals, agent: str, weights: Weights, pasts: Any, chance: Chance) -> Any:
        """The best policy for all weights. Equal weights are ranked by their elements' names."""
        if len(weights) != 1:
            raise self._misuse()
        ((element, weight),) = weights.items()
        # A name is read only where it matters, so that a large uniform matroid stays cheap to value.
        is_whole = len(self._parts) == 1 and len(self._homes) == len(self._elements)
        if (number := 0 if is_whole else self._homes.get(element)) is None:
            return None, pasts
        (time, seen, taken), part, rankings = pasts[number], self._parts[number], self._rankings[number]
        place = sum(other > (weight, element) for other in seen)
        seen = (*seen[:place], (weight, element), *seen[place:])
        if rankings is None:
            situation, seen, gain = (time, place, taken), seen[: part.matroid.rank], 1
        else:
            ranking = tuple(part.matroid.index[name] for _, name in seen)
            if len(set(ranking)) < len(ranking):
                raise self._misuse()
            image, gain = rankings.least(ranking), 1 << ranking[place]
            classes = rankings.least_taken[mask_of(image) ^ 1 << image[place]]
            situation = image, place, classes[relabelled(taken, ranking, image)]
        odds = part.policy.get(situation, 0)
        accepts = bool(odds) and arrivals.fits(element) and chance.coin(Rational(odds.numerator, odds.denominator))
        past = _Past(time + 1, seen, taken + gain * accepts)
        return (element if accepts else None), (*pasts[:number], past, *pasts[number + 1 :])


def as_rule(matroid: Matroid, parts: Sequence[SummandProof]) -> Rule:
    policy = _Policy(matroid, parts)
    return Rule(policy.best_policy, policy.start)
