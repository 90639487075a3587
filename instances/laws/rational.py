"""Laws whose distribution function is a quotient of polynomials, the uniform law among them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property, lru_cache, reduce
from typing import Any

from sympy import QQ, Expr, Poly, Rational, S, Symbol, apart, cancel, fraction, log
from sympy.integrals.rationaltools import ratint_ratpart

from instances.errors import InputError, at, clipped, shown
from instances.formula import MOST_DEGREE, Formula, formula_of, parse_formula
from instances.laws.base import DRAWN_BITS, Law
from instances.laws.intervals import Interval
from instances.laws.series import Integral, change_on_disc
from instances.numbers import Number, as_data, nonnegative
from instances.parameter import Parameter

X = Symbol("x")


@lru_cache(maxsize=1024)
def rational_identity(tail: Expr, low: Rational, high: Rational | None, factor: Rational) -> Hashable:
    """The ends and the tail of `factor` times a draw, in lowest terms."""
    above, below = (Poly(part, X, domain=QQ) for part in fraction(cancel(tail.xreplace({X: X / factor}))))
    terms = (tuple(part.quo_ground(below.LC()).all_coeffs()) for part in (above, below))
    return low * factor, None if high is None else high * factor, *terms


@lru_cache(maxsize=256)
def _integral_of_tail(tail: Expr, low: Rational, high: Rational | None, bits: int) -> Integral:
    """The excess over x is this integral up to high - x or, without a bound, up to 1 / (x - low + 1)."""
    turned = tail.xreplace({X: low - 1 + 1 / X}) / X**2 if high is None else tail.xreplace({X: high - X})
    above, below = (Poly(part, X, domain=QQ) for part in fraction(cancel(turned)))
    return Integral(above, below, S.One if high is None else high - low, bits)


def antiderivative(quotient: Expr, x: Expr, low: Rational, most_degree: int = MOST_DEGREE) -> Expr | None:
    """Of a quotient of polynomials, on a range from `low` that has no pole. If it has a limit at infinity, that is 0.

    None if the denominator's degree is higher, or a pole that leaves a logarithm is not rational.
    """
    above, below = (Poly(part, x, domain=QQ) for part in fraction(cancel(quotient)))
    if below.degree() > most_degree:
        return None
    whole, rest = above.div(below)
    plain, poles = ratint_ratpart(rest, below, x) if rest else (S.Zero, S.Zero)
    found, poles = whole.integrate().as_expr() + plain, cancel(poles)
    for term in apart(poles, x).as_ordered_terms() if poles else ():
        above, below = (Poly(part, x) for part in fraction(cancel(term)))
        if below.degree() > 1:
            return None
        pole = -below.TC() / below.LC()
        found += above.LC() / below.LC() * log(x - pole if pole < low else pole - x)
    return found


class RationalLaw(Law):
    """The law whose distribution function is a formula in x from `low` to `high`, or without bound.

    >>> law = RationalLaw("x^2", 0, 1)
    >>> law.excess(Rational(0)), law.quantile(Rational(1, 2))
    (2/3, sqrt(2)/2)
    """

    def __init__(self, cdf: str | Expr, low: Number, high: Number | None = None) -> None:
        with at("from"):
            nonnegative(low)
        interval = Parameter(X, low, high)
        self.low, self.high = interval.low, interval.high
        with at("cdf"):
            self._cdf = _formula(cdf)
            above, self._below = (Poly(own[::-1], X, domain=QQ) for own in self._cdf.polynomials)
            # The tail is `_above` over `_below`.
            self._above = self._below - above
            self._require_a_distribution(interval)

    def _require_a_distribution(self, interval: Parameter) -> None:
        text = shown(self._cdf.text)
        for end, wanted in ((self.low, 0), (self.high, 1)):
            if end is not None and not self._below.eval(end):
                raise InputError(f"{text} has a pole at x = {end}.")
            if end is not None and (found := self._cdf.at(end)) != wanted:
                raise InputError(f"a distribution function is {wanted} at x = {end}, and {text} is {shown(found)}.")
        interval.require_nonnegative(self._cdf)
        slope = self._above * self._below.diff() - self._above.diff() * self._below
        for x in interval._between_roots(tuple(map(int, reversed(slope.all_coeffs())))):
            if slope.eval(x) < 0:
                raise InputError(f"a distribution function never falls, and {text} falls at x = {x}.")
        if self.high is None and self._above.degree() >= self._below.degree():
            raise InputError(f'a distribution function tends to 1, and {text} does not. Give the upper end as "to".')
        if self.high is None and self._above.degree() + 1 == self._below.degree():
            raise InputError(f"the mean is infinite: {text} tends to 1 only as fast as 1 - 1/x does.")

    def tail_formula(self, x: Expr) -> Expr:
        return _value(self._above.all_coeffs(), x) / _value(self._below.all_coeffs(), x)

    def tail_change(self, center: Rational, radius: Rational) -> Rational | None:
        return change_on_disc(self._above, self._below, center, radius)

    @cached_property
    def _integers(self) -> list[list[int]]:
        """The tail's two polynomials, padded to one length."""
        parts = [[int(coefficient) for coefficient in own.all_coeffs()] for own in (self._above, self._below)]
        return [[0] * (max(map(len, parts)) - len(own)) + own for own in parts]

    def _tail_fraction(self, numerator: int, denominator: int) -> tuple[int, int]:
        above, below, power = 0, 0, 1
        for a, b in zip(*self._integers, strict=True):
            above, below, power = above * numerator + a * power, below * numerator + b * power, power * denominator
        return (above, below) if below > 0 else (-above, -below)

    def _tail_bounds(self, numerator: int, denominator: int, bits: int) -> Interval:
        return Interval.of(*self._tail_fraction(numerator, denominator), bits)

    @cached_property
    def _antiderivative(self) -> Expr | None:
        return antiderivative(self._tail, X, self.low)

    def _excess(self, x: Expr) -> Expr | None:
        if self._antiderivative is None:
            return None
        end = S.Zero if self.high is None else self._antiderivative.xreplace({X: self.high})
        return end - self._antiderivative.xreplace({X: x})

    def _excess_bounds(self, numerator: int, denominator: int, bits: int) -> Interval:
        integral = _integral_of_tail(self._tail, self.low, self.high, bits)
        if self.high is not None:
            return integral.up_to(self.high.p * denominator - numerator * self.high.q, denominator * self.high.q)
        common = denominator * self.low.q
        return integral.up_to(common, numerator * self.low.q - self.low.p * denominator + common)

    def quantile(self, chance: Rational) -> Expr:
        if chance == 1:
            return S.Infinity if self.high is None else self.high
        equation = (self._above - self._below * (1 - chance)).sqf_part()
        # The quantile is the first root from `low` on.
        before = equation.count_roots(None, self.low) - (equation.eval(self.low) == 0)
        return equation.real_roots()[before]

    def rounded_quantile(self, chance: Rational) -> Rational:
        def is_below(offset: Rational) -> bool:
            x = self.low + offset
            above, below = self._tail_fraction(x.p, x.q)
            return bool(above * chance.q >= (chance.q - chance.p) * below)

        width = S.One if self.high is None else self.high - self.low
        while is_below(width):
            width *= 2
        while not is_below(width / 2):
            width /= 2
        # The offset from `low` is a count of units, found bit by bit in integers.
        unit, count = width / 2**DRAWN_BITS, 0
        start, step, common = self.low.p * unit.q, unit.p * self.low.q, self.low.q * unit.q
        for bit in reversed(range(DRAWN_BITS)):
            above, below = self._tail_fraction(start + (count | 1 << bit) * step, common)
            if above * chance.q >= (chance.q - chance.p) * below:
                count |= 1 << bit
        return self.low + count * unit

    def identity(self, factor: Rational) -> Hashable:
        return rational_identity(self._tail, self.low, self.high, factor)

    @cached_property
    def _tail(self) -> Expr:
        return self.tail_formula(X)

    def to_data(self) -> dict[str, Any]:
        end = {} if self.high is None else {"to": as_data(self.high)}
        return {"cdf": self._cdf.text, "from": as_data(self.low), **end}

    def __repr__(self) -> str:
        return f"cdf({self._cdf.text} from {self.low}" + (")" if self.high is None else f" to {self.high})")


class UniformLaw(RationalLaw):
    """The uniform law on the interval from `low` to `high`.

    >>> UniformLaw(0, 1).excess(Rational(1, 2)), UniformLaw(1, 3).quantile(Rational(1, 4))
    (1/8, 3/2)
    """

    high: Rational

    def __init__(self, low: Number, high: Number) -> None:
        self.low, self.high = nonnegative(low), nonnegative(high)
        if self.high <= self.low:
            raise InputError(f"the interval is empty: {shown(self.low)} is not below {shown(self.high)}.")
        self._width = self.high - self.low
        denominator = self.low.q * self.high.q
        self._above, self._below = (Poly(own * denominator, X, domain=QQ) for own in (self.high - X, self._width))

    def _excess(self, x: Expr) -> Expr:
        return (self.high - x) ** 2 / (2 * self._width)

    def _excess_bounds(self, numerator: int, denominator: int, bits: int) -> Interval:
        left, common = self.high.p * denominator - numerator * self.high.q, denominator * self.high.q
        return Interval.of(left * left * self._width.q, 2 * common * common * self._width.p, bits)

    def quantile(self, chance: Rational) -> Rational:
        return self.low + chance * self._width

    rounded_quantile = quantile

    def identity(self, factor: Rational) -> Hashable:
        """What `rational_identity` gives, without its algebra: an instance may have thousands of these laws."""
        return self.low * factor, self.high * factor, (-1 / (self._width * factor), self.high / self._width), (S.One,)

    def to_data(self) -> dict[str, Any]:
        return {"uniform": [as_data(self.low), as_data(self.high)]}

    def __repr__(self) -> str:
        return f"uniform({self.low}, {self.high})"


def _formula(cdf: object) -> Formula:
    if isinstance(cdf, Expr) and cdf.free_symbols:
        cdf = cdf.xreplace({symbol: X for symbol in cdf.free_symbols if len(cdf.free_symbols) == 1})
        found = formula_of(cdf)
    elif isinstance(cdf, str):
        found = parse_formula(cdf, X.name)
    else:
        raise InputError(f'expected a formula in x, such as "x^2", found {shown(cdf)}.')
    if not isinstance(found, Formula):
        raise InputError(f"a distribution function rises from 0 to 1, and {clipped(str(cdf))} is constant.")
    return found


def _value(coefficients: Sequence[Any], x: Any) -> Any:
    """The polynomial at x, from its coefficients with the highest power first."""
    return reduce(lambda total, coefficient: total * x + coefficient, coefficients, 0 * x)
