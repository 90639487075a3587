"""Lemmas on powers, each by induction on the exponent."""

from __future__ import annotations

from sympy import symbols
from sympy.core.relational import Relational

from proofs_check.kernel.facts import Fact
from proofs_check.tactics.given import Given, Theorem, by_algebra

x, y = symbols("x y", real=True)
n = symbols("n", integer=True)


def power_grows() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        return given.induction(goal, n, 0, by_algebra, by_algebra)

    return Theorem(y**n >= x**n, (n >= 0, x >= 0, y >= x), proof)


def power_above_tangent() -> Theorem:
    tangent = y**n + n * y ** (n - 1) * (x - y)

    def step(given: Given, goal: Relational) -> Fact:
        return given.descending(goal.lhs, x * tangent, goal.rhs)

    def proof(given: Given, goal: Relational) -> Fact:
        return given.induction(goal, n, 1, by_algebra, step)

    return Theorem(x**n >= tangent, (n >= 1, x >= 0, y >= 0), proof)
