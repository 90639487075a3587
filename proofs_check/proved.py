"""The verdict `proved`: the kernel has made a fact of the very statement that is printed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from proofs_check.evidence import Bench, Judgement, Support, explained
from proofs_check.kernel.axioms import AXIOMS, QUICK_TO_EVALUATE
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.rules import cite, require_proof
from proofs_check.kernel.terms import Unproved
from proofs_check.tactics.automatic import searching
from proofs_check.tactics.given import Statement, Theorem
from proofs_check.typeset import definitions_text, latex, statement_text
from proofs_check.values import Trial, try_values
from verify.display.sheet import as_data
from verify.work.budget import NO_VERDICT

_SPOT_CHECKS, _CLOSER_CHECKS = 16, 120
_ROUTINE = ("algebra", "substitution", "citation", "axiom", "cases", "definition", "split", "shift", "rewriting")


def derive(theorem: Theorem, bench: Bench) -> Fact:
    """The kernel's fact of the theorem, without any evaluation at points. Raises Unproved if its proof fails."""
    relation, where, proof = theorem
    given = replace(searching(where), library=partial(_used, bench))
    return require_proof(given.domain, relation, proof(given, relation))


def _steps(fact: Fact, bench: Bench, seen: set[Fact], within: str | None) -> Iterator[Fact]:
    """Premises first. With `within`, those of other entries are left out."""
    if fact not in seen:
        seen.add(fact)
        if within is None or bench.entries.get(fact.source, within) == within:
            for premise in fact.premises:
                yield from _steps(premise, bench, seen, within)
        yield fact


def _axioms(facts: list[Fact], bench: Bench) -> list[str]:
    return sorted({step.source for fact in facts for step in _steps(fact, bench, set(), None) if step.rule == "axiom"})


def _tested(name: str, bench: Bench) -> None:
    if name not in QUICK_TO_EVALUATE:
        return
    if name not in bench.proofs:
        where, relation = AXIOMS[name]
        bench.proofs[name] = try_values(relation, where, _CLOSER_CHECKS)
    if failure := bench.proofs[name].failure:
        raise Unproved(f"the axiom of {name} fails at {failure['summary']}")


def _attempt(statement: Statement, bench: Bench) -> tuple[Fact | Unproved, Trial | None]:
    """The fact or the reason for none, and the statement at some values: a second opinion that can only veto."""
    if statement not in bench.proofs:
        trial = None
        try:
            theorem = statement()
            trial = try_values(theorem.relation, theorem.where, bench.size(_SPOT_CHECKS, 10 * _SPOT_CHECKS))
            trial = trial if trial.inhabited else try_values(theorem.relation, theorem.where, _CLOSER_CHECKS)
            if trial.failure or not trial.inhabited:
                raise Unproved("it is false" if trial.failure else "no values were found that satisfy its hypotheses")
            fact = cite(derive(theorem, bench), statement)
            for name in _axioms([fact], bench):
                _tested(name, bench)
            bench.proofs[statement] = fact, trial
        except NO_VERDICT:
            raise
        except Unproved as failure:
            bench.proofs[statement] = failure.with_traceback(None), trial
        except Exception as stop:
            bench.proofs[statement] = Unproved(f"the proof did not finish: {explained(stop, None)}"), trial
    return bench.proofs[statement]  # type: ignore[no-any-return]


def obstacle(statement: Statement, bench: Bench) -> Unproved | None:
    """What stopped the statement's proof, or None if it is proved."""
    fact, _ = _attempt(statement, bench)
    return fact if isinstance(fact, Unproved) else None


def _used(bench: Bench, statement: Statement) -> Fact:
    fact, _ = _attempt(statement, bench)
    if isinstance(fact, Unproved):
        raise Unproved(f"it uses {bench.entries.get(statement) or statement.__name__}, which fails: {fact}")
    return fact


def refutation(failure: dict[str, Any]) -> Judgement:
    return Judgement(
        "refuted",
        {"summary": f"{'false' if 'left' in failure else 'undefined'} at {failure['where']}"},
        as_data(failure),
    )


class Proved(Support):
    """Support for a claim by formal statements, each with a proof that the kernel checks.

    Parameters
    ----------
    *statements : callable
        Functions without arguments, each of which returns a `Theorem`.

    Examples
    --------
    >>> from sympy import Symbol
    >>> x = Symbol("x", real=True)
    >>> support = Proved(lambda: Theorem(x**2 <= x, (x >= 0, x <= 1), lambda given, goal: given.prove(goal)))
    >>> support.run(Bench(False), "square").verdict
    'proved'
    """

    expected = "proved"

    def __init__(self, *statements: Statement) -> None:
        self._statements = statements

    @property
    def statements(self) -> tuple[Statement, ...]:
        return self._statements

    @property
    def formula(self) -> str:
        theorems = [statement() for statement in self.statements]
        texts = [statement_text(relation, where) for relation, where, _ in theorems]
        return " ".join([*texts, *definitions_text([theorem.relation for theorem in theorems])])

    def run(self, bench: Bench, key: str) -> Judgement:
        facts, points, key = [], 0, key.partition("#")[0]
        for statement in self.statements:
            fact, trial = _attempt(statement, bench)
            if trial and trial.failure:
                return refutation(trial.failure)
            if isinstance(fact, Unproved):
                return Judgement("failed", {"summary": f"not proved: {fact}"})
            facts.append(fact)
            points += trial.points if trial else 0
        if not facts:
            return Judgement("failed", {"summary": "not proved: there is no statement"})
        seen: set[Fact] = set()
        steps = [step for fact in facts for step in _steps(fact, bench, seen, key)]
        uses = dict.fromkeys(bench.entries[step.source] for step in steps if step.source in bench.entries)
        rules = Counter(step.rule for step in steps if step.rule != "citation")
        axioms = {name: statement_text(*reversed(AXIOMS[name])) for name in _axioms(facts, bench)}
        evidence: dict[str, Any] = {
            "summary": f"for all values, in {rules.total()} step{'s' * (rules.total() > 1)} of the kernel",
            "steps": list(dict.fromkeys(f"{s.rule}: ${latex(s.relation)}$" for s in steps if s.rule not in _ROUTINE)),
            "rules": dict(sorted(rules.items())),
            "given": list(axioms),
            "spot_checks": points,
        }
        return Judgement("proved", evidence, uses=tuple(name for name in uses if name != key), axioms=axioms)
