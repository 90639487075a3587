"""The enclosures that confirm a counterexample, against Arb, against closed forms, and against plain evaluation."""

import random
from contextlib import suppress

import mpmath
import pytest
import sympy
from sympy import (
    Abs,
    E,
    EulerGamma,
    Integral,
    Limit,
    Max,
    Min,
    Piecewise,
    Product,
    S,
    Sum,
    atan,
    binomial,
    ceiling,
    cos,
    exp,
    factorial,
    floor,
    log,
    oo,
    pi,
    sign,
    sin,
    sqrt,
    symbols,
)  # fmt: skip
from sympy import Rational as R

from proofs_check.evaluation import scales
from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.enclosing import EFFORTS, GLANCE, Encloser
from proofs_check.evaluation.exact import value_at
from proofs_check.evaluation.floats import Estimator
from proofs_check.evaluation.reals import Real, Undefined, Unknown
from proofs_check.evaluation.shapes import unevaluated
from tests.support import hard_cases

i, n = symbols("i n", integer=True)
t, x = symbols("t x", real=True)
SMOOTH = {sympy.Add: 2, sympy.Mul: 2, sympy.Pow: 2, exp: 1, log: 1, sin: 1, cos: 1, atan: 1}
ROUGH = {Max: 2, Min: 2, Abs: 1, floor: 1, ceiling: 1, sign: 1}
NUMBERS = [S(2), S(-1), S(3), S(-2), R(1, 2), R(1, 3), R(-3, 2), S.One]


def sizes(quick, slow):
    return pytest.mark.parametrize("count", [quick, pytest.param(slow, marks=pytest.mark.slow)])


def drawn(rng, heads, atoms, depth):
    if not depth:
        return rng.choice([*atoms * 6, *NUMBERS])
    head = rng.choice([*heads, sympy.Add, sympy.Mul, sympy.Pow])
    return unevaluated(
        head, *(drawn(rng, heads, atoms, rng.randrange(depth) if k else depth - 1) for k in range(heads[head]))
    )


def holds(enclosure, number):
    return 0 in (enclosure - (number if type(number) is Real else constant(S.One * number, 400))).signs()


def by_arb(term, at, kind, **options):
    if term.is_Atom:
        return at if term.is_Symbol else kind(term.p) / term.q
    parts = [by_arb(part, at, kind, **options) for part in term.args]
    if term.is_Pow:
        return parts[0] ** int(term.exp) if term.exp.is_Integer else (parts[0].log(**options) * parts[1]).exp()
    if term.is_Add or term.is_Mul:
        return parts[0] + parts[1] if term.is_Add else parts[0] * parts[1]
    return getattr(parts[0], term.func.__name__)(**(options if term.func is log else {}))


def meets(flint, enclosure, ball):
    low, high = (flint.arb(own.p) / own.q for own in enclosure.bounds())
    return not (ball < low or ball > high)


@sizes(300, 20_000)
def test_values_meet_arbs(count):
    flint = pytest.importorskip("flint")
    with flint.ctx.workprec(600), hard_cases(narrow=count // 3) as met:
        for seed in range(count):
            rng = random.Random(seed)
            term, at = drawn(rng, SMOOTH, [x], 3), R(rng.randint(-30, 60), rng.choice([1, 7, 10, 2**80]))
            try:
                ours, theirs = (
                    Encloser(GLANCE).enclose(term, {x: constant(at)}),
                    by_arb(term, flint.arb(at.p) / at.q, flint.arb),
                )
                assert meets(flint, ours, theirs), (term, at)
            except (Undefined, Unknown):
                continue
            met(narrow=ours.width < 1e-20 and theirs.is_finite())


@sizes(25, 1500)
def test_integrals_meet_arbs(count):
    flint = pytest.importorskip("flint")
    heads = {head: arity for head, arity in SMOOTH.items() if head is not atan}
    with hard_cases(narrow=count // 4) as met:
        for seed in range(count):
            body = drawn(random.Random(seed), heads, [t], 3)
            try:
                ours = Encloser(EFFORTS[seed % 2]).enclose(Integral(body, (t, R(1, 3), 2)), {})
                theirs = flint.acb.integral(
                    lambda at, analytic, body=body: by_arb(body, at, flint.acb, analytic=analytic),
                    flint.acb(1) / 3,
                    2,
                    eval_limit=3000,
                )
                assert meets(flint, ours, theirs.real), body
            except (Undefined, Unknown):
                continue
            met(narrow=ours.width < 1e-2 and theirs.is_finite())


@sizes(200, 10_000)
def test_a_range_holds_the_value_at_each_of_its_points_and_the_three_evaluators_agree(count):
    with hard_cases(ranges=count // 3, exact=count // 3, undefined=count // 30) as met:
        for seed in range(count):
            rng = random.Random(seed)
            term = drawn(
                rng, {head: arity for head, arity in (SMOOTH | ROUGH).items() if head not in (sin, cos, atan)}, [x], 3
            )
            low, at, high = sorted(R(rng.randint(-8, 16), 4) for _ in range(3))
            outcomes = []
            for value in (
                lambda: Encloser(GLANCE).enclose(term, {x: constant(at)}),  # noqa: B023
                lambda: Encloser(GLANCE).enclose(term, {x: constant(low).hull(constant(high))}),  # noqa: B023
                lambda: constant(value_at(term, {x: at})),  # noqa: B023
            ):
                try:
                    outcomes.append(value())
                except (Undefined, Unknown) as stop:
                    outcomes.append(type(stop))
            point, *others = outcomes
            for other in others:
                if Unknown not in (point, other):
                    assert point is other if Undefined in (point, other) else holds(other, point), (term, low, at, high)
            met(ranges=type(others[0]) is Real, exact=type(others[1]) is Real, undefined=point is Undefined)
            if (
                type(point) is Real
                and point.width < 1e-20
                and not term.has(floor, ceiling, sign)
                and term.count(sympy.Pow) < 2
            ):
                assert Estimator().compiled(term)({x: float(at)}) == pytest.approx(float(point), rel=1e-6, abs=1e-9)


@sizes(40, 3000)
def test_an_expansion_holds_the_function_from_its_start_on(count):
    with hard_cases(expanded=count // 4, with_a_remainder=count // 8) as met:
        for seed in range(count):
            rng = random.Random(seed)
            heads = SMOOTH | ROUGH | {factorial: 1} if seed % 3 == 0 else {h: SMOOTH[h] for h in [*SMOOTH][:5]}
            term, start = drawn(rng, heads, [x, 1 / x], 3), rng.choice([8, 50])
            plain = Encloser(EFFORTS[1])
            plain._left = 10**6
            try:
                expander, u = plain._beyond(Real.of(start), rng.choice([2, 4]), {})
                expansion = expander._expanded(term, {x: u})
            except (Undefined, Unknown):
                continue
            for at in (R(start), start + R(1, 2), R(3 * start), R(10**6)):
                try:
                    value = Encloser(EFFORTS[2]).enclose(term, {x: constant(at, 400)})
                except Unknown:
                    continue
                assert holds(at_a_point(expansion, constant(at)), value), (term, start, at)
            met(expanded=True, with_a_remainder=expansion.rest is not None)


def at_a_point(expansion, u):
    return sum((bounds * scales.value(scale, u) for scale, bounds in expansion._parts), Real.of(0))


CLOSED_FORMS = [
    (Integral(1 / sqrt(t), (t, 0, 1)), 2),
    (Integral(log(t), (t, 0, 1)), -1),
    (Integral(1 / sqrt(1 - t**2), (t, 0, 1)), pi / 2),
    (Integral(-log(t), (t, 1 / E, 1)), 1 - 2 / E),
    (Integral(exp(t), (t, 1, 0)), 1 - E),
    (Integral(exp(-(t**2)), (t, -oo, oo)), sqrt(pi)),
    (Integral(exp(t), (t, -oo, 1)), E),
    (Integral(1 / (1 + t**2), (t, 0, oo)), pi / 2),
    (Integral(floor(3 * t) + Max(t, R(1, 3)), (t, 0, 1)), R(14, 9)),
    (Integral(t * sign(t - R(1, 3)), (t, 0, 1)), R(7, 18)),
    (Integral(t * Piecewise((1, t < R(1, 3)), (2, True)), (t, 0, 1)), R(17, 18)),
    (Integral(exp(-x), (x, 0, t), (t, 0, 1)), 1 / E),
    (Integral(Sum(t**i, (i, 0, 3)), (t, 0, 1)), R(25, 12)),
    (Sum(1 / i**2, (i, 1, oo)), pi**2 / 6),
    (Sum(Min(i, 2) * 2**i / factorial(i), (i, 0, oo)), 2 * E**2 - 4),
    (Sum((-1) ** i / factorial(i), (i, 0, oo)), 1 / E),
    (Sum(i * R(2, 3) ** i, (i, -1, oo)), R(9, 2)),
    (Product(1 - 1 / i**2, (i, 2, oo)), R(1, 2)),
    (Sum(i**6 / 10**18, (i, -5, 1000)), sympy.summation(i**6 / 10**18, (i, -5, 1000))),
    (Sum(1 / (i * (i + 1)), (i, 1, 10**9)), R(10**9, 10**9 + 1)),
    (Product(1 - 1 / i**2, (i, 2, 10**6)), R(10**6 + 1, 2 * 10**6)),
    (Sum(3 / i, (i, 7, 7000)), 3 * (sympy.harmonic(7000) - sympy.harmonic(6))),
    (binomial(3000, 1000, evaluate=False) / binomial(3000, 1000), 1),
    (Limit((1 + 1 / n) ** (n**2) / exp(n), n, oo), 1 / sqrt(E)),
    (Limit(n * (E - (1 + 1 / n) ** n), n, oo), E / 2),
    (Limit(binomial(2 * n, n) * sqrt(n) / 4**n, n, oo), 1 / sqrt(pi)),
    (Limit(Sum(1 / i, (i, 1, n)) - log(n), n, oo), EulerGamma),
    (Limit(floor(n / E) / n * Sum(1 / i, (i, floor(n / E), n)), n, oo), 1 / E),
    (Limit(Sum(1 / (n + i), (i, 1, n)) / 2, n, oo), log(2) / 2),
    (Limit(Sum((1 - 1 / n) ** i / n, (i, 1, n)), n, oo) / 2, (1 - 1 / E) / 2),
    (Limit(Integral(exp(-t), (t, 0, x)) / x, x, 0), 1),
    (Limit(sin(x) / x, x, 0, "+-"), 1),
    (Limit(floor(x), x, 1, "-"), 0),
    (Limit(exp(x), x, -oo), 0),
]


@pytest.mark.parametrize(("term", "value"), CLOSED_FORMS, ids=str)
def test_a_closed_form_is_enclosed_narrowly(term, value):
    enclosure = Encloser(GLANCE._replace(pieces=100, operations=10**5)).enclose(term, {})
    assert holds(enclosure, value)
    assert enclosure.width < 1e-2


@pytest.mark.slow
@pytest.mark.parametrize("effort", EFFORTS)
def test_no_effort_misses_a_closed_form(effort):
    for term, value in [*CLOSED_FORMS, (Limit(Sum(1 / i**2, (i, 1, n)), n, oo), pi**2 / 6)]:
        with suppress(Unknown):
            assert holds(Encloser(effort).enclose(term, {}), value), term


def test_what_diverges_exceeds_every_number():
    for term in (Sum(1 / i, (i, 1, oo)), Integral(1 / t, (t, 0, 1)), Limit(log(n), n, oo), -Sum(-(2**i), (i, 0, oo))):
        assert (Encloser(GLANCE).enclose(term, {}) - constant(S(10) ** 500)).sign() == 1


@pytest.mark.parametrize(
    ("term", "outcome"),
    [
        (Integral(1 / t**2, (t, -1, 1)), Unknown),
        (Integral(log(t), (t, -2, -1)), Undefined),
        (Sum(1 / i, (i, 0, oo)), Undefined),
        (Sum((-1) ** i, (i, 0, oo)), Unknown),
        (Sum(i, (i, 3, 1)), Unknown),
        (Limit(Abs(x) / x, x, 0, "+-"), Undefined),
    ],
    ids=str,
)
def test_what_has_no_value_gets_none(term, outcome):
    with pytest.raises(outcome):
        Encloser(GLANCE).enclose(term, {})


def test_mpmaths_own_precision_plays_no_part():
    with mpmath.workprec(5):
        assert (Real.of(1, 2**80).exp() - 1 - Real.of(1, 2**81)).sign() == 1
