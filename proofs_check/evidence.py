"""Claims, the ways to support one without a proof, and the verdict that each earns when it is run."""

from __future__ import annotations

import re
import traceback
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from instances.errors import InputError, shown
from proofs_check.cases import LISTED_CASES, Case, Tally
from verify.display.numbers import decimal_text
from verify.display.sheet import as_data
from verify.work.budget import NO_VERDICT

Survey = Callable[["Bench"], Iterable[Case]]
# Whatever else a user's code raises, `exit()` included, fails its claim.
STOPS_THE_RUN = (KeyboardInterrupt, *NO_VERDICT)


def explained(error: BaseException, file: str | None) -> str:
    """The cause, after the last line of this file that it came through."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SystemExit):
        cause = "it calls exit(). Return, or raise an error."
    return f"line {lines[-1]}: {cause}" if lines else cause


class Bench:
    """What the claims of one run share: how thorough the run is, and the work that is already done.

    A survey is given one, and needs only its `size`. A survey that several claims read runs once for all.

    Parameters
    ----------
    thorough : bool
        Whether the larger families are asked for.
    readers : mapping, optional
        The ids of the claims that read each survey. A case under any other id is an error.
    entries : mapping, optional
        The id of the claim that makes each formal statement.

    Attributes
    ----------
    proofs : dict
        What came of proving each formal statement.
    """

    def __init__(
        self, thorough: bool, readers: Mapping[Survey, set[str]] | None = None, entries: Mapping[Any, str] | None = None
    ) -> None:
        self.thorough, self._readers, self.entries = thorough, readers or {}, entries or {}
        self.proofs: dict[Any, Any] = {}
        self._done: dict[Survey, tuple[dict[str, Tally], str | None]] = {}

    def size(self, quick: int, thorough: int) -> int:
        """The first size, or the second in a thorough run."""
        return thorough if self.thorough else quick

    def tally(self, survey: Survey, key: str) -> tuple[Tally, str | None]:
        """The tally, and the error that ended the survey early, if one did."""
        if survey not in self._done:
            tallies: dict[str, Tally] = defaultdict(Tally)
            error, readers = None, self._readers.get(survey)
            try:
                for case in survey(self) or ():
                    if not isinstance(case, Case):
                        raise InputError(f"it gave {shown(case)}, not a case from at_least, at_most or equal.")
                    if readers is not None and case.key.partition("#")[0] not in readers:
                        ids = ", ".join(map(shown, sorted(readers)))
                        raise InputError(f"it gave a case under the id {shown(case.key)}, but only {ids} reads it.")
                    tallies[case.key].add(case)
            except STOPS_THE_RUN:
                raise
            except BaseException as stop:
                error = explained(stop, getattr(getattr(survey, "__code__", None), "co_filename", None))
            self._done[survey] = tallies, error
        tallies, error = self._done[survey]
        return tallies[key], error


@dataclass(frozen=True)
class Judgement:
    """What came of running one claim's support.

    `verdict` is proved, checked, refuted or cited; or failed, for a check that did not finish or was empty.
    """

    verdict: str
    evidence: dict[str, Any]
    witness: dict[str, Any] | None = None
    repair: dict[str, Any] | None = None
    uses: tuple[str, ...] = ()
    axioms: Mapping[str, str] = field(default_factory=dict)


def _failed(reason: str) -> Judgement:
    return Judgement("failed", {"summary": reason})


class Support(ABC):
    """A way to back a claim, and the verdict that it is `expected` to earn."""

    expected: str

    @property
    def surveys(self) -> tuple[Survey, ...]:
        return ()

    @property
    def statements(self) -> tuple[Any, ...]:
        """Those that it gives to the kernel."""
        return ()

    @property
    def formula(self) -> str | None:
        """The object that is judged, where there is one, as text with LaTeX between dollar signs."""
        return None

    @abstractmethod
    def run(self, bench: Bench, key: str) -> Judgement: ...


def _followed(words: str, support: Support) -> str:
    return f"{words} {support.formula or ''}".strip()


@dataclass(frozen=True)
class Checked(Support):
    """Support for a claim by exact cases from a finite family. It earns the verdict "checked", and never "proved".

    The claim is refuted by its first false case. It fails if the survey raises an error, holds a float, has only
    vacuous cases, or yields a case under the id of a claim that does not read it.

    Parameters
    ----------
    survey : callable
        A function that yields cases made by `at_least`, `at_most` and `equal`. Its docstring describes the family.
        Its one argument has a method ``size(quick, thorough)``, which picks a size for this run. Claims may share a
        survey, which then runs once.

    Raises
    ------
    InputError
        If `survey` is not a function.

    Examples
    --------
    >>> from proofs_check import at_least
    >>> def squares(bench):
    ...     "Every n up to 10 (thorough: 1000)."
    ...     for n in range(1, bench.size(10, 1000) + 1):
    ...         yield at_least("squares", n**2, n, f"n = {n}")
    >>> Claim("squares", "A square is at least its root.", Checked(squares)).support.expected
    'checked'
    """

    survey: Survey
    expected = "checked"

    def __post_init__(self) -> None:
        if not callable(self.survey):
            raise InputError("Checked takes the function that yields the cases, without calling it.")

    @property
    def surveys(self) -> tuple[Survey, ...]:
        return (self.survey,)

    def run(self, bench: Bench, key: str) -> Judgement:
        tally, error = bench.tally(self.survey, key)
        family = " ".join((self.survey.__doc__ or "").split())
        evidence: dict[str, Any] = {"family": family, "cases": tally.cases, "nonvacuous": tally.substantial}
        if (failure := tally.first_failure) is not None and error is None:
            summary = f"false in {tally.failures:,} of {tally.cases:,} cases"
            witness = {"summary": str(failure), **failure.to_data()}
            return Judgement("refuted", {"summary": summary, **evidence}, witness)
        if error is not None:
            return _failed(f"the check did not finish: {error}" + (f" Before that: {failure}" if failure else ""))
        if not tally.substantial:
            return _failed(f"the check is empty: none of its {tally.cases} cases says anything")
        summary = f"{tally.cases:,} case{'s' * (tally.cases > 1)}, {tally.substantial:,} not vacuous"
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
        return Judgement("checked", {"summary": summary, **evidence})


@dataclass(frozen=True)
class Refuted(Support):
    """Support for the finding that a printed statement is false, and that a `repaired` one holds.

    The survey runs from small to large, so its first failure is the witness.
    Its cases with the key `id#also` are further witnesses. The repair's have the key `id#repair`.
    """

    survey: Survey
    repaired: str
    repair: Support
    survives: str
    expected = "refuted"

    @property
    def surveys(self) -> tuple[Survey, ...]:
        return self.survey, *self.repair.surveys

    @property
    def statements(self) -> tuple[Any, ...]:
        return self.repair.statements

    def run(self, bench: Bench, key: str) -> Judgement:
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
        mended = {
            "statement": _followed(self.repaired, self.repair),
            "verdict": repair.verdict,
            "evidence": repair.evidence,
        }
        return Judgement(
            "refuted",
            printed.evidence,
            witness,
            mended | {"theorem_survives": self.survives},
            repair.uses,
            repair.axioms,
        )


@dataclass(frozen=True)
class Cited(Support):
    """Support for a claim that is taken from elsewhere, and not checked. It is a skipped test in JUnit.

    Parameters
    ----------
    reason : str
        Where the statement is proved, or why it is not checked.

    Examples
    --------
    >>> Claim("hall", "Hall's condition gives a matching.", Cited("Hall, 1935")).support.expected
    'cited'
    """

    reason: str
    expected = "cited"

    def run(self, bench: Bench, key: str) -> Judgement:
        return Judgement("cited", {"summary": f"not checked here: {self.reason}"})


def is_id(name: object) -> bool:
    """Whether a claim can have this id. The signs that it may not hold are wildcards, or mark a repair's cases."""
    return isinstance(name, str) and bool(re.fullmatch(r"\w[^#*?\[\]]*(?<!\s)", name))


@dataclass(frozen=True)
class Claim:
    """A statement in words, with the support that is to back it.

    Nothing ties the words to the support. A claim made by `formula` is printed from the very object that is judged.

    Parameters
    ----------
    id : str
        Its name. It starts with a letter or digit, and has none of ``#*?[]``. If the claims file names a paper, it is
        the label of a statement, or ``label/step``.
    statement : str
        What is claimed, with LaTeX between dollar signs.
    support : Checked or Cited
        How it is backed.
    ours : bool, default False
        Whether it is an addition that the paper does not state. The paper's argument then does not rest on it.

    Raises
    ------
    InputError
        If the id is not of that form, or the statement or the support is of the wrong type.

    Examples
    --------
    >>> Claim("hall", "Hall's condition gives a matching.", Cited("Hall, 1935")).text
    "Hall's condition gives a matching."
    """

    id: str
    statement: str
    support: Support
    ours: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        if not is_id(self.id):
            raise InputError(f"{shown(self.id)} is no id: one starts with a letter or digit, and has none of #*?[].")
        if not isinstance(self.statement, str) or not isinstance(self.support, Support):
            raise InputError(f"the claim {shown(self.id)} needs its statement as text, and then Checked or Cited.")

    @property
    def text(self) -> str:
        """The statement, and then the formula that is judged."""
        return _followed(self.statement, self.support)


@dataclass(frozen=True)
class Placeholder:
    """A reminder in a claims file that a statement has no claim yet. It counts as no check.

    It gets no verdict, and its statement is still listed as having no claim. A run with nothing but placeholders fails.

    Parameters
    ----------
    id : str
        The id that the claim will have.

    Raises
    ------
    InputError
        If the id is not text.

    Examples
    --------
    >>> CLAIMS = [Placeholder("lem:harmonic"), Placeholder("thm:main")]
    """

    id: str

    def __post_init__(self) -> None:
        if not isinstance(self.id, str):
            raise InputError(f"a placeholder takes an id as text, and not {shown(self.id)}.")
