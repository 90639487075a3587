"""The manual as a site: `sphinx-build -W docs FOLDER`. It fetches nothing, and neither do its pages.

The pages are plain Markdown, so what Sphinx needs is added here as they are read. A new page needs only its link in
index.md, and a new public name only its place in `__all__`.
"""

import inspect
import json
import re
import sys
import tomllib
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

_ROOT = Path(__file__).resolve().parents[1]
_PUBLIC = ("instances", "verify", "verify.algorithms", "verify.strategies", "proofs_check")
sys.path.insert(0, str(_ROOT))

_metadata = tomllib.loads((_ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
project, release = _metadata["name"], _metadata["version"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
source_suffix = {".md": "markdown", ".ipynb": "markdown"}
exclude_patterns = [".ipynb_checkpoints"]
myst_heading_anchors = 4
# It would turn the two hyphens of a flag into a dash.
smartquotes = False

default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
# Types stay plain text: a word such as "algorithm" would link to any attribute of that name.
napoleon_google_docstring = napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = html_copy_source = False


def _tables_of_contents(index: str) -> Iterator[str]:
    """Each heading of the index is a group in the sidebar, with the pages that begin the rows of its table."""
    for section in re.split(r"^## ", index, flags=re.MULTILINE)[1:]:
        if pages := re.findall(r"^\| \[(.+?)\]\(([\w-]+)\.(?:md|ipynb)\)", section, flags=re.MULTILINE):
            entries = "".join(f"{title} <{page}>\n" for title, page in pages)
            yield f"```{{toctree}}\n:hidden:\n:caption: {section.splitlines()[0]}\n\n{entries}```"


def _reference() -> Iterator[str]:
    for name in _PUBLIC:
        module = import_module(name)
        lines = [f".. automodule:: {name}"]
        for member in sorted(module.__all__, key=str.casefold):
            if inspect.isclass(found := getattr(module, member)):
                lines.append(f".. autoclass:: {member}\n   :members:")
            elif inspect.isfunction(inspect.unwrap(found)):
                lines.append(f".. autofunction:: {member}")
            elif not inspect.ismodule(found):
                lines.append(f".. autodata:: {member}\n   :no-value:")
        yield "\n\n".join([f"## {name}", "```{eval-rst}", *lines, "```"])


def _cells(notebook: str) -> Iterator[str]:
    """The notebook with the outputs that it has stored. A test holds them to what it computes."""
    for cell in json.loads(notebook)["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            yield source
        elif written := re.match(r"%%writefile (.+)\n", source):
            yield f'```python title="{written[1]}"\n{source[written.end() :]}\n```'
        else:
            yield f"```python\n{source}\n```"
            for output in cell["outputs"]:
                yield f"```text\n{''.join(output.get('text') or output['data']['text/plain'])}\n```"


def _prepare(app: Any, page: str, source: list[str]) -> None:
    text = source[0]
    if app.env.doc2path(page).suffix == ".ipynb":
        text = "\n\n".join(_cells(text))
    added = _tables_of_contents(text) if page == "index" else _reference() if page == "api" else ()
    text = re.sub(r"^```(bases|edges)\b", "```text", text, flags=re.MULTILINE)
    text = re.sub(r'^```(\w+) title="(.+)"$', r"```{code-block} \1\n:caption: \2\n", text, flags=re.MULTILINE)
    # The README is no page of the site, whose index takes its place.
    source[0] = "\n\n".join([re.sub(r"\]\(\.\./README\.md[^)]*\)", "](index.md)", text), *added])


def setup(app: Any) -> None:
    app.connect("source-read", _prepare)
