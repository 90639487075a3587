"""The sums that turn the lemmas into Theorems 2 and 3."""

from __future__ import annotations

from sympy import Eq, Expr, Max, Product, Sum, binomial, exp
from sympy.core.relational import Relational

from proofs_check.claims.proofs.symbols import i, k, m, t
from proofs_check.kernel.facts import Fact
from proofs_check.tactics.given import Given, Theorem, by_algebra
from proofs_check.tactics.powers import power_grows
from verify.online import guarantees

SIZES = (k >= 1, m >= 1)
_MANY = (*SIZES, m > k, t >= 1, t <= m)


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


def first_product() -> Theorem:
    return Theorem(Eq(unblocked(), 1, evaluate=False), (*SIZES, Eq(t, 1)), by_algebra)


def product_of_many() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        backwards = given.shift(unblocked(), t, backwards=True)
        return given.so(goal, backwards, given.telescope(backwards.relation.rhs, binomial(m - i, k)))

    return Theorem(Eq(unblocked(), binomial(m - t, k) / binomial(m - 1, k), evaluate=False), _MANY, proof)


def product_as_quotient() -> Theorem:
    quotient = binomial(m - k - 1, t - 1) / binomial(m - 1, t - 1)
    return Theorem(Eq(unblocked(), quotient, evaluate=False), _MANY, lambda g, goal: g.so(goal, g.use(product_of_many)))


def product_of_few() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        return given.so(goal, given.split(unblocked(), 1))

    return Theorem(Eq(unblocked(), 0, evaluate=False), (*SIZES, m <= k, t >= 2, t <= m), proof)


def claim_2() -> Theorem:
    steps = Sum(unblocked(), (t, 1, m))

    def many_agents(given: Given, goal: Relational) -> Fact:
        each = given.use(product_of_many)
        return given.so(goal, given.termwise(Sum, (t, 1, m), each), given.use(hockey_stick))

    def proof(given: Given, goal: Relational) -> Fact:
        return given.cases(goal, m > k, many_agents, lambda given, _: given.so(goal, given.split(steps, 1)))

    return Theorem(steps / m >= guarantees.single_sample_ratio(k), SIZES, proof)
