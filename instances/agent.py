"""An agent: its weights, fixed or drawn or scaled by a continuous law, as numbers or as formulas in a parameter."""

from __future__ import annotations

import random
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from sympy import Expr, Rational, S

from instances import names
from instances.continuous import advising_a_grid
from instances.distribution import Distribution
from instances.errors import InputError, at, shown
from instances.formula import Formula, as_function, formula_of, is_formula
from instances.laws.base import Law
from instances.laws.reading import Scale, read_law
from instances.numbers import Number, as_data, nonnegative, probability, whole
from instances.parameter import Parameter
from instances.systems.base import System
from instances.weights import Weights

Amount: TypeAlias = Number | Expr | Formula
# A Rational or a Formula.
_Written: TypeAlias = Any
_Given: TypeAlias = tuple[Amount, Mapping[Any, Amount]] | tuple[Amount, Mapping[Any, Amount], Scale | None]

NEEDS_FINITE_OUTCOMES = (
    'this needs finitely many outcomes, and an agent has a continuous "scale". The value of an algorithm, the best '
    "policy by weight, the optimum and live runs take continuous laws. For anything else, list outcomes on a grid."
)


class Outcome(NamedTuple):
    """One thing that an agent may show: `weights`, times one draw of the law `scale` unless that is None."""

    weights: Weights
    scale: Law | None = None

    def draw(self, generator: random.Random) -> Weights:
        """The weights that the agent shows. Without a law, the generator is not used."""
        if self.scale is None:
            return self.weights
        factor = self.scale.draw(generator)
        return Weights({element: weight * factor for element, weight in self.weights.items()})


class Agent:
    """An agent, who has a weight for each element. The weights are fixed, or drawn from a distribution.

    Parameters
    ----------
    weights : mapping from elements to numbers, optional
        Fixed weights. An element that is left out weighs 0. A weight may be a sympy expression in the instance's
        parameter.
    distribution : iterable of (probability, weights) or (probability, weights, scale), optional
        The outcomes, in place of `weights`. The probabilities sum to exactly 1.
    scale : mapping or sympy.stats variable, optional
        A continuous law. All of `weights` are multiplied by one draw of it, which is independent of every other
        draw. It is `{"uniform": [a, b]}`, `{"exponential": rate}`, `{"pareto": shape}`,
        `{"cdf": "x^2", "from": 0, "to": 1}`, or a random variable of one of these kinds.
    name : str or int, optional
        The name in results. By default agents are numbered.
    count : int
        How many such agents there are. They draw independently.

    Attributes
    ----------
    is_continuous : bool
        Whether the agent or one of its outcomes has a `scale`.

    Raises
    ------
    InputError
        If a weight is negative or a float, the probabilities do not sum to 1, or `scale` is no law with a finite mean.

    Examples
    --------
    >>> Agent(distribution=[("1/3", {"item": 6}), ("2/3", {})]).distribution
    {{'item': 6}: 1/3, {}: 2/3}
    >>> Agent({"item": 1}, scale={"uniform": [0, 1]}, count=3).to_data()
    {'count': 3, 'weights': {'item': 1}, 'scale': {'uniform': [0, 1]}}
    """

    def __init__(
        self,
        weights: Mapping[Any, Amount] | None = None,
        *,
        distribution: Iterable[_Given] | None = None,
        scale: Scale | None = None,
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
                read = _weights(weights)
            self._written = [(S.One, read, _scale(scale))]
        elif distribution is not None and weights is None:
            if scale is not None:
                raise InputError('"scale" stands beside "weights", so give it in each outcome.', ("scale",))
            with advising_a_grid({"distribution": distribution}), at("distribution"):
                self._written = names.each(distribution, _outcome)
        else:
            raise InputError('an agent needs exactly one of "weights" and "distribution".')
        self.is_continuous = any(law is not None for _, _, law in self._written)
        self._has_formulas = any(isinstance(p, Formula) or not isinstance(w, Weights) for p, w, _ in self._written)
        if not self._has_formulas:
            with at("distribution"):
                _ = self.outcomes if self.is_continuous else self.distribution

    @cached_property
    def distribution(self) -> Distribution[Weights]:
        """The agent's weight functions with their probabilities. An agent with a `scale` has `outcomes` alone."""
        if self.is_continuous:
            raise InputError(NEEDS_FINITE_OUTCOMES)
        self._require_numbers()
        return Distribution.of((Weights.of(weights), chance) for chance, weights, _ in self._written)

    @cached_property
    def outcomes(self) -> Distribution[Outcome]:
        """The agent's weights and scales with their probabilities. Weights that are all 0 have no scale."""
        self._require_numbers()
        pairs = [(Weights.of(weights), law, chance) for chance, weights, law in self._written]
        return Distribution.of((Outcome(weights, law if weights else None), chance) for weights, law, chance in pairs)

    def _require_numbers(self) -> None:
        if self._has_formulas:
            raise InputError("this agent depends on a parameter. `Instance.at` gives the parameter a value.")

    def _check(self, system: System, parameter: Parameter | None) -> None:
        for position, (chance, weights, _) in enumerate(self._written):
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
                parameter.require_total_of_one(chance for chance, _, _ in self._written)

    def _law(self) -> Hashable:
        """What two agents share when their outcomes are equal in distribution, for every value of the parameter."""
        chances: dict[Hashable, Any] = {}
        for chance, weights, law in self._written:
            outcome = _identity({element: weight for element, weight in weights.items() if weight}, law)
            chances[outcome] = as_function(chance) + chances.get(outcome, 0)
        return frozenset((outcome, chance) for outcome, chance in chances.items() if chance)

    def _substituted(self, number: Callable[[_Written, Hashable], Rational]) -> Agent:
        """`number` is also told what it is the weight or the probability of."""
        outcomes = [Weights({e: number(w, e) for e, w in _all_of(own).items()}) for _, own, _ in self._written]
        if self._fixed:
            return Agent(outcomes[0], scale=self._written[0][2], name=self.name, count=self.count)
        among = frozenset(outcomes)
        triples = [
            (number(p, (own, among)), own, law) for (p, _, law), own in zip(self._written, outcomes, strict=True)
        ]
        return Agent(distribution=triples, name=self.name, count=self.count)

    def to_data(self) -> dict[str, Any]:
        """The agent in the file format, as plain dicts and lists."""
        data: dict[str, Any] = {} if self.name is None else {"name": self.name}
        if self.count != 1:
            data["count"] = self.count
        outcomes = [
            ({} if self._fixed else {"probability": _as_data(chance)})
            | {"weights": {element: _as_data(weight) for element, weight in _all_of(weights).items()}}
            | ({} if law is None else {"scale": law.to_data()})
            for chance, weights, law in self._written
        ]
        return data | (outcomes[0] if self._fixed else {"distribution": outcomes})


def _identity(positive: Mapping[str, _Written], law: Law | None) -> Hashable:
    if law is None or not positive:
        return frozenset(positive.items())
    # A factor may stand in the weights or in the law, so move it all into the law.
    factor = max(positive.values()) if all(isinstance(weight, Rational) for weight in positive.values()) else S.One
    relative = positive if factor == 1 else {element: weight / factor for element, weight in positive.items()}
    return frozenset(relative.items()), law.identity(factor)


def _outcome(outcome: Any) -> tuple[_Written, Mapping[str, _Written], Law | None]:
    if not isinstance(outcome, tuple | list) or len(outcome) not in (2, 3):
        raise InputError(f"expected a pair (probability, weights), or one with a scale, found {shown(outcome)}.")
    with at("probability"):
        chance = _amount(outcome[0], probability)
    with at("weights"):
        weights = _weights(outcome[1])
    return chance, weights, _scale(outcome[2] if len(outcome) == 3 else None)


def _scale(given: Scale | None) -> Law | None:
    with at("scale"):
        return None if given is None else read_law(given)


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
