"""Quantiles of an agent's largest weight, whose law may mix fixed weights with continuous ones."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from sympy import Expr, Poly, Rational, S, Symbol, numer, together

from instances.agent import Outcome
from instances.laws.base import Law
from instances.laws.rational import RationalLaw, UniformLaw
from verify.exact.signs import sign

_ROUNDED_BITS = 64


class LargestWeight:
    """The law of the largest weight in an outcome, which is 0 for an agent who does not bid."""

    def __init__(self, outcomes: Iterable[tuple[Outcome, Rational]]) -> None:
        self._atoms: list[tuple[Rational, Rational]] = []
        laws: dict[Hashable, tuple[Law, Rational, Rational]] = {}
        for (weights, law), chance in outcomes:
            top = max(weights.values(), default=S.Zero)
            if law is None:
                self._atoms.append((top, chance))
            else:
                law, top, earlier = laws.get(law.identity(top), (law, top, S.Zero))
                laws[law.identity(top)] = law, top, earlier + chance
        # Each continuous law, with the factor that multiplies its draw, and its chance.
        self._laws = list(laws.values())
        ends = [factor * end for law, factor, _ in self._laws for end in (law.low, law.high) if end is not None]
        self._ends = sorted([*ends, *(top for top, _ in self._atoms)])

    def _at_most(self, x: Expr) -> Expr:
        fixed = sum((chance for top, chance in self._atoms if top <= x), S.Zero)
        return fixed + sum(chance * law.cdf(x / factor) for law, factor, chance in self._laws)

    def _stretch(self, q: Expr) -> tuple[Rational, Rational | None]:
        """Two neighbouring ends that the quantile lies strictly between, or twice the end that it is."""
        start, stop = 0, len(self._ends)
        while start < stop:
            middle = (start + stop) // 2
            start, stop = (start, middle) if sign(self._at_most(self._ends[middle]) - q) >= 0 else (middle + 1, stop)
        if start == len(self._ends):
            return self._ends[-1], None
        end = self._ends[start]
        just_below = self._at_most(end) - sum(chance for top, chance in self._atoms if top == end)
        return (end, end) if sign(just_below - q) <= 0 else (self._ends[start - 1], end)

    def quantile(self, q: Expr) -> Expr | None:
        """The least x with P(weight ≤ x) ≥ q, or None if that has no closed form."""
        low, high = self._stretch(q)
        if low is high:
            return low
        if q == 1:
            return S.Infinity
        rising = [
            (law, f, p) for law, f, p in self._laws if f * law.low <= low and (law.high is None or low < f * law.high)
        ]
        missing = q - self._at_most(low)
        if len(rising) == 1:
            ((law, factor, chance),) = rising
            level = (law.cdf(low / factor) + missing / chance).expand()
            if level.is_Rational or isinstance(law, UniformLaw) or not isinstance(law, RationalLaw):
                return factor * law.quantile(level)
        x = Symbol("x")
        gained = sum(p * (law.tail(low / f) - law.tail_formula(x / f)) for law, f, p in rising)
        equation = numer(together(gained - missing)).expand()
        if not equation.is_polynomial(x) or not all(own.is_Rational for own in Poly(equation, x).all_coeffs()):
            return None
        return next(root for root in Poly(equation, x).real_roots() if root > low)

    def rounded_quantile(self, q: Expr) -> Rational:
        """A quantile that has no closed form, to about 64 bits."""
        low, high = self._stretch(q)
        while high is None:
            low, high = (low, 2 * low + 1) if sign(self._at_most(2 * low + 1) - q) >= 0 else (2 * low + 1, None)
        while (high - low) * 2**_ROUNDED_BITS > high:
            middle = (low + high) / 2
            low, high = (low, middle) if sign(self._at_most(middle) - q) >= 0 else (middle, high)
        return high
