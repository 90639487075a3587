"""An algorithm's value on scenarios: each is valued by itself, while the algorithm is told only the whole list."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from itertools import permutations, zip_longest
from math import factorial
from typing import Any, TypeVar

from sympy import Expr, Rational, S

from instances.errors import InputError, at
from instances.instance import Instance, require_instance
from verify.axes import Arrival, Benchmark, Objective, Order
from verify.engines.result import Value
from verify.engines.value import finite_value
from verify.exact.purity import generator_states
from verify.exact.signs import sign
from verify.offline.scenarios import correlated_expected_optimum, expected_optima, possible_scenarios
from verify.online.guard import with_untouched_copy
from verify.online.objectives import Scorecard, optimal_agents, optimum_if_quick
from verify.online.prior import Prior
from verify.online.scripts import acted_differently
from verify.policies.scenarios.best import benchmark_of
from verify.work.budget import Task, TooLarge, require_time

T = TypeVar("T")

_WHAT, _ADVICE = "The value on each scenario", "Try fewer scenarios or agents, or the listed order."
_GUARDED = 40
_NO_GUARANTEE: dict[str, Any] = {
    "guarantee": None,
    "holds": None,
    "gamma": None,
    "basis": "the paper's theorems are about one list of independent agents",
}


def value_on_scenarios(
    instance: Instance,
    arrival: Arrival,
    objective: Objective = Objective.WEIGHT,
    against: Benchmark = Benchmark.PROPHET,
    *,
    opt: bool = True,
    bare: bool = False,
    **options: Any,
) -> Value:
    """The average over the scenarios where chance picks, and the value in the worst one where an adversary does.

    The options are those of `finite_value`.
    """
    # State that outlives a run could tell one scenario from another, so each is compared with the same fresh copy.
    options["algorithm"] = options.get("algorithm") if bare else with_untouched_copy(options.get("algorithm"))
    scenarios = _Scenarios(require_instance(instance, scenarios=True), objective, against, options)
    found = scenarios.averaged(arrival, opt, bare) if instance.probabilities else scenarios.worst(arrival, opt, bare)
    left_out = [name for name in found.left_out or () if name not in ("opt", "ratio") or getattr(found, name) is None]
    left_out = [name for name in left_out if name != "ratio" or found.benchmark is None]
    return replace(found, title=instance.title, order=arrival.label, left_out=tuple(left_out) or None)


class _Scenarios:
    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        against: Benchmark,
        options: Mapping[str, Any],
    ) -> None:
        self._instance, self._objective, self._options = instance, objective, options
        self._against = against
        # A lone scenario is no secret, and its agents are independent.
        self._prior = Prior(instance) if len(instance.scenarios) > 1 else None

    def _value(self, scenario: Instance, arrival: Arrival, bare: bool, **more: Any) -> Value:
        more |= {"opt": self._prior is None and not bare, "bare": bare, "prior": self._prior}
        found = finite_value(scenario, arrival, self._objective, **more, **self._options)
        if found.alg is None:
            raise TooLarge(f"A scenario's value is too long a fraction to be exact. {_ADVICE}")
        return found if self._prior is None else replace(found, **_NO_GUARANTEE)

    def _sampled_value(self, position: int, scenario: Instance, arrival: Arrival, bare: bool, **more: Any) -> Value:
        """The guard on a user's code looks at a sample of the runs. Of many scenarios, it looks at a sample too."""
        if not bare and position % (len(self._instance.scenarios) // _GUARDED + 1):
            before = generator_states()
            found = self._value(scenario, arrival, bare=True, **more)
            if generator_states() == before:
                return found
        return self._value(scenario, arrival, bare, **more)

    def _orders(self, arrival: Arrival) -> Iterator[Arrival]:
        count = factorial(len(self._instance.agents))
        require_time(_WHAT, count, "orders", 300_000 * len(self._instance.scenarios), _ADVICE)
        with Task(_WHAT, count, _ADVICE, unit="orders") as task:
            for order in permutations(self._instance.agents):
                yield arrival.given(order)
                task.advance()

    def _with_ratio(self, value: Value, source: Instance, arrival: Arrival, optimum: Rational | None) -> Value:
        benchmark = optimum
        if self._against is not Benchmark.PROPHET:
            benchmark = benchmark_of(source, arrival, self._against)
        if optimum is not None and sign(optimum - value.alg) < 0:
            raise ArithmeticError("an algorithm came out above the optimum")
        ratio = (value.alg / benchmark).expand() if benchmark else None
        score = ratio if self._objective is Objective.WEIGHT else value.score
        return replace(value, opt=optimum, against=self._against.value, benchmark=benchmark, ratio=ratio, score=score)

    def worst(self, arrival: Arrival, opt: bool, bare: bool) -> Value:
        """The adversary picks the scenario and the order together."""
        scenarios, by_weight = self._instance.scenarios, self._objective is Objective.WEIGHT
        for position, scenario in enumerate(scenarios) if self._objective is Objective.EACH else ():
            with at("scenarios", position):
                optimal_agents(scenario)
        optima = expected_optima(scenarios) if by_weight else []
        # The online benchmark changes with the order, so the order that is worst for E[ALG] may not be for the ratio.
        tries_orders = by_weight and self._against is Benchmark.ONLINE and arrival.order is Order.WORST

        def values() -> Iterator[Value]:
            for position, scenario in enumerate(scenarios):
                for own in self._orders(arrival) if tries_orders else [arrival]:
                    found = replace(self._sampled_value(position, scenario, own, bare), worst_scenario=position + 1)
                    found = replace(found, worst_order=own.sequence) if tries_orders else found
                    yield self._with_ratio(found, scenario, own, optima[position]) if by_weight else found
                task.advance()

        with Task(_WHAT, len(scenarios), _ADVICE, unit="scenarios") as task:
            found = _least(values(), lambda value: value.score)
        scenario = scenarios[(found.worst_scenario or 1) - 1]
        played = arrival.given(found.worst_order) if found.worst_order else arrival
        if len(scenarios) >= _GUARDED and not bare and self._value(scenario, played, bare).alg != found.alg:
            raise acted_differently(f"Scenario {found.worst_scenario} had another value the second time")
        if not by_weight:
            found = self._with_ratio(found, scenario, played, optimum_if_quick(scenario) if opt else None)
        covered = f"{len(scenarios):,} scenarios; in the worst, {found.covered}" if self._prior else found.covered
        return replace(found, covered=covered, worst_scenario=None if found.score is None else found.worst_scenario)

    def averaged(self, arrival: Arrival, opt: bool, bare: bool) -> Value:
        """An order that is announced is chosen before chance picks, so it is the same in every scenario."""
        if self._objective is Objective.EACH and self._prior:
            raise InputError("the objective `each` needs fixed weights, and here chance picks them. Try `selectable`.")
        optimum, played = correlated_expected_optimum(self._instance) if opt else None, arrival
        by_ratio = self._objective is Objective.WEIGHT and self._against is Benchmark.ONLINE
        if arrival.order is Order.WORST and arrival.is_announced and (self._prior or by_ratio):

            def score(own: Arrival) -> Expr | None:
                found = self._average(own, bare=True)
                if by_ratio:
                    return self._with_ratio(found, self._instance, own, None).score
                return found.alg if found.score is None else found.score

            played = _least(self._orders(arrival), score)
        is_by_agent = self._prior is not None and self._objective.is_by_agent and bool(self._scorecard.yardsticks)
        if arrival.order is Order.WORST and arrival.observes_first and is_by_agent:
            # This adversary sees the weights, but must work against the same agent whatever they are.
            cards = [Scorecard(self._objective, {measure: S.One}) for measure in self._scorecard.yardsticks]
            found = _least((self._average(arrival, bare, scorecard=own) for own in cards), lambda v: v.score)
        else:
            found = self._average(played, bare)
        found = found if played is arrival else replace(found, worst_order=played.sequence)
        played = arrival.given(found.worst_order) if found.worst_order else arrival
        return self._with_ratio(found, self._instance, played, optimum)

    @cached_property
    def _scorecard(self) -> Scorecard:
        marginals = self._instance.marginals.items()
        bids = {agent: sum((law[weights] for weights in law if weights), S.Zero) for agent, law in marginals}
        return Scorecard(self._objective, {("served", agent): chance for agent, chance in bids.items() if chance})

    def _average(self, arrival: Arrival, bare: bool, **more: Any) -> Value:
        scenarios, chances = zip(*possible_scenarios(self._instance), strict=True)
        values = []
        with Task(_WHAT, len(scenarios), _ADVICE, unit="scenarios") as task:
            for position, scenario in enumerate(scenarios):
                values.append(self._sampled_value(position, scenario, arrival, bare, **more))
                task.advance()
        if self._prior is None:
            return values[0]
        found = _mixed(values, chances)
        if self._objective is Objective.OPTIMAL:
            return replace(found, score=_mean([value.score for value in values], chances))
        if self._objective is Objective.SELECTABLE:
            served = {("served", agent): chance for agent, chance in (found.served or {}).items()}
            if not served:
                raise InputError("there are too many agents to say who is served. Try fewer.")
            return replace(found, score=self._scorecard.score(served))
        return found


def _least(items: Iterable[T], score: Callable[[T], Expr | None]) -> T:
    """The first item with the least score. One without a score counts only if all are so."""

    def lower(old: tuple[Any, T], new: tuple[Any, T]) -> tuple[Any, T]:
        return new if new[0] is not None and (old[0] is None or sign(new[0] - old[0]) < 0) else old

    return reduce(lower, ((score(item), item) for item in items))[1]


def _mean(values: Iterable[Any], chances: Sequence[Rational]) -> Expr:
    return sum((value * chance for value, chance in zip(values, chances, strict=True)), S.Zero).expand()


def _mixed(values: Sequence[Value], chances: Sequence[Rational]) -> Value:
    """Each expectation that all the values have, averaged."""
    found: dict[str, Any] = {"alg": _mean([value.alg for value in values], chances), "score": None}
    for name in ("served", "distribution"):
        tables = [getattr(value, name) for value in values]
        sums: dict[Any, Expr] = defaultdict(lambda: S.Zero)
        for table, chance in zip(tables, chances, strict=True) if all(tables) else ():
            for key, own in table.items():
                sums[key] += chance * own
        found[name] = {key: sums[key].expand() for key in (sums if name == "served" else sorted(sums))} or None
    for name in ("by_threshold", "polynomial") if values[0].by_threshold else ():
        columns = zip_longest(*(getattr(value, name) for value in values), fillvalue=S.Zero)
        found[name] = tuple(_mean(column, chances) for column in columns)
    return replace(
        values[0],
        engine=", ".join(dict.fromkeys(value.engine for value in values)),
        covered=f"every branch of chance in each of {len(values):,} scenarios",
        left_out=tuple(dict.fromkeys(name for value in values for name in value.left_out or ())),
        **found,
    )
