"""From one end of the interval to the other: a run for each stretch, and one for each point between two stretches."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

from sympy import QQ

from instances.errors import InputError
from instances.instance import Instance
from instances.numbers import simplest_between
from instances.parameter import Parameter
from verify.display.numbers import decimal_text, short_text
from verify.online.scripts import Impure
from verify.parametric.fields import Agreement, differences, mapped, named, same, without
from verify.parametric.functions import Function
from verify.parametric.probe import Kept, Probe
from verify.parametric.roots import Root
from verify.parametric.traced import TracedRational, Untraceable, function_of
from verify.work.budget import Task, TooLarge, affordable, applied, duration, settings, time_left


class Stretch(NamedTuple):
    """A result, with a Function for each number that varies, on an open interval. None is no bound."""

    start: Root
    end: Root | None
    result: Any


class Point(NamedTuple):
    """The result at one value, or the reason that there is none, and whether it continues the formulas beside it."""

    at: Root
    result: Any
    reason: str | None
    as_below: bool
    as_above: bool


class Sweep:
    """`pieces` have different headlines where they meet. `points` are those meetings, and the exceptions inside.

    With `tables`, the details that map to numbers count as part of the headline.
    """

    def __init__(
        self, compute: Callable[[Instance], Any], family: Instance, parameter: Parameter, *, tables: bool = False
    ) -> None:
        self._compute, self._family, self.parameter, self._tables = compute, family, parameter, tables
        self.pieces: list[Stretch] = []
        self.points: list[Point] = []
        self._kept: Kept = {}
        first, last = Root.at(parameter.low), None if parameter.high is None else Root.at(parameter.high)
        start: Root | None = first
        began = perf_counter()
        with Task(f"Following {parameter.name} across its interval") as task:
            # The guard on a user's code and the checks of size need ordinary numbers, and work best on a first run.
            self._plain(_inside(first, last))
            while start is not None:
                probe = Probe(parameter, start, last, self._kept)
                result = self._traced(probe)
                end = probe.end and probe.end.simplified()
                self._add(Stretch(start, end, result))
                start = None if probe.end is last else end
                if start is not None:
                    self._report(task, start, perf_counter() - began)

    def _report(self, task: Task, reached: Root, seconds: float) -> None:
        """Nobody knows how many stretches remain, so the work stops when the next one might not fit."""
        name, where = self.parameter.name, decimal_text(QQ.to_sympy(reached.near(64)), 3)
        task.what = f"Following {name} beyond {where}"
        task.advance()
        if not affordable(int(seconds * 1e9)) or time_left() < 2 * seconds / task.done:
            raise TooLarge(
                f"In {duration(round(seconds, 1))}, the formulas reached only {name} ≈ {where}. A shorter interval is "
                "enough for a limit, and --at gives the parameter one value. --time-limit allows more time."
            )

    def _add(self, stretch: Stretch) -> None:
        self._confirm(stretch)
        if self.pieces:
            before, point = self.pieces[-1], self._point(stretch.start, self.pieces[-1].result, stretch.result)
            joins = not differences(before.result, stretch.result, _identical, tables=self._tables)
            if not (joins and point.as_below):
                self.points.append(point)
            if joins:
                shared = _shared(before.result, stretch.result, _identical)
                shared = _shared(shared, point.result, _equal_at(point.at)) if point.as_below else shared
                self.pieces[-1] = Stretch(before.start, stretch.end, shared)
                return
        self.pieces.append(stretch)

    def _run(self, value: Any) -> Any:
        with applied(replace(settings.get(), waits_for_opt=True)):
            result = self._compute(self._family.at(value))
        if getattr(result, "proved", True) is False:
            raise TooLarge(f"The optimum was not proved in time, so it has no formula. Raise {result.limited_by}.")
        return result

    def _traced(self, probe: Probe) -> Any:
        where = "=" if probe.end is probe.start else "just above"
        # What a worker process compared would not be recorded here.
        with self._located(where, probe.start), applied(replace(settings.get(), executor=None, workers=1)):
            try:
                return mapped(self._run(TracedRational(probe, (0, 1))), function_of)
            finally:
                probe.close()

    def _plain(self, point: Root) -> Any:
        with self._located("=", point):
            return self._run(point.exact)

    @contextmanager
    def _located(self, relation: str, point: Root) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not isinstance(error, TooLarge):
                error.add_note(f"This was with {self.parameter.name} {relation} {short_text(point.exact)}.")
            raise

    def _point(self, at: Root, below: Any, above: Any) -> Point:
        """A tie can change the result here alone, or leave it undefined, as when an objective needs one optimum."""
        try:
            result = self._plain(at) if at.is_rational else self._traced(Probe(self.parameter, at, at, self._kept))
        except (Untraceable, Impure):
            raise
        except (InputError, ZeroDivisionError) as error:
            return Point(at, None, str(error), False, False)
        agree = _equal_at(at)
        as_below, as_above = (not differences(side, result, agree, tables=self._tables) for side in (below, above))
        return Point(at, result, None, as_below, as_above)

    def _confirm(self, stretch: Stretch) -> None:
        """The ordinary numbers must give the same at a point that played no part so far."""
        point = _inside(stretch.start, stretch.end)
        if wrong := differences(stretch.result, self._plain(point), _equal_at(point), tables=True):
            name = self.parameter.name
            raise InputError(
                f"the formula for `{wrong[0]}` fails its check at {name} = {short_text(point.exact)}. Code that looks "
                f"at a number's type or text cannot be followed for every {name} at once, so use --at. "
                "If no code of yours took part, this is a fault in the toolkit."
            )


def _shared(result: Any, other: Any, agree: Agreement) -> Any:
    """The result without the details in which the other differs."""
    theirs = named(other)
    return without(result, lambda name, value: not same(value, theirs[name], agree))


def _identical(left: Function, right: Function) -> bool:
    return not left.minus(right)


def _equal_at(point: Root) -> Agreement:
    return lambda left, right: left.agrees_at(right, point)


def _inside(start: Root, end: Root | None) -> Root:
    """A rational between the two that is short, yet not so simple that formulas would meet there by accident."""
    while end is not None and end.low <= start.high:
        start.narrow(8), end.narrow(8)
    low, width = QQ.to_sympy(start.high), QQ.to_sympy(QQ(3) if end is None else end.low - start.high)
    return Root.at(simplest_between(low + width * 37 / 97, low + width * 37 / 96))
