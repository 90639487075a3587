"""The gate judges what was typed, whatever sympy makes of it, and runs the rest of a claims file as Python does."""

import pickle
import random
import runpy
import sys
import textwrap
from itertools import count

import cloudpickle
import pytest
import sympy
from sympy import Abs, Max, Min, Mod, Piecewise, Rational, Symbol, binomial, evaluate, exp, floor, log, sqrt

from proofs_check import formula
from proofs_check.evaluation.exact import value_at
from proofs_check.evaluation.reals import Undefined, Unknown
from proofs_check.evaluation.shapes import unevaluated
from proofs_check.evidence import Bench
from proofs_check.ledger import judge
from proofs_check.values import try_values
from proofs_check.written import steps
from proofs_check.written.source import run_as_written
from tests.support import ROOT, hard_cases

HEAD = """\
import functools, math, operator, sympy
from sympy import *
from proofs_check import formula
n, i, j = Symbol("n", integer=True), Symbol("i", integer=True, nonzero=True), Symbol("j", integer=True, positive=True)
x, y = symbols("x y", real=True)
k, u, v = Symbol("k", integer=True, positive=True), *symbols("u v", positive=True)
C = binomial(n, 3)
"""
_names = count()
# sympy would turn the sign inside its Abs.
SIGN_TURNED = "box/distance"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)

    def names(text, runner=run_as_written):
        (path := tmp_path / "claims.py").write_text(HEAD + textwrap.dedent(text), encoding="utf-8")
        return runner(str(path))

    return names


def failure(claim):
    return try_values(*claim.support.statements[0]()[:2], 16).failure


# Each is the positive part of C(n, 3), which sympy makes 0.
POSITIVE_PARTS = {
    "as it is": "part = Max(0, C)",
    "by another name": "plus = sympy.Max; part = plus(*[C, 0])",
    "in a helper": "def plus(a):\n    return Max(a, 0)\npart = plus(C)",
    "in a loop": "part = 0\nfor size in (3,):\n    part += Max(0, binomial(n, size))",
    "in a table": "table = {'a': [0]}\ntable['a'][0] += Max(0, C)\npart = table['a'][0]",
    "in a method": "class A:\n    def plus(self, a):\n        return Max(0, a)\npart = A().plus(C)",
    "by reduce": "part = functools.reduce(Max, [0, C])",
    "by partial": "part = functools.partial(Max, 0)(C)",
    "by map": "part = (C + sum(map(Abs, [C]))) / 2",
    "by abs": "part = (C + abs(C)) / 2",
    "by Python's max": "part = max(0, C)",
    "by subs": "part = Max(0, x).subs(x, C)",
    "by subs of another symbol": "part = Max(0, x * C).subs({x: 1})",
    "by xreplace": "part = Max(0, x).xreplace({x: C})",
    "by a Lambda": "part = Lambda(x, Max(0, x))(C)",
    "by cases": "part = Piecewise((C, C > 0), (0, True))",
    "by a root": "part = (C + sqrt(C**2)) / 2",
    "by a step": "part = C * Heaviside(C)",
    "by Min": "part = -Min(0, -C)",
    "within Max": "part = Max(Max(0, C), -1)",
    "beside a Piecewise in a sum": "part = Sum(Max(0, C * Piecewise((1, j < 5), (2, True))), (j, 1, 1))",
}


@pytest.mark.parametrize("way", POSITIVE_PARTS)
def test_the_positive_part_stays(run, way):
    claim = run(f"{POSITIVE_PARTS[way]}\nclaim = formula('a', part <= n, where=[n >= 3])")["claim"]
    assert failure(claim)["values"] == {"n": 5}


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        ("Eq(Sum(1 - KroneckerDelta(i, 0), (i, 0, n)), n + 1), where=[n >= 0]", "n = 0"),
        ("Eq(Sum(Max(j, 1), (j, 0, k)), k * (k + 1) / 2)", "k = 1"),
        ("Eq(Sum(Piecewise((1, j > 0), (0, True)), (j, 0, k)), k + 1)", "k = 1"),
        ("Eq(Sum(j / j, (j, 0, k)), k + 1)", "k = 1"),
        ("Eq(Integral(2 * Abs(u), (u, -1, 1)), 0)", "its only point"),
        ("Eq(Limit(Abs(u) / u, u, 0, '-'), 1)", "its only point"),
        ("Eq((k - 1) / (k - 1), 1)", "k = 1"),
        ("exp(log(x)) <= x", "x = 0"),
        ("sqrt(x) ** 2 >= x", "x = -1"),
        ("log(x) - log(x) + x**2 >= 0", "x = 0"),
        ("math.prod([x, 1 / x]) >= 1", "x = 0"),
        ("Integral(1 / x**2, (x, 0, 1)) <= 5", "its only point"),
        ("C <= 0", "n = 3"),
        ("n <= 2, where=[C > 0]", "n = 3"),
        ("Max(0, C - 10**9) <= 0", "n = "),
    ],
)
def test_a_false_claim_that_sympy_would_make_true_is_refuted(run, claim, where):
    entry = judge(run(f"claim = formula('a', {claim})")["claim"], Bench(False))
    assert entry.verdict == "refuted"
    assert entry.witness["where"].startswith(where)


def test_a_true_claim_that_sympy_would_make_false_is_not_refuted_and_the_entry_says_so(run):
    claim = run("claim = formula('a', Eq(Mod(2 * Mod(n, 3), 8), 2 * Mod(n, 3), evaluate=False))")["claim"]
    entry = judge(claim, Bench(False))
    assert entry.verdict in ("proved", "checked")
    assert "judged as written, though sympy would turn Mod(2*(Mod(n, 3)), 8) into" in entry.evidence["summary"]


def test_a_wrong_turn_in_the_files_own_code_is_an_error(run):
    for test in ("if C > 0: pass", "C <= 0 <= n"):
        with pytest.raises(TypeError, match="cannot determine truth value"):
            run(test)


def test_imported_modules_are_watched_and_everything_runs_once(run, tmp_path):
    name, finders = f"helpers{next(_names)}", [*sys.meta_path]
    (tmp_path / name).mkdir()
    (tmp_path / name / "__init__.py").write_text("from .parts import *\nruns = []\n")
    (tmp_path / name / "parts.py").write_text(f"{HEAD}part = Max(0, C)\ndef plus(a):\n    return Max(0, a)\n")
    names = run(f"""
        from {name} import part, plus, runs
        runs.append(1)
        CLAIMS = [formula("a", own <= n, where=[n >= 3]) for own in (part, plus(C))] + [formula("b", 0 <= n, n >= 3)]
    """)
    assert [bool(failure(claim)) for claim in names["CLAIMS"]] == [True, True, False]
    assert (names["runs"], sys.meta_path, list(tmp_path.rglob("*.pyc"))) == ([1], finders, [])
    assert Max(0, binomial(Symbol("n", integer=True), 3)) == 0, "sympy is mended, so these tests need another fault"


def test_an_error_keeps_its_line_and_leaves_no_hook(run):
    finders = [*sys.meta_path]
    with pytest.raises(ZeroDivisionError) as error:
        run("a = 1\nb = 1 / (a - 1)")
    assert [entry.lineno + 1 for entry in error.traceback if entry.path.name == "claims.py"] == [HEAD.count("\n") + 2]
    assert sys.meta_path == finders
    assert "<run_path>" not in sys.modules


PYTHON = """
    import dataclasses, enum
    order = []
    def noted(value):
        order.append(value)
        return value
    class Base:
        def size(self): return 1
    @dataclasses.dataclass
    class Box(Base):
        items: list
        __count: int = 0
        def size(self):
            self.__count += 2
            return super().size() + self.__count
    class Colour(enum.Enum):
        RED = 1 + 1
    box, same = Box([1, 2]), [3]
    alias = same
    alias += [4]
    noted(box).items[noted(0)] += noted(5)
    box.items[1:] += [7]
    order.remove(box)
    match -1:
        case -1 | 1 + 2j: sign = "%s" % (k + 1)
    var("w")
    def doubled(a): return 2 * a
    decided = [bool(k > 0), all(own >= 0 for own in (u, v)), 1 if u + v > 0 else 0, 0 <= k <= 5, not exp(u) <= 0]
    result = [
        order, same, box.size(), box.items, sign, w, Colour.RED.value, decided, 1 < noted(0) < noted(9), pow(2, 5, 7),
        max([], default=3), max("a", "bb", key=len), min(iter([2, 1])), sum([[1]], start=[]), sum(a for a in (x, 1)),
        exp(1) > 2, (Matrix([x, y]) * u).T, x * Matrix([1]), 2.5 * x, sqrt(-4) * I, legendre(2, x), ff(x, 2), E**x,
        (x * y).subs([(x, y), (y, 2)]), (x + y).subs({x: y, y: x}, simultaneous=True), exp(x).subs(exp(x), 1),
        x.subs("x", 2), Sum(x * j, (j, 1, k)).subs(k, 3).doit(), diff(x**3, x), (x > 0) & (y < 1), Function("f")(x),
        Derivative(x**2, x).subs(x, 1), Poly(x + 1, x) * 2, Rational(1, 3) + 1, list(map(doubled, [1])), x // 2, oo - x,
        Interval(0, 1) - Interval(0, S.Half), Add(), Max(x), Eq(x, x), Eq(Matrix([x]), Matrix([y])), log(8, 2),
        -(x - y),
    ]
"""


def test_other_code_runs_as_python_runs_it(run):
    names = run(PYTHON)
    assert names["result"] == run(PYTHON, runpy.run_path)["result"]
    assert pickle.loads(cloudpickle.dumps(names["doubled"]))(4) == 8


def test_what_rests_on_a_free_symbols_assumptions_is_evaluated_as_ever(run):
    text = "claim = formula('a', 2 * Abs(u) * (k / k) + sqrt(u * v) >= Max(k, 1) + Sum(k * j / k, (j, 1, k)), [u >= 0])"
    assert run(text)["claim"].text == run(text, runpy.run_path)["claim"].text


@pytest.mark.slow
@pytest.mark.parametrize("name", ["lemmas.py", "more_lemmas.py"])
def test_honest_lemmas_are_the_statements_that_sympy_builds(name):
    path = str(ROOT / "tests" / "proofs_check" / name)
    pairs = zip(run_as_written(path)["CLAIMS"], runpy.run_path(path)["CLAIMS"], strict=True)
    assert [ours.id for ours, plain in pairs if ours.text != plain.text] in ([], [SIGN_TURNED])


def test_outside_a_claims_file_evaluation_can_be_turned_off_and_else_the_entry_says_so():
    n = Symbol("n", integer=True)
    with evaluate(False):
        false = formula("a", Max(0, binomial(n, 3)) <= n, where=[n >= 3])
        true = formula("b", sympy.Eq(sympy.Sum(2 * n - 1, (n, 1, 4)) / 2, 8))
    assert judge(false, Bench(False)).witness["where"] == "n = 5"
    assert judge(true, Bench(False)).evidence["summary"].endswith("of the kernel")
    assert "as sympy built it" in judge(formula("c", n + 1 >= 3, n >= 2), Bench(False)).evidence["summary"]


def typed(rng, symbols, depth):
    """A random term three times: as typed, as a claims file builds it, and as sympy does."""
    if not depth or rng.random() < 0.15:
        return (rng.choice([*symbols, *symbols, *map(sympy.S.One.__mul__, (0, 1, 2, 3, 8, -1, Rational(1, 2)))]),) * 3
    head, arity = rng.choice(
        [(own, 2) for own in (sympy.Add, sympy.Mul, sympy.Mul, sympy.Pow, Max, Min, Mod, binomial)]
        + [(own, 1) for own in (Abs, floor, exp, log, sqrt, sympy.sign)]
        + [(Piecewise, 3)]
    )
    parts = [typed(rng, symbols, depth - 1 if place == 0 else rng.randrange(depth)) for place in range(arity)]
    written, watched, plain = zip(*parts, strict=True)
    if head is Piecewise:
        return (
            unevaluated(head, (written[0], sympy.Gt(written[1], 0, evaluate=False)), (written[2], True)),
            steps.watch(head, steps.TERM)(
                (watched[0], steps.operate("gt", steps.TERM, watched[1], 0)), (watched[2], True)
            ),
            head((plain[0], plain[1] > 0), (plain[2], True)),
        )
    if any(own.has(sympy.I, sympy.nan) for own in watched):
        raise ValueError  # A file may compute with complex numbers.
    return head(*written, evaluate=False), steps.watch(head, steps.TERM)(*watched), head(*plain)


def outcome(term, point):
    try:
        return complex(value_at(term, point).n(20))
    except Undefined:
        return None


def differ(first, second):
    return first != second and (None in (first, second) or abs(first - second) > 1e-9 * abs(first))


@pytest.mark.parametrize("terms", [60, pytest.param(4000, marks=pytest.mark.slow)])
def test_a_watched_term_has_the_value_of_what_was_typed(terms):
    symbols = [Symbol("n", integer=True), Symbol("k", integer=True, positive=True), Symbol("x", real=True)]
    with hard_cases(changed=terms // 30) as met:
        for seed in range(terms):
            rng = random.Random(seed)
            try:
                written, watched, plain = typed(rng, symbols, 3)
            except (ValueError, TypeError, ZeroDivisionError, RecursionError):
                continue
            for _ in range(0 if watched.has(sympy.I) else 6):
                point = {
                    own: Rational(rng.randint(-9, 9), 1 if own.is_integer else rng.randint(1, 4)) for own in symbols
                }
                try:
                    meant = outcome(written, point)
                    assert not differ(meant, outcome(watched, point)), (seed, written, watched, point)
                    met(changed=differ(meant, outcome(plain, point)))
                except (Unknown, OverflowError, TypeError):
                    continue


def test_a_claim_reaches_a_worker_as_it_was_typed(run):
    names = run("""
        V = Function("V")
        steps = [Eq(V(1), 1), Eq(V(k + 1), V(k) + Max(0, C))]
        CLAIMS = [
            formula("a", Max(0, C) + Sum(Max(0, C * Piecewise((1, j < 5), (2, True))), (j, 1, 1)) <= n, [n >= 3]),
            formula("b", V(k) * (x / x) >= Limit(harmonic(k) / k, k, oo), define=steps),
        ]
    """)
    for claim in names["CLAIMS"]:
        twin = pickle.loads(cloudpickle.dumps(claim))
        assert twin.text == claim.text
        assert failure(twin) == failure(claim) is not None
