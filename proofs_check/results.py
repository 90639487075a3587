"""What came of judging claims: an entry for each, and the ledger of them all."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from instances.advice import worded
from proofs_check.claims import PAPER
from proofs_check.latex.manuscript import Statement
from proofs_check.paper import Paper
from verify.display.sheet import Line, Result, Sheet

VERDICTS = ("proved", "checked", "refuted", "cited", "failed")


@dataclass(frozen=True)
class Entry:
    """One claim's result.

    Attributes
    ----------
    id : str
        The claim's id.
    statement : str
        What was judged, with LaTeX between dollar signs. It ends with `formula`.
    ours : bool
        Whether the claim is an addition that the paper does not state.
    verdict : str
        "proved", "checked", "refuted", "cited" or "failed".
    expected : str
        The verdict that passes. Where it is "checked", a proof passes too.
    evidence : dict
        What the verdict rests on. Its "summary" is one sentence.
    witness : dict or None
        The counterexample to a refuted claim.
    repair : dict or None
        The corrected form of a refuted claim of the shipped paper, with its own verdict.
    seconds : float
        The time that it took. JSON leaves it out, so that the data is the same on every run.
    formula : str or None
        The relation that was judged, typeset from the object itself.
    uses : tuple of str
        The ids of the claims that its formal proof uses.
    axioms : mapping
        The axioms that its formal proof uses, each with its formula.
    rests_on : tuple of str
        `uses`, and the ids of what the paper's own argument takes from elsewhere.
    section : str
        Its heading in the claims file.
    replay : str
        The command that judges it alone.
    paper : Statement or None
        The statement of the LaTeX source that it is about, with that statement's `name`, `wording`, `file` and `line`.
    changed : dict or None
        If that statement has changed since it was accepted: how it "was", and how it reads "now".
    """

    id: str
    statement: str
    ours: bool
    verdict: str
    expected: str
    evidence: dict[str, Any]
    witness: dict[str, Any] | None
    repair: dict[str, Any] | None
    seconds: float
    formula: str | None = None
    uses: tuple[str, ...] = ()
    axioms: Mapping[str, str] = field(default_factory=dict)
    rests_on: tuple[str, ...] = ()
    section: str = ""
    replay: str = ""
    paper: Statement | None = None
    changed: dict[str, str] | None = None

    @property
    def is_expected(self) -> bool:
        """Whether the verdict is the expected one, or a proof where only a check was expected."""
        return self.verdict == self.expected or (self.verdict, self.expected) == ("proved", "checked")

    @property
    def ok(self) -> bool:
        """Whether the verdict is the expected one, about a statement that has not changed since it was accepted."""
        return self.is_expected and self.changed is None

    @property
    def faults(self) -> list[str]:
        """Why it does not pass."""
        unexpected = [f"{self.verdict}, but {self.expected} was expected"] * (not self.is_expected)
        return unexpected + ["its statement has changed since it was accepted"] * (self.changed is not None)

    @property
    def outcome(self) -> str:
        """The verdict, with whatever about it is not as expected."""
        verdict = self.verdict + f" (only {self.expected} was expected)" * (self.verdict != self.expected)
        return "; ".join([verdict] * self.is_expected + self.faults)

    def to_data(self) -> dict[str, Any]:
        """Its part of what `--json` prints."""
        kept = {key: value for key, value in vars(self).items() if value is not None and key != "seconds"}
        if self.paper:
            kept["paper"] = {key: getattr(self.paper, key) for key in ("name", "title", "file", "line", "wording")}
        return kept | {"uses": list(self.uses), "rests_on": list(self.rests_on)}

    def _line(self) -> Line:
        # Capitals are for what is false.
        verdict = self.verdict.upper() if self.verdict == "refuted" != self.expected else self.verdict
        expectation = f"only {self.expected} was expected" if self.is_expected else f"expected {self.expected}"
        notes = [expectation] * (self.verdict != self.expected) + ["text changed"] * bool(self.changed)
        reason = re.sub(rf"^{self.verdict}(, not proved)?: ", "", self.evidence["summary"])
        return Line(self.id, verdict + f" ({', '.join(notes)})" * bool(notes), reason)


@dataclass(frozen=True, repr=False)
class Ledger(Result):
    """The results of one run of `check`. It prints as a table, and `to_data` gives what `--json` prints.

    Attributes
    ----------
    ok : bool
        Whether the run passes: some claim was judged, none was left out, every entry is `ok`, and there are no
        `objections`.
    profile : str
        "quick" or "thorough".
    claims : tuple of Entry
        An entry for each claim that was judged. It has the claim's `id`, `verdict`, `evidence` and `witness`.
    paper : Paper
        The claims that the run chose from, and their title.
    left_out : tuple of str or None
        The claims that have no verdict, because the budget ran out or the run was interrupted.
    refusal : str or None
        Which limit of the budget left them out.
    interrupted : bool or None
        True if Ctrl-C ended the command. In Python it raises KeyboardInterrupt.
    uncovered : tuple of str or None
        The labels of the theorems, lemmas, propositions, claims and corollaries that have no claim. This and the next
        three are None unless the claims file names a paper.
    unlabelled : tuple of str or None
        The name and place of each such statement that has no label, and so can have no claim.
    unaccepted : tuple of str or None
        The labels of the judged statements whose wording was never accepted, so that a change would go unnoticed.
    changed : tuple of str or None
        The labels of the statements that have changed since they were accepted, and no longer have a claim.
    strict : bool
        Whether a statement that was never accepted fails the run.

    Examples
    --------
    >>> from proofs_check import check
    >>> ledger = check("claim-2/hockey-stick")
    >>> ledger.ok, ledger.summary
    (True, '1 proved. Every verdict is the expected one.')
    """

    ok: bool
    profile: str
    claims: tuple[Entry, ...]
    paper: Paper = field(default=PAPER, compare=False, metadata={"json": False})
    left_out: tuple[str, ...] | None = None
    refusal: str | None = None
    interrupted: bool | None = None
    uncovered: tuple[str, ...] | None = None
    unlabelled: tuple[str, ...] | None = None
    unaccepted: tuple[str, ...] | None = None
    changed: tuple[str, ...] | None = None
    strict: bool = field(default=False, metadata={"json": False})

    _OPTIONAL = ("left_out", "refusal", "interrupted", "uncovered", "unlabelled", "unaccepted", "changed")

    @cached_property
    def undermined(self) -> dict[str, list[str]]:
        """For each claim or statement whose argument rests on refuted or failed claims, at any depth, their ids."""
        broken = {entry.id for entry in self.claims if entry.verdict in ("refuted", "failed")}
        found = {}
        for name in (*(entry.id for entry in self.claims), *map(self.paper.id_of, self.paper.claims_about)):
            reached = [name]
            for own in reached:
                reached += [below for below in self.paper.below(own) if below not in reached]
            found[name] = [own for own in reached[1:] if own in broken]
        return {name: causes for name, causes in found.items() if causes}

    @property
    def objections(self) -> dict[str, tuple[str, ...]]:
        """The labels of the statements that fail the run whatever the verdicts, under the reason."""
        reasons = {"Changed, and its claim is gone": self.changed, "Not accepted": self.strict and self.unaccepted}
        return {words: labels for words, labels in reasons.items() if labels}

    @property
    def summary(self) -> str:
        """The count of each verdict and whether the run passes, after what it leaves unchecked or in doubt."""
        counts = Counter(entry.verdict for entry in self.claims)
        tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
        lists = {
            "UNEXPECTED": [entry.id for entry in self.claims if not entry.is_expected],
            "CHANGED": [entry.id for entry in self.claims if entry.changed],
            **{words.upper(): labels for words, labels in self.objections.items()},
            "LEFT OUT": self.left_out,
        }
        faults = ". ".join(f"{label}: {', '.join(ids)}" for label, ids in lists.items() if ids)
        rest = "Every verdict is the expected one." if self.claims else "Placeholders check nothing, so the run fails."
        return "\n".join([*self._remarks(), f"{tally or 'No verdict'}. {faults or rest}"])

    @property
    def gaps(self) -> dict[str, list[str]]:
        """The ids of what the claims file leaves unchecked, under the words that introduce them."""
        paper, uncovered = self.paper, self.uncovered or ()
        whole = {paper.id_of(statement): names for statement, names in paper.claims_about.items()}
        gaps = {
            "No claim": list(uncovered),
            "No label, and so no claim": list(self.unlabelled or ()),
            "Claims about steps only": [name for name, names in whole.items() if names and name not in names],
            "Placeholders": [name for name in paper.placeholders if name not in uncovered],
        }
        return {words: names for words, names in gaps.items() if names}

    def _remarks(self) -> Iterator[str]:
        repaired = {entry.id for entry in self.claims if entry.repair}
        if doubted := [name for name, causes in self.undermined.items() if not repaired.issuperset(causes)]:
            yield f"Resting on a refuted or failed claim: {', '.join(doubted)}."
        yield from (f"{words}: {', '.join(names)}." for words, names in self.gaps.items())
        if self.unaccepted:
            advice = worded("Compare each with its claims, and then run with --accept.")
            yield f"Not yet accepted: {', '.join(self.unaccepted)}. {advice}"
        if any(entry.changed for entry in self.claims):
            yield worded("Where a changed statement still says what its claims say, run with --accept.")
        if self.changed:
            yield worded("Give a changed statement its claim again, or run with --accept to leave it unchecked.")

    def to_data(self) -> dict[str, Any]:
        """What `--json` prints."""
        data = {"title": self.paper.title, "source": self.paper.source, **super().to_data()}
        return data | {"undermined": self.undermined}

    def _sheet(self) -> Sheet:
        plain_words = "verdicts" + " of a thorough run" * (self.profile == "thorough")
        heading = plain_words if self.paper.file else f"the ledger, {self.profile} profile"
        return Sheet(f"{self.paper.title}: {heading}", [entry._line() for entry in self.claims])
