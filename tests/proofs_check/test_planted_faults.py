"""The gate bites: each fault is planted in the real source, and the claim that covers it must turn red."""

import inspect
from pathlib import Path
from types import CodeType
from typing import NamedTuple

import pytest

from instances.families.table import Table
from proofs_check import check
from proofs_check.claims import single_sample, traces, upper_bound
from proofs_check.claims.proofs import constants, stars, sums, table
from verify.certificates import bundle, certifier, directed, hypergraph, laminar, rounding
from verify.engines import merged_iid, merged_single_sample, proposals
from verify.offline import decomposition, intersection, polytope
from verify.online import guarantees, templates, worlds
from verify.policies import gap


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
    "k overstated for rows": Fault(
        directed.OwnRow.__init__, "default=1))", "default=1) + 1)", "matroids/sparse matroids/framed lemma-9"
    ),
    "k overstated for bundles": Fault(bundle.Bundle.__init__, "sum(parts[i].k", "sum(1 + parts[i].k", "lemma-11"),
    "a guarantee that is too weak": Fault(guarantees.iid_ratio, "/ k", "/ (k + 1)", "theorem-2"),
    "blocking ignored": Fault(certifier.Certification.offer, "in self.accepted)", "in [])", "lemma-2 theorem-3"),
    "a dropped LP row": Fault(
        polytope.Polytope.__init__, "in edges_at.values()", "in list(edges_at.values())[1:]", "lemma-8"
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
        worlds.InstanceWorld.arrive, "self.arrival.is_random", "False", "lemma-4 lemma-6"
    ),
    "a wrong ratio for Algorithm 1": Fault(
        guarantees.iid_ratio, "exp(-k)", "exp(-k - 1)", "theorem-2/repaired-bound theorem-2/tight-limit table-1"
    ),
    "a wrong ratio for Algorithm 2": Fault(guarantees.single_sample_ratio, "(k + 1)", "k", "claim-2 theorem-3"),
    "a wrong p_k": Fault(guarantees.best_p, "/ (k - 1)", "/ k", "theorem-4/best-p"),
    "a wrong E[L]": Fault(gap.optimum_value, "** m", "** (m + 1)", "theorem-1/label-count"),
    "a wrong reduction": Fault(gap.service_probability, "m - assigned,", "m,", "lemma-1/service-probability"),
    "a wrong hockey stick": Fault(
        sums.hockey_stick, "binomial(m, k + 1)", "binomial(m, k)", "claim-2/hockey-stick claim-2"
    ),
    "a wrong tight family": Fault(stars.iid_star, " - after_center", "", "theorem-2/tight-family"),
    "a doubled closed form": Fault(stars.iid_star, "return (", "return 2 * (", "theorem-2/tight-limit"),
    "a lost positive part": Fault(traces.survival, "max(0, size - k)", "size - k", "claim-2/survival"),
    "a wrong decimal": Fault(constants.decimals, "0.432", "0.433", "table-1/decimals"),
    "an edge that needs only its head": Fault(
        directed.RootedForest.mark, "self._bit[first] | self._bit[second]", "self._bit[head]", "proposition-1"
    ),
    "slots given from the outside in": Fault(laminar.ChainSlots._cut, "chain[::-1]", "chain", "matroids/laminar"),
    "a bundle that must block in every matroid": Fault(bundle.Bundle.blocks, "any(", "all(", "lemma-10"),
    "an assignment that never displaces": Fault(intersection.admit, "members(replaced or 0)", "()", "lemma-9"),
    "sets drawn without their weights": Fault(
        rounding.BundleRounding._certify, "prod(share for _, share in draw)", "len(draw[0][0])", "lemma-11/conditional"
    ),
    "rounding that never declines": Fault(
        rounding._mixed,
        "(denominator - sum(value for _, value in row)) * common",
        "0",
        "lemma-8/approximation lemma-8/node-load lemma-11/approximation",
    ),
    "a decomposition that ignores its shares": Fault(
        decomposition.decompose, "(sets[column], share) for", "(sets[column], 1) for", "lemma-11/decomposition"
    ),
    "a certificate that blocks nothing": Fault(
        certifier.MaskCertifier.blocks,
        ".takes &",
        ".takes & 0 &",
        "example-1 matroids/partition matroids/transversal matroids/transversal-count matroids/matching "
        "matroids/matching-construction matroids/sparse matroids/framed matroids/gammoid matroids/packing "
        "matroids/uniform",
    ),
    "a canonical certifier that mixes sets": Fault(
        certifier.Canonical.blocks, "earlier.support != later.support or ", "", "matroids/canonical-certifier"
    ),
    "blocking counted twice": Fault(
        traces.Oracle._blocking_mass, "sum(share for", "sum(2 * share for", "lemma-8/blocking lemma-9/count"
    ),
    "an analysis that sees the order": Fault(
        traces.Oracle.proposal,
        "[agent]",
        "[agent if len(profile) == len(self.agents) else next(iter(profile))]",
        "claim-3/partition claim-3/mixing lemma-6/regrouping lemma-7/partition",
    ),
    "a proposal worth too little": Fault(
        traces.Oracle.value, "return total(", "return S.Half * total(", "theorem-2/step-value lemma-5"
    ),
    "a sum that is one too large": Fault(
        traces.total,
        "S.Zero",
        "S.One",
        "claim-1/partition claim-1/mixing claim-1/averaging claim-3/averaging lemma-5/uniform-agent "
        "lemma-7/counting lemma-7/restriction",
    ),
    "the wrong samples swapped": Fault(
        single_sample._Analysis._lemma_4, "mu[i:t]", "mu[i - 1 : t]", "lemma-4/exchange"
    ),
    "service that is too likely": Fault(
        gap.service_probability, "m << assigned", "m", "theorem-1/recursion lemma-1/potential lemma-1/jensen"
    ),
    "an edge without its row": Fault(Table.cross, "(*down, *across)", "(*down,)", "theorem-1/size lemma-1/free-cross"),
    "a cross that must be free everywhere": Fault(
        upper_bound._service, "any(not cross", "all(not cross", "lemma-1/assignment-needs-cross"
    ),
    "a wrong doubling": Fault(table._doubled, "2**i", "3**i", "lemma-1/doubling"),
    "a wrong induction step": Fault(
        table.serving_is_best, "(1 - _service", "(1 + _service", "theorem-1/greedy-is-optimal"
    ),
    "a chain that gains nothing": Fault(gap.best_value, "unit + values", "values", "theorem-1/algorithm-1"),
    "a ratio that is far too large": Fault(
        guarantees.iid_ratio, "return (", "return 4 * (", "table-1/lower-below-upper table-1/asymptotics"
    ),
    "a wrong bound in p": Fault(guarantees.secretary_ratio, "(p - p**k)", "(p + p**k)", "theorem-4/best-p"),
    "a chain that is one step short": Fault(
        merged_iid.expected_weight, "for _ in range(m)", "for _ in range(m - 1)", "theorem-2/tight-one-item"
    ),
    "a merged engine that forgets": Fault(merged_single_sample._arrive, "(blocked | takes)", "takes", "theorem-3"),
}
SLOW_FAULTS = {
    "a table edge that clashes": Fault(Table.matching, "return 1 - profile", "return profile", "theorem-1/matching"),
    "an optimum that is too small": Fault(
        gap.optimum_value, "return m *", "return m / Integer(3) *", "theorem-1 theorem-1/rate"
    ),
    "a bound that is too weak": Fault(gap.gap, '"best": log(m + 1, 2)', '"best": log(m + 2, 2)', "lemma-1"),
    "a best value that is too large": Fault(gap.best_value, "values[0], unit", "2 * values[0], unit", "lemma-1"),
    "everyone in the first column": Fault(
        Table.cross, "T{other},{label}", "T{other},1", "theorem-1/optimum theorem-1/overlap"
    ),
    "offers that are worth nothing": Fault(
        proposals.ProposalTable.offers,
        "gains.get(certificate.element, 0)",
        "0",
        "theorem-2/search theorem-3/search theorem-4/search theorem-6/search theorem-7/search",
    ),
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


# These take several seconds each.
SLOW = {
    *SLOW_FAULTS,
    "a threshold one too low",
    "an edge that needs only its head",
    "an order that is not random",
    "a sample that is never replaced",
    "real weights used before they arrive",
    "ties broken by arrival order",
    "a sum that is one too large",
}


@pytest.mark.long
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name in SLOW)) for name in FAULTS | SLOW_FAULTS]
)
def test_a_planted_fault_turns_its_claims_red(name, monkeypatch):
    function, old, new, claims = (FAULTS | SLOW_FAULTS)[name]
    plant(monkeypatch, function, old, new)
    assert [entry.id for entry in check(claims.split()).claims if entry.ok] == []


@pytest.mark.slow
def test_those_claims_are_green_without_the_faults():
    assert check({claim for fault in FAULTS.values() for claim in fault.claims.split()}).ok
