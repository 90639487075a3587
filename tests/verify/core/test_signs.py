"""Enclosures and signs, against bounds from series."""

import pytest
import sympy
from sympy import E, I, Rational, S, cbrt, exp, factorial, log, sqrt

from verify.exact import signs
from verify.exact.signs import enclosure, sign


def exp_between(x):
    """For |x| ≤ 1. The terms left out add up to less than 2/80!, which is below 2^-390."""
    partial = sum(x**n / factorial(n) for n in range(80))
    return partial - 2 / factorial(80), partial + 2 / factorial(80)


def log_between(x):
    """For 1 ≤ x ≤ 3, from the series of 2 artanh(t) with t ≤ 1/2."""
    t = (x - 1) / (x + 1)
    partial = 2 * sum(t**n / n for n in range(1, 200, 2))
    return partial, partial + t**201


@pytest.mark.parametrize("power", [50, 80, 110])
def test_an_enclosure_holds_where_mpmath_rounds_the_wrong_way(power):
    # mpmath 1.3's own intervals miss these values: all of their guard digits are 0.
    x = Rational(1, 2**power)
    for value, (below, above) in [(exp(x), exp_between(x)), (log(1 + x), log_between(1 + x))]:
        low, high = enclosure(value)
        assert low < below < above < high


@pytest.mark.parametrize("bits", [None, 256])
@pytest.mark.parametrize("value", [E, exp(Rational(1, 4)), log(3), 2 ** Rational(1, 64)], ids=str)
def test_each_function_leaves_room_for_16_last_places_on_both_sides(value, bits):
    low, high = enclosure(value, bits) if bits else enclosure(value)
    truth, unit = Rational(value.evalf(120)), Rational(1, 2 ** (bits or 128))
    assert 16 < (1 - low / truth) / unit < 22
    assert 16 < (high / truth - 1) / unit < 22


@pytest.mark.parametrize(
    "value",
    [1 - 1 / E, (1 - E) ** 3, (1 - sqrt(2)) ** -2, sqrt(2) * log(3) / 7, log(E - 2), sqrt(E - 2), 2**E, exp(sqrt(2))],
    ids=str,
)
def test_an_enclosure_is_narrow_and_holds_its_value(value):
    low, high = enclosure(value)
    assert low < Rational(value.evalf(100)) < high < low + Rational(1, 2**110)


def test_a_rational_is_its_own_enclosure():
    assert enclosure(Rational(1, 3)) == (Rational(1, 3), Rational(1, 3))


def test_more_bits_are_taken_until_a_logarithm_is_defined():
    x = Rational(1, 2**200)
    low, high = enclosure(log(exp(x) - 1, evaluate=False) + 200 * log(2))
    assert low < x / 2 < x / 2 + x**2 < high < x


TINY = Rational(1, 10**60)
ZEROS = [
    log(6) - log(2) - log(3),
    log(12) * log(Rational(18, 5)) - (log(4) + log(3)) * (log(36) - log(10)),
    # Nobody has the time to factor these.
    log(2**1002 - 1) - log(2**501 - 1) - log(2**501 + 1),
    (1 + E) ** 2 - 1 - 2 * E - E**2,
    1 / (E - 1) - 1 / E - 1 / (E**2 - E),
    1 / (sqrt(2) - 1) - sqrt(2) - 1,
    sqrt(3 + 2 * sqrt(2)) - 1 - sqrt(2),
    cbrt(7 + 5 * sqrt(2)) - 1 - sqrt(2),
]
POSITIVE = [1, TINY, E - 2, exp(TINY) - 1 - TINY, 10**40 + Rational(1, 2 * 10**40) - sqrt(10**80 + 1), 10**60 * E]


@pytest.mark.parametrize("value", POSITIVE, ids=range(len(POSITIVE)))
def test_a_sign_is_found_however_small_the_value(value):
    assert (sign(value), sign(-value)) == (1, -1)


@pytest.mark.parametrize("zero", ZEROS, ids=range(len(ZEROS)))
def test_zero_is_told_from_what_no_512_bits_can_tell_from_it(zero):
    assert [sign(zero + shift * TINY**4) for shift in (-1, 0, 1)] == [-1, 0, 1]


def test_logarithms_are_split_over_coprime_factors():
    assert signs._coprime_factors([1, 2, 12, 35, 77]) == {2, 3, 5, 7, 11}
    assert signs._with_independent_logs(log(12) + 5 * log(2)) == 7 * log(2) + log(3)


def test_plain_zeros():
    assert sign(0) == sign(S.Zero) == 0


@pytest.mark.parametrize("value", [E, exp(2), log(2)], ids=str)
def test_a_transcendental_number_is_told_from_a_rational_that_shares_200_digits(value):
    assert sign(value - Rational(value.evalf(300)) + Rational(1, 10**200)) == 1


@pytest.mark.parametrize("side", [1, -1])
def test_an_enclosure_that_touches_zero_decides_nothing(side, monkeypatch):
    enclosures = iter([(0, -side), (0, side), (side, side)])
    monkeypatch.setattr(signs, "enclosure", lambda value, bits: sorted(map(S, next(enclosures))))
    assert sign(side * E) == side


def test_what_is_not_decided_is_an_error_and_not_a_guess(monkeypatch):
    monkeypatch.setattr(signs, "_MOST_BITS", 2048)
    assert sign(exp(Rational(1, 2**2000)) - 1) == 1
    with pytest.raises(ArithmeticError, match="undecided at 2048 bits"):
        sign(exp(Rational(1, 2**2100)) - 1)
    assert enclosure(1 / (exp(Rational(1, 2**2000)) - 1))[0] > 2**1999
    for undefined in (1 / ZEROS[0], log(ZEROS[0], evaluate=False), 1 / (exp(Rational(1, 2**2100)) - 1)):
        with pytest.raises(ArithmeticError, match="not a finite real number"):
            enclosure(undefined)


@pytest.mark.parametrize("value", [0.25, exp(-1) - S(0.25), sympy.pi, I, sympy.sin(1), sympy.Symbol("x")], ids=str)
def test_what_is_not_exact_here_is_refused(value):
    with pytest.raises(TypeError, match="cannot enclose"):
        sign(value)
