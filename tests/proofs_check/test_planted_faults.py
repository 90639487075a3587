"""The gate bites: each fault is planted in the real source, and the claim that covers it must turn red."""

import inspect
from pathlib import Path
from types import CodeType
from typing import NamedTuple

import pytest

from instances.families.table import Table
from proofs_check import check, traces
from proofs_check.claims import closed_forms, table_of_bounds, tightness
from verify.certificates import bundle, certifier, directed, hypergraph, laminar, rounding
from verify.expectation import gap, merged_single_sample
from verify.offline import intersection, polytope
from verify.online import guarantees, templates, worlds


class Fault(NamedTuple):
    function: object
    old: str
    new: str
    claims: str


FAULTS = {
    "ties broken by arrival order": Fault(
        templates.secretary, "for other in arrivals.agents if other in seen", "for other in seen", "lemma-6 theorem-4"
    ),
    "k understated for edges": Fault(
        hypergraph.EdgeCertifier.__init__,
        "max(map(len, system.edges.values()), default=1)",
        "max(1, max(map(len, system.edges.values())) - 1)",
        "lemma-8 lemma-3/blocking",
    ),
    "k understated for forests": Fault(
        directed.RootedForest.__init__, "(system, 2)", "(system, 1)", "matroids/graphic lemma-9"
    ),
    "k understated for bundles": Fault(bundle.Bundle.__init__, "sum(parts[i].k", "max(parts[i].k", "lemma-11"),
    "blocking ignored": Fault(certifier.Certification.offer, "in self.accepted)", "in [])", "lemma-2 theorem-3"),
    "a dropped LP row": Fault(
        polytope.Polytope.__init__, "in edges_at.values()", "in list(edges_at.values())[1:]", "lemma-8/node-load"
    ),
    "a threshold one too high": Fault(templates.secretary, "<= threshold", "<= threshold + 1", "lemma-7 theorem-4"),
    "a threshold one too low": Fault(templates.secretary, "<= threshold", "< threshold", "lemma-6 theorem-4"),
    "real weights used before they arrive": Fault(
        templates.single_sample,
        "profile = dict(arrivals.samples)",
        "profile = arrivals._world._drawn = dict(arrivals.samples); profile = dict(profile)",
        "lemma-4/independence theorem-3",
    ),
    "a sample that is never replaced": Fault(
        templates.single_sample, "profile[agent] = weights", "pass", "lemma-4 theorem-3"
    ),
    "the arrival always placed first": Fault(
        templates.iid, "chance.choice(arrivals.agents)", "arrivals.agents[-1]", "lemma-3/independence theorem-2"
    ),
    "an order that is not random": Fault(
        worlds.InstanceWorld.arrive, 'self.model.order == "random"', "False", "lemma-4 lemma-6"
    ),
    "a wrong ratio for Algorithm 1": Fault(
        guarantees.iid_ratio, "exp(-k)", "exp(-k - 1)", "theorem-2/repaired-bound theorem-2/tight-limit table-1"
    ),
    "a wrong ratio for Algorithm 2": Fault(guarantees.single_sample_ratio, "(k + 1)", "k", "claim-2 theorem-3"),
    "a wrong p_k": Fault(guarantees.best_p, "/ (k - 1)", "/ k", "theorem-4/best-p"),
    "a wrong E[L]": Fault(gap.optimum_value, "** m", "** (m + 1)", "theorem-1/expected-labels"),
    "a wrong reduction": Fault(gap.service_probability, "m - assigned,", "m,", "lemma-1/service-probability"),
    "a wrong hockey stick": Fault(
        closed_forms._hockey_stick, "+ binomial(m, k))", "+ binomial(m, k - 1))", "claim-2/hockey-stick"
    ),
    "a wrong tight family": Fault(tightness.iid_star, " - after_center)", ")", "theorem-2/tight-family"),
    "a lost positive part": Fault(traces.survival, "max(0, size - k)", "size - k", "claim-2 claim-2/product"),
    "a wrong decimal": Fault(table_of_bounds._decimals, "0.432", "0.433", "table-1/decimals"),
    "a table edge that clashes": Fault(Table.matching, "return 1 - profile", "return profile", "theorem-1/matching"),
    "an edge that needs only its head": Fault(
        directed.RootedForest.mark, "self._bit[first] | self._bit[second]", "self._bit[head]", "proposition-1"
    ),
    "slots given from the outside in": Fault(laminar.ChainSlots._cut, "chain[::-1]", "chain", "matroids/laminar"),
    "a bundle that must block in every matroid": Fault(bundle.Bundle.blocks, "any(", "all(", "lemma-10"),
    "an assignment that never displaces": Fault(intersection.admit, "members(replaced or 0)", "()", "lemma-9"),
    "sets drawn without their weights": Fault(
        rounding.BundleRounding._certify, "prod(share for _, share in draw)", "len(draw[0][0])", "lemma-11/conditional"
    ),
    "a merged engine that forgets": Fault(merged_single_sample._arrive, "(blocked | takes)", "takes", "theorem-3"),
}


def code_named(code, name):
    if code.co_qualname == name:
        return code
    inner = (code_named(constant, name) for constant in code.co_consts if isinstance(constant, CodeType))
    return next(filter(None, inner), None)


def plant(monkeypatch, function, old, new):
    """Swap the function's code for an edited copy, so that every name for it sees the fault."""
    path, source = Path(inspect.getfile(function)), inspect.getsource(function)
    assert source.count(old) == 1
    edited = path.read_text(encoding="utf-8").replace(source, source.replace(old, new))
    monkeypatch.setattr(function, "__code__", code_named(compile(edited, path, "exec"), function.__qualname__))


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_turns_its_claims_red(name, monkeypatch):
    function, old, new, claims = FAULTS[name]
    plant(monkeypatch, function, old, new)
    assert [entry.id for entry in check(claims.split()).claims if entry.ok] == []


def test_those_claims_are_green_without_the_faults():
    assert check({claim for fault in FAULTS.values() for claim in fault.claims.split()}).ok
