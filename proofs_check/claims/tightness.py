"""Ours: families on which Algorithms 1, 2 and 3 come arbitrarily close to their guarantees, for every k."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from sympy import Expr, Poly, Rational, S, Symbol, cancel, exp, oo

from instances import tight_instance
from proofs_check.cases import Case, at_most, equal
from proofs_check.claims.closed_forms import integral_of_power
from proofs_check.evidence import Bench, Checked, Claim, Proved
from proofs_check.subjects import one_edge
from proofs_check.symbolic import Proof, naturals, positives
from verify import Arrivals, Certification, Chance, evaluate, sampler_for
from verify.online import guarantees
from verify.online.arrivals import Decisions


def _steps_until(chance: Expr, m: Expr) -> Expr:
    """G: the expected number of the m steps up to and including the first success."""
    return (1 - (1 - chance) ** m) / chance


def _proposed(k: Expr, m: Expr, calm: Expr) -> tuple[Expr, Expr, Expr]:
    """The chances that one step proposes the center, a given petal, and anything."""
    center, petal = (1 - calm) / m, calm / m
    return center, petal, center + k * petal


def _star_ratio(k: Expr, m: Expr, calm: Expr, fortune: Expr, steps: Expr, petal_served: Expr) -> Expr:
    """The center is collected only if it is the first proposal."""
    return ((1 - calm) / m * steps * fortune + k * petal_served) / ((1 - calm) * fortune + calm * k)


def iid_star(k: Expr, m: Expr, calm: Expr, fortune: Expr) -> Expr:
    """The ratio for m ≥ k, where `calm` is the chance that a profile has no bid on the center."""
    center, petal, anything = _proposed(k, m, calm)
    steps = _steps_until(anything, m)
    after_center = center * (steps - ((1 - petal) ** m - (1 - anything) ** m) / (anything - petal))
    return _star_ratio(k, m, calm, fortune, steps, 1 - (1 - petal) ** m - after_center)


def single_sample_star(k: Expr, rarity: Expr, fortune: Expr) -> Expr:
    """A fortune that its sample does not foretell is collected only if it comes first."""
    surprise = fortune / (k + 1) + k * S.Half
    earned = rarity**2 * fortune + rarity * (1 - rarity) * (surprise + k * S.Half) + (1 - rarity) ** 2 * k
    return earned / (rarity * fortune + (1 - rarity) * k)


def petal_is_free(p: Expr, time: Expr, all_later: Expr) -> Expr:
    """At this time, a petal's first-ranked bidder so far came before p, or all its bidders are still to come."""
    return p / time * (1 - all_later) + all_later


def secretary_star(k: int, copies: int, p: Rational, fortune: Rational) -> Rational:
    time = Symbol("u")
    free = Poly(cancel(petal_is_free(p, time, (1 - time) ** copies)), time)
    primitive = (free**k + (1 - free) * (k / fortune)).integrate()
    return primitive.eval(1) - primitive.eval(p)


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
            closed = iid_star(k, m, (1 - rarity) ** m, fortune)
            yield equal("theorem-2/tight-family", evaluate(star, "iid").ratio, closed, f"{where}, m = {m}", star)
        star = tight_instance("single-sample", k, rarity=rarity, fortune=fortune)
        yield equal(
            "theorem-3/tight-family",
            evaluate(star, "single-sample").ratio,
            single_sample_star(k, rarity, fortune),
            where,
            star,
        )
        for copies in (1, 3):
            star = tight_instance("secretary", k, copies=copies, fortune=fortune)
            value, closed = evaluate(star, "secretary", p=rarity), secretary_star(k, copies, rarity, fortune)
            yield equal("theorem-4/tight-family", value.ratio, closed, f"k = {k}, p = {rarity}, {copies} copies", star)


def _iid_limit(proof: Proof) -> None:
    k, m, x, steps, served = positives("k m x G P")
    proof.limit(
        "with x = 1 - c and W = 1/x², the ratio tends to G(b)/m as x vanishes",
        _star_ratio(k, m, 1 - x, 1 / x**2, steps, served),
        x,
        0,
        steps / m,
    )
    proof.given("G is a polynomial in b, and P is a probability, so both stay bounded")
    k, m = naturals("a") + 1, naturals("a") + naturals("d") + 1
    steps = _steps_until(_proposed(k, m, S.One)[2], m)
    proof.identity("at x = 0 that is the finite bound", steps / m, (1 - (1 - k / m) ** m) / k)
    k, m = positives("k m")
    proof.limit("which tends to the guarantee as m grows", _steps_until(k / m, m) / m, m, oo, guarantees.iid_ratio(k))


def _single_sample_limit(proof: Proof) -> None:
    k, rarity = positives("k x")
    ratio = single_sample_star(k, rarity, 1 / rarity**2)
    proof.limit(
        "with the fortune 1/x², the ratio tends to 1/(k+1) as the rarity x vanishes",
        ratio,
        rarity,
        0,
        guarantees.single_sample_ratio(k),
    )


def _secretary_limit(proof: Proof) -> None:
    p, time, later, rate, copies = positives("p u y r n")
    proof.identity(
        "a petal is free with probability p/u + (1 - p/u)(1-u)^n",
        petal_is_free(p, time, later),
        p / time + (1 - p / time) * later,
    )
    proof.limit("with 1 - u = e^-r, (1-u)^n vanishes as n grows", exp(-rate * copies), copies, oo, 0)
    proof.given("dominated convergence, and that the petals' share vanishes as the fortune grows")
    integral_of_power(proof)
    proof.given("theorem-4/best-p")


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
        r"With $W=1/(1-c)^2$, that closed form tends to $(1-(1-k/m)^m)/k$ as $\varepsilon$ vanishes, and then to "
        r"$(1-e^{-k})/k$ as $m$ grows.",
        Proved(_iid_limit),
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
        r"With $W=1/\varepsilon^2$, that closed form tends to $1/(k+1)$ as $\varepsilon$ vanishes.",
        Proved(_single_sample_limit),
    ),
    _ours(
        "theorem-4/tight-family",
        r"With a bid of $W>k$ on the center and $n$ of 1 on each petal, Algorithm 3's ratio is $\int_p^1 "
        r"(g^k+k(1-g)/W) du$, where $g=p/u+(1-p/u)(1-u)^n$.",
        Checked(_families),
    ),
    _ours(
        "theorem-4/tight-limit",
        r"That closed form tends to $\int_p^1 (p/u)^k du$ as $n$ and $W$ grow, which is at most $\alpha_k$ for every "
        r"$p$.",
        Proved(_secretary_limit),
    ),
    _ours(
        "theorem-4/ties-matter",
        r"The sampler must not see the arrival order. If ties go to the earlier agent, the ratio on one item with 3, 4 "
        r"or 5 equal bids is at most $1/3$, and so below $1/e$.",
        Checked(_ties),
    ),
]
