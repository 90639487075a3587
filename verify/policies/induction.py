"""Backward induction over who has arrived and what remains of the system."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from math import factorial, prod
from operator import ge
from typing import NamedTuple

from sympy import Rational

from instances.bits import union
from instances.instance import Instance
from instances.numbers import quotient
from instances.weights import Weights
from verify.offline.residual import State, residual_for
from verify.work.budget import Task, require_memory, require_time

_WHAT = "The best online policy"
_ADVICE = "Try fewer agents or elements, or the listed order."
_MOST_DECISIONS = 100_000
# How many agents of each distribution have arrived.
_Node = tuple[int, ...]
# The numerators of the value still to come, by residual state.
_Values = dict[State, int]


class Decision(NamedTuple):
    """After `arrived`, with `assigned` taken, `agent` shows `weights` and gets `element`."""

    arrived: tuple[str, ...]
    assigned: frozenset[str]
    agent: str
    weights: Weights
    element: str | None


class Induction:
    """Agents with equal distributions are interchangeable, so a stage is a count of each."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        counts = Counter(instance.distributions.values())
        self.distributions, self.full = list(counts), tuple(counts.values())
        number = {distribution: group for group, distribution in enumerate(counts)}
        self.group = {agent: number[distribution] for agent, distribution in instance.distributions.items()}
        index = instance.system.index
        self.bids = [
            [
                (share, [(index[e], weight) for e, weight in weights.scaled(instance.scale)])
                for weights, share in own.weighted()
            ]
            for own in counts
        ]
        self._wanted = [sorted({e for _, bids in outcomes for e, _ in bids}) for outcomes in self.bids]
        self._relevant = [union(1 << element for element in elements) for elements in self._wanted]
        self.residual = residual_for(instance.system, union(self._relevant))
        self.start: _Node = (0,) * len(counts)
        self.states: dict[_Node, list[State]] = {self.start: [self.residual.start]}
        self.values: dict[_Node, _Values] = {self.full: {self.residual.restrict(self.residual.start, 0): 0}}
        self.random = False

    def keep(self, node: _Node) -> int:
        return union(mask for mask, count, most in zip(self._relevant, node, self.full, strict=True) if count < most)

    def denominator(self, node: _Node) -> int:
        """Of the values at this stage, apart from the weights' scale."""
        left = [most - count for count, most in zip(node, self.full, strict=True)]
        orders = factorial(sum(left)) if self.random else 1
        return orders * prod(own.total**count for own, count in zip(self.distributions, left, strict=True))

    def _explore(self, stages: Sequence[tuple[_Node, int]], passes: int = 1) -> None:
        """The states of each (stage, group of its last agent). They depend on who has come, not on the order."""
        with Task(f"{_WHAT}: states", len(stages)) as task:
            for done, (node, group) in enumerate(stages):
                before, keep = self.states[_moved(node, group, -1)], self.keep(node)
                steps = len(before) * (len(stages) - done) * passes * max(1, len(self._wanted[group]))
                require_time(_WHAT, steps, "steps", self.residual.nanoseconds, _ADVICE)
                reached = set(self.residual.passed(before, keep))
                for element in self._wanted[group]:
                    reached.update(self.residual.successors(before, element, keep))
                    task.advance(0)
                self.states[node] = list(reached)
                task.advance()

    def _step(self, node: _Node, group: int, later: _Values) -> list[int]:
        """For each state of the stage, the value of meeting an agent of this group next."""
        following = _moved(node, group, 1)
        states, keep, unit = self.states[node], self.keep(following), self.denominator(following)
        passing = [later[state] for state in self.residual.passed(states, keep)]
        totals: list[int] = []
        for share, bids in self.bids[group]:
            best = passing
            for element, weight in bids:
                best = self.residual.improve(best, states, element, weight * unit, later, keep)
            totals = [t + share * b for t, b in zip(totals, best, strict=True)] if totals else [share * b for b in best]
        return totals

    def in_order(self, agents: Sequence[str], remember: bool) -> Rational:
        nodes = [self.start]
        for agent in agents:
            nodes.append(_moved(nodes[-1], self.group[agent], 1))
        self._explore([(node, self.group[agent]) for node, agent in zip(nodes[1:], agents, strict=True)])
        values = self.values[self.full]
        with Task(_WHAT, sum(len(self.states[node]) for node in nodes[:-1]), _ADVICE, unit="states") as task:
            for node, agent in reversed(list(zip(nodes, agents, strict=False))):
                values = dict(zip(self.states[node], self._step(node, self.group[agent], values), strict=True))
                if remember:
                    self.values[node] = values
                task.advance(len(values))
        return self._exact(values[self.residual.start])

    def _exact(self, numerator: int) -> Rational:
        return quotient(numerator, self.denominator(self.start) * self.instance.scale)

    @property
    def _orders(self) -> int:
        return factorial(sum(self.full)) // prod(map(factorial, self.full))

    def require_affordable(self, order: str) -> None:
        if order == "worst":
            require_time(_WHAT, self._orders, "orders", 20_000, _ADVICE)
        if order != "listed":
            count = prod(most + 1 for most in self.full)
            require_time(_WHAT, count, "arrived sets", 10_000 * len(self.full), _ADVICE)
            require_memory(_WHAT, 500 * count)

    def _every_stage(self) -> list[_Node]:
        nodes = sorted(product(*(range(most + 1) for most in self.full)), key=sum)
        self._explore(
            [(node, next(g for g, count in enumerate(node) if count)) for node in nodes[1:]], len(self.full) // 2 + 1
        )
        return nodes

    def in_random_order(self, remember: bool) -> Rational:
        self.random = True
        nodes = self._every_stage()
        with Task(_WHAT, sum(map(len, self.states.values())), _ADVICE, unit="states") as task:
            for node in reversed(nodes[:-1]):
                totals = [0] * len(self.states[node])
                for group, (count, most) in enumerate(zip(node, self.full, strict=True)):
                    if count < most:
                        step = self._step(node, group, self.values[_moved(node, group, 1)])
                        totals = [total + (most - count) * value for total, value in zip(totals, step, strict=True)]
                self.values[node] = dict(zip(self.states[node], totals, strict=True))
                while not remember and sum(oldest := next(iter(self.values))) > sum(node) + 1:
                    del self.values[oldest]
                task.advance(len(totals))
        return self._exact(self.values[self.start][self.residual.start])

    def worst_order(self) -> tuple[str, ...]:
        """Orders are built from the end, so that those with a common suffix share its values."""
        self.require_affordable("worst")
        self._every_stage()

        def completions() -> Iterator[tuple[int, tuple[int, ...]]]:
            stack: list[tuple[_Node, _Values, tuple[int, ...]]] = [(self.full, self.values[self.full], ())]
            with Task(_WHAT, self._orders, _ADVICE, unit="orders") as task:
                while stack:
                    node, later, suffix = stack.pop()
                    if node == self.start:
                        yield later[self.residual.start], suffix
                        task.advance()
                    for group in (group for group, count in enumerate(node) if count):
                        before = _moved(node, group, -1)
                        values = dict(zip(self.states[before], self._step(before, group, later), strict=True))
                        stack.append((before, values, (group, *suffix)))

        return self._agents(min(completions())[1])

    def best_order(self) -> tuple[str, ...]:
        """Orders are built from the end. A suffix is dropped where another of the same agents is as good everywhere."""
        nodes = self._every_stage()
        fronts: dict[_Node, list[tuple[_Values, tuple[int, ...]]]] = {self.full: [(self.values[self.full], ())]}
        with Task(_WHAT, len(nodes)) as task:
            for left, node in reversed(list(enumerate(nodes[:-1], start=1))):
                found = [
                    (self._step(node, group, later), (group, *suffix))
                    for group in range(len(node))
                    for later, suffix in fronts.get(_moved(node, group, 1), ())
                ]
                require_time(_WHAT, left * len(found) ** 2, "comparisons of orders", 200, _ADVICE)
                kept: list[tuple[list[int], tuple[int, ...]]] = []
                for values, suffix in sorted(found, key=lambda pair: -sum(pair[0])):
                    if not any(all(map(ge, better, values)) for better, _ in kept):
                        kept.append((values, suffix))
                fronts[node] = [(dict(zip(self.states[node], values, strict=True)), suffix) for values, suffix in kept]
                while sum(oldest := next(iter(fronts))) > sum(node) + 1:
                    del fronts[oldest]
                task.advance()
        return self._agents(fronts[self.start][0][1])

    def _agents(self, groups: Sequence[int]) -> tuple[str, ...]:
        waiting = [[a for a in reversed(self.group) if self.group[a] == group] for group in range(len(self.full))]
        return tuple(waiting[group].pop() for group in groups)

    def _choose(self, following: _Node, state: State, weights: Weights) -> tuple[str | None, State]:
        """The best element and the state that it leads to. A tie goes to passing, and then to name order."""
        keep, later, unit = self.keep(following), self.values[following], self.denominator(following)
        passed = self.residual.restrict(state, keep)
        options: list[tuple[int, str | None, State]] = [(later[passed], None, passed)]
        for element, weight in weights.scaled(self.instance.scale):
            if self.residual.fits(state, position := self.instance.system.index[element]):
                grown = self.residual.add(state, position, keep)
                options.append((weight * unit + later[grown], element, grown))
        return max(options, key=lambda option: option[0])[1:]

    def policy(self, order: Sequence[str] | None) -> tuple[Decision, ...]:
        """The decision in every situation that the policy itself can reach."""
        agents, decisions = self.instance.agents, list[Decision]()
        situations: dict[tuple[frozenset[str], frozenset[str]], tuple[_Node, State]]
        situations = {(frozenset(), frozenset()): (self.start, self.residual.start)}
        for step in range(len(agents)):
            reached = {}
            for (came, assigned), (node, state) in situations.items():
                arrived = tuple(agent for agent in order or agents if agent in came)
                for agent in [order[step]] if order else [agent for agent in agents if agent not in came]:
                    following = _moved(node, self.group[agent], 1)
                    for weights in self.instance.distributions[agent]:
                        element, after = self._choose(following, state, weights)
                        decisions.append(Decision(arrived, assigned, agent, weights, element))
                        reached[came | {agent}, assigned | {element} if element else assigned] = (following, after)
                if len(decisions) > _MOST_DECISIONS:
                    require_memory("Listing the policy", 1000 * len(decisions) * (len(agents) - step))
            situations = reached
        return tuple(decisions)


def _moved(node: _Node, group: int, change: int) -> _Node:
    return (*node[:group], node[group] + change, *node[group + 1 :])
