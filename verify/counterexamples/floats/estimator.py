"""Candidates rated in floats, at one level of detail."""

from __future__ import annotations

import math
import random
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from instances.formats.schema import system_from_data
from verify.counterexamples.candidates import Candidate
from verify.counterexamples.floats.landscape import Landscape
from verify.counterexamples.scorer import Rated
from verify.counterexamples.space import Space
from verify.work.budget import TooLarge

MOST_STATES = 20_000
# This many states weigh as much as a bid.
FEW_STATES = 300
_IDLE = 1e-6


class Estimator(NamedTuple):
    """IID agents are as many as `space` has, and a crowd's clock has `columns` marks. A ratio under `mark` refutes."""

    space: Space
    columns: int
    mark: float
    admits: Callable[[Rated], bool]

    def resized(self, candidate: Candidate) -> Candidate:
        if self.space.model != "iid" or candidate.agents == self.space.agents:
            return candidate
        return candidate.with_group(0, candidate.groups[0].resized(self.space.agents)).conformed(self.space)

    def landscape(self, candidate: Candidate, most_states: int = MOST_STATES) -> Landscape:
        system = system_from_data(candidate.system)
        return Landscape(self.resized(candidate), self.space, system, self.columns, min(most_states, MOST_STATES))

    def error(self, candidate: Candidate) -> float:
        """What interpolation may add or take, by experience. It falls with the square of the columns."""
        place = candidate.crowd if self.space.model == "prophet-secretary" else None
        return 0 if place is None or candidate.groups[place].size < self.columns else 0.2 / self.columns**2

    def rated(self, landscape: Landscape, ratio: float, candidate: Candidate) -> Rated | None:
        """None if the candidate is no longer as asked for."""
        candidate = candidate.tidied(_IDLE)
        if ratio == math.inf or not (candidate.groups and candidate.lies_in(self.space, landscape.system)):
            return None
        bulk = len(candidate.weights) + landscape.states // FEW_STATES
        rated = Rated(candidate, ratio, ratio + self.error(candidate) < self.mark, bulk, landscape.states)
        return rated if self.admits(rated) else None

    def as_it_is(self, candidate: Candidate) -> Rated | None:
        if not candidate.groups:
            return None
        landscape = self.landscape(candidate)
        chances, weights = landscape.candidate.chances, landscape.candidate.weights
        ratio = landscape.ratio(chances, weights)
        return self.rated(landscape, ratio, landscape.candidate.with_numbers(chances, weights))

    def polished(self, rated: Rated, shakes: tuple[float, ...], deadline: float) -> Rated:
        """At the bottom of its valley. A descent can stall on a crease, so it is shaken less and less."""
        rng, best = random.Random(0), self.as_it_is(rated.candidate)
        for shake in (shake for shake in shakes if time.time() < deadline):
            with suppress(TooLarge):
                landscape = self.landscape((best or rated).candidate)
                point = [x + rng.gauss(0, shake) for x in landscape.point(margin=0)]
                new = self.rated(landscape, *landscape.lowest(point, 1e-7 if shake else 1e-12))
                best = new if new and (best is None or new.height < best.height) else best
        return best or rated
