"""A candidate as a person would put it in a paper: in small fractions."""

from __future__ import annotations

import math

from verify.counterexamples.candidates import ROUNDING, Candidate
from verify.counterexamples.conversion import fraction
from verify.counterexamples.descent import Vector, rounded
from verify.counterexamples.floats.estimator import Estimator
from verify.counterexamples.floats.landscape import Landscape
from verify.counterexamples.polytope import overload
from verify.counterexamples.space import Space

_SMALL = 1000
_NEARLY_SURE = 1e-4


def in_fractions(candidate: Candidate, estimator: Estimator, slack: float) -> Candidate:
    """With a ratio at most about `slack` higher. Ties are kept if that leaves small fractions."""
    fair = _rounded(estimator.landscape(candidate), estimator.space, slack / 2)
    if any(fraction(w).q > _SMALL for o in fair.outcomes if o.role == "tied" for w in o.weights.values()):
        untied = fair.with_each(lambda outcome: outcome._replace(role="free") if outcome.role == "tied" else outcome)
        fair = _rounded(estimator.landscape(untied), estimator.space, slack / 2)
    return fair


def _rounded(landscape: Landscape, space: Space, slack: float) -> Candidate:
    """What is rounded is a group's total: of an outcome's chances, or of its long shots' means."""
    old, system = landscape.candidate, landscape.system
    sizes = [size for outcomes, size in old.groups for _ in outcomes]
    units = [size if o.is_long_shot else 1 for outcomes, size in old.groups for o in outcomes for _ in o.weights]
    weights = [weight * unit for weight, unit in zip(old.weights, units, strict=True)]
    is_sure = [group.idle_chance < _NEARLY_SURE and not space.in_polytope for group in old.groups]

    def filled(numbers: Vector) -> tuple[float, Candidate]:
        """An agent who always bids goes on doing so."""
        chances = (number / size for number, size in zip(numbers, sizes, strict=False))
        new = old.with_numbers(chances, (w / unit for w, unit in zip(numbers[len(sizes) :], units, strict=True)))
        groups = (group.completed() if sure else group for group, sure in zip(new.groups, is_sure, strict=True))
        new = new._replace(groups=tuple(groups))
        if min(new.chances) < 0 or min(group.idle_chance for group in new.groups) < -ROUNDING:
            return math.inf, new
        if space.in_polytope and overload(system, new.loads()) > 1 + ROUNDING:
            return math.inf, new
        if space.unweighted and set(new.weights) != {1}:
            return math.inf, new
        ratio = landscape.ratio(new.chances, with_ties := new.weights)
        return ratio, new.with_numbers(new.chances, with_ties)

    numbers = [chance * size for chance, size in zip(old.chances, sizes, strict=True)]
    numbers += [weight / max(weights) for weight in weights]
    ratio, new = filled([*map(float, rounded(numbers, lambda own: filled(own)[0], slack))])
    return new.tidied(ROUNDING) if ratio < math.inf else old
