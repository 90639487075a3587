import re
import shlex
import signal
import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from xml.etree import ElementTree

import pytest

import instances
import proofs_check
import verify
from tests import support

call = partial(support.call, program="proofs-check")
HEAD = '''"""Notes on coins."""
from sympy import Eq, Rational, Sum, floor, symbols
from proofs_check import Checked, Cited, Claim, at_least, at_most, equal, formula, scores

i, n = symbols("i n", integer=True, positive=True)

def squares(bench):
    """Every n up to 5."""
    for size in range(1, 6):
        yield at_least("squares", size**2, size, f"n = {size}")

def broken(arrivals, chance):
    for _ in arrivals:
        yield 1 / 0
'''


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def written(claims):
        (tmp_path / "my claims.py").write_text(f"{HEAD}CLAIMS = [{claims}]\n", encoding="utf-8")
        return "--claims", "my claims.py"

    return written


def test_a_file_gets_the_papers_outputs_under_its_own_title(write, tmp_path):
    flags = write(
        'formula("odd", Eq(Sum(2 * i - 1, (i, 1, n)), n**2)), formula("wrong", 2**n > n**2), '
        'Claim("squares", "Squares grow.", Checked(squares)), Claim("known", "Folklore.", Cited("a book"))'
    )
    outcome = call(*flags, "--json", "--junit", "out.xml", "--report", "out.html")
    assert (outcome.status, outcome.json["title"]) == (1, "Notes on coins")
    assert [entry["verdict"] for entry in outcome.json["claims"]] == ["proved", "refuted", "checked", "cited"]
    suite = ElementTree.parse(tmp_path / "out.xml").find("testsuite")
    assert [suite.get(key) for key in ("name", "tests", "failures")] == ["Notes on coins", "4", "1"]
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "Notes on coins" in page
    assert "Marinkovic" not in page + outcome.out
    again = call(*shlex.split(outcome.json["claims"][1]["witness"]["replay"])[1:])
    assert again.status == 1
    assert "n = 2: [4] > [4] is false" in again.out
    assert call(*flags, "odd", "squares").status == 0


def test_a_score_is_checked_or_refuted_with_an_instance(write):
    sizes = 'model="single-sample", kind="partition", agents=2, tries=60'
    flags = write(f'scores("half", None, "1/2", {sizes}), scores("more", None, "9/10", {sizes})')
    half, more = call(*flags, "--json").json["claims"]
    assert (half["verdict"], half["evidence"]["cases"], more["verdict"]) == ("checked", 60, "refuted")
    ratio = verify.evaluate(instances.from_data(more["witness"]["instance"]), "single-sample").ratio
    assert str(ratio) == more["witness"]["left"]
    assert 10 * ratio < 9


@pytest.mark.parametrize(
    ("claims", "status", "words"),
    [
        ('Claim("cubes", "", Checked(squares))', 1, 'a case under the id "squares", but only "cubes" reads it'),
        ('Claim("squares", "", Checked(squares(None)))', 2, "without calling it"),
        ('formula("a", n >= 2), formula("A", n >= 3)', 2, '2 claims have the id "a"'),
        ('formula("a", n >= 2.5)', 2, 'line 15: the formula "a": '),
        ("n >= 2", 2, "is not a claim"),
        ("", 2, "an empty check is no check"),
        ('scores("a", "greedy", 0.5, model="iid", kind="partition")', 2, "float"),
        ('scores("a", "greedy", 1, model="iid", kind="partition", sed=1)', 2, 'Did you mean "seed"'),
        ('scores("a", "greedy", 1, model="iid", kind="partitoin")', 1, 'Did you mean "partition"'),
        ('scores("a", broken, 1, model="iid", kind="partition")', 1, "division by zero"),
    ],
)
def test_a_mistake_is_named(write, claims, status, words):
    outcome = call(*write(claims))
    assert outcome.status == status
    assert words in " ".join((outcome.out + outcome.err).split())


@pytest.mark.slow
def test_workers_reach_the_same_verdicts(write):
    flags = write('formula("sum", Eq(Sum(i, (i, 1, n)), n * (n + 1) / 2)), Claim("squares", "", Checked(squares))')
    assert support.spawn(*flags, "--jobs", 2, "--json", program="proofs_check").json == call(*flags, "--json").json


QUITS = """
import sys
def quits(bench):
    yield at_least("b", {left}, 2, "the only case")
    {ending}
def leaves(arrivals, chance):
    sys.exit(0)
    yield
"""


def append(text):
    with open("my claims.py", "a", encoding="utf-8") as file:
        file.write(text)


@pytest.mark.parametrize("ending", ["sys.exit(0)", "sys.exit(1)", "raise GeneratorExit"])
@pytest.mark.parametrize("left", [1, 3])
def test_a_survey_that_exits_fails_its_claim_and_the_others_are_judged(write, left, ending):
    flags = write("")
    append(QUITS.format(left=left, ending=ending))
    append('CLAIMS = [Claim("b", "", Checked(quits)), formula("a", n**2 >= 2 * n)]')
    outcome = call(*flags, "--json", "--junit", "out.xml")
    assert (outcome.status, [entry["verdict"] for entry in outcome.json["claims"]]) == (1, ["failed", "refuted"])
    assert "line 20: " in outcome.json["claims"][0]["evidence"]["summary"]
    assert ElementTree.parse("out.xml").find("testsuite").get("failures") == "2"


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_an_algorithm_that_exits_fails_its_claim(write, jobs):
    flags = write("")
    append(QUITS.format(left=3, ending="sys.exit(0)"))
    append('CLAIMS = [scores("a", leaves, 1, model="iid", kind="partition"), Claim("b", "", Checked(quits))]')
    outcome = call(*flags, "--json", "--jobs", jobs)
    assert (outcome.status, [entry["verdict"] for entry in outcome.json["claims"]]) == (1, ["failed", "failed"])
    assert all("exit()" in entry["evidence"]["summary"] for entry in outcome.json["claims"])


@pytest.mark.parametrize("text", ["raise SystemExit(0)", "raise SystemExit(1)", "CLAIMS = (exit() for _ in 'a')"])
def test_a_claims_file_that_exits_is_an_error(write, text):
    flags = write('formula("a", n >= 2)')
    append(text.replace("exit()", "__import__('sys').exit()"))
    outcome = call(*flags)
    assert outcome.status == 2
    assert "my claims.py: line 16: it calls exit()" in outcome.err


def test_ctrl_c_prints_the_verdicts_so_far(write, tmp_path):
    flags = write("")
    append("def stopped(bench):\n    raise KeyboardInterrupt\n")
    append('CLAIMS = [formula("a", n**2 >= n), Claim("b", "", Checked(stopped)), formula("c", n**3 >= n)]')
    outcome = call(*flags, "--junit", "out.xml")
    assert outcome.status == 130
    assert "1 proved. LEFT OUT: b, c" in outcome.out
    assert not (tmp_path / "out.xml").exists()
    with pytest.raises(KeyboardInterrupt):
        proofs_check.check(claims=flags[1])


@support.needs_posix
@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_real_ctrl_c_prints_the_verdicts_so_far(write, tmp_path, jobs):
    flags = write("")
    append('def endless(bench):\n    open("begun", "w").close()\n    while True: pass\n')
    append('CLAIMS = [*(formula(f"a{d}", n**d >= n) for d in range(2, 8)), Claim("b", "", Checked(endless))]')
    command = support.command(*flags, "--jobs", jobs, program="proofs_check")
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        while not (tmp_path / "begun").exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        assert re.search(r"[3-6] proved\. LEFT OUT: .*b$", process.communicate(timeout=30)[0])
    assert process.returncode == 130


def test_the_verdicts_are_printed_though_a_file_cannot_be_written(write, tmp_path):
    flags = write("")
    (tmp_path / "out").mkdir()
    append('def tidy(bench):\n    __import__("os").rmdir("out")\n    yield at_least("a", 2, 1, "")\n')
    append('CLAIMS = [Claim("a", "", Checked(tidy))]')
    outcome = call(*flags, "--junit", "out/a.xml", "--report", "a.html")
    assert (outcome.status, "1 checked" in outcome.out, "cannot be written" in outcome.err) == (2, True, True)
    assert (tmp_path / "a.html").exists()


def test_a_module_beside_the_file_is_found_and_never_overwritten(write, tmp_path):
    flags, path = write('Claim("squares", "", Checked(squares))'), sys.path[:]
    (tmp_path / "beside_the_claims.py").write_text("BOUND = 1")
    append("import beside_the_claims")
    assert "also an input" in call(*flags, "--junit", "beside_the_claims.py").err
    assert "two outputs" in call(*flags, "--junit", "out", "--report", "./out").err
    assert sys.path == path


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_each_run_sees_the_modules_as_they_are_then(write, tmp_path, jobs):
    flags = write("")
    append('from beside_the_claims import survey\nCLAIMS = [Claim("a", "", Checked(survey))]')
    for bound, status in ((1, 0), (30, 1)):
        text = f"from proofs_check import at_least\ndef survey(bench): yield at_least('a', 2, {bound}, '')"
        (tmp_path / "beside_the_claims.py").write_text(text)
        assert call(*flags, "--jobs", jobs).status == status


@pytest.mark.parametrize(("expected", "status"), [("checked", 0), ("refuted", 1)])
def test_a_proof_passes_where_only_a_check_was_expected(write, expected, status):
    outcome = call(*write(f'formula("a", n**2 >= n, expected="{expected}")'), "--junit", "out.xml")
    assert outcome.status == status
    assert ("proved (only checked was expected)" in outcome.out) == (not status)
    assert ElementTree.parse("out.xml").find("testsuite").get("failures") == str(status)


def test_a_line_says_its_verdict_once_and_only_a_false_claim_shouts(write):
    flags = write(
        'formula("a", floor(n / 2) <= n, expected="checked"), formula("b", 2**n > n**2), Claim("c", "", Checked(list))'
    )
    ledger = proofs_check.check(claims=flags[1])
    unproved = replace(ledger.claims[0], verdict="checked", evidence={"summary": "checked, not proved: true at 3"})
    lines = str(replace(ledger, claims=(unproved, replace(unproved, expected="proved"), *ledger.claims[1:])))
    assert [line.split()[1:4] for line in lines.splitlines()[1:]] == [
        ["checked", "true", "at"],
        ["checked", "(expected", "proved)"],
        ["REFUTED", "(expected", "proved)"],
        ["failed", "(expected", "checked)"],
    ]
    assert "not proved" not in lines
