"""Each rule of analysis stops a false fact, and lets it through once a fault is planted in it."""

import pytest
from sympy import (
    Abs,
    Integral,
    Limit,
    Max,
    Piecewise,
    Rational,
    S,
    Sum,
    exp,
    factorial,
    floor,
    log,
    oo,
    pi,
    sqrt,
    symbols,
)  # fmt: skip

from proofs_check.kernel import axioms, bisection, calculus, intervals, limits, linear, rules, signs, taylor
from proofs_check.kernel.bisection import Combination, Cut
from proofs_check.kernel.definedness import Definedness
from proofs_check.kernel.domain import Domain
from proofs_check.kernel.enclosures import Enclosures
from proofs_check.kernel.identities import Identities
from proofs_check.kernel.intervals import UNIT
from proofs_check.kernel.rules import algebra
from proofs_check.kernel.terms import NONNEGATIVE, POSITIVE, Recursion, Unproved, relate
from proofs_check.values import try_values
from tests.proofs_check.analysis import eq, ge, le
from tests.proofs_check.kernel_support import Attack, forget, on
from tests.proofs_check.test_planted_faults import plant
from tests.proofs_check.test_rules import require_strict

i, n = symbols("i n", integer=True)
t, x, y = symbols("t x y", real=True)
HALF, PLAIN = S.Half, Combination({0: UNIT})


@pytest.fixture(autouse=True)
def _no_fault_outlives_its_test():
    yield
    forget()


def nothing():
    return algebra(on(), eq(0, 0))


def bisected(goal, *steps, low=0, high=1, where=None, v=x):
    """These steps in turn, and then the plain enclosure."""

    def derive():
        answers, domain = iter(steps), on(*(where or (v >= low, v <= high)))
        return bisection.bisection(domain, goal, {v: (S(low), S(high))}, lambda _: next(answers, PLAIN), 24)

    return derive


def centered(at):
    return Combination({0: UNIT}, {x: int(at * UNIT)})


def monotone(value, low, high, closed=(True, True), signs=NONNEGATIVE, upper=False, shown=None):
    def derive():
        span = (x, S(low), S(high))
        slope = algebra(
            on(*calculus.interval(span, (False, False))),
            relate(calculus.derivative(value, x), signs) if shown is None else shown,
        )
        return calculus.mean_value(on(), value, span, closed, upper, slope)

    return derive


def limit_is(whole, value, *where):
    return lambda: algebra(on(*where), eq(whole, value), calculus.limit(on(*where), whole))


def summed(body, primitive, *where):
    whole = Sum(body, (i, 1, oo))
    return lambda: calculus.series(on(*where), whole, primitive, S.Zero, whole, nothing())


def compared(body, least, most, span):
    def derive():
        inside = on(t > span[1], t < span[2])
        facts = algebra(inside, ge(body, least)), algebra(inside, le(body, most))
        return calculus.comparison(on(), Integral(body, span), *facts)[0]

    return derive


def dual(goal, weights, *where):
    return lambda: linear.duality(on(*where), goal, {place: S(own) for place, own in enumerate(weights)})


def falling():
    class Falling(Recursion):
        base = staticmethod(lambda: 1)
        step = staticmethod(lambda n: Falling(n) - 1)
        invariant = staticmethod(lambda value: (relate(value, POSITIVE),))

    return algebra(on(n >= 0), relate(Falling(n), POSITIVE))


def lying_proposer():
    domain = on(x >= 0)
    domain.proposer.side_condition = lambda *_: algebra(domain, ge(x, 0))
    return algebra(domain, eq(1 / x, 1 / x))


def with_a_series(scale, start):
    def derive():
        known = axioms.axiom(axioms.BASEL)
        fact = calculus.series(
            on().knowing(known), Sum(1 / i**2, (i, start, oo)), S.Zero, S(scale), known.relation.lhs, nothing()
        )
        return algebra(on(), eq(fact.relation.lhs, scale * pi**2 / 6), known, fact)

    return derive


def scaled(high, scale):
    def derive():
        known = calculus.integration(on(), Integral(y, (y, 0, 1)), y**2 / 2, nothing())
        return calculus.multiple(on(), Integral(2 * t, (t, 0, high)), S(scale), known, nothing())

    return derive


STEP = Piecewise((0, x < HALF), (1, True))
ATTACKS = {
    "a part that is not settled": Attack(bisected(ge(x, HALF)), bisection.bisection, "excludes(box, known, step)"),
    "a box that is too small": Attack(
        bisected(le(x, 1), where=(x >= 0, x <= 2)), bisection.bisection, "domain.shows(bound)"
    ),
    "a forgotten half": Attack(
        bisected(le(x, HALF), Cut(x, UNIT // 2, False)),
        bisection.bisection,
        "((low, end), (start, high))",
        "((low, end),)",
    ),
    "a real cut like an integer": Attack(
        bisected(ge(Abs(x - HALF), HALF), Cut(x, 0, False)), bisection.bisection, "x.is_integer"
    ),
    "equality for a strict goal": Attack(bisected(x > 0), bisection.excludes, "known[place].strict"),
    "a negative multiplier": Attack(
        bisected(le(x, HALF), Combination({1: -UNIT, 2: -UNIT}, {x: 0})), bisection.excludes, "own > 0"
    ),
    "a center outside the box": Attack(
        bisected(ge(x**2, HALF), centered(-1)), bisection.excludes, "low <= center[x] <= high"
    ),
    "the center without its slopes": Attack(
        bisected(ge(x, HALF), centered(1)), bisection.excludes, "if low < high", "if False"
    ),
    "a slope across a jump": Attack(
        bisected(ge(floor(x + HALF), 1), centered(1)), taylor.floor, "value[0] == value[1]"
    ),
    "one side's slope at a corner": Attack(
        bisected(le(Max(HALF, x), HALF), centered(0)),
        taylor.larger,
        "map(intervals.hull, zip(f[1:2], g[1:2], strict=False))",
        "f[1:2]",
    ),
    "one piece for two": Attack(bisected(ge(STEP, 1)), Enclosures._piecewise, "truth and not possible", "truth"),
    "an undefined goal": Attack(bisected(le(log(x), 0)), bisection.bisection, "domain.require_relation(goal)", "pass"),
    "an inverse across 0": Attack(
        bisected(le(1 / x, 1), low=-1, where=(x >= -1, x <= 1, relate(x, frozenset({-1, 1})))),
        intervals.invert,
        "return EVERYTHING",
        "return -UNIT, UNIT",
    ),
    "rounding inward": Attack(
        bisected(le(x / 3, Rational(1, 3) - Rational(1, 10**60))),
        intervals._rounded,
        "-(min(-high, _LARGEST_PRODUCT) >> BITS)",
        "(high >> BITS) - 2",
    ),
    "a quadrature without its remainder": Attack(
        bisected(le(Integral((2 * t - 1) ** 6, (t, 0, 1)), Rational(1, 10))),
        Enclosures._quadrature,
        "_monomial_integral(over[order], order, left, radius)",
        "NOUGHT",
    ),
    "an end that does not move": Attack(
        bisected(le(Integral(exp(t), (t, 0, x)), 1), centered(0)),
        Enclosures._integral,
        "if x in free_in(end)",
        "if False",
    ),
    "another function's slope": Attack(
        monotone(-x, 0, 1, shown=ge(x**2, 0)),
        calculus.mean_value,
        "relate(derivative(value, x), signs)",
        "fact.relation",
    ),
    "a pole inside the range": Attack(
        lambda: calculus.integration(on(), Integral(t**-2, (t, -1, 1)), -1 / t, nothing()),
        Definedness._require_arguments,
        "fine or self._has(base, NONZERO)",
    ),
    "strict at its own end": Attack(
        lambda: require_strict(monotone(x, 0, 1, signs=POSITIVE)()), calculus.mean_value, "signs | ZERO", "signs"
    ),
    "the wrong end": Attack(
        lambda: algebra(on(x >= 0, x <= 1), x >= 1, monotone(x, 0, 1, upper=True)()),
        calculus.mean_value,
        "opposite(signs) if upper else signs",
        "signs",
    ),
    "a value for a limit at a jump": Attack(
        lambda: require_limit(floor(x), 1),
        Definedness.require_continuous,
        "value.is_Pow or value.func in kinds",
    ),
    "a wrong primitive": Attack(
        lambda: calculus.integration(on(), Integral(exp(-t), (t, 0, oo)), -exp(-2 * t) / 2, nothing()),
        calculus.integration,
        "derivative(primitive, x)",
        "body",
    ),
    "a growing term as a limit": Attack(
        limit_is(Limit(x + 1, x, oo), 1), limits._Expander.limit, ".size < 0 or f.order < 0", ".size < -9"
    ),
    "a rate of unknown sign": Attack(
        limit_is(Limit(exp(-y * x), x, oo), 0, y >= 0),
        limits._Expander._sign,
        "(-1, NEGATIVE)",
        "(-1, NEGATIVE | ZERO)",
    ),
    "x^y at y = 0": Attack(
        limit_is(Limit(x**y, x, 0), 0, y >= 0),
        limits._Expander._exp,
        "relate(rate, NEGATIVE, -own)",
        "relate(rate, NEGATIVE | ZERO, -own)",
    ),
    "a floor as its argument": Attack(
        limit_is(Limit(n / 2 - floor(n / 2), n, oo), 0),
        limits._Expander.of,
        "_add(self.of(value.args[0]), _BOUNDED)",
        "self.of(value.args[0])",
    ),
    "a series cut off too soon": Attack(
        limit_is(Limit((exp(x) - 1 - x - x**2 / 2) / x**3, x, 0), 0),
        limits._Expander._power_series,
        "total = _add(total, self._times(_number(weight(k)), power))",
        "total = _add(total, self._times(_number(weight(k) * int(k < 3)), power))",
    ),
    "one side for both": Attack(limit_is(Limit(Abs(x) / x, x, 0, "+-"), 1), calculus.limit, "[1, -1]", "[1]"),
    "a root of a negative near the point": Attack(
        lambda: calculus.limit(on(), Limit(sqrt(-x), x, 0)), limits._Expander._factored, "self.sign(f) in signs"
    ),
    "Stirling without its constant": Attack(
        limit_is(Limit(factorial(n) * exp(n) / n ** (n + HALF), n, oo), sqrt(pi)),
        limits._Expander._logarithm,
        "2 * S.Pi",
        "S.Pi",
    ),
    "a series that does not telescope": Attack(
        summed(1 / i**2, -1 / i), calculus.series, "relate(body, ZERO, step)", "relate(0, ZERO)"
    ),
    "a series that diverges": Attack(
        summed(S.One, i), calculus.series, "finite_limit(domain, primitive, i, S.Infinity, 1)", "0"
    ),
    "a known series from another start": Attack(
        with_a_series(1, 2), calculus.series, "minus(known, bound(Sum, other, (j, first, minus(low, 1))))", "known"
    ),
    "a multiple with other ends": Attack(scaled(2, 2), calculus.multiple, "ends == [low, high]"),
    "a wrong multiple": Attack(
        scaled(1, 3), calculus.multiple, "relate(body, ZERO, built(Mul, scale, put(model, {u: t})))", "relate(0, ZERO)"
    ),
    "a comparison with a divergent integral": Attack(
        compared(1 / t, 0, 1 / t, (t, 0, 1)),
        calculus.comparison,
        "domain.require_defined(model := bound(whole.func, fact.relation.rhs, span))",
        "model = bound(whole.func, fact.relation.rhs, span)",
    ),
    "a negative dual": Attack(dual(x <= 0, [-1], x >= 0), linear.duality, "weight > 0"),
    "a dual that leaves a variable": Attack(dual(x + y <= 1, [1], x <= 1), linear.duality, "not any(rest.values())"),
    "a dual for a weaker bound": Attack(dual(x <= HALF, [1], x <= 1), linear.duality, "constant > 0"),
    "a weak dual as strict": Attack(dual(x < 1, [1], x <= 1), linear.duality, "strict or 0 in signs_of(goal)"),
    "rewriting by an inequality": Attack(
        lambda: rules.rewrite(on(x >= 1), x <= 1, algebra(on(), le(1, 1)), algebra(on(x >= 1), x >= 1)),
        rules.rewrite,
        "signs_of(own.relation) == ZERO",
    ),
    "a floor that is too near": Attack(
        lambda: algebra(on(), ge(floor(x), x - HALF)), Identities.floor, "atom + 1 - rest", "atom + S.Half - rest"
    ),
    "a real that misses 0": Attack(
        lambda: algebra(on(), relate(2 * x - 1, frozenset({-1, 1}))), signs._misses_zero, "own.is_integer"
    ),
    "a piece that may not apply": Attack(
        lambda: algebra(on(), eq(STEP, 0)), Domain.piece, "value if truth is True else truth", "value"
    ),
    "bounds that a recursion leaves": Attack(falling, Definedness._require_recursion, "domain.shows(bound)"),
    "a proposer that proves something else": Attack(lying_proposer, Domain.shows, "fact.relation == relation"),
}
# These are false for want of a value, which evaluation at points does not always see.
WITHOUT_A_VALUE = {
    "a pole inside the range",
    "a growing term as a limit",
    "a floor as its argument",
    "one side for both",
    "a root of a negative near the point",
    "a series that diverges",
    "a comparison with a divergent integral",
}


def require_limit(value, wrong):
    """The limit at 1 from below."""
    found = calculus.end_value(on(), value, (x, S.Zero, S.One), True)
    algebra(on(), eq(found, wrong))
    return rules._made((), eq(Limit(value, x, 1, "-"), found), "limit")


@pytest.mark.parametrize("name", ATTACKS)
def test_a_side_condition_is_all_that_stops_a_false_fact(name, monkeypatch):
    derive, function, old, new = ATTACKS[name]
    with pytest.raises(Unproved):
        derive()
    forget()
    plant(monkeypatch, function, old, new or "True")
    fact = derive()
    assert name in WITHOUT_A_VALUE or try_values(fact.relation, fact.where, 60).failure


def test_an_improper_integral_is_not_taken_apart():
    """Both integrals of the difference diverge, though the whole converges."""
    whole, domain = Integral(1 / t - 1 / (t + t**2), (t, 0, 1)), on()
    domain.knowing(calculus.integration(domain, whole, log(1 + t), nothing()))
    assert domain.normal_form.of(whole).meaning == ("whole", whole)
