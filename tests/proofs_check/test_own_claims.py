import shlex
from functools import partial
from xml.etree import ElementTree

import pytest

import instances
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
