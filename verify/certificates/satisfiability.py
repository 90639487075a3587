"""The SAT solver's search for a k-directed certifier, or for a proof that there is none. Neither is trusted.

Only maximal sets get certificates of their own: a smaller set can use those of a maximal set around it, which keeps
every property.
"""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import combinations, count, product
from math import comb
from time import monotonic
from typing import Any, TypeAlias, cast

from instances.bits import members, union
from instances.errors import InputError
from instances.memo import Memo
from instances.systems.base import System
from verify.certificates.audit import Relation
from verify.certificates.certifier import Certificate, MaskCertifier, Masks
from verify.certificates.refutation import Clause, Refutation, blocking_clause, counting_clauses
from verify.work.budget import BrokenSurroundings, Task, TooLarge, affordable, require_memory

_CLAUSES_A_ROUND = 3000
_CONFLICTS_A_ROUND = 2000
_CLAUSE_BYTES = 300


class Tabulated(MaskCertifier):
    """Each certificate of a maximal set has a row of the relation."""

    def __init__(self, relation: Relation, rows: Mapping[Certificate, int], k: int) -> None:
        super().__init__(relation.system, k)
        self._blocked, self._rows = relation.blocked, rows
        self._extended: Memo[Certificate, Masks] = Memo(self._extend)

    def _extend(self, certificate: Certificate) -> Masks:
        chosen = self.system.mask_of(cast(frozenset[str], certificate.support))
        around = next(basis for basis in self.system.maximal_masks if not chosen & ~basis)
        row = self._rows[Certificate(self.system.names_of(around), certificate.element)]
        return Masks(self._blocked[row], 1 << row)

    def masks(self, certificate: Certificate) -> Masks:
        return self._extended[certificate]


# A search yields None after each round of work, so that several can take turns.
_Search: TypeAlias = Generator[Tabulated | Refutation | None, None, None]


def settle(system: System, k: int) -> Tabulated | Refutation:
    """The complete search takes turns with narrower ones, which find a certifier far sooner but refute nothing."""
    rank, start = system.capacity(system.everything), monotonic()
    searches = [labelled_search(system, k, labels) for labels in range(1, rank + 2)]
    searches.insert(2, complete_search(system, k))
    with ExitStack() as stack, Task(f"Looking for a {k}-directed certifier", unit="rounds") as task:
        running = [stack.enter_context(closing(search)) for search in searches]
        for turn in count(1):
            # Rounds cost more down the list, so each search leaves a quarter of its turns to those after it.
            search = running[sum(turn % 4**place == 0 for place in range(1, len(running)))]
            try:
                if (found := next(search)) is not None:
                    return found
            except StopIteration:
                running.remove(search)
            task.advance()
            if not affordable(int((monotonic() - start) * 1e9)):
                break
    raise TooLarge(
        f"The solver did not settle k = {k} in time. Try a system with fewer maximal sets, or raise --time-limit."
    )


def complete_search(system: System, k: int) -> _Search:
    """There is one variable for each ordered pair of certificates."""
    certificates = _of_maximal_sets(system)
    n, dependent = len(certificates), list[Sequence[int]]()
    crowds = sum(comb(mask.bit_count(), k + 1) for mask in system.maximal_masks)
    require_memory("The least k", _CLAUSE_BYTES * n * (n + crowds))
    with started(counting_clauses(certificates, k), n, proof=True) as solver:
        if found := (yield from _rounds(solver, system, certificates, dependent)):
            yield Tabulated(found[0], {certificate: row for row, certificate in enumerate(certificates)}, k)
        else:
            yield Refutation(k, certificates, dependent, lemmas_of(solver))


def labelled_search(system: System, k: int, labels: int) -> _Search:
    """The solver gives each certificate a label, and blocking depends on the two elements and labels alone."""
    certificates = _of_maximal_sets(system)
    elements = [system.elements[position] for position in members(union(system.maximal_masks))]
    rows = [Certificate(label, element) for element in elements for label in range(labels)]
    n, fresh = len(rows), count(len(rows) ** 2 + 1)
    # For each certificate, a variable for each row that it may have.
    choices = {own: {i: next(fresh) for i in range(n) if rows[i].element == own.element} for own in certificates}

    def clauses() -> Iterator[Clause]:
        yield from ([i * n + j + 1] for i, j in product(range(n), repeat=2) if rows[i].element == rows[j].element)
        yield from (list(choice.values()) for choice in choices.values())
        for mask, j in product(system.maximal_masks, range(n)):
            support = system.names_of(mask)
            blocking = {element: next(fresh) for element in sorted(support)}
            for element, blocks in blocking.items():
                yield from (
                    [-has, -(i * n + j + 1), blocks] for i, has in choices[Certificate(support, element)].items()
                )
            yield from ([-blocks for blocks in crowd] for crowd in combinations(blocking.values(), k + 1))

    with started(clauses(), n, proof=False) as solver:
        if found := (yield from _rounds(solver, system, rows, [])):
            relation, true = found
            chosen = {own: next(i for i, has in choice.items() if has in true) for own, choice in choices.items()}
            yield Tabulated(relation, chosen, k)


def _of_maximal_sets(system: System) -> list[Certificate]:
    return [Certificate(chosen, e) for chosen in map(system.names_of, system.maximal_masks) for e in sorted(chosen)]


def started(clauses: Iterable[Clause], n: int, *, proof: bool) -> Any:
    try:
        from pysat.solvers import Glucose4
    except ImportError:
        raise InputError(
            'the least k of this system needs a SAT solver. In the project\'s folder, run: pip install ".[sat]"'
        ) from None
    with _on_disk():
        solver = Glucose4(bootstrap_with=clauses, with_proof=proof)
    # The more that is blocked, the fewer certifications there are to forbid.
    solver.set_phases(range(1, n * n + 1))
    return solver


def lemmas_of(solver: Any) -> list[Clause]:
    """A clause that the solver deletes is as true as before, so the checker keeps it."""
    lines = solver.get_proof()
    # The solver says nothing when a full disk cuts its proof short. One more byte does.
    with _on_disk():
        os.write(solver.prfile.fileno(), b" ")
    return [list(map(int, line.split()[:-1])) for line in lines if not line.startswith("d")]


@contextmanager
def _on_disk() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise BrokenSurroundings(f"the SAT solver's proof cannot be written: {error.strerror}.") from None


def _rounds(
    solver: Any, system: System, rows: Sequence[Certificate], dependent: list[Sequence[int]]
) -> Generator[None, None, tuple[Relation, set[int]] | None]:
    """A relation with property (c) and its model, or None if there is none.

    (c) has too many clauses to list, so each dependent certification is forbidden as it turns up, and noted.
    """
    n = len(rows)
    while True:
        solver.conf_budget(_CONFLICTS_A_ROUND)
        # Otherwise the solver takes Ctrl-C for itself.
        satisfiable = solver.solve_limited(expect_interrupt=True)
        if satisfiable is False:
            return None
        if satisfiable:
            true = set(solver.get_model())
            blocked = [union(1 << j for j in range(n) if i * n + j + 1 in true) for i in range(n)]
            relation = Relation(system, rows, blocked)
            if not (failures := relation.dependent_certifications(_CLAUSES_A_ROUND)):
                return relation, true
            dependent += failures
            solver.append_formula(blocking_clause(failure, n) for failure in failures)
        yield None
