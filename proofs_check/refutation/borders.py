"""Counterexamples that lie where an equation holds: on a curved border, at a pole, or where two sides cross."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from sympy import Add, Eq, Expr, Limit, Lt, Piecewise, Rational
from sympy.core.relational import Relational

from proofs_check.evaluation.floats import Estimator
from proofs_check.evaluation.shapes import BINDERS, symbols_of
from proofs_check.refutation.region import Region, difference
from proofs_check.refutation.search import Search
from proofs_check.refutation.trial import Refuted

_MOST_TRIED = 4


def _denominators(term: Any) -> Iterator[Expr]:
    """Those that are divided by at every point."""
    if not isinstance(term, (*BINDERS, Limit, Piecewise)):
        if term.is_Pow and term.exp.is_Rational and term.exp < 0 and not term.base.is_Symbol:
            yield term.base
        for part in term.args:
            yield from _denominators(part)


def search_borders(relation: Relational, where: Sequence[Relational], work: int) -> None:
    """Raise Refuted at a counterexample on a set that a search of the whole domain would not hit."""
    everything = frozenset().union(*map(symbols_of, (relation, *where)))
    for own in [own for own in Region(relation, where, Estimator()).curved if own in where][:_MOST_TRIED]:
        # Just inside, so that a strict inequality holds too.
        border = Eq(difference(own), Rational(0 if "=" in own.rel_op else 1, 10**9), evaluate=False)
        Search(relation, [border if other == own else other for other in where]).hunt(work)
    # Any point of its domain refutes this, and the witness gives each symbol a value.
    false = Lt(Add(*(x**2 for x in everything)), -1, evaluate=False)
    zeros = dict.fromkeys(_denominators(relation), "a side has no real value")
    if relation.rel_op == "!=":
        zeros = {difference(relation): "the sides are equal"} | zeros
    for term, words in [own for own in zeros.items() if symbols_of(own[0])][:_MOST_TRIED]:
        try:
            Search(false, [*where, Eq(term, 0, evaluate=False)]).sample(8)
        except Refuted as root:
            found = {key: value for key, value in root.witness.items() if key not in ("left", "relation", "right")}
            sides = {"left": None, "relation": "≠", "right": None} if words.endswith("equal") else {}
            bounds = found.pop("enclosures", {}).get("values")
            found |= {"enclosures": {"values": bounds}} if bounds else {}
            raise Refuted(found | sides | {"summary": f"{found['where']}: {words}"}) from None
