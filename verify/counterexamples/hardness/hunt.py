"""The search for the hardest instance, from the first walker to the exact result."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import count
from typing import Any

from sympy import Expr, Rational

from instances.errors import InputError
from instances.instance import Instance
from verify.counterexamples.drafts import Space
from verify.counterexamples.finding import BEST
from verify.counterexamples.hardness import fair_copy
from verify.counterexamples.hardness.annealing import TEMPERATURES, TURN_TRIES, Rated, Turn, Walker, regrouped
from verify.counterexamples.hardness.families import at_eps, family_of, instance_of, largest_eps, sketch_of
from verify.counterexamples.hardness.landscape import Landscape
from verify.counterexamples.hardness.sketches import Sketch
from verify.counterexamples.progress import Progress
from verify.counterexamples.question import BEST_ORDERS, limited
from verify.exact.signs import sign
from verify.policies.best import best_online
from verify.work.budget import Task, TooLarge
from verify.work.parallel import spread

# What a plainer instance may add to the ratio.
_SLACK = 1e-5
_EPS = Rational(1, 10**6)


class Hunt(Progress):
    """Floats steer it. What it reports is computed exactly from the rounded instance."""

    def __init__(self, space: Space, below: Expr | None, start: Instance | None) -> None:
        super().__init__()
        self._space, self._below = space, below
        self._goal = -math.inf if below is None else float(below) - 1e-9
        self._best: Rated | None = None
        self._start = None if start is None else sketch_of(start, space.model == "prophet")
        self._found: dict[str, Any] = {}
        if self._start:
            self._start_ratio = self._ratio(self._start)
            if self._start_ratio == math.inf:
                raise InputError("its optimum is 0, so it has no ratio.")
            floats = self._start.with_numbers([*map(float, self._start.chances)], [*map(float, self._start.weights)])
            self._best = Rated(self._ratio(floats), floats, Landscape(floats, space).cells)

    def _ratio(self, sketch: Sketch) -> Any:
        return Landscape(sketch, self._space).ratio(sketch.chances, sketch.weights)

    def explore(self, seed: int, most: int | None, seconds: float) -> None:
        deadline, left = time.time() + seconds, math.inf if most is None else most
        if self._best:
            # Tied weights follow a change of structure, which free ones cannot.
            self._strip(self._best, 1e-7, deadline)
        walkers = [Walker(temperature, self._best, self._best) for temperature in TEMPERATURES]

        def turns(number: int, tries_left: float) -> Iterator[Turn]:
            for place, walker in enumerate(walkers):
                if (tries := int(min(TURN_TRIES, tries_left - place * TURN_TRIES))) > 0:
                    yield Turn(self._space, walker, f"{seed}/{number}/{place}", tries, deadline, self._goal)

        with self.searching(most, seconds) as show:
            for number in count():
                moved = []
                with closing(spread(Turn.play, turns(number, left - self.tried), salvage=self._keep)) as results:
                    for played in results:
                        self._keep(played)
                        moved.append(played.walker)
                        if self._best is None and played.refusal:
                            raise played.refusal
                        show(self._best and self._best.ratio)
                        reached = self._best and self._best.ratio < self._goal
                        if played.interrupted or reached or played.tried < TURN_TRIES or self.tried >= left:
                            return
                walkers = regrouped(moved, self._best)

    def _keep(self, played: Turn) -> None:
        self.count(played)
        if played.best and (played.best.beats(self._best) or played.best.ratio < self._goal):
            self._best = played.best

    def _slack(self, ratio: float) -> float:
        return min(_SLACK, (self._goal - ratio) / 2) if ratio < self._goal else _SLACK

    def shrink(self, deadline: float) -> None:
        if not self._best:
            return
        with Task("Shrinking"):
            self._best = best = fair_copy.polished(self._best, self._space, deadline)
            self._strip(best, self._slack(best.ratio) / 4, deadline)
            self._best = best = fair_copy.polished(self._best, self._space, deadline)
            self._found = self._evaluated(fair_copy.in_fractions(best.sketch, self._space, self._slack(best.ratio)))

    def _strip(self, rated: Rated, slack: float, deadline: float) -> None:
        for plainer in fair_copy.stripped(rated, self._space, rated.ratio + slack, deadline):
            self._best = plainer

    def confirm(self, deadline: float) -> None:
        if not (found := self._found):
            return
        order = BEST_ORDERS[self._space.model]
        with suppress(TooLarge), limited(deadline, deadline - time.time()):
            if best_online(found["instance"], order).ratio != found["ratio"]:
                raise ArithmeticError(f"the search and the backward induction disagree on {found['instance']!r}")
            self.confirmed_by = "backward induction"

    def found(self) -> dict[str, Any]:
        if self._best and not self._found:
            self._found = self._evaluated(fair_copy.in_decimals(self._best.sketch, self._space))
        return {"algorithm": BEST, **self._found}

    def _evaluated(self, sketch: Sketch) -> dict[str, Any]:
        ratio, family = self._ratio(sketch), {}
        # Rounding must not make the result worse than where it started.
        if self._start and self._start_ratio < ratio:
            sketch, ratio = self._start, self._start_ratio
        sketch = fair_copy.on_a_plain_system(sketch, self._space)
        if (largest := largest_eps(sketch)) is not None:
            family = {"family": family_of(sketch), "limit": (limit := ratio)}
            eps = min(_EPS, largest / 2)
            while not self._is_below(ratio := self._ratio(at_eps(sketch, eps))) and self._is_below(limit):
                eps /= 10
            sketch = at_eps(sketch, eps)
        refuted = self._is_below(ratio)
        return {"instance": instance_of(sketch), "ratio": ratio, "score": ratio, "refuted": refuted} | family

    def _is_below(self, ratio: Rational) -> bool:
        return self._below is not None and sign(ratio - self._below) < 0
