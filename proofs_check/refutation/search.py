"""The search for a counterexample: simple points, a linear program, sweeps, descents, and the far ends of each range.

It is seeded and counts its work, so every machine tries about the same points.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, product

from sympy import E, Expr, Integer, Integral, Limit, Rational, S, Symbol, log, pi, sqrt
from sympy.core.relational import Relational

from proofs_check.evaluation.enclosing import EFFORTS, GLANCE, Effort
from proofs_check.evaluation.exact import Point
from proofs_check.evaluation.floats import Estimator
from proofs_check.evaluation.reals import Undefined, Unknown
from proofs_check.evaluation.shapes import size_of
from proofs_check.refutation.descent import descend
from proofs_check.refutation.linear import LinearClaim
from proofs_check.refutation.region import Coordinates, Offset, Region
from proofs_check.refutation.simple_points import simple_points
from proofs_check.refutation.trial import Trials
from verify.work.budget import Task

Box = Mapping[Symbol, tuple[Expr, Expr]]
# A negative slack that is a smaller share of the sides than the first may be rounding. One above the second is not.
_NOISE, _CLEAR = 1e-11, 1e-6
_FINE = GLANCE._replace(bits=640)
_FEW_SYMBOLS, _EVERY_INTEGER = 4, 3000
# An operation on enclosures costs about this many on floats.
_RIGOUR = 20


class _Spent(Exception):
    """The work allowed for one stage is done."""


class Search:
    """Each method raises `Refuted` when it finds a counterexample.

    Attributes
    ----------
    trials : what the formula came to at the points that were tried rigorously
    suspect : a point at which floats find it clearly false, though enclosures could not tell; or None
    """

    def __init__(self, relation: Relational, where: Sequence[Relational]) -> None:
        self._estimator, self._random = Estimator(), random.Random(0)
        self._region = Region(relation, where, self._estimator)
        self.trials = Trials(relation, self._region)
        self.suspect: Point | None = None
        self._symbols, self._relation = self._region.symbols, self._region.relation
        self._size = sum(map(size_of, (relation, *where))) + 15 * len(self._symbols)
        self._noise = _NOISE * (1000 if relation.has(Integral) else 1)
        self._cheap = (GLANCE,) if relation.has(Integral, Limit, S.Infinity) else (GLANCE, _FINE)
        self._efforts: Sequence[Effort] = EFFORTS[:2]
        self._limit = math.inf
        self._best: list[tuple[float, list[float]]] = []
        self._is_solved: bool | None = None

    @property
    def _work(self) -> int:
        return self._estimator.operations + _RIGOUR * self.trials.comparer.operations

    def sample(self, most: int) -> None:
        """Try about this many points of the domain, small ones first."""
        if len(self._symbols) > _FEW_SYMBOLS and self._by_linear_program():
            return
        trials, limit = self.trials, self._work + 30_000 * most
        sources = simple_points(self._symbols, [self._relation, *self._region.where], most >= 100)
        for source in [*([] if self._region.roots else sources), self._drawn_points(20 * most)]:
            goal, limit = trials.inside + -(-most // 2), max(limit, self._work + 10_000 * most)
            for point in source:
                trials.at(point)
                if trials.inside >= goal or self._work > limit or not self._symbols:
                    break
            if trials.inside >= most:
                break

    def hunt(self, work: int, boxes: Sequence[Box] = (), *, confirming_hard: bool = False) -> None:
        """Look for the smallest slack, with about this many operations on floats, and first in these boxes."""
        self._efforts = EFFORTS if confirming_hard else EFFORTS[:2]
        if not self._symbols:
            return self._confirm([], (self._slack([]) or (0, 0))[1])
        if self._by_linear_program():
            return None
        stages = [self._scatter(), self._sweep(), self._descend(boxes), self._sweep(), self._extremes()]
        with Task("Looking for a counterexample", len(stages)) as task:
            for stage, share in zip(stages, (0.15, 0.25, 0.35, 0.1, 0.15), strict=True):
                self._run(stage, share * work)
                for _, place in self._best[:2]:
                    self._confirm(place, (self._slack(place) or (0, 0))[1])
                task.advance()
        return self._guess_constants()

    def _run(self, stage: Iterator[None], work: float) -> None:
        self._limit = self._work + work
        try:
            with suppress(_Spent):
                for _ in stage:
                    self._spend(0)
        finally:
            self._limit = math.inf

    def _spend(self, operations: int) -> None:
        self._estimator.operations += operations
        if self._work > self._limit:
            raise _Spent

    def _by_linear_program(self) -> bool:
        """Whether the claim is linear, and the solver's answer was found to lie in its domain."""
        if self._is_solved is None:
            self._is_solved = False
            with suppress(Unknown):
                points = LinearClaim(self._relation, self._region.where).points() if len(self._symbols) > 1 else ()
                outcomes = [
                    self.trials.at(dict.fromkeys(self._symbols, S.Zero) | dict(own), EFFORTS[:2]) for own in points
                ]
                self._is_solved = bool(outcomes) and all(outcomes) and not any(x.is_integer for x in self._symbols)
        return self._is_solved

    def _slack(self, place: Coordinates) -> tuple[float, float] | None:
        """An estimate of the slack, and of its share in the size of the sides. It is -inf where a side is undefined."""
        self._spend(self._size)
        if (at := self._region.estimate(place)) is None:
            return None
        try:
            left, right = (self._estimator.compiled(side)(at) for side in self._relation.args)
            gap = left - right
            if not math.isfinite(gap):
                raise Unknown
        except (ValueError, ArithmeticError, Undefined, Unknown):
            try:
                point = {x: Rational(value) for x, value in at.items()}
                sides = [self.trials.comparer.enclose(side, point, GLANCE) for side in self._relation.args]
            except Undefined:
                return -math.inf, -1
            except Unknown:
                return None
            left, right = (max(-1e300, min(1e300, float(side))) for side in sides)
            gap = left - right if len((sides[0] - sides[1]).signs()) == 1 else 0
        slack = {"<": -gap, ">": gap, "=": -abs(gap), "!": abs(gap)}[self._relation.rel_op[0]]
        return slack, slack / (abs(left) + abs(right) + 1e-4)

    def _visit(self, place: Coordinates) -> float:
        """The slack there. A point that clearly fails is confirmed at once."""
        if (found := self._slack(place)) is None:
            return math.inf
        if found[1] < -self._noise:
            self._confirm(self._shrunk(place), found[1])
        return found[0] if found[0] > -math.inf else math.inf

    def _shrunk(self, place: Coordinates) -> Coordinates:
        """A place that still fails, with smaller integers if bisection finds them. They are cheaper to confirm."""
        for axis in (axis for axis, x in enumerate(self._symbols) if x.is_integer):
            first = self._region.estimate([*place[:axis], Offset(1, S.Zero), *place[axis + 1 :]])
            if first is None or (at := self._region.estimate(place)) is None:
                continue
            low, high = -1, round(at[self._symbols[axis]] - first[self._symbols[axis]])
            while high - low > 1:
                middle = min((low + high) // 2, 2 * low + 2)
                tried = [*place[:axis], Offset(1, Integer(middle)), *place[axis + 1 :]]
                if (found := self._slack(tried)) and found[1] < -self._noise:
                    high, place = middle, tried
                else:
                    low = middle
        return place

    def _confirm(self, place: Coordinates, share: float) -> None:
        """Try simple fractions near the place, and then finer ones."""
        is_negative = share < -self._noise or (not place and self._efforts is EFFORTS)
        for denominator in (12, 10**2, 10**3, 10**4, 10**6, 10**9, 10**18) if is_negative else (12, 10**3, 10**6):
            with suppress(Unknown):
                point = self._region.exactly(place, denominator)
                if self.trials.at(point, self._cheap) is None and (is_negative or self._efforts is EFFORTS):
                    outcome = self.trials.at(point, self._efforts if is_negative else EFFORTS[1:2])
                    is_vague = self.trials.gaps.get(self.trials.key(point), math.inf) > _CLEAR
                    if outcome is None and is_vague and share < -_CLEAR and denominator > 10**4:
                        self.suspect = self.suspect or point
                    self._spend(0)

    def _drawn(self) -> list[float]:
        """Coordinates, of which some lie on a face or near one."""
        rng, found = self._random, []
        for _ in self._symbols:
            near = rng.choice([0.0, 10 ** -rng.uniform(0, 6)])
            found.append(rng.choice([near, 1 - near, rng.random(), rng.random(), rng.random(), rng.random() ** 2]))
        return found

    def _drawn_points(self, tries: int) -> Iterator[Point]:
        for _ in range(tries):
            with suppress(Unknown):
                if self._region.estimate(place := self._drawn()) is not None:
                    self._visit(place)
                    yield self._region.exactly(place, self._random.choice([12, 1000]))

    def _keep(self, slack: float, place: list[float]) -> None:
        """Remember the best few places that lie apart."""
        if slack < math.inf and (len(self._best) < 12 or slack < self._best[-1][0]):
            near = [own for own in self._best if math.dist(own[1], place) < 0.03]
            if all(slack < own[0] for own in near):
                self._best = sorted([(slack, place), *(own for own in self._best if own not in near)])[:12]

    def _scatter(self) -> Iterator[None]:
        count = len(self._symbols)
        steps = {1: 200, 2: 16, 3: 6}.get(count, 2)
        grid = product([step / steps for step in range(steps + 1)], repeat=count) if count <= 6 else ()
        whole = sum(bool(x.is_integer) for x in self._symbols)
        for size in range({1: 12, 2: 12, 3: 6, 4: 4}.get(whole, 0)):
            for small in (own for own in product(range(size + 1), repeat=whole) if size in own):
                self._visit([*(Offset(1, Integer(n)) for n in small), *self._drawn()[whole:]])
                yield
        for place in chain(map(list, grid), (self._drawn() for _ in range(3000 * count))):
            self._keep(self._visit(place), place)
            yield

    def _sweep(self) -> Iterator[None]:
        """Move one symbol away from an end: an integer through every value and then in strides, a real by ratios."""
        bases = [place for _, place in self._best[:2]] + [[0.0] * len(self._symbols), self._drawn()][
            : len(self._symbols) - 1
        ]
        lines = [
            self._along(base, axis, side, x)
            for base in bases[: 1 if len(self._symbols) == 1 else None] or [self._drawn()]
            for axis, x in enumerate(self._symbols)
            for side in (1, -1)
        ]
        while lines:
            lines = [own for own in lines if next(own, False)]
            yield

    def _along(self, base: list[float], axis: int, side: int, x: Symbol) -> Iterator[bool]:
        def moved(distance: Rational, way: int = side) -> list[float | Offset]:
            return [*base[:axis], Offset(way, distance), *base[axis + 1 :]]

        if side < 0 and self._region.estimate(moved(S.One)) == self._region.estimate(moved(S.One, 1)) is not None:
            return
        distances: Iterable[Rational] = (
            Rational(k, 10) * Rational(10) ** -(e // 2 if e % 2 else -e // 2)
            for e in range(1, 20)
            for k in (10, 7, 5, 3, 2)
        )
        if x.is_integer:
            strides = [round(64 * 1.2**k) for k in range(56)]
            distances = map(
                Integer, chain(range(64), strides[:22], range(64, 400), strides[22:], range(400, _EVERY_INTEGER))
            )
        misses = 0
        for distance in distances:
            misses = misses + 1 if self._visit(moved(distance)) == math.inf else 0
            if misses > 200:
                return
            yield True

    def _descend(self, boxes: Sequence[Box]) -> Iterator[None]:
        inside = ({x: _middle(*ends) for x, ends in box.items()} for box in boxes[:8])
        starts = [*((self._region.coordinates(own), 0.01) for own in inside), *((own, 0.05) for _, own in self._best)]
        count = len(self._symbols)
        for start, size in chain(starts, ((self._drawn(), 0.2) for _ in range(10 * count))):
            if self._visit(start) < math.inf:
                for shrunk in (size, size / 30)[: 1 + (count > 1)]:
                    slack, start = descend(self._visit, start, shrunk, 60 * count)
                    self._keep(slack, start)
            yield

    def _extremes(self) -> Iterator[None]:
        """Points so near an end, or so far out, that only enclosures can value them."""
        for turn in range(56 * len(self._symbols)):
            digits = (4, 6, 9, 15, 30, 60, 20_000)[turn % 7]
            place: list[float | Offset] = [
                *(self._best[turn // 14 % len(self._best)][1] if self._best else self._drawn())
            ]
            axes = [turn // 7 % len(place), *(axis for axis in range(len(place)) if self._random.random() < 0.4)]
            for side, way in product((1, -1), (1, -1)[: 1 + (digits < 100)]):
                for own in axes:
                    power = digits if way > 0 or self._symbols[own].is_integer else -digits
                    place[own] = Offset(side, Rational(10) ** power + int(way < 0 < power))
                with suppress(Unknown):
                    self.trials.at(self._region.exactly(place, 1000), self._cheap[-1:])
                self._spend(5 * self._size)
            yield

    def _guess_constants(self) -> None:
        """A strict inequality may fail at one point alone, such as 1/e."""
        if self._relation.rel_op not in ("<", ">", "!=") or self._region.roots or self._relation.has(Limit):
            return
        for slack, place in self._best[:3]:
            if abs(slack) < 1e-9 and (at := self._region.estimate(place)):
                self.trials.at({x: Integer(round(own)) if x.is_integer else _recognised(own) for x, own in at.items()})


def _middle(low: Expr, high: Expr) -> float:
    if low.is_infinite or high.is_infinite:
        end = 0.0 if low.is_infinite and high.is_infinite else float(high if low.is_infinite else low)
        return end + (abs(end) + 1) * (-1 if low.is_infinite else 1)
    return float(low + high) / 2


def _recognised(value: float) -> Expr:
    for unit, shift in product((S.One, 1 / E, E, pi, log(2), *map(sqrt, (2, 3, 5, E))), (0, 1, -1, S.Half, -S.Half)):
        guess = Rational((value - float(shift)) / float(unit)).limit_denominator(24) * unit + shift
        if abs(float(guess) - value) < 1e-7:
            return guess
    return Rational(value)
