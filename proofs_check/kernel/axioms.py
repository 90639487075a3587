"""The formulas that are taken without proof. An entry that uses one tests it at many values, and fails if it does."""

from __future__ import annotations

from sympy import Eq, Ge, Le, Sum, binomial, exp, symbols

from proofs_check.kernel.rules import Fact, _defined

x, y, z = symbols("x y z", real=True)
a, b, n, j = symbols("a b n j", integer=True)

TANGENT, BINOMIAL_THEOREM, VANDERMONDE = "the tangent to exp", "the binomial theorem", "Vandermonde's identity"
AXIOMS = {
    TANGENT: ((), Le(1 + z, exp(z))),
    BINOMIAL_THEOREM: ((Ge(n, 0),), Eq(Sum(binomial(n, j) * x**j * y ** (n - j), (j, 0, n)), (x + y) ** n)),
    VANDERMONDE: ((Ge(n, 0),), Eq(Sum(binomial(a, j) * binomial(b, n - j), (j, 0, n)), binomial(a + b, n))),
}


def axiom(name: str) -> Fact:
    where, relation = AXIOMS[name]
    return _defined(where, relation, "axiom", source=name)
