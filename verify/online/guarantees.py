"""The competitive ratios of Theorems 2, 3 and 4, for a sampler with γ = 1. The ledger passes a symbol as k."""

from __future__ import annotations

from sympy import Expr, S, exp, log


def iid_ratio(k: int | Expr) -> Expr:
    return (1 - exp(-k)) / k


def single_sample_ratio(k: int | Expr) -> Expr:
    return S.One / (k + 1)


def best_p(k: int | Expr) -> Expr:
    """p_k."""
    return exp(-1) if k == 1 else k ** (-S.One / (k - 1))


def secretary_ratio(k: int | Expr, p: Expr | None = None) -> Expr:
    """α_k; or, at another p, the bound that Theorem 4's proof gives there.

    >>> secretary_ratio(2), secretary_ratio(2, S.One / 3)
    (1/4, 2/9)
    """
    if p is None:
        return exp(-1) if k == 1 else k ** (-S.One * k / (k - 1))
    if p == 0:
        return S.Zero
    return -p * log(p) if k == 1 else (p - p**k) / (k - 1)
