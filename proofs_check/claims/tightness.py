"""Ours: families on which Algorithms 1, 2 and 3 come arbitrarily close to their guarantees, for every k."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from sympy import Rational, S

from instances import tight_instance
from proofs_check.cases import Case, at_most, equal
from proofs_check.claims.proofs import stars
from proofs_check.claims.subjects import one_edge
from proofs_check.evidence import Bench, Checked, Claim
from proofs_check.proved import Proved
from proofs_check.values import value_at
from verify import Arrivals, Certification, Chance, evaluate, sampler_for
from verify.online import guarantees
from verify.online.arrivals import Decisions


def _families(bench: Bench) -> Iterator[Case]:
    """The stars with k ≤ 4 (thorough: k ≤ 6) at several sizes, rarities and fortunes, and one item with m ≤ 12,
    against the merged engine."""
    for m in range(1, 13):
        yield equal(
            "theorem-2/tight-one-item", evaluate(one_edge(1, m), "iid").ratio, 1 - Rational(m - 1, m) ** m, f"m = {m}"
        )
    settings = [(S.Half, Rational(1, 100)), (Rational(1, 3), Rational(7)), (Rational(1, 1000), Rational(10**6))]
    for k, (rarity, lead) in product(range(1, bench.size(4, 6) + 1), settings):
        fortune = k + lead
        where = f"k = {k}, rarity {rarity}, fortune {fortune}"
        for m in (k, k + 2):
            star = tight_instance("iid", k, copies=m, rarity=rarity, fortune=fortune)
            closed = stars.iid_star(k, m, (1 - rarity) ** m, fortune)
            yield equal("theorem-2/tight-family", evaluate(star, "iid").ratio, closed, f"{where}, m = {m}", star)
        star = tight_instance("single-sample", k, rarity=rarity, fortune=fortune)
        yield equal(
            "theorem-3/tight-family",
            evaluate(star, "single-sample").ratio,
            stars.single_sample_star(k, rarity, fortune),
            where,
            star,
        )
        for copies in (1, 3):
            star = tight_instance("secretary", k, copies=copies, fortune=fortune)
            value = evaluate(star, "secretary", p=rarity)
            closed = value_at(stars.secretary_star(k, copies, rarity, fortune), {})
            yield equal("theorem-4/tight-family", value.ratio, closed, f"k = {k}, p = {rarity}, {copies} copies", star)


def ties_by_arrival(arrivals: Arrivals, chance: Chance) -> Decisions:
    """Algorithm 3, but the sampler sees the agents in the order in which they came."""
    sampler = sampler_for(arrivals.system)
    accepted, seen = Certification(sampler.certifier), {}
    threshold = chance.binomial(len(arrivals), guarantees.best_p(sampler.k))
    for agent, weights in arrivals:
        seen[agent] = weights
        yield accepted.offer(chance.draw(sampler.proposals(seen)[agent])) if len(seen) > threshold else None


def _ties(bench: Bench) -> Iterator[Case]:
    """One item that m = 3, 4 and 5 agents value equally, by the literal engine."""
    for m in (3, 4, 5):
        value = evaluate(one_edge(1, m), "secretary", algorithm=ties_by_arrival)
        yield at_most("theorem-4/ties-matter", value.ratio, Rational(1, 3), f"m = {m}", one_edge(1, m))


def _ours(name: str, statement: str, support: Checked | Proved) -> Claim:
    return Claim(name, statement, support, ours=True)


CLAIMS = [
    _ours(
        "theorem-2/tight-one-item",
        r"On one item with equal weights, Algorithm 1's ratio is exactly $1-(1-1/m)^m$.",
        Checked(_families),
    ),
    _ours(
        "theorem-2/tight-family",
        r"On the star, whose center has $k$ nodes with a petal at each, agents want the center for $W>k$ with "
        r"probability $\varepsilon$ and otherwise any petal for 1. With $c=(1-\varepsilon)^m$, $q=(1-c)/m$, $r=c/m$, "
        r"$b=q+kr$ and $G=(1-(1-b)^m)/b$, a petal is assigned with probability "
        r"$P=1-(1-r)^m-q(G-\frac{(1-r)^m-(1-b)^m}{b-r})$, and Algorithm 1's ratio for $m \ge k$ is "
        r"$\frac{qWG+kP}{(1-c)W+ck}$.",
        Checked(_families),
    ),
    _ours(
        "theorem-2/tight-limit",
        "That closed form with $c=1-x$ and $W=1/x^2$, as $x$ vanishes, and then as $m$ grows:",
        Proved(stars.iid_limit_in_rarity, stars.iid_limit_in_size),
    ),
    _ours(
        "theorem-3/tight-family",
        r"With a long shot of $W>k$ on the center and a sure bid of 1 on each petal, Algorithm 2's ratio is "
        r"$\frac{\varepsilon^2 W+\varepsilon(1-\varepsilon)(W/(k+1)+k)+(1-\varepsilon)^2 k}{\varepsilon "
        r"W+(1-\varepsilon)k}$.",
        Checked(_families),
    ),
    _ours(
        "theorem-3/tight-limit",
        r"That closed form with $\varepsilon=x$ and $W=1/x^2$:",
        Proved(stars.single_sample_limit),
    ),
    _ours(
        "theorem-4/tight-family",
        r"With a bid of $W>k$ on the center and $n$ of 1 on each petal, Algorithm 3's ratio is $\int_p^1 "
        r"(g^k+k(1-g)/W) du$, where $g=p/u+(1-p/u)(1-u)^n$.",
        Checked(_families),
    ),
    _ours(
        "theorem-4/tight-limit",
        "That closed form with $W=k+n$ tends to the integral of theorem-4/best-p:",
        Proved(stars.secretary_limit),
    ),
    _ours(
        "theorem-4/ties-matter",
        r"The sampler must not see the arrival order. If ties go to the earlier agent, the ratio on one item with 3, 4 "
        r"or 5 equal bids is at most $1/3$, and so below $1/e$.",
        Checked(_ties),
    ),
]
