"""The question that is put to the solver and to the checker alike: who may come when, and what is scored."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import factorial, prod
from typing import NamedTuple, TypeAlias

from sympy import QQ, Rational
from sympy.utilities.iterables import multiset_permutations

from instances.distribution import Distribution
from instances.errors import InputError, at
from instances.instance import Instance, require_instance
from instances.memo import Memo
from instances.weights import Weights
from verify.axes import Arrival, Benchmark, Numbers, Objective, Order, arrival_of_policy
from verify.offline.ex_ante import ex_ante_value
from verify.offline.scenarios import expected_optima
from verify.online.objectives import optimal_agents
from verify.policies.best import best_value
from verify.policies.game import Ratio
from verify.work.budget import TooLarge, require_time

WHAT = "The best algorithm for these scenarios"
ADVICE = "Try fewer agents, outcomes or scenarios, or the listed order."
NO_ONLINE_BENCHMARK = "in the order-oblivious model no online policy faces the same order. Choose another benchmark."

# The agents as they come, or None where the order is not fixed in advance.
Lineup: TypeAlias = tuple[str, ...] | None


class Goal(NamedTuple):
    """One of the quantities whose least is the score.

    `scenario` is a position, or None for the average where chance picks. `agent` is the one whose service counts, or
    None where the objective is not by agent.
    """

    scenario: int | None
    agent: str | None


def ratio(number: Rational) -> Ratio:
    return QQ(number.p, number.q)


def online_value(scenario: Instance, lineup: Lineup) -> Rational:
    """What the best online policy wins that is told the scenario."""
    arrival = arrival_of_policy(lineup or "random", None, scenario)
    if (value := best_value(scenario, arrival, Objective.WEIGHT, Numbers(), opt=False).best) is None:
        raise TooLarge(f"A scenario's best online value is too long a fraction to be exact. {ADVICE}")
    return value


class Problem:
    """An instance with an arrival, an objective and a benchmark. An instance without scenarios is one scenario.

    `chances` are the scenarios' probabilities, or None where an adversary picks. In the first case the objective
    `weight` has E[ALG] itself as its goal, since every policy has the same denominator.
    """

    def __init__(
        self, instance: Instance, arrival: Arrival, objective: Objective, against: Benchmark = Benchmark.PROPHET
    ) -> None:
        self.instance = require_instance(instance, scenarios=True)
        self.arrival, self.objective, self.against = arrival, objective, against
        self.system, self.agents = instance.system, instance.agents
        self.scenarios = instance.scenarios or (instance,)
        self.chances: Sequence[Ratio] | None = None if instance.scenarios else [QQ(1)]
        if instance.probabilities is not None:
            self.chances = list(map(ratio, instance.probabilities))
        if against is Benchmark.ONLINE and arrival.observes_first:
            raise InputError(NO_ONLINE_BENCHMARK)
        if arrival.observes_first and arrival.order is Order.BEST:
            raise InputError("in the order-oblivious model the algorithm does not choose the order.")
        self._goals = Memo(self._find_goals)
        self.laws: list[Mapping[str, Distribution[Weights]]] = [own.distributions for own in self.scenarios]
        if objective is Objective.EACH and self.chances and len(self.chances) > 1:
            raise InputError("the objective `each` needs fixed weights, and here chance picks them. Try `selectable`.")

    @cached_property
    def alike(self) -> list[tuple[str, ...]]:
        """The agents, grouped where they have the same distribution in every scenario."""
        groups: dict[tuple[Distribution[Weights], ...], list[str]] = defaultdict(list)
        for agent in self.agents:
            groups[tuple(laws[agent] for laws in self.laws)].append(agent)
        return list(map(tuple, groups.values()))

    @cached_property
    def first_alike(self) -> Mapping[str, str]:
        """For each agent, the first who has the same distribution in every scenario."""
        return {agent: group[0] for group in self.alike for agent in group}

    def lineups(self) -> list[Lineup]:
        """Each order that needs a policy of its own. Agents who are alike keep their listed order among themselves."""
        if not self.arrival.is_announced:
            return [None]
        if self.arrival.order not in (Order.WORST, Order.BEST):
            return [tuple(self.arrival.arranged(self.agents))]
        count = factorial(len(self.agents)) // prod(factorial(len(group)) for group in self.alike)
        require_time(WHAT, count, "orders", 100_000 * self.instance.profile_count.bit_length() * len(self.laws), ADVICE)
        patterns = multiset_permutations([number for number, group in enumerate(self.alike) for _ in group])
        return [self._lineup(pattern) for pattern in patterns]

    def _lineup(self, pattern: Sequence[int]) -> tuple[str, ...]:
        waiting = [iter(group) for group in self.alike]
        return tuple(next(waiting[number]) for number in pattern)

    def groups(self, lineup: Lineup) -> list[tuple[str, ...]]:
        """The agents whom a policy need not tell apart. The first of a group lends it its name.

        In random order, averaging a policy over the renamings of agents who are alike lowers no score.
        """
        return self.alike if self.arrival.is_random else [(agent,) for agent in lineup or self.agents]

    def goals(self, lineup: Lineup) -> dict[Goal, Ratio]:
        """Each goal with what its expectation is divided by. A group's goal counts all of its agents together."""
        return self._goals[lineup if self.against is Benchmark.ONLINE else None]

    def _find_goals(self, lineup: Lineup) -> dict[Goal, Ratio]:
        if self.chances is not None and not self.objective.is_by_agent:
            return {Goal(None, None): QQ(1)}
        goals: dict[Goal, Ratio] = defaultdict(int)
        for position, own in enumerate(self._denominators(lineup)):
            for agent, amount in own.items():
                if self.chances is None:
                    goals[Goal(position, agent)] = amount
                else:
                    goals[Goal(None, agent)] += self.chances[position] * amount
        return {goal: amount for goal, amount in goals.items() if amount}

    @cached_property
    def is_scored(self) -> bool:
        """Whether there is a goal. There is none if no scenario has anything to gain, whatever the order."""
        return bool(self.goals(self.agents if self.arrival.is_announced else None))

    def _denominators(self, lineup: Lineup) -> list[Mapping[str | None, Ratio]]:
        names = {agent: group[0] for group in self.groups(lineup) for agent in group}
        if self.objective is Objective.OPTIMAL:
            return [{None: QQ(1)} for _ in self.scenarios]
        if self.objective is Objective.WEIGHT:
            return [{None: ratio(value)} for value in self._benchmarks(lineup)]
        found: list[Mapping[str | None, Ratio]] = []
        for position, scenario in enumerate(self.scenarios):
            amounts: dict[str | None, Ratio] = defaultdict(int)
            if self.objective is Objective.EACH:
                with at(*(("scenarios", position) if self.instance.scenarios else ())):
                    for name, count in Counter(map(names.get, optimal_agents(scenario))).items():
                        amounts[name] = QQ(count)
            else:
                for agent, law in scenario.distributions.items():
                    amounts[names[agent]] += QQ(sum(share for weights, share in law.weighted() if weights), law.total)
            found.append(amounts)
        return found

    def _benchmarks(self, lineup: Lineup) -> Sequence[Rational]:
        if self.against is not Benchmark.ONLINE:
            return self._offline_benchmarks
        return [online_value(scenario, lineup) for scenario in self.scenarios]

    @cached_property
    def _offline_benchmarks(self) -> Sequence[Rational]:
        if self.against is Benchmark.EX_ANTE:
            return list(map(ex_ante_value, self.scenarios))
        return expected_optima(self.scenarios)
