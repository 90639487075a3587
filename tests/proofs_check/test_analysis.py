"""The search proves true lemmas of each kind, and the kernel refuses each one once it is tightened until false."""

from contextlib import suppress

import pytest
from sympy import Eq, Ge, Integral, Limit, Rational, Sum, exp, oo, symbols

from proofs_check.kernel.enclosures import Enclosures, possible_signs
from proofs_check.kernel.intervals import UNIT, is_bounded
from proofs_check.kernel.terms import NONNEGATIVE, ZERO, Unproved, minus, relate, signs_of
from proofs_check.tactics import ranges
from proofs_check.tactics.automatic import Stuck, automatically, searching
from proofs_check.tactics.forms import slack
from proofs_check.values import Unknown, holds_at
from tests.proofs_check import lemmas
from tests.proofs_check.analysis import BEYOND_REACH, LEMMAS, x
from tests.proofs_check.kernel_support import is_proved, prove, statement

QUICK = [
    "box/size",
    "tight/log both sides",
    "polynomial/roots",
    "integral/chain",
    "every-n/compound",
    "limit/second order",
    "limit/variance",
    "recurrence/rising",
]
PUBLISHED = {f"sample/{own.id}": own for own in lemmas.CLAIMS if not own.id.startswith(("false/", "program/"))}
HAIR = Rational(1, 2**32)


def named(names):
    return [own if own in QUICK else pytest.param(own, marks=pytest.mark.slow) for own in names]


@pytest.mark.parametrize("name", named(LEMMAS))
def test_a_true_lemma_is_proved(name):
    assert is_proved(*LEMMAS[name]) == (name not in BEYOND_REACH)


def lowest_point(given, value):
    """The sample point with the least value, moved downhill along the axes."""

    def height(point):
        inside = all(possible_signs(point.value(minus(*own.args))) <= signs_of(own) for own in given.where)
        return point.value(value)[1] if inside and ranges._is_small(point) else float("inf")

    best = min(ranges.samples(given, tuple(ranges.variables(given, value))), key=height, default=None)
    for step in (UNIT >> power // 2 for power in range(2, 36) if best):
        for v, (at, _) in best.box.items():
            moves = [best.moved({v: (at + own,) * 2}) for own in (step, -step) if not v.is_integer]
            best = min([best, *moves], key=height)
    return best if best and height(best) < float("inf") else None


def tightened(relation, where):
    """False by a hair, or None if no point is found at which to make it so."""
    if signs_of(relation) == ZERO:
        return relate(relation.lhs, ZERO, relation.rhs + HAIR)
    value, given = slack(relation)[0], searching(where)
    if not value.free_symbols and not is_bounded(Enclosures({}, lambda _: None).value(value)):
        return relate(value, NONNEGATIVE, Rational(str(value.evalf(15))) + HAIR)
    if (point := lowest_point(given, value)) is None:
        return None
    least = Enclosures(point.box, lambda _: None, 40).value(value)
    assert is_bounded(least)
    false = relate(value, NONNEGATIVE, (Rational(least[1], UNIT) / HAIR).ceiling() * HAIR + HAIR)
    with suppress(Unknown):
        assert value.has(Integral) or not holds_at(false, {v: Rational(at, UNIT) for v, (at, _) in point.box.items()})
    return false


@pytest.mark.parametrize("name", named([*PUBLISHED, *LEMMAS]))
def test_a_tightened_lemma_is_not_proved(name, monkeypatch):
    """The sample points are blurred, so that the search goes on as for the true lemma, and only the kernel objects."""
    relation, where = statement(*LEMMAS[name]) if name in LEMMAS else PUBLISHED[name].support.statements[0]()[:2]
    if (false := tightened(relation, where)) is None:
        pytest.skip("no sample point meets the hypotheses exactly")
    sharp, blur = ranges.sampled_values, UNIT >> 26
    monkeypatch.setattr(ranges, "sampled_values", lambda *own: ((a - blur, b + blur) for a, b in sharp(*own)))
    with pytest.raises(Unproved):
        automatically(searching(where), false, 20_000 if name in QUICK else 100_000)


def test_a_stalled_search_says_where_in_the_statements_own_symbols():
    with pytest.raises(Stuck, match=r"near x ≈ 0\.3") as stop:
        prove(exp(-x) + x**2 >= Rational(82719, 100000), [x >= 0, x <= 1], steps=60_000)
    ((low, high),) = stop.value.boxes[0].values()
    assert Rational(3, 10) < low < high < Rational(4, 10)


def test_the_budget_is_counted_in_steps_and_is_the_same_in_each_run():
    relation, where = statement(*LEMMAS["tight/log both sides"])
    first, second = searching(where), searching(where)
    automatically(first, relation)
    automatically(second, relation)
    assert first.steps.spent == second.steps.spent
    with pytest.raises(Stuck):
        automatically(searching(where), relation, steps=500)


t, i = symbols("t", real=True), symbols("i", integer=True)


@pytest.mark.parametrize(
    "whole",
    [Integral(t**-2, (t, -1, 1)), Integral(1 / t, (t, 1, oo)), Sum((-1) ** i, (i, 0, oo)), Limit(1 / t, t, 0)],
    ids=str,
)
def test_what_diverges_is_not_even_equal_to_itself(whole):
    assert not is_proved(Eq(whole, whole, evaluate=False), steps=40_000)


def test_a_linear_program_may_have_equations_free_variables_and_irrational_numbers():
    p = symbols("p:8", real=True)
    rows = [Eq(sum(p), 1), *(own >= 0 for own in p[1:]), *(a <= b for a, b in zip(p[1:], p, strict=False))]
    value = p[0] + exp(-1) * p[1]
    assert is_proved(Ge(p[0], Rational(1, 8)), rows)
    assert not is_proved(Ge(p[0], Rational(1, 8) + Rational(1, 10**30)), rows)
    assert is_proved(value >= Rational(125, 1000), rows)
    assert is_proved(p[0] >= exp(-3) * 2, rows)
    assert not is_proved(p[0] >= exp(-2), rows)
