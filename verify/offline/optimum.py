"""E[OPT], the expected offline optimum."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from time import monotonic

from sympy import Expr, Rational, S

from instances.instance import Instance, require_instance
from instances.numbers import Traced, quotient
from instances.systems.base import Matroid
from verify.axes import Numbers
from verify.display.sheet import Line, Result, Sheet
from verify.exact.closed_forms import NoClosedForm
from verify.exact.enclosure import DEFAULT_DIGITS, Enclosure, Real, reported, total_of
from verify.offline.components import components, wanted_by
from verify.offline.crowds import crowds_of, denominator_bits, without_loops
from verify.offline.level_integrals import closed_form_by_levels, enclose_by_levels
from verify.offline.levels import levels_for
from verify.offline.polytope import Polytope
from verify.offline.profile_optimum import Bounds, bound_optimum
from verify.offline.profiles import Profiles
from verify.offline.ranks import Levels
from verify.offline.sliced_optimum import enclose_by_slices
from verify.offline.tables import by_shared_table
from verify.work.budget import TooLarge, seconds_from, settings, time_left

PROOF_SECONDS = 120
# Rounding gains nothing on fractions that are no longer than this.
_SHORT_BITS = 256
_PROVED = "proved in exact arithmetic"
_QUICK_NANOSECONDS = 10**9


@dataclass(frozen=True, repr=False)
class Optimum(Result):
    """The offline optimum, or on random weights its mean, as `optimum` returns it.

    Attributes
    ----------
    opt : sympy expression or None
        The weight of the best assignment that was found, which equals `lower`. None where it is only enclosed.
    proved : bool
        Whether `opt` is proved to be exactly the optimum.
    lower, upper : sympy expression
        Rigorous bounds on the optimum.
    lp : Rational or None
        The value of the linear programming relaxation. On random weights it is the mean of each profile's program,
        which is not the ex-ante program. None where there is none, or it was left out.
    assignment : dict or None
        On fixed weights, each served agent's element.
    left_out : tuple of str or None
        The attributes that would have taken too long.
    enclosures : dict or None
        Where `opt` is None, its bounds `low` and `high` under the key "opt".
    limited_by, digits : str, and int or None
        For display: the limit that stopped a proof, and the precision that was asked for.
    """

    opt: Expr | None
    proved: bool
    lower: Expr
    upper: Expr
    lp: Rational | None = None
    assignment: Mapping[str, str] | None = None
    left_out: tuple[str, ...] | None = None
    enclosures: Mapping[str, Enclosure] | None = None
    limited_by: str = field(default="--seconds", compare=False, metadata={"json": False})
    digits: int | None = field(default=None, compare=False, metadata={"json": False})

    _OPTIONAL = ("lp", "assignment", "left_out", "enclosures")

    def _sheet(self) -> Sheet:
        is_fixed = self.assignment is not None
        name, relaxation = ("OPT", "LP relaxation") if is_fixed else ("E[OPT]", "mean LP relaxation")
        if self.enclosures or self.proved:
            line = Line(name, self.enclosures["opt"]) if self.enclosures else Line(name, self.opt, _PROVED)
            lines = [line._replace(digits=max(line.digits, self.digits or 0))]
        else:
            advice = f"not proved in time; raise {self.limited_by}"
            lines = [Line(f"{name} at least", self.lower, advice), Line(f"{name} at most", self.upper)]
        if self.lp is not None:
            lines.append(Line(relaxation, self.lp, "" if is_fixed else "the mean of each profile's program"))
        elif self.left_out:
            lines.append(Line(relaxation, "left out", "it would take too long"))
        lines += [Line(agent, element) for agent, element in (self.assignment or {}).items()]
        return Sheet("Offline optimum", lines)


def optimum(instance: Instance, *, seconds: float = PROOF_SECONDS, digits: int | None = None) -> Optimum:
    """The offline optimum, averaged over the profiles. If its proof takes longer than `seconds`, exact bounds.

    It is enclosed where `enclosed_optimum` would round, and then comes without the linear program.

    >>> import instances
    >>> optimum(instances.load("triangle")).assignment
    {'carol': 'ca'}
    """
    seconds, parts = seconds_from(seconds), components(require_instance(instance))
    polytope, numbers = Polytope(instance.system), Numbers(digits=digits)
    if instance.is_fixed:
        # Checking the proof takes time too.
        allowed = min(seconds, 0.7 * time_left())
        flag = "--time-limit" if allowed < seconds else "--seconds"
        return replace(_fixed(instance, parts, polytope, allowed), limited_by=flag, digits=digits)
    if not (instance.is_continuous or (digits and any(map(_is_long, parts)))):
        try:
            found = [_random(part, polytope, seconds) for part in parts]
        except TooLarge:
            if not any(map(_is_long, parts)):
                raise
        else:
            lower, upper = sum((own.lower for own in found), S.Zero), sum((own.upper for own in found), S.Zero)
            return replace(_reported(lower, upper, [own.lp for own in found], polytope), digits=digits)
    fields = reported({"opt": (value := enclosed_optimum(instance, numbers))})
    lower, upper = fields["enclosures"]["opt"] if fields["enclosures"] else (value, value)
    return Optimum(**fields, proved=not fields["enclosures"], lower=lower, upper=upper, digits=digits)


def _fixed(instance: Instance, parts: list[Instance], polytope: Polytope, seconds: float) -> Optimum:
    """The components share the time, and the small ones go first."""
    deadline, found, held = monotonic() + seconds, [], dict[str, str]()
    for part in sorted(parts, key=lambda part: len(part.agents)):
        profile = [distribution.outcomes[0] for distribution in part.distributions.values()]
        left = max(0, deadline - monotonic())
        found.append(bound_optimum(polytope, profile, instance.weight_denominator, left, always_cbc=len(parts) == 1))
        held |= {part.agents[bid.agent]: instance.system.elements[bid.element] for bid in found[-1].chosen}
    total = _summed([(bounds, 1) for bounds in found], quotient(1, instance.weight_denominator), polytope)
    return replace(total, assignment={agent: held[agent] for agent in instance.agents if agent in held})


def _random(part: Instance, polytope: Polytope, seconds: float) -> Optimum:
    """Where the LP can be worth more than the optimum, its value needs a program for each profile."""
    profiles, system = Profiles(part), part.system
    tight = isinstance(system, Matroid) or system.capacity(wanted_by(system, part.distributions.values())) <= 1
    if not tight and polytope.is_relaxation:
        with suppress(TooLarge):
            return _summed(*profiles.solved(polytope, seconds), polytope)
    if (value := profiles.shortcut()) is None:
        return _summed(*profiles.solved(polytope, seconds), polytope)
    return _reported(value, value, [value if tight else None], polytope)


def expected_optimum(instance: Instance) -> Rational:
    """The exact E[OPT] on finitely many outcomes: the sum over the components, each by the cheapest way."""
    if not isinstance(instance.parameter_value, Traced):
        return _expected_optimum(instance)
    laws = [[(share, tuple(w.items())) for w, share in own.weighted()] for own in instance.distributions.values()]
    return instance.parameter_value.continuous(partial(_expected_optimum, instance), ("E[OPT]", instance.system, laws))


def _expected_optimum(instance: Instance) -> Rational:
    total, polytope = S.Zero, None
    for profiles in map(Profiles, components(instance)):
        if (value := profiles.shortcut()) is None:
            polytope = polytope or Polytope(instance.system)
            found = _summed(*profiles.solved(polytope, _proof_seconds()), polytope)
            if not found.proved:
                raise TooLarge(
                    f"The offline optimum was not proved in {_proof_seconds():g} seconds. "
                    "`verify opt` gives its bounds, and --force lifts the limit."
                )
            value = found.opt
        total += value
    return total


def _proof_seconds() -> float:
    return math.inf if settings.get().force else min(PROOF_SECONDS, settings.get().seconds)


def enclosed_optimum(instance: Instance, numbers: Numbers) -> Real:
    """E[OPT] for any instance: exact where that is short or within reach, and else enclosed.

    With `numbers.digits`, long fractions are not waited for, and an enclosure's relative width is at most
    0.85 · 10^-digits. That leaves room for a ratio whose numerator has one more digit. Raises TooLarge.
    """
    if not instance.is_continuous and not _is_long(instance):
        return expected_optimum(instance)
    return total_of(_enclosed_part(part, numbers.digits) for part in components(instance))


def _is_long(instance: Instance) -> bool:
    return denominator_bits(instance) > _SHORT_BITS


def _enclosed_part(part: Instance, digits: int | None) -> Real:
    if not part.is_continuous and not _is_long(part):
        return expected_optimum(part)
    crowds, scale = crowds_of(part)
    if not any(crowd.wanted for crowd in without_loops(part.system, crowds)):
        return S.Zero
    levels, wanted = levels_for(part, crowds), digits + 1 if digits else DEFAULT_DIGITS + 3
    if part.is_continuous:
        if levels is None:
            return enclose_by_slices(part, digits)
        bounds = enclose_by_levels(levels, wanted) / scale
        return bounds if digits else _closed_form(levels, scale, bounds)
    if digits is None:
        with suppress(TooLarge):
            return expected_optimum(part)
    if levels is not None:
        return enclose_by_levels(levels, wanted) / scale
    if (exact := by_shared_table(part, _QUICK_NANOSECONDS)) is not None:
        return exact
    try:
        return Profiles(part).enclosed(Polytope(part.system), _proof_seconds(), wanted)
    except TooLarge:
        if digits is None:
            raise
        # The profiles are too many to list, rounded or not, but the tables may still merge them.
        return expected_optimum(part)


def _closed_form(levels: Levels, scale: int, bounds: Enclosure) -> Real:
    try:
        exact = closed_form_by_levels(levels) / scale
    except NoClosedForm:
        return bounds
    if not bounds.meets(Enclosure.of(exact)):
        raise ArithmeticError("the closed form of E[OPT] lies outside its enclosure")
    return exact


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
