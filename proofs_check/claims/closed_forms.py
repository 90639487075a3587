"""The sums and inequalities that turn the lemmas into Theorems 2, 3 and 4, for all m and k."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from math import comb

from sympy import Integer, Rational, S, exp

from proofs_check.cases import Case, at_least, at_most, equal
from proofs_check.claims.iid import SURVIVES
from proofs_check.claims.proofs import sums, symbols, threshold
from proofs_check.claims.traces import survival
from proofs_check.evidence import Bench, Checked, Claim, Refuted
from proofs_check.proved import Proved
from proofs_check.values import value_at
from verify.engines.merged_secretary import at_p, coefficients
from verify.online import guarantees


def threshold_bound(m: int, k: int) -> tuple[Rational, ...]:
    """The coefficients in p of E[(1/m) Σ_{t>τ} Π_{τ<i<t} (1 - k/i)₊], for τ ~ Binomial(m, p)."""
    tails = [S.Zero]
    for tau in reversed(range(m)):
        tails.append(1 + survival(k, [tau + 1]) * tails[-1])
    return coefficients([value / m for value in reversed(tails)])


def _threshold_range(bench: Bench) -> Iterator[Case]:
    """Every m ≤ 100 and k ≤ 10, at p = p_k, by rigorous enclosures. For m ≤ 6 and k ≤ 4, also against the sum as it
    is printed in theorem-4/binomial-threshold."""
    for k, m in product(range(1, 5), range(1, 7)):
        printed = value_at(threshold.expectation(p := Rational(2, 7)), {symbols.k: Integer(k), symbols.m: Integer(m)})
        yield equal("theorem-4/binomial-threshold-range", at_p(threshold_bound(m, k), p), printed, f"m = {m}, k = {k}")
    for k, m in product(range(1, 11), range(1, 101)):
        value = at_p(threshold_bound(m, k), guarantees.best_p(k))
        yield at_least("theorem-4/binomial-threshold-range", value, guarantees.secretary_ratio(k), f"m = {m}, k = {k}")


def _formulas(bench: Bench) -> Iterator[Case]:
    """Every m ≤ 12 and k ≤ 12, in order of m and then k, and every t ≤ m."""
    unblocked = sums.unblocked()
    for m, k in product(range(1, 13), repeat=2):
        yield at_most("theorem-2/exponential-bound", (1 - Rational(k, m)) ** m, exp(-k), f"m = {m}, k = {k}")
        for t in range(1, m + 1):
            where, falling = f"m = {m}, k = {k}, t = {t}", survival(k, (m - t + i for i in range(1, t)))
            top = comb(m - k - 1, t - 1) if m > k else 0
            quotient = Rational(1 if t == 1 else top, comb(m - 1, t - 1))
            by_cases = 1 if t == 1 else 0 if m <= k else Rational(comb(m - t, k), comb(m - 1, k))
            printed = value_at(unblocked, {symbols.k: Integer(k), symbols.m: Integer(m), symbols.t: Integer(t)})
            for form in (survival(k, range(m - t + 1, m)), quotient, by_cases, printed):
                yield equal("claim-2/product", falling, form, where)


CLAIMS = [
    Claim("theorem-2/geometric-sum", "The geometric sum:", Proved(sums.geometric_sum)),
    Claim(
        "theorem-2/exponential-bound",
        r"$(1-k/m)^m \le e^{-k}$ for every $m$.",
        Refuted(_formulas, "With the positive part:", Proved(sums.exponential_bound), SURVIVES),
    ),
    Claim("theorem-2/repaired-bound", "Positive parts give Theorem 2's ratio:", Proved(sums.repaired_bound), ours=True),
    Claim("claim-2", "The mean of Lemma 4's products:", Proved(sums.claim_2)),
    Claim(
        "claim-2/product",
        r"The product is $\binom{m-k-1}{t-1}/\binom{m-1}{t-1}$: it is 1 at $t=1$, and later it is 0 for $m \le k$ and "
        r"$\binom{m-t}{k}/\binom{m-1}{k}$ for $m>k$. Here $\binom{a}{0}=1$, and $\binom{a}{b}=0$ for $a<0<b$.",
        Checked(_formulas),
    ),
    Claim("claim-2/hockey-stick", "The hockey-stick identity:", Proved(sums.hockey_stick)),
    Claim(
        "theorem-4/binomial-threshold",
        r"The mean of Lemma 6's products under a Binomial threshold, at any $p$, and then at $p_k$, which is the "
        "case that the paper cites:",
        Proved(threshold.binomial_threshold, threshold.threshold_at_best_p, threshold.threshold_at_best_p_for_one),
    ),
    Claim(
        "theorem-4/binomial-threshold-range",
        r"That expectation is at least $\alpha_k$ at $p=p_k$.",
        Checked(_threshold_range),
    ),
    Claim(
        "theorem-4/best-p",
        r"That integral in closed form, and its maximum $\alpha_k$ at $p_k$:",
        Proved(
            threshold.integral_of_power,
            threshold.nothing_beats_best_p,
            threshold.value_at_best_p,
            threshold.best_p_is_a_chance,
            threshold.integral_for_one,
            threshold.nothing_beats_best_p_for_one,
        ),
        ours=True,
    ),
]
