"""How the three guarantees compare, and how they behave as k grows."""

from __future__ import annotations

from sympy import E, Eq, Expr, Limit, exp, log, oo, sqrt
from sympy.core.relational import Relational

from proofs_check.claims.proofs.symbols import k, y
from proofs_check.claims.proofs.threshold import best_p_is_a_chance
from proofs_check.kernel.facts import Fact
from proofs_check.tactics.given import Given, Proof, Theorem, by_algebra
from verify.online.guarantees import iid_ratio, secretary_ratio, single_sample_ratio


def iid_above_single_sample() -> Theorem:
    return Theorem(iid_ratio(k) >= single_sample_ratio(k), (k >= 1,), lambda g, goal: g.so(goal, g.tangent(k)))


def single_sample_improves() -> Theorem:
    return Theorem(single_sample_ratio(k) >= 1 / (E * k), (k >= 1,), by_algebra)


def secretary_improves() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        room = 1 - log(k) / (k - 1)
        return given.so(goal, given.descending(exp(room), 1 + room, 1, by=[given.tangent(room), given.tangent(log(k))]))

    return Theorem(secretary_ratio(k) >= 1 / (E * k), (k >= 2,), proof)


def _like_one_over_k(ratio: Expr, proof: Proof) -> Theorem:
    return Theorem(Eq(Limit(k * ratio, k, oo), 1, evaluate=False), (), proof)


def iid_rate() -> Theorem:
    return _like_one_over_k(iid_ratio(k), lambda g, goal: g.squeeze(goal, y, 1, 1 - y, 1, g.tangent(k)))


def single_sample_rate() -> Theorem:
    return _like_one_over_k(single_sample_ratio(k), lambda g, goal: g.squeeze(goal, y, 1, 1 - y, 1))


def secretary_rate() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        near, rate = given.near(goal, 1), log(k) / (k - 1)
        tangents = [near.tangent(-rate), near.tangent(log(k) / 2)]
        below = near.descending(exp(-rate), 1 - rate, 1 - 2 / (sqrt(k) + 1), 1 - 2 / sqrt(k), by=tangents)
        return given.squeeze(goal, y, 1, 1 - 2 * sqrt(y), 1, below, given.use(best_p_is_a_chance))

    return _like_one_over_k(secretary_ratio(k), proof)
