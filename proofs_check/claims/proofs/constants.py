"""The numbers of Table 1: the decimals of its closed forms, and Hill and Kertz's constant."""

from __future__ import annotations

from sympy import Expr, Integral, Mul, Rational, Symbol, exp, floor, log
from sympy.core.relational import Relational

from instances.numbers import exact
from proofs_check.claims.proofs.symbols import y
from proofs_check.kernel import calculus
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.terms import NEGATIVE, NONNEGATIVE, NONPOSITIVE, POSITIVE, ZERO, Signs, relate
from proofs_check.tactics.automatic import automatically
from proofs_check.tactics.given import Given, Statement, Theorem
from verify.online.guarantees import iid_ratio, secretary_ratio, single_sample_ratio

beta = Symbol("beta", real=True)


def decimals() -> list[tuple[str, Expr]]:
    """Each printed decimal, with its closed form."""
    constants = [("0.42857", Rational(3, 7)), ("0.6931", log(2)), ("0.183939", exp(-1) / 2)]
    first = [("0.6321", iid_ratio(1)), ("0.5", single_sample_ratio(1)), ("0.36787", secretary_ratio(1))]
    second = [("0.432", iid_ratio(2)), ("0.333", single_sample_ratio(2)), ("0.25", secretary_ratio(2))]
    return [*constants, *first, *second]


def _decimal(place: int) -> Statement:
    def cut_off() -> Theorem:
        printed, value = decimals()[place]
        scale = 10 ** (len(printed) - 2)
        digits = floor(Mul(scale, value, evaluate=False), evaluate=False)
        return Theorem(relate(digits, ZERO, exact(printed) * scale), (), automatically)

    return cut_off


DECIMALS = [_decimal(place) for place in range(len(decimals()))]


def kertz_integral(beta: Expr) -> Integral:
    """The integral that is 1 where 1/β is Hill and Kertz's constant."""
    return Integral(1 / (y * (1 - log(y)) + beta - 1), (y, 0, 1))


def _beyond(ratio: str, signs: Signs) -> Theorem:
    """The integrand falls as β grows, so one enclosure covers every β on one side of 1/ratio."""
    edge, side = 1 / exact(ratio), NONNEGATIVE if signs == NEGATIVE else NONPOSITIVE
    whole, at_edge = kertz_integral(beta), kertz_integral(edge)

    def proof(given: Given, goal: Relational) -> Fact:
        inside = given.over((y, 0, 1), strictly=True)
        bounds = (0, at_edge.function) if signs == NEGATIVE else (at_edge.function, 1 / (beta - 1))
        below, above = (
            inside.prove(relate(whole.function, own, end))
            for own, end in zip((NONNEGATIVE, NONPOSITIVE), bounds, strict=True)
        )
        enclosed = automatically(given.under([]), relate(at_edge, signs, 1))
        compared = calculus.comparison(given.knowing(enclosed).domain, whole, below, above)[signs == NEGATIVE]
        return given.chain(given.so(compared.relation, enclosed, compared), enclosed)

    return Theorem(relate(whole, signs, 1), (relate(beta, POSITIVE, 1), relate(beta, side, edge)), proof)


def kertz_from_below() -> Theorem:
    return _beyond("0.7454403", NEGATIVE)


def kertz_from_above() -> Theorem:
    return _beyond("0.7454404", POSITIVE)
