"""Continuous laws: reading, validation, and each formula against numerical integration."""

import math
import pickle
import random

import mpmath
import pytest
from sympy import Interval, Rational, Symbol, exp, lambdify, log, stats

from instances import Agent, InputError
from instances.laws.intervals import Interval as Fixed
from instances.laws.reading import read_law
from verify.exact.enclosure import Enclosure

LAWS = [
    {"uniform": ["1/3", 2]},
    {"exponential": "3/2"},
    {"pareto": 2},
    {"pareto": "5/2"},
    {"cdf": "x^2", "from": 0, "to": 1},
    {"cdf": "(x^5 + x)/2", "from": 0, "to": 1},
    {"cdf": "2*x/(1 + x)", "from": 0, "to": 1},
    {"cdf": "x/(4 - x)", "from": 0, "to": 2},
    {"cdf": "x^2/(1 + x^2)", "from": 0},
    {"cdf": "1 - 2/(x*(x + 1))", "from": 1},
    {"cdf": "1 - 3/(x^3 + x + 1)^2*3", "from": 1},
]


def number(value):
    return mpmath.mpf(value.p) / value.q


@pytest.mark.parametrize("data", LAWS, ids=str)
def test_each_formula_agrees_with_the_distribution_function(data):
    law = pickle.loads(pickle.dumps(read_law(data)))
    assert law.to_data() == data
    end = mpmath.inf if law.high is None else number(law.high)
    tail_function = lambdify(Symbol("x"), law.tail_formula(Symbol("x")), "mpmath")
    for x in (Rational(-1), law.low, law.low + Rational(1, 3), Rational(7)):
        start = min(max(number(x), number(law.low)), end)
        integral = mpmath.quad(tail_function, [start, end]) + max(number(law.low - x), 0)
        excess, tail = (Enclosure.of(method(x.p, x.q, 100)) for method in (law.excess_bounds, law.tail_bounds))
        assert excess.width < Rational(16, 2**100) and abs(number(excess.low) - integral) < 1e-9
        assert tail.meets(Enclosure.of(law.tail(x)))
        assert law.excess(x) is None or excess.meets(Enclosure.of(law.excess(x)))
    for chance in (Rational(1, 10**6), Rational(2, 3)):
        near = law.rounded_quantile(chance)
        assert abs(near - Enclosure.of(law.quantile(chance)).low) <= near / 2**58
        assert abs(Enclosure.of(law.cdf(near)).low - chance) < Rational(1, 10**15)
    assert law.quantile(Rational(0)) == law.low and pickle.loads(pickle.dumps(law)) == law


@pytest.mark.parametrize("data", LAWS, ids=str)
def test_bounds_hold_against_arb(data):
    flint = pytest.importorskip("flint")
    law, rng, x = read_law(data), random.Random(0), Symbol("x")

    def arb(value):
        return flint.arb(flint.fmpq(value.p, value.q))

    def formula(expression, z):
        if expression.is_Atom:
            return z if expression is x else arb(expression)
        first, *others = parts = [formula(part, z) for part in expression.args]
        if expression.is_Pow:
            return first ** (int(expression.exp) if expression.exp.is_Integer else others[0])
        return sum(parts) if expression.is_Add else math.prod(parts) if expression.is_Mul else first.exp()

    tail, end = law.tail_formula(x), law.high or law.low + 3
    with flint.ctx.workprec(300):
        for _ in range(5):
            low, high = sorted(law.low + (end - law.low) * Rational(rng.randint(1, 999), 1000) for _ in range(2))
            bits = rng.choice([8, 60, 200])
            between = Enclosure.of(law.excess_bounds(low.p, low.q, bits) - law.excess_bounds(high.p, high.q, bits))
            integral = flint.acb.integral(lambda z, _: formula(tail, z), arb(low), arb(high)).real
            assert arb(between.low) <= integral <= arb(between.high)
            radius = Rational(1, rng.choice([1, 3, 10, 100]))
            if (change := law.tail_change(low, radius)) is not None:
                rim = (arb(low) + arb(radius) * (flint.acb(k) / 4).exp_pi_i() for k in range(8))
                assert not any(abs(formula(tail, z) - formula(tail, arb(low))) > arb(change) for z in rim)


def test_intervals_contain_the_exact_results():
    rng = random.Random(0)
    for _ in range(300):
        a, b = (Rational(rng.randint(-40, 40), rng.randint(1, 40)) for _ in range(2))
        bits, n = rng.choice([1, 5, 70]), rng.randint(0, 5)
        x, y = Fixed.of(a.p, a.q, bits), Fixed.of(b.p, b.q, bits)
        pairs = [(x * y, a * b), (x - y, a - b), (n - x + y, n - a + b), ((x * y) ** n, (a * b) ** n), (-n * x, -n * a)]
        pairs += [(x.times(b.p, b.q).at(3), a * b)] + [(x.exp(), exp(a))] * (x.high <= 0)
        pairs += [(x.log(), log(a))] if x.low > 0 else []
        assert all(Enclosure.of(found).meets(Enclosure.of(exact)) for found, exact in pairs)


def test_draws_follow_the_law():
    law, generator = read_law({"exponential": 2}), random.Random(1)
    assert 450 < sum(1 for _ in range(1000) if law.draw(generator) < Rational(3466, 10**4)) < 550
    assert law.quantile(Rational(1, 2)) == log(2) / 2


@pytest.mark.parametrize(
    ("scale", "message"),
    [
        ({"uniform": [1, 1]}, "scale.uniform: the interval is empty"),
        ({"uniform": [-1, 1]}, "scale.uniform: -1 is negative"),
        ({"uniform": [0, 0.5]}, r"scale.uniform\[1\]: the float"),
        ({"uniform": [0, 1, 2]}, "two ends"),
        ({"exponential": 0}, "scale.exponential: the rate must be positive"),
        ({"pareto": 1}, "scale.pareto: .*the mean is infinite"),
        ({"normal": [0, 1]}, 'unknown law "normal"'),
        ({"pareto": 2, "from": 3}, "exactly one of"),
        ({}, "exactly one of"),
        (2, "expected a law"),
        ({"cdf": "x"}, '"from" is missing'),
        ({"cdf": "x", "from": 1, "to": 0}, "scale.to: the interval is empty"),
        ({"cdf": "(x + 1)/2", "from": -1, "to": 1}, "scale.from: -1 is negative"),
        ({"cdf": "x", "from": 0, "to": 2}, "scale.cdf: a distribution function is 1 at x = 2"),
        ({"cdf": "(1 + x)/2", "from": 0, "to": 1}, "is 0 at x = 0"),
        ({"cdf": "4*x - 3*x^2", "from": 0, "to": 1}, "falls at x = "),
        ({"cdf": "x/(2*x - 1)", "from": 0, "to": 1}, "pole at x = 1/2"),
        ({"cdf": "1/x", "from": 0, "to": 1}, "pole at x = 0"),
        ({"cdf": "x", "from": 0}, "tends to 1"),
        ({"cdf": "x/(1 + x)", "from": 0}, "the mean is infinite"),
        ({"cdf": "1", "from": 0}, "is constant"),
        ({"cdf": "y", "from": 0, "to": 1}, "scale.cdf: "),
        (stats.Normal("X", 0, 1), "instances.grid"),
        (stats.Die("X"), "instances.grid"),
        (2 * stats.Uniform("X", 0, 1), "not one random variable"),
        (stats.Pareto("X", 2, Rational(3, 2)), "multiply the weights by 2"),
        (stats.Exponential("X", Symbol("r", positive=True)), "expected a number"),
    ],
    ids=lambda own: str(own)[:30],
)
def test_what_is_no_law_is_refused_with_its_place(scale, message):
    with pytest.raises(InputError, match=message):
        Agent({"x": 1}, scale=scale)
    with pytest.raises(InputError, match=r"^distribution\[1\].scale"):
        Agent(distribution=[("1/2", {}), ("1/2", {"x": 1}, scale)])


def test_random_variables_are_read_as_the_same_laws():
    x = Symbol("x")
    for variable, data in [
        (stats.Uniform("X", 0, 2), {"uniform": [0, 2]}),
        (stats.Exponential("X", 3), {"exponential": 3}),
        (stats.Pareto("X", 1, 2), {"cdf": "1 - 1/x^2", "from": 1}),
        (stats.Pareto("X", 3, 2), {"cdf": "1 - 9/x^2", "from": 3}),
        (stats.Beta("X", 2, 2), {"cdf": "3*x^2 - 2*x^3", "from": 0, "to": 1}),
        (stats.ContinuousRV(x, 2 * x, Interval(0, 1)), {"cdf": "x^2", "from": 0, "to": 1}),
    ]:
        assert read_law(variable) == read_law(data) != read_law({"uniform": [0, 1]})


def test_agents_are_alike_wherever_the_factor_is_written():
    def law(weight, scale):
        return Agent({"x": weight, "y": 2 * weight}, scale=scale)._law()

    assert law(2, {"uniform": [0, 1]}) == law(1, {"cdf": "x/2", "from": 0, "to": 2}) != law(1, {"uniform": [0, 1]})
    assert law(3, {"uniform": ["1/3", 2]}) == law(1, {"cdf": "(x - 1)/5", "from": 1, "to": 6})
    assert law(2, {"exponential": 2}) == law(1, {"exponential": 1}) != law(1, None)


def test_a_continuous_agent_has_no_finite_distribution():
    with pytest.raises(InputError, match='continuous "scale"'):
        _ = Agent({"x": 1}, scale={"pareto": 2}).distribution
