"""A claims file that names its LaTeX source."""

import json
import shlex
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import pytest

import proofs_check
from tests import support

call = partial(support.call, program="proofs-check")
judge = partial(call, "--claims", "claims.py")
MAIN = r"""\documentclass{llncs}
\newcommand{\ratio}{1/2}
\title{On <b>coins</b>\thanks{Nobody.}}
\begin{document}
\input{lemmas}
\begin{theorem}\label{thm:main} The ratio is $\ratio$. \end{theorem}
\begin{proof} By \cref{lem:middle} and \ref{def:coin}. \end{proof}
\begin{corollary} It has no label. \end{corollary}
\end{document}
"""
LEMMAS = r"""\begin{definition}\label{def:coin} A coin. \end{definition}
\begin{lemma}[<i>Base</i>]\label{lem:base}\label{lem:old}
  <script>alert(1)</script> $\href{javascript:alert(1)}{x} \text{</math><img src=x>}$
  \begin{equation}\label{eq:one} 1 = 1 \end{equation}
\end{lemma}
\begin{lemma}\label{lem:middle} Middle. \end{lemma}
\begin{proof} By \eqref{eq:one}. \end{proof}
"""
HEAD = """from proofs_check import Checked, Cited, Claim, Placeholder, at_least
def true(name): return Claim(name, "Words.", Checked(lambda bench: [at_least(name, 2, 1, "here")]))
def false(name): return Claim(name, "Words.", Checked(lambda bench: [at_least(name, 1, 2, "here")]))
def empty(name): return Claim(name, "Words.", Checked(lambda bench: []))
PAPER = "tex/main.tex"
"""


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tex").mkdir()
    Path("tex/main.tex").write_text(MAIN)
    Path("tex/lemmas.tex").write_text(LEMMAS)
    return lambda claims, more="": Path("claims.py").write_text(f"{HEAD}CLAIMS = [{claims}]\n{more}")


def edit(name, old, new):
    assert old in Path(name).read_text()
    Path(name).write_text(Path(name).read_text().replace(old, new))


def test_the_summary_names_what_has_no_claim(write, tmp_path, monkeypatch):
    write('true("lem:old/step"), Placeholder("lem:middle"), true("thm:main"), Placeholder("thm:main/rest")')
    outcome = judge("--junit", "out.xml")
    assert outcome.status == 0
    for words in ("No claim: lem:middle.", "main.tex, line 8).", "steps only: lem:base.", "holders: thm:main/rest."):
        assert words in outcome.out
    assert ElementTree.parse("out.xml").find("testsuite").get("skipped") == "4"
    monkeypatch.chdir("tex")
    data = call("--claims", tmp_path / "claims.py", "--json").json
    assert (data["title"], data["uncovered"], len(data["unlabelled"])) == ("On <b>coins</b>", ["lem:middle"], 1)
    assert data["claims"][1]["paper"]["wording"] == "The ratio is $1/2$."
    assert data["claims"][1]["rests_on"] == ["lem:middle"]


@pytest.mark.parametrize(
    ("claims", "more", "words"),
    [
        ('true("thm:mian")', "", 'claims.py: unknown label "thm:mian". Did you mean "thm:main"?'),
        ('true("Lem:base/step")', "", 'Did you mean "lem:base"?'),
        ('Placeholder("lem:bass")', "", 'Did you mean "lem:base"?'),
        (
            'true("eq:one")',
            "",
            'is not the label of a theorem-like statement. For a step of its statement, write "lem:base/eq:one"',
        ),
        ('true("thm:main")', 'PAPER = "main.tex"', "there is no file main.tex"),
        ('true("thm:mian")', 'PAPER = "tex/main"', "unknown label"),
    ],
)
def test_a_mistake_is_an_error(write, claims, more, words):
    write(claims, more)
    outcome = judge()
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


@pytest.mark.parametrize("value", [3, "Smith, 2020", "main.pdf", "tex"])
def test_an_older_files_own_use_of_the_name_only_warns(write, value):
    Path("main.pdf").write_text("%PDF-1.5")
    write('true("any-id")', f"PAPER = {value!r}")
    outcome = judge()
    assert outcome.status == 0
    assert "not compared with a paper" in outcome.err


def test_a_label_may_hold_a_slash_or_differ_only_in_case(write):
    edit("tex/lemmas.tex", "lem:base", "thm:main/base")
    edit("tex/lemmas.tex", "lem:old", "thm:Main")
    write('false("thm:main/base"), true("thm:Main/step"), true("thm:main")')
    ledger = proofs_check.check(claims="claims.py")
    assert [entry.paper.name for entry in ledger.claims] == ["Lemma", "Lemma", "Theorem"]
    assert ledger.claims[2].rests_on == ("lem:middle",)


@pytest.mark.parametrize(("maker", "style"), [("false", "on-refuted"), ("empty", "on-failed"), ("true", None)])
def test_what_rests_on_a_broken_claim_is_marked_through_statements_without_claims(write, maker, style):
    write(f'{maker}("lem:base/step"), true("thm:main")')
    data = judge("--json", "--report", "out.html").json
    marked = ["thm:main", "lem:base", "lem:middle"] if style else []
    assert data["undermined"] == {name: ["lem:base/step"] for name in marked}
    page = Path("out.html").read_text(encoding="utf-8")
    assert f'<a href="#thm:main" class="checked{f" {style}" * bool(style)}">' in page
    assert ("Resting on a refuted or failed claim: thm:main" in judge().out) == bool(style)


def test_a_changed_statement_fails_until_it_is_accepted_again(write):
    write('Claim("thm:main/step", "", Cited("a book")), true("lem:base")')
    assert "Not yet accepted: thm:main, lem:base." in judge().out
    assert not Path("claims.accepted.json").exists()
    assert "Not yet" not in judge("--accept").out
    assert json.loads(Path("claims.accepted.json").read_text())["thm:main"] == "The ratio is $1/2$."
    edit("tex/lemmas.tex", "Middle.", "It has no claim, so it may change.")
    edit("tex/main.tex", "ratio is", "ratio%\n   ~is")
    assert judge().status == 0

    edit("tex/main.tex", "1/2", "1/3")
    outcome = judge("--junit", "out.xml")
    assert outcome.status == 1
    assert all(words in outcome.out for words in ("CHANGED: thm:main/step", "is $1/2$", "is $1/3$", "--accept"))
    assert "Every verdict" not in outcome.out
    assert ElementTree.parse("out.xml").find("testsuite").get("failures") == "1"
    assert judge("lem:base", "--accept").status == 0
    assert not proofs_check.check(claims="claims.py").ok
    assert proofs_check.check("thm:main/step", claims="claims.py", accept=True).ok
    assert judge().status == 0


def test_the_ci_job_fails_until_the_wording_is_accepted(write):
    call("--init", "tex/main.tex")
    assert "--strict" in Path(".github/workflows/claims.yml").read_text()
    write('true("thm:main")')
    outcome = judge("--strict", "--junit", "out.xml", "--report", "out.html")
    assert (outcome.status, judge().status) == (1, 0)
    assert "1 checked. NOT ACCEPTED: thm:main" in outcome.out
    assert ElementTree.parse("out.xml").find("testsuite").get("failures") == "1"
    assert "The run does not pass." in Path("out.html").read_text(encoding="utf-8")
    judge("--accept")
    assert proofs_check.check(claims="claims.py", strict=True).ok
    write('true("thm:main")', "del PAPER")
    assert judge("--strict").status == 2


@pytest.mark.parametrize(("label", "words"), [("lem:middle", "Middle."), ("def:coin", "A coin.")])
def test_deleting_a_claim_hides_no_change(write, label, words):
    write(f'true("thm:main"), true("{label}")')
    judge("--accept")
    write('true("thm:main")')
    assert judge().status == 0
    edit("tex/lemmas.tex", words, "Something else.")
    outcome = judge("--json", "--report", "out.html")
    assert (outcome.status, outcome.json["changed"]) == (1, [label])
    assert (judge("--accept").status, judge().status) == (0, 0)


def test_dropping_a_second_label_hides_no_change(write):
    write('true("lem:old")')
    judge("--accept")
    edit("tex/lemmas.tex", r"\label{lem:base}", "Not:")
    assert judge().status == 1


def test_accepting_passes_no_false_claim_and_needs_a_paper(write):
    write('false("thm:main")')
    assert judge("--accept").status == 1
    Path("claims.accepted.json").write_text("{\n<<<<<<< HEAD\n")
    assert "claims.accepted.json, line 2: the record" in judge().err
    write('true("thm:main")', "del PAPER")
    assert "needs a claims file that names" in judge("--accept").err
    assert "uncovered" not in judge("--json").json


def test_a_first_claims_file_checks_nothing_and_replaces_nothing(write):
    Path(".git").mkdir()
    Path("my checks").mkdir()
    flags = "--claims", "my checks/claims.py"
    assert "for 3 of the paper's 4 statements" in call("--init", "tex/main.tex", *flags).out
    job = Path(".github/workflows/claims.yml").read_text()
    command = json.loads(next(line for line in job.splitlines() if "proofs-check" in line).partition("run:")[2])
    outcome = call(*shlex.split(command)[1:], "--json")
    assert (outcome.status, outcome.json["ok"], outcome.json["claims"]) == (1, False, [])
    assert outcome.json["uncovered"] == ["lem:base", "lem:middle", "thm:main"]
    assert ElementTree.parse("claims.xml").find("testsuite").get("failures") == "1"
    assert "Nothing is checked yet" in Path("claims.html").read_text(encoding="utf-8")

    edit(flags[1], 'Placeholder("thm:main")', 'Claim("thm:main", "", Cited("a book"))')
    assert call("--init", "tex/main.tex", *flags).status == 2
    assert call(*flags).status == 0
    assert "claims.yml exists, and is left as it is" in call("--init", "tex/main.tex").out
    assert Path(".github/workflows/claims.yml").read_text() == job


@pytest.mark.parametrize("name", ["claims.py", "tex/main.tex", "tex/../tex/lemmas.tex", "claims.accepted.json"])
def test_no_output_replaces_an_input(write, name):
    write('true("thm:main")')
    judge("--accept")
    before = Path(name).read_bytes()
    assert [judge(flag, name).status for flag in ("--junit", "--report")] == [2, 2]
    assert Path(name).read_bytes() == before


def test_text_from_the_paper_stays_text_in_the_report(write):
    write('false("lem:base"), true("thm:main")')
    judge("--report", "out.html")
    page = Path("out.html").read_text(encoding="utf-8")
    assert page.count("<script") == 1
    assert not any(markup in page for markup in ("<img", "<i>", "<b>coins", 'javascript:alert(1)"'))
    assert "&lt;script&gt;alert(1)" in page
    assert not any(word in page for word in ("ours", "repair"))
