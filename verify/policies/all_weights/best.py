"""The best score of any algorithm that knows the matroid and only compares weights."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any, Literal

from sympy import Rational

from instances.errors import InputError, at, braced
from instances.instance import Instance
from instances.systems.base import System
from verify.axes import Objective
from verify.display.sheet import Line, Result, Sheet
from verify.offline.summands import summands
from verify.online.comparable import matroid_of, objective_of
from verify.online.rules import Rule
from verify.policies.all_weights import checker, files, solving
from verify.policies.all_weights.files import AllWeightsProof
from verify.policies.all_weights.policy import as_rule
from verify.policies.saved import fields


@dataclass(frozen=True, repr=False)
class BestForAllWeights(Result):
    """The best score of a secretary algorithm that only compares weights, over all weights.

    Attributes
    ----------
    model, objective : str
        What was asked. The model is always "secretary".
    elements, rank : int
        Those of the matroid.
    lower, upper : Rational or None
        `algorithm` scores at least `lower` whatever the weights, and no algorithm that only compares scores more than
        `upper`. They are None where the rank is 0.
    score : Rational or None
        The best score, where the bounds meet.
    parts : list of dict, or None
        The policy and the adversary's mixture on each summand of the matroid, if they were asked for.
    algorithm : Rule
        The policy, which runs and is valued like any algorithm.
    """

    model: str
    objective: str
    elements: int
    rank: int
    lower: Rational | None
    upper: Rational | None
    score: Rational | None
    parts: list[dict[str, Any]] | None
    _proof: AllWeightsProof = field(metadata={"json": False}, compare=False)

    _OPTIONAL = ("parts",)

    @property
    def algorithm(self) -> Rule:
        """The policy, as a rule that `evaluate`, `run` and `simulate` take."""
        return as_rule(self._proof.matroid, self._proof.parts)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate, which `check_certificate` reads.

        Parameters
        ----------
        path : str or path
            The JSON file to write.
        """
        fields.write(path, files.to_data(self._proof))

    def _sheet(self) -> Sheet:
        if self.lower is None:
            lines = [Line("score", "none: the optimum is 0")]
        else:
            lines = [] if self.score is None else [Line("score", self.score)]
            lines.append(Line("at least", self.lower, "what the policy gets on its worst ranking"))
            lines.append(Line("at most", self.upper, "the best answer to the adversary's mixture"))
        for part in self.parts or ():
            lines += _described(part)
        title = "The best algorithm for all weights, secretary model"
        return Sheet(f"{title}, objective {self.objective}, n = {self.elements}, rank {self.rank}", lines)


def _described(part: dict[str, Any]) -> list[Line]:
    lines = [Line("on", braced(part["elements"]))]
    for images in part.get("symmetries", ()):
        moved = (f"{old} → {new}" for old, new in zip(part["elements"], images, strict=True) if old != new)
        lines.append(Line("symmetry", ", ".join(moved)))
    for row in part["policy"]:
        if "seen" in row:
            case = f"{row['newcomer']} in {' > '.join(row['seen'])}, with {braced(row['taken'])} taken"
        else:
            case = f"arrival {row['time'] + 1} in place {row['place']} so far, with {row['taken']} taken"
        lines.append(Line("accept", case if row["accept"] == "1" else f"{case}, with chance {row['accept']}"))
    for row in part["mixture"]:
        aim = f"{row['target']} in {' > '.join(row['ranking'])}" if "ranking" in row else f"place {row['place']}"
        lines.append(Line("adversary", f"{aim}, with chance {row['chance']}"))
    return lines


def result_of(proof: AllWeightsProof, *, policy: bool = False) -> BestForAllWeights:
    """The result that reports a checked proof."""
    matroid, lower, upper = proof.matroid, fields.as_rational(proof.lower), fields.as_rational(proof.upper)
    parts = files.to_data(proof)["parts"] if policy else None
    size, score = len(matroid.elements), lower if lower == upper else None
    return BestForAllWeights("secretary", proof.objective.value, size, matroid.rank, lower, upper, score, parts, proof)


def best_all_weights(
    system: System | Instance, objective: Literal["weight", "each"] = "weight", *, policy: bool = False
) -> BestForAllWeights:
    """The best score, over all distinct weights, of a secretary algorithm that knows the matroid and only compares.

    Each element has one agent, and the agents come in random order.

    Parameters
    ----------
    system : System or Instance
        A matroid, or an instance on one, whose agents are ignored.
    objective : {"weight", "each"}
        The ratio E[ALG] / OPT, or the least chance that an element of the optimum is taken.
    policy : bool
        Whether `parts` lists the policy and the adversary's mixture.

    Returns
    -------
    BestForAllWeights
        Exact bounds, which a checker has confirmed apart from the solver.

    Raises
    ------
    InputError
        If the system is no matroid, or the objective is another.
    TooLarge
        If the work would not finish within the budget.

    Examples
    --------
    >>> from instances import Uniform
    >>> best_all_weights(Uniform(["a", "b", "c", "d"], 2)).score
    5/8
    """
    matroid, scored = matroid_of(system), Objective(objective_of(objective))
    # Every summand's size is checked before any is solved.
    plans = [(summand, solving.symmetries_if_affordable(summand)) for summand in summands(matroid)]
    parts = [solving.solve(summand, scored, symmetries) for summand, symmetries in plans]
    return result_of(AllWeightsProof(matroid, scored, parts, *checker.bounds(matroid, parts)), policy=policy)


def check_all_weights(path: str | os.PathLike[str], *, policy: bool = False) -> BestForAllWeights:
    """What a saved certificate for all weights proves. `check_certificate` reads the other kinds too.

    Parameters
    ----------
    path : str or path
        A file that `best_all_weights(...).save` wrote.
    policy : bool
        Whether the result lists the policy and the adversary's mixture.

    Returns
    -------
    BestForAllWeights

    Raises
    ------
    InputError
        If the file is no certificate for all weights, or does not prove the bounds that it claims.

    Examples
    --------
    >>> import pathlib, tempfile, instances, verify
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "proof.json")
    ...     verify.best_all_weights(instances.Uniform(["a", "b", "c"], 2)).save(path)
    ...     check_all_weights(path).score
    3/4
    """
    with at(source=os.fspath(path)):
        data = fields.read(path)
        if data["certificate"] != files.KIND:
            raise InputError("this is no certificate for all weights. `check_certificate` reads the other kinds.")
        return result_of(files.proof_from(data), policy=policy)
