"""Reading statements from LaTeX, as authors really write it."""

import random
import warnings

import pytest

from instances import InputError, InputWarning
from proofs_check.acceptance import change_in
from proofs_check.latex.structure import read_manuscript
from proofs_check.report.mathml import typeset
from tests.support import ROOT, hard_cases

DECLARED = r"\newtheorem{theorem}{Theorem}\newtheorem{lemma}{Lemma}\newtheorem{remark}{Remark}"
PREPRINT = ROOT.parent / "shared" / "paper.tex"


def lemma(label, text="x"):
    return rf"\begin{{lemma}}\label{{{label}}}{text}\end{{lemma}}"


A, B, C = map(lemma, "abc")


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def statements(body, preamble="", files=None, declared=DECLARED):
        main = f"\\documentclass{{article}}{declared}{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"
        for name, text in {"main.tex": main, **(files or {})}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return {statement.id: statement for statement in read_manuscript("main.tex").statements}

    return statements


@pytest.mark.parametrize(
    ("preamble", "body"),
    [
        ("", f"% {B}\n{A}"),
        ("", rf"50\% {A} \\% {B}"),
        ("", rf"\iffalse {B} $x \iff y$ \ifx\a\b\else\fi {{ \else {A} \fi"),
        ("", rf"\iftrue {A} \else {lemma('a')} \fi"),
        ("", f"\\if0\n{B}\\fi {A}"),
        (r"\newif\iffull \fulltrue", rf"\iffull {A} \else {B} \fi \fullfalse \iffull {C} \fi"),
        (r"\newif\iffull", rf"{{\fulltrue}} \iffull {B} \fi {{\global\fulltrue}} \iffull {A} \fi"),
        (r"\let\ifdraft\iffalse", rf"\ifdraft {B} \fi {A}"),
        (r"\newif\iffull", rf"\unless\iffull {A} \else {B} \fi"),
        (r"\def\full{1}", rf"\ifnum\full=1 {A} \else {B} \fi \ifnum \full > 1 {C} \fi"),
        (r"\def\full{}", rf"\ifdefined\full {A} \fi \ifdefined\short {B} \fi \ifx\full\undefined {C} \fi"),
        (r"\newboolean{full}\setboolean{full}{true}", rf"\ifthenelse{{\boolean{{full}}}}{{{A}}}{{{B}}}"),
        (r"\newtoggle{short}", rf"\iftoggle{{short}}{{{B}}}{{{A}}}"),
        ("", rf"\ifpdf {A} \else \fi"),
        ("", rf"\begin{{verbatim}}{B} % {{\end{{verbatim}}{A}"),
        ("", rf"\begin{{smallverbatim}}{B}\end{{smallverbatim}}\Verb!\input{{x}}!{A}"),
        ("", rf"\verb|\begin{{lemma}}%| \url{{a%20b}} {A}"),
        ("", f"\\begin{{comment}}\n{B}\n\\end{{comment}}\n{A}"),
        (r"\excludecomment{old}", f"\\begin{{old}}\n{B}\n\\end{{old}}\n{A}"),
        (r"\newenvironment{old}{\comment}{\endcomment}", f"\\begin{{old}}\n{B}\n\\end{{old}}\n{A}"),
        (r"\newcommand{\ignore}[1]{}", rf"\ignore{{{B}}}{A}"),
        (rf"\newcommand{{\never}}{{{B}}}\newcommand{{\once}}{{{A}}}", r"\once"),
        (r"\def\bl{\begin{lemma}}\def\el{\end{lemma}}\newcommand\lab[1]{\label{#1}}", r"\bl\lab a x\el"),
        (r"\newenvironment{boxed}{\begin{center}\begin{lemma}}{\end{lemma}\end{center}}", A.replace("lemma", "boxed")),
        (r"\newenvironment{claim}{\begin{lemma}}{\end{lemma}}", A.replace("lemma", "claim")),
        (r"\makeatletter\def\lemma@x#1\@nil{#1}\renewcommand\label{\@gobble}\makeatother", A),
        ("", rf"{A}\end{{document}}{B}"),
        ("", r"\begin {lemma} \begin{equation}\label{eq} x \end{equation} \label{a} \end {lemma}"),
        ("", r"\begin{lemma}[Name\label{a}] \begin{enumerate}\item\label{i} x \end{enumerate} \end{lemma}"),
        ("", r"\begin{restatable}[Name]{lemma}{again}\label{a}x\end{restatable} \again*"),
        ("", r"\begin{lemma}[name=Name, label=a]x\end{lemma}"),
        ("", A + r"\begin{lemma}[Lemma~\ref{a}, restated]x\end{lemma}"),
        (r"\newtheorem*{again}{Lemma \ref{a}}", A + r"\begin{again}x\end{again}"),
        (r"\input{glyphtounicode}", A),
    ],
)
def test_only_what_tex_would_print_is_a_statement(read, preamble, body):
    assert list(read(body, preamble)) == ["a"]


@pytest.mark.parametrize(
    ("declared", "environment", "name", "is_result"),
    [
        ("", "lemma", "Lemma", True),
        ("", "claim", "Claim", True),
        ("", "definition", "Definition", False),
        (r"\newtheorem{thm}{Theorem}[section]", "thm", "Theorem 2.1", True),
        (r"\newtheorem{t}{Theorem}\newtheorem{k}[t]{Corollary}\setcounter{t}{4}", "k", "Corollary 5", True),
        (r"\newtheorem{t}{Th\'eor\`eme}\numberwithin{t}{section}", "t", "Théorème 2.1", True),
        (r"\newtheorem*{main}{Main Theorem}", "main", "Main Theorem", True),
        (r"\newtheorem{obs}[equation]{Observation}", "obs", "Observation", False),
        (r"\newtheorem{t}{Theorem}\renewcommand{\thet}{\Alph{t}}", "t", "Theorem", True),
        (r"\declaretheorem[name=Proposition, numberwithin=section]{p}", "p", "Proposition 2.1", True),
        (r"\declaretheorem{theorem,lemma}[numbered=no]", "lemma", "Lemma", True),
        (r"\spnewtheorem{myclaim}{Claim}{\bfseries}{\itshape}", "myclaim", "Claim 1", True),
    ],
)
def test_a_statement_has_the_papers_name_and_no_guessed_number(read, declared, environment, name, is_result):
    body = r"\section{A}\section*{B}\section{C}" + A.replace("lemma", environment)
    statement = read(body, declared=declared)["a"]
    assert (statement.name, statement.is_result, statement.section) == (name, is_result, "C")


def test_an_appendix_has_letters(read):
    found = read(rf"\section{{}}{A}{B}\appendix\section{{}}{C}", declared=r"\newtheorem{lemma}{Lemma}[section]")
    assert [statement.name for statement in found.values()] == ["Lemma 1.1", "Lemma 1.2", "Lemma A.1"]


def proof(text, title=""):
    return rf"\begin{{proof}}{title and f'[{title}]'} {text} \end{{proof}}"


USES_A = proof(r"By Lemma~\ref{a}.")


@pytest.mark.parametrize(
    ("body", "uses"),
    [
        (A + B + USES_A + C, {"b": "a"}),
        (A + B + r"See \ref{a}." + proof("% \\ref{a}\n \\todo{\\ref{a}} \\ref{b}") + C, {}),
        (A + B + C + proof(r"\cref{a, b}"), {"c": "ab"}),
        (A + B + C + proof(r"\Cref*{a} \autoref{b} \ref{nowhere}"), {"c": "ab"}),
        (A + B + C + proof(r"\hyperref[a]{it} \lemref{b}"), {"c": "ab"}),
        (A + B + r"\begin{remark}x\end{remark}" + USES_A, {"b": "a"}),
        (A + B + C + r"\appendix" + proof(r"\ref{a}", r"Proof of Lemma~\ref{b}"), {"b": "a"}),
        (A + proof(r"\ref{a}", r"Proof of \cref{b}") + B + C, {"b": "a"}),
        (A + B + C + proof(r"\ref{a}", r"Proof of Lemmas \ref{b} and \ref{c}"), {"b": "a", "c": "a"}),
        (A + B + C + proof("", r"Proof of Lemma \ref{b}, assuming Lemma \ref{a}"), {"b": "a"}),
        (A + B + C + proof(r"(of Lemma \ref{b}) By \ref{a}."), {"b": "a"}),
        (A + B + C + proof(r"For Lemma \ref{b} to apply, see \ref{a}."), {"c": "ba"}),
        (A + B + C + r"\begin{proofof}{b} \ref{a} \end{proofof}", {"b": "a"}),
        (A + B + C + r"\begin{sketchproof}{b} \ref{a} \end{sketchproof}", {"b": "a"}),
        (A + B + C + r"\section{Proof of Lemma \ref{b}}" + USES_A, {"b": "a"}),
        (A + B + C + r"\section{Proof of Lemma \ref{b}} By \ref{a}. \section{More} \ref{c}", {"b": "a"}),
        (A + B + r"\subsection{Proof of \cref{b}}" + C + USES_A, {"b": "c", "c": "a"}),
        (A + r"\begin{restatable}{lemma}{again}\label{b}\end{restatable}" + C + r"\again*" + USES_A, {"b": "a"}),
        (A + B + C + r"\begin{lemma}[Restatement of \cref{b}]\end{lemma}" + USES_A, {"b": "a"}),
        (A + B + C + r"\begin{replemma}{b}\end{replemma}" + USES_A, {"b": "a"}),
        (A + B + proof(C + USES_A), {"b": "c", "c": "a"}),
        (lemma("a", r"\begin{align}\label{eq}\end{align}") + B + proof(r"\eqref{eq}"), {"b": "a"}),
        (A + proof(r"\begin{equation}\label{eq}\end{equation}") + B + proof(r"\eqref{eq}"), {"b": "a"}),
        (A + B + r"\proof By \ref{a}. \endproof" + C + r"\ref{b}", {"b": "a"}),
    ],
)
def test_a_statement_rests_on_what_its_proof_refers_to(read, body, uses):
    preamble = r"""\newcommand{\lemref}[1]{Lemma~\ref{#1}}
        \newenvironment{proofof}[1]{\begin{proof}[Proof of \cref{#1}]}{\end{proof}}
        \newenvironment{sketchproof}[1]{\noindent{\bf Proof of Lemma~\ref{#1}.}}{\qed}"""
    assert {name: "".join(own.uses) for name, own in read(body, preamble).items() if own.uses} == uses


@pytest.mark.parametrize(
    ("preamble", "text", "shown"),
    [
        (r"\newcommand{\E}[2][x]{E_{#1}[#2]}", r"$\E{\E[y]z}$", "$E_{x}[E_{y}[z]]$"),
        (r"\def\pair#1#2{(#1,#2)}\let\old\pair\renewcommand\pair{\old b}", r"$\pair a$", "$(b,a)$"),
        (r"\let\old\log\renewcommand{\log}{\old_2}", r"$\log n$", r"$\log_2n$"),
        (r"\def\c{1}\edef\d{\c}\def\c{2}\providecommand\c{3}{\def\c{4}}", r"$\c+\d$", "$2+1$"),
        (r"\DeclareMathOperator*{\am}{arg\,max}", r"$\am$", r"$\operatorname{arg\,max}$"),
        (r"\DeclarePairedDelimiter\abs{|}{|}", r"$\abs*{x}\abs[\big]{y}$", r"$\left|x\right|\left|y\right|$"),
        (r"\NewDocumentCommand\P{o m}{P\IfValueT{#1}{_#1}(#2)}", r"$\P{a}\P[x]{b}$", "$P(a)P_x(b)$"),
        (r"\newcommand{\opt}{\ensuremath{O}\xspace}", r"\opt is \opt. $\opt$", "$O$ is $O$. ${O}$"),
        (r"\newcommand{\R}{\ifmmode R\else$R$\fi}", r"\R, $\R^2$", "$R$, ${R}^2$"),
        ("", r"Erd\H{o}s--R\'enyi \emph{costs} \$5 \& 3\% \unknown", r"Erdős–Rényi costs \$5 & 3% \unknown"),
        ("", r"$a$$b$ \(c\) $$d$$ e", "$a$$b$ $c$\n$d$\ne"),
        ("", r"\[x \text{ if $y$ is}\label{e}\]", r"$x {\text{ if }y\text{ is}}$"),
        ("", r"\begin{align*}a&=b\\[1ex]&=c\nonumber\end{align*}", "$a=b$\n$=c$"),
        ("", r"\begin{enumerate}[(i)]\item x \item[(*)] y\end{enumerate}", "1. x\n(*) y"),
        ("", r"\cref{a}, \ref{a}, \eqref{e}, \cite[p.~2]{K}", "Lemma 1, 1, (e), [K, p. 2]"),
        ("", "one%\n  word\r\n\r\nnext", "oneword\nnext"),
    ],
)
def test_the_wording_has_the_authors_macros_expanded(read, preamble, text, shown):
    assert read(lemma("a", text), preamble)["a"].wording == shown


@pytest.mark.parametrize(
    ("before", "after", "is_changed"),
    [
        (("", "It is $1/2$."), ("", "It is $1/3$."), True),
        (("", "It is not so."), ("", "It is so."), True),
        (("", r"$a\le b$"), ("", r"$a\ge b$"), True),
        (("", "a part"), ("", "apart"), True),
        (("", "$2^{10}$"), ("", "$2^10$"), True),
        (("", r"\verb|a|"), ("", r"\verb|b|"), True),
        ((r"\def\c{2}", r"$\c$"), (r"\def\c{3}", r"$\c$"), True),
        ((r"\def\c#1;{2}", r"$\c;$"), (r"\def\c#1;{3}", r"$\c;$"), True),
        ((r"\ifpdf\def\c{2}\else\def\c{1}\fi", r"\c"), (r"\ifpdf\def\c{3}\else\def\c{1}\fi", r"\c"), True),
        ((r"\def\d{2}\def\c#1;{\d}", r"$\c;$"), (r"\def\d{3}\def\c#1;{\d}", r"$\c;$"), True),
        ((r"\AtBeginDocument{\def\c{2}}", r"\c"), (r"\AtBeginDocument{\def\c{3}}", r"\c"), True),
        ((r"\newif\ifa", r"\ifa 1\else 2\fi"), (r"\newif\ifa\atrue", r"\ifa 1\else 2\fi"), True),
        (("", "It is $a+2b$."), ("", "It~is\n % so\n $a + 2\\, b$.\\label{more}"), False),
        ((r"\def\c{2}", r"$\c$"), (r"\def\d{2}\def\c{3}", r"$\d$"), False),
        (("", r"\ref{a}"), (r"\setcounter{lemma}{7}", r"\ref{a}\todo{check}"), False),
    ],
)
def test_a_change_of_meaning_is_noticed_and_one_of_layout_is_not(read, before, after, is_changed):
    old, new = (read(lemma("a", text), preamble)["a"] for preamble, text in (before, after))
    assert (change_in(new, [old.latex]) is not None) == is_changed


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "latin-1", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_editors_file_reads_the_same(read, encoding, newline):
    text = f"% é\n\n{lemma('a', 'Rényi % no')}".replace("no", "no\n").replace("\n", newline)
    statement = read(r"\input{part}", files={"part.tex": text.encode(encoding)})["a"]
    assert (statement.latex, statement.place) == ("Rényi", "part.tex, line 3")


def test_includes_are_followed(read):
    files = {
        "macros.sty": r"\newcommand{\half}{1/2}\input{elsewhere}\def\dir{parts}",
        "parts/one.tex": lemma("a", r"\half") + "\\input parts/two\n\\endinput\n" + lemma("z"),
        "parts/two.tex": B,
        "parts/three.v2.tex": rf"\documentclass[../main]{{subfiles}}\begin{{document}}{C}\end{{document}}{A}",
        "more/four.tex": r"\input{five.tex}",
        "more/five.tex": lemma("d"),
    }
    found = read(r"\include{\dir/one}\subfile{parts/three.v2}\import{more/}{four}", r"\usepackage{x,macros}", files)
    assert (list(found), found["a"].wording) == (list("abcd"), "1/2")
    assert {name.replace("\\", "/") for name in read_manuscript("main.tex").files} == {"main.tex", *files}


@pytest.mark.parametrize(
    ("body", "files", "message"),
    [
        ("\n\\input{gone}", {}, r"main.tex, line 4: \\input asks for \"gone\", and there is no file gone.tex"),
        (r"\input{a}", {"a.tex": r"\input{b}", "b.tex": "\n\\input{a}"}, "b.tex, line 2: .*a.tex → b.tex → a.tex"),
        (A + r"\input{a}", {"a.tex": f"\n{A}"}, 'a.tex, line 2: the label "a" is used again.* main.tex, line 3'),
        (r"\section{}\label{a}" + A, {}, 'the label "a" is used again'),
        ("\n\\begin{lemma}", {}, r"line 4: \\begin{lemma} is never ended"),
        (r"\begin{proof}\begin{lemma}\end{proof}", {}, r"line 3: \\begin{lemma} is never ended"),
        (r"\iffalse", {}, r"line 3: this \\iffalse has no \\fi"),
        (r"\newcommand{\a}{", {}, 'line 3: a "{" is never closed'),
        (r"\begin{verbatim}", {}, "line 3: .* is never ended"),
        (r"\def\a#1{#1#1}\a\a", {}, r"line 3: the macro \\a does not stop expanding"),
        (r"\input{a}", {"a.tex": b"%PDF-1.5"}, "a.tex: it is not LaTeX source"),
    ],
)
def test_a_fault_gets_its_file_and_line(read, body, files, message):
    with pytest.raises(InputError, match=message):
        read(body, files=files)


def test_a_package_that_cannot_be_followed_leaves_the_paper_whole(read):
    files = {"style.sty": r"\newtheorem{t}{Theorem}\def\half{1/2}{\iffalse"}
    with pytest.warns(InputWarning, match="style.sty, line 1: .* not read"):
        found = read(lemma("a", r"\half").replace("lemma", "t") + r"\iffalse\fi", r"\usepackage{style}", files)
    assert (found["a"].name, found["a"].wording) == ("Theorem 1", "1/2")


def test_another_repeated_label_is_only_a_warning_as_in_latex(read):
    with pytest.warns(InputWarning, match='line 4: the label "s" is used again'):
        assert list(read("\\label{s}\n\\label{s}" + A)) == ["a"]


SCRAPS = [
    r"{",
    r"}",
    r"[",
    r"]",
    r"$",
    r"$$",
    r"#",
    r"#1",
    r"%",
    r"*",
    r",",
    r"=",
    r"&",
    r"~",
    r"a",
    r"1",
    r"\\",
    r"\a",
    r"\b",
    r"\def\a",
    r"\edef\b",
    r"\let\a",
    r"\newcommand{\b}[1]",
    r"\newenvironment{e}",
    r"\begin{e}",
    r"\end{e}",
    r"\begin",
    r"\end",
    r"\begin{lemma}",
    r"\end{lemma}",
    r"\begin{proof}",
    r"\end{proof}",
    r"\begin{restatable}",
    r"\proof",
    r"\qed",
    r"\begin{align}",
    r"\end{align}",
    r"\begin{enumerate}",
    r"\end{enumerate}",
    r"\item",
    r"\label",
    r"\label{a}",
    r"\ref",
    r"\cref{a,b}",
    r"\hyperref",
    r"\section",
    r"\title",
    r"\if",
    r"\ifx",
    r"\ifnum",
    r"\iffalse",
    r"\ifmmode",
    r"\else",
    r"\fi",
    r"\unless",
    r"\ifthenelse",
    r"\equal",
    r"\newif",
    r"\global",
    r"\csname",
    r"\newtheorem",
    r"\declaretheorem",
    r"\setcounter",
    r"\numberwithin",
    r"\appendix",
    r"\text",
    r"\frac",
    r"\cite",
    r"\footnote",
    r"\ensuremath",
    r"\xspace",
    r"\[",
    r"\]",
    r"\(",
    r"\verb",
    r"\'",
    r"\input",
    r"\usepackage",
    r"\NewDocumentCommand",
    r"\DeclarePairedDelimiter",
    r"\texorpdfstring",
]


@pytest.mark.parametrize("count", [150, pytest.param(10_000, marks=pytest.mark.slow)])
def test_broken_latex_is_read_or_refused_and_never_crashes(read, count):
    generator = random.Random(0)
    with hard_cases(read=count // 5, refused=count // 5) as met, warnings.catch_warnings(action="ignore"):
        for _ in range(count):
            before, inside = (" ".join(generator.choices(SCRAPS, k=generator.randrange(8))) for _ in range(2))
            try:
                found = read(f"{before}\n" + lemma("z", f"{inside}\n"))
            except InputError:
                met(refused=True)
            else:
                met(read=[typeset(statement.wording) for statement in found.values()])


@pytest.mark.skipif(not PREPRINT.is_file(), reason="the preprint is not beside the checkout")
def test_the_preprint():
    results = {own.name: own for own in read_manuscript(PREPRINT).statements if own.is_result}
    assert len(results) == 22
    assert [name for name, own in results.items() if not own.labels] == ["Lemma 10"]
    assert results["Lemma 4"].uses[0] == results["Claim 1"].id
    assert results["Claim 2"].id in results["Theorem 3"].uses
    assert not any("\\" in typeset(line) for own in results.values() for line in own.wording.split("\n"))
