"""The best score of any algorithm that knows the matroid and only compares weights."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any

from sympy import Rational

from instances.errors import InputError, at, braced
from instances.formats.reading import read_json
from instances.formats.writing import laid_out, write_whole
from instances.instance import Instance
from instances.systems.base import System
from verify.display.numbers import short_text
from verify.display.sheet import Line, Result, Sheet
from verify.offline.summands import summands
from verify.online.comparable import matroid_of, objective_of
from verify.online.rules import Rule
from verify.policies.all_weights import checker, files, solving
from verify.policies.all_weights.files import Certificate
from verify.policies.all_weights.policy import as_rule


@dataclass(frozen=True, repr=False)
class BestForAllWeights(Result):
    """Exact bounds on the best score, and the `score` where they meet. All three are None where the rank is 0.

    `algorithm` gets at least `lower` whatever the weights, and `save` writes the proof of both bounds.
    """

    model: str
    objective: str
    elements: int
    rank: int
    lower: Rational | None
    upper: Rational | None
    score: Rational | None
    parts: list[dict[str, Any]] | None
    _certificate: Certificate = field(metadata={"json": False}, compare=False)

    _OPTIONAL = ("parts",)

    @property
    def algorithm(self) -> Rule:
        return as_rule(self._certificate.matroid, self._certificate.parts)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate, which `check_all_weights` reads."""
        write_whole(path, laid_out(files.to_data(self._certificate)))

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


def _exact(value: Any) -> Rational | None:
    return None if value is None else Rational(value.numerator, value.denominator)


def _result(checked: Certificate, policy: bool) -> BestForAllWeights:
    matroid, lower, upper = checked.matroid, _exact(checked.lower), _exact(checked.upper)
    parts = files.to_data(checked)["parts"] if policy else None
    size, score = len(matroid.elements), lower if lower == upper else None
    return BestForAllWeights("secretary", checked.objective, size, matroid.rank, lower, upper, score, parts, checked)


def best_all_weights(
    system: System | Instance, objective: str = "weight", *, policy: bool = False
) -> BestForAllWeights:
    """The best score, over all distinct weights, of a secretary algorithm that knows the matroid and only compares.

    Each element has one agent. `objective` is "weight" or "each". `policy` lists the policy and the adversary's
    mixture in `parts`. Raises InputError and TooLarge.

    >>> from instances import Uniform
    >>> best_all_weights(Uniform(["a", "b", "c", "d"], 2)).score
    5/8
    """
    matroid, objective = matroid_of(system), objective_of(objective)
    plans = [(summand, solving.plan(summand)) for summand in summands(matroid)]
    parts = [solving.solve(summand, objective, symmetries) for summand, symmetries in plans]
    return _result(Certificate(matroid, objective, parts, *checker.bounds(matroid, parts)), policy)


def check_all_weights(path: str | os.PathLike[str], *, policy: bool = False) -> BestForAllWeights:
    """What a saved certificate proves, found without a solver. Raises InputError unless it proves what it claims."""
    with at(source=os.fspath(path)):
        claimed = files.from_data(read_json(path))
        lower, upper = checker.bounds(claimed.matroid, claimed.parts)
        for name, claim, proved in (("lower", claimed.lower, lower), ("upper", claimed.upper, upper)):
            if claim != proved:
                said, found = ("null" if bound is None else short_text(_exact(bound)) for bound in (claim, proved))
                raise InputError(f"it claims the {name} bound {said}, and proves {found}.")
    return _result(claimed, policy)
