"""The sums and inequalities that turn the lemmas into Theorems 2, 3 and 4, for all m and k."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from math import comb

from sympy import Expr, Poly, Rational, S, Symbol, binomial, cancel, exp, factorial, log

from proofs_check.cases import Case, at_least, at_most, equal
from proofs_check.claims.iid import SURVIVES
from proofs_check.evidence import Bench, Checked, Claim, Proved, Refuted
from proofs_check.symbolic import Proof, exponential_above_tangent, naturals, positives
from proofs_check.traces import survival, total
from verify.engines.merged_secretary import at_p, coefficients
from verify.online import guarantees

_SMALL = list(product(range(1, 8), repeat=2))


def _geometric_sum(proof: Proof) -> None:
    k, m, power = naturals("a") + 1, naturals("b") + 1, Symbol("y", real=True)
    x = 1 - k / m

    def closed(x_to_n: Expr) -> Expr:
        return (1 - x_to_n) / k

    proof.identity("the empty sum is 0", closed(S.One), 0)
    proof.identity("with y = (1 - k/m)^n, one more term adds y/m", closed(x * power) - closed(power), power / m)
    proof.given("induction on the number of terms, with 0^0 = 1")
    proof.agrees(
        equal(
            "", total((1 - Rational(k, m)) ** t for t in range(m)) / m, (1 - (1 - Rational(k, m)) ** m) / k, f"{m, k}"
        )
        for m, k in _SMALL
    )


def _exponential_bound(proof: Proof) -> None:
    k, m = naturals("a") + 1, naturals("b") + 1
    exponential_above_tangent(proof)
    proof.nonnegative("e^(-k/m) is also at least 0, so it is at least (1 - k/m)₊", exp(-k / m))
    proof.identity("its m-th power is e^-k", exp(-k / m) ** m, exp(-k))
    proof.given("x^m grows with x ≥ 0")
    proof.agrees(at_most("", survival(k, [m]) ** m, exp(-k), f"{m, k}") for m, k in _SMALL)


def _repaired_bound(proof: Proof) -> None:
    _geometric_sum(proof)
    _exponential_bound(proof)
    a, d = naturals("a d")
    slack, k, m = positives("slack"), a + 1, a + 1
    proof.nonnegative(
        "for k ≤ m, the two together give the ratio", (1 - (exp(-k) - slack)) / k - guarantees.iid_ratio(k)
    )
    k = m + 1 + d
    proof.nonnegative("for k > m only the first term is left, and 1/m ≥ 1/k", 1 / m - 1 / k)
    proof.nonnegative("and 1/k is above the ratio", 1 / k - guarantees.iid_ratio(k))
    proof.agrees(
        at_least("", total(survival(k, [m]) ** t for t in range(m)) / m, guarantees.iid_ratio(k), f"{m, k}")
        for m, k in _SMALL
    )


def _hockey_stick(proof: Proof) -> None:
    k, d = naturals("k d")
    m = k + 1 + d
    proof.identity("at m = k + 1 only the term C(k, k) is not 0", binomial(k, k), binomial(k + 1, k + 1))
    proof.identity("from m to m + 1 the sum gains C(m, k)", binomial(m + 1, k + 1), binomial(m, k + 1) + binomial(m, k))
    proof.given("induction on m")
    proof.agrees(equal("", sum(comb(m - t, k) for t in range(1, m + 1)), comb(m, k + 1), f"{m, k}") for m, k in _SMALL)


def _falling_product(proof: Proof) -> None:
    """The product of (1 - k/i)₊ for i from low + 1 to high is C(low, k)/C(high, k) when high ≥ k."""
    a, d = naturals("a d")
    k = a + 1
    i = k + 1 + d
    proof.identity("for i > k, the factor 1 - k/i is C(i-1, k)/C(i, k)", 1 - k / i, binomial(i - 1, k) / binomial(i, k))
    proof.nonnegative("and it is its own positive part", 1 - k / i)
    proof.nonnegative("for i ≤ k the positive part is 0, as C(i-1, k) is", (k + d) / k - 1)
    proof.given("such a product telescopes")


def _claim_2(proof: Proof) -> None:
    _falling_product(proof)
    _hockey_stick(proof)
    a, d = naturals("a d")
    k = a + 1
    m = k + 1 + d
    closed = binomial(m, k + 1) / (m * binomial(m - 1, k))
    proof.identity("for m > k the average is exactly 1/(k+1)", closed, guarantees.single_sample_ratio(k))
    proof.nonnegative("for m ≤ k it is 1/m", 1 / (a + 1) - guarantees.single_sample_ratio(a + 1 + d))
    for m, k in _SMALL:
        average = total(survival(k, range(m - t + 1, m)) for t in range(1, m + 1)) / m
        proof.agrees([equal("", average, Rational(1, min(m, k + 1)), f"{m, k}")])


def _best_p(proof: Proof) -> None:
    p, k = positives("p"), naturals("a") + 2
    for name, size, bending in (("k ≥ 2", k, k * p ** (k - 2)), ("k = 1", 1, 1 / p)):
        bound, best = guarantees.secretary_ratio(size, p), guarantees.best_p(size)
        proof.identity(f"{name}: the derivative vanishes at p_k", bound.diff(p).subs(p, best), 0)
        proof.identity(f"{name}: the second derivative is -({bending})", bound.diff(p, 2), -bending)
        proof.nonnegative(f"{name}: so the bound is concave", bending)
        proof.identity(f"{name}: its value at p_k is α_k", bound.subs(p, best), guarantees.secretary_ratio(size))
    proof.given("a concave function is greatest where its derivative vanishes")


def threshold_bound(m: int, k: int) -> tuple[Rational, ...]:
    """The coefficients in p of E[(1/m) Σ_{t>τ} Π_{τ<i<t} (1 - k/i)₊], for τ ~ Binomial(m, p)."""
    sums = [S.Zero]
    for tau in reversed(range(m)):
        sums.append(1 + survival(k, [tau + 1]) * sums[-1])
    return coefficients([value / m for value in reversed(sums)])


def integral_of_power(proof: Proof) -> None:
    p, u = positives("p u")
    k = naturals("a") + 2
    for size, primitive in ((k, -(p**k) * u ** (1 - k) / (k - 1)), (1, p * log(u))):
        name = "k = 1" if size == 1 else "k ≥ 2"
        proof.identity(f"{name}: a primitive of (p/u)^k", primitive.diff(u), (p / u) ** size)
        proof.identity(
            f"{name}: its integral from p to 1",
            primitive.subs(u, 1) - primitive.subs(u, p),
            guarantees.secretary_ratio(size, p),
        )
    proof.given("the fundamental theorem of calculus")


def _binomial_threshold(proof: Proof) -> None:
    """Give each agent a uniform time. One arrives at u, with n before it, of whom τ came before p."""
    tau, a, b, c = naturals("tau a b c")
    p, between, after = positives("p v w")
    n, m, u = tau + a, tau + a + b + 1, p + between
    density = factorial(m - 1) / (factorial(tau) * factorial(a) * factorial(b)) * p**tau
    proof.identity(
        "with v = u - p and w = 1 - u, P[Bin(m-1, u) = n]·P[Bin(n, p/u) = τ] is a multiple of v^(n-τ) w^(m-1-n)",
        binomial(m - 1, n) * u**n * after**b * binomial(n, tau) * p**tau * between**a / u**n,
        density * between**a * after**b,
    )
    proof.given("Euler's Beta integral: (u-p)^a (1-u)^b integrates over [p, 1] to a! b! (1-p)^(a+b+1)/(a+b+1)!")
    proof.identity(
        "with w = 1 - p, its integral over u is P[Bin(m, p) = τ]/m, the weight of the term t = n + 1",
        density * factorial(a) * factorial(b) / factorial(a + b + 1) * after ** (a + b + 1),
        binomial(m, tau) * p**tau * after ** (m - tau) / m,
    )
    _falling_product(proof)
    proof.identity("for n < k no factor is positive, so the product is 1 at τ = n, as C(n, n) is", binomial(n, n), 1)
    proof.given("C(τ, n) = 0 for τ < n, where that product is 0")
    proof.agrees(
        equal(
            "",
            survival(k, range(low + 1, high + 1)),
            Rational(comb(low, min(k, high)), comb(high, min(k, high))),
            f"{k, low, high}",
        )
        for k, high in _SMALL
        for low in range(high + 1)
    )
    q, rest = positives("q r")
    tau, n = c + b, c + b + a
    proof.identity(
        "so with c = min(k, n) the product is C(τ, c)/C(n, c); times P[Bin(n, q) = τ] it is q^c P[Bin(n-c, q) = τ-c]",
        binomial(tau, c) / binomial(n, c) * binomial(n, tau) * q**tau * rest**a,
        q**c * binomial(n - c, tau - c) * q ** (tau - c) * rest**a,
    )
    proof.given("the binomial theorem, by which the sum over τ is q^c, with q = p/u")
    proof.nonnegative("q ≤ 1, so q^c falls as c grows to k", (1 - p / u) * q**c)
    integral_of_power(proof)
    proof.given("theorem-4/best-p, for the value at p_k")
    proof.agrees(_integral_form(m, k) for m in range(1, 7) for k in range(1, 5))


def _integral_form(m: int, k: int) -> Case:
    p, u = Rational(2, 7), Symbol("u")
    integrand = sum(comb(m - 1, n) * u**n * (1 - u) ** (m - 1 - n) * (p / u) ** min(k, n) for n in range(m))
    primitive = Poly(cancel(integrand), u).integrate()
    return equal("", at_p(threshold_bound(m, k), p), primitive.eval(1) - primitive.eval(p), f"m = {m}, k = {k}")


def _threshold_range(bench: Bench) -> Iterator[Case]:
    """Every m ≤ 100 and k ≤ 10, at p = p_k, by rigorous enclosures."""
    for k, m in product(range(1, 11), range(1, 101)):
        value = at_p(threshold_bound(m, k), guarantees.best_p(k))
        yield at_least("theorem-4/binomial-threshold-range", value, guarantees.secretary_ratio(k), f"m = {m}, k = {k}")


def _formulas(bench: Bench) -> Iterator[Case]:
    """Every m ≤ 12 and k ≤ 12, in order of m and then k, and every t ≤ m."""
    for m, k in product(range(1, 13), repeat=2):
        yield at_most("theorem-2/exponential-bound", (1 - Rational(k, m)) ** m, exp(-k), f"m = {m}, k = {k}")
        for t in range(1, m + 1):
            where, falling = f"m = {m}, k = {k}, t = {t}", survival(k, (m - t + i for i in range(1, t)))
            top = comb(m - k - 1, t - 1) if m > k else 0
            quotient = Rational(1 if t == 1 else top, comb(m - 1, t - 1))
            by_cases = 1 if t == 1 else 0 if m <= k else Rational(comb(m - t, k), comb(m - 1, k))
            for form in (survival(k, range(m - t + 1, m)), quotient, by_cases):
                yield equal("claim-2/product", falling, form, where)


CLAIMS = [
    Claim(
        "theorem-2/geometric-sum",
        r"$\frac{1}{m}\sum_{t=1}^m(1-k/m)^{t-1} = \frac{1}{k}(1-(1-k/m)^m)$.",
        Proved(_geometric_sum),
    ),
    Claim(
        "theorem-2/exponential-bound",
        r"$(1-k/m)^m \le e^{-k}$ for every $m$.",
        Refuted(_formulas, r"$(1-k/m)_+^m \le e^{-k}$ for every $m$.", Proved(_exponential_bound), SURVIVES),
    ),
    Claim(
        "theorem-2/repaired-bound",
        r"$\frac{1}{m}\sum_{t=1}^m(1-k/m)_+^{t-1} \ge (1-e^{-k})/k$ for all $m$ and $k$.",
        Proved(_repaired_bound),
        ours=True,
    ),
    Claim(
        "claim-2",
        r"$\frac{1}{m}\sum_{t=1}^m\prod_{i<t}(1-k/(m-t+i))_+ \ge 1/(k+1)$ for all $m$ and $k$.",
        Proved(_claim_2),
    ),
    Claim(
        "claim-2/product",
        r"The product is $\binom{m-k-1}{t-1}/\binom{m-1}{t-1}$: it is 1 at $t=1$, and later it is 0 for $m \le k$ and "
        r"$\binom{m-t}{k}/\binom{m-1}{k}$ for $m>k$.",
        Checked(_formulas),
    ),
    Claim("claim-2/hockey-stick", r"$\sum_{t=1}^m\binom{m-t}{k} = \binom{m}{k+1}$ for $m>k$.", Proved(_hockey_stick)),
    Claim(
        "theorem-4/binomial-threshold",
        r"For $\tau \sim Bin(m,p)$, "
        r"$E[\frac{1}{m}\sum_{t>\tau}\prod_{i=\tau+1}^{t-1}(1-k/i)_+] \ge \int_p^1 (p/u)^k du$, which is $\alpha_k$ at "
        r"$p_k$. The paper cites that case.",
        Proved(_binomial_threshold),
    ),
    Claim(
        "theorem-4/binomial-threshold-range",
        r"That expectation is at least $\alpha_k$ at $p=p_k$.",
        Checked(_threshold_range),
    ),
    Claim(
        "theorem-4/best-p",
        r"$p_k$ maximises $(p-p^k)/(k-1)$, or $-p \ln p$ for $k=1$, and the maximum is $\alpha_k$.",
        Proved(_best_p),
        ours=True,
    ),
]
