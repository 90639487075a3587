"""The competitive ratios of Theorems 2, 3 and 4, for a sampler with γ = 1."""

from __future__ import annotations

from sympy import Expr, Integer, Rational, exp, log


def iid_ratio(k: int) -> Expr:
    return (1 - exp(-k)) / k


def single_sample_ratio(k: int) -> Expr:
    return Rational(1, k + 1)


def best_p(k: int) -> Expr:
    """p_k."""
    return exp(-1) if k == 1 else Integer(k) ** Rational(-1, k - 1)


def secretary_ratio(k: int, p: Expr | None = None) -> Expr:
    """α_k; or, at another p, the bound that Theorem 4's proof gives there.

    >>> secretary_ratio(2), secretary_ratio(2, Rational(1, 3))
    (1/4, 2/9)
    """
    if p is None:
        return exp(-1) if k == 1 else Integer(k) ** Rational(-k, k - 1)
    if p == 0:
        return Integer(0)
    return -p * log(p) if k == 1 else (p - p**k) / (k - 1)
