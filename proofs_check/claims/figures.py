"""The figures of this paper's report."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from instances import tight_instance
from verify import evaluate


def figures(ledger: Any) -> Iterator[tuple[Any, str]]:
    from verify.figures.gap import gap_figure, table_figure
    from verify.figures.values import ratio_figure, value_figure

    yield gap_figure(10**6), "The best online ratio on the table hypergraph, between two multiples of ln k / k."
    yield table_figure(), "The table for m = 4. In the two cells where their crosses meet, agents take different nodes."
    worst = [
        (f"Theorem {entry.id[8]}, {case['where']}", case["approximately"][0], case["approximately"][1])
        for entry in ledger.claims
        if entry.id.startswith("theorem-") and entry.id.endswith("/search")
        for case in entry.evidence.get("values", ())
    ]
    if worst:
        yield ratio_figure(worst), "Each guarantee against the worst ratio that this run's brief search found."
    star = evaluate(tight_instance("secretary", 2, copies=4), "secretary")
    yield value_figure([star]), "Algorithm 3's exact ratio against p, with four bidders on each petal of the star."
