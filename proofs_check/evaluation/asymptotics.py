"""A function of u for all u from some start on: a few exact terms, and a remainder with a rigorous bound.

It gives limits, the tails of series, and integrals near a singular or infinite end.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cmp_to_key
from typing import Any

from sympy import Expr, Rational, S, binomial, exp, factorial, log, pi

from proofs_check.evaluation import scales
from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.reals import Real, Unknown
from proofs_check.evaluation.scales import LOG, LOG_LOG, ONE, Scale, combined, compared, tidy

Remainder = tuple[Scale, Real]
# sympy would compute 2^(10^9) in one call, which nothing can stop. So beyond these, a constant is only enclosed.
_LONGEST, _HIGHEST_POWER = 128, 200


@dataclass(frozen=True)
class Expansion:
    """The sum of coefficient × scale over `terms`, fastest first, plus a bounded function times a slower scale.

    `rest` has that scale and bounds on that function, or is None. They hold from `start` on. About `size` terms are
    kept.

    >>> u = Expansion.variable(Real.of(1000), 4)
    >>> round(float(((u.reciprocal() + 1).log() * u).exp().limit()), 6)
    2.718282
    """

    terms: tuple[tuple[Scale, Expr], ...]
    rest: Remainder | None
    start: Real
    size: int

    @staticmethod
    def variable(start: Real, size: int) -> Expansion:
        return Expansion(((scales.U, S.One),), None, start, size)

    def _collected(self, terms: Iterable[tuple[Scale, Expr]], rests: Iterable[Remainder] = ()) -> Expansion:
        totals: dict[Scale, Expr] = defaultdict(lambda: S.Zero)
        for scale, weight in terms:
            totals[scale] += weight
        order = cmp_to_key(compared)
        exact = [(own, weight) for own in sorted(totals, key=order, reverse=True) if (weight := tidy(totals[own])) != 0]
        # What does not vanish must stay exact in an exponent.
        size = self.size + min(4, sum(compared(own, ONE) >= 0 for own, _ in exact))
        loose = [*rests, *((scale, constant(weight)) for scale, weight in exact[size:])]
        if not loose:
            return Expansion(tuple(exact), None, self.start, self.size)
        top = max((scale for scale, _ in loose), key=order)
        kept = [own for own in exact[:size] if compared(own[0], top) > 0]
        loose += [(scale, constant(weight)) for scale, weight in exact[len(kept) : size]]
        return Expansion(tuple(kept), (top, self._against(loose, top)), self.start, self.size)

    def _against(self, parts: Iterable[Remainder], top: Scale) -> Real:
        shares = (bounds * scales.beyond(combined(own, top, S.NegativeOne), self.start) for own, bounds in parts)
        return sum(shares, self.start * 0)

    def of(self, number: Any) -> Expansion:
        """A constant, which is an integer, a sympy number or a Real, as an expansion."""
        if type(number) is Expansion:
            return number
        if type(number) is Real:
            is_short = number.ratio and max(map(abs, number.ratio)).bit_length() <= _LONGEST
            return self.of(number.bounds()[0]) if is_short else self._collected([], [(ONE, number)])
        if not isinstance(number, int | Expr):
            raise Unknown
        return self._collected([(ONE, S.One * number)])

    @property
    def _parts(self) -> list[Remainder]:
        return [*((scale, constant(weight)) for scale, weight in self.terms), *filter(None, [self.rest])]

    @property
    def leading(self) -> Remainder:
        """The fastest scale, and bounds on the whole function over it."""
        top = parts[0][0] if (parts := self._parts) else ONE
        return top, self._against(parts, top)

    @property
    def exact_constant(self) -> Expr | None:
        if self.rest or any(scale for scale, _ in self.terms):
            return None
        return self.terms[0][1] if self.terms else S.Zero

    def __add__(self, other: Any) -> Expansion:
        other = self.of(other)
        return self._collected([*self.terms, *other.terms], filter(None, [self.rest, other.rest]))

    def __mul__(self, other: Any) -> Expansion:
        other = self.of(other)
        pairs = [(self.rest, own) for own in other._parts] if self.rest else []
        pairs += [(own, other.rest) for own in self._parts[: len(self.terms)]] if other.rest else []
        return self._collected(
            ((combined(s, t), a * b) for s, a in self.terms for t, b in other.terms),
            ((combined(s, t), a * b) for (s, a), (t, b) in pairs),
        )

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Expansion:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __abs__(self) -> Expansion:
        top, bounds = self.leading
        return self * bounds.sign() if len(bounds.signs()) == 1 else self._collected([], [(top, abs(bounds))])

    def over(self, divisor: int) -> Expansion:
        return self * Real.of(1, divisor)

    def signs(self) -> range:
        return self.leading[1].signs()

    def sign(self) -> int:
        return self.leading[1].sign()

    def within(self, low: int, high: int) -> Expansion:
        """Any function with values between these two."""
        return self.of(Real.of(low).hull(Real.of(high)))

    def values(self) -> Real:
        """All of its values, if it is bounded."""
        if compared(self.leading[0], ONE) > 0:
            raise Unknown
        return self._against(self._parts, ONE)

    def floor(self) -> Expansion:
        if compared(self.leading[0], ONE) > 0:
            return self + self.within(-1, 0)
        whole = self.values().floor()
        for candidate in (whole.lower.floor(), whole.upper.floor()):
            if (self - candidate).signs()[0] >= 0 and (self - candidate - 1).signs()[-1] < 0:
                return self.of(candidate)
        return self.of(whole)

    def _series(self, coefficient: Callable[[int], Expr], last: Callable[[int, Real], Real]) -> Expansion:
        """Taylor's formula at 0 with Lagrange's remainder. `last` gives the k-th coefficient over a range."""
        order = self.size if self.terms else 1
        found = self.of(last(order, self.values().hull(self.start * 0)))
        for k in reversed(range(order)):
            found = found * self + coefficient(k)
        return found

    def _factored(self) -> tuple[Scale, Expr, Expansion]:
        """s, c and a small e for which it is c·s·(1 + e)."""
        (scale, weight), *others = self.terms
        inverse = self._collected([(combined(ONE, scale, S.NegativeOne), 1 / weight)])
        return scale, weight, self._collected(others, filter(None, [self.rest])) * inverse

    def _to_the(self, power: Expr) -> Expansion:
        """The caller has seen that the sign allows it."""
        if not self.terms:
            top, bounds = self.leading
            return self._collected([], [(combined(ONE, top, power), _raised(bounds, power))])
        scale, weight, small = self._factored()
        factor = self._collected([(combined(ONE, scale, power), weight**power)])
        return factor * small._series(
            lambda k: binomial(power, k), lambda k, at: constant(binomial(power, k)) * _raised(at + 1, power - k)
        )

    def reciprocal(self) -> Expansion:
        if not self.sign():
            raise Unknown
        return self._to_the(S.NegativeOne)

    def whole_power(self, n: int) -> Expansion:
        if n < 0:
            return self.reciprocal().whole_power(-n)
        if n < 2:
            return self if n else self.of(1)
        if n > _HIGHEST_POWER:
            size = (abs(self).log() * Real.of(n)).exp()
            return size * self.sign() if n % 2 else size
        half = self.whole_power(n // 2)
        return half * half * self if n % 2 else half * half

    def exp(self) -> Expansion:
        growing = [own for own in self.terms if compared(own[0], ONE) > 0]
        if any(key not in (LOG, LOG_LOG) or not power.is_Rational for own, _ in growing for key, power in own):
            raise Unknown
        scale = tuple(((dict(own).get(LOG, S.Zero), dict(own).get(LOG_LOG, S.Zero)), weight) for own, weight in growing)
        level = dict(self.terms).get(ONE, S.Zero)
        small = self._collected([own for own in self.terms if compared(own[0], ONE) < 0], filter(None, [self.rest]))
        if scales.highest_power_in(level) > _HIGHEST_POWER:
            factor = self._collected([], [(scale, constant(level).exp())])
        else:
            factor = self._collected([(scale, exp(level))])
        if not small.terms and small.rest and not small.rest[0]:
            return factor * small.values().exp()
        return factor * small._series(lambda k: 1 / factorial(k), lambda k, at: at.exp().over(int(factorial(k))))

    def log(self) -> Expansion:
        if self.sign() <= 0 or LOG_LOG in dict(self.leading[0]):
            raise Unknown
        growth = self._collected((scales.of_growth(own), weight) for own, weight in self.leading[0])
        if not self.terms:
            return growth + self.leading[1].log()
        _, weight, small = self._factored()
        series = small._series(
            lambda k: Rational(-((-1) ** k), k) if k else S.Zero, lambda k, at: -(-at - 1).whole_power(-k).over(k)
        )
        return growth + self.of(log(weight)) + series

    def sin_cos(self) -> tuple[Expansion, Expansion]:
        if compared(self.leading[0], ONE) > 0:
            return self.within(-1, 1), self.within(-1, 1)
        if compared(self.leading[0], ONE) == 0:
            sin, cos = self.values().sin_cos()
            return self.of(sin), self.of(cos)

        def wave(phase: int) -> Expansion:
            return self._series(
                lambda k: (0, 1, 0, -1)[(k + phase) % 4] / factorial(k),
                lambda k, _: Real.of(-1).hull(Real.of(1)).over(int(factorial(k))),
            )

        return wave(0), wave(1)

    def atan(self) -> Expansion:
        return self.of(self.values().atan())

    def log_gamma(self) -> Expansion:
        """Stirling's series, whose error lies between 0 and the next term."""
        if self.sign() <= 0:
            raise Unknown
        if compared(self.leading[0], ONE) <= 0:
            return self.of(self.values().log_gamma())
        inverse = self.reciprocal()
        error = self.within(-1, 0) * inverse.whole_power(3).over(360)
        return (self - S.Half) * self.log() - self + (log(2) + log(pi)) / 2 + inverse.over(12) + error  # type: ignore[no-any-return]

    def limit(self) -> Real:
        """It holds every point of accumulation, and so the limit if there is one."""
        for scale, bounds in self._parts[:1]:
            if compared(scale, ONE) > 0:
                if not bounds.sign():
                    raise Unknown
                return Real.infinity() * bounds.sign()
            if not scale:
                return bounds
        return self.start * 0

    def tail(self, discrete: bool) -> Real:
        """Its integral from `start` on, or its sum over the integers from there."""
        top, bounds = self.leading
        area = scales.area(top, self.start)
        if not area.is_finite:
            return area * bounds.sign()
        return bounds * (area + scales.beyond(top, self.start) if discrete else area)


def _raised(base: Real, power: Expr) -> Real:
    return base.whole_power(int(power)) if power.is_Integer else base.power(constant(power))
