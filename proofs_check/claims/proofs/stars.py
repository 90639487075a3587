"""The ratios of Algorithms 1, 2 and 3 on the stars, in closed form, and their limits."""

from __future__ import annotations

from sympy import Dummy, Eq, Expr, Integral, Limit, S, cancel, exp, oo
from sympy.core.relational import Relational

from proofs_check.claims.proofs.sums import exponential_bound
from proofs_check.claims.proofs.symbols import k, m, n, p, u, x, y
from proofs_check.claims.proofs.threshold import CHANCE, integral
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.terms import put
from proofs_check.tactics.given import Given, Theorem
from proofs_check.tactics.powers import power_above_tangent, power_grows
from verify.online import guarantees


def iid_star(k: Expr, m: Expr, calm: Expr, fortune: Expr) -> Expr:
    """The ratio for m ≥ k, where `calm` is the chance that a profile has no bid on the center.

    The center is collected only if it is the first proposal, and `steps` is the expected time until there is one.
    """
    center, petal = (1 - calm) / m, calm / m
    anything = center + k * petal
    steps = (1 - (1 - anything) ** m) / anything
    after_center = center * (steps - ((1 - petal) ** m - (1 - anything) ** m) / (anything - petal))
    served = 1 - (1 - petal) ** m - after_center
    return (center * steps * fortune + k * served) / ((1 - calm) * fortune + calm * k)


def single_sample_star(k: Expr, rarity: Expr, fortune: Expr) -> Expr:
    """A fortune that its sample does not foretell is collected only if it comes first."""
    surprise = fortune / (k + 1) + k * S.Half
    earned = rarity**2 * fortune + rarity * (1 - rarity) * (surprise + k * S.Half) + (1 - rarity) ** 2 * k
    return earned / (rarity * fortune + (1 - rarity) * k)


def _free(copies: Expr, p: Expr) -> Expr:
    """At time u, a petal's first-ranked bidder so far came before p, or all its bidders are still to come."""
    return p / u + (1 - p / u) * (1 - u) ** copies


def secretary_star(k: Expr, copies: Expr, p: Expr, fortune: Expr) -> Expr:
    return Integral(_free(copies, p) ** k + k * (1 - _free(copies, p)) / fortune, (u, p, 1))


def _by_continuity(given: Given, goal: Relational, value: Expr) -> Fact:
    """The limit as x falls to 0, of a term that equals this value and is continuous there once x is cancelled."""
    powers = {power: Dummy() for power in value.atoms(type(x**m)) if not power.exp.is_Integer}
    cancelled = cancel(value.xreplace(powers)).xreplace({name: power for power, name in powers.items()})
    return given.squeeze(goal, y, S.Half, *[put(cancelled, {x: y})] * 2)


def _finite_bound() -> Expr:
    return (1 - (1 - k / m) ** m) / k


def iid_limit_in_rarity() -> Theorem:
    ratio = iid_star(k, m, 1 - x, 1 / x**2)

    def proof(given: Given, goal: Relational) -> Fact:
        return given.cases(
            goal,
            k >= 2,
            lambda given, _: _by_continuity(given, goal, ratio),
            lambda given, _: _by_continuity(given, goal, put(ratio, {k: 1})),
        )

    return Theorem(Eq(Limit(ratio, x, 0), _finite_bound(), evaluate=False), (k >= 1, m >= k), proof)


def iid_limit_in_size() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        near, small = given.near(goal, 1 / (2 * k)), exp(-k / (m - k))
        base = near.at_least(1 - k / m, small, near.tangent(k / (m - k)))
        facts = given.use(exponential_bound), base, near.use(power_grows, x=small, y=1 - k / m, n=m)
        return given.squeeze(goal, y, 1 / (2 * k), (1 - exp(-k)) / k, (1 - exp(-k / (1 - k * y))) / k, *facts)

    return Theorem(Eq(Limit(_finite_bound(), m, oo), guarantees.iid_ratio(k), evaluate=False), (k >= 1,), proof)


def single_sample_limit() -> Theorem:
    ratio = single_sample_star(k, x, 1 / x**2)
    limit = Eq(Limit(ratio, x, 0), guarantees.single_sample_ratio(k), evaluate=False)
    return Theorem(limit, (k >= 1,), lambda given, goal: _by_continuity(given, goal, ratio))


def secretary_limit() -> Theorem:
    ratio, free, span = secretary_star(k, n, p, k + n), _free(n, p), (u, p, 1)

    def proof(given: Given, goal: Relational) -> Fact:
        near = given.near(goal, 1)
        at, late = near.over(span), (1 - u) ** n
        # The tangent to the n-th power at 1 - u stays below 1, which bounds the chance that all bidders come late.
        rare = at.descending(1, n * u * late, n * p * late, by=[at.use(power_above_tangent, x=1, y=1 - u, n=n + 1)])
        close = at.descending(1 / (n * p), late, free - p / u, by=[rare])
        chance = at.use(power_grows, x=1 - u, y=1, n=n)
        least = at.at_least(free, p / u)
        small = at.use(power_grows, x=free, y=1, n=k - 1)
        tangent = at.use(power_above_tangent, x=p / u, y=free, n=k)
        gaps = k * (free - p / u), k * free ** (k - 1) * (free - p / u), free**k - (p / u) ** k
        center = at.descending(k / (n * p), *gaps, by=[close, chance, least, small, tangent])
        petals = at.descending(k / n, k / (k + n), k * (1 - free) / (k + n), by=[least])
        error = k / (n * p) + k / n
        grows = at.use(power_grows, x=p / u, y=free, n=k)
        above = at.descending(ratio.function, free**k, (p / u) ** k, by=[chance, least, grows])
        below = at.descending((p / u) ** k + error, free**k + k / n, ratio.function, by=[center, petals])
        bounds = [near.termwise(Integral, span, own) for own in (above, below)]
        return given.squeeze(goal, y, 1, integral(), integral() + (1 - p) * put(error, {n: 1 / y}), *bounds)

    return Theorem(Eq(Limit(ratio, n, oo), integral(), evaluate=False), (k >= 1, *CHANCE), proof)
