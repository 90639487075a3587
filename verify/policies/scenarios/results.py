"""The best algorithm's score on scenarios, and how it is shown."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sympy import Rational

from instances.weights import Weights
from verify.axes import Benchmark, Objective
from verify.display.numbers import short_text
from verify.display.sheet import Line, Result, Sheet, few
from verify.online.rules import Rule
from verify.policies.result import Best
from verify.policies.saved import fields
from verify.policies.scenarios import files
from verify.policies.scenarios.certificate import ScenarioProof
from verify.policies.scenarios.policy import as_rule


class PolicyRow(NamedTuple):
    """In `state`, when `agent` shows `weights`, it gets `element` with this `chance`, and the state becomes `next`.

    A sample and an observed agent are read in the same way, before the first arrival. Where there is no row, and in the
    state None, nobody gets anything from then on.
    """

    state: int
    agent: str
    weights: Weights
    element: str | None
    chance: Rational
    next: int | None

    def described(self) -> str:
        chance = "" if self.chance == 1 else f" with chance {short_text(self.chance)}"
        then = "stop" if self.next is None else f"state {self.next}"
        return f"in state {self.state} with {self.weights}: {self.element or 'nothing'}{chance}, then {then}"


class _Proved:
    """What a result offers that holds a checked certificate."""

    _proof: ScenarioProof | None

    @property
    def algorithm(self) -> Rule:
        """The policy, as a rule that `evaluate`, `run` and `simulate` take."""
        assert self._proof is not None, "each result is made from a proof"
        return as_rule(self._proof.problem, self._proof.parts)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate, which `check_certificate` reads.

        Parameters
        ----------
        path : str or path
            The JSON file to write.
        """
        assert self._proof is not None, "each result is made from a proof"
        fields.write(path, files.to_data(self._proof))

    def _start_lines(self) -> list[Line]:
        if self._proof is None or self._proof.decisive is None or not self._proof.problem.arrival.observes_first:
            return []
        return [
            Line(f"observe {count}", fields.as_rational(chance), "stop" if state is None else f"from state {state}")
            for count, chance, state in self._proof.decisive.starts
        ]


@dataclass(frozen=True, repr=False)
class BestOnCorrelated(_Proved, Best):
    """A `Best` whose policy learns from what it sees. It also has `algorithm` and `save`, as `BestOnScenarios` does.

    Attributes
    ----------
    model : str
        The model of arrival.
    """

    model: str = "prophet"
    _proof: ScenarioProof | None = field(default=None, metadata={"json": False}, compare=False)

    def _described(self, row: Any) -> str:
        return str(row.described())

    def _sheet(self) -> Sheet:
        title, lines = super()._sheet()
        return Sheet(f"{title}, {self.model} model", [*lines, *(self._start_lines() if self.policy else ())])


@dataclass(frozen=True, repr=False)
class BestOnScenarios(_Proved, Result):
    """The best score that a randomised algorithm can be sure of when an adversary picks the scenario.

    Attributes
    ----------
    model, order, objective, against : str
        What was asked. An order that was given is a tuple of the agents.
    scenarios : int
        How many there are.
    lower, upper : Rational or None
        `algorithm` scores at least `lower` in every scenario, and no algorithm scores more than `upper` in all. They
        are None where no scenario has anything to gain.
    score : Rational or None
        The best score, where the bounds meet.
    mixture : tuple of Rational, or None
        One chance for each scenario. Under it, no algorithm's average score exceeds `upper`.
    mixture_by_agent : tuple of dict, or None
        Where the objective is by agent, each scenario's chance split among the agents whose service counts.
    worst_order, best_order : tuple or None
        The order that sets the score, where it was chosen. Both bounds are then about algorithms in a fixed order.
    policy : tuple or None
        The policy's rows for that order, if they were asked for.
    algorithm : Rule
        The policy, which runs and is valued like any algorithm.
    """

    model: str
    order: str | tuple[str, ...]
    objective: str
    against: str
    scenarios: int
    lower: Rational | None
    upper: Rational | None
    score: Rational | None
    mixture: tuple[Rational, ...] | None
    mixture_by_agent: tuple[Mapping[str, Rational], ...] | None
    worst_order: tuple[str, ...] | None
    best_order: tuple[str, ...] | None
    policy: tuple[PolicyRow, ...] | None
    _proof: ScenarioProof | None = field(metadata={"json": False}, compare=False)

    _OPTIONAL = ("mixture_by_agent", "worst_order", "best_order", "policy")

    def _sheet(self) -> Sheet:
        meaning = Objective(self.objective).meaning.replace("E[OPT]", Benchmark(self.against).label)
        lines = [Line("score", "none: no scenario has anything to gain")] if self.lower is None else []
        if self.score is not None:
            lines.append(Line("score", self.score, meaning))
        if self.lower is not None:
            lines.append(Line("at least", self.lower, "what the policy gets in its worst scenario"))
            lines.append(Line("at most", self.upper, "the best answer to the adversary's mixture"))
        if sequence := self.worst_order or self.best_order:
            lines.append(Line(f"{self.order} order", ", ".join(sequence)))
        lines += few(self._mixture_lines())
        if self.policy is not None:
            lines.append(Line("policy", "a numbered state is what it remembers of the arrivals so far"))
            lines += [*self._start_lines(), *(Line(row.agent, row.described()) for row in self.policy)]
        order = self.order if isinstance(self.order, str) else "given"
        details = f"{self.model} model, {order} order, objective {self.objective}"
        return Sheet(f"The best algorithm for {self.scenarios:,} scenarios, {details}", lines)

    def _mixture_lines(self) -> list[Line]:
        if self.mixture_by_agent is None:
            picks = [(f"scenario {number}", chance) for number, chance in enumerate(self.mixture or (), start=1)]
        else:
            split = enumerate(self.mixture_by_agent, start=1)
            picks = [(f"scenario {number}, {agent}", p) for number, own in split for agent, p in own.items()]
        return [Line(f"P[{pick}]", chance) for pick, chance in picks if chance]
