"""False formulas that look true to a careless rule, as (relation, hypotheses): written ones, and seeded ones."""

import random
from contextlib import suppress

import sympy
from sympy import (
    Abs,
    E,
    Eq,
    Ge,
    Gt,
    Integral,
    Le,
    Limit,
    Lt,
    Max,
    Min,
    Mul,
    Piecewise,
    Pow,
    Product,
    S,
    Sum,
    binomial,
    ceiling,
    exp,
    factorial,
    floor,
    log,
    oo,
    sqrt,
    symbols,
)  # fmt: skip
from sympy import Rational as R

from proofs_check.evaluation.shapes import bound, replaced

n, m, i = symbols("n m i", integer=True)
x, y, t = symbols("x y t", real=True)
UNIT = [x >= 0, x <= 1]


def claim(kind, left, right, *where):
    return kind(left, right, evaluate=False), list(where)


def power(base, exponent):
    return Pow(base, exponent, evaluate=False)


STEP = Piecewise((0, t < R(1, 3)), (1, True))
POSITIVE_PART = Max(0, binomial(n, 3) * Piecewise((1, i < 5), (2, True)) - 10**9, evaluate=False)
# The arguments are equal at the middle of the range, and the integral is 2/3.
TIED = Integral(Max(0, t**2 * (1 - t), evaluate=False), (t, -1, 1))
_ROOTS = Mul(sqrt(x), sqrt(x), evaluate=False)
AT_A_TIE_OR_CANCELLED = {
    "a tie": claim(Lt, TIED, R(1, 2)),
    "a tie in a minimum": claim(Gt, Integral(Min(0, -(t**2) * (1 - t), evaluate=False), (t, -1, 1)), R(-1, 2)),
    "roots that cancel": claim(Eq, Limit(Max(1, _ROOTS, evaluate=False), x, 0, "-"), 1),
}
WRITTEN = {
    "a pole inside": claim(Eq, Integral(1 / t**2, (t, -1, 1)), -2),
    "an odd pole inside": claim(Eq, Integral(1 / t**3, (t, -1, 1)), 0),
    "a pole that moves": claim(Eq, Integral(1 / (t - x) ** 2, (t, 0, 1)), 1 / (x * (x - 1)), x > 0, x < 1),
    "a principal value": claim(Eq, Integral(t / (1 + t**2), (t, -oo, oo)), 0),
    "a power that may diverge": claim(Eq, Integral(t**x, (t, 0, 1)), 1 / (x + 1), x > -2, x < -1),
    "a tail that may diverge": claim(Eq, Integral(exp(-x * t), (t, 0, oo)), 1 / x, x < 0),
    "a tail at rate 0": claim(Eq, Integral(x * exp(-x * t), (t, 0, oo)), 1, x >= 0),
    "a slow divergence": claim(Le, Integral(1 / (t * log(t)), (t, 2, oo)), 1000),
    "a difference of divergent integrals": claim(Eq, Integral(1 / t, (t, 1, oo)) - Integral(1 / t, (t, 2, oo)), log(2)),
    "a range that runs backwards": claim(Ge, Integral(exp(t**2), (t, 1, x)), 0, *UNIT),
    "a primitive that jumps": claim(Eq, Integral(floor(t), (t, 0, 2)), 4),
    "a step inside": claim(Ge, Integral(STEP, (t, 0, 1)), R(2, 3) + R(1, 10**12)),
    "a corner inside": claim(Eq, Integral(Abs(t), (t, -1, x)), (x**2 - 1) / 2, *UNIT),
    "a root of a square inside": claim(Eq, Integral(power(t**2, S.Half), (t, -1, 1)), 0),
    "a spike": claim(Le, Integral(exp(-(10**12) * (t - R(1, 3)) ** 2), (t, 0, 1)), R(1, 10**7)),
    "the power -1": claim(Eq, Integral((n + 1) * t**n, (t, 1, 2)), 2 ** (n + 1) - 2),
    "a geometric series outside": claim(Eq, Sum(x**i, (i, 0, oo)), 1 / (1 - x), x > 1),
    "a geometric series at -1": claim(Eq, Sum(x**i, (i, 0, oo)), 1 / (1 - x), x >= -1, x < 0),
    "a weighted series at 0": claim(Eq, Sum(x * (1 - x) ** i, (i, 0, oo)), 1, *UNIT),
    "a telescope that diverges": claim(Eq, Sum(log(i + 1) - log(i), (i, 1, oo)), 0),
    "a telescope over a pole": claim(Eq, Sum(1 / (i * (i + 1)), (i, n, oo)), 1 / n, n <= -2),
    "the harmonic series": claim(Le, Sum(1 / i, (i, 1, oo)), 10**6),
    "a series from below 0": claim(Eq, Sum(1 / factorial(i), (i, n, oo)), E, n <= 0),
    "a product that diverges": claim(Le, Product(1 + 1 / i, (i, 1, oo)), 10**6),
    "a sum that runs backwards": claim(Ge, Sum(i**2, (i, 3, n)) * (n - 3), 1, n >= 0),
    "an empty sum, strictly": claim(Gt, Sum(exp(i), (i, 1, n)), 0, n >= 0),
    "a limit of a sequence, on reals": claim(Eq, Limit(x - floor(x), x, oo), 0),
    "a limit that swings": claim(Eq, Limit((-1) ** n * n / (n + 1), n, oo), 1),
    "a limit from the other side": claim(Eq, Limit(exp(-1 / x), x, 0, "-"), 0),
    "a limit from both sides": claim(Eq, Limit(floor(x), x, 0, "+-"), 0),
    "a limit at a jump": claim(Eq, Limit(ceiling(x), x, 0, "+"), 0),
    "a limit that is not uniform": claim(Eq, Limit(x**n, n, oo), 0, *UNIT),
    "a limit at a parameter of 0": claim(Eq, Limit(x * n / (1 + x * n), n, oo), 1, x >= 0),
    "a limit of a power of 0": claim(Eq, Limit(x ** (1 / n), n, oo), 1, x >= 0),
    "a limit outside the domain": claim(Eq, Limit(x * log(x), x, 0, "-"), 0),
    "a slow limit": claim(Eq, Limit(log(log(n)) / log(log(log(n))), n, oo), 1),
    "a floor in an exponent": claim(Eq, Limit(2 ** floor(n / 2) / 2 ** (n / 2), n, oo), 1),
    "0 to the 0, falling": claim(Le, (1 - x) ** n, 1 - x, *UNIT, n >= 0),
    "0 to a real 0": claim(Le, x**y, R(999, 1000), x >= 0, x <= 0, y >= 0),
    "a negative base": claim(Ge, x**n, 0, x >= -1, n >= 0),
    "a negative base, by logarithms": claim(Eq, log(x**2), 2 * log(x), x < 0),
    "a power of a power": claim(Eq, power(x**2, y), x ** (2 * y), x < 0, y > 0),
    "a real between integers": claim(Ge, x**2, x, x >= 0),
    "a floor of a real": claim(Eq, floor(x + n), x + n),
    "a real below an integer": claim(Le, x + 1, n, x < n),
    "a jump against the slope": claim(Ge, x - floor(3 * x) / 2, 0, *UNIT),
    "a jump between pieces": claim(Ge, Piecewise((x, x < R(1, 3)), (x - R(1, 3) - R(1, 10**20), True)), 0, *UNIT),
    "a piece of one point": claim(Ge, Piecewise((-1, Eq(x, R(1, 3))), (exp(x), True)), 0, *UNIT),
    "no piece at an end": claim(Ge, Piecewise((exp(x), x < 1)), 0, *UNIT),
    "a pole between two slopes": claim(Le, 1 / (2 * x - 1), 1, *UNIT),
    "an irrational pole": claim(Ge, 1 / (exp(x) - 2) ** 2, 0, *UNIT),
    "a pole that cancels": claim(Ge, Mul(x, 1 / x, exp(x), evaluate=False), 1, *UNIT),
    "a removable pole at an end": claim(Le, (1 - exp(-x)) / x, 1, *UNIT),
    "strictly, at an end": claim(Gt, exp(x), 1 + x, *UNIT),
    "strictly, inside": claim(Lt, -x * log(x), 1 / E, x > 0),
    "a tiny dip": claim(Ge, exp(x) - 1 - x, x**2 / 2 + R(1, 10**45) * x, *UNIT),
    "far out": claim(Le, x, exp(x / 10**50) + 10**50, x >= 0),
    "very far out": claim(Le, log(x), 10**4, x >= 1),
    "below the smallest unit": claim(Le, exp(-x), 0, x >= 1000),
    "a late integer": claim(Ge, (1 + 1 / n) ** (n + 1), E + R(1, 10**30), n >= 1),
    "a part that is built anew": claim(Le, bound(Sum, POSITIVE_PART, (i, 1, 1)), 0),
    "a part that is built anew, in a long sum": claim(Le, bound(Sum, POSITIVE_PART, (i, 1, m)), 0, m >= 1),
}


def _term(rng, atoms, depth):
    if not depth:
        return rng.choice([*atoms, *atoms, *atoms, S.One, S(2), S.Half, S(-1)])
    a, b = _term(rng, atoms, depth - 1), _term(rng, atoms, rng.randrange(depth))
    smooth = [lambda: a + b, lambda: a - b, lambda: a * b, lambda: a / b, lambda: exp(-a), lambda: a**2, lambda: 1 - a]
    rough = [lambda: log(a), lambda: sqrt(a), lambda: a**b, lambda: Abs(a), lambda: Max(a, b), lambda: Min(a, b)]
    rough += [lambda: floor(a), lambda: Piecewise((a, atoms[0] < R(1, 2)), (b, True))]
    return rng.choice([*smooth, *smooth, *rough])()


def _range(rng, symbol):
    low, high = rng.choice([(0, 1), (0, 1), (-1, 1), (0, 2), (1, 3), (0, oo), (1, oo), (-2, 0)])
    return S(low), S(high), [rng.choice([Ge, Gt])(symbol, low), *[rng.choice([Le, Lt])(symbol, high)] * (high != oo)]


def _at_an_end(rng):
    """A term against its value or tangent at an end, as if it were monotone or convex."""
    symbol = rng.choice([x, x, n])
    (low, _, where), others = _range(rng, symbol), [y] * (rng.random() < 0.3)
    term = _term(rng, [symbol, *others], rng.choice([2, 3]))
    line = term.subs(symbol, low)
    if symbol is x and rng.random() < 0.5:
        line += term.diff(x).subs(x, low) * (x - low)
    return claim(rng.choice([Ge, Le, Gt]), term, line, *where, *(_range(rng, y)[2] if others else ()))


def _by_a_primitive(rng):
    """An integral against the change in a term, whatever that does between the ends."""
    (low, high, _), where = _range(rng, t), _range(rng, x)[2]
    primitive = _term(rng, [t, t, x], rng.choice([2, 3]))
    high = x if rng.random() < 0.2 else high
    change = primitive.subs(t, high) - primitive.subs(t, low)
    return claim(rng.choice([Eq, Eq, Ge]), Integral(primitive.diff(t), (t, low, high)), change, *where)


def _by_a_telescope(rng):
    primitive = _term(rng, [i, i, x, x**i, 1 / factorial(i), 1 / (i + 1)], rng.choice([1, 2]))
    low, high, where = rng.choice([0, 1, -2]), rng.choice([oo, oo, n]), _range(rng, x)[2]
    change = (0 if high is oo else primitive.subs(i, n + 1)) - primitive.subs(i, low)
    return claim(Eq, Sum(primitive.subs(i, i + 1) - primitive, (i, low, high)), change, *where, n >= low - 1)


def _by_substitution(rng):
    """A limit against the value at its point, or against 0 or 1."""
    symbol, point = rng.choice([(t, 0), (t, 1), (t, oo), (n, oo)])
    term = _term(rng, [symbol, symbol, 1 / symbol, *[x] * (rng.random() < 0.4)], rng.choice([2, 3]))
    value = term.subs(symbol, point)
    value = value if value.is_finite and rng.random() < 0.8 else rng.choice([0, 1])
    return claim(Eq, Limit(term, symbol, point, rng.choice(["+", "-", "+-"])), value, *_range(rng, x)[2])


def _by_force(rng):
    """A law of powers or logarithms, applied without its condition."""
    term = _term(rng, [x, y, n], 3)
    forced = sympy.powsimp(sympy.expand_log(sympy.powdenest(term, force=True), force=True), force=True)
    forced = replaced(forced, {own: own.args[0] for own in forced.atoms(Abs, floor) if rng.random() < 0.5})
    return claim(Eq, term, forced, *_range(rng, x)[2], *_range(rng, y)[2])


KINDS = (_at_an_end, _at_an_end, _by_a_primitive, _by_a_telescope, _by_substitution, _by_force)
_UNREAL = (
    S.NaN,
    S.ComplexInfinity,
    S.ImaginaryUnit,
    sympy.Derivative,
    sympy.Subs,
    sympy.AccumBounds,
    sympy.re,
    sympy.im,
)


def seeded(seed):
    """A formula that may be true or false, or None."""
    with suppress(TypeError, ValueError, ZeroDivisionError, NotImplementedError, RecursionError):
        relation, where = KINDS[seed % len(KINDS)](random.Random(seed))
        return None if relation.has(*_UNREAL) or relation.rhs.has(oo, -oo) else (relation, where)
    return None
