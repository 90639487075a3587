"""Judging claims, and collecting their verdicts in a ledger."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

from instances.errors import InputError, exit_is_an_error
from proofs_check.acceptance import accepted_wordings, change_in, record_wording
from proofs_check.claims import PAPER
from proofs_check.claims_file import opened
from proofs_check.evidence import STOPS_THE_RUN, Bench, Claim, Judgement, Survey, explained
from proofs_check.latex.manuscript import Statement
from proofs_check.paper import Paper
from proofs_check.results import Entry, Ledger
from verify.work.budget import Task, TooLarge
from verify.work.parallel import spread
from verify.work.supervisor import stopping_early

CLAIMS = PAPER.claims
# Claims that are judged together, and the ids of all the claims that read each of their surveys.
_Job = tuple[Sequence[Claim], Mapping[Survey, set[str]]]


def claim_ids() -> list[str]:
    """The ids of the claims that ship with the toolkit, in the order of the paper that they are about.

    Returns
    -------
    list of str
        Ids that `check` takes, such as "lemma-3" for a statement and "lemma-3/blocking" for a step of its proof.

    Examples
    --------
    >>> "claim-2/hockey-stick" in claim_ids()
    True
    """
    return list(CLAIMS)


def judge(claim: Claim, bench: Bench) -> Entry:
    """Run one claim's support. An error in it, or a call of `exit()`, gives the verdict "failed"."""
    start = perf_counter()
    try:
        found = claim.support.run(bench, claim.id)
    except STOPS_THE_RUN:
        raise
    except BaseException as stop:
        if isinstance(stop, Exception) and not isinstance(stop, InputError):
            raise  # A support catches the errors of its user's code, so this one is the toolkit's.
        found = Judgement("failed", {"summary": f"the check did not finish: {explained(stop, None)}"})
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


def _judge_job(thorough: bool, makers: Mapping[Any, str], proofs: dict[Any, Any], job: _Job) -> list[Entry] | TooLarge:
    claims, readers = job
    bench = Bench(thorough, readers, makers)
    bench.proofs = proofs
    try:
        with Task(f"Checking {claims[0].id}"):
            return [judge(claim, bench) for claim in claims]
    except TooLarge as refusal:
        return TooLarge(*refusal.args)  # Without the frames, and the memory that they hold.


def _jobs(paper: Paper, chosen: Sequence[str]) -> list[_Job]:
    """Claims that share a survey go together, so that it runs once. Any other goes alone, so that no verdict waits."""
    readers: dict[Survey, set[str]] = {}
    for claim in paper.claims.values():
        for survey in claim.support.surveys:
            readers.setdefault(survey, set()).add(claim.id)
    groups: dict[Any, list[Claim]] = {}
    for claim in map(paper.claims.__getitem__, chosen):
        groups.setdefault(claim.support.surveys[-1:] or claim.id, []).append(claim)
    return [(group, {s: readers[s] for claim in group for s in claim.support.surveys}) for group in groups.values()]


def _placed(entry: Entry, paper: Paper, thorough: bool, accepted: Mapping[Statement, list[str]]) -> Entry:
    replay, statement = paper.replay(entry.id, thorough), paper.statement_of(entry.id)
    return replace(
        entry,
        witness=entry.witness and entry.witness | {"replay": replay},
        rests_on=tuple(dict.fromkeys([*entry.uses, *paper.below(entry.id)])),
        section=paper.section_of(entry.id),
        replay=replay,
        paper=statement,
        changed=change_in(statement, accepted.get(statement, ())) if statement else None,
    )


def judge_paper(paper: Paper, patterns: Sequence[str], *, thorough: bool, accept: bool, strict: bool) -> Ledger:
    """The ledger of the claims that fit the patterns. After Ctrl-C it has the verdicts that were reached."""
    if not patterns:
        raise InputError("no claim was chosen, and an empty check is no check.")
    if strict and paper.manuscript is None:
        raise InputError("--strict needs a claims file that names its LaTeX source in PAPER.")
    chosen = paper.matching(patterns)
    if accept:
        record_wording(paper, chosen)
    accepted = accepted_wordings(paper)
    makers = {statement: claim.id for claim in paper.claims.values() for statement in claim.support.statements}
    judged: dict[str, Entry] = {}
    refusals: list[str] = []

    def keep(outcome: list[Entry] | TooLarge) -> None:
        if isinstance(outcome, TooLarge):
            refusals.append(str(outcome))
        else:
            judged.update({entry.id: entry for entry in outcome})

    interrupted = False
    try:
        with stopping_early(refusals.append), exit_is_an_error(), Task("Checking the claims", len(chosen)) as task:
            for outcome in spread(partial(_judge_job, thorough, makers, {}), _jobs(paper, chosen), salvage=keep):
                keep(outcome)
                task.advance(len(judged) - task.done)
    except KeyboardInterrupt as stop:
        if type(stop) is not KeyboardInterrupt:
            raise  # A spent budget, on its way to whoever set it.
        interrupted = True
    entries = tuple(_placed(judged[name], paper, thorough, accepted) for name in chosen if name in judged)
    left_out = tuple(name for name in chosen if name not in judged)
    ledger = Ledger(
        ok=bool(entries) and not left_out and all(entry.ok for entry in entries),
        profile="thorough" if thorough else "quick",
        claims=entries,
        paper=paper,
        left_out=left_out or None,
        refusal=refusals[0] if left_out and refusals else None,
        interrupted=interrupted or None,
    )
    return _against_manuscript(replace(ledger, strict=strict), accepted) if paper.manuscript else ledger


def _against_manuscript(ledger: Ledger, accepted: Mapping[Statement, list[str]]) -> Ledger:
    """The ledger with what it leaves unchecked of the paper's statements."""
    paper, entries = ledger.paper, ledger.claims
    # Deleting a claim must not hide that its statement has changed.
    is_whole = len(entries) + len(ledger.left_out or ()) == len(paper.claims)
    dropped = [own for own in accepted if is_whole and not paper.claims_about.get(own)]
    bare = [statement for statement, names in paper.claims_about.items() if statement.is_result and not names]
    unaccepted = (paper.id_of(entry.paper) for entry in entries if entry.paper and entry.paper not in accepted)
    ledger = replace(
        ledger,
        uncovered=tuple(statement.id for statement in bare if statement.labels),
        unlabelled=tuple(statement.id for statement in bare if not statement.labels),
        unaccepted=tuple(dict.fromkeys(unaccepted)),
        changed=tuple(statement.id for statement in dropped if change_in(statement, accepted[statement])),
    )
    return replace(ledger, ok=ledger.ok and not ledger.objections)


def check(
    ids: str | Iterable[str] | None = None,
    *,
    thorough: bool = False,
    claims: str | os.PathLike[str] | None = None,
    accept: bool = False,
    strict: bool = False,
) -> Ledger:
    """Judge the claims of a file, or those that ship with the toolkit, as the command `proofs-check` does.

    Parameters
    ----------
    ids : str or iterable of str, optional
        Which claims to judge. An id may hold wildcards, as in ``"theorem-2*"``. The default is all.
    thorough : bool, default False
        Whether to use larger families, and more points and instances.
    claims : str or path, optional
        A Python file that defines ``CLAIMS``. It is run, so give only a file that you trust.
    accept : bool, default False
        Whether to record first that the chosen claims fit their statements as the file's ``PAPER`` words them today. A
        later change in such a statement fails its claims until it is accepted again.
    strict : bool, default False
        Whether a claim about a statement that was never accepted fails the run, as it should in CI.

    Returns
    -------
    Ledger
        An entry for each claim. A false claim raises nothing: read ``ok``.

    Raises
    ------
    InputError
        If the claims file or its paper has a mistake, or an id fits no claim.
    TooLarge
        If the time or memory given to `verify.resources` runs out.

    Examples
    --------
    >>> check("claim-2").claims[0].verdict
    'proved'
    """
    patterns = ["*"] if ids is None else [ids] if isinstance(ids, str) else list(ids)
    with opened(claims) as paper:
        ledger = judge_paper(paper, patterns, thorough=thorough, accept=accept, strict=strict)
    if ledger.interrupted:
        raise KeyboardInterrupt
    return ledger
