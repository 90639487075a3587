"""E[OPT], the expected offline optimum."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate
from operator import or_
from time import monotonic

from sympy import Rational, S

from instances.bits import members
from instances.distribution import Distribution
from instances.instance import Instance, require_instance
from instances.numbers import Traced, quotient
from instances.systems.base import Matroid
from instances.weights import Weights
from verify.axes import Numbers
from verify.display.sheet import Line, Result, Sheet
from verify.exact.enclosure import Real
from verify.offline.components import components, tally, wanted_by
from verify.offline.levels import ADVICE, by_levels
from verify.offline.multisets import Multiset, likely_multisets, multiset_count
from verify.offline.polytope import Polytope
from verify.offline.profile_optimum import Bounds, bound_optimum
from verify.offline.residual import State, residual_for
from verify.work.budget import Task, TooLarge, affordable, require_time, seconds_from, settings, time_left
from verify.work.parallel import spread

PROOF_SECONDS = 120
_PROFILE_NANOSECONDS = 400_000
_STEP_NANOSECONDS = 400
# What the shared table may take where the profiles are too many to fall back on.
_TABLE_NANOSECONDS = 6 * 10**9
_Table = frozenset[tuple[State, int]]


@dataclass(frozen=True, repr=False)
class Optimum(Result):
    """`opt` is the weight of what was found, so it equals `lower`. It is the optimum when `proved`."""

    opt: Rational
    proved: bool
    lower: Rational
    upper: Rational
    lp: Rational | None = None
    assignment: Mapping[str, str] | None = None
    left_out: tuple[str, ...] | None = None
    limited_by: str = field(default="--seconds", compare=False, metadata={"json": False})

    _OPTIONAL = ("lp", "assignment", "left_out")

    def _sheet(self) -> Sheet:
        name = "OPT" if self.assignment is not None else "E[OPT]"
        lines = [Line(name, self.opt, "proved in exact arithmetic")]
        if not self.proved:
            advice = f"not proved in time; raise {self.limited_by}"
            lines = [Line(f"{name} at least", self.lower, advice), Line(f"{name} at most", self.upper)]
        if self.lp is not None:
            lines.append(Line("LP relaxation", self.lp))
        elif self.left_out:
            lines.append(Line("LP relaxation", "left out", "it would take too long"))
        lines += [Line(agent, element) for agent, element in (self.assignment or {}).items()]
        return Sheet("Offline optimum", lines)


def optimum(instance: Instance, *, seconds: float = PROOF_SECONDS) -> Optimum:
    """The offline optimum, averaged over the profiles. If its proof takes longer than `seconds`, exact bounds.

    >>> import instances
    >>> optimum(instances.load("triangle")).assignment
    {'carol': 'ca'}
    """
    seconds, parts = seconds_from(seconds), components(require_instance(instance))
    polytope = Polytope(instance.system)
    if instance.is_fixed:
        # Checking the proof takes time too.
        allowed = min(seconds, 0.7 * time_left())
        flag = "--time-limit" if allowed < seconds else "--seconds"
        return replace(_fixed(instance, parts, polytope, allowed), limited_by=flag)
    found = [_random(part, polytope, seconds) for part in parts]
    lower, upper = sum((own.lower for own in found), S.Zero), sum((own.upper for own in found), S.Zero)
    return _reported(lower, upper, [own.lp for own in found], polytope)


def _fixed(instance: Instance, parts: list[Instance], polytope: Polytope, seconds: float) -> Optimum:
    """The components share the time, and the small ones go first."""
    deadline, found, held = monotonic() + seconds, [], dict[str, str]()
    for part in sorted(parts, key=lambda part: len(part.agents)):
        profile = [distribution.outcomes[0] for distribution in part.distributions.values()]
        left = max(0, deadline - monotonic())
        found.append(bound_optimum(polytope, profile, instance.scale, left, always_cbc=len(parts) == 1))
        held |= {part.agents[bid.agent]: instance.system.elements[bid.element] for bid in found[-1].chosen}
    total = _summed([(bounds, 1) for bounds in found], quotient(1, instance.scale), polytope)
    return replace(total, assignment={agent: held[agent] for agent in instance.agents if agent in held})


def _random(part: Instance, polytope: Polytope, seconds: float) -> Optimum:
    """Where the LP can be worth more than the optimum, its value needs a program for each profile."""
    profiles, system = _Profiles(part), part.system
    tight = isinstance(system, Matroid) or system.capacity(wanted_by(system, part.distributions.values())) <= 1
    if not tight and polytope.is_relaxation:
        with suppress(TooLarge):
            return profiles.average(polytope, seconds)
    if (value := profiles.shortcut()) is None:
        return profiles.average(polytope, seconds)
    return _reported(value, value, [value if tight else None], polytope)


def expected_optimum(instance: Instance) -> Rational:
    """E[OPT], proved: the sum over the components, each by the cheapest way that applies."""
    if not isinstance(instance.parameter_value, Traced):
        return _expected_optimum(instance)
    laws = [[(share, tuple(w.items())) for w, share in own.weighted()] for own in instance.distributions.values()]
    return instance.parameter_value.continuous(partial(_expected_optimum, instance), ("E[OPT]", instance.system, laws))


def enclosed_optimum(instance: Instance, numbers: Numbers, margin: int = 1) -> Real:
    """E[OPT], exact or enclosed."""
    return expected_optimum(instance)


def _expected_optimum(instance: Instance) -> Rational:
    total, polytope = S.Zero, None
    for profiles in map(_Profiles, components(instance)):
        if (value := profiles.shortcut()) is None:
            polytope = polytope or Polytope(instance.system)
            seconds = math.inf if settings.get().force else min(PROOF_SECONDS, settings.get().seconds)
            found = profiles.average(polytope, seconds)
            if not found.proved:
                raise TooLarge(
                    f"The offline optimum was not proved in {seconds:g} seconds. "
                    "`verify opt` gives its bounds, and --force lifts the limit."
                )
            value = found.opt
        total += value
    return total


class _Profiles:
    """The distinct profiles. An agent with b bids needs only b copies, since each element goes to one agent."""

    def __init__(self, instance: Instance) -> None:
        self.instance, counts = instance, tally(instance)
        self.functions = list(dict.fromkeys(weights for distribution in counts for weights in distribution))
        number = {weights: position for position, weights in enumerate(self.functions)}
        self.draws = {Distribution((number[w], share) for w, share in own.weighted()): counts[own] for own in counts}
        self.caps = dict(enumerate(map(len, self.functions)))
        self.count = multiset_count(self.draws, self.caps)

    def shortcut(self) -> Rational | None:
        """E[OPT] without a program for each profile. Each way gets about the time that those would take."""
        agents = min(len(self.instance.agents), sum(self.caps.values()))
        nanoseconds = 10**7 + self.count * _PROFILE_NANOSECONDS * (1 + agents // 10)
        if not self.instance.is_fixed and (value := by_levels(self.instance, nanoseconds)) is not None:
            return value
        listable = affordable(self.count * _PROFILE_NANOSECONDS)
        return by_shared_table(self.instance, nanoseconds if listable else _TABLE_NANOSECONDS)

    def average(self, polytope: Polytope, seconds: float) -> Optimum:
        require_time("E[OPT]", self.count, "profiles", _PROFILE_NANOSECONDS, ADVICE)
        multisets, scale = likely_multisets(self.draws, self.caps), self.instance.scale
        solve = partial(_bound, polytope, self.functions, scale, seconds)
        results = []
        with Task("E[OPT]", len(multisets), ADVICE if len(multisets) > 20 else None, unit="profiles") as task:
            for bounds, share in zip(spread(solve, multisets, batch=32), multisets.shares, strict=True):
                results.append((bounds._replace(chosen=[]), share))
                task.advance()
        return _summed(results, quotient(1, scale * multisets.total), polytope)


def _bound(polytope: Polytope, functions: list[Weights], scale: int, seconds: float, multiset: Multiset) -> Bounds:
    return bound_optimum(polytope, [functions[number] for number in multiset], scale, seconds, always_cbc=False)


def _summed(results: list[tuple[Bounds, int]], unit: Rational, polytope: Polytope) -> Optimum:
    lower = unit * sum(bounds.lower * share for bounds, share in results)
    upper = unit * sum(bounds.upper * share for bounds, share in results)
    relaxed = [None if bounds.lp is None else unit * bounds.lp * share for bounds, share in results]
    return _reported(lower, upper, relaxed, polytope)


def _reported(lower: Rational, upper: Rational, relaxed: list[Rational | None], polytope: Polytope) -> Optimum:
    known = [value for value in relaxed if value is not None]
    lp = sum(known, S.Zero) if polytope.is_relaxation and len(known) == len(relaxed) else None
    left_out = ("lp",) if polytope.is_relaxation and lp is None else None
    return Optimum(lower, bool(lower == upper), lower, upper, lp, left_out=left_out)


def by_shared_table(instance: Instance, nanoseconds: int) -> Rational | None:
    """Carry the best weight of each residual state from agent to agent, merging profiles whose tables agree.

    None if that would take longer than this.
    """
    system, distributions = instance.system, list(instance.distributions.values())
    wants = {id(own): wanted_by(system, [own]) for own in {id(own): own for own in distributions}.values()}
    visible = list(accumulate((wants[id(own)] for own in reversed(distributions)), or_, initial=0))
    residual = residual_for(system, visible.pop())
    # A table holds what each state is worth beyond the least of them, so that tables a constant apart merge too.
    tables: dict[_Table, int] = {frozenset({(residual.start, 0)}): 1}
    secured, total = 0, 1
    with Task("E[OPT]", len(distributions)) as task:
        for distribution, later in zip(distributions, reversed(visible), strict=True):
            states = list({state for table in tables for state, _ in table})
            wanted = wants[id(distribution)]
            nanoseconds -= len(states) * (1 + wanted.bit_count()) * residual.nanoseconds
            nanoseconds -= sum(map(len, tables)) * sum(len(weights) + 2 for weights in distribution) * _STEP_NANOSECONDS
            if nanoseconds < 0:
                return None
            passing = dict(zip(states, residual.passed(states, later), strict=True))
            taking = {e: {s: residual.add(s, e, later) for s in states if residual.fits(s, e)} for e in members(wanted)}
            following: dict[_Table, int] = {}
            secured, total = secured * distribution.total, total * distribution.total
            for weights, share in distribution.weighted():
                moves = [(passing, 0), *((taking[system.index[e]], w) for e, w in weights.scaled(instance.scale))]
                for table, mass in tables.items():
                    least, grown = _advanced(table, moves)
                    following[grown] = following.get(grown, 0) + mass * share
                    secured += mass * share * least
            tables = following
            task.advance()
    return quotient(secured, total * instance.scale)


def _advanced(table: _Table, moves: list[tuple[dict[State, State], int]]) -> tuple[int, _Table]:
    best: dict[State, int] = {}
    for move, gain in moves:
        for state, value in table:
            if state in move and best.get(grown := move[state], -1) < value + gain:
                best[grown] = value + gain
    least = min(best.values())
    return least, frozenset((state, value - least) for state, value in best.items())
