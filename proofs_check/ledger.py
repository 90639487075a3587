"""Running claims, and what came of them."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from time import perf_counter
from typing import Any

from instances.errors import InputError
from proofs_check.claims import PAPER
from proofs_check.evidence import Bench, Claim, Judgement
from proofs_check.paper import Paper, read_paper
from verify.display.sheet import Line, Result, Sheet
from verify.work.budget import Task, TooLarge
from verify.work.parallel import spread
from verify.work.watchdog import stopping_early

CLAIMS = PAPER.claims


@dataclass(frozen=True)
class Entry:
    """One claim's result. It is `ok` when the verdict is the expected one.

    `formula` is typeset from what the kernel was given, and `statement` ends with it. A proof, or a repair's proof,
    `uses` other entries and `axioms`, which map a name to its formulas. `rests_on` adds what the paper's own argument
    takes from other entries.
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

    @property
    def ok(self) -> bool:
        return self.verdict == self.expected

    def to_data(self) -> dict[str, Any]:
        # Without the time, the data is the same on every run.
        kept = {key: value for key, value in vars(self).items() if value is not None and key != "seconds"}
        return kept | {"uses": list(self.uses), "rests_on": list(self.rests_on)}


@dataclass(frozen=True, repr=False)
class Ledger(Result):
    """`left_out` names the claims that did not fit the budget, and `refusal` says why. They have no verdict."""

    ok: bool
    profile: str
    claims: tuple[Entry, ...]
    paper: Paper = field(default=PAPER, compare=False, metadata={"json": False})
    left_out: tuple[str, ...] | None = None
    refusal: str | None = None

    _OPTIONAL = ("left_out", "refusal")

    @property
    def summary(self) -> str:
        counts = Counter(entry.verdict for entry in self.claims)
        tally = ", ".join(f"{counts[v]} {v}" for v in ("proved", "checked", "refuted", "cited", "failed") if counts[v])
        unexpected = [entry.id for entry in self.claims if not entry.ok]
        lists = {"UNEXPECTED": unexpected, "LEFT OUT": self.left_out}
        faults = ". ".join(f"{label}: {', '.join(ids)}" for label, ids in lists.items() if ids)
        return f"{tally or 'No verdict'}. {faults or 'Every verdict is the expected one.'}"

    def to_data(self) -> dict[str, Any]:
        return {"title": self.paper.title, "source": self.paper.source, **super().to_data()}

    def _sheet(self) -> Sheet:
        lines = [
            Line(e.id, e.verdict if e.ok else f"{e.verdict.upper()}, not {e.expected}", e.evidence["summary"])
            for e in self.claims
        ]
        return Sheet(f"{self.paper.title}: the ledger, {self.profile} profile", lines)


def claim_ids() -> list[str]:
    """Every id, in the paper's order."""
    return list(CLAIMS)


def judge(claim: Claim, bench: Bench) -> Entry:
    start = perf_counter()
    found: Judgement = claim.support.run(bench, claim.id)
    return Entry(
        claim.id,
        claim.text,
        claim.ours,
        found.verdict,
        claim.support.expected,
        found.evidence,
        found.witness,
        found.repair,
        perf_counter() - start,
        claim.support.formula,
        found.uses,
        found.axioms,
    )


def _judge_together(
    thorough: bool, entries: Mapping[Any, str], job: tuple[Sequence[Claim], Mapping[Any, set[str]]]
) -> list[Entry] | TooLarge:
    claims, readers = job
    bench = Bench(thorough, readers, entries)
    try:
        with Task(f"Checking {claims[0].id}"):
            return [judge(claim, bench) for claim in claims]
    except TooLarge as refusal:
        return TooLarge(*refusal.args)  # Without the frames, and the memory that they hold.


def _placed(entry: Entry, paper: Paper, thorough: bool) -> Entry:
    replay = paper.replay(entry.id, thorough)
    return replace(
        entry,
        witness=entry.witness and entry.witness | {"replay": replay},
        rests_on=tuple(dict.fromkeys([*entry.uses, *paper.below(entry.id)])),
        section=paper.section_of(entry.id),
        replay=replay,
    )


def check(
    ids: str | Iterable[str] | None = None, *, thorough: bool = False, claims: str | os.PathLike[str] | None = None
) -> Ledger:
    """Run these claims, or all of them. An id may hold wildcards, as in "theorem-2*".

    `claims` is a Python file whose CLAIMS are judged in place of the shipped ones.

    >>> check("claim-2").claims[0].verdict
    'proved'
    """
    paper = PAPER if claims is None else read_paper(claims)
    chosen = paper.matching(["*"] if ids is None else [ids] if isinstance(ids, str) else ids)
    if not chosen:
        raise InputError("no claim was chosen, and an empty check is no check.")
    readers: dict[Any, set[str]] = {}
    for claim in paper.claims.values():
        for survey in claim.support.surveys:
            readers.setdefault(survey, set()).add(claim.id)
    # Claims that share a survey go to one worker, so that it runs once.
    groups: dict[Any, list[Claim]] = {}
    for claim in map(paper.claims.__getitem__, chosen):
        groups.setdefault(claim.support.surveys[-1:], []).append(claim)
    jobs = [(group, {s: readers[s] for claim in group for s in claim.support.surveys}) for group in groups.values()]
    makers = {statement: claim.id for claim in paper.claims.values() for statement in claim.support.statements}
    entries: dict[str, Entry] = {}
    refusals: list[str] = []
    with stopping_early(refusals.append), Task("Checking the claims", len(chosen)) as task:
        for judged in spread(partial(_judge_together, thorough, makers), jobs):
            if isinstance(judged, TooLarge):
                refusals.append(str(judged))
                judged = []
            entries |= {entry.id: _placed(entry, paper, thorough) for entry in judged}
            task.advance(len(judged))
    ordered = tuple(entries[name] for name in chosen if name in entries)
    left_out = tuple(name for name in chosen if name not in entries)
    ok = not left_out and all(entry.ok for entry in ordered)
    ledger = Ledger(ok, "thorough" if thorough else "quick", ordered, paper)
    return replace(ledger, left_out=left_out, refusal=refusals[0]) if left_out else ledger
