from functools import partial
from xml.etree import ElementTree

import pytest
from sympy import Rational

import instances
from proofs_check import check, claim_ids, ledger
from proofs_check.cases import at_least, equal
from proofs_check.claims.traces import survival
from proofs_check.evidence import Bench, Checked, Claim, Refuted
from tests import support
from verify import evaluate
from verify.engines.merged_secretary import at_p, coefficients

call = partial(support.call, program="proofs-check")
REFUTED = [name for name, claim in ledger.CLAIMS.items() if isinstance(claim.support, Refuted)]


def test_every_numbered_statement_has_one_entry():
    counts = {"theorem": 7, "lemma": 11, "claim": 3, "proposition": 1, "example": 1, "table": 1}
    numbered = {f"{kind}-{number}" for kind, count in counts.items() for number in range(1, count + 1)}
    assert {name for name in claim_ids() if "/" not in name} == numbered
    assert {name.partition("/")[0] for name in claim_ids()} == numbered | {"matroids", "gallery"}
    assert len(claim_ids()) == sum(map(len, ledger.PAPER.sections.values()))


@pytest.fixture(scope="module")
def errata():
    outcome = call(*REFUTED, "--json")
    assert outcome.status == 0
    return {entry["id"]: entry for entry in outcome.json["claims"]}


def sides(case):
    return Rational(case["left"]), Rational(case["right"])


@pytest.mark.long
def test_the_known_slips_are_reproduced(errata):
    unblocked, promised = sides(errata["lemma-3"]["witness"])
    assert unblocked / promised == Rational(4, 9)
    assert errata["theorem-2/exponential-bound"]["witness"]["where"] == "m = 2, k = 3"
    assert sides(errata["theorem-2/sum"]["witness"]["also"][0]) == (Rational(19, 27), Rational(37, 27))
    assert sides(errata["lemma-1/free-cross"]["witness"]) == (Rational(5, 12), Rational(1, 2))
    assert errata["theorem-1/expected-labels"]["repair"]["verdict"] == "proved"
    assert sides(errata["matroids/matching-construction"]["witness"]["also"][0]) == (4, 2)


@pytest.mark.long
def test_a_rejected_proposal_blocks_nothing(errata):
    # In the order ab, bc, cd, the last gets its 4 because bc was rejected.
    earned, as_printed = sides(errata["theorem-4/contribution"]["witness"])
    assert earned - as_printed == Rational(4, 6)


def test_the_binomial_threshold_margin_is_resolved():
    tails = [Rational(0)]
    for tau in reversed(range(100)):
        tails.append(1 + survival(2, [tau + 1]) * tails[-1])
    margin = at_p(coefficients([own / 100 for own in reversed(tails)]), Rational(1, 2)) - Rational(1, 4)
    assert Rational(7, 10**33) < margin < Rational(9, 10**33)


@pytest.mark.long
def test_each_refutation_has_a_replay_and_a_repair(errata):
    for name, entry in errata.items():
        assert entry["witness"]["replay"] == f"proofs-check {name}"
        assert entry["repair"]["verdict"] in ("proved", "checked")
        assert entry["repair"]["theorem_survives"].startswith("Yes")
    assert evaluate(instances.from_data(errata["theorem-2/sum"]["witness"]["instance"]), "iid").holds


def test_a_finite_check_says_how_much_it_covered():
    evidence = check("lemma-8").claims[0].evidence
    assert evidence["cases"] >= evidence["nonvacuous"] > 100
    assert evidence["smallest_slack"] == "0"
    assert "fractional" in evidence["family"]


def unfinished(bench):
    yield at_least("test", 2, 1, "first")
    raise RuntimeError("stopped")


def false_repair(bench):
    yield at_least("test", 1, 2, "as printed")
    yield at_least("test#repair", 1, 2, "repaired")


NOT_PASSING = {
    "empty": (Checked(lambda bench: []), "failed"),
    "under another key": (Checked(lambda bench: [at_least("other", 2, 1, "")]), "failed"),
    "vacuous": (Checked(lambda bench: [at_least("test", 1, 0, ""), equal("test", 0, 0, "")]), "failed"),
    "unfinished": (Checked(unfinished), "failed"),
    "a float": (Checked(lambda bench: [at_least("test", 0.6, Rational(1, 2), "")]), "failed"),
    "false by a hair": (Checked(lambda bench: [at_least("test", 1, 1 + Rational(1, 10**99), "")]), "refuted"),
    "a false repair": (Refuted(false_repair, "", Checked(false_repair), ""), "failed"),
    "not refuted after all": (Refuted(lambda b: [equal("test", 1, 1, "")], "", Checked(false_repair), ""), "checked"),
}


@pytest.mark.parametrize("name", NOT_PASSING)
def test_what_must_not_pass(name):
    evidence, verdict = NOT_PASSING[name]
    entry = ledger.judge(Claim("test", "", evidence), Bench(thorough=False))
    assert (entry.verdict, entry.ok) == (verdict, False)


MARKUP = "<script>alert(1)</script>&\x1b[2J"


@pytest.fixture
def red_claim(monkeypatch):
    def survey(bench):
        yield at_least("test", 1, 2, MARKUP, instances.Instance(instances.Partition([[MARKUP]]), [{}]))

    monkeypatch.setitem(ledger.CLAIMS, "test", Claim("test", "One is at least two.", Checked(survey)))


def test_an_unexpected_verdict_fails_the_gate_and_the_junit_file(red_claim, tmp_path):
    status, out, _ = call("test", "claim-2/hockey-stick", "theorem-5/running-time", "--junit", tmp_path / "junit.xml")
    assert status == 1
    assert "UNEXPECTED: test" in out
    assert "\x1b" not in out
    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert [suite.get(count) for count in ("tests", "failures", "skipped")] == ["3", "1", "1"]
    assert [case.get("name") for case in suite if case.find("failure") is not None] == ["test"]


def test_ids_are_chosen_by_name_or_pattern():
    assert [row["id"] for row in call("--list", "lemma-8/[an]*", "--json").json["claims"]] == [
        "lemma-8/approximation",
        "lemma-8/node-load",
    ]
    status, _, err = call("lema-3")
    assert status == 2
    assert 'Did you mean "lemma-3"' in err
    with pytest.raises(instances.InputError, match="empty check"):
        check([])
