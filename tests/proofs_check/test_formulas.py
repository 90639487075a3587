from contextlib import suppress

import pytest
from sympy import (
    E,
    Eq,
    Function,
    Ge,
    Gt,
    I,
    Integral,
    Ne,
    Or,
    Pow,
    Rational,
    Sum,
    Symbol,
    binomial,
    ceiling,
    erf,
    exp,
    floor,
    log,
    sin,
    sqrt,
    symbols,
)

from instances import InputError
from proofs_check import formula, values
from proofs_check.evaluation import exact
from proofs_check.evidence import Bench
from proofs_check.ledger import judge
from proofs_check.values import Undefined, Unknown, holds_at
from tests.proofs_check.formulas import FALSE, TRUE, a, i, k, n, x
from tests.proofs_check.test_mutants import is_derived

QUICK = {
    "gauss",
    "geometric",
    "a row",
    "odd numbers",
    "harmonic above",
    "nesbitt",
}
QUICK |= {"far between integers", "bernoulli", "a quartic", "a hidden pole", "a cancelled pole"}
QUICK |= {"between reals", "a root of a square", "a root of 0"}


def each(names):
    return [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in names]


def judged(relation, *where, **options):
    return judge(formula("f", relation, where, **options), Bench(False))


@pytest.mark.parametrize("name", each(TRUE))
def test_it_is_proved(name):
    entry = judged(*TRUE[name])
    assert (entry.verdict, entry.ok) == ("proved", True), entry.evidence


@pytest.mark.parametrize("name", each(FALSE))
def test_the_kernel_alone_refuses_it(name):
    relation, *where = FALSE[name]
    assert not is_derived(formula("f", relation, where).support.statements[0](), Bench(False))


@pytest.mark.parametrize("name", FALSE)
def test_a_counterexample_is_found_and_is_one(name):
    relation, *where = FALSE[name]
    entry = judged(relation, *where)
    assert (entry.verdict, entry.ok) == ("refuted", False)
    point = {symbol: Rational(entry.witness["values"][symbol.name]) for symbol in relation.free_symbols}
    assert all(own.subs(point) for own in where)
    if "left" in entry.witness:
        assert not relation.func(*(side.subs(point).doit() for side in relation.args))
    else:
        with pytest.raises(Undefined):
            holds_at(relation, point)


@pytest.mark.slow
def test_what_is_only_checked_fails_the_gate_unless_it_was_expected():
    relation = sin(x) <= x
    entry = judged(relation)
    assert (entry.verdict, entry.ok) == ("checked", False)
    assert entry.evidence["summary"].startswith("checked, not proved: true at")
    assert "no rule knows sin" in entry.evidence["summary"]
    assert judged(relation, expected="checked").ok
    assert judged(n >= 1, expected="refuted").ok


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ([Eq((k - 1) / (k - 1), 1)], "sympy reduced it to True"),
        ([x < 1, x > 3, x < 2], "no values were found"),
        ([Ge(erf(x), 0, evaluate=False)], "neither proved nor evaluated"),
        ([Function("f")(x) >= 0], "no rule knows f"),
    ],
)
def test_what_gets_no_verdict(claim, words):
    entry = judged(*claim)
    assert entry.verdict == "failed"
    assert words in entry.evidence["summary"]


def test_no_float_decides_a_floor():
    for rounded, near, right in ((floor, 2**n - 1, n - 1), (ceiling, 2**n + 1, n + 1)):
        assert holds_at(Eq(rounded(log(near) / log(2)), right), {n: Rational(501)})


def test_no_float_decides_the_sign_of_a_logarithm():
    # sympy finds the first one negative, in most runs.
    large = log(2**47 * log(1 + Rational(1, 2**45) + Rational(1, 3**60)) + log(2))
    root = Pow(large**2 * log(1 + Rational(1, 2**100)) ** 2, Rational(1, 2), evaluate=False)
    assert not is_derived(formula("f", Ge(0, root, evaluate=False)).support.statements[0](), Bench(False))
    for true in (-log(-log(1 - exp(-k))) <= k, log(log(1 + 2**-k) - 2**-k / 2) < 0, Gt(root, 0, evaluate=False)):
        for size in (25, 44, 47, 200):
            with suppress(Unknown):
                assert holds_at(true, {k: Rational(size)})


def test_a_simplification_that_leaves_the_enclosure_is_not_believed():
    def careless(base, power, evaluate=True):
        return -Pow(base, power) if evaluate else Pow(base, power, evaluate=False)

    with pytest.raises(Unknown):
        exact._applied(careless, log(2), Rational(1, 2))


@pytest.mark.parametrize("power", [Rational(1, 2), sqrt(2), Rational(-1)])
def test_a_power_without_a_real_value_is_undefined(power):
    zero = log(6) - log(2) - log(3)
    with pytest.raises(Undefined):
        values.value_at(Pow(zero if power < 0 else 1 - E, power, evaluate=False), {})


def test_high_roots_and_huge_powers_do_not_hold_it_up():
    assert judged(Ge(exp(Rational(-7454, 10000)), Rational(47, 100), evaluate=False)).verdict == "proved"
    assert judged(Ge(exp(Rational(-7454, 10000)), Rational(48, 100), evaluate=False)).verdict == "refuted"
    assert values.try_values(x**x >= exp(-1 / E), [Gt(x, 0, evaluate=False)], 100).failure is None
    assert values.try_values(n > k, [Eq(n, 2**k), k <= 10**9], 100).points > 20


def test_a_refutation_tells_of_a_hypothesis_that_sympy_took_away():
    assert "without one hypothesis" in judged(a <= 2, k >= 1).evidence["summary"]
    assert "without" not in judged(a <= 2).evidence["summary"]


def test_plain_symbols_lose_no_pole_and_gain_no_sign():
    z, j = symbols("z j")
    assert judged(Eq(Sum((1 / z) ** j * z**j, (j, 1, k)), k)).witness["where"] == "k = 1, z = 0"
    assert judged(Eq(Sum(2 * sqrt(binomial(j, 3) ** 2), (j, 0, n)), -2 * binomial(n + 1, 4))).verdict == "refuted"


def test_a_symbol_called_e_is_told_from_the_number():
    assert judged(Symbol("e") > E).statement.startswith(r"$\hat{e} > e$")


@pytest.mark.long
def test_a_range_that_runs_backwards_is_not_proved():
    entry = judged(Eq(Sum(1, (i, 1, n - 1)), n - 1))
    assert entry.verdict == "checked"
    assert "may run backwards" in entry.evidence["reason"]


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ([x >= 0.5], "holds a float"),
        ([n + 1 == n], "write Eq"),
        ([x > 1, x != 1], "and Ne"),
        ([Eq((x + I) * (x - I), x**2 + 1, evaluate=False)], "imaginary"),
        ([a > 1, k < 0], "a hypothesis cannot be used"),
        ([Eq(Sum(1, (Symbol("p", prime=True), 2, 4)), n, evaluate=False)], "skip values"),
        ([Symbol("x1") > Symbol("x_1")], "two different symbols"),
        ([Ge(Integral(floor(i), (i, 0, 1)), x, evaluate=False)], "skip values"),
        (["n >= 0"], "no sympy relation"),
        ([n >= 1, Or(n > 3, n < 2)], "no sympy relation"),
        ([n >= Symbol("n")], "two different symbols are called n"),
        ([Symbol("p", prime=True) >= 3], "is assumed"),
        ([Ne(Symbol("z", complex=True) ** 2, -1)], "is assumed"),
    ],
)
def test_a_mistake_is_named(claim, words):
    with pytest.raises(InputError, match=f'the formula "f": .*{words}'):
        judged(*claim)


def test_the_statement_is_typeset_from_the_relation_and_its_domain():
    entry = judged(1 - k / x <= exp(-k / x), x < 7, text="Step 2:")
    assert entry.statement == (
        r"Step 2: $1 - \frac{k}{x} \leq e^{- \frac{k}{x}}$ for integer $k$ and real $x$ "
        r"with $k \geq 1$, $x > 0$, $x < 7$."
    )
    assert entry.verdict == "proved"


def test_assumptions_are_the_domain():
    odd, index = Symbol("d", odd=True), symbols("t", positive=True)
    assert judged(Ne(odd**2, 4, evaluate=False), odd > 2).ok
    assert judged(odd**2 >= 2).witness["values"] == {"d": "1"}
    # An index's own assumptions say nothing about its range.
    with pytest.warns(UserWarning, match="t is assumed positive, which its range"):
        assert judged(Ge(Sum(index**3, (index, -2, n)), 0, evaluate=False)).verdict == "refuted"
    assert judged(Eq(Symbol("o", zero=True) + x, x, evaluate=False)).verdict == "proved"
    assert judged(Eq(n + a, 1000), Eq(n, 1000 - a)).verdict == "proved"
