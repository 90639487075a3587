"""Every example in the manual runs, each page in a folder of its own.

A block with `title="NAME"` is saved under that name. A `console` block's output must match, where `...` stands for any
text, and its command must exit 0 unless it ends in a comment such as `# exits 1`. A `pycon` block is a doctest.
"""

import doctest
import re
import shlex
import subprocess
import sys
import warnings

import pytest

import instances
import proofs_check
import verify
from proofs_check.ledger import CLAIMS
from tests.support import ROOT, call
from verify.axes import MODELS, Benchmark, Objective
from verify.axes.question import TABLE

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def run_command(line, expected):
    program, *arguments = shlex.split(line, comments=True)
    if "--least" in arguments:
        pytest.importorskip("pysat")
    if "--plot" in arguments:
        pytest.importorskip("matplotlib")
    if program == "pytest":
        done = subprocess.run([sys.executable, "-m", "pytest", *arguments], capture_output=True, text=True)
        status, out, err = done.returncode, done.stdout, done.stderr
    else:
        assert program in ("verify", "proofs-check")
        status, out, err = call(*arguments, program=program)
    assert status == int(line.partition("# exits")[2] or 0), err + out
    assert doctest.OutputChecker().check_output(expected, err + out, FLAGS), f"$ {line}\n{err}{out}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for language, title, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            (tmp_path / title).write_text(body, encoding="utf-8")
        if language == "console":
            for example in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                run_command(*example.split("\n", 1))
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page.name, str(page), 0)
            assert doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed == 0
            names = test.globs
        elif language == "yaml":
            for line in re.findall(r"run: ((?!pip ).*)", body):
                run_command(line, "...")
        elif language == "sh":
            assert all(line in text_of(".ci/run") for line in body.splitlines()), "CI runs the shell lines"
        elif language in ("json", "toml", "text"):
            with warnings.catch_warnings(action="error"):
                assert instances.loads(body).system.elements
        else:
            assert language in ("python", "bases", "latex", "edges")
            assert title, "such a block is a file that a later example uses"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    text = page.read_text(encoding="utf-8")
    links = [page.parent / link for link in re.findall(r"\]\((?!http)([^)#]+)", text)]
    paths = [ROOT / path for path in re.findall(r"`((?:instances|verify|proofs_check|tests)/[\w/.]*)`", text)]
    assert [target for target in links + paths if not target.exists()] == []


def test_the_public_names_are_documented():
    names = [*instances.__all__, *verify.__all__, *proofs_check.__all__, *verify.algorithms.__all__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", MANUAL)] == []


def test_every_command_and_flag_is_documented():
    commands = re.findall(r"^  (\w+)  ", call("--help").out, flags=re.MULTILINE)
    helps = [*(call(command, "--help").out for command in commands), call("--help", program="proofs-check").out]
    flags = {flag for text in helps for flag in re.findall(r"^  (--[\w-]+)", text, flags=re.MULTILINE)}
    assert len(commands) > 10
    assert [word for word in [*(f"verify {command}" for command in commands), *flags] if word not in MANUAL] == []


def test_the_errata_list_what_the_ledger_refutes():
    refuted = {name for name, claim in CLAIMS.items() if claim.support.expected == "refuted"}
    assert set(re.findall(r"^\| `(.+?)`", text_of("docs/errata.md"), flags=re.MULTILINE)) == refuted


def listed(choices, axis):
    """The choices in a cell, as a reader would put them."""
    missing = [choice for choice in axis if choice not in choices]
    if len(missing) > 1 or (len(axis) < 4 and missing):
        return ", ".join(f"`{choice}`" for choice in choices)
    return f"all but `{missing[0]}`" if missing else "all"


def rows_of_the_table():
    for row in TABLE:
        named = (listed(row.models, MODELS), listed(row.objectives, Objective), listed(row.benchmarks, Benchmark))
        cells = [", ".join(f"`{own}`" for own in row.commands), "; ".join(row.knowledge), "; ".join(row.arithmetics)]
        yield f"| {' | '.join([*cells, *named])} |"


def test_the_manual_shows_the_table_that_makes_the_refusals():
    shown = re.findall(r"^\| `(?:value|best|simulate)`(?:,| \|).*", text_of("docs/questions.md"), flags=re.MULTILINE)
    assert shown == list(rows_of_the_table())
