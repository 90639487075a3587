"""The Binomial-threshold bound of Theorem 4, and its best p."""

from __future__ import annotations

from sympy import Eq, Expr, Ge, Integral, Le, Product, S, Sum, binomial, exp, log
from sympy.core.relational import Relational

from proofs_check.claims.proofs.sums import SIZES, spared
from proofs_check.claims.proofs.symbols import i, k, m, p, t, tau, u
from proofs_check.kernel.calculus import derivative
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.terms import NONPOSITIVE, put
from proofs_check.tactics.given import Given, Theorem, by_algebra
from proofs_check.tactics.powers import power_above_tangent
from verify.online.guarantees import best_p, secretary_ratio

CHANCE = (p > 0, p <= 1)


def _after(threshold: Expr) -> Expr:
    """The sum, over the steps after the threshold, of Lemma 6's product."""
    return Sum(Product(spared(i), (i, threshold + 1, t - 1)), (t, threshold + 1, m))


def _chance(trials: Expr, each: Expr) -> Expr:
    return binomial(trials, tau) * each**tau * (1 - each) ** (trials - tau)


def expectation(each: Expr) -> Expr:
    return Sum(_chance(m, each) * _after(tau) / m, (tau, 0, m))


def integral(size: Expr = k) -> Expr:
    return Integral((p / u) ** size, (u, p, 1))


def _first_step() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        later = (t, tau + 2, m)
        factored = given.termwise(Sum, later, given.over(later).split(_after(tau).function, tau + 1))
        return given.so(goal, given.split(_after(tau), tau + 1), factored)

    return Theorem(Eq(_after(tau), 1 + spared(tau + 1) * _after(tau + 1), evaluate=False), (tau >= 0, tau < m), proof)


def binomial_threshold() -> Theorem:
    """With F(u) for the expectation at p = u, the derivative of F(u)/u^k is at most -1/u^k, and F(1) = 0."""

    def proof(given: Given, goal: Relational) -> Fact:
        scaled, inside = Sum(u**-k * expectation(u).function, (tau, 0, m - 1)), given.over((u, p, 1), strictly=True)
        # Up to a binomial distribution, which sums to 1, the derivative's terms telescope.
        terms = Sum(derivative(scaled.function, u) + u**-k * _chance(m - 1, u), (tau, 0, m - 1))
        primitive = scaled.function * (k - tau) / u
        slope = inside.telescope(terms, primitive, given.use(_first_step), signs=NONPOSITIVE)
        slope = inside.chain(slope, inside.so(Le(slope.relation.rhs, 0, evaluate=False)))
        whole = inside.binomial_theorem(m - 1, u, 1 - u)
        integrated = given.telescope(integral(), -(p**k) * scaled, whole, slope, signs=NONPOSITIVE)
        return given.so(goal, given.split(expectation(p), m - 1), integrated)

    return Theorem(expectation(p) >= integral(), (*SIZES, *CHANCE), proof)


def integral_of_power() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        return given.so(goal, given.telescope(integral(), -(p**k) * u ** (1 - k) / (k - 1)))

    return Theorem(Eq(integral(), secretary_ratio(k, p), evaluate=False), (k >= 2, *CHANCE), proof)


def integral_for_one() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        return given.so(goal, given.telescope(integral(S.One), p * log(u)))

    return Theorem(Eq(integral(S.One), secretary_ratio(1, p), evaluate=False), CHANCE, proof)


def best_p_is_a_chance() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        rate = log(k) / (k - 1)
        logarithm = given.descending(log(k), 1 - 1 / k, 0, by=[given.tangent(-log(k))])
        return given.so(goal, given.descending(exp(rate), 1 + rate, 1, by=[logarithm, given.tangent(rate)]))

    return Theorem(best_p(k) <= 1, (k >= 2,), proof)


def nothing_beats_best_p() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        return given.so(goal, given.use(power_above_tangent, x=p, y=best_p(k), n=k))

    return Theorem(secretary_ratio(k, p) <= secretary_ratio(k), (k >= 2, *CHANCE), proof)


def nothing_beats_best_p_for_one() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        return given.so(goal, given.tangent(-1 - log(p)))

    return Theorem(secretary_ratio(1, p) <= secretary_ratio(1), CHANCE, proof)


def value_at_best_p() -> Theorem:
    return Theorem(Eq(secretary_ratio(k, best_p(k)), secretary_ratio(k), evaluate=False), (k >= 2,), by_algebra)


def threshold_at_best_p() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        bound, closed = (given.use(own, p=best_p(k)) for own in (binomial_threshold, integral_of_power))
        return given.so(goal, given.use(best_p_is_a_chance), bound, closed)

    return Theorem(Ge(expectation(best_p(k)), secretary_ratio(k), evaluate=False), (k >= 2, m >= 1), proof)


def threshold_at_best_p_for_one() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        return given.so(goal, given.use(binomial_threshold, k=1, p=best_p(1)), given.use(integral_for_one, p=best_p(1)))

    return Theorem(Ge(put(expectation(best_p(1)), {k: 1}), secretary_ratio(1), evaluate=False), (m >= 1,), proof)
