"""E[OPT], the expected offline optimum."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from sympy import Rational

from instances.distribution import Distribution
from instances.instance import Instance, require_instance
from instances.weights import Weights
from verify.display.sheet import Line, Result, Sheet
from verify.offline.components import wanted_by
from verify.offline.multisets import Multiset, likely_multisets, multiset_count
from verify.offline.polytope import Polytope
from verify.offline.profile_optimum import Bounds, bound_optimum
from verify.offline.residual import residual_for
from verify.work.budget import Task, TooLarge, affordable, require_time, seconds_from, settings
from verify.work.parallel import spread

PROOF_SECONDS = 120
_ADVICE = "Try fewer agents or outcomes; `verify best --no-opt` and `verify simulate` do without it."
_PROFILE_NANOSECONDS = 400_000
_TABLE_STEPS = 12_000_000


@dataclass(frozen=True, repr=False)
class Optimum(Result):
    """`opt` is the weight of what was found, so it equals `lower`. It is the optimum when `proved`."""

    opt: Rational
    proved: bool
    lower: Rational
    upper: Rational
    lp: Rational | None = None
    assignment: Mapping[str, str] | None = None

    _OPTIONAL = ("lp", "assignment")

    def _sheet(self) -> Sheet:
        name = "OPT" if self.assignment is not None else "E[OPT]"
        lines = [Line(name, self.opt, "proved in exact arithmetic")]
        if not self.proved:
            advice = "not proved in time; raise --seconds"
            lines = [Line(f"{name} at least", self.lower, advice), Line(f"{name} at most", self.upper)]
        if self.lp is not None:
            lines.append(Line("LP relaxation", self.lp))
        lines += [Line(agent, element) for agent, element in (self.assignment or {}).items()]
        return Sheet("Offline optimum", lines)


def optimum(instance: Instance, *, seconds: float = PROOF_SECONDS) -> Optimum:
    """The offline optimum, averaged over the profiles. If its proof takes longer than `seconds`, exact bounds.

    >>> import instances
    >>> optimum(instances.load("triangle")).assignment
    {'carol': 'ca'}
    """
    seconds = seconds_from(seconds)
    if not require_instance(instance).is_fixed:
        profiles = _Profiles(instance)
        if not affordable(profiles.count * _PROFILE_NANOSECONDS):
            value = expected_optimum(instance)
            return Optimum(value, True, value, value)
        return profiles.average(seconds)
    polytope = Polytope(instance.system)
    profile = [distribution.outcomes[0] for distribution in instance.distributions.values()]
    bounds = bound_optimum(polytope, profile, instance.scale, seconds, always_cbc=True)
    assignment = {instance.agents[bid.agent]: instance.system.elements[bid.element] for bid in sorted(bounds.chosen)}
    return _averaged([(bounds, 1)], instance.scale, polytope, assignment)


def expected_optimum(instance: Instance) -> Rational:
    """E[OPT], proved. A table shared by all profiles settles it while that is cheaper than a program for each."""
    profiles = _Profiles(instance)
    steps = 20_000 + 1000 * profiles.count
    if not affordable(profiles.count * _PROFILE_NANOSECONDS):
        steps = _TABLE_STEPS
    if (value := by_shared_table(instance, steps)) is not None:
        return value
    found = profiles.average(math.inf if settings.get().force else PROOF_SECONDS)
    if not found.proved:
        raise TooLarge(
            f"The offline optimum was not proved in {PROOF_SECONDS} seconds. "
            "`verify opt` gives its bounds, and --force lifts the limit."
        )
    return found.opt


class _Profiles:
    """The distinct profiles. An agent with b bids needs only b copies, since each element goes to one agent."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        distributions = dict.fromkeys(instance.distributions.values())
        self.functions = list(dict.fromkeys(weights for distribution in distributions for weights in distribution))
        number = {weights: position for position, weights in enumerate(self.functions)}
        numbered = {d: Distribution((number[weights], share) for weights, share in d.weighted()) for d in distributions}
        self.draws = [numbered[distribution] for distribution in instance.distributions.values()]
        self.caps = dict(enumerate(map(len, self.functions)))
        self.count = multiset_count(self.draws, self.caps)

    def average(self, seconds: float) -> Optimum:
        require_time("E[OPT]", self.count, "profiles", _PROFILE_NANOSECONDS, _ADVICE)
        multisets = likely_multisets(self.draws, self.caps)
        polytope, scale = Polytope(self.instance.system), self.instance.scale
        solve = partial(_bound, polytope, self.functions, scale, seconds)
        results = []
        with Task("E[OPT]", len(multisets), _ADVICE if len(multisets) > 20 else None) as task:
            for bounds, share in zip(spread(solve, multisets, batch=32), multisets.shares, strict=True):
                results.append((bounds._replace(chosen=[]), share))
                task.advance()
        return _averaged(results, scale, polytope)


def _bound(polytope: Polytope, functions: list[Weights], scale: int, seconds: float, multiset: Multiset) -> Bounds:
    return bound_optimum(polytope, [functions[number] for number in multiset], scale, seconds, always_cbc=False)


def _averaged(
    results: list[tuple[Bounds, int]], scale: int, polytope: Polytope, assignment: Mapping[str, str] | None = None
) -> Optimum:
    unit = Rational(1, scale * sum(share for _, share in results))
    lower = unit * sum(bounds.lower * share for bounds, share in results)
    upper = unit * sum(bounds.upper * share for bounds, share in results)
    relaxed = [bounds.lp * share for bounds, share in results if bounds.lp is not None]
    lp = unit * sum(relaxed) if polytope.is_relaxation and len(relaxed) == len(results) else None
    return Optimum(lower, lower == upper, lower, upper, lp, assignment)


def by_shared_table(instance: Instance, steps: int) -> Rational | None:
    """Carry the best weight of each residual state from agent to agent, merging profiles whose tables agree.

    None if that takes more than this many steps.
    """
    distributions = list(instance.distributions.values())
    index, residual = instance.system.index, residual_for(instance.system, wanted_by(instance.system, distributions))
    keeps = [0]
    for distribution in reversed(distributions[1:]):
        keeps.append(keeps[-1] | wanted_by(instance.system, [distribution]))
    tables, total = {frozenset({(residual.start, 0)}): 1}, 1
    with Task("E[OPT]", len(distributions)) as task:
        for distribution, keep in zip(distributions, reversed(keeps), strict=True):
            steps -= sum(map(len, tables)) * sum(len(weights) + 2 for weights in distribution)
            if steps < 0:
                return None
            following: dict[frozenset[tuple[int, int]], int] = {}
            for weights, share in distribution.weighted():
                bids = [(index[element], weight) for element, weight in weights.scaled(instance.scale)]
                for table, mass in tables.items():
                    best: dict[int, int] = {}
                    for state, value in table:
                        taken = [(residual.add(state, e, keep), w) for e, w in bids if residual.fits(state, e)]
                        for grown, gain in [(residual.restrict(state, keep), 0), *taken]:
                            if best.get(grown, -1) < value + gain:
                                best[grown] = value + gain
                    key = frozenset(best.items())
                    following[key] = following.get(key, 0) + mass * share
                    task.advance(0)
            tables, total = following, total * distribution.total
            task.advance()
    return Rational(sum(value * mass for table, mass in tables.items() for _, value in table), total * instance.scale)
