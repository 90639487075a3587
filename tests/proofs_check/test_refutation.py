"""The search for a counterexample, and what `formula` makes of it."""

import json
import time
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import mpmath
import pytest
from sympy import E, Eq, Function, Ge, Integral, Le, Ne, Rational, Sum, Symbol, exp, floor, log, oo, sin, sqrt, symbols

from instances import InputError
from proofs_check import formula, formulas
from proofs_check.evidence import Bench, Judgement
from proofs_check.kernel.rules import require_proof
from proofs_check.kernel.terms import Unproved
from proofs_check.ledger import judge
from proofs_check.proved import Proved
from proofs_check.refutation.borders import search_borders
from proofs_check.refutation.search import Search
from proofs_check.refutation.trial import Refuted
from proofs_check.tactics.automatic import STEPS, automatically, searching
from proofs_check.written.source import run_as_written
from tests.proofs_check import traps
from tests.support import ROOT, hard_cases, met
from verify.work.budget import TooLarge
from verify.work.supervisor import watched

n, i = Symbol("n", integer=True, positive=True), Symbol("i", integer=True)
x, y, t = symbols("x y t", real=True)
V = Function("V")
FILES = ("lemmas.py", "more_lemmas.py")
QUICK = ["box/one", "tight/pade", "integral/exp", "limit/e"]
QUICK += [f"false/{name}" for name in ("cases", "cutoff", "kertz", "near-zero", "limit", "program")]
# True lemmas for which no proof is found. They must come out `checked`.
UNPROVED = set()


@cache
def lemmas(name):
    return {claim.id: claim for claim in run_as_written(ROOT / "tests" / "proofs_check" / name)["CLAIMS"]}


@cache
def small_lemmas():
    """The first set, with its largest program, which takes seconds to build, made small."""
    text = (ROOT / "tests" / "proofs_check" / FILES[0]).read_text(encoding="utf-8")
    with TemporaryDirectory() as folder:
        (path := Path(folder, FILES[0])).write_text(text.replace("program(300", "program(3"), encoding="utf-8")
        return {claim.id: claim for claim in run_as_written(path)["CLAIMS"]}


def judged(relation, *where, **options):
    return judge(formula("f", relation, where, **options), Bench(False))


def counterexample(relation, *where, work=200_000, boxes=()):
    search = Search(relation, where)
    try:
        search.sample(16)
        search.hunt(work, boxes)
    except Refuted as found:
        return found.witness
    return None


@pytest.fixture
def no_proof(monkeypatch):
    monkeypatch.setattr(Proved, "run", lambda *_: Judgement("failed", {"summary": "not proved: none was tried"}))
    monkeypatch.setattr(formulas, "obstacle", lambda *_: None)
    monkeypatch.setattr(formulas, "_LAST", (40, 300_000))


@pytest.mark.parametrize("name", QUICK)
def test_a_sample_of_the_lemmas_gets_its_verdicts(name):
    assert judge(small_lemmas()[name], Bench(False)).ok


def statement_of(claim):
    relation, where, _ = claim.support.statements[0]()
    return relation, *where


@pytest.mark.slow
@pytest.mark.parametrize("group", ["box", "tight", "integral", "every-n", "limit", "recurrence", "program", "false"])
@pytest.mark.parametrize("name", FILES)
def test_each_lemma_gets_its_verdict(name, group):
    claims = [claim for claim in lemmas(name).values() if claim.id.startswith(f"{group}/")]
    verdicts = {claim.id: judge(claim, Bench(False)).verdict for claim in claims}
    assert verdicts == {own.id: "checked" if (name, own.id) in UNPROVED else own.support.expected for own in claims}


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_the_hardest_search_refutes_no_true_lemma(name):
    true = [claim for claim in lemmas(name).values() if claim.support.expected == "proved"]
    assert [claim.id for claim in true if counterexample(*statement_of(claim), work=2_000_000)] == []


def test_the_least_integer_is_found_even_far_out():
    witness = judged(1 - (1 - 1 / n) ** n >= Rational(63213, 100000)).witness
    size = int(witness["values"]["n"])
    with mpmath.workdps(40):
        assert [1 - (1 - mpmath.mpf(1) / own) ** own >= mpmath.mpf("0.63213") for own in (size - 1, size)] == [
            True,
            False,
        ]
    bounds = witness["enclosures"]["left"]
    assert witness["left"] is None
    assert Rational(bounds["low"]) <= 1 - (1 - Rational(1, size)) ** size <= Rational(bounds["high"])
    assert json.dumps(witness)


def test_a_witness_on_a_curve_encloses_a_point_of_it():
    witness = judged(x + y <= Rational(1414, 1000), Eq(x**2 + y**2, 1)).witness
    at, bounds = Rational(witness["values"]["x"]), witness["enclosures"]["values"]["y"]
    low, high = Rational(bounds["low"]), Rational(bounds["high"])
    assert at**2 + low**2 < 1 < at**2 + high**2
    assert at + low > Rational(1414, 1000)


@pytest.mark.parametrize("equation", [Eq(floor(3 * x) + x, Rational(1, 2)), Eq(1 / (3 * x - 1), 0, evaluate=False)])
def test_a_change_of_sign_at_a_jump_or_a_pole_is_no_root(equation):
    assert counterexample(x > 5, equation, x >= 0, x <= 1) is None


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ([x + y + t <= Rational(1732, 1000), x**2 + y**2 + t**2 < 1], "is false"),
        ([y**2 / (exp(x) - 2) ** 2 + 1 / (exp(x) - 2) ** 2 >= y - 2, x >= 0, x <= 1], "a side has no real value"),
        ([Ne(exp(x), 3 * x)], "the sides are equal"),
    ],
)
def test_a_counterexample_on_a_curved_border_at_a_pole_or_at_a_crossing(claim, words):
    with pytest.raises(Refuted, match=words):
        search_borders(claim[0], claim[1:], 10**6)
    search_borders(Ne(exp(x), x, evaluate=False), [x**2 < 4], 10**4)


@pytest.mark.slow
def test_two_curved_equations_and_a_long_sum():
    assert counterexample(x + y <= Rational(3, 2), Eq(x**2 + y**2 + t**2, 2), Eq(x * t, Rational(1, 10)))
    long = Sum(1 / i**2, (i, 1, n)) <= Rational(164493, 100000)
    assert counterexample(long, Ge(n, 1, evaluate=False), work=2 * 10**6)["values"]["n"] > 245_000


def test_a_point_outside_the_domain_is_no_counterexample():
    k = Symbol("k", integer=True)
    assert counterexample(x < 1, x >= 0, x < 1) is None
    assert counterexample(Ge(k**2, k, evaluate=False), Eq(2 * k, x)) is None
    assert counterexample(Le(x + y, 1), x >= 0, y >= 0, x + y < 1, Eq(x, y)) is None
    assert counterexample(x**2 < 2, log(x) < log(2) / 2) is None


def test_floats_alone_refute_nothing():
    assert counterexample(Ge((exp(x) - 1 - x) / x**2, Rational(1, 2)), x > 0, x < Rational(1, 10**6)) is None


def test_a_box_that_would_not_close_is_followed():
    dip = exp(x) + y - 3 * exp(-(10**9) * ((x - Rational(314, 1001)) ** 2 + (y - Rational(271, 1001)) ** 2)) >= 0
    where = x >= 0, x <= 1, y >= 0, y <= 1
    box = {x: (Rational(31368, 10**5), Rational(31370, 10**5)), y: (Rational(27072, 10**5), Rational(27074, 10**5))}
    assert counterexample(dip, *where) is None
    assert counterexample(dip, *where, boxes=[box])


def test_a_linear_program_with_strict_rows_equations_and_free_symbols():
    p = symbols("p:8", real=True)
    rows = [Eq(sum(p), -1), *(p[k] < p[k + 1] for k in range(7)), p[7] <= 1 / E]
    values = {
        Symbol(k, real=True): Rational(v)
        for k, v in counterexample(p[0] < -Rational(1251, 10**4), *rows)["values"].items()
    }
    assert all(row.subs(values) for row in rows)
    assert values[p[0]] >= -Rational(1251, 10**4)
    assert counterexample(p[0] < -Rational(1, 8), *rows) is None


@pytest.mark.usefixtures("no_proof")
def test_a_checked_entry_gives_the_smallest_slack_its_place_and_what_stopped_the_proof():
    evidence = judged(exp(-x) + x**2 >= Rational(827, 1000), x >= 0, x <= 1).evidence
    assert evidence["summary"].endswith("smallest slack ≈ 0.000184 at x ≈ 0.351734, but none was tried")
    assert float(Rational(evidence["enclosures"]["smallest_slack"]["low"])) == pytest.approx(0.000184, rel=1e-2)
    assert judged(sin(x) <= x, x >= 0).evidence["smallest_slack"] == "0"


@pytest.mark.usefixtures("no_proof")
def test_an_equation_that_enclosures_cannot_decide_says_how_close_it_is():
    assert (
        "its sides agree to within"
        in judged(Eq(Integral(exp(t), (t, 0, 1)), E - 1, evaluate=False)).evidence["summary"]
    )


@pytest.mark.slow
@pytest.mark.usefixtures("no_proof")
def test_what_floats_find_false_and_nothing_confirms_is_not_checked():
    entry = judged(Le(Integral(log(t**2), (t, -1, x)) * x, -10 * x), x >= 0, x <= 1)
    assert (entry.verdict, "seems false" in entry.evidence["summary"]) == ("failed", True)


@pytest.mark.slow
def test_where_enclosures_do_not_decide_the_kernel_may_prove_the_opposite():
    entry = judged(Eq(Sum((-1) ** i / i, (i, 1, oo)), -Rational(7, 10), evaluate=False))
    assert entry.witness["summary"] == "its only point: the kernel proves that the left side is > the right"


def test_a_proof_that_a_point_contradicts_is_an_internal_error(monkeypatch):
    monkeypatch.setattr(formulas, "_FIRST", (0, 0))
    monkeypatch.setattr(Proved, "run", lambda *_: Judgement("proved", {"summary": ""}))
    monkeypatch.setattr(formulas, "obstacle", lambda *_: None)
    entry = judged(exp(-x) + x**2 >= Rational(8272, 10000), x >= 0, x <= 1)
    assert entry.verdict == "failed"
    assert entry.evidence["summary"].startswith("internal error")


def test_a_search_that_stalls_ends_its_own_claim_and_not_the_run(monkeypatch):
    def stall(*_):
        while True:
            time.sleep(0.01)

    monkeypatch.setattr(Proved, "run", stall)
    with watched(600):
        entry = judged(sqrt(x) >= x, x >= 0, x <= 1, seconds=2)
    assert entry.verdict == "checked"
    assert "its proof was given up after" in entry.evidence["summary"]
    with pytest.raises(TooLarge), watched(0.5):
        judged(sqrt(x) >= x, x >= 0, x <= 1)


def test_a_sequence_is_defined_by_recursion():
    steps = [Eq(V(1), x), Eq(V(2), 1), Eq(V(n + 2), V(n + 1) + V(n))]
    entry = judged(V(n) <= 100, x >= 0, x <= 1, define=steps)
    assert entry.witness["values"]["n"] == "12"
    assert Rational(entry.witness["left"]) == 89 + 55 * Rational(entry.witness["values"]["x"])
    assert r"Here $V{\left(1,x \right)} = x$, $V{\left(2,x \right)} = 1$ and" in entry.statement
    assert judged(V(n - 1) >= 0, x >= 0, define=steps).evidence["summary"].startswith("undefined at n = 1")
    with pytest.raises(InputError, match="needs its first values"):
        judged(V(n) >= 0, define=steps[2:])


def test_a_long_statement_is_abridged():
    p = symbols("p1:101", nonnegative=True)
    text = formula("f", sum(p) <= 100, [own <= 1 for own in p]).text
    assert r"p_{1} + p_{2} + \cdots + p_{100}" in text
    assert "(200 in all)" in text


def is_proved_by_the_kernel(relation, where, steps):
    try:
        with watched(30):
            given = searching(tuple(where))
            require_proof(given.domain, relation, automatically(given, relation, steps))
    except (Unproved, TooLarge):
        return False
    return True


@pytest.mark.slow
@pytest.mark.parametrize("name", traps.WRITTEN)
def test_the_kernel_alone_falls_into_no_trap(name):
    assert not is_proved_by_the_kernel(*traps.WRITTEN[name], STEPS // 3)


@pytest.mark.slow
@hard_cases(refuted=150)
def test_no_seeded_formula_is_both_proved_and_refuted():
    for relation, where in filter(None, map(traps.seeded, range(600))):
        if witness := counterexample(relation, *where):
            assert not is_proved_by_the_kernel(relation, where, STEPS // 12), (relation, where, witness)
        met(refuted=witness)


@pytest.mark.parametrize("name", traps.AT_A_TIE_OR_CANCELLED)
def test_the_kernel_sees_both_arguments_of_a_maximum(name):
    assert not is_proved_by_the_kernel(*traps.AT_A_TIE_OR_CANCELLED[name], STEPS // 100)


def test_an_integral_with_a_tie_in_the_middle_of_a_cell_is_still_bounded():
    assert is_proved_by_the_kernel(*traps.claim(Le, traps.TIED, Rational(7, 10)), STEPS // 10)
