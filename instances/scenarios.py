"""A scenario: one of several lists of agents, of which an algorithm is not told which is played."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from sympy import Rational

from instances import limits, names, numbers
from instances.agent import Agent, Amount
from instances.distribution import Distribution
from instances.errors import InputError, at, shown
from instances.formula import Formula, formula_of, is_formula
from instances.parameter import Parameter

Agents: TypeAlias = Iterable[Agent | Mapping[Any, Amount]]

AGENTS_IN_ALL_SCENARIOS = 20 * limits.AGENTS


def as_agent(given: Agent | Mapping[Any, Amount]) -> Agent:
    return given if isinstance(given, Agent) else Agent(given)


class Scenario:
    """One list of agents that may be played, with the probability that it is.

    Parameters
    ----------
    agents : iterable of Agent or mapping
        The agents, who draw their weights independently once the scenario is picked. A mapping stands for an agent
        with those fixed weights.
    probability : number, optional
        The chance of this scenario. Without it, an adversary picks the scenario.

    Attributes
    ----------
    agents : tuple of Agent
    probability : Rational or None
        In a family it may be a formula in the parameter.

    Raises
    ------
    InputError
        If an agent is malformed, or the probability is not an exact number from 0 to 1.

    Examples
    --------
    >>> Scenario([{"item": 1}, {"item": 2}], probability="1/3").probability
    1/3
    """

    def __init__(self, agents: Agents, probability: Amount | None = None) -> None:
        with at("agents"):
            self.agents = tuple(names.each(agents, as_agent))
        self.probability: Rational | Formula | None = None
        if probability is not None:
            with at("probability"):
                written: Any = formula_of(probability) if is_formula(probability) else probability
                self.probability = written if isinstance(written, Formula) else numbers.probability(written)

    def to_data(self) -> dict[str, Any]:
        """The scenario in the file format."""
        data: dict[str, Any] = {}
        if (chance := self.probability) is not None:
            data["probability"] = chance.text if isinstance(chance, Formula) else numbers.as_data(chance)
        return data | {"agents": [agent.to_data() for agent in self.agents]}

    def __repr__(self) -> str:
        return f"<scenario {self.to_data()!r}>"


def as_scenario(given: Scenario | Agents) -> Scenario:
    return given if isinstance(given, Scenario) else Scenario(given)


def require_same_agents(own: Sequence[str], first: Sequence[str]) -> None:
    """Raise InputError unless a scenario's agents have the names that the first one's have."""
    if len(own) != len(first):
        raise InputError(
            f"every scenario has the same number of agents: this one has {len(own)}, and the first has {len(first)}. "
            'An agent who stays away has "weights": {}.'
        )
    for name, expected in zip(own, first, strict=True):
        if name != expected:
            raise InputError(
                "every scenario has the same names in the same order: "
                f"this one has {shown(name)} where the first has {shown(expected)}."
            )


def require_probabilities(scenarios: Sequence[Scenario], parameter: Parameter | None) -> None:
    """Raise InputError unless no scenario has a probability, or all do and they sum to 1."""
    chances = [scenario.probability for scenario in scenarios]
    for position, chance in enumerate(chances):
        if (chance is None) != (chances[0] is None):
            found = "has none, and the first has one" if chance is None else "has one, and the first has none"
            raise InputError(f'give a "probability" to every scenario or to none. This one {found}.', (position,))
        if isinstance(chance, Formula):
            with at(position, "probability"):
                if parameter is None:
                    raise InputError(f"{shown(chance.text)} needs the instance to have a parameter.")
                parameter.require_nonnegative(chance)
    given: list[Any] = [chance for chance in chances if chance is not None]
    if parameter and any(isinstance(chance, Formula) for chance in given):
        parameter.require_total_of_one(given)
    elif given:
        Distribution.of(enumerate(given))
