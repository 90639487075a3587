"""The sums and inequalities that turn the lemmas into Theorems 2, 3 and 4, for all m and k."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from sympy import Integer, Rational, exp

from proofs_check.cases import Case, at_most, equal
from proofs_check.claims.iid import SURVIVES
from proofs_check.claims.proofs import sums, symbols, threshold
from proofs_check.claims.traces import survival
from proofs_check.evidence import Bench, Checked, Claim, Refuted
from proofs_check.proved import Proved
from proofs_check.values import value_at


def _formulas(bench: Bench) -> Iterator[Case]:
    """Every m ≤ 12 and k ≤ 12, in order of m and then k, and every t ≤ m."""
    unblocked = sums.unblocked()
    for m, k in product(range(1, 13), repeat=2):
        yield at_most("theorem-2/exponential-bound", (1 - Rational(k, m)) ** m, exp(-k), f"m = {m}, k = {k}")
        for t in range(1, m + 1):
            where, falling = f"m = {m}, k = {k}, t = {t}", survival(k, (m - t + i for i in range(1, t)))
            printed = value_at(unblocked, {symbols.k: Integer(k), symbols.m: Integer(m), symbols.t: Integer(t)})
            for form in (survival(k, range(m - t + 1, m)), printed):
                yield equal("claim-2/survival", falling, form, where)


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
        "The product in closed form, at the first step, for more agents than $k$, and for no more:",
        Proved(sums.first_product, sums.product_as_quotient, sums.product_of_many, sums.product_of_few),
    ),
    Claim(
        "claim-2/survival",
        "That product is the one that the checks of Lemma 4 and Claim 1 compute.",
        Checked(_formulas),
        ours=True,
    ),
    Claim("claim-2/hockey-stick", "The hockey-stick identity:", Proved(sums.hockey_stick)),
    Claim(
        "theorem-4/binomial-threshold",
        "The mean of Lemma 6's products under a Binomial threshold, at any $p$:",
        Proved(threshold.binomial_threshold),
    ),
    Claim(
        "theorem-4/binomial-threshold-range",
        "That mean at $p_k$, which is the case that the paper cites:",
        Proved(threshold.threshold_at_best_p, threshold.threshold_at_best_p_for_one),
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
