"""The budget of a search for a proof. It counts work and not time, so every machine gives the same verdict."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sympy import Expr, Symbol
from sympy.polys.polyerrors import BasePolynomialError

from proofs_check.kernel.terms import Unproved
from verify.work.budget import Task

STEPS = 1_500_000
_STEPS_BETWEEN_LOOKS = 2000

# sympy refuses a term such as Max(0, 1/0) with one of these. That ends one attempt, and not the search.
SYMPY_FAILURES: tuple[type[Exception], ...] = (
    TypeError,
    ValueError,
    ArithmeticError,
    RecursionError,
    NotImplementedError,
    BasePolynomialError,
)

Ranges = dict[Symbol, tuple[Expr, Expr]]


class Stuck(Unproved):
    """The search found no proof. The statement may still be true.

    Attributes
    ----------
    reason : str
        What stopped it, in the statement's own symbols.
    boxes : list of dict
        Ranges (low, high) of those symbols on which enclosures did not settle the statement.
    """

    def __init__(self, reason: str, boxes: Sequence[Ranges] = ()) -> None:
        super().__init__(reason)
        self.reason, self.boxes = reason, list(boxes)


class OutOfSteps(Exception):
    """A share of the budget is used up. It is no `Unproved`, so that it passes all attempts within that share."""


class Steps:
    """A count of work, in units of about one operation on intervals. It also lets a command's time limit end it."""

    def __init__(self) -> None:
        self.spent = self._reported = 0
        self._limit: float = math.inf
        self._task: Task | None = None

    def spend(self, steps: int) -> None:
        self.spent += steps
        if self.spent > self._limit:
            raise OutOfSteps
        if self._task and self.spent - self._reported > _STEPS_BETWEEN_LOOKS:
            self._reported = self.spent
            self._task.advance()

    @property
    def left(self) -> float:
        return self._limit - self.spent

    @contextmanager
    def at_most(self, steps: float) -> Iterator[None]:
        """Work within the block raises Unproved after this many steps."""
        outer, task = self._limit, self._task
        self._limit = min(outer, self.spent + steps)
        try:
            if task:
                yield
            else:
                with Task("Looking for a proof") as self._task:
                    yield
        except OutOfSteps:
            if self.spent > outer:
                raise
            raise Unproved("the search used up its steps") from None
        except SYMPY_FAILURES as failure:
            raise Unproved(f"sympy could not go on: {failure}") from None
        finally:
            self._limit, self._task = outer, task
