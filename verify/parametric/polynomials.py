"""Polynomials as tuples of coefficients, from the constant term up, with no zero at the end.

Coefficients are integers, except where a constant such as exp(-1) has entered: then they are sympy expressions.
The inner loops are here, as they are several times faster than sympy's; divisors and factors are left to sympy.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache, reduce
from itertools import accumulate, pairwise, repeat, starmap, zip_longest
from math import lcm
from operator import add as plus
from operator import mul
from operator import sub as minus
from typing import Any, TypeAlias

from sympy import ZZ, Add, Expr, Poly, Rational, S, Symbol
from sympy.polys.euclidtools import dup_gcd

from verify.exact.signs import sign

Polynomial: TypeAlias = tuple[Any, ...]
ONE: Polynomial = (1,)
_X = Symbol("x")


def _trimmed(coefficients: Iterable[Any]) -> Polynomial:
    listed = list(coefficients)
    while listed and not listed[-1]:
        listed.pop()
    return tuple(listed)


def add(left: Polynomial, right: Polynomial) -> Polynomial:
    return _trimmed(starmap(plus, zip_longest(left, right, fillvalue=0)))


def subtract(left: Polynomial, right: Polynomial) -> Polynomial:
    return _trimmed(starmap(minus, zip_longest(left, right, fillvalue=0)))


def multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) > len(right):
        left, right = right, left
    if len(left) <= 1:
        return tuple([left[0] * coefficient for coefficient in right]) if left else ()
    product = [0] * (len(left) + len(right) - 1)
    for shift, factor in enumerate(left):
        if factor:
            for place, coefficient in enumerate(right, shift):
                product[place] += factor * coefficient
    return tuple(product)


def divided(dividend: Polynomial, divisor: Polynomial) -> Polynomial | None:
    """The quotient of two integer polynomials, if it is one itself."""
    if not divisor:
        raise ZeroDivisionError("division by zero")
    rest, result = list(dividend), []
    while len(rest) >= len(divisor):
        factor, remainder = divmod(rest.pop(), divisor[-1])
        if remainder:
            return None
        result.append(factor)
        for place, coefficient in enumerate(divisor[:-1], len(rest) - len(divisor) + 1):
            rest[place] -= factor * coefficient
    return None if any(rest) else tuple(reversed(result))


def derivative(polynomial: Polynomial) -> Polynomial:
    return tuple(power * coefficient for power, coefficient in enumerate(polynomial))[1:]


def evaluated(polynomial: Polynomial, point: Expr) -> Expr:
    if point.is_Rational and polynomial and is_whole(polynomial):
        return Rational(_scaled_value(polynomial, point), point.q ** (len(polynomial) - 1))
    return Add(*(coefficient * point**power for power, coefficient in enumerate(polynomial)))


def is_whole(polynomial: Polynomial) -> bool:
    return set(map(type, polynomial)) <= {int}


def by_constant(polynomial: Polynomial) -> dict[Expr, Polynomial]:
    """The polynomial as a sum of constants, such as 1 and exp(-1), each times a polynomial over the rationals."""
    terms: dict[Expr, list[Expr]] = defaultdict(lambda: [S.Zero] * len(polynomial))
    for power, coefficient in enumerate(polynomial):
        for constant, factor in (S.One * coefficient).expand().as_coefficients_dict().items():
            if factor:
                terms[constant][power] += factor
    return {constant: _trimmed(factors) for constant, factors in terms.items()}


def _with_whole_terms(*polynomials: Polynomial) -> list[dict[Expr, Polynomial]]:
    """`by_constant` of each, all times one positive integer that clears the denominators."""
    split = list(map(by_constant, polynomials))
    scale = lcm(*(factor.q for terms in split for term in terms.values() for factor in term))
    return [{c: tuple(int(factor * scale) for factor in term) for c, term in terms.items()} for terms in split]


def _joined(terms: dict[Expr, Polynomial]) -> Polynomial:
    total = reduce(add, (term if c == 1 else multiply((c,), term) for c, term in terms.items()), ONE[:0])
    return _trimmed(coefficient if sign(coefficient) else 0 for coefficient in total)


def tidied(polynomial: Polynomial) -> Polynomial:
    """A positive multiple, with integer coefficients if it can have them, and no zero in disguise."""
    return polynomial if is_whole(polynomial) else _joined(_with_whole_terms(polynomial)[0])


def greatest_divisor(left: Polynomial, right: Polynomial) -> Polynomial:
    if is_whole(left + right):
        return tuple(map(int, dup_gcd(list(map(ZZ, left[::-1])), list(map(ZZ, right[::-1])), ZZ)[::-1]))
    return from_sympy(to_sympy(left).gcd(to_sympy(right)))


@lru_cache(maxsize=2**14)
def lowest_terms(numerator: Polynomial, denominator: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Cancel every common factor that has rational coefficients, and make the denominator's last one positive."""
    whole = is_whole(numerator + denominator)
    split = [{S.One: numerator}, {S.One: denominator}] if whole else _with_whole_terms(numerator, denominator)
    common = reduce(greatest_divisor, (term for terms in split for term in terms.values()))
    if sign(tidied(denominator)[-1]) != sign(common[-1]):
        common = subtract((), common)
    above, below = (_joined({c: divided(term, common) or () for c, term in terms.items()}) for terms in split)
    return above, below


def without_repeated_roots(polynomial: Polynomial) -> Polynomial:
    if is_whole(polynomial):
        return divided(polynomial, greatest_divisor(polynomial, derivative(polynomial))) or ONE
    return from_sympy(to_sympy(polynomial).sqf_part())


@lru_cache(maxsize=2**10)
def factors(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """The irreducible factors with their multiplicities, up to a constant."""
    return [(from_sympy(factor), power) for factor, power in to_sympy(polynomial).factor_list()[1]]


def to_sympy(polynomial: Polynomial) -> Poly:
    return Poly(polynomial[::-1], _X) if is_whole(polynomial) else Poly(evaluated(polynomial, _X), _X, extension=True)


def from_sympy(polynomial: Poly) -> Polynomial:
    """Up to a positive factor."""
    return tidied(tuple(polynomial.all_coeffs()[::-1]))


def _stretched(coefficients: Sequence[Any], by: int) -> list[Any]:
    """p(x·by)."""
    return list(map(mul, coefficients, accumulate(repeat(by), mul, initial=1)))


def _homogeneous(polynomial: Sequence[Any], above: int, below: int) -> list[Any]:
    """p(x·above/below), times the power of `below` that clears the denominators."""
    return _stretched(_stretched(polynomial[::-1], below)[::-1], above)


def _scaled_value(polynomial: Polynomial, point: Any) -> Any:
    """The value at a rational, times the power of its denominator that makes it whole."""
    above, total = int(point.numerator), 0
    for term in _stretched(polynomial[::-1], int(point.denominator)):
        total = total * above + term
    return total


def sign_at(polynomial: Polynomial, point: Any) -> int:
    """At a rational of sympy's domain QQ."""
    return sign(_scaled_value(polynomial, point))


def _shifted(coefficients: list[Any], by: int) -> list[Any]:
    """p(x + by), by Horner's rule once for each coefficient."""
    if not by:
        return coefficients
    step = plus if by == 1 else lambda total, coefficient: total * by + coefficient
    rest, result = coefficients[::-1], []
    while rest:
        rest = list(accumulate(rest, step))
        result.append(rest.pop())
    return result


def signs_between(polynomial: Polynomial, low: Any, high: Any | None) -> list[int]:
    """The signs in Descartes' rule for the open interval between two rationals, or above one.

    The first is the polynomial's sign just above `low`, and the last its sign just below `high`. The number of roots
    between is the number of `changes`, or less by an even number.
    """
    mapped = _shifted(_homogeneous(polynomial, 1, int(low.denominator)), int(low.numerator))
    if high is not None:
        width = (high - low) * low.denominator
        mapped = _shifted(_homogeneous(mapped, int(width.numerator), int(width.denominator))[::-1], 1)[::-1]
    return [own for own in map(sign, mapped) if own]


def changes(signs: list[int]) -> int:
    return sum(left != right for left, right in pairwise(signs))
