"""The denominators of a ratio, and the check that best online ≤ E[OPT] ≤ ex-ante."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from typing import TypeVar

from instances.instance import Instance
from verify.axes import Benchmark, Numbers, Objective, Question, Shown
from verify.axes.choices import MOST_DIGITS
from verify.engines.number_lines import number_of
from verify.engines.result import Value
from verify.exact.enclosure import Enclosure, Real, ratio_of, reported
from verify.exact.signs import sign
from verify.offline.sliced_ex_ante import enclosed_ex_ante
from verify.policies.best import best_value
from verify.policies.result import Best

_Result = TypeVar("_Result", Value, Best)


def online_value(instance: Instance, question: Question) -> Real:
    """The expected weight of the best online policy that knows the distributions, in the question's order."""
    informed = replace(question.arrival, shown=Shown.DISTRIBUTIONS)
    return number_of(best_value(instance, informed, Objective.WEIGHT, _finer(question.numbers), opt=False), "best")


def other_benchmark(instance: Instance, question: Question) -> Real | None:
    """The value of the question's benchmark. None for the prophet's, which the engines give themselves."""
    if question.benchmark is Benchmark.PROPHET:
        return None
    if question.benchmark is Benchmark.ONLINE:
        return online_value(instance, question)
    return enclosed_ex_ante(instance, _finer(question.numbers))


def _finer(numbers: Numbers) -> Numbers:
    """A quotient's relative width is the sum of two, so its denominator is computed more finely."""
    return replace(numbers, digits=numbers.digits and min(numbers.digits + 1, MOST_DIGITS))


def measured(result: _Result, question: Question, benchmark: Real | None) -> _Result:
    """The result with its ratio taken against this benchmark, or against E[OPT] if there is none.

    Raises ArithmeticError if the numbers at hand are not in the order that they must have.
    """
    result = replace(result, against=question.benchmark.value, digits=question.numbers.digits)
    is_weight = question.objective is Objective.WEIGHT
    won = number_of(result, "alg") if isinstance(result, Value) else number_of(result, "best") if is_weight else None
    online, ex_ante = (benchmark, None) if question.benchmark is Benchmark.ONLINE else (None, benchmark)
    optimum = number_of(result, "opt")
    _require_ascending({"the weight won": won, "the best online": online, "E[OPT]": optimum, "ex-ante": ex_ante})
    if benchmark is None:
        return _with_numbers(result, benchmark=optimum)
    ratio = None if won is None else ratio_of(won, benchmark)
    left_out = [name for name in getattr(result, "left_out", None) or () if name != "ratio"]
    if isinstance(result, Value):
        result = replace(result, left_out=tuple(left_out) or None)
    return _with_numbers(result, benchmark=benchmark, ratio=ratio, **({"score": ratio} if is_weight else {}))


def _with_numbers(result: _Result, **numbers: Real | None) -> _Result:
    """An exact number goes to its field, and an enclosure under that name to `enclosures`."""
    kept = {name: own for name, own in (result.enclosures or {}).items() if name not in numbers}
    fields = reported(numbers)
    fields["enclosures"] = kept | (fields["enclosures"] or {}) or None
    return replace(result, **fields)


def _require_ascending(amounts: dict[str, Real | None]) -> None:
    known = [(name, amount) for name, amount in amounts.items() if amount is not None]
    for (lower, small), (upper, large) in combinations(known, 2):
        least = small.low if isinstance(small, Enclosure) else small
        most = large.high if isinstance(large, Enclosure) else large
        if sign(most - least) < 0:
            raise ArithmeticError(f"{lower} came out above {upper}")
