"""The integral of the expected rank over the levels, where laws are continuous or fractions too long."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import comb, prod
from typing import Any, NamedTuple

from sympy import Add, Dummy, Expr, Mul, Pow, Rational, S, exp, expand, factorial, log

from instances.laws.base import Law
from instances.laws.intervals import Interval
from instances.laws.rational import antiderivative
from instances.memo import Memo
from verify.exact.closed_forms import NoClosedForm, require_plain, short
from verify.exact.enclosure import Enclosure, bits_for, refined
from verify.exact.quadrature import REACH, integrate
from verify.offline.ranks import ADVICE, STEP_NANOSECONDS, Levels, Reach
from verify.offline.rounded_multisets import Share
from verify.work.budget import Task, require_time

# A range is cut in two while the agents' chances together move by more than this on its disc.
_MOST_MOVEMENT = 24
_MOST_TERMS, _MOST_SYMBOLIC_STEPS, _MOST_DEGREE = 1200, 3000, 12


class _Fading(NamedTuple):
    """An outcome whose chance of reaching the level falls within a piece. `agents` may draw it, each with `chance`."""

    kind: int
    target: int
    chance: Rational
    height: int
    law: Law
    agents: int


class _Piece(NamedTuple):
    """A range of levels on which the expected rank has one formula. `certain` has each kind's fixed chances."""

    low: Rational
    high: Rational | None
    certain: Sequence[dict[int, Rational]]
    fading: Sequence[_Fading]

    def reaches(self, number: Callable[[Rational], Share], tail: Callable[[_Fading], Share]) -> list[Reach]:
        """The kinds' chances, from a fixed chance as a number and the chance of each fading outcome."""
        shares = [{target: number(chance) for target, chance in own.items()} for own in self.certain]
        for own in self.fading:
            shares[own.kind][own.target] = shares[own.kind].get(own.target, 0) + tail(own)
        return [Reach(own, 1) for own in shares]


def _pieces(levels: Levels) -> Iterator[_Piece]:
    """From the top down. Each is valid only until the next is asked for."""
    certain: list[dict[int, Rational]] = [{} for _ in levels.kinds]
    settling: dict[Rational, list[tuple[int, int, Rational]]] = {S.Zero: []}
    appearing: dict[Any, list[_Fading]] = {}
    for number, kind in enumerate(levels.kinds):
        for share, target, height, law in kind.rises:
            chance = Rational(share, kind.total)
            settling.setdefault(height * (S.One if law is None else law.low), []).append((number, target, chance))
            if law is not None:
                top = None if law.high is None else height * law.high
                fading = _Fading(number, target, chance, height, law, kind.agents * kind.copies)
                appearing.setdefault(top, []).append(fading)
    high, active = None, appearing.pop(None, [])
    for low in sorted({*settling, *appearing}, reverse=True):
        if high is not None or active:
            yield _Piece(low, high, certain, active)
        for number, target, chance in settling.get(low, ()):
            certain[number][target] = certain[number].get(target, 0) + chance
        high, active = low, [own for own in (*active, *appearing.get(low, ())) if own.height * own.law.low < low]


def enclose_by_levels(levels: Levels, digits: int) -> Enclosure:
    """Bounds on E[OPT] times the weights' scale, with a relative width of at most 10^-digits."""
    # Some bid is served whenever there is one, so any outcome's mean bounds the optimum from below.
    least = max(
        Rational(share * height, kind.total) * (1 if law is None else law.rounded_quantile(S.Half) / 2)
        for kind in levels.kinds
        for share, _, height, law in kind.rises
    )
    ends = sum(1 + (rise.law is not None) for kind in levels.kinds for rise in kind.rises)
    bits = max(1, bits_for(digits, ends) + least.q.bit_length() - least.p.bit_length())
    return refined(lambda bits: Enclosure.of(_Integrator(levels, bits, ends).total()), digits, bits)


class _Integrator:
    """Encloses the integral range by range, each within a few units of 2^-bits."""

    def __init__(self, levels: Levels, bits: int, pieces: int) -> None:
        self._levels, self._bits = levels, bits
        # What the expected rank's own formula loses, which is found by trial.
        self._spare = 8 + sum(kind.agents * kind.copies for kind in levels.kinds).bit_length()
        self._task = Task("E[OPT]", pieces, ADVICE if pieces > 20 else None, unit="weight levels")

    def total(self) -> Interval:
        total = Interval(0, 0, self._bits)
        with self._task:
            for piece in _pieces(self._levels):
                low = piece.low
                while piece.high is None and (rest := self._beyond(piece, low)).high - rest.low > 4:
                    high = max(2 * low, min(own.height * own.law.rounded_quantile(S.Half) for own in piece.fading))
                    total, low = total + self._range(piece, low, high), high
                total += rest if piece.high is None else self._range(piece, low, piece.high)
                self._task.advance()
        return total

    def _rank(self, piece: _Piece, level: Rational, width: Rational) -> Interval:
        """The expected rank, so finely that `width` times it is good to a unit."""
        needed, steps = self._bits + int(width).bit_length(), self._levels.steps
        while True:
            bits = needed + self._spare
            reaches = piece.reaches(
                lambda chance: Interval.of(chance.p, chance.q, bits),  # noqa: B023
                lambda own: own.law.tail_bounds(level.p, level.q * own.height, bits).times(own.chance.p, own.chance.q),  # noqa: B023
            )
            rank: Interval = Interval(0, 0, bits) + self._levels.expected_rank(reaches)
            self._task.advance(0)
            if not (lost := (rank.high - rank.low) >> self._spare):
                break
            self._spare += min(lost.bit_length() + 4, bits)
        if piece.fading:
            require_time("E[OPT]", 100 * (self._levels.steps - steps), "steps or more", 3 * STEP_NANOSECONDS, ADVICE)
        return rank

    def _range(self, piece: _Piece, start: Rational, end: Rational) -> Interval:
        whole = end - start
        rank: Memo[Rational, Interval] = Memo(lambda level: self._rank(piece, level, whole))
        total, waiting = Interval(0, 0, self._bits), [(start, end)]
        while waiting:
            low, high = waiting.pop()
            # The rank falls as the level rises, which settles a range where it hardly moves.
            levels, width = (high, low) if piece.fading else (low, low), high - low
            least, most = (rank[level].times(width.p, width.q).at(self._bits) for level in levels)
            if most.high - least.low <= 4 or not piece.fading:
                total += Interval(least.low, most.high, self._bits)
            elif (change := self._change(piece, (low + high) / 2, REACH * width / 2)) is not None:
                total += integrate(lambda level: self._rank(piece, level, whole), low, high, change, self._bits)
            else:
                waiting += [(low, (low + high) / 2), ((low + high) / 2, high)]
        return total

    def _change(self, piece: _Piece, center: Rational, radius: Rational) -> Rational | None:
        """A bound on how far the expected rank moves on a complex disc, or None if it may be far.

        The rank is at most `most`, and its mean is linear in each agent's chances. If those move by d in all, the
        chances of the profiles move by at most e^(2d) - 1 in all. That is below 2^(3d), and below 4d for d ≤ 1/2.
        """
        moved = Interval(0, 0, bits := self._bits + int(center).bit_length() + 16)
        for own in piece.fading:
            if (change := own.law.tail_change(center / own.height, radius / own.height)) is None:
                return None
            moved += Interval.of(change.p * own.chance.p * own.agents, change.q * own.chance.q, bits)
        if (bound := Rational(moved.high, 1 << bits)) > _MOST_MOVEMENT:
            return None
        return self._levels.most * (4 * bound if 2 * bound <= 1 else Rational(2 << int(3 * bound)))

    def _beyond(self, piece: _Piece, level: Rational) -> Interval:
        """The integral from this level up. With s bids expected, the rank over `first` is from s - s²/2 to s."""
        bits = self._bits + 8 + (self._levels.first * sum(own.agents * own.height for own in piece.fading)).bit_length()
        bits += int(level).bit_length()
        bids = excess = Interval(0, 0, bits)
        for _, _, chance, height, law, agents in piece.fading:
            bids += law.tail_bounds(level.p, level.q * height, bits).times(chance.p * agents, chance.q)
            excess += law.excess_bounds(level.p, level.q * height, bits).times(chance.p * agents * height, chance.q)
        least = (excess * (1 - bids.times(1, 2))).low
        return (Interval(max(0, least), excess.high, bits) * self._levels.first).at(self._bits)


def closed_form_by_levels(levels: Levels) -> Expr:
    """E[OPT] times the weights' scale. Raises NoClosedForm unless it is short and quickly found."""
    level, total, start = Dummy(positive=True), S.Zero, levels.steps
    if sum(len(kind.rises) for kind in levels.kinds) ** 2 > _MOST_SYMBOLIC_STEPS:
        raise NoClosedForm
    for piece in _pieces(levels):
        for own in piece.fading:
            require_plain(own.law)
        # A trial with plain numbers shows what the formula would cost.
        levels.expected_rank(piece.reaches(lambda _: Interval(1, 2, 8), lambda _: Interval(1, 2, 8)))
        if levels.steps - start > _MOST_SYMBOLIC_STEPS:
            raise NoClosedForm
        reaches = piece.reaches(S, lambda own: own.chance * own.law.tail_formula(level / own.height))
        rank = S.Zero + levels.expected_rank(reaches)
        if _terms(rank, {}) > _MOST_TERMS:
            raise NoClosedForm
        total += _integral(rank, level, piece.low, piece.high)
    return short(total)


def _terms(formula: Expr, known: dict[Expr, int]) -> int:
    """A bound on the number of terms once the formula is expanded."""
    if formula not in known:
        if formula.is_Pow and formula.exp.is_Integer:
            count = _terms(formula.base, known)
            found = comb(min(abs(int(formula.exp)), _MOST_TERMS) + count - 1, count - 1)
        elif formula.is_Add or formula.is_Mul:
            found = (sum if formula.is_Add else prod)(_terms(part, known) for part in formula.args)
        else:
            found = 1
        known[formula] = min(found, _MOST_TERMS + 1)
    return known[formula]


def _integral(formula: Expr, x: Expr, low: Rational, high: Rational | None) -> Expr:
    """Of a sum of terms c · x^k · exp(-r · x), or of a small quotient of polynomials. Without `high` it converges."""
    if any(power.base.is_Add and power.exp.is_negative for power in formula.atoms(Pow)):
        if not formula.is_rational_function(x) or _terms(formula, {}) > 8 * _MOST_DEGREE:
            raise NoClosedForm
        if (found := antiderivative(formula, x, low, most_degree=_MOST_DEGREE)) is None:
            raise NoClosedForm
    else:
        found = Add(*(_antiderivative_of_term(term, x) for term in Add.make_args(expand(formula))))
    return (0 if high is None else found.xreplace({x: high})) - found.xreplace({x: low})


def _antiderivative_of_term(term: Expr, x: Expr) -> Expr:
    constant, varying = term.as_independent(x, as_Add=False)
    power = rate = S.Zero
    for factor in Mul.make_args(varying):
        if isinstance(factor, exp):
            rate -= factor.args[0] / x
        elif factor != 1:
            power += factor.as_base_exp()[1]
    if not rate:
        return constant * (log(x) if power == -1 else x ** (power + 1) / (power + 1))
    if not power.is_Integer or not 0 <= power <= _MOST_DEGREE:
        raise NoClosedForm
    partial_sum = Add(*((rate * x) ** j / factorial(j) for j in range(power + 1)))
    return -constant * factorial(power) / rate ** (power + 1) * partial_sum * exp(-rate * x)
