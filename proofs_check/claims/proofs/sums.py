"""The sums that turn the lemmas into Theorems 2 and 3."""

from __future__ import annotations

from sympy import Eq, Expr, Max, Product, Sum, binomial, exp
from sympy.core.relational import Relational

from proofs_check.claims.proofs.symbols import i, k, m, t
from proofs_check.kernel.facts import Fact
from proofs_check.tactics.given import Given, Theorem
from proofs_check.tactics.powers import power_grows
from verify.online import guarantees

SIZES = (k >= 1, m >= 1)


def spared(size: Expr) -> Expr:
    """(1 - k/size)₊."""
    return Max(0, 1 - k / size, evaluate=False)


def geometric_sum() -> Theorem:
    powers = Sum((1 - k / m) ** (t - 1), (t, 1, m))

    def proof(given: Given, goal: Relational) -> Fact:
        return given.so(goal, given.telescope(powers, -m / k * powers.function))

    return Theorem(Eq(powers / m, (1 - (1 - k / m) ** m) / k, evaluate=False), SIZES, proof)


def exponential_bound() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        base = given.at_least(exp(-k / m), spared(m), given.tangent(-k / m))
        return given.so(goal, base, given.use(power_grows, x=spared(m), y=exp(-k / m), n=m))

    return Theorem(spared(m) ** m <= exp(-k), SIZES, proof)


def repaired_bound() -> Theorem:
    powers = Sum(spared(m) ** (t - 1), (t, 1, m))

    def proof(given: Given, goal: Relational) -> Fact:
        return given.cases(
            goal,
            k <= m,
            lambda given, _: given.so(goal, given.use(geometric_sum), given.use(exponential_bound)),
            lambda given, _: given.so(goal, given.split(powers, 1)),
        )

    return Theorem(powers / m >= guarantees.iid_ratio(k), SIZES, proof)


def hockey_stick() -> Theorem:
    column = Sum(binomial(m - t, k), (t, 1, m))

    def proof(given: Given, goal: Relational) -> Fact:
        return given.so(goal, given.telescope(column, -binomial(m - t + 1, k + 1)))

    return Theorem(Eq(column, binomial(m, k + 1), evaluate=False), (k >= 0, m > k), proof)


def unblocked() -> Expr:
    """Lemma 4's product at step t."""
    return Product(spared(m - t + i), (i, 1, t - 1))


def claim_2() -> Theorem:
    steps = Sum(unblocked(), (t, 1, m))

    def many_agents(given: Given, goal: Relational) -> Fact:
        step = given.over((t, 1, m))
        backwards = step.shift(unblocked(), t, backwards=True)
        falling = step.telescope(backwards.relation.rhs, binomial(m - i, k))
        each = step.equal(unblocked(), binomial(m - t, k) / binomial(m - 1, k), backwards, falling)
        return given.so(goal, given.termwise(Sum, (t, 1, m), each), given.use(hockey_stick))

    def proof(given: Given, goal: Relational) -> Fact:
        return given.cases(goal, m > k, many_agents, lambda given, _: given.so(goal, given.split(steps, 1)))

    return Theorem(steps / m >= guarantees.single_sample_ratio(k), SIZES, proof)
