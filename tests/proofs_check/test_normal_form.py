"""On random terms and domains, all that the kernel works out is held against plain evaluation at points."""

import random
from contextlib import suppress
from functools import partial
from itertools import product

import pytest
from sympy import (
    Abs,
    Eq,
    Ge,
    Gt,
    I,
    Integer,
    Max,
    Min,
    Ne,
    Piecewise,
    PolynomialError,
    Product,
    Rational,
    S,
    Sum,
    binomial,
    cancel,
    ceiling,
    combsimp,
    exp,
    expand,
    expand_func,
    factorial,
    floor,
    log,
    logcombine,
    powdenest,
    powsimp,
    symbols,
)

from proofs_check import formula
from proofs_check.evidence import Bench
from proofs_check.kernel.identities import Atom
from proofs_check.kernel.terms import Unproved
from proofs_check.values import Unknown, holds_at, try_values, value_at
from tests.proofs_check.kernel_support import on
from tests.proofs_check.test_mutants import is_derived
from tests.support import hard_cases, met
from verify.exact.signs import sign

i, j, k, n = symbols("i j k n", integer=True)
x = symbols("x", real=True)
POINTS = [
    dict(zip((k, n, x), own, strict=True))
    for own in product(
        map(Integer, range(-1, 4)), map(Integer, range(-1, 4)), (-S.One, S.Zero, S.Half, S.One, Integer(3))
    )
]


def whole(rng, counters):
    first, second = rng.choice(counters), rng.choice(counters)
    return rng.choice([first, first, first - second, first + second, 2 * first, -first, S.Zero]) + rng.choice(
        [0, 0, 1, 2, -1]
    )


def term(rng, depth, counters=(k, n)):
    if not depth:
        return rng.choice(
            [whole(rng, counters), x, x - 1, 1 - x, x * rng.choice(counters), Rational(rng.randint(-2, 4), 2)]
        )
    first, second, count = (
        term(rng, depth - 1, counters),
        term(rng, rng.randrange(depth), counters),
        whole(rng, counters),
    )
    index = j if i in counters else i
    span = (index, rng.choice([0, 1, whole(rng, counters)]), count)
    makers = [
        lambda: first + second,
        lambda: first * second,
        lambda: first / second,
        lambda: first**count,
        lambda: first**count,
        lambda: first ** rng.choice([S.Half, -S.Half, x, Rational(2, 3)]),
        lambda: exp(first),
        lambda: log(first),
        lambda: rng.choice([Max, Min])(first, second, evaluate=False),
        lambda: Abs(first, evaluate=False),
        lambda: rng.choice([floor, ceiling])(first, evaluate=False),
        lambda: Piecewise((first, Ge(count, second, evaluate=False)), (second, True), evaluate=False),
        lambda: factorial(count, evaluate=False),
        lambda: binomial(whole(rng, counters), count, evaluate=False),
        lambda: Sum(term(rng, depth - 1, (*counters, index, index)), span),
        lambda: Product(term(rng, depth - 1, (*counters, index, index)), span),
    ]
    try:
        return rng.choice(makers)()
    except (ValueError, TypeError):
        return first


def hypotheses(rng):
    plain = [
        k >= 0,
        k >= 1,
        n >= 0,
        n >= 0,
        n >= k,
        n > k,
        k < 0,
        x > 0,
        x >= 0,
        x <= 1,
        x < 0,
        Ne(x, 1),
        Eq(n, k),
        Eq(x, 0),
    ]
    drawn = [rng.choice([Ge, Gt, Eq, Ne])(term(rng, 1), term(rng, 0), evaluate=False) for _ in range(rng.randrange(2))]
    return (*rng.sample(plain, rng.randint(1, 4)), *drawn)


def meaning(value):
    """The term that a normal form stands for."""

    def of(head, *parts):
        if head in ("whole", "constant"):
            return parts[0]
        parts = [meaning(part) for part in parts]
        if head in (Sum, Product):
            return head(parts[0], tuple(parts[1:]))
        named = {"power": pow, "positive part": lambda a: Max(0, a, evaluate=False)}
        return named.get(head, head)(*parts)

    return value.xreplace({atom: of(*atom.meaning) for atom in value.atoms(Atom)})


def compare(seed):
    rng = random.Random(seed)
    where, value = hypotheses(rng), term(rng, rng.choice([1, 1, 2]))
    try:
        known = on(*where)
        known.require_defined(value)
        empty = known.normal_form.is_empty()
        normal = known.normal_form.of(value)
        signs = known.normal_form.identities.conditions.signs(normal)
    except Unproved:
        return met(refused=True)
    plain = meaning(normal)
    learnt = [(meaning(own), strict) for own, strict in known.normal_form.identities.conditions._known]
    inside = 0
    for point in rng.sample(POINTS, len(POINTS)):
        with suppress(Unknown, ArithmeticError):
            if inside < 6 and all(holds_at(own, point) for own in where):
                inside, number, context = inside + 1, value_at(value, point), (seed, where, value, point)
                assert not empty, context
                assert abs((number - value_at(plain, point)).n(40, chop=True)) < Rational(1, 10**20), context
                assert sign(number) in signs, context
                assert all(sign(value_at(own, point)) >= strict for own, strict in learnt), context
    met(
        empty=empty,
        atoms=inside and normal.has(Atom),
        signed=inside and len(signs) < 3,
        sums=inside and value.has(Sum, Product),
    )


def rewritten(seed):
    """sympy's forced rewritings hold at most points, and the search must not prove those that fail at some."""
    rng = random.Random(seed)
    where, value = hypotheses(rng), term(rng, rng.choice([1, 2]))
    ways = [partial(own, force=True) for own in (expand, powsimp, powdenest, logcombine)]
    try:
        other = rng.choice([*ways, combsimp, expand_func, cancel, lambda own: own.doit(), lambda own: term(rng, 1)])(
            value
        )
    except (ValueError, TypeError, PolynomialError):
        return
    if any(own.has(I) for own in (value, other, *where)):
        return
    claim = formula("f", rng.choice([Eq, Eq, Ge])(value, other, evaluate=False), where)
    theorem = claim.support.statements[0]()
    proved, false = is_derived(theorem, Bench(False)), try_values(*theorem[:2], 60).failure
    assert not (proved and false), (seed, theorem, false)
    met(proved=proved, false=false)


@pytest.mark.slow
@hard_cases(proved=100, false=100)
def test_no_false_rewriting_is_proved():
    for seed in range(600):
        rewritten(seed)


@hard_cases(refused=10, empty=3, atoms=10, signed=10, sums=2)
def test_the_normal_form_has_the_terms_value():
    for seed in range(100):
        compare(seed)


@pytest.mark.slow
@hard_cases(refused=500, empty=200, atoms=500, signed=500, sums=100)
def test_the_normal_form_on_thousands():
    for seed in range(100, 5000):
        compare(seed)
