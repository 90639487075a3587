"""The kernel's enclosures of values, Taylor coefficients and integrals, against the ball arithmetic of Arb."""

import random
from functools import reduce
from math import prod

import pytest
from sympy import Abs, E, EulerGamma, Integral, Max, Min, Rational, S, exp, floor, log, oo, pi, sqrt, symbols

from proofs_check.kernel import intervals
from proofs_check.kernel.enclosures import Enclosures
from proofs_check.kernel.intervals import INFINITY, UNIT
from tests.support import hard_cases, met

flint = pytest.importorskip("flint")
arb, acb = flint.arb, flint.acb
t, x, y = symbols("t x y", real=True)


@pytest.fixture(autouse=True)
def _many_digits(monkeypatch):
    monkeypatch.setattr(flint.ctx, "prec", 1500)


class Undefined(Exception):
    pass


def first(value):
    return (value.coeffs() or [arb(0)])[0] if isinstance(value, flint.arb_series) else value


def by_arb(term, point):
    """The point's values may be real balls, complex balls or power series."""
    if term.is_Atom:
        constants = {E: arb.const_e, pi: arb.pi, EulerGamma: arb.const_euler}
        return point[term] if term.is_Symbol else arb(term.p) / term.q if term.is_Rational else constants[term]()
    parts = [by_arb(own, point) for own in term.args]
    if term.is_Add or term.is_Mul:
        return sum(parts) if term.is_Add else prod(parts)
    if term.func is exp:
        return parts[0].exp()
    if term.func in (Max, Min, Abs):
        sides, side = [parts[0], -parts[0]] if term.func is Abs else parts, -1 if term.func is Min else 1
        if first(sides[0]).overlaps(first(sides[1])):
            raise Undefined
        return reduce(lambda a, b: a if side * first(a - b) > 0 else b, sides)
    base = first(parts[0])
    if term.func is floor:
        return base.floor()
    if term.is_Pow and term.exp.is_Integer:
        if term.exp < 0 and not isinstance(base, acb) and base.contains(0):
            raise Undefined
        power = prod([parts[0]] * abs(int(term.exp)))
        return power if term.exp >= 0 else arb(1) / power
    if not isinstance(base, acb) and not base > 0:
        raise Undefined
    return parts[0].log() if term.func is log else (parts[0].log() * parts[1]).exp()


def holds(interval, ball):
    low, high = (arb(end) if abs(end) == INFINITY else arb(end) / UNIT for end in interval)
    return not (ball < low or ball > high)


def term(rng, depth, smooth=False):
    if not depth:
        return rng.choice([x, x, x, y, x - y, pi, E, EulerGamma, Rational(rng.randint(-9, 9) or 1, rng.randint(1, 7))])
    a, b = term(rng, depth - 1, smooth), term(rng, rng.randrange(depth), smooth)
    kinds = [type(x + y), type(x * y)] * 2 + [Max, Min] * (not smooth)
    makers = [lambda kind=kind: kind(a, b, evaluate=False) for kind in kinds]
    makers += [lambda kind=kind: kind(a, evaluate=False) for kind in [exp, log] + [Abs, floor] * (not smooth)]
    powers = [*map(S, (2, 3, 5, -1, -2, -3)), S.Half, Rational(-2, 3), b]
    return rng.choice([*makers, *[lambda: type(x**y)(a, rng.choice(powers), evaluate=False)] * 4])()


def span(rng):
    low = rng.choice([0, UNIT, rng.randint(-3 * UNIT, 5 * UNIT), rng.randint(0, UNIT) >> rng.randrange(120)])
    high = low + (rng.randint(0, UNIT) >> rng.choice([0, 0, 3, 9, 40, 200]))
    return rng.choice([(low, high)] * 8 + [(-high, -low), (low, INFINITY), (-INFINITY, high)])


def inside(rng, low, high):
    low, high = (high - 99 * UNIT if low == -INFINITY else low), (low + 999 * UNIT if high == INFINITY else high)
    return arb(rng.choice([low, high, rng.randint(low, high), rng.randint(low, high)])) / UNIT


def compare_coefficients(seed):
    rng = random.Random(seed)
    value, box = term(rng, rng.randint(1, 4)), {x: span(rng), y: span(rng)}
    found = Enclosures(box, lambda _: None).coefficients(value, x, rng.choice([1, 2, 5]))
    for _ in range(4):
        point = {own: inside(rng, *box[own]) for own in box}
        try:
            exact = by_arb(value, {**point, x: flint.arb_series([point[x], 1], prec=5)})
        except Undefined:
            met(undefined=True)
            continue
        balls = [*(exact.coeffs() if isinstance(exact, flint.arb_series) else [exact]), *[arb(0)] * 5]
        assert all(map(holds, found, balls)), (seed, value, box)
        narrow = found[0][1] - found[0][0] < UNIT >> 20
        met(
            narrow=narrow,
            high=len(found) == 5 and intervals.is_bounded(found[4]),
            unbounded=not intervals.is_bounded(found[0]),
        )


@hard_cases(undefined=50, narrow=100, high=100, unbounded=50)
def test_coefficients_hold_arbs_values():
    for seed in range(300):
        compare_coefficients(seed)


@pytest.mark.slow
@hard_cases(undefined=600, narrow=1200, high=1200, unbounded=600)
def test_coefficients_hold_arbs_values_on_thousands():
    for seed in range(300, 5300):
        compare_coefficients(seed)


@pytest.mark.parametrize("name", ["exp", "log"])
def test_a_function_is_enclosed_to_its_last_places(name):
    rng = random.Random(name)
    ends = [1, UNIT - 1, UNIT, UNIT + 1, UNIT >> 80, 549 * UNIT, 551 * UNIT]
    ends += [rng.getrandbits(rng.randint(1, 137)) + 1 for _ in range(300)]
    for end in ends + [-own for own in ends] * (name == "exp"):
        low, high = found = getattr(intervals, name)((end, end))
        assert holds(found, getattr(arb(end) / UNIT, name)()), end
        assert end > 550 * UNIT or high - low <= 3 + (abs(high) >> 128)


def arbs_integral(body, low, high, at):
    flint.ctx.prec = 80
    return acb.integral(lambda own, _: acb(by_arb(body, {t: own, x: acb(at)})), low, high).real


@pytest.mark.parametrize(
    "body", [exp(-(t**2)), 1 / (1 + x * t**2), log(2 + t) * exp(t * x), sqrt(t + 2) / (3 + t), (2 + t) ** t], ids=str
)
def test_an_integral_holds_arbs_value(body):
    for low, high, at in [(0, 1, 1), (-1, 2, 3), (Rational(1, 3), Rational(7, 5), 2)]:
        numbers = Enclosures({x: intervals.ratio(at)}, lambda _: None, 40)
        found = numbers.value(Integral(body, (t, low, high)))
        assert holds(found, arbs_integral(body, *(by_arb(S(own), {}) for own in (low, high)), at))
        assert found[1] - found[0] < UNIT >> 30


@pytest.mark.parametrize("body", [exp(-(t**2)), 1 / (1 + x * t**2)], ids=str)
def test_the_slope_of_an_integral_with_moving_ends_holds_its_difference_quotients(body):
    for first_x, last_x in [(UNIT // 2, UNIT), (UNIT, UNIT + (UNIT >> 10))]:
        value, slope = Enclosures({x: (first_x, last_x)}, lambda _: None).coefficients(
            Integral(body, (t, x / 4, x**2 + 1)), x, 2
        )
        places = [arb(own) / UNIT for own in (first_x, last_x)]
        before, after = (arbs_integral(body, own / 4, own**2 + 1, own) for own in places)
        assert holds(value, before)
        assert holds(value, after)
        assert holds(slope, (after - before) / (places[1] - places[0]))


def test_what_is_out_of_reach_may_have_any_value():
    assert Enclosures({}, lambda _: None).value(Integral(exp(-t), (t, 0, oo))) == intervals.EVERYTHING
