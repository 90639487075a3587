"""Scores for any goal, each computed exactly on the candidate's instance."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import suppress

from instances.instance import Agent, Instance
from instances.systems.base import System
from verify.counterexamples.candidates import Candidate, Group
from verify.counterexamples.conversion import candidate_of, instance_of
from verify.counterexamples.drawing import draw_toward_low
from verify.counterexamples.goal import Goal, Verdict, working_on
from verify.counterexamples.moves import Moves
from verify.counterexamples.scorer import Attempt, Rated, Scorer, Try
from verify.counterexamples.sharpening import sharpened
from verify.counterexamples.shrinking import simpler
from verify.counterexamples.space import Space
from verify.exact.signs import sign
from verify.online.arrivals import AlgorithmError
from verify.work.budget import TooLarge

_SECONDS_EACH, _SECONDS_TO_CONFIRM = 10, 30
_DRAWN, _CLIMBED, _PROBES = 60, 280, 90
_SHRINK_TRIES = 3000


class ExactScorer(Scorer):
    """A walker draws candidates with hypothesis, changes the worst one part at a time, and then follows the slope."""

    WALKERS, TRIES = 64, 400

    def __init__(self, goal: Goal, space: Space, start: Instance | None) -> None:
        self.goal, self.space = goal, space
        self._start = None if start is None else candidate_of(start, space, in_limit=False)
        # Floats may not hold the numbers of the start, so it is scored as it was given.
        self._given = start
        if start and (idle := space.agents - len(start.agents)):
            laws = ([(chance, own) for own, chance in law.items()] for law in start.distributions.values())
            self._given = Instance(start.system, [*(Agent(distribution=law) for law in laws), Agent({}, count=idle)])

    def system_if_fits(self, candidate: Candidate) -> System | None:
        system = super().system_if_fits(candidate)
        if system and self.space.one_per_element and candidate != self._start:
            return system if len(system.elements) == len(candidate.elements) == self.space.agents else None
        return system

    def rate(self, candidate: Candidate, system: System, setting: Try) -> Rated | None:
        idle = [Group((), self.space.agents - candidate.agents)] * (candidate.agents < self.space.agents)
        instance = instance_of(candidate._replace(groups=(*candidate.groups, *idle)), self.space, system)
        if self._given and candidate == self._start:
            instance = self._given
        with working_on(instance, setting.deadline, _SECONDS_EACH):
            if not self.goal.admits(instance):
                return None
            verdict = self.goal.judge(instance)
        return Rated(candidate, verdict.height, verdict.refuted, verdict=verdict)

    def first(self, deadline: float) -> Rated | None:
        return self.rate(self._start, self._given.system, Try()) if self._start and self._given else None

    def begin(self, attempt: Attempt, moves: Moves, seed: str) -> None:
        draw_toward_low(lambda candidate: attempt([candidate]), self.space, _DRAWN, seed)

    def pause(self, attempt: Attempt, tried: int, best: Rated) -> None:
        if tried == _CLIMBED and best.height < math.inf:
            sharper = sharpened(best.candidate.tidied(), lambda probe: attempt([probe], is_probe=True), _PROBES)
            attempt([sharper or best.candidate])

    def shrunk(self, best: Rated, deadline: float) -> Iterator[Rated]:
        """They still refute, or else their score is no higher."""
        candidates = simpler(best.candidate)
        for _ in range(_SHRINK_TRIES if best.reached or _verdict(best).score is not None else 0):
            candidate, system = next(self.fitting(candidates), (None, None))
            if not (candidate and system) or time.time() > deadline:
                return
            with suppress(TooLarge):
                if (new := self.rate(candidate, system, Try(deadline))) and _is_no_better(
                    _verdict(new), _verdict(best)
                ):
                    yield (best := new)
                    candidates = simpler(best.candidate)

    def instance(self, best: Rated) -> Instance:
        assert best.verdict and best.verdict.instance
        return best.verdict.instance

    def hurried(self, best: Rated) -> Verdict:
        first = _verdict(best)
        if self.goal.runs_foreign_code:
            # Without the guard, its score may be wrong.
            return Verdict(first.instance, first.conjecture_holds is False, conjecture_holds=first.conjecture_holds)
        return first

    def verdict(self, best: Rated, deadline: float) -> Verdict:
        """It is scored once more, now under the guard on a user's code, and with its ratio."""
        first, instance = _verdict(best), self.instance(best)
        if first.score is None or (first.ratio is not None and not self.goal.runs_foreign_code):
            return first
        with working_on(instance, math.inf):
            if not _agree(again := self.goal.scored(instance), first):
                whose = "the algorithm" if self.goal.score is None else "the score"
                raise AlgorithmError(f"{whose} keeps state between runs: it gave one instance two different values.")
        return first._replace(ratio=again.ratio, worst_order=again.worst_order)

    def confirmed(self, best: Rated, verdict: Verdict, deadline: float) -> Verdict:
        if verdict.score is None or verdict.engine is None:
            return verdict
        if verdict.engine == "literal":
            # No other engine runs a generator.
            return verdict._replace(
                confirmed_by="the literal engine in a second run" * self.goal.runs_foreign_code or None
            )
        engines, instance = ["literal", "stepwise"] if verdict.engine == "merged" else ["literal"], self.instance(best)
        for place, engine in enumerate(engines):
            seconds = (deadline - time.time()) / (len(engines) - place)
            with suppress(TooLarge), working_on(instance, time.time() + seconds, min(seconds, _SECONDS_TO_CONFIRM)):
                if not _agree(self.goal.scored(instance, engine, bare=True), verdict):
                    raise ArithmeticError(f"the {verdict.engine} and {engine} engines disagree on {instance!r}")
                return verdict._replace(confirmed_by=f"the {engine} engine")
        return verdict


def _verdict(rated: Rated) -> Verdict:
    assert rated.verdict is not None
    return rated.verdict


def _agree(one: Verdict, other: Verdict) -> bool:
    return one.score is not None and other.score is not None and sign(one.score - other.score) == 0


def _is_no_better(new: Verdict, old: Verdict) -> bool:
    return new.refuted or (not old.refuted and new.score is not None and sign(new.score - old.score) <= 0)
