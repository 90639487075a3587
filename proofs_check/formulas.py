"""`formula`: a sympy relation as a claim, which is proved, refuted or only checked."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from inspect import signature
from time import perf_counter
from typing import Any, Literal

from sympy import Gt, Lt, S, evaluate
from sympy.core.parameters import global_parameters

from instances.errors import InputError, shown
from proofs_check.evaluation.shapes import replaced
from proofs_check.evidence import Bench, Claim, Judgement
from proofs_check.kernel.terms import Unproved
from proofs_check.proved import Proved, derive, obstacle, refutation
from proofs_check.refutation.borders import search_borders
from proofs_check.refutation.search import Box, Search
from proofs_check.refutation.trial import Refuted
from proofs_check.refutation.witness import decimals, enclosures, exact_or_none, opposed, place_text
from proofs_check.statement import DECIDED, Statement, read_statement
from proofs_check.tactics.automatic import STEPS, automatically
from proofs_check.tactics.given import Theorem
from verify.display.sheet import as_data
from verify.work.budget import TooLarge, duration, require_memory, seconds_from
from verify.work.supervisor import watched

_VERDICTS = ("proved", "checked", "refuted")
SECONDS = 60
# Points and operations on floats, before the proof is tried, after it succeeds, and after it fails.
_FIRST, _SECOND, _LAST = (16, 200_000), (24, 100_000), (400, 4_000_000)
_CLOSE = 1e-2
_UNWATCHED = "as sympy built it, outside a claims file"


class Formula(Proved):
    """Support by a search for a proof and for a counterexample.

    `statement` is a truth value if sympy left one in place of the relation.
    """

    def __init__(self, statement: Statement | Any, expected: str, seconds: float, is_as_written: bool) -> None:
        self.expected, self._statement, self._seconds, self._is_as_written = expected, statement, seconds, is_as_written
        super().__init__(*[statement] * isinstance(statement, Statement))

    def run(self, bench: Bench, key: str) -> Judgement:
        statement = self._statement
        if not isinstance(statement, Statement):
            return Judgement("failed", {"summary": f"not judged: {DECIDED.format(statement)}"})
        found = self._judged(Search(*statement()[:2]), bench, key)
        remarks = [f"judged as written, though {own}" for own in statement.kept[:1]]
        if found.verdict == "refuted" and statement.lost:
            remarks.append(f"without one hypothesis: {DECIDED.format(True)}")
        if found.verdict == "proved" and not self._is_as_written:
            remarks.append(_UNWATCHED)
        evidence = found.evidence | {"summary": "; ".join([found.evidence["summary"], *remarks])}
        return replace(found, evidence=evidence | ({"as_written": list(statement.kept)} if statement.kept else {}))

    def _judged(self, search: Search, bench: Bench, key: str) -> Judgement:
        seconds, theorem = self._seconds, self.statements[0]()
        boxes: list[Box] = []
        try:
            _look(search, *_FIRST, seconds / 60)
            found = Judgement("failed", {"summary": f"its proof was given up after {duration(seconds / 2)}"})
            with _within(seconds / 2):
                found = super().run(bench, key)
                boxes = getattr(obstacle(self.statements[0], bench), "boxes", [])
            if found.verdict == "failed":
                points, work = (bench.size(own, 10 * own) for own in _LAST)
                is_whole = _look(search, points, work, seconds / 4, boxes, hard=True)
                with _within(seconds / 16):
                    search_borders(theorem.relation, theorem.where, work // 4)
                if search.suspect is not None or not search.trials.points:
                    with _within(seconds / 8):
                        _disprove(theorem, search, bench)
                return _unproved(search, found.evidence["summary"].removeprefix("not proved: "), is_whole)
        except Refuted as refuted:
            return refutation(refuted.witness)
        try:
            if found.verdict == "proved":
                _look(search, *_SECOND, seconds / 40)
        except Refuted as refuted:
            summary = f"internal error, please report it: the kernel accepted a proof, and yet at {refuted}"
            return Judgement("failed", {"summary": summary}, as_data(refuted.witness))
        return found


@contextmanager
def _within(seconds: float) -> Iterator[None]:
    """End the block quietly after this long. The budget of the whole run still ends everything."""
    start = perf_counter()
    try:
        with watched(seconds):
            yield
    except TooLarge:
        require_memory("Judging a formula")
        if perf_counter() - start < 0.9 * seconds:
            raise


def _look(
    search: Search, points: int, work: int, seconds: float, boxes: Sequence[Box] = (), hard: bool = False
) -> bool:
    """Whether the search ran to its end in that time."""
    with _within(seconds):
        search.sample(min(points, 40))
        search.hunt(work, boxes, confirming_hard=hard)
        if points > 40:
            search.sample(points)
        return True
    return False


def _disprove(theorem: Theorem, search: Search, bench: Bench) -> None:
    """Where enclosures do not decide, raise Refuted if the kernel proves the opposite at a point of the domain."""
    relation, suspect = theorem.relation, search.suspect or {}
    for point in [own for own in search.trials.undecided if suspect.items() <= own.items()][:1]:
        left, right = (replaced(side, point) for side in relation.args)
        for kind in (Lt, Gt) if relation.rel_op == "==" else [relation.negated.func]:
            with suppress(Unproved):
                opposite = kind(left, right, evaluate=False)
                derive(Theorem(opposite, (), partial(automatically, steps=STEPS // 4)), bench)
                raise Refuted(opposed(relation, point, opposite))


def _unproved(search: Search, reason: str, is_whole: bool) -> Judgement:
    trials = search.trials
    if search.suspect is not None:
        summary = f"it seems false at {place_text(search.suspect)}, in floats, but no enclosure could confirm that"
        return Judgement("failed", {"summary": summary, "reason": reason})
    # Beside points that are decided, those that are not say little.
    gaps = [own for own in trials.gaps.values() if own < _CLOSE] if len(trials.gaps) > trials.points else []
    if not trials.points and not gaps:
        return Judgement("failed", {"summary": f"neither proved nor evaluated at any point: {reason}"})
    findings = [f"true at {_points(trials.points)}"] * bool(trials.points)
    findings += [f"its sides agree to within {max(gaps):.0e} at {_points(len(gaps))}"] if gaps else []
    evidence: dict[str, Any] = {"cases": trials.points + len(gaps), "reason": reason}
    if trials.tightest is not None:
        slack, point = trials.tightest
        exact = exact_or_none(slack)
        findings.append(
            f"smallest slack {0 if exact == 0 else decimals(slack, 3)} at {place_text(point, roughly=True)}"
        )
        evidence |= {"smallest_slack": exact, "tightest": findings[-1].removeprefix("smallest ")}
        evidence |= enclosures({"smallest_slack": slack}) if exact is None else {}
    findings += ["before its time was up"] * (not is_whole)
    summary = f"checked, not proved: {', '.join(findings)}, but {reason}"
    return Judgement("checked", as_data({"summary": summary, **evidence}))


def _points(count: int) -> str:
    return f"{count:,} point{'s' * (count > 1)}"


def formula(
    id: str,
    relation: Any,
    where: Any = (),
    *,
    expected: Literal["proved", "checked", "refuted"] = "proved",
    text: str = "",
    define: Any = (),
    seconds: float = SECONDS,
) -> Claim:
    """The claim that a sympy relation holds for all values that its symbols' assumptions and `where` allow.

    Its verdict is "proved" if the kernel accepts a proof, "refuted" if a counterexample is confirmed, and "checked" if
    neither is found. sympy changes a term as it is built, at times wrongly. In a claims file that is noticed, and what
    was typed is judged. Elsewhere, call `formula` inside ``with sympy.evaluate(False):`` to the same end.

    Parameters
    ----------
    id : str
        The claim's name.
    relation : sympy relation
        What is claimed. A symbol is real unless it is assumed an integer.
    where : relation or list of relations, optional
        The hypotheses.
    expected : {"proved", "checked", "refuted"}, default "proved"
        The verdict that passes. A proof also passes where "checked" is expected.
    text : str, optional
        Words that are printed before the formula.
    define : list of equations, optional
        The first values and the step of each sympy `Function` that the claim uses.
    seconds : float, default 60
        The most time for this claim. The searches count their steps, and mostly end far sooner. More time than the
        default gives the search for a proof more steps.

    Returns
    -------
    Claim
        For the `CLAIMS` of a file.

    Raises
    ------
    InputError
        If a relation is none, holds a float, or has a symbol with an assumption that is not understood, or if a
        definition cannot be read.

    Examples
    --------
    >>> from sympy import Eq, Function, symbols
    >>> n, V = symbols("n", integer=True, positive=True), Function("V")
    >>> claim = formula("doubling", V(n) <= 1000, define=[Eq(V(1), 1), Eq(V(n + 1), 2 * V(n))])
    >>> claim.support.run(Bench(False), "doubling").witness["summary"]
    'n = 11: [1024] ≤ [1000] is false'
    """
    return _claim(False, id, relation, where, expected=expected, text=text, define=define, seconds=seconds)


def watched_formula(*given: Any, **options: Any) -> Claim:
    """`formula`, as a claims file calls it. There the terms are known to be as they were typed."""
    try:
        bound = signature(formula).bind(*given, **options)
    except TypeError:
        return formula(*given, **options)  # For Python's own message.
    bound.apply_defaults()
    return _claim(True, *bound.args, **bound.kwargs)


def _claim(
    is_watched: bool, id: str, relation: Any, where: Any, *, expected: str, text: str, define: Any, seconds: float
) -> Claim:
    was_evaluated = bool(global_parameters.evaluate)
    try:
        with evaluate(True):
            if expected not in _VERDICTS:
                raise InputError(f"it can be expected to be {', '.join(_VERDICTS)}, and not {shown(expected)}.")
            seconds = seconds_from(seconds)
            # A claim that is given more time is given more steps.
            proof = partial(automatically, steps=int(STEPS * max(1, min(seconds / SECONDS, 10**6))))
            if relation is not S.true and relation is not S.false:
                relation = read_statement(relation, where, define, proof, watched=is_watched, evaluated=was_evaluated)
            return Claim(id, text, Formula(relation, expected, seconds, is_watched or not was_evaluated))
    except InputError as error:
        raise InputError(f"the formula {shown(id)}: {error}") from None
