"""One step of backward induction, in exact integers, in integers rounded down, or in closed forms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from sympy import Expr

from instances.laws.base import Law
from instances.numbers import quotient
from verify.exact.closed_forms import ClosedForm, NoClosedForm, exact_excess
from verify.exact.enclosure import Enclosure
from verify.exact.envelope import kinks
from verify.offline.crowds import Crowd, Offer
from verify.policies.stages import Moves

_MOST_INTEGRALS = 300


class Values(NamedTuple):
    """The weight still to be won from each state of a stage, as `numerators` over `unit` times the weights' scale."""

    numerators: list[Any]
    unit: int


class Exact:
    """Integers over a denominator that grows with each arrival. It takes no continuous law."""

    def __init__(self, scale: int) -> None:
        self.scale = scale

    def nothing(self, states: int) -> Values:
        """The values once everybody has come."""
        return Values([0] * states, 1)

    def meet(self, crowd: Crowd, moves: Moves, later: Values) -> Values:
        """The value of meeting an agent of this crowd next, and deciding best."""
        return Values(self._totals(crowd, moves, later), later.unit * crowd.total)

    def mean(self, parts: Sequence[tuple[int, Values]]) -> Values:
        """The mean of values with one unit, each counted so many times."""
        return Values(_weighted_sum(parts), parts[0][1].unit * sum(count for count, _ in parts))

    def number(self, numerator: Any, unit: int, agents: int) -> Expr | Enclosure:
        """The true value that a numerator stands for, where so many agents were still to come."""
        return quotient(numerator, unit * self.scale)

    def _totals(self, crowd: Crowd, moves: Moves, later: Values) -> list[Any]:
        """Numerators over the later unit times the crowd's total."""
        (numerators, unit), taking, idle = later, moves.taking, crowd.idle
        passing = [numerators[after] for after in moves.passing]
        totals = [idle * value for value in passing]
        for offer in crowd.offers:
            share, bids, law = offer
            best = passing.copy()
            if law is None:
                for element, weight in bids:
                    gain = weight * unit
                    for before, after in zip(*taking[element]):  # noqa: B905 - this is the innermost loop
                        if (worth := gain + numerators[after]) > best[before]:
                            best[before] = worth
            else:
                self._add_expected_gains(best, offer, law, moves, later)
            totals = [total + share * value for total, value in zip(totals, best)]  # noqa: B905
        return totals

    def _add_expected_gains(self, passing: list[Any], offer: Offer, law: Law, moves: Moves, later: Values) -> None:
        """Taking an element gains its weight times the draw, less its price: what it takes away from later agents."""
        lines: dict[int, list[tuple[int, Any]]] = {}
        for element, weight in sorted(offer.bids, key=lambda bid: bid[1]):
            for before, after in zip(*moves.taking[element], strict=True):
                lines.setdefault(before, []).append((weight, passing[before] - later.numerators[after]))
        for before, own in lines.items():
            for weight, price in own if len(own) == 1 else kinks(own):
                passing[before] += self._expected_gain(law, weight, price, later.unit)

    def _expected_gain(self, law: Law, weight: int, price: Any, unit: int) -> Any:
        """The numerator of E[max(0, weight · X - price / unit)]."""
        raise NotImplementedError


class Rounded(Exact):
    """Integers over 2^bits, always rounded down.

    A step takes maxima and means, so it never magnifies an error. The true value is therefore above the computed one
    by no more than the sum of what each step loses, and one pass gives both bounds.
    """

    def __init__(self, scale: int, bits: int, most_bids: int) -> None:
        super().__init__(scale)
        self.bits = bits
        # Each bid with a law loses under 2 units. The means over outcomes and over who comes next lose under 1 each.
        self._lost_in_a_step = 2 * most_bids + 2
        self._gains: dict[tuple[int, int, int], int] = {}

    def nothing(self, states: int) -> Values:
        return Values([0] * states, 1 << self.bits)

    def meet(self, crowd: Crowd, moves: Moves, later: Values) -> Values:
        total = crowd.total
        self._gains.clear()
        return Values([value // total for value in self._totals(crowd, moves, later)], later.unit)

    def mean(self, parts: Sequence[tuple[int, Values]]) -> Values:
        count = sum([count for count, _ in parts])
        return Values([value // count for value in _weighted_sum(parts)], parts[0][1].unit)

    def number(self, numerator: int, unit: int, agents: int) -> Enclosure:
        return Enclosure.over(numerator, numerator + self._lost_in_a_step * agents, unit * self.scale)

    def _expected_gain(self, law: Law, weight: int, price: int, unit: int) -> int:
        """It is too low by less than 2. Symmetric states have equal prices, so a step remembers its gains."""
        if (gain := self._gains.get(key := (id(law), weight, price))) is None:
            extra = weight.bit_length() + 8
            excess = law.excess_bounds(price, weight * unit, self.bits + extra)
            if weight * (excess.high - excess.low) >> extra:
                raise ArithmeticError("an integral came out wider than its precision allows")
            gain = self._gains[key] = max(0, weight * excess.low >> extra)
        return gain


class InClosedForm(Exact):
    """Exact expressions. It raises NoClosedForm as soon as one is no longer short."""

    def __init__(self, scale: int) -> None:
        super().__init__(scale)
        self._gains: dict[tuple[Law, int, Expr, int], ClosedForm] = {}

    def nothing(self, states: int) -> Values:
        return Values([ClosedForm(0)] * states, 1)

    def number(self, numerator: ClosedForm, unit: int, agents: int) -> Expr:
        return ClosedForm(numerator.value / (unit * self.scale)).value

    def _expected_gain(self, law: Law, weight: int, price: ClosedForm, unit: int) -> ClosedForm:
        if (key := (law, weight, price.value, unit)) not in self._gains:
            if len(self._gains) >= _MOST_INTEGRALS:
                raise NoClosedForm
            self._gains[key] = exact_excess(law, price.value / (weight * unit)) * (weight * unit)
        return self._gains[key]


def _weighted_sum(parts: Sequence[tuple[int, Values]]) -> list[Any]:
    totals = [0] * len(parts[0][1].numerators)
    for count, (numerators, _) in parts:
        totals = [total + count * value for total, value in zip(totals, numerators)]  # noqa: B905
    return totals
