"""The offline optimum of an instance with scenarios."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from sympy import Rational, S

from instances.errors import InputError
from instances.instance import Agent, Instance, require_instance
from instances.numbers import common_multiple
from instances.systems.base import System
from instances.weights import Weights
from verify.exact.enclosure import DEFAULT_DIGITS, Enclosure, bits_for
from verify.offline.assignment import best_assignment
from verify.offline.optimum import PROOF_SECONDS, Optimum, expected_optimum, optimum
from verify.work.budget import Task

_WHAT = "The scenarios' optima"
# Up to here an optimum is found directly, in less time than `expected_optimum` needs to choose its method.
_FEW_BIDS = 24


def profile_optimum(system: System, profile: Iterable[Weights]) -> Rational:
    """The largest weight of a feasible assignment to agents with these weights."""
    listed = list(profile)
    scale = common_multiple(*(weights.denominator for weights in listed))
    bids = [{system.index[element]: weight for element, weight in weights.scaled(scale)} for weights in listed]
    held = best_assignment(system, [list(own.items()) for own in bids])
    return Rational(sum(bids[agent][element] for agent, element in held.items()), scale)


def expected_optima(scenarios: Sequence[Instance]) -> list[Rational]:
    """E[OPT] of each scenario. Scenarios that differ only in the order of their fixed agents are solved once."""
    numbers: dict[Weights, int] = {}
    known: dict[tuple[int, ...], Rational] = {}
    optima = []
    with Task(_WHAT, len(scenarios)) as task:
        for scenario in scenarios:
            profile = [law.outcomes[0] for law in scenario.distributions.values()]
            if scenario.is_fixed and sum(map(len, profile)) <= _FEW_BIDS:
                key = tuple(sorted(numbers.setdefault(weights, len(numbers)) for weights in profile))
                if key not in known:
                    known[key] = profile_optimum(scenario.system, profile)
                optima.append(known[key])
            else:
                optima.append(expected_optimum(scenario))
            task.advance()
    return optima


def possible_scenarios(instance: Instance) -> list[tuple[Instance, Rational]]:
    """The scenarios that chance can pick, each with its probability. Raises InputError where an adversary picks."""
    if len(require_instance(instance, scenarios=True).scenarios) < 2:
        return [((instance.scenarios or [instance])[0], S.One)]
    if instance.probabilities is None:
        raise InputError(
            "an adversary picks the scenario, so each has an optimum of its own and there is no common one. "
            "Give the scenarios probabilities, or ask about one of `instance.scenarios`."
        )
    return [(own, chance) for own, chance in zip(instance.scenarios, instance.probabilities, strict=True) if chance]


def correlated_expected_optimum(instance: Instance) -> Rational:
    """E[OPT] where chance picks the scenario."""
    scenarios, chances = zip(*possible_scenarios(instance), strict=True)
    return _mean(expected_optima(scenarios), chances)


def correlated_optimum(instance: Instance, *, seconds: float = PROOF_SECONDS, digits: int | None = None) -> Optimum:
    """`optimum` where chance picks the scenario. Each scenario's proof may take `seconds`."""
    scenarios, chances = zip(*possible_scenarios(instance), strict=True)
    found = []
    with Task(_WHAT, len(scenarios), "Try fewer scenarios.", unit="scenarios") as task:
        for scenario in scenarios:
            found.append(optimum(scenario, seconds=seconds, digits=digits))
            task.advance()
    if len(found) == 1:
        return found[0]
    lower, upper = _mean([own.lower for own in found], chances), _mean([own.upper for own in found], chances)
    if any(own.enclosures for own in found):
        bits = 2 * bits_for(digits or DEFAULT_DIGITS)
        bounds = Enclosure(Enclosure.of(lower, bits).low, Enclosure.of(upper, bits).high).rounded(bits)
        return Optimum(None, False, bounds.low, bounds.high, enclosures={"opt": bounds}, digits=digits)
    relaxed = None if any(own.lp is None for own in found) else _mean([own.lp for own in found], chances)
    left_out = ("lp",) if any(own.left_out for own in found) else None
    return Optimum(opt=lower, proved=lower == upper, lower=lower, upper=upper, lp=relaxed, left_out=left_out)


def _mean(values: Sequence[Rational], chances: Sequence[Rational]) -> Rational:
    return sum((value * chance for value, chance in zip(values, chances, strict=True)), S.Zero)


def marginal_instance(instance: Instance) -> Instance:
    """Independent agents, each with the distribution that it has over all scenarios."""
    agents = [
        Agent(distribution=[(chance, *own) if instance.is_continuous else (chance, own) for own, chance in law.items()])
        for law in instance.marginals.values()
    ]
    return Instance(instance.system, agents)
