"""The manual builds as a site, with no warning and nothing to fetch."""

import re
import subprocess
import sys

import pytest

from tests.support import ROOT

DOCS = ROOT / "docs"


def test_the_index_lists_every_page_once():
    listed = re.findall(r"^\| \[.+?\]\((.+?)\)", (DOCS / "index.md").read_text(encoding="utf-8"), flags=re.MULTILINE)
    pages = [page.name for page in DOCS.iterdir() if page.suffix in (".md", ".ipynb")]
    assert sorted([*listed, "index.md"]) == sorted(pages)


@pytest.mark.slow
def test_the_site_has_a_search_and_a_reference_and_fetches_nothing(tmp_path):
    for module in ("sphinx", "myst_parser", "furo"):
        pytest.importorskip(module)
    subprocess.run([sys.executable, "-m", "sphinx", "-W", "-q", DOCS, tmp_path], check=True)
    assert "best_online" in (tmp_path / "searchindex.js").read_text(encoding="utf-8")
    reference = (tmp_path / "api.html").read_text(encoding="utf-8")
    assert all(f'id="{name}"' in reference for name in ("verify.evaluate", "instances.load", "proofs_check.formula"))
    for page in tmp_path.glob("*.html"):
        assert not re.search(r'<(script|link|img)[^>]+(src|href)="(https?:)?//', page.read_text(encoding="utf-8"))
