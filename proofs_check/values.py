"""A formula at single points. It shares no rule with the kernel, and so it can test it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from sympy.core.relational import Relational

from proofs_check.evaluation.enclosing import EFFORTS
from proofs_check.evaluation.exact import Point, value_at
from proofs_check.evaluation.reals import Undefined, Unknown
from proofs_check.evaluation.truth import Comparer
from proofs_check.refutation.search import Search
from proofs_check.refutation.simple_points import near_roots
from proofs_check.refutation.trial import Refuted

__all__ = ["Trial", "Undefined", "Unknown", "holds_at", "near_roots", "try_values", "value_at"]


def holds_at(relation: Relational, point: Point) -> bool:
    """Whether the relation is true there. Raises Undefined if a side has no value, and Unknown if it is not decided."""
    if (
        not isinstance(relation, Relational)
        or (holds := Comparer().compare(relation, point, EFFORTS[:2]).holds) is None
    ):
        raise Unknown
    return holds


class Trial(NamedTuple):
    """`points` counts those of the domain at which the relation was decided. `failure` is the first that it fails."""

    points: int
    inhabited: bool
    failure: dict[str, Any] | None


def try_values(relation: Relational, where: Sequence[Relational], most: int) -> Trial:
    """Evaluate the relation at about `most` points of its domain, small ones first, until it fails."""
    search = Search(relation, where)
    try:
        search.sample(most)
    except Refuted as found:
        return Trial(search.trials.points + 1, True, found.witness)
    return Trial(search.trials.points, search.trials.inside > 0, None)
