"""An entry stands only with its own statement, the entries that it uses, and its axioms."""

import ast
import re

import pytest
from sympy import Le, exp

from proofs_check import check
from proofs_check.claims import single_sample
from proofs_check.claims.proofs import sums
from proofs_check.evidence import Bench, Claim
from proofs_check.kernel import axioms
from proofs_check.ledger import CLAIMS, judge
from proofs_check.proved import Proved
from proofs_check.tactics.given import Theorem
from tests.proofs_check.test_planted_faults import plant
from tests.support import ROOT


def test_an_entry_lists_what_it_uses():
    entry = check("theorem-2/repaired-bound").claims[0]
    assert entry.verdict == "proved"
    assert entry.uses == ("theorem-2/geometric-sum", "theorem-2/exponential-bound")
    assert entry.axioms == {"the tangent to exp": r"$z + 1 \leq e^{z}$ for real $z$."}


def test_an_entry_fails_with_one_that_it_uses(monkeypatch):
    plant(monkeypatch, sums.geometric_sum, "-m / k", "m / k")
    entry = check("theorem-2/repaired-bound").claims[0]
    assert entry.verdict == "failed"
    assert "it uses theorem-2/geometric-sum, which fails" in entry.evidence["summary"]


def test_an_entry_fails_with_its_axiom(monkeypatch):
    monkeypatch.setitem(axioms.AXIOMS, axioms.TANGENT, ((), Le(2 + axioms.z, exp(axioms.z))))
    entry = check("theorem-2/exponential-bound").claims[0]
    assert entry.verdict == "failed"
    assert "the axiom of the tangent to exp fails at z = " in entry.evidence["summary"]


def test_the_printed_statement_is_the_one_that_is_judged(monkeypatch):
    plant(monkeypatch, sums.claim_2, "guarantees.single_sample_ratio(k)", "1 / k")
    entry = check("claim-2").claims[0]
    assert r"\geq \frac{1}{k}$" in entry.statement
    assert (entry.verdict, entry.witness["where"]) == ("refuted", "k = 1, m = 2")


@pytest.mark.parametrize(
    "proof",
    [
        lambda given, goal: "by induction",
        lambda given, goal: given.at_least(1, 0),
        lambda given, goal: given.also(sums.k >= 2).so(goal),
    ],
    ids=["prose", "another statement", "a smaller domain"],
)
def test_a_true_statement_needs_its_own_proof(proof):
    support = Proved(lambda: Theorem(sums.k**2 >= sums.k, (sums.k >= 1,), proof))
    assert judge(Claim("test", "", support), Bench(False)).verdict == "failed"


def test_the_words_before_a_proved_formula_state_no_inequality_of_their_own():
    words = [claim.statement for claim in CLAIMS.values() if isinstance(claim.support, Proved)]
    assert len(words) > 10
    assert [own for own in words if re.search(r"\\[gl]e|[<>≤≥]", own)] == []


def test_only_the_kernel_makes_facts_and_it_leaves_no_decision_to_sympys_algorithms():
    for path in (ROOT / "proofs_check").rglob("*.py"):
        inside = path.parent.name == "kernel"
        banned = (
            r"simp\w*\(|summation|\bsympy\.limit\(|\bsolve\(|\bintegrate\(|\.doit\(|\.evalf\(|\.diff\("
            if inside
            else r"\b_(made|defined)\b"
        )
        assert not re.search(banned, path.read_text(encoding="utf-8")), path


def test_the_kernel_has_the_size_that_its_page_gives():
    size = 0
    for path in (ROOT / "proofs_check" / "kernel").glob("*.py"):
        text = path.read_text("utf-8")
        docstrings = [
            own
            for own in ast.walk(ast.parse(text))
            if isinstance(getattr(own, "value", None), ast.Constant) and isinstance(own, ast.Expr)
        ]
        imports = [own for own in ast.walk(ast.parse(text)) if isinstance(own, ast.Import | ast.ImportFrom)]
        size += sum(bool(line.strip()) and not line.strip().startswith("#") for line in text.splitlines())
        size -= sum(
            bool(line.strip())
            for own in docstrings + imports
            for line in text.splitlines()[own.lineno - 1 : own.end_lineno]
        )
    assert f"about {round(size, -2):,} lines" in (ROOT / "docs" / "kernel.md").read_text("utf-8")


def test_nothing_outside_the_claims_knows_the_paper():
    files = [path for path in (ROOT / "proofs_check").rglob("*.py") if not {"claims", "latex"} & set(path.parts)]
    assert [path.name for path in files if re.search(r"Marinkovic|(Lemma|Theorem)s? \d", path.read_text("utf-8"))] == []


@pytest.mark.parametrize("k", [2, 3])
def test_lemma_4_and_claim_1_say_something_on_random_weights(k):
    subject = single_sample.crowded(k)
    assert (subject.sampler.k, len(subject.instance.agents), subject.instance.is_fixed) == (k, k + 2, False)
    later = [case for case in single_sample._Analysis(subject).cases() if "t = 2" in case.where and not case.vacuous]
    assert {"lemma-4", "claim-1"} <= {case.key for case in later}
    assert all(case.is_true for case in later)
