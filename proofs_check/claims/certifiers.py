"""The certifiers of Sections 4 and 5: each is audited on all of its certificates."""

from __future__ import annotations

from collections.abc import Iterator

from instances import Hypergraph, Instance, Matchoid, Packing, Partition, System, Transversal, load
from instances.families.small_matroids import all_laminar
from proofs_check.cases import Case, at_most, equal, holds
from proofs_check.claims import stated
from proofs_check.claims.subjects import drawn, fractional
from proofs_check.evidence import Bench, Checked, Cited, Claim, Refuted
from verify import Certificate, Certifier, audit_certifier, certifier_for
from verify.certificates.certifier import Canonical
from verify.counterexamples.systems import KINDS, MATROID_KINDS

_EXAMPLES = {"graphic": "forest", "transversal": "shifts", "matching": "path-of-five", "matchoid": "rainbow-forest"}


def _systems(bench: Bench, kind: str) -> Iterator[tuple[str, System]]:
    if kind in _EXAMPLES:
        yield f"the example {_EXAMPLES[kind]}", load(_EXAMPLES[kind]).system
    for seed in range(bench.size(30, 150)):
        yield (
            f"{kind} #{seed}",
            drawn(kind, "secretary", 1, seed, elements=4 if kind == "matchoid" else 5).instance.system,
        )


def _audited(key: str, certifier: Certifier, k: int, label: str, *, directed: bool = True) -> Iterator[Case]:
    audit, shown = audit_certifier(certifier), Instance(certifier.system, [{}])
    where = f"{label}: {audit.witness.reason}" if audit.witness else label
    yield holds(key, audit.valid and (audit.directed or not directed), where, shown, vacuous=audit.certificates < 2)
    count = at_most(key, audit.k, k, f"the largest blocking count on {label}", shown)
    # No count can exceed the size of an independent set.
    yield count._replace(vacuous=k >= max(map(len, certifier.system.independent_sets())))


def _matroids(bench: Bench) -> Iterator[Case]:
    """Seeded systems of the kind on up to 5 elements (30, or 150 when thorough), on all certificates; for laminar
    matroids also every one on 5 elements (thorough: 6)."""
    for kind in MATROID_KINDS:
        for label, system in _systems(bench, kind):
            certifier, k = certifier_for(system), stated.k_of(system)
            yield holds(f"matroids/{kind}", certifier.k <= k, f"{label} claims k = {certifier.k}", vacuous=True)
            for case in _audited(f"matroids/{kind}", certifier, k, label):
                yield case
                if kind == "matching":
                    yield case._replace(key="matroids/matching-construction#repair")
    for system in all_laminar(bench.size(5, 6)):
        bound = len(system.elements).bit_length()
        yield from _audited("matroids/laminar", certifier_for(system), bound, str(system.to_data()["sets"]))


def _crossed(bench: Bench) -> Iterator[Case]:
    """The transversal matroid in which x may take 1 or 2, and y only 1."""
    yield equal("matroids/transversal-count", audit_certifier(Transversal({"x": [1, 2], "y": [1]})).k, 2, "its count")


def _paths(bench: Bench) -> Iterator[Case]:
    """Paths on 2 to 5 vertices, with certificates that block when their matched edges meet."""
    for size in range(2, 6):
        path = Packing(zip("abcde"[: size - 1], "bcde", strict=False))
        certifier = certifier_for(path)
        certifier.k = 2
        audit, where = audit_certifier(certifier), f"the path {'-'.join(path.elements)}"
        where += f", where {audit.witness.reason}" if audit.witness else ""
        yield at_most("matroids/matching-construction", audit.k, 2, where, Instance(path, [{}]))
    # Each of these two sets has one covering matching, so this witness does not depend on which is canonical.
    target = Certificate(frozenset("bcde"), "b")
    blockers = sum(certifier.blocks(Certificate(frozenset("abcd"), vertex), target) for vertex in "abcd")
    where = f"the path a-b-c-d-e, whatever the matchings: the elements of {{a, b, c, d}} that block {target}"
    yield at_most("matroids/matching-construction#also", blockers, 2, where, Instance(path, [{}]))


def _general(bench: Bench) -> Iterator[Case]:
    """Seeded systems on up to 5 elements, or 4 for a matchoid (30 of a kind, or 150 when thorough), on all
    certificates."""
    for label, system in _systems(bench, "hypergraph"):
        edges = system.to_data()["edges"]
        yield from _audited("example-1", certifier_for(system), max(map(len, edges.values())), label, directed=False)
        nodes = {node for edge in edges.values() for node in edge}
        unitary = Matchoid(Partition([[name for name in edges if node in edges[name]]]) for node in sorted(nodes))
        same = set(unitary.independent_sets()) == set(system.independent_sets())
        same = same and certifier_for(unitary).k == certifier_for(Hypergraph(edges)).k
        yield holds("matroids/hypergraph-as-matchoid", same, label, Instance(system, [{}]))
    for label, system in [
        *_systems(bench, "matchoid"),
        ("a graphic matchoid", fractional(0, graphic=True).instance.system),
    ]:
        certifier = certifier_for(system)
        yield from _audited("lemma-10", certifier, min(certifier.k, stated.k_of(system)), label, directed=False)
    for kind in KINDS[:3]:
        for label, system in _systems(bench, kind):
            largest = max(map(len, system.independent_sets()))
            yield from _audited("matroids/canonical-certifier", Canonical(system), max(1, largest), label)


def _certifications(bench: Bench) -> Iterator[Case]:
    """Every certification of seeded systems of every kind on up to 4 elements, listed one by one."""
    for kind in KINDS:
        for seed in range(bench.size(12, 100)):
            label, instance, sampler = drawn(kind, "secretary", 1, seed, elements=3 if kind == "matchoid" else 4)
            certifier, certificates = sampler.certifier, list(sampler.certifier.certificates())
            stack: list[tuple[list[str], list[Certificate]]] = [([], certificates)]
            while stack:
                elements, free = stack.pop()
                independent = instance.system.is_independent(elements)
                yield holds("proposition-1", independent, f"{label}: {elements}", instance, vacuous=len(elements) < 2)
                for certificate in free if independent else ():
                    rest = [later for later in free if not certifier.blocks(certificate, later)]
                    stack.append(([*elements, certificate.element], rest))


def _directed(kind: str, statement: str, *, ours: bool = False) -> Claim:
    return Claim(f"matroids/{kind}", statement, Checked(_matroids), ours=ours)


CLAIMS = [
    Claim(
        "proposition-1",
        r"A certification of length $t$ has $t$ different elements, and they are independent.",
        Checked(_certifications),
    ),
    Claim(
        "matroids/canonical-certifier",
        r"Every independence system has a certifier: $(I,e)$ blocks everything but the other elements of the same $I$.",
        Checked(_general),
    ),
    Claim(
        "example-1",
        "Edges that block when they share a node form a certifier for hypergraph matchings.",
        Checked(_general),
    ),
    _directed("partition", "Blocking within a part is a 1-directed certifier for a unitary partition matroid."),
    _directed(
        "graphic", "Rooting each tree, and blocking the edges at an edge's head, is 2-directed for a graphic matroid."
    ),
    _directed("transversal", "Blocking when matched edges meet is 2-directed for a transversal matroid."),
    Claim(
        "matroids/transversal-count",
        "That certifier is not 1-directed: a matching can meet a certificate's edge at both ends.",
        Checked(_crossed),
    ),
    _directed("matching", "A matching matroid has a 2-directed certifier."),
    Claim(
        "matroids/matching-construction",
        "The transversal construction, carried over as it stands to a graph's own matchings, is 2-directed for its "
        "matching matroid. (The paper says only that a similar construction works; this is our reading of it.)",
        Refuted(
            _paths,
            "A matching matroid is transversal, and the construction on its Gallai-Edmonds presentation is 2-directed.",
            Checked(_matroids),
            "Yes. Matching matroids do have 2-directed certifiers, so Theorem 6 applies to them with k = 2.",
        ),
        ours=True,
    ),
    _directed(
        "sparse", r"Columns with at most $k$ nonzeros have a $k$-directed certifier: each takes a row of its own."
    ),
    _directed(
        "framed", r"A matroid whose elements are spanned by $k$ frame elements each has a $k$-directed certifier."
    ),
    _directed(
        "gammoid",
        r"Blocking when canonical paths meet is directed for a gammoid, with $k$ counted on its digraph.",
        ours=True,
    ),
    _directed(
        "packing",
        r"Blocking when covering members meet is directed for a packing, with $k$ counted on its family.",
        ours=True,
    ),
    Claim(
        "matroids/exchangeable",
        r"$k$-exchangeable gammoids and matroidal packings have $k$-directed certifiers.",
        Cited("the definition is in a paper by Soto, Turkieltaub and Verdugo, which we have not consulted"),
    ),
    _directed(
        "uniform", "Blocking on the same element or the same position is 2-directed for a uniform matroid.", ours=True
    ),
    _directed(
        "laminar",
        r"Slots in chains of nested sets give a laminar matroid on $n$ elements a directed certifier with "
        r"$k \le 1+\log_2 n$.",
        ours=True,
    ),
    Claim(
        "matroids/hypergraph-as-matchoid",
        r"The matchings of a $k$-hypergraph form a $k$-matchoid, with one unitary matroid at each node.",
        Checked(_general),
    ),
    Claim("lemma-10", "Bundles of the matroids' certificates form a certifier for their matchoid.", Checked(_general)),
]
