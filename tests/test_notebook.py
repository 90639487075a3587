"""The notebook runs in a fresh kernel, and shows what it has stored. A cell whose search may vary is tagged so."""

import copy
import re

import pytest

from tests.support import ROOT

nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
NOTEBOOK = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)


def shown(notebook):
    cells = (cell for cell in notebook.cells if "varies" not in cell.metadata.get("tags", ()))
    return [output.get("text") or output.get("data") for cell in cells for output in cell.get("outputs", ())]


@pytest.mark.long
def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    executed = nbclient.NotebookClient(copy.deepcopy(NOTEBOOK), resources={"metadata": {"path": tmp_path}}).execute()
    assert shown(executed) == shown(NOTEBOOK)
    assert "1/(4 - ε)" in str(shown(executed))


def test_its_links_exist():
    prose = "\n".join(cell.source for cell in NOTEBOOK.cells if cell.cell_type == "markdown")
    assert [link for link in re.findall(r"\]\((.+?)\)", prose) if not (ROOT / "docs" / link).exists()] == []
