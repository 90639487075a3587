"""A policy for scenarios as a finite automaton, and that automaton as a rule that runs like any other."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from sympy import QQ, Rational

from instances.errors import braced
from instances.weights import Weights
from verify.axes import Order, Shown
from verify.online.arrivals import AlgorithmError, Arrivals
from verify.online.chance import Chance
from verify.online.rules import Rule
from verify.policies.game import Ratio
from verify.policies.scenarios.problem import Goal, Lineup, Problem

# A state's number. In the state None, the policy gives nothing to anyone.
State: TypeAlias = int | None


class Step(NamedTuple):
    """With this chance, the agent gets the element or None, and the policy goes to the next state."""

    element: str | None
    chance: Ratio
    next: State


class Start(NamedTuple):
    """With this chance, the policy observes this many agents, and reads them from this state on."""

    observe: int
    chance: Ratio
    state: State


class Sighting(NamedTuple):
    """What an order-oblivious adversary knows when it orders the agents who were not observed."""

    goal: Goal
    scenario: int
    profile: tuple[Weights, ...]
    observed: tuple[str, ...]


# For a state, an agent and its weights. A sample or an observed agent is read like an arrival, and gets nothing.
Steps: TypeAlias = Mapping[tuple[int, str, Weights], Sequence[Step]]


class Part(NamedTuple):
    """A policy and an adversary's mixture of goals, for one order. Where `steps` is silent, the next state is None.

    `orders` is the order-oblivious adversary's further choice. Where it is silent, the agents come as listed.
    """

    lineup: Lineup
    starts: Sequence[Start]
    steps: Steps
    mixture: Mapping[Goal, Ratio]
    orders: Mapping[Sighting, Mapping[tuple[str, ...], Ratio]] = {}


class _Policy:
    """Its memory is the number of the part that it plays, and its state there."""

    def __init__(self, problem: Problem, parts: Sequence[Part]) -> None:
        self._agents, self._arrival = problem.agents, problem.arrival
        self._names = {agent: group[0] for group in problem.groups(parts[0].lineup) for agent in group}
        self._alike = problem.first_alike
        # There is one part for all orders that differ only in agents who are alike, so a place decides an agent's role.
        self._goes_by_place = problem.arrival.is_announced and problem.arrival.order in (Order.WORST, Order.BEST)
        self._lineups = [part.lineup or problem.agents for part in parts]
        self._by_pattern = {self._pattern(lineup): number for number, lineup in enumerate(self._lineups)}
        self._starts = [{(count, state): _exact(chance) for count, chance, state in part.starts} for part in parts]
        self._steps = [
            {
                case: {(element, state): _exact(chance) for element, chance, state in steps}
                for case, steps in part.steps.items()
            }
            for part in parts
        ]

    def _pattern(self, lineup: Iterable[str]) -> tuple[str, ...]:
        return tuple(self._alike[agent] for agent in lineup)

    def _read(self, part: int, state: State, name: str, weights: Weights, chance: Chance) -> tuple[str | None, State]:
        steps = None if state is None else self._steps[part].get((state, name, weights))
        return chance.draw(steps) if steps else (None, None)

    def start(self, arrivals: Arrivals, chance: Chance) -> tuple[int, State]:
        if arrivals.agents != self._agents:
            raise AlgorithmError(f"this policy is for the agents {braced(self._agents)}, in their listed order.")
        order = arrivals.order if len(self._lineups) > 1 else self._lineups[0]
        part = self._by_pattern[self._pattern(order)]
        count, state = chance.draw(self._starts[part])
        if self._arrival.shown is Shown.SAMPLE:
            for agent, role in zip(order, self._lineups[part], strict=True):
                _, state = self._read(part, state, self._names[role], arrivals.samples[agent], chance)
        if count:
            observed = arrivals.observe(count)
            for agent in (agent for agent in self._agents if agent in observed):
                _, state = self._read(part, state, agent, observed[agent], chance)
        return part, state

    def best_policy(self, arrivals: Arrivals, agent: str, weights: Weights, memory: Any, chance: Chance) -> Any:
        """The best policy for a list of scenarios. Once it meets what no scenario allows, it gives nothing more."""
        part, state = memory
        role = self._lineups[part][arrivals.time] if self._goes_by_place else agent
        element, state = self._read(part, state, self._names[role], weights, chance)
        return (element if element and arrivals.fits(element) else None), (part, state)


def _exact(chance: Ratio) -> Rational:
    return Rational(int(chance.numerator), int(chance.denominator))


def as_rule(problem: Problem, parts: Sequence[Part]) -> Rule:
    """The rule that plays these parts. Of several, it plays the one for the order that it is told."""
    policy = _Policy(problem, parts or [Part(None, [Start(0, QQ(1), None)], {}, {})])
    return Rule(policy.best_policy, policy.start)
