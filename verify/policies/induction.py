"""Backward induction on the graph of stages: the most expected weight that an online policy can win."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import factorial, lgamma, prod
from operator import ge
from typing import Any, NamedTuple

from sympy import Expr

from instances.bits import union
from instances.instance import Instance
from verify.axes import Order
from verify.exact.enclosure import Enclosure
from verify.offline.crowds import crowds_of, twin_elements
from verify.offline.residual import residual_for
from verify.policies.arithmetic import Exact, Values
from verify.policies.stages import StageGraph
from verify.work.budget import Task, require_memory, require_time

WHAT = "The best online policy"
ADVICE = "Try fewer agents or elements, or the listed order."


class Solved(NamedTuple):
    """What an induction found: the best `value`, the order that it holds for, and the `values` of the stages.

    `sequence` is None in random order. `values` has every stage only if that was asked for.
    """

    value: Expr | Enclosure
    sequence: tuple[str, ...] | None
    values: dict[int, Values]
    arithmetic: Exact


class Induction:
    """The best policy for an instance, in one order. It can be solved in several arithmetics.

    Agents with equal distributions are interchangeable, and form one group of the graph. A `sequence` of the agents
    goes with `Order.GIVEN`. Raises TooLarge if the stages are too many.
    """

    def __init__(self, instance: Instance, order: Order = Order.LISTED, sequence: Sequence[str] = ()) -> None:
        self.instance, self.order = instance, order
        self.crowds, self.scale = crowds_of(instance)
        self.group = {agent: group for group, crowd in enumerate(self.crowds) for agent in crowd.agents}
        self._sequence = tuple(sequence or instance.agents)
        counts, wanted = [len(crowd.agents) for crowd in self.crowds], [crowd.wanted for crowd in self.crowds]
        is_fixed = order in (Order.LISTED, Order.GIVEN)
        if order is Order.WORST:
            require_time(WHAT, self._orders, "orders", 20_000, ADVICE)
        if not is_fixed:
            stages = prod(count + 1 for count in counts)
            require_time(WHAT, stages, "arrived sets", 10_000 * len(counts), ADVICE)
            require_memory(WHAT, 500 * stages // max(counts))
        # Telling equal formulas from unequal ones would split the parameter's range for nothing.
        self.twins = {} if instance.is_traced else twin_elements(instance.system, self.crowds)
        groups = [self.group[agent] for agent in self._sequence] if is_fixed else None
        residual = residual_for(instance.system, union(wanted))
        self.graph = StageGraph(residual, wanted, counts, groups, twins=self.twins)

    @property
    def _orders(self) -> int:
        return factorial(len(self.group)) // prod(factorial(len(crowd.agents)) for crowd in self.crowds)

    @property
    def can_win(self) -> bool:
        """Whether any bid fits. Otherwise the value is exactly 0."""
        return bool(self.graph.residual.fitting(self.graph.residual.start))

    def exact_nanoseconds(self) -> int:
        """An estimate of what long integers add to the time in exact arithmetic."""
        bits = sum(len(crowd.agents) * (crowd.total - 1).bit_length() for crowd in self.crowds)
        if self.order is Order.RANDOM and len(self.crowds) > 1:
            bits += int(1.44 * lgamma(len(self.group) + 1))
        work = sum(len(crowd.agents) * (3 + len(offer.bids)) for crowd in self.crowds for offer in crowd.offers)
        passes = 1 if self.graph.order is not None else len(self.crowds)
        return self._states() * passes * (work // len(self.group) + 2) * bits // 15 + bits * bits // 300

    def _states(self) -> int:
        self.graph.unfold_within_budget(WHAT, ADVICE)
        return sum(len(self.graph.states(stage)) for stage in range(self.graph.last))

    def solve(self, arithmetic: Exact, remember: bool = False) -> Solved:
        """The best value. With `remember`, the values of all the stages that the policy passes are kept."""
        graph, states = self.graph, self._states()
        values = {graph.last: arithmetic.nothing(len(graph.states(graph.last)))}
        sequence: tuple[str, ...] | None = self._sequence
        if self.order is Order.RANDOM and len(self.crowds) > 1:
            sequence = None
            self._in_random_order(arithmetic, values, remember, states)
        elif self.order in (Order.WORST, Order.BEST):
            search = self._worst_order if self.order is Order.WORST else self._best_order
            found, groups = search(arithmetic, values[graph.last])
            waiting = [iter(crowd.agents) for crowd in self.crowds]
            sequence = tuple(next(waiting[group]) for group in groups)
            self._in_order(sequence, arithmetic, values, remember)
            if values[0].numerators[0] != found:
                raise ArithmeticError(f"the {self.order.value} order does not have the value that it was chosen for")
        else:
            # Agents who are all alike look the same in every order.
            self._in_order(self._sequence, arithmetic, values, remember)
            sequence = None if self.order is Order.RANDOM else sequence
        value = arithmetic.number(values[0].numerators[0], values[0].unit, len(self.group))
        return Solved(value, sequence, values, arithmetic)

    def _meet(self, arithmetic: Exact, stage: int, group: int, following: int, later: Values) -> Values:
        return arithmetic.meet(self.crowds[group], self.graph.moves(stage, group, following), later)

    def _in_order(self, agents: Sequence[str], arithmetic: Exact, values: dict[int, Values], remember: bool) -> None:
        graph, stages = self.graph, [0]
        for agent in agents:
            stages.append(graph.following(stages[-1], self.group[agent]))
        with Task(WHAT, sum(len(graph.states(stage)) for stage in stages[:-1]), ADVICE, unit="states") as task:
            for agent in reversed(agents):
                following, stage = stages.pop(), stages[-1]
                later = values[following] if remember else values.pop(following)
                values[stage] = self._meet(arithmetic, stage, self.group[agent], following, later)
                task.advance(len(graph.states(stage)))

    def _in_random_order(self, arithmetic: Exact, values: dict[int, Values], remember: bool, states: int) -> None:
        graph, crowds, meet = self.graph, self.crowds, arithmetic.meet
        with Task(WHAT, states, ADVICE, unit="states") as task:
            for stage in reversed(range(graph.last)):
                parts = [
                    (waiting, meet(crowds[group], graph.moves(stage, group, following), values[following]))
                    for group, waiting, following in graph.arrivals(stage)
                ]
                values[stage] = found = arithmetic.mean(parts)
                if not remember:
                    values.pop(stage + graph.longest_step, None)
                task.advance(len(found.numerators))

    def _worst_order(self, arithmetic: Exact, end: Values) -> tuple[Any, tuple[int, ...]]:
        """Orders are built from the end, so that those with a common suffix share its values."""

        def completions() -> Iterator[tuple[Any, tuple[int, ...]]]:
            stack: list[tuple[int, Values, tuple[int, ...]]] = [(self.graph.last, end, ())]
            with Task(WHAT, self._orders, ADVICE, unit="orders") as task:
                while stack:
                    stage, later, suffix = stack.pop()
                    if not stage:
                        yield later.numerators[0], suffix
                        task.advance()
                    for group, before in self.graph.departures(stage):
                        stack.append((before, self._meet(arithmetic, before, group, stage, later), (group, *suffix)))

        return min(completions())

    def _best_order(self, arithmetic: Exact, end: Values) -> tuple[Any, tuple[int, ...]]:
        """Orders are built from the end. A suffix is dropped where another of the same agents is as good everywhere."""
        graph = self.graph
        fronts: dict[int, list[tuple[Values, tuple[int, ...]]]] = {graph.last: [(end, ())]}
        with Task(WHAT, graph.last) as task:
            for stage in reversed(range(graph.last)):
                found = [
                    (self._meet(arithmetic, stage, group, following, later), (group, *suffix))
                    for group, _, following in graph.arrivals(stage)
                    for later, suffix in fronts[following]
                ]
                require_time(WHAT, (stage + 1) * len(found) ** 2, "comparisons of orders", 200, ADVICE)
                kept = fronts.setdefault(stage, [])
                for values, suffix in sorted(found, key=lambda pair: -sum(pair[0].numerators)):
                    if not any(all(map(ge, better.numerators, values.numerators)) for better, _ in kept):
                        kept.append((values, suffix))
                fronts.pop(stage + graph.longest_step, None)
                task.advance()
        return fronts[0][0][0].numerators[0], fronts[0][0][1]


def chosen_order(instance: Instance, order: Order) -> tuple[str, ...]:
    """The worst or the best order of an instance with finitely many outcomes."""
    induction = Induction(instance, order)
    return induction.solve(Exact(induction.scale)).sequence or instance.agents
