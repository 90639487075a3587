"""Ours: the tight families' closed forms, which the engine finds for every value of the parameter at once."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sympy import Expr, Rational, S, Symbol, cancel

from instances import Parameter, tight_instance
from proofs_check.cases import Case, equal, holds
from proofs_check.claims.proofs.stars import iid_star, secretary_star, single_sample_star
from proofs_check.evidence import Bench, Checked, Claim
from proofs_check.values import value_at
from verify import evaluate, piecewise
from verify.display.numbers import short_text

_EPS = Symbol("eps")
_P = Rational(1, 3)


def _compared(
    key: str, model: str, k: int, high: Rational, closed: Expr, limit: Expr | None, p: Expr | None = None, **sizes: Any
) -> Iterator[Case]:
    """The ratio must have one formula from 0 to `high`, with no exception, and it must be the closed form."""
    star = tight_instance(model, k, parameter=Parameter(_EPS, 0, high), **sizes)
    found = piecewise(evaluate, star, model, p=p)
    ratio, where = found.pieces[0].result.ratio, f"k = {k}, m = {len(star.agents)}, W = {short_text(sizes['fortune'])}"
    is_closed = not found.breakpoints and cancel(ratio - closed) == 0
    yield holds(key, is_closed, f"{where}: the ratio is {short_text(ratio)} for {star.parameter}", star)
    if limit is not None:
        yield equal(key, found.limits[0], limit, f"{where}, as eps vanishes", star)


def _iid(bench: Bench) -> Iterator[Case]:
    """For k ≤ 3 (thorough: k ≤ 4) and m = k or k + 1, with W = k + 1 and with W = 1/(1-c)², as identities in eps."""
    for k in range(1, bench.size(3, 4) + 1):
        for m in (k, k + 1):
            calm, finite_bound = (1 - _EPS) ** m, (1 - Rational(m - k, m) ** m) / k
            for fortune, high, limit in ((k + S.One, 1, None), (1 / (1 - calm) ** 2, Rational(1, 2 * m), finite_bound)):
                closed = iid_star(k, S.One * m, calm, fortune)
                yield from _compared(
                    "theorem-2/tight-formula", "iid", k, high, closed, limit, copies=m, rarity=_EPS, fortune=fortune
                )


def _single_sample(bench: Bench) -> Iterator[Case]:
    """For k ≤ 3 (thorough: k ≤ 4), with W = k + 1 and with W = 1/eps², as identities in eps."""
    for k in range(1, bench.size(3, 4) + 1):
        for fortune, high, limit in ((k + S.One, 1, None), (1 / _EPS**2, S.Half, Rational(1, k + 1))):
            closed = single_sample_star(k, _EPS, fortune)
            yield from _compared(
                "theorem-3/tight-formula", "single-sample", k, high, closed, limit, rarity=_EPS, fortune=fortune
            )


def _secretary(bench: Bench) -> Iterator[Case]:
    """For k ≤ 3 (thorough: k ≤ 4), p = 1/3 and 1 or 2 bids on each petal, with W = 1/eps, as identities in eps."""
    for k in range(1, bench.size(3, 4) + 1):
        for copies in (1, 2):
            closed, high = value_at(secretary_star(k, copies, _P, 1 / _EPS), {}), Rational(1, k)
            yield from _compared(
                "theorem-4/tight-formula", "secretary", k, high, closed, None, _P, copies=copies, fortune=1 / _EPS
            )


CLAIMS = [
    Claim(
        "theorem-2/tight-formula",
        r"Computed for every rarity $\varepsilon$ at once, Algorithm 1's ratio on the star is its closed form. With "
        r"$W=1/(1-c)^2$ its limit is $(1-(1-k/m)^m)/k$.",
        Checked(_iid),
        ours=True,
    ),
    Claim(
        "theorem-3/tight-formula",
        r"Computed for every rarity $\varepsilon$ at once, Algorithm 2's ratio on the star is its closed form. With "
        r"$W=1/\varepsilon^2$ its limit is $1/(k+1)$.",
        Checked(_single_sample),
        ours=True,
    ),
    Claim(
        "theorem-4/tight-formula",
        r"Computed for every $W=1/\varepsilon>k$ at once, Algorithm 3's ratio on the star is its closed form.",
        Checked(_secretary),
        ours=True,
    ),
]
