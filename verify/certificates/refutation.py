"""The check of a proof that a system has no k-directed certifier. It shares nothing with the solver but the clauses.

Variable i·n + j + 1 says that certificate i of n blocks certificate j. The checker writes down the clauses itself, and
each is an instance of property (b), (c) or (e). So every k-directed certifier would satisfy them all.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations
from typing import NamedTuple

from instances.systems.base import System
from verify.certificates.certifier import Certificate
from verify.work.budget import Task

Clause = Sequence[int]


class Refutation(NamedTuple):
    """Some pairs (I, e), sequences of their numbers whose elements are dependent, and clauses that follow in turn."""

    k: int
    certificates: Sequence[Certificate]
    dependent: Sequence[Sequence[int]]
    lemmas: Sequence[Clause] = ()


def counting_clauses(certificates: Sequence[Certificate], k: int) -> Iterator[Clause]:
    """Properties (b) and (e)."""
    n = len(certificates)
    by_set = defaultdict(list)
    for i, earlier in enumerate(certificates):
        by_set[earlier.support].append(i)
        yield from ([i * n + j + 1] for j, later in enumerate(certificates) if later.element == earlier.element)
    for numbers in by_set.values():
        for crowd in combinations(numbers, k + 1):
            yield from ([-(i * n + j + 1) for i in crowd] for j in range(n))


def blocking_clause(sequence: Sequence[int], n: int) -> Clause:
    """Property (c): in a dependent sequence, something blocks forward."""
    return [i * n + j + 1 for i, j in combinations(sequence, 2)]


def check_refutation(system: System, refutation: Refutation) -> None:
    """Raise ArithmeticError unless this shows that no certifier of the system is k-directed."""
    k, certificates, dependent, lemmas = refutation
    n = len(certificates)
    if len(set(certificates)) < n:
        raise ArithmeticError("the refutation lists a certificate twice")
    for support, element in certificates:
        if not (isinstance(support, frozenset) and element in support and system.is_independent(support)):
            raise ArithmeticError(f"{Certificate(support, element)} is not an independent set with one of its elements")
    for sequence in dependent:
        if not all(0 <= i < n for i in sequence) or system.is_independent(certificates[i].element for i in sequence):
            raise ArithmeticError(f"the refutation's sequence {list(sequence)} is not dependent")
    check_lemmas(chain(counting_clauses(certificates, k), (blocking_clause(own, n) for own in dependent)), lemmas)


def check_lemmas(clauses: Iterable[Clause], lemmas: Sequence[Clause]) -> None:
    """Raise ArithmeticError unless unit propagation refutes each lemma's negation in turn, and then all the clauses.

    >>> check_lemmas([[1, 2], [1, -2], [-1, 2], [-1, -2]], [[1]])
    >>> check_lemmas([[1, 2], [1, -2], [-1, 2]], [[1]])
    Traceback (most recent call last):
    ArithmeticError: the refutation does not end in a contradiction
    """
    known = _Propagation()
    with Task("Checking the refutation", len(lemmas), unit="lemmas") as task:
        for clause in clauses:
            known.add(clause)
            task.advance(0)
        for lemma in lemmas:
            if not known.implies(lemma):
                raise ArithmeticError(f"the refutation's lemma {list(lemma)} does not follow")
            known.add(lemma)
            task.advance()
    if not known.contradictory:
        raise ArithmeticError("the refutation does not end in a contradiction")


class _Propagation:
    """Clauses and the literals that they force. A clause is looked at when one of its first two becomes false."""

    def __init__(self) -> None:
        self.contradictory = False
        self._true: set[int] = set()
        self._watching: dict[int, list[list[int]]] = defaultdict(list)

    def add(self, clause: Clause) -> None:
        unfalsified = [literal for literal in dict.fromkeys(clause) if -literal not in self._true]
        if len(unfalsified) > 1:
            self._watching[unfalsified[0]].append(unfalsified)
            self._watching[unfalsified[1]].append(unfalsified)
        elif not self.contradictory:
            self.contradictory = not unfalsified or self._conflict(unfalsified)

    def implies(self, lemma: Clause) -> bool:
        if self.contradictory or not self._true.isdisjoint(lemma):
            return True
        assumed = [-literal for literal in set(lemma) if -literal not in self._true]
        refuted = self._conflict(assumed)
        self._true.difference_update(assumed)
        return refuted

    def _conflict(self, trail: list[int]) -> bool:
        """Make these literals true, append those that follow, and say whether some clause became false."""
        true, watching = self._true, self._watching
        true.update(trail)
        for literal in trail:
            if -literal in true:
                return True
            waiting, watching[-literal] = watching[-literal], []
            for done, clause in enumerate(waiting):
                if clause[0] == -literal:
                    clause[0], clause[1] = clause[1], clause[0]
                if (other := clause[0]) not in true:
                    for place in range(2, len(clause)):
                        if -clause[place] not in true:
                            clause[1], clause[place] = clause[place], clause[1]
                            break
                    else:
                        if -other in true:
                            watching[-literal] += waiting[done:]
                            return True
                        true.add(other)
                        trail.append(other)
                watching[clause[1]].append(clause)
        return False
