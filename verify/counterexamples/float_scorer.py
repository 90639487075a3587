"""Scores of the best online policy in floats, each at the best numbers for the candidate's shape."""

from __future__ import annotations

import math
import random
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Literal

from sympy import Expr, Rational, S, Symbol

from instances.errors import InputError
from instances.formats.schema import system_from_data
from instances.instance import Instance
from instances.systems.base import Matroid, System
from verify.axes import Benchmark, Objective
from verify.counterexamples.candidates import Candidate
from verify.counterexamples.conversion import candidate_of, instance_of, largest_eps, long_shots
from verify.counterexamples.finding import BEST
from verify.counterexamples.floats.estimator import FEW_STATES, MOST_STATES, Estimator
from verify.counterexamples.floats.landscape import Landscape
from verify.counterexamples.floats.rounding import in_fractions
from verify.counterexamples.goal import Goal, Verdict, working_on
from verify.counterexamples.moves import Moves
from verify.counterexamples.polytope import MOST_LISTED
from verify.counterexamples.scorer import Attempt, Rated, Scorer, Try
from verify.counterexamples.shrinking import on_a_plain_system, with_fewer_bids, with_fewer_free_numbers
from verify.counterexamples.space import Space
from verify.offline.ex_ante import bids_lie_in_polytope
from verify.questions.limits import best_limits
from verify.work.budget import TooLarge

# While walkers move, a crowd is scored as if it had this many agents. A closer look takes more columns, or all agents.
_ROUGH, _FINE = 12, 64
# How much lower the ratio of many IID agents may be than that of a dozen.
_IID_DOUBT = 0.05
# The exact E[OPT] of many IID agents lists how often each outcome is drawn, up to its number of bids.
_MOST_PROFILES = 6000
# What a plainer instance may add to the ratio.
_SLACK = 1e-5
_EPS = Rational(1, 10**6)


class FloatScorer(Scorer):
    """Long shots are taken in the limit. What is reported is computed exactly, from a rounded instance.

    Against the ex-ante program, a hardest instance has single bids whose chances lie in the polytope: the bids that the
    program leaves unserved only help the policy. The `selectable` score is, by duality, the least such ratio over all
    weights. So both are searched in the polytope, the second with one bid for each agent.
    """

    WALKERS, TRIES = 8, 40

    def __init__(self, goal: Goal, space: Space, start: Instance | None) -> None:
        self.goal, self._is_selectable = goal, goal.objective is Objective.SELECTABLE
        whole = replace(space, in_polytope=self._is_selectable or goal.against is Benchmark.EX_ANTE)
        whole = replace(whole, single_minded=True, unweighted=False) if self._is_selectable else whole
        self.space = replace(whole, agents=min(space.agents, _ROUGH)) if space.model == "iid" else whole
        mark, self._is_thinned = -math.inf if goal.below is None else float(goal.below) - 1e-9, self.space != whole
        self._rough = Estimator(self.space, _ROUGH, -math.inf if self._is_thinned else mark, self._admits)
        self._fine = Estimator(whole, _FINE, mark, self._admits)
        self._start = None if start is None else self._in_floats(start)

    def _in_floats(self, start: Instance) -> Candidate:
        """With weights near 1, as the thresholds of the descent expect."""
        given = candidate_of(start, self.space, in_limit=not self.space.unweighted).tidied()
        means = (size * (o.chance or 1) * max(o.weights.values()) for own, size in given.groups for o in own)
        unit = 1 if self.space.unweighted else 10 ** round(math.log10(max(means)))
        return given.with_numbers(given.chances, (1 if self._is_selectable else w / unit for w in given.weights))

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
        if system and self._is_thinned:
            is_greedy = isinstance(system, Matroid) and len(candidate.weights) == len(candidate.outcomes)
            if not is_greedy and math.prod(len(o.weights) + 1 for o in candidate.outcomes) > _MOST_PROFILES:
                return None
        if system and self.space.in_polytope:
            return system if all(len(outcome.weights) == 1 for outcome in candidate.outcomes) else None
        return system

    def _admits(self, rated: Rated) -> bool:
        if self.goal.where is None:
            return True
        with working_on(instance := self.instance(rated), math.inf):
            return self.goal.admits(instance)

    def first(self, deadline: float) -> Rated | None:
        """Its weights are tied where they can be: those follow a change of shape, which free ones cannot."""
        if self._start is None:
            return None
        if (start := self._rough.as_it_is(self._start)) is None:
            raise InputError("its optimum is 0, or it is not what the search is asked for.", ("start",))
        start = self._rough.polished(start, (0,), deadline) if self._is_selectable else start
        return self._stripped(start, 1e-7, deadline)

    def moves(self, rng: random.Random) -> Moves:
        """A condition may rule out long shots and what the descent finds. So half of the turns move the numbers too."""
        return Moves(self.space, rng, in_limit=self.goal.where is None or rng.random() < 0.5)

    def begin(self, attempt: Attempt, moves: Moves, seed: str) -> None:
        attempt(moves.fresh() for _ in count())

    def rate(self, candidate: Candidate, system: System, setting: Try) -> Rated | None:
        # In random order each new group multiplies the states, so a candidate may grow only by steps.
        most = min(MOST_STATES, 2 * setting.beside.states + FEW_STATES) if setting.beside else MOST_STATES
        landscape, rng = Landscape(candidate, self.space, system, _ROUGH, most), random.Random(setting.wanted)
        # A start on a crease has no slope that leads down, and the last descent ended on one.
        point = [x + rng.gauss(0, 0.01) for x in landscape.point(margin=0.15)]
        ratio, lowest = landscape.lowest(point, min(2e-5, setting.temperature / 5), setting.wanted)
        pruned = landscape.pruned(lowest, setting.temperature / 2) if ratio < setting.wanted else lowest
        rated = self._rough.as_it_is(pruned) if len(pruned.weights) < len(lowest.weights) else None
        # The descent knows nothing of a user's condition, and may have left it behind.
        return rated or self._rough.rated(landscape, ratio, lowest) or self._rough.as_it_is(candidate)

    def reaching(self, best: Rated) -> Rated | None:
        doubt = _IID_DOUBT if self._is_thinned else self._rough.error(best.candidate)
        if not doubt or best.height - doubt > self._fine.mark:
            return None
        return closer if (closer := self._fine.polished(best, (1e-3,), math.inf)).reached else None

    def shrunk(self, best: Rated, deadline: float) -> Iterator[Rated]:
        def kept(new: Rated | None) -> Rated:
            return new if new and new.reached >= best.reached else best

        plain = self._rough.polished(best, (1e-2, 1e-3, 1e-4), deadline)
        plain = self._stripped(plain, self._slack(best) / 4, deadline)
        yield (best := kept(self._fine.polished(plain, (1e-3, 1e-5, 0), deadline)))
        if time.time() < deadline:
            yield (best := kept(self._fine.as_it_is(in_fractions(best.candidate, self._fine, self._slack(best)))))
        # Rounding must not make the result worse than where it started.
        if self._start and (start := self._fine.as_it_is(self._start)) and start.height < best.height:
            yield (best := start)
        yield kept(self._fine.as_it_is(on_a_plain_system(best.candidate, self.space)))

    def _slack(self, best: Rated) -> float:
        room = self._fine.mark - self._fine.error(best.candidate) - best.height
        return min(_SLACK, room / 2) if best.reached else _SLACK

    def _stripped(self, rated: Rated, slack: float, deadline: float) -> Rated:
        """With as few parts and free numbers as this much slack allows. A crowd keeps its size."""
        place, allowed = 0, rated.height + slack
        while place < len(groups := rated.candidate.groups) and time.time() < deadline:
            others = [
                other
                for other in with_fewer_bids(groups[place])
                if other.size != groups[place].size - 1 or other.size < _ROUGH
            ]
            if not self.space.unweighted:
                others += with_fewer_free_numbers(groups[place], may_tie=self.space.model == "prophet")
            for candidate in filter(
                self.system_if_fits, (rated.candidate.with_group(place, g).tidied() for g in others)
            ):
                with suppress(TooLarge):
                    landscape = self._rough.landscape(candidate)
                    new = self._rough.rated(landscape, *landscape.lowest(landscape.point(margin=1e-3), 1e-9, allowed))
                    if new and new.height <= allowed:
                        rated = new
                        break
            else:
                place += 1
        return rated

    def instance(self, best: Rated, eps: Expr = S.Zero) -> Instance:
        """Its long shots are so rare that its score is close to the limit, and under the bound if that is."""
        candidate, space = self._fine.resized(best.candidate), self._fine.space
        if not eps and (shots := long_shots(candidate)):
            room = min(20 * _EPS, self._fine.mark - best.height if best.reached and not self.goal.where else 1)
            eps, most = _EPS, min(room / (2 * shots), largest_eps(candidate, space) / 2)
            while eps > most:
                eps /= 10
        space = replace(space, unweighted=True) if self._is_selectable else space
        return instance_of(candidate, space, system_from_data(candidate.system), eps)

    def hurried(self, best: Rated) -> Verdict:
        return self.verdict(best, time.time() + 0.5)

    def verdict(self, best: Rated, deadline: float) -> Verdict:
        family = self.instance(best, Symbol("eps")) if long_shots(best.candidate) else None
        with suppress(TooLarge), working_on(instance := self.instance(best), deadline, deadline - time.time()):
            if not self.goal.admits(instance):
                raise ArithmeticError(f"the search's result is not what it was asked for: {instance!r}")
            return self.goal.scored(instance)._replace(family=family)
        return Verdict(instance, algorithm=BEST, family=family)

    def confirmed(self, best: Rated, verdict: Verdict, deadline: float) -> Verdict:
        """The floats must agree with the exact limit, or the score. For `selectable` they only bound it from above."""
        if (score := verdict.score) is None:
            return verdict
        limit, landscape = None, self._fine.landscape(best.candidate)
        if (family := verdict.family) and not self._is_selectable:
            with suppress(TooLarge), working_on(family, deadline, deadline - time.time()):
                order: Literal["listed", "random"] = "random" if self.goal.question.arrival.is_random else "listed"
                limit = best_limits(family, order, against=self.goal.against.value).limits[0]
        error = float(limit or score) - landscape.ratio(landscape.candidate.chances, landscape.candidate.weights)
        allowed = 1e-7 + 10 * self._fine.error(best.candidate) + 1e-4 * bool(family and not limit)
        if error > allowed or (error < -allowed and not self._is_selectable):
            raise ArithmeticError(f"the search and the backward induction disagree on {verdict.instance!r}")
        return verdict._replace(limit=limit, confirmed_by="backward induction")
