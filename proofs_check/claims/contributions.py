"""The step that the proofs of Theorems 2, 3 and 4 share: what one arrival contributes."""

from __future__ import annotations

from collections.abc import Iterator

from instances import Agent, Hypergraph, Instance
from proofs_check.cases import Case, equal
from proofs_check.claims.subjects import standard
from proofs_check.claims.traces import Traces, total
from proofs_check.evidence import Bench, Checked, Claim, Refuted, Survey


def _half(first: dict[str, int], second: dict[str, int], count: int = 1) -> Agent:
    return Agent(distribution=[("1/2", first), ("1/2", second)], count=count)


def _paths(bench: Bench) -> Iterator[Case]:
    """Three agents on the path ab, bc, cd, with τ = 0. No fewer will do: one proposal is accepted, a second is
    blocked by it, and a third is blocked by the second alone."""
    path = Hypergraph({edge: list(edge) for edge in ("ab", "bc", "cd")})
    agents = {
        "iid": [_half({"ab": 1, "cd": 1}, {"bc": 3}, count=3)],
        "single-sample": [Agent({"ab": 1}), _half({"bc": 3}, {}), _half({"cd": 4}, {})],
        "secretary": [Agent({"ab": 1}), Agent({"bc": 2}), Agent({"cd": 4})],
    }
    for theorem, model in enumerate(agents, start=2):
        instance = Instance(path, agents[model])
        traces = Traces(standard(model, instance), model)
        for t in (1, 2, 3):
            unblocked, where = total(traces.unblocked(t).values()), f"the path ab, bc, cd with m = 3, t = {t}"
            yield equal(f"theorem-{theorem}/contribution", traces.earned(t), unblocked, where, instance)


def contribution(theorem: int, survey: Survey) -> Claim:
    return Claim(
        f"theorem-{theorem}/contribution",
        r"Step $t$ earns exactly the weight of those of its proposals that no earlier proposal blocks.",
        Refuted(
            _paths,
            "It earns at least that. The algorithm tests only the accepted certificates, so a rejected one blocks "
            "nothing.",
            Checked(survey),
            "Yes. The proof needs only this direction.",
        ),
    )
