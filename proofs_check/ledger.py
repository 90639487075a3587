"""Running claims, and what came of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from time import perf_counter
from typing import Any

from instances.errors import InputError, unknown
from proofs_check.claims import SECTIONS
from proofs_check.evidence import Bench, Claim, Finding
from verify.display.sheet import Line, Result, Sheet
from verify.work.budget import Task
from verify.work.parallel import spread

CLAIMS = {claim.id: claim for claims in SECTIONS.values() for claim in claims}


@dataclass(frozen=True)
class Entry:
    """One claim's result. It is `ok` when the verdict is the expected one."""

    id: str
    statement: str
    ours: bool
    verdict: str
    expected: str
    evidence: dict[str, Any]
    witness: dict[str, Any] | None
    repair: dict[str, Any] | None
    seconds: float

    @property
    def ok(self) -> bool:
        return self.verdict == self.expected

    def to_data(self) -> dict[str, Any]:
        # Without the time, the data is the same on every run.
        return {key: value for key, value in vars(self).items() if value is not None and key != "seconds"}


@dataclass(frozen=True, repr=False)
class Ledger(Result):
    ok: bool
    profile: str
    claims: tuple[Entry, ...]

    @property
    def summary(self) -> str:
        counts = Counter(entry.verdict for entry in self.claims)
        tally = ", ".join(f"{counts[v]} {v}" for v in ("proved", "checked", "refuted", "cited", "failed") if counts[v])
        unexpected = [entry.id for entry in self.claims if not entry.ok]
        return f"{tally}. " + (
            f"UNEXPECTED: {', '.join(unexpected)}" if unexpected else "Every verdict is the expected one."
        )

    def _sheet(self) -> Sheet:
        lines = [
            Line(e.id, e.verdict if e.ok else f"{e.verdict.upper()}, not {e.expected}", e.evidence["summary"])
            for e in self.claims
        ]
        return Sheet(f"The ledger, {self.profile} profile", lines)


def claim_ids() -> list[str]:
    """Every id, in the paper's order."""
    return list(CLAIMS)


def matching(patterns: Iterable[str]) -> list[str]:
    wanted: set[str] = set()
    for pattern in patterns:
        found = [name for name in CLAIMS if fnmatchcase(name, pattern.strip().casefold())]
        if not found:
            raise unknown("claim", pattern, CLAIMS)
        wanted.update(found)
    return [name for name in CLAIMS if name in wanted]


def judge(claim: Claim, bench: Bench) -> Entry:
    start = perf_counter()
    found: Finding = claim.support.run(bench, claim.id)
    seconds, expected = perf_counter() - start, claim.support.expected
    return Entry(
        claim.id,
        claim.statement,
        claim.ours,
        found.verdict,
        expected,
        found.evidence,
        found.witness,
        found.repair,
        seconds,
    )


def _judge_together(thorough: bool, ids: Sequence[str]) -> list[Entry]:
    bench = Bench(thorough)
    return [judge(CLAIMS[name], bench) for name in ids]


def check(ids: str | Iterable[str] | None = None, *, thorough: bool = False) -> Ledger:
    """Run these claims, or all of them. An id may hold wildcards, as in "theorem-2*".

    >>> check("claim-2").claims[0].verdict
    'proved'
    """
    chosen = matching(["*"] if ids is None else [ids] if isinstance(ids, str) else ids)
    if not chosen:
        raise InputError("no claim was chosen, and an empty check is no check.")
    # Claims that share a survey go to one worker, so that it runs once.
    jobs: dict[Any, list[str]] = {}
    for name in chosen:
        support = CLAIMS[name].support
        jobs.setdefault(getattr(getattr(support, "repair", support), "survey", name), []).append(name)
    entries: dict[str, Entry] = {}
    with Task("Checking the paper", len(chosen)) as task:
        for judged in spread(partial(_judge_together, thorough), jobs.values()):
            entries |= {entry.id: entry for entry in judged}
            task.advance(len(judged))
    ordered = tuple(entries[name] for name in chosen)
    return Ledger(all(entry.ok for entry in ordered), "thorough" if thorough else "quick", ordered)
