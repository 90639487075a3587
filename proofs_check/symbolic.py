"""Symbolic arguments, one checked step at a time.

sympy's summation and simplification can be wrong at edge cases, so a sum is proved by its base case and step,
and every step is also evaluated at small values.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product
from typing import Any

import sympy
from sympy import Expr, Rational, S, Symbol

from proofs_check.cases import Case
from verify.exact.signs import sign


class ProofFailure(Exception):
    pass


def naturals(names: str) -> Any:
    """Symbols for 0, 1, 2, …. A range such as m > k is written m = k + 1 + d."""
    return sympy.symbols(names, integer=True, nonnegative=True)


def positives(names: str) -> Any:
    return sympy.symbols(names, positive=True)


class Proof:
    """Each method checks one step for all values of its symbols, or raises ProofFailure."""

    def __init__(self) -> None:
        self.steps: list[str] = []
        self.facts: list[str] = []
        self.spot_checks = 0

    def given(self, fact: str) -> None:
        """A textbook fact, or another entry of the ledger, that the argument uses without checking."""
        if fact not in self.facts:
            self.facts.append(fact)

    def identity(self, what: str, left: Any, right: Any) -> None:
        difference = S.One * left - right
        if not _vanishes(difference):
            raise ProofFailure(f"{what}: {left} is not {right}")
        self._spot(what, difference, (0,))

    def nonnegative(self, what: str, value: Expr) -> None:
        """Over one denominator, every term must be nonnegative, and the denominator positive."""
        numerator, denominator = (sympy.expand(part) for part in sympy.fraction(sympy.together(value)))
        terms = [*sympy.Add.make_args(numerator), *sympy.Add.make_args(denominator)]
        if not (all(term.is_nonnegative for term in terms) and denominator.is_positive):
            raise ProofFailure(f"{what}: {value} is not plainly nonnegative")
        self._spot(what, value, (0, 1))

    def limit(self, what: str, value: Expr, variable: Symbol, point: Any, expected: Any) -> None:
        found = sympy.limit(value, variable, point)
        if not _vanishes(found - expected):
            raise ProofFailure(f"{what}: the limit is {found}, not {expected}")
        self.given("sympy's limit algorithm")
        self.steps.append(what)

    def agrees(self, cases: Iterable[Case]) -> None:
        """The statement itself at small values, computed without the closed forms."""
        for case in cases:
            if not case.is_true:
                raise ProofFailure(str(case))
            self.spot_checks += 1

    def _spot(self, what: str, value: Expr, signs: tuple[int, ...]) -> None:
        symbols = sorted(value.free_symbols, key=str)
        for point in product(*(_small_values(symbol) for symbol in symbols)):
            number = value.xreplace(dict(zip(symbols, point, strict=True)))
            if not number.is_finite or sign(number) not in signs:
                raise ProofFailure(f"{what}: it fails at {dict(zip(symbols, point, strict=True))}")
            self.spot_checks += 1
        self.steps.append(what)


def _small_values(symbol: Symbol) -> tuple[Expr, ...]:
    if symbol.is_integer:
        return S.Zero, S.One, Rational(3)
    return (Rational(1, 3), Rational(2)) if symbol.is_positive else (Rational(-1, 2), S.Zero, Rational(2))


def _vanishes(value: Expr) -> bool:
    plain = value.rewrite(sympy.factorial) if value.has(sympy.binomial) else value
    return bool(sympy.simplify(sympy.combsimp(plain)) == 0 or sympy.simplify(sympy.expand(plain)) == 0)


def exponential_above_tangent(proof: Proof) -> None:
    """1 + z ≤ e^z, for every real z."""
    z = Symbol("z", real=True)
    gap = sympy.exp(z) - 1 - z
    proof.identity("e^z - 1 - z vanishes at 0", gap.subs(z, 0), 0)
    proof.identity("so does its derivative", gap.diff(z).subs(z, 0), 0)
    proof.nonnegative("it is convex, so 1 + z ≤ e^z", gap.diff(z, 2))
    proof.given("a convex function lies above its tangents")
