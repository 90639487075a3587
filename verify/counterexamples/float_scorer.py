"""Scores of the best online policy in floats, each at the best numbers for the candidate's shape."""

from __future__ import annotations

import math
import random
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, count, repeat
from typing import Literal

from sympy import Rational, Symbol

from instances.errors import InputError
from instances.formats.schema import system_from_data
from instances.instance import Instance
from instances.systems.base import Matroid, System
from verify.axes import Benchmark, Objective
from verify.counterexamples.candidates import Candidate
from verify.counterexamples.conversion import candidate_of, instance_of, largest_eps, long_shots
from verify.counterexamples.drawing import drawn_candidate
from verify.counterexamples.finding import BEST
from verify.counterexamples.floats.landscape import MOST_STATES, Landscape
from verify.counterexamples.floats.rounding import in_fractions
from verify.counterexamples.goal import Goal, Verdict, working_on
from verify.counterexamples.moves import Moves
from verify.counterexamples.polytope import MOST_LISTED
from verify.counterexamples.scorer import Attempt, Rated, Scorer
from verify.counterexamples.shrinking import on_a_plain_system, with_fewer_bids, with_fewer_free_numbers
from verify.counterexamples.space import Space
from verify.offline.ex_ante import bids_lie_in_polytope
from verify.questions.limits import best_limits
from verify.work.budget import TooLarge

# While walkers move, a crowd is scored as if it had this many agents. A closer look takes more columns, or all agents.
_ROUGH, _FINE = 12, 64
_FEW_STATES = 300
# The exact E[OPT] of many IID agents lists how often each outcome is drawn, up to its number of bids.
_MOST_PROFILES = 6000
_IDLE = 1e-6
# What a plainer instance may add to the ratio, and what interpolation on a fine clock may.
_SLACK, _CLOCK_ERROR = 1e-5, 5e-5
_EPS = Rational(1, 10**6)


class FloatScorer(Scorer):
    """Long shots are taken in the limit. What is reported is computed exactly, from a rounded instance.

    Against the ex-ante program, a hardest instance has single bids whose chances lie in the polytope: the bids that the
    program leaves unserved only help the policy. The `selectable` score is, by duality, the least such ratio over all
    weights. So both are searched in the polytope, the second with one bid for each agent.
    """

    WALKERS, TRIES, IN_LIMIT = 8, 40, True

    def __init__(self, goal: Goal, space: Space, start: Instance | None) -> None:
        self.goal, self._is_selectable = goal, goal.objective is Objective.SELECTABLE
        self._whole = replace(space, in_polytope=self._is_selectable or goal.against is Benchmark.EX_ANTE)
        if self._is_selectable:
            self._whole = replace(self._whole, single_minded=True, unweighted=False)
        self.space = replace(self._whole, agents=min(space.agents, _ROUGH)) if space.model == "iid" else self._whole
        self._mark = -math.inf if goal.below is None else float(goal.below) - 1e-9
        self._given = start and candidate_of(start, space, in_limit=not self._whole.unweighted).tidied()
        if self._given and self._is_selectable:
            self._given = self._given.with_numbers(self._given.chances, repeat(1))

    @staticmethod
    def serves(goal: Goal, space: Space, start: Instance | None) -> bool:
        """Whether floats can stand in for the exact score. Their hard instances are full of equal weights."""
        if not goal.is_about_the_best or goal.conjecture or space.distinct_weights:
            return False
        if goal.objective is Objective.WEIGHT and goal.against is Benchmark.PROPHET:
            return True
        is_listed = space.kind == "hypergraph" or (space.kind != "explicit" and space.elements <= MOST_LISTED)
        laws = start.distributions.values() if start else []
        if not is_listed or space.outcomes == 1 or any(len(own) > 1 for law in laws for own in law):
            return False
        if goal.objective is Objective.SELECTABLE:
            return space.model != "iid" and all(sum(map(bool, law)) < 2 for law in laws)
        return goal.objective is Objective.WEIGHT and (start is None or bids_lie_in_polytope(start))

    def system_if_fits(self, candidate: Candidate) -> System | None:
        if not candidate.groups or (self._is_selectable and len(candidate.outcomes) > len(candidate.groups)):
            return None
        system = super().system_if_fits(candidate)
        if system and self.space != self._whole:
            is_greedy = isinstance(system, Matroid) and len(candidate.weights) == len(candidate.outcomes)
            if not is_greedy and math.prod(len(o.weights) + 1 for o in candidate.outcomes) > _MOST_PROFILES:
                return None
        if system and self.space.in_polytope:
            is_plain = all(len(o.weights) == 1 and system.is_independent([*o.weights]) for o in candidate.outcomes)
            return system if is_plain else None
        return system

    def first(self, deadline: float) -> Rated | None:
        """Its weights are tied where they can be: those follow a change of shape, which free ones cannot."""
        if self._given is None:
            return None
        if (start := self._as_it_is(self._landscape(self._given, is_fine=False))) is None:
            raise InputError("its optimum is 0, or it is not what the search is asked for.", ("start",))
        start = self._polished(start, (0,), deadline, is_fine=False) if self._is_selectable else start
        return [start, *self._stripped(start, start.height + 1e-7, deadline)][-1]

    def begin(self, attempt: Attempt, moves: Moves, seed: str) -> None:
        """A condition may rule out long shots, so then half of the starts are drawn as for any other score."""
        rng = random.Random(seed)
        is_drawn = (self.goal.where is not None and rng.random() < 0.5 for _ in count())
        while (
            attempt(drawn_candidate(rng.choice, self.space).tidied() if d else moves.fresh() for d in is_drawn)
            == math.inf
        ):
            pass

    def rate(
        self,
        candidate: Candidate,
        system: System,
        deadline: float,
        beside: Rated | None = None,
        wanted: float = math.inf,
        precision: float = 0,
    ) -> Rated | None:
        # In random order each new group multiplies the states, so a candidate may grow only by steps.
        most = min(MOST_STATES, 2 * beside.states + _FEW_STATES if beside else MOST_STATES)
        landscape, rng = Landscape(candidate, self.space, system, _ROUGH, most), random.Random(wanted)
        # A start on a crease has no slope that leads down, and the last descent ended on one.
        point = [x + rng.gauss(0, 0.01) for x in landscape.point(margin=0.15)]
        ratio, lowest = landscape.lowest(point, min(2e-5, precision / 5), wanted)
        if ratio < wanted and len((pruned := landscape.pruned(lowest, precision / 2)).weights) < len(lowest.weights):
            return self._as_it_is(self._landscape(pruned, is_fine=False)) if pruned.groups else None
        return self._rated(landscape, ratio, lowest) or self._as_it_is(landscape)

    def _rated(
        self, landscape: Landscape, ratio: float, candidate: Candidate, *, is_fine: bool = False
    ) -> Rated | None:
        candidate = candidate.tidied(_IDLE)
        if ratio == math.inf or not self.system_if_fits(_resized(candidate, self.space)):
            return None
        is_rough = self.space != self._whole or self._has_clock(candidate, _ROUGH)
        reached = (is_fine or not is_rough) and ratio + _CLOCK_ERROR * self._has_clock(candidate, _FINE) < self._mark
        rated = Rated(
            candidate, ratio, reached, len(candidate.weights) + landscape.states // _FEW_STATES, landscape.states
        )
        if self.goal.where is None:
            return rated
        with working_on(instance := self.instance(rated), math.inf):
            return rated if self.goal.admits(instance) else None

    def _as_it_is(self, landscape: Landscape, *, is_fine: bool = False) -> Rated | None:
        candidate = landscape.candidate
        ratio = landscape.ratio(candidate.chances, weights := candidate.weights)
        return self._rated(landscape, ratio, candidate.with_numbers(candidate.chances, weights), is_fine=is_fine)

    def _has_clock(self, candidate: Candidate, columns: int) -> bool:
        """Whether its value is interpolated between this many columns."""
        place = candidate.crowd if self.space.model == "prophet-secretary" else None
        return place is not None and candidate.groups[place].size >= columns

    def _landscape(self, candidate: Candidate, *, is_fine: bool = True) -> Landscape:
        space, columns = (self._whole, _FINE) if is_fine else (self.space, _ROUGH)
        return Landscape(_resized(candidate, space), space, system_from_data(candidate.system), columns)

    def _polished(self, rated: Rated, shakes: tuple[float, ...], deadline: float, *, is_fine: bool) -> Rated:
        """At the bottom of its valley. A descent can stall on a crease, so it is shaken less and less."""
        rng, best = random.Random(0), self._as_it_is(self._landscape(rated.candidate, is_fine=is_fine), is_fine=is_fine)
        for shake in (shake for shake in shakes if time.time() < deadline):
            with suppress(TooLarge):
                landscape = self._landscape((best or rated).candidate, is_fine=is_fine)
                point = [x + rng.gauss(0, shake) for x in landscape.point(margin=0)]
                new = self._rated(landscape, *landscape.lowest(point, 1e-8 if shake else 1e-12), is_fine=is_fine)
                best = new if new and (best is None or new.height < best.height) else best
        return best or rated

    def reaching(self, best: Rated) -> Rated | None:
        # A rough clock errs little, and a dozen IID agents by up to a few hundredths.
        doubt = 0.05 if self.space != self._whole else 2e-3 * self._has_clock(best.candidate, _ROUGH)
        if not best.height - doubt < self._mark or not doubt:
            return None
        closer = self._polished(best, (1e-3,), math.inf, is_fine=True)
        return closer if closer.reached else None

    def shrunk(self, best: Rated, deadline: float) -> Iterator[Rated]:
        rough = self._polished(best, (1e-2, 1e-3, 1e-4, 0), deadline, is_fine=False)
        for plainer in chain([rough], self._stripped(rough, rough.height + self._slack(best) / 4, deadline)):
            rough = plainer
        fine = self._polished(rough, (1e-3, 1e-5, 0), deadline, is_fine=True)
        yield (best := fine if fine.reached or not best.reached else best)
        if time.time() < deadline:
            fair = in_fractions(best.candidate, self._whole, self._landscape, self._slack(best))
            rounded = self._as_it_is(self._landscape(fair), is_fine=True)
            yield (best := rounded if rounded and rounded.reached >= best.reached else best)
        # Rounding must not make the result worse than where it started.
        if self._given and (given := self._as_it_is(self._landscape(self._given), is_fine=True)):
            yield (best := given if given.height < best.height else best)
        yield self._as_it_is(self._landscape(on_a_plain_system(best.candidate, self.space)), is_fine=True) or best

    def _slack(self, best: Rated) -> float:
        return min(_SLACK, (self._mark - best.height) / 2) if best.reached else _SLACK

    def _stripped(self, rated: Rated, allowed: float, deadline: float) -> Iterator[Rated]:
        """Ever plainer candidates with a ratio of at most `allowed`: with a part or a free number fewer."""
        place, may_tie = 0, self.space.model == "prophet"
        while place < len(groups := rated.candidate.groups) and time.time() < deadline:
            others = [*with_fewer_bids(groups[place])][
                self._has_clock(rated.candidate, _ROUGH) and groups[place].size >= _ROUGH :
            ]
            others += [] if self.space.unweighted else with_fewer_free_numbers(groups[place], may_tie=may_tie)
            for candidate in (rated.candidate.with_group(place, other).tidied() for other in others):
                with suppress(TooLarge):
                    if self.system_if_fits(candidate):
                        landscape = self._landscape(candidate, is_fine=False)
                        new = self._rated(landscape, *landscape.lowest(landscape.point(margin=1e-3), 1e-9, allowed))
                        if new and new.height <= allowed:
                            yield (rated := new)
                            break
            else:
                place += 1

    def instance(self, best: Rated, eps: Symbol | None = None) -> Instance:
        """Its long shots are so rare that its score is close to the limit, and under the bound if that is."""
        candidate = _resized(best.candidate, self._whole)
        if eps is None and (shots := long_shots(candidate)):
            room = min(20 * _EPS, self._mark - best.height if best.reached and not self.goal.where else 1)
            eps = next(
                e
                for n in count()
                if 2 * shots * (e := _EPS / 10**n) <= room and e < largest_eps(candidate, self._whole)
            )
        space = replace(self._whole, unweighted=True) if self._is_selectable else self._whole
        return instance_of(candidate, space, system_from_data(candidate.system), eps or 0)

    def hurried(self, best: Rated) -> Verdict:
        return self.verdict(best, time.time() + 0.5)

    def verdict(self, best: Rated, deadline: float) -> Verdict:
        instance, family = (
            self.instance(best),
            self.instance(best, Symbol("eps")) if long_shots(best.candidate) else None,
        )
        with suppress(TooLarge), working_on(instance, deadline, deadline - time.time()):
            if not self.goal.admits(instance):
                raise ArithmeticError(f"the search's result is not what it was asked for: {instance!r}")
            return self.goal.scored(instance)._replace(family=family)
        return Verdict(instance, algorithm=BEST, family=family)

    def confirmed(self, best: Rated, verdict: Verdict, deadline: float) -> Verdict:
        """The floats must agree with the exact score. For `selectable` they only bound it from above."""
        if verdict.score is None:
            return verdict
        candidate = _resized(best.candidate, self._whole)
        expected = self._landscape(candidate).ratio(candidate.chances, candidate.weights)
        if verdict.family and not self._is_selectable:
            order: Literal["listed", "random"] = "random" if self.goal.question.arrival.is_random else "listed"
            with suppress(TooLarge), working_on(verdict.family, deadline, deadline - time.time()):
                verdict = verdict._replace(
                    limit=best_limits(verdict.family, order, against=self.goal.against.value).limits[0]
                )
        error = float(verdict.score if verdict.limit is None else verdict.limit) - expected
        allowed = 1e-4 if self._has_clock(candidate, _FINE) or (verdict.family and verdict.limit is None) else 1e-8
        if error > allowed or (error < -allowed and not self._is_selectable):
            raise ArithmeticError(f"the search and the backward induction disagree on {verdict.instance!r}")
        return verdict._replace(confirmed_by="backward induction")


def _resized(candidate: Candidate, space: Space) -> Candidate:
    """With as many IID agents as the space has."""
    if space.model != "iid" or candidate.agents in (0, space.agents):
        return candidate
    return candidate.with_group(0, candidate.groups[0].resized(space.agents))
