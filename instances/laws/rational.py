"""Laws whose distribution function is a quotient of polynomials, the uniform law among them."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property, lru_cache, reduce
from typing import Any

from flint import acb, arb, ctx, fmpq, fmpq_poly
from sympy import QQ, Expr, Poly, Rational, S, Symbol, apart, cancel, fraction, log
from sympy.integrals.rationaltools import ratint_ratpart

from instances.errors import InputError, at, clipped, shown
from instances.formula import Formula, formula_of, parse_formula
from instances.laws.balls import ball
from instances.laws.base import DRAWN_BITS, Law
from instances.numbers import Number, as_data, nonnegative
from instances.parameter import Parameter

X = Symbol("x")


@lru_cache(maxsize=1024)
def rational_identity(tail: Expr, low: Rational, high: Rational | None, factor: Rational) -> Hashable:
    """The ends and the tail of `factor` times a draw, in lowest terms."""
    above, below = (Poly(part, X, domain=QQ) for part in fraction(cancel(tail.xreplace({X: X / factor}))))
    terms = (tuple(part.quo_ground(below.LC()).all_coeffs()) for part in (above, below))
    return low * factor, None if high is None else high * factor, *terms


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
            above, self._below = (Poly(own, X, domain=QQ) for own in self._cdf.polynomials)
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
        for x in interval._between_roots(tuple(map(int, slope.all_coeffs()))):
            if slope.eval(x) < 0:
                raise InputError(f"a distribution function never falls, and {text} falls at x = {x}.")
        if self.high is None and self._above.degree() >= self._below.degree():
            raise InputError(f'a distribution function tends to 1, and {text} does not. Give the upper end as "to".')
        if self.high is None and self._above.degree() + 1 == self._below.degree():
            raise InputError(f"the mean is infinite: {text} tends to 1 only as fast as 1 - 1/x does.")

    def tail_formula(self, x: Expr) -> Expr:
        return _value(self._above.all_coeffs(), x) / _value(self._below.all_coeffs(), x)

    @cached_property
    def _integers(self) -> list[list[int]]:
        return [[int(coefficient) for coefficient in own.all_coeffs()] for own in (self._above, self._below)]

    def tail_formula_ball(self, x: acb) -> acb:
        found: acb = _value(self._integers[0], x) / _value(self._integers[1], x)
        return found

    @cached_property
    def _integral(self) -> tuple[Expr, Expr]:
        """The tail is the derivative of the first, plus the second, which has simple poles only and tends to 0."""
        whole, rest = self._above.div(self._below)
        plain, poles = ratint_ratpart(rest, self._below, X) if rest else (S.Zero, S.Zero)
        return whole.integrate().as_expr() + plain, cancel(poles)

    @cached_property
    def _antiderivative(self) -> Expr | None:
        """Of the tail, if the poles that leave logarithms are rational. Without a bound on X, it tends to 0."""
        found, poles = self._integral
        for term in apart(poles, X).as_ordered_terms() if poles else ():
            above, below = (Poly(part, X) for part in fraction(cancel(term)))
            if below.degree() > 1:
                return None
            pole = -below.TC() / below.LC()
            found += above.LC() / below.LC() * log(X - pole if pole < self.low else pole - X)
        return found

    def _excess(self, x: Expr) -> Expr | None:
        if self._antiderivative is None:
            return None
        end = S.Zero if self.high is None else self._antiderivative.xreplace({X: self.high})
        return end - self._antiderivative.xreplace({X: x})

    @cached_property
    def _integral_terms(self) -> list[list[fmpq]]:
        parts = [*fraction(cancel(self._integral[0])), *fraction(self._integral[1])]
        return [[fmpq(own.p, own.q) for own in Poly(part, X).all_coeffs()] for part in parts]

    @lru_cache(maxsize=64)  # noqa: B019 - the cache is bounded, and FLINT's numbers cannot be pickled with the law
    def _residues(self, bits: int) -> list[tuple[acb, acb]]:
        """Each simple pole with its residue, at the precision in force, which the caller passes as `bits`."""
        above, below = self._integral_terms[2:]
        polynomial = fmpq_poly(below[::-1])
        slope = polynomial.derivative().coeffs()[::-1]
        return [(pole, _value(above, pole) / _value(slope, pole)) for pole, _ in polynomial.complex_roots()]

    def _antiderivative_ball(self, x: arb) -> arb:
        found: arb = _value(self._integral_terms[0], x) / _value(self._integral_terms[1], x)
        for pole, residue in self._residues(ctx.prec) if self._integral[1] else ():
            # A real x minus a pole off the axis never crosses the logarithm's cut.
            found += (residue * (acb(abs(x - pole.real)) if pole.imag.is_zero() else x - pole).log()).real
        return found

    def _excess_ball(self, x: arb) -> arb:
        end = arb(0) if self.high is None else self._antiderivative_ball(ball(self.high))
        return end - self._antiderivative_ball(x)

    def quantile(self, chance: Rational) -> Expr:
        if chance == 1:
            return S.Infinity if self.high is None else self.high
        equation = (self._above - self._below * (1 - chance)).sqf_part()
        # The quantile is the first root from `low` on.
        before = equation.count_roots(None, self.low) - (equation.eval(self.low) == 0)
        return equation.real_roots()[before]

    def rounded_quantile(self, chance: Rational) -> Rational:
        above, below = (fmpq_poly(own[::-1]) for own in self._integers)
        tail, low = fmpq(chance.q - chance.p, chance.q), fmpq(self.low.p, self.low.q)
        width = fmpq(1) if self.high is None else fmpq(self.high.p, self.high.q) - low
        while above(low + width) / below(low + width) > tail:
            width *= 2
        passed = fmpq(0)
        while width * 2**DRAWN_BITS > passed:
            width /= 2
            if above(low + passed + width) / below(low + passed + width) >= tail:
                passed += width
        return self.low + Rational(int(passed.p), int(passed.q))

    def identity(self, factor: Rational) -> Hashable:
        return rational_identity(self._tail, self.low, self.high, factor)

    @cached_property
    def _tail(self) -> Expr:
        return self.tail_formula(X)

    def to_data(self) -> dict[str, Any]:
        end = {} if self.high is None else {"to": as_data(self.high)}
        return {"cdf": self._cdf.text, "from": as_data(self.low), **end}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_integral_terms"}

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

    def _excess_ball(self, x: arb) -> arb:
        left = ball(self.high) - x
        return left * left / (2 * ball(self._width))

    def quantile(self, chance: Rational) -> Rational:
        return self.low + chance * self._width

    rounded_quantile = quantile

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
