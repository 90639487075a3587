"""The formulas that are taken without proof: classical theorems, which the tests evaluate at sample values."""

from __future__ import annotations

from sympy import Eq, EulerGamma, Ge, Gt, Integral, Le, Lt, Sum, binomial, exp, factorial, log, oo, pi, symbols

from proofs_check.kernel.facts import Fact, _made

x, y, z = symbols("x y z", real=True)
a, b, n, j = symbols("a b n j", integer=True)

TANGENT, BINOMIAL_THEOREM, VANDERMONDE = "the tangent to exp", "the binomial theorem", "Vandermonde's identity"
STIRLING = "Stirling's series from below", "Stirling's series from above"
HARMONIC = "the harmonic numbers from below", "the harmonic numbers from above"
EXPONENTIAL_SERIES, LOGARITHMIC_SERIES, BASEL = "the series of exp", "the series of log", "the sum of inverse squares"
BETA, GAMMA = "Euler's beta integral", "Euler's gamma integral"
# An entry that uses one of these also evaluates it in each run, and fails if it does.
QUICK_TO_EVALUATE = (TANGENT, BINOMIAL_THEOREM, VANDERMONDE)

_STIRLING = n * log(n) + log(n) / 2 - n + log(2 * pi) / 2 + 1 / (12 * n)
_HARMONIC = log(n) + EulerGamma + 1 / (2 * n) - 1 / (12 * n**2)
_BETA = factorial(a) * factorial(b) / factorial(a + b + 1)

AXIOMS = {
    TANGENT: ((), Le(1 + z, exp(z))),
    BINOMIAL_THEOREM: ((Ge(n, 0),), Eq(Sum(binomial(n, j) * x**j * y ** (n - j), (j, 0, n)), (x + y) ** n)),
    VANDERMONDE: ((Ge(n, 0),), Eq(Sum(binomial(a, j) * binomial(b, n - j), (j, 0, n)), binomial(a + b, n))),
    STIRLING[0]: ((Ge(n, 1),), Gt(log(factorial(n)), _STIRLING - 1 / (360 * n**3), evaluate=False)),
    STIRLING[1]: ((Ge(n, 1),), Lt(log(factorial(n)), _STIRLING, evaluate=False)),
    HARMONIC[0]: ((Ge(n, 1),), Gt(Sum(1 / j, (j, 1, n)), _HARMONIC, evaluate=False)),
    HARMONIC[1]: ((Ge(n, 1),), Lt(Sum(1 / j, (j, 1, n)), _HARMONIC + 1 / (120 * n**4), evaluate=False)),
    EXPONENTIAL_SERIES: ((), Eq(Sum(x**j / factorial(j), (j, 0, oo)), exp(x), evaluate=False)),
    LOGARITHMIC_SERIES: ((Ge(x, -1), Lt(x, 1)), Eq(Sum(x**j / j, (j, 1, oo)), -log(1 - x), evaluate=False)),
    BASEL: ((), Eq(Sum(1 / j**2, (j, 1, oo)), pi**2 / 6, evaluate=False)),
    BETA: ((Ge(a, 0), Ge(b, 0)), Eq(Integral(z**a * (1 - z) ** b, (z, 0, 1)), _BETA, evaluate=False)),
    GAMMA: (
        (Ge(n, 0), Gt(x, 0)),
        Eq(Integral(z**n * exp(-x * z), (z, 0, oo)), factorial(n) / x ** (n + 1), evaluate=False),
    ),
}


def axiom(name: str) -> Fact:
    """The fact that `AXIOMS` lists under this name."""
    where, relation = AXIOMS[name]
    return _made(where, relation, "axiom", source=name)
