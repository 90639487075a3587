import os
import re
import shutil
import sys
from dataclasses import replace
from functools import partial
from itertools import combinations
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofs_check.ledger import CLAIMS, PAPER
from proofs_check.report import page as html_page
from proofs_check.report.map import boxes_and_arrows, statement_map
from proofs_check.report.mathml import typeset
from proofs_check.results import Entry, Ledger
from tests import support

call = partial(support.call, program="proofs-check")
MARKUP = "<script>alert(1)</script>&\x1b[2J"
OWN_PAPER = f'''
"""Squares <b>and</b> sums"""
from instances import Instance, Partition
from proofs_check import Checked, Cited, Claim, at_least

def survey(bench):
    yield at_least("lemma", 2, 1, "")
    yield at_least("lemma/step", 2, 1, "")
    yield at_least("théorème 1", 1, 2, {MARKUP!r}, Instance(Partition([[{MARKUP!r}]]), [{{}}]))

CLAIMS = [
    Claim("lemma", r"A square $x^2$ is at least $\\frac{{0}}{{1}}$.", Checked(survey)),
    Claim("lemma/step", "A long sum, $" + "+".join(["x"] * 80) + "$.", Checked(survey)),
    Claim("folklore", "Everyone knows.", Cited("Euler")),
    Claim("théorème 1", "One is at least two.", Checked(survey)),
]
RESTS_ON = {{"théorème 1": ["lemma", "folklore"]}}
'''


def entry(name, *rests_on):
    return Entry(name, "", False, "checked", "checked", {"summary": ""}, None, None, 0, rests_on=rests_on)


def parsed(text):
    return ElementTree.fromstring(f"<p>{typeset(text)}</p>")


def test_every_statement_typesets():
    for claim in CLAIMS.values():
        for statement in (claim.text, getattr(claim.support, "repaired", "")):
            assert not set("\\$") & set("".join(parsed(statement).itertext())), statement
            assert parsed(statement).find("code") is None


@pytest.mark.parametrize(
    "text",
    [r"$\text{<b>&</b>}$", r"$\href{https://example.org}{x}$", r"$\style{color:red}{x}$", "$a<b$ & <i>", "$\x1b$"],
)
def test_a_formula_brings_no_markup(text):
    assert all(node.tag[0] == "m" and set(node.attrib) <= {"form"} for node in list(parsed(text).iter())[1:])


@pytest.mark.parametrize(
    ("text", "shown"), [("$x^$", "x^"), (r"$\left($", r"\left("), ("It costs $5.", "It costs $5.")]
)
def test_what_is_not_latex_is_shown_as_written(text, shown):
    assert "".join(parsed(text).itertext()) == shown


def test_letters_keep_their_font():
    assert "".join(parsed(r"${\cal A}{\cal B}\mathbb{1}$").itertext()) == "𝒜ℬ𝟙"


def test_an_arrow_means_that_the_statement_rests_on_it():
    entries = [entry("a", "a/step"), entry("a/step", "b/sum"), entry("a/remark", "c"), entry("b"), entry("b/sum")]
    boxes, arrows = boxes_and_arrows([*entries, entry("c", "not judged"), entry("text/alone", "a")])
    assert arrows == [("b", "a"), ("a", "text/alone")]
    assert [mark.id for mark in boxes["a"].marks] == ["a/step", "a/remark"]


NAMES = [*"abcdefg", *(f"a/{n}" for n in range(9)), "b/0", "z/0"]


@given(st.dictionaries(st.sampled_from(NAMES), st.lists(st.sampled_from(NAMES), max_size=3), min_size=1))
def test_any_map_shows_each_entry_once_and_no_boxes_overlap(rests_on):
    drawing = ElementTree.fromstring(statement_map([entry(name, *below) for name, below in rests_on.items()]))
    assert sorted(link.get("href")[1:] for link in drawing.iter("a")) == sorted(rests_on)
    for part in drawing.findall("div[@class='network']/svg"):
        spans = []
        for box in part.iter("g"):
            left, top = map(int, re.findall(r"-?\d+", box.get("transform")))
            spans.append((left, top, top + int(box.find("a/rect").get("height"))))
            assert 0 <= top < spans[-1][2] < int(part.get("height"))
        assert not any(a[0] == b[0] and a[1] < b[2] and b[1] < a[2] for a, b in combinations(spans, 2))


def test_without_matplotlib_the_page_says_how_to_get_the_figures(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert call("example-1", "--report", tmp_path / "page.html").status == 0
    assert "pip install &quot;.[plot]&quot;" in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """Chromium, blind to every math font where fontconfig finds its fonts."""
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH")
    fonts = tmp_path_factory.mktemp("fonts") / "fonts.conf"
    fonts.write_text(
        "<fontconfig><include>/etc/fonts/fonts.conf</include>"
        "<selectfont><rejectfont><glob>*math*</glob><glob>*Math*</glob></rejectfont></selectfont></fontconfig>"
    )
    environment = os.environ | {"FONTCONFIG_FILE": str(fonts)}
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, env=environment)


@pytest.fixture(scope="module")
def own_report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    (folder / "mine.py").write_text(OWN_PAPER, encoding="utf-8")
    assert call("--claims", folder / "mine.py", "--report", folder / "page.html").status == 1
    return folder / "page.html"


@pytest.fixture
def page(browser, own_report):
    """On a phone. It may fetch nothing, and may log no error."""
    page, events = browser.new_page(offline=True, viewport={"width": 420, "height": 800}), []
    page.on("request", lambda request: events.append(request.url))
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", events.append)
    page.goto(own_report.as_uri())
    yield page
    assert events == [own_report.as_uri()]
    page.close()


def ids(page, selector):
    return page.locator(selector).evaluate_all("found => found.map(entry => entry.id)")


def test_a_users_report_is_about_their_paper(page):
    assert page.locator("h1").inner_text() == "Squares <b>and</b> sums"
    assert "Marinkovic" not in page.content()
    assert page.locator("script").count() == 1
    assert ids(page, ".entry[open]") == ["théorème 1"]
    assert "<script>alert(1)</script>" in page.locator(".entry[open]").inner_text()
    assert "mine.py 'théorème 1'" in page.locator(".entry[open]").inner_text()
    fills = page.locator("nav rect:not(.mark)").evaluate_all("found => found.map(box => getComputedStyle(box).fill)")
    assert len(set(fills)) == 3


def test_entries_are_filtered_and_the_map_unfolds_them(page):
    page.get_by_label("checked", exact=True).check()
    assert ids(page, ".entry:visible") == ["lemma", "lemma/step"]
    page.get_by_label("cited", exact=True).check()
    page.get_by_label("Filter by text").fill("EULER knows")
    assert ids(page, ".entry:visible") == ["folklore"]
    assert page.locator("nav .faint").count() == 3
    page.locator("nav a[href='#lemma/step']").click()
    assert ids(page, ".entry[open]:visible") == ["lemma/step", "théorème 1"]
    page.locator("[data-box='théorème 1']").hover()
    assert page.locator(".arrow.lit").count() == 2


def test_formulas_fit_and_superscripts_sit_low_without_a_math_font(page):
    page.get_by_role("button", name="Unfold all").click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 420
    assert max(page.locator("math").evaluate_all("found => found.map(m => m.getBoundingClientRect().right)")) <= 420
    base, raised = (part.bounding_box() for part in page.locator("#lemma msup > *").all())
    assert 0.3 < (base["y"] + base["height"] - raised["y"] - raised["height"]) / base["height"] < 0.85


def test_a_false_lemma_stands_out_and_the_papers_words_are_beside_its_claim(browser, tmp_path):
    (tmp_path / "main.tex").write_text(
        r"\begin{lemma}\label{false} Short. \end{lemma}"
        rf"\begin{{lemma}}\label{{empty}} \[\left({'x+' * 60}x\right)\] \end{{lemma}}"
        r"\begin{theorem}\label{top}\end{theorem}\begin{proof}\ref{false}\end{proof}"
        r"\begin{theorem}\label{fine}\end{theorem}"
    )
    (tmp_path / "mine.py").write_text(
        "from proofs_check import *\nPAPER = 'main.tex'\n"
        "survey = lambda bench: [at_least(name, len(name) % 5, 1, '') for name in ('false', 'top', 'fine')]\n"
        "CLAIMS = [Claim(name, 'Words.', Checked(survey)) for name in ('false', 'empty', 'top', 'fine')]"
    )
    assert call("--claims", tmp_path / "mine.py", "--report", tmp_path / "page.html").status == 1
    page = browser.new_page(offline=True, viewport={"width": 1200, "height": 900})
    page.goto((tmp_path / "page.html").as_uri())
    fill = "box => getComputedStyle(box).fill.match(/\\d+/g).map(Number)"
    false, empty, top, fine = (
        page.locator(f"nav a[href='#{name}'] rect").evaluate(fill) for name in ("false", "empty", "top", "fine")
    )
    assert sum(false) < sum(empty) / 2
    assert top[0] > top[2]
    assert fine[0] < fine[2]
    sides = page.locator("#false .sides > *")
    assert [side.locator("p").inner_text() for side in sides.all()] == ["Short.", "Words."]
    assert sides.first.bounding_box()["y"] == sides.last.bounding_box()["y"]
    page.set_viewport_size({"width": 400, "height": 800})
    assert sides.first.bounding_box()["y"] < sides.last.bounding_box()["y"]
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_the_whole_paper_takes_a_few_screens(browser):
    entries = [
        replace(entry(name, *PAPER.below(name)), statement=claim.text, section=PAPER.section_of(name))
        for name, claim in CLAIMS.items()
    ]
    page = browser.new_page(viewport={"width": 1200, "height": 900})
    page.set_content(html_page(Ledger(True, "quick", tuple(entries), replace(PAPER, figures=None))))
    assert page.locator(".network").first.bounding_box()["y"] < 300
    assert page.evaluate("document.documentElement.scrollHeight") < 1500 + 40 * len(entries)


@pytest.mark.long
def test_the_figures_are_drawn(browser):
    pytest.importorskip("matplotlib")
    values = [{"summary": "", "where": "iid", "approximately": [0.5, 0.25]}]
    search = replace(entry("theorem-7/search"), evidence={"summary": "", "values": values})
    page = browser.new_page(offline=True)
    page.set_content(html_page(Ledger(True, "quick", (search,))))
    drawn = page.evaluate("[...document.images].map(image => image.naturalWidth > 0)")
    assert len(drawn) >= 4
    assert all(drawn)
