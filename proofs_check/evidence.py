"""The four ways to support a claim, and the verdict that each earns when it is run."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from proofs_check.cases import LISTED_CASES, Case, Tally
from proofs_check.symbolic import Proof, ProofFailure
from verify.display.numbers import decimal_text
from verify.display.sheet import as_data

Survey = Callable[["Bench"], Iterable[Case]]


class Bench:
    """One run's profile, and its tallies. A survey yields cases for several claims, and runs once for all of them."""

    def __init__(self, thorough: bool) -> None:
        self.thorough = thorough
        self._done: dict[Survey, tuple[dict[str, Tally], str | None]] = {}

    def size(self, quick: int, thorough: int) -> int:
        return thorough if self.thorough else quick

    def tally(self, survey: Survey, key: str) -> tuple[Tally, str | None]:
        """The tally, and the error that ended the survey early, if one did."""
        if survey not in self._done:
            tallies: dict[str, Tally] = defaultdict(Tally)
            error = None
            try:
                for case in survey(self):
                    tallies[case.key].add(case)
            except Exception as stop:
                error = f"{type(stop).__name__}: {stop}"
            self._done[survey] = tallies, error
        tallies, error = self._done[survey]
        return tallies[key], error


@dataclass(frozen=True)
class Finding:
    """`verdict` is proved, checked, refuted or cited; or failed, for a check that did not finish or was empty."""

    verdict: str
    evidence: dict[str, Any]
    witness: dict[str, Any] | None = None
    repair: dict[str, Any] | None = None


def _failed(reason: str) -> Finding:
    return Finding("failed", {"summary": reason})


class Support(ABC):
    expected: str

    @abstractmethod
    def run(self, bench: Bench, key: str) -> Finding: ...


@dataclass(frozen=True)
class Checked(Support):
    """The survey's cases with this claim's key. The survey's docstring says what the family is."""

    survey: Survey
    expected = "checked"

    def run(self, bench: Bench, key: str) -> Finding:
        tally, error = bench.tally(self.survey, key)
        family = " ".join((self.survey.__doc__ or "").split())
        evidence: dict[str, Any] = {"family": family, "cases": tally.cases, "nonvacuous": tally.substantial}
        if (failure := tally.first_failure) is not None and error is None:
            summary = f"false in {tally.failures:,} of {tally.cases:,} cases"
            witness = {"summary": str(failure), **failure.to_data(), "replay": replay_command(key)}
            return Finding("refuted", {"summary": summary, **evidence}, witness)
        if error is not None:
            return _failed(f"the check did not finish: {error}" + (f" Before that: {failure}" if failure else ""))
        if not tally.substantial:
            return _failed(f"the check is empty: none of its {tally.cases} cases says anything")
        summary = f"{tally.cases:,} cases, {tally.substantial:,} not vacuous"
        evidence["smallest_slack"] = as_data(tally.tightest.slack) if tally.tightest else "0"
        if tally.tightest:
            evidence["tightest"] = str(tally.tightest)
            summary += f", smallest slack {decimal_text(tally.tightest.slack, 3)}"
        else:
            summary += ", all exact"
        if tally.cases <= LISTED_CASES:
            evidence["values"] = [
                {"summary": str(case), **case._replace(instance=None).to_data()} for case in tally.first
            ]
        return Finding("checked", {"summary": summary, **evidence})


def replay_command(key: str) -> str:
    return f"proofs-check {key.partition('#')[0]}"


@dataclass(frozen=True)
class Proved(Support):
    argument: Callable[[Proof], None]
    expected = "proved"

    def run(self, bench: Bench, key: str) -> Finding:
        proof = Proof()
        try:
            self.argument(proof)
        except ProofFailure as failure:
            return _failed(f"a step of the proof fails: {failure}")
        except Exception as stop:
            return _failed(f"the proof did not finish: {type(stop).__name__}: {stop}")
        if not proof.steps:
            return _failed("the proof is empty")
        summary = f"for all values, in {len(proof.steps)} symbolic step" + "s" * (len(proof.steps) > 1)
        return Finding(
            "proved", {"summary": summary, "steps": proof.steps, "given": proof.facts, "spot_checks": proof.spot_checks}
        )


@dataclass(frozen=True)
class Refuted(Support):
    """The survey runs from small to large, so its first failure is the witness.

    Its cases with the key `id#also` are further witnesses. The repair's have the key `id#repair`.
    """

    survey: Survey
    repaired: str
    repair: Checked | Proved
    survives: str
    expected = "refuted"

    def run(self, bench: Bench, key: str) -> Finding:
        printed = Checked(self.survey).run(bench, key)
        if printed.witness is None:
            return printed
        also, _ = bench.tally(self.survey, f"{key}#also")
        if also.failures < also.cases:
            return _failed("a further witness does not refute the statement")
        repair = self.repair.run(bench, f"{key}#repair")
        if repair.verdict != self.repair.expected:
            return _failed(f"the repair does not stand: {(repair.witness or repair.evidence)['summary']}")
        witness = printed.witness | {"also": [{"summary": str(case), **case.to_data()} for case in also.first]}
        mended = {"statement": self.repaired, "verdict": repair.verdict, "evidence": repair.evidence}
        return Finding("refuted", printed.evidence, witness, mended | {"theorem_survives": self.survives})


@dataclass(frozen=True)
class Cited(Support):
    reason: str
    expected = "cited"

    def run(self, bench: Bench, key: str) -> Finding:
        return Finding("cited", {"summary": f"not checked here: {self.reason}"})


@dataclass(frozen=True)
class Claim:
    """A statement in our words, with mathematics between dollar signs. `ours` marks what the paper does not say."""

    id: str
    statement: str
    support: Support
    ours: bool = field(default=False, kw_only=True)
