"""An agent: its weights, fixed or drawn, as numbers or as formulas in a parameter."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

from sympy import Expr, Rational, S

from instances import names
from instances.continuous import advising_a_grid
from instances.distribution import Distribution
from instances.errors import InputError, at, shown
from instances.formula import Formula, as_function, formula_of, is_formula
from instances.numbers import Number, as_data, nonnegative, probability, whole
from instances.parameter import Parameter
from instances.systems.base import System
from instances.weights import Weights

Amount: TypeAlias = Number | Expr | Formula
# A Rational or a Formula.
_Written: TypeAlias = Any


class Agent:
    """An agent with fixed `weights`, or with a `distribution` of (probability, weights) pairs.

    `count` makes that many agents, who draw independently. A weight or probability may be a sympy expression in the
    instance's parameter.
    """

    def __init__(
        self,
        weights: Mapping[Any, Amount] | None = None,
        *,
        distribution: Iterable[tuple[Amount, Mapping[Any, Amount]]] | None = None,
        name: names.Name | None = None,
        count: int = 1,
    ) -> None:
        with at("name"):
            self.name = None if name is None else names.name(name)
        with at("count"):
            self.count = whole(count, least=1)
        self._fixed = distribution is None
        if weights is not None and distribution is None:
            with advising_a_grid({"weights": weights}), at("weights"):
                self._written = [(S.One, _weights(weights))]
        elif distribution is not None and weights is None:
            with advising_a_grid({"distribution": distribution}), at("distribution"):
                self._written = names.each(distribution, _outcome)
        else:
            raise InputError('an agent needs exactly one of "weights" and "distribution".')
        self._has_formulas = any(isinstance(p, Formula) or not isinstance(w, Weights) for p, w in self._written)
        if not self._has_formulas:
            with at("distribution"):
                _ = self.distribution

    @cached_property
    def distribution(self) -> Distribution[Weights]:
        if self._has_formulas:
            raise InputError("this agent depends on a parameter. `Instance.at` gives the parameter a value.")
        return Distribution.of((Weights.of(outcome), chance) for chance, outcome in self._written)

    def _check(self, system: System, parameter: Parameter | None) -> None:
        for position, (chance, weights) in enumerate(self._written):
            with at(*(() if self._fixed else ("distribution", position))):
                with at("weights"):
                    system.require(_all_of(weights))
                for element, weight in weights.items() if self._has_formulas else ():
                    with at("weights", element):
                        _check_formula(weight, parameter)
                if isinstance(chance, Formula):
                    with at("probability"):
                        _check_formula(chance, parameter)
        if self._has_formulas and parameter:
            with at("distribution"):
                parameter.require_total_of_one(chance for chance, _ in self._written)

    def _law(self) -> Hashable:
        """What two agents share exactly when their distributions are equal for every value of the parameter."""
        chances: dict[Hashable, Any] = {}
        for chance, weights in self._written:
            outcome = frozenset((element, weight) for element, weight in weights.items() if weight)
            chances[outcome] = as_function(chance) + chances.get(outcome, 0)
        return frozenset((outcome, chance) for outcome, chance in chances.items() if chance)

    def _substituted(self, number: Callable[[_Written, Hashable], Rational]) -> Agent:
        """`number` is also told what it is the weight or the probability of."""
        outcomes = [Weights({e: number(weight, e) for e, weight in _all_of(own).items()}) for _, own in self._written]
        if self._fixed:
            return Agent(outcomes[0], name=self.name, count=self.count)
        among = frozenset(outcomes)
        pairs = [(number(p, (own, among)), own) for (p, _), own in zip(self._written, outcomes, strict=True)]
        return Agent(distribution=pairs, name=self.name, count=self.count)

    def to_data(self) -> dict[str, Any]:
        data: dict[str, Any] = {} if self.name is None else {"name": self.name}
        if self.count != 1:
            data["count"] = self.count
        outcomes = [
            {"probability": _as_data(chance), "weights": {e: _as_data(w) for e, w in _all_of(weights).items()}}
            for chance, weights in self._written
        ]
        return data | ({"weights": outcomes[0]["weights"]} if self._fixed else {"distribution": outcomes})


def _outcome(outcome: Any) -> tuple[_Written, Mapping[str, _Written]]:
    if not isinstance(outcome, tuple | list) or len(outcome) != 2:
        raise InputError(f"expected a pair (probability, weights), found {shown(outcome)}.")
    with at("probability"):
        chance = _amount(outcome[0], probability)
    with at("weights"):
        return chance, _weights(outcome[1])


def _amount(value: Any, read: Callable[[Any], Rational] = nonnegative) -> _Written:
    if is_formula(value):
        value = formula_of(value)
    return value if isinstance(value, Formula) else read(value)


def _weights(given: Mapping[Any, Any]) -> Mapping[str, _Written]:
    """Weights, unless one of them is a formula."""
    if not isinstance(given, Weights) and isinstance(given, Mapping) and any(map(is_formula, given.values())):
        given = names.keyed(given, _amount)
        if any(map(is_formula, given.values())):
            return given
    return Weights.of(given)


def _all_of(weights: Mapping[str, _Written]) -> Mapping[str, _Written]:
    return weights.written if isinstance(weights, Weights) else weights


def _check_formula(number: _Written, parameter: Parameter | None) -> None:
    if isinstance(number, Formula):
        if parameter is None:
            advice = f'as in parameter=Parameter("{number.name}", 0, 1)'
            raise InputError(f"{shown(number.text)} needs the instance to have a parameter, {advice}.")
        parameter.require_nonnegative(number)


def _as_data(number: _Written) -> int | str:
    return number.text if isinstance(number, Formula) else as_data(number)
