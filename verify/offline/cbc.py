"""CBC, through python-mip. Everything here is a floating-point suggestion for exact code to confirm."""

from __future__ import annotations

import ctypes
import logging
import math
import os
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from verify.offline.checker import Prices
from verify.offline.polytope import Polytope
from verify.offline.relaxation import Bid
from verify.work.budget import BrokenSurroundings

_LARGEST_COST = 2**14
_PRICE_BITS = 40
_one_at_a_time = threading.RLock()


@cache
def load_mip() -> Any:
    """The `mip` module, with CBC loaded. Where it does not load, the error gives the cause."""
    causes: list[str] = []

    def listen(record: logging.LogRecord) -> bool:
        causes.append(record.getMessage().partition(":")[2].partition("Additionally")[0])
        return False

    # mip only logs the cause, and fails later on an undefined name.
    log = logging.getLogger("mip.cbc")
    log.addFilter(listen)
    try:
        import mip.cbc

        if mip.cbc.has_cbc:
            return mip
    except (ImportError, OSError, AttributeError) as error:
        causes.append(str(error))
    finally:
        log.removeFilter(listen)
    cause = " ".join(" ".join(causes).split()).removesuffix(".") or "it failed earlier"
    raise BrokenSurroundings(
        f"it does not load: {cause}. Try `pip install --force-reinstall mip cbcbox`.", source="the solver CBC"
    )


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


class FloatModel:
    """The packing program over the polytope's present rows, with the weights scaled to a size that CBC handles."""

    def __init__(self, polytope: Polytope, bids: Sequence[Bid], *, integer: bool) -> None:
        self._mip = mip = load_mip()
        self.row_count = len(polytope.rows)
        self._heaviest = max(bid.weight for bid in bids)
        self._model = model = mip.Model(sense=mip.MAXIMIZE, solver_name=mip.CBC)
        model.verbose, model.threads, model.max_mip_gap, model.max_mip_gap_abs = 0, 1, 0, 0
        kind = mip.BINARY if integer else mip.CONTINUOUS
        self._variables = [model.add_var(var_type=kind, ub=1) for _ in bids]
        costs = [bid.weight * _LARGEST_COST / self._heaviest for bid in bids]
        model.objective = mip.maximize(mip.LinExpr(self._variables, costs))
        # Rows come from the bids, since one without a variable crashes the solver.
        terms: dict[int, list[Any]] = {}
        for bid, variable in zip(bids, self._variables, strict=True):
            for name in (~bid.agent, *polytope.rows_of[bid.element]):
                terms.setdefault(name, []).append(variable)
        self._rows = {
            name: model.add_constr(mip.xsum(row) <= (1 if name < 0 else polytope.rows[name].limit))
            for name, row in terms.items()
        }
        self._bounds: Mapping[int, bool] = {}

    def best_assignment(self, seconds: float) -> list[int]:
        """The bids in the best solution that CBC finds in time."""
        with quiet():
            self._model.optimize(max_seconds=min(seconds, 1e9))
        if not self._model.num_solutions:
            return []
        return [number for number, variable in enumerate(self._variables) if (variable.x or 0) > 0.5]

    def relax(self, decided: Mapping[int, bool]) -> tuple[list[float], Prices] | None:
        """The LP's solution with these bids fixed, and its duals rounded to exact prices."""
        for number in {number for number, _ in decided.items() ^ self._bounds.items()}:
            variable = self._variables[number]
            variable.lb, variable.ub = int(decided.get(number, False)), int(decided.get(number, True))
        self._bounds = decided
        with quiet():
            status = self._model.optimize(relax=True)
        if status != self._mip.OptimizationStatus.OPTIMAL:
            return None
        duals = {name: abs(row.pi or 0) for name, row in self._rows.items()}
        prices = {
            name: round(math.ldexp(dual, _PRICE_BITS)) * self._heaviest
            for name, dual in duals.items()
            if 0 < dual < math.inf
        }
        return [variable.x for variable in self._variables], Prices(prices, _LARGEST_COST << _PRICE_BITS)
