"""Theorem 4 on small matroids, for all distinct weights at once."""

from __future__ import annotations

from collections.abc import Iterator

from instances.errors import braced
from instances.families.small_matroids import all_graphic, all_matroids
from instances.systems.base import Matroid
from proofs_check.cases import Case, at_least, equal
from proofs_check.evidence import Bench, Checked, Claim
from verify import Sampler, evaluate_all_weights, least_k, sampler_for
from verify.online.guarantees import secretary_ratio


def _cases(key: str, matroid: Matroid, sampler: Sampler | None, twice: bool) -> Iterator[Case]:
    worst = evaluate_all_weights(matroid, sampler=sampler)
    bases = " ".join("".join(sorted(matroid.names_of(basis))) for basis in matroid.maximal_masks)
    where = f"the bases {bases} on {braced(matroid.elements)}, k = {worst.k}"
    yield at_least(key, worst.score, secretary_ratio(worst.k), where, worst.instance)
    if twice:
        literal = evaluate_all_weights(matroid, sampler=sampler, engine="literal")
        yield equal(key, literal.score, worst.score, f"{where}, literal against merged", worst.instance)


def _every_matroid(bench: Bench) -> Iterator[Case]:
    """Every matroid of positive rank on up to 5 elements, under a certifier with its least k: the exact infimum over
    all distinct weights, with one agent for each element. Up to 3 elements (thorough: 4), by two engines."""
    for size in range(1, 6):
        for matroid in (matroid for matroid in all_matroids(size) if matroid.rank):
            sampler = sampler_for(least_k(matroid).certifier)
            yield from _cases("theorem-4/all-weights", matroid, sampler, size <= bench.size(3, 4))


def _graphs(bench: Bench) -> Iterator[Case]:
    """One graph for each graphic matroid of positive rank with 6 edges, under the certifier of rooted trees: the exact
    infimum over all distinct weights, with one agent for each edge."""
    for graph in (graph for graph in all_graphic(6) if graph.rank):
        yield from _cases("theorem-4/all-weights-graphic", graph, None, False)


CLAIMS = [
    Claim(
        "theorem-4/all-weights",
        r"On every matroid of up to 5 elements, under a certifier with its least $k$, Algorithm 3 gets $\alpha_k$ "
        "for all distinct weights.",
        Checked(_every_matroid),
        ours=True,
    ),
    Claim(
        "theorem-4/all-weights-graphic",
        r"On every graphic matroid with 6 edges, Algorithm 3 gets $\alpha_2=1/4$ for all distinct weights.",
        Checked(_graphs),
        ours=True,
    ),
]
