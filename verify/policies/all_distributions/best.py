"""The best ratio of any algorithm for k of n agents with one common distribution, over all distributions."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from sympy import Rational

from instances.instance import Agent, Instance
from instances.systems.base import System
from verify.display.sheet import Line, Result, Sheet, few
from verify.online.rules import Rule
from verify.policies.all_distributions import checker, files, solving
from verify.policies.all_distributions.files import AllDistributionsProof, seats_of, uniform_matroid
from verify.policies.all_distributions.policy import as_rule
from verify.policies.saved import fields
from verify.policies.saved.fields import as_rational
from verify.work.budget import require_time


class Threshold(NamedTuple):
    """After `time` arrivals, with `taken` of them accepted, the next is accepted if it is above this `quantile`."""

    time: int
    taken: int
    quantile: Rational


@dataclass(frozen=True, repr=False)
class BestForAllDistributions(Result):
    """The best ratio E[ALG] / E[OPT] that an algorithm can be sure of, over all continuous distributions.

    Attributes
    ----------
    model, objective : str
        Always "iid" and "weight".
    elements, rank : int
        The number of agents, n, and how many of them may be accepted, k.
    lower, upper : Rational or None
        `algorithm` has a ratio of at least `lower` on every distribution, and no algorithm has more than `upper` on
        all of them. They are None where the rank is 0.
    score : Rational or None
        The best ratio, where the bounds meet.
    policy : tuple
        Rows of `time`, `taken` and `quantile`. After `time` arrivals, with `taken` of them accepted, the policy accepts
        a weight above that quantile of the distribution.
    algorithm : Rule
        The policy, which runs and is valued like any algorithm.
    instance : Instance
        A hard instance with finitely many outcomes. The best online policy's ratio on it is `upper`, before rounding.
    """

    model: str
    objective: str
    elements: int
    rank: int
    lower: Rational | None
    upper: Rational | None
    score: Rational | None
    policy: tuple[Threshold, ...]
    _proof: AllDistributionsProof = field(metadata={"json": False}, compare=False)
    _in_full: bool = field(default=False, metadata={"json": False}, compare=False)

    @property
    def algorithm(self) -> Rule:
        """The policy, as a rule that `evaluate`, `run` and `simulate` take."""
        return as_rule(seats_of(self._proof.matroid), self._proof.thresholds)

    @property
    def instance(self) -> Instance:
        """The hard distribution, with one agent for each element."""
        matroid, law = self._proof.matroid, [tuple(map(as_rational, outcome)) for outcome in self._proof.law]
        agents = [Agent(distribution=[(p, {own: weight}) for weight, p in law], name=own) for own in matroid.elements]
        return Instance(matroid, agents, title=f"A hard distribution for {self.rank} of {self.elements}")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate, which `check_certificate` reads.

        Parameters
        ----------
        path : str or path
            The JSON file to write.
        """
        fields.write(path, files.to_data(self._proof))

    def _sheet(self) -> Sheet:
        lines = [Line("score", "none: the optimum is 0")] if self.lower is None else []
        if self.score is not None:
            lines.append(Line("score", self.score))
        if self.lower is not None:
            lines.append(Line("at least", self.lower, "what the policy gets on every distribution"))
            lines.append(Line("at most", self.upper, "the best policy for one hard distribution"))
            taken = "" if self.rank == 1 else f", with 0 to {self.rank - 1} taken"
            lines.append(Line("policy", f"accept above these quantiles{taken}"))
        rows = [
            Line(f"arrival {time + 1}", "  ".join(f"{float(row.quantile):.6f}" for row in own))
            for time, own in groupby(self.policy, key=lambda row: row.time)
        ]
        title = f"The best algorithm for all distributions, iid model, n = {self.elements}, rank {self.rank}"
        return Sheet(title, [*lines, *(rows if self._in_full else few(rows))])


def result_of(proof: AllDistributionsProof, *, policy: bool = False) -> BestForAllDistributions:
    """The result that reports a checked proof."""
    lower, upper = as_rational(proof.lower), as_rational(proof.upper)
    rows = tuple(Threshold(*state, as_rational(quantile)) for state, quantile in proof.thresholds.items())
    score = lower if lower == upper else None
    return BestForAllDistributions("iid", "weight", *seats_of(proof.matroid), lower, upper, score, rows, proof, policy)


def best_all_distributions(system: System | Instance, *, policy: bool = False) -> BestForAllDistributions:
    """The best ratio E[ALG] / E[OPT] that an algorithm can be sure of in the iid model, whatever the distribution.

    Each element of a uniform matroid has one agent, whose weight is an independent draw of one continuous distribution.
    The algorithm knows that distribution. The best one needs only its quantiles.

    Parameters
    ----------
    system : System or Instance
        A uniform matroid, or an instance on one, whose agents are ignored.
    policy : bool
        Whether the text shows every threshold, however many there are. The attribute `policy` always has them all.

    Returns
    -------
    BestForAllDistributions
        Exact bounds, usually less than 10^-8 apart, which a checker has confirmed apart from the solver.

    Raises
    ------
    InputError
        If the system is no uniform matroid.
    TooLarge
        If the work would not finish within the budget.

    Examples
    --------
    >>> from instances import Uniform
    >>> best = best_all_distributions(Uniform(["a", "b", "c"], 1))
    >>> round(float(best.lower), 6), round(float(best.upper), 6)
    (0.818743, 0.818743)
    """
    matroid = uniform_matroid(system)
    seats = seats_of(matroid)
    states = seats.rank * (seats.agents - seats.rank + 1)
    require_time(solving.WHAT, states, "thresholds", 700 * states**2, "Try fewer elements, or a smaller rank.")
    thresholds, law = solving.solve(seats)
    proof = AllDistributionsProof(matroid, thresholds, law, *checker.bounds(seats, thresholds, law))
    return result_of(proof, policy=policy)
