"""What a policy and an adversary's mixture prove about scenarios, in exact arithmetic and apart from any solver.

The lower bound plays the policy in each scenario, and takes its least score over the goals. For the upper bound, no
algorithm's least score exceeds its average under the mixture, and backward induction finds the best average.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from sympy import QQ

from instances.bits import union
from instances.errors import InputError, braced, shown
from instances.memo import Memo
from instances.systems.hypergraph import Hypergraph
from instances.systems.laminar import Uniform
from instances.systems.partition import Partition
from instances.weights import Weights
from verify.axes import Objective, Shown
from verify.offline.scenarios import profile_optimum
from verify.policies.game import Ratio
from verify.policies.scenarios.policy import Part, State, Step
from verify.policies.scenarios.problem import Goal, Problem, ratio
from verify.work.budget import Task

WHAT = "Checking the certificate"
_SILENT = (Step(None, QQ(1), None),)
# Scenarios with their likelihoods, each as a numerator and a denominator. The first likelihood is 1.
_Likelihoods: TypeAlias = tuple[tuple[int, int, int], ...]


class Past(NamedTuple):
    """The mask of the elements taken. The objective `optimal` adds the weights seen, by number, and the weight won."""

    taken: int = 0
    seen: tuple[int, ...] = ()
    won: Ratio = 0


class Rules:
    """The rules of play: what a decision does, and what it earns."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._system, self._objective = problem, problem.system, problem.objective
        self._equivalents: dict[Hashable, int] = {}
        self._stand_in, self._mask = Memo(self._equivalent), Memo(self._system.mask_of)
        self._numbers: dict[Weights, int] = {}
        self._optima, self._distinct = Memo(self._optimum), Memo(self._unlike)

    def credited(self, agent: str) -> str | None:
        """The agent of the goals that serving this one counts for."""
        return agent if self._objective.is_by_agent else None

    def fits(self, past: Past, element: str) -> bool:
        bit = 1 << self._system.index[element]
        return not past.taken & bit and self._system.allows[past.taken | bit]

    def after(self, past: Past, weights: Weights, element: str | None, later: int = -1) -> tuple[Ratio, Past]:
        """What the decision earns at once, and the past after it. `later` has the elements that may still get a bid."""
        taken, weight = past.taken, QQ(0)
        if element is not None:
            if not self.fits(past, element):
                held = braced(self._system.names_of(taken))
                raise InputError(f"the policy assigns {shown(element)} where it does not fit, as after {held}.")
            taken, weight = taken | 1 << self._system.index[element], ratio(weights[element])
        taken = self._stand_in[taken, later & self._system.everything]
        if self._objective is Objective.OPTIMAL:
            seen = tuple(sorted([*past.seen, self._numbers.setdefault(weights, len(self._numbers))]))
            return 0, Past(taken, seen, past.won + weight)
        return (int(weight > 0) if self._objective.is_by_agent else weight), Past(taken)

    def at_the_end(self, past: Past) -> int:
        return int(self._objective is Objective.OPTIMAL and past.won == self._optima[past.seen])

    def _optimum(self, seen: tuple[int, ...]) -> Ratio:
        functions = list(self._numbers)
        return ratio(profile_optimum(self._system, (functions[number] for number in seen)))

    def wanted(self, scenarios: Iterable[int], agents: tuple[str, ...]) -> int:
        laws = self.problem.laws
        distinct = self._distinct[agents]
        return union(self._mask[weights] for own in scenarios for agent in distinct for weights in laws[own][agent])

    def _unlike(self, agents: tuple[str, ...]) -> set[str]:
        return {self.problem.first_alike[agent] for agent in agents}

    def _equivalent(self, key: tuple[int, int]) -> int:
        """The first taken set that was met, of those beside which the same sets of later elements fit."""
        taken, later = key
        future: Hashable = taken
        if isinstance(self._system, Hypergraph | Partition):
            future = self._system.joining(taken, later)
        elif isinstance(self._system, Uniform):
            future = taken & later, taken.bit_count()
        return self._equivalents.setdefault((future, later), taken)


class _Schedule:
    """Who may be read next, by the name of its group: first the samples, if any, and then the arrivals."""

    def __init__(self, problem: Problem, part: Part) -> None:
        groups = problem.groups(part.lineup)
        names = {agent: group[0] for group in groups for agent in group}
        has_samples = problem.arrival.shown is Shown.SAMPLE
        self.samples = [names[agent] for agent in part.lineup or problem.agents] if has_samples else []
        self.everyone = tuple(group[0] for group in groups for _ in group)
        self._is_random = part.lineup is None
        self.next = Memo(self._next)

    def _next(self, waiting: tuple[str, ...]) -> list[tuple[str, Ratio, tuple[str, ...]]]:
        """Each name with its chance, and those who wait after it."""
        if not self._is_random:
            return [(waiting[0], QQ(1), waiting[1:])]
        places = {name: place for place, name in enumerate(waiting)}
        return [
            (name, QQ(waiting.count(name), len(waiting)), waiting[:place] + waiting[place + 1 :])
            for name, place in places.items()
        ]


def steps_of(part: Part, state: State, agent: str, weights: Weights, only_read: bool = False) -> Sequence[Step]:
    """What the policy does. A sample and an observed agent are `only_read`."""
    steps = _SILENT if state is None else part.steps.get((state, agent, weights), _SILENT)
    if only_read and any(step.element is not None for step in steps):
        raise InputError("the policy assigns an element to a sample, or to an agent whom it only observes.")
    return steps


def least_score(problem: Problem, goals: Mapping[Goal, Ratio], part: Part) -> Ratio:
    """The lower bound: the policy's least score over the goals."""
    rules, schedule = Rules(problem), _Schedule(problem, part)
    earned: dict[Goal, Ratio] = defaultdict(int)
    with Task(WHAT, len(problem.scenarios)) as task:
        for scenario in range(len(problem.scenarios)):
            chance, counted = (problem.chances[scenario], None) if problem.chances else (1, scenario)
            for agent, amount in _earnings(rules, schedule, part, scenario, task).items() if chance else ():
                earned[Goal(counted, agent)] += chance * amount
            task.advance()
    return min(earned[goal] / denominator for goal, denominator in goals.items())


def _earnings(rules: Rules, schedule: _Schedule, part: Part, scenario: int, task: Task) -> dict[str | None, Ratio]:
    laws = rules.problem.laws[scenario]
    masses: dict[State, Ratio] = defaultdict(int)
    for _, chance, state in part.starts:
        masses[state] += chance
    for name in schedule.samples:
        before, masses = masses, defaultdict(int)
        for weights, share in laws[name].weighted():
            for state, mass in before.items():
                for _, chance, following in steps_of(part, state, name, weights, only_read=True):
                    masses[following] += mass * chance * QQ(share, laws[name].total)
    earned: dict[str | None, Ratio] = defaultdict(int)
    layer = {schedule.everyone: {(state, Past()): mass for state, mass in masses.items()}}
    for _ in schedule.everyone:
        reached: dict[tuple[str, ...], dict[tuple[State, Past], Ratio]] = defaultdict(partial(defaultdict, int))
        for waiting, runs in layer.items():
            for name, first, rest in schedule.next[waiting]:
                later, credited = rules.wanted([scenario], rest), rules.credited(name)
                for weights, share in laws[name].weighted():
                    drawn = first * QQ(share, laws[name].total)
                    for (state, past), mass in runs.items():
                        for element, chance, following in steps_of(part, state, name, weights):
                            gain, then = rules.after(past, weights, element, later)
                            reached[rest][following, then] += (flow := mass * drawn * chance)
                            earned[credited] += flow * gain
                task.advance(0)
        layer = reached
    earned[None] += sum(mass * rules.at_the_end(past) for (_, past), mass in layer[()].items())
    return earned


def _worths(problem: Problem, goals: Mapping[Goal, Ratio], part: Part) -> dict[int, dict[str | None, Ratio]]:
    """What a unit of gain adds to the average under the mixture, by scenario and by the agent who is credited."""
    found: dict[int, dict[str | None, Ratio]] = defaultdict(dict)
    for goal, picked in part.mixture.items():
        chances = enumerate(problem.chances or ()) if goal.scenario is None else [(goal.scenario, 1)]
        for scenario, chance in chances:
            if picked and chance:
                found[scenario][goal.agent] = picked * chance / goals[goal]
    return found


class _Node(NamedTuple):
    likelihoods: int
    waiting: tuple[str, ...]
    past: Past


class _Induction:
    """The best average under the mixture. A node's value is in proportion to its likelihoods, so they are scaled."""

    def __init__(self, problem: Problem, goals: Mapping[Goal, Ratio], part: Part) -> None:
        self._rules, self._schedule, self._laws = Rules(problem), _Schedule(problem, part), problem.laws
        self._worths = _worths(problem, goals, part)
        self._listed: list[_Likelihoods] = [tuple((scenario, 1, 1) for scenario in sorted(self._worths))]
        self._numbers = {self._listed[0]: 0}
        self._shown, self._price, self._later = Memo(self._condition), Memo(self._worth), Memo(self._wanted)

    def _condition(self, key: tuple[int, str]) -> list[tuple[Weights, Ratio, int]]:
        """Each thing that the agent may show, the factor by which the likelihoods were scaled, and their number."""
        joint: dict[Weights, dict[int, Ratio]] = defaultdict(dict)
        for scenario, numerator, denominator in self._listed[key[0]]:
            law = self._laws[scenario][key[1]]
            for weights, share in law.weighted():
                joint[weights][scenario] = QQ(numerator * share, denominator * law.total)
        found = []
        for weights, chances in joint.items():
            factor = next(iter(chances.values()))
            scaled = ((scenario, chance / factor) for scenario, chance in chances.items())
            likelihoods = tuple((scenario, int(own.numerator), int(own.denominator)) for scenario, own in scaled)
            if likelihoods not in self._numbers:
                self._numbers[likelihoods] = len(self._listed)
                self._listed.append(likelihoods)
            found.append((weights, factor, self._numbers[likelihoods]))
        return found

    def _worth(self, key: tuple[int, str | None]) -> Ratio:
        return sum(QQ(above, below) * self._worths[own].get(key[1], 0) for own, above, below in self._listed[key[0]])

    def _wanted(self, key: tuple[int, tuple[str, ...]]) -> int:
        return self._rules.wanted([scenario for scenario, _, _ in self._listed[key[0]]], key[1])

    def _branches(self, time: int, node: _Node) -> Iterator[tuple[Ratio, list[tuple[Ratio, _Node]]]]:
        """Each thing that can be read next, with its factor, and each decision's gain and node."""
        rules, samples = self._rules, self._schedule.samples
        if time < len(samples):
            for _, factor, likelihoods in self._shown[node.likelihoods, samples[time]]:
                yield factor, [(0, node._replace(likelihoods=likelihoods))]
            return
        for name, first, rest in self._schedule.next[node.waiting]:
            for weights, factor, likelihoods in self._shown[node.likelihoods, name]:
                price, later = self._price[likelihoods, rules.credited(name)], self._later[likelihoods, rest]
                elements = [None, *(element for element in weights if rules.fits(node.past, element))]
                outcomes = (rules.after(node.past, weights, element, later) for element in elements)
                yield first * factor, [(price * gain, _Node(likelihoods, rest, past)) for gain, past in outcomes]

    def value(self) -> Ratio:
        start, steps = (
            _Node(0, self._schedule.everyone, Past()),
            len(self._schedule.samples) + len(self._schedule.everyone),
        )
        layers = [{start}]
        with Task(WHAT, 2 * steps) as task:
            for time in range(steps):
                layers.append(set())
                for node in layers[time]:
                    layers[-1].update(then for _, options in self._branches(time, node) for _, then in options)
                    task.advance(0)
                task.advance()
            values = {n: self._price[n.likelihoods, None] * self._rules.at_the_end(n.past) for n in layers.pop()}
            for time in reversed(range(steps)):
                later, values = values, {}
                for node in layers.pop():
                    values[node] = sum(
                        factor * max(gain + later[then] for gain, then in options)
                        for factor, options in self._branches(time, node)
                    )
                    task.advance(0)
                task.advance()
        return values[start]


def best_average(problem: Problem, goals: Mapping[Goal, Ratio], part: Part) -> Ratio:
    """The upper bound: the most that any algorithm scores on average under the mixture."""
    return QQ(1) * _Induction(problem, goals, part).value()
