"""The functions of a draw for any laws at all: integrals that have no closed form are bounded on a grid.

Every function here is a product of x, distribution functions and earlier integrals, and so is nonnegative and rising.
Its values at the ends of a slice therefore bound it on the slice. The error falls in proportion to the slices' number.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

from sympy import Expr, Rational, S

from instances.instance import Agent, Instance
from instances.laws.intervals import Interval
from instances.memo import Memo
from instances.systems.partition import Partition
from verify.axes import Arithmetic, Numbers
from verify.axes.choices import MOST_DIGITS
from verify.engines.by_rank.coefficients import Coefficient, Coefficients, NotShort, Rounded
from verify.engines.by_rank.functions import Combination, Functions, Scaled
from verify.exact.enclosure import Enclosure
from verify.offline.optimum import enclosed_optimum
from verify.online.draw_order import Cuts
from verify.work.budget import Task, require_memory

_BITS = 96
# The grid follows this many quantiles in the middle of each law, and its tail down to 2^-_TAIL_STEPS.
_QUANTILES, _TAIL_STEPS = 32, 48
_BYTES_A_POINT = 120

# Bounds from below and from above at each point of the grid and then at infinity, times 2^_BITS.
_Table: TypeAlias = tuple[list[int], list[int]]


class _Form(NamedTuple):
    """x^power, times powers of rising functions, times the density of `law` if there is one.

    A rising function is a law, for its distribution function, or a `_Form` with a law, for its integral from 0.
    """

    factors: frozenset[tuple[Scaled | _Form, int]] = frozenset()
    power: int = 0
    law: Scaled | None = None


class Tabulated(Functions):
    """Each stretch between two quantiles of the `laws` is cut into this many `slices`."""

    def __init__(self, arithmetic: Coefficients, cuts: Cuts, laws: Iterable[Scaled], slices: int) -> None:
        super().__init__(arithmetic, cuts, _Form(), _Form(power=1))
        self._laws, self._slices = list(laws), slices
        self._expected_max = Memo(self._largest)
        self._tables: Memo[Scaled | _Form, _Table] = Memo(self._table)
        self._rising_at: Memo[tuple[Scaled | _Form, int], Coefficient] = Memo(self._rising_value)

    @property
    def uses_the_grid(self) -> bool:
        return bool(self._tables)

    def _density(self, law: Scaled) -> Combination:
        return [(self._number(_Form(law=law)), self.arithmetic.fraction(1))]

    def _product(self, left: _Form, right: _Form) -> _Form:
        factors = Counter(dict(left.factors)) + Counter(dict(right.factors))
        return _Form(frozenset(factors.items()), left.power + right.power, left.law or right.law)

    def _antiderivative(self, form: _Form) -> Combination:
        powers = dict(form.factors)
        if form.law is None or form.power or powers.keys() - {form.law}:
            return [(self._number(_Form(frozenset({(form, 1)}))), self.arithmetic.fraction(1))]
        power = powers.get(form.law, 0) + 1
        return [(self._number(_Form(frozenset({(form.law, power)}))), self.arithmetic.fraction(1, power))]

    def _value(self, form: _Form, cut: int) -> Coefficient:
        value = self.arithmetic.fraction(1)
        for rising, power in form.factors:
            for _ in range(power):
                value *= self._rising_at[rising, cut]
        return value

    def _rising_value(self, key: tuple[Scaled | _Form, int]) -> Coefficient:
        rising, x = key[0], self.cuts.values[key[1]]
        if isinstance(rising, Scaled):
            return self.arithmetic.of(S.One if x is S.Infinity else rising.law.cdf(x / rising.factor))
        if rising.law and rising.power and not (powers := dict(rising.factors)).keys() - {rising.law}:
            # x F^(n-1) dF is 1/n of x dF^n, and F^n is the distribution function of the largest of n draws.
            count = powers.get(rising.law, 0) + 1
            return self._mean_below(rising.law, count, x) * self.arithmetic.fraction(1, count)
        if not isinstance(self.arithmetic, Rounded):
            raise NotShort
        lows, highs = self._tables[rising]
        first = last = -1
        if x is not S.Infinity:
            low, high = (end * 2**_BITS for end in Enclosure.of(x))
            first, last = bisect_right(self._grid, low.p // low.q) - 1, bisect_left(self._grid, -(-high.p // high.q))
        return Interval(lows[first], highs[last], _BITS).at(self.arithmetic.bits)

    def _mean_below(self, scaled: Scaled, count: int, x: Expr) -> Coefficient:
        """E[M; M ≤ x] for the largest M of so many draws, which is E[M] - E[max(M, x)] + x P(M ≤ x)."""
        of, law = self.arithmetic.of, scaled.law
        mean = self._expected_max[scaled, count, S.Zero]
        if x is S.Infinity:
            return mean
        return mean + -self._expected_max[scaled, count, x] + of(x * law.cdf(x / scaled.factor) ** count)

    def _largest(self, key: tuple[Scaled, int, Expr]) -> Coefficient:
        """E[max(M, x)], which is the optimum of one item."""
        (law, factor), count, x = key
        if count == 1 and (excess := law.excess(x / factor)) is not None:
            return self.arithmetic.of(x + factor * excess)
        bits = self.arithmetic.bits if isinstance(self.arithmetic, Rounded) else None
        numbers = Numbers(Arithmetic.CONTINUOUS, bits and min(MOST_DIGITS, bits // 8))
        draws = Agent({"item": factor}, scale=law, count=count)
        found = [
            enclosed_optimum(Instance(Partition([["item"]]), [draws, {"item": end}]), numbers)
            for end in dict.fromkeys(Enclosure.of(x, bits or _BITS))
        ]
        if len(found) > 1:
            found = [Enclosure(Enclosure.of(found[0], bits or _BITS).low, Enclosure.of(found[1], bits or _BITS).high)]
        return self.arithmetic.of(found[0])

    @cached_property
    def _grid(self) -> list[int]:
        """Ascending points from 0 on, times 2^_BITS."""
        chances = [Rational(step, _QUANTILES) for step in range(1, _QUANTILES)]
        chances += [1 - Rational(1, 2**step) for step in range(_QUANTILES.bit_length(), _TAIL_STEPS)]
        marks = {S.Zero, *(end for law in self._laws for end in law.ends if end is not S.Infinity)}
        for law, factor in self._laws:
            marks |= {factor * law.rounded_quantile(q) for q in chances[: _QUANTILES + 2 if law.high else None]}
        ends = sorted({(mark.p << _BITS) // mark.q for mark in marks})
        require_memory("The grid for comparing these laws", 8 * _BYTES_A_POINT * len(ends) * self._slices)
        inner = (a + (b - a) * step // self._slices for a, b in pairwise(ends) for step in range(self._slices))
        return [*inner, ends[-1]]

    def _table(self, rising: Scaled | _Form) -> _Table:
        one = 1 << _BITS
        with Task("Bounding integrals on a grid") as task:
            if isinstance(rising, Scaled):
                tails = []
                for x in self._grid:
                    tails.append(rising.law.tail_bounds(x * rising.factor.q, rising.factor.p << _BITS, _BITS))
                    task.advance()
                lows, highs = ([max(0, one - getattr(tail, end)) for tail in tails] for end in ("high", "low"))
                return [*lows, one], [*highs, one]
            assert rising.law is not None, "each draw brings its density, so every integrand has one"
            lows, highs = self._masses(rising.law, rising.power)
            for factor, power in rising.factors:
                below, above = self._tables[factor]
                for _ in range(power):
                    lows = [mass * value >> _BITS for mass, value in zip(lows, below, strict=False)]
                    highs = [-(-mass * value >> _BITS) for mass, value in zip(highs, above[1:], strict=True)]
                    task.advance()
            return [0, *accumulate(lows)], [0, *accumulate(highs)]

    def _masses(self, scaled: Scaled, power: int) -> _Table:
        """Bounds on the integral of x^power over each slice, for a power of 0 or 1. The last slice has no end."""
        (below, above), grid, (law, factor) = self._tables[scaled], self._grid, scaled
        lows = [max(0, after - before) for before, after in zip(above, below[1:], strict=False)]
        highs = [after - before for before, after in zip(below, above[1:], strict=False)]
        if not power:
            return lows, highs
        lows = [mass * x >> _BITS for mass, x in zip(lows, grid, strict=True)]
        highs = [-(-mass * x >> _BITS) for mass, x in zip(highs, [*grid[1:], grid[-1]], strict=True)]
        excess = law.excess_bounds(grid[-1] * factor.q, factor.p << _BITS, _BITS).times(factor.p, factor.q)
        return lows, [*highs[:-1], highs[-1] + excess.high]
