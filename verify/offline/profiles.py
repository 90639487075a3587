"""E[OPT] on finitely many outcomes, from one optimum for each distinct profile."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial

from sympy import Rational

from instances.distribution import Distribution
from instances.instance import Instance
from instances.numbers import quotient
from instances.weights import Weights
from verify.exact.enclosure import Enclosure, bits_for, refined
from verify.offline.components import tally
from verify.offline.crowds import denominator_bits
from verify.offline.levels import by_levels
from verify.offline.multisets import Multiset, likely_multisets, multiset_count
from verify.offline.polytope import Polytope
from verify.offline.profile_optimum import Bounds, bound_optimum
from verify.offline.ranks import ADVICE
from verify.offline.rounded_multisets import rounded_multisets
from verify.offline.tables import by_shared_table
from verify.work.budget import Task, TooLarge, affordable, require_time
from verify.work.parallel import spread

_PROFILE_NANOSECONDS = 400_000
# What the shared table may take where the profiles are too many to fall back on.
_TABLE_NANOSECONDS = 6 * 10**9


class Profiles:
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

    def solved(self, polytope: Polytope, seconds: float) -> tuple[list[tuple[Bounds, int]], Rational]:
        """Each profile's optimum with its share, and what a weight of 1 with a share of 1 adds to the mean."""
        require_time("E[OPT]", self.count, "profiles", _PROFILE_NANOSECONDS, ADVICE)
        bits = denominator_bits(self.instance)
        require_time("E[OPT]", self.count, "long fractions", int(30 * (bits / 30) ** 1.6), ADVICE)
        multisets = likely_multisets(self.draws, self.caps)
        results = list(zip(self._optima(multisets, polytope, seconds), multisets.shares, strict=True))
        return results, quotient(1, self.instance.weight_denominator * multisets.total)

    def enclosed(self, polytope: Polytope, seconds: float, digits: int) -> Enclosure:
        """Bounds from chances that are rounded down. The mass that this loses wins nothing, or every bid."""
        scale = self.instance.weight_denominator
        most = sum(weight for weights in self.functions for _, weight in weights.scaled(scale))

        def enclose(bits: int) -> Enclosure:
            masses = rounded_multisets(self.draws, self.caps, bits, ADVICE)
            require_time("E[OPT]", len(masses), "profiles", _PROFILE_NANOSECONDS, ADVICE)
            results = list(zip(self._optima(masses, polytope, seconds), masses.values(), strict=True))
            if any(bounds.lower != bounds.upper for bounds, _ in results):
                raise TooLarge(f"The offline optimum was not proved in {seconds:g} seconds. --force lifts the limit.")
            low = sum(bounds.lower * mass for bounds, mass in results)
            return Enclosure.over(low, low + most * ((1 << bits) - sum(masses.values())), scale << bits)

        return refined(enclose, digits, bits_for(digits, min(self.count, 10**9)))

    def _optima(self, multisets: Iterable[Multiset], polytope: Polytope, seconds: float) -> list[Bounds]:
        listed, found = list(multisets), []
        solve = partial(_bound, polytope, self.functions, self.instance.weight_denominator, seconds)
        with Task("E[OPT]", len(listed), ADVICE if len(listed) > 20 else None, unit="profiles") as task:
            for bounds in spread(solve, listed, batch=32):
                found.append(bounds._replace(chosen=[]))
                task.advance()
        return found


def _bound(polytope: Polytope, functions: list[Weights], scale: int, seconds: float, multiset: Multiset) -> Bounds:
    return bound_optimum(polytope, [functions[number] for number in multiset], scale, seconds, always_cbc=False)
