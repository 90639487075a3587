"""The solver CBC, through python-mip."""

from __future__ import annotations

import ctypes
import logging
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import chdir, contextmanager

from verify.offline.program import FloatSolution, Row

# CBC may call an unbounded program solved, with variables beyond this.
_ENDLESS = 1e18
_one_at_a_time = threading.RLock()


def load() -> None:
    """Raise ImportError, with the cause, unless CBC can solve a program on this machine."""
    causes: list[str] = []

    def listen(record: logging.LogRecord) -> bool:
        causes.append(record.getMessage().partition(":")[2].partition("Additionally")[0])
        return False

    # mip only logs the cause, and fails later on an undefined name. It may also stay in the library's folder.
    log = logging.getLogger("mip.cbc")
    log.addFilter(listen)
    try:
        with chdir(os.curdir):
            import mip.cbc

        # Where the system forbids cffi's callbacks, as on some Apple Silicon builds, each solve raises MemoryError.
        if mip.cbc.has_cbc and CbcProgram([1], [Row({0: 1}, 1)], 1, integer=False).solve_linear():
            return
    except (ImportError, OSError, AttributeError, MemoryError) as error:
        causes.append(str(error))
    finally:
        log.removeFilter(listen)
    raise ImportError(" ".join(" ".join(causes).split()).removesuffix(".") or "it failed earlier")


@contextmanager
def quiet() -> Iterator[None]:
    """Discard what the solver prints: its C code writes to standard output whatever `verbose` says."""
    with _one_at_a_time, open(os.devnull, "wb") as nowhere:
        if sys.__stdout__ is not None:
            sys.__stdout__.flush()
        saved = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            if os.name == "posix":
                ctypes.CDLL(None).fflush(None)
            os.dup2(saved, 1)
            os.close(saved)


class CbcProgram:
    """A `Program` for CBC."""

    def __init__(self, costs: Sequence[float], rows: Sequence[Row], largest: float, *, integer: bool) -> None:
        import mip

        self._model = model = mip.Model(sense=mip.MAXIMIZE, solver_name=mip.CBC)
        model.verbose, model.threads, model.max_mip_gap, model.max_mip_gap_abs = 0, 1, 0, 0
        kind = mip.INTEGER if integer else mip.CONTINUOUS
        self._variables = [model.add_var(obj=cost, ub=largest, var_type=kind) for cost in costs]
        self._row_count = len(rows)
        # The solver crashes on a model without a variable or a proper row, so an empty row gets a variable that is 0.
        zero = None if rows and all(row.terms for row in rows) else model.add_var(ub=0)
        for terms, limit, equal in rows or [Row({}, 0)]:
            members = [self._variables[number] for number in terms] or [zero]
            sense = mip.EQUAL if equal else mip.LESS_OR_EQUAL
            model.add_constr(mip.LinExpr(members, list(terms.values()) or [1], -limit, sense))

    def bound(self, variable: int, low: float, high: float) -> None:
        self._variables[variable].lb, self._variables[variable].ub = low, high

    def solve_linear(self) -> FloatSolution | None:
        with quiet():
            status = self._model.optimize(relax=True)
        if status.name != "OPTIMAL":
            return None
        primal = [variable.x for variable in self._variables]
        if max(primal, default=0) > _ENDLESS:
            return None
        prices = [row.pi or 0.0 for row in self._model.constrs][: self._row_count]
        return FloatSolution(self._model.objective_value, primal, prices)

    def solve_integer(self, seconds: float) -> list[float] | None:
        with quiet():
            self._model.optimize(max_seconds=min(seconds, 1e9))
        return [variable.x or 0.0 for variable in self._variables] if self._model.num_solutions else None
