import os
import shutil
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import CRootOf, Integer, Max, Symbol, exp, floor, log, sqrt

import instances
import verify
from instances import Instance, Parameter, Partition
from tests.support import CASES, call, spawn
from tests.verify.test_display import awkward_results
from verify.display.latex import for_latex
from verify.display.sheet import Line, Sheet

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on the PATH")


@pytest.mark.parametrize(
    ("text", "typeset"),
    [
        ("Pál, Erdős, Gonçalves, Łoś, naïve", r"P\'{a}l, Erd\H{o}s, Gon\c{c}alves, \L{}o\'{s}, na\"{\i}ve"),
        ("Cafe\u0301", r"Caf\'{e}"),
        ("p² → ½, x₊", r"p\textsuperscript{2} $\to$ $\frac{1}{2}$, x\textsubscript{+}"),
        ("a--b, a–b", "a-{}-b, a--{}b"),
        ("Ж", "{[U+0416]}"),
    ],
)
def test_text_keeps_its_meaning(text, typeset):
    assert for_latex(text) == typeset


@given(st.text(st.characters(exclude_categories=())))
def test_any_text_becomes_printable_ascii(text):
    assert for_latex(text).isascii()
    assert for_latex(text).isprintable()


def test_the_locale_changes_nothing():
    arguments = ("value", CASES / "greek-title.json", "--model", "secretary", "--latex")
    ascii_locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert spawn(*arguments, env=ascii_locale).out == call(*arguments).out
    assert r"Caf\'{e}, $\lambda$ = 1/2" in call(*arguments).out


def compile_latex(tables, folder, preamble=""):
    body = "\n\n\\noindent\n".join(tables)
    document = (
        f"\\documentclass{{article}}{preamble}\\tracinglostchars=3\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
    )
    (folder / "tables.tex").write_text(document, encoding="ascii")
    done = subprocess.run(
        ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "tables.tex"],
        cwd=folder,
        capture_output=True,
        text=True,
        errors="replace",
    )
    assert done.returncode == 0, done.stdout[-1500:]
    assert "invalid in math mode" not in done.stdout


@pytest.mark.slow
@needs_latex
def test_results_compile(tmp_path):
    commands = [("value", CASES / "greek-title.json"), *(("gap", m) for m in (1, 4, 100, 10**6))]
    commands += [("value", name) for name in ("triangle", "long-shot", "all-equal")]
    commands += [("opt", "triangle"), ("best", "prophet", "--policy")]
    commands += [(name, "one-item", "--model", "secretary", "--all-weights") for name in ("value", "best")]
    commands += [("value", "prophet", "--model", "prophet", "--algorithm", "half-expected-max")]
    triangle = instances.load("triangle")
    results = [*awkward_results(), verify.simulate(triangle, "secretary", runs=9), verify.audit_sampler(triangle)]
    printed = [call(*arguments, "--latex").out for arguments in commands]
    assert all(r"\begin{tabular}" in table for table in printed)
    compile_latex([*printed, *(result.to_latex() for result in results)], tmp_path)


@pytest.mark.slow
@needs_latex
def test_every_character_compiles(tmp_path):
    """Each that is not simply given by its code point, and a sample of those that are."""
    characters = [c for c in map(chr, range(sys.maxunicode + 1)) if for_latex(c) != f"{{[U+{ord(c):04X}]}}"]
    text = "".join(characters) + "東Ж😀"
    pieces = [text[start : start + 25] for start in range(0, len(text), 25)]
    pieces += [*map(chr, range(128)), "W" * 10**5, "東" * 10**5, "㎮" * 10**5, "a " * 10**5]
    tables = [Sheet(piece, [Line(piece, piece, piece), Line(piece, piece)]).latex() for piece in pieces]
    compile_latex(tables, tmp_path)


@pytest.mark.slow
@needs_latex
def test_formulas_compile_whatever_the_parameter_is_called(tmp_path):
    lines = []
    for name in ("eps", "ε", "lambda", "p", "x_1", "a_b_c", "_", "a__", "prix_été", "東", "Alpha", "xbar", "xbm"):
        t = Symbol(name)
        lines.append(Line(name, (1 + t**2) / (2 - t) + t * exp(-1)))
    assert "too long" not in Sheet("", lines).latex()
    x = Symbol("x")
    others = [sqrt(2) * log(3), CRootOf(x**5 - x - 1, 0), Max(x, 1), floor(x), Integer(10) ** 5000]
    compile_latex([Sheet("", [*lines, *(Line("", value) for value in others)]).latex()], tmp_path)


@pytest.mark.slow
@needs_latex
def test_a_familys_cases_compile_with_amsmath(tmp_path):
    cases = []
    for name in ("eps", "ε", "x_1", "a_b_c", "prix_été", "東"):
        t = Symbol(name)
        agents = [{"x": t**5 + t}, {"x": 1}]
        family = Instance(Partition([["x"]]), agents, parameter=Parameter(t, 0, None), title="50% & λ_$")
        cases.append(verify.piecewise(verify.evaluate, family, "secretary", p="1/2").to_latex())
    assert all("a root of" in text for text in cases)
    compile_latex(cases, tmp_path, r"\usepackage{amsmath}")
